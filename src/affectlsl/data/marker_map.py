"""A lab's own markers: what each means, from a `[markers]` table or `--onset`, and reading a stream of them."""

import difflib
import itertools
import json
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from affectlsl.data.markers import (
    DIMENSIONS,
    KINDS,
    NAMES,
    Event,
    MarkerError,
    as_text,
    event_of,
    marker_fields,
)
from affectlsl.data.trials import Timing
from affectlsl.errors import InputError
from affectlsl.notices import Notices

EVERY_TRIAL = "[every trial]"
"""The entry that holds `--epoch` and `--baseline`."""

_TIMING_KEYS = ("duration", "epoch", "baseline")
_SHORTEST_BASELINE = 0.5
_LONGEST_MATCHED = 500
_MOST_GAPS = 8
_MOST_REMEMBERED, _MOST_LISTED = 1000, 12
_CAPTURE = re.compile(r"\{([^\W\d][\w.-]*)\}")
_GAP = re.compile(rf"{_CAPTURE.pattern}|\*")
_CODE = re.compile(r"-?\d{1,18}")
_RANGE = re.compile(r"(\d{1,18})\s*(?:-|–|\.\.)\s*(\d{1,18})")
_EXPECTED = re.compile(r'blink|clench|"event": "(screen|answer)"', re.IGNORECASE)
"""Markers of headsets and of our experiment that are not meant to teach."""
_EXAMPLE = 'Write lines such as 11 = "trial_start duration=3" or "felt good" = "rating valence=1" under [markers].'


def captures(pattern: str, text: str) -> dict[str, str] | None:
    """What a pattern captures from a marker, or None if it does not match.

    `{name}` takes some text, and `*` any. A range such as 10-19, and `{code}` by itself, take whole numbers.
    """
    if edges := _RANGE.fullmatch(pattern):
        return {"code": text} if _CODE.fullmatch(text) and int(edges[1]) <= int(text) <= int(edges[2]) else None
    if pattern == "{code}":
        return {"code": text} if _CODE.fullmatch(text) else None
    first, *rest = _GAP.split(pattern)
    if not rest or not text.startswith(first) or len(text) > _LONGEST_MATCHED:
        return None
    # Each gap ends at the first place that it can, which needs no backtracking.
    found: dict[str, str] = {}
    at = len(first)
    for place in range(0, len(rest), 2):
        name, after = rest[place : place + 2]
        least = at + bool(name)
        end = text.find(after, least) if place + 2 < len(rest) else len(text) - len(after)
        if end < least or not text.startswith(after, end):
            return None
        found |= {name: text[at:end].strip()} if name else {}
        at = end + len(after)
    return found


class MarkerReader:
    """Turns a marker stream's samples into events. A malformed marker is counted and skipped."""

    def __init__(self, notices: Notices, marker_map: Mapping[str, str] | None = None) -> None:
        self._notices = notices
        self._timing = timing_of(marker_map or {})
        self._map = {key: marker for key, marker in (marker_map or {}).items() if key != EVERY_TRIAL}
        self._patterns = [key for key in self._map if _GAP.search(key) or _RANGE.fullmatch(key)]
        self._unmatched = dict.fromkeys(self._map)
        self._seen: Counter[str] = Counter()
        self._understands = False
        self.trouble = ""
        """Why the latest markers may have taught nothing. Empty once one has been understood."""

    def read(self, value: object, stamp: float, offset: float = 0.0) -> Event | None:
        """The first of its `events`."""
        return next(iter(self.events(value, stamp, offset)), None)

    def events(self, value: object, stamp: float, offset: float = 0.0) -> list[Event]:
        """What one marker means. An onset means a whole trial, so these may lie before and after it."""
        text = as_text(value)
        if text in self._seen or len(self._seen) < _MOST_REMEMBERED:
            self._seen[text[:_LONGEST_MATCHED]] += 1
        try:
            events = self._meaning(text, float(stamp))
        except MarkerError as error:
            self.trouble = f"Skipped the marker {text[:120]!r}: {error}."
            self._notices.add("malformed_markers", f"{self.trouble} Further malformed markers are only counted.")
            return []
        if events:
            self._understands, self.trouble = True, ""
        elif not (self._understands or self.trouble or _EXPECTED.search(text)):
            mismatch = f"matches {_listed(map(repr, self._map))}" if self._map else "is a trial or a rating"
            self.trouble = (
                f"Markers such as {text[:40]!r} arrive, but none {mismatch}. "
                "If they mark trials, say what each means with --onset and --epoch, or with --marker-map."
            )
        return [event.moved(offset) for event in events] if offset else events

    def warnings(self) -> list[str]:
        """Once all markers are read: the entries of the map that matched none, and its fields that mean nothing."""
        found = _listed([f"{text[:40]!r} ({count})" for text, count in self._seen.most_common()])
        problems = list(meaningless_fields(self._map))
        if self._unmatched:
            problems.insert(0, f"No marker matches {_listed([repr(key) for key in self._unmatched])}.")
        ending = f"The markers found are {found}." if found else "No markers were found."
        return [f"{' '.join(problems)} {ending}"] if problems else []

    def _meaning(self, text: str, stamp: float) -> list[Event]:
        # Integer codes are also sent as the text "11.0".
        code = text.removesuffix(".0") if _CODE.fullmatch(text.removesuffix(".0")) else text
        if (key := next((key for key in (text, code, f"{code}.0") if key in self._map), None)) is not None:
            return self._mapped(key, {}, stamp)
        for pattern in self._patterns:
            if (captured := captures(pattern, code)) is not None and not _is_ours(text):
                return self._mapped(pattern, captured, stamp)
        fields = marker_fields(text)
        return [] if fields is None else self._timed(event_of(fields, stamp))

    def _mapped(self, key: str, captured: Mapping[str, str], stamp: float) -> list[Event]:
        self._unmatched.pop(key, None)
        if (template := marker_fields(self._map[key])) is None:
            return []
        fields = _filled(template, captured)
        if fields["event"] != "trial_start":
            return self._timed(event_of(fields, stamp))
        return _trial(fields, captured, stamp, self._timing)

    def _timed(self, event: Event) -> list[Event]:
        if event.kind == "trial_end" and self._timing.epoch:
            return []
        return self._timing.events(event) if event.kind == "trial_start" else [event]


