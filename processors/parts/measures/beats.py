"""Heartbeats in a few seconds of PPG, of any rate, polarity and number of channels."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Floats, Integers

SPAN_SECONDS = 12

_GRID = 32
"""The PPG is averaged down, or held up, to this many samples a second."""
_LENGTH, _PADDED = SPAN_SECONDS * _GRID, 480
_STEPS = np.arange(-_LENGTH - 1, 1) / _GRID
_SHORTEST, _LONGEST = round(_GRID * 60 / 200), round(_GRID * 60 / 35)
"""The periods of 200 and of 35 beats a minute, in samples."""
_PHASES = np.linspace(-0.4, 0.5, 16)
"""Where a wave's shape is read, in periods from its steepest rise."""
_NEIGHBOURS = np.array([[-1], [0], [1]])
_DIMMEST = 0.1
_LEAKAGE = 5e-4
"""This share of a fast tone's power can leak into the heart's band, and is no rhythm."""

_HZ4 = np.fft.rfftfreq(_PADDED, 1 / _GRID) ** 4
_ABOVE_BREATH = _HZ4 / (_HZ4 + 0.5**4)
_RHYTHM_GAIN = (_HZ4 / (_HZ4 + 0.6**4) / (1 + _HZ4 / 2.5**4)) ** 2
_SHARP_GAIN = _ABOVE_BREATH / (1 + _HZ4 / 5.0**4)


class Beats(NamedTuple):
    periodicity: float
    """The signal's correlation with itself one beat later."""
    purity: float
    """The share of the slopes' power that lies at a heart's rates. Flicker and noise lower it."""
    times: list[float]
    """Of each pulse wave's steepest rise."""
    sharp_times: list[float]
    """The same with the higher frequencies left in: more exact in a clean signal, and less in a noisy one."""
    likeness: list[float]
    """Each wave's correlation with the mean wave."""
    sharp_likeness: list[float]
    heights: list[float]
    """How steep each rise is."""


def find_beats(stretches: Sequence[tuple[Floats, Floats]]) -> list[Beats]:
    """Each stretch is (channels, samples) and their times. They are taken together only for speed."""
    slopes = np.array([_slopes(*stretch) for stretch in stretches])
    unrest = np.array([_unrest(values) for values, _ in stretches])
    channels, periods, periodicity, purity = _rhythms(slopes, unrest)
    spectra = np.fft.rfft(slopes[np.arange(len(slopes)), channels], _PADDED)
    # The smooth wave keeps two harmonics: enough to find the rise, and too few to count its echo as a beat.
    smooth_gain = _ABOVE_BREATH / (1 + _HZ4 * (periods[:, None] / (2.5 * _GRID)) ** 4)
    smooth, sharp = waves = np.fft.irfft((spectra * smooth_gain, spectra * _SHARP_GAIN))[..., :_LENGTH]
    # Blood comes faster than it leaves, which tells which way up the sensor is.
    tame = np.tanh(sharp * (_LENGTH / 3 / np.abs(sharp).sum(axis=1, keepdims=True)))
    tame -= tame.sum(axis=1, keepdims=True) / _LENGTH
    waves *= np.copysign(1, (tame * tame * tame).sum(axis=1, keepdims=True))
    is_top = (smooth[:, 1:-1] > smooth[:, :-2]) & (smooth[:, 1:-1] >= smooth[:, 2:])
    found = []
    for row, (period, (_, times)) in enumerate(zip(periods.tolist(), stretches, strict=True)):
        tops = _highest_apart(smooth[row], is_top[row].nonzero()[0] + 1, 0.62 * period) if periodicity[row] else []
        first = max(0, _LENGTH - float(times[-1] - times[0]) * _GRID) + 0.4 * period + 2
        found.append(tops[bisect_left(tops, first) : bisect_left(tops, _LENGTH - 0.5 * period - 3)])
    counts = [len(peaks) for peaks in found]
    rows, peaks = np.repeat(np.arange(len(found)), counts), np.fromiter(chain(*found), int)
    places = _summits(smooth, rows, peaks)
    sharp_places = _summits(sharp, rows, peaks + sharp[rows, peaks + _NEIGHBOURS].argmax(axis=0) - 1)
    ends = np.array([times[-1] for _, times in stretches])
    moments = ends[rows] + (np.array((places, sharp_places)) - _LENGTH) / _GRID
    table = moments.tolist() + _likeness(waves, rows, places[:, None] + periods[rows, None] * _PHASES).tolist()
    table.append(smooth[rows, peaks].tolist())
    stops = np.cumsum(counts).tolist()
    return [
        Beats(repeats, pure, *(column[stop - count : stop] for column in table))
        for repeats, pure, count, stop in zip(periodicity, purity, counts, stops, strict=True)
    ]


