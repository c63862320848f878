"""The tables that BrainFlow writes: no header, and other columns for each board and preset."""

import contextlib
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.streams import Channel
from affectlsl.eeg.montage import scalp_label
from affectlsl.eeg.rates import measured_rate
from affectlsl.eeg.sender_clock import in_seconds
from affectlsl.errors import InputError
from affectlsl.formats.hints import Hints
from affectlsl.formats.tables import boards
from affectlsl.formats.tables.boards import Preset
from affectlsl.formats.tables.devices import CROWN_RATES, CrownConsoleReader, OpenBciReader
from affectlsl.formats.tables.plan import Plan, is_bare_unicorn, plan_by_values, unix_time_column
from affectlsl.formats.tables.reader import TableReader
from affectlsl.formats.tables.rows import read_rows
from affectlsl.formats.tables.sniff import Layout
from affectlsl.formats.tables.time_cells import is_clock

_VALUES_SAMPLED = 40_000
_SENSORS = {
    **{"emg": "EMG", "ecg": "ECG", "ppg": "PPG", "optical": "Optics", "accel": "Accelerometer", "gyro": "Gyroscope"},
    **{"magnetometer": "Magnetometer", "eda": "EDA", "temperature": "Temperature", "eog": "EOG"},
}
_STREAM_NAMES = {"muse": "Muse", "crown": "Crown", "cyton": "Cyton", "ganglion": "Ganglion"}
_WITH_TRIGGERS = ("crown", "notion", "ant")
"""Their one `other` column holds the device's own markers."""


class BrainFlowReader(TableReader):
    def fits(self, layout: Layout) -> bool:
        return (
            not layout.columns
            and (unix_time_column(layout) or 0) > 1
            and unix_time_column(layout) == unix_time_column(replace(layout, rows=layout.rows[-1:]))
            and not any(map(is_clock, layout.rows[0]))
            and not (OpenBciReader().fits(layout) or CrownConsoleReader().fits(layout))
        )

    def plan_for(self, path: Path, head: bytes, layout: Layout, hints: Hints) -> Plan:
        if hints.board is None and is_bare_unicorn(layout):
            return replace(plan_by_values(layout), format="brainflow")
        table = _first_rows(path, head, layout)[:, layout.indexed :]
        time = _time_column(table, (unix_time_column(layout) or 0) - layout.indexed)
        with np.errstate(all="ignore"):
            rate = hints.rate or measured_rate(in_seconds(table[:, time]))
        fitting = boards.fitting(boards.of_shape(boards.presets(), time, table.shape[1]), table, rate)
        if hints.board is not None:
            own = boards.of_shape(boards.presets_of(hints.board), time, table.shape[1])
            if not own:
                raise InputError(
                    f"{path} has {table.shape[1]} columns, with the time in column {time + 1}, as no file of the "
                    f"board '{hints.board}' has.",
                    f"It fits {_listed(fitting)}. Give that with --board." if fitting else "Leave out --board.",
                )
            fitting = (boards.by_rate(own, rate) or own)[:1]
        if not fitting:
            markers = [time + 1 + layout.indexed] * (time + 1 < table.shape[1])
            other = {index + layout.indexed: Channel(f"Row {index}") for index in range(1, time)}
            if not np.all(table[:, 0] == np.rint(table[:, 0])):
                other = {layout.indexed: Channel("Row 0")} | other
            counter = None if layout.indexed in other else layout.indexed
            return Plan("brainflow", "BrainFlow", {}, time + layout.indexed, markers, counter=counter, other=other)
        return _plan(path, fitting, layout, stated=hints.board is not None)


