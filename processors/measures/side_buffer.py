"""The recent samples of a side stream, in time order."""

from collections import deque
from itertools import pairwise

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.timestamps import BurstSmoother
from affectlsl.notices import Notices

_JUMP_SECONDS = 1.0
"""A longer step back means that the stream's clock started again."""
_MOST_CHUNKS, _MOST_SAMPLES, _MOST_STRETCHES = 256, 100_000, 100
_LARGEST = 1e30
_JUDGED_SECONDS, _MOST_MISCOUNT, _DOUBT_SECONDS = 5.0, 0.02, 30.0


class SideBuffer:
    """Samples wait here until they are asked for by time, so it does not matter how early they came."""

    def __init__(self, spec: StreamSpec, columns: list[int]) -> None:
        self.spec, self.rate = spec, spec.rate
        self.unit = spec.channels[columns[0]].unit.lower()
        self._columns = columns
        # Bursts are usual in these streams, and the EEG beside them has its own notice.
        self._smoother = BurstSmoother(spec.name, spec.rate, Notices()) if spec.rate else None
        self._chunks: list[tuple[Values, Floats]] = []
        self._stretches: deque[tuple[Floats, Floats]] = deque(maxlen=_MOST_STRETCHES)
        """The channels and last the times as they came, and the times evened out."""
        self._newest = self._miscounted_at = -np.inf

    def push(self, samples: Values, times: Floats) -> None:
        self._chunks.append((samples[:, self._columns], times.copy()))
        if len(self._chunks) > _MOST_CHUNKS:
            self._sort_in()

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        """(channels, samples) and their times. Earlier ones are forgotten."""
        if self._chunks:
            self._sort_in()
        while self._stretches:
            values, times = self._stretches[0]
            first, stop = times.searchsorted((start, end), "right").tolist()
            is_over = stop == first or times[stop - 1] < end - _JUMP_SECONDS
            if not (is_over and len(self._stretches) > 1 and self._stretches[1][1][0] <= end):
                self._stretches[0] = values[:, first:], times[first:]
                return values[:-1, first:stop], self._checked(times[first:stop], values[-1, first:stop])
            self._stretches.popleft()
        return np.empty((len(self._columns), 0)), np.empty(0)

    def _checked(self, times: Floats, arrivals: Floats) -> Floats:
        """Arrival times are evened out at the declared rate. That is wrong if fewer or more samples really come."""
        if not len(times) or times[-1] == arrivals[-1] or (span := arrivals[-1] - arrivals[0]) < _JUDGED_SECONDS:
            return times
        lasts = np.flatnonzero(np.append(np.diff(arrivals) > 0.25 * span / len(times), True))
        expected = (arrivals[-1] - arrivals[lasts[0]]) * self.spec.rate
        if len(lasts) < 2 or abs(lasts[-1] - lasts[0] - expected) <= _MOST_MISCOUNT * expected:
            self.rate = self.spec.rate if abs(arrivals[-1] - self._miscounted_at) > _DOUBT_SECONDS else 0.0
            return times
        self.rate, self._miscounted_at = 0.0, arrivals[-1]
        period = np.median(np.diff(arrivals[lasts]) / np.diff(lasts))
        own_last = lasts[lasts.searchsorted(places := np.arange(len(times)))]
        return np.maximum.accumulate(arrivals[own_last] - (own_last - places) * period)

    def _sort_in(self) -> None:
        samples, times = (np.concatenate(parts, dtype=np.float64) for parts in zip(*self._chunks, strict=True))
        self._chunks.clear()
        if not (np.isfinite(times).all() and np.abs(samples).max() < _LARGEST):
            # A column that is always empty must not hide the others.
            real = np.abs(samples) < _LARGEST
            kept = np.isfinite(times) & real.any(axis=1)
            samples, times = np.where(real, samples, np.nan)[kept], times[kept]
            if not len(times):
                return
        samples = np.concatenate((samples, times[:, None]), axis=1)
        if self._smoother:
            times = self._smoother.push(times)
        steps = times - np.concatenate(((self._newest,), times[:-1]))
        self._newest = times[-1]
        jumps = [] if steps.min() > -_JUMP_SECONDS else np.flatnonzero(steps <= -_JUMP_SECONDS).tolist()
        for number, (first, stop) in enumerate(pairwise([0, *jumps, len(times)])):
            values, stamps = samples[first:stop].T, times[first:stop]
            if number == 0 and self._stretches:
                held = self._stretches.pop()
                values = np.concatenate((held[0][:, -_MOST_SAMPLES:], values), axis=1)
                stamps = np.concatenate((held[1][-_MOST_SAMPLES:], stamps))
            if len(stamps):
                self._stretches.append((np.ascontiguousarray(values), np.maximum.accumulate(stamps)))
