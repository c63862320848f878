"""A user's scikit-learn estimator as a model."""

import copy
import warnings
from typing import Any, Self

import numpy as np
from scipy.special import expit, softmax

from affectlsl.arrays import Floats
from affectlsl.data.targets import CLASSES, NUMBER, Target, answer_columns
from affectlsl.interfaces import Context, Examples, State

from ...blame import Author
from ...targets.scores import class_of
from ..features.own_function import shape_of
from .history import history_state, stored_history

_GROWTH = 1.05
"""A fit waits until there are this many times the windows of the last, so that a long session stays quick."""
_ENOUGH_TRIALS, _ENOUGH_WINDOWS = 6, 40
"""An estimator that has never fitted by now does not merely lack ratings."""


class EstimatorFactory:
    """A classifier takes classes itself, and a regressor numbers. The other kind reaches each as high or low."""

    def __init__(self, estimator: Any, author: Author) -> None:
        from sklearn.base import is_regressor

        self.estimator, self.author = estimator, author
        self.regresses = hasattr(estimator, "__sklearn_tags__") and is_regressor(estimator)
        self.kinds = (NUMBER,) if self.regresses else (CLASSES,)
        self.fresh(0)

    def __call__(self, context: Context) -> "EstimatorModel":
        return EstimatorModel(context, self)

    def fresh(self, seed: int) -> Any:
        """An unfitted copy. It is seeded, since a model file holds the ratings, and is fitted again when opened."""
        from sklearn.base import clone

        estimator = clone(self.estimator, safe=False)
        settings = estimator.get_params() if hasattr(estimator, "get_params") else {}
        if unseeded := [key for key, value in settings.items() if key.endswith("random_state") and value is None]:
            estimator.set_params(**dict.fromkeys(unseeded, seed))
        return estimator


class EstimatorModel:
    """One copy of the estimator for each target, fitted afresh on all its rated windows."""

    def __init__(self, context: Context, factory: EstimatorFactory) -> None:
        self._context, self._factory = context, factory
        self._shape = (-1, *shape_of(context.feature_names))
        self._history: tuple[Examples, ...] = ()
        self._fits: dict[int, tuple[Any, int, Any]] = {}
        """By the target's place: the estimator, how many windows it has seen, and their classes."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # Nothing is changed in place.
        return copy.copy(self)

    def learn(self, examples: Examples) -> None:
        self._history = (Examples.join([*self._history, examples]),)
        for place, target in enumerate(self._context.targets):
            rated = self._history[0].rated(place)
            _, fitted, classes = self._fits.get(place, (None, 0, ()))
            is_new = target.kind != NUMBER and len(np.unique(class_of(target, rated.ratings[:, place]))) > len(classes)
            if is_new or len(rated) > _GROWTH * fitted:
                self._fit(place, rated)

    def predict(self, features: Floats) -> Floats:
        targets = self._context.targets
        answers = np.full((len(features), sum(target.width for target in targets)), np.nan)
        for place, (estimator, _, classes) in self._fits.items() if len(features) else ():
            with self._factory.author:
                said = self._answers(estimator, targets[place], classes, features.reshape(self._shape).copy())
                answers[:, answer_columns(targets)[place]] = said
        return answers

    def state(self) -> State:
        fitted = [self._fits[place][1] if place in self._fits else 0 for place in range(len(self._context.targets))]
        return history_state(self._history) | {"fitted": fitted}

    def restore(self, state: State) -> None:
        if examples := stored_history(state, len(self._context.feature_names), len(self._context.targets)):
            self._history = (examples,)
            for place, count in enumerate(state["fitted"]):
                self._fit(place, examples.rated(place).take(slice(count)))

    def _fit(self, place: int, rated: Examples) -> None:
        target, author, codes = self._context.targets[place], self._factory.author, rated.ratings[:, place]
        labels = codes if target.kind == NUMBER else class_of(target, codes)
        if len(classes := np.unique(labels)) < 2:
            return
        # A number goes in on the user's scale, which their settings are for.
        wanted = target.low + codes * (target.high - target.low) if target.kind == NUMBER else labels
        features = rated.features.reshape(self._shape)
        with author, warnings.catch_warnings(action="ignore"):
            try:
                estimator = self._factory.fresh(self._context.seed)
                estimator.fit(features.copy(), wanted)
                self._answers(estimator, target, classes, features[:1].copy())
            except Exception as error:
                enough = len(np.unique(rated.trials)) >= _ENOUGH_TRIALS and len(rated) >= _ENOUGH_WINDOWS
                is_rare = target.kind != NUMBER and np.unique(labels, return_counts=True)[1].min() < 10
                if author.line_of(error) or (enough and not is_rare and place not in self._fits):
                    raise
                text = f"The model cannot be fitted to the ratings so far, and waits for more. {author.describe(error)}"
                self._context.notices.add("classifier_failed", text)
                return
        self._fits = self._fits | {place: (estimator, len(rated), classes)}

    def _answers(self, estimator: Any, target: Target, classes: Any, features: Floats) -> Floats:
        if self._factory.regresses:
            values = np.asarray(estimator.predict(features), np.float64).reshape(len(features), 1)
            return (values - target.low) / (target.high - target.low)
        answers = np.zeros((len(features), len(target.classes) or 2))
        if hasattr(estimator, "predict_proba"):
            answers[:, classes] = estimator.predict_proba(features)
        elif hasattr(estimator, "decision_function") and getattr(estimator, "decision_function_shape", "") != "ovo":
            scores = np.asarray(estimator.decision_function(features), np.float64)
            answers[:, classes] = softmax(scores, axis=1) if scores.ndim == 2 else expit(np.outer(scores, (-1, 1)))
        else:
            answers[np.arange(len(features)), np.rint(estimator.predict(features)).astype(int)] = 1
        return answers if target.classes else answers[:, 1:]
