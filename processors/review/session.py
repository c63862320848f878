"""One analysed recording. All times are seconds from its first EEG sample."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.data.levels import USABLE
from affectlsl.data.measures import MEASURE_CHANNELS
from affectlsl.eeg.electrodes import Electrode
from affectlsl.eeg.intake import Signal

from .inputs import Source
from ..study.reliance import Pattern
from .trials import Stretch, Windows

BODY_MEASURES = ("heart_rate", "rmssd", "blinks", "blink_rate", "muscle", "motion")
"""Poor EEG does not spoil these, and is often their doing."""


@dataclass
class Session:
    source: Source
    format: str
    signal: Signal
    seconds: float
    """How much EEG there is, without its gaps."""
    started: datetime | None
    simulated: bool
    columns: dict[str, Floats]
    """`time`, the `Affect` channels and the measures, each as (windows,)."""
    features: dict[str, Floats]
    windows: Windows
    trials: list[Stretch]
    rated: list[Stretch]
    baselines: list[Stretch]
    markers: list[tuple[float, str]]
    """Those that are no trial, baseline or rating."""
    electrodes: list[Electrode]
    verdicts: dict[str, dict[str, str]]
    """The engine's last word on each dimension."""
    patterns: dict[str, Pattern]
    learned_before: bool
    """Whether the model had been taught some of this very EEG."""
    warnings: list[str]
    timeline: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def usable(self) -> Flags:
        return self.columns["quality"] >= USABLE

    @cached_property
    def measures(self) -> dict[str, Floats]:
        """As they are drawn and averaged: those of the EEG only where it is usable."""
        return {n: np.where(self.usable | (n in BODY_MEASURES), self.columns[n], np.nan) for n in MEASURE_CHANNELS}
