"""The marker grammar: trials, baselines and ratings, as JSON or plain text."""

import json
import math
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from affectlsl.data.streams import StreamSpec

DIMENSIONS = ("valence", "arousal")
KINDS = ("trial_start", "trial_end", "rating", "baseline_start", "baseline_end")
NAMES = ("trial", "stimulus", "source")
RATING_KEYS = ("event", *NAMES, *DIMENSIONS, "scale", "start", "end")

Value = str | float

UNIX_TIME = 1e9
"""A larger number is taken for seconds since 1970."""
UNIX_MILLISECONDS = (1e12, 1e13)

_SAME_EVENT_SECONDS = 0.3
_MAX_LENGTH = 10_000
_VALUE_LABEL = re.compile(r"value|code|^(marker|event|trig(ger)?)s?$", re.IGNORECASE)
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
"""Not 007, which is a name."""
_SCALE = re.compile(rf"({_NUMBER})\s*[-–,:]\s*({_NUMBER})")


class MarkerError(ValueError):
    """A marker names one of our events, and breaks the grammar."""


@dataclass(frozen=True)
class Event:
    """One marker, with every time on the receiver's clock."""

    kind: str
    time: float
    trial: str | None = None
    stimulus: str | None = None
    valence: float | None = None
    """The rating, moved to 0–1. From 0.5 up it is high."""
    arousal: float | None = None
    start: float | None = None
    """With `end`, the stretch that a rating is about. A trial of a set length has them too: see `Timing`."""
    end: float | None = None
    source: str | None = None
    """The name or source_id of the one headset that this is for."""
    ratings: Mapping[str, Value] = field(default_factory=dict, hash=False)
    """What a rating says of further targets, as it was written: a class, or a number on the user's scale."""
    columns: Mapping[str, Value] = field(default_factory=dict, hash=False)
    """Whatever else a trial's marker says of it, such as its condition."""
    scale: tuple[float, float] | None = field(default=None, compare=False)
    """That on which valence and arousal were rated, where the marker states one."""
    rule: str = ""
    """For the kind "trigger", by which a running processor's trigger is set: "NAME: CONDITION"."""

    def __post_init__(self) -> None:
        # NumPy's scalars become Python's, which JSON and the model file can hold.
        for name in ("time", *DIMENSIONS, "start", "end"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, float(value))

    def value(self, target: str) -> Value | None:
        """This rating's answer for a target, if it has one."""
        answer: Value | None = getattr(self, target) if target in DIMENSIONS else self.ratings.get(target)
        return answer

    def moved(self, seconds: float) -> "Event":
        """The same event on a clock that is this far ahead."""
        start, end = (None if edge is None else edge + seconds for edge in (self.start, self.end))
        return replace(self, time=self.time + seconds, start=start, end=end)

    def is_among(self, others: Iterable["Event"]) -> bool:
        """Whether it also came another way, which may have stamped it a little differently."""
        untimed = replace(self, time=0.0, start=None, end=None)
        near = (other for other in others if abs(other.time - self.time) < _SAME_EVENT_SECONDS)
        return any(replace(other, time=0.0, start=None, end=None) == untimed for other in near)

    def concerns(self, eeg: StreamSpec) -> bool:
        return self.source is None or self.source in (eeg.name, eeg.source_id)


def is_unix(seconds: float) -> bool:
    return UNIX_TIME < seconds < 10 * UNIX_TIME


def moment_in_seconds(stamp: float) -> float:
    return stamp / 1000 if UNIX_MILLISECONDS[0] <= stamp < UNIX_MILLISECONDS[1] else stamp


def marker_column(spec: StreamSpec) -> int:
    """The channel of a marker stream that holds the marker. Emotiv sends three numbers: time, value and index."""
    labelled = (index for index, label in enumerate(spec.labels) if _VALUE_LABEL.search(label))
    return next(labelled, 1 if len(spec.channels) == 3 and spec.format != "string" else 0)


def format_marker(kind: str, **fields: object) -> str:
    return json.dumps({"event": kind} | {key: value for key, value in fields.items() if value is not None})


def parse_marker(text: str, stamp: float, offset: float = 0.0) -> Event | None:
    """The event in a marker, or None for someone else's. `offset` corrects the sender's clock."""
    fields = marker_fields(text)
    return None if fields is None else event_of(fields, stamp).moved(offset)


