"""Classes and numbers for a model that knows only high and low. Each copy of it learns one question, as valence."""

from collections.abc import Callable

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.data.targets import NUMBER, Target
from affectlsl.interfaces import Examples, Model, State

_MOST_HELD_WINDOWS = 2000


def wrapped(target: Target, build: Callable[[], Model]) -> Model:
    return AboveTheMean(build) if target.kind == NUMBER else OneAgainstRest(len(target.classes), build)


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


class AboveTheMean:
    """One copy tells ratings above the mean so far from those below, wherever on the scale a person's ratings lie."""

    def __init__(self, build: Callable[[], Model]) -> None:
        self._model = build()
        self._counts, self._sums = np.zeros(2), np.zeros(2)
        self._held: list[Examples] = []
        """While all ratings are the same, nobody knows whether they are the high ones."""

    def learn(self, examples: Examples) -> None:
        examples = Examples.join([*self._held, examples])
        codes = examples.ratings[:, 0]
        if not self._counts.any() and codes.min() == codes.max():
            self._held = [examples.take(slice(-_MOST_HELD_WINDOWS, None))]
            return
        self._held = []
        above = codes > (self._sums.sum() + codes.sum()) / (self._counts.sum() + len(codes))
        self._counts += np.bincount(above, minlength=2)
        self._sums += np.bincount(above, codes, minlength=2)
        _ask(self._model, examples, above)

    def predict(self, features: Floats) -> Floats:
        lower, upper = self._sums / np.maximum(self._counts, 1)
        mean = self._sums.sum() / max(self._counts.sum(), 1)
        return np.interp(_answer(self._model, features), (0, 0.5, 1), (lower, mean, upper))[:, None]

    def state(self) -> State:
        held = [dict(vars(examples)) for examples in self._held]
        return {"counts": self._counts, "sums": self._sums, "held": held, "model": self._model.state()}

    def restore(self, state: State) -> None:
        self._counts += state["counts"]
        self._sums += state["sums"]
        self._held = [Examples(**examples) for examples in state["held"]]
        self._model.restore(state["model"])
