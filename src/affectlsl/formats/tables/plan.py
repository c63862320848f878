"""What a table's columns mean, told from their names or, without a header, from their values."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from affectlsl.data.streams import Channel
from affectlsl.eeg.channels import BAND, is_housekeeping, is_trigger, positions, scalp_columns
from affectlsl.eeg.montage import MUSE, UNICORN
from affectlsl.eeg.not_raw import BAND_POWERS
from affectlsl.formats.tables.sniff import Column, Layout, is_value
from affectlsl.formats.tables.time_cells import is_clock

MUSE_RATES = (256.0, 220.0)
LIGHT = ("PPG", "Optics")
BY_NUMBER = "They are taken by number."

_MARKER = re.compile(r"(?:marker|event|trigger|stim|annotation)s?_?(?:\d+|channel|column|code|id|value_?int)?|elements")
"""Names that tables use beyond those of a trigger channel."""
_COUNTER = re.compile(r"(?:sample_?)?(?:index|count|counter|number|id|sample)?|eeg_counter|unnamed_0|cnt")
_NUMBERED = re.compile(r"(?:raw_?)?(?:(?:eeg|exg)_?(?:ch|chan|channel)?|ch|chan|channel|electrode|e|)_?(\d{1,4})")
_ONE_CHANNEL = re.compile(r"(?:raw|eeg|raw_?eeg|eeg_?raw)(?:_?(?:value|wave|data|signal))?")
_BANK = re.compile(r"[a-h]\d{1,3}")
_AXIS = r"_?(?:channel_)?[xyz0-3](?:_\w{1,9})?"
_SENSORS = {
    "PPG": re.compile(r"(?:ppg|bvp|pleth)(?:_?(?:\d+|ambient|ir|infrared|red|green|raw))?|ir|infrared"),
    "Optics": re.compile(r"opt(?:ics)?_?\d+"),
    "Accelerometer": re.compile(rf"(?:mot_)?acc(?:el(?:erometer|eration)?)?{_AXIS}|[xyz]_mg"),
    "Gyroscope": re.compile(rf"(?:mot_)?gyr(?:o(?:scope)?)?{_AXIS}|[xyz]_dps"),
    BAND_POWERS: re.compile(rf".*(?:{BAND.pattern})(?!_?(?:t|time|ms)$).*"),
    "ECG": re.compile(r"(?:ecg|ekg)(?:_?\w{1,9})?"),
    "EMG": re.compile(r"emg(?:_?\w{1,9})?"),
    "EDA": re.compile(r"(?:eda|gsr)(?:_?\w{1,9})?"),
    "HeartRate": re.compile(r"(?:hr|heart_?rate)(?:_bpm)?"),
}
_THREE_AXES = ("Accelerometer", "Gyroscope")
_MUSE_DIRECT_DERIVED = re.compile(r"\w+_(?:absolute|relative|session_score)_\d|notch_filtered_eeg_\d")
_UNICORN_STATE = ("Battery Level", "Counter", "Validation Indicator")
_UNICORN_HEADER = (
    *(f"EEG {number}" for number in range(1, 9)),
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *_UNICORN_STATE,
)


@dataclass
class Plan:
    """What a table's columns mean, by their index."""

    format: str
    name: str
    eeg: dict[int, Channel]
    """Scalp and auxiliary channels."""
    time: int | None
    markers: list[int] = field(default_factory=list)
    marker_time: int | None = None
    marker_dates: int | None = None
    """OpenViBE's: the exact time of each of a row's markers."""
    milliseconds: int | None = None
    """Emotiv's: to be added to a time in whole seconds."""
    counter: int | None = None
    other: dict[int, Channel] = field(default_factory=dict)
    """Kept where they are numbers."""
    sensors: dict[str, list[int]] = field(default_factory=dict)
    """Those of `other` that are a sensor's, by the type of its stream."""
    motion_units: bool = False
    """Whether motion is known to be in g and degrees a second."""
    rates: tuple[float, ...] = ()
    """Those that the device may have."""
    stated_rate: float | None = None
    assumed_labels: str = ""
    """Where the file names no electrodes: a sentence on what is taken instead."""

    @property
    def scalp(self) -> list[int]:
        return [index for index, channel in self.eeg.items() if channel.type == "EEG"]

    @property
    def signal(self) -> list[int]:
        """The columns that make a row a sample: the scalp's or, in a table without EEG, a sensor's."""
        return self.scalp or next(iter(self.sensors.values()), [])

    @property
    def numbers(self) -> list[int]:
        """The columns that are kept for every row."""
        return [i for i in (*self.eeg, self.time, self.marker_time, self.milliseconds, self.counter) if i is not None]

    @property
    def texts(self) -> list[int]:
        return [index for index in (*self.markers, self.marker_dates) if index is not None]


