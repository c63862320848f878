"""A Muse's OSC messages, one a line, as MuseLab and muse-player save them: a time, an address and its values."""

import contextlib
import math
import re
from array import array
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from affectlsl import limits
from affectlsl.arrays import Floats, Values
from affectlsl.data.streams import Channel
from affectlsl.eeg.montage import MUSE
from affectlsl.eeg.not_raw import BAND_POWERS
from affectlsl.eeg.sender_clock import in_seconds
from affectlsl.errors import InputError
from affectlsl.formats.archives import read_head
from affectlsl.formats.build_streams import marker_stream, numeric_stream
from affectlsl.formats.hints import Hints
from affectlsl.formats.tables.cells import Numbers
from affectlsl.formats.tables.clock import sample_clock, unix_moment
from affectlsl.formats.tables.plan import MUSE_RATES, Plan
from affectlsl.recording import RecordedStream, Recording
from affectlsl.text import head_lines, read_lines

_LINE = re.compile(r"""[" ]*(.{0,40}?)[" ]*([,;\t|])[" ]*(\w*/[\w/.-]*)[" ]*(?:\2(.*)|$)""")
_ADDRESS = re.compile(
    r"(.*?)(?:/muse)?(?:/elements)?/(eeg|acc|gyro|ppg|optics|blink|jaw_clench|annotation|Marker/\d|[a-z]+_absolute)"
)
_TYPE_TAGS = re.compile(r"[fids]+", re.IGNORECASE)
_SENSORS = {"acc": "Accelerometer", "gyro": "Gyroscope", "ppg": "PPG", "optics": "PPG"}
_EVENTS = ("blink", "jaw_clench")
_MILLI_G_FROM = 100.0


@dataclass
class _Messages:
    """Those of one address that have the same number of values."""

    times: "array[float]" = field(default_factory=lambda: array("d"))
    values: "array[float]" = field(default_factory=lambda: array("f"))

    def table(self) -> tuple[Values, Floats]:
        values = np.frombuffer(self.values, np.float32).reshape(len(self.times), -1)
        return values, in_seconds(np.array(self.times))


class OscLogReader:
    def accepts(self, head: bytes) -> bool:
        lines = [line for line in head_lines(head)[:200] if line.strip(' \t\n,;|"')]
        addresses = [match[3] for line in lines if (match := _LINE.match(line)) and match[1][:1].isdigit()]
        return 2 * len(addresses) > len(lines) and any("/muse/" in a or _ADDRESS.fullmatch(a) for a in addresses)

    def read(self, path: Path) -> Recording:
        return self.read_hinted(path, Hints())

    def read_hinted(self, path: Path, hints: Hints) -> Recording:
        notes: list[str] = []
        sensors, markers = _messages(path, notes)
        streams = []
        for (sender, kind), widths in sensors.items():
            usual = max(widths.values(), key=lambda messages: len(messages.times))
            if odd := sum(len(messages.times) for messages in widths.values()) - len(usual.times):
                notes.append(f"In {path}, {odd} of the '{kind}' messages have another length, and are left out.")
            streams.append(_stream(path, _name(sender), kind, *usual.table(), hints, notes))
        if not streams:
            raise InputError(f"{path} holds no messages of a Muse's sensors.", "Record /muse/eeg, and save it again.")
        streams.sort(key=lambda stream: not stream.spec.is_eeg)
        if not streams[0].spec.is_eeg:
            notes.append(f"{path} holds no raw EEG. Choose /muse/eeg among the messages to record.")
        # With several wearers, nothing would keep one's blinks from the others.
        alone = len({sender for sender, _ in sensors}) == 1
        if kept := [(time, text) for time, text, is_own in markers if alone or not is_own]:
            times = in_seconds(np.array([time for time, _ in kept])).tolist()
            streams.append(marker_stream("Muse-Markers", list(zip(times, (text for _, text in kept), strict=True))))
        return Recording("muse-osc-log", streams, notes, unix_moment(float(streams[0].times[0])))


