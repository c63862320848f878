"""`--markers` for a file: which of its streams give the trials."""

from dataclasses import replace
from pathlib import Path

from affectlsl.errors import InputError
from affectlsl.lsl.discovery import matches
from affectlsl.recording import RecordedStream, Recording


def with_markers_chosen(path: Path, recording: Recording, query: str) -> Recording:
    """`query` is a stream's name or an LSL predicate, as for `process`, or its number in `inspect`."""
    offered = {
        place: stream
        for place, stream in enumerate(recording.streams, start=1)
        if not (stream.spec.is_eeg or stream.spec.from_processor)
    }
    chosen = [place for place, stream in offered.items() if matches(stream.spec, query)]
    chosen = chosen or [place for place in offered if str(place) == query]
    if not chosen:
        names = ", ".join(f"'{stream.spec.name}' ({place})" for place, stream in offered.items())
        raise InputError(
            f"No stream in {path} answers to --markers {query}.",
            f"Choose by name or number from {names}." if names else "Leave out --markers: it has only EEG.",
        )
    streams = [
        _as_markers(stream) if place in chosen else replace(stream, ignored=stream.holds_markers)
        for place, stream in enumerate(recording.streams, start=1)
    ]
    ignored = ", ".join(f"'{stream.spec.name}'" for stream in streams if stream.ignored and len(stream.times))
    notes = [f"--markers leaves out the markers of {ignored}."] * bool(ignored)
    return replace(recording, streams=streams, warnings=[*recording.warnings, *notes])


def _as_markers(stream: RecordedStream) -> RecordedStream:
    return stream if stream.spec.is_markers else replace(stream, spec=replace(stream.spec, type="Markers"))
