"""The published methods in the engine, on simulated sessions."""

import functools
import json
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from click.testing import CliRunner

from affectlsl.data.markers import parse_marker
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import CROWN, EPOC, MUSE
from affectlsl.errors import InputError
from affectlsl.processors.commands.correlate import correlate
from affectlsl.processors.commands.pipelines import pipelines
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.engine.model_file import load_model, save_model
from affectlsl.processors.pipeline import Pipeline, load_pipeline, presets, variants
from support.methods import small, with_needs
from support.sessions import simulated_session, table

PUBLISHED = [
    *("moontaha-arf", "moontaha-srp", "moontaha-lr", "nandi-recs"),
    *("bajada-svm", "bajada-svm-chained", "bajada-cnn", "bendrich-lda", "bendrich-svm", "bendrich-clstm"),
]
HEADSETS = {"muse": (MUSE, 256), "crown": (CROWN, 250), "epoc": (EPOC, 128)}
HEADSETS["insight"] = (("AF3", "T7", "Pz", "T8", "AF4"), 128)
CASES = [(name, headset) for name in PUBLISHED for headset in ("muse", "crown", "epoc")]
CASES += [(name, "insight") for name in variants()]


@functools.cache
def session(headset, later=False):
    return simulated_session(18 if later else 34, int(later), *HEADSETS[headset], origin=1000.0 + 1000 * later)


def play(engine, recording):
    return table(engine.run(recording.samples, recording.times, recording.events))


@pytest.mark.parametrize(("preset", "headset"), [with_needs(*case) for case in CASES])
def test_a_preset_learns_saves_and_then_goes_on_identically(tmp_path, preset, headset):
    engine = Engine(small(load_pipeline(preset)), session(headset).signal)
    play(engine, session(headset))
    assert engine.predictor.learner.taught == (True, True)
    save_model(engine, tmp_path / "model")
    loaded = load_model(tmp_path / "model").engine()
    expected = play(engine, session(headset, later=True))
    assert (expected[:, 1:3] != 0.5).any(axis=0).all()
    assert np.array_equal(play(loaded, session(headset, later=True)), expected)


@pytest.mark.parametrize("preset", list(map(with_needs, PUBLISHED)))
def test_a_run_repeats_exactly_in_any_chunks(preset):
    pipeline, recording = small(load_pipeline(preset)), session("muse")
    engine = Engine(pipeline, recording.signal)
    for event in recording.events:
        engine.mark(event)
    chunks = np.array_split(np.arange(len(recording.times)), 47)
    predictions = [p for rows in chunks for p in engine.push(recording.samples[rows], recording.times[rows])]
    whole = play(Engine(pipeline, recording.signal), recording)
    np.testing.assert_allclose(table(predictions + engine.settle(final=True)), whole, rtol=0, atol=1e-9)


def test_predictions_go_on_while_a_batch_learner_refits():
    recording, gate = session("muse"), threading.Event()
    with ThreadPoolExecutor(1) as executor:
        executor.submit(gate.wait, 60)
        engine = Engine(load_pipeline("bajada-svm"), recording.signal, executor=executor)
        for event in recording.events:
            engine.mark(event)
        assert len(engine.push(recording.samples, recording.times)) == 34
        assert engine.predictor.learner.ratings_learned == 0
        gate.set()
        engine.settle(final=True)
    assert engine.predictor.learner.ratings_learned == 4


def learned(preset, seconds, markers):
    """The (low, high) arousal windows that a preset learns from these markers."""
    engine = Engine(small(load_pipeline(preset)), Signal(MUSE, 128))
    samples = 10 * np.random.default_rng(0).normal(size=(128 * seconds, 4))
    engine.run(samples, np.arange(len(samples)) / 128, [parse_marker(text, time) for time, text in markers])
    return engine.predictor.learner.windows_learned[1]


