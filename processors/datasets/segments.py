"""Recordings as the stretches of EEG that `evaluate` and `train` lay on each person's timeline."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.data.trials import spans_of
from affectlsl.errors import InputError
from affectlsl.notices import Notices
from affectlsl.sides import recorded_sides

from .columns import Columns
from .people import Person, Reading, Segment, SegmentSource, warn
from .recordings import Opened, RecordingFile, open_recording, with_sheet
from .table import TrialRow, same_trial
from .table_events import TrialRows, follow_each_other, span_of, table_events


def people_in(files: Sequence[RecordingFile]) -> dict[str, list[RecordingFile]]:
    """A file or a table that names nobody is a person of its own."""
    homes = {file.table or file.path for file in files if not file.person}
    stems = Counter(home.stem for home in homes) + Counter({file.person for file in files if file.person})
    people = defaultdict(list)
    for file in files:
        home = file.table or file.path
        unique = home.stem if stems[home.stem] == 1 else str(file.table or file.name)
        people[file.person or unique].append(file)
    return people


def person_from(name: str, files: Sequence[RecordingFile], reading: Reading) -> Person:
    """A table's rows set the order, even across its files."""
    sources: list[SegmentSource] = []
    for table, own in groupby(files, key=lambda file: file.table):
        alike = list(own)
        sources += (
            _by_rows(alike, reading) if table else [partial(_segments, file, (), True, reading) for file in alike]
        )
    return Person(name, tuple(sources))


def _by_rows(files: Sequence[RecordingFile], reading: Reading) -> Iterator[SegmentSource]:
    trials: list[tuple[int, list[TrialRow]]] = []
    for _, index, row in sorted((row.line, index, row) for index, file in enumerate(files) for row in file.rows):
        if trials and same_trial(trials[-1][1][-1], row):
            trials[-1][1].append(row)
        else:
            trials.append((index, [row]))
    visits = [(index, [rows for _, rows in own]) for index, own in groupby(trials, key=lambda trial: trial[0])]
    counts = Counter(index for index, _ in visits)
    for index, own in visits:
        yield partial(_segments, files[index], own, follow_each_other(own) and counts[index] == 1, reading)


def _segments(
    file: RecordingFile, trials: Sequence[TrialRows], whole: bool, reading: Reading, notices: Notices
) -> Iterator[Segment]:
    """The whole file, as it was live. Where a table's rows do not follow the file's order, each trial is cut out."""
    opened, name = _opened(file, reading, notices), file.path.name
    eeg, sides = opened.eeg, recorded_sides(opened.recording, opened.eeg)
    if not opened.by_table:
        if not any(event.kind in ("rating", "trial_end") for event in opened.events):
            warn(notices, f"{name} holds no trial or rating markers.")
        yield Segment(name, eeg.signal, eeg.samples, eeg.times, opened.events, sides)
        return
    times, sides = eeg.times - opened.origin, [replace(side, times=side.times - opened.origin) for side in sides]
    for part in [trials] if whole else [[trial] for trial in trials]:
        events = table_events(part, opened.length, [])
        events = with_sheet(events, _sheet_rows(part, file, opened), file.scale) if file.joined else events
        if whole:
            yield Segment(name, eeg.signal, eeg.samples, times, events, sides)
            continue
        baselines = sorted({row.baseline for row in part[0] if row.baseline})
        edges = np.array([*baselines, span_of(part[0])]) - 0.5 / eeg.signal.rate
        cut = [
            replace(side, samples=side.samples[rows], times=side.times[rows])
            for side in sides
            for rows in [_within(side.times, edges)]
        ]
        inside = _within(times, edges)
        yield Segment(name, eeg.signal, eeg.samples[inside], times[inside], events, cut)


def _sheet_rows(trials: Sequence[TrialRows], file: RecordingFile, opened: Opened) -> list[Columns]:
    """The sheet's rows follow the file's order, which these trials need not."""
    starts = np.array([span.start - opened.origin for span, _ in spans_of("trial_end", opened.events)])
    return [file.joined[int(np.abs(starts - span_of(trial)[0]).argmin())] for trial in trials]


def _opened(file: RecordingFile, reading: Reading, notices: Notices) -> Opened:
    name = file.path.name
    try:
        opened = open_recording(file, reading)
    except InputError as error:
        where = "" if name in error.cause else f"{file.path}: "
        where = f"In {file.rows[0].where}: {where}" if file.rows and ", row " not in error.cause else where
        raise InputError(where + error.cause, error.remedy) from error
    if opened.eeg.spec.simulated:
        warn(notices, "The EEG is simulated, so the result says nothing about people.")
    for text in opened.warnings:
        warn(notices, text if name in text else f"{name}: {text}")
    return opened


def _within(times: Floats, edges: Floats) -> Flags:
    return np.asarray(((times >= edges[:, :1]) & (times < edges[:, 1:])).any(axis=0))
