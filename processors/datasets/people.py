"""What every input becomes: people, whose EEG is read one stretch at a time and only when it is needed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.marker_map import EVERY_TRIAL
from affectlsl.data.markers import Event
from affectlsl.eeg.intake import Signal
from affectlsl.formats.hints import Hints
from affectlsl.notices import Notices
from affectlsl.recording import RecordedStream


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read the inputs. Each field is the flag of the same name."""

    eeg: str | None = None
    """The EEG stream's name where a file has several; for EEGEMO, "muse" or "crown"."""
    marker_map: Mapping[str, str] = field(default_factory=dict)
    same_person: bool = False
    """Take all the inputs as one person's, in the order given."""
    videos: Literal["all", "short", "long"] = "all"
    """Which of AMIGOS's videos to use."""
    annotations: bool = False
    """For AMIGOS, the external annotations of 20 s segments in place of the self-assessments."""
    rate: float | None = None
    channels: tuple[str, ...] | None = None
    unit: str | None = None
    eeg_start: float | None = None
    markers: str | None = None
    board: str | None = None
    join: str | None = None
    """A pattern for each person's sheet of further columns, such as "beh/{person}*.csv"."""

    @classmethod
    def of(cls, hints: Hints | None, **others: Any) -> "Reading":
        return cls(**vars(hints or Hints()), **others)

    @property
    def maps_markers(self) -> bool:
        """Whether `--onset` or a marker map says what markers mean."""
        return bool(self.marker_map.keys() - {EVERY_TRIAL})

    @property
    def hints(self) -> Hints:
        return Hints(**{hint.name: getattr(self, hint.name) for hint in fields(Hints)})


@dataclass(frozen=True)
class Segment:
    """A stretch of EEG with its events, on a clock of its own."""

    name: str
    signal: Signal
    samples: Floats
    """(samples, channels), in microvolts."""
    times: Floats
    events: Sequence[Event]
    sides: Sequence[RecordedStream] = ()
    """The headset's PPG and motion, on the same clock."""


SegmentSource = Callable[[Notices], Iterator[Segment]]
"""Reads segments in the order recorded. It travels to other processes, so it holds paths and no EEG."""


@dataclass(frozen=True)
class Person:
    name: str
    sources: tuple[SegmentSource, ...]

    def segments(self, notices: Notices) -> Iterator[Segment]:
        for source in self.sources:
            yield from source(notices)


def warn(notices: Notices, text: str) -> None:
    """A warning that is its own kind. Unlike a live program, a study ends, so these stay bounded."""
    notices.add(text, text)


def regular_segment(name: str, signal: Signal, samples: Values, events: Sequence[Event]) -> Segment:
    """A segment of evenly spaced (samples, channels) that starts at time 0."""
    return Segment(name, signal, np.asarray(samples, np.float64), np.arange(len(samples)) / signal.rate, events)


def baseline_events(start: float, end: float) -> list[Event]:
    return [Event("baseline_start", start), Event("baseline_end", end)]


def trial_events(trial: str | None, stimulus: str | None, start: float, end: float) -> list[Event]:
    return [Event("trial_start", start, trial, stimulus), Event("trial_end", end, trial)]


def on_unit_scale(value: float, low: float, high: float) -> float | None:
    """A rating moved to 0–1, rounded so that any scale's midpoint is high. None for one outside the scale."""
    return round((value - low) / (high - low), 12) if low <= value <= high else None


def rated_trial(
    where: str,
    stimulus: str,
    span: tuple[float, float],
    ratings: tuple[float, float],
    scale: tuple[float, float],
    notices: Notices,
) -> list[Event]:
    """A data set's trial, with its (valence, arousal) given as it ends."""
    valence, arousal = (on_unit_scale(float(value), *scale) for value in ratings)
    if valence is None or arousal is None:
        warn(notices, f"{where} has ratings that are missing or outside {scale[0]:g}–{scale[1]:g}. They are left out.")
    rating = Event("rating", span[1], valence=valence, arousal=arousal, start=span[0], end=span[1], scale=scale)
    return [*trial_events(None, stimulus, *span), rating]