@pytest.mark.parametrize(
    ("preset", "seconds", "windows"),
    [("nandi-recs", 7, 1), ("nandi-recs", 60, 1), ("nandi-recs", 130, 2), ("bendrich-lda", 7, 1),
     ("bendrich-lda", 45, 2), ("bendrich-lda", 60, 1), ("bendrich-lda", 100, 3)],
)  # fmt: skip
def test_windows_follow_the_trial(preset, seconds, windows):
    markers = [(2.5, "trial_start"), (2.5 + seconds, "trial_end"), (3 + seconds, "rating arousal=1")]
    assert learned(preset, seconds + 5, markers) == [0, windows]


def test_labels_may_vary_within_a_trial():
    ratings = [
        (21.5 + 20 * n, json.dumps({"event": "rating", "arousal": value, "start": 1 + 20 * n, "end": 21 + 20 * n}))
        for n, value in enumerate([1, 0, 0, 1, 0])
    ]
    assert learned("bendrich-svm", 103, [(1, "trial_start"), (101, "trial_end"), *ratings]) == [3, 2]


def test_what_a_montage_lacks_is_named():
    with pytest.raises(InputError, match="needs Pz"):
        Engine(load_pipeline("bajada-svm-five"), Signal(EPOC, 128))
    with pytest.raises(InputError, match="'Ch1' is not a 10-20 position"):
        Engine(load_pipeline("bajada-cnn"), Signal(("Ch1", "Ch2"), 128))
    assert "no asymmetry" in Engine(load_pipeline("bendrich-lda"), Signal(("Ch1", "Ch2"), 128)).notices.take()[0]


def invoke(command, *arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False).stdout


def test_pipelines_lists_presets_and_parts():
    report = json.loads(invoke(pipelines, "--json"))
    assert set(PUBLISHED) <= {entry["name"] for entry in report["presets"] if entry["description"]}
    models = {part["name"]: part["options"] for part in report["parts"]["models"]}
    assert models["grid-cnn"]["maps"] == [64, 128, 256, 64]
    text = invoke(pipelines)
    assert all(name in text for name in [*PUBLISHED, *variants(), *models, "baseline-removal", "notch"])


def test_a_printed_pipeline_reads_back_the_same(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('extends = "nandi-mlp"\ndescription = "\\"Zoë\\" \\\\ \\u001b[2J 🙂\\n"', encoding="utf-8")
    for name in [*presets(), *variants(), path]:
        assert Pipeline(**tomllib.loads(invoke(pipelines, name))) == load_pipeline(name)


def test_channel_correlation_equals_scipy():
    from scipy.stats import pearsonr

    from affectlsl.processors.parts.features.channel_correlation import channel_correlation

    first, second = np.random.default_rng(0).normal(size=(2, 30, 3, 4))
    second[:, 2] = 0.1
    got = channel_correlation([first, second + 100])
    assert got[3, 0, 1] == pytest.approx(np.mean([pearsonr(x[:, 0, 3], x[:, 1, 3])[0] for x in (first, second)]))
    assert got[1, 0, 2] == pytest.approx(pearsonr(first[:, 0, 1], first[:, 2, 1])[0])
    assert np.isnan(channel_correlation([second])[:, 2]).all()


def test_correlate_finds_a_redundant_channel(tmp_path):
    recording = simulated_session(40, channels=CROWN)
    recording.samples[:, 1] = recording.samples[:, 0]
    path = recording.write_xdf(tmp_path / "simulated.xdf")
    report = json.loads(invoke(correlate, path, "--keep", "cp3", "--json"))
    assert list(report["correlations"]) == ["CP3"]
    assert list(report["correlations"]["CP3"]["C3"].values()) == pytest.approx([1] * 4)
    assert report["correlations"]["CP3"]["F6"]["theta"] < 0.9
    assert "1.00" in invoke(correlate, path)
    with pytest.raises(InputError, match="no channel 'Pz'"):
        invoke(correlate, path, "--keep", "Pz")
    with pytest.raises(InputError, match="one montage"):
        invoke(correlate, path, session("muse").write_xdf(tmp_path / "muse.xdf"))
