"""Straight lines from trial means to classes or to a number, and how far they deserve to be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers

_FOLDS = 10
_LOG_ODDS_APART = 4.0
"""Between two classes, at the mean of one."""
_LEAST_SLOPE = 0.02
"""Above 0, so that a doubted number keeps its side and can still be proven."""
_LUCKY_TRIALS = 3.0
_TRUSTS = np.linspace(0, 0.96, 49)
_DOUBT = 2 / 3
"""The prior probability that the EEG says nothing of the ratings. The rest is spread evenly over `_TRUSTS`."""


@dataclass(frozen=True)
class Trials:
    means: Floats
    """(trials, features)"""
    codes: Floats
    """Each one's class, or its number."""
    weights: Floats
    groups: Integers
    """Trials that may share a cause other than their rating. They are held out together."""


@dataclass(frozen=True)
class Scatter:
    """What is known of the features' noise, apart from how trials differ."""

    within: Floats
    """The covariance of smoothed windows about their trial's mean."""
    target: Floats | None
    """A simpler form of it, which few windows estimate well. None gives all features the same, independent noise."""
    shrinkage: float
    nuisance: Floats
    """A covariance along the directions to be ignored."""


Lines = tuple[Floats, Floats]
"""Weights, (lines, features), and a bias for each line."""


def fit_classes(trials: Trials, scatter: Scatter, rows: Flags, count: int) -> Lines | None:
    """Each class's log odds, from some of the trials. A class without any gets none, and one class alone is None."""
    means, weights = trials.means[rows], trials.weights[rows]
    classes, which = np.unique(trials.codes[rows].astype(int), return_inverse=True)
    if len(classes) < 2:
        return None
    centres = np.array([weights[own] @ means[own] / weights[own].sum() for own in which == np.unique(which)[:, None]])
    middle = centres.mean(axis=0)
    directions = np.linalg.solve(_noise(means - centres[which], weights, scatter), (centres - middle).T).T
    lengths = (directions * (centres - middle)).sum(axis=1)
    # How far apart classes seem in the trials that were fitted says little. `trust_in_classes` judges that.
    scale = _LOG_ODDS_APART / max(lengths.sum() / (len(classes) - 1), 5e-13)
    lines, biases = np.zeros((count, means.shape[1])), np.full(count, -np.inf)
    lines[classes], biases[classes] = scale * directions, -scale * (directions @ middle + lengths / 2)
    return lines, biases


def fit_number(trials: Trials, scatter: Scatter, rows: Flags) -> tuple[Floats, float, float] | None:
    """Weights and a bias that give a number's distance from its mean, and that mean. None if all are the same."""
    means, codes, weights = trials.means[rows], trials.codes[rows], trials.weights[rows]
    if not len(codes) or codes.min() == codes.max():
        return None
    middle, mean = weights @ means / weights.sum(), float(weights @ codes / weights.sum())
    change = (weights * (codes - mean)) @ (means - middle) / (weights @ (codes - mean) ** 2)
    direction = np.linalg.solve(_noise(means - middle - np.outer(codes - mean, change), weights, scatter), change)
    direction /= max(float(direction @ change), 1e-12)
    return direction, -float(direction @ middle), mean


def probabilities(log_odds: Floats) -> Floats:
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def trust_in_classes(trials: Trials, scatter: Scatter, count: int) -> float:
    """The posterior mean of t in P(class) = t * the lines' probability + (1 - t) * chance, from held-out trials.

    Each group is one observation, and the classes count equally: windows are no independent evidence.
    """
    codes, groups = trials.codes.astype(int), np.unique(trials.groups, return_inverse=True)[1]
    agreement = np.full(len(groups), np.nan)
    for held in _folds(trials):
        if lines := fit_classes(trials, scatter, ~held, count):
            known = np.isfinite(lines[1])
            rows = np.flatnonzero(held & known[codes])
            said = probabilities(trials.means[rows] @ lines[0].T + lines[1])
            agreement[rows] = known.sum() * said[np.arange(len(rows)), codes[rows]] - 1
    belief = np.full(len(_TRUSTS), (1 - _DOUBT) / len(_TRUSTS))
    belief[0] += _DOUBT
    tested = [own for code in range(count) if (own := ~np.isnan(agreement) & (codes == code)).any()]
    if len(tested) > 1:
        counts = [np.minimum(np.bincount(groups[own], trials.weights[own]), 1).sum() for own in tested]
        evidence = len(counts) / sum(1 / each for each in counts)
        likelihood = np.zeros(len(_TRUSTS))
        for own in tested:
            weights = trials.weights[own]
            likelihood += evidence * weights @ np.log1p(np.outer(agreement[own], _TRUSTS)) / weights.sum()
        belief *= np.exp(likelihood - likelihood.max())
    return float(belief @ _TRUSTS / belief.sum())


def trust_in_number(trials: Trials, scatter: Scatter) -> float:
    """How much of the line's distance from the mean came true on held-out trials, less what luck would give."""
    said, rated, tested = np.zeros(len(trials.codes)), np.zeros(len(trials.codes)), np.zeros(len(trials.codes), bool)
    for held in _folds(trials):
        if line := fit_number(trials, scatter, ~held):
            said[held], rated[held] = trials.means[held] @ line[0] + line[1], trials.codes[held] - line[2]
            tested |= held
    both, said_squares, rated_squares = trials.weights @ np.column_stack((said * rated, said**2, rated**2))
    if both <= 0:
        return _LEAST_SLOPE
    explained = len(np.unique(trials.groups[tested])) * both**2 / (said_squares * rated_squares)
    return float(np.clip(both / said_squares * explained**2 / (explained**2 + _LUCKY_TRIALS**2), _LEAST_SLOPE, 1))


def _folds(trials: Trials) -> Iterator[Flags]:
    _, groups, sizes = np.unique(trials.groups, return_inverse=True, return_counts=True)
    # Neighbouring groups share a fold, since they alternate in class.
    folds = groups * min(_FOLDS, len(sizes)) // len(sizes)
    return (folds == fold for fold in range(folds.max() + 1))


def _noise(residuals: Floats, weights: Floats, scatter: Scatter) -> Floats:
    between = (residuals.T * weights) @ residuals / (weights.sum() + 1)
    total = between + scatter.within
    target = np.eye(len(total)) * np.trace(total) / len(total) if scatter.target is None else scatter.target
    covariance: Floats = (1 - scatter.shrinkage) * total + scatter.shrinkage * target
    covariance += scatter.nuisance
    # Keeps it invertible where every trial is one window, or two channels are the same.
    covariance[np.diag_indices_from(covariance)] += 0.01 * (np.diag(between) + np.diag(scatter.within)) + 1e-9
    return covariance
