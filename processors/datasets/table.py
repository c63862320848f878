"""The trials table: a row for each trial, saying where its EEG is and what else is known of it."""

import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.trials import Timing
from affectlsl.errors import InputError
from affectlsl.formats.tables.named_columns import TableRow
from affectlsl.formats.tables.trials import TRIAL_COLUMNS, read_trials_table

from .columns import Columns, Scale, cell_value, own_columns
from .names import near_twins
from .people import on_unit_scale

OVERLAP_SECONDS = 0.001
_NOT_RUN = ("skipped", "lacked_eeg")
_YES = ("1", "1.0", "true", "yes")
_ABOUT_TIME = re.compile(r"start|onset|begin|^from$|^(?:time|seconds|sample)s?$")
_ROWS_NAMED = 8


@dataclass(frozen=True)
class TrialRow:
    table: Path
    line: int
    file: Path
    person: str | None
    trial: str
    stimulus: str
    start: float
    end: float
    """Infinite for the end of the file."""
    valence: float | None
    arousal: float | None
    scale: Scale
    baseline: tuple[float, float] | None
    columns: Columns
    own_baseline: bool = False
    """Whether `--baseline` gave it a baseline of its own."""

    @property
    def where(self) -> str:
        return f"{self.table}, row {self.line}"


def read_trial_rows(path: Path, timing: Timing, warnings: list[str]) -> list[TrialRow]:
    """The rows that can be used. Each that is left out is warned of."""
    table = read_trials_table(path)
    if not table.rows:
        raise InputError(f"{path} has no rows below its header.", "Add a row for each trial.")
    warnings += table.warnings
    if "start" not in table.columns and (timed := list(filter(_ABOUT_TIME.search, table.columns))):
        warnings.append(
            f"{path} has no column 'start', so each trial starts with its file. "
            f"If '{table.names[timed[0]]}' says where trials start, give it in seconds and name it start."
        )
    named = any(row.text("person") for row in table.rows)
    # A column of words, such as positive and negative, is a condition and no rating.
    rated = [name for name in DIMENSIONS if any(isinstance(cell_value(row, name), float) for row in table.rows)]
    theirs = {*DIMENSIONS, *["duration"] * ("end" in table.columns)} - set(rated)
    columns = own_columns(table, but={*TRIAL_COLUMNS, *_NOT_RUN} - theirs)
    rows = [
        _timed(_parse_row(row, file, columns[row.line], named, rated), timing)
        for file, own in _by_file(path, _that_ran(path, table.rows, warnings), warnings).items()
        for row in _with_known_times(own, warnings)
    ]
    if not rows:
        raise InputError(" ".join([f"No row of {path} can be used.", *warnings[-1:]]), "Correct the table.")
    rows.sort(key=lambda row: row.line)
    warnings += _overlaps(rows)[:1]
    warnings += near_twins(row.person for row in rows if row.person)
    warnings += near_twins((row.stimulus for row in rows), misspelt=False)
    return rows


def same_trial(one: TrialRow, other: TrialRow) -> bool:
    """Rows with one `trial`, or one for each dimension of the same stretch."""
    if (one.person, one.file) != (other.person, other.file):
        return False
    apart = all(None in (getattr(one, name), getattr(other, name)) for name in DIMENSIONS)
    agree = all(other.columns.get(name, value) == value for name, value in one.columns.items())
    both_rated = all((row.valence, row.arousal) != (None, None) for row in (one, other))
    alike = apart and (one.start, one.end) == (other.start, other.end)
    alike = alike and (both_rated or (agree and one.stimulus == other.stimulus))
    return bool(one.trial and one.trial == other.trial) or alike


def _that_ran(path: Path, rows: Sequence[TableRow], warnings: list[str]) -> list[TableRow]:
    kept = [row for row in rows if not any(row.text(column).lower() in _YES for column in _NOT_RUN)]
    if len(kept) < len(rows):
        warnings.append(f"In {path}, {len(rows) - len(kept)} of {len(rows)} trials were skipped or lacked EEG.")
    return kept


def _by_file(path: Path, rows: Sequence[TableRow], warnings: list[str]) -> dict[Path, list[TableRow]]:
    by_text: dict[str, list[TableRow]] = defaultdict(list)
    by_file: dict[Path, list[TableRow]] = defaultdict(list)
    for row in rows:
        if not row.text("file"):
            raise InputError(f"In {row.where}, file is empty.", "Fill it in on every row.")
        by_text[row.text("file")].append(row)
    missing = []
    for text, own in by_text.items():
        spellings = (path.parent / spelling for spelling in (text, text.replace("\\", "/")))
        if file := next((file for file in spellings if os.path.isfile(file)), None):  # noqa: PTH113 (it never raises)
            by_file[file.resolve()] += own
        else:
            missing.append((f"In {own[0].where}, the file '{text}' does not exist", own))
    if missing and not by_file:
        raise InputError(f"{missing[0][0]}, nor does any other.", "Give each file's path from the table's folder.")
    warnings += [f"{cause}, so its rows are left out: {_lines(own)}." for cause, own in missing]
    return by_file