def _messages(
    path: Path, notes: list[str]
) -> tuple[dict[tuple[str, str], dict[int, _Messages]], list[tuple[float, str, bool]]]:
    """The sensors' messages by sender, kind and length, and the markers with whether each is a wearer's own."""
    sensors: dict[tuple[str, str], dict[int, _Messages]] = defaultdict(lambda: defaultdict(_Messages))
    markers, held, faulty = [], Counter[str](), []
    for number, line in enumerate(read_lines(path, read_head(path), notes), start=1):
        if not (match := _LINE.match(line)) or not (address := _ADDRESS.fullmatch(match[3])):
            continue
        (sender, kind), delimiter, rest = address.groups(), match[2], match[4] or ""
        cells = _cells(rest, delimiter)
        try:
            if not math.isfinite(time := _numbers([match[1]], delimiter)[0]):
                raise ValueError
            if kind == "annotation" or kind.startswith("Marker"):
                markers.append((time, cells[0] if kind == "annotation" and cells else f"/{kind}", False))
            elif kind in _EVENTS:
                before, held[match[3]] = held[match[3]], bool(_numbers(cells, delimiter)[0])
                markers += [(time, f"/muse/elements/{kind}", True)] * (held[match[3]] and not before)
            elif values := _numbers(cells, delimiter):
                messages = sensors[sender, kind][len(values)]
                messages.times.append(time)
                messages.values.extend(values)
                limits.check_limit(path, len(sensors), limits.MAX_COLUMNS, "addresses")
        except (ValueError, IndexError):
            faulty.append(number)
    if faulty:
        notes.append(f"In {path}, {len(faulty)} messages hold no numbers and are left out, first on line {faulty[0]}.")
    return sensors, markers


def _cells(text: str, delimiter: str) -> list[str]:
    """MuseLab writes the type tags, and then all values in one quoted cell."""
    cells = [cell for part in text.split(delimiter) if (cell := part.strip("\"' \t\n"))]
    if len(cells) > 1 and _TYPE_TAGS.fullmatch(cells[0]):
        return (cells[1].split(",") if delimiter != "," and len(cells) <= len(cells[0]) else cells[1:])[: len(cells[0])]
    return cells


def _numbers(cells: list[str], delimiter: str) -> list[float]:
    with contextlib.suppress(ValueError):
        return [float(cell) for cell in cells]
    numbers = Numbers.of(cells, delimiter)
    return [numbers.parse(cell) for cell in cells]


def _name(sender: str) -> str:
    return "-".join(["Muse", *filter(None, sender.split("/"))])


def _stream(
    path: Path, name: str, kind: str, values: Floats, stamps: Floats, hints: Hints, notes: list[str]
) -> RecordedStream:
    width = values.shape[1]
    if kind == "eeg":
        unit = "microvolts" if hints.unit is None else ""
        channels = [Channel(label, unit, "EEG") for label in MUSE[:width]]
        channels += [Channel(f"AUX{number + 1}", unit, "AUX") for number in range(width - len(channels))]
        plan = Plan("muse-osc-log", name, dict(enumerate(channels)), None, rates=MUSE_RATES)
        rate, times = sample_clock(path, stamps, None, plan, len(stamps), hints.rate, notes)
        notes += [f"{path} has too few EEG messages a second, so it holds no raw EEG."] * (not rate)
        return numeric_stream(name, "EEG" if rate else "Snapshots", channels, rate, values, times)
    if kind not in _SENSORS:
        band = kind.partition("_")[0].title()
        labels = [f"{band}_{label}" for label in MUSE] if width == len(MUSE) else [band] * width
        return numeric_stream(f"{name}-{band}", BAND_POWERS, [Channel(c, "bels") for c in labels], 0.0, values, stamps)
    if kind == "acc" and np.median(np.linalg.norm(values, axis=1)) > _MILLI_G_FROM:
        values = values / 1000
    if kind in ("acc", "gyro") and width >= 3:
        unit, short = ("g", "ACC") if kind == "acc" else ("degrees/s", "GYRO")
        channels, values = [Channel(axis, unit, short) for axis in "XYZ"], values[:, :3]
    else:
        channels = [Channel(f"{kind.upper()}{number + 1}", "", _SENSORS[kind]) for number in range(width)]
    rate, times = 0.0, stamps
    with contextlib.suppress(InputError):
        rate, times = sample_clock(path, stamps, None, Plan("muse-osc-log", name, {}, None), len(stamps), None, [])
    return numeric_stream(
        f"{name}-{'Optics' if kind == 'optics' else _SENSORS[kind]}", _SENSORS[kind], channels, rate, values, times
    )
