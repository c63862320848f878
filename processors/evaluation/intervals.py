"""Intervals that resample people and trials. Windows of one trial are never taken as independent."""

from typing import Any

import numpy as np

from affectlsl.arrays import Floats

from ..targets.accuracy import credit
from .scored import Scored
from .scores import chance_within, score, score_name, standardised, trial_count, within_person

DRAWS = 2000
_CORNERS = np.array([[1, x, y, 1, 1, x * y] for x in (-1, 1) for y in (-1, 1)], np.float64)
"""The moments of four imagined trials in which a number and its prediction have nothing to do with each other."""


class Resampling:
    """A bootstrap of people, and of trials within each. Every score of these trials gets the same draws.

    A plain bootstrap of four trials, all right, is certain of 1.0. So each class also gets two imagined trials,
    guessed at chance, as in Agresti and Caffo's interval, and a number gets four. They matter only with few trials.
    """

    def __init__(self, scored: Scored) -> None:
        random = np.random.default_rng(0)
        self._keys, first = np.unique(scored.keys, return_index=True)
        sizes = np.unique(scored.people[first], return_counts=True)[1]
        picks = random.multinomial(len(sizes), np.full(len(sizes), 1 / len(sizes)), DRAWS)
        weights = np.hstack(
            [random.multinomial(picks[:, n] * size, np.full(size, 1 / size)) for n, size in enumerate(sizes)]
        ).astype(np.float64)
        # A study with one class gets no score, so neither does such a draw.
        kinds = () if scored.is_number else np.unique(scored.truth)
        present = [weights @ np.isin(self._keys, scored.keys[scored.truth == kind]) > 0 for kind in kinds]
        self._scorable = np.sum(present, axis=0) > 1 if present else np.ones(DRAWS, bool)
        self._weights = weights[self._scorable]
        self._imagined = random.exponential(size=(len(scored.classes), 2, DRAWS))
        if scored.target.classes:
            self._imagined *= 2 * np.array([[scored.target.chance], [1 - scored.target.chance]])
        # Within person, trials get weights and are never dropped, or a person could lose a class.
        self._soft_weights = random.exponential(size=(DRAWS, len(self._keys)))

    def interval(self, scored: Scored, guess: Floats) -> list[float]:
        """The 95% interval of the pooled score."""
        return _central(self._draws(scored, guess), score(scored, guess) or 0.0)

    def difference(self, one: Scored, one_guess: Floats, other: Scored, other_guess: Floats) -> dict[str, Any]:
        """One pooled score minus another on the same trials, with its paired interval."""
        value = (score(one, one_guess) or 0.0) - (score(other, other_guess) or 0.0)
        draws = self._draws(one, one_guess) - self._draws(other, other_guess)
        return {"difference": value, "ci95": _central(draws, value)}

    def within_person(self, scored: Scored) -> dict[str, Any]:
        value, people = within_person(scored), list(scored.within.values())
        interval = None
        if value is not None:
            sizes = np.array(list(map(trial_count, people)))
            picks = np.random.default_rng(0).multinomial(len(sizes), np.full(len(sizes), 1 / len(sizes)), DRAWS) * sizes
            draw = self._correlations_within if scored.is_number else self._accuracies_within
            interval = _central(draw(people, picks.T.astype(np.float64)), value)
        counts = {"people": len(people), "trials": sum(map(trial_count, people))}
        return {score_name(scored): value, "ci95": interval, **counts, "chance": chance_within(scored)}

    def _draws(self, scored: Scored, guess: Floats) -> Floats:
        if scored.is_number:
            trials, moments = self._moments(scored, guess)
            imagined = self._imagined.reshape(4, -1).T @ _CORNERS * moments[:, 0].mean()
            return _correlation(self._weights[:, trials] @ moments + imagined)
        recalls = []
        for kind in np.unique(scored.truth).astype(int):
            trials, hits, windows = self._hits(scored, guess, kind)
            extra, weights = self._imagined[kind][:, self._scorable] * windows.mean(), self._weights[:, trials]
            recalls.append((weights @ hits + extra[0]) / (weights @ windows + extra.sum(axis=0)))
        return np.asarray(np.mean(recalls, axis=0))

    def _accuracies_within(self, people: list[Scored], picks: Floats) -> Floats:
        """`picks` is (people, draws): each person's trials, times how often that person is drawn."""
        count = len(self._imagined)
        right, drawn = np.zeros((2, count, DRAWS))
        squares, sizes = np.zeros((2, count))
        for mine, picked in zip(people, picks, strict=True):
            kinds = np.unique(mine.truth).astype(int)
            share = count / len(kinds)
            for kind in kinds:
                trials, hits, windows = self._hits(mine, mine.said, kind)
                weights = self._soft_weights[:, trials]
                right[kind] += share * picked * (weights @ hits) / (weights @ windows)
                drawn[kind] += share * picked
                squares[kind] += ((share * trial_count(mine) * windows / windows.sum()) ** 2).sum()
                sizes[kind] += share * trial_count(mine)
        rated = sizes > 0
        # An imagined trial weighs what a typical real one of its class does.
        extra = self._imagined[rated] * (squares[rated] / sizes[rated])[:, None, None]
        recalls = (right[rated] + extra[:, 0]) / (drawn[rated] + extra.sum(axis=1))
        return np.asarray(np.average(recalls, axis=0, weights=drawn[rated]))

    def _correlations_within(self, people: list[Scored], picks: Floats) -> Floats:
        draws = np.zeros(DRAWS)
        for mine, picked in zip(people, picks, strict=True):
            trials, moments = self._moments(mine, mine.said)
            draws += picked * _correlation(self._soft_weights[:, trials] @ moments)
        imagined = self._imagined.reshape(4, -1)
        return np.asarray((draws + _CORNERS[:, -1] @ imagined) / (picks.sum(axis=0) + imagined.sum(axis=0)))

    def _hits(self, scored: Scored, guess: Floats, kind: int) -> tuple[Any, Floats, Floats]:
        """The trials of one class, how many windows each has right, and how many it has."""
        rows = scored.truth == kind
        keys, trials = np.unique(scored.keys[rows], return_inverse=True)
        hits = np.bincount(trials, credit(scored.truth[rows], guess[rows])).astype(np.float64)
        return np.searchsorted(self._keys, keys), hits, np.bincount(trials).astype(np.float64)

    def _moments(self, scored: Scored, guess: Floats) -> tuple[Any, Floats]:
        """The trials, and for each the sums of 1, x, y, x², y² and xy."""
        keys, trials = np.unique(scored.keys, return_inverse=True)
        x, y = standardised(scored.truth), standardised(guess)
        sums = [np.bincount(trials, values) for values in (np.ones(len(x)), x, y, x * x, y * y, x * y)]
        return np.searchsorted(self._keys, keys), np.column_stack(sums)


def _correlation(moments: Floats) -> Floats:
    _, x, y, xx, yy, xy = moments.T / moments[:, 0]
    return np.asarray((xy - x * y) / np.sqrt(np.maximum((xx - x * x) * (yy - y * y), 1e-18)))


def _central(draws: Floats, estimate: float) -> list[float]:
    low, high = np.quantile(draws, (0.025, 0.975)).tolist()
    return [min(low, estimate), max(high, estimate)]
