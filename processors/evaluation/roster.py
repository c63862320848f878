"""Who was evaluated, and what was noticed on the way."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.levels import is_high
from affectlsl.data.targets import HIGH_OR_LOW

from ..datasets.copies import SeenEeg
from .extraction import Extracted
from .labels import Trial
from .protocols import Protocol
from .repeats import trial_names


@dataclass
class Roster:
    people: list[str] = field(default_factory=list)
    trials: list[list[Trial]] = field(default_factory=list)
    rated: dict[str, list[Floats]] = field(default_factory=dict)
    """For each target, each person's different ratings, as in `Scored.truth`."""
    columns: dict[str, None] = field(default_factory=dict)
    """What could be a target."""
    naming: str = ""
    """How people were told from the files' names."""
    warnings: list[str] = field(default_factory=list)
    fold_warnings: dict[Protocol, list[str]] = field(default_factory=dict)
    fits: dict[tuple[Protocol, int], list[dict[str, Any]]] = field(default_factory=dict)
    """By protocol and pipeline, what each fold's model said of its fit."""
    shares_eeg: bool = False
    """Whether one recording stands under two people's names."""
    _seen: SeenEeg = field(default_factory=SeenEeg)

    def add(self, person: Extracted) -> None:
        rows, shared = person.learnable_rows(), np.zeros(len(person.windows), bool)
        table = person.windows.fingerprints[rows]
        shared[rows] = [holder is not None for holder in self._seen.holders(table)]
        if not shared.any():
            shared[rows] = self._seen.rounded_into(table) is not None
        if shared.any():
            self.shares_eeg = True
            self.warn(
                f"LEAKING: these trials of '{person.person}' hold another person's EEG: {trial_names(person, shared)}."
            )
        self._seen.add(table)
        self.people.append(person.person)
        self.trials.append(person.labels.trials)
        self.columns |= dict.fromkeys(person.labels.columns)
        for column, target in enumerate(person.labels.targets):
            codes = person.labels.given(column)[2]
            different = np.unique(is_high(codes) * 1.0 if target.kind == HIGH_OR_LOW else codes)
            self.rated.setdefault(target.name, []).append(different)

    def is_rated(self, target: str) -> bool:
        return any(map(len, self.rated[target]))

    def warn(self, *texts: str) -> None:
        self.warnings.extend(text for text in dict.fromkeys(texts) if text not in self.warnings)
