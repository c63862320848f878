"""Small tables with named columns, as people save them: CSV in any dialect, or a workbook, packed or not."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from affectlsl import limits
from affectlsl.errors import InputError
from affectlsl.formats.archives import read_head, unpacked
from affectlsl.formats.tables.cells import Numbers, column_key, original_text
from affectlsl.formats.tables.rows import DELIMITERS, read_rows, split_line
from affectlsl.text import head_lines

_TITLE_LINES = 12


@dataclass(frozen=True)
class TableRow:
    path: Path
    line: int
    """As an editor or a spreadsheet counts, from 1."""
    cells: dict[str, str]
    numbers: Numbers
    factors: Mapping[str, float] = field(default_factory=dict)
    """For a column whose name gives another unit, what its numbers are multiplied by."""

    @property
    def where(self) -> str:
        return f"{self.path}, row {self.line}"

    def text(self, column: str) -> str:
        """Trimmed, and empty where the table has no such column."""
        return original_text(self.cells.get(column, ""))

    def number(self, column: str) -> float | None:
        """A finite number, or None for an empty or absent cell."""
        cell = self.cells.get(column, "")
        try:
            value = self.numbers.parse(cell)
            if math.isinf(value):
                raise ValueError("is not a finite number")
        except ValueError as error:
            raise InputError(
                f"In {self.where}, {column} '{cell[:60]}' {error}.", "Write a plain number there, such as 1234.5."
            ) from error
        return None if math.isnan(value) else value * self.factors.get(column, 1.0)


@dataclass(frozen=True)
class Table:
    columns: list[str]
    """In lower case, with underscores between words."""
    rows: list[TableRow]
    warnings: list[str]
    names: dict[str, str]
    """Each column's name as it is written."""


def find_header(head: bytes, required: Collection[str]) -> tuple[int, str, list[str]] | None:
    """The number, delimiter and column names of the first line that names all the required columns.

    Where none is required, it is the first of the fullest lines near the top.
    """
    if not required:
        lines = enumerate(head_lines(head)[:_TITLE_LINES], start=1)
        ways = [(n, d, list(map(column_key, split_line(line, d)))) for n, line in lines for d in DELIMITERS[:-1]]
        return max(ways, key=lambda way: sum(name[:1].isalpha() for name in way[2]), default=None)
    alone = None
    for number, line in enumerate(head_lines(head)[:200], start=1):
        for delimiter in DELIMITERS[:-1]:
            names = [column_key(cell) for cell in split_line(line, delimiter)]
            if set(required) <= set(names):
                if sum(map(bool, names)) > 1:
                    return number, delimiter, names
                alone = alone or (number, delimiter, names)
    return alone


def read_table(path: Path, required: Collection[str]) -> Table:
    """Read the table whose header names the `required` columns. Lines above the header are its title."""
    notes: list[str] = []
    with unpacked(path, notes, lambda file: find_header(read_head(file), required) is not None) as plain:
        head = read_head(plain)
        header = find_header(head, required)
        if header is None and not required:
            raise InputError(f"{path} is empty.", "Give a table with a header row.")
        if header is None:
            names = ", ".join(f"'{name}'" for name in required)
            raise InputError(f"{path} has no header row that names {names}.", "Add one, or check the path.")
        line, delimiter, columns = header
        written = dict(zip(columns, split_line(head_lines(head)[line - 1], delimiter), strict=True))
        if twice := [name for index, name in enumerate(columns) if name and name in columns[:index]]:
            raise InputError(f"{path} has two columns named '{twice[0]}'.", "Rename or remove one.")
        rows: list[tuple[int, list[str]]] = []
        for number, cells in read_rows(plain, head, delimiter, line, notes):
            limits.check_limit(path, len(rows) * len(columns), limits.MAX_SMALL_TABLE_CELLS, "cells")
            check_width(path, number, cells, len(columns))
            if [column_key(cell) for cell in cells] != columns:
                rows.append((number, [cell.strip() for cell in cells[: len(columns)]]))
    numbers = Numbers.of((cell for _, cells in rows for cell in cells), delimiter)
    return Table(
        [name for name in columns if name],
        [TableRow(path, number, dict(zip(columns, cells, strict=False)), numbers) for number, cells in rows],
        notes,
        {key: original_text(name) for key, name in written.items() if key},
    )


def check_width(path: Path, line: int, cells: list[str], width: int) -> None:
    if "".join(cells[width:]).strip():
        raise InputError(
            f"In {path}, row {line} has {len(cells)} cells, where the table has {width} columns.",
            "Put text and decimal commas in quotation marks, or save it with semicolons.",
        )