def _is_ours(text: str) -> bool:
    """A pattern such as `{word}` must not take a rating for an onset."""
    try:
        return marker_fields(text) is not None
    except MarkerError:
        return False


def _filled(template: Mapping[str, Any], captured: Mapping[str, str]) -> dict[str, Any]:
    """Captures go into the values after parsing, so a marker's text can never add a key."""

    def fill(value: Any) -> Any:
        return _CAPTURE.sub(lambda gap: captured.get(gap[1], gap[0]), value) if isinstance(value, str) else value

    return {key: value if key == "event" else fill(value) for key, value in template.items()}


def _trial(fields: Mapping[str, Any], captured: Mapping[str, str], stamp: float, usual: Timing) -> list[Event]:
    own = _timing(fields)
    timing = Timing(own.epoch or usual.epoch, own.baseline or usual.baseline)
    _check(timing)
    said = {key: value for key, value in fields.items() if key not in (*_TIMING_KEYS, "scale")}
    onset = event_of({key: text for key, text in captured.items() if key != "source"} | said, stamp)
    names = {key: captured[key] for key in NAMES if key in captured}
    events = timing.events(replace(onset, columns={**names, **onset.columns}))
    if timing.epoch and fields.keys() & DIMENSIONS:
        levels = {key: fields.get(key) for key in (*DIMENSIONS, "scale", *NAMES)}
        start, end = events[-1].start, events[-1].time
        events.append(replace(event_of({"event": "rating", **levels}, end), start=start, end=end))
    return events


def timing_of(marker_map: Mapping[str, str]) -> Timing:
    """What `--epoch` and `--baseline` ask of every trial."""
    return _timing(marker_fields(marker_map.get(EVERY_TRIAL, "")) or {})


def _timing(fields: Mapping[str, Any]) -> Timing:
    epoch = fields.get("epoch", None if "duration" not in fields else f"0:{fields['duration']}")
    return Timing(_stretch(epoch, "an epoch"), _stretch(fields.get("baseline"), "a baseline"))


def _stretch(value: object, what: str) -> tuple[float, float] | None:
    if value is None:
        return None
    try:
        start, end = map(float, value if isinstance(value, list) else str(value).replace("−", "-").split(":"))
    except (TypeError, ValueError, OverflowError):
        start = end = math.nan
    if not 0 < end - start < math.inf:
        raise MarkerError(f"{what} is two numbers of seconds, the earlier first, and '{value}' is not")
    return start, end


def _check(timing: Timing) -> None:
    if timing.baseline and timing.baseline[1] - timing.baseline[0] < _SHORTEST_BASELINE - 1e-9:
        raise MarkerError(f"a baseline needs at least {_SHORTEST_BASELINE:g} s")
    if timing.baseline and timing.baseline[1] > (timing.epoch[1] if timing.epoch else 0):
        raise MarkerError("a baseline cannot end later than its epoch does, or than the onset where there is no epoch")


