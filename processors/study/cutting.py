"""A recording's trials, with all that is known of each. Times are seconds from the first EEG sample."""

import bisect
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from affectlsl.data.levels import is_high
from affectlsl.data.markers import DIMENSIONS, Event, Value
from affectlsl.data.trials import Span, spans_of

Role = Literal["trial", "whole", "baseline", "rated", "marked"]
"""A recording without trials is one `whole`. The last three can be conditions, but are no rows of the trial table:
a baseline, a rated part of a trial, and the time from one marker to the next."""

_NO_CONDITION = re.compile(r'/muse/|(blink|jaw_clench)$|\{"event": "(screen|answer)"')
"""The headset's own events, from an app's file or from our bridge, and our experiment's screens."""
"""Mind Monitor notes blinks and jaw clenches as markers."""
_SHORTEST_MARKED = 1.0


@dataclass
class Epoch:
    name: str
    start: float
    end: float
    role: Role = "trial"
    columns: dict[str, Value] = field(default_factory=dict)
    """The user's own, with the stimulus, and with the ratings on their own scale."""
    ratings: dict[str, float] = field(default_factory=dict)
    """Valence and arousal, from 0 to 1."""
    baseline: tuple[float, float] | None = None
    own_baseline: bool = False
    """Whether the baseline was cut for this trial alone."""
    scale: tuple[float, float] | None = None

    @property
    def is_row(self) -> bool:
        return self.role in ("trial", "whole")

    def level(self, dimension: str) -> str | None:
        return None if dimension not in self.ratings else "high" if is_high(self.ratings[dimension]) else "low"


def find_epochs(events: Sequence[Event]) -> list[Epoch]:
    """Trials, rated spans and baselines, in time order. Of two ratings the first counts, as live."""
    epochs: dict[tuple[float, float], Epoch] = {}
    for span, _ in spans_of("trial_end", events):
        if span.start < span.end:
            epochs.setdefault(span[:2], _epoch(span, len(epochs) + 1, "trial"))
    role: Role = "rated" if epochs else "trial"
    for span, rating in spans_of("rating", events):
        if span.start < span.end:
            _rate(epochs.setdefault(span[:2], _epoch(span, len(epochs) + 1, role)), rating)
    # A trial's own baseline is tied to it. Any other serves until the next.
    edges = [event for event in events if event.kind.startswith("baseline")]
    baselines = [
        (one.time if other.start is None else other.start, other.time, other.start is None)
        for one, other in pairwise(edges)
        if other.kind == "baseline_end"
        and other.end is None
        and (one.kind == "baseline_start" or other.start is not None)
    ]
    for epoch in epochs.values():
        if epoch.baseline is None and (place := bisect.bisect(baselines, (epoch.start + 1e-6,))):
            epoch.baseline, epoch.own_baseline = baselines[place - 1][:2], not baselines[place - 1][2]
    marked = [Epoch("baseline", start, end, "baseline") for start, end, own in baselines if own and start < end]
    return sorted([*epochs.values(), *marked], key=lambda epoch: epoch.start)


def marked_epochs(markers: Sequence[tuple[float, str]], end: float) -> list[Epoch]:
    """From each marker to the next. Markers that mostly come within a second of each other mark no conditions."""
    marks = [(time, text) for time, text in markers if not _NO_CONDITION.match(text) and time < end]
    edges = pairwise([(0.0, "before the first marker"), *marks, (end, "")])
    spans = [(max(start, 0.0), stop, text) for (start, text), (stop, _) in edges]
    found = [Epoch(text, a, b, "marked", {"marker": text}) for a, b, text in spans if b - a >= _SHORTEST_MARKED]
    return found if marks and 2 * len(found) > len(marks) else []


def _epoch(span: Span, number: int, role: Role) -> Epoch:
    named: Mapping[str, Value] = {"stimulus": span.stimulus} if span.stimulus else {}
    return Epoch(
        span.trial or str(number),
        span.start,
        span.end,
        role,
        {**span.columns, **named},
        {},
        span.baseline,
        bool(span.baseline),
    )


def _rate(epoch: Epoch, rating: Event) -> None:
    low, high = rating.scale or (0.0, 1.0)
    for name in DIMENSIONS:
        if (value := getattr(rating, name)) is not None and name not in epoch.ratings:
            epoch.ratings[name], epoch.columns[name] = value, round(low + value * (high - low), 9)
            epoch.scale = rating.scale
    for name, value in rating.ratings.items():
        epoch.columns.setdefault(name, value)
