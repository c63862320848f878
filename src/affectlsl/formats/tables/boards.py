"""BrainFlow's boards, and which of them can have written a table. It needs no BrainFlow."""

import functools
import re
import tomllib
from dataclasses import dataclass
from importlib import resources

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.errors import InputError, suggest

_ALIASES = {"athena": "musesathena", "muse": "muse2"}
_SIGNALS = ("eeg", "emg", "ecg", "eog")
_SAME_RATE, _NEAR_RATE, _NEAR_SLOW_RATE = 0.012, 0.1, 0.25
_SETTABLE_FROM = 100.0
"""Boards at least this fast can be set to other rates."""


@dataclass(frozen=True)
class Preset:
    """One of the kinds of file that a board writes."""

    board: str
    id: int
    rate: float
    roles: tuple[str, ...]
    """What each column holds, such as `eeg`, `battery` or `time`."""
    names: tuple[str, ...]
    fixed: bool
    """Whether the electrodes can only be at `names`."""

    def columns(self, *roles: str) -> list[int]:
        return [index for index, role in enumerate(self.roles) if role in roles]


@functools.cache
def presets() -> list[Preset]:
    boards = tomllib.loads(resources.files(__package__).joinpath("brainflow.toml").read_text("utf-8"))
    return [
        Preset(name, board["id"], float(rate), _roles(roles), tuple(board.get("names", "").split()), "fixed" in board)
        for name, board in boards.items()
        for rate, roles in board["layouts"]
    ]


def presets_of(board: str) -> list[Preset]:
    """Of the board with this name or id."""
    plain = re.sub(r"[-_ ]|board", "", board.lower())
    names = (board.strip(), _ALIASES.get(plain, plain))
    if found := [
        preset for preset in presets() if names[0] == str(preset.id) or names[1] == preset.board.replace("-", "")
    ]:
        return found
    raise InputError(f"BrainFlow has no board '{board}'.", suggest(board, {preset.board for preset in presets()}))


def of_shape(offered: list[Preset], time: int, width: int) -> list[Preset]:
    """Older versions of BrainFlow wrote fewer columns after the time."""
    return [preset for preset in offered if preset.columns("time") == [time] and width <= len(preset.roles)]


def fitting(offered: list[Preset], table: Floats, rate: float | None) -> list[Preset]:
    """Those that explain the first rows (rows, columns) and the measured rate best, if any do."""
    scores = {preset: score for preset in offered if (score := _likeness(preset, table)) is not None}
    found = by_rate(list(scores), rate)
    return [preset for preset in found if scores[preset] == max(map(scores.__getitem__, found))]


def by_rate(offered: list[Preset], rate: float | None) -> list[Preset]:
    if rate is None or not offered:
        return offered
    errors = {preset: abs(rate / preset.rate - 1) for preset in offered}
    nearest = min(errors.values())
    if nearest <= (_NEAR_RATE if rate >= _SETTABLE_FROM else _NEAR_SLOW_RATE):
        return [preset for preset in offered if errors[preset] <= max(nearest, _SAME_RATE)]
    return [preset for preset in offered if min(rate, preset.rate) >= _SETTABLE_FROM]


def _likeness(preset: Preset, table: Floats) -> int | None:
    """None where a column cannot be what the board has there. Otherwise more is better."""
    lively = np.mean(np.diff(table, axis=0) != 0, axis=0) > 0.5 if len(table) > 1 else np.ones(table.shape[1], bool)

    def present(*roles: str) -> list[int]:
        return [index for index in preset.columns(*roles) if index < table.shape[1]]

    counter, battery, signals = table[:, present("counter")], table[:, present("battery")], present(*_SIGNALS)
    charged = bool(battery.size and battery.min() > 0 and battery.max() <= 100)
    if (counter != np.rint(counter)).any() or np.sum(np.diff(counter, axis=0) < 0) > 0.3 * len(table):
        return None
    if preset.board == "synthetic":
        # Its battery and resistances are random numbers, unlike any device's.
        return len(table[0]) if charged and lively[present("battery")].all() else None
    if lively[present("marker", "resistance")].any() or (charged and lively[present("battery")].any()):
        return None
    if lively[present("battery")].any() and np.ptp(battery) > 0.1 * np.abs(battery).max():
        return None
    return charged - int(np.sum(~lively[signals])) * bool(lively[signals].any())


def _roles(text: str) -> tuple[str, ...]:
    runs = (word.partition("*") for word in text.split())
    return tuple(role for role, _, count in runs for _ in range(int(count or 1)))