def _first_rows(path: Path, head: bytes, layout: Layout) -> Floats:
    """Those that are all numbers. Reading the whole table names any faulty row."""
    rows, width = [], max(index + 1 for row in layout.rows for index, cell in enumerate(row) if cell)
    numbered = read_rows(path, head, layout.delimiter, layout.skip, [])
    for _, cells in islice(numbered, max(1000, _VALUES_SAMPLED // width)):
        with contextlib.suppress(ValueError):
            rows += [layout.numbers.parse_all(cells[:width])] * (len(cells) >= width)
    return np.nan_to_num(np.array(rows or [np.zeros(width)]))


def _time_column(table: Floats, last: int) -> int:
    """Some boards have a second clock after BrainFlow's."""
    known = {preset.columns("time")[0] for preset in boards.presets() if len(preset.roles) == table.shape[1]}
    return last if last in known else next((c for c in sorted(known) if 1e9 < table[0, c] < 4e9), last)


def _plan(path: Path, fitting: list[Preset], layout: Layout, stated: bool) -> Plan:
    preset = max(fitting, key=lambda each: len(each.columns("eeg")))
    eeg = preset.columns("eeg")
    if len({bool(each.columns("eeg")) or each.roles for each in fitting}) > 1:
        raise InputError(
            f"{path} may be from any of the BrainFlow boards {_listed(fitting)}, whose columns differ.",
            f"Say which with --board NAME, such as --board {preset.board}.",
        )
    family = preset.board.partition("-")[0]
    is_one_family = all(each.board.startswith(family) for each in fitting)
    is_named = bool(preset.names) and (stated or (preset.fixed and all(p.names == preset.names for p in fitting)))
    labels = (
        [scalp_label(name) or name for name in preset.names] if is_named else [f"Ch{n + 1}" for n in range(len(eeg))]
    )
    name = _STREAM_NAMES.get(family, "BrainFlow") if is_one_family and "daisy" not in preset.board else "BrainFlow"
    plan = Plan("brainflow", "Simulated-BrainFlow" if family == "synthetic" else name, {}, None)
    plan.rates = CROWN_RATES if family == "crown" else (preset.rate,)
    shared = {column for column in eeg if all(each.roles[column] == "eeg" for each in fitting)}
    counts: dict[str, int] = {}
    for row, role in enumerate(preset.roles[: layout.width - layout.indexed]):
        index, counts[role] = row + layout.indexed, counts.get(role, 0) + 1
        if role == "eeg":
            plan.eeg[index] = Channel(labels[counts[role] - 1], "microvolts", "EEG")
        elif role == "other" and family == "muse":
            plan.eeg[index] = Channel(f"AUX{counts[role]}", "microvolts", "AUX")
        elif role == "marker" or (role == "other" and family in _WITH_TRIGGERS and is_one_family):
            plan.markers.append(index)
        elif role in ("time", "counter"):
            setattr(plan, role, index)
        elif role in _SENSORS:
            plan.other[index] = Channel(f"{_SENSORS[role]} {counts[role]}")
            plan.sensors.setdefault(_SENSORS[role], []).append(index)
        else:
            plan.other[index] = Channel("Battery" if role == "battery" else f"Row {row}")
    if eeg and not (stated and preset.fixed):
        plan.assumed_labels = _assumption(fitting, labels if is_named else [], stated, len(shared) < len(eeg))
    return plan


def _assumption(fitting: list[Preset], labels: list[str], stated: bool, counts_differ: bool) -> str:
    taken = f"They are taken as {', '.join(labels)}" if labels else "They are taken by number"
    if stated:
        return f"{taken}{', which is where BrainFlow expects them' * bool(labels)}."
    if len({preset.board for preset in fitting}) == 1:
        return f"Its columns and rate are those of the BrainFlow board {_listed(fitting)}. {taken}."
    doubt = ", though not all are EEG on each of these boards" * counts_differ
    return (
        f"Its columns and rate fit the BrainFlow boards {_listed(fitting)}. {taken}{doubt}. "
        "Say which board it is with --board NAME."
    )


def _listed(fitting: list[Preset]) -> str:
    return ", ".join(sorted({preset.board for preset in fitting}))
