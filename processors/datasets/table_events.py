"""A trials table's rows as events, in seconds into their file."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.markers import Event
from affectlsl.eeg.rates import GAP_SECONDS
from affectlsl.errors import InputError

from .people import baseline_events
from .table import OVERLAP_SECONDS, TrialRow

TrialRows = Sequence[TrialRow]
"""The rows of one trial."""

_GAP_AT_JUMP = 1.0
_OVERRUN_SECONDS = 1.0


def span_of(trial: TrialRows) -> tuple[float, float]:
    return min(row.start for row in trial), max(row.end for row in trial)


def follow_each_other(trials: Sequence[TrialRows]) -> bool:
    return all(span_of(one)[1] <= span_of(other)[0] + OVERLAP_SECONDS for one, other in pairwise(trials))


def stretch_events(rows: Sequence[TrialRow], length: float, warnings: list[str]) -> list[Event]:
    """Each stretch that the rows name is a trial. In time order."""
    by_stretch = defaultdict(list)
    for row in rows:
        by_stretch[row.start, row.end, row.trial, row.stimulus].append(row)
    trials = [by_stretch[key] for key in sorted(by_stretch)]
    if not follow_each_other(trials):
        # Only its name pairs the end of an overlapping trial with its start.
        trials = [[replace(row, trial=row.trial or str(n)) for row in own] for n, own in enumerate(trials, start=1)]
    return sorted(table_events(trials, length, warnings), key=lambda event: event.time)


def table_events(trials: Sequence[TrialRows], length: float, warnings: list[str]) -> list[Event]:
    """For a file of `length` seconds. A trial's ratings all come as it ends, so that it is predicted whole."""
    rows = [row for trial in trials for row in trial]
    baselines = {row.baseline: min(row.end, length) if row.own_baseline else None for row in rows if row.baseline}
    events = []
    for (first, last), tied_to in sorted(baselines.items()):
        start_of, end_of = baseline_events(first, last)
        events += [start_of, end_of if tied_to is None else replace(end_of, start=first, end=tied_to)]
    before = -math.inf
    for trial in trials:
        start, end = (min(edge, length) for edge in span_of(trial))
        start, before = before if 0 < before - start <= OVERLAP_SECONDS else start, end
        given = {name: value for row in trial for name, value in row.columns.items()}
        shared = {n: v for n, v in given.items() if all(row.columns.get(n, v) == v for row in trial)}
        name, stimulus = trial[0].trial or None, trial[0].stimulus or None
        events += [Event("trial_start", start, name, stimulus, columns=shared), Event("trial_end", end, name)]
        for row in trial:
            _check_inside(row, length, warnings)
            own = {name: value for name, value in row.columns.items() if name not in shared}
            if own or (row.valence, row.arousal) != (None, None):
                rated = (row.valence, row.arousal, row.start, min(row.end, length))
                events.append(Event("rating", end, None, None, *rated, columns=own, scale=row.scale))
    return events


def _check_inside(row: TrialRow, length: float, warnings: list[str]) -> None:
    file = f"the {length:.1f} s of {row.file.name}"
    if row.start >= length or (row.baseline and row.baseline[0] >= length):
        raise InputError(
            f"In {row.where}, the trial or its baseline starts after {file}.", "Give seconds into the file."
        )
    if length + _OVERRUN_SECONDS < row.end < math.inf:
        warnings.append(f"In {row.where}, end is after {file}. The trial is cut short.")


def seconds_into(name: str, stamps: Floats, warnings: list[str]) -> Floats:
    """From the first sample on. A jump back in time becomes a gap, so that every sample keeps its place."""
    real = np.isfinite(stamps)
    steps = np.diff(stamps[real], prepend=stamps[real][:1])
    jumps = np.where(steps <= -GAP_SECONDS, _GAP_AT_JUMP - steps, 0.0)
    if jumps.any():
        warnings.append(f"In {name}, time jumps back by {-steps.min():.1f} s. Every sample is kept, in file order.")
    times = np.full(len(stamps), np.nan)
    times[real] = stamps[real] - stamps[real][:1] + np.cumsum(jumps)
    return times
