"""The dashboard's side of LSL. `poll` may take a while, so the server calls it from a thread."""

import contextlib
import queue
import socket
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Self

from affectlsl.console import log_notices
from affectlsl.data.affect import Affect, fits_affect, read_affect
from affectlsl.data.markers import Event
from affectlsl.data.streams import StreamSpec
from affectlsl.data.targets import read_targets_row
from affectlsl.eeg.intake import EegIntake
from affectlsl.errors import InputError
from affectlsl.lsl.discovery import Watcher, literal, predicate
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.marker_feed import MarkerFeed
from affectlsl.lsl.predictions import TRIGGERS, kind_of
from affectlsl.lsl.queries import ANY_MARKERS
from affectlsl.notices import Notices
from affectlsl.ownership import OUR_PREFIX, is_same_headset

from .person import HeadsetId
from .readings import Estimated, Fired, Measured
from .room import Arrival, Message
from .scope import LOWEST_RATE, Scope

_MEASURE_SECONDS = 0.5
_LINGER_SECONDS = 10.0
_FOLLOWED = ("Affect", "Measures", "Targets", TRIGGERS, "Status")


@dataclass
class News:
    arrivals: list[Arrival] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    signals: list[Message] = field(default_factory=list)
    """For the pages that watch the person with each message's `id`."""


class Sources:
    """Follows every processor and marker stream, but only the EEG that a page is showing."""

    def __init__(
        self, only: Sequence[str | HeadsetId], markers: str | None, marker_map: Mapping[str, str], own_id: str
    ) -> None:
        """`only` lists the headsets to follow, by name or exactly. Without any, all are."""
        self._only = set(only)
        self._names = {each if isinstance(each, str) else each.name for each in only}
        self._notices = Notices()
        self._found: queue.SimpleQueue[StreamSpec] = queue.SimpleQueue()
        self._watcher = Watcher(accept=self._accept)
        # Without our own ratings, so that any listener to those is someone else.
        query = f"({predicate(markers) if markers else ANY_MARKERS}) and source_id!={literal(own_id)}"
        self._markers = MarkerFeed(query, self._notices, marker_map)
        self._inlets: dict[Inlet, HeadsetId] = {}
        self._eegs: dict[HeadsetId, _Eeg] = {}
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._stack.enter_context(self._watcher)
        self._stack.enter_context(self._markers)
        return self

    def __exit__(self, *_: object) -> None:
        for eeg in self._eegs.values():
            eeg.close()
        for inlet in self._inlets:
            inlet.close()
        self._stack.close()

    def poll(self, watched: Set[HeadsetId]) -> News:
        news = News(events=self._markers.poll())
        for spec in [self._found.get() for _ in range(self._found.qsize())]:
            news.arrivals.append(Arrival(HeadsetId.of(spec), spec))
        for inlet in self._watcher.take():
            news.arrivals += self._follow(inlet)
        self._inlets = {inlet: headset for inlet, headset in self._inlets.items() if not inlet.lost}
        for inlet, headset in self._inlets.items():
            if inlet.has_samples and (offset := inlet.offset()) is not None:
                news.arrivals += (Arrival(headset, item) for item in _read(inlet, offset))
        self._watch(watched, news)
        log_notices(self._notices)
        return news

    def _accept(self, spec: StreamSpec) -> bool:
        if spec.is_eeg and self._is_wanted(HeadsetId.of(spec)):
            self._found.put(spec)
        # Our own programs name their streams after the headset, so the others' need not even be opened.
        if self._only and spec.source_id.startswith(OUR_PREFIX) and spec.name.rpartition("-")[0] not in self._names:
            return False
        return kind_of(spec) in _FOLLOWED and (spec.type != "Markers" or spec.from_processor)

    def _is_wanted(self, headset: HeadsetId, is_link: bool = False) -> bool:
        exact = (each for each in self._only if isinstance(each, HeadsetId))
        if not self._only or headset.name in self._only:
            return True
        return any(each.has_link(headset) if is_link else is_same_headset(each.eeg, headset.eeg) for each in exact)

    def _follow(self, inlet: Inlet) -> list[Arrival]:
        spec, headset = inlet.spec, HeadsetId.behind(inlet.spec)
        if not self._is_wanted(headset, spec.name.endswith("-Link")) or (
            spec.type == "Affect" and not fits_affect(spec)
        ):
            inlet.close()
            return []
        self._inlets[inlet] = headset
        if spec.type not in ("Affect", "Measures"):
            return []
        offset = 0.0 if inlet.hostname == socket.gethostname() else inlet.measure_offset(_MEASURE_SECONDS)
        return [Arrival(headset, spec, 0.0 if offset is None else now() - inlet.info.created_at() - offset)]

    def _watch(self, watched: Set[HeadsetId], news: News) -> None:
        moment = now()
        for headset in watched:
            if headset not in self._eegs:
                self._eegs[headset] = _Eeg(headset)
            self._eegs[headset].wanted_at = moment
        for headset, eeg in list(self._eegs.items()):
            if moment - eeg.wanted_at > _LINGER_SECONDS:
                self._eegs.pop(headset).close()
                continue
            news.arrivals += (Arrival(headset, spec) for spec in eeg.connect())
            news.signals += (message | {"id": headset.id} for message in eeg.poll(moment))


