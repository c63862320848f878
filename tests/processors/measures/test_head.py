import numpy as np
import pytest

from affectlsl import read_recording
from affectlsl.data.measures import BUILT_IN
from affectlsl.eeg.quality import window_qualities
from affectlsl.processors import Engine, load_pipeline
from support.body import columns, simulated_body

BODY = simulated_body(30)
TIMES, NOISE = BODY.times[:, None], np.random.default_rng(0).normal(size=BODY.samples.shape)
NO_HEAD = {
    "white noise": (20 * NOISE, "featureless noise"),
    "the same noise on all": (20 * NOISE[:, :1] * np.ones(4), "featureless noise"),
    "a tone": (30 * np.sin(2 * np.pi * 10.4 * TIMES + np.arange(4)), "pure tone"),
    "loud noise": (300 * NOISE, "too few electrodes"),
    "three flat electrodes": (BODY.samples * [0, 0, 0, 1], "too few electrodes"),
    "hum": (500 * np.sin(2 * np.pi * 50 * TIMES) + BODY.samples, "mains hum"),
}


@pytest.mark.parametrize("hop", [1, pytest.param(0.25, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("off", "reason"), NO_HEAD.values(), ids=NO_HEAD)
def test_the_brain_is_not_measured_while_the_headset_is_off(off, reason, hop):
    samples = np.where((TIMES >= 5) & (TIMES < 24), off, BODY.samples)
    rules = {"measures": ["mine=power(alpha)", "mood=valence"], "triggers": ["late: rank(1, 20) > 0 for 5"]}
    predictions = Engine(load_pipeline().with_window(None, hop).with_flags(**rules), BODY.signal).run(
        samples, BODY.times
    )
    found = columns(predictions)
    is_off, is_on = (found["time"] > 8) & (found["time"] < 24), (found["time"] < 5) | (found["time"] > 26)
    for label in ("mine", "mood", *(quantity.label for quantity in BUILT_IN if quantity.source == "brain")):
        assert np.isnan(found[label][is_off]).all() and np.isfinite(found[label][is_on]).all(), label
    for prediction in (predictions[place] for place in np.flatnonzero(is_off)):
        assert reason in prediction.measures.withheld and not prediction.triggers
        assert np.isnan(prediction.window.bands).all()


@pytest.mark.slow
@pytest.mark.parametrize("study", ["muse-eyes", "epoc-self-rated", "muse-gestures"])
def test_real_eeg_keeps_its_usable_windows(data, study):
    eegs = [read_recording(path).eeg() for path in sorted((data / "studies" / study).glob("p0*"))]
    predictions = [p for eeg in eegs for p in Engine(load_pipeline(), eeg.signal).run(eeg.samples, eeg.times)]
    assert np.mean([bool(p.measures.withheld) for p in predictions if p.quality >= 0.5]) < 0.005


def test_a_lone_window_is_judged_as_it_is_among_others():
    random, windows = np.random.default_rng(0), BODY.samples.reshape(30, 256, 4).transpose(0, 2, 1)
    windows = np.tile(windows, (10, 1, 1))
    for window in windows:
        channel, size = window[random.integers(4)], random.uniform()
        channel[:] = random.choice(
            [
                channel * 10 ** (4 * size - 2.5),
                np.clip(channel, *np.quantile(channel, [0.12 * size, 1 - 0.05 * size])),
                np.round(channel / (40 * size)),
                np.where(random.random(256) < 0.1 * size, random.choice([np.nan, np.inf, -1e9]), channel),
            ]
        )
    together = window_qualities(windows, 256)
    assert 50 < sum(quality == 1 for quality, _, _ in together) < 250
    for window, expected in zip(windows, together, strict=True):
        np.testing.assert_allclose(np.hstack(window_qualities(window[None], 256)[0]), np.hstack(expected), atol=1e-9)
