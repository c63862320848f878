"""Tables about trials: a trials table says where each trial's EEG is, and a sheet only describes the trials."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from affectlsl.data.markers import DIMENSIONS
from affectlsl.eeg.montage import scalp_label
from affectlsl.formats.archives import HEAD_BYTES, read_head, unpacked
from affectlsl.formats.tables.named_columns import Table, find_header, read_table
from affectlsl.formats.tables.rows import split_line
from affectlsl.formats.xdf.writer import MAGIC
from affectlsl.text import head_lines

TRIAL_COLUMNS = (
    "file", "person", "trial", "stimulus", "start", "end", *DIMENSIONS,
    "scale_min", "scale_max", "baseline_start", "baseline_end", "duration",
)  # fmt: skip
_FILE_COLUMNS = ("file", "filename", "file_name", "eeg_file", "recording")
_STARTS, _ENDS = "start|onset|begin", "end|stop|offset"
_TIME = r"(?:{})(?:_?time)?(?:_(?:in_)?(?P<unit>s|secs?|seconds|ms|msecs?|milliseconds|mins?|minutes))?"
_SPELLINGS = {
    "file": "|".join(_FILE_COLUMNS),
    "person": r"(?:person|participant|subject|subj?)(?:_?(?:id|name|code))?",
    "start": _TIME.format(rf"(?:(?:trial|time|t)_?)?(?:{_STARTS})"),
    "end": _TIME.format(rf"(?:(?:trial|time|t)_?)?(?:{_ENDS})"),
    "duration": _TIME.format(r"(?:trial_)?dur(?:ation)?"),
    "baseline_start": _TIME.format(rf"baseline_?(?:{_STARTS})"),
    "baseline_end": _TIME.format(rf"baseline_?(?:{_ENDS})"),
}
_PSYCHOPY = re.compile(r"psychopyversion|expname|(?:.*_)?this(?:trial|rep)?n")
_SIGNAL = re.compile(r"eeg|exg|raw|^(?:ch|chan|channel|electrode|e)_?\d+$")
_ABOUT_TRIALS = re.compile(r"trial|rating|resp(?!ir|$)|^rt$|participant|subject|stimulus|image|cond|valence|arousal")
_LONGEST_SHEET = 2000


def is_trials_table(path: Path) -> bool:
    """Whether a header names the column `file`. A table that only forgot it counts too, to get the right error."""
    if read_head(path).startswith(MAGIC):
        return False
    with unpacked(path, [], lambda file: _file_column(read_head(file)) is not None) as plain:
        head = read_head(plain)
    forgot = any(find_header(head, ("person", other)) for other in ("start", "end", *DIMENSIONS))
    return bool(_file_column(head) or forgot)


def is_sheet(path: Path) -> bool:
    """Whether this is a table of ratings or responses, such as PsychoPy writes."""
    if read_head(path).startswith(MAGIC):
        return False
    with unpacked(path, []) as plain:
        head = read_head(plain)
    if b"\x00\x00\x00" in head or (header := find_header(head, ())) is None:
        return False
    line, delimiter, names = header
    if is_psychopy(names):
        return True
    if any(_SIGNAL.search(name) or scalp_label(name) for name in names):
        return False
    rows = [split_line(text, delimiter) for text in head_lines(head)[line:] if text.strip()]
    if not rows or len(rows) > _LONGEST_SHEET or not all(re.search(r"[^\W\d_]{2}|^\D*$", name) for name in names):
        return False
    worded = sum(any(re.search(r"[^\W\d_]{4}", cell) for cell in row) for row in rows) > len(rows) / 2
    named = any(map(_ABOUT_TRIALS.search, names))
    return (worded or named) if len(head) < HEAD_BYTES else (worded and named)


def is_psychopy(columns: Sequence[str]) -> bool:
    return any(map(_PSYCHOPY.fullmatch, columns))


def read_trials_table(path: Path) -> Table:
    """With `Start (s)`, `onset`, `participant` and the like under the names of `TRIAL_COLUMNS`, times in seconds."""
    with unpacked(path, [], lambda file: _file_column(read_head(file)) is not None) as plain:
        column = _file_column(read_head(plain)) or "file"
    table = read_table(path, [column])
    ours: dict[str, str] = {}
    seconds: dict[str, float] = {}
    for name, spelling in _SPELLINGS.items():
        matches = (re.fullmatch(spelling, key) for key in sorted(table.columns, key=lambda key: key != name))
        if match := next(filter(None, matches), None):
            # With a duration and no other start, an offset is the offset into the file.
            starts = match[0].startswith("offset") and "start" not in ours.values() and _lasts(table.columns)
            ours[match[0]] = "start" if starts else name
            unit = match.groupdict().get("unit") or "s"
            seconds[ours[match[0]]] = 60.0 if unit.startswith("min") else 0.001 if unit.startswith("m") else 1.0
    rows = [
        replace(row, cells={ours.get(key, key): cell for key, cell in row.cells.items()}, factors=seconds)
        for row in table.rows
    ]
    names = {ours.get(key, key): name for key, name in table.names.items()}
    return Table(list(names), rows, table.warnings, names)


def _lasts(columns: Sequence[str]) -> bool:
    return any(re.fullmatch(_SPELLINGS["duration"], column) for column in columns)


def _file_column(head: bytes) -> str | None:
    """PsychoPy's column of that name holds a stimulus."""
    for column in _FILE_COLUMNS:
        if (header := find_header(head, (column,))) and not is_psychopy(header[2]):
            others = [name for name in header[2] if name and name != column]
            known = any(n in TRIAL_COLUMNS or any(re.fullmatch(s, n) for s in _SPELLINGS.values()) for n in others)
            if known or (column == "file" and others and not any(map(scalp_label, others))):
                return column
    return None
