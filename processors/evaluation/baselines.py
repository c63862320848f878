"""What can be guessed without EEG, from the ratings that the model was given too.

The same ratings decide which windows are scored, so that no pipeline has a say in it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers
from affectlsl.data.levels import is_high, leaning
from affectlsl.data.targets import HIGH_OR_LOW, NUMBER, Target

from ..engine.learner import Learner
from .extraction import Extracted


class Guesses(NamedTuple):
    scored: Flags
    """(windows, targets): whether two different ratings had been learned."""
    majority: Floats
    """The commonest rating, or a number's mean. This and the next are laid out as a model's answers are."""
    last_rating: Floats


class Taught(NamedTuple):
    """What the ratings that were learned say of one target."""

    varied: bool
    mean: Floats
    """Of the ratings as answers."""


def as_answers(target: Target, codes: Floats) -> Floats:
    """(ratings, width): what a model would say that was sure of each rating."""
    if target.classes:
        return np.asarray(np.eye(target.width)[codes.astype(int)])
    return np.asarray(codes if target.kind == NUMBER else is_high(codes), np.float64)[:, None]


def as_live(person: Extracted, delay: float) -> Guesses:
    labels, slack = person.labels, 0.5 / person.context.rate
    trial_starts = np.array([*(trial.start for trial in labels.trials), -np.inf])[labels.window_trials]
    columns = []
    for column, target in enumerate(labels.targets):
        times, _, codes = labels.given(column)
        varied, majority, last = _so_far(target, codes)
        known = np.searchsorted(times + delay, person.windows.ends - slack)
        before_trial = np.searchsorted(times + delay, trial_starts + slack)
        columns.append((varied[before_trial], majority[known], last[known]))
    return _side_by_side(columns)


def taught_by(targets: Sequence[Target], codes: Floats) -> list[Taught]:
    """From (ratings, targets) codes."""
    taught = []
    for target, column in zip(targets, codes.T, strict=True):
        answers = as_answers(target, column[~np.isnan(column)])
        varied = bool((answers != answers[:1]).any())
        taught.append(Taught(varied, answers.mean(axis=0) if len(answers) else np.array(target.neutral)))
    return taught


def taught_to(learner: Learner) -> list[Taught]:
    taught = []
    for lessons in learner.lessons:
        shares = np.array(lessons.windows) / max(sum(lessons.windows), 1)
        mean = np.array(lessons.neutral) if lessons.target.kind == NUMBER else shares[-lessons.target.width :]
        taught.append(Taught(lessons.taught, mean))
    return taught


def held_out(person: Extracted, rows: Integers, taught: Sequence[Taught]) -> Guesses:
    """The training part's majority, and the last rating of this person's trials before each window's own."""
    columns = []
    for column, (target, (varied, mean)) in enumerate(zip(person.labels.targets, taught, strict=True)):
        _, trials, codes = person.labels.given(column)
        order = np.argsort(trials, kind="stable")
        last = _so_far(target, codes[order])[2][np.searchsorted(trials[order], person.labels.window_trials[rows])]
        columns.append((np.full(len(rows), varied), np.tile(_majority(target, mean), (len(rows), 1)), last))
    return _side_by_side(columns)


def window_by_window(targets: Sequence[Target], values: Floats, lag: int) -> Guesses:
    """For a stream of (windows, targets) ratings in which each is given `lag` windows after its own."""
    columns = []
    for target, codes in zip(targets, values.T, strict=True):
        rated = np.flatnonzero(~np.isnan(codes))
        varied, majority, last = _so_far(target, codes[rated])
        known = np.searchsorted(rated, np.arange(len(codes)) - lag)
        columns.append((varied[known], majority[known], last[known]))
    return _side_by_side(columns)


def _so_far(target: Target, codes: Floats) -> tuple[Flags, Floats, Floats]:
    """After 0, 1, 2… ratings: whether they varied, their majority, and the last one."""
    answers = as_answers(target, codes)
    varied = np.logical_or.accumulate((answers != answers[:1]).any(axis=1))
    means = np.cumsum(answers, axis=0) / np.arange(1, len(codes) + 1)[:, None]
    return (
        np.r_[False, varied],
        _majority(target, np.vstack((target.neutral, means))),
        np.vstack((target.neutral, answers)),
    )


def _majority(target: Target, mean: Floats) -> Floats:
    return np.asarray(leaning(mean)) if target.kind == HIGH_OR_LOW else mean


def _side_by_side(columns: Sequence[tuple[Flags, Floats, Floats]]) -> Guesses:
    return Guesses(*(np.column_stack(part) for part in zip(*columns, strict=True)))
