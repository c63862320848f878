"""Choosing the writer for a format."""

from dataclasses import replace
from pathlib import Path

from affectlsl.errors import InputError
from affectlsl.formats.xdf.reader import plain_xdf
from affectlsl.formats.xdf.repair import repair_xdf
from affectlsl.recording import Recording

from .content import eeg_content, stream_content
from .to_csv import write_csv
from .to_edf import write_edf
from .to_mne import write_bids, write_fif
from .to_xdf import write_xdf


def repair_if_xdf(source: Path, target: Path) -> list[str] | None:
    """Copy an XDF file with its own clocks, and return the repairs. None for any other format."""
    notes: list[str] = []
    with plain_xdf(source, notes) as plain:
        return notes + repair_xdf(plain, target) if plain else None


def _only_sensor(recording: Recording, kind: str) -> str:
    """The place of the stream that a recording without EEG is about."""
    numeric = {
        place: stream.spec
        for place, stream in enumerate(recording.streams, start=1)
        if len(stream.times) and not stream.holds_markers and stream.spec.format != "string"
    }
    sensors = [place for place, spec in numeric.items() if spec.type != "Misc"] or list(numeric)
    if kind == "csv" and len(sensors) == 1:
        return str(sensors[0])
    names = ", ".join(f"'{spec.name}' ({place})" for place, spec in numeric.items())
    raise InputError(
        " ".join([*recording.warnings, "The recording holds no EEG."]),
        f"Convert it to XDF{f', or one of its streams to CSV with --stream: {names}' * bool(names)}.",
    )


def export(
    recording: Recording, target: Path, kind: str, eeg: str | None, stream: str | None, bids: dict[str, str | None]
) -> Path:
    """Returns the file written. What the format cannot hold is added to the recording's warnings."""
    if kind == "xdf":
        recording = replace(recording, streams=[entry for entry in recording.streams if not entry.ignored])
        if eeg is not None:
            chosen = recording.eeg_stream(eeg)
            recording = replace(recording, streams=[s for s in recording.streams if s is chosen or not s.spec.is_eeg])
        write_xdf(recording, target)
        return target
    if stream is None and not any(entry.spec.is_eeg and len(entry.times) for entry in recording.streams):
        stream = _only_sensor(recording, kind)
    content = eeg_content(recording, eeg) if stream is None else stream_content(recording, stream)
    if kind == "bids":
        return write_bids(content, target, recording.warnings, bids)
    if kind == "csv":
        write_csv(content, target)
    elif kind == "fif":
        write_fif(content, target, recording.warnings)
    else:
        write_edf(content, target, recording.warnings, bdf=kind == "bdf")
    return target
