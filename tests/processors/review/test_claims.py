"""What the review claims is there, and what is not there is not claimed."""

import numpy as np
import pytest

from affectlsl.data.markers import format_marker
from affectlsl.processors import analyse
from affectlsl.processors.study.reliance import activation_pattern, rival_artefacts
from support.sessions import simulated_session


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
    paths = []
    for seed, name in enumerate(f"eeg_P0{n}_{task}2.xdf" for n in (1, 2) for task in ("rest", "game")):
        session = simulated_session(8, seed)
        session.markers = [(1000.0, format_marker("baseline_start"))]
        paths.append(session.write_xdf(tmp_path / name))
    (by_name,) = analyse(paths, page=False).summary["comparisons"]
    assert [(one["name"], one["count"]) for one in by_name["conditions"]] == [("rest", 2), ("game", 2)]
    assert by_name["over"] == "people"
