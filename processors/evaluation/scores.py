"""A target's score: balanced accuracy for classes, and Pearson's r for a number."""

import math
from typing import Any

import numpy as np
from sklearn import metrics

from affectlsl.arrays import Floats, Integers

from ..targets.accuracy import balanced_accuracy, credit
from .scored import Scored

_NO_SPREAD = 1e-9


def score_name(scored: Scored) -> str:
    return "r" if scored.is_number else "balanced_accuracy"


def score(scored: Scored, guess: Floats | None = None) -> float | None:
    """Of the model, or of another guess. None unless the ratings vary."""
    if not scored.varies:
        return None
    said = scored.said if guess is None else guess
    if scored.is_number:
        return float(standardised(scored.truth) @ standardised(said)) / len(scored)
    return balanced_accuracy(scored.truth, said)


def standardised(values: Floats) -> Floats:
    """Zeros where they do not vary, so that a constant guess has a correlation of 0."""
    spread = float(values.std())
    return (values - values.mean()) / spread if spread > _NO_SPREAD else np.zeros(len(values))


def trial_count(scored: Scored) -> int:
    return len(np.unique(scored.keys))


def within_person(scored: Scored) -> float | None:
    """Each person's score, averaged by their scored trials. None where nobody's ratings vary."""
    weights, merits = shares_within(scored)
    return float(weights @ merits) if weights.any() else None


def chance_within(scored: Scored) -> float:
    """The most that guessing earns. Of someone who rated only two of three classes, that is a half."""
    people = scored.within.values()
    if scored.is_number or not people:
        return scored.target.chance
    chances = [1 / len(np.unique(mine.truth)) for mine in people]
    return round(float(np.average(chances, weights=list(map(trial_count, people)))), 12)


def shares_within(scored: Scored) -> tuple[Floats, Floats]:
    """Each window's weight in the score within person, and its own merit. The score is the sum of their products."""
    weights, merits = [np.empty(0)], [np.empty(0)]
    for mine in scored.by_person.values():
        if mine.is_number:
            own = np.full(len(mine), 1 / len(mine))
            merits.append(standardised(mine.truth) * standardised(mine.said))
        else:
            _, classes, counts = np.unique(mine.truth, return_inverse=True, return_counts=True)
            own = 1 / counts[classes] / len(counts)
            merits.append(credit(mine.truth, mine.said))
        weights.append(own * trial_count(mine) * mine.varies)
    every = np.concatenate(weights)
    return every / (every.sum() or 1.0), np.concatenate(merits)


def usual_measures(scored: Scored) -> dict[str, Any]:
    """For ratings that vary. The confusion's rows are the rating, in the order of the classes, low first."""
    if scored.is_number:
        return errors(scored)
    truth, said, labels = scored.truth.astype(int), _whole_votes(scored), list(range(len(scored.classes)))
    misses = scored.said - (truth if scored.said.ndim == 1 else np.eye(len(labels))[truth])
    return {
        **accuracies(scored),
        "f1": float(metrics.f1_score(truth, said, average="binary" if len(labels) == 2 else "macro")),
        "kappa": float(metrics.cohen_kappa_score(truth, said)),
        # Halved for named classes, so that two of them score as high and low do.
        "brier": float((misses**2).sum()) / len(truth) / misses.ndim,
        "confusion": metrics.confusion_matrix(truth, said, labels=labels).tolist(),
    }


def accuracies(scored: Scored) -> dict[str, float]:
    """Macro F1 is the mean over the classes that were rated or predicted."""
    return {
        "accuracy": float(credit(scored.truth, scored.said).mean()),
        "macro_f1": float(metrics.f1_score(scored.truth.astype(int), _whole_votes(scored), average="macro")),
    }


def errors(scored: Scored) -> dict[str, float]:
    """On the user's scale."""
    misses = (scored.said - scored.truth) * (scored.target.high - scored.target.low)
    return {"mae": float(np.abs(misses).mean()), "rmse": math.sqrt(float((misses**2).mean()))}


def _whole_votes(scored: Scored) -> Integers:
    """Some measures need whole counts, so ties are dealt out to their classes in turn."""
    likeliest = scored.votes > 0
    tied = likeliest.sum(axis=1)
    turn = np.cumsum(tied > 1) % tied
    return np.asarray((np.cumsum(likeliest, axis=1) > turn[:, None]).argmax(axis=1))
