"""Where the title, the header and the samples lie in a table of samples, told from its first bytes."""

import functools
import re
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from affectlsl import limits
from affectlsl.eeg.montage import scalp_label
from affectlsl.eeg.units import microvolts_in
from affectlsl.formats.archives import HEAD_BYTES, read_head
from affectlsl.formats.tables.cells import Numbers, column_key
from affectlsl.formats.tables.rows import DELIMITERS, split_line
from affectlsl.formats.tables.time_cells import is_clock
from affectlsl.text import head_lines, read_lines

_MAX_TITLE_LINES = 500
_ROWS_SAMPLED = 60
_FEWEST_LINES = 6
_NUMBER = re.compile(r"'?[-+−]?[.,]?\d[\d.,'’\u00a0\u202f]*(?: \d{3}[\d.,]*)*(?:e[-+]?\d+)?|nan", re.IGNORECASE)
_BRACKETED_UNIT = re.compile(r"(.+?)\s*[(\[]\s*(?:in )?([^()\[\]]{1,12}?)\s*[)\]]")
_TRAILING_UNIT = re.compile(r"(.+?)[\s_/]+([^\W_]{1,12})")
_SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3}
_SECONDS |= {"milliseconds": 1e-3, "us": 1e-6, "μs": 1e-6, "microseconds": 1e-6, "ns": 1e-9, "nanoseconds": 1e-9}
_TIME = re.compile(
    r"(?:(?:lsl|unix|local|system|original|phone_data_rx|phone|sensor|device|host|elapsed|relative|sample)_?){0,2}"
    r"(?:time_?stamps?|times?|date_?time|t|ts|unix|secs?|seconds|ms|zeit|temps|tiempo)(?:_?(?:elapsed|unix|utc|lsl))?"
)
_LISTED_LABELS = re.compile(r"\blabels: *([^,;\t|\"]+)", re.IGNORECASE)
_STATED_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|frequency)(?: ?[(\[]hz[)\]])?|sampling"
    r"|eeg_output_frequency_hz'|time(?=:\s*\d+\s*hz))"
    r"[\s:=,;\"]+(?:eeg_)?(\d{2,6}(?:\.\d+)?)(?![\d.]*\s*khz)",
    re.IGNORECASE,
)
_TAIL_BYTES = 8192


@dataclass(frozen=True)
class Column:
    cell: str
    name: str
    unit: str = ""

    @property
    def key(self) -> str:
        return column_key(self.name)

    @property
    def is_time(self) -> bool:
        return _TIME.fullmatch(self.key) is not None

    @property
    def seconds(self) -> float | None:
        """How long one of its units is, where it says."""
        return _SECONDS.get((self.unit or self.name).casefold())


@dataclass(frozen=True)
class Layout:
    title: str
    columns: tuple[Column, ...]
    """Empty where the table has no header."""
    skip: int
    """The lines above the first row of values."""
    delimiter: str
    rows: list[list[str]]
    """The first rows of values."""
    numbers: Numbers
    rate: float | None = None
    """As the lines above the samples state it."""
    indexed: bool = False
    """Whether pandas has numbered the rows, in a first column of a table without names."""

    @functools.cached_property
    def keys(self) -> list[str]:
        return [column.key for column in self.columns]

    @property
    def width(self) -> int:
        return len(self.columns or self.rows[0])


@functools.lru_cache(maxsize=2)
def find_layout(head: bytes) -> Layout | None:
    """None for anything but a table of numbers."""
    lines = head_lines(head)
    if len(head) >= HEAD_BYTES and len(lines) > 2:
        lines.pop()
    filled = [(number, line) for number, line in enumerate(lines) if line.strip(' \t\n,;|"')][:_MAX_TITLE_LINES]
    if not filled or any(line.count("\x00") > 8 for _, line in filled[:5]):
        return None
    first, delimiter = _first_values([line for _, line in filled])
    numbering = split_line(filled[first][1], delimiter) if first + 1 < len(filled) else []
    if _numbers_columns(numbering):
        first += 1
    else:
        numbering = []
    above = [(number, split_line(line, delimiter)) for number, line in filled[:first]]
    rows = [split_line(line, delimiter) for _, line in filled[first : first + _ROWS_SAMPLED]]
    at = _header_index([cells for _, cells in above], rows)
    numbers = Numbers.of((cell for row in rows for cell in row), delimiter)
    # Muse Direct states its rate on one of the first rows.
    stated = (_STATED_RATE.search(line) for _, line in filled[: first + _ROWS_SAMPLED])
    rate = next((float(match[1]) for match in stated if match and float(match[1])), None)
    if listed := _listed_labels([line for _, line in filled[:first]], rows):
        return Layout("", listed, filled[first][0], delimiter, rows, numbers, rate)
    if numbering and not any(cell and not cell.isdigit() for cell in numbering):
        skip = filled[first][0]
        return Layout("".join(lines[: skip - 1]), (), skip, delimiter, rows, numbers, rate, not numbering[0])
    if at is None:
        skip = filled[first][0] if rows else 0
        return Layout("".join(lines[:skip]), (), skip, delimiter, rows, numbers, rate) if rows else None
    line, names = above[at]
    columns = [_column(name) for name in names]
    skip = line + 1
    if at + 1 < len(above) and not any(map(is_value, above[at + 1][1])):
        skip, below = above[at + 1][0] + 1, above[at + 1][1] + [""] * len(columns)
        units = [cell.strip("[]()-") for cell in below]
        columns = [Column(c.cell, c.name, unit or c.unit) for c, unit in zip(columns, units, strict=False)]
    return Layout("".join(lines[:line]), tuple(columns), skip, delimiter, rows, numbers, rate)


