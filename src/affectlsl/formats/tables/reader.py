"""Any table of samples. The readers of devices' own tables build on it."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from affectlsl import limits
from affectlsl.arrays import Floats
from affectlsl.data.streams import Channel
from affectlsl.eeg.channels import listing
from affectlsl.eeg.units import microvolts_in
from affectlsl.errors import InputError
from affectlsl.formats.build_streams import numeric_stream, unit_from_size
from affectlsl.formats.hints import SKIP, Hints
from affectlsl.formats.tables.clock import DAY, SERIAL_DAYS, sample_clock, seconds_per_unit, unix_moment
from affectlsl.formats.tables.plan import (
    BY_NUMBER,
    Plan,
    plan_by_names,
    plan_by_values,
    unused_signals,
    with_numbered_eeg,
)
from affectlsl.formats.tables.rows import read_rows
from affectlsl.formats.tables.side_streams import marker_streams, other_streams
from affectlsl.formats.tables.sniff import Layout, find_layout, has_long_lines, read_layout
from affectlsl.formats.tables.time_cells import is_clock
from affectlsl.formats.tables.values import TableValues, read_values
from affectlsl.recording import RecordedStream, Recording

_SERIAL_EPOCH = datetime(1899, 12, 30)


class TableReader:
    def accepts(self, head: bytes) -> bool:
        layout = find_layout(head)
        return self.fits(layout) if layout is not None else type(self) is TableReader and has_long_lines(head)

    def fits(self, layout: Layout) -> bool:
        return True

    def plan(self, layout: Layout) -> Plan:
        return plan_by_names(layout, layout.columns) if layout.columns else plan_by_values(layout)

    def plan_for(self, path: Path, head: bytes, layout: Layout, hints: Hints) -> Plan:
        """For a reader that needs more than the layout."""
        return self.plan(layout)

    def read(self, path: Path) -> Recording:
        return self.read_hinted(path, Hints())

    def read_hinted(self, path: Path, hints: Hints) -> Recording:
        head, layout = read_layout(path)
        if layout is not None:
            limits.check_limit(path, layout.width, limits.MAX_COLUMNS, "columns")
        if layout is None or not layout.rows:
            # What hides the rows may be a line, or a run of empty ones, beyond a limit.
            next(read_rows(path, head, ",", layout.skip if layout else 0, []), None)
            raise _no_rows(path)
        plan = _settled(path, layout, self.plan_for(path, head, layout, hints), hints.channels or ())
        notes = []
        # Of channels that go by number, the intake warns.
        if plan.assumed_labels not in ("", BY_NUMBER) and hints.channels is None:
            notes.append(f"{path} does not name its electrodes. {plan.assumed_labels} To name them, give --channels.")
        elif plan.assumed_labels and len(hints.channels or ()) >= len(plan.scalp):
            plan.eeg |= {index: Channel("", plan.eeg[index].unit, "EEG") for index in plan.scalp}
        if plan.eeg and (unused := unused_signals(layout, plan)):
            notes.append(
                f"These columns of {path} have no 10-20 label, so they are not taken as EEG: {listing(unused)}. "
                "If they are EEG, give them their positions in the header."
            )
        values = read_values(path, head, layout, plan, notes)
        if not values.is_sample.any():
            raise _no_rows(path)
        stamps = _seconds(path, layout, plan, values, hints, notes)
        rate, times, row_times = _times(path, plan, values, stamps, hints, notes)
        if plan.eeg:
            streams = [self._eeg(path, plan, values, rate, times, hints, notes)]
        else:
            streams = []
            notes.append(
                f"{path} holds {', '.join(plan.sensors)}, and no raw EEG. "
                "If it does, name its columns of values with --channels."
            )
        streams += marker_streams(path, layout, plan, values, row_times, stamps, notes)
        streams += other_streams(plan, values, row_times, rate)
        return Recording(plan.format, streams, notes, _started(plan, values, stamps))

    def not_raw(self, path: Path, interval: float) -> str:
        return f"{path} has one row every {interval:.3g} s, so it holds no raw EEG. If it does, give --rate."

    def _eeg(
        self, path: Path, plan: Plan, values: TableValues, rate: float, times: Floats, hints: Hints, notes: list[str]
    ) -> RecordedStream:
        channels = list(plan.eeg.values())
        scalp = values.eeg[:, [channel.type == "EEG" for channel in channels]]
        if not rate:
            notes.append(self.not_raw(path, float(np.median(np.diff(times)))))
        elif hints.unit is not None:
            channels = [Channel(channel.label, "", channel.type) for channel in channels]
        elif not all(microvolts_in(plan.eeg[index].unit) for index in plan.scalp):
            unit = unit_from_size(path, scalp, notes)
            channels = [Channel(channel.label, channel.unit or unit, channel.type) for channel in channels]
        if missing := scalp.size - int(np.count_nonzero(np.isfinite(scalp))):
            notes.append(f"{path} lacks {missing} EEG value{'s' * (missing > 1)}. They count as missing.")
        return numeric_stream(plan.name, "EEG" if rate else "Snapshots", channels, rate, values.eeg, times)


def _no_rows(path: Path) -> InputError:
    return InputError(f"{path} holds no rows of samples.", "Use another copy of it, or another recording.")


def _settled(path: Path, layout: Layout, plan: Plan, names: tuple[str, ...]) -> Plan:
    """Without labels, the EEG is the numbered columns, or those that the `names` of `--channels` are for."""
    labels = [plan.eeg[index].label for index in plan.scalp]
    if twice := [label for index, label in enumerate(labels) if label and label in labels[:index]]:
        raise InputError(f"{path} has two columns for {twice[0]}.", "Rename or remove one.")
    if (
        plan.format == "table"
        and not layout.columns
        and len(names) > len(plan.eeg)
        and not is_clock(layout.rows[0][plan.time or 0])
    ):
        # The names count every column, so nothing is left to be told from the values.
        plan = Plan("table", "Table", {}, None)
    elif labels:
        return plan
    elif layout.columns and (numbered := with_numbered_eeg(layout, plan)):
        # With more names than numbered columns, or a - for a column before them, they count all columns of values.
        skips_first = names[:1] == (SKIP,) and min(plan.other) not in numbered.eeg
        if len(names) <= len(numbered.eeg) - len(plan.eeg) and not skips_first:
            return numbered
    if plan.sensors and not names:
        return replace(plan, eeg={}, other=plan.other | plan.eeg)
    candidates = (
        plan.other if layout.columns or plan.other else dict.fromkeys(range(layout.indexed, layout.width), Channel(""))
    )
    if not names or not candidates:
        listed = ", ".join(column.name for column in layout.columns[:8])
        raise InputError(
            f"{path} has no columns with 10-20 labels ({listed})." if listed else f"{path} has no header row.",
            f"If it holds raw EEG, name its {len(candidates)} columns of values in order with --channels, "
            "and - for any that is not EEG.",
        )
    eeg = {index: Channel(old.label, old.unit, "EEG") for index, old in candidates.items()}
    return replace(plan, eeg=eeg | plan.eeg, other={}, sensors={})


def _seconds(
    path: Path, layout: Layout, plan: Plan, values: TableValues, hints: Hints, notes: list[str]
) -> Floats | None:
    if plan.time is None:
        return None
    stamps = values.columns[plan.time]
    if plan.milliseconds is not None:
        return stamps + values.columns[plan.milliseconds] / 1000
    unit = 1.0 if values.clock else layout.columns[plan.time].seconds if layout.columns else None
    if unit is None and plan.format == "mind-monitor" and SERIAL_DAYS[0] < np.fmin.reduce(stamps) < SERIAL_DAYS[1]:
        unit = DAY
    for rate in (hints.rate,) if hints.rate or not plan.stated_rate else (plan.stated_rate, None):
        unit = unit or seconds_per_unit(path, stamps[values.is_sample], rate, notes)
    return None if unit is None else stamps if unit == 1 else stamps * unit


def _times(
    path: Path, plan: Plan, values: TableValues, stamps: Floats | None, hints: Hints, notes: list[str]
) -> tuple[float, Floats, Floats]:
    """The rate, the times of the samples, and those of all rows."""
    is_sample = values.is_sample
    counter = values.columns.pop(plan.counter)[is_sample] if plan.counter in values.columns else None
    own = None if stamps is None else stamps[is_sample]
    rate, times = sample_clock(path, own, counter, plan, int(is_sample.sum()), hints.rate, notes)
    row_times = np.empty(len(is_sample))
    row_times[is_sample] = times
    row_times[~is_sample] = np.interp(np.flatnonzero(~is_sample), np.flatnonzero(is_sample), times)
    if not rate and stamps is not None:
        row_times = np.where(np.isfinite(stamps), stamps, row_times)
    return rate, times, row_times


def _started(plan: Plan, values: TableValues, stamps: Floats | None) -> datetime | None:
    row = values.is_sample.argmax()
    first = np.nan if stamps is None else float(stamps[row])
    if values.clock:
        return values.clock.moment(first)
    written = np.nan if plan.time is None else float(values.columns[plan.time][row])
    if first == written * DAY and SERIAL_DAYS[0] < written < SERIAL_DAYS[1]:
        return _SERIAL_EPOCH + timedelta(days=written)
    return unix_moment(first)
