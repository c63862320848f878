"""Which trial and which rating each window belongs to, by the rules of the live processor."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Floats, Integers
from affectlsl.data.levels import is_high
from affectlsl.data.markers import DIMENSIONS, Event
from affectlsl.data.trials import Span, spans_of, without_edges
from affectlsl.notices import Notices

_NAMED = 8


class Sitting(NamedTuple):
    """One take's events on the person's timeline, which is `offset` ahead of the take's own clock."""

    events: list[Event]
    offset: float


@dataclass(frozen=True)
class Trial:
    """The unit that is held out and resampled. It may hold several ratings."""

    name: str
    stimulus: str | None
    start: float
    end: float
    offset: float


@dataclass(frozen=True)
class RatedSpan:
    trial: int
    time: float
    """When it was given, and no earlier than the end of what it rates."""
    start: float
    end: float
    valence: float | None
    arousal: float | None

    def event(self, delay: float) -> Event:
        return Event("rating", self.time + delay, None, None, self.valence, self.arousal, self.start, self.end)


@dataclass(frozen=True)
class Labels:
    """Only `window_trials` and `values` depend on the pipeline."""

    trials: list[Trial]
    """The rated ones, in the order recorded."""
    ratings: list[RatedSpan]
    """In the order given."""
    marks: list[Event]
    """The starts and ends of trials and baselines."""
    window_trials: Integers
    """(windows,): an index into `trials`, or -1 for a window without a rating."""
    values: Floats
    """(windows, 2): valence and arousal from 0 to 1, NaN where not rated."""

    def names(self, trials: Sequence[int]) -> str:
        """The first few, for a message."""
        return ", ".join(self.trials[number].name for number in trials[:_NAMED]) + "…" * (len(trials) > _NAMED)

    def given(self, dimension: str) -> tuple[Floats, Integers, Floats]:
        """The time, trial and class (0 or 1) of each rating of one dimension."""
        rated = [rating for rating in self.ratings if getattr(rating, dimension) is not None]
        return (
            np.array([rating.time for rating in rated]),
            np.array([rating.trial for rating in rated], np.int64),
            np.array([is_high(getattr(rating, dimension)) for rating in rated], np.float64),
        )


def label_windows(
    starts: Floats, ends: Floats, sittings: Sequence[Sitting], slack: float, drop_edges: bool, notices: Notices
) -> Labels:
    found = [pair for sitting in sittings for pair in _rated_trials(sitting, notices)]
    trials = sorted(dict.fromkeys(trial for trial, _ in found), key=lambda trial: trial.start)
    numbers = {trial: number for number, trial in enumerate(trials)}
    ratings = sorted((replace(rating, trial=numbers[trial]) for trial, rating in found), key=lambda r: r.time)
    window_trials, values = np.full(len(ends), -1), np.full((len(ends), len(DIMENSIONS)), np.nan)
    restarts = np.cumsum(np.diff(ends, prepend=-np.inf) < 0)
    for rating in ratings:
        rows = np.flatnonzero(Span(rating.start, rating.end).covers(starts, ends, slack))
        # Where a clock uses the same times twice, the later windows could follow their own rating.
        inside: Sequence[int] = rows[restarts[rows] == restarts[rows[:1]]].tolist()
        rows = np.array(without_edges(inside) if drop_edges else inside, np.int64)
        for column, value in enumerate((rating.valence, rating.arousal)):
            if value is not None:
                fresh = rows[np.isnan(values[rows, column])]
                values[fresh, column] = value
                window_trials[fresh[window_trials[fresh] < 0]] = rating.trial
    marks = [event for sitting in sittings for event in sitting.events if event.kind != "rating"]
    return Labels(_named_apart(trials), ratings, marks, window_trials, values)


def _rated_trials(sitting: Sitting, notices: Notices) -> Iterator[tuple[Trial, RatedSpan]]:
    events = sorted(sitting.events, key=lambda event: (event.time, event.kind == "rating"))
    trials = [
        Trial(s.trial or "", s.stimulus, s.start, s.end, sitting.offset) for s, _ in spans_of("trial_end", events)
    ]
    spans = list(spans_of("rating", events))
    if len(spans) < sum(event.kind == "rating" for event in events):
        notices.add("ratings_without_trial", "Skipped a rating for a trial whose start and end were not marked.")
    for (start, end, *_), event in spans:
        if end <= start or (event.valence is None and event.arousal is None):
            continue
        middle = (start + end) / 2
        trial = next((trial for trial in reversed(trials) if trial.start <= middle < trial.end), None)
        if trial is None:
            trials.append(trial := Trial(event.trial or "", event.stimulus, start, end, sitting.offset))
        yield trial, RatedSpan(-1, max(event.time, end), start, end, event.valence, event.arousal)


def _named_apart(trials: Sequence[Trial]) -> list[Trial]:
    """A trial without a name gets its number."""
    names = names_apart(trial.name or str(number) for number, trial in enumerate(trials, 1))
    return [replace(trial, name=name) for trial, name in zip(trials, names, strict=True)]


def names_apart(names: Iterable[str]) -> Iterator[str]:
    """A name's second use ends in #2."""
    uses: Counter[str] = Counter()
    for name in names:
        uses[name] += 1
        yield name if uses[name] == 1 else f"{name}#{uses[name]}"
