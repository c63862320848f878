"""Which seconds of which electrodes are spoiled, and by what."""

import functools
import math
from typing import NamedTuple, Self

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers
from affectlsl.data.levels import USABLE
from affectlsl.eeg.quality import FAULTS, fault_scores

REASONS = (
    "",
    "missing samples",
    "poor contact",
    "blink or eye movement",
    "swing",
    "muscle",
    "motion",
    "hum without a head",
)
"""A segment that has several faults is put down to the first."""
CLEAN, MISSING, CONTACT, EYES, SWING, MUSCLE, MOTION, NO_HEAD = range(len(REASONS))

DEFAULT_SWING = 150.0
"""µV from peak to peak."""
MOTION_G = 0.05
EYES_RISE, EYES_LEAST = 3.0, 50.0
"""A slow deflection is the eyes' if it is this many times the electrode's quiet one, and this many µV."""
MUSCLE_RISE, MUSCLE_LEAST, MUSCLE_ALWAYS = 3.0, 6.0, 25.0
"""The same for a burst, in µV RMS. Above the last, it is muscle however tense the rest of the recording."""
MUSCLE_BAND = (25.0, 45.0)

_SWING_BELOW_HZ, _EYES_BELOW_HZ = 40.0, 4.0
_BURST_SECONDS = 0.25
_QUIET = 20
"""The percentile of a recording that stands for its quiet level, so that most of it may be artefacts."""


class Sizes(NamedTuple):
    """Each is (segments, channels), in µV."""

    swing: Floats
    slow: Floats
    burst: Floats
    in_contact: Flags

    @classmethod
    def of(cls, segments: Floats, rate: float) -> Self:
        """From finite (segments, channels, samples). Each is filtered alone, so no artefact rings into another."""
        from scipy import fft, ndimage

        segments, length = np.ascontiguousarray(segments), segments.shape[-1]
        level, slow, fast = _filters(length, rate)
        steady = _drift_and_hum(length, rate)
        # A cosine transform mirrors the ends, so that they make no step.
        waves = fft.dct(segments - segments @ steady @ steady.T)
        burst = ndimage.uniform_filter1d(fft.idct(waves * fast) ** 2, max(1, round(_BURST_SECONDS * rate)))
        contact = fault_scores(segments, rate)[..., : FAULTS.index("noisy")].min(axis=-1) >= USABLE
        swings = (np.ptp(fft.idct(waves * gains), axis=-1) for gains in (level, slow))
        return cls(next(swings), next(swings), np.sqrt(burst.max(axis=-1).clip(0)), contact)


class Judge:
    """Holds segments against fixed limits, and against each electrode's own quiet level."""

    def __init__(self, sample: Sizes, swing: float) -> None:
        """`sample` is spread over the whole recording."""
        self._swing = swing
        slow, burst = _quiet(sample.slow, sample.in_contact), _quiet(sample.burst, sample.in_contact)
        self._slow = np.maximum(EYES_RISE * slow, EYES_LEAST)
        self._burst = np.clip(MUSCLE_RISE * burst, MUSCLE_LEAST, MUSCLE_ALWAYS)
        self.working: Flags = (burst <= MUSCLE_ALWAYS) & (sample.in_contact.mean(axis=0) >= _QUIET / 100)
        """The electrodes that are in contact, and not always noisy."""

    def faults(self, sizes: Sizes) -> Integers:
        """(segments, channels): places in `REASONS`."""
        large = sizes.swing > self._swing
        # No blink is this large, and no fast swing is a blink.
        eyes = (sizes.slow > self._slow) & ~(large & ((sizes.slow > 500) | (2 * sizes.slow < sizes.swing)))
        found = [~sizes.in_contact, eyes, large, sizes.burst > self._burst]
        return np.select(found, [CONTACT, EYES, SWING, MUSCLE], CLEAN)


def _quiet(sizes: Floats, counted: Flags) -> Floats:
    columns = (column[kept] for column, kept in zip(sizes.T, counted.T, strict=True))
    return np.array([np.percentile(column, _QUIET) if len(column) else math.inf for column in columns])


@functools.lru_cache(maxsize=16)
def _drift_and_hum(length: int, rate: float) -> Floats:
    """(samples, shapes), orthonormal: a straight line, and mains hum that may swell or be a little off its pitch."""
    turns, ramp = 2 * np.pi * np.arange(length) / rate, np.linspace(-1, 1, length)
    hum = [wave(hertz * turns) for hertz in (50, 60) if hertz < rate / 2 for wave in (np.sin, np.cos)]
    shapes: Floats = np.linalg.qr(np.column_stack([one * by for one in (1.0, *hum) for by in (ramp**0, ramp)]))[0]
    return shapes


@functools.lru_cache(maxsize=16)
def _filters(length: int, rate: float) -> tuple[Floats, Floats, Floats]:
    """Gains for the cosine transform: without mains hum, slow waves alone, and the band of muscle."""
    hertz = np.arange(length) * rate / (2 * length)

    def below(edge: float, steepness: int) -> Floats:
        return 1 / (1 + (hertz / edge) ** steepness)

    low, high = MUSCLE_BAND
    return below(_SWING_BELOW_HZ, 24), below(_EYES_BELOW_HZ, 6), (1 - below(low, 16)) * below(high - 2, 40)
