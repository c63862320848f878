"""`p` and `better_than_chance`."""

import runpy
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from affectlsl.processors.evaluation import evaluate
from affectlsl.processors.evaluation.chance import ChanceTest, against_chance
from affectlsl.processors.evaluation.protocols import Protocol
from affectlsl.processors.evaluation.scored import Scored
from affectlsl.processors.evaluation.verdicts import verdict
from affectlsl.processors.pipeline import load_pipeline
from support.studies import read_rows, write_table

NULLS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "evaluate_nulls.py"))


def evidence(high, said, protocol="delayed"):
    """From (people, trials) ratings and predictions."""
    high, said = np.atleast_2d(high, said)
    people, trials = np.indices(high.shape).reshape(2, -1)
    last = np.hstack((np.full((len(high), 1), 0.5), high[:, :-1])).ravel()
    table = Scored(people, trials, trials * 1.0, high.ravel() * 1.0, said.ravel() * 1.0, people >= 0, last, last)
    return against_chance(table, Protocol(protocol, False))


@pytest.mark.parametrize("protocol", ["delayed", "trial", "frozen"])
def test_one_person_in_a_varied_order_can_prove_it(protocol):
    random = np.random.default_rng(0)
    high = random.random(40) < 0.5
    assert evidence(high, high ^ (random.random(40) < 0.15), protocol).better_than_chance
    assert not evidence(high, ~high, protocol).better_than_chance


@pytest.mark.parametrize(
    "high, obstacle",
    [
        (np.arange(40) % 2, "too few"),
        (np.arange(40) // 20, "too few"),
        (np.arange(40) // 5 % 2, "too few"),
        ([0, 1, 1, 0, 1], "too few"),
        ([[0, 1, 1, 0, 1, 0, 0, 0, 1]] * 20, "same order"),
        ([[0, 0, 0], [1, 1, 1]] * 10, "one class"),
    ],
)
def test_some_ratings_prove_nothing_however_well_they_are_predicted(high, obstacle):
    found = evidence(high, high, "frozen")
    assert (found.better_than_chance, found.obstacle) == (False, obstacle)


def test_one_person_in_the_other_order_does_not_rule_out_drift():
    random, high = np.random.default_rng(0), np.array([[0, 1]] * 16 + [[1, 0]])
    drifts = (np.where(random.random((17, 1)) < 0.8, [0, 1], [1, 0]) for _ in range(30))
    assert sum(evidence(high, said, "person").better_than_chance for said in drifts) <= 1


@pytest.mark.parametrize("ratings", NULLS["RATINGS"]["high-or-low"])
def test_repeating_recent_ratings_or_following_the_clock_is_no_skill(ratings):
    random, claims = np.random.default_rng(0), 0
    for people in (1, 1, 3) * 3:
        high = NULLS["RATINGS"]["high-or-low"][ratings](random, people, 30) * 1.0
        recent = high @ np.triu(np.tril(np.ones((30, 30)), 3), 1) / 3
        claims += evidence(high, recent).better_than_chance
        claims += evidence(high, np.cumsum(random.normal(0.3, 1, high.shape), axis=1) - 4, "frozen").better_than_chance
    assert claims <= 1


def test_real_eeg_with_unrelated_ratings_is_rarely_better_than_chance(data):
    pipeline, random, design = load_pipeline(), np.random.default_rng(0), NULLS["Design"]
    study = NULLS["read_study"](data / "studies" / "lab-arithmetic", pipeline, people=6)
    designs = (design("delayed", 1, 30, free_running=True), design("delayed", 3, 10), design("person", 6, 4))
    claims = [
        NULLS["claims"](study, pipeline, one, kind, random)
        for one in designs
        for kind in NULLS["RATINGS"]["high-or-low"].values()
    ]
    assert np.mean(claims) <= 0.05


def test_a_real_effect_is_found_only_where_the_order_varies(data, tmp_path):
    folder = data / "studies" / "lab-arithmetic"
    rows = [row | {"file": folder / row["file"]} for row in read_rows(folder / "trials.csv")]
    people = [list(mine) for _, mine in groupby(rows, lambda row: row["person"])]
    swapped = [row for number, mine in enumerate(people) for row in mine[:: -1 if number % 2 else 1]]
    varied, same = (
        evaluate(write_table(tmp_path / "trials.csv", table), protocol="person").summary["results"]["arousal"]
        for table in (swapped, rows[:12])
    )
    assert varied["better_than_chance"] and varied["p"] < 0.05 and varied["verdict"].startswith("Better than chance")
    assert (same["better_than_chance"], same["p"]) == (False, 1) and "same order" in same["verdict"]


def test_the_sentence_explains_an_interval_that_seems_to_disagree():
    level = {name: {"ci95": [-0.1, 0.1]} for name in ("last_rating", "majority")}
    assert "interval is wide" in verdict(ChanceTest(0.01), {"ci95": [0.45, 0.8], "chance": 0.5}, level)
    assert "could explain it" in verdict(ChanceTest(0.2), {"ci95": [0.55, 0.8], "chance": 0.5}, level)
    assert verdict(ChanceTest(0.0004), {"ci95": [0.55, 0.8], "chance": 0.5}, level) == "Better than chance (p < 0.001)."
