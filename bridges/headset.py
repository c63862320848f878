"""One headset in a bridge: its outlets, and the state of its link."""

import math
import re
import socket

from affectlsl.console import log
from affectlsl.data.streams import StreamSpec, desc_xml
from affectlsl.errors import AffectError
from affectlsl.lifecycle import tell_parent
from affectlsl.lsl.outlets import Outlet, StatusOutlet
from affectlsl.notices import Notices

from .packets import Packet, Route, Sensor
from .sensor_outlet import SensorOutlet
from .sensors import BATTERY, EVENTS

SILENCE_SECONDS = 2.0
_COUNTS_SECONDS = 5.0
_ESTABLISHED_SAMPLES = 256
_RATE_SAMPLES = 5000
_IP_ADDRESS = re.compile(r"(^|@)\d+(\.\d+){3}(#\d+)?$")
"""It may be another tomorrow, so it is no part of a source_id."""


class Headset:
    def __init__(self, route: Route, name: str, latency: float, notices: Notices, instance: str = "") -> None:
        self.name = name
        self.device: str | None = None
        """None until a packet has come."""
        self.link = "waiting"
        self.heard_at = -math.inf
        """When the last valid sample of the main stream arrived."""
        self._route, self._latency, self._notices = route, latency, notices
        self._stem = f"affectlsl-{route.name}:{socket.gethostname()}{'#' if instance else ''}{instance}:{name}"
        self._sender = self._simulator = ""
        self._status = StatusOutlet(f"{name}-Link", f"{self._stem}:Link")
        self._sensor_outlets: dict[str, SensorOutlet] = {}
        self._continuous = all(sensor.suffix for sensor in route.events)
        self._touched_at = -math.inf
        self._samples = self._gaps = 0
        self._last_stamp = 0.0
        self._last_gap: dict[str, float | None] | None = None
        self._battery: float | None = None
        self._counts: dict[str, object] = {}
        self._counted_at = -math.inf
        self._rate_doubted = False
        if not self._continuous:
            self.device = ""
            self._open_events()

    @property
    def source_id(self) -> str:
        """The main stream's. With the device in it, a restart does not hand one person's samples to another."""
        return ":".join(filter(None, (self._stem, _IP_ADDRESS.sub("", self.device or ""))))

    @property
    def is_established(self) -> bool:
        return self._samples >= _ESTABLISHED_SAMPLES

    @property
    def outlets(self) -> list[Outlet]:
        return [
            self._status,
            *(sensor_outlet.outlet for sensor_outlet in self._sensor_outlets.values() if sensor_outlet.outlet),
        ]

    def is_stray(self, now: float) -> bool:
        """Whether it fell silent before it had properly begun."""
        return not self.is_established and now - self._touched_at > SILENCE_SECONDS

    def claim(self, first: Packet) -> None:
        self.device, self._sender, self._simulator = first.device, first.sender[0], first.simulator
        for sensor_outlet in self._sensor_outlets.values():
            sensor_outlet.close()
        self._open_events()

    def add(self, packet: Packet) -> None:
        sensor, self._touched_at = packet.sensor, packet.arrival
        self._sender = packet.sender[0]
        if packet.simulator != self._simulator:
            # A simulator that was started again finds its headset by these streams.
            self._simulator = packet.simulator
            self._open_events()
        if sensor is BATTERY and math.isfinite(charge := packet.rows[-1][0]):
            self._battery = round(charge)
        if not sensor.suffix:
            if sensor.format == "string" or any(map(math.isfinite, packet.rows[-1])):
                self.heard_at = packet.arrival
            elif self.link == "waiting" and packet.arrival - self.heard_at > SILENCE_SECONDS:
                return
        self._feed(sensor.suffix).add(packet)

    def send(self, now: float) -> None:
        for suffix, sensor_outlet in list(self._sensor_outlets.items()):
            try:
                sent = sensor_outlet.send(now)
            except AffectError as error:
                self._notices.add("no_outlet", str(error))
                continue
            if sent.markers and (events := self._feed(EVENTS.suffix).outlet):
                for text, time in sent.markers:
                    events.push_one([text], time)
            if sent.times and not suffix:
                self._samples += len(sent.times)
                if self.link != "streaming" and now - self.heard_at < SILENCE_SECONDS:
                    self._resume(sensor_outlet, sent.times[0])
                if self.link == "streaming":
                    self._last_stamp = sent.times[-1]

    def update(self, now: float, advice: str) -> None:
        """Notice silence, and report."""
        self.send(now)
        if self._continuous and self.link == "streaming" and now - self.heard_at > SILENCE_SECONDS:
            self.link, self._gaps = "lost", self._gaps + 1
            self._last_gap, self._counted_at = {"start": self._last_stamp, "end": None}, -math.inf
            log.warning("No EEG from '%s' for %g s. Waiting for it to return. %s", self.name, SILENCE_SECONDS, advice)
            tell_parent("lost", self.source_id)
        if now - self._counted_at >= _COUNTS_SECONDS:
            self._counts, self._counted_at = self._count(), now
        self._status.report(
            {
                "program": "bridge",
                "route": self._route.name,
                "eeg": self.name if self._continuous else None,
                "eeg_source_id": self.source_id if self._continuous and self.device is not None else None,
                "device": self.device or None,
                "sender": self._sender or None,
                "simulated": bool(self._simulator),
                "link": self.link,
                "advice": None if self.link == "streaming" else advice,
                "battery": self._battery,
                "gaps": self._gaps,
                "last_gap": self._last_gap,
                **self._counts,
            }
        )

    def summary(self) -> str | None:
        if not self._samples or not self._continuous:
            return None
        return f"'{self.name}': {self._samples} samples sent, {self._count()['lost_samples']} lost."

    def _count(self) -> dict[str, object]:
        sensor_outlet = self._feed("")
        stamper = sensor_outlet.timestamper
        if stamper and sensor_outlet.outlet and self._samples > _RATE_SAMPLES and not self._rate_doubted:
            self._rate_doubted = abs(stamper.rate / sensor_outlet.outlet.spec.rate - 1) > 0.03
            if self._rate_doubted:
                log.warning(
                    "'%s' brings %.0f samples a second, not %g. Packets are being lost, or that is not its rate.",
                    *(self.name, stamper.rate, sensor_outlet.outlet.spec.rate),
                )
        return {
            "rate": round(stamper.rate, 2) if stamper else None,
            "lost_samples": stamper.lost if stamper else 0,
            "malformed_packets": self._notices.counts["malformed_packets"],
        }

    def _resume(self, sensor_outlet: SensorOutlet, stamp: float) -> None:
        if self._last_gap:
            self._last_gap = self._last_gap | {"end": stamp}
            log.info("Streaming '%s' again, after a gap of %.1f s.", self.name, stamp - self._last_stamp)
        elif self._continuous and sensor_outlet.outlet:
            spec, origin = sensor_outlet.outlet.spec, f", from {self.device}" if self.device else ""
            log.info("Streaming '%s': %d channels at %g Hz%s.", self.name, len(spec.channels), spec.rate, origin)
        else:
            log.info("Streaming '%s'.", self.name)
        self.link, self._counted_at = "streaming", -math.inf
        tell_parent("streaming", self.source_id)

    def _open_events(self) -> None:
        for sensor in self._route.events:
            self._feed(sensor.suffix).open(sensor)

    def _feed(self, suffix: str) -> SensorOutlet:
        if suffix not in self._sensor_outlets:
            self._sensor_outlets[suffix] = SensorOutlet(self._open_outlet, self._latency, self._notices)
        return self._sensor_outlets[suffix]

    def _open_outlet(self, sensor: Sensor) -> Outlet:
        acquisition = {
            "manufacturer": sensor.manufacturer,
            "model": sensor.model,
            "device": self.device,
            "route": self._route.name,
            "port": self._route.port,
            "sender": self._sender,
            "simulated": "true" if self._simulator else "",
            "simulator": self._simulator if sensor in self._route.events else "",
            "compensated_lag": self._latency,
        }
        spec = StreamSpec(
            "-".join(filter(None, (self.name, sensor.suffix))),
            sensor.type,
            sensor.channels,
            sensor.rate,
            sensor.format,
            ":".join(filter(None, (self.source_id, sensor.suffix))),
            desc_xml({"acquisition": {key: value for key, value in acquisition.items() if value}}),
        )
        if sensor.possible_rates and not sensor.rate:
            log.info("'%s' does not come at its usual rate, so its samples are timed by their arrival.", spec.name)
        return Outlet(spec.keeping_gaps() if sensor.rate else spec)
