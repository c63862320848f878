"""The tables of an Empatica E4 wristband: the start in Unix time, the rate, and then one sensor's samples."""

import re
from collections.abc import Iterable, Iterator
from itertools import dropwhile, islice
from pathlib import Path

import numpy as np

from affectlsl import limits
from affectlsl.data.streams import Channel
from affectlsl.errors import InputError
from affectlsl.formats.archives import read_head
from affectlsl.formats.build_streams import numeric_stream
from affectlsl.formats.tables.clock import unix_moment
from affectlsl.recording import Recording
from affectlsl.text import head_lines, read_lines

_SENSORS = {
    (64.0, 1): ("PPG", [Channel("BVP", "", "PPG")]),
    (32.0, 3): ("Accelerometer", [Channel(axis, "g", "ACC") for axis in "XYZ"]),
    (4.0, 1): ("EDA", [Channel("EDA", "microsiemens")]),
    (1.0, 1): ("HeartRate", [Channel("HR", "bpm")]),
}
"""By rate and number of columns."""
_TEMPERATURE = ("Temperature", [Channel("Temperature", "celsius")])
_STEPS_IN_G = 64
_SKIN_CELSIUS = (20, 45)


class EmpaticaReader:
    def accepts(self, head: bytes) -> bool:
        try:
            starts, rates = (_numbers(line) for _, line in islice(_rows(head_lines(head[:4096])), 2))
        except ValueError:
            return False
        alike = len(starts) == len(rates) and len(set(starts)) == len(set(rates)) == 1
        return alike and unix_moment(starts[0]) is not None and (rates[0], len(rates)) in _SENSORS

    def read(self, path: Path) -> Recording:
        notes: list[str] = []
        rows: list[list[float]] = []
        for number, line in _rows(read_lines(path, read_head(path), notes)):
            try:
                rows.append(_numbers(line))
                if len(rows[-1]) != len(rows[0]):
                    raise ValueError
            except ValueError:
                cause = f"In {path}, row {number} is not a row of the sensor's numbers."
                raise InputError(cause, "Correct or remove that row.") from None
            limits.check_limit(path, number, limits.MAX_VALUES, "rows")
        (start, *_), (rate, *_), values = rows[0], rows[1], np.array(rows[2:]).reshape(-1, len(rows[0]))
        kind, channels = _SENSORS[rate, values.shape[1]]
        if kind == "EDA" and "eda" not in path.name.lower():
            # The two have the same rate.
            warm = len(values) and _SKIN_CELSIUS[0] < np.median(values) < _SKIN_CELSIUS[1]
            kind, channels = _TEMPERATURE if warm or "temp" in path.name.lower() else (kind, channels)
        values = values / _STEPS_IN_G if kind == "Accelerometer" else values
        stream = numeric_stream(f"Empatica-{kind}", kind, channels, rate, values, start + np.arange(len(values)) / rate)
        notes.append(f"{path} holds a wristband's {kind}, and no raw EEG.")
        return Recording("empatica", [stream], notes, unix_moment(start))


def _rows(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines that are not empty, by number, after any title."""
    filled = ((number, line) for number, line in enumerate(lines, start=1) if line.strip(' \t\n,;"'))
    return dropwhile(lambda row: not row[1].lstrip(' "')[:1].isdigit(), filled)


def _numbers(line: str) -> list[float]:
    """A spreadsheet may have saved it with semicolons or decimal commas."""
    text = line.replace('"', "").replace("−", "-").strip().rstrip(",;")
    if re.search(r"[;\t]", text) or re.fullmatch(r"-?\d+,\d+", text):
        text = text.replace(",", ".")
    return [float(cell) for cell in re.split(r"[,;\t]", text)]