def plan_by_names(layout: Layout, columns: tuple[Column, ...]) -> Plan:
    plan = Plan("table", "Table", {}, None, stated_rate=layout.rate)
    _choose_time(layout, columns, plan)
    keys = [column.key for column in columns]
    scalp = set(scalp_columns([Channel(column.name) for column in columns]).values())
    places = positions([column.name for column in columns])
    for index, (column, key) in enumerate(zip(columns, keys, strict=True)):
        if places[index] or index in scalp:
            plan.eeg[index] = Channel(places[index] or column.name, column.unit, "EEG")
        elif "marker_time" in keys and re.fullmatch(r"ch\d+", key):
            # Written by `convert`, for EEG that had no labels.
            plan.eeg[index] = Channel(column.name, column.unit, "EEG")
        elif "aux" in key:
            plan.eeg[index] = Channel(column.name, column.unit, "AUX")
        elif _MARKER.fullmatch(key) or is_trigger(Channel(key.removeprefix("eeg_"))):
            plan.markers.append(index)
        elif key == "marker_time":
            plan.marker_time = index
        elif key == "event_date" and "event_id" in keys:
            plan.marker_dates = index
        elif _COUNTER.fullmatch(key):
            plan.counter = index if key else plan.counter
        elif not column.is_time:
            plan.other[index] = Channel(column.name, "mg" if key.endswith("_mg") else column.unit)
    for kind, pattern in _SENSORS.items():
        found = [index for index in plan.other if pattern.fullmatch(keys[index])]
        if found and (len(found) == 3 or kind not in _THREE_AXES):
            plan.sensors[kind] = sorted(found, key=keys.__getitem__) if kind in _THREE_AXES else found
    if not plan.eeg and {"ambient", "phone_timestamp"} & set(keys):
        # Polar numbers the light sensors of its pulse as others number electrodes.
        numbered = [index for index in plan.other if _NUMBERED.fullmatch(keys[index])]
        plan.other |= {index: Channel(f"PPG{number}") for number, index in enumerate(numbered, start=1)}
        plan.sensors = {"PPG": numbered} | plan.sensors if numbered else plan.sensors
    if not plan.eeg and [keys[index] for index in plan.other] == list("xyz") and _feels_gravity(layout, plan):
        plan.sensors["Accelerometer"], plan.motion_units = list(plan.other), True
    return plan


def with_numbered_eeg(layout: Layout, plan: Plan) -> Plan | None:
    """Columns such as `EEG 1` or `Channel 1` are the EEG. The columns beside them may give the headset away."""
    keys = layout.keys or [Column(name, name).key for name in _UNICORN_HEADER]
    numbers = {index: int(match[1]) for index in plan.other if (match := _NUMBERED.fullmatch(keys[index]))}
    banks = [index for index in plan.other if _BANK.fullmatch(keys[index])]
    found = banks if len(banks) > max(len(numbers), 7) else sorted(numbers, key=numbers.__getitem__)
    found = [index for index in found if index not in plan.sensors.get("PPG", ())]
    found = found or [index for index in plan.other if _ONE_CHANNEL.fullmatch(keys[index])]
    if not found:
        return None
    plan = replace(plan, other=dict(plan.other))
    labels, plan.assumed_labels = tuple(f"Ch{n + 1}" for n in range(len(found))), BY_NUMBER
    if {"eeg_1", "eeg_2", "eeg_3", "eeg_4"} <= set(keys) and {"drlref_1", "hsi_precision_1", "batt_1"} & set(keys):
        plan.name, labels, plan.rates, plan.assumed_labels = "Muse", MUSE, MUSE_RATES, ""
        # Each of the app's own band powers has a row to itself, which would make the rest many times as large.
        plan.other = {i: channel for i, channel in plan.other.items() if not _MUSE_DIRECT_DERIVED.fullmatch(keys[i])}
    elif keys[found[0]] in ("eeg_1", "eeg1") and len(found) == len(UNICORN) and _is_unicorn(keys, plan):
        plan.name, labels, plan.stated_rate = "Unicorn", UNICORN, plan.stated_rate or 250.0
        plan.assumed_labels = f"They are taken as a Unicorn's: {', '.join(UNICORN)}."
    plan.motion_units = plan.name != "Table"
    numbered = {}
    for place, index in enumerate(found):
        old = plan.other.pop(index)
        scalp = place < len(labels)
        label = labels[place] if scalp else f"AUX{place - len(labels) + 1}"
        numbered[index] = Channel(label, old.unit, "EEG" if scalp else "AUX")
    return replace(plan, eeg=numbered | plan.eeg)


