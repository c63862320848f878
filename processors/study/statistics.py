"""SciPy's tests, for many columns at once. Each column uses the rows that it has, and needs `FEWEST_TESTED` of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers

ALPHA = 0.05
FEWEST_TESTED = 3

_NO_SPREAD = 1e-12
_MOST_ALIKE = 0.6


class Test(NamedTuple):
    n: int
    estimate: float
    low: float
    """The lower end of the 95% interval."""
    high: float
    effect_size: float
    t: float
    df: float
    p: float


Tests = dict[int, Test]
"""By column."""


def mean_of_known(values: Any, axis: int = 0) -> Floats:
    """Without NaN. NaN where there is nothing else."""
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        means: Floats = np.where(known, values, 0.0).sum(axis=axis) / known.sum(axis=axis)
    return means


def interval(values: Floats) -> list[float] | None:
    """The 95% t interval of the mean."""
    if len(values) < 2:
        return None
    from scipy.special import stdtrit

    reach = stdtrit(len(values) - 1, 1 - ALPHA / 2) * values.std(ddof=1) / np.sqrt(len(values))
    return [float(values.mean() - reach), float(values.mean() + reach)]


def one_sample(values: Floats) -> Tests:
    """Against zero. The effect size is Cohen's dz."""
    from scipy import stats

    tests: Tests = {}
    for rows, columns in _complete(values):
        own = values[np.ix_(rows, columns)]
        found, means = stats.ttest_1samp(own, 0.0), own.mean(axis=0)
        low, high = found.confidence_interval()
        size = means / own.std(axis=0, ddof=1)
        tests |= _tests(columns, len(own), means, low, high, size, (found.statistic, found.pvalue, found.df))
    return tests


def welch(values: Floats, first: Flags) -> Tests:
    """The rows that are `first`, less the others. The effect size is Cohen's d."""
    from scipy import stats

    tests: Tests = {}
    for rows, columns in _complete(values):
        one, other = (values[np.ix_(rows & side, columns)] for side in (first, ~first))
        if min(len(one), len(other)) < FEWEST_TESTED:
            continue
        squares = len(one) * one.var(axis=0) + len(other) * other.var(axis=0)
        if not (varies := squares > _NO_SPREAD).any():
            continue
        one, other, spread = one[:, varies], other[:, varies], np.sqrt(squares[varies] / (rows.sum() - 2))
        moments = (value for side in (one, other) for value in (side.mean(0), side.std(0, ddof=1), len(side)))
        t, p = stats.ttest_ind_from_stats(*moments, equal_var=False)
        errors = np.array([side.var(axis=0, ddof=1) / len(side) for side in (one, other)])
        df = errors.sum(axis=0) ** 2 / (errors[0] ** 2 / (len(one) - 1) + errors[1] ** 2 / (len(other) - 1))
        gap = one.mean(axis=0) - other.mean(axis=0)
        reach = stats.t.ppf(1 - ALPHA / 2, df) * np.sqrt(errors.sum(axis=0))
        tests |= _tests(columns[varies], rows.sum(), gap, gap - reach, gap + reach, gap / spread, (t, p, df))
    return tests


def correlation(x: Floats, values: Floats, in_time: bool = False) -> Tests:
    """Pearson's r. Rows `in_time` count for less, as far as neighbours are alike in both (Bartlett's formula)."""
    from scipy import stats

    tests: Tests = {}
    for rows, columns in _complete(values, FEWEST_TESTED + 1):
        own, across = values[np.ix_(rows, columns)], x[rows, None]
        if np.ptp(across) > 0:
            r = correlations(x[rows], own)
            alike = (likeness(across) * likeness(own)).clip(0, 0.95) * in_time
            df = np.maximum(len(own) * (1 - alike) / (1 + alike) - 2, 1.0)
            t = r * np.sqrt(df / (1 - r * r))
            # Inverting the t test, so that the interval excludes zero just when p is below alpha.
            reach = np.arcsinh(stats.t.ppf(1 - ALPHA / 2, df) / np.sqrt(df))
            low, high = (np.tanh(np.arctanh(r) + side * reach) for side in (-1, 1))
            tests |= _tests(columns, len(own), r, low, high, r, (t, 2 * stats.t.sf(np.abs(t), df), df))
    return tests


