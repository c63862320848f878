"""Files as format 1 stored them, all from simulated EEG. Never write them again: every later release must open them."""

import json
import shutil
from pathlib import Path

import pytest

from affectlsl.apps.experiment.session import Session
from affectlsl.apps.experiment.study import load_study
from affectlsl.apps.launcher.launch_file import load_launch
from affectlsl.data.marker_map import MarkerReader, load_marker_map
from affectlsl.formats.dispatch import read_recording
from affectlsl.notices import Notices
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.engine.model_file import load_model
from affectlsl.processors.pipeline import load_pipeline
from support.methods import with_needs

STORED = Path(__file__).parent / "format-1"
AROUSAL = json.loads((STORED / "arousal.json").read_text())


@pytest.fixture
def recording():
    return read_recording(STORED / "simulated.xdf")


def test_the_recording_opens_whole(recording):
    assert recording.eeg().samples.shape == (26 * 128, 4)
    assert [event.kind for event in recording.events()] == ["trial_start", "trial_end", "rating"] * 3
    assert recording.warnings == []


@pytest.mark.parametrize("preset", list(map(with_needs, AROUSAL)))
def test_a_model_predicts_as_it_did(recording, preset):
    engine, eeg = load_model(STORED / f"{preset}.model").engine(), recording.eeg()
    assert engine.predictor.learner.ratings_learned == 3
    trials = [event for event in recording.events() if event.kind != "rating"]
    arousal = [prediction.arousal for prediction in engine.run(eeg.samples, eeg.times, trials)]
    if preset == "moontaha-arf":
        # It is grown again from its history, by whichever river is installed.
        assert sum((a > 0.5) == (b > 0.5) for a, b in zip(arousal, AROUSAL[preset], strict=True)) >= 18
    else:
        assert arousal == pytest.approx(AROUSAL[preset], abs=2e-3)


def test_the_settings_open(recording):
    eeg = recording.eeg()
    predictions = Engine(load_pipeline(STORED / "pipeline.toml"), eeg.signal).run(eeg.samples, eeg.times)
    assert (len(predictions), len(predictions[0].window.features)) == (49, 12)
    assert MarkerReader(Notices(), load_marker_map(STORED / "markers.toml")).read("felt calm", 0).arousal == 0.125
    launch = load_launch(str(STORED / "launch.toml"))
    assert [program.command for program in launch.programs] == ["process", "bridge osc-out", "record"]


def test_an_unfinished_experiment_resumes(tmp_path):
    (tmp_path / "study-Simulated-1").mkdir()
    shutil.copy(STORED / "journal.jsonl", tmp_path / "study-Simulated-1")
    session = Session(load_study(STORED / "study.toml"), "study", "Simulated", tmp_path)
    session.close()
    assert session.resumed
