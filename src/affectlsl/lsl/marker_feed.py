"""Events from live marker streams, on our clock."""

import time
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Self

from affectlsl.console import log
from affectlsl.data.marker_map import MarkerReader
from affectlsl.data.markers import Event, is_unix, marker_column
from affectlsl.eeg.sender_clock import MarkerClock, SenderClock, arrival_warning, in_seconds
from affectlsl.lifecycle import tell_parent
from affectlsl.lsl.discovery import Watcher
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import now
from affectlsl.notices import Notices
from affectlsl.ownership import addressed

_MOST_WAITING = 10_000
_MEASURE_SECONDS = 4.0


class _Sender:
    def __init__(self, inlet: Inlet) -> None:
        self.inlet = inlet
        self.clock = MarkerClock()
        self.warned = False
        self.unread: deque[tuple[object, float, float, float]] = deque(maxlen=_MOST_WAITING)
        """Each marker and its timestamp, with its arrival, until the sender's offset is measured."""
        self.waiting: deque[tuple[list[Event], float, float, float]] = deque(maxlen=_MOST_WAITING)
        """Each marker's events and timestamp on the sender's clock, and its arrival on our clock and in Unix time."""


class MarkerFeed:
    """Listens to the streams that match a query, or else to every marker stream but the processors'."""

    def __init__(self, query: str | None, notices: Notices, marker_map: Mapping[str, str] | None = None) -> None:
        if query:
            self._watcher = Watcher([query], lambda spec: not spec.from_processor and not spec.is_eeg)
        else:
            self._watcher = Watcher(accept=lambda spec: spec.is_markers)
        self.notices = notices
        self.reader = MarkerReader(notices, marker_map)
        self._senders: list[_Sender] = []

    def __enter__(self) -> Self:
        self._watcher.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._watcher.close()
        for sender in self._senders:
            sender.inlet.close()

    @property
    def malformed(self) -> int:
        return self.notices.counts["malformed_markers"]

    @property
    def trouble(self) -> str:
        """Why markers that have arrived give no events, if that is so."""
        stuck = (s for s in self._senders if s.waiting and now() - s.waiting[0][2] > _MEASURE_SECONDS)
        if sender := next(stuck, None):
            return f"The markers of '{sender.inlet.spec.name}' wait until their clock can be matched with the EEG's."
        return self.reader.trouble

    def poll(self, eeg_clocks: Iterable[SenderClock] | None = None) -> list[Event]:
        """The events that have arrived. It does not block.

        Markers that are not on the LSL clock share that of the EEG, and wait until `eeg_clocks` know it.
        """
        for inlet in self._watcher.take():
            log.info("Listening to markers from '%s'.", inlet.spec.name)
            tell_parent("listening", inlet.spec.name)
            self._senders += [_Sender(inlet)] if inlet.spec.channels else []
        self._senders = [sender for sender in self._senders if sender.unread or sender.waiting or not sender.inlet.lost]
        clocks = None if eeg_clocks is None else list(eeg_clocks)
        events: list[Event] = []
        for sender in self._senders:
            if sender.inlet.has_samples or sender.unread:
                self._read(sender)
            if sender.waiting:
                events += self._place(sender, clocks)
        return events

    def _read(self, sender: _Sender) -> None:
        samples, times = sender.inlet.pull()
        arrival = now(), time.time()
        for value, stamp in zip(samples[:, marker_column(sender.inlet.spec)], in_seconds(times), strict=True):
            sender.unread.append((value, stamp, *arrival))
        measured = sender.inlet.offset() is not None
        while sender.unread and (measured or now() - sender.unread[0][2] > _MEASURE_SECONDS):
            value, stamp, moment, unix_moment = sender.unread.popleft()
            if events := self.reader.events(value, stamp):
                sender.waiting.append((events, float(stamp), moment, unix_moment))

    def _place(self, sender: _Sender, clocks: list[SenderClock] | None) -> Iterable[Event]:
        offset = sender.inlet.offset()
        while sender.waiting:
            events, stamp, arrival, unix_arrival = sender.waiting[0]
            if offset is None and not is_unix(stamp):
                if sender.inlet.lost and now() - arrival > _MEASURE_SECONDS:
                    name = sender.inlet.spec.name
                    self.notices.add("unmeasured", f"'{name}' left too soon to place its markers in time.")
                    sender.waiting.clear()
                return
            shift = sender.clock.shift(stamp, arrival, offset or 0.0, unix_arrival, clocks or ())
            if shift is None and clocks is not None:
                return
            sender.waiting.popleft()
            if sender.clock.kind in ("unix", "own") and not sender.warned:
                sender.warned = True
                log.warning("%s", arrival_warning(sender.inlet.spec.name, sender.clock.kind == "unix"))
            for event in events:
                yield addressed(event.moved((offset or 0.0) if shift is None else shift), sender.inlet.spec)
