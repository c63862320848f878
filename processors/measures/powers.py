"""Absolute power in µV²: of each electrode in each band, and of what formulas ask for."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.measures import BANDS, Frames
from affectlsl.eeg.intake import Signal


class Power(NamedTuple):
    """The mean power of some electrodes, from `low` up to but without `high` hertz."""

    low: float
    high: float
    columns: tuple[int, ...]


def band_labels(signal: Signal) -> tuple[str, ...]:
    return tuple(f"{electrode}:{band}" for electrode in signal.channels for band in BANDS)


@functools.lru_cache(maxsize=32)
def band_bins(rate: float, edges: tuple[tuple[float, float], ...] = tuple(BANDS.values())) -> Floats:
    """(hertz, bands): 1 where a bin of a frame's spectrum lies in a band."""
    hertz = np.arange(round(rate) // 2 + 1)[:, None]
    lows, highs = np.array(edges).T
    return np.array((lows <= hertz) & (hertz < highs), float)


class Powers:
    def __init__(self, signal: Signal, asked: Sequence[Power]) -> None:
        edges = (*BANDS.values(), *((power.low, power.high) for power in asked))
        self._bins = band_bins(signal.rate, edges) * [1.0 if high <= signal.rate / 2 else np.nan for _, high in edges]
        self._members = np.array([[c in power.columns for power in asked] for c in range(len(signal.channels))], float)

    def __call__(self, frames: Frames) -> tuple[Floats, list[list[float]]]:
        """(frames, electrodes × bands), NaN for an unusable electrode, and (frames, asked), over the usable ones."""
        powers = frames.power @ self._bins
        bands = np.where(frames.usable[..., None], powers[..., : len(BANDS)], np.nan).reshape(len(powers), -1)
        if not self._members.size:
            return bands, [[]] * len(powers)
        weights = frames.usable[..., None] * self._members
        return bands, ((powers[..., len(BANDS) :] * weights).sum(axis=1) / weights.sum(axis=1)).tolist()
