"""Classes and numbers for a model that knows only high and low. Each copy of it learns one question, as valence."""

import math
from collections.abc import Callable

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.data.targets import NUMBER, Target
from affectlsl.interfaces import Examples, Model, State

_MOST_HELD_WINDOWS = 2000
_LEVELS = np.array([-0.45, 0.45])
"""In standard deviations from the mean. They cut most ratings into about equal thirds."""


def wrapped(target: Target, build: Callable[[], Model]) -> Model:
    return AboveTwoLevels(build) if target.kind == NUMBER else OneAgainstRest(len(target.classes), build)


def _ask(model: Model, examples: Examples, yes: Flags) -> None:
    ratings = np.column_stack((yes, np.full(len(yes), np.nan)))
    model.learn(Examples(examples.features, ratings, examples.trials, examples.people))


def _answer(model: Model, features: Floats) -> Floats:
    return np.clip(np.nan_to_num(np.asarray(model.predict(features), np.float64)[:, 0], nan=0.5), 0.0, 1.0)


class OneAgainstRest:
    """A copy for each class tells it from the others. Two classes need only one."""

    def __init__(self, count: int, build: Callable[[], Model]) -> None:
        self._seen = np.zeros(count, bool)
        self._models = {number: build() for number in range(count == 2, count)}

    def learn(self, examples: Examples) -> None:
        codes = examples.ratings[:, 0].astype(int)
        self._seen[codes] = True
        for number, model in self._models.items():
            _ask(model, examples, codes == number)

    def predict(self, features: Floats) -> Floats:
        answers = np.zeros((len(features), len(self._seen)))
        for number, model in self._models.items():
            if self._seen[number]:
                answers[:, number] = _answer(model, features)
        if len(self._seen) == 2:
            answers[:, 0] = 1 - answers[:, 1]
        return answers

    def state(self) -> State:
        return {"seen": self._seen, "models": [model.state() for model in self._models.values()]}

    def restore(self, state: State) -> None:
        self._seen |= state["seen"]
        for model, stored in zip(self._models.values(), state["models"], strict=True):
            model.restore(stored)


class AboveTwoLevels:
    """Two copies each tell whether a number is above a level, which follows where this person's ratings lie."""

    def __init__(self, build: Callable[[], Model]) -> None:
        self._models = [build() for _ in _LEVELS]
        self._sums = np.zeros((3, len(_LEVELS) + 1))
        """Of 1, the rating and its square, over the windows below, between and above the levels."""
        self._held: list[Examples] = []
        """While all ratings are the same, nobody knows whether they are the high ones."""

    def learn(self, examples: Examples) -> None:
        examples = Examples.join([*self._held, examples])
        codes = examples.ratings[:, 0]
        if not self._sums.any() and codes.min() == codes.max():
            self._held = [examples.take(slice(-_MOST_HELD_WINDOWS, None))]
            return
        self._held, powers = [], codes ** np.arange(3)[:, None]
        count, total, squares = self._sums.sum(axis=1) + powers.sum(axis=1)
        mean = total / count
        thirds = np.searchsorted(mean + _LEVELS * math.sqrt(max(squares / count - mean**2, 0)), codes)
        self._sums += [np.bincount(thirds, power, minlength=3) for power in powers]
        for level, model in enumerate(self._models):
            _ask(model, examples, thirds > level)

    def predict(self, features: Floats) -> Floats:
        seen = np.flatnonzero(self._sums[0])
        means = np.interp(np.arange(3), seen, self._sums[1, seen] / self._sums[0, seen])
        expected = np.full(len(features), means[0])
        for model, step in zip(self._models, np.diff(means), strict=True):
            if step:
                expected += step * _answer(model, features)
        return expected[:, None]

    def state(self) -> State:
        held = [dict(vars(examples)) for examples in self._held]
        return {"sums": self._sums, "held": held, "models": [model.state() for model in self._models]}

    def restore(self, state: State) -> None:
        self._sums += state["sums"]
        self._held = [Examples(**examples) for examples in state["held"]]
        for model, stored in zip(self._models, state["models"], strict=True):
            model.restore(stored)
