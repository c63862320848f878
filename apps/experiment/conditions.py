"""A study's clips from a CSV or Excel sheet, one to a row."""

import re
from collections.abc import Container
from pathlib import Path
from typing import Any

from affectlsl.console import log
from affectlsl.errors import InputError
from affectlsl.formats.tables.named_columns import Table, TableRow, read_table
from affectlsl.settings import validate

from .clips import Clip

_SOURCES = ("file", "text", "text_en", "text_de", "task")
_KEYS = (*_SOURCES, "name", "seconds", "expected", "part", "practice")
_YES, _NO = ("1", "x", "yes", "true", "ja", "wahr"), ("", "0", "no", "false", "nein", "falsch")
_CODE = re.compile(r"0\d|\d{15}|\d+[eE]\d+$")
"""Digits that would be changed by reading them as a number, such as 007."""


def read_conditions(path: Path, taken: Container[str]) -> list[Clip]:
    """A column that is no key of a clip becomes one of its `columns`, with `clip_` before a name that is `taken`."""
    table = _table(path)
    if not table.rows:
        raise InputError(f"{path} has no rows below its header.", "Add a row for each clip.")
    for text in table.warnings:
        log.warning("%s", text)
    names = {column: f"clip_{column}" if column in taken else column for column in table.columns if column not in _KEYS}
    for column, name in names.items():
        if name != column and name in table.columns:
            raise InputError(f"{path} has both '{column}' and '{name}', and '{column}' is taken.", "Rename one.")
        if name != column:
            log.info("The name '%s' is taken, so that column of %s is called '%s'.", column, path.name, name)
    values = {name: _values(table, column) for column, name in names.items()}
    clips = []
    for index, row in enumerate(table.rows):
        columns = {name: cells[index] for name, cells in values.items() if cells[index] is not None}
        clips.append(validate(Clip, _keys(row) | {"columns": columns}, row.where))
    return clips


def _table(path: Path) -> Table:
    for source in _SOURCES:
        try:
            return read_table(path, [source])
        except InputError as error:
            if "no header row" not in error.cause:
                raise
    raise InputError(f"{path} has no column named file, text or task.", "Name the column that holds the stimuli.")


def _keys(row: TableRow) -> dict[str, Any]:
    keys: dict[str, Any] = {key: row.text(key) for key in ("file", "name", "text")}
    keys |= {key: row.text(key).lower() for key in ("task", "expected")}
    if translations := {language: text for language in ("en", "de") if (text := row.text(f"text_{language}"))}:
        # `text` serves the language that has no column of its own.
        keys["text"] = dict.fromkeys(("en", "de") if keys["text"] else (), keys["text"]) | translations
    if (practice := row.text("practice").lower()) not in _YES + _NO:
        raise InputError(f"In {row.where}, practice is '{practice[:60]}'.", "Write yes or no, or leave it empty.")
    keys |= {"seconds": row.number("seconds"), "part": _whole(row.number("part")), "practice": practice in _YES}
    return {key: value for key, value in keys.items() if value not in ("", None)}


def _values(table: Table, column: str) -> list[str | float | None]:
    """Numbers if the whole column holds numbers, however they are spelled, and otherwise text."""
    texts: list[str | float | None] = [row.text(column) or None for row in table.rows]
    try:
        numbers: list[str | float | None] = [_whole(row.number(column)) for row in table.rows]
    except InputError:
        return texts
    # In a column of levels such as none, 1 and 2, "none" is a level and not a gap.
    is_text = any(text and (_CODE.match(str(text)) or str(text).lower() == "none") for text in texts)
    return texts if is_text or all(number is None for number in numbers) else numbers


def _whole(number: float | None) -> float | None:
    return int(number) if number is not None and number.is_integer() else number
