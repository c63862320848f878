"""The experiment's pure parts: the study file, the plan, progress, the journal and the clock."""

import csv
import json
import random
import re
import typing
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from affectlsl.apps.experiment.answers import Answer, checked_answer
from affectlsl.apps.experiment.browser_clock import BrowserClock
from affectlsl.apps.experiment.clips import Task
from affectlsl.apps.experiment.journal import Journal, read_journal
from affectlsl.apps.experiment.plan import Step, plan
from affectlsl.apps.experiment.progress import Progress
from affectlsl.apps.experiment.questions import Questionnaire
from affectlsl.apps.experiment.study import CALIBRATION, Study, load_study
from affectlsl.apps.experiment.texts import texts
from affectlsl.apps.web.skill import Verdict
from affectlsl.eeg.electrodes import ADVICE
from affectlsl.errors import AffectError, InputError

QUADRANTS = ("excited", "angry", "sad", "relaxed")
FILMS = [{"file": f"{label}-{n}.mp4", "expected": label} for label in QUADRANTS for n in range(4)]
PANAS = {"items": [f"word {n}" for n in range(20)], "panas_positive": [1, 3, 5, 7, 9, 11, 13, 15, 17, 19]}
PAPER = Study(clips=FILMS, questionnaire=PANAS, show_expected=True)
TASK = "clips = [{task = 'rest', seconds = 1}]\nparts = 1\n"


def test_the_defaults_are_the_papers_protocol():
    steps = plan(PAPER, "P01")
    clip = ["counter", "clip", "rating", "familiarity", "expected"]
    part = ["relaxation", "briefing", "baseline", "mood", *clip * 8]
    assert [step.kind for step in steps] == [
        *["check", "questionnaire", *part],
        *["break", "check", *part, "questionnaire", "end"],
    ]
    seconds = {step.kind: step.seconds for step in steps}
    assert (seconds["relaxation"], seconds["baseline"], seconds["clip"]) == (180, 30, None)


def test_each_participant_gets_a_balanced_order_of_their_own():
    orders = []
    for number in range(20):
        steps = plan(PAPER, f"P{number}")
        assert steps == plan(PAPER, f"P{number}")
        clips = [step for step in steps if step.kind == "clip"]
        assert sorted(step.file for step in clips) == sorted(film["file"] for film in FILMS)
        assert set(Counter((step.part, step.clip.expected) for step in clips).values()) == {2}
        assert {step.sliders[0] for step in steps if step.sliders} == {"valence", "arousal"}
        orders.append(tuple(step.file for step in clips))
    assert len(set(orders)) == 20
    assert plan(PAPER.model_copy(update={"seed": 1}), "P0") != plan(PAPER, "P0")


@given(st.lists(st.tuples(st.sampled_from([None, 1, 2]), st.sampled_from([None, *QUADRANTS])), min_size=2, max_size=9))
def test_a_clip_keeps_its_part_and_no_part_is_empty(wishes):
    clips = [{"file": f"{n}.wav", "part": part, "expected": label} for n, (part, label) in enumerate(wishes)]
    if {part for part, _ in wishes} in ({1}, {2}):
        return
    shown = [step for step in plan(Study(clips=clips), "P01") if step.kind == "clip"]
    assert len(shown) == len(clips) and {step.part for step in shown} == {1, 2}
    assert all(step.clip.part in (None, step.part) for step in shown)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("clips = [{file = 'a.mp4'}, {file = 'there.wav'}, {file = 'empty.wav'}]", "unreadable: a.mp4, empty.wav"),
        ("clips = [{file = 'a.avi'}]", "cannot play a.avi"),
        ("clips = [{file = 'a.svg', seconds = 1}]", "cannot play a.svg"),
        ("clips = [{file = 'a.png'}]", "needs seconds"),
        ("clips = [{seconds = 3}]", "either a file or a task"),
        ("clips = [{file = 'there.wav'}]", "parts = 1"),
        ("clips = [{file = 'a/x.wav'}, {file = 'b/x.wav'}]", "give each a name"),
        (TASK + "in_break = 'train'", "no break"),
        (TASK + "baseline_second = 3", "baseline_seconds"),
        (TASK + "format = 2", "format"),
        (TASK + "until_proven_minutes = 5", "needs calibration = true"),
        ("clips = [{task = 'own-media', seconds = 1}]\nparts = 1", "needs until_proven_minutes"),
        (TASK + "questionnaire = {items = ['a'], panas_positive = [1]}", "PANAS has 20 items"),
        (TASK + "language = 'de'\nquestionnaire = {items = [{en = 'a'}]}", "no wording for 'de'"),
    ],
)
def test_a_faulty_study_is_refused_by_name(tmp_path, text, phrase):
    (tmp_path / "there.wav").write_bytes(b"RIFF")
    (tmp_path / "empty.wav").touch()
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=phrase):
        load_study(tmp_path / "study.toml")