def plan_by_values(layout: Layout) -> Plan:
    """For a table without a header. It is understood where it has dates or Unix time, or is a Unicorn's."""
    if is_bare_unicorn(layout):
        extra = ((), ("TRIG",), ("DT", "TRIG"))[layout.width - len(_UNICORN_HEADER)]
        plan = plan_by_names(layout, tuple(Column(name, name) for name in (*_UNICORN_HEADER, *extra)))
        if (time := unix_time_column(layout)) is not None and time >= len(_UNICORN_HEADER):
            plan.time, plan.markers = time, list(range(time + 1, layout.width))[:1]
        plan.other = {index: channel for index, channel in plan.other.items() if index < len(_UNICORN_HEADER)}
        return with_numbered_eeg(layout, plan) or plan
    cells = list(zip(*(row for row in layout.rows if len(row) == layout.width), strict=True))
    clocks = [index for index, column in enumerate(cells) if is_clock(column[0])]
    plan = Plan("table", "Table", {}, clocks[0] if clocks else unix_time_column(layout), stated_rate=layout.rate)
    times = {*clocks, unix_time_column(layout)}
    for index, column in enumerate(cells if plan.time is not None else ()):
        if index in times or (layout.indexed and not index):
            continue
        if _counts_up(layout, index):
            plan.counter = index
        elif sum(map(is_value, column)) < len(column) / 2 or _holds_codes(layout, index):
            plan.markers.append(index)
        else:
            plan.eeg[index] = Channel(f"Ch{len(plan.eeg) + 1}", "", "EEG")
    plan.assumed_labels = BY_NUMBER * bool(plan.eeg)
    return plan


def unused_signals(layout: Layout, plan: Plan) -> list[str]:
    """The columns beside the EEG that change with nearly every row, but for pulse, bands and the device's state."""
    sensors = {index for kind in (*LIGHT, BAND_POWERS) for index in plan.sensors.get(kind, ())}
    return [
        channel.label
        for index, channel in plan.other.items()
        if layout.columns and index not in sensors and not is_housekeeping(channel) and not _counts_up(layout, index)
        if sum(earlier != later for earlier, later in pairwise(_values(layout, index))) > 0.8 * len(layout.rows)
    ]


def is_bare_unicorn(layout: Layout) -> bool:
    """Its 17 columns end in a counter and a flag. Its recorder or BrainFlow may add times and markers."""
    wide_enough = not layout.columns and 0 <= layout.width - len(_UNICORN_HEADER) <= 2
    return wide_enough and _counts_up(layout, 15) and set(_values(layout, 16)) in ({1}, {0, 1})


def unix_time_column(layout: Layout) -> int | None:
    """The last column that holds seconds or milliseconds since 1970."""
    for index, cell in reversed(list(enumerate(layout.rows[0] if layout.rows else []))):
        try:
            value = layout.numbers.parse(cell)
        except ValueError:
            continue
        if 1e9 < value < 4e9 or 1e12 < value < 4e12:
            return index
    return None


def _counts_up(layout: Layout, index: int) -> bool:
    steps = [later - earlier == 1 for earlier, later in pairwise(_values(layout, index))]
    return len(steps) > 3 and sum(steps) > 0.9 * len(steps)


def _choose_time(layout: Layout, columns: tuple[Column, ...], plan: Plan) -> None:
    """A `timestamp` before any other, and then the one that tells most rows apart."""
    times = [index for index, column in enumerate(columns) if column.is_time]

    def worth(index: int) -> tuple[bool, int]:
        return "stamp" in columns[index].key, len({row[index] for row in layout.rows if len(row) > index})

    plan.time = max(times, key=worth, default=None)
    for whole, part in pairwise(times):
        units = (columns[whole].seconds, columns[part].seconds)
        in_parts = all(s.is_integer() for s in _values(layout, whole)) and max(_values(layout, part), default=0) < 1000
        if units == (1.0, 1e-3) and columns[whole].key == columns[part].key and in_parts:
            plan.time, plan.milliseconds = whole, part


def _is_unicorn(keys: list[str], plan: Plan) -> bool:
    """Its recorder lets the user leave columns out, and writes no times."""
    return bool({"valid", "validation_indicator"} & set(keys)) or (
        plan.time is None and bool({"trig", "cnt", "bat", "dt", "battery_level"} & set(keys))
    )


def _feels_gravity(layout: Layout, plan: Plan) -> bool:
    axes = zip(*(_values(layout, index) for index in plan.other), strict=False)
    near_one_g = [0.6 < x * x + y * y + z * z < 1.6 for x, y, z in axes]
    return sum(near_one_g) > 0.8 * len(near_one_g)


def _holds_codes(layout: Layout, index: int) -> bool:
    """A last column of whole numbers, written as such, that hardly change."""
    cells = [row[index] for row in layout.rows if len(row) > index]
    steady = sum(earlier == later for earlier, later in pairwise(cells)) > 0.8 * len(cells)
    return index == layout.width - 1 and steady and all(re.fullmatch(r"-?\d{1,3}", cell) for cell in cells)


def _values(layout: Layout, index: int) -> list[float]:
    """A column's first numbers, or none if it holds text."""
    try:
        return [layout.numbers.parse(row[index]) for row in layout.rows if len(row) > index and row[index]]
    except ValueError:
        return []
