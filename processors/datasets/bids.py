"""Trials from a BIDS recording's `events.tsv`, with all its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from affectlsl.data.marker_map import MarkerReader
from affectlsl.data.markers import KINDS, Event, as_text
from affectlsl.data.trials import Timing
from affectlsl.formats.tables.named_columns import read_table
from affectlsl.notices import Notices

from .columns import Columns, own_columns

_NO_TRIALS = ("bad_", "edge", "boundary", "new segment")
"""How MNE, EEGLAB and BrainVision begin their notes on the signal itself."""
_SHORTEST_TRIAL = 0.1


class BidsEvent(NamedTuple):
    onset: float
    duration: float
    name: str
    columns: Columns


def read_bids_events(path: Path, warnings: list[str]) -> list[BidsEvent]:
    table = read_table(path, ["onset"])
    events, columns = [], own_columns(table, but=("onset", "duration", "sample"))
    for row in table.rows:
        name = next((text for text in map(row.text, ("trial_type", "value")) if text not in ("", "n/a")), "")
        if (onset := row.number("onset")) is None:
            warnings.append(f"{row.where} has no onset, and is left out.")
        elif not name.lower().startswith(_NO_TRIALS):
            events.append(BidsEvent(onset, row.number("duration") or 0.0, name, columns[row.line]))
    return sorted(events, key=lambda event: event.onset)


def marked_events(rows: Sequence[BidsEvent], marker_map: Mapping[str, str], warnings: list[str]) -> list[Event]:
    """The rows read as markers, by their name, by `name/value` or by their value. A trial gets its row's columns."""
    notices = Notices()
    reader, events = MarkerReader(notices, marker_map), []
    for row in rows:
        value = row.columns.get("value", row.name)
        readings = (reader.events(text, row.onset) for text in (row.name, f"{row.name}/{as_text(value)}", value))
        for event in next(filter(None, readings), ()):
            ours = not event.kind.startswith("trial") or row.name.startswith(("{", *KINDS))
            events.append(event if ours else replace(event, columns={**row.columns, **event.columns}))
    warnings += notices.take() + reader.warnings() if events else []
    return sorted(events, key=lambda event: event.time)


def row_trials(rows: Sequence[BidsEvent], length: float, timing: Timing, warnings: list[str]) -> list[Event]:
    """Each event that lasts is a trial. If none does, each lasts until the next. In seconds into the recording."""
    rows = [row for row in rows if row.onset < length]
    trials = [row for row in rows if row.duration >= _SHORTEST_TRIAL] or rows
    ends = [round(row.onset + row.duration, 9) for row in trials]
    if trials and not timing.epoch and trials[0].duration < _SHORTEST_TRIAL:
        warnings.append("events.tsv gives no durations, so each event lasts until the next. To choose, give --epoch.")
        ends = [*(row.onset for row in trials[1:]), length]
    events = []
    for number, (row, end) in enumerate(zip(trials, ends, strict=True), start=1):
        events += timing.events(Event("trial_start", row.onset, str(number), row.name or None, columns=row.columns))
        events += [Event("trial_end", min(end, length), str(number))] * (not timing.epoch)
    return sorted(events, key=lambda event: event.time)
