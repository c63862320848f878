"""The loop that every route shares: connect, carry, notice silence, try again."""

import contextlib
import functools
import itertools
import math
import threading
from collections.abc import Sequence

from affectlsl.console import log, log_notices
from affectlsl.errors import AffectError
from affectlsl.lifecycle import tell_parent
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import close_outlets
from affectlsl.notices import Notices

from .headset import SILENCE_SECONDS, Headset
from .packets import Packet, Route

MAX_HEADSETS = 16
_UPDATE_SECONDS = 0.1
_FIRST_SAMPLE_SECONDS = 6.0
_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.5, 5.0
_REMIND_SECONDS = 30.0
_DISCONNECT_SECONDS = 6.0


class Bridge:
    """A device's calls may block for long, so they get a thread, and the status goes on without them."""

    def __init__(
        self, route: Route, name: str, latency: float = 0.0, notices: Notices | None = None, instance: str = ""
    ) -> None:
        self._route, self._name = route, name
        self._notices = notices or Notices()
        self._lock = threading.Lock()
        self._new_headset = functools.partial(Headset, route, latency=latency, notices=self._notices, instance=instance)
        self._first = self._new_headset(name)
        self._headsets: dict[tuple[str, bool], Headset] = {}
        """By device, and by whether it is simulated: a real one never carries on a simulator's stream."""
        self._closing = threading.Event()
        self._closed = False
        self._problem = ""
        self._failure: AffectError | None = None

    def run(self, stop: threading.Event, duration: float | None = None) -> None:
        log.info("Waiting for samples. %s", self._route.advice)
        reader = threading.Thread(target=self._stay_connected, name="route", daemon=True)
        reader.start()
        end, remind_at = now() + (duration or math.inf), now() + _REMIND_SECONDS
        try:
            while not stop.wait(_UPDATE_SECONDS) and now() < end and reader.is_alive():
                with self._lock:
                    self._update(now())
                    if any(headset.link == "streaming" for headset in self._all()):
                        remind_at = now() + _REMIND_SECONDS
                    elif now() > remind_at:
                        remind_at = now() + 10 * _REMIND_SECONDS
                        log.info("Still waiting for samples. %s", self._advice())
        finally:
            self._closing.set()
            reader.join(_DISCONNECT_SECONDS)
            with self._lock:
                self._close()
        if self._failure:
            raise self._failure

    def _all(self) -> list[Headset]:
        return list(self._headsets.values()) or [self._first]

    def _advice(self) -> str:
        return f"{self._problem} {self._route.advice}".strip()

    def _update(self, moment: float) -> None:
        for headset in self._all():
            headset.update(moment, self._advice())
        log_notices(self._notices)

    def _close(self) -> None:
        self._closed = True
        for headset in self._all():
            headset.send(math.inf)
            if summary := headset.summary():
                log.info("%s", summary)
        log_notices(self._notices)
        if malformed := self._notices.counts["malformed_packets"]:
            log.info("Skipped %d malformed packets.", malformed)
        close_outlets(outlet for headset in self._all() for outlet in headset.outlets)

    def _stay_connected(self) -> None:
        pause = _FIRST_RETRY_SECONDS
        while not self._closing.is_set():
            began = now()
            try:
                self._carry()
            except AffectError as error:
                self._failure = error
                return
            except Exception as error:  # Device libraries raise errors of every kind when a link fails.
                problem = str(error).strip().rstrip(".") if isinstance(error, OSError) else ""
                problem = f"{problem or repr(error)}."
                if problem != self._problem and not self._closing.is_set():
                    log.warning("%s Trying again.", problem)
                self._note_problem(problem)
            if self._heard_at() > began:
                pause = _FIRST_RETRY_SECONDS
            self._closing.wait(pause)
            pause = min(2 * pause, _LONGEST_RETRY_SECONDS)

    def _note_problem(self, problem: str) -> None:
        if problem != self._problem:
            self._problem = problem
            tell_parent("trouble", problem)

    def _heard_at(self) -> float:
        return max(headset.heard_at for headset in self._all())

    def _carry(self) -> None:
        """One connection, from its start to its silence."""
        connected_at = math.inf
        with contextlib.closing(self._route.packets()) as batches:
            for batch in batches:
                moment = now()
                connected_at = min(connected_at, moment)
                with self._lock:
                    if self._closed:
                        return
                    self._take(batch, moment)
                if self._closing.is_set():
                    return
                if self._route.reconnect:
                    heard_at = self._heard_at()
                    if heard_at > connected_at:
                        self._note_problem("")
                        if moment - heard_at > SILENCE_SECONDS + 2 * _UPDATE_SECONDS:
                            return
                    elif moment - connected_at > _FIRST_SAMPLE_SECONDS:
                        raise ConnectionError("The headset is connected, and sends no EEG")

    def _take(self, batch: Sequence[Packet], moment: float) -> None:
        touched = set()
        for packet in batch:
            if not len(packet.rows):
                continue
            if any(len(row) != len(packet.sensor.channels) for row in packet.rows):
                self._notices.add("malformed_packets", "Skipped a packet: its number of channels is not the stream's.")
            elif headset := self._headsets.get((packet.device, bool(packet.simulator))) or self._admit(packet, moment):
                headset.add(packet if packet.arrival else packet._replace(arrival=moment))
                touched.add(headset)
        for headset in touched:
            headset.send(moment)

    def _admit(self, packet: Packet, moment: float) -> Headset | None:
        early = self._headsets.get((packet.device, False))
        if early and not early.is_established:
            # We began to listen between a simulator's announcement and its samples.
            return self._assign(self._headsets.pop((packet.device, False)), packet)
        if len(self._headsets) == MAX_HEADSETS:
            stray = next((key for key, headset in self._headsets.items() if headset.is_stray(moment)), None)
            if stray is None:
                self._notices.add(
                    "too_many_headsets",
                    f"One bridge carries at most {MAX_HEADSETS} headsets, and ignores further ones. "
                    "Choose one with --device, or give them ports of their own.",
                )
                return None
            for outlet in self._headsets.pop(stray).outlets:
                outlet.close()
        taken = {headset.name for headset in self._headsets.values()}
        names = itertools.chain([self._name], (f"{self._name}-{n}" for n in itertools.count(2)))
        name = next(name for name in names if name not in taken)
        try:
            return self._assign(self._new_headset(name) if taken else self._first, packet)
        except AffectError as error:
            self._notices.add("no_outlet", str(error))
            return None

    def _assign(self, headset: Headset, packet: Packet) -> Headset:
        if headset.device is None or packet.simulator:
            headset.claim(packet)
        self._headsets[packet.device, bool(packet.simulator)] = headset
        return headset
