"""Each kind of target as questions with a yes or a no, on which a prediction bets before the rating comes."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.levels import is_high
from affectlsl.data.targets import CLASSES, NUMBER, Target

from .evidence import RECENT_SHARE, Evidence, History

Answers = Sequence[Sequence[float]]
"""What a model said of one target, for each window of a trial."""
Bet = tuple[Any, Any]
"""All that a proof needs of one trial, as JSON: its rating, and what was said or None."""

_CUTS = np.array([-0.5, 0.0, 0.5])
"""In standard deviations from the mean of the earlier ratings."""
_STEEPNESS = 2.0
_MOST_RATINGS = 500


class Proof(Protocol):
    evidence: Evidence

    def bet(self, code: float, answers: Answers, neutral: float) -> Bet:
        """`neutral` is the model's answer when the EEG says nothing."""

    def add(self, rating: Any, said: Any) -> None:
        """Take a `bet`."""


def proof_of(target: Target) -> Proof:
    if target.kind == CLASSES:
        return ClassProof(len(target.classes))
    return NumberProof() if target.kind == NUMBER else HighOrLowProof()


def _side(leanings: Sequence[float]) -> float | None:
    """Only the side counts, so that a cautious model is tested as fairly as a bold one."""
    spread = sum(map(abs, leanings))
    return max(-1.0, min(sum(leanings) / spread, 1.0)) if spread else None


class HighOrLowProof:
    """Asks: is it high?"""

    def __init__(self) -> None:
        self.evidence = Evidence()

    def bet(self, code: float, answers: Answers, neutral: float) -> Bet:
        return bool(is_high(code)), _side([answer[0] - neutral for answer in answers])

    def add(self, rating: bool, said: float | None) -> None:
        self.evidence.add(rating, said if said is None else max(-1.0, min(said, 1.0)))


class ClassProof:
    """Asks of each class: is it this one?"""

    def __init__(self, count: int) -> None:
        self._classes = np.arange(count)
        self.evidence = Evidence(count, -math.log(count - 1))

    def bet(self, code: float, answers: Answers, neutral: float) -> Bet:
        table = np.reshape(answers, (-1, len(self._classes)))
        sides = [_side((table[:, n] - np.delete(table, n, axis=1).max(axis=1)).tolist()) for n in self._classes]
        return int(code), [side or 0.0 for side in sides] if any(sides) else None

    def add(self, rating: int, said: list[float] | None) -> None:
        self.evidence.add(self._classes == rating, said and np.clip(said, -1, 1))


class NumberProof:
    """Asks at three levels, which the earlier ratings set: is it above this one?"""

    def __init__(self) -> None:
        self.evidence = Evidence(len(_CUTS))
        self._ratings: Floats = np.empty(0)
        self._recent = self._said_squares = 0.0
        self._predicted = 0

    def bet(self, code: float, answers: Answers, neutral: float) -> Bet:
        # From the model's mean, not this wearing's: merely knowing a person's usual rating must prove nothing.
        return code, sum(answer[0] - neutral for answer in answers) / len(answers) if answers else None

    def add(self, rating: float, said: float | None) -> None:
        if said is not None and len(self._ratings) and np.ptp(self._ratings) > 1e-9:
            self._weigh(rating, said)
        self._ratings = np.append(self._ratings[-_MOST_RATINGS:], rating)
        self._recent += max(RECENT_SHARE, 1 / len(self._ratings)) * (rating - self._recent)

    def _weigh(self, rating: float, departure: float) -> None:
        self._predicted += 1
        self._said_squares += departure**2
        if self._said_squares < 1e-18:
            return
        ratings, mean, spread = self._ratings, self._ratings.mean(), self._ratings.std()
        above = (ratings[:, None] > mean + spread * _CUTS).sum(axis=0)
        # Where ratings take few values, how many lie above a level jumps whenever the level passes one.
        usual = np.log((above + 1) / (len(ratings) - above + 1))
        history = History(usual, _sides((ratings[-1] - mean) / spread), _sides((self._recent - mean) / spread))
        # Against its own usual size, so that a cautious model is tested as fairly as a bold one.
        said = _sides(departure / math.sqrt(self._said_squares / self._predicted))
        self.evidence.add(rating > mean + spread * _CUTS, said, history)


def _sides(deviations: float) -> Floats:
    """From -1 to 1, where a value so many standard deviations from the mean lies against each cut."""
    return np.asarray(np.tanh(_STEEPNESS * (deviations - _CUTS)))
