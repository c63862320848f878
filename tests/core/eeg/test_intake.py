"""Other people's outlets, as the processor takes them."""

import numpy as np
import pytest

from affectlsl.data.streams import Channel, StreamSpec
from affectlsl.eeg.intake import EegIntake, Signal
from affectlsl.eeg.montage import MUSE
from affectlsl.eeg.rates import GAP_SECONDS
from affectlsl.errors import InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.notices import Notices

RANDOM = np.random.default_rng(0)
EEG = RANDOM.normal(0, 20, (3072, 4))
TRUE = 1000 + np.arange(len(EEG)) / 256
ARRIVALS = np.repeat(np.maximum.accumulate(TRUE[11::12] + RANDOM.exponential(0.02, len(EEG) // 12)), 12)
BACKDATED = ARRIVALS - np.tile(np.arange(11, -1, -1), len(EEG) // 12) / 256


def spec(unit="microvolts", rate=256.0, labels=MUSE, name="Headset"):
    return StreamSpec(name, "EEG", tuple(Channel(label, unit) for label in labels), rate)


def take(described, samples, times, chunk=10**6, now=None):
    notices = Notices()
    intake = EegIntake(described, notices)
    parts = [
        intake.push(samples[at : at + chunk], times[at : at + chunk], now and now(at + chunk - 1))
        for at in range(0, len(times), chunk)
    ]
    parts = [part for part in parts if len(part[1])]
    return intake.signal, np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts]), notices.counts


def test_regular_timestamps_pass_untouched_through_losses_gaps_and_jumps_back():
    times = np.delete(TRUE + RANDOM.uniform(0, 0.001, len(TRUE)), [5, 90, 91, *range(900, 1400)])
    times[2000:] -= 100
    _, samples, passed, notices = take(spec(), EEG[: len(times)], times, 7, now=lambda _: 2000.0)
    assert np.array_equal(passed, times) and np.array_equal(samples, EEG[: len(times)]) and not notices


@pytest.mark.parametrize("times", [ARRIVALS, BACKDATED])
@pytest.mark.parametrize("rate", [256.0, 0.0])
def test_bursts_are_no_gap_but_a_drop_out_is_however_they_are_chunked(times, rate):
    kept = (TRUE < 1007) | (TRUE > 1009)
    signal, samples, smooth, notices = take(spec(rate=rate), EEG[kept], times[kept])
    assert signal == Signal(MUSE, 256) and np.array_equal(samples, EEG[kept]) and notices["arrival_times"] == 1
    assert (np.diff(smooth[256:]) > GAP_SECONDS).sum() == 1
    assert np.percentile(np.abs(smooth - TRUE[kept]), 75) < 0.02
    for chunk in (1, 37):
        assert np.array_equal(take(spec(rate=rate), EEG[kept], times[kept], chunk)[2], smooth)
    assert np.array_equal(take(spec(rate=rate), EEG[:1000], times[:1000])[2], smooth[:1000])


def test_unix_time_is_moved_to_the_markers_clock():
    _, _, times, notices = take(spec(), EEG, TRUE + 1.7e9, 12, now=lambda last: ARRIVALS[last])
    assert np.abs(times - TRUE)[512:].max() < 0.01 and (np.diff(times) > 0).all()
    assert list(notices) == ["eeg_clock"]


@pytest.mark.parametrize(
    ("unit", "scale"), [("V", 1e-6), ("millivolts", 1e-3), ("0", 1e-6), ("", 1e-6), ("", 1), ("µV", 1)]
)
def test_values_come_out_in_microvolts(unit, scale):
    assert np.allclose(take(spec(unit), EEG[:99] * scale, TRUE[:99], 5)[1], EEG[:99])


@pytest.mark.parametrize(
    ("labels", "name", "expected"),
    [
        ((*MUSE, "Secondary Timestamp"), "Headset", MUSE),
        (("",) * 5, "Headset", ("Ch1", "Ch2", "Ch3", "Ch4")),
        (("",) * 5, "muse_eeg", MUSE),
    ],
)
def test_timestamp_channels_are_left_out(labels, name, expected):
    signal, samples, _, _ = take(spec(labels=labels, name=name), np.column_stack([EEG, TRUE + 1.7e9]), TRUE)
    assert signal.channels == expected and np.array_equal(samples, EEG)


@pytest.mark.parametrize("rate", [128, 220, 250, 160])
def test_an_undeclared_rate_is_measured(rate):
    assert take(spec(rate=0.0), EEG, np.arange(len(EEG)) / rate)[0].rate == rate


def test_one_row_a_second_is_not_raw_eeg():
    with pytest.raises(InputError, match="a sample every 1 s, so it is no raw EEG"):
        take(spec(rate=0.0), EEG[:20], np.arange(20.0))


def test_real_arrival_times(data):
    eeg = read_recording(data / "formats/athena-osc-arrival-times.xdf").eeg()
    assert eeg.signal == Signal(MUSE, 256) and len(eeg.times) == 32_150
    # The arrivals pause for over 50 ms hundreds of times. Only once do they stay late, as after a real loss.
    assert (np.diff(eeg.times) > GAP_SECONDS).sum() == 1


@pytest.mark.parametrize(("real", "used"), [(259, 256), (161, 160), (180, 180)])
def test_an_undeclared_rate_is_a_usual_one_only_within_two_percent(real, used):
    assert take(spec(rate=0.0), EEG, np.arange(len(EEG)) / real)[0].rate == used


def test_chunks_that_lsl_dated_back_at_a_wrong_rate_get_the_real_one_but_lost_packets_do_not():
    true = 1000 + np.arange(3000) / 125
    dated_back = np.repeat(true[24::25], 25) - np.tile(np.arange(24, -1, -1), 120) / 250
    signal, _, times, notices = take(spec(rate=250.0), EEG[:3000], dated_back)
    assert signal.rate == 125 and notices["wrong_rate"] and np.abs(times - true)[250:].max() < 0.01
    kept = np.repeat(RANDOM.random(len(EEG) // 12) > 0.2, 12)
    assert take(spec(), EEG[kept], TRUE[kept])[0].rate == 256


def test_the_unit_is_told_once_a_flat_start_is_over_and_doubt_names_the_flag():
    flat_start = np.r_[np.zeros((320, 4)), EEG[320:]]
    assert np.allclose(take(spec(""), flat_start * 1e-3, TRUE, 7)[1], flat_start)
    notices = Notices()
    EegIntake(spec(""), notices).push(EEG / 80, TRUE)
    assert "does not settle it" in (text := notices.take()[0]) and "--unit" in text


def test_body_sensors_are_never_scalp():
    labels = ("1", "2", "PPG", "GSR", "Resp", "Battery Level")
    assert take(spec(labels=labels), np.c_[EEG, EEG[:, :2]], TRUE)[0].channels == ("Ch1", "Ch2")
