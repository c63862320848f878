"""A stream and its recording give the same EEG, events and warnings, on whichever clocks they were stamped."""

from dataclasses import dataclass
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from affectlsl.data.marker_map import MarkerReader
from affectlsl.data.streams import Channel, StreamSpec, marker_spec
from affectlsl.eeg.intake import EegIntake
from affectlsl.eeg.montage import MUSE
from affectlsl.eeg.sender_clock import MarkerClock, SenderClock, arrival_warning, in_seconds
from affectlsl.formats.dispatch import read_recording
from affectlsl.formats.xdf.writer import XdfWriter
from affectlsl.notices import Notices
from affectlsl.recorders import offset_writer

BEGIN, UNIX = 5000.0, 1.7e9
CLOCKS = {
    "lsl": lambda time, offset: time - offset,
    "unix": lambda time, _: time + UNIX,
    "milliseconds": lambda time, _: (time + UNIX) * 1000,
    "zero": lambda time, _: time - BEGIN,
}
TRIALS = [(2.0, "trial_start"), (5.0, "trial_end"), (5.5, "rating arousal=1"), (7.5, "rating arousal=0 {span}")]


@dataclass
class Case:
    eeg_clock: str
    marker_clock: str
    marker_offset: float = 0.0
    rates: tuple[float, float] = (256, 256)
    """Declared, and real."""
    unit: tuple[str, float] = ("microvolts", 1.0)
    chunk: int = 12
    seed: int = 0


def live_and_recorded(case, path):
    """Both ends get the same chunks at the same moments, as the processor and the recorder would."""
    random, (declared, rate) = np.random.default_rng(case.seed), case.rates
    true = BEGIN + np.arange(int(9 * rate)) / rate
    microvolts = random.normal(0, 20, (len(true), 4))
    channels = tuple(Channel(label, case.unit[0]) for label in (*MUSE, "PPG"))
    spec = StreamSpec("Headset", "EEG", channels, declared, "double64")
    sent, stamps = np.c_[microvolts * case.unit[1], np.ones(len(true))], CLOCKS[case.eeg_clock](true, 0.0)

    def stamp(second):
        return CLOCKS[case.marker_clock](BEGIN + second, case.marker_offset)

    markers = [(second, text.format(span=f"start={stamp(6)!r} end={stamp(7)!r}")) for second, text in TRIALS]
    notices, marker_clock, parts, events = Notices(), MarkerClock(), [], []
    intake, reader, writer = EegIntake(spec, notices), MarkerReader(notices), XdfWriter(path)
    ids = [writer.add_stream(each.to_xml()) for each in (spec, marker_spec("Task", "Task"))]
    eeg_offsets = offset_writer.OffsetWriter(spec, writer, ids[0], list)
    marker_offsets = offset_writer.OffsetWriter(marker_spec("Task", ""), writer, ids[1], lambda: [eeg_offsets.steady])
    now = BEGIN
    calendar = SimpleNamespace(time=lambda: now + UNIX)
    with mock.patch.multiple(offset_writer, now=lambda: now, time=calendar):
        eeg_offsets.note_measurement(now, 0.0)
        marker_offsets.note_measurement(now, case.marker_offset)
        for first in range(0, len(true), case.chunk):
            rows = slice(first, first + case.chunk)
            now = max(now, true[rows][-1] + random.exponential(0.004))
            parts.append(intake.push(sent[rows], stamps[rows], now))
            writer.write_samples(ids[0], sent[rows], in_seconds(stamps[rows]))
            eeg_offsets.note_arrival(in_seconds(stamps[rows]))
            while markers and BEGIN + markers[0][0] < now:
                second, text = markers.pop(0)
                times = in_seconds(np.array([stamp(second)]))
                shift = marker_clock.shift(times[0], now, case.marker_offset, now + UNIX, [intake.clock])
                events.append(reader.read(text, times[0], shift))
                writer.write_samples(ids[1], [[text]], times)
                marker_offsets.note_arrival(times)
        eeg_offsets.finish()
        marker_offsets.finish()
    writer.close()
    warnings = notices.take() + [arrival_warning("Task", marker_clock.kind == "unix")] * (marker_clock.kind != "lsl")
    samples, times = (np.concatenate(side) for side in zip(*(part for part in parts if len(part[1])), strict=True))
    return (
        microvolts,
        true,
        SimpleNamespace(signal=intake.signal, samples=samples, times=times, events=events, warnings=warnings),
    )


