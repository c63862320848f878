"""Finding streams, now and as they appear."""

import queue
import re
import threading
import weakref
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from affectlsl.console import log
from affectlsl.data.streams import StreamSpec, xml_safe
from affectlsl.errors import InputError
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import LostError, LslTimeoutError, now, pylsl, resolve, results

_PREDICATE = re.compile(
    r"\b(name|type|source_id|uid|hostname|session_id|nominal_srate|channel_count|channel_format|desc/[\w/]+)"
    r"\s*(!=|[=<>])|\b(starts-with|contains|not|count)\("
)
_LOOK_SECONDS = 0.25
_FORGET_SECONDS = 3.0
_ANSWER_SECONDS = 2.0
_searches: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()


def literal(text: str) -> str:
    """Any text as an XPath string, which has no escape character."""
    if "'" not in text:
        return f"'{text}'"
    return "concat(" + ', "\'", '.join(f"'{part}'" for part in text.split("'")) + ")"


def predicate(query: str) -> str:
    """A QUERY as an LSL predicate. It is a stream's name unless it reads as a predicate."""
    if not _PREDICATE.search(query):
        return f"name={literal(query)}"
    bare = re.sub(r"'[^']*'|\"[^\"]*\"", "0", query)
    if re.search(r"['\"\n]|==|=\s*(?![a-z-]+\()[^\s\d.(-]|(=|\band|\bor)\s*$", bare) or bare.count("(") != bare.count(
        ")"
    ):
        raise InputError(
            f"The query {query} is not a valid LSL predicate.",
            "Quote the value, and the whole for the shell, as in: \"type='EEG'\"",
        )
    return query


def any_of(queries: Sequence[str]) -> str:
    """One predicate for several queries. None at all matches every stream."""
    return "(" + " or ".join(f"({predicate(query)})" for query in queries) + ")" if queries else "true()"


def summary(info: Any) -> StreamSpec:
    """What discovery tells of a stream: everything but labels and `desc`."""
    return StreamSpec.from_xml(xml_safe(info.as_xml()))


def find(queries: Sequence[str] = (), seconds: float = 1.5) -> list[Any]:
    """The matching streams that answer within a time."""
    found = resolve(any_of(queries), seconds)
    return sorted(found, key=lambda info: (info.name(), info.type(), info.source_id()))


def matches(stream: StreamSpec | Any, query: str) -> bool:
    """Whether a live stream's `info`, or a recorded stream's description, answers to a QUERY."""
    info = _bare_info(stream) if isinstance(stream, StreamSpec) else stream
    return bool(pylsl.lib.lib.lsl_stream_info_matches_query(info.obj, predicate(query).encode()))


def _bare_info(spec: StreamSpec) -> Any:
    return pylsl.StreamInfo(spec.name or " ", spec.type, len(spec.channels), spec.rate, spec.format, spec.source_id)


@dataclass
class _Followed:
    inlet: weakref.ref[Inlet]
    info: Any
    """Of the outlet that it takes its samples from, or is about to."""
    returns: int = 0
    asked_at: float = 0.0


