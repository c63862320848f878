"""BrainFlow's boards: finding one by name, and its streams from its description. Nothing here opens a board."""

import functools
import re
from importlib import resources
from typing import Any, NamedTuple

from affectlsl.eeg.montage import scalp_label
from affectlsl.errors import InputError, import_extra, suggest

from .packets import Sensor, eeg_sensor
from .sensors import BATTERY, accelerometer, gyroscope, light


class Stream(NamedTuple):
    sensor: Sensor
    rows: list[int]
    """Where its channels are in the preset's data."""
    preset: int


@functools.cache
def board_shim() -> Any:
    module: Any = import_extra("brainflow.board_shim", "brainflow")
    # On Python 3.11 BrainFlow's own way to its library fails, and it falls back on pkg_resources, which is gone.
    module.files = lambda _: resources.files("brainflow")
    module.BoardShim.disable_board_logger()
    return module


def boards() -> dict[str, int]:
    """Ids by name, such as `muse-2` for MUSE_2_BOARD."""
    known = {board.name.lower().replace("_board", "").replace("_", "-"): board.value for board in board_shim().BoardIds}
    del known["no"]
    known["playback"] = known.pop("playback-file")
    return known


def find_board(text: str) -> tuple[str, int]:
    known = boards()
    aliases = {"playbackfile": "playback", "athena": "musesathena", "muse": "muse2"}
    plain = re.sub(r"[-_ ]|board", "", text.lower())
    for name, number in known.items():
        if text.strip() == str(number) or aliases.get(plain, plain) == name.replace("-", ""):
            return name, number
    raise InputError(f"BrainFlow has no board '{text}'.", suggest(text, known))


def describe(board: int, preset: int = 0) -> dict[str, Any]:
    description: dict[str, Any] = board_shim().BoardShim.get_board_descr(board, preset)
    return description


def streams_of(name: str, board: int) -> list[Stream]:
    """The EEG first; then motion, light and battery, each from the first preset that has it."""
    main = describe(board)
    rows = main.get("eeg_channels")
    if not rows:
        raise InputError(f"The board '{name}' has no EEG channels.", "Choose another. `--list` shows them.")
    labels = [scalp_label(label) or label for label in main.get("eeg_names", "").split(",") if label]
    if len(labels) != len(rows):
        labels = [f"Ch{n + 1}" for n in range(len(rows))]
    auxiliary = main.get("other_channels", []) if name.startswith("muse") else []
    rate = float(main["sampling_rate"])
    settable = tuple(rate * 2.0**power for power in range(-3, 5))  # Some boards can be set to these.
    eeg = eeg_sensor(labels, rate, len(auxiliary), model=main["name"], possible_rates=settable)
    found = {"": Stream(eeg, rows + auxiliary, 0)}
    for preset in sorted(board_shim().BoardShim.get_board_presets(board)):
        for sensor, rows in _others(describe(board, preset)):
            found.setdefault(sensor.suffix, Stream(sensor, rows, preset))
    return list(found.values())


def _others(description: dict[str, Any]) -> list[tuple[Sensor, list[int]]]:
    rate = float(description.get("sampling_rate", 0))
    found = [
        (sensor(rate, ""), rows)
        for sensor, key in ((accelerometer, "accel_channels"), (gyroscope, "gyro_channels"))
        if len(rows := description.get(key, [])) == 3
    ]
    if rows := description.get("ppg_channels"):
        found.append((light("PPG", len(rows), rate), rows))
    elif rows := description.get("optical_channels"):
        found.append((light("Optics", len(rows), rate), rows))
    if "battery_channel" in description:
        found.append((BATTERY, [description["battery_channel"]]))
    return found
