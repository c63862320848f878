"""The files that a BIDS data set keeps beside a recording."""

from dataclasses import replace
from pathlib import Path

from affectlsl.data.streams import Channel
from affectlsl.eeg.montage import scalp_label
from affectlsl.errors import InputError
from affectlsl.formats.tables.named_columns import TableRow, read_table
from affectlsl.recording import RecordedStream, Recording

_TYPES = {"EEG": "EEG", "TRIG": "TRIG", "HEOG": "EOG", "VEOG": "EOG", "EOG": "EOG", "ECG": "ECG", "EMG": "EMG"}


def sidecar(path: Path, kind: str) -> Path | None:
    """`…_events.tsv` or `…_channels.tsv` for the recording `…_eeg.*`, if it is there."""
    stem = path.name.partition(".")[0]
    table = path.with_name(f"{stem.removesuffix('_eeg')}_{kind}.tsv")
    return table if stem.endswith("_eeg") and table.is_file() else None


def with_sidecars(path: Path, recording: Recording) -> Recording:
    """With the types of `channels.tsv`. A channel that it calls bad gets the type "bad"."""
    if (file := sidecar(path, "channels")) is None:
        return recording
    try:
        rows = {_key(row.text("name")): row for row in read_table(file, ["name", "type"]).rows}
    except InputError as error:
        return replace(
            recording, warnings=[*recording.warnings, f"{error.cause} Its types and bad channels are unused."]
        )
    streams = [_typed(stream, rows) if stream.spec.is_eeg else stream for stream in recording.streams]
    bad = [channel.label for stream in streams for channel in stream.spec.channels if channel.type == "bad"]
    notes = [f"{file.name} marks these channels as bad, so they are left out: {', '.join(bad)}."] * bool(bad)
    return replace(recording, streams=streams, warnings=[*recording.warnings, *notes])


def _key(label: str) -> str:
    return scalp_label(label) or label.strip().casefold()


def _typed(stream: RecordedStream, rows: dict[str, TableRow]) -> RecordedStream:
    channels = tuple(_as_listed(channel, rows.get(_key(channel.label))) for channel in stream.spec.channels)
    return replace(stream, spec=replace(stream.spec, channels=channels))


def _as_listed(channel: Channel, row: TableRow | None) -> Channel:
    if row is None:
        return channel
    listed = row.text("type").upper()
    kind = channel.type if listed in ("", "N/A") else _TYPES.get(listed, "AUX")
    return replace(channel, type="bad" if row.text("status").lower() == "bad" else kind)
