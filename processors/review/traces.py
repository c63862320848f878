"""A recording's EEG as the page draws it: on one axis, filtered, and within a budget of bytes."""

import base64
import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from affectlsl.arrays import Floats, Integers, Values
from affectlsl.data.levels import USABLE
from affectlsl.eeg.electrodes import Electrode, judge_electrodes
from affectlsl.eeg.file_times import find_breaks
from affectlsl.eeg.quality import LARGEST_MICROVOLTS, channel_quality
from affectlsl.eeg.spectrum import power_density
from affectlsl.recording import Eeg

PASS_BAND = (1.0, 40.0)
_HIGHEST_HZ = 45
_SHOWN_RATE = 110.0
_EXCERPT_SECONDS = 30.0
_PADDING_SECONDS = 3.0
_BATCH_VALUES, _EXCERPT_VALUES = 200_000, 700_000
_MOST_JUDGED, _MOST_JUDGED_VALUES = 300, 1_200_000
_AT_ONCE = 8
"""Channels that are filtered together, which bounds the memory."""
_KNEE_MICROVOLTS, _STEPS = 6.0, 21.0
"""A byte k stands for knee × sinh(k / steps) µV: fine steps for EEG, and room for artefacts of 1,200 µV."""


class Signals:
    """The EEG's unbroken runs. Where its clock jumps back, the page's axis goes on, so that nothing overlaps."""

    def __init__(self, eeg: Eeg, channels: Sequence[str], origin: float) -> None:
        known = np.isfinite(eeg.times)
        self._samples, times = (eeg.samples, eeg.times) if known.all() else (eeg.samples[known], eeg.times[known])
        self._times, self._origin, self._rate = times, origin, eeg.signal.rate
        self._columns = [eeg.signal.channels.index(label) for label in channels]
        self._edges = np.r_[0, find_breaks(times, self._rate), len(times)]
        self._starts, self._ends = times[self._edges[:-1]] - origin, times[self._edges[1:] - 1] - origin
        back = self._ends[:-1] - self._starts[1:]
        self._shifts = np.cumsum(np.r_[0.0, np.where(back > 0, back + 1.0, 0.0)])
        self._length = round(self._rate)
        self.end = float(self._ends[-1] + self._shifts[-1]) + 1 / self._rate
        self.jumps_back = bool(self._shifts[-1])

    def place(self, time: float) -> float:
        """A time on the axis. One that the clock shows twice is placed where it first does."""
        return time + float(self._shifts[np.maximum(self._starts - time, time - self._ends).clip(0).argmin()])

    def window_shifts(self, starts: Floats, ends: Floats, after_gap: Values) -> Floats:
        shifts, run = np.zeros(len(starts)), -1
        for row in np.flatnonzero(after_gap) if self.jumps_back else ():
            holds = (self._starts <= starts[row] + 1e-6) & (ends[row] <= self._ends + 1e-6)
            run = min(run + 1 + int(np.r_[holds[run + 1 :], False].argmax()), len(holds) - 1)
            shifts[row:] = self._shifts[run]
        return shifts

    def electrodes(self) -> list[Electrode]:
        firsts = self._seconds()
        most = min(_MOST_JUDGED, 1 + _MOST_JUDGED_VALUES // (self._length * len(self._columns)))
        chosen = firsts[:: math.ceil(len(firsts) / most) or 1]
        return judge_electrodes(self._cut(chosen), self._rate) if len(chosen) else []

    def spectrogram(self, most: int) -> dict[str, Any] | None:
        """For each second, the mean over its usable electrodes of the power density in dB."""
        if not len(firsts := self._seconds()):
            return None
        size, rows = max(1, _BATCH_VALUES // (self._length * len(self._columns))), []
        for first in range(0, len(firsts), size):
            raw = self._cut(firsts[first : first + size])
            good = channel_quality(raw, self._rate) >= USABLE
            weights = np.where(good.any(axis=1, keepdims=True), good, True)[..., None]
            levels = 10 * np.log10(power_density(_finite(raw), self._rate)[..., 1 : _HIGHEST_HZ + 1] + 1e-6)
            rows.append((levels * weights).sum(axis=1) / weights.sum(axis=1))
        starts = self._axis(firsts)
        starts, ends, levels = thinned(starts, starts + self._length / self._rate, np.concatenate(rows), most)
        low, high = np.percentile(levels, (2, 99.5)).round()
        high = max(high, low + 10)
        scaled = (255 * (levels - low) / (high - low)).clip(0, 255).round()
        packed = {"starts": pack(starts, "<f4"), "ends": pack(ends, "<f4"), "values": pack(scaled, "u1")}
        return packed | {"rows": levels.shape[1], "low": low, "high": high}

    def excerpts(self, most_values: float) -> dict[str, Any]:
        """The filtered EEG: all of it, or as many evenly spread excerpts as there is room for."""
        from scipy import signal

        step = max(1, int(self._rate // _SHOWN_RATE))
        high = min(PASS_BAND[1], 0.4 * self._rate)
        stages = [
            signal.butter(n, hz, kind, fs=self._rate, output="sos")
            for n, hz, kind in ((2, PASS_BAND[0], "high"), (8, high, "low"))
        ]
        stages += [signal.tf2sos(*signal.iirnotch(hz, 8, self._rate)) for hz in (50, 60) if hz < self._rate / 2]
        room = most_values * step / len(self._columns)
        pieces = list(
            self._pieces(
                max(self._length, int(min(_EXCERPT_SECONDS * self._rate, room, _EXCERPT_VALUES / len(self._columns))))
            )
        )
        total = sum(stop - first for _, first, stop in pieces)
        if total > room:
            count = max(1, int(len(pieces) * room / total))
            pieces = [pieces[int((n + 0.5) * len(pieces) / count)] for n in range(count)]
        excerpts, padding = [], round(_PADDING_SECONDS * self._rate)
        for run, first, stop in pieces:
            before, after = max(self._edges[run], first - padding), min(self._edges[run + 1], stop + padding)
            raw = self._samples[before:after].T[self._columns]
            smooth = partial(
                signal.sosfiltfilt, np.vstack(stages), padtype="even", padlen=min(raw.shape[1] - 1, padding)
            )
            filtered = np.vstack([smooth(_finite(raw[n : n + _AT_ONCE])) for n in range(0, len(raw), _AT_ONCE)])
            kept = slice(first - before, stop - before, step)
            codes = (_STEPS * np.arcsinh(filtered[:, kept] / _KNEE_MICROVOLTS)).round().clip(-127, 127)
            codes[~(np.abs(raw[:, kept]) < LARGEST_MICROVOLTS)] = -128
            start, end = self._axis(np.array([first, first + step * (codes.shape[1] - 1)])).tolist()
            excerpts.append({"start": start, "end": end, "values": pack(codes, "i1")})
        share = sum(stop - first for _, first, stop in pieces) / max(total, 1)
        held = np.column_stack([self._starts, self._ends]) + self._shifts[:, None]
        about = {"share": share, "band": [PASS_BAND[0], high], "code": [_KNEE_MICROVOLTS, _STEPS]}
        return about | {"excerpts": excerpts, "held": held.round(2).tolist() if share < 1 else []}

    def _pieces(self, size: int) -> Iterator[tuple[int, int, int]]:
        for run, (first, stop) in enumerate(pairwise(self._edges.tolist())):
            if stop - first >= self._length / 2:
                cuts = np.linspace(first, stop, math.ceil((stop - first) / size) + 1).astype(int).tolist()
                yield from ((run, one, other) for one, other in pairwise(cuts))

    def _seconds(self) -> Integers:
        """The first sample of each whole second."""
        runs = pairwise(self._edges)
        return np.concatenate([np.arange(first, stop - self._length + 1, self._length) for first, stop in runs])

    def _cut(self, firsts: Integers) -> Floats:
        return np.array([self._samples[first : first + self._length].T[self._columns] for first in firsts.tolist()])

    def _axis(self, rows: Integers) -> Floats:
        axis: Floats = self._times[rows] - self._origin + self._shifts[np.searchsorted(self._edges, rows, "right") - 1]
        return axis


def thinned(starts: Floats, ends: Floats, values: Floats, most: int) -> tuple[Floats, Floats, Floats]:
    """Means of neighbouring rows, so that about `most` remain. No mean reaches across a long gap."""
    if (size := math.ceil(len(starts) / most)) <= 1:
        return starts, ends, values
    long_gap = starts[1:] - ends[:-1] > size * np.median(ends - starts)
    firsts = np.union1d(np.arange(0, len(starts), size), np.flatnonzero(long_gap) + 1)
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        means = np.add.reduceat(np.where(known, values, 0.0), firsts) / np.add.reduceat(known, firsts, dtype=float)
    return starts[firsts], ends[np.r_[firsts[1:], len(ends)] - 1], means


def pack(values: Values, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def _finite(raw: Floats) -> Floats:
    """With each row's mean in place of what is missing."""
    known = np.abs(raw) < LARGEST_MICROVOLTS
    level = np.where(known, raw, 0.0).sum(axis=-1, keepdims=True) / np.maximum(known.sum(axis=-1, keepdims=True), 1)
    return np.where(known, raw - level, 0.0)
