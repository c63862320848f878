"""Timestamps for a sensor that does not count its samples, whatever rate it has and however many are lost. Pure."""

import math
from collections import deque

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.eeg.clock import DROP_OUT_SECONDS, arrival_rate

from .packets import Packet
from .timestamping import Stamped, Timestamper

_REVIEW_SECONDS = 0.5
_SHORT_SECONDS, _LONG_SECONDS = 2.0, 8.0
_DRAIN_SECONDS = 1.0
_SUDDEN = 0.15
"""A rate this far off shows within the short time."""
_MOST_LATENESS = 0.12
"""When every sample is later than this, some were lost."""
_HOLD_SECONDS = 0.25
_TIGHT, _TIGHTEST = 0.9, 0.3
"""Shares of the mean step: between the samples of a burst, and at the very least."""


class UncountedTimestamper:
    """The clock model stamps samples while they come at the declared rate. Otherwise their arrivals do.

    By arrival, a sample gets the latest time that it can have had: no later than it came, and a step before the next.
    """

    def __init__(self, rate: float, is_eeg: bool) -> None:
        """A `rate` of 0 is unknown. EEG is worth even steps for as long as the clock model can follow at all."""
        self._rate = rate
        self._slowest, self._fastest = (1 - _SUDDEN, 1.5) if is_eeg else (0.96, 1.04)
        self._steady = Timestamper(rate, counted=False) if rate else None
        self._lost_before = self._late_reviews = 0
        self._arrival_rate = rate
        self._arrivals: deque[float] = deque(maxlen=65_536)
        self._held: deque[Packet] = deque()
        self._review_at = self._doubted_until = self._last = -math.inf
        self._most_lateness, self._lateness = math.inf if is_eeg else _MOST_LATENESS, math.inf
        """The least by which a sample came after its stamp, since the last review."""

    @property
    def rate(self) -> float:
        """Samples a second, as measured."""
        return self._steady.rate if self._steady else self._arrival_rate

    @property
    def lost(self) -> int:
        """The samples that the clock model has missed. Arrivals alone cannot tell."""
        return self._lost_before + (self._steady.lost if self._steady else 0)

    def add(self, packet: Packet) -> None:
        self._arrivals.extend([packet.arrival] * len(packet.rows))
        self._held.append(packet)

    def take(self, now: float = math.inf) -> Stamped:
        """Without `now`, nothing is held back."""
        due = Stamped([], [], [])
        if self._arrivals and self._arrivals[-1] >= self._review_at:
            self._review_at = self._arrivals[-1] + _REVIEW_SECONDS
            if self._keeps_rate() != bool(self._steady):
                due = self._stamp(math.inf, older_only=True)
                self._lost_before = self.lost
                self._steady = None if self._steady else Timestamper(self._rate, counted=False)
        later = self._stamp(now)
        return Stamped(due.rows + later.rows, due.times + later.times, due.markers + later.markers)

    def _stamp(self, now: float, older_only: bool = False) -> Stamped:
        if self._steady:
            while self._held and not older_only:
                self._steady.add(self._held.popleft())
            due = self._steady.take(now)
            if due.times and not older_only:
                self._lateness = min(self._lateness, self._arrivals[-1] - due.times[-1])
        else:
            due = self._by_arrival(now)
        for index, time in enumerate(due.times):
            self._last = due.times[index] = time if time > self._last else self._last + self._step * _TIGHTEST
        return due

    @property
    def _step(self) -> float:
        return 1 / self._arrival_rate if self._arrival_rate else 1e-3

    def _keeps_rate(self) -> bool:
        """Measure the rate, and say whether it is the declared one."""
        # One arrival from before is kept, so that a silence at the edge is still seen.
        while len(self._arrivals) > 1 and self._arrivals[1] < self._arrivals[-1] - _LONG_SECONDS - _DRAIN_SECONDS:
            self._arrivals.popleft()
        lateness, self._lateness = self._lateness, math.inf
        arrivals = _without_backlog(np.array(self._arrivals))
        span = float(arrivals[-1] - arrivals[0]) if len(arrivals) else 0.0
        if not span or (span < _SHORT_SECONDS and self._arrival_rate):
            self._late_reviews = 0
            return bool(self._steady)
        long, short = _rates_of(arrivals)
        if not long:
            return bool(self._steady)
        self._arrival_rate = short if short and abs(short / long - 1) > _SUDDEN else long
        self._late_reviews = self._late_reviews + 1 if self._most_lateness < lateness < math.inf else 0
        if self._late_reviews > 1:
            self._doubted_until = self._arrivals[-1] + _LONG_SECONDS
        if not self._rate or self._arrivals[-1] < self._doubted_until:
            return False
        # A few seconds show only a large error.
        slack = 0.0 if span > 1.5 * _SHORT_SECONDS and short and self._arrival_rate == long else _SUDDEN
        return min(self._slowest, 1 - slack) <= self._arrival_rate / self._rate <= max(self._fastest, 1 + slack)

    def _by_arrival(self, now: float) -> Stamped:
        due = Stamped([], [], [])
        if not self._held or self._held[0].arrival > now - _HOLD_SECONDS:
            return due
        times, latest, last, step = [], math.inf, self._last, self._step
        for arrival in (packet.arrival for packet in reversed(self._held) for _ in packet.rows):
            times.append(latest := min(arrival, latest - _TIGHT * step))
        while self._held and self._held[0].arrival <= now - _HOLD_SECONDS:
            packet = self._held.popleft()
            due.rows.extend(packet.rows)
            for _ in packet.rows:
                due.times.append(last := max(times.pop(), last + _TIGHTEST * step))
            if packet.marker:
                due.markers.append((packet.marker, due.times[-len(packet.rows)]))
        return due


def _comes_in_slow_bursts(arrivals: Floats) -> bool:
    """Whether each of its pauses looks like a drop-out."""
    steps = np.diff(arrivals)
    pauses = steps[steps > DROP_OUT_SECONDS]
    return bool(len(pauses) > 1 and pauses.sum() > 0.8 * steps.sum() and pauses.max() < 2.5 * pauses.min())


def _without_backlog(arrivals: Floats) -> Floats:
    """What follows a silence may be a backlog, which says nothing about the rate."""
    pauses = np.flatnonzero(np.diff(arrivals) > DROP_OUT_SECONDS)
    if not len(pauses) or _comes_in_slow_bursts(arrivals):
        return arrivals
    later: Floats = arrivals[arrivals > arrivals[pauses[-1] + 1] + _DRAIN_SECONDS]
    return later


def _rates_of(arrivals: Floats) -> tuple[float, float]:
    """Over all of them, and over the last moments. Each is 0 where it cannot be told."""
    if _comes_in_slow_bursts(arrivals):
        first, *_, last = np.flatnonzero(np.diff(arrivals) > DROP_OUT_SECONDS).tolist()
        return (last - first) / float(arrivals[last] - arrivals[first]), 0.0
    return arrival_rate(arrivals), arrival_rate(arrivals[arrivals >= arrivals[-1:] - _SHORT_SECONDS])
