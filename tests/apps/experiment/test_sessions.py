"""A study's sessions without a browser: markers, tables, ending and resuming."""

import asyncio
import contextlib
import csv

import pytest

from affectlsl.apps.experiment import tables
from affectlsl.apps.experiment.equipment import Equipment
from affectlsl.apps.experiment.options import ExperimentOptions
from affectlsl.apps.experiment.plan import plan
from affectlsl.apps.experiment.progress import Progress
from affectlsl.apps.experiment.reception import Reception
from affectlsl.apps.experiment.runner import Runner
from affectlsl.apps.experiment.session import Session
from affectlsl.apps.experiment.study import CALIBRATION, Study, cued_study, load_study
from affectlsl.apps.experiment.terminal import introduce, print_result
from affectlsl.apps.experiment.views import participant_view
from affectlsl.data.targets import parse_target
from affectlsl.errors import InputError

SETTINGS = {
    **{"parts": 1, "shuffle": False, "relaxation_seconds": 0, "counter_seconds": 0, "mood": False},
    "consent": {"en": "May we?", "de": "Dürfen wir?"},
    "debriefing": "It was about words.",
    "clips": [
        {"text": "try", "seconds": 1, "practice": True},
        *({"file": f"{name}.wav", "columns": {"kind": name.upper()}} for name in "abcd"),
    ],
    "questions": [
        {"name": "pain", "text": "Pain?", "scale": [0, 10], "target": True},
        {"name": "mind", "text": "Mind?", "choices": ["here", "away"]},
    ],
    "questionnaire": {"items": ["fit"], "levels": ["no", "yes"]},
}
STUDY = Study(**SETTINGS)
ANSWERS = {
    "consent": {"consent": True},
    "questionnaire": {"items": [2]},
    "rating": {"valence": 0.9, "arousal": 0.1},
    "pain": {"pain": 7},
    "mind": {"mind": "away"},
    "familiarity": {"familiarity": 3},
}


class Walk:
    """A participant who takes two seconds over each step."""

    def __init__(self, study=STUDY):
        self.progress, self.markers, self.time = Progress(plan(study, "P01")), [], 0
        self.note("recording", file="recording.xdf", eeg="eeg")

    def note(self, record, time=None, **fields):
        self.markers += self.progress.apply({"record": record, "time": self.time, **fields})

    def to(self, kind, title=None):
        go_to(self, kind, title)
        return self

    def sent(self, event):
        return [marker for marker in self.markers if marker["event"] == event]


def go_to(session, kind, title=None):
    while (step := session.progress.step).kind != kind or title not in (None, step.title):
        session.note("shown")
        session.time = getattr(session, "time", 0) + 2
        session.note("done", answer=ANSWERS.get(step.question.name if step.question else step.kind, {}))


def opened(tmp_path, study=STUDY, code="P01", **options):
    return contextlib.closing(Session(study, "study", code, tmp_path, **options))


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_a_trial_sends_its_conditions_and_one_rating_and_practice_sends_neither():
    walk = Walk().to("clip", "b")
    assert walk.sent("trial_start") == [{"event": "trial_start", "trial": "1", "stimulus": "a", "kind": "A"}]
    rating = {"event": "rating", "trial": "1", "valence": 0.9, "arousal": 0.1, "pain": 7, "scale": [0, 1]}
    assert walk.sent("rating") == [rating] and len(walk.sent("trial_end")) == len(walk.progress.ratings) == 1


@pytest.mark.parametrize("record", ["skipped", "repeated", "ended"])
def test_sliders_that_were_set_count_though_the_next_question_is_never_answered(record):
    walk = Walk().to("question", "a")
    walk.note(record, to=walk.progress.skip_target() if record == "skipped" else walk.progress.repeat_target())
    assert walk.sent("rating") == [{"event": "rating", "trial": "1", "valence": 0.9, "arousal": 0.1, "scale": [0, 1]}]