def _slopes(values: Floats, times: Floats) -> Floats:
    """Each channel's steps on the grid, and 0 before the first sample. Averaging keeps faster noise from folding in."""
    areas = np.zeros(values.shape)
    np.cumsum((values[:, 1:] - values[:, 1:2]) * (times[1:] - times[:-1]), axis=1, out=areas[:, 1:])
    edges = times[-1] + _STEPS
    sampled = np.array([np.interp(edges, times, area) for area in areas])
    means = sampled[:, 1:] - sampled[:, :-1]
    slopes: Floats = means[:, 1:] - means[:, :-1]
    if len(values) > 1:
        # A channel far dimmer than the others measures the room's light, whose flicker can be very regular.
        levels, changes = np.abs(values[:, -1]), np.abs(slopes).max(axis=1) * _GRID
        steady = levels[(changes > 0) & (changes < _DIMMEST * levels)]
        slopes[levels < _DIMMEST * steady.max(initial=0)] = 0
    return slopes


def _unrest(values: Floats) -> Floats:
    """Each channel's power as `_slopes` would have it, had the averaging not hidden what is too fast for the grid."""
    steps = values[:, 1:] - values[:, :-1]
    return np.array(np.abs(steps).sum(axis=1) ** 2 * (_LENGTH / (_GRID * steps.shape[1]) ** 2))


def _rhythms(slopes: Floats, unrest: Floats) -> tuple[Integers, Integers, list[float], list[float]]:
    """In each stretch: the channel that repeats best, its period in samples, its periodicity and its purity."""
    slopes -= slopes.sum(axis=2, keepdims=True) / _LENGTH
    # Clipped, so that one jolt does not outweigh ten beats.
    limit = 2.5 / _LENGTH * np.abs(slopes).sum(axis=2, keepdims=True)
    spectra = np.fft.rfft(np.minimum(np.maximum(slopes, -limit), limit), _PADDED)
    power = spectra.real**2 + spectra.imag**2
    echo = np.fft.irfft(power * _RHYTHM_GAIN)[..., : _LONGEST + 2]
    total = power.sum(axis=2) / _PADDED
    purity = echo[..., 0] / np.maximum(total, unrest)
    echo /= echo[..., :1] + _LEAKAGE * total[..., None]
    inner = echo[..., 1:-1]
    tops = np.where((inner > echo[..., :-2]) & (inner >= echo[..., 2:]), inner, 0)
    best = tops.max(axis=2)
    # Two beats repeat nearly as well as one. What repeats faster than any heart is flicker or hum.
    periods = 1 + (tops >= 0.7 * best[..., None]).argmax(axis=2)
    best[(periods < _SHORTEST) | (purity < _LEAKAGE)] = 0
    chosen = np.arange(len(slopes)), best.argmax(axis=1)
    return chosen[1], periods[chosen], best[chosen].tolist(), purity[chosen].tolist()


def _highest_apart(wave: Floats, tops: Integers, distance: float) -> list[int]:
    """In order, the tops with no higher one kept within a distance. Importing SciPy's would take a second."""
    kept = [-_LENGTH, 2 * _LENGTH]
    for top in tops[(-wave[tops]).argsort()].tolist():
        place = bisect_left(kept, top)
        if top - kept[place - 1] >= distance and kept[place] - top >= distance:
            kept.insert(place, top)
    return kept[1:-1]


def _summits(waves: Floats, rows: Integers, peaks: Integers) -> Floats:
    """Where the peaks lie between samples, by a parabola."""
    left, top, right = waves[rows, peaks + _NEIGHBOURS]
    places: Floats = peaks + np.fmin(np.fmax(0.5 * (left - right) / (left - 2 * top + right), -0.5), 0.5)
    return places


def _likeness(waves: Floats, rows: Integers, places: Floats) -> Floats:
    """For (kinds, stretches, samples) read at (beats, phases): each beat's correlation with its stretch's mean."""
    before = places.astype(int)
    earlier = waves[:, rows[:, None], before]
    shapes = earlier + (places - before) * (waves[:, rows[:, None], before + 1] - earlier)
    shapes -= shapes.sum(axis=2, keepdims=True) / len(_PHASES)
    shapes /= np.sqrt((shapes * shapes).sum(axis=2, keepdims=True))
    sums = ((np.arange(waves.shape[1])[:, None] == rows) @ np.where(np.isnan(shapes), 0, shapes))[:, rows]
    likeness: Floats = (shapes * sums).sum(axis=2) / np.sqrt((sums * sums).sum(axis=2))
    return likeness
