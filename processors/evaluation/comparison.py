"""Whether one pipeline scores better than another on the same trials."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import kruskal

from affectlsl.arrays import Floats

from ..targets.accuracy import credit
from .chance import LEVEL
from .scored import Scored
from .scores import score, shares_within

_TURNS = 9999
_FEWEST_PEOPLE_TO_RANK = 3
_FEWEST_PEOPLE_TO_PAIR = 6


def paired_test(one: Scored, other: Scored) -> dict[str, Any]:
    """Two-sided, on the scores within person: could each person's two results as well have been the other way round?

    With too few people to show anything, it asks that of each run of trials with equal ratings. The interval holds
    the differences that this very test would not reject, so it excludes zero exactly when p is below 0.05.
    """
    people = sorted(one.within.keys() & other.within.keys())
    by_people = len(people) >= _FEWEST_PEOPLE_TO_PAIR
    over = "people" if by_people else "runs of equal ratings"
    if not people:
        return {"within_person": None, "p": 1.0, "over": over}
    one, other = (scored.take(np.isin(scored.people, people)) for scored in (one, other))
    keys, first = np.unique(one.keys, return_index=True)
    starts = np.diff(one.people[first], prepend=-1) != 0
    units = np.cumsum(starts if by_people else starts | (np.diff(one.truth[first], prepend=-1) != 0)) - 1
    gains, sizes = np.zeros((2, units[-1] + 1))
    for sign, scored in ((1, one), (-1, other)):
        (weights, merits), own = shares_within(scored), units[np.searchsorted(keys, scored.keys)]
        gains += sign * np.bincount(own, weights * merits, len(gains))
        sizes += np.bincount(own, weights, len(gains)) / 2
    lows, highs = _turned(gains, sizes, 2.0 if one.is_number else 1.0)
    p = (1 + np.count_nonzero((lows <= 0) & (highs >= 0))) / (1 + _TURNS)
    last = math.ceil(LEVEL * (1 + _TURNS)) - 2
    interval = [float(np.sort(lows)[last]), float(np.sort(highs)[-1 - last])]
    return {"within_person": {"difference": float(gains.sum()), "ci95": interval}, "p": float(p), "over": over}


def _turned(gains: Floats, sizes: Floats, widest: float) -> tuple[Floats, Floats]:
    """For each random way of turning units round, the differences against which it is as extreme as the truth.

    They lie between the mean gain of the units that were turned and that of the others (Hartigan 1969).
    """
    turned = np.random.default_rng(0).random((_TURNS, len(gains))) < 0.5
    means = np.round([part @ gains / np.maximum(part @ sizes, 1e-300) for part in (turned, ~turned)], 12)
    all_alike = turned.all(axis=1) | ~turned.any(axis=1)
    lows, highs = np.where(all_alike, -widest, means.min(axis=0)), np.where(all_alike, widest, means.max(axis=0))
    return np.maximum(lows, -widest), np.minimum(highs, widest)


def kruskal_wallis(every: Sequence[Scored]) -> dict[str, Any]:
    """Over each person's score; with too few people, over each trial's accuracy or error."""
    groups, unit = [[score(mine) or 0.0 for mine in scored.within.values()] for scored in every], "people"
    if min(map(len, groups)) < _FEWEST_PEOPLE_TO_RANK:
        groups, unit = [_by_trial(scored) for scored in every], "trials"
    statistic, p = (0.0, 1.0) if np.ptp(np.concatenate(groups)) == 0 else kruskal(*groups)
    return {"statistic": max(float(statistic), 0.0), "p": 1.0 if math.isnan(p) else float(p), "over": unit}


def _by_trial(scored: Scored) -> list[float]:
    trials = np.unique(scored.keys, return_inverse=True)[1]
    merits = np.abs(scored.said - scored.truth) if scored.is_number else credit(scored.truth, scored.said)
    means: list[float] = (np.bincount(trials, merits) / np.bincount(trials)).tolist()
    return means
