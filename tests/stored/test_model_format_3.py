"""Models of format 3, with classes and a number, taught on simulated EEG that begins with format 1's recording.

Never write them again.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from affectlsl import read_recording
from affectlsl.processors import load_model

STORED = Path(__file__).parent
ANSWERS = json.loads((STORED / "model-3" / "answers.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("preset", ANSWERS)
def test_it_predicts_as_it_did_and_knows_its_eeg_when_rounded(preset):
    recording = read_recording(STORED / "format-1" / "simulated.xdf")
    saved, eeg = load_model(STORED / "model-3" / f"{preset}.model"), recording.eeg()
    assert list(map(str, saved.pipeline.targets)) == ["state=low,some,much", "level=0..10"]
    predictions = saved.engine().push(eeg.samples[: 20 * 128], eeg.times[: 20 * 128])
    assert np.allclose([prediction.answers for prediction in predictions[::4]], ANSWERS[preset], atol=2e-3)
    engine = saved.engine()
    ratings = [replace(e, valence=None, arousal=None, ratings={"state": "low"}) for e in recording.events()]
    engine.run(np.round(eeg.samples, 1), eeg.times, ratings)
    assert engine.predictor.learner.trials_learned[2] == [7, 7, 7] and engine.notices.counts["repeated_trials"] == 3