def test_the_tables_join_and_say_what_became_of_each_trial(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_first_sample", lambda *_: 0.0)
    walk = Walk().to("familiarity", "a")
    walk.note("skipped", to=walk.progress.skip_target())
    walk.note("shown")
    walk.note("lost_eeg")
    assert walk.sent("trial_end")[-1]["aborted"] and walk.progress.step.title == "b"
    walk.to("question").note("shown")
    for record in ("paused", "resumed"):
        walk.note(record)
    walk.note("done", answer={"pain": 0})
    walk.to("clip", "c").note("skipped", to=walk.progress.skip_target())
    walk.to("rating").note("skipped", to=walk.progress.skip_target())
    assert tables.write_trials(tmp_path / "trials.csv", "Anna", STUDY, walk.progress.showings) == 2
    tables.write_answers(tmp_path / "answers.csv", "Anna", STUDY, walk.progress.answers)

    trials, answers = rows_of(tmp_path / "trials.csv"), rows_of(tmp_path / "answers.csv")
    columns = ("trial", "kind", "valence", "pain", "pain_rt", "mind", "repeated", "skipped", "lacked_eeg")
    assert [[row[column] for column in columns] for row in trials] == [
        ["1", "A", "0.9", "7", "2", "away", "0", "0", "0"],
        ["2", "B", "", "", "", "", "0", "0", "1"],
        ["3", "B", "0.9", "0", "", "away", "1", "0", "0"],
        ["", "C", "", "", "", "", "0", "1", "0"],
        ["4", "D", "", "", "", "", "0", "1", "0"],
    ]
    pains = {(row["person"], row["trial"]): row["value"] for row in answers if row["question"] == "pain"}
    assert pains == {("Anna", "practice-1"): "7", ("Anna", "1"): "7", ("Anna", "3"): "0"}
    said = [(row["question"], row["value"], row["wording"], row["label"]) for row in answers[:2]]
    assert said == [("consent", "1", "May we?", "I agree to take part"), ("item_1", "2", "fit", "yes")]


def test_a_cued_state_that_is_interrupted_teaches_nothing_and_is_announced_again():
    walk = Walk(cued_study(parse_target("state=open,closed"))).to("clip")
    state = walk.progress.step.stimulus
    for record in ("shown", "interrupted"):
        walk.note(record)
    assert walk.sent("trial_start") == [{"event": "trial_start", "trial": "1", "stimulus": state, "state": state}]
    assert walk.sent("trial_end")[0]["aborted"] and not walk.progress.ratings
    assert (walk.progress.step.kind, walk.progress.step.stimulus) == ("cue", state)


def test_consent_cannot_be_skipped_and_a_refusal_ends_the_session():
    walk = Walk()
    assert (walk.progress.skip_target(), walk.progress.repeat_target(), walk.progress.consented) == (None, None, False)
    walk.note("done", answer={"consent": False})
    assert (walk.progress.step.kind, walk.progress.consented, walk.progress.ending) == ("end", False, "no_consent")


def test_a_restart_keeps_the_language_and_takes_the_baseline_again(tmp_path):
    with opened(tmp_path, STUDY.model_copy(update={"language": "de"}), language="de") as session:
        session.note("recording", file="recording.xdf", eeg="eeg")
        go_to(session, "rating", "a")
    with opened(tmp_path) as session:
        assert session.study.language == "de"
        session.note("recording", file="recording-2.xdf", eeg="eeg")
        assert session.progress.step.kind == "rating"
        go_to(session, "baseline")
    with opened(tmp_path, language="en") as session:
        assert (session.study.language, session.progress.step.kind) == ("en", "baseline")
        go_to(session, "end")
        files = [(each.step.title, each.baseline.recording[0]) for each in session.progress.showings[1:]]
        assert files == [("a", "recording.xdf"), *((name, "recording-2.xdf") for name in "bcd")]


@pytest.mark.parametrize(
    ("edit", "what"),
    [
        ({"questionnaire": {"items": ["tired"], "levels": ["no", "yes"]}}, "questionnaire has"),
        ({"questions": SETTINGS["questions"][::-1]}, "questions have"),
        ({"consent": "May we sell it?"}, "consent page has"),
        ({"clips": [clip | {"columns": {"kind": "X"}} for clip in SETTINGS["clips"]]}, "conditions have"),
    ],
)
def test_an_edit_that_changes_the_meaning_of_answers_is_refused_in_mid_session(tmp_path, edit, what):
    with opened(tmp_path) as session:
        go_to(session, "rating")
    with pytest.raises(InputError, match=f"{what} changed"):
        opened(tmp_path, Study(**SETTINGS | edit))
    with opened(tmp_path, Study(**SETTINGS | {"debriefing": "A typo is mended."})) as session:
        assert session.resumed


def test_only_sessions_that_hold_something_are_offered_and_a_finished_code_is_warned_of(tmp_path):
    for code, kind in [("P01", "end"), ("P02", "rating"), ("P03", "consent")]:
        with opened(tmp_path, code=code) as session:
            go_to(session, kind)
            session.note("closed" if kind == "end" else "shown")
    assert [each.participant for each in Reception(STUDY, "study", tmp_path, "P01", None).unfinished] == ["P02"]
    with opened(tmp_path) as session:
        introduce(runner := Runner(Equipment(session, ExperimentOptions())))
        assert session.folder.name == "study-P01-2" and "already finished study-P01-1" in runner.notes[0]
    for anew in (True, False):
        with opened(tmp_path, code="P02", anew=anew) as session:
            assert (session.folder.name, session.progress.position) == ("study-P02-2", 0)


def test_a_withdrawal_is_carried_out_after_a_crash_and_says_what_it_could_not_delete(tmp_path, capsys):
    (model := tmp_path / "own.zip").touch()
    with opened(tmp_path, code="P02") as other, opened(tmp_path) as session:
        go_to(session, "rating", "a")
        (session.folder / "recording.xdf").touch()
        session.note("ended", reason="withdrawn", delete=True)
    with opened(tmp_path) as session:
        asyncio.run((runner := Runner(Equipment(session, ExperimentOptions(model=model)))).run())
        view = participant_view(runner, {})
        print_result(runner)
    assert sorted(tmp_path.iterdir()) == [model, other.folder]
    assert (view["closed"], view["outcome"], view["text"]) == (True, "partly_deleted", "It was about words.")
    assert f"outside that folder: the model {model}" in capsys.readouterr().out


def test_the_printed_command_scores_with_the_studys_pipeline_and_targets(tmp_path, capsys):
    with opened(tmp_path) as session:
        (table := session.folder / "trials.csv").touch()
        go_to(session, "end")
        session.note("closed")
        print_result(Runner(Equipment(session, ExperimentOptions(pipeline="my own.toml", targets=("pain=0..10",)))))
    assert f'affectlsl evaluate "{table}" --pipeline "my own.toml" --target pain=0..10\n' in capsys.readouterr().out


class Processor(Equipment):
    status = None
    listening = receiving = True


@pytest.mark.parametrize("holds", [True, False])
def test_a_calibration_stops_as_proven_only_once_its_last_rating_is_scored(tmp_path, holds):
    def said(proven, trial, time):
        entry = {"proven": proven, "evidence": 1.0, "verdict": {"level": "skilled", "text": ""}}
        return {"valence": entry, "arousal": entry, "ratings": [{"trial": trial, "time": time}]}

    async def run_a_little():
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(runner.run(), 0.05)

    with opened(tmp_path, load_study(CALIBRATION)) as session:
        runner, progress = Runner(processor := Processor(session, ExperimentOptions())), session.progress
        for _ in range(5):
            go_to(session, "rating")
            go_to(session, "briefing")
        # The trial before, and then an earlier calibration's trial of the same name.
        for processor.status in (said(True, "4", progress.rated_at), said(True, "5", progress.rated_at - 60)):
            asyncio.run(run_a_little())
            assert progress.step.kind == "briefing" and participant_view(runner, {})["held"] == "confirming"
        processor.status = said(holds, "5", progress.rated_at)
        asyncio.run(run_a_little())
        assert progress.ending == ("proven" if holds else "") and participant_view(runner, {})["held"] is None
