"""The tables that headsets' own programs write."""

import re
from dataclasses import replace
from pathlib import Path

from affectlsl.data.streams import Channel
from affectlsl.eeg.montage import CROWN, MUSE
from affectlsl.eeg.not_raw import BAND_POWERS
from affectlsl.formats.hints import Hints
from affectlsl.formats.tables.boards import presets_of
from affectlsl.formats.tables.plan import BY_NUMBER, MUSE_RATES, Plan, unix_time_column
from affectlsl.formats.tables.reader import TableReader
from affectlsl.formats.tables.sniff import Layout, is_value
from affectlsl.formats.tables.time_cells import is_clock

CROWN_RATES = (256.0, 250.0)


class MindMonitorReader(TableReader):
    def fits(self, layout: Layout) -> bool:
        return any(column.is_time for column in layout.columns) and bool({"raw_tp9", "delta_tp9"} & set(layout.keys))

    def plan(self, layout: Layout) -> Plan:
        plan = super().plan(layout)
        plan.other |= {index: replace(plan.other[index], unit="bels") for index in plan.sensors.get(BAND_POWERS, [])}
        return replace(plan, format="mind-monitor", name="Muse", motion_units=True, rates=MUSE_RATES * bool(plan.eeg))

    def not_raw(self, path: Path, interval: float) -> str:
        return (
            f"{path} has one row every {interval:.2g} s, so it holds no raw EEG. "
            "In Mind Monitor's settings, set Recording Interval to Constant, and record again."
        )


class MuselslReader(TableReader):
    """`record` puts the timestamps first. `record_direct` puts them last, after an index and the channels."""

    def fits(self, layout: Layout) -> bool:
        return {"timestamps", *(name.lower() for name in MUSE)} <= set(layout.keys) and "marker_time" not in layout.keys

    def plan(self, layout: Layout) -> Plan:
        return replace(super().plan(layout), format="muselsl", name="Muse", rates=MUSE_RATES)


class CrownConsoleReader(TableReader):
    """No header: a counter, eight channels, a marker, and Unix milliseconds."""

    def fits(self, layout: Layout) -> bool:
        if layout.columns or unix_time_column(layout) != 10 or any(layout.rows[0][11:]):
            return False
        # Early versions of BrainFlow wrote as many columns, but in seconds and with no cell empty.
        return layout.numbers.parse(layout.rows[0][10]) > 1e12 or not is_value(layout.rows[0][9])

    def plan_for(self, path: Path, head: bytes, layout: Layout, hints: Hints) -> Plan:
        if hints.board is not None and (names := presets_of(hints.board)[0].names) and len(names) == len(CROWN):
            return replace(self.plan(layout), eeg=_channels(names), assumed_labels="")
        return self.plan(layout)

    def plan(self, layout: Layout) -> Plan:
        assumed = f"They are taken as a Crown's: {', '.join(CROWN)}. A Notion's differ."
        eeg = _channels(CROWN)
        return Plan("crown-console", "Crown", eeg, 10, [9], counter=0, rates=CROWN_RATES, assumed_labels=assumed)


class OpenBciReader(TableReader):
    """Version 5 on names its columns. Earlier ones give a counter, channels, three auxiliaries and any times."""

    def fits(self, layout: Layout) -> bool:
        return "%openbci" in layout.title.casefold() or "exg_channel_0" in layout.keys

    def plan(self, layout: Layout) -> Plan:
        plan = super().plan(layout) if "exg_channel_0" in layout.keys else self._early_plan(layout)
        for index, key in enumerate(layout.keys):
            if key.startswith("exg_channel") and index in plan.other:
                plan.eeg[index] = replace(plan.other.pop(index), unit="microvolts", type="EEG")
            elif key.startswith(("not_used", "other", "timestamp")):
                plan.other.pop(index, None)
        plan.assumed_labels = BY_NUMBER
        return replace(plan, format="openbci", name="OpenBCI", stated_rate=layout.rate)

    def _early_plan(self, layout: Layout) -> Plan:
        row = layout.rows[0]
        clock = next((index for index, cell in enumerate(row) if is_clock(cell)), None)
        unix = unix_time_column(layout)
        values = min(index for index in (clock, unix, len(row)) if index is not None)
        stated = re.search(r"number of channels\W*(\d{1,4})", layout.title, re.IGNORECASE)
        count = int(stated[1]) if stated else max((n for n in (4, 8, 16) if n < values), default=0)
        count = min(count, values - 1)
        other = {index: Channel(f"Aux {index - count}") for index in range(count + 1, values)}
        return Plan("", "", _channels(("",) * count), clock if unix is None else unix, counter=0, other=other)


def _channels(labels: tuple[str, ...]) -> dict[int, Channel]:
    """From the second column on."""
    return {index: Channel(label or f"Ch{index}", "microvolts", "EEG") for index, label in enumerate(labels, start=1)}
