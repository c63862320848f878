"""Whether the predictions follow the ratings more than they would if the EEG said nothing.

EEG drifts, moods last and people differ, so a score above chance is not enough. From the predictions the test takes out
each person's level, any steady rise or fall, and what is predicted for other people at the same place in the session.
From the ratings it takes out what the model could have copied from those that it learned nearby. It then sets the
agreement of what is left against the agreement under other orders of the ratings.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

from affectlsl.arrays import Floats, Integers

from .protocols import Protocol
from .scored import Scored
from .scores import chance_within, standardised, within_person

LEVEL = 0.05
_ORDERS = 4999
_FEWEST_FOR_A_TREND = 10
_MEMORIES = (0.0, 0.7, 0.9)
"""How much of the ratings before it each running mean keeps."""

Obstacle = Literal["leaking", "shared", "one class", "same order", "too few"]


class ChanceTest(NamedTuple):
    p: float
    obstacle: Obstacle | None = None
    """Why no predictions, however good, could have shown anything."""

    @property
    def better_than_chance(self) -> bool:
        return self.p < LEVEL


class _Ratings(NamedTuple):
    """One person's scored ratings, in the order recorded. With several classes there is a series for each."""

    places: Integers
    kinds: Integers
    """Each rating's class, or for a number its side of the person's median."""
    rated: Floats
    """(series, ratings), as is `said`."""
    said: Floats
    before: Floats
    """(series,): the rating before the first of these, or the neutral answer."""


def against_chance(scored: Scored, protocol: Protocol) -> ChanceTest:
    if protocol.leaking:
        return ChanceTest(1.0, "leaking")
    people = list(map(_ratings, scored.within.values()))
    if not people:
        return ChanceTest(1.0, "one class")
    if len(people) > 1 and len({(mine.places.tobytes(), mine.rated.tobytes()) for mine in people}) == 1:
        return ChanceTest(1.0, "same order")
    random = np.random.default_rng(0)
    agreements = np.zeros((3, 1 + _ORDERS))
    series = [np.vstack((mine.said, mine.rated)) for mine in people]
    for mine, left in zip(people, _apart_from_others(series, people), strict=True):
        count = len(mine.kinds)
        trends = _trends(np.linspace(-1, 1, count)) if count >= _FEWEST_FOR_A_TREND else []
        order, sign = _other_orders(mine.kinds, random)
        for rated, before, *pair in zip(mine.rated, mine.before, *np.split(left, 2), strict=True):
            said, perfect = (_unexplained(values, trends) for values in pair)
            centred = rated - rated.mean()
            surprise = _unexplained(centred, _echoes(centred, before - rated.mean(), protocol))[order]
            agreements += sign * np.array([surprise @ said, surprise @ perfect, centred[order] @ centred])
    p, perfect_p, as_rare = np.mean(agreements >= agreements[:, :1] - 1e-9, axis=1).tolist()
    # No predictions can do better than perfect ones, nor make the true order rarer than it is.
    p, best = (max(_widened(share, protocol), as_rare) for share in (p, perfect_p))
    if best >= LEVEL:
        return ChanceTest(max(p, best), "too few")
    # The predictions may follow the ratings in part while the score, which is what is claimed, does not.
    return ChanceTest(p if (within_person(scored) or 0) > chance_within(scored) else max(p, 0.5))


def _ratings(mine: Scored) -> _Ratings:
    """A trial whose rating changes counts once for each stretch."""
    changes = np.r_[True, (np.diff(mine.trials) != 0) | (mine.truth[1:] != mine.truth[:-1])]
    stretches, trials, truth = np.cumsum(changes) - 1, mine.trials[changes], mine.truth[changes]
    places = trials << 32 | np.arange(len(trials)) - np.searchsorted(np.maximum.accumulate(trials), trials)
    said = standardised(mine.said)[None] if mine.is_number else mine.votes.T
    said = np.array([np.bincount(stretches, series) for series in said]) / np.bincount(stretches)
    before = np.atleast_1d(mine.last_rating[0])
    if mine.is_number:
        # In each person's own spread, as a correlation is.
        spread = truth.std()
        return _Ratings(places, _above_median(truth), truth[None] / spread, said, before / spread)
    rated, series = np.eye(len(said))[truth.astype(int)].T, slice(int(len(said) == 2), None)
    return _Ratings(places, truth.astype(np.int64), rated[series], said[series], before[-len(said[series]) :])


