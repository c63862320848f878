"""One sensor of one headset: from its packets to its outlet."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from affectlsl.eeg.clock import arrival_rate
from affectlsl.lsl.outlets import Outlet
from affectlsl.notices import Notices

from .packets import Packet, Sensor
from .timestamping import Stamped, Timestamper
from .uncounted import UncountedTimestamper

_GUESS_SECONDS, _LONGEST_GUESS_SECONDS = 1.5, 3.5
_ALIKE, _UNLIKE = 0.03, 0.1
_CHANGE_PACKETS = 32
_MOST_HELD = 16_384


class SensorOutlet:
    def __init__(self, open_outlet: Callable[[Sensor], Outlet], latency: float, notices: Notices) -> None:
        self._open_outlet, self._latency, self._notices = open_outlet, latency, notices
        self.outlet: Outlet | None = None
        self.timestamper: Timestamper | UncountedTimestamper | None = None
        self._sensor: Sensor | None = None
        self._held: list[Packet] = []
        """Packets that have no outlet: it is yet to open, or they do not fit it."""
        self._irregular = Stamped([], [], [])

    def open(self, sensor: Sensor) -> None:
        self.close()
        self.outlet, self._sensor, self.timestamper = self._open_outlet(sensor), sensor, None

    def add(self, packet: Packet) -> None:
        if self._sensor is None or not _alike(packet.sensor, self._sensor):
            if self._held and len(packet.sensor.channels) != len(self._held[-1].sensor.channels):
                self._discard_held()
            if len(self._held) < _MOST_HELD:
                self._held.append(packet)
            return
        if self._held:
            self._discard_held()
        self._accept(packet, self._sensor)

    def send(self, now: float) -> Stamped:
        """Push what is due, and return it."""
        if self._held and (sensor := self._decide(now)):
            held, self._held = self._held, []
            self.open(sensor)
            for packet in held:
                self._accept(packet, sensor)
        if self.timestamper:
            due = self.timestamper.take(now)
        else:
            due, self._irregular = self._irregular, Stamped([], [], [])
        if self._latency:
            due.times[:] = [time - self._latency for time in due.times]
            due.markers[:] = [(text, time - self._latency) for text, time in due.markers]
        if self.outlet and len(due.times) == 1:
            self.outlet.push_one(due.rows[0], due.times[0])
        elif self.outlet:
            self.outlet.push(due.rows, due.times)
        return due

    def close(self) -> None:
        if self.outlet:
            self.outlet.close()
        self.outlet = self._sensor = None

    def _accept(self, packet: Packet, sensor: Sensor) -> None:
        if not packet.sensor.rate:
            self._irregular.rows.extend(packet.rows)
            self._irregular.times.extend([packet.arrival] * len(packet.rows))
            return
        if self.timestamper is None and sensor.rate and _is_counted(packet):
            self.timestamper = Timestamper(sensor.rate, counted=True)
        elif self.timestamper is None:
            self.timestamper = UncountedTimestamper(sensor.rate, is_eeg=not sensor.suffix)
        self.timestamper.add(packet)

    def _discard_held(self) -> None:
        for _ in self._held:
            self._notices.add("malformed_packets", "Skipped a packet: its number of channels is not the stream's.")
        self._held.clear()

    def _decide(self, now: float) -> Sensor | None:
        """The description to open an outlet with, once it is certain enough."""
        sensor, waited = self._held[-1].sensor, now - self._held[0].arrival
        if self._sensor and (len(self._held) < _CHANGE_PACKETS or math.isinf(now)):
            return None
        if not sensor.possible_rates:
            return sensor
        if waited < _GUESS_SECONDS:
            return None
        measured = arrival_rate(np.array([packet.arrival for packet in self._held for _ in packet.rows]))
        if not measured and not sensor.suffix:
            return sensor
        if abs(measured / sensor.rate - 1) < _ALIKE:
            return sensor
        if waited < _LONGEST_GUESS_SECONDS:
            return None  # Losses also look like a lower rate, so that takes more evidence.
        return replace(sensor, rate=_declared_rate(sensor, measured, _is_counted(self._held[-1])))


def _declared_rate(sensor: Sensor, measured: float, is_counted: bool) -> float:
    nearest = min(sensor.possible_rates, key=lambda rate: abs(measured - rate))
    if is_counted and measured < sensor.rate:
        return sensor.rate
    if abs(measured / nearest - 1) < _ALIKE:
        return nearest
    if abs(measured / sensor.rate - 1) < _UNLIKE:
        return sensor.rate
    # A side sensor may be slow or lose packets, and only one that does neither has a rate to rely on.
    return 0.0 if sensor.suffix else sensor.rate


def _is_counted(packet: Packet) -> bool:
    return packet.counter is not None or packet.device_time is not None


def _alike(offered: Sensor, current: Sensor) -> bool:
    if offered is current:
        return True
    return offered.channels == current.channels and (bool(offered.possible_rates) or current.rate == offered.rate)