def load_marker_map(path: Path | None) -> dict[str, str]:
    """A settings file's `[markers]` table: a lab's own strings, codes or patterns, each with the marker it means."""
    from affectlsl.settings import read_toml

    if path is None:
        return {}
    table = read_toml(path).get("markers")
    if not isinstance(table, dict):
        raise InputError(f"{path} has no [markers] table.", _EXAMPLE)
    mapping = {key: value if isinstance(value, str) else json.dumps(value, default=str) for key, value in table.items()}
    for key, marker in mapping.items():
        try:
            _check_entry(key, marker)
        except MarkerError as error:
            raise InputError(f"In {path}, '{key}' maps to no valid event: {error}.", _EXAMPLE) from error
    return mapping


def _check_entry(key: str, marker: str) -> None:
    if (fields := marker_fields(marker)) is None:
        raise MarkerError(f"the events are {', '.join(KINDS)}")
    # What depends on a capture is checked with each marker.
    fixed = {name: value for name, value in fields.items() if not _CAPTURE.search(str(value))}
    if fields["event"] == "trial_start":
        _trial(fixed, {}, 0.0, Timing((0, math.inf)) if "baseline" in fixed else Timing())
    else:
        event_of(fixed if fixed == fields else fixed | {"captured": 0}, 0.0)


def with_onsets(
    marker_map: Mapping[str, str], onsets: Sequence[str] = (), epoch: str | None = None, baseline: str | None = None
) -> dict[str, str]:
    """The marker map that also says what `--onset`, `--epoch` and `--baseline` do."""
    example = 'Give seconds from the onset, as in: --onset "stim/{image}" --epoch 0:3 --baseline=-1:0'
    given = {key: value for key, value in (("epoch", epoch), ("baseline", baseline)) if value is not None}
    try:
        _check(_timing(given))
    except MarkerError as error:
        flags = " ".join(f"--{key}={value}" for key, value in given.items())
        raise InputError(f"{flags} cannot be used: {error}.", example) from error
    if onsets and epoch is None and not any("trial_end" in marker for marker in marker_map.values()):
        raise InputError("--onset needs --epoch, which says how long a trial lasts.", example)
    for pattern in onsets:
        names = _CAPTURE.findall(pattern)
        if not pattern.strip() or len(_GAP.findall(pattern)) > _MOST_GAPS or len(set(names)) < len(names):
            raise InputError(f"--onset '{pattern}' is empty, or has too many or repeated captures.", example)
        if pattern.count("{") != pattern.count("}") or "}{" in pattern:
            raise InputError(f"In --onset '{pattern}', each capture needs its braces, and text after it.", example)
    every = {EVERY_TRIAL: json.dumps({"event": "trial_start"} | given)} if given else {}
    return {**marker_map, **{p.strip(): "trial_start" for p in onsets if p.strip() not in marker_map}, **every}


def unlearned_fields(marker_map: Mapping[str, str], targets: Collection[str]) -> list[str]:
    """A warning about the values that a map gives its trials, where learning is all that they could be for."""
    entries = (marker_fields(marker) or {} for marker in marker_map.values())
    keys = {key for fields in entries if fields.get("event") == "trial_start" for key in fields}
    if not (unused := sorted(keys - {"event", "scale", *NAMES, *DIMENSIONS, *_TIMING_KEYS, *targets})):
        return []
    return [f"The marker map's {_listed([repr(key) for key in unused])} is not used: to learn it, name it in --target."]


def meaningless_fields(marker_map: Mapping[str, str]) -> Iterator[str]:
    for key, marker in marker_map.items():
        fields = marker_fields(marker) or {"event": ""}
        for name in (name for name in fields if name not in ("event", *NAMES)):
            near = difflib.get_close_matches(name, _TIMING_KEYS, 1, 0.75)
            if fields["event"].startswith("baseline") or (near == [name] and fields["event"] != "trial_start"):
                yield f"The field '{name}' of '{key}' is not used in a {fields['event']}."
            elif near and near != [name]:
                yield f"The field '{name}' of '{key}' is not used as a time. Did you mean '{near[0]}'?"
            elif name in DIMENSIONS and fields["event"] != "rating" and not fields.keys() & {"duration", "epoch"}:
                yield f"The field '{name}' of '{key}' is a rating only in a trial_start with a duration or --epoch."


def _listed(items: Iterable[str]) -> str:
    shown = list(itertools.islice(items, _MOST_LISTED + 1))
    return ", ".join(shown[:_MOST_LISTED]) + (" and more" if len(shown) > _MOST_LISTED else "")
