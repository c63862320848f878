"""What a comparison found. Every test of a run is corrected for all the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from affectlsl.arrays import Floats

from .statistics import ALPHA, Test, Tests, holm
from .trials import Trial
from .values import ALL, Values, groups

PAIRED, WELCH = "paired t test", "Welch's t test"
FISHER, PEARSON = "t test of each one's Fisher z", "Pearson's correlation"
SLOPE, SLOPES = "least-squares slope", "t test of each one's slope"

SAME_ORDER = "the conditions came in the same order for everyone"
DRIFT = "the order of the trials could explain it"


@dataclass
class Result:
    """One row of `--results`."""

    a: str
    b: str
    measure: str
    channel: str
    test: Test
    method: str
    points: Floats
    """What the estimate is the mean of, such as each person's difference. Empty for other tests."""
    p_beyond_order: float = 0.0
    """Of the same test, once the order of the trials is allowed for."""
    doubt: str = ""
    """Why it is not claimed if that p is large."""
    p_corrected: float = 1.0
    claimed: bool = False

    @property
    def withheld(self) -> bool:
        return self.p_corrected < ALPHA and not self.claimed


@dataclass
class Comparison:
    by: str
    kind: Literal["conditions", "correlation", "trend"]
    over: str
    """What is counted: people, recordings, trials or days."""
    trials: list[Trial]
    labels: list[str] | list[float]
    """Each trial's condition or number. A day's is its ordinal."""
    conditions: list[str] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    untested: str = ""
    """Why there are no results."""
    against_baseline: bool = False
    by_segment: bool = False
    in_runs: bool = False
    """Whether trials of one condition in a row counted as one."""
    order: str = ""
    """A sentence, if the conditions came in one order for all or nearly all."""

    same_as: "Comparison | None" = None
    """An earlier one that splits the same trials in the same way. Its tests are not counted twice."""

    def values(self) -> Values:
        return Values(self.trials, self.against_baseline, self.by_segment)

    def add(
        self,
        values: Values,
        pair: Sequence[str],
        tests: Tests,
        method: str,
        points: Floats | None = None,
        beyond_order: Tests | None = None,
        doubt: str = DRIFT,
    ) -> None:
        """With `beyond_order`, a result is claimed only if its test there agrees."""
        # Measure by measure, with the mean over electrodes first.
        measures = list(dict.fromkeys(measure for measure, _ in values.keys))
        for column in sorted(tests, key=lambda n: (measures.index(values.keys[n][0]), values.keys[n][1] != ALL, n)):
            own = np.empty(0) if points is None else points[:, column]
            result = Result(pair[0], pair[1], *values.keys[column], tests[column], method, own[np.isfinite(own)])
            if beyond_order is not None:
                other = beyond_order.get(column)
                result.p_beyond_order = other.p if other and other.t * result.test.t > 0 else 1.0
                result.doubt = doubt
            self.results.append(result)


def correct(comparisons: Sequence[Comparison]) -> None:
    """Holm's correction over every test."""
    splits: dict[frozenset[frozenset[int]], Comparison] = {}
    for one in (one for one in comparisons if one.kind == "conditions" and one.results):
        sides = {name for result in one.results for name in (result.a, result.b)}
        split = frozenset(frozenset(id(one.trials[n]) for n in groups(one.labels)[name]) for name in sides)
        if len(sides) == 2 and splits.setdefault(split, one) is not one:
            one.same_as = splits[split]
    results = [result for one in comparisons if not one.same_as for result in one.results]
    plain = holm(np.array([result.test.p for result in results]))
    guarded = holm(np.array([max(result.test.p, result.p_beyond_order) for result in results]))
    for result, p, other in zip(results, plain.tolist(), guarded.tolist(), strict=True):
        result.p_corrected, result.claimed = p, other < ALPHA
    for one in comparisons:
        twins = {(twin.measure, twin.channel): twin for twin in one.same_as.results} if one.same_as else {}
        for result in one.results:
            twin = twins.get((result.measure, result.channel), result)
            result.p_corrected, result.claimed = twin.p_corrected, twin.claimed
