"""The EEGEMO recordings, `subject_1/1_part1_muse_labelled.csv` and so on."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import chain, groupby, islice
from pathlib import Path

import numpy as np

from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import CROWN, MUSE
from affectlsl.errors import InputError
from affectlsl.formats.archives import read_head
from affectlsl.formats.tables.cells import Numbers
from affectlsl.formats.tables.named_columns import find_header
from affectlsl.formats.tables.rows import read_rows
from affectlsl.notices import Notices

from .files import find_files, not_as_published
from .people import Person, Reading, Segment, SegmentSource, baseline_events, rated_trial, regular_segment, warn

_SIGNALS = {"muse": Signal(MUSE, 256.0), "crown": Signal(CROWN, 256.0)}
_ROWS_SAMPLED = 50


def people(path: Path, reading: Reading, notices: Notices) -> list[Person]:
    found = find_files(path, r"(\d+)_part(\d)_(muse|crown)_labelled\.csv")
    files = {(int(match[1]), match[3].lower(), match[2]): file for match, file in reversed(found)}
    headsets = {headset for _, headset, _ in files if not reading.eeg or reading.eeg.lower() == headset}
    if files and not headsets:
        raise InputError(f"{path} holds no recordings from '{reading.eeg}'.", "Give --eeg muse or --eeg crown.")
    if len(headsets) > 1:
        warn(notices, "Each of a subject's two headsets counts as a person. Choose one with --eeg muse or --eeg crown.")
    sources: dict[str, list[SegmentSource]] = defaultdict(list)
    for (subject, headset, _), file in sorted(files.items()):
        if headset in headsets:
            name = f"subject_{subject}" + f"_{headset}" * (len(headsets) > 1)
            sources[name].append(partial(_segments, file, _SIGNALS[headset]))
    return [Person(name, tuple(mine)) for name, mine in sources.items()]


def _segments(path: Path, signal: Signal, notices: Notices) -> Iterator[Segment]:
    """The timestamps are arrival times, so each video's samples are taken as evenly spaced, as its authors do."""
    wanted = ["label", "valence", "arousal", *(label.lower() for label in signal.channels)]
    head = read_head(path)
    if (header := find_header(head, wanted)) is None:
        raise not_as_published(path, "EEGEMO", f"it lacks one of the columns {', '.join(wanted)}")
    line, delimiter, names = header
    columns = [names.index(name) for name in wanted]
    notes: list[str] = []
    rows = (
        [cells[column].strip() if column < len(cells) else "" for column in columns]
        for _, cells in read_rows(path, head, delimiter, line, notes)
    )
    first = list(islice(rows, _ROWS_SAMPLED))
    spelling = Numbers.of(chain.from_iterable(first), delimiter)
    for label, run in groupby(chain(first, rows), key=lambda row: row[0]):
        if label.lower() != "baseline" and not label.lower().startswith("vid"):
            continue
        try:
            table = np.column_stack([spelling.parse_all(cells) for cells in islice(zip(*run, strict=True), 1, None)])
        except ValueError as error:
            raise not_as_published(path, "EEGEMO", f"a cell of {label[:40]} {error}") from error
        span = (0.0, len(table) / signal.rate)
        if label.lower() == "baseline":
            events = baseline_events(*span)
        else:
            events = rated_trial(path.name, label, span, (table[0, 0], table[0, 1]), (0, 1), notices)
        yield regular_segment(path.name, signal, table[:, 2:], events)
    for text in notes:
        warn(notices, text)