def _above_median(values: Floats) -> Integers:
    """The median itself goes to the smaller side."""
    sides = values > np.median(values), values >= np.median(values)
    return min(sides, key=lambda side: abs(side.mean() - 0.5)).astype(np.int64)


def _echoes(centred: Floats, before: float, protocol: Protocol) -> list[Floats]:
    """Running means of the ratings that the model learned nearby. On drifting EEG it repeats them, with no skill."""
    if not protocol.learns_earlier_ratings:
        return []
    echoes = [lfilter([1 - keep], [1, -keep], np.r_[before, centred[:-1]]) for keep in _MEMORIES]
    if protocol.learns_later_ratings:
        echoes += [lfilter([1 - keep], [1, -keep], np.r_[0, centred[:0:-1]])[::-1] for keep in _MEMORIES]
    return [echo - echo.mean() for echo in echoes]


def _apart_from_others(series: list[Floats], people: list[_Ratings]) -> list[Floats]:
    """Each person's (series, ratings) less their own mean, and less what the place in the session foretells."""
    _, place, count = np.unique(np.concatenate([mine.places for mine in people]), False, True, True)
    trends = _trends(np.concatenate([np.linspace(-1, 1, len(mine.kinds)) for mine in people]))
    left = np.hstack([mine - mine.mean(axis=1, keepdims=True) for mine in series])
    for row, own in enumerate(left):
        others = (np.bincount(place, own)[place] - own) / np.maximum(count[place] - 1, 1)
        left[row] = _unexplained(own, [others, *trends])
    parts = np.hsplit(left, np.cumsum([len(mine.kinds) for mine in people])[:-1])
    return [mine - mine.mean(axis=1, keepdims=True) for mine in parts]


def _trends(rising: Floats) -> list[Floats]:
    return [rising, -rising]


def _unexplained(values: Floats, causes: list[Floats]) -> Floats:
    """Only positive weights: a mean that leaves a value out always opposes it a little, which explains nothing."""
    if not causes:
        return values
    columns = np.column_stack(causes)
    return np.asarray(values - columns @ nnls(columns, values, maxiter=1000)[0])


def _other_orders(kinds: Integers, random: np.random.Generator) -> tuple[Integers, Integers]:
    """Indices, (1 + orders, ratings), and a sign for each order: the true one, then others that were as likely.

    Whole runs of one kind change places, and half the orders run backwards. So sticky ratings stay as sticky, and
    blocks stay blocks. Two kinds keep taking turns; where they are equally common, half the orders exchange them.
    """
    runs = np.cumsum(np.r_[False, kinds[1:] != kinds[:-1]])
    counts = np.unique(kinds, return_counts=True)[1]
    slots = np.tile(np.arange(runs[-1] + 1), (1 + _ORDERS, 1))
    for among in (slice(0, None, 2), slice(1, None, 2)) if len(counts) == 2 else (slice(None),):
        slots[1:, among] = random.permuted(slots[1:, among], axis=1)
    orders = np.argsort(slots[:, runs], axis=1, kind="stable")
    backwards, exchanged = np.pad(random.random((2, _ORDERS)) < 0.5, ((0, 0), (1, 0)))
    orders[backwards] = orders[backwards, ::-1]
    balanced = len(counts) == 2 and np.ptp(counts) <= 1
    return orders, np.where(exchanged & balanced, -1, 1)


def _widened(p: float, protocol: Protocol) -> float:
    if protocol.holds_out and p < 0.5:
        # Two folds that are alike by luck each help to predict the other, which doubles the variance of a score.
        return float(ndtr(ndtri(p) / math.sqrt(2)))
    # Doubled, as a 95% interval has two sides. That also covers what the regressions miss in short sessions.
    return p if protocol.holds_out else min(1.0, 2 * p)
