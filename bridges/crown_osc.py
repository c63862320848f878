"""The Neurosity Crown's OSC, in each of the forms that its sources describe."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from affectlsl.eeg.montage import CROWN, scalp_label

from .osc import MAX_TEXT, MalformedError, Message, numbers
from .packets import Packet, Sensor, eeg_sensor
from .sensors import EVENTS

_ADDRESS = re.compile(r"(?:.*/neurosity/[^/]+/([^/]+))?/(raw|info|markers)")
_CHANNEL_ADDRESS = re.compile(r".*/neurosity/[^/]+/([^/]+)/(\w+)")
_UNTIL_INFO = eeg_sensor(CROWN, 256, manufacturer="Neurosity", model="Crown", possible_rates=(256.0, 500.0))
_MILLISECONDS_FROM = 1e11
"""As seconds that is the year 5138, and as milliseconds 1973."""
_USUAL_MODULI, _MOST_UNSEEN = (32, 250, 256), 13
_MOST_DEVICES = 256
_MAX_CHANNELS, _MAX_RATE = 64, 4096


@dataclass
class CrownCounts:
    """Reads one Crown's counters and timestamps, whose modulus and unit it does not state."""

    has_fractions: bool = False
    _last: int = 0
    _highest: int = 0
    _wrapped: bool = False

    def packet(self, sensor: Sensor, rows: list[list[float]], counter: float, time: float) -> Packet:
        if time > _MILLISECONDS_FROM:
            time, self.has_fractions = time / 1000, True
        self.has_fractions |= time % 1 > 0  # Whole seconds are too coarse to place a sample.
        # What the counter of a packet of several samples counts is not specified.
        counted = len(rows) == 1 and math.isfinite(counter)
        if counted:
            self._learn(int(counter))
        timed = self.has_fractions and 0 < time < _MILLISECONDS_FROM
        return Packet(sensor, rows, int(counter) if counted else None, self._modulus(), time if timed else None)

    def _learn(self, counter: int) -> None:
        if counter < _USUAL_MODULI[-1] or counter == self._last + 1:  # One wild value is no evidence.
            self._highest = max(self._highest, counter)
        self._wrapped |= 0 <= counter <= 2 and self._last == self._highest > _MOST_UNSEEN
        self._last = counter

    def _modulus(self) -> int:
        """Just above the highest count. A usual one is preferred, since a turn's last samples may have been lost."""
        reach = _MOST_UNSEEN if self._wrapped else math.inf
        return next((usual for usual in _USUAL_MODULI if 0 < usual - self._highest <= reach), self._highest + 1)


@dataclass
class _Crown:
    counts: CrownCounts
    sensor: Sensor = _UNTIL_INFO
    sends_raw: bool = False
    parts: dict[int, float] = field(default_factory=dict)
    """By column, what has come of a sample that is sent one channel at a time."""

    def take_part(self, label: str, values: list[Any]) -> list[list[float]]:
        """The samples that this completes. A channel whose message was lost is NaN."""
        labels = [channel.label.lower() for channel in self.sensor.channels]
        if label.lower() not in labels:
            raise MalformedError(f"{label} is none of the channels that /info has named")
        column, (value,) = labels.index(label.lower()), numbers(values, [1], "one channel's sample")
        done = [self._finish()] if self.parts and column <= max(self.parts) else []
        self.parts[column] = value
        return [*done, self._finish()] if column == len(labels) - 1 else done

    def _finish(self) -> list[float]:
        parts, self.parts = self.parts, {}
        return [parts.get(column, math.nan) for column in range(len(self.sensor.channels))]


class CrownDecoder:
    advice = (
        "In the Neurosity console, turn on OSC Raw Mode in the device's settings. The Crown broadcasts to port 9000, "
        "so it must be on this computer's subnet, and the firewall must let the port through."
    )
    events: tuple[Sensor, ...] = (EVENTS,)
    rest = 0.04

    def __init__(self) -> None:
        self._crowns: dict[str, _Crown] = {}

    def decode(self, message: Message) -> list[Packet]:
        match = _ADDRESS.fullmatch(message.address)
        if match is None:
            match = _CHANNEL_ADDRESS.fullmatch(message.address)
            if match is None or not scalp_label(match[2]):
                return []
        device, kind = match[1] or message.sender[0], match[2]
        crown = self._crowns.pop(device, None) or _Crown(CrownCounts())
        self._crowns[device] = crown  # Last in order, so that the longest silent is forgotten first.
        if len(self._crowns) > _MOST_DEVICES:
            del self._crowns[next(iter(self._crowns))]
        if kind == "info":
            crown.sensor = sensor if (sensor := _described(message.values)) != crown.sensor else crown.sensor
            return []
        if kind == "markers":
            if not message.values or type(message.values[0]) not in (str, int, float):
                raise MalformedError("a marker must be text")
            text = str(message.values[0])[:MAX_TEXT]
            return [Packet(EVENTS, [[text]], device=device, arrival=message.arrival, sender=message.sender)]
        if kind != "raw":
            rows = [] if crown.sends_raw else crown.take_part(kind, message.values)
            return [
                Packet(crown.sensor, [row], device=device, arrival=message.arrival, sender=message.sender)
                for row in rows
            ]
        crown.sends_raw = True
        values, (time, counter, marker) = _split_raw(message.values)
        width = len(crown.sensor.channels)
        if not values or len(values) % width:
            raise MalformedError(f"a sample must be {width} numbers")
        flat = numbers(values, [len(values)], "EEG")
        rows = [flat[start : start + width] for start in range(0, len(flat), width)]
        packet = crown.counts.packet(crown.sensor, rows, _number(counter), _number(time))
        text = marker[:MAX_TEXT] if isinstance(marker, str) else ""
        return [packet._replace(marker=text, device=device, arrival=message.arrival, sender=message.sender)]


def _split_raw(values: list[Any]) -> tuple[list[Any], list[Any]]:
    """The EEG, sample after sample, and then timestamp, counter and marker."""
    if not values or not isinstance(values[0], list):
        end = next((index for index, value in enumerate(values) if isinstance(value, str)), len(values))
        return values[:end], [*values[end:], None, None, None][:3]
    end = next((index for index, value in enumerate(values) if not isinstance(value, list)), len(values))
    arrays = values[0] if end == 1 and all(isinstance(inner, list) for inner in values[0]) else values[:end]
    if len(arrays) == len(CROWN) and len(arrays[0]) > len(CROWN):
        arrays = list(zip(*arrays, strict=False))  # An array for each channel, as in Neurosity's own epochs.
    return [value for array in arrays for value in array], [*values[end:], None, None, None][:3]


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _described(values: list[Any]) -> Sensor:
    if len(values) < 9 or not all(isinstance(values[index], str) for index in (2, 5, 8)):
        raise MalformedError("/info must have nine values")
    rate, labels = _number(values[6]), [label.strip()[:32] for label in values[8].split(",")]
    if (
        not 1 <= rate <= _MAX_RATE
        or len(labels) != _number(values[7])
        or len(labels) > _MAX_CHANNELS
        or not all(labels)
    ):
        raise MalformedError("/info must give a rate, and a name for each channel")
    if not all(label.isprintable() for label in labels):
        raise MalformedError("/info must give printable names")
    return eeg_sensor(labels, rate, manufacturer=values[5][:100], model=values[2][:100])
