"""How the channels vary together in each of several bands, as points in a flat space that linear models can use."""

import functools
import math
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat

from affectlsl.arrays import Floats
from affectlsl.interfaces import Context

_MOST_FEATURES = 2500
_LEAST_POWER = 1e-3
_TAPERED_SHARE = 0.25
"""Enough to keep drift and hum out of the bands. More would waste samples, of which a covariance needs many."""

Band = tuple[NonNegativeFloat, NonNegativeFloat]


class BandCovariances:
    """The matrix logarithm of the channels' covariance in each band: the log-Euclidean tangent space.

    It needs no filter and no reference point, so a window means the same at any time and after any restart.
    """

    def __init__(
        self,
        context: Context,
        *,
        bands: Annotated[tuple[Band, ...], Field(min_length=1)] = ((1, 8), (8, 13), (13, 30), (30, 45)),
        shrinkage: Annotated[float, Field(ge=0, le=1)] = 0.01,
    ) -> None:
        if any(low >= high for low, high in bands):
            raise ValueError("each band must run from a lower frequency to a higher one")
        self._bands = [(low, high) for low, high in bands if high <= context.rate / 2]
        if not self._bands:
            raise ValueError("no band lies below half the rate")
        self._rate, self._shrinkage, labels = context.rate, shrinkage, context.channels
        self._pairs = np.triu_indices(len(labels))
        # Each pair stands for two entries, so that distances between rows are those between matrices.
        self._weights = np.where(self._pairs[0] == self._pairs[1], 1.0, math.sqrt(2))
        pairs = [f"{labels[one]}_{labels[other]}" for one, other in zip(*self._pairs, strict=True)]
        self.names = [f"{pair}_{low:g}-{high:g}Hz" for low, high in self._bands for pair in pairs]
        if len(self.names) > _MOST_FEATURES:
            raise ValueError(f"{len(labels)} channels give {len(self.names)} features; pick at most 32 with `channels`")

    def covariances(self, windows: Floats) -> Floats:
        """From (windows, channels, samples) to (windows, bands, channels, channels), in µV²."""
        length, count = windows.shape[-1], windows.shape[1]
        spectrum = np.fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * _taper(length))
        matrices = np.empty((len(windows), len(self._bands), count, count))
        for place, (low, high) in enumerate(self._bands):
            first = max(1, round(low * length / self._rate))
            stop = max(first + 1, round(high * length / self._rate))
            # Real and imaginary parts side by side.
            parts = np.ascontiguousarray(spectrum[..., first:stop]).view(np.float64)
            matrices[:, place] = parts @ parts.swapaxes(1, 2)
        # A short window has fewer frequencies in a band than there may be channels, and then some power must be added.
        added = self._shrinkage * np.trace(matrices, axis1=2, axis2=3) / count + _LEAST_POWER
        return np.asarray((1 - self._shrinkage) * matrices + added[..., None, None] * np.eye(count))

    def __call__(self, windows: Floats) -> Floats:
        values, vectors = np.linalg.eigh(self.covariances(windows))
        logarithms = (vectors * np.log(values)[..., None, :]) @ vectors.swapaxes(2, 3)
        return np.asarray(logarithms[..., self._pairs[0], self._pairs[1]] * self._weights).reshape(len(windows), -1)


@functools.lru_cache(maxsize=32)
def _taper(length: int) -> Floats:
    """Scaled so that squared frequencies add up to the variance."""
    from scipy.signal.windows import tukey

    taper = tukey(length, _TAPERED_SHARE, sym=False)
    return np.asarray(taper * math.sqrt(2 / (length * (taper @ taper))))
