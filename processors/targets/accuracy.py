"""The one way in which predictions of a class are counted right."""

import math

import numpy as np
from numpy.typing import ArrayLike

from affectlsl.arrays import Floats
from affectlsl.data import levels


def credit(truth: ArrayLike, said: ArrayLike) -> Floats:
    """1 for each right prediction, 0 for a wrong one, and an equal share for a tie.

    `truth` is (n,) class codes, or whether each is high. `said` is (n, classes) probabilities, or that of high alone.
    """
    codes, answers = np.asarray(truth).astype(int), np.asarray(said, np.float64)
    if answers.ndim == 1 or answers.shape[1] == 1:
        return np.asarray(levels.credit(codes, answers.ravel()))
    likeliest = answers == answers.max(axis=1, keepdims=True)
    return np.asarray(likeliest[np.arange(len(codes)), codes] / np.maximum(likeliest.sum(axis=1), 1))


def balanced_accuracy(truth: ArrayLike, said: ArrayLike) -> float:
    """The share right in each class that occurs, averaged over those classes. NaN with fewer than two."""
    codes = np.asarray(truth).astype(int)
    return mean_recall(np.bincount(codes, credit(codes, said)), np.bincount(codes)) if len(codes) else math.nan


def mean_recall(right: ArrayLike, counts: ArrayLike) -> float:
    """The same from how many were right in each class, and how many there were."""
    recalls = [part / whole for part, whole in np.column_stack((right, counts)).tolist() if whole]
    return sum(recalls) / len(recalls) if len(recalls) > 1 else math.nan
