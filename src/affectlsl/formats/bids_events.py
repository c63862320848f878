"""The events that a BIDS data set keeps beside a recording."""

from collections import Counter
from pathlib import Path

from affectlsl.errors import InputError
from affectlsl.formats.bids import sidecar
from affectlsl.formats.tables.named_columns import read_table

Span = tuple[float, float, str]
"""Onset and duration in seconds, and text."""


def bids_events(path: Path, notes: list[str]) -> list[Span] | None:
    """Those of `…_events.tsv` for the recording `…_eeg.*`, which take the place of its own. None without that file.

    The text is the `trial_type`. Where one type comes with several codes in `value`, it is `type/code`.
    """
    if (table := sidecar(path, "events")) is None:
        return None
    try:
        events = [
            (onset, row.number("duration") or 0.0, _given(row.text("trial_type")), _given(row.text("value")))
            for row in read_table(table, ["onset", "duration"]).rows
            if (onset := row.number("onset")) is not None
        ]
    except InputError as error:
        notes.append(f"{error.cause} The recording's own events are used instead.")
        return None
    codes = Counter(kind for kind, _ in {event[2:] for event in events})
    return [
        (onset, duration, f"{kind}/{code}" if kind and code and codes[kind] > 1 else kind or code)
        for onset, duration, kind, code in events
        if kind or code
    ]


def _given(cell: str) -> str:
    return "" if cell == "n/a" else cell
