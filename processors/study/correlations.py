"""A numeric column against each measure, within person; and the trend over days."""

from collections.abc import Sequence

import numpy as np

from affectlsl.arrays import Floats

from . import statistics
from .contrasts import units_of
from .results import FISHER, PEARSON, SLOPE, SLOPES, Comparison
from .statistics import FEWEST_TESTED, mean_of_known
from .trials import Trial
from .values import Values, group_means, groups, in_order, lengths_differ, positions, uses_baseline

_NO_PAIR = ("", "")
_FOLLOWS_ORDER, _IS_ORDER = 0.1, 0.98
"""The mean correlation of a column with the order of the trials."""


def correlate(by: str, trials: Sequence[Trial], numbers: Sequence[float]) -> Comparison:
    over, names = units_of(trials, numbers)
    x, people = np.array(numbers), list(groups(names).values())
    varying = [own for own in people if np.ptp(x[own]) > 0]
    found = Comparison(by, "correlation", over, list(trials), list(numbers))
    found.against_baseline = uses_baseline(trials, bool(varying))
    found.by_segment = lengths_differ(trials, (x > x.mean()).tolist())
    values = found.values()
    if over == "trials":
        _in_one_person(found, values, x)
    elif varying:
        _in_each_person(found, values, x, varying)
    else:
        tests = statistics.correlation(x[[own[0] for own in people]], values.finished(group_means(values.rows, names)))
        found.add(values, _NO_PAIR, tests, PEARSON)
    if not found.results and not found.untested:
        found.untested = f"there are too few {over}" + " with four clean trials" * (over != "trials" and bool(varying))
    return found


def trend(by: str, trials: Sequence[Trial], days: Sequence[float]) -> Comparison:
    """A day's recordings count as one. Files that name nobody are one person's."""
    people = list(groups([trial.origin.person for trial in trials]).values())
    found = Comparison(by, "trend", "days" if len(people) == 1 else "people", list(trials), list(days))
    values = found.values()
    lines = [daily(values, own, days) for own in people]
    if len(people) == 1:
        found.add(values, _NO_PAIR, statistics.trend(*lines[0]), SLOPE)
    else:
        slopes = np.array([_slopes(*line) for line in lines])
        found.add(values, _NO_PAIR, statistics.one_sample(slopes), SLOPES, slopes)
    if not found.results:
        found.untested = f"that takes {FEWEST_TESTED} days of one person, or two days each of {FEWEST_TESTED} people"
    return found


def daily(values: Values, places: Sequence[int], days: Sequence[float]) -> tuple[Floats, Floats]:
    """The days of these trials, in order, and the finished values on each."""
    order = sorted(places, key=lambda place: days[place])
    own = [days[place] for place in order]
    return np.unique(own), values.finished(group_means(values.rows[order], own))


def _in_one_person(found: Comparison, values: Values, x: Floats) -> None:
    order, known = in_order(found.trials)
    if not known and len({trial.origin for trial in found.trials}) == len(found.trials):
        found.untested = "no dates tell the order of the files, which could be pieces of one sitting"
        return
    x, rows = x[order], values.finished(values.rows[order])
    # Two things that both drift correlate by accident. Their steps from one trial to the next do not.
    drifts = (
        statistics.likeness(x[:, None])[0] > 1 / np.sqrt(len(x))
        and abs(_along(x, np.arange(len(x), dtype=float))) < _IS_ORDER
    )
    beyond = statistics.correlation(np.diff(x), np.diff(rows, axis=0)) if drifts else None
    found.add(values, _NO_PAIR, statistics.correlation(x, rows, in_time=True), PEARSON, None, beyond)


def _in_each_person(found: Comparison, values: Values, x: Floats, people: Sequence[list[int]]) -> None:
    rows = [values.finished(values.rows[own]) for own in people]
    times = [positions([found.trials[place] for place in own]) for own in people]
    r = np.array([statistics.correlations(x[own], mine) for own, mine in zip(people, rows, strict=True)])
    beyond = None
    if (
        _FOLLOWS_ORDER
        < abs(np.mean([_along(x[own], time) for own, time in zip(people, times, strict=True)]))
        < _IS_ORDER
    ):
        partial = [
            statistics.correlations(_level(time, x[own, None])[:, 0], _level(time, mine))
            for own, mine, time in zip(people, rows, times, strict=True)
        ]
        beyond = statistics.one_sample(np.arctanh(partial))
    tests = {}
    for column, test in statistics.one_sample(np.arctanh(r)).items():
        mean, low, high = np.tanh([test.estimate, test.low, test.high]).tolist()
        tests[column] = test._replace(estimate=mean, low=low, high=high, effect_size=mean)
    found.add(values, _NO_PAIR, tests, FISHER, r, beyond)


def _along(x: Floats, times: Floats) -> float:
    return float(np.corrcoef(x, times)[0, 1]) if np.ptp(x) and np.ptp(times) else 0.0


def _slopes(x: Floats, rows: Floats) -> Floats:
    known = np.where(np.isfinite(rows), x[:, None], np.nan)
    across = known - mean_of_known(known)
    spread = np.nansum(across * across, axis=0)
    slopes: Floats = np.nansum(across * rows, axis=0) / np.where(spread > 0, spread, np.nan)
    return slopes


def _level(times: Floats, rows: Floats) -> Floats:
    level: Floats = rows - np.nan_to_num(_slopes(times, rows)) * times[:, None]
    return level
