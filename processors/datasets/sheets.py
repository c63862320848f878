"""`--join`: finding each person's sheet, and which of its rows is about which trial."""

import glob
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from affectlsl.data.markers import Value, as_text
from affectlsl.errors import InputError
from affectlsl.formats.tables.cells import column_key
from affectlsl.formats.tables.named_columns import read_table
from affectlsl.formats.tables.trials import is_psychopy

from .columns import Columns, column_named, own_columns, value_in
from .names import labelled_person, same_person

PERSON = "{person}"
_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".gz")
_LOOP_COUNTER = re.compile(r".+_this(?:trial)?n")
_PERSON_COLUMN = re.compile(r"(?:person|participant|subject|subj?)(?:_?(?:id|name|code))?")

Key = tuple[str, ...]


class SheetRow(NamedTuple):
    where: str
    columns: Columns


class _MismatchError(Exception):
    """Its text completes "The sheet does not fit the trials: …"."""


class Sheets:
    """The files that a pattern matches, from the current folder or else from one of `homes`."""

    def __init__(self, pattern: str, homes: Sequence[Path]) -> None:
        if other := next((field for field in re.findall(r"\{[^{}]*\}", pattern) if field != PERSON), None):
            raise InputError(f"--join knows {PERSON}, but not {other}.", "Write * for any other part of a name.")
        self._pattern = os.path.normpath(Path(pattern).expanduser()).replace("\\", "/")
        wild = re.sub(r"(?<!\*)\*?\{person\}\*?(?!\*)", "*", self._pattern)
        self.files = next(filter(None, (_sheets_at(wild, home) for home in (Path.cwd(), *homes))), {})
        if not self.files:
            raise InputError(
                f"--join '{pattern}' matches no CSV or Excel file.",
                'Give the path from the current folder, in quotation marks, as in --join "beh/{person}*.csv".',
            )
        self._rows: dict[Path, list[SheetRow]] = {}

    def of(self, person: str) -> list[Path]:
        """In the order of their names. `sub-1` does not take the sheet of `sub-10`, nor `ann` that of `anna`."""
        if PERSON not in self._pattern:
            mine = [name for name in self.files if same_person(labelled_person(name) or person, person)]
        else:
            before, after = (r"\d" if edge.isdigit() else r"[^\W\d_]" for edge in (person[0], person[-1]))
            parts = {PERSON: rf"(?<!{before}){re.escape(person)}(?!{after})", "**/": ".*", "*": "[^/]*", "?": "."}
            pieces = re.split(r"(\{person\}|\*\*/|\*|\?|\[[^]]+\])", self._pattern)
            exact = "".join(parts.get(piece, "." if piece[:1] == "[" else re.escape(piece)) for piece in pieces)
            mine = [name for name in self.files if re.fullmatch(exact, name, re.IGNORECASE)]
        return [self.files[name] for name in sorted(mine, key=natural_order)]

    def rows_for(self, person: str, trials: Sequence[Columns], warnings: list[str]) -> list[Columns]:
        """A row for each of the person's trials, which are given by their own columns."""
        if not (files := self.of(person)):
            raise InputError(
                f"--join finds no sheet for '{person}': nothing matches {self._pattern.replace(PERSON, person)}.",
                "Add it, or leave that person's recordings out.",
            )
        for file in files:
            if file not in self._rows:
                self._rows[file] = _read_sheet(file, warnings)
        rows = self._own_rows(person, [row for file in files for row in self._rows[file]], warnings)
        causes = []
        for candidates in _trial_rows(rows):
            notes: list[str] = []
            try:
                matched = _match(trials, candidates, notes)
            except _MismatchError as mismatch:
                causes.append(str(mismatch))
            else:
                warnings += [f"For '{person}', {note}." for note in notes]
                return [row.columns for row in matched]
        raise InputError(
            f"The sheet of '{person}' ({', '.join(file.name for file in files)}) does not fit the trials: {causes[0]}.",
            "Correct the sheet. Rows are matched by a column that --onset captures too, or else by their order.",
        )

    def _own_rows(self, person: str, rows: list[SheetRow], warnings: list[str]) -> list[SheetRow]:
        """A sheet may hold several people's rows."""
        column = next((name for name in _columns_of(rows) if _PERSON_COLUMN.fullmatch(column_key(name))), "")
        named = {as_text(row.columns[column]) for row in rows if column in row.columns}
        mine = {name for name in named if same_person(name, person)}
        if len(named) > 1 and mine:
            return [row for row in rows if as_text(row.columns.get(column, "")) in mine]
        if named and not mine:
            cause = f"The sheet for '{person}' gives its {column} as {', '.join(sorted(named)[:3])}."
            if len(named) > 1 or PERSON not in self._pattern:
                raise InputError(cause, f"Name the person there as the recordings do, or put {PERSON} in --join.")
            warnings.append(f"{cause} Check that it is this person's.")
        return rows


