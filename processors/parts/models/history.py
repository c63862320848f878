"""The base of models that have no plain state of their own."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from affectlsl.interfaces import Examples, State


def history_state(history: Sequence[Examples]) -> State:
    return {"history": dict(vars(Examples.join(history)))} if history else {}


def stored_history(state: State, feature_count: int | None = None, target_count: int = 2) -> Examples | None:
    """The examples in a state, which may be a stranger's. Raises ValueError if they cannot be what was saved."""
    if "history" not in state:
        return None
    examples = Examples(**state["history"])
    count, width = examples.features.shape
    shapes = examples.ratings.shape, examples.trials.shape, examples.people.shape
    if shapes != ((count, target_count), (count,), (count,)) or feature_count not in (None, width):
        raise ValueError("its history is inconsistent")
    if not np.isfinite(examples.features).all():
        raise ValueError("its history is not finite")
    return examples


class RebuiltFromHistory(ABC):
    """Stores what it was taught, and learns that again when restored. The learner must be seeded."""

    def __init__(self, feature_count: int | None = None) -> None:
        self._feature_count = feature_count
        self.history: list[Examples] = []

    @abstractmethod
    def _study(self, examples: Examples) -> None:
        """Learn examples that have just been added to `history`."""

    def learn(self, examples: Examples) -> None:
        self.history.append(examples)
        self._study(examples)

    def state(self) -> State:
        return history_state(self.history)

    def restore(self, state: State) -> None:
        if examples := stored_history(state, self._feature_count):
            self.learn(examples)
