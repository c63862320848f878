"""Streams made from what a file holds, and corrected by the user's hints."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.streams import DTYPES, Channel, StreamSpec, marker_spec
from affectlsl.eeg import not_raw
from affectlsl.eeg.channels import is_trigger, positions
from affectlsl.eeg.grid import PADDING
from affectlsl.eeg.rates import RATES_AGREE, measured_rate
from affectlsl.eeg.units import microvolts_in, unit_from_amplitude
from affectlsl.errors import InputError
from affectlsl.formats.hints import SKIP, Hints
from affectlsl.recording import RecordedStream, Recording

_BLOCK_ROWS = 4096
_OPENING_SAMPLES = 1000
_OWN_ARRAYS = ("edf", "bdf", "xdf", "fif", "brainvision", "eeglab")
_CODE = re.compile(r"0|-?[1-9]\d{0,8}")


def numeric_stream(
    name: str, kind: str, channels: Sequence[Channel], rate: float, samples: Values, times: Floats
) -> RecordedStream:
    """As float32, with EEG in microvolts."""
    factors = [(microvolts_in(channel.unit) if kind == "EEG" else None) for channel in channels]
    channels = [replace(c, unit="microvolts") if factor else c for c, factor in zip(channels, factors, strict=True)]
    scales = [factor or 1.0 for factor in factors]
    with np.errstate(over="ignore"):
        values = (samples if set(scales) == {1.0} else samples * scales).astype(np.float32, copy=False)
    spec = StreamSpec(name, kind, tuple(channels), float(rate), "float32", f"file:{name}")
    return RecordedStream(spec.keeping_gaps() if rate else spec, values, times)


def marker_stream(name: str, markers: Sequence[tuple[float, str]]) -> RecordedStream:
    """Of integers if all are codes, and otherwise of strings."""
    times = np.array([time for time, _ in markers], np.float64)
    texts = np.array([text for _, text in markers], object).reshape(-1, 1)
    if all(_CODE.fullmatch(text) for _, text in markers):
        return RecordedStream(marker_spec(name, f"file:{name}", "int32"), texts.astype(np.int32), times)
    return RecordedStream(marker_spec(name, f"file:{name}"), texts, times)


def without_padding(stream: RecordedStream, spans: Sequence[tuple[float, float, str]]) -> RecordedStream:
    """Take out the samples that annotations (onset, duration, text) mark as padding, so that gaps are gaps again."""
    kept = np.ones(len(stream.times), bool)
    for onset, duration, text in spans:
        if text == PADDING:
            first, stop = np.searchsorted(stream.times + 0.5 / stream.spec.rate, (onset, onset + duration))
            kept[first:stop] = False
    if kept.all():
        return stream
    # Moved up within the reader's own array, since a copy would double the memory.
    rows = np.flatnonzero(kept)
    for first in range(int(kept.argmin()), len(rows), _BLOCK_ROWS):
        block = rows[first : first + _BLOCK_ROWS]
        stream.samples[first : first + len(block)] = stream.samples[block]
    return RecordedStream(stream.spec, stream.samples[: len(rows)], stream.times[rows])


def unit_from_size(path: Path, samples: Floats, notes: list[str]) -> str:
    """The unit of scalp EEG (samples, channels) whose file states none."""
    unit, warning = unit_from_amplitude(str(path), samples) or ("microvolts", None)
    notes += filter(None, [warning])
    return unit


def apply_hints(path: Path, recording: Recording, hints: Hints) -> Recording:
    """The hints hold for each EEG stream."""
    if hints == Hints():
        return recording
    streams = [
        _hinted(path, stream, hints, recording.format in _OWN_ARRAYS)
        if stream.spec.is_eeg and len(stream.times)
        else stream
        for stream in recording.streams
    ]
    return replace(recording, streams=streams if hints.eeg_start is None else _started_at(streams, hints.eeg_start))


def as_what_they_are(recording: Recording) -> Recording:
    """Streams that pass for EEG and are none get the type that suits them, and a warning."""
    streams, notes = [], []
    for stream in recording.streams:
        spec, opening = stream.spec, slice(_OPENING_SAMPLES)
        if spec.is_eeg and len(stream.times) and spec.channels:
            found = not_raw.by_description(spec)
            if found := found or not_raw.by_values(spec, stream.samples[opening], stream.times[opening]):
                stream = replace(stream, spec=replace(spec, type=found.type))
                notes.append(str(found.error))
        streams.append(stream)
    return replace(recording, streams=streams, warnings=[*recording.warnings, *notes])


def hinted_spec(spec: StreamSpec, hints: Hints) -> StreamSpec:
    """A live stream's description, as the hints correct it."""
    channels = spec.channels if hints.channels is None else _named(f"'{spec.name}'", spec, hints.channels)
    if hints.unit is not None:
        channels = tuple(replace(channel, unit=hints.unit) for channel in channels)
    return replace(spec, channels=channels, rate=hints.rate or spec.rate)


