"""One sensor's packets, put in order and given timestamps. Pure: the time always comes in as an argument."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from affectlsl.eeg.clock import DROP_OUT_SECONDS, SampleClock

from .packets import Packet

_FIRST_WAIT, _LONGEST_WAIT = 0.06, 0.3
_MOST_WAITING = 1024
_LATEST_SECONDS = 1.0
_LONGEST_DELAY = 2.0


class Stamped(NamedTuple):
    rows: list[Sequence[Any]]
    times: list[float]
    markers: list[tuple[str, float]]


class Sequencer:
    """Places packets by their counters and device times. A missing one is waited for briefly."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._newest: tuple[int, Packet] | None = None
        self._next = 0
        self._waiting: dict[int, tuple[Packet, bool]] = {}
        """By position, each with whether its counter or time placed it."""
        self._given_up: deque[range] = deque(maxlen=64)
        self._wait = _FIRST_WAIT

    def add(self, packet: Packet) -> None:
        position, steps = 0, None
        if self._newest:
            steps = self._steps(self._newest[1], packet)
            position = self._newest[0] + (len(self._newest[1].rows) if steps is None else steps)
        if position >= self._next:
            self._waiting.setdefault(position, (packet, steps is not None))
            if self._newest is None or position > self._newest[0]:
                self._newest = (position, packet)
        elif any(position in missing for missing in self._given_up):
            self._wait = min(2 * self._wait, _LONGEST_WAIT)

    def take(self, now: float) -> Iterator[tuple[Packet, int | None]]:
        """The packets that are due, each with the number of samples lost before it, or None if that is unknown."""
        while self._waiting:
            position = min(self._waiting)
            packet, placed = self._waiting[position]
            if position > self._next:
                if now < packet.arrival + self._wait and len(self._waiting) < _MOST_WAITING:
                    return
                self._given_up.append(range(self._next, position))
            del self._waiting[position]
            lost, self._next = max(position - self._next, 0), position + len(packet.rows)
            yield packet, lost if placed or lost else None

    def _steps(self, last: Packet, packet: Packet) -> int | None:
        """How many samples after the newest packet this one starts. Negative when it was overtaken."""
        following, silence = len(last.rows), packet.arrival - last.arrival
        least = 1 if silence > DROP_OUT_SECONDS else -_LATEST_SECONDS * self._rate
        for steps in self._guesses(last, packet, silence):
            repeated = steps == 0 and packet.rows == last.rows
            if repeated or (steps and least <= steps <= following + (silence + _LONGEST_DELAY) * self._rate):
                return steps
        return None  # The device started again, or set its clock. The arrivals will tell.

    def _guesses(self, last: Packet, packet: Packet, silence: float) -> Iterator[int]:
        """From the best evidence to the weakest."""
        following, modulus = len(last.rows), packet.modulus
        timed = None
        if packet.device_time is not None and last.device_time is not None:
            timed = (packet.device_time - last.device_time) * self._rate
        if packet.counter is None or last.counter is None:
            if timed is not None:
                yield following * round(timed / following)
            return
        counted = (packet.counter - last.counter) % modulus
        if counted == following and silence * self._rate < modulus / 2:
            yield counted
        # A short counter says where in its turn a sample is. Time says how many turns went by.
        if timed is not None:
            yield counted + modulus * round((timed - counted) / modulus)
            if not counted:
                yield following * round(timed / following)
        elapsed = silence * self._rate if silence > DROP_OUT_SECONDS else modulus / 4
        yield counted + modulus * round((elapsed - counted) / modulus)


class Timestamper:
    """`add` packets as they come, and `take` the samples that are ready."""

    def __init__(self, rate: float, counted: bool) -> None:
        self.clock = SampleClock(rate, counted)
        self._sequencer = Sequencer(rate)
        self._unstamped: list[Packet] = []
        self._ready = Stamped([], [], [])

    @property
    def rate(self) -> float:
        return self.clock.rate

    @property
    def lost(self) -> int:
        return self.clock.lost

    def add(self, packet: Packet) -> None:
        self._sequencer.add(packet)
        self._advance(packet.arrival)

    def take(self, now: float = math.inf) -> Stamped:
        """Without `now`, nothing is held back."""
        self._advance(now)
        if now >= self.clock.settled_at:
            self._stamp()
        ready, self._ready = self._ready, Stamped([], [], [])
        return ready

    def _advance(self, now: float) -> None:
        for packet, lost in self._sequencer.take(now):
            if self._unstamped and packet.arrival > self._unstamped[-1].arrival + DROP_OUT_SECONDS:
                self._stamp()  # These belong before the drop-out.
            self.clock.observe(packet.arrival, lost)
            for _ in range(len(packet.rows) - 1):
                self.clock.observe(packet.arrival)
            self._unstamped.append(packet)

    def _stamp(self) -> None:
        for packet in self._unstamped:
            times = [self.clock.stamp() for _ in packet.rows]
            self._ready.rows.extend(packet.rows)
            self._ready.times.extend(times)
            if packet.marker:
                self._ready.markers.append((packet.marker, times[0]))
        self._unstamped.clear()
