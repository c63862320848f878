"""The header, data records and annotations of an EDF or BDF file. Any damage is a ValueError.

Records are read a few at a time into one array of single precision. edfio holds a file several times over, and refuses
the odd versions and encodings that headsets' programs write.
"""

import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np

from affectlsl import limits
from affectlsl.arrays import Floats, Values
from affectlsl.formats.hints import MAX_RATE

BDF = b"\xffBIOSEMI"

_HEADER_BYTES = 256
_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_BLOCK_BYTES = 2**20
_ANNOTATIONS = re.compile(rb"([-+]\d+(?:\.\d*)?)(?:\x15(\d*(?:\.\d*)?))?\x14([^\x00]*)")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class EdfSignal:
    label: str
    unit: str
    place: int
    """Of its first sample in a data record."""
    length: int
    """Samples in a data record."""
    rate: float
    gain: float | None
    """None where the header gives no range."""
    offset: float

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")

    def physical(self, digital: Values) -> Floats:
        return (digital.astype(np.float64) + self.offset) * (self.gain or 1.0)


def is_edf(head: bytes) -> bool:
    """Some programs write a date or a name as the version. Then the header's length must fit its signals."""
    if head.startswith(BDF):
        return True
    fits = False
    with contextlib.suppress(ValueError):
        fits = _whole(head[184:192]) == _HEADER_BYTES * (_whole(head[252:256]) + 1) > _HEADER_BYTES
    return (fits or head.startswith(b"0       ")) and b"\n" not in head[:_HEADER_BYTES]


