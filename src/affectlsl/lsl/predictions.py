"""Reading a processor's streams, and putting together what they say of each window."""

import time
from bisect import bisect_left
from collections import deque
from dataclasses import replace

from affectlsl.data.affect import Affect, fits_affect, read_affect
from affectlsl.data.measures import Measures
from affectlsl.data.streams import StreamSpec
from affectlsl.data.targets import read_targets_row
from affectlsl.lsl.discovery import Watcher, predicate
from affectlsl.lsl.inlets import Inlet

TRIGGERS = "Triggers"
_TRIGGER_QUERY = f"type='Markers' and contains(name,'-{TRIGGERS}')"
_LOOK_SECONDS = 0.01
_PARTNER_SECONDS, _TRIGGER_SECONDS, _CONNECT_SECONDS = 0.5, 0.002, 3.0
_SAME_TIME_SECONDS, _MOST_AHEAD_SECONDS = 1e-3, 10.0
_MOST_HELD = 10_000

_Key = tuple[str, str, str]
"""A headset's name and source_id, and one kind of stream."""


def kind_of(spec: StreamSpec) -> str:
    """Which of a processor's streams this is, such as "Affect" or "Triggers". Empty if it is not what it claims."""
    if spec.type == "Markers":
        return TRIGGERS if spec.name.endswith(f"-{TRIGGERS}") and spec.format == "string" and spec.channels else ""
    return spec.type if spec.channels and (spec.format == "string") == (spec.type == "Status") else ""


class _Partner:
    """A stream beside an `Affect` stream, whose samples have the same timestamps."""

    def __init__(self, inlet: Inlet) -> None:
        self.inlet = inlet
        self.has_delivered = False
        self._held: deque[tuple[float, list[float]]] = deque(maxlen=_MOST_HELD)

    def rows_at(self, stamps: list[float]) -> list[list[float] | None]:
        """Each sample leaves just after its prediction, so it is briefly waited for."""
        held, deadline, found = self._held, time.monotonic() + _PARTNER_SECONDS, []
        for stamp in stamps:
            while True:
                # A processor's clock may start again, so what is far ahead is as stale as what is behind.
                while held and not stamp - _SAME_TIME_SECONDS <= held[0][0] < stamp + _MOST_AHEAD_SECONDS:
                    held.popleft()
                if held or not self._read(max(deadline - time.monotonic(), 0.0)):
                    break
            found.append(held.popleft()[1] if held and held[0][0] <= stamp + _SAME_TIME_SECONDS else None)
        return found

    def names_until(self, stamps: list[float], wait: float) -> list[list[str]]:
        """Each marker goes to the first of these windows that is not before it."""
        self._read(wait)
        found: list[list[str]] = [[] for _ in stamps]
        while self._held and not stamps[-1] + _SAME_TIME_SECONDS < self._held[0][0] < stamps[-1] + _MOST_AHEAD_SECONDS:
            stamp, (name, *_) = self._held.popleft()
            found[min(bisect_left(stamps, stamp - _SAME_TIME_SECONDS), len(stamps) - 1)].append(str(name))
        return found

    def _read(self, wait: float) -> bool:
        samples, times = self.inlet.pull(wait)
        self._held.extend(zip(times.tolist(), samples.tolist(), strict=True))
        return bool(len(times))


