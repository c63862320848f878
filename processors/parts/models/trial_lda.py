"""The default pipeline's model."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from affectlsl.arrays import Flags, Floats, Integers
from affectlsl.data.targets import CLASSES, DEFAULT_TARGETS, NUMBER, Target, answer_columns
from affectlsl.interfaces import Context, Examples, State

from ...targets.grouping import grouped
from ...targets.scores import class_count, class_of
from ..features.log_bands import LOG_POWER
from .discriminant import Scatter, Trials, fit_classes, fit_number, probabilities, trust_in_classes, trust_in_number

_FULL_TRIAL_WINDOWS = 30
_EQUAL_SHRINKAGE = 0.4
_OTHERS_WORTH = 8.0
"""Once the wearer has rated, all other people together count as this many trials."""


class TrialLda:
    """Shrinkage LDA in which each trial and each class weighs the same, with probabilities earned on held-out trials.

    It keeps one mean for each trial and one running covariance, so its size and speed do not grow with the windows.
    """

    kinds = (CLASSES, NUMBER)

    def __init__(
        self,
        context: Context,
        *,
        ignore_gain: bool | None = None,
        shrink_to: Literal["bands", "diagonal", "equal"] | None = None,
        smoothed_seconds: Annotated[float, Field(gt=0, le=600)] = 10.0,
        trials_of_a_kind: Annotated[int, Field(ge=2, le=2000)] = 50,
    ) -> None:
        width, self._targets = len(context.feature_names), context.targets
        self._smoothed_seconds, self._trials_of_a_kind = smoothed_seconds, trials_of_a_kind
        self._windows_smoothed = max(1.0, smoothed_seconds / context.window_seconds)
        self._hop_seconds = context.hop_seconds
        channels, joints, bands = np.array([name.partition(LOG_POWER) for name in context.feature_names]).T
        powers = np.outer(joints != "", joints != "")
        # A mood is faint and slow beside a change of fit. States of one's own are often brief, and differ in amplitude.
        is_mood = context.targets == DEFAULT_TARGETS
        ignore_gain = is_mood if ignore_gain is None else ignore_gain
        self._shrink_to = shrink_to = shrink_to or ("equal" if powers.all() and not is_mood else "bands")
        # Contact and fit scale a channel's whole spectrum, and change with every wearing.
        self._nuisance = (powers & (channels[:, None] == channels) & ignore_gain).astype(float)
        # One source reaches many electrodes, so channels vary together within a band far more than across bands.
        self._kept = np.eye(width, dtype=bool) | (powers & (bands[:, None] == bands) & (shrink_to == "bands"))
        empty = np.empty(0, np.int64)
        self._trials = Examples(np.empty((0, width)), np.empty((0, len(self._targets))), empty, empty)
        self._within_sum = np.zeros((width, width))
        self._within_weight = 0.0
        self._windows = 0
        answers = sum(target.width for target in self._targets)
        self._directions, self._biases = np.zeros((answers, width)), np.zeros(answers)
        self._trusts = np.zeros(answers)
        self._neutral = np.array([value for target in self._targets for value in target.neutral])

    def learn(self, examples: Examples) -> None:
        which = examples.trials
        for codes in np.nan_to_num(examples.ratings, nan=-1).T:  # A trial may hold several ratings.
            levels = np.unique(codes)
            which = which * len(levels) + np.searchsorted(levels, codes)
        first, counts, means, residuals = grouped(examples.features, which)
        weights = np.minimum(counts - 1, _FULL_TRIAL_WINDOWS)
        residuals *= np.repeat(np.sqrt(weights / np.maximum(counts - 1, 1)), counts)[:, None]
        self._within_sum += residuals.T @ residuals
        self._within_weight += float(weights.sum())
        self._windows += len(examples)
        trials = Examples(means, examples.ratings[first], examples.trials[first], examples.people[first])
        self._trials = self._most_recent(Examples.join([self._trials, trials]))
        self._refit()

    def predict(self, features: Floats) -> Floats:
        # Not a matrix product, whose rounding depends on the number of rows.
        scores: Floats = (features[:, None, :] * self._directions).sum(axis=-1) + self._biases
        if self._targets[0].kind == NUMBER:
            return np.asarray(self._neutral + self._trusts * scores)
        if self._targets[0].kind == CLASSES:
            return np.asarray(self._neutral + self._trusts * (probabilities(scores) - self._neutral))
        return np.asarray(0.5 + 0.5 * self._trusts * np.tanh(scores / 2))

    def state(self) -> State:
        return {
            "trials": vars(self._trials),
            "within_sum": self._within_sum,
            "within_weight": self._within_weight,
            "windows": self._windows,
        }

    def restore(self, state: State) -> None:
        self._trials = Examples.join([self._trials, Examples(**state["trials"])])
        self._within_sum += state["within_sum"]
        self._within_weight, self._windows = float(state["within_weight"]), int(state["windows"])
        self._refit()

    def _refit(self) -> None:
        # Shrink by the number of features against the number of independent stretches of EEG seen.
        width = len(self._nuisance)
        shrinkage = width / (width + self._windows * self._hop_seconds / self._smoothed_seconds)
        within = self._within_sum / max(self._within_weight, 1.0) / self._windows_smoothed
        scatter = Scatter(within, within * self._kept, shrinkage, self._nuisance)
        if self._shrink_to == "equal":
            scatter = Scatter(within, None, _EQUAL_SHRINKAGE, self._nuisance)
        for place, (target, columns) in enumerate(zip(self._targets, answer_columns(self._targets), strict=True)):
            trials = _weighed(self._trials.rated(place), place, target)
            every, count = np.ones(len(trials.codes), bool), class_count(target)
            if target.kind == NUMBER:
                if line := fit_number(trials, scatter, every):
                    self._directions[columns], self._biases[columns], self._neutral[columns] = line
                    self._trusts[columns] = trust_in_number(trials, scatter)
            elif lines := fit_classes(trials, scatter, every, count):
                # High or low needs one line alone: the log odds of high against low.
                self._directions[columns], self._biases[columns] = (
                    lines if target.classes else (each[1] - each[0] for each in lines)
                )
                self._trusts[columns] = trust_in_classes(trials, scatter, count)
                if target.classes:
                    self._neutral[columns] = np.isfinite(lines[1]) / np.isfinite(lines[1]).sum()

    def _most_recent(self, trials: Examples) -> Examples:
        """Up to a limit for each kind of rating, so that a rare class is never crowded out. Other people's all stay."""
        kinds = np.zeros(len(trials), np.int64)
        for target, codes in zip(self._targets, trials.ratings.T, strict=True):
            count = class_count(target)
            kinds = kinds * (count + 1) + np.where(np.isnan(codes), count, class_of(target, np.nan_to_num(codes)))
        keep = np.ones(len(trials), bool)
        for kind in np.unique(kinds):
            keep[np.flatnonzero((kinds == kind) & (trials.people == 0))[: -self._trials_of_a_kind]] = False
        return trials.take(keep)


