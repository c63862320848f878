"""How usable a window of raw EEG is, whatever the pipeline."""

import functools
import math
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Floats

LARGEST_MICROVOLTS = 1e7
"""Beyond any amplifier's range: a larger value counts as missing, like NaN."""

FAULTS = ("missing", "flat", "stuck", "clipped", "noisy")

# Each fault's measure where quality starts to fall, and where it reaches 0: the share of missing samples,
# log10 µV RMS, the share of repeated samples, the share at the extremes, and log10 µV RMS again.
_FINE = np.array([0.05, np.log10(0.4), 0.4, 0.08, np.log10(60.0)])
_QUIETEST, _LOUDEST = (10 ** (2 * float(_FINE[place])) for place in (1, 4))
_MOST_REPEATED, _MOST_EXTREME = _FINE[2:4].tolist()
_UNUSABLE = np.array([0.25, np.log10(0.1), 0.7, 0.25, np.log10(240.0)])


_BANDS = ((2, 40), (2, 12), (30, 45), (49, 51), (59, 61))
# Density from 30 to 45 Hz over that from 2 to 12 Hz. EEG lies near 0.1, white noise at 1, and a clenched jaw above.
_BRAIN_RATIO, _MUSCLE_RATIO = 0.4, 0.7


class Assessment(NamedTuple):
    scores: Floats
    """(windows, channels, FAULTS): 1 is fine, 0 unusable."""
    slow: Floats
    """(windows, channels): µV RMS from 2 to 12 Hz."""
    muscle: Floats
    """The same from 30 to 45 Hz."""
    mains: Floats

    @property
    def artefact(self) -> list[float]:
        """For each window, from 0 to 1, how far muscle or noise rules the middle electrode."""
        return [_artefact(ratios) for ratios in (self.muscle / self.slow).tolist()]


def _artefact(muscle_over_slow: list[float]) -> float:
    ordered = sorted(muscle_over_slow)
    # The bands are 11 and 16 Hz wide.
    ratio = ordered[(len(ordered) - 1) // 2] * ordered[len(ordered) // 2] * 11 / 16
    return min(max((ratio - _BRAIN_RATIO) / (_MUSCLE_RATIO - _BRAIN_RATIO), 0.0), 1.0)


def fault_scores(windows: Floats, rate: float) -> Floats:
    return assess(windows, rate).scores


def assess(windows: Floats, rate: float) -> Assessment:
    """Of raw µV (windows, channels, samples)."""
    length = windows.shape[-1]
    measures = np.zeros((*windows.shape[:-1], len(FAULTS)))
    highest, lowest = windows.max(axis=-1, keepdims=True), windows.min(axis=-1, keepdims=True)
    if not (highest.max() < LARGEST_MICROVOLTS and lowest.min() > -LARGEST_MICROVOLTS):
        present = np.abs(windows) < LARGEST_MICROVOLTS
        count = present.sum(axis=-1, keepdims=True)
        level = np.where(present, windows, 0.0).sum(axis=-1, keepdims=True) / np.maximum(count, 1)
        measures[..., 0] = 1 - count[..., 0] / length
        windows = np.where(present, windows, level)
        highest, lowest = windows.max(axis=-1, keepdims=True), windows.min(axis=-1, keepdims=True)
    steps = windows[..., 1:] - windows[..., :-1]
    rms = np.sqrt(_band_powers(steps, rate) + 1e-12)
    measures[..., 1] = measures[..., 4] = np.log10(rms[..., 0])
    measures[..., 2] = (steps == 0).sum(axis=-1) / length
    measures[..., 3] = (((windows == highest) | (windows == lowest)).sum(axis=-1) - 2) / length
    scores: Floats = np.minimum(np.maximum((measures - _UNUSABLE) / (_FINE - _UNUSABLE), 0.0), 1.0)
    return Assessment(scores, rms[..., 1], rms[..., 2], np.maximum(rms[..., 3], rms[..., 4]))


def window_qualities(windows: Floats, rate: float) -> list[tuple[float, Floats, float]]:
    """For each of (windows, channels, samples): its overall quality, its channels' and its artefact."""
    if len(windows) == 1 and (artefact := _artefact_if_faultless(windows[0], rate)) is not None:
        return [(1.0, np.array([1.0] * windows.shape[1]), artefact)]
    found = assess(windows, rate)
    channels = found.scores.min(axis=-1)
    return list(zip(overall_quality(channels).tolist(), channels, found.artefact, strict=True))


def _artefact_if_faultless(window: Floats, rate: float) -> float | None:
    """A live prediction waits for this, and each kind of NumPy call costs it more than the arithmetic does."""
    ties = int(_MOST_EXTREME * window.shape[1] / 2) + 1
    ordered = np.sort(window)
    for low, high in zip(ordered[:, : ties + 1 : ties].tolist(), ordered[:, -1 - ties :: ties].tolist(), strict=True):
        if not (-LARGEST_MICROVOLTS < low[0] < low[1] and high[0] < high[1] < LARGEST_MICROVOLTS):
            return None
    steps = window[:, 1:] - window[:, :-1]
    if steps.size - np.count_nonzero(steps) > _MOST_REPEATED * window.shape[1]:
        return None
    powers = _band_powers(steps, rate).tolist()
    if not all(_QUIETEST < power[0] < _LOUDEST for power in powers):
        return None
    return _artefact([math.sqrt((power[2] + 1e-12) / (power[1] + 1e-12)) for power in powers])


def _band_powers(steps: Floats, rate: float) -> Floats:
    """Differences drop the offset and drift of an unfiltered headset; the weights undo their tilt."""
    taper, weights = _rms_weights(steps.shape[-1] + 1, rate)
    spectrum = np.fft.rfft(steps * taper, steps.shape[-1] + 1).view(np.float64)
    powers: Floats = (spectrum * spectrum) @ weights
    return powers


def channel_quality(windows: Floats, rate: float) -> Floats:
    """From raw µV (windows, channels, samples) to (windows, channels), each by its worst fault."""
    worst: Floats = fault_scores(windows, rate).min(axis=-1)
    return worst


def overall_quality(channels: Floats) -> Floats:
    """From (windows, channels) to (windows,). One dead electrode in four is still usable; two are not."""
    overall: Floats = (channels.sum(axis=-1) / channels.shape[-1]) ** 2
    return overall


@functools.lru_cache(maxsize=16)
def _rms_weights(length: int, rate: float) -> tuple[Floats, Floats]:
    """A taper, and weights that turn the squared spectrum of differences into the power in each band."""
    taper = np.hanning(length + 1)[1:-1]
    frequencies = np.fft.rfftfreq(length, 1 / rate)
    weights = np.zeros((len(frequencies), len(_BANDS)))
    for column, (low, high) in enumerate(_BANDS):
        inside = (frequencies >= low) & (frequencies <= high)
        tilt = (2 * np.sin(np.pi * frequencies[inside] / rate)) ** 2
        weights[inside, column] = 2 / (length * np.sum(taper**2)) / tilt
    return taper, np.repeat(weights, 2, axis=0)
