"""Where each value goes."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from urllib.parse import quote

from affectlsl.data.affect import AFFECT_CHANNELS
from affectlsl.data.measures import MEASURE_CHANNELS
from affectlsl.errors import InputError, suggest

NAME = "{name}"
_PREDICTED = (*AFFECT_CHANNELS, "quadrant", "quadrant_code")
_BUILT_IN = (*_PREDICTED, "valence_proven", "arousal_proven", *MEASURE_CHANNELS)
_ADDRESS = re.compile(r"(/[^\x00-\x20\x7f-\U0010ffff#*,/?\[\]{}]+)+")


@dataclass(frozen=True)
class Addresses:
    """A value's key is what follows the prefix in its usual address, such as "calm" or "trigger/jump"."""

    prefix: str | None
    """None when only the user's own addresses are sent."""
    own: Mapping[str, str]

    def of(self, key: str) -> str:
        """Empty for a value that is not sent."""
        return self.own.get(key, "" if self.prefix is None else f"{self.prefix}/{key}")

    def values(self) -> list[str]:
        """The addresses that are known before any stream has come."""
        return list(filter(None, map(self.of, dict.fromkeys([*_BUILT_IN, *self.own]))))


def address_table(prefix: str, overrides: Iterable[str] = ()) -> Addresses:
    own = {}
    for override in overrides:
        key, equals, address = override.partition("=")
        if not equals:
            raise InputError(f"--address {override} has no '='.", "Write it as in: --address valence=/mood/valence")
        # Measures, targets and triggers are known only once a stream has come.
        if not key or (
            not any(name in key for name in _PREDICTED) and difflib.get_close_matches(key, _PREDICTED, 1, 0.8)
        ):
            raise InputError(f"There is no value '{key}' to send.", suggest(key, _PREDICTED))
        own[key] = address
    # Where every prediction has an address of the user's own, the prefix's would be unasked for, and might mix people.
    addresses = Addresses(None if own.keys() >= set(_PREDICTED) else prefix.rstrip("/"), own)
    if not addresses.values():
        raise InputError("Every value is left out, so there is nothing to send.", "Give one of them an address.")
    for address in addresses.values():
        if not _ADDRESS.fullmatch(address.replace(NAME, "name")):
            raise InputError(
                f"'{address}' is not an OSC address.",
                "Start it with a slash, and use ASCII without spaces or any of # * , ? [ ] { }.",
            )
    return addresses


def key_of(*parts: str) -> str:
    """The user's words as parts of an address: a space becomes _, and other signs are escaped as in a URL."""
    return "/".join(quote(part.replace(" ", "_"), safe="", errors="replace") or "_" for part in parts)
