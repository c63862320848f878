"""Which stretch of time a rating is about."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from affectlsl.arrays import Floats, Integers
from affectlsl.data.markers import DIMENSIONS, Event, Value

_MAX_TRIALS = 10_000
Item = TypeVar("Item")


class Span(NamedTuple):
    """A trial, or the stretch of time that a rating names."""

    start: float
    end: float
    trial: str | None = None
    stimulus: str | None = None
    columns: Mapping[str, Value] = {}
    """What its markers say of it."""
    baseline: tuple[float, float] | None = None
    """The start and end of its own baseline, where `--baseline` gives it one."""

    def covers(self, starts: Any, ends: Any, slack: float) -> Any:
        """Whether windows lie wholly inside, give or take `slack` seconds."""
        return (starts >= self.start - slack) & (ends <= self.end + slack)

    def rows(self, starts: Floats, ends: Floats, slack: float) -> Integers:
        """The windows inside. Where a clock gives the same times twice, the later ones could follow their rating."""
        rows = np.flatnonzero(self.covers(starts, ends, slack))
        back = np.flatnonzero(np.diff(ends[rows]) < 0)
        return rows[: back[0] + 1] if len(back) else rows


class Timing(NamedTuple):
    """A trial and its baseline, each from and to so many seconds after an onset."""

    epoch: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None

    def events(self, onset: Event) -> list[Event]:
        """What a trial_start stands for. `start` and `end` tie these together, since such trials may overlap."""
        start, end = (onset.time + edge for edge in self.epoch) if self.epoch else (onset.time, None)
        events = []
        if self.baseline:
            first, last = (onset.time + edge for edge in self.baseline)
            events.append(Event("baseline_start", first, source=onset.source))
            events.append(Event("baseline_end", last, start=first, end=end, source=onset.source))
        if end is None:
            return [*events, onset]
        events.append(replace(onset, time=start, start=onset.time, end=end))
        return [*events, replace(onset, kind="trial_end", time=end, start=start)]


class TrialBook:
    """Takes events in time order. A trial's name may be used again; the latest use counts."""

    def __init__(self) -> None:
        self._open: dict[str | None, Event] = {}
        self._ended: dict[str | None, Span] = {}
        self._baselines: dict[float, tuple[float, float]] = {}
        """By the end of the trial that each is for."""

    def note(self, event: Event) -> Span | None:
        """Returns the trial that a trial_end closes, unless it was aborted, or what a rating is about."""
        for book in (self._open, self._ended):
            if len(book) > _MAX_TRIALS:
                del book[next(iter(book))]
        if event.kind == "baseline_end" and event.start is not None and event.end is not None:
            self._baselines[event.end] = event.start, event.time
        if event.kind == "trial_start":
            self._open.pop(event.trial, None)
            self._open[event.trial] = event
        if event.kind == "trial_end":
            trial = self._close(event)
            return None if event.columns.get("aborted") == "true" else trial
        return self._rated(event) if event.kind == "rating" else None

    def _close(self, end: Event) -> Span:
        latest = next(reversed(self._open), "")
        if end.start is not None:
            start = replace(end, time=end.start)
            if end.trial in self._open and self._open[end.trial].end == end.time:
                del self._open[end.trial]
        elif end.trial in self._open:
            start = self._open.pop(end.trial)
        elif self._open and None in (end.trial, latest):
            start = self._open.pop(latest)
        else:
            start = end  # Its start was missed, so its rating must not fall on an earlier trial.
        name = start.trial if end.trial is None else end.trial
        self._ended.pop(name, None)
        columns, baseline = {**start.columns, **end.columns}, self._baselines.pop(end.time, None)
        self._ended[name] = Span(start.time, end.time, name, start.stimulus or end.stimulus, columns, baseline)
        return self._ended[name]

    def _rated(self, rating: Event) -> Span | None:
        """A rating that names a running trial covers it so far. One of a set length is rated whole."""
        if rating.start is not None and rating.end is not None:
            return Span(rating.start, rating.end, rating.trial, rating.stimulus)
        start = next(reversed(self._open.values()), None) if rating.trial is None else self._open.get(rating.trial)
        if start and start.start is not None and start.end is not None and start.start < rating.time:
            return Span(start.time, start.end, start.trial, start.stimulus, start.columns)
        if rating.trial is None:
            return next(reversed(self._ended.values()), None)
        if start:
            return Span(start.time, rating.time, start.trial, start.stimulus, start.columns)
        return self._ended.get(rating.trial)


def rating_from(trial: Span, targets: Collection[str]) -> Event | None:
    """A trial's columns that are targets, as a rating that comes when it ends.

    Never valence or arousal: on a trial's marker those are often a stimulus's norms, and not this person's answer.
    """
    columns = {**({"stimulus": trial.stimulus} if trial.stimulus else {}), **trial.columns}
    ratings = {name: value for name, value in columns.items() if name in targets and name not in DIMENSIONS}
    if not ratings or trial.end <= trial.start:
        return None
    return Event("rating", trial.end, trial.trial, trial.stimulus, start=trial.start, end=trial.end, ratings=ratings)


def spans_of(kind: str, events: Iterable[Event], targets: Collection[str] = ()) -> Iterator[tuple[Span, Event]]:
    """Among events in time order, each "rating" or each "trial_end", after its span.

    A trial whose columns hold any of `targets` is also a rating.
    """
    book = TrialBook()
    for event in events:
        span = book.note(event)
        if span and event.kind == kind:
            yield span, event
        elif span and kind == "rating" and (rating := rating_from(span, targets)):
            yield span, rating


def without_edges(windows: Sequence[Item]) -> Sequence[Item]:
    """A trial's windows but the first and last, where others remain."""
    return windows[1:-1] if len(windows) > 2 else windows
