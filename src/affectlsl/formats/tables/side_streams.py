"""What a table holds beside its EEG: markers, pulse, motion and any other numbers."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.streams import Channel
from affectlsl.eeg.file_times import regular_times
from affectlsl.eeg.rates import measured_rate, nominal_rate
from affectlsl.eeg.trigger_lines import code_onsets, no_codes_warning
from affectlsl.formats.build_streams import marker_stream, numeric_stream
from affectlsl.formats.tables.cells import Numbers, original_text
from affectlsl.formats.tables.clock import SENSOR_RATES
from affectlsl.formats.tables.plan import LIGHT, Plan
from affectlsl.formats.tables.sniff import Layout
from affectlsl.formats.tables.values import TableValues
from affectlsl.recording import RecordedStream

_CODE = re.compile(r"\[?\s*([-+]?\d{1,9})(?:[.,]0*)?\s*\]?")
_MOTION = {"Accelerometer": ("g", "ACC"), "Gyroscope": ("degrees/s", "GYRO")}


def marker_streams(
    path: Path,
    layout: Layout,
    plan: Plan,
    values: TableValues,
    row_times: Floats,
    stamps: Floats | None,
    notes: list[str],
) -> list[RecordedStream]:
    """A value that is held over rows of samples is one marker, and 0 is none."""
    exact, numbers = plan.marker_time is not None, layout.numbers
    signals = [] if exact else [c for c in plan.markers if _is_signal(c, plan, layout, values, row_times)]
    notes += [no_codes_warning(layout.columns[c].name if layout.columns else str(c + 1), str(path)) for c in signals]
    dates = {row: cell.split(":") for row, column, cell in values.texts if column == plan.marker_dates}
    markers = []
    held: dict[int, tuple[int, str]] = {}

    def time_of(row: int, stated: float) -> float:
        """Exact times count from their row's, which may have been evened out."""
        if stamps is None or not np.isfinite(stated - stamps[row]):
            return float(row_times[row])
        return float(row_times[row] + (stated - stamps[row])) if values.is_sample[row] else stated

    for row, column, cell in values.texts:
        if column == plan.marker_dates or column in signals:
            continue
        if len(codes := cell.split(":")) == len(dates.get(row, ())) and all(c.isdecimal() and c != "0" for c in codes):
            markers += [
                (time_of(row, _number(numbers, date)), code) for code, date in zip(codes, dates[row], strict=True)
            ]
            continue
        text = original_text(cell)
        if code := _CODE.fullmatch(text):
            text = str(int(code[1]))
        repeated = held.get(column) == (row - 1, text) and values.is_sample[row]
        held[column] = (row, text)
        if text and (exact or not (repeated or text.casefold() in ("0", "nan", "na", "[]"))):
            stated = np.nan if plan.marker_time is None else float(values.columns[plan.marker_time][row])
            markers.append((time_of(row, stated), text))
    return [marker_stream(f"{plan.name}-Markers", markers)] if markers else []


def _is_signal(column: int, plan: Plan, layout: Layout, values: TableValues, row_times: Floats) -> bool:
    cells = [(row, cell) for row, own, cell in values.texts if own == column and values.is_sample[row]]
    line = np.zeros(len(row_times))
    try:
        line[[row for row, _ in cells]] = layout.numbers.parse_all([cell for _, cell in cells])
    except ValueError:
        return False
    named = bool(layout.columns) or plan.format != "table"
    return code_onsets(line[values.is_sample], row_times[values.is_sample], named) is None


def other_streams(plan: Plan, values: TableValues, row_times: Floats, rate: float) -> list[RecordedStream]:
    """One stream of all further columns, and one for each sensor among them. `rate` is that of the samples."""
    if not values.other_columns:
        return []
    # Beside raw EEG, further sensors are not measured, and stay among the other columns.
    kinds = [kind for kind in plan.sensors if kind in (*LIGHT, *_MOTION) or not (plan.eeg and rate)]
    streams = [stream for kind in kinds if (stream := _sensor(kind, plan, values, row_times, rate))]
    if not plan.eeg and sum(len(stream.spec.channels) for stream in streams) == len(values.other_columns):
        return streams
    channels, times = [plan.other[index] for index in values.other_columns], row_times[values.other_rows]
    return [numeric_stream(f"{plan.name}-Other", "Misc", channels, 0.0, values.other, times), *streams]


def _sensor(kind: str, plan: Plan, values: TableValues, row_times: Floats, rate: float) -> RecordedStream | None:
    indices = [index for index in plan.sensors[kind] if index in values.other_columns]
    if not indices or (kind in _MOTION and len(indices) != 3):
        return None
    samples = values.other[:, [values.other_columns.index(index) for index in indices]]
    # Zeros stand in for a sensor that is switched off, and between a Cyton's readings.
    read = np.nan_to_num(samples).any(axis=1)
    if not read.any():
        return None
    filled = read if kind == "Accelerometer" else np.isfinite(samples).any(axis=1)
    changed = np.r_[True, (samples[1:].view(np.int32) != samples[:-1].view(np.int32)).any(axis=1)][filled]
    samples, rows, always = samples[filled], values.other_rows[filled], filled.all()
    if not values.is_sample[rows].any():
        times, rate = _own_clock(row_times[rows])
    elif not plan.eeg:
        times = row_times[rows]
        rate *= len(rows) > 0.9 * values.is_sample.sum()
    else:
        if always and changed.sum() > values.is_sample.sum() / 2:
            # It keeps pace with the EEG, so a value that comes twice was measured twice.
            every = np.flatnonzero(values.is_sample[rows[0] : rows[-1] + 1]) + rows[0]
            samples, times = samples[np.searchsorted(rows, every, "right") - 1], row_times[every]
        else:
            samples, times, rate = samples[changed], row_times[rows[changed]], 0.0
    if kind in _MOTION:
        unit, short = _MOTION[kind]
        units = [plan.other[index].unit or unit * plan.motion_units for index in indices]
        if set(units) == {"mg"}:
            samples, units = samples / 1000, ["g"] * 3
        channels = list(map(Channel, "XYZ", units, [short] * 3))
    else:
        channels = [replace(plan.other[index], type="PPG" if kind in LIGHT else kind) for index in indices]
    return numeric_stream(f"{plan.name}-{kind}", "PPG" if kind in LIGHT else kind, channels, rate, samples, times)


def _own_clock(times: Floats) -> tuple[Floats, float]:
    """Readings on rows of their own are timed by the samples around them, and evened out at a rate that is known."""
    rate = nominal_rate(measured_rate(times) or 1.0, SENSOR_RATES)
    return (regular_times(times, rate), rate) if rate in SENSOR_RATES else (times, 0.0)


def _number(numbers: Numbers, cell: str) -> float:
    try:
        return numbers.parse(cell)
    except ValueError:
        return np.nan
