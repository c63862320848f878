import numpy as np
import pytest

from affectlsl import read_recording
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import CROWN, EPOC, MUSE
from affectlsl.processors.parts.measures.blinks import BlinkDetector, eye_site
from support.body import measured, simulated_body


@pytest.mark.parametrize(("channels", "rate"), [(MUSE, 256), (MUSE, 220), (CROWN, 250), (EPOC, 128), (("Fp1",), 512)])
def test_the_simulated_blinks_are_found_at_their_times(channels, rate):
    body = simulated_body(90, 0, channels, rate)
    found = np.array(BlinkDetector(body.signal, eye_site(channels)).push(body.samples.T, body.times))
    delays = found[:, None] - body.blinks
    fits = (delays > 0.05) & (delays < 0.3)
    assert fits.any(axis=1).all() and fits.any(axis=0).mean() > 0.85


def test_the_rate_is_the_last_minutes_count():
    body = simulated_body(90)
    found = measured(body.signal, body.samples)
    assert np.isnan(found["blink_rate"][:9]).all()
    assert found["blink_rate"][29] == 2 * found["blinks"][:30].sum()
    assert found["blink_rate"][-1] == found["blinks"][-60:].sum() > 0


def test_one_good_side_is_enough_and_none_gives_nan():
    body = simulated_body(90)
    samples = body.samples * np.where(np.isin(np.arange(4), 0), 0, 1)
    assert 0.5 * len(body.blinks) < measured(body.signal, samples)["blinks"].sum() <= len(body.blinks)
    samples[:, 3] = 0
    assert np.isnan(measured(body.signal, samples)["blinks"]).all()
    assert np.isnan(measured(Signal(("C3", "C4", "O1", "O2"), 256), body.samples)["blinks"]).all()


@pytest.mark.parametrize("name", ["p01-long", "p03-short", "p05-long", "p07-short"])
def test_fifty_cued_blinks(data, name):
    eeg = read_recording(data / f"body/blinks-{name}.csv.gz").eeg()
    assert 45 <= np.nansum(measured(eeg.signal, eeg.samples, eeg.times)["blinks"]) <= 55


def test_closed_eyes_seldom_blink(data):
    eegs = (read_recording(path).eeg() for path in (data / "studies/muse-eyes").glob("*-closed*"))
    assert np.median([60 * np.nanmean(measured(e.signal, e.samples, e.times)["blinks"]) for e in eegs]) < 3
