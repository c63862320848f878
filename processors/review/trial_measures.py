"""Each trial's band powers from the EEG, and its other measures from the engine's windows."""

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.recording import Eeg

from ..study.artefacts import MOTION, MOTION_G, NO_HEAD
from ..study.powers import CleanEeg
from ..study.statistics import mean_of_known
from ..study.trials import Origin, Trial, measure_trials, rhythms
from .session import Session

_MOTION_SECONDS = (-1.5, -0.5)
"""From a window's end to the second whose motion it gives."""


def measured_trials(
    session: Session, eeg: Eeg, origin: Origin, zero: float, reject: float | None, humming: Flags
) -> list[Trial]:
    """`zero` is the time of the first sample, and `humming` marks the windows that hold nothing but mains hum."""
    windows = session.windows
    spoiled = {
        MOTION: zero + windows.ends[session.columns["motion"] > MOTION_G, None] + _MOTION_SECONDS,
        NO_HEAD: zero + np.column_stack([windows.starts, windows.ends])[humming],
    }
    trials = list(measure_trials(CleanEeg(eeg, reject, spoiled), origin, zero, session.epochs))
    values = np.column_stack(list(session.measures.values()))
    of_brain = np.array([q.source == "brain" for q in session.quantities])
    # A count is of the time since the window before.
    middles = (
        windows.ends - np.minimum(np.abs(np.diff(windows.ends, prepend=-np.inf)), windows.ends - windows.starts) / 2
    )
    for trial in trials:
        inside = windows.inside(trial.epoch)
        near = (
            inside
            if trial.epoch.role == "whole"
            else np.flatnonzero((trial.epoch.start <= middles) & (middles < trial.epoch.end))
        )
        means = np.where(of_brain & ~trial.kept[-1], np.nan, mean_of_known(values[inside if len(inside) else near]))
        trial.measures = dict(zip(session.measures, means.tolist(), strict=True)) | rhythms(trial)
        for column, quantity in enumerate(session.quantities):
            if quantity.summary == "sum":
                trial.counts[quantity.label] = count = _count(values[near, column])
                trial.measures[quantity.label] = (
                    float(mean_of_known(values[near, column])) if count == count else np.nan
                )
    return trials


def _count(counts: Floats) -> float:
    """Nothing is known of a trial in which they could mostly not be seen, and none was."""
    total = float(np.nansum(counts))
    return total if total or 2 * np.isfinite(counts).sum() > len(counts) else np.nan
