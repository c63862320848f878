"""One recording with its trials, wherever they are told: in its markers, a trials table, `events.tsv` or a sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from affectlsl.data.marker_map import timing_of
from affectlsl.data.markers import Event, as_text
from affectlsl.data.trials import spans_of
from affectlsl.errors import InputError
from affectlsl.formats.bids import sidecar
from affectlsl.formats.dispatch import read_recording
from affectlsl.recording import Eeg, Recording

from .bids import marked_events, read_bids_events, row_trials
from .columns import Columns, Scale, rating_scale, value_in, with_ratings
from .people import Reading
from .table import TrialRow
from .table_events import seconds_into, stretch_events


@dataclass(frozen=True)
class RecordingFile:
    """All that is known of a recording before its EEG is read. It travels to other processes."""

    path: Path
    name: str = ""
    """Its path from the folder that all the inputs share."""
    person: str | None = None
    condition: str | None = None
    """What its name says besides the person."""
    table: Path | None = None
    rows: tuple[TrialRow, ...] = ()
    """From that trials table. They stand in for the file's own markers."""
    joined: tuple[Columns, ...] = ()
    """From `--join`, a row for each trial."""
    scale: Scale | None = None
    """Of the valence and arousal in those rows."""


@dataclass(frozen=True)
class Opened:
    recording: Recording
    """Without other headsets' streams."""
    eeg: Eeg
    origin: float
    """The time of the first sample."""
    length: float
    """Seconds from there to the end."""
    events: list[Event]
    """In time order, on the EEG's clock."""
    warnings: list[str]
    by_table: bool
    """Whether the trials are a trials table's rows."""


def open_recording(file: RecordingFile, reading: Reading, lazy: bool = False) -> Opened:
    """`lazy` is as for `Recording.eeg`."""
    recording = read_recording(file.path, reading.hints)
    eeg = recording.eeg(reading.eeg, lazy=lazy)
    recording = recording.of_headset(eeg.spec)
    warnings: list[str] = []
    origin = float(eeg.times[np.isfinite(eeg.times).argmax()])
    by_table = bool(file.rows) and not _left_to_markers(file.rows, recording, reading)
    if by_table:
        eeg = replace(eeg, times=seconds_into(file.path.name, eeg.times, warnings) + origin)
    length = float(np.fmax.reduce(eeg.times, initial=origin)) - origin + 1 / eeg.signal.rate
    if by_table:
        warnings += [f"Trials come from {file.rows[0].table.name}, so no marker is read."] * reading.maps_markers
        events = [event.moved(origin) for event in stretch_events(file.rows, length, warnings)]
    else:
        events = _own_events(file.path, recording, eeg, reading, (origin, length), warnings)
        events = _with_columns(events, [file.rows[0].columns] * len(events)) if file.rows else events
    if file.joined:
        events = with_sheet(events, file.joined, file.scale)
    return Opened(recording, eeg, origin, length, events, [*recording.warnings, *warnings], by_table)


def _left_to_markers(rows: Sequence[TrialRow], recording: Recording, reading: Reading) -> bool:
    """Whether a table only says whose the file is, and not where its trials are."""
    if [(row.start, row.end, row.valence, row.arousal) for row in rows] != [(0, math.inf, None, None)]:
        return False
    if reading.maps_markers or rows[0].stimulus or rows[0].columns:
        return reading.maps_markers
    return any(event.kind in ("trial_end", "rating") for event in recording.events())


def _own_events(
    path: Path, recording: Recording, eeg: Eeg, reading: Reading, extent: tuple[float, float], warnings: list[str]
) -> list[Event]:
    """Those of `events.tsv`, read as markers; else the file's markers; else the rows of `events.tsv` as trials."""
    (origin, length), rows = extent, []
    if table := sidecar(path, "events"):
        try:
            rows = read_bids_events(table, warnings)
        except InputError as error:
            warnings.append(f"{error.cause} The recording's own events are used instead.")
    if not (events := marked_events(rows, reading.marker_map, warnings)):
        own = [event for event in recording.events(reading.marker_map) if event.concerns(eeg.spec)]
        if own or not rows or reading.maps_markers:
            return own
        events = row_trials(rows, length, timing_of(reading.marker_map), warnings)
    scale = rating_scale((row.columns for row in rows), "events.tsv", warnings)
    return with_ratings([event.moved(origin) for event in events], scale)


def with_sheet(events: Sequence[Event], rows: Sequence[Columns], scale: Scale | None) -> list[Event]:
    return with_ratings(_with_columns(events, rows), scale)


def _with_columns(events: Sequence[Event], rows: Sequence[Columns]) -> list[Event]:
    """Each trial in turn gets a row's columns. What its markers say counts first."""
    added = {}
    for (span, end), row in zip(spans_of("trial_end", events), rows, strict=False):
        stimulus = span.stimulus or as_text(value_in(row, "stimulus") or "") or None
        added["trial_start", span.start] = added["trial_end", end.time] = stimulus, {**row, **span.columns}
    return [
        replace(event, stimulus=found[0], columns=found[1]) if (found := added.get((event.kind, event.time))) else event
        for event in events
    ]
