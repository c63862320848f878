"""The spectrum of a stretch of EEG by Welch's method, from its clean segments alone, electrode by electrode."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers
from affectlsl.data.measures import BANDS
from affectlsl.eeg.quality import LARGEST_MICROVOLTS
from affectlsl.eeg.rates import GAP_SECONDS
from affectlsl.recording import Eeg

from .artefacts import CLEAN, MISSING, REASONS, Judge, Sizes

HERTZ = np.arange(1, 45)
"""The spectrum's frequencies."""
SEGMENT_SECONDS, SHORTEST_SECONDS = 1.0, 0.5

_IN_BAND = np.array([(low <= HERTZ) & (high > HERTZ) for low, high in BANDS.values()]).T
_MOST_MISSING = 0.05
_BLOCK_VALUES = 300_000
_MOST_SAMPLED = 200
_ENOUGH_SECONDS, _ENOUGH_SHARE = 5.0, 0.2


class Powers(NamedTuple):
    """Of one stretch. An electrode with too little left has NaN."""

    spectrum: Floats
    """(channels, HERTZ), in µV² in each bin."""
    bands: Floats
    """(channels, BANDS), in µV²."""
    mean_db: Floats
    """The mean of the segments' band powers in dB. Unlike the dB of their mean, it does not grow with their number."""
    seconds: Floats
    """(channels,): how much is clean."""
    why: list[str]
    """For each channel, why too little is left; else nothing."""