def _weighed(rated: Examples, place: int, target: Target) -> Trials:
    means, own = rated.features.copy(), rated.people == 0
    classes = class_of(target, rated.ratings[:, place])
    codes = rated.ratings[:, place] if target.kind == NUMBER else classes.astype(float)
    weights = np.ones(len(rated))
    if own.any() and not own.all():
        weights[~own] = min(1.0, _OTHERS_WORTH / (~own).sum())
        means[~own] += _wearers_offset(means, classes, own)
    # A run of equal ratings may be one mood, one fit of the headset or one clip rated in pieces.
    runs = np.cumsum(np.r_[True, codes[1:] != codes[:-1]])[: len(codes)]
    strangers = len(np.unique(rated.people[~own])) > 1
    return Trials(means, codes, weights, np.where(own | (not strangers), runs, -rated.people))


def _wearers_offset(means: Floats, classes: Integers, own: Flags) -> Floats:
    """How the wearer's EEG differs from other people's at the same rating."""
    shared = (classes == each for each in np.intersect1d(classes[own], classes[~own]))
    offsets = [means[alike & own].mean(axis=0) - means[alike & ~own].mean(axis=0) for alike in shared]
    offset: Floats = np.mean(offsets, axis=0) if offsets else np.zeros(means.shape[1])
    return offset