def natural_order(name: str) -> list[tuple[int, str]]:
    """`run2` comes before `run10`."""
    return [(int(part[:18]), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d+)", name)]


def _sheets_at(pattern: str, home: Path) -> dict[str, Path]:
    names = glob.glob(pattern, root_dir=home, recursive=True)  # noqa: PTH207 (the pattern may be absolute)
    return {
        n.replace("\\", "/"): (home / n).resolve()
        for n in names
        if n.lower().endswith(_SHEET_SUFFIXES) and "~$" not in n
    }


def _read_sheet(path: Path, warnings: list[str]) -> list[SheetRow]:
    table = read_table(path, ())
    warnings += table.warnings
    return [SheetRow(f"row {line} of {path.name}", columns) for line, columns in own_columns(table).items()]


def _columns_of(rows: Sequence[SheetRow]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row.columns))


def _trial_rows(rows: list[SheetRow]) -> Iterator[list[SheetRow]]:
    """The sets of rows that may be the trials. PsychoPy also writes rows for instructions, practice and blocks."""
    loops = [name for name in _columns_of(rows) if _LOOP_COUNTER.fullmatch(column_key(name))]
    yield [row for row in rows if not loops or any(name in row.columns for name in loops)]
    for name in loops:
        yield [row for row in rows if name in row.columns]


def _match(trials: Sequence[Columns], rows: list[SheetRow], notes: list[str]) -> list[SheetRow]:
    if not (shared := _shared_columns(trials, rows)):
        if len(rows) != len(trials):
            first = (
                rows[len(trials)].where + " has no trial"
                if rows[len(trials) :]
                else f"trial {len(rows) + 1} has no row"
            )
            raise _MismatchError(f"there are {len(trials)} trials and {len(rows)} rows, so {first}")
        return rows
    rows = [row for row in rows if all(name in row.columns for name in shared.values())]

    def keys(spell: Callable[[Value], str]) -> tuple[list[Key], list[Key]]:
        ours = [tuple(spell(trial[name]) for name in shared) for trial in trials]
        return ours, [tuple(spell(row.columns[name]) for name in shared.values()) for row in rows]

    wanted, given = keys(_loosely)
    if not set(wanted) & set(given):
        wanted, given = keys(_file_stem)
    if wanted == given:
        return rows

    def about(index: int) -> str:
        return f"trial {index + 1} ({', '.join(f'{name} {as_text(trials[index][name])}' for name in shared)})"

    by_key = defaultdict(list)
    for key, row in zip(given, rows, strict=True):
        by_key[key].append(row)
    if lacking := [index for index, key in enumerate(wanted) if key not in by_key]:
        raise _MismatchError(f"{about(lacking[0])} has no row")
    uses = Counter(wanted)
    if spare := [row for key, row in zip(given, rows, strict=True) if key not in uses]:
        notes.append(f"{len(spare)} of the sheet's rows have no trial, the first being {spare[0].where}")
    used = [(key, row) for key, row in zip(given, rows, strict=True) if key in uses]
    logged = is_psychopy([column_key(name) for name in _columns_of(rows)])
    if len(used) == len(uses) and (len(uses) == len(wanted) or not logged):
        notes += ["trials that are alike share one row of the sheet"] * (len(uses) < len(wanted))
        return [by_key[key][0] for key in wanted]
    # Repeats are told apart by their order alone, so the whole order must agree.
    for index, (key, (other, row)) in enumerate(zip(wanted, used, strict=False)):
        if key != other:
            raise _MismatchError(f"{about(index)} meets {row.where}, which has {', '.join(other)}")
    if len(used) != len(wanted):
        first = (
            f"{used[len(wanted)][1].where} has no trial" if used[len(wanted) :] else f"{about(len(used))} has no row"
        )
        raise _MismatchError(f"there are {len(wanted)} trials and {len(used)} rows, so {first}")
    return [row for _, row in used]


def _shared_columns(trials: Sequence[Columns], rows: Sequence[SheetRow]) -> dict[str, str]:
    """Each column of all the trials, with the sheet's of that name or, failing that, of those very values."""
    theirs = _columns_of(rows)
    ours = [name for name in trials[0] if all(name in trial for trial in trials)]
    if named := {name: other for name in ours if (other := column_named(name, theirs))}:
        return named
    for name in ours:
        values = {_file_stem(trial[name]) for trial in trials if isinstance(trial[name], str)}
        for other in theirs if len(values) == len(trials) else ():
            if 2 * len(values & {_file_stem(value_in(row.columns, other) or "") for row in rows}) > len(values):
                return {name: other}
    return {}


def _loosely(value: Value) -> str:
    try:
        return as_text(float(value))
    except ValueError:
        return unicodedata.normalize("NFC", as_text(value)).strip().casefold()


def _file_stem(value: Value) -> str:
    """A marker says `cat` where the sheet says `images/cat.jpg`."""
    return re.sub(r"\.[a-z]\w{1,3}$", "", PurePosixPath(_loosely(value).replace("\\", "/")).name)