class CleanEeg:
    """It takes the samples a block at a time, so a long recording is never copied."""

    def __init__(self, eeg: Eeg, swing: float | None, spoiled: Mapping[int, Floats] | None = None) -> None:
        """Without `swing`, only missing samples are left out.

        `spoiled` holds stretches, as (starts and ends, 2), that are known to have a fault at every electrode.
        """
        self._eeg, self._rate, self._count = eeg, eeg.signal.rate, len(eeg.signal.channels)
        self._order = np.nan_to_num(np.fmax.accumulate(eeg.times), copy=False, nan=-math.inf)
        self._spoiled = {fault: np.sort(stretches, axis=0).T for fault, stretches in (spoiled or {}).items()}
        self.all_rows, self.seconds = slice(0, len(eeg.times)), len(eeg.times) / self._rate
        self._judge = None if swing is None else Judge(self._sample(), swing)
        self.working: Flags = self._judge.working if self._judge else np.ones(self._count, bool)

    def rows(self, start: float, end: float) -> slice:
        first, stop = np.searchsorted(self._order, np.array([start, end]) - 0.5 / self._rate)
        return slice(int(first), int(stop))

    def powers(self, rows: slice, seconds: float, segment: float = SEGMENT_SECONDS) -> Powers:
        """`seconds` is how long the stretch should be. Segments overlap by half, and are Hann-tapered."""
        places = self._places(rows)
        total = int(places[-1]) + 1 if len(places) else 0
        length = max(2, min(round(segment * self._rate), total))
        fits = length >= max(SHORTEST_SECONDS, min(segment, seconds)) * self._rate - 2.5
        count = round(2 * (total - length) / length) + 1 if fits else 0
        starts = np.linspace(0, total - length, count).round().astype(np.int64)
        sums, logs = np.zeros((self._count, len(HERTZ))), np.zeros((self._count, len(BANDS)))
        faults = [np.empty((0, self._count), np.int64)]
        for segments, times in self._segments(rows, places, starts, length):
            missing = np.isnan(segments).mean(axis=-1) > _MOST_MISSING
            found = np.where(missing, MISSING, self._faults(_bridged(segments), times))
            spectra, clean = self._spectra(segments), (found == CLEAN)[..., None]
            sums += (spectra * clean).sum(axis=0)
            logs += (10 * np.log10(spectra @ _IN_BAND + 1e-12) * clean).sum(axis=0)
            faults.append(found)
        found = np.concatenate(faults)
        left = np.array([_covered(starts[own == CLEAN], length) for own in found.T]) / self._rate
        kept = (left > 0.51 * seconds) | (left >= max(_ENOUGH_SECONDS, _ENOUGH_SHARE * seconds))
        counts = np.where(kept, (found == CLEAN).sum(axis=0), np.nan)[:, None]
        sampled = np.where([high <= self._rate / 2 for _, high in BANDS.values()], 1.0, np.nan)
        why = ["" if keep else _why(own, seconds) for keep, own in zip(kept, found.T, strict=True)]
        return Powers(sums / counts, sums / counts @ _IN_BAND * sampled, logs / counts * sampled, left, why)

    def _places(self, rows: slice) -> Integers:
        """Where each sample lies if lost ones are counted. A long gap, or a jump back, counts as one second."""
        steps = np.diff(self._eeg.times[rows], prepend=self._eeg.times[rows][:1])
        steps = np.where((steps > -GAP_SECONDS) & (steps < 1), steps, 1.0)
        places: Integers = np.cumsum(np.maximum(np.rint(steps * self._rate), 1), dtype=np.int64) - 1
        return places

    def _segments(
        self, rows: slice, places: Integers, starts: Integers, length: int
    ) -> Iterator[tuple[Floats, Floats]]:
        """Blocks of (segments, channels, samples), NaN where missing, with the time of each one's middle."""
        size = max(1, _BLOCK_VALUES // (length * self._count))
        for block in (starts[first : first + size] for first in range(0, len(starts), size)):
            first, stop = np.searchsorted(places, (block[0], block[-1] + length)).tolist()
            grid = np.full((self._count, block[-1] + length - block[0]), np.nan)
            grid[:, places[first:stop] - block[0]] = self._eeg.samples[rows.start + first : rows.start + stop].T
            grid[~(np.abs(grid) < LARGEST_MICROVOLTS)] = np.nan
            cut = np.stack([grid[:, start : start + length] for start in block - block[0]])
            yield cut, self._eeg.times[rows.start + np.searchsorted(places, block + length // 2 - 1)]

    def _faults(self, segments: Floats, middles: Floats) -> Integers:
        if self._judge is None:
            return np.zeros(segments.shape[:2], np.int64)
        found, reach = self._judge.faults(Sizes.of(segments, self._rate)), segments.shape[-1] / self._rate / 4
        for fault, (starts, ends) in self._spoiled.items():
            inside = np.searchsorted(starts, middles + reach) > np.searchsorted(ends, middles - reach)
            found[inside[:, None] & (found == CLEAN)] = fault
        return found

    def _spectra(self, segments: Floats) -> Floats:
        """A short segment is padded to a second, so that the bins are always the same."""
        taper, padded = np.hanning(segments.shape[-1] + 1)[:-1], round(self._rate)
        waves = np.fft.rfft((segments - segments.mean(axis=-1, keepdims=True)) * taper, padded)
        spectra = np.zeros((*segments.shape[:2], len(HERTZ)))
        known = waves[..., HERTZ[0] : HERTZ[-1] + 1]
        spectra[..., : known.shape[-1]] = 2 * (known.real**2 + known.imag**2) / (padded * (taper @ taper))
        return spectra

    def _sample(self) -> Sizes:
        length = max(2, min(round(self._rate), len(self._eeg.times)))
        firsts = np.arange(0, max(1, len(self._eeg.times) - length + 1), max(1, length // 2))
        firsts = firsts[:: math.ceil(len(firsts) / _MOST_SAMPLED)]
        parts = []
        for block in np.array_split(firsts, min(len(firsts), 1 + len(firsts) * length * self._count // _BLOCK_VALUES)):
            raw = np.stack([self._eeg.samples[first : first + length].T for first in block])
            parts.append(Sizes.of(_bridged(np.where(np.abs(raw) < LARGEST_MICROVOLTS, raw, np.nan)), self._rate))
        return Sizes(*map(np.concatenate, zip(*parts, strict=True)))


def _bridged(segments: Floats) -> Floats:
    """Draws straight lines across what is missing, in place."""
    for place in np.argwhere(np.isnan(segments).any(axis=-1)):
        row = segments[tuple(place)]
        known = np.flatnonzero(~np.isnan(row))
        row[:] = np.interp(np.arange(len(row)), known, row[known]) if len(known) else 0.0
    return segments


def _covered(starts: Integers, length: int) -> float:
    return float(np.minimum(np.diff(starts), length).sum() + length) if len(starts) else 0.0


def _why(faults: Integers, seconds: float) -> str:
    if seconds < SHORTEST_SECONDS - 0.02:
        return "too short"
    counts = np.bincount(faults, minlength=len(REASONS))[1:]
    return REASONS[1 + counts.argmax() if counts.any() else MISSING]
