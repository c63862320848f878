"""Blinks, counted by the closing of the lids, so that a long one counts once."""

import math
from collections import deque
from statistics import median_low
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from affectlsl.arrays import Floats
from affectlsl.data.measures import Frames, built_in
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import MUSE, row_and_column, symmetric_pairs
from affectlsl.interfaces import Context

from .rhythms import FRONTAL_ROW
from .tally import Tally

_SMOOTHING_SECONDS = 0.11
_WORKING_RATE = 32.0
_CLOSING_SECONDS = 0.25
_DECISION_SECONDS = 0.12
_APART_SECONDS = 0.22
_DOUBLE_SECONDS = 0.7
_PAST_SECONDS = 3.0
_MOST_MICROVOLTS = 1000.0
_ABOVE_NOISE, _ABOVE_NOISE_ALONE = 5.0, 12.0
_MOST_UNEQUAL, _LEAST_ALIKE = 2.5, 0.85
_FLAT_MICROVOLTS = 0.1
_LEAST_OF_USUAL = 0.5
_RATE_SECONDS, _LEAST_RATE_SECONDS = 60.0, 10.0


class Site(NamedTuple):
    """One electrode or a left and a right one, and which way closing lids move them."""

    columns: tuple[int, ...]
    sign: int
    least_microvolts: float


def eye_site(channels: tuple[str, ...]) -> Site | None:
    """Closing lids make the forehead positive. A Muse has its reference there, so the electrodes at its ears dip."""
    ears = tuple(column for column, label in enumerate(channels) if label in ("TP9", "TP10"))
    if ears and set(channels) <= set(MUSE):
        return Site(ears, -1, 60.0)
    rows = [(row_and_column(label) or (0, 0))[0] for label in channels]
    groups: list[tuple[int, ...]] = [*symmetric_pairs(channels), *((column,) for column in range(len(channels)))]
    front = max(groups, key=lambda group: (rows[group[0]], len(group)))
    return Site(front, 1, 50.0) if rows[front[0]] >= FRONTAL_ROW else None


class Blinks:
    quantities = built_in("blinks", "double_blinks", "blink_rate")
    inputs = ("eeg",)

    def __init__(self, context: Context) -> None:
        self._site = eye_site(context.channels)
        self._detector = BlinkDetector(Signal(context.channels, context.rate), self._site) if self._site else None
        self._hop = context.hop_seconds
        self._blinks, self._doubles = Tally(), Tally()
        self._previous, self._in_a_row = -math.inf, 0
        self._watched: deque[tuple[float, int]] = deque()
        """The end and the count of each recent frame in which a blink would have been seen."""
        self._total = 0

    def restart(self) -> None:
        self._blinks.restart()
        self._doubles.restart()
        self._previous = -math.inf
        if self._detector:
            self._detector.restart()

    def push(self, samples: Floats, times: Floats) -> None:
        for time in self._detector.push(samples, times) if self._detector else ():
            self._blinks.add(time)
            # A flutter of three or more is still one gesture.
            self._in_a_row = self._in_a_row + 1 if time - self._previous <= _DOUBLE_SECONDS else 1
            self._previous = time
            if self._in_a_row == 2:
                self._doubles.add(time)

    def __call__(self, frames: Frames) -> list[tuple[float, float, float]]:
        return list(map(self._count, frames.ends, frames.usable.tolist()))

    def _count(self, end: float, usable: list[bool]) -> tuple[float, float, float]:
        count, doubles = self._blinks.until(end), self._doubles.until(end)
        while self._watched and not end - _RATE_SECONDS < self._watched[0][0] < end:
            self._total -= self._watched.popleft()[1]
        if self._site is None or not any(usable[column] for column in self._site.columns):
            return math.nan, math.nan, math.nan
        self._watched.append((end, count))
        self._total += count
        seconds = len(self._watched) * self._hop
        return count, doubles, 60 * self._total / seconds if seconds >= _LEAST_RATE_SECONDS else math.nan