def _with_known_times(rows: Sequence[TableRow], warnings: list[str]) -> Iterator[TableRow]:
    """Of one file's rows. `n/a` can stand for the file's own edge only in its first or its last row."""
    for row in rows:
        unknown = [key for key in ("start", "end", "duration") if row.text(key) and row.number(key) is None]
        if not row.text("start") and row is not rows[0] and rows[0].text("start"):
            warnings.append(f"In {row.where}, start is empty, which is taken for 0.")
        if row.number("end") is not None or row.number("duration") is not None:
            unknown = [key for key in unknown if key == "start"]
        if inner := [key for key in unknown if row is not rows[0 if key == "start" else -1]]:
            warnings.append(f"In {row.where}, {inner[0]} is '{row.text(inner[0])}', so that trial is left out.")
            continue
        if unknown and not (len(rows) == 1 and "start" in unknown and len(unknown) > 1):
            edge = "0" if unknown[0] == "start" else "the end of the file"
            warnings.append(f"In {row.where}, {unknown[0]} is '{row.text(unknown[0])}', which is taken for {edge}.")
        yield row


def _parse_row(row: TableRow, file: Path, columns: Columns, named: bool, rated: Sequence[str]) -> TrialRow:
    def bad(cause: str, remedy: str = "Correct that row.") -> InputError:
        return InputError(f"In {row.where}, {cause}.", remedy)

    if named and not row.text("person"):
        raise bad("person is empty", "Fill it in on every row.")
    start, end = row.number("start") or 0.0, row.number("end")
    if end is None and (duration := row.number("duration")) is not None:
        end = round(start + duration, 9)
    if start < 0 or (end is not None and end <= start):
        raise bad("start must be 0 or more, and end must come after it", "Give seconds into the file.")
    low, high = row.number("scale_min"), row.number("scale_max")
    if low is None and high is None:
        low, high = 0.0, 1.0
    if low is None or high is None or low >= high:
        raise bad("scale_min and scale_max come together, and scale_min is the lower")
    ratings = {}
    for name in rated:
        if (value := row.number(name)) is not None:
            ratings[name] = on_unit_scale(value, low, high)
            if ratings[name] is None:
                remedy = "Correct it, or state the scale in scale_min and scale_max."
                raise bad(f"{name} {value:g} is outside the scale {low:g}–{high:g}", remedy)
    first, last = row.number("baseline_start"), row.number("baseline_end")
    baseline = (first, last) if first is not None and last is not None and 0 <= first < last else None
    if baseline is None and (first, last) != (None, None):
        raise bad("baseline_start and baseline_end come together, from 0 up and in that order")
    return TrialRow(
        row.path,
        row.line,
        file,
        _name(row, "person") or None,
        _name(row, "trial"),
        _name(row, "stimulus"),
        start,
        math.inf if end is None else end,
        ratings.get("valence"),
        ratings.get("arousal"),
        (low, high),
        baseline,
        columns,
    )


def _timed(row: TrialRow, timing: Timing) -> TrialRow:
    """`--epoch` and `--baseline` count from a row's start."""
    onset = row.start
    if timing.epoch:
        row = replace(row, start=max(onset + timing.epoch[0], 0.0), end=onset + timing.epoch[1])
    if timing.baseline:
        row = replace(row, baseline=(onset + timing.baseline[0], onset + timing.baseline[1]), own_baseline=True)
    return row


def _name(row: TableRow, column: str) -> str:
    """Names that look alike are the same, or a person could be on both sides of a split."""
    return " ".join(unicodedata.normalize("NFC", row.text(column)).split())


def _lines(rows: Sequence[TableRow]) -> str:
    return ", ".join(str(row.line) for row in rows[:_ROWS_NAMED]) + ", …" * (len(rows) > _ROWS_NAMED)


def _overlaps(rows: Sequence[TrialRow]) -> list[str]:
    return [
        f"LEAKING: {one.where} and {other.where} hold the same EEG, so one can be predicted from the other."
        for one, other in pairwise(sorted(rows, key=lambda row: (row.file, row.start)))
        if one.file == other.file and other.start < one.end - OVERLAP_SECONDS and not same_trial(one, other)
    ]
