import numpy as np
import pytest

from affectlsl import read_recording
from affectlsl.sides import recorded_sides
from support.body import beside_eeg, measured, side, simulated_body

BODY = simulated_body(70)
LIGHT, TIMES = BODY.ppg.samples[:, 0], BODY.ppg.times


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def rate_of(beats, ends):
    return np.array([60 / np.diff(beats[(beats > end - 12.5) & (beats <= end)]).mean() for end in ends])


def rmssd_of(beats, ends):
    return np.array([1000 * np.diff(beats[(beats > end - 60) & (beats <= end)], 2).std() for end in ends])


def table(data, name):
    return np.genfromtxt(data / f"body/{name}.csv.gz", delimiter=",", names=True)


FLICKER = 500 + 400 * np.sin(2 * np.pi * 2.05 * TIMES)
FORMS = {
    "plain": (side("PPG", LIGHT, TIMES), True),
    "inverted, around zero, in volts": (side("PPG", 1e-6 * (LIGHT.mean() - LIGHT), TIMES), True),
    "beside flicker, NaN and noise": (
        side("PPG", np.c_[FLICKER, LIGHT * np.nan, 2e5 + noise(len(LIGHT)), LIGHT], TIMES),
        True,
    ),
    "stamped in bursts": (side("PPG", LIGHT, np.repeat(TIMES[7::8], 8)), True),
    "11 Hz with no rate": (side("PPG", LIGHT[::6], TIMES[::6] + 0.02 * np.abs(noise(len(TIMES[::6]))), 0), False),
    "11 Hz repeated at 64": (side("PPG", np.repeat(LIGHT[::6], 6)[: len(TIMES)], TIMES), False),
}


@pytest.mark.parametrize(("ppg", "can_time"), FORMS.values(), ids=FORMS)
def test_the_simulated_pulse_is_found_in_any_form(ppg, can_time):
    found = beside_eeg(ppg)
    assert np.isnan(found["heart_rate"][:6]).all()
    np.testing.assert_allclose(found["heart_rate"][12:], rate_of(BODY.beats, found["time"][12:]), atol=3)
    if can_time:
        np.testing.assert_allclose(found["rmssd"][60:], rmssd_of(BODY.beats, found["time"][60:]), rtol=0.1)
    else:
        assert np.isnan(found["rmssd"]).all()


@pytest.mark.parametrize(("bpm", "swing"), [(42, 0.02), (60, 0.2), (175, 0.01)])
def test_slow_fast_and_deeply_breathing_hearts(bpm, swing):
    beats = [0.0]
    while beats[-1] < 40:
        beats.append(beats[-1] + 60 / bpm * (1 + swing * np.sin(0.6 * beats[-1])))
    since = (TIMES[:2560, None] - beats) * max(1, bpm / 90)
    waves = np.exp(-(((since - 0.15) / 0.09) ** 2)) + 0.6 * np.exp(-(((since - 0.42) / 0.14) ** 2))
    found = beside_eeg(side("PPG", waves.sum(axis=1), TIMES[:2560]))
    np.testing.assert_allclose(found["heart_rate"][12:], rate_of(np.array(beats), found["time"][12:]), atol=5)


NO_PULSE = {
    "white": noise(len(TIMES), 3),
    "drifting": noise(len(TIMES), 3).cumsum(axis=0),
    "breath": np.sin(2 * np.pi * 0.25 * TIMES),
    "60 Hz light, folded to 4": np.sin(2 * np.pi * 60 * TIMES),
    "flat": np.ones(len(TIMES)),
}


@pytest.mark.parametrize("values", NO_PULSE.values(), ids=NO_PULSE)
def test_no_pulse_is_found_where_there_is_none(values):
    found = beside_eeg(side("PPG", values, TIMES))
    assert np.isfinite(found["heart_rate"]).mean() < 0.05 and np.isnan(found["rmssd"]).all()


@pytest.mark.parametrize("seed", range(5))
def test_broken_timestamps_and_values_never_raise(seed):
    random = np.random.default_rng(seed)
    times, values = TIMES[:1600].copy(), np.tile(LIGHT[:1600, None], 2)
    for column in (times[1:-1], values[:, 0], values[:, 1]):
        column[random.integers(len(column), size=4)] = random.choice([np.nan, np.inf, -np.inf, 0, 1e9, -1e300], 4)
    rates = beside_eeg(side("PPG", values, times, 64 * (seed % 2)))["heart_rate"]
    assert len(rates) >= 24 and not ((rates < 55) | (rates > 80)).any()