@dataclass
class _Family:
    """The streams that liblsl cannot tell apart when it reconnects."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    followed: list[_Followed] = field(default_factory=list)
    has_twins: bool = False


class Watcher:
    """Connects to each matching stream as it appears, in the background. Use it as a context manager.

    A stream that returns under its source_id is not offered again: its first inlet carries on. Where liblsl cannot
    do that safely (no source_id, twins, other channels or another rate), that inlet ends and a new one is offered.
    """

    def __init__(self, queries: Sequence[str] = (), accept: Callable[[StreamSpec], bool] = lambda _: True) -> None:
        wanted = any_of(queries)
        # Searching is most of an idle program's work, so one search for everything serves all who can filter it.
        self._resolver: Any = None if "desc/" in wanted else _searches.get(any_of(()))
        self._filters = queries if self._resolver else ()
        if self._resolver is None:
            self._resolver = _searches[wanted] = pylsl.ContinuousResolver(pred=wanted, forget_after=_FORGET_SECONDS)
        self._accept = accept
        self._ready: queue.SimpleQueue[Inlet] = queue.SimpleQueue()
        self._seen: set[str] = set()
        self._summaries: dict[str, StreamSpec] = {}
        self.listed: list[StreamSpec] = []
        """The matching streams that are there now, accepted or not. A new list whenever that changes."""
        self._families: defaultdict[tuple[object, ...], _Family] = defaultdict(_Family)
        self._workers: list[threading.Thread] = []
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="watcher", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop looking. The inlets already opened stay open."""
        self._closing.set()
        self._thread.join()
        self._resolver = None
        deadline = now() + _ANSWER_SECONDS
        for worker in self._workers:
            worker.join(max(0.0, deadline - now()))

    def take(self) -> list[Inlet]:
        """The inlets opened since the last call."""
        return [self._ready.get() for _ in range(self._ready.qsize())]

    def _watch(self) -> None:
        listed: dict[str, Any] = {}
        # A look costs more the more streams there are.
        while not self._closing.wait(_LOOK_SECONDS * min(2, 1 + len(listed) / 64)):
            listed = {info.uid(): info for info in results(self._resolver)}
            for uid in listed.keys() - self._seen:
                self._seen.add(uid)
                kin = _kin(listed[uid])
                others = [info for other, info in listed.items() if other != uid and _kin(info) == kin]
                self._work(self._connect, listed[uid], self._families[kin], others)
            if (there := [s for uid in sorted(listed) if (s := self._summaries.get(uid))]) != self.listed:
                self.listed = there
            for family in self._families.values():
                if family.lock.acquire(blocking=False):
                    self._look_after(family, listed)
                    family.lock.release()

    def _work(self, job: Callable[..., None], *arguments: object) -> None:
        worker = threading.Thread(target=job, args=arguments, name="connect", daemon=True)
        worker.start()
        self._workers = [*(earlier for earlier in self._workers if earlier.is_alive()), worker]

    def _look_after(self, family: _Family, listed: Mapping[str, Any]) -> None:
        for followed in list(family.followed):
            inlet, uid = followed.inlet(), followed.info.uid()
            if inlet is None or inlet.ended:
                family.followed.remove(followed)
                if uid not in listed or (inlet is not None and inlet.broken):
                    self._seen.discard(uid)  # Perhaps only the connection broke.
            elif uid in listed:
                inlet.present = True
            elif (inlet.present or not inlet.reconnects) and now() - followed.asked_at > _FORGET_SECONDS:
                followed.asked_at = now()
                self._work(_ask_after, followed, family)

    def _connect(self, info: Any, family: _Family, others: list[Any]) -> None:
        try:
            unwanted = self._filters and not any(matches(info, query) for query in self._filters)
            if unwanted or not self._accept(self._summaries.setdefault(info.uid(), summary(info))):
                return
            with family.lock:
                family.has_twins = family.has_twins or any(_is_there(other) for other in others)
                if not self._carries_on(info, family):
                    inlet = Inlet(info)
                    inlet.reconnects &= not family.has_twins
                    family.followed.append(_Followed(weakref.ref(inlet), info))
                    self._ready.put(inlet)
        except ConnectionError:
            self._seen.discard(info.uid())
        except (InputError, UnicodeError, RuntimeError) as error:
            log.warning("The stream '%s' is left out. %s", info.name(), error)

    def _carries_on(self, info: Any, family: _Family) -> bool:
        """Whether an inlet that we have will reconnect to this outlet. Those that must not are ended."""
        for followed in family.followed:
            inlet = followed.inlet()
            if inlet is None or inlet.ended:
                continue
            there = _is_there(followed.info)
            family.has_twins |= inlet.present if there is None else there
            if inlet.reconnects and not family.has_twins:
                spec = summary(_full_info(info))
                if _layout(spec) == _layout(inlet.spec):
                    if there is None:
                        self._seen.discard(followed.info.uid())  # Should it wake up, it is a twin.
                    followed.info, inlet.present = info, True
                    followed.returns += 1
                    return True
            elif there and inlet.reconnections < followed.returns:
                self._seen.discard(followed.info.uid())  # liblsl will not choose between twins.
            elif there is not False:
                inlet.reconnects = False  # Or it would pass to its twin when its own sender stops.
                continue
            inlet.end()
        return False


def _kin(info: Any) -> tuple[object, ...]:
    return info.name(), info.type(), info.source_id(), info.channel_count(), info.channel_format()


def _layout(spec: StreamSpec) -> tuple[object, ...]:
    # A bridge gives a simulator and a real headset the same source_id.
    return spec.channels, spec.rate, spec.simulated


def _ask_after(followed: _Followed, family: _Family) -> None:
    with family.lock:
        there = _is_there(followed.info)
        if inlet := followed.inlet():
            inlet.present = bool(there)
            if there is False and not inlet.reconnects:
                inlet.end()


def _full_info(info: Any) -> Any:
    try:
        return pylsl.StreamInlet(info, max_buflen=1, recover=False).info(_ANSWER_SECONDS)
    except (LostError, LslTimeoutError) as error:
        raise ConnectionError(f"The stream '{info.name()}' does not answer.") from error


def _is_there(info: Any) -> bool | None:
    """Whether this very outlet still exists. None when its computer or program does not answer."""
    try:
        return bool(_full_info(info).uid() == info.uid())  # Its port may have passed to another.
    except ConnectionError as error:
        return False if isinstance(error.__cause__, LostError) else None
