"""Conditions side by side. Windows of one trial are alike, so only trials, recordings and people are counted."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from affectlsl.arrays import Floats

from ..study.statistics import ALPHA as ALPHA
from ..study.statistics import FEWEST_TESTED as FEWEST_TESTED
from ..study.statistics import mean_of_known as mean_of_known

Report = dict[str, Any]

MOST_TESTED_CONDITIONS = 8


class Trial(NamedTuple):
    condition: str
    who: str
    """The person, or else the recording."""
    is_person: bool
    run: int
    """The same for trials of one condition in a row, which slow drift alone could make alike."""
    means: Floats


def compare(ways: Mapping[str, Sequence[Trial]], measures: Sequence[str]) -> list[Report]:
    """For each way of grouping: means with 95% intervals, and the differences that survive Holm's correction."""
    reports: list[Report] = []
    tests: list[Report] = []
    for name, trials in ways.items():
        several = len({trial.who for trial in trials}) > 1
        units = _means(trials, [trial.who for trial in trials] if several else range(len(trials)))
        independent = units if several else _means(trials, [trial.run for trial in trials])
        own = list(_tests(independent, measures)) if len(units) <= MOST_TESTED_CONDITIONS else []
        over = "trials" if not several else "people" if trials[0].is_person else "recordings"
        conditions = [_describe(condition, list(values.values()), measures) for condition, values in units.items()]
        tested = [name for name in units if any(name in (test["higher"], test["lower"]) for test in own)]
        reports.append({"by": name, "over": over, "conditions": conditions, "tested": tested, "differences": own})
        tests += own
    highest = 0.0
    for rank, test in enumerate(sorted(tests, key=lambda test: test["p"])):
        test["p"] = highest = min(1.0, max(highest, test["p"] * (len(tests) - rank)))
    return [report | {"differences": [t for t in report["differences"] if t["p"] < ALPHA]} for report in reports]


def two_sided_p(t: float, freedom: float) -> float:
    from scipy.special import stdtr

    return float(2 * stdtr(freedom, -abs(t)))


def _means(trials: Sequence[Trial], units: Sequence[Hashable]) -> dict[str, dict[Hashable, Floats]]:
    groups: dict[str, dict[Hashable, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for trial, unit in zip(trials, units, strict=True):
        groups[trial.condition][unit].append(trial.means)
    order = ["low", "high"] if set(groups) == {"low", "high"} else list(groups)
    return {name: {unit: mean_of_known(np.array(rows)) for unit, rows in groups[name].items()} for name in order}


def _describe(condition: str, units: Sequence[Floats], measures: Sequence[str]) -> Report:
    described = {}
    for name, column in zip(measures, np.array(units).T, strict=True):
        if len(values := column[np.isfinite(column)]):
            described[name] = {"mean": float(values.mean()), "interval": _interval(values), "values": values.tolist()}
    return {"name": condition, "count": len(units), "measures": described}


def _interval(values: Floats) -> list[float] | None:
    if len(values) < 2:
        return None
    from scipy.special import stdtrit

    reach = stdtrit(len(values) - 1, 1 - ALPHA / 2) * values.std(ddof=1) / np.sqrt(len(values))
    return [float(values.mean() - reach), float(values.mean() + reach)]


def _tests(units: Mapping[str, Mapping[Hashable, Floats]], measures: Sequence[str]) -> Iterator[Report]:
    """Paired where the same people gave both conditions, and otherwise Welch's."""
    for pair, (column, measure) in itertools.product(itertools.combinations(units, 2), enumerate(measures)):
        one, other = ({k: row[column] for k, row in units[name].items() if np.isfinite(row[column])} for name in pair)
        both = [unit for unit in one if unit in other]
        samples = [[one[unit] - other[unit] for unit in both]] if both else [list(one.values()), list(other.values())]
        sizes = np.array([len(sample) for sample in samples])
        if sizes.min() < FEWEST_TESTED:
            continue
        difference = float(np.mean(samples[0]) - (0.0 if both else np.mean(samples[1])))
        variances = np.array([np.var(sample, ddof=1) for sample in samples]) / sizes
        if variances.sum() > 1e-24:
            freedom = variances.sum() ** 2 / np.sum(variances**2 / (sizes - 1))
            p = two_sided_p(difference / np.sqrt(variances.sum()), freedom)
            higher, lower = pair if difference > 0 else pair[::-1]
            yield {"measure": measure, "higher": higher, "lower": lower, "difference": abs(difference), "p": p}
