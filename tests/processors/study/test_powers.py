"""Band powers are MNE's, and artefacts are left out at the electrodes that have them."""

import numpy as np
import pytest

from affectlsl.data.measures import BANDS
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import MUSE
from affectlsl.processors import analyse
from affectlsl.processors.study.artefacts import MOTION
from affectlsl.processors.study.cutting import Epoch
from affectlsl.processors.study.powers import CleanEeg
from affectlsl.processors.study.trials import Origin, measure_trials
from affectlsl.recording import Eeg
from support.lsl import eeg_spec

RATE = 256


def eeg_of(seconds=30, seed=0):
    """Pink noise of 10 µV on an offset of 800."""
    waves = np.fft.rfft(np.random.default_rng(seed).normal(size=(seconds * RATE, 4)), axis=0)
    pink = np.fft.irfft(waves / np.sqrt(np.maximum(np.arange(len(waves)), seconds))[:, None], axis=0)
    return Eeg(eeg_spec("A"), Signal(MUSE, RATE), 800 + 10 * pink / pink.std(), 50 + np.arange(len(pink)) / RATE)


def measured(eeg, *epochs, reject=150.0, spoiled=None):
    return list(measure_trials(CleanEeg(eeg, reject, spoiled), Origin("a", None, None, MUSE), 50.0, epochs))


def bump(eeg, at, width=0.08):
    return np.exp(-0.5 * ((eeg.times - 50 - at) / width) ** 2)


@pytest.mark.needs("mne")
@pytest.mark.parametrize("seconds", [1, 3, 20])
def test_powers_are_mnes(seconds):
    from mne.time_frequency import psd_array_welch

    eeg = eeg_of()
    options = {"n_fft": RATE, "n_overlap": RATE // 2, "window": "hann", "verbose": "error"}
    density, hertz = psd_array_welch(eeg.samples[2 * RATE : (2 + seconds) * RATE].T, RATE, **options)
    expected = np.column_stack(
        [density[:, (low <= hertz) & (hertz < high)].sum(axis=1) for low, high in BANDS.values()]
    )
    assert measured(eeg, Epoch("1", 2, 2 + seconds))[0].bands == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("baseline", [(9.0, 10.0), (9.5, 10.0)])
def test_twice_the_amplitude_is_6_db_above_any_baseline(baseline):
    eeg = eeg_of()
    eeg.samples[:] = (
        0.1 * eeg.samples + (np.sin(2 * np.pi * 10 * eeg.times) * np.where(eeg.times < 60, 15, 30))[:, None]
    )
    (trial,) = measured(eeg, Epoch("1", 10, 13, baseline=baseline))
    assert trial.bands[:, 2] == pytest.approx(30**2 / 2, rel=0.03)
    assert trial.changes[0, :, 2] == pytest.approx(6.02, abs=0.35)


def test_each_artefact_is_named_at_its_own_electrode():
    eeg = eeg_of()
    eeg.samples[:, 0] -= 120 * bump(eeg, 10.5)
    eeg.samples[:, 1] += 25 * bump(eeg, 10.5) * np.sin(2 * np.pi * 35 * eeg.times)
    eeg.samples[:, 2] += 862 * bump(eeg, 10.5)
    eeg.samples[:, 3] += 400 * np.sin(2 * np.pi * 50.1 * eeg.times)
    eeg.samples[15 * RATE : 16 * RATE, 1] = 0
    eeg.samples[15 * RATE + 20 : 15 * RATE + 60, 2] = np.nan
    epochs = [Epoch("", start, start + 1) for start in (10, 15, 20, 25)]
    spoiled, broken, moving, clean = measured(eeg, *epochs, spoiled={MOTION: np.array([[70.0, 71.0]])})
    assert spoiled.why[:4] == ["blink or eye movement", "muscle", "swing", ""]
    assert spoiled.kept.tolist() == [False, False, False, True, False] and np.isnan(spoiled.bands[:3]).all()
    assert broken.why[:4] == ["", "poor contact", "missing samples", ""]
    assert set(moving.why) == {"motion"} and clean.kept.all()
    assert measured(eeg, epochs[0], reject=None)[0].kept.all()
    assert measured(eeg, epochs[3], reject=20.0)[0].why[-1] == "swing"


def test_a_blink_leaves_the_rest_of_a_long_trial_and_spoils_a_baseline():
    eeg = eeg_of()
    (before,) = measured(eeg, Epoch("", 5, 15))
    eeg.samples[:] += 200 * bump(eeg, 10.5)[:, None]
    long, after = measured(eeg, Epoch("", 5, 15), Epoch("", 11, 14, baseline=(10, 11), own_baseline=True))
    assert long.kept.all() and (long.seconds <= 9.5).all() and long.bands == pytest.approx(before.bands, rel=0.25)
    assert not after.kept.any() and after.why[-1].startswith("baseline: ") and np.isnan(after.changes).all()


@pytest.mark.parametrize("seed", range(8))
def test_any_span_and_any_clock_give_a_power_or_a_reason(seed):
    random, eeg = np.random.default_rng(seed), eeg_of(12, seed)
    for place in random.integers(0, len(eeg.times), 4):
        eeg.times[place:] += random.choice([0.02, 0.3, 5, -3])
    eeg.samples[random.random(eeg.samples.shape) < 0.001] = random.choice([np.nan, np.inf, 1e30])
    starts = random.uniform(-3, 25, 20)
    for trial in measured(eeg, *(Epoch("", start, start + random.choice([0.001, 0.3, 0.5, 2, 9])) for start in starts)):
        assert (np.isfinite(trial.bands).all(axis=1) == trial.kept[:-1]).all()
        assert [bool(why) for why in trial.why] == (~trial.kept).tolist()


@pytest.mark.slow
def test_lab_arithmetic_gives_the_reference_value_and_no_claim(data):
    found = analyse(data / "studies" / "lab-arithmetic", compare="stimulus=rest,arithmetic", reject=None, page=False)
    (row,) = (row for row in found.summary["results"] if (row["measure"], row["channel"]) == ("alpha", "all"))
    keys = ("n", "difference", "low", "high", "effect_size", "t", "df", "claimed")
    assert [row[key] for key in keys] == pytest.approx([17, 1.81, 0.81, 2.80, 0.93, 3.84, 16, 0], abs=0.006)
    assert "same order for everyone" in repr(found) and "No prediction of arousal was made" in repr(found)
    assert {file["measures"]["blink_rate"] for file in found.summary["files"]} == {None}


@pytest.mark.slow
def test_cued_artefacts_are_dropped_and_rest_is_kept(data):
    table = analyse(data / "studies" / "one-channel-artefacts", page=False).to_pandas("trials")
    kept = table[table.channel == "all"].groupby("state").kept.mean()
    assert kept["none"] >= 0.95 and kept[["blink", "eyebrow", "jaw_cln"]].max() <= 0.15


@pytest.mark.slow
def test_a_count_of_people_is_of_those_with_clean_eeg(data):
    by_stimulus = analyse(data / "studies" / "muse-eyes", page=False).summary["comparisons"][0]
    assert all(one["count"] == len(one["power_db"]["alpha"]["values"]) < 9 for one in by_stimulus["conditions"])