def read_layout(path: Path) -> tuple[bytes, Layout | None]:
    """A file's first bytes and its layout, with what those bytes alone cannot show."""
    head = read_head(path)
    if has_long_lines(head):
        first = list(islice(read_lines(path, head, []), _FEWEST_LINES))
        widths = (line.count(delimiter) + 1 for line in first for delimiter in DELIMITERS[:-1])
        limits.check_limit(path, max(widths), limits.MAX_COLUMNS, "columns")
        head = read_head(path, HEAD_BYTES + 4 * sum(map(len, first)))
    layout = find_layout(head)
    # A spreadsheet pads the header with empty cells.
    named = max((index + 1 for index, column in enumerate(layout.columns if layout else ()) if column.cell), default=0)
    if layout is not None and named and _gains_markers(path, head, layout.delimiter, named):
        layout = replace(layout, columns=(*layout.columns[:named], Column("Marker", "Marker")))
    return head, layout


def has_long_lines(head: bytes) -> bool:
    """Whether this is text of which the first bytes hold too few lines to tell a table."""
    lines = head_lines(head) if len(head) == HEAD_BYTES else []
    return 0 < len(lines) < _FEWEST_LINES and all(line.rstrip("\n").replace("\t", "").isprintable() for line in lines)


def _gains_markers(path: Path, head: bytes, delimiter: str, width: int) -> bool:
    """muselsl writes its header before it has seen a marker. Later rows then end in one more cell, mostly 0."""
    size = path.stat().st_size
    with path.open("rb") as file:
        # Whole characters, after the byte-order mark.
        file.seek(max(size - _TAIL_BYTES, 0) // 4 * 4)
        lines = head_lines(head[:4] + file.read())[1:-1]
    rows = [cells for line in lines if any(cells := split_line(line, delimiter))][-10:]
    extra = [row[width] for row in rows if len(row) > width and not any(row[width + 1 :])]
    return sum(cell.strip("[]0.,") == "" and cell != "" for cell in extra) >= 2


def _listed_labels(above: list[str], rows: list[list[str]]) -> tuple[Column, ...]:
    """Emotiv's programs name the columns within a first line of settings: `labels:COUNTER AF3 F7, chan:3`."""
    for line in above:
        names = match[1].split() if (match := _LISTED_LABELS.search(line)) else []
        if rows and sum(map(bool, rows[0])) <= len(names) <= len(rows[0]):
            return tuple(map(_column, names))
    return ()


def _first_values(lines: list[str]) -> tuple[int, str]:
    """The first of two lines in a row that are mostly numbers, and their delimiter."""
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            if delimiter in line and _are_values(split_line(line, delimiter)):
                following = [split_line(later, delimiter) for later in lines[index + 1 : index + 3]]
                if not any(map(_names_channels, following)) and (len(following) < 2 or len(following[0]) > 1):
                    return index, delimiter
    return len(lines), next((d for d in DELIMITERS if _names_channels(split_line(lines[0], d))), ",")


def _numbers_columns(cells: list[str]) -> bool:
    """Whether this is a header such as `time,0,1,2`, which pandas writes for columns without names."""
    values = [cell for cell in cells if is_value(cell)]
    counted = any(values == [str(start + n) for n in range(len(values))] for start in (0, 1))
    return counted and len(values) >= (2 if len(values) < sum(map(bool, cells)) else 4)


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number or a time."""
    return len(cell) < 100 and (_NUMBER.fullmatch(cell) is not None or is_clock(cell))


def _are_values(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    count = sum(map(is_value, filled))
    return count >= 2 and count > len(filled) / 2


def _names_channels(cells: list[str]) -> bool:
    columns = [_column(cell) for cell in cells]
    scalp = sum(1 for column in columns if scalp_label(column.name))
    return not _are_values(cells) and len(cells) > 1 and (scalp > 1 or any(column.is_time for column in columns))


def _header_index(above: list[list[str]], rows: list[list[str]]) -> int | None:
    width = sum(map(bool, rows[0])) if rows else 0
    wide = [index for index, cells in enumerate(above) if sum(map(bool, cells)) >= max(width - 1, 2)]
    if len(wide) > 1 and wide[-1] == len(above) - 1 and _are_units(above[-1]):
        above, wide = above[:-1], wide[:-1]
    if named := [index for index in wide if _names_channels(above[index])]:
        return named[-1]
    return wide[-1] if rows and wide and wide[-1] == len(above) - 1 and not above[-1][0].startswith("%") else None


def _are_units(cells: list[str]) -> bool:
    units = [cell.strip("[]()-").casefold() for cell in cells if cell]
    return sum(not unit or unit in _SECONDS or bool(microvolts_in(unit)) for unit in units) > len(units) / 2


def _column(cell: str) -> Column:
    text = cell.lstrip("#% ").removeprefix("'")
    for pattern in (_BRACKETED_UNIT, _TRAILING_UNIT):
        if (match := pattern.fullmatch(text)) and (microvolts_in(match[2]) or match[2].casefold() in _SECONDS):
            return Column(cell, match[1], match[2])
    # OpenViBE writes the rate into the name: `Time:128Hz`.
    return Column(cell, re.sub(r":\s*\d+\s*hz$", "", text, flags=re.IGNORECASE))