class _Eeg:
    """One headset's raw stream."""

    def __init__(self, headset: HeadsetId) -> None:
        self.wanted_at = now()
        query = f"name={literal(headset.name)}"
        if headset.source_id:
            query += f" and source_id={literal(headset.source_id)}"
        self._watcher = Watcher([query], lambda spec: spec.is_eeg).__enter__()
        self._source: tuple[Inlet, EegIntake] | None = None
        self._scope: Scope | None = None
        self._fault = ""
        self._measured_at = 0.0

    def connect(self) -> Iterator[StreamSpec]:
        for inlet in self._watcher.take():
            try:
                self._source, self._scope, self._fault = (inlet, EegIntake(inlet.spec, Notices())), None, ""
            except InputError as error:
                self._source, self._fault = None, str(error)
            yield inlet.spec

    def poll(self, moment: float) -> list[Message]:
        try:
            messages = self._traces(moment)
        except InputError as error:
            self._source, self._fault, messages = None, str(error), []
        if moment - self._measured_at >= _MEASURE_SECONDS and (messages or self._fault):
            self._measured_at = moment
            if self._fault:
                messages.append({"type": "fault", "text": self._fault})
            elif self._scope and (measured := self._scope.measure()):
                messages.append(measured)
        return messages

    def _traces(self, moment: float) -> list[Message]:
        if self._source is None:
            return []
        inlet, intake = self._source
        if not inlet.has_samples or (offset := inlet.offset()) is None:
            return []
        samples, times = inlet.pull()
        if len(times):
            samples, times = intake.push(samples, times, moment, offset)
        if not len(times) or intake.signal is None:
            return []
        if not LOWEST_RATE <= intake.signal.rate <= 1e5:
            raise InputError(f"A rate of {intake.signal.rate:g} Hz is not raw EEG.", "Check the program that sends it.")
        if self._scope is None or self._scope.shape != intake.signal:
            self._scope = Scope(intake.signal)
        return [self._scope.push(samples, times)]

    def close(self) -> None:
        self._watcher.close()
        if self._source:
            self._source[0].close()


def _read(inlet: Inlet, offset: float) -> Sequence[Affect | Measured | Estimated | Fired | str]:
    samples, times = inlet.pull()
    spec, labels, stamped = inlet.spec, inlet.spec.labels, zip((times + offset).tolist(), samples.tolist(), strict=True)
    match kind_of(spec):
        case "Affect":
            return read_affect(spec, samples, times + offset)
        case "Measures":
            return [Measured(time, dict(zip(labels, row, strict=True))) for time, row in stamped]
        case "Targets":
            return [Estimated(time, read_targets_row(labels, row)) for time, row in stamped]
        case "Status":
            return [str(text) for text in samples[-1:, 0]]
        case _:
            return [Fired(time, str(row[0])) for time, row in stamped]
