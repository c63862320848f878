"""Choosing a recording's signal and events, for a format that holds one signal."""

from affectlsl.data.streams import Channel
from affectlsl.eeg.content import Content, distinct
from affectlsl.errors import InputError, suggest
from affectlsl.recording import RecordedStream, Recording


def eeg_content(recording: Recording, name: str | None) -> Content:
    """The EEG as the processor takes it, and then the stream's other channels."""
    content = recording.content(name)
    _note_left_out(recording, recording.eeg_stream(name))
    return content


def stream_content(recording: Recording, name: str) -> Content:
    """Any numeric stream as it is, by its name, type or place."""
    streams = {str(n): stream for n, stream in enumerate(recording.streams, start=1) if stream.spec.format != "string"}
    found = [stream for place, stream in streams.items() if name in (stream.spec.name, stream.spec.type, place)]
    if not found:
        names = {stream.spec.name for stream in streams.values()}
        raise InputError(f"The recording has no numeric stream '{name}'.", suggest(name, names))
    if len(found) > 1:
        raise InputError(f"Several streams match '{name}'.", "Give --stream its type, or its number from `inspect`.")
    spec = found[0].spec
    channels = [Channel(c.label or f"Ch{n}", c.unit, c.type) for n, c in enumerate(spec.channels, start=1)]
    return Content(distinct(channels), spec.rate, found[0].samples, found[0].times, recording.markers())


def _note_left_out(recording: Recording, kept: RecordedStream) -> None:
    others = [s for s in recording.streams if s is not kept and len(s.times) and not (s.holds_markers or s.ignored)]
    if others:
        names = ", ".join(f"'{stream.spec.name}' ({stream.spec.type})" for stream in others)
        recording.warnings.append(f"Left out: {names}. XDF holds all streams, and CSV any one given with --stream.")
