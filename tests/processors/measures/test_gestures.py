from itertools import pairwise

import numpy as np
import pytest

from affectlsl import Signal, read_recording
from affectlsl.eeg.montage import CROWN, EPOC, MUSE
from affectlsl.processors import Engine, load_pipeline
from support.body import columns, measured, simulated_body

QUICK = load_pipeline().with_window(None, 0.125)


def clenching(body, onsets, seconds, gains=1):
    during = ((body.times[:, None] >= onsets) & (body.times[:, None] < onsets + seconds)).any(axis=1, keepdims=True)
    return body.samples + during * np.random.default_rng(0).normal(0, 60, body.samples.shape) * gains


@pytest.mark.parametrize(("channels", "rate"), [(MUSE, 256), (CROWN, 250), (EPOC, 128), (("Fp1",), 512)])
@pytest.mark.parametrize("seconds", [0.4, 6])
def test_a_short_or_long_clench_counts_once_and_soon(channels, rate, seconds):
    body, onsets = simulated_body(30, 0, channels, rate), np.array([3.3, 12.07, 21.9])
    found = measured(body.signal, clenching(body, onsets, seconds), pipeline=QUICK)
    np.testing.assert_allclose(found["time"][found["clenches"] > 0] - onsets, 0.35, atol=0.25)


def test_chunking_moves_no_clench():
    body = simulated_body(12)
    samples, engine, predictions = clenching(body, np.array([3.3, 8.1]), 0.5), Engine(QUICK, body.signal), []
    for first, stop in pairwise([0, *np.unique(np.random.default_rng(0).integers(1, 3000, 300)), len(samples)]):
        predictions += engine.push(samples[first:stop], body.times[first:stop])
    whole = measured(body.signal, samples, pipeline=QUICK)["clenches"]
    assert whole.sum() == 2 and np.array_equal(columns(predictions)["clenches"], whole)


def test_one_noisy_side_is_no_clench_and_what_cannot_be_seen_is_nan():
    body = simulated_body(10)
    assert measured(body.signal, clenching(body, np.array([4.0]), 1, [1, 0, 0, 0]))["clenches"].sum() == 0
    assert np.isnan(measured(body.signal, body.samples * [0, 1, 1, 1])["clenches"]).all()
    assert np.isnan(measured(Signal(MUSE, 64), body.samples)["clenches"]).all()


@pytest.mark.parametrize(("delays", "doubles"), [((0, 0.3), 1), ((0, 0.6), 1), ((0, 0.3, 0.6), 1), ((0, 1.0), 0)])
def test_blinks_in_quick_succession(delays, doubles):
    body = simulated_body(8)
    lids = sum(np.exp(-(((body.times - 4 - delay) / 0.08) ** 2)) for delay in delays)
    found = measured(body.signal, body.samples / 4 - 150 * lids[:, None])
    assert (found["blinks"].sum(), found["double_blinks"].sum()) == (len(delays), doubles)


def test_real_clenches_count_and_blinks_and_eyebrows_do_not(data):
    eeg = read_recording(data / "studies/muse-gestures/p01.edf").eeg()
    found = measured(eeg.signal, eeg.samples, pipeline=load_pipeline().with_window(None, 0.25))
    _, blinks, eyebrows, clenches = np.bincount((found["time"] // 2.5).astype(int), found["clenches"] > 0).reshape(
        4, 25
    )
    assert (clenches == 1).sum() >= 23 and blinks.sum() == 0 and eyebrows.sum() <= 2


@pytest.mark.slow
def test_people_at_rest_seldom_clench(data):
    eegs = (read_recording(path).eeg() for path in (data / "studies/muse-eyes").glob("*-closed*"))
    rates = [60 * np.nanmean(measured(e.signal, e.samples, e.times)["clenches"]) for e in eegs]
    assert np.median(rates) <= 1 and max(rates) < 3
