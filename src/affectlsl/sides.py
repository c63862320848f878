"""Side streams: which PPG and accelerometer are a headset's own. One rule, live and in files."""

import functools
import re
from collections.abc import Iterable, Sequence

import numpy as np

from affectlsl.data.streams import StreamSpec
from affectlsl.ownership import counts_for, is_own
from affectlsl.recording import Eeg, RecordedStream, Recording

PULSE, MOTION = "pulse", "motion"

_TYPES = {PULSE: ("ppg", "optics", "bvp"), MOTION: ("acc", "accel", "accelerometer", "acceleration", "accgyro")}
_LABELS = {PULSE: re.compile(r"ppg|optics|bvp|pleth", re.I), MOTION: re.compile(r"acc(el|[\s_.-]?[xyz0-3]$)", re.I)}
_NOT_A_SENSOR = re.compile(r"time|count|gyr|amb|lux", re.I)
_KIND_WORDS = {"eeg", "other", *_TYPES[PULSE], *_TYPES[MOTION]}
_SHARED_SOURCE = "bluemuse"
"""BlueMuse gives every headset this one source_id."""


def may_be_side(spec: StreamSpec) -> bool:
    """Whether a stream is worth offering to `own_sides`. Discovery shows enough to tell."""
    return bool(_kinds(spec))


def side_columns(spec: StreamSpec) -> dict[str, list[int]]:
    """The columns that hold `PULSE` and `MOTION`, for those of the two that the stream has."""
    if spec.format == "string" or spec.from_processor:
        return {}
    sensors = [column for column, label in enumerate(spec.labels) if not _NOT_A_SENSOR.search(label)]
    found = {
        kind: sensors if spec.type.lower() in types else [c for c in sensors if _LABELS[kind].match(spec.labels[c])]
        for kind, types in _TYPES.items()
    }
    found[MOTION] = found[MOTION][:3] if len(found[MOTION]) >= 3 else []
    return {kind: columns for kind, columns in found.items() if columns}


def own_sides(eeg: StreamSpec, streams: Iterable[StreamSpec]) -> list[StreamSpec]:
    """The streams that carry this headset's pulse and motion: at most one for each.

    `streams` are all that there are, with the other headsets' EEG. Other programs' streams do not say whose they are,
    so each goes to the one headset whose name and source_id it shares best, apart from words such as "PPG". With one
    headset, a lone PPG is its own whatever its name. Where two streams or two headsets fit equally, none is taken. The
    EEG itself is listed if it has such columns.
    """
    # A stream that was started again is there twice, and the later one counts.
    others = {_identity(spec): spec for spec in streams}
    others.pop(_identity(eeg), None)
    rivals = [spec for spec in others.values() if spec.is_eeg]
    sides = [spec for spec in others.values() if not spec.is_eeg and counts_for(spec, eeg)]
    related = [
        (kinship, spec)
        for spec in sides
        if (kinship := _kinship(spec, eeg)) and all(_kinship(spec, rival) < kinship for rival in rivals)
    ]
    chosen: list[StreamSpec] = []
    for kind in _TYPES:
        offered = [(kinship, spec) for kinship, spec in related if kind in _kinds(spec)]
        own = [spec for kinship, spec in offered if kinship == max(each for each, _ in offered)]
        own = [spec for spec in own if spec.type.lower() in _TYPES[kind]] or own
        if not own and kind in side_columns(eeg):
            own = [eeg]
        if not own and not rivals and kind == PULSE:
            own = [spec for spec in sides if spec.type.lower() in _TYPES[kind] and kind in _kinds(spec)]
        if len(own) == 1 and own[0] not in chosen:
            chosen.append(own[0])
    return chosen


def recorded_sides(recording: Recording, eeg: Eeg) -> list[RecordedStream]:
    """The headset's own side streams in a recording, as `Engine.run` takes them."""
    streams = [stream for stream in recording.streams if len(stream.times)]
    own = own_sides(eeg.spec, (stream.spec for stream in streams))
    first, last = np.fmin.reduce(eeg.times), np.fmax.reduce(eeg.times)
    sides = []
    for stream in (stream for stream in streams if stream.spec in own):
        if ((stream.times >= first) & (stream.times <= last)).any():
            sides.append(stream)
        elif (
            text := f"'{stream.spec.name}' is not measured: its times lie outside the EEG's."
        ) not in recording.warnings:
            recording.warnings.append(text)
    return sides


def _kinds(spec: StreamSpec) -> Sequence[str]:
    if any(spec.labels) or spec.type != "Misc":
        return list(side_columns(spec))
    # A replayed table's further columns, whose labels discovery does not show.
    return list(_TYPES) if spec.name.endswith("-Other") and spec.format != "string" else []


def _identity(spec: StreamSpec) -> tuple[str, str, str]:
    return spec.name, spec.type, spec.source_id


def _kinship(side: StreamSpec, eeg: StreamSpec) -> int:
    if is_own(side, eeg):
        return 3
    name, source = _stem(side.name), _stem(side.source_id)
    same_source = source not in ("", _SHARED_SOURCE) and source == _stem(eeg.source_id)
    return (name == _stem(eeg.name)) + same_source


@functools.lru_cache(maxsize=4096)
def _stem(text: str) -> str:
    return " ".join(word for word in re.findall(r"[^\W_]+", text.lower()) if word not in _KIND_WORDS)
