"""One person's EEG through the engine's first half, once and in recorded order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from affectlsl.arrays import Flags, Floats, Integers
from affectlsl.data.levels import USABLE
from affectlsl.eeg.intake import Signal
from affectlsl.errors import InputError
from affectlsl.interfaces import Context, Examples, Window
from affectlsl.notices import Notices

from ..datasets.people import Person, Segment
from ..engine.extractor import Extractor
from ..engine.fingerprints import HASHES, Hashes
from ..engine.model_file import same_headset
from ..pipeline import Pipeline
from .labels import Labels, PlacedEvents, label_windows

GAP_BETWEEN_SEGMENTS = 5.0


@dataclass(frozen=True)
class WindowTable:
    """Windows as arrays, which are smaller than objects and quicker to send to a worker."""

    starts: Floats
    ends: Floats
    features: Floats
    quality: Floats
    channel_quality: Floats
    after_gap: Flags
    artefact: Floats
    fingerprints: Hashes

    @classmethod
    def of(cls, windows: Sequence[Window], context: Context) -> "WindowTable":
        return cls(
            np.array([window.start for window in windows]),
            np.array([window.end for window in windows]),
            np.array([window.features for window in windows]).reshape(-1, len(context.feature_names)),
            np.array([window.quality for window in windows]),
            np.array([window.channel_quality for window in windows]).reshape(-1, len(context.channels)),
            np.array([window.after_gap for window in windows], bool),
            np.array([window.artefact for window in windows]),
            np.array([window.fingerprint for window in windows], np.uint64).reshape(-1, HASHES),
        )

    def __len__(self) -> int:
        return len(self.ends)

    def pick(self, rows: Integers) -> list[Window]:
        """These windows, with a gap wherever one does not follow the one before."""
        after_gap = self.after_gap[rows] | (np.diff(rows, prepend=-2) != 1)
        columns = (self.starts[rows].tolist(), self.ends[rows].tolist(), self.features[rows])
        qualities = (self.quality[rows].tolist(), self.channel_quality[rows])
        rest = (after_gap.tolist(), self.artefact[rows].tolist(), self.fingerprints[rows])
        return [Window(*fields) for fields in zip(*columns, *qualities, *rest, strict=True)]


@dataclass(frozen=True)
class Extracted:
    """All that the protocols need of one person under one pipeline. It holds no raw EEG."""

    person: str
    signal: Signal
    context: Context
    windows: WindowTable
    labels: Labels
    warnings: list[str]

    @property
    def rated_rows(self) -> Integers:
        return np.flatnonzero(self.labels.window_trials >= 0)

    def rated_on(self, column: int | None) -> Flags:
        """Which windows are rated on one target, or on any."""
        return self.labels.window_trials >= 0 if column is None else ~np.isnan(self.labels.values[:, column])

    def learnable_rows(self, column: int | None = None) -> Integers:
        return np.flatnonzero(self.rated_on(column) & (self.windows.quality >= USABLE))

    def examples(self, rows: Integers) -> Examples:
        """Those of the rows that would be learned live: the rated ones of good quality."""
        rows = rows[~np.isnan(self.labels.values[rows]).all(axis=1) & (self.windows.quality[rows] >= USABLE)]
        trials = self.labels.window_trials[rows]
        return Examples(self.windows.features[rows], self.labels.values[rows], trials, np.zeros_like(trials))

    @cached_property
    def all_examples(self) -> Examples:
        return self.examples(self.rated_rows)


def extract(person: Person, pipeline: Pipeline, like: Signal | None = None, measures: Sequence[str] = ()) -> Extracted:
    """Lay the person's segments on one timeline, with the channels in the order of `like` or of the first one.

    The `measures` of the body that are named follow the features, NaN where they could not be measured.
    """
    notices = Notices()
    signal, extractor = like, None
    windows: list[Window] = []
    placed: list[PlacedEvents] = []
    clock = -math.inf
    for segment in person.segments(notices):
        if not np.isfinite(segment.times).any():
            continue
        signal = signal or segment.signal
        extractor = extractor or Extractor(pipeline, signal, notices, bool(measures))
        stamps = np.concatenate((segment.times[np.isfinite(segment.times)], [event.time for event in segment.events]))
        offset = clock + GAP_BETWEEN_SEGMENTS - float(stamps.min()) if placed else 0.0
        clock = float(stamps.max()) + offset
        events = [event.moved(offset) for event in segment.events]
        placed.append(PlacedEvents(events, offset))
        for side in segment.sides:
            extractor.push_side(side.spec, side.samples, side.times + offset)
        samples = segment.samples if segment.signal == signal else segment.samples[:, _columns(segment, signal)]
        windows += extractor.feed(samples, segment.times + offset, events)
    if extractor is None or signal is None:
        raise InputError(f"There is no EEG for '{person.name}'.", "Leave this person's files out.")
    windows += extractor.flush()
    extractor.measure()
    for window in windows if measures else ():
        window.features = np.append(window.features, [window.measures[label] for label in measures])
    context = replace(extractor.context, feature_names=(*extractor.context.feature_names, *measures))
    table = WindowTable.of(windows, context)
    slack, drop_edges = 0.5 / signal.rate, pipeline.window.drop_edges
    labels = label_windows(table.starts, table.ends, placed, pipeline.all_targets, slack, drop_edges, notices)
    return Extracted(person.name, signal, context, table, labels, notices.take())


def other_headset(name: str, signal: Signal, expected: Signal) -> InputError:
    return InputError(
        f"{name} has {signal}, and the model is for {expected}. One model cannot take both.",
        "Give one headset's recordings at a time, or choose the headset with --eeg.",
    )


def _columns(segment: Segment, signal: Signal) -> list[int]:
    if not same_headset(segment.signal, signal):
        raise other_headset(segment.name, segment.signal, signal)
    return [segment.signal.channels.index(label) for label in signal.channels]