def trend(x: Floats, values: Floats) -> Tests:
    """The least-squares slope, with r as its effect size. Its error grows if neighbouring residuals are alike."""
    from scipy import stats

    tests: Tests = {}
    for column in np.flatnonzero(_testable(values, FEWEST_TESTED)).tolist():
        rows = np.isfinite(values[:, column])
        line, df = stats.linregress(x[rows], values[rows, column]), int(rows.sum()) - 2
        residuals = values[rows, column] - line.intercept - line.slope * x[rows]
        alike = float(likeness(residuals[:, None])[0].clip(0, _MOST_ALIKE))
        if (error := line.stderr * np.sqrt((1 + alike) / (1 - alike))) > _NO_SPREAD:
            t, (low, high) = line.slope / error, stats.t.interval(1 - ALPHA, df, line.slope, error)
            found = (line.slope, low, high, line.rvalue, t, df, 2 * stats.t.sf(abs(t), df))
            tests[column] = Test(df + 2, *map(float, found))
    return tests


def at_zero(x: Floats, values: Floats) -> Tests:
    """The mean that a line through each column gives where `x` is zero. Nothing where `x` does not vary."""
    from scipy import stats

    tests: Tests = {}
    for column in np.flatnonzero(_testable(values, FEWEST_TESTED + 1)).tolist():
        rows = np.isfinite(values[:, column])
        if np.ptp(x[rows]) > 0 and (line := stats.linregress(x[rows], values[rows, column])).intercept_stderr > 0:
            t, df = line.intercept / line.intercept_stderr, int(rows.sum()) - 2
            tests[column] = Test(df + 2, line.intercept, np.nan, np.nan, np.nan, t, df, 2 * stats.t.sf(abs(t), df))
    return tests


def correlations(x: Floats, values: Floats) -> Floats:
    """Pearson's r of each column, short of ±1. NaN with too few rows, or where either does not vary."""
    from scipy import stats

    found = np.full(values.shape[1], np.nan)
    for rows, columns in _complete(values, FEWEST_TESTED + 1):
        if np.ptp(x[rows]) > 0:
            own = values[np.ix_(rows, columns)]
            found[columns] = stats.pearsonr(x[rows, None] - x[rows].mean(), own - own.mean(0), axis=0).statistic
    return found.clip(-1 + 1e-9, 1 - 1e-9)


def likeness(values: Floats) -> Floats:
    """Each column's correlation with itself one row later."""
    centred = values - values.mean(axis=0)
    alike: Floats = (centred[1:] * centred[:-1]).sum(axis=0) / np.maximum((centred**2).sum(axis=0), _NO_SPREAD**2)
    return alike


def holm(p: Floats) -> Floats:
    """Corrected, so that the chance of any false claim among all is at most alpha."""
    order, corrected = np.argsort(p, kind="stable"), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1.0)
    return corrected


def _testable(values: Floats, fewest: int) -> Flags:
    highest, lowest = (end.reduce(values, axis=0, initial=np.nan) for end in (np.fmax, np.fmin))
    varies = highest - lowest > _NO_SPREAD + 1e-9 * np.abs(highest)
    testable: Flags = varies & (np.isfinite(values).sum(axis=0) >= fewest)
    return testable


def _complete(values: Floats, fewest: int = FEWEST_TESTED) -> Iterator[tuple[Flags, Integers]]:
    """The columns that can be tested, grouped by the rows that they have."""
    known, groups = np.isfinite(values), dict[bytes, list[int]]()
    for column in np.flatnonzero(_testable(values, fewest)).tolist():
        groups.setdefault(known[:, column].tobytes(), []).append(column)
    return ((known[:, columns[0]], np.array(columns)) for columns in groups.values())


def _tests(columns: Integers, n: int, estimate: Any, low: Any, high: Any, size: Any, found: Any) -> Tests:
    t, p, df = found
    rows = np.column_stack(np.broadcast_arrays(estimate, low, high, size, t, df, p)).tolist()
    return {column: Test(int(n), *row) for column, row in zip(columns.tolist(), rows, strict=True)}
