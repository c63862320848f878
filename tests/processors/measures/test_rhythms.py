import mne
import numpy as np
import pytest

from affectlsl.data.markers import Event
from affectlsl.data.measures import BANDS
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import MUSE
from affectlsl.processors import Engine, load_pipeline
from support.body import columns, measured, simulated_body

SIGNAL = Signal(MUSE, 128)


def eeg(*spells):
    """Noise that is flat up to 30 Hz and weak above, with a 10 Hz rhythm of each spell's amplitude and seconds."""
    amplitude = np.concatenate([np.full(128 * seconds, level) for level, seconds in spells])
    alpha = amplitude * np.sin(2 * np.pi * 10 * np.arange(len(amplitude)) / 128)
    noise = np.fft.rfft(np.random.default_rng(0).normal(0, 8, (len(alpha), 4)), axis=0)
    noise[np.fft.rfftfreq(len(alpha), 1 / 128) > 30] /= 10
    return alpha[:, None] + np.fft.irfft(noise, axis=0)


def test_the_spectral_measures_agree_with_mne():
    body = simulated_body(20)
    found = measured(body.signal, body.samples + 800)
    seconds = body.samples.reshape(20, 256, 4).transpose(0, 2, 1)
    density, hertz = mne.time_frequency.psd_array_welch(seconds, 256, window="hann", verbose="error")
    power = {band: density[..., (hertz >= low) & (hertz < high)].sum(axis=-1) for band, (low, high) in BANDS.items()}
    expected = {band: (power[band] / sum(power.values())).mean(axis=1) for band in BANDS}
    expected["engagement"] = expected["beta"] / (expected["alpha"] + expected["theta"])
    expected["alpha_asymmetry"] = np.log(power["alpha"][:, MUSE.index("AF8")] / power["alpha"][:, MUSE.index("AF7")])
    expected["muscle"] = np.sqrt(power["gamma"]).mean(axis=1)
    for label, values in expected.items():
        np.testing.assert_allclose(found[label], values, rtol=1e-6, err_msg=label)


def test_an_unusable_electrode_is_left_out_but_for_muscle():
    samples = eeg((10, 5))
    without = measured(Signal(("TP9", "AF8", "TP10"), 128), samples[:, [0, 2, 3]])
    samples[:, 1] *= 40
    found = measured(SIGNAL, samples)
    for label in (*BANDS, "calm", "engagement"):
        np.testing.assert_allclose(found[label], without[label])
    assert np.isnan(found["alpha_asymmetry"]).all() and (found["muscle"] > 5 * without["muscle"]).all()


def test_bands_beyond_the_rate_are_nan():
    found = measured(Signal(MUSE, 64), eeg((10, 2)))
    assert np.isnan([found["gamma"], found["muscle"]]).all() and np.isfinite(found["beta"]).all()


def test_calm_stays_up_through_a_long_calm_spell():
    calm = measured(SIGNAL, eeg((0, 30), (8, 600), (0, 60)))["calm"]
    assert calm[29] < 0.65 and calm[-1] < 0.65 and calm[90:630].min() > 0.9
    assert calm[600:630].mean() == pytest.approx(calm[120:150].mean(), abs=0.01)


def test_a_baseline_becomes_the_middle_once_it_has_ended():
    samples = eeg((6, 60), (12, 40), (2, 60))
    plain = measured(SIGNAL, samples)["calm"]
    calm = measured(SIGNAL, samples, events=[Event("baseline_start", 0), Event("baseline_end", 30)])["calm"]
    assert np.array_equal(calm[:30], plain[:30]) and plain[59] > 0.85
    assert calm[59] == pytest.approx(0.5, abs=0.07) and calm[99] > 0.75 and calm[-1] < 0.25


def test_in_hindsight_calm_has_one_scale_and_no_jump():
    samples = eeg((6, 60), (12, 40))
    events = [Event(f"baseline_{edge}", time) for edge, time in zip(("start", "end") * 2, (0, 30, 70, 80), strict=True)]
    engine = Engine(load_pipeline(), SIGNAL)
    predictions = engine.run(samples, np.arange(len(samples)) / 128, events)
    live, level = columns(predictions)["calm"], engine.calm_on_one_scale(predictions)
    np.testing.assert_allclose(level[30:], measured(SIGNAL, samples, events=events[:2])["calm"][30:])
    assert live[29] - live[30] > 0.3 and abs(level[29] - level[30]) < 0.05
    assert level[10:30].mean() == pytest.approx(0.5, abs=0.1)
