"""What a processor has learned."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.targets import DEFAULT_TARGETS, NUMBER, Target, answer_columns
from affectlsl.errors import InputError
from affectlsl.interfaces import Context, Examples, Model, State

from ..pipeline import Part, Pipeline, build_part, load_part
from ..targets.scores import class_count, class_of
from ..targets.wrappers import wrapped
from .familiarity import Familiarity


class Lessons:
    """What a model has been shown of one target."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.windows = [0] * class_count(target)
        """For each class, or as (low, high)."""
        self.trials = [0] * class_count(target)
        self._sum, self._least, self._most = 0.0, 1.0, 0.0

    @property
    def taught(self) -> bool:
        """Whether two ratings differed. Nothing can be told apart before."""
        return self._most > self._least if self.target.kind == NUMBER else sum(map(bool, self.windows)) > 1

    @property
    def neutral(self) -> tuple[float, ...]:
        """The answer that says nothing of the EEG."""
        if self.target.kind == NUMBER and any(self.trials):
            return (self._sum / sum(self.trials),)
        return self.target.neutral

    def add(self, codes: Floats, trials: Any) -> None:
        rated = ~np.isnan(codes)
        once = codes[rated][np.unique(trials[rated], return_index=True)[1]]
        for counts, counted in ((self.windows, codes[rated]), (self.trials, once)):
            counts[:] = (counts + np.bincount(class_of(self.target, counted), minlength=len(counts))).tolist()
        if self.target.kind == NUMBER:
            self._sum += float(once.sum())
            self._least, self._most = float(once.min(initial=self._least)), float(once.max(initial=self._most))

    def state(self) -> State:
        return {"windows": self.windows, "trials": self.trials, "codes": [self._sum, self._least, self._most]}

    def restore(self, state: State) -> None:
        self.windows, self.trials = ([int(count) for count in state[key]] for key in ("windows", "trials"))
        if not len(self.windows) == len(self.trials) == class_count(self.target) or min(self.windows + self.trials) < 0:
            raise ValueError(f"its counts do not fit {self.target.name}")
        self._sum, self._least, self._most = map(float, np.asarray_chkfinite(state["codes"]))


@dataclass
class Head:
    """One model, with the targets that it serves. Valence and arousal share theirs, and any other has its own."""

    model: Model
    lessons: list[Lessons]
    familiarity: Familiarity = field(default_factory=Familiarity)

    @property
    def name(self) -> str:
        return self.lessons[0].target.name

    def learn(self, examples: Examples) -> None:
        if len(examples := examples.take(~np.isnan(examples.ratings).all(axis=1))):
            self.model.learn(examples)
            self.familiarity.learn(examples)
            for lessons, codes in zip(self.lessons, examples.ratings.T, strict=True):
                lessons.add(codes, examples.trials)

    def predict(self, features: Floats) -> Floats:
        """Neutral for a target that is not taught, and never NaN."""
        neutral = [value for lessons in self.lessons for value in lessons.neutral]
        taught = [lessons.taught for lessons in self.lessons]
        if not any(taught):
            return np.full((len(features), len(neutral)), neutral)
        raw = np.asarray(self.model.predict(features))
        if raw.shape != (len(features), len(neutral)):
            raise InputError(
                f"The model's `predict` gave shape {raw.shape}, where {len(features), len(neutral)} is needed.",
                "Give a row for each window. affectlsl.conformance.check_model tests a model.",
            )
        answers = np.where(np.isfinite(raw) & taught, np.minimum(np.maximum(raw, 0.0), 1.0), neutral)
        if self.lessons[0].target.classes:
            totals = answers.sum(axis=1, keepdims=True)
            return np.where(totals > 0, answers / np.where(totals > 0, totals, 1.0), neutral)
        return answers

    def state(self) -> State:
        return {"model": self.model.state(), "familiarity": self.familiarity.state()}

    def restore(self, state: State) -> None:
        self.model.restore(state["model"])
        self.familiarity = Familiarity(state["familiarity"])


class Learner:
    """A pipeline's models for all its targets. Ratings and answers come in the order of `pipeline.all_targets`."""

    def __init__(self, pipeline: Pipeline, context: Context) -> None:
        pipeline.check_declared()
        groups = [DEFAULT_TARGETS, *((target,) for target in pipeline.targets)]
        self.heads = [Head(_model(pipeline.model, context, group), list(map(Lessons, group))) for group in groups]
        self.lessons = [lessons for head in self.heads for lessons in head.lessons]
        self.ratings_learned = 0
        self._head_of_answer = [n for n, group in enumerate(groups) for target in group for _ in range(target.width)]
        self.columns = answer_columns(pipeline.all_targets)

    @property
    def model(self) -> Model:
        """That of valence and arousal."""
        return self.heads[0].model

    @property
    def taught(self) -> tuple[bool, ...]:
        return tuple([lessons.taught for lessons in self.lessons])

    @property
    def neutral(self) -> list[float]:
        return [value for lessons in self.lessons for value in lessons.neutral]

    @property
    def windows_learned(self) -> list[list[int]]:
        return [lessons.windows for lessons in self.lessons]

    @property
    def trials_learned(self) -> list[list[int]]:
        return [lessons.trials for lessons in self.lessons]

    def learn(self, examples: Examples) -> "Learner":
        """Learn in place. The examples' trials are numbered on from those learned before."""
        distinct, trials = np.unique(examples.trials, return_inverse=True)
        numbers, first = trials.astype(np.int64) + self.ratings_learned, 0
        for head in self.heads:
            ratings = examples.ratings[:, first : (first := first + len(head.lessons))]
            head.learn(Examples(examples.features, ratings, numbers, examples.people))
        self.ratings_learned += len(distinct)
        return self

    def after(self, examples: Examples) -> "Learner":
        """A copy that has learned the examples. This one can go on predicting meanwhile."""
        return copy.deepcopy(self).learn(examples)

    def predict(self, features: Floats) -> Floats:
        """From (windows, features) to each target's answers, side by side."""
        answers = [head.predict(features) for head in self.heads]
        return answers[0] if len(answers) == 1 else np.concatenate(answers, axis=1)

    def familiarity(self, features: Floats) -> Floats:
        """(windows, heads): how like each head's taught EEG they are."""
        return np.array([head.familiarity(features) for head in self.heads]).T

    def doubted(self, answers: list[float], weights: list[float]) -> list[float]:
        """One window's answers, drawn towards neutral by a weight below 1 for their head."""
        weighed = zip(answers, self.neutral, (weights[head] for head in self._head_of_answer), strict=True)
        return [said if weight == 1 else neutral + weight * (said - neutral) for said, neutral, weight in weighed]

    def details(self) -> dict[str, Any]:
        """For each target, the features that selection kept and the parameters that a search chose, where told."""
        return {name: told for head in self.heads for name, told in getattr(head.model, "details", dict)().items()}


def _model(part: Part, context: Context, targets: tuple[Target, ...]) -> Model:
    def build(served: tuple[Target, ...] = DEFAULT_TARGETS) -> Model:
        model: Model = build_part("models", part, replace(context, targets=served))
        return model

    if targets == DEFAULT_TARGETS or targets[0].kind in getattr(load_part("models", part), "kinds", ()):
        return build(targets)
    return wrapped(targets[0], build)
