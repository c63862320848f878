"""`--model`, `--free-running`, and EEG that comes twice."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from affectlsl.errors import InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.processors import Engine, Reading, evaluate, load_model, load_pipeline, train
from affectlsl.processors.commands.evaluate import evaluate as command
from affectlsl.recorders.commands.convert import convert
from support.sessions import Session, simulated_session
from support.studies import session_of


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    for seed in (0, 1):
        session_of(seed).write_xdf(folder / f"p{seed}.xdf")
    train(folder / "p0.xdf", folder / "p0.model")
    return folder


def assert_as_live(outcome, predictions):
    live, rows = {round(p.time, 6): p for p in predictions}, list(outcome.predictions())
    assert len(rows) > 40 and all(row["probability"] == getattr(live[row["time"]], row["dimension"]) for row in rows)


def test_a_saved_model_is_scored_as_it_runs_frozen_and_is_only_read(folder):
    session, before = session_of(1), (folder / "p0.model").read_bytes()
    outcome, engine = evaluate(folder / "p1.xdf", model=folder / "p0.model"), load_model(folder / "p0.model").engine()
    engine.predictor.frozen = True
    assert_as_live(outcome, engine.run(session.samples, session.times, session.events))
    arousal = outcome.summary["results"]["arousal"]
    assert (outcome.summary["protocol"], arousal["trials"]) == ("frozen", 8)
    assert arousal["within_person"]["balanced_accuracy"] > 0.8 and (folder / "p0.model").read_bytes() == before


def test_what_a_model_was_taught_is_no_evidence_offline_or_replayed(folder):
    files = [str(folder / name) for name in ("p0.xdf", "p1.xdf")]
    text = CliRunner().invoke(command, [*files, "--model", str(folder / "p0.model")], catch_exceptions=False).stdout
    assert "as no window is new to the model: p0." in text
    summary = evaluate(files[0], model=folder / "p0.model").summary
    assert summary["results"]["arousal"] is None and any(
        "was taught this EEG of 'p0'" in w for w in summary["warnings"]
    )
    session, engine = session_of(0), load_model(folder / "p0.model").engine()
    engine.run(session.samples, session.times, session.events)
    assert (engine.predictor.scores["arousal"].trials_scored, engine.predictor.learner.ratings_learned) == (0, 8)


def test_a_model_of_the_first_format_says_that_it_cannot_tell(tmp_path):
    model = Path(__file__).parents[2] / "stored" / "format-1" / "default.model"
    signal = load_model(model).signal
    file = simulated_session(34, 5, channels=signal.channels, rate=int(signal.rate)).write_xdf(tmp_path / "a.xdf")
    assert any("does not record which EEG" in text for text in evaluate(file, model=model).summary["warnings"])


def test_a_model_keeps_its_pipeline_and_its_headset(folder):
    for options, phrase in [
        ({"protocol": "person"}, "trains models of its own"),
        ({"pipeline": "moontaha-lr"}, "was trained with the pipeline 'default'"),
        ({"protocol": "frozen", "model": None}, "--model"),
        ({"protocol": "shuffled", "model": None, "free_running": True}, "--free-running"),
    ]:
        with pytest.raises(InputError, match=phrase):
            evaluate(folder / "p1.xdf", **{"model": folder / "p0.model"} | options)


def test_free_running_gives_what_a_user_without_trial_markers_gets(folder):
    session = session_of(0)
    starts, ends = ([e.time for e in session.events if e.kind == kind] for kind in ("trial_start", "trial_end"))
    ratings = [e for e in session.events if e.kind == "rating"]
    spans = [replace(e, trial=None, start=a, end=b) for e, a, b in zip(ratings, starts, ends, strict=False)]
    free, marked = (evaluate(folder / "p0.xdf", free_running=flag) for flag in (True, False))
    assert_as_live(free, Engine(load_pipeline(), session.signal).run(session.samples, session.times, spans))
    assert free.summary["free_running"] and list(free.predictions()) != list(marked.predictions())
    both = [folder / "p0.xdf", folder / "p1.xdf"]
    free, marked = (evaluate(both, protocol="trial", free_running=flag).summary["results"] for flag in (True, False))
    assert free["arousal"]["windows"] == marked["arousal"]["windows"]
    assert free["arousal"]["brier"] > marked["arousal"]["brier"]


def test_a_copy_of_a_recording_adds_no_evidence(folder, tmp_path):
    session = session_of(0)
    copy = replace(session, times=session.times + 500, markers=[(t + 500, m) for t, m in session.markers])
    files = [folder / "p0.xdf", copy.write_xdf(tmp_path / "copy.xdf")]
    once, twice = evaluate(files[0]).summary, evaluate(files, reading=Reading(same_person=True)).summary
    assert once["results"]["arousal"]["windows"] == twice["results"]["arousal"]["windows"]
    assert any("repeat earlier EEG" in text for text in twice["warnings"])
    arousal = evaluate(files, protocol="person").summary["results"]["arousal"]
    assert np.isclose(arousal["p"], 1) and "several people's names" in arousal["verdict"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["muse-eyes/p01-open.csv.gz", "muse-story/p01-rest.csv.gz", "lab-arithmetic/p01.edf", "epoc-self-rated/p01.edf"],
)
def test_coin_tosses_learned_from_real_eeg_prove_nothing_on_its_edf_copy(data, tmp_path, name):
    eeg, random = read_recording(data / "studies" / name).eeg(), np.random.default_rng(0)
    samples = eeg.samples[: round(120 * eeg.signal.rate)]
    markers = []
    for start in range(1000, 1000 + int(len(samples) / eeg.signal.rate) - 3, 4):
        rating = "rating valence={} arousal={}".format(*random.integers(2, size=2))
        markers += [(start, "trial_start"), (start + 3.9, "trial_end"), (start + 3.95, rating)]
    file = Session(eeg.signal, samples, 1000 + np.arange(len(samples)) / eeg.signal.rate, markers).write_xdf(
        tmp_path / "p1.xdf"
    )
    train(file, tmp_path / "m")
    CliRunner().invoke(convert, [str(file), str(tmp_path / "p2.edf")], catch_exceptions=False)
    summary = evaluate(tmp_path / "p2.edf", model=tmp_path / "m").summary
    assert not any(result and result["better_than_chance"] for result in summary["results"].values())
    assert any("was taught this EEG" in text for text in summary["warnings"])
    both = evaluate([file, tmp_path / "p2.edf"], protocol="person").summary["results"]["arousal"]
    assert "several people's names" in both["verdict"]