def test_the_manuals_study_is_valid(tmp_path, pytestconfig):
    text = re.search(r"```toml\n(.*?)```", (pytestconfig.rootpath / "docs/experiment.md").read_text("utf-8"), re.S)[1]
    (tmp_path / "study.toml").write_text(text, "utf-8")
    (tmp_path / "media").mkdir()
    for file in re.findall(r'"(media/.*?)"', text):
        (tmp_path / file).write_bytes(b"x")
    assert load_study(tmp_path / "study.toml", "de").questionnaire.items


def test_both_languages_have_every_text():
    english, german = texts("en"), texts("de")
    levels = typing.get_args(typing.get_type_hints(Verdict)["level"])
    translations = {key for key in german if key.startswith("verdict_")}
    assert german.keys() - translations == english.keys() and translations >= {f"verdict_{level}" for level in levels}
    assert not [fault for fault in ADVICE if german[f"advice_{fault}"] == english[f"advice_{fault}"]]
    assert all(re.findall(r"{\w+}", english[key]) == re.findall(r"{\w+}", german[key]) for key in english)
    scripts = "".join(path.read_text("utf-8") for path in (CALIBRATION.parent / "static").glob("*.js"))
    assert set(re.findall(r'(?:say|quiet)\("(\w+)"', scripts)) <= english.keys()
    assert {f"{task}_briefing" for task in typing.get_args(Task)} <= english.keys()


def test_panas_is_scored_and_answers_are_checked():
    steps, form = {step.kind: step for step in plan(PAPER, "P01")}, Questionnaire(**PANAS)
    answer = checked_answer(steps["questionnaire"], {"items": [5, 2] * 10}, form)
    assert (answer["positive_affect"], answer["negative_affect"]) == (50, 20)
    assert checked_answer(steps["questionnaire"], {"items": [3]}, Questionnaire(items=["a"])) == {"items": [3]}
    steps["clip"] = Step("clip", task="sums")
    for kind, given_ in [
        ("questionnaire", {"items": [1] * 19}),
        ("questionnaire", {"items": [6] * 20}),
        ("familiarity", {"familiarity": True}),
        ("rating", {"valence": 1.01, "arousal": 0}),
        ("rating", {"valence": "1", "arousal": 0}),
        ("mood", None),
        ("clip", {"presses": -1}),
    ]:
        with pytest.raises(ValueError):
            checked_answer(steps[kind], given_, form)


@given(
    st.lists(st.sampled_from(["on"] * 8 + ["interrupted", "paused", "skipped", "repeated"]), min_size=20, max_size=120)
)
def test_whatever_the_experimenter_does_a_rating_names_one_whole_trial(actions):
    study = Study(clips=FILMS[:4], relaxation_seconds=0, mood=False, familiarity=False)
    progress, markers = Progress(plan(study, "P01")), []
    for time, action in enumerate(actions):
        record = {"record": action, "time": time}
        if progress.step.kind == "end":
            break
        if action == "on":
            record["record"] = "shown" if progress.shown_at is None else "done"
            record["answer"] = {"valence": 1, "arousal": 0} if progress.step.sliders else {}
        elif action in ("skipped", "repeated"):
            record["to"] = progress.skip_target() if action == "skipped" else progress.repeat_target()
            if record["to"] is None:
                continue
            assert "check" not in [s.kind for s in progress.steps[slice(*sorted((progress.position, record["to"])))]]
        markers += progress.apply(record)

    def trials(event):
        return [m["trial"] for m in markers if m["event"] == event and not m.get("aborted")]

    assert len(set(trials("rating"))) == len(trials("rating")) == len(progress.ratings)
    assert set(trials("rating")) <= set(trials("trial_end")) <= set(trials("trial_start"))
    edges = [m["event"] for m in markers if m["event"].startswith("trial")]
    assert edges == (["trial_start", "trial_end"] * len(edges))[: len(edges)]


