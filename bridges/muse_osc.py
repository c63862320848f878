"""Mind Monitor's OSC. It has no counter and no timestamp, and comes in bursts."""

import math
import re
from typing import Any

from affectlsl.data.markers import is_unix
from affectlsl.eeg.montage import MUSE

from .osc import Message, numbers
from .packets import Packet, Sensor, eeg_sensor
from .senders import Senders
from .sensors import BATTERY, CONTACT, ON_HEAD, accelerometer, gyroscope, light, marker_sensor

BLINKS, JAW_CLENCHES, BUTTONS = marker_sensor("Blinks"), marker_sensor("JawClenches"), marker_sensor("Buttons")

_ADDRESS = re.compile(
    r"(.*?)(?:/muse)?/(?:elements/)?"
    r"(eeg|acc|gyro|ppg|optics|batt|horseshoe|touching_forehead|blink|jaw_clench|Marker/\d{1,3})"
)
_WIDTHS = range(4, 9)
_RATES = (256.0, 128.0, 500.0)
_MOST_G = 16.0


class MuseDecoder:
    advice = (
        "In Mind Monitor's settings, give this computer's address as the OSC target, and that port; then tap the "
        "stream icon. Phone and computer must be on one network, and the firewall must let the port through."
    )
    events: tuple[Sensor, ...] = (BLINKS, JAW_CLENCHES, BUTTONS)
    rest = 0.0

    def __init__(self, rate: float | None = None) -> None:
        self._senders = Senders()
        self._eeg = {
            width: eeg_sensor(
                MUSE,
                rate or 256.0,
                width - len(MUSE),
                manufacturer="Interaxon",
                model="Muse",
                # Only the 2014 Muse runs at 220 Hz, where it has no auxiliaries, and at 500 Hz.
                possible_rates=() if rate else (*_RATES, 220.0) if width == len(MUSE) else _RATES,
            )
            for width in _WIDTHS
        }

    def decode(self, message: Message) -> list[Packet]:
        match = _ADDRESS.fullmatch(message.address)
        if match is None:
            return []
        prefix, kind = match[1].strip("/"), match[2]
        if kind in ("eeg", "acc") and _ends_in_a_time(message.values):
            message = message._replace(values=message.values[:-2])
        if kind == "eeg":
            row = numbers(message.values, _WIDTHS, "EEG")
            packet = Packet(self._eeg[len(row)], [row], arrival=message.arrival, sender=message.sender)
            return self._senders.of_eeg(prefix, packet)
        if (other := _other(kind, message)) is None:
            return []
        packet = Packet(other[0], [other[1]], arrival=message.arrival, sender=message.sender)
        return self._senders.of_other(prefix, packet)


def _ends_in_a_time(values: list[Any]) -> bool:
    """With --osc-timestamp, MuseIO adds the seconds since 1970 and the microseconds."""
    return len(values) > 4 and type(values[-2]) is type(values[-1]) is int and is_unix(values[-2])


def _other(kind: str, message: Message) -> tuple[Sensor, list[Any]] | None:
    values = message.values
    match kind:
        case "acc":
            row = numbers(values, [3], "motion")
            if math.hypot(*row) > _MOST_G:  # MuseIO sends milli-g, 50 times a second.
                return accelerometer(50.0), [value / 1000 for value in row]
            return accelerometer(), row
        case "gyro":
            return gyroscope(), numbers(values, [3], "motion")
        case "ppg":
            return light("PPG", 3), numbers(values, [3], "PPG")
        case "optics":
            row = numbers(values, [4, 8, 16], "optics")
            return light("Optics", len(row)), row
        case "batt":
            return BATTERY, [numbers(values[:1], [1], "the battery's charge")[0] / 100]
        case "horseshoe":
            return CONTACT, numbers(values, [4], "contact")
        case "touching_forehead":
            return ON_HEAD, numbers(values, [1], "contact")
        case "blink" | "jaw_clench":
            return None if values == [0] else (BLINKS if kind == "blink" else JAW_CLENCHES, [kind])
        case _:
            return BUTTONS, [kind]
