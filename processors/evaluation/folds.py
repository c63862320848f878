"""Each protocol as folds: independent pieces of work that drive the engine's second half.

A fold is called with a pipeline and a group, the people who share a model: one person, or the whole study.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers
from affectlsl.data.levels import USABLE
from affectlsl.errors import InputError
from affectlsl.interfaces import Examples, Window
from affectlsl.notices import Notices

from ..datasets.people import warn
from ..engine.fingerprints import RatedEeg
from ..engine.model_file import SavedModel
from ..engine.predictor import Predictor
from ..pipeline import Pipeline
from . import baselines
from .baselines import Guesses, Taught
from .extraction import Extracted
from .protocols import Protocol
from .repeats import known_windows, trial_names

SHUFFLED_FOLDS = 5
_MOST_REFITS = 100
Group = Sequence[Extracted]


@dataclass(frozen=True)
class Answers:
    """What was predicted for some windows of one member of the group."""

    member: int
    rows: Integers
    said: Floats
    """(rows, the targets' answers side by side)"""
    guesses: Guesses
    fit: dict[str, Any] = field(default_factory=dict)
    """What the model says of its last fit, for each target. One answer of a fold carries it."""


Fold = Callable[[Pipeline, Group, Notices], list[Answers]]


def folds_of(protocol: Protocol, group: Group) -> Iterator[Fold]:
    held_out = partial(_held_out, protocol.free_running)
    if protocol.name == "delayed":
        yield partial(_as_live, protocol)
    elif protocol.model:
        yield partial(_frozen, protocol.model, protocol.free_running)
    elif protocol.name.endswith("immediate"):
        yield partial(_window_by_window, protocol.delay, protocol.name != "immediate")
    elif protocol.name == "shuffled":
        yield from (partial(_shuffled, fold) for fold in range(SHUFFLED_FOLDS))
    elif protocol.name == "trial":
        yield from (partial(held_out, None, None, trial) for trial in range(len(group[0].labels.trials)))
    elif protocol.name == "person":
        yield from (partial(_person_out, protocol.free_running, member) for member in range(len(group)))
    elif protocol.name == "stimulus":
        yield from (partial(held_out, None, stimulus, None) for stimulus in _stimuli(group))
    else:
        for member, person in enumerate(group):
            yield from (partial(held_out, member, stimulus, None) for stimulus in _stimuli([person]))


def shuffled_examples(group: Group, own: Sequence[Examples], seed: int) -> Examples:
    """Each member's examples, shuffled together. A lone member is the wearer; otherwise all are others."""
    first_trials = np.cumsum([0, *(len(person.labels.trials) for person in group)])
    examples, members = Examples.join(own), np.repeat(np.arange(len(group)), [len(mine) for mine in own])
    examples = replace(examples, trials=examples.trials + first_trials[members], people=members + (len(group) > 1))
    return examples.take(np.random.default_rng(seed).permutation(len(examples)))


def _stimuli(group: Group) -> list[str]:
    for person in group:
        for trial in person.labels.trials:
            if trial.stimulus is None:
                raise InputError(
                    f"Trial {trial.name} of '{person.person}' names no stimulus, so none can be left out.",
                    "Add a stimulus to each row of the table or each trial_start marker, or choose another protocol.",
                )
    return sorted({str(trial.stimulus) for person in group for trial in person.labels.trials})


def _predictor(pipeline: Pipeline, person: Extracted, notices: Notices) -> Predictor:
    return Predictor(pipeline, replace(person.context, notices=notices))


def _said(predictor: Predictor, windows: Sequence[Window]) -> Floats:
    return np.array([p.answers for p in predictor.push(windows)]).reshape(-1, len(predictor.learner.neutral))


def _predict_rows(predictor: Predictor, person: Extracted, rows: Integers, free_running: bool) -> Floats:
    """Free-running, the predictor hears of no trial, and so smooths over all the EEG before each row."""
    if free_running:
        return _said(predictor, person.windows.pick(np.arange(rows.max(initial=-1) + 1)))[rows]
    for event in person.labels.marks:
        predictor.mark(event)
    return _said(predictor, person.windows.pick(rows))


def _as_live(protocol: Protocol, pipeline: Pipeline, group: Group, notices: Notices) -> list[Answers]:
    (person,) = group
    predictor = _predictor(pipeline, person, notices)
    for rating in person.labels.ratings:
        predictor.mark(rating.held_back(protocol.delay))
    rows = np.arange(len(person.windows))
    said = _predict_rows(predictor, person, rows, protocol.free_running)
    return [Answers(0, rows, said, baselines.as_live(person, protocol.delay), predictor.learner.details())]


def _frozen(model: SavedModel, free_running: bool, pipeline: Pipeline, group: Group, notices: Notices) -> list[Answers]:
    (person,) = group
    predictor = model.engine(hop=pipeline.window.hop, notices=notices).predictor
    rows = np.arange(len(person.windows))
    guesses = baselines.held_out(person, rows, baselines.taught_to(predictor.learner))
    memory = RatedEeg(*predictor.rated_eeg.values())
    if any(predictor.learner.taught) and not len(memory.hashes):
        warn(
            notices,
            f"{model.path} does not record which EEG it was taught. Make sure that these recordings are new to it.",
        )
    elif not memory.knows_rounded:
        warn(notices, f"{model.path} recognises the EEG that it was taught only in its first format, not in a copy.")
    taught = known_windows(person, memory)
    if taught.any():
        names = trial_names(person, taught)
        warn(notices, f"The model was taught this EEG of '{person.person}', so it is not scored. Trials: {names}.")
    guesses.scored[taught] = False
    return [Answers(0, rows, _predict_rows(predictor, person, rows, free_running), guesses)]


def _person_out(free_running: bool, member: int, pipeline: Pipeline, group: Group, notices: Notices) -> list[Answers]:
    """There are as many of these folds as people, so little is done for each other person."""
    train, test = [person.all_examples for person in group], [np.empty(0, np.int64)] * len(group)
    # A new wearer's windows between trials pass through the predictor too, as they would live.
    train[member], test[member] = train[member].take(slice(0)), np.arange(len(group[member].windows))
    codes = np.concatenate([person.labels.codes for index, person in enumerate(group) if index != member])
    taught = baselines.taught_by(pipeline.all_targets, codes)
    return _fit_and_predict(pipeline, group, train, test, taught, notices, free_running)


def _held_out(
    free_running: bool,
    member: int | None,
    stimulus: str | None,
    trial: int | None,
    pipeline: Pipeline,
    group: Group,
    notices: Notices,
) -> list[Answers]:
    """Train on the trials that match nothing named, and predict those that match everything named."""
    learned, test = [], []
    for index, person in enumerate(group):
        trials = person.labels.trials
        matches = [] if member is None else [np.full(len(trials), index == member)]
        matches += [] if stimulus is None else [np.array([one.stimulus == stimulus for one in trials], bool)]
        matches += [] if trial is None else [np.arange(len(trials)) == trial]
        learned.append(~reduce(np.logical_or, matches))
        test.append(_rows_of(person, reduce(np.logical_and, matches)))
    train = [person.examples(_rows_of(person, own)) for person, own in zip(group, learned, strict=True)]
    return _fit_and_predict(pipeline, group, train, test, _taught(group, learned), notices, free_running)


def _shuffled(fold: int, pipeline: Pipeline, group: Group, notices: Notices) -> list[Answers]:
    train, test = [], []
    for member, person in enumerate(group):
        rows = person.rated_rows
        held = (np.random.default_rng((pipeline.seed, member)).permutation(len(rows)) + member) % SHUFFLED_FOLDS == fold
        train.append(person.examples(rows[~held]))
        test.append(rows[held])
    learned = [np.ones(len(person.labels.trials), bool) for person in group]
    return _fit_and_predict(pipeline, group, train, test, _taught(group, learned), notices)


def _taught(group: Group, learned: Sequence[Flags]) -> list[Taught]:
    codes = [person.labels.codes[own[person.labels.rated_trials]] for person, own in zip(group, learned, strict=True)]
    return baselines.taught_by(group[0].labels.targets, np.concatenate(codes))


def _rows_of(person: Extracted, trials: Flags) -> Integers:
    return np.flatnonzero(np.append(trials, False)[person.labels.window_trials])


def _fit_and_predict(
    pipeline: Pipeline,
    group: Group,
    train: Sequence[Examples],
    test: Sequence[Integers],
    taught: Sequence[Taught],
    notices: Notices,
    free_running: bool = False,
) -> list[Answers]:
    if not any(map(len, test)) or not any(target.varied for target in taught):
        return []
    learner = _predictor(pipeline, group[0], notices).learner.learn(shuffled_examples(group, train, pipeline.seed))
    answers: list[Answers] = []
    for member, (person, rows) in enumerate(zip(group, test, strict=True)):
        if len(rows):
            predictor = _predictor(pipeline, person, notices)
            predictor.learner = learner
            said = _predict_rows(predictor, person, rows, free_running)
            guesses, fit = baselines.held_out(person, rows, taught), {} if answers else learner.details()
            answers.append(Answers(member, rows, said, guesses, fit))
    return answers


def _window_by_window(delay: float, shuffle: bool, pipeline: Pipeline, group: Group, notices: Notices) -> list[Answers]:
    """Test, then train, on the rated windows alone. As published, the delay is a count of those windows."""
    members = np.concatenate([np.full(len(p.rated_rows), member) for member, p in enumerate(group)])
    rows = np.concatenate([person.rated_rows for person in group])
    windows = [window for person in group for window in person.windows.pick(person.rated_rows)]
    values = np.concatenate([person.labels.values[person.rated_rows] for person in group])
    if shuffle:
        order = np.random.default_rng(pipeline.seed).permutation(len(rows))
        members, rows, values = members[order], rows[order], values[order]
        windows = [replace(windows[index], after_gap=True) for index in order]
    hop = pipeline.window.hop_seconds
    windows = [replace(w, start=n * hop, end=n * hop + w.end - w.start) for n, w in enumerate(windows)]
    trials = np.array([group[m].labels.window_trials[row] for m, row in zip(members, rows, strict=True)], np.int64)
    trials += members * (trials.max(initial=0) + 1)
    examples = Examples(np.array([w.features for w in windows]), values, trials, members + (len(group) > 1))
    good = np.array([window.quality >= USABLE for window in windows], bool) & ~np.isnan(values).all(axis=1)
    # A slow learner cannot refit after each window. It gets those of at least one allowance at a time.
    step = max(1, round(pipeline.allowance / hop), len(rows) // _MOST_REFITS) if pipeline.allowance else 1
    lag = round(delay / hop)
    predictor = _predictor(pipeline, group[0], notices)
    said = np.tile(predictor.learner.neutral, (len(rows), 1))
    for first in range(0, len(rows), step):
        due = np.arange(max(first - lag - step, 0), max(first - lag, 0))
        predictor.learner.learn(examples.take(due[good[due]]))
        said[first : first + step] = _said(predictor, windows[first : first + step])
    guesses = baselines.window_by_window(pipeline.all_targets, values, lag)
    return [
        Answers(member, rows[mine], said[mine], Guesses(*(column[mine] for column in guesses)))
        for member in range(len(group))
        if (mine := members == member).any()
    ]
