"""The open-ended calibration: its order, its end, its verdict, and how often it succeeds."""

import contextlib
import itertools
import json
from collections import Counter

import pytest

from affectlsl.apps.experiment.answers import Answer
from affectlsl.apps.experiment.plan import plan
from affectlsl.apps.experiment.progress import Progress
from affectlsl.apps.experiment.session import Session
from affectlsl.apps.experiment.study import CALIBRATION, Study, load_study
from affectlsl.apps.experiment.texts import texts
from affectlsl.apps.experiment.verdicts import reason_to_end, results
from support.calibration import calibrate

STUDY = load_study(CALIBRATION)
RATING = {"valence": 0.9, "arousal": 0.1}


def entry(level):
    verdict = {"level": level, "text": f"The engine says {level}."}
    return {"proven": level == "skilled", "evidence": 0.5, "verdict": verdict, "wearing": {"right": 7, "scored": 9}}


def status(valence, arousal):
    return {"valence": entry(valence), "arousal": entry(arousal)}


def walk(progress, said, decline=(), pause=4):
    """Go on until the calibration ends. Returns the tasks that were offered."""
    offered, clock = [], 0
    while (step := progress.step).kind != "end":
        if reason_to_end(STUDY, progress, said):
            record = "ended"
        else:
            offered += [step.task] * (step.kind == "briefing")
            progress.apply({"record": "shown", "time": clock})
            clock += step.seconds or pause
            record = "declined" if step.task in decline else "done"
        progress.apply({"record": record, "time": clock, "answer": RATING if step.sliders else {}})
    return offered


def test_each_corner_comes_first_and_then_nothing_foretells_the_next():
    pairs, orders = Counter(), set()
    for identity in range(20):
        clips = [step.clip for step in plan(STUDY, "P01", str(identity)) if step.kind == "clip"]
        corners = [clip.expected for clip in clips if clip.expected]
        assert len(set(corners[:4])) == 4
        pairs.update(itertools.pairwise(corners[4:]))
        orders.add(tuple(corners[:20]))
    assert len(orders) == 20 and not STUDY.files
    assert len(pairs) == 16 and max(pairs.values()) < 1.35 * min(pairs.values())


def test_it_ends_on_proof_of_both_or_within_ten_minutes():
    for said, pause, ratings in [
        (status("skilled", "skilled"), 4, 4),
        (status("skilled", "unproven"), 4, 29),
        ({}, 4, 29),
        ({}, 3600, 9),  # Walking away for an hour costs half a minute.
    ]:
        progress = Progress(plan(STUDY, "P01"))
        walk(progress, said, pause=pause)
        assert len(progress.ratings) == ratings
        assert progress.seconds_spent <= 600 or pause > 5


def test_a_declined_task_never_returns_and_own_media_come_only_when_there_are_some():
    tasks = {clip.task for clip in STUDY.clips}
    offered = walk(Progress(plan(STUDY, "P01")), {}, decline={"sad-memory", "sums"})
    assert offered.count("sad-memory") == offered.count("sums") == 1 and "own-media" not in offered

    progress = Progress(plan(STUDY, "P01"))
    progress.apply({"record": "own_media", "count": 3})
    assert sorted(walk(progress, {}, decline=tasks)) == sorted(tasks) and not progress.ratings


def test_a_reload_that_loses_the_own_media_moves_on():
    progress = Progress(plan(STUDY, "P01"))
    progress.own_media = 1
    progress.position = next(
        n for n, step in enumerate(progress.steps) if (step.kind, step.task) == ("clip", "own-media")
    )
    progress.apply({"record": "shown", "time": 0})
    lost = progress.step.block
    assert progress.apply({"record": "own_media", "count": 0}) == [
        {"event": "trial_end", "trial": "1", "aborted": True}
    ]
    assert progress.step.kind == "briefing" and progress.step.task != "own-media"
    assert progress.steps[progress.repeat_target()].block == lost - 1


@pytest.mark.parametrize(
    ("level", "valences", "advice"),
    [
        ("skilled", [0, 1], "use"),
        ("untaught", [], "rate"),
        ("untaught", [0.5, 0.9], "low_valence"),
        ("guessing", [0.1] * 9 + [1], "high_valence"),
        ("untaught", [0, 1], "signal"),
        ("guessing", [0, 1] * 6, "change"),
        ("guessing", [0, 1], "more"),
        ("unproven", [0, 1], "more"),
    ],
)
def test_the_result_is_the_engines_verdict_with_what_to_try_next(level, valences, advice):
    ratings = [Answer(None, {"valence": valence, "arousal": 0}) for valence in valences]
    english, german = (results(status(level, "untested"), ratings, language)["valence"] for language in ("en", "de"))
    assert (english["text"], english["next"]) == (f"The engine says {level}.", texts("en")[f"next_{advice}"])
    assert german["text"] == texts("de")[f"verdict_{level}"].format(right=7, scored=9)
    assert english["proven"] == german["proven"] == (level == "skilled")
    assert not results({}, ratings, "de")["valence"]["proven"]


def test_an_unfinished_calibration_keeps_its_tasks_when_the_built_in_one_changes(tmp_path):
    fixed = Study(calibration=True, parts=1, clips=[{"task": "arithmetic", "seconds": 25}], mood=False)
    for earlier, out in [(fixed, tmp_path / "fixed"), (STUDY, tmp_path / "drawn")]:
        with contextlib.closing(Session(earlier, "calibration", "P01", out, built_in=True)) as first:
            first.note("done")
        with contextlib.closing(Session(STUDY, "calibration", "P01", out, built_in=True)) as second:
            assert second.resumed and second.progress.steps == first.progress.steps
            assert second.progress.position == first.progress.position > 0
        assert json.loads((first.folder / "journal.jsonl").read_text("utf-8").splitlines()[0])["format"] == 3


def test_a_readable_person_is_proven_and_sooner_on_the_next_day():
    """A quick cut of benchmarks/calibration.py."""
    days = [list(itertools.islice(calibrate(seed, readable=0.9), 2)) for seed in range(3)]
    assert all(all(outcome.proven) and outcome.seconds <= 600 for both in days for outcome in both)
    assert sum(later.ratings for _, later in days) < sum(first.ratings for first, _ in days)
    assert all(later.ratings >= 8 for _, later in days)  # Yesterday's proof does not count.


def test_an_unreadable_person_is_not_proven():
    for seed in range(2):
        outcome = next(calibrate(seed, readable=0.0))
        assert outcome.proven == (False, False) and 570 <= outcome.seconds <= 600
