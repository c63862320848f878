"""Playing a session over a faulty link, in real time."""

import contextlib
import itertools
import math
import random
import socket
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from affectlsl.console import log
from affectlsl.data.markers import shift_marker
from affectlsl.data.streams import Channel, StreamSpec, desc_xml, marker_spec
from affectlsl.errors import InputError
from affectlsl.lsl.identity import claimed
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet, close_outlets
from affectlsl.ownership import SIMULATOR_PREFIX

from ..packets import Sensor
from ..sensors import accelerometer, light
from .bridged import BridgedHeadset
from .link import Link, Sample
from .pulse import PPG_RATE
from .script import Script
from .trials import Trials
from .wires import CrownWire, MuseWire, ticks

_DESC = desc_xml({"acquisition": {"simulated": "true"}})
_LEAD_IN_SECONDS = 5.0
_ANNOUNCE_SECONDS = 0.02
_MOST_OF_ONE_NAME = 256
_SENSORS = (light("PPG", 3, PPG_RATE), accelerometer())


@dataclass
class Player:
    session: Script
    link: Link
    name: str
    seed: int
    duration: float | None
    stop: threading.Event
    sends_markers: bool = True

    def over_osc(self, wire: MuseWire | CrownWire, host: str, port: int) -> None:
        markers = self._marker_outlet(f"{SIMULATOR_PREFIX}{self.name}:{port}")
        log.info("Sending simulated EEG to %s:%d%s.", host, port, _and(markers))
        headset, announced_at = BridgedHeadset(), -math.inf
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:

            def send(samples: Sequence[Sample], _origin: float) -> None:
                nonlocal announced_at
                try:
                    if now() - announced_at > _ANNOUNCE_SECONDS:
                        announced_at = now()
                        sender.sendto(headset.announcement, (host, port))
                    for datagram in wire.datagrams(samples):
                        sender.sendto(datagram, (host, port))
                except (OSError, TypeError) as error:
                    raise InputError(f"Cannot send to {host} ({error}).", "Check --host.") from error

            self._play(send, wire.per_message, Trials(self.session, markers, headset.eeg))
        close_outlets(filter(None, [markers]))

    def over_lsl(self, variant: str, wait: bool, sensors: bool = False) -> None:
        """With `wait`, listeners get a few seconds to connect before the first sample."""
        with contextlib.ExitStack() as claims:
            first = f"{SIMULATOR_PREFIX}{self.name}"
            offered = [first, *(f"{first}#{number}" for number in range(2, _MOST_OF_ONE_NAME))]
            source_id = next((each for each in offered if claims.enter_context(claimed(each))), first)
            self._over_lsl(source_id, variant, wait, sensors)

    def _over_lsl(self, source_id: str, variant: str, wait: bool, sensors: bool) -> None:
        eeg = Outlet(_lsl_spec(self.name, source_id, self.session, variant))
        markers = self._marker_outlet(f"{source_id}:lsl")
        sides = [Outlet(_side_spec(eeg.spec, sensor)) for sensor in _SENSORS] if sensors else []
        log.info("Sending simulated EEG on '%s'%s.", self.name, _and(markers))
        if wait:
            self.stop.wait(_LEAD_IN_SECONDS)
        period = 1 / self.link.true_rate(self.session.rate)
        shift = time.time() - now() if variant in ("muselsl", "bluemuse") else 0.0
        noise = random.Random(self.seed).gauss

        def send(samples: Sequence[Sample], origin: float) -> None:
            position, values = samples[0]
            stamp = now() if variant == "bare" else origin + position * period + shift
            if variant == "volts":
                values = [value * 1e-6 for value in values]
            eeg.push_one(values + {"muselsl": [0.0], "bluemuse": [0.0, stamp]}.get(variant, []), stamp)
            for side in sides:
                for tick in ticks(samples, self.session.rate, side.spec.rate):
                    moment = tick / side.spec.rate
                    if side.spec.type == "PPG":
                        row = [2e5 * self.session.pulse.light(moment)] * 3
                    else:
                        row = [noise(level, 0.005) for level in (0.0, 0.0, 1.0)]
                    side.push_one(row, origin + moment / (1 + self.link.drift) + shift)

        self._play(send, 1, Trials(self.session, markers, lambda: eeg.spec))
        close_outlets(filter(None, [eeg, markers, *sides]))

    def _marker_outlet(self, source_id: str) -> Outlet | None:
        return Outlet(marker_spec(f"{self.name}-Markers", source_id, desc=_DESC)) if self.sends_markers else None

    def _play(self, send: Callable[[Sequence[Sample], float], None], per_message: int, trials: Trials) -> None:
        session, end = self.session, (self.duration or math.inf) * self.link.true_rate(self.session.rate)
        samples = itertools.takewhile(lambda sample: sample.position < end, session.samples)
        with trials:
            origin, last = now(), -math.inf
            for due, arrived in self.link.carry(samples, session.rate, self.seed, per_message):
                if due > last:
                    if not self._wait_until(due, origin, trials):
                        return
                    trials.update()
                last = due
                if arrived:
                    send(arrived, origin)
            if self.duration is None and session.markers:  # A recording's last rating comes after its last sample.
                self._wait_until(min(self._marker_time(-1), last + _LEAD_IN_SECONDS), origin, trials)

    def _marker_time(self, index: int) -> float:
        return self.session.markers[index][0] / (1 + self.link.drift)

    def _wait_until(self, due: float, origin: float, trials: Trials) -> bool:
        """Send the markers that fall before a time, and wait for it. False when asked to stop."""
        while self.session.markers and (moment := self._marker_time(0)) <= due:
            if self.stop.wait(origin + moment - now()):
                return False
            nominal, text = self.session.markers.popleft()
            trials.send(shift_marker(text, origin + moment - nominal), origin + moment)
        return not self.stop.wait(origin + due - now())


def _and(markers: Outlet | None) -> str:
    return f", and markers on '{markers.spec.name}'" if markers else ""


def _side_spec(eeg: StreamSpec, sensor: Sensor) -> StreamSpec:
    name, source = f"{eeg.name}-{sensor.suffix}", f"{eeg.source_id}:{sensor.suffix}"
    spec = StreamSpec(name, sensor.type, sensor.channels, sensor.rate, "float32", source, _DESC)
    return spec.keeping_gaps()


def _lsl_spec(name: str, source_id: str, session: Script, variant: str) -> StreamSpec:
    channels = [Channel(label, "volts" if variant == "volts" else "microvolts", "EEG") for label in session.channels]
    if variant == "bare":
        channels = [Channel("")] * len(channels)
    if variant in ("muselsl", "bluemuse"):
        channels.append(Channel("Right AUX", "microvolts", "EEG"))
    if variant == "bluemuse":
        channels.append(Channel("Secondary Timestamp", "seconds"))
    rate = 0.0 if variant == "bare" else session.rate
    kind = "double64" if variant == "bluemuse" else "float32"
    spec = StreamSpec(name, "EEG", tuple(channels), rate, kind, source_id, _DESC)
    return spec.keeping_gaps() if rate else spec
