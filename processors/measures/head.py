"""Whether a head is in the headset: what lasts for seconds and cannot be EEG gives no measure of the brain."""

import math
from collections import deque

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.levels import USABLE

_WITHHELD = "Measures of the brain are withheld: "
POOR = f"{_WITHHELD}too few electrodes have a good signal. Sit still, and check the fit."
HUM = f"{_WITHHELD}the electrodes pick up mains hum, as they do off the head. Put the headset on, or check the fit."
TONE = f"{_WITHHELD}the signal is one pure tone, which EEG never is. Check that this is a worn headset's stream."
NOISE = f"{_WITHHELD}the signal is featureless noise, which EEG never is. Put the headset on, or check the fit."
NO_HEAD = (HUM, TONE, NOISE)

_LASTING = 3
"""A fault counts once it is seen in this many looks in a row, a second apart."""
_CLEAN, _FEW = 0.85, 0.25
_HUM_MICROVOLTS = 150.0
_TONE_PEAK, _TONE_HERTZ, _TONE_REST = 0.4, 3, 0.002
"""A tone has this share in one bin, and beyond so many hertz from it leaves no more than this share."""
_PLAIN_SLOPE = 8.0
"""Noise is never this many times denser in the lowest band than in the highest."""
_EVEN, _UNEVEN = 1.1, 2.4
"""The log ratio of the densest band to the thinnest, for one electrode, at which noise begins and ends."""
_LEAST_EVEN, _LEAST_UNEVEN = 0.6, 1.5
"""More electrodes narrow these, but only so far, since part of their noise may be shared."""
_ALIKE = 0.03


class HeadCheck:
    def __init__(self, rate: float, hop_seconds: float) -> None:
        hertz = np.arange(round(rate) // 2 + 1)
        mains = (np.abs(hertz - 50) <= 2) | (np.abs(hertz - 60) <= 2)
        edges = ((2, 8), (8, 14), (14, 28), (28, 45), (45, 0.45 * rate))
        bands = [inside for low, high in edges if (inside := (low <= hertz) & (hertz < high) & ~mains).any()]
        self._weights = np.array([mains, (hertz >= 1) & (hertz < 45), *(band / band.sum() for band in bands)]).T
        self._every, self._frames = max(1, round(1 / hop_seconds)), 0
        self._faults: deque[str] = deque(maxlen=_LASTING)
        self._qualities: deque[list[float]] = deque(maxlen=_LASTING)
        self._shapes: deque[Floats] = deque(maxlen=_LASTING)
        self._reason = ""

    def restart(self) -> None:
        self._frames = 0

    def push(self, power: Floats, quality: Floats) -> list[str]:
        """From (frames, electrodes, hertz) and (frames, electrodes): why each frame is not measured, or ""."""
        reasons = []
        for frame in range(len(power)):
            if not self._frames % self._every:
                self._look(power[frame], quality[frame].tolist())
            self._frames += 1
            reasons.append(self._reason)
        return reasons

    def _look(self, power: Floats, quality: list[float]) -> None:
        self._qualities.append(quality)
        sums = power @ self._weights
        fault = self._electrode_fault(power, sums, quality)
        if fault == NOISE:
            shapes = sums[:, 2:] / (sums[:, 2:].sum(axis=1, keepdims=True) + 1e-12)
            self._shapes.append(shapes.sum(axis=0))
            independent = 1 if np.ptp(shapes, axis=0).max() < _ALIKE else len(quality)
            if len(self._shapes) == _LASTING and self._is_even(independent):
                self._reason = NOISE
                self._faults.append(NOISE)
                return
            fault = ""
        else:
            self._shapes.clear()
        if not fault and self._is_poor(quality):
            fault = POOR
        self._faults.append(fault)
        self._reason = fault if len(self._faults) == _LASTING and all(self._faults) else ""

    def _electrode_fault(self, power: Floats, sums: Floats, quality: list[float]) -> str:
        """Nothing if any usable electrode is plainly EEG. `NOISE` only says that it takes a longer look."""
        faults = set()
        for electrode, (hum, total, lowest, *_, highest) in enumerate(sums.tolist()):
            if hum > max(_HUM_MICROVOLTS**2, 2 * total):
                faults.add(HUM)
            elif quality[electrode] < USABLE:
                continue
            elif _is_tone(power[electrode, 1:45].tolist(), total):
                faults.add(TONE)
            elif lowest > _PLAIN_SLOPE * highest:
                return ""
            else:
                faults.add(NOISE)
        return next((fault for fault in (NOISE, HUM, TONE) if fault in faults), "")

    def _is_poor(self, quality: list[float]) -> bool:
        """An unusable window still has a head in it if some of its electrodes are clean."""
        if (sum(quality) / len(quality)) ** 2 >= USABLE:
            return False
        # Over several looks, since loud noise now and then passes for a clean electrode.
        cleanest = max(map(sum, zip(*self._qualities, strict=True))) / len(self._qualities)
        return cleanest < _CLEAN or sum(each >= USABLE for each in quality) <= _FEW * len(quality)

    def _is_even(self, electrodes: int) -> bool:
        shape = np.sum(self._shapes, axis=0) + 1e-12
        wide, least = (_UNEVEN, _LEAST_UNEVEN) if self._reason == NOISE else (_EVEN, _LEAST_EVEN)
        return math.log(shape.max() / shape.min()) < max(least, wide / math.sqrt(electrodes))


def _is_tone(power: list[float], total: float) -> bool:
    if (peak := max(power)) < _TONE_PEAK * total:
        return False
    place = power.index(peak)
    return sum(power[max(0, place - _TONE_HERTZ) : place + _TONE_HERTZ + 1]) > (1 - _TONE_REST) * total