def event_of(fields: Mapping[str, Any], stamp: float) -> Event:
    if not math.isfinite(stamp):
        raise MarkerError("its timestamp is not a number")
    names: dict[str, Any] = {key: _name(fields, key) for key in NAMES}
    if fields["event"] == "trigger":
        return Event("trigger", stamp, source=names["source"], rule=fields["rule"])
    if fields["event"] != "rating":
        return Event(fields["event"], stamp, **names, columns=_further(fields, ("event", *NAMES)))
    low, high = _scale(fields.get("scale"))
    levels: dict[str, Any] = {}
    for dimension in DIMENSIONS:
        if (value := _number(fields.get(dimension), dimension)) is None:
            continue
        if not low <= value <= high:
            raise MarkerError(f"{dimension} {value:g} is outside the scale {low:g}–{high:g}; state its scale")
        # Rounded, so that the midpoint of any scale counts as high.
        levels[dimension] = round((value - low) / (high - low), 12)
    ratings = _further(fields, RATING_KEYS)
    if not (levels or ratings):
        raise MarkerError("a rating needs valence, arousal or a target of your own")
    start, end = _moment(fields, "start"), _moment(fields, "end")
    if (start, end) != (None, None) and (start is None or end is None or start >= end):
        raise MarkerError("start and end come together, and start comes first")
    scale = None if fields.get("scale") is None else (low, high)
    return Event("rating", stamp, **names, **levels, start=start, end=end, ratings=ratings, scale=scale)


def as_value(text: str) -> Value:
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else text


def as_text(value: object) -> str:
    """A value or a marker as people write it. Whole numbers also come in float streams."""
    return value.strip() if isinstance(value, str) else str(value).removesuffix(".0")


def shift_marker(text: str, seconds: float) -> str:
    """Move the `start` and `end` inside a rating to another clock. Any other marker stays as it is."""
    try:
        fields = marker_fields(text) if seconds and "start" in text else None
        if fields is None or fields["event"] != "rating":
            return text
        times = {key: _moment(fields, key) for key in ("start", "end")}
    except MarkerError:
        return text
    moved = {key: value + seconds for key, value in times.items() if value is not None}
    if not moved:
        return text
    if text.lstrip().startswith("{"):
        return json.dumps(fields | moved)
    pairs = (f"{key}={shlex.quote(str(value))}" for key, value in (fields | moved).items() if key != "event")
    return " ".join(["rating", *pairs])


def marker_fields(text: str) -> dict[str, Any] | None:
    """The keys and values of a marker in our grammar, or None for someone else's."""
    text = text.strip()
    if text.startswith("{"):
        try:
            fields: dict[str, Any] = json.loads(text[:_MAX_LENGTH])
        except (ValueError, RecursionError) as error:
            raise MarkerError("it is not valid JSON") from error
        sets_trigger = fields.get("event") == "trigger" and isinstance(fields.get("rule"), str)
        return fields if sets_trigger or fields.get("event") in KINDS else None
    if not text or text.split(maxsplit=1)[0] not in KINDS:
        return None
    try:
        kind, *words = shlex.split(text[:_MAX_LENGTH])
    except ValueError as error:
        raise MarkerError("a quotation is not closed") from error
    if not all("=" in word for word in words):
        raise MarkerError("each word after the event must be key=value")
    return dict(word.split("=", 1) for word in words) | {"event": kind}


def _further(fields: Mapping[str, Any], known: Iterable[str]) -> dict[str, Value]:
    """The other keys that hold one value. JSON's true and false are classes like any other."""
    return {
        key: as_value(value if isinstance(value, str) else json.dumps(value))
        for key, value in fields.items()
        if key not in known and isinstance(value, str | int | float) and value != "" and value == value
    }


def _name(fields: Mapping[str, Any], key: str) -> str | None:
    value = fields.get(key)
    if isinstance(value, dict | list):
        raise MarkerError(f"{key} must be text or a number")
    return None if value is None else str(value)


def _number(value: Any, what: str) -> float | None:
    if value is None:
        return None
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise MarkerError(f"{what} is not a number")
    return number


def _moment(fields: Mapping[str, Any], key: str) -> float | None:
    value = _number(fields.get(key), key)
    return None if value is None else moment_in_seconds(value)


def _scale(value: object) -> tuple[float, float]:
    if value is None:
        return 0.0, 1.0
    if isinstance(value, str) and (match := _SCALE.fullmatch(value.strip("[] "))):
        value = list(match.groups())
    if isinstance(value, list) and len(value) == 2:
        low, high = (_number(edge, "scale") for edge in value)
        if low is not None and high is not None and 0 < high - low < math.inf:
            return low, high
    raise MarkerError("scale must be a lower and a higher number, as in [1, 9] or 1-9")
