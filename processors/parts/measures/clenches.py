"""Jaw clenches: a burst of muscle at both temples, without the swing of the forehead that raised eyebrows bring."""

import functools
import math
from collections import deque

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.measures import Frames, built_in
from affectlsl.eeg.montage import position, symmetric_pairs
from affectlsl.interfaces import Context

from .tally import Tally

_BLOCK_SECONDS = 0.125
_LEAST_RATE = 100.0
_LOWEST_HERTZ = 20.0
_LEAST_MICROVOLTS = 15.0
_ABOVE_REST = 3.0
_DECISION_BLOCKS, _QUIET_BLOCKS = 2, 3
_RELEASE = 0.7
"""A clench is over once the muscle is below this share of what made it count."""
_REST_BLOCKS, _LEAST_REST_BLOCKS = 40, 4
_MOST_SWING_MICROVOLTS = 200.0
_BEFORE_BLOCKS = 3
_MOST_REPEATED = 0.12


def jaw_site(channels: tuple[str, ...]) -> list[int]:
    """The left and right electrodes nearest the jaw's muscles, or the only electrode, or the outermost two."""
    places = [position(label) or (0.0, 0.0) for label in channels]
    outermost = sorted(range(len(channels)), key=lambda column: places[column][0])
    pairs = symmetric_pairs(channels) or [(outermost[0], outermost[-1])]
    return sorted(set(min(pairs, key=lambda pair: math.dist(places[pair[0]], (-1.0, 0.0)))))


class Clenches:
    quantities = built_in("clenches")
    inputs = ("eeg",)

    def __init__(self, context: Context) -> None:
        self._jaw = jaw_site(context.channels) if context.rate >= _LEAST_RATE else []
        heights = [(position(label) or (0.0, 0.0))[1] for label in context.channels]
        forehead = sorted(range(len(heights)), key=lambda column: -heights[column])[:2]
        self._columns = np.array(self._jaw + forehead)
        self._length = round(_BLOCK_SECONDS * context.rate)
        self._basis = _mean_and_muscle(self._length, context.rate) if self._jaw else np.empty(0)
        self._tally = Tally()
        self._rest: deque[float] = deque(maxlen=_REST_BLOCKS)
        self._threshold = 0.0
        """What the burst under way had to pass, or 0 between bursts."""
        self._loud = self._quiet = 0
        self.restart()

    def restart(self) -> None:
        self._tally.restart()
        self._held = np.zeros((len(self._columns), self._length))
        """The last whole block, and the samples since."""
        self._forehead: deque[list[float]] = deque(maxlen=_BEFORE_BLOCKS + _DECISION_BLOCKS)

    def push(self, samples: Floats, times: Floats) -> None:
        if not self._jaw:
            return
        length, held = self._length, self._held.shape[1]
        samples = np.concatenate((self._held, samples[self._columns]), axis=1)
        stop = samples.shape[1] // length * length
        self._held = samples[:, stop - length :]
        parts = samples[:, length:stop].reshape(len(samples), -1, length) @ self._basis
        muscle = parts[: len(self._jaw), :, 1:]
        # The quieter side, since a loose electrode crackles alone.
        levels = (muscle * muscle).sum(axis=2).min(axis=0).tolist()
        ends = times[2 * length - 1 - held :: length].tolist()
        for block, (level, forehead) in enumerate(zip(levels, parts[len(self._jaw) :, :, 0].T.tolist(), strict=True)):
            self._forehead.append(forehead)
            if self._begins(math.sqrt(level)) and self._swing() < _MOST_SWING_MICROVOLTS:
                burst = samples[: len(self._jaw), block * length : (block + 2) * length]
                if not _is_broken_hum(burst):
                    self._tally.add(ends[block])

    def __call__(self, frames: Frames) -> list[list[float]]:
        rows = []
        for end, in_contact in zip(frames.ends, frames.in_contact.tolist(), strict=True):
            count, can_see = self._tally.until(end), self._jaw and all(in_contact[column] for column in self._jaw)
            rows.append([count if can_see else math.nan])
        return rows

    def _begins(self, level: float) -> bool:
        """Whether a burst has, with this block, lasted just long enough to count."""
        self._rest.append(level)
        if not self._threshold:
            if level < _LEAST_MICROVOLTS or len(self._rest) < _LEAST_REST_BLOCKS or level < self._needed():
                return False
            self._threshold, self._loud, self._quiet = self._needed(), 0, 0
        if self._loud < _DECISION_BLOCKS:
            self._loud += 1
            if level < self._threshold:
                self._threshold = 0.0
            return bool(self._threshold) and self._loud == _DECISION_BLOCKS
        # Noise that stays becomes the resting level, and so ends the burst.
        self._quiet = self._quiet + 1 if level < _RELEASE * max(self._threshold, self._needed()) else 0
        if self._quiet == _QUIET_BLOCKS:
            self._threshold = 0.0
        return False

    def _needed(self) -> float:
        return max(_LEAST_MICROVOLTS, _ABOVE_REST * sorted(self._rest)[len(self._rest) // 4])

    def _swing(self) -> float:
        return float(np.ptp(self._forehead, axis=0).max())


def _is_broken_hum(burst: Floats) -> bool:
    """Where a lost packet is filled with one value, strong mains hum breaks off, and that looks like muscle."""
    spectrum = np.abs(np.fft.rfft(burst - burst.mean(axis=1, keepdims=True))) ** 2
    hertz = np.arange(spectrum.shape[1]) / (_DECISION_BLOCKS * _BLOCK_SECONDS)
    is_hum = 2 * spectrum[:, (hertz >= 44) & (hertz <= 66)].sum(axis=1) > spectrum.sum(axis=1)
    return bool((is_hum & ((np.diff(burst) == 0).mean(axis=1) > _MOST_REPEATED)).any())


@functools.lru_cache(maxsize=16)
def _mean_and_muscle(length: int, rate: float) -> Floats:
    """(samples, parts): a block's mean, and then what is left of it without slow waves and mains hum, as RMS."""
    times = np.arange(length) / rate
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), round(2 * _LOWEST_HERTZ * length / rate) + 2)
    hum = [wave(2 * np.pi * hertz * times) for hertz in (50, 60, 100, 120) for wave in (np.sin, np.cos)]
    directions, sizes, _ = np.linalg.svd(np.column_stack((slow, *hum[: 4 if rate < 200 else 8])))
    muscle = directions[:, np.count_nonzero(sizes > 1e-6) :] / math.sqrt(length)
    return np.column_stack((np.full(length, 1 / length), muscle))
