"""Which trial and which rating each window belongs to, by the rules of the live processor."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Floats, Integers
from affectlsl.data.markers import Event
from affectlsl.data.targets import Target
from affectlsl.data.trials import Span, spans_of, without_edges
from affectlsl.notices import Notices

from ..datasets.columns import with_target_columns
from ..datasets.people import warn
from ..targets.ratings import codes_of

_NAMED = 8


class PlacedEvents(NamedTuple):
    """One recording's events on the person's timeline, which is `offset` ahead of the recording's own clock."""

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
class Rating:
    trial: int
    event: Event
    """With the stretch that it rates, and given no earlier than that ends."""
    codes: Sequence[float]
    """For each target, NaN where it is not rated."""

    def held_back(self, delay: float) -> Event:
        return replace(self.event, time=self.event.time + delay)


@dataclass(frozen=True)
class Labels:
    """Only `window_trials` and `values` depend on the pipeline's windows."""

    targets: tuple[Target, ...]
    trials: list[Trial]
    """The rated ones, in the order recorded."""
    ratings: list[Rating]
    """In the order given."""
    marks: list[Event]
    """The starts and ends of trials and baselines. They hold no columns, from which a predictor would learn."""
    window_trials: Integers
    """(windows,): an index into `trials`, or -1 for a window without a rating."""
    values: Floats
    """(windows, targets): the ratings' codes, NaN where not rated."""
    columns: tuple[str, ...]
    """What the trials and ratings hold that could be a target."""

    def names(self, trials: Sequence[int]) -> str:
        """The first few, for a message."""
        return ", ".join(self.trials[number].name for number in trials[:_NAMED]) + "…" * (len(trials) > _NAMED)

    @cached_property
    def codes(self) -> Floats:
        """(ratings, targets)"""
        return np.reshape([rating.codes for rating in self.ratings], (-1, len(self.targets)))

    @cached_property
    def rated_trials(self) -> Integers:
        """(ratings,)"""
        return np.array([rating.trial for rating in self.ratings], np.int64)

    def given(self, column: int) -> tuple[Floats, Integers, Floats]:
        """The time, trial and code of each rating of one target."""
        rated, times = ~np.isnan(self.codes[:, column]), np.array([rating.event.time for rating in self.ratings])
        return times[rated], self.rated_trials[rated], self.codes[rated, column]


def label_windows(
    starts: Floats,
    ends: Floats,
    recordings: Sequence[PlacedEvents],
    targets: Sequence[Target],
    slack: float,
    drop_edges: bool,
    notices: Notices,
) -> Labels:
    found = [pair for recording in recordings for pair in _rated_trials(recording, targets, notices)]
    trials = sorted(dict.fromkeys(trial for trial, _ in found), key=lambda trial: trial.start)
    numbers = {trial: number for number, trial in enumerate(trials)}
    ratings = sorted((replace(rating, trial=numbers[trial]) for trial, rating in found), key=lambda r: r.event.time)
    window_trials, values = np.full(len(ends), -1), np.full((len(ends), len(targets)), np.nan)
    for rating in ratings:
        assert rating.event.start is not None and rating.event.end is not None
        inside: Sequence[int] = Span(rating.event.start, rating.event.end).rows(starts, ends, slack).tolist()
        rows = np.array(without_edges(inside) if drop_edges else inside, np.int64)
        for column in np.flatnonzero(~np.isnan(rating.codes)).tolist():
            fresh = rows[np.isnan(values[rows, column])]
            values[fresh, column] = rating.codes[column]
            window_trials[fresh[window_trials[fresh] < 0]] = rating.trial
    events = [event for recording in recordings for event in recording.events]
    marks = [replace(event, columns={}) for event in events if event.kind not in ("rating", "trigger")]
    columns = tuple(dict.fromkeys(name for event in events for name in (*event.columns, *event.ratings)))
    return Labels(tuple(targets), _named_apart(trials), ratings, marks, window_trials, values, columns)


def rated_spans(events: Sequence[Event], names: Sequence[str]) -> list[tuple[Span, Event]]:
    """Each rating after what it rates. A trial's column that is among `names` is a rating too."""
    return list(spans_of("rating", with_target_columns(_in_order(events), names), names))


def _in_order(events: Sequence[Event]) -> list[Event]:
    return sorted(events, key=lambda event: (event.time, event.kind == "rating"))


def _rated_trials(placed: PlacedEvents, targets: Sequence[Target], notices: Notices) -> Iterator[tuple[Trial, Rating]]:
    events = _in_order(placed.events)
    trials = [Trial(s.trial or "", s.stimulus, s.start, s.end, placed.offset) for s, _ in spans_of("trial_end", events)]
    whole = {(trial.start, trial.end): trial for trial in trials}
    if sum(1 for _ in spans_of("rating", events)) < sum(event.kind == "rating" for event in events):
        notices.add("ratings_without_trial", "Skipped a rating for a trial whose start and end were not marked.")
    for (start, end, *_), event in rated_spans(events, [target.name for target in targets]):
        codes, troubles = codes_of(event, targets)
        for text in troubles:
            warn(notices, text)
        if end <= start or np.isnan(codes).all():
            continue
        holding = (trial for trial in reversed(trials) if trial.start <= (start + end) / 2 < trial.end)
        if (trial := whole.get((start, end)) or next(holding, None)) is None:
            trials.append(trial := Trial(event.trial or "", event.stimulus, start, end, placed.offset))
        usable = (t.name for t, code in zip(targets, codes, strict=True) if not np.isnan(code))
        ratings = {name: event.ratings[name] for name in usable if name in event.ratings}
        given = Event("rating", max(event.time, end), None, None, event.valence, event.arousal, start, end)
        yield trial, Rating(-1, replace(given, ratings=ratings), codes)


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
