"""The table with a row for each prediction, and the writing of every table as CSV."""

from collections.abc import Iterator, Sequence
from typing import Any, TextIO

import numpy as np

from affectlsl.arrays import Values
from affectlsl.data.markers import DIMENSIONS, as_text
from affectlsl.data.targets import CLASSES
from affectlsl.formats.tables.cells import safe_cell

from ..study.tables import Cell, Table
from .session import Session

_BLOCK_CELLS = 200_000


def table_columns(sessions: Sequence[Session], with_file: bool) -> Iterator[dict[str, Values]]:
    """Each file's columns, all under the same names. Text that is absent is None, and a number NaN."""
    extras = dict.fromkeys(name for session in sessions for name in session.extras)
    for session in sessions:
        count = len(session.usable)
        columns: dict[str, Values] = {"file": np.full(count, session.file.name, object)} if with_file else {}
        own = _trial_columns(session)
        columns |= {
            "measure_" * (name in (*own, "file")) + name: values for name, values in session.columns.items()
        } | own
        absent = np.full(count, np.nan)
        yield columns | {"feature_" * (name in columns) + name: session.extras.get(name, absent) for name in extras}


def _trial_columns(session: Session) -> dict[str, Values]:
    count = len(session.usable)
    columns: dict[str, Values] = {name: np.full(count, None, object) for name in ("trial", "stimulus")}
    for target in session.targets:
        columns[f"rated_{target.name}"] = (
            np.full(count, None, object) if target.kind == CLASSES else np.full(count, np.nan)
        )
    for epoch in reversed(session.epochs):
        rows = session.windows.inside(epoch)
        if epoch.role == "trial":
            columns["trial"][rows] = epoch.name
            columns["stimulus"][rows] = as_text(epoch.columns.get("stimulus", "")) or None
        for target in session.targets:
            given = epoch.ratings.get(target.name) if target.name in DIMENSIONS else epoch.columns.get(target.name)
            if given is not None and (target.kind == CLASSES or isinstance(given, float)):
                columns[f"rated_{target.name}"][rows] = as_text(given) if target.kind == CLASSES else given
    if session.triggers:
        columns["triggers"] = fired = np.full(count, None, object)
        for name, rows in session.triggers.items():
            fired[rows] = [f"{others} {name}" if others else name for others in fired[rows]]
    return columns


def write_table(file: TextIO, sessions: Sequence[Session], with_file: bool) -> None:
    for number, columns in enumerate(table_columns(sessions, with_file)):
        if not number:
            file.write(_header(list(columns)))
        block = max(1, _BLOCK_CELLS // len(columns))
        for first in range(0, len(columns["time"]), block):
            cells = [_cells(name, values[first : first + block]) for name, values in columns.items()]
            file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def write_rows(file: TextIO, table: Table) -> None:
    """What is absent is an empty cell, which R and pandas both read as missing."""
    file.write(_header(table.header))
    file.writelines(",".join(map(_cell, row)) + "\n" for row in table.rows)


def _header(names: Sequence[str]) -> str:
    return ",".join(name if name.isidentifier() else _text(name) for name in names) + "\n"


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return _text(value)
    return "" if value is None or value != value else format(value, ".15g" if value % 1 == 0 else ".9g")


def _cells(name: str, column: Values) -> list[str]:
    values: list[Any] = column.tolist()
    if column.dtype == object:
        spelled = {text: "" if text is None else _text(text) for text in set(values)}
        return [spelled[text] for text in values]
    # Nine digits hold all that a float32 stream does.
    style, absent = ".6f" if name == "time" else ".9g", "" if name.startswith("rated_") else "NaN"
    return [format(value, style) if value == value else absent for value in values]


def _text(text: str) -> str:
    return '"' + safe_cell(text).replace('"', '""') + '"'
