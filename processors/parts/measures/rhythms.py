"""What the spectrum of one second of EEG says: band shares, asymmetry, engagement, muscle and calm."""

import math
from collections import deque

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.measures import BANDS, Frames, built_in
from affectlsl.eeg.montage import row_and_column, symmetric_pairs
from affectlsl.interfaces import Context

from ...measures.powers import band_bins

FRONTAL_ROW = 2

_THETA, _ALPHA, _BETA, _GAMMA = 1, 2, 3, 4
_CALM_SECONDS = 15.0
_CALM_SLOPE = 1.5
_QUALITY_POWER = 8
"""An electrode of quality 0.75 counts a tenth towards calm: its artefacts would pass for theta."""
_BASELINE_SECONDS, _LEAST_BASELINE_SECONDS = 300.0, 5.0


class Rhythms:
    quantities = built_in(*BANDS, "engagement", "alpha_asymmetry", "calm", "muscle")
    inputs = ("eeg",)

    def __init__(self, context: Context) -> None:
        self._bins = band_bins(context.rate)
        self._sampled = [1.0 if high <= context.rate / 2 else math.nan for _, high in BANDS.values()]
        self._frontal_pairs = [
            pair
            for pair in symmetric_pairs(context.channels)
            if (row_and_column(context.channels[pair[0]]) or (0, 0))[0] >= FRONTAL_ROW
        ]
        self.calm = Calm(context.hop_seconds)

    def baseline(self, start: float, end: float) -> None:
        self.calm.baselines.append((start, end))

    def __call__(self, frames: Frames) -> list[list[float]]:
        powers = frames.power @ self._bins + 1e-12
        # Each electrode's shares count alike, or the noisiest would decide.
        shares = frames.usable[:, None] @ (powers / powers.sum(axis=2, keepdims=True))
        # The rest is a few numbers an electrode, on which NumPy would spend more time than it saves.
        columns = (shares[:, 0], powers, frames.quality, frames.usable, frames.in_contact)
        return list(map(self._measure, frames.ends, *(column.tolist() for column in columns)))

    def _measure(
        self,
        end: float,
        shares: list[float],
        powers: list[list[float]],
        quality: list[float],
        usable: list[bool],
        in_contact: list[bool],
    ) -> list[float]:
        count = sum(usable) or math.nan
        shares = [share / count * sampled for share, sampled in zip(shares, self._sampled, strict=True)]
        asymmetry = [
            math.log(powers[right][_ALPHA] / powers[left][_ALPHA])
            for left, right in self._frontal_pairs
            if usable[left] and usable[right]
        ]
        level = weight = 0.0
        for bands, good, is_usable in zip(powers, quality, usable, strict=True):
            if is_usable:
                weight += good**_QUALITY_POWER
                level += good**_QUALITY_POWER * math.log(bands[_ALPHA] / bands[_THETA])
        # A clenched jaw makes an electrode too noisy for the rhythms, and is just what `muscle` is for.
        muscle = [math.sqrt(bands[_GAMMA]) for bands, touches in zip(powers, in_contact, strict=True) if touches]
        return [
            *shares,
            shares[_BETA] / (shares[_ALPHA] + shares[_THETA]),
            _mean(asymmetry),
            self.calm.push(end, level / (weight or math.nan), weight),
            _mean(muscle) * self._sampled[_GAMMA],
        ]


class Calm:
    """A running mean of ln(alpha / theta), on a scale that only a baseline moves, so that a long calm stays calm."""

    def __init__(self, hop_seconds: float) -> None:
        self._hop = hop_seconds
        self._time = -math.inf
        self._total = self._weight = 0.0
        self._middle = 0.0
        self._middles: deque[tuple[float, float]] = deque(maxlen=10_000)
        """Each that a baseline has set, and from when."""
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=math.ceil(_BASELINE_SECONDS / hop_seconds))
        self.baselines: deque[tuple[float, float]] = deque(maxlen=10_000)
        """The starts and ends of those not yet taken into account."""

    def push(self, end: float, level: float, weight: float) -> float:
        while self.baselines and self.baselines[0][1] < end:
            self._centre_on(*self.baselines.popleft(), end)
        if not weight:
            return math.nan
        kept = math.exp(-abs(end - self._time) / _CALM_SECONDS)
        self._time, self._total, self._weight = end, kept * self._total + weight * level, kept * self._weight + weight
        self._recent.append((end, level, weight))
        return 1 / (1 + math.exp(_CALM_SLOPE * (self._middle - self._total / self._weight)))

    def on_one_scale(self, times: Floats, calm: Floats) -> Floats:
        """Values that `push` gave, all as if the first baseline had been known from the start and were the only one."""
        if not self._middles:
            return calm
        starts, middles = np.array(sorted(self._middles)).T
        then = np.append(0.0, middles)[starts.searchsorted(times, "right")]
        return np.array(calm / (calm + (1 - calm) * np.exp(_CALM_SLOPE * (middles[0] - then))))

    def _centre_on(self, start: float, end: float, now: float) -> None:
        inside = [(level, weight) for time, level, weight in self._recent if start + 0.99 <= time <= end]
        if len(inside) * self._hop >= _LEAST_BASELINE_SECONDS:
            self._middle = sum(level * weight for level, weight in inside) / sum(weight for _, weight in inside)
            self._middles.append((now, self._middle))


def _mean(values: list[float]) -> float:
    return sum(values) / len(values) if values else math.nan
