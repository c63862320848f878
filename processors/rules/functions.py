"""What a formula can do with numbers. Whatever has no finite answer is NaN."""

import math
import operator
from bisect import bisect_left, bisect_right, insort
from collections import deque
from collections.abc import Callable

from .moment import Moment

Read = Callable[[], float]

SIGNS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "**": math.pow,
}
OF_ONE: dict[str, Callable[..., float]] = {
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "abs": abs,
}
OF_TWO: dict[str, Callable[..., float]] = {"min": min, "max": max}

_LARGEST = 1e30
"""Within what a stream's float32 can hold."""
_LEAST_RANK_SECONDS = 5.0


def of_one(function: Callable[..., float], read: Read) -> Read:
    def value() -> float:
        given = read()
        try:
            result = function(given)
        except (ArithmeticError, ValueError):
            return math.nan
        return result if -_LARGEST < result < _LARGEST else math.nan

    return value


def of_two(function: Callable[..., float], first: Read, second: Read) -> Read:
    def value() -> float:
        left, right = first(), second()
        try:
            result = function(left, right)
        except (ArithmeticError, ValueError):
            return math.nan
        # `max` and a power of 0 would make a number of NaN.
        return result if -_LARGEST < result < _LARGEST and not math.isnan(left + right) else math.nan

    return value


class Smooth:
    """The mean of the values in the last seconds."""

    def __init__(self, moment: Moment, read: Read, seconds: float) -> None:
        self._moment, self._read, self._steps = moment, read, moment.steps(seconds)
        self._recent: deque[tuple[int, float]] = deque()
        self._total = 0.0

    def value(self) -> float:
        if math.isnan(value := self._read()):
            return value
        step, recent, largest = self._moment.step, self._recent, 0.0
        while recent and recent[0][0] <= step - self._steps:
            old = recent.popleft()[1]
            self._total -= old
            largest = max(largest, abs(old))
        recent.append((step, value))
        self._total += value
        # A huge value leaves its rounding error behind.
        if largest > 1e3 * abs(self._total) or len(recent) == 1:
            self._total = math.fsum(each for _, each in recent)
        return self._total / len(recent)


class Rank:
    """The share of the earlier values in the last seconds that lie below this one. A tie counts half."""

    def __init__(self, moment: Moment, read: Read, seconds: float) -> None:
        self._moment, self._read, self._steps = moment, read, moment.steps(seconds)
        self._least = moment.steps(min(_LEAST_RANK_SECONDS, seconds / 2))
        self._recent: deque[tuple[int, float]] = deque()
        self._sorted: list[float] = []

    def value(self) -> float:
        if math.isnan(value := self._read()):
            return value
        step, recent, values = self._moment.step, self._recent, self._sorted
        while recent and recent[0][0] < step - self._steps:
            del values[bisect_left(values, recent.popleft()[1])]
        count, below = len(values), (bisect_left(values, value) + bisect_right(values, value)) / 2
        recent.append((step, value))
        insort(values, value)
        return below / count if count >= self._least else math.nan


REMEMBERING: dict[str, type[Smooth] | type[Rank]] = {"smooth": Smooth, "rank": Rank}