class EdfFile:
    def __init__(self, path: Path, head: bytes, notes: list[str]) -> None:
        self._path, self._head = path, head
        self.kind, self._sample_bytes = ("BDF", 3) if head.startswith(BDF) else ("EDF", 2)
        count, size = _whole(head[252:256]), path.stat().st_size
        limits.check_limit(path, count, limits.MAX_COLUMNS, "signals")
        self._start, self._seconds = _HEADER_BYTES * (count + 1), _number(head[244:252])
        if count < 1 or _whole(head[184:192]) != self._start or self._start > size:
            raise ValueError("its header's length does not fit its number of signals")
        with path.open("rb") as file:
            file.seek(_HEADER_BYTES)
            fields = list(zip(*([file.read(width) for _ in range(count)] for width in _FIELD_BYTES), strict=True))
        lengths = [_whole(own[-1]) for own in fields]
        self._record_bytes = sum(lengths) * self._sample_bytes
        if min(lengths) < 1 or self._record_bytes > size - self._start:
            raise ValueError("it does not hold one whole data record of the length that it declares")
        self.records, self.is_whole = self._count_records(size - self._start, notes)
        signals = list(map(self._signal, fields, accumulate([0, *lengths]), lengths))
        self.signals = [signal for signal in signals if not signal.is_annotations]
        for signal in self.signals:
            if not 0 < signal.rate <= MAX_RATE:
                raise ValueError(f"the signal {signal.label} has an impossible rate")
        self.annotations: list[tuple[float, float, str]] = []
        """Onset, duration and text."""
        self._stated_onsets: list[float] = []
        self.damaged_annotations = 0
        self._read_annotations([signal for signal in signals if signal.is_annotations])

    def read(self, signals: Sequence[EdfSignal], scales: Sequence[float]) -> Values:
        """(samples, signals) in single precision, of signals with one rate, each times its scale."""
        samples, done = np.empty((self.records * signals[0].length, len(signals)), np.float32), 0
        with np.errstate(over="ignore"):
            for block in self._blocks():
                rows = samples[done : (done := done + len(block) * signals[0].length)]
                for column, (signal, scale) in enumerate(zip(signals, scales, strict=True)):
                    rows[:, column] = signal.physical(self._digital(block, signal)) * scale
        return samples

    def digital(self, signal: EdfSignal) -> Values:
        return np.concatenate([self._digital(block, signal) for block in self._blocks()])

    def times(self, signal: EdfSignal) -> Floats:
        """Seconds from the first sample. In a discontinuous file each record states its own."""
        onsets = np.arange(self.records) * self._seconds
        if self._head[192:197] in (b"EDF+D", b"BDF+D"):
            if len(self._stated_onsets) != self.records:
                raise ValueError("a data record lacks its time")
            onsets = np.array(self._stated_onsets) - self._stated_onsets[0]
        times: Floats = (onsets[:, None] + np.arange(signal.length) / signal.rate).ravel()
        return times

    @property
    def started(self) -> datetime | None:
        """None where the date is damaged, or hidden behind an X or EDF's first day."""
        recording = self._head[88:168].decode("latin-1").upper()
        try:
            day, month, year, *clock = map(int, re.findall(rb"\d\d", self._head[168:184]))
            year += 1900 if year >= 85 else 2000
            if stated := re.match(r"STARTDATE (\d\d)-([A-Z]{3})-(\d{4})", recording):
                day, month, year = int(stated[1]), _MONTHS.index(stated[2]) + 1, int(stated[3])
            hour, minute, second = clock
            started = datetime(year, month, day, hour, minute, second) + timedelta(seconds=sum(self._stated_onsets[:1]))
        except (ValueError, OverflowError):
            return None
        return None if recording.startswith("STARTDATE X") or started < datetime(1985, 1, 2) else started

    def _count_records(self, size: int, notes: list[str]) -> tuple[int, bool]:
        """Compare the header's lengths with the file's, before anything of that size is allocated."""
        declared, (records, rest) = _whole(self._head[236:244]), divmod(size, self._record_bytes)
        values = max(declared, records) * self._record_bytes // self._sample_bytes
        limits.check_limit(self._path, values, limits.MAX_VALUES, "values")
        # A few bytes may pad a whole file.
        if declared == records and (not rest or (rest < min(self._record_bytes, 512) and rest % records)):
            return records, True
        # A file that divides into as many records as declared, of another length, was hardly cut off.
        if rest and (0 < declared <= records or (declared >= 8 and size % (2 * declared) == 0)):
            raise ValueError("its declared lengths do not fit its size")
        notes.append(
            f"{self._path} was cut off or never closed: it declares {declared} data records and holds {records}. "
            "Those are used."
        )
        return records, False

    def _signal(self, fields: tuple[bytes, ...], place: int, length: int) -> EdfSignal:
        gain, offset = None, 0.0
        with contextlib.suppress(ValueError, ZeroDivisionError):
            low, high, least, most = map(_number, fields[3:7])
            step = (high - low) / (most - least)
            gain, offset = step, high / step - most
        rate = length / self._seconds if self._seconds else 0.0
        return EdfSignal(_text(fields[0]), _text(fields[2]), place, length, rate, gain, offset)

    def _blocks(self) -> Iterator[Values]:
        """Bytes (records, bytes of a record)."""
        step = max(1, _BLOCK_BYTES // self._record_bytes)
        with self._path.open("rb") as file:
            file.seek(self._start)
            for first in range(0, self.records, step):
                count = min(step, self.records - first)
                yield np.frombuffer(file.read(count * self._record_bytes), np.uint8).reshape(count, self._record_bytes)

    def _bytes(self, block: Values, signal: EdfSignal) -> Values:
        return block[:, signal.place * self._sample_bytes : (signal.place + signal.length) * self._sample_bytes]

    def _digital(self, block: Values, signal: EdfSignal) -> Values:
        own = self._bytes(block, signal).reshape(-1, self._sample_bytes)
        if self._sample_bytes == 2:
            return np.ascontiguousarray(own).view("<i2")[:, 0]
        wide = np.zeros((len(own), 4), np.uint8)
        wide[:, 1:] = own
        signed: Values = wide.view("<i4")[:, 0] >> 8
        return signed

    def _read_annotations(self, signals: list[EdfSignal]) -> None:
        for block in self._blocks() if signals else ():
            for signal in signals:
                for record in self._bytes(block, signal):
                    self._note_record(record.tobytes(), keeps_time=signal is signals[0])
        first = sum(self._stated_onsets[:1])
        spans = ((round(onset - first, 12), duration, text) for onset, duration, text in self.annotations)
        self.annotations = sorted(spans, key=lambda span: span[0])

    def _note_record(self, record: bytes, keeps_time: bool) -> None:
        for place, entry in enumerate(filter(None, record.rstrip(b"\x00").split(b"\x00"))):
            if (match := _ANNOTATIONS.fullmatch(entry)) is None:
                self.damaged_annotations += 1
                continue
            onset, duration = float(match[1]), float(b"0" + (match[2] or b""))
            if keeps_time and not place and match[3][:1] in (b"", b"\x14"):
                self._stated_onsets.append(onset)
            self.annotations += [(onset, duration, _decoded(text)) for text in match[3].split(b"\x14") if text]


def _decoded(text: bytes) -> str:
    """The standard asks for UTF-8 or ASCII. Windows' programs write their own code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def _text(field: bytes) -> str:
    return _decoded(field).replace("\x00", " ").strip()


def _whole(field: bytes) -> int:
    return int(_text(field))


def _number(field: bytes) -> float:
    if not math.isfinite(number := float(_text(field).replace(",", "."))):
        raise ValueError("a number in its header is not finite")
    return number
