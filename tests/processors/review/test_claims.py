"""What the review claims is there, and what is not there is not claimed."""

import numpy as np
import pytest
from scipy import stats

from affectlsl.data.markers import format_marker
from affectlsl.processors import analyse
from affectlsl.processors.review.statistics import Trial, compare
from affectlsl.processors.study.reliance import activation_pattern, rival_artefacts
from support.sessions import simulated_session


def trials_of(conditions, values, people=None):
    runs = np.cumsum([one != other for one, other in zip(conditions, [None, *conditions], strict=False)])
    rows = zip(conditions, people or [""] * len(runs), runs, values, strict=True)
    return [Trial(condition, who, True, run, np.atleast_1d(value)) for condition, who, run, value in rows]


def compared(*arguments):
    return compare({"stimulus": trials_of(*arguments)}, ["alpha"])[0]


def test_intervals_and_tests_are_scipys():
    values = np.random.default_rng(0).normal([0, 5] * 5)
    low, high = values[::2], values[1::2]
    alone, paired = compared("ab" * 5, values), compared("ab" * 5, values, "ppqqrrsstt")
    assert (alone["over"], paired["over"]) == ("trials", "people")
    assert alone["conditions"][0]["measures"]["alpha"]["interval"] == pytest.approx(
        stats.t.interval(0.95, 4, low.mean(), stats.sem(low))
    )
    assert alone["differences"][0]["p"] == pytest.approx(stats.ttest_ind(low, high, equal_var=False).pvalue)
    assert paired["differences"][0]["p"] == pytest.approx(stats.ttest_rel(low, high).pvalue)
    assert alone["differences"][0]["higher"] == "b"


def test_single_trials_blocks_and_two_people_are_described_and_not_tested():
    single = compared("ab", [0.0, 9.0])
    blocks = compared("aaaaabbbbb", np.arange(10.0))
    two_people = compared("ab" * 10, np.random.default_rng(0).normal([0, 9] * 10), "p" * 10 + "q" * 10)
    assert single["conditions"][0]["measures"]["alpha"]["interval"] is None
    assert [one["count"] for one in two_people["conditions"]] == [2, 2]
    assert single["tested"] == blocks["tested"] == two_people["tested"] == []


@pytest.mark.parametrize("stickiness", [0.5, 0.8])
def test_drift_and_sticky_ratings_give_few_differences(stickiness):
    random, claims = np.random.default_rng(1), []
    for _ in range(100):
        conditions = np.cumsum(random.random(30) > stickiness) % 2
        values = np.cumsum(random.normal(size=(30, 5)), axis=0) + random.normal(size=(30, 5))
        claims += [bool(compare({"": trials_of(list(map(str, conditions)), values)}, "abcde")[0]["differences"])]
    assert np.mean(claims) <= 0.05


def test_unrelated_artefacts_are_seldom_blamed():
    random = np.random.default_rng(2)
    draws = (
        {"blinks": random.poisson(2, 16), "muscle": random.lognormal(size=16), "motion": np.full(16, np.nan)}
        for _ in range(400)
    )
    assert np.mean([bool(rival_artefacts(np.arange(16) % 2 == 0, means, 0.5)) for means in draws]) <= 0.05


def test_the_pattern_shows_the_signal_and_not_the_channel_that_cancels_noise():
    state, noise = np.random.default_rng(3).normal(size=(2, 2000))
    powers = np.column_stack([state + noise, noise])
    pattern = activation_pattern(powers, ["AF7_log_alpha", "AF8_log_alpha"], powers @ [1, -1])
    assert pattern["alpha"] == pytest.approx({"AF7": 0.71, "AF8": 0}, abs=0.05)


@pytest.mark.parametrize("features", ["log-bands", "welch-bands"])
def test_the_simulated_effects_are_found(tmp_path, features):
    (tmp_path / "mine.toml").write_text(f'extends = "default"\n[[features]]\npart = "{features}"\n', encoding="utf-8")
    summary = analyse(simulated_session(194).write_xdf(tmp_path / "a.xdf"), tmp_path / "mine.toml", page=False).summary
    arousal, valence = summary["reliance"]["arousal"], summary["reliance"]["valence"]
    assert max(arousal["alpha"].values()) < 0 < min(arousal["high_beta"].values())
    assert valence["alpha"]["AF7"] < valence["alpha"]["AF8"]
    found = {one["by"]: {(d["measure"], d["higher"]) for d in one["differences"]} for one in summary["comparisons"]}
    assert {("alpha", "low"), ("beta", "high")} <= found["rated arousal"]
    assert ("alpha_asymmetry", "high") in found["rated valence"]


def test_a_jaw_that_follows_the_ratings_is_named(tmp_path):
    session, random = simulated_session(130, effect=0), np.random.default_rng(4)

    def blamed(name):
        summary = analyse(session.write_xdf(tmp_path / name), page=False).summary
        assert all(found["text"] in summary["cautions"] for found in summary["artefacts"])
        return [found["alone"] for found in summary["artefacts"] if found["dimension"] == "valence"]

    assert blamed("calm.xdf") == []
    for event in session.events:
        if event.kind == "rating" and event.valence >= 0.5:
            during = (event.time - 7 <= session.times) & (session.times < event.time - 1)
            session.samples[during] += random.normal(0, 12, (during.sum(), 4))
    assert blamed("jaw.xdf") == [{"muscle": 1.0}]


def test_conditions_come_from_other_markers_or_from_file_names(tmp_path):
    session = simulated_session(12)
    session.markers = [(1000.0 + 3 * n, text) for n, text in enumerate(["open", "shut"] * 2)]
    (by_marker,) = analyse(session.write_xdf(tmp_path / "marked.xdf"), page=False).summary["comparisons"]
    assert [(one["name"], one["count"]) for one in by_marker["conditions"]] == [("open", 2), ("shut", 2)]
    session.markers = [(1000.0, format_marker("baseline_start"))]
    paths = [session.write_xdf(tmp_path / f"eeg_P0{n}_{task}2.xdf") for n in (1, 2) for task in ("rest", "game")]
    (by_name,) = analyse(paths, page=False).summary["comparisons"]
    assert [(one["name"], one["count"]) for one in by_name["conditions"]] == [("rest", 2), ("game", 2)]
    assert by_name["over"] == "people"
