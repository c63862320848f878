"""The same EEG is never evidence twice."""

from dataclasses import replace

import numpy as np

from affectlsl.arrays import Flags
from affectlsl.data.levels import USABLE

from ..engine.fingerprints import RatedEeg
from .extraction import Extracted


def known_windows(person: Extracted, known: RatedEeg, column: int | None = None, remember: bool = False) -> Flags:
    """Which windows rated on a target, or on any, hold known EEG. With `remember`, each trial is known from then on."""
    found, rated, trials = np.zeros(len(person.windows), bool), person.rated_on(column), person.labels.window_trials
    for trial in np.unique(trials[rated]):
        rows = np.flatnonzero((trials == trial) & rated)
        windows = person.windows.pick(rows)
        found[rows] = known.repeats(windows)
        if remember:
            known.add(window for window in windows if window.quality >= USABLE)
    return found


def without_repeats(person: Extracted) -> Extracted:
    """A trial that repeats the EEG of an earlier one loses its ratings, as it does live."""
    repeats = np.column_stack([known_windows(person, RatedEeg(), n, True) for n in range(len(person.labels.targets))])
    if not repeats.any():
        return person
    names = trial_names(person, np.asarray(repeats.any(axis=1)))
    warning = (
        f"These trials of '{person.person}' repeat earlier EEG, which is neither learned nor scored again: {names}."
    )
    labels = replace(person.labels, values=np.where(repeats, np.nan, person.labels.values))
    return replace(person, labels=labels, warnings=[*person.warnings, warning])


def trial_names(person: Extracted, windows: Flags) -> str:
    return person.labels.names(np.unique(person.labels.window_trials[windows]).tolist())
