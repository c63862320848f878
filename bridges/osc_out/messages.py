"""From predictions to OSC addresses and values."""

import functools
import math
import re
from collections.abc import Iterable, Iterator, Mapping

from affectlsl.data.affect import AFFECT_CHANNELS, QUADRANTS, UNKNOWN, Affect
from affectlsl.data.levels import MIDDLE
from affectlsl.data.markers import DIMENSIONS
from affectlsl.errors import suggest
from affectlsl.notices import Notices

from .addresses import NAME, Addresses, address_table, key_of

__all__ = ["Translator", "address_table"]

Value = float | int | str
Message = tuple[str, Value]

_STALE_HOPS, _LEAST_STALE_SECONDS = 3, 2.0
_KNOWN_AFTER = 10
"""By this many predictions, all of a processor's streams have been found."""
_NO_CLASS = "unknown"
_key = functools.lru_cache(maxsize=4096)(key_of)


class Translator:
    """Each set of addresses belongs to one stream, so that two people's values are never mixed."""

    def __init__(self, addresses: Addresses, stale: float | None = None) -> None:
        self.notices = Notices()
        self._addresses = addresses
        self._stale = stale
        self._by_name = all(NAME in address for address in addresses.values())
        self._owners: dict[str, tuple[str, str]] = {}
        self._stale_at: dict[str, float] = {}
        self._further: dict[str, dict[str, Value]] = {}
        """For each stream, the measures and targets that had a value last time."""
        self._count = 0

    def messages(self, affect: Affect, now: float) -> list[Message]:
        """Its triggers come first."""
        if not self._owns_addresses(affect):
            return []
        self._stale_at[affect.stream] = now + (self._stale or max(_STALE_HOPS * affect.hop, _LEAST_STALE_SECONDS))
        values: dict[str, Value] = {label: float(getattr(affect, label)) for label in AFFECT_CHANNELS}
        values |= _quadrant(affect.quadrant)
        values |= {f"{name}_proven": int(getattr(affect, f"{name}_skill") > MIDDLE) for name in DIMENSIONS}
        further: dict[str, Value] = {}
        for key, value in _further_values(affect):
            if key in values or key in further:
                self.notices.add("same_key", f"Two values are both named '{key}', so only the first is sent.")
            else:
                further[key] = value
        self._check_own([*values, *further])
        values |= self._changed(affect.stream, further)
        return self.triggers(affect) + self._addressed(affect.stream, values.items())

    def triggers(self, affect: Affect) -> list[Message]:
        fired = [(_key("trigger", name), 1) for name in affect.triggers]
        return self._addressed(affect.stream, fired) if fired and self._owns_addresses(affect) else []

    def silences(self, now: float) -> list[Message]:
        """OSC receivers hold the last value for ever, so say once that a silent stream's is no longer good."""
        messages = []
        for stream in [stream for stream, moment in self._stale_at.items() if moment < now]:
            del self._stale_at[stream]
            lost = {"quality": 0.0} | _quadrant(UNKNOWN) | self._changed(stream, {})
            messages += self._addressed(stream, lost.items())
        return messages

    def _owns_addresses(self, affect: Affect) -> bool:
        identity = (affect.stream, affect.source_id)
        owner = self._owners.setdefault(_headset(affect.stream) if self._by_name else "", identity)
        if owner != identity:
            self.notices.add(
                "shared_addresses",
                f"'{affect.stream}' is not sent, since '{owner[0]}' has its addresses. Choose one with --affect, "
                f"or give the headsets different names and put {NAME} in every address.",
            )
        return owner == identity

    def _check_own(self, keys: list[str]) -> None:
        self._count += 1
        for key in self._addresses.own if self._count == _KNOWN_AFTER else ():
            if key not in keys and not key.startswith("trigger/"):
                self.notices.add(f"no {key}", f"--address names '{key}', which is not sent. {suggest(key, keys)}")

    def _changed(self, stream: str, values: Mapping[str, Value]) -> dict[str, Value]:
        """Those that have a value, and once for each that has just lost it: NaN, 0 or "unknown"."""
        before = self._further.get(stream, {})
        self._further[stream] = {k: v for k, v in values.items() if not isinstance(v, float) or math.isfinite(v)}
        nothing: dict[type, Value] = {float: math.nan, int: 0, str: _NO_CLASS}
        return {key: nothing[type(value)] for key, value in before.items()} | self._further[stream]

    def _addressed(self, stream: str, values: Iterable[Message]) -> list[Message]:
        name = _headset(stream)
        return [(address.replace(NAME, name), value) for key, value in values if (address := self._addresses.of(key))]


def _further_values(affect: Affect) -> Iterator[Message]:
    for label, number in affect.measures.items():
        yield _key(label), float(number)
    for name, target in affect.targets.items():
        if name in DIMENSIONS:
            continue
        if classes := list(target.probabilities):
            yield _key(name), str(target.value or _NO_CLASS)
            yield _key(f"{name}_code"), classes.index(str(target.value)) + 1 if target.value else 0
            yield from ((_key(name, each), float(share)) for each, share in target.probabilities.items())
        else:
            yield _key(name), math.nan if target.value is None else float(target.value)
        yield _key(f"{name}_skill"), float(target.skill)
        yield _key(f"{name}_proven"), int(target.proven)
    for label, power in affect.bands.items():
        yield _key("bands", *label.rsplit(":", 1)), float(power)


def _quadrant(code: int) -> dict[str, Value]:
    return {"quadrant": QUADRANTS[code], "quadrant_code": code}


def _headset(stream: str) -> str:
    """A stream's name as one part of an address."""
    return re.sub(r"[^A-Za-z0-9_-]", "_", stream.removesuffix("-Affect")) or "_"
