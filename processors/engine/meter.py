"""The measures of each window. They come from one-second frames of all the electrodes, whatever the pipeline."""

import math
from array import array
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.levels import USABLE
from affectlsl.data.measures import Frames, Measures
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.quality import FAULTS, channel_quality, fault_scores
from affectlsl.eeg.spectrum import power_density
from affectlsl.errors import InputError
from affectlsl.interfaces import Context, Window
from affectlsl.notices import Notices
from affectlsl.sides import side_columns

from ..measures.head import NO_HEAD, HeadCheck
from ..measures.installed import installed_measures
from ..measures.powers import Power, Powers, band_labels
from ..measures.running import RunningMeasure
from ..measures.side_buffer import SideBuffer
from .timeline import Run
from .windowing import Batch, Windower

_SHORTEST_HOP_SECONDS = 0.125
_MOST_WAITING = 512
_NOISY = FAULTS.index("noisy")


class _Measured(NamedTuple):
    """One frame, or the frames of one window taken together."""

    end: float
    row: list[float]
    bands: Floats
    powers: list[float]
    withheld: str


class Meter:
    """Takes EEG, side streams and windows at next to no cost, and does the work when `measure` is called."""

    def __init__(
        self, signal: Signal, hop_seconds: float, all_channels: bool, notices: Notices, own: tuple[type, ...] = ()
    ) -> None:
        """With `all_channels`, the windows have all of the signal's electrodes, in its order."""
        self._signal, self._all_channels, self._notices = signal, all_channels, notices
        hop = min(max(hop_seconds, _SHORTEST_HOP_SECONDS), 1.0)
        self._slack = 0.5 / signal.rate
        self._framer = Windower(len(signal.channels), signal.rate, 1.0, hop)
        self._head = HeadCheck(signal.rate, hop)
        self._powers = Powers(signal, ())
        factories, self._quantities = installed_measures(own)
        self._labels = tuple(quantity.label for quantity in self._quantities)
        context = Context(signal.channels, signal.rate, 1.0, hop, notices=notices)
        self._parts = [RunningMeasure(name, factory, context, self._labels) for name, factory in factories.items()]
        self._counts = [place for place, quantity in enumerate(self._quantities) if quantity.summary == "sum"]
        self._of_brain = [place for place, quantity in enumerate(self._quantities) if quantity.source == "brain"]
        self._waiting: list[tuple[list[Run], list[Window]]] = [([], [])]
        """Each unbroken stretch of EEG that is not measured yet, with its windows."""
        self._frames: deque[_Measured] = deque()
        """Those that no window has taken yet."""
        nothing = np.full(len(band_labels(signal)), np.nan)
        self._last = self._blank = _Measured(-math.inf, [math.nan] * len(self._labels), nothing, [], "")
        self._counted_before_gap: dict[int, float] = {}

    def ask_for(self, powers: Sequence[Power]) -> None:
        """From the next frame on, each window's `measures.powers` holds these."""
        self._powers = Powers(self._signal, powers)

    def push(self, run: Run) -> None:
        if len(self._waiting) + len(self._waiting[-1][0]) > _MOST_WAITING:
            self._work()
        if run.after_gap:
            self._waiting.append(([], []))
        self._waiting[-1][0].append(run)

    def expect(self, windows: list[Window]) -> None:
        """These end within the EEG pushed so far. `measure` fills them in."""
        self._waiting[-1][1].extend(windows)

    def baseline(self, start: float, end: float) -> None:
        for part in self._parts:
            part.tell("baseline", start, end + self._slack)

    def push_side(self, spec: StreamSpec, samples: Values, times: Floats) -> None:
        samples, times = np.asarray(samples), np.asarray(times, np.float64)
        if not len(times):
            return
        if samples.shape != (len(times), len(spec.channels)):
            raise InputError(
                f"Got samples of shape {samples.shape} with {len(times)} times, for '{spec.name}'.",
                "Give one row for each time, and one column for each channel.",
            )
        for buffer in self._buffers_of(spec) or self._take_on(spec):
            buffer.push(samples, times)

    def measure(self) -> None:
        if any(windows for _, windows in self._waiting):
            self._work()

    def calm_on_one_scale(self, windows: Sequence[Window]) -> Floats:
        rhythms = next(part.measure for part in self._parts if part.name == "rhythms")
        times, calm = np.array([(w.end + self._slack, w.measures["calm"]) for w in windows]).reshape(-1, 2).T
        return np.array(rhythms.calm.on_one_scale(times, calm))

    def _buffers_of(self, spec: StreamSpec) -> list[SideBuffer]:
        return [buffer for part in self._parts for buffer in part.sides.values() if buffer.spec == spec]

    def _take_on(self, spec: StreamSpec) -> list[SideBuffer]:
        """Each measure gets a buffer of its own, since each forgets at its own pace."""
        if not (found := side_columns(spec)):
            text = f"'{spec.name}' is left out: by its type and labels it is neither PPG nor an accelerometer."
            self._notices.add("not_a_side_stream", text)
        for part in self._parts:
            part.sides |= {kind: SideBuffer(spec, columns) for kind, columns in found.items() if kind in part.inputs}
        return self._buffers_of(spec)

    def _work(self) -> None:
        waiting, self._waiting = self._waiting, [([], [])]
        for runs, windows in waiting:
            if runs:
                self._measure_runs(runs, windows)
            for window in windows:
                found = self._measured_until(window.end + self._slack)
                # As an array, since half an hour of predictions waits for its ratings.
                window.measures = Measures(array("d", found.row), self._labels, found.withheld)
                window.measures.powers, window.bands = found.powers, found.bands

    def _measure_runs(self, runs: list[Run], windows: list[Window]) -> None:
        if runs[0].after_gap:
            self._restart()
        raw, finite, times = runs[0][:3] if len(runs) == 1 else _joined(runs)
        assessed = {(w.start, w.end): w.channel_quality for w in windows if self._all_channels}
        with np.errstate(all="ignore"):
            for part in self._parts:
                part.tell("push", finite, times)
            for batch in self._framer.push(raw, finite, times):
                self._measure_frames(batch, self._quality(batch, assessed))

    def _restart(self) -> None:
        for place in self._counts:
            if count := sum(frame.row[place] for frame in self._frames if frame.row[place] > 0):
                self._counted_before_gap[place] = self._counted_before_gap.get(place, 0.0) + count
        self._frames.clear()
        self._last = self._blank
        self._framer.restart()
        self._head.restart()
        for part in self._parts:
            part.tell("restart")

    def _quality(self, batch: Batch, assessed: dict[tuple[float, float], Floats]) -> Floats:
        """Frames are mostly the pipeline's own windows, whose quality is known already."""
        spans = list(zip(batch.starts.tolist(), batch.ends.tolist(), strict=True))
        if all(span in assessed for span in spans):
            return np.array([assessed[span] for span in spans])
        return channel_quality(batch.raw, self._signal.rate)

    def _measure_frames(self, batch: Batch, quality: Floats) -> None:
        # A frame is one second long, so each bin of its spectrum is one hertz wide.
        power = power_density(batch.filtered, self._signal.rate)
        reasons = self._head.push(power, quality)
        usable = in_contact = quality >= USABLE
        if not usable.all():
            in_contact = usable.copy()
            scores = fault_scores(batch.raw[~usable][None], self._signal.rate)
            in_contact[~usable] = scores[0, :, :_NOISY].min(axis=1) >= USABLE
        if any(reasons):
            usable = usable & np.array([[reason not in NO_HEAD] for reason in reasons])
        frames = Frames(batch.ends.tolist(), batch.filtered, power, quality, usable, in_contact, {})
        rows = [self._blank.row.copy() for _ in reasons]
        for part in self._parts:
            part.fill(rows, frames)
        for frame in map(_Measured, frames.ends, rows, *self._powers(frames), reasons):
            self._frames.append(self._without_brain(frame) if frame.withheld else frame)

    def _without_brain(self, frame: _Measured) -> _Measured:
        for place in self._of_brain:
            frame.row[place] = math.nan
        return frame._replace(bands=self._blank.bands, powers=[math.nan] * len(frame.powers))

    def _measured_until(self, end: float) -> _Measured:
        frames = []
        while self._frames and self._frames[0].end <= end:
            frames.append(self._frames.popleft())
        if frames:
            found = self._last = frames[0] if len(frames) == 1 else self._summary(frames)
        else:
            found = self._last._replace(row=self._last.row.copy())
            for place in self._counts:
                found.row[place] *= 0
        while self._counted_before_gap:
            place, count = self._counted_before_gap.popitem()
            found.row[place] = count + (0 if math.isnan(found.row[place]) else found.row[place])
        return found

    def _summary(self, frames: list[_Measured]) -> _Measured:
        last, rows = frames[-1], np.array([frame.row for frame in frames])
        row = _mean(rows).tolist()
        for place, quantity in enumerate(self._quantities):
            if quantity.summary == "latest":
                row[place] = last.row[place]
            elif quantity.summary == "sum" and not math.isnan(row[place]):
                row[place] = float(np.nansum(rows[:, place]))
        powers = _mean(np.array([frame.powers for frame in frames if len(frame.powers) == len(last.powers)]))
        summary = last._replace(row=row, bands=_mean(np.array([f.bands for f in frames])), powers=powers.tolist())
        return self._without_brain(summary) if last.withheld else summary


def _joined(runs: list[Run]) -> list[Floats]:
    return [np.concatenate(parts, axis=-1) for parts in zip(*(run[:3] for run in runs), strict=True)]


def _mean(rows: Floats) -> Floats:
    known = (~np.isnan(rows)).sum(axis=0)
    mean: Floats = np.where(known, np.nansum(rows, axis=0), np.nan) / np.maximum(known, 1)
    return mean
