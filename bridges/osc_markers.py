"""OSC from stimulus software or a phone, as markers in the grammar."""

import json
import math
import re
from typing import Any

from affectlsl.data.markers import DIMENSIONS, KINDS, MarkerError, parse_marker

from .osc import MAX_TEXT, MalformedError, Message
from .packets import Packet, Sensor
from .sensors import marker_sensor

_MARKERS = marker_sensor("")
_KEYS = ("trial", "stimulus", "source", "scale", "start", "end", *DIMENSIONS)
_FURTHER_KEY = re.compile(r"[^\W\d][\w -]*")
_IN_ORDER = {
    "trial_start": ("trial", "stimulus"),
    "trial_end": ("trial",),
    "rating": (*DIMENSIONS, "low", "high"),
    **{dimension: (dimension, "low", "high") for dimension in DIMENSIONS},
}


class MarkerDecoder:
    advice = "Send OSC such as /trial_start, /trial_end and /rating 0.8 0.2 to this computer and that port."
    events: tuple[Sensor, ...] = (_MARKERS,)
    rest = 0.0

    def decode(self, message: Message) -> list[Packet]:
        values = [_plain(value) for value in message.values]
        text = _marker(message.address, values)[:MAX_TEXT]
        try:
            parse_marker(text, message.arrival)
        except MarkerError as error:
            raise MalformedError(f"in the marker {text[:120]!r}, {error}") from error
        return [Packet(_MARKERS, [[text]], arrival=message.arrival)]


def _plain(value: Any) -> str | float | None:
    if isinstance(value, float):
        # OSC's floats have single precision: 0.8 arrives as 0.800000011920929.
        short = float(f"{value:.7g}")
        value = short if abs(value) < 1000 else value
        return int(value) if math.isfinite(value) and value % 1 == 0 else value
    if value is None or isinstance(value, str | int):
        return value
    raise MalformedError("a marker's values must be text or numbers")


def _marker(address: str, values: list[Any]) -> str:
    parts = address.strip("/").split("/")
    if len(values) == 1 and isinstance(values[0], str) and parts[-1] in KINDS and values[0].count("=") > 1:
        return f"{parts[-1]} {values[0]}"  # All its fields in one text, as in a plain marker.
    if len(parts) > 1 and parts[-2] == "rating" and parts[-1] not in (*KINDS, *DIMENSIONS) and values:
        return _as_json("rating", _fields("", [parts[-1], *values]))
    kind = parts[-1] if parts[-1] in (*KINDS, *DIMENSIONS) else "_".join(parts[-2:])
    if kind in KINDS or kind in DIMENSIONS:
        return _as_json("rating" if kind in DIMENSIONS else kind, _fields(kind, values))
    words = [str(value) for value in values]
    if words and parts[-1].lower() in ("marker", "markers"):
        return " ".join(words)
    return " ".join([address, *words])


def _as_json(kind: str, fields: dict[str, Any]) -> str:
    return json.dumps({"event": kind} | {key: value for key, value in fields.items() if value is not None})


def _fields(kind: str, values: list[Any]) -> dict[str, Any]:
    """Values in their usual order; then, or instead, `key value` or `key=value`. A key may be a target's name."""
    fields: dict[str, Any] = {}
    scale: list[Any] = []
    unnamed, remaining = iter(_IN_ORDER.get(kind, ())), iter(values)
    for value in remaining:
        key, equals, rest = value.partition("=") if isinstance(value, str) else ("", "", "")
        # A trial's name and stimulus are free text, but a rating's unnamed values are numbers.
        is_free = kind.startswith("trial") and len(fields.keys() & set(_IN_ORDER[kind])) < len(_IN_ORDER[kind])
        is_further = _FURTHER_KEY.fullmatch(key) and key != "event" and (equals or not is_free)
        if key in _KEYS or is_further:
            fields[key] = rest if equals else next(remaining, None)
        elif (key := next(unnamed, "")) in ("low", "high"):
            scale.append(value)
        elif key:
            fields[key] = value
    if scale:
        fields["scale"] = [*scale, None][:2]
    if fields.get("trial") is not None:
        fields["trial"] = str(fields["trial"])
    return fields