class PredictionReader:
    """Follows `Affect` streams as they appear, leave and return, each with its targets and triggers."""

    def __init__(self, query: str | None, measures: bool) -> None:
        self._kinds = ("Targets", "Measures", *(["Bands"] if measures else []))
        self._with_measures = measures
        affect = f"({predicate(query)}) and type='Affect'" if query else "type='Affect'"
        queries = [affect, _TRIGGER_QUERY, *(f"type='{kind}'" for kind in self._kinds)]
        self._watcher = Watcher(queries, lambda spec: bool(kind_of(spec))).__enter__()
        self._inlets: dict[Inlet, float] = {}
        """Those of `Affect`, each with when it was connected."""
        self._partners: dict[_Key, _Partner] = {}
        self._latest: dict[Inlet, tuple[float, Affect]] = {}

    def close(self) -> None:
        self._watcher.close()
        for inlet in [*self._inlets, *(partner.inlet for partner in self._partners.values()), *self._watcher.take()]:
            inlet.close()
        self._inlets, self._partners, self._latest = {}, {}, {}

    def pull(self, wait: float) -> list[Affect]:
        self._update()
        ready = [(inlet, offset) for inlet in self._inlets if (offset := inlet.offset()) is not None]
        # liblsl can block on one stream only.
        if len(ready) == 1:
            return self._read(*ready[0], wait)
        found = [each for inlet, offset in ready if inlet.has_samples for each in self._read(inlet, offset, 0.0)]
        if not found:
            time.sleep(min(wait, _LOOK_SECONDS) if ready else wait)
        return found

    def late_triggers(self) -> list[Affect]:
        """Predictions that were pulled already, with the triggers that have come since. Else the next one gets them."""
        found = []
        for inlet, (stamp, affect) in self._latest.items():
            partner = self._partners.get(_key(inlet.spec, TRIGGERS))
            if partner and partner.inlet.has_samples and (names := partner.names_until([stamp], 0.0)[0]):
                found.append(replace(affect, triggers=tuple(names)))
        return found

    def _update(self) -> None:
        self._inlets = {inlet: since for inlet, since in self._inlets.items() if not inlet.lost}
        self._latest = {inlet: latest for inlet, latest in self._latest.items() if inlet in self._inlets}
        self._partners = {key: partner for key, partner in self._partners.items() if not partner.inlet.lost}
        for inlet in self._watcher.take():
            if inlet.spec.type != "Affect":
                self._partners[_key(inlet.spec)] = _Partner(inlet)
            elif fits_affect(inlet.spec):
                self._inlets[inlet] = time.monotonic()
        # The samples of other headsets would pile up.
        wanted = {_key(inlet.spec, kind) for inlet in self._inlets for kind in (TRIGGERS, *self._read_kinds(inlet))}
        for key, partner in self._partners.items():
            if key not in wanted and partner.inlet.has_samples:
                partner.inlet.pull()

    def _read_kinds(self, affect: Inlet) -> tuple[str, ...]:
        """A window's triggers leave just before its measures, so those also say when to look for them."""
        return self._kinds if self._with_measures or _key(affect.spec, TRIGGERS) in self._partners else ("Targets",)

    def _read(self, inlet: Inlet, offset: float, wait: float) -> list[Affect]:
        samples, times = inlet.pull(wait)
        if not len(times):
            return []
        found, stamps = read_affect(inlet.spec, samples, times + offset), times.tolist()
        whole = [True] * len(found)
        for kind in self._read_kinds(inlet):
            key = _key(inlet.spec, kind)
            partner = self._partners.get(key)
            rows = partner.rows_at(stamps) if partner else [None] * len(stamps)
            if kind == "Measures" and not self._with_measures:
                continue
            if self._is_connecting(inlet, key):
                whole = [so_far and row is not None for so_far, row in zip(whole, rows, strict=True)]
            if partner:
                partner.has_delivered |= any(row is not None for row in rows)
                found = [_with(each, kind, partner.inlet.spec, row) for each, row in zip(found, rows, strict=True)]
        kept = [index for index, is_whole in enumerate(whole) if is_whole]
        found, stamps = [found[index] for index in kept], [stamps[index] for index in kept]
        if found and (triggers := self._partners.get(_key(inlet.spec, TRIGGERS))):
            fired = triggers.names_until(stamps, _TRIGGER_SECONDS)
            found = [replace(each, triggers=tuple(names)) for each, names in zip(found, fired, strict=True)]
        if found:
            self._latest[inlet] = stamps[-1], found[-1]
        return found

    def _is_connecting(self, affect: Inlet, key: _Key) -> bool:
        """Whether a stream is there, and we have only just come. A prediction without its part is then left out."""
        partner = self._partners.get(key)
        if time.monotonic() - self._inlets[affect] > _CONNECT_SECONDS or (partner and partner.has_delivered):
            return False
        return any(_key(spec) == key for spec in self._watcher.listed) or partner is not None


def _with(affect: Affect, kind: str, spec: StreamSpec, row: list[float] | None) -> Affect:
    if kind == "Measures":
        return replace(affect, measures=Measures(row, spec.labels))
    if row is None:
        return affect
    if kind == "Bands":
        return replace(affect, bands=dict(zip(spec.labels, row, strict=True)))
    return replace(affect, targets={**affect.targets, **read_targets_row(spec.labels, row)})


def _key(spec: StreamSpec, kind: str = "") -> _Key:
    """The first two parts are the same for all of a headset's streams, and differ for two headsets of one name."""
    own = kind_of(spec)
    return spec.name.removesuffix(own), spec.source_id.removesuffix(own) if spec.from_processor else "", kind or own
