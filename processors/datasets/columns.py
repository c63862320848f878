"""The user's own columns, from a trials table, a sheet or a BIDS events file, and the ratings among them."""

import contextlib
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from affectlsl.data.markers import DIMENSIONS, Event, Value, as_value
from affectlsl.data.trials import spans_of
from affectlsl.errors import InputError, suggest
from affectlsl.formats.tables.cells import column_key
from affectlsl.formats.tables.named_columns import Table, TableRow

from .people import on_unit_scale

Columns = Mapping[str, Value]
Scale = tuple[float, float]

_NOTHING = ("", "NA", "n/a", "N/A", "#N/A", "nan", "NaN", "[]")
"""`none` is not among them: it names a class."""
_NO_NUMBER = re.compile(r"none|null|-?inf|[-–.?]|#[\w/]+[!?]?", re.IGNORECASE)
"""Among numbers, these are no answer."""
_LIST_OF_ONE = re.compile(r"\[('?)([^,'\[\]]+)\1\]")
"""As PsychoPy writes a key or its time."""
_PADDED = re.compile(r"0\d+")
_USUAL_SCALES = ((0, 1), (1, 5), (1, 7), (1, 9), (0, 10), (0, 100), (-1, 1), (-2, 2), (-3, 3), (-4, 4), (-5, 5))


def own_columns(table: Table, but: Collection[str] = ()) -> dict[int, dict[str, Value]]:
    """By its line, each row's filled cells under their names as written."""
    rows: dict[int, dict[str, Value]] = {row.line: {} for row in table.rows}
    for key, name in table.names.items():
        cells = {
            row.line: value for row in table.rows if key not in but and (value := cell_value(row, key)) is not None
        }
        numbers = {line: value for line, value in cells.items() if isinstance(value, float)}
        unanswered = (_NO_NUMBER.fullmatch(str(value)) for line, value in cells.items() if line not in numbers)
        for line, value in (numbers if numbers and all(unanswered) else cells).items():
            rows[line][name] = value
    return rows


def cell_value(row: TableRow, column: str) -> Value | None:
    """A number where it is one. `007` stays a name."""
    if (text := row.text(column)) in _NOTHING:
        return None
    if listed := _LIST_OF_ONE.fullmatch(text):
        return as_value(listed[2])
    with contextlib.suppress(InputError):
        if not _PADDED.fullmatch(text) and (number := row.number(column)) is not None:
            return number
    return unicodedata.normalize("NFC", text)


def column_named(name: str, columns: Iterable[str]) -> str | None:
    """The column that is meant, in whatever case and with whatever punctuation."""
    alike = [column for column in columns if column_key(column) == column_key(name)]
    return name if name in alike else next(iter(alike), None)


def find_column(name: str, columns: Collection[str]) -> str:
    if (found := column_named(name, columns)) is None:
        raise InputError(f"No trial has a column '{name}'.", suggest(name, columns))
    return found


def value_in(columns: Columns, name: str) -> Value | None:
    return columns[name] if name in columns else columns.get(column_named(name, columns) or "")


def rating_scale(rows: Iterable[Columns], where: str, warnings: list[str]) -> Scale | None:
    """Of the valence and arousal in rows that state no scale: the narrowest usual one that holds them all."""
    unscaled = [row for row in rows if _stated_scale(row) is None]
    values = [value for row in unscaled for name in DIMENSIONS if isinstance(value := value_in(row, name), float)]
    if not values:
        return None
    scale = next(((float(a), float(b)) for a, b in _USUAL_SCALES if a <= min(values) and max(values) <= b), None)
    if scale != (0, 1):
        taken = f"taken to be on a scale of {scale[0]:g} to {scale[1]:g}" if scale else "not learned"
        warnings.append(
            f"In {where}, valence or arousal runs from {min(values):g} to {max(values):g}, and is {taken}. "
            "To state the scale, add the columns scale_min and scale_max."
        )
    return scale


def with_ratings(events: Sequence[Event], scale: Scale | None) -> list[Event]:
    """A trial's numbers in the columns valence and arousal become its rating, given as it ends."""
    if any(event.valence is not None or event.arousal is not None for event in events):
        return list(events)  # Beside the person's own ratings, such a column holds the stimuli's norms.
    ratings = []
    for span, _ in spans_of("trial_end", events):
        if span.start < span.end and (own := _stated_scale(span.columns) or scale):
            given = (value_in(span.columns, name) for name in DIMENSIONS)
            valence, arousal = (on_unit_scale(value, *own) if isinstance(value, float) else None for value in given)
            if (valence, arousal) != (None, None):
                ratings.append(Event("rating", span.end, None, None, valence, arousal, span.start, span.end, scale=own))
    return sorted([*events, *ratings], key=lambda event: event.time)


def _stated_scale(row: Columns) -> Scale | None:
    low, high = value_in(row, "scale_min"), value_in(row, "scale_max")
    return (low, high) if isinstance(low, float) and isinstance(high, float) and low < high else None


def with_target_columns(events: Sequence[Event], targets: Collection[str]) -> list[Event]:
    """Each trial's columns under the targets' own spelling, so that `--target state` finds `State` or the stimulus."""

    def spelled(event: Event) -> Event:
        columns = {"stimulus": event.stimulus, **event.columns} if event.stimulus else event.columns
        found = {name: value for name in targets if (value := value_in(columns, name)) is not None}
        if event.kind == "rating":
            # A table's row for part of a trial.
            own = {name: value for name, value in found.items() if event.columns and name not in DIMENSIONS}
            return replace(event, ratings={**own, **event.ratings}) if own else event
        return replace(event, columns={**event.columns, **found}) if found else event

    return list(map(spelled, events))
