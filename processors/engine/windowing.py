"""Cutting continuous EEG into windows."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from affectlsl.arrays import Floats
from affectlsl.data.markers import Event

_BATCH_VALUES = 100_000
_SHORTEST_TRIAL_SECONDS = 1.0
_MAX_BOUNDARIES = 10_000


class Batch(NamedTuple):
    """Windows of one length, as (windows, channels, samples)."""

    raw: Floats
    filtered: Floats
    starts: Floats
    ends: Floats


class Windower:
    """Windows at a fixed hop, counted from the last gap."""

    _takes_whole_chunks = True
    """Live, a chunk is mostly one window exactly, and needs no cutting."""

    def __init__(self, channels: int, rate: float, seconds: float, hop_seconds: float) -> None:
        self._channels = channels
        self._rate = rate
        self._length = round(seconds * rate)
        self._hop = max(1, round(hop_seconds * rate))
        # Raw rows, filtered rows and the times share one table, so that one slice moves them all.
        self._waiting = np.empty((2 * channels + 1, 0))

    @property
    def samples_needed(self) -> int:
        """How many more samples complete the next window."""
        return max(1, self._length - int(self._waiting.shape[1]))

    def mark(self, event: Event) -> None:
        """These windows take no notice of trials."""

    def push(self, raw: Floats, filtered: Floats, times: Floats) -> Iterator[Batch]:
        if len(times) == self._length == self._hop and not self._waiting.size and self._takes_whole_chunks:
            yield Batch(np.ascontiguousarray(raw[None]), np.ascontiguousarray(filtered[None]), times[:1], times[-1:])
            return
        table = np.concatenate((raw, filtered, times[None]))
        self._waiting = np.concatenate((self._waiting, table), axis=1) if self._waiting.size else table
        yield from self._cut()

    def flush(self, until: float) -> Iterator[Batch]:
        """No sample earlier than `until` will come."""
        yield from ()

    def restart(self) -> None:
        self._waiting = self._waiting[:, :0]

    def _cut(self, limit: int | None = None) -> Iterator[Batch]:
        usable = self._waiting[:, :limit]
        count = (usable.shape[1] - self._length) // self._hop + 1
        if count < 1:
            return
        self._waiting = self._waiting[:, count * self._hop :].copy()
        if count == 1:
            yield self._batch(usable[None, :, : self._length])
            return
        windows = sliding_window_view(usable, self._length, axis=1)[:, :: self._hop].transpose(1, 0, 2)
        size = max(1, _BATCH_VALUES // windows[0].size)
        for first in range(0, count, size):
            yield self._batch(windows[first : first + size])

    def _batch(self, windows: Floats) -> Batch:
        raw, filtered = windows[:, : self._channels], windows[:, self._channels : -1]
        return Batch(np.ascontiguousarray(raw), np.ascontiguousarray(filtered), windows[:, -1, 0], windows[:, -1, -1])


class TrialWindower(Windower):
    """Windows that also start again with each trial and baseline. One shorter than a window gives one."""

    _takes_whole_chunks = False

    def __init__(self, channels: int, rate: float, seconds: float, hop_seconds: float) -> None:
        super().__init__(channels, rate, seconds, hop_seconds)
        self._boundaries: list[tuple[float, bool]] = []
        self._trial_needs_window = False

    def mark(self, event: Event) -> None:
        if event.kind != "rating" and len(self._boundaries) < _MAX_BOUNDARIES:
            bisect.insort(self._boundaries, (event.time, event.kind.endswith("_start")))

    def flush(self, until: float) -> Iterator[Batch]:
        while self._boundaries and self._boundaries[0][0] <= until:
            time, opens = self._boundaries.pop(0)
            yield from self._cut_whole(self._count_before(time))
            limit = self._count_before(time)
            if self._trial_needs_window and limit >= _SHORTEST_TRIAL_SECONDS * self._rate:
                yield self._batch(self._waiting[None, :, :limit])
            self._waiting = self._waiting[:, limit:]
            self._trial_needs_window = opens

    def _cut(self, limit: int | None = None) -> Iterator[Batch]:
        yield from self.flush(self._waiting[-1, -1] + 1.5 / self._rate)
        yield from self._cut_whole(limit)

    def _cut_whole(self, limit: int | None) -> Iterator[Batch]:
        for batch in super()._cut(limit):
            self._trial_needs_window = False
            yield batch

    def _count_before(self, time: float) -> int:
        return int(np.searchsorted(self._waiting[-1], time - 0.5 / self._rate))