@settings(max_examples=40, deadline=None)
@given(
    st.builds(
        Case,
        st.sampled_from(list(CLOCKS)),
        st.sampled_from(list(CLOCKS)),
        st.sampled_from([0.0, -4010.0]),
        st.sampled_from([(256, 256), (250, 125), (125, 250), (0, 256), (0, 180)]),
        st.sampled_from([("microvolts", 1.0), ("V", 1e-6), ("", 1e-3), ("unknown", 1.0), ("", 1e-6)]),
        st.sampled_from([5, 12, 32]),
        st.integers(0, 1000),
    )
)
@example(Case("lsl", "unix"))
@example(Case("unix", "lsl"))
@example(Case("unix", "unix", -4010.0))
@example(Case("zero", "lsl"))
@example(Case("milliseconds", "lsl"))
def test_a_stream_and_its_recording_agree_and_are_right(tmp_path_factory, case):
    path = tmp_path_factory.mktemp("intake") / "session.xdf"
    microvolts, true, live = live_and_recorded(case, path)
    recording = read_recording(path)
    eeg, events = recording.eeg(), recording.events()

    assert eeg.signal == live.signal and (eeg.signal.channels, eeg.signal.rate) == (MUSE, case.rates[1])
    assert np.array_equal(eeg.samples, live.samples) and np.allclose(eeg.samples, microvolts)
    assert np.abs(eeg.times - live.times).max() < 0.002 and np.abs(live.times - true).max() < 0.01
    assert sorted(recording.warnings) == sorted(live.warnings)
    assert [(e.kind, e.arousal) for e in events] == [(e.kind, e.arousal) for e in live.events]
    moments = [[*(e.time for e in found), found[-1].start, found[-1].end] for found in (events, live.events)]
    assert np.allclose(*moments, rtol=0, atol=0.002)
    # Markers on a clock of their own are only as exact as the look that finds them.
    slack = 0.01 + (case.marker_clock == "zero" != case.eeg_clock) * (0.02 + case.chunk / case.rates[1])
    assert np.allclose(moments[0], BEGIN + np.array([2, 5, 5.5, 7.5, 6, 7]), rtol=0, atol=slack)


def through_clock(stamps, arrivals):
    clock, chunks = SenderClock(), zip(stamps.reshape(-1, 10), arrivals[9::10], strict=True)
    return np.concatenate([clock.push(times, times, now)[1] for times, now in chunks])


SECONDS = np.arange(6000) / 100


@pytest.mark.parametrize("speed", [0.5, 2, 50])
@pytest.mark.parametrize("lead", [0, 300])
def test_a_replay_keeps_its_timestamps_at_any_speed_and_for_a_latecomer(speed, lead):
    stamps = BEGIN + np.sign(speed - 1) * lead + SECONDS
    assert np.array_equal(through_clock(stamps, BEGIN + SECONDS / speed), stamps)


@pytest.mark.parametrize(
    ("stamps", "pause"),
    [
        (SECONDS, 20),
        (SECONDS % 30, 2),
        (UNIX + SECONDS + 3600 * (SECONDS >= 30), 0),
        (UNIX + SECONDS - 2 * (SECONDS >= 30), 0),
        (SECONDS * 1.003, 0),
        (90_000 + SECONDS, 0),
    ],
    ids=["counts through a pause", "starts again", "put forward", "put back", "drifts", "ahead of ours"],
)
def test_another_clock_is_followed_through_its_changes(stamps, pause):
    true = BEGIN + SECONDS + pause * (SECONDS >= 30)
    settled = (SECONDS < 30) | (SECONDS > 32)
    assert np.abs(through_clock(stamps, true) - true)[settled].max() < 0.04
