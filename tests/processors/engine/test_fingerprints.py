import numpy as np
import pytest
from click.testing import CliRunner

from affectlsl import Window, read_recording
from affectlsl.processors.engine.fingerprints import RatedEeg, fingerprints
from affectlsl.recorders.commands.convert import convert

RATE = 256


def windows_of(samples):
    cut = samples[: len(samples) // RATE * RATE].reshape(-1, RATE, samples.shape[1]).transpose(0, 2, 1)
    return [Window(0, 0, np.empty(0), 1, np.empty(0), fingerprint=each) for each in fingerprints(cut.astype(float))]


def remembering(samples):
    rated = RatedEeg()
    rated.add(windows_of(samples))
    return RatedEeg(rated)


@pytest.mark.parametrize("hum", [0, 500])
@pytest.mark.parametrize("step", [0.001, 0.03, 1.5])
def test_rounded_eeg_is_known_either_way_round_and_other_eeg_is_not(step, hum):
    samples = np.random.default_rng(0).normal(800, 10, (60 * RATE, 4))
    samples += hum * np.sin(2 * np.pi * 50 * np.arange(len(samples)) / RATE)[:, None]
    exact, other = np.split(samples, 2)
    rounded = np.round(exact / step) * step
    for stored, again in ((exact, rounded), (rounded, exact), (exact, rounded[77:, ::-1])):
        assert all(remembering(stored).repeats(windows_of(again)))
        assert not any(remembering(stored).repeats(windows_of(np.round(other / step) * step)))


def test_one_good_window_among_poor_ones_is_known():
    samples = np.random.default_rng(0).normal(0, 10, (9 * RATE, 4))
    windows = windows_of(np.round(samples, 1))
    for window in windows[1:]:
        window.quality = 0.0
    assert remembering(samples[:RATE]).repeats(windows)[0]


def test_broken_samples_and_short_windows_give_fingerprints():
    windows = np.random.default_rng(0).normal(size=(3, 2, 64))
    windows[0, 0, :9], windows[1, 1, 5], windows[2] = np.nan, np.inf, 0
    assert fingerprints(windows).shape == fingerprints(windows[..., :8]).shape


@pytest.mark.slow
@pytest.mark.parametrize("name", ["copy.edf", "copy.bdf", "copy.csv", "copy_raw.fif"])
def test_real_eeg_is_known_in_each_format_that_we_write(data, tmp_path, name):
    original = data / "studies/muse-eyes/p01-closed.csv.gz"
    assert CliRunner().invoke(convert, [str(original), str(tmp_path / name)]).exit_code == 0
    rated, copy = remembering(read_recording(original).eeg().samples[: 60 * RATE]), read_recording(tmp_path / name)
    windows = windows_of(copy.eeg().samples)
    trials = [any(rated.repeats(windows[first : first + 5])) for first in range(0, 110, 5)]
    assert all(trials[:12]) and not any(trials[13:])