def test_a_wristbands_own_beats(data):
    ppg, beats = table(data, "wrist-p07")[: 300 * 64], table(data, "wrist-p07-beats")
    found = beside_eeg(side("PPG", ppg["PPG"], ppg["time"]))
    recent = [beats["interval"][(beats["time"] > end - 12) & (beats["time"] <= end)] for end in found["time"]]
    errors = np.array(
        [rate - 60 / each.mean() for rate, each in zip(found["heart_rate"], recent, strict=True) if each.sum() > 9]
    )
    shown = errors[np.isfinite(errors)]
    assert len(shown) > 0.8 * len(errors) > 50 and np.mean(np.abs(shown) <= 5) > 0.95


def test_a_muse_in_a_flickering_headset(data):
    ppg = table(data, "muse-vr-ppg")[: 60 * 64]
    rates = beside_eeg(side("PPG", np.c_[ppg["PPG1"], ppg["PPG2"], ppg["PPG3"]], ppg["lsl_unix_ts"]))["heart_rate"][12:]
    assert np.mean((rates > 78) & (rates < 110)) > 0.9


def test_mind_monitors_columns_give_a_rate_and_no_rmssd(data):
    recording = read_recording(data / "studies/muse-story/p01-emotional.csv.gz")
    eeg = recording.eeg()
    found = measured(eeg.signal, eeg.samples, eeg.times, sides=recorded_sides(recording, eeg))
    assert np.nanmedian(found["heart_rate"]) == pytest.approx(53, abs=2)  # The app's own figure.
    assert np.isnan(found["rmssd"]).all() and 0 < np.nanmedian(found["motion"]) < 0.05


@pytest.mark.needs("neurokit2")
@pytest.mark.filterwarnings("ignore")
def test_rate_and_rmssd_agree_with_neurokit(data):
    import neurokit2

    ppg = table(data, "finger")
    found = {label: values[60:] for label, values in beside_eeg(side("PPG", ppg["PPG"], ppg["time"], 100)).items()}
    peaks = neurokit2.ppg_findpeaks(neurokit2.ppg_clean(ppg["PPG"], 100), 100)["PPG_Peaks"] / 100
    assert np.mean(np.abs(found["heart_rate"] - rate_of(peaks, found["time"])) <= 5) > 0.95
    assert np.median(found["rmssd"] / rmssd_of(peaks, found["time"])) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("hertz", [8, 9, 10.3, 12, 15, 23.6, 30.6])
def test_a_lamps_flicker_is_no_pulse(hertz):
    for hiss in (0, 0.05):
        light = 1000 + np.sin(2 * np.pi * hertz * TIMES[:1600]) + hiss * noise(1600)
        assert np.isnan(beside_eeg(side("PPG", light, TIMES[:1600]))["heart_rate"]).all()


def steady_pulse(times):
    since = times % (60 / 66)
    return np.exp(-(((since - 0.25) / 0.09) ** 2)) + 0.5 * np.exp(-(((since - 0.52) / 0.12) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize("in_bursts", [False, True])
@pytest.mark.parametrize(("rate", "lost"), [(8.6, 0), (40, 0), (52, 0), (128, 0), (64, 0.05), (64, 0.2), (64, 0.4)])
def test_a_pulse_is_right_or_absent_whatever_rate_was_declared(rate, lost, in_bursts):
    times = np.arange(6 * round(10 * rate)) / rate
    kept = np.repeat(np.random.default_rng(0).random(len(times) // 6) >= lost, 6)
    stamps = np.repeat(times[5::6], 6) if in_bursts else times
    found = beside_eeg(side("PPG", steady_pulse(times)[kept], stamps[kept], 64))
    assert not (np.abs(found["heart_rate"] - 66) > 4).any() and not (found["rmssd"] > 5).any()
    assert np.isfinite(found["heart_rate"][14:]).mean() > 0.8


@pytest.mark.parametrize("weak", [0.3, 0.1, 0.05])
def test_weak_spells_do_not_inflate_rmssd(weak):
    light = np.where(TIMES % 20 > 13, weak, 1) * steady_pulse(TIMES) + 0.012 * noise(len(TIMES))
    rmssd = beside_eeg(side("PPG", light, TIMES))["rmssd"]
    assert np.isfinite(rmssd[-1]) and np.nanmax(rmssd) < 5
