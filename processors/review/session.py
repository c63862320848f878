"""One analysed recording. All times are seconds from its first EEG sample."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers, Values
from affectlsl.data.measures import Quantity
from affectlsl.data.targets import Target
from affectlsl.data.trials import Span
from affectlsl.eeg.electrodes import Electrode
from affectlsl.eeg.intake import Signal

from ..datasets import RecordingFile
from ..study.cutting import Epoch
from ..study.reliance import Pattern
from ..study.trials import Trial
from .coverage import Coverage
from .live_run import Verdicts

Report = dict[str, Any]

_BLINKS = ("blinks", "blink_rate", "double_blinks")


@dataclass(frozen=True)
class Windows:
    starts: Floats
    ends: Floats
    slack: float

    def inside(self, epoch: Epoch) -> Integers:
        """Those that lie wholly inside."""
        if epoch.role == "whole":
            return np.arange(len(self.ends))
        return Span(epoch.start, epoch.end).rows(self.starts, self.ends, self.slack)


@dataclass
class Session:
    file: RecordingFile
    format: str
    signal: Signal
    coverage: Coverage
    skipped: float
    """The seconds before the live processor's first window, where the analysis begins too."""
    started: datetime | None
    simulated: bool
    targets: tuple[Target, ...]
    """Valence, arousal and those declared."""
    quantities: tuple[Quantity, ...]
    windows: Windows
    columns: dict[str, Floats]
    """`time`, the `Affect` channels, the measures and the `Targets` channels, each as (windows,)."""
    extras: dict[str, Floats]
    """Band powers and features, where they were asked for."""
    usable: Flags
    no_head: str
    """Why the measures of the brain were withheld, if they often were."""
    calm: Floats
    """On one scale throughout, whereas live a baseline moves it."""
    triggers: dict[str, Integers]
    """The windows at which each fired."""
    epochs: list[Epoch]
    markers: list[tuple[float, str]]
    """Those that are no trial, baseline or rating."""
    electrodes: list[Electrode]
    predicted: list[str]
    """The targets that had been taught for at least one window."""
    verdicts: Verdicts
    """The last word on each target."""
    verdicts_are_live: bool
    live_verdicts: Verdicts
    patterns: dict[str, Pattern]
    """By the label of a prediction, such as `arousal` or `state=bored`."""
    learned_before: bool
    """Whether the model had been taught some of this very EEG."""
    fingerprints: Values
    warnings: list[str]
    trials: list[Trial] = field(default_factory=list)
    """Each epoch, measured."""
    timeline: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def measures(self) -> dict[str, Floats]:
        """As they are drawn and averaged. Poor EEG does not spoil those of the body, and is often their doing."""
        columns = self.columns | {"calm": self.calm}
        for name in _BLINKS:
            # Noise hides blinks, so none found in it is no count.
            hidden = self.saw_no_blink | (~self.usable & (columns[name] == 0))
            columns[name] = np.where(hidden, np.nan, columns[name])
        return {
            q.label: np.where(self.usable | (q.source != "brain"), columns[q.label], np.nan) for q in self.quantities
        }

    @cached_property
    def saw_no_blink(self) -> bool:
        """Open eyes blink within a minute, so they were shut, or their blinks were removed or cannot be seen."""
        counts = self.columns["blinks"]
        return self.coverage.seconds >= 60 and bool(np.isfinite(counts).any()) and not np.nansum(counts)

    @property
    def is_demonstration(self) -> bool:
        """A simulated live session: nobody can sit stiller, relax their jaw or rate again."""
        return self.simulated and self.verdicts_are_live

    def is_rated(self, target: str) -> bool:
        return any(target in epoch.columns for epoch in self.epochs)


@dataclass
class AppSession:
    """A file that holds an app's band powers and no raw EEG."""

    file: RecordingFile
    format: str
    trials: list[Trial]