def _started_at(streams: list[RecordedStream], start: float) -> list[RecordedStream]:
    """Move the EEG, and the other sensors that share its clock."""
    eeg = next((stream for stream in streams if stream.spec.is_eeg and np.isfinite(stream.times).any()), None)
    if eeg is None:
        return streams
    first, last = eeg.times[np.isfinite(eeg.times)][[0, -1]]
    moved = []
    for stream in streams:
        beside = stream.own_clock == eeg.own_clock and ((stream.times >= first) & (stream.times <= last)).any()
        shift = start - first if beside and not stream.spec.is_markers else 0.0
        moved.append(RecordedStream(stream.spec, stream.samples, stream.times + shift))
    return moved


def _hinted(path: Path, stream: RecordedStream, hints: Hints, in_place: bool) -> RecordedStream:
    spec, samples = stream.spec, stream.samples
    if hints.rate is not None and hints.rate != spec.rate:
        measured = measured_rate(stream.times)
        if measured is not None and abs(measured / hints.rate - 1) > RATES_AGREE:
            raise InputError(
                f"The times of '{spec.name}' in {path} give {measured:.4g} Hz, not {hints.rate:g}.", "Leave out --rate."
            )
        spec = replace(spec, rate=hints.rate)
    channels = spec.channels if hints.channels is None else _named(f"'{spec.name}' in {path}", spec, hints.channels)
    if hints.unit is not None:
        # A reader has turned a stated unit into microvolts only when it was given no --unit.
        codes = [is_trigger(channel) for channel in channels]
        scales = np.where(codes, 1.0, microvolts_in(hints.unit) or 1.0)
        channels = tuple(c if code else replace(c, unit="microvolts") for c, code in zip(channels, codes, strict=True))
        spec = replace(spec, format="double64" if spec.format == "double64" else "float32")
        # A second array would double the memory. But a plugin may keep its own, and other streams may share it.
        samples = samples.astype(DTYPES[spec.format], copy=not (in_place and samples.flags.writeable))
        with np.errstate(over="ignore"):
            np.multiply(samples, scales, out=samples, casting="same_kind")
    if channels != spec.channels:
        spec = replace(
            spec, channels=channels, desc=re.sub(r"(?s)<channels[ >].*?</channels>|<channels ?/>", "", spec.desc)
        )
    return replace(stream, spec=spec, samples=samples)


def _named(where: str, spec: StreamSpec, names: tuple[str, ...]) -> tuple[Channel, ...]:
    own = positions(spec.labels)
    if set(names) <= set(own):
        chosen = [name if name in names else SKIP for name in own]
    else:
        slots = [i for i, channel in enumerate(spec.channels) if channel.type.upper() in ("EEG", "")]
        slots = slots if len(names) <= len(slots) else list(range(len(own)))
        # Fewer names than channels could be a mistyped choice among the file's own labels.
        if len(names) > len(slots) or len(names) < sum(map(bool, own)):
            labels = ", ".join(label or "(unnamed)" for label in spec.labels[:40])
            raise InputError(
                f"--channels gives {len(names)} names, but {where} has these {len(own)}: {labels}.",
                f"Choose among those, or give a name or {SKIP} for each in order.",
            )
        given = dict(zip(slots, names, strict=False))
        chosen = [given.get(index, SKIP) for index in range(len(own))]
    return tuple(
        Channel(name, channel.unit, "EEG")
        if name not in (SKIP, None)
        else Channel(f"AUX{index + 1}" if own[index] or not channel.label else channel.label, channel.unit, "AUX")
        for index, (channel, name) in enumerate(zip(spec.channels, chosen, strict=True))
    )
