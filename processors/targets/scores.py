"""How well a processor has predicted one person's ratings of one target, and the one verdict on that."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, NonNegativeFloat, NonNegativeInt

from affectlsl.arrays import Floats
from affectlsl.data.levels import is_high
from affectlsl.data.targets import NUMBER, Target

from .accuracy import credit, mean_recall
from .evidence import Evidence
from .proofs import Answers, Bet, proof_of

_MOST_BETS = 5000


def class_of(target: Target, codes: Any) -> Any:
    """The class that ratings are counted in. Where a target has none, they are counted as low (0) and high (1)."""
    return np.asarray(codes if target.classes else is_high(codes)).astype(np.int64)


def class_count(target: Target) -> int:
    return len(target.classes) or 2


class _Stored(BaseModel):
    """A score or its wearing in a model file."""

    trials_scored: NonNegativeInt = 0
    trials_right: NonNegativeInt = 0
    windows_scored: list[NonNegativeInt] = []
    windows_right: list[NonNegativeFloat] = []
    products: list[FiniteFloat] = []
    trials_rated: list[NonNegativeInt] = []
    rating_sums: list[NonNegativeFloat] = []
    bets: list[tuple[bool | FiniteFloat, FiniteFloat | list[FiniteFloat] | None]] = Field([], max_length=_MOST_BETS)


class Tally:
    """Predictions that were made before their rating."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.clear()

    def clear(self) -> None:
        self.trials_scored = self.trials_right = 0
        self.windows_scored = [0] * class_count(self.target)
        self.windows_right = [0.0] * class_count(self.target)
        self._products: Floats = np.zeros((3, 3))
        """For a number: the sums over windows of the products of 1, the rating and the prediction."""

    @property
    def skill(self) -> float:
        """Balanced accuracy over windows, or a number's correlation."""
        is_number = self.target.kind == NUMBER
        skill = self._correlation() if is_number else mean_recall(self.windows_right, self.windows_scored)
        return self.target.chance if math.isnan(skill) else skill

    @property
    def guessing(self) -> float:
        """The skill of guessing among the classes that were scored."""
        scored = sum(map(bool, self.windows_scored))
        return 1 / scored if self.target.classes and scored > 1 else self.target.chance

    def count(self, code: float, answers: Answers, neutral: float) -> None:
        """A number is right if it is on the rating's side of `neutral`, the mean of those learned."""
        said, rated = np.array(answers), int(class_of(self.target, code))
        self.trials_scored += 1
        self.windows_scored[rated] += len(said)
        if self.target.kind == NUMBER:
            rows = np.column_stack((np.ones(len(said)), np.full(len(said), code), said))
            self._products = self._products + rows.T @ rows
            self.trials_right += bool((code - neutral) * (said.mean() - neutral) > 0)
        else:
            self.windows_right[rated] += float(credit([rated] * len(said), said).sum())
            self.trials_right += int(credit([rated], [[sum(column) / len(said) for column in said.T.tolist()]])[0])

    def state(self) -> dict[str, Any]:
        counts = ("trials_scored", "trials_right", "windows_scored", "windows_right")
        products = {"products": self._products.ravel().tolist()} if self.target.kind == NUMBER else {}
        return {name: getattr(self, name) for name in counts} | products

    def restore(self, state: dict[str, Any]) -> None:
        stored = _Stored.model_validate(state)
        self.trials_scored, self.trials_right = stored.trials_scored, stored.trials_right
        self.windows_scored = _as_many(stored.windows_scored, self.windows_scored)
        self.windows_right = _as_many(stored.windows_right, self.windows_right)
        self._products = np.reshape(stored.products or self._products, (3, 3))

    def _correlation(self) -> float:
        count, sums = self._products[0, 0], self._products[0, 1:]
        scatter = self._products[1:, 1:] - np.outer(sums, sums) / max(count, 1)
        if min(scatter[0, 0], scatter[1, 1]) <= 1e-12 * count:
            return math.nan
        return max(-1.0, min(float(scatter[0, 1]) / math.sqrt(scatter[0, 0] * scatter[1, 1]), 1.0))


class Wearing(Tally):
    """The record since the headset was last put on. Proof rests on it alone."""

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self._proof = proof_of(target)
        self._bets: list[Bet] = []

    @property
    def evidence(self) -> Evidence:
        return self._proof.evidence

    def bet(self, code: float, answers: Answers, neutral: float) -> None:
        self._keep(self._proof.bet(code, answers, neutral))

    def state(self) -> dict[str, Any]:
        return super().state() | {"bets": self._bets}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        for bet in _Stored.model_validate(state).bets:
            self._keep(bet)

    def _keep(self, bet: Bet) -> None:
        self._proof.add(*bet)
        self._bets = [*self._bets[1 - _MOST_BETS :], bet]


class Score(Tally):
    """One target's whole record with this person."""

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self.trials_rated = [0] * class_count(target)
        self.rating_sums = [0.0] * class_count(target)
        self.wearing = Wearing(target)

    @property
    def proven(self) -> bool:
        return self.wearing.evidence.proven and self.wearing.skill > self.wearing.guessing

    @property
    def standing(self) -> "Standing":
        proven = self.proven
        skill = self.wearing.skill if proven else self.target.chance
        return Standing(self.target, skill, proven, tuple(self.trials_rated), tuple(self.rating_sums))

    def add(self, code: float, answers: Answers, neutral: float) -> None:
        """Count a rated trial, with what a taught model had predicted for its windows."""
        self.rating_sums[class_of(self.target, code)] += code
        self.trials_rated[class_of(self.target, code)] += 1
        self.wearing.bet(code, answers, neutral)
        if answers:
            self.count(code, answers, neutral)
            self.wearing.count(code, answers, neutral)

    def state(self) -> dict[str, Any]:
        rated = {"trials_rated": self.trials_rated, "rating_sums": self.rating_sums}
        return super().state() | rated | {"wearing": self.wearing.state()}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        stored = _Stored.model_validate(state)
        self.trials_rated = _as_many(stored.trials_rated, self.trials_rated)
        self.rating_sums = _as_many(stored.rating_sums, self.rating_sums)
        self.wearing.restore(state.get("wearing", {}))


@dataclass(frozen=True, slots=True)
class Standing:
    """A score at one moment, which the predictions made then share."""

    target: Target
    skill: float
    """In this wearing, and exactly that of guessing until it is proven."""
    proven: bool
    trials_rated: tuple[int, ...]
    rating_sums: tuple[float, ...]

    def expected(self, probability: float) -> float:
        """The rating to expect, given a probability of high that treats both classes as equally common.

        At 0.5 it is this person's mean rating so far.
        """
        (lows, highs), (low_sum, high_sum) = self.trials_rated, self.rating_sums
        weight = (1 - probability) * lows + probability * highs
        if not weight:
            return 0.25 + probability / 2
        return ((1 - probability) * low_sum + probability * high_sum) / weight


def _as_many(stored: list[Any], fresh: list[Any]) -> list[Any]:
    if stored and len(stored) != len(fresh):
        raise ValueError("a score does not fit its target")
    return stored or fresh