class BlinkDetector:
    def __init__(self, eeg: Signal, site: Site) -> None:
        self._site, self._least = site, site.least_microvolts
        taper = np.hanning(round(_SMOOTHING_SECONDS * eeg.rate) + 1)[1:-1]
        self._taper = taper / taper.sum()
        self._stride = max(1, round(eeg.rate / _WORKING_RATE))
        spans = (_CLOSING_SECONDS, _DECISION_SECONDS, _APART_SECONDS, _PAST_SECONDS)
        self._closing, self._decision, self._apart, self._past = (round(s * eeg.rate / self._stride) for s in spans)
        self._sizes: deque[float] = deque(maxlen=7)
        self.restart()

    def restart(self) -> None:
        """The next samples follow a gap."""
        self._tail: Floats | None = None
        self._seen = 0
        self._recent = np.empty((len(self._site.columns), 0))
        self._last = -math.inf
        """The place of the last blink in `_recent`."""

    def push(self, samples: Floats, times: Floats) -> list[float]:
        """From finite (channels, samples), the time at which each new blink became certain."""
        picked = self._site.sign * samples[self._site.columns, :]
        padded = np.concatenate(
            (_first(picked, len(self._taper) - 1) if self._tail is None else self._tail, picked), axis=1
        )
        self._tail = padded[:, len(times) :]
        kept = slice(-self._seen % self._stride, None, self._stride)
        self._seen += len(times)
        old, times = self._recent.shape[1], times[kept]
        traces = np.concatenate((self._recent, _sliding(padded, len(self._taper))[:, kept] @ self._taper), axis=1)
        rises = traces - _sliding(
            np.concatenate((_first(traces, self._closing), traces), axis=1), self._closing + 1
        ).min(axis=2)
        first, found = max(old - self._decision, self._decision), []
        likely = rises[:, first : -self._decision] >= self._least
        if likely.any():
            around = _sliding(traces[:, first - self._decision :], 2 * self._decision + 1)
            likely &= around[..., self._decision] >= around.max(axis=2)
            for place in (first + np.flatnonzero(likely.any(axis=0))).tolist():
                if place - self._last >= self._apart and self._is_usual(self._size(traces, rises, place)):
                    self._last = place
                    found.append(float(times[place + self._decision - old]))
        dropped = max(0, traces.shape[1] - self._past - self._decision)
        self._recent, self._last = traces[:, dropped:], self._last - dropped
        return found

    def _size(self, traces: Floats, rises: Floats, place: int) -> float:
        """Of the peak at a place, in microvolts; 0 if it is no blink."""
        before = np.sort(traces[:, max(0, place - self._past) : max(1, place - self._closing // 2)])
        count = before.shape[1]
        # The middle third, since earlier blinks fill the rest.
        resting, noise = before[:, count // 2], before[:, 2 * count // 3] - before[:, count // 3]
        near = slice(place - 1, place + 2)
        # The way back from opening the eyes also rises, but only as far as the resting level.
        sizes = np.minimum(rises[:, near], traces[:, near] - resting[:, None]).max(axis=1)
        least, most = float(sizes.min()), float(sizes.max())
        shapes = traces[:, max(0, place - self._closing) : place + self._decision + 1]
        if least >= self._least and most <= _MOST_UNEQUAL * least and _correlation(shapes) >= _LEAST_ALIKE:
            return (least + most) / 2 if (sizes >= _ABOVE_NOISE * noise).any() else 0.0
        # Eyes blink together, so one side counts alone only while the other is flat or much noisier.
        noise[noise < _FLAT_MICROVOLTS] = math.inf
        best = int(noise.argmin())
        is_alone = noise[best - 1] > _MOST_UNEQUAL * noise[best]
        stands_out = sizes[best] >= max(self._least, _ABOVE_NOISE_ALONE * noise[best])
        return float(sizes[best]) if is_alone and stands_out else 0.0

    def _is_usual(self, size: float) -> bool:
        """One person's blinks are much alike. The small ones are remembered too, in case they become the rule."""
        if not 0 < size <= _MOST_MICROVOLTS:
            return False
        self._sizes.append(size)
        return size >= _LEAST_OF_USUAL * median_low(self._sizes)


def _correlation(traces: Floats) -> float:
    first, last = traces[0] - traces[0].mean(), traces[-1] - traces[-1].mean()
    return float(first @ last / math.sqrt((first @ first) * (last @ last)))


def _first(traces: Floats, count: int) -> Floats:
    return traces[:, :1].repeat(count, axis=1)


def _sliding(traces: Floats, length: int) -> Floats:
    """(channels, places, length), as `sliding_window_view` gives it at several times the cost."""
    (channels, count), (down, along) = traces.shape, traces.strides
    return as_strided(traces, (channels, count - length + 1, length), (down, along, along), writeable=False)
