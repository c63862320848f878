"""How like the taught EEG a window is. A model's answer far from all that it has seen is no knowledge."""

import math

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.interfaces import Examples, State

from ..targets.grouping import grouped

_MOST_TRIALS = 120
_MOST_FEATURES = 512
_FEWEST_WINDOWS = 8
_NEAR, _FAR = 2.3, 3.0
"""Standard deviations from the nearest trial, in the quarter of the features that lie farthest from it."""


class Familiarity:
    """Keeps the mean of each recent trial, and how windows scatter about their trial's."""

    def __init__(self, state: State | None = None) -> None:
        self._means: Floats = np.asarray(state["means"], np.float64) if state else np.empty((0, 0))
        self._squares: Floats = np.asarray(state["squares"], np.float64) if state else np.zeros(1)
        self._count = int(state["count"]) if state else 0
        self._rescale()

    def state(self) -> State:
        return {"means": self._means, "squares": self._squares, "count": self._count}

    def learn(self, examples: Examples) -> None:
        if examples.features.shape[1] > _MOST_FEATURES:
            return
        _, _, means, residuals = grouped(examples.features, examples.trials)
        self._squares = self._squares + np.einsum("ij,ij->j", residuals, residuals)
        self._count += len(examples) - len(means)
        # Evenly thinned, so that many people's trials at once keep some of each person's.
        means = means[:: 1 + (len(means) - 1) // _MOST_TRIALS]
        self._means = np.array([*self._means, *means][-_MOST_TRIALS:])
        self._rescale()

    def __call__(self, features: Floats) -> Floats:
        """From (windows, features) to (windows,): 1 for a familiar window, and 0 for a strange one."""
        if self._count < _FEWEST_WINDOWS:
            return np.ones(len(features))
        farthest = features.shape[1] * 3 // 4
        familiar = np.empty(len(features))
        for row, scaled in enumerate(features / self._scale):
            squares = np.square(self._scaled_means - scaled)
            largest = sorted(squares[squares.sum(axis=1).argmin()].tolist())[farthest:]
            familiar[row] = min(max((_FAR - math.sqrt(sum(largest) / len(largest))) / (_FAR - _NEAR), 0.0), 1.0)
        return familiar

    def _rescale(self) -> None:
        if self._count >= _FEWEST_WINDOWS:
            # The next trial may differ from the nearest one by part of what the trials differ by.
            self._scale = np.sqrt(self._squares / self._count + self._means.var(axis=0) / 8) + 1e-9
            self._scaled_means = self._means / self._scale
