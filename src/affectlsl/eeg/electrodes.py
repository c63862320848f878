"""One verdict on each electrode, with one piece of advice, for every page and command that shows them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.data.levels import USABLE
from affectlsl.eeg.quality import FAULTS, LARGEST_MICROVOLTS, assess

ADVICE = {
    "missing": "Samples are missing. Bring the headset nearer to its receiver, and charge it.",
    "too_large": "The values are too large for EEG. Their unit is probably stated wrongly: try --unit uV.",
    "flat": "No signal. Check that the electrode is connected and touches the skin.",
    "clipped": "The amplifier is at its limit. Move hair aside, wet the skin, and wait a minute.",
    "noisy": "Far larger than EEG. Sit still, and seat the electrode again.",
    "mains": "Mains hum. Improve the contact, unplug the charger, and move away from power cables.",
    "muscle": "Muscle activity. Relax the jaw and forehead, and loosen the headset.",
}
_FINE = 0.8
_MAINS_MICROVOLTS, _MUSCLE_MICROVOLTS = 15.0, 10.0


@dataclass(frozen=True)
class Electrode:
    quality: float
    mains_microvolts: float
    muscle_microvolts: float
    faults: tuple[str, ...]
    """Keys of `ADVICE`, the worst first."""

    @property
    def grade(self) -> Literal["good", "fair", "poor"]:
        """Hum lies above our bands and leaves `quality` alone, but it shows poor contact."""
        return "poor" if self.quality < USABLE else "fair" if self.faults else "good"

    @property
    def advice(self) -> str:
        return ADVICE[self.faults[0]] if self.faults else ""


def judge_electrodes(windows: Floats, rate: float) -> list[Electrode]:
    """From raw µV (windows, channels, samples), each channel as it is in the median window."""
    found = assess(np.ascontiguousarray(windows), rate)
    columns = (np.median(column, axis=0) for column in (found.scores, found.mains, found.muscle))
    return [
        _judge(scores, float(mains), float(muscle), bool(large))
        for scores, mains, muscle, large in zip(*columns, too_large(windows), strict=True)
    ]


def too_large(windows: Floats) -> Flags:
    """For each channel, whether the samples that count as missing are there, but beyond any amplifier's range."""
    beyond = np.isfinite(windows) & (np.abs(windows) >= LARGEST_MICROVOLTS)
    mostly: Flags = beyond.sum(axis=(0, 2)) > (~np.isfinite(windows)).sum(axis=(0, 2))
    return mostly


def _judge(scores: Floats, mains: float, muscle: float, large: bool) -> Electrode:
    bad = {name for name, score in zip(FAULTS, scores, strict=True) if score < _FINE}
    # A dead or clipped channel fails the other measures too, and they would only mislead.
    dead = ["flat" if name == "stuck" else name for name in ("missing", "flat", "clipped", "stuck") if name in bad][:1]
    if large and dead == ["missing"]:
        return Electrode(float(scores.min()), mains, muscle, ("too_large",))
    others = {"noisy": "noisy" in bad, "mains": mains > _MAINS_MICROVOLTS, "muscle": muscle > _MUSCLE_MICROVOLTS}
    return Electrode(float(scores.min()), mains, muscle, tuple(dead or (name for name in others if others[name])))
