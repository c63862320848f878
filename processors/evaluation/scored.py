"""The scored windows of one pipeline under one protocol: all that statistics and reports are made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers
from affectlsl.data.levels import USABLE, is_high, leaning
from affectlsl.data.targets import DEFAULT_TARGETS, HIGH_OR_LOW, NUMBER, Target, answer_columns

from .extraction import Extracted
from .folds import Answers

_COLUMNS = ("people", "trials", "times", "truth", "said", "good", "majority", "last_rating")


@dataclass(frozen=True)
class Scored:
    """One target's windows, by person and then in the order recorded."""

    people: Integers
    trials: Integers
    """An index into that person's trials."""
    times: Floats
    """The window's last sample, on its file's clock."""
    truth: Floats
    """The rating's class, or a number's code. Low is 0 and high 1."""
    said: Floats
    """The probability of high, the code of a number, or (windows, classes) probabilities. So are the baselines."""
    good: Flags
    majority: Floats
    last_rating: Floats
    target: Target = DEFAULT_TARGETS[0]

    def __len__(self) -> int:
        return len(self.times)

    @property
    def keys(self) -> Integers:
        """One number for each trial of the study, the same under every pipeline."""
        return self.people << 32 | self.trials

    @property
    def is_number(self) -> bool:
        return self.target.kind == NUMBER

    @property
    def classes(self) -> tuple[str, ...]:
        return self.target.classes or ("low", "high")

    @property
    def votes(self) -> Floats:
        """(windows, classes): 1 for the likeliest class, shared out in a tie."""
        if self.said.ndim == 1:
            return np.column_stack((1 - leaning(self.said), leaning(self.said)))
        likeliest = self.said == self.said.max(axis=1, keepdims=True)
        return np.asarray(likeliest / likeliest.sum(axis=1, keepdims=True))

    @property
    def varies(self) -> bool:
        """Whether there are two different ratings to tell apart."""
        return bool((self.truth != self.truth[:1]).any())

    @cached_property
    def by_person(self) -> dict[int, "Scored"]:
        people, first, counts = np.unique(self.people, return_index=True, return_counts=True)
        return {int(number): self.take(slice(a, a + n)) for number, a, n in zip(people, first, counts, strict=True)}

    @property
    def within(self) -> dict[int, "Scored"]:
        """The people who have a score of their own."""
        return {number: mine for number, mine in self.by_person.items() if mine.varies}

    def take(self, rows: Any) -> "Scored":
        return Scored(**{name: getattr(self, name)[rows] for name in _COLUMNS}, target=self.target)

    @classmethod
    def join(cls, parts: Sequence["Scored"]) -> "Scored":
        columns: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS}
        return cls(**columns, target=parts[0].target)


def scored_windows(number: int, person: Extracted, answers: Sequence[Answers]) -> dict[str, Scored]:
    """Gather the folds' answers for the study's person of this number."""
    targets, values, trials = person.labels.targets, person.labels.values, person.labels.window_trials
    neutral = [value for target in targets for value in target.neutral]
    said, majority, last = (np.tile(neutral, (len(values), 1)) for _ in range(3))
    scored = np.zeros(values.shape, bool)
    for answer in answers:
        said[answer.rows] = answer.said
        scored[answer.rows], majority[answer.rows], last[answer.rows] = answer.guesses
    times = person.windows.ends - np.array([*(trial.offset for trial in person.labels.trials), 0.0])[trials]
    found = {}
    for column, (target, columns) in enumerate(zip(targets, answer_columns(targets), strict=True)):
        own = columns if target.classes else columns.start
        truth = is_high(values[:, column]) * 1.0 if target.kind == HIGH_OR_LOW else values[:, column]
        guesses = person.windows.quality >= USABLE, majority[:, own], last[:, own]
        every = Scored(np.full(len(trials), number), trials, times, truth, said[:, own], *guesses, target)
        found[target.name] = every.take(scored[:, column] & ~np.isnan(values[:, column]))
    return found