def test_repeat_means_the_last_clip_until_the_next_is_on():
    progress = Progress(plan(Study(clips=FILMS[:2], parts=1, familiarity=False), "P01"))
    first, second = (n for n, step in enumerate(progress.steps) if step.kind == "counter")
    for position, target in [(0, None), (first + 2, first), (second, first), (second + 1, second)]:
        progress.position = position
        assert progress.repeat_target() == target


def test_a_pause_ends_with_the_session():
    progress = Progress(plan(PAPER, "P01"))
    progress.apply({"record": "paused"})
    progress.apply({"record": "skipped", "to": 2})
    assert progress.paused
    progress.apply({"record": "skipped", "to": len(progress.steps) - 1})
    assert not progress.paused


def test_a_journal_cut_anywhere_keeps_its_whole_records(tmp_path):
    records = [{"record": "session", "format": 1}, {"record": "done", "answer": "ä"}, {"record": "closed"}]
    whole = "".join(json.dumps(record) + "\n" for record in records).encode()
    path = tmp_path / "journal.jsonl"
    for size in range(whole.index(b"\n"), len(whole), 3):
        path.write_bytes(whole[:size])
        journal = Journal(tmp_path)
        journal.append({"record": "next"})
        journal.close()
        assert read_journal(path)[0] == [*records[: whole[:size].count(b"}")], {"record": "next"}]


def test_a_journal_that_is_damaged_newer_or_in_use_is_left_alone(tmp_path):
    journal = Journal(tmp_path)
    with pytest.raises(InputError, match="running already"):
        Journal(tmp_path)
    journal.close()
    for text, phrase in [('{"record": "session", "format": 4}\n', "format 4"), ('{"rec\n{"record": "a"}\n', "Line 1")]:
        journal.path.write_text(text)
        with pytest.raises(InputError, match=phrase):
            Journal(tmp_path)
        assert journal.path.read_text() == text


@pytest.mark.parametrize("seed", range(5))
def test_the_clock_map_keeps_its_bound_through_delays_drift_and_sleep(seed):
    chance, clock, errors = random.Random(seed), BrowserClock(), []
    for trip in range(400):
        sent = 5000 + trip / 4
        there, back = (0.0002 + chance.expovariate(1 / mean) for mean in (0.002, 0.02))

        def browser(time, slept=60 * (trip >= 200)):
            return round((time - 4000) * (1 + 50e-6) - slept, 4)

        clock.add(sent, browser(sent + there), sent + there + back)
        mapped, bound = clock.map(browser(sent + 0.1))
        assert abs(mapped - (sent + 0.1)) <= bound
        errors.append(abs(mapped - (sent + 0.1)))
    assert max(errors[50:200] + errors[250:]) < 0.002


def test_a_stimulus_name_stays_text_in_the_table(tmp_path):
    from affectlsl.apps.experiment.tables import write_answers

    study = Study(clips=[{"file": "a.wav", "name": '=SUM(1;2),"x"'}], parts=1)
    step = next(step for step in plan(study, "P01") if step.kind == "rating")
    write_answers(tmp_path / "answers.csv", "P01", study, [Answer(step, {"valence": 0.25}, "1")])
    (row,) = csv.DictReader((tmp_path / "answers.csv").read_text("utf-8-sig").splitlines())
    assert (row["stimulus"], row["question"], row["value"]) == ('\'=SUM(1;2),"x"', "valence", "0.25")


def test_a_table_that_cannot_be_written_keeps_its_old_rows(tmp_path, monkeypatch):
    from affectlsl.apps.experiment.tables import write_answers

    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "answers.csv"
    path.write_text("old", "utf-8")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(AffectError, match="No space"):
        write_answers(path, "P01", PAPER, [])
    assert list(tmp_path.iterdir()) == [path] and path.read_text("utf-8") == "old"
