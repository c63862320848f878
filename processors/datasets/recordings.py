"""A recording that carries its own trials and ratings as markers."""

import re
from collections.abc import Iterator
from pathlib import Path

from affectlsl.errors import InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.notices import Notices
from affectlsl.recording import Eeg, Recording
from affectlsl.sides import recorded_sides

from .people import Reading, Take, warn

_BIDS_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+(?=_)")


def bids_subject(path: Path) -> str | None:
    """The `sub-…` that starts a file's name, as LabRecorder writes it."""
    match = _BIDS_SUBJECT.match(path.name)
    return match[0] if match else None


def open_eeg(path: Path, reading: Reading, notices: Notices) -> tuple[Recording, Eeg]:
    recording = read_recording(path, reading.hints)
    try:
        eeg = recording.eeg(reading.eeg)
    except InputError as error:
        raise InputError(error.cause if path.name in error.cause else f"{path}: {error.cause}", error.remedy) from error
    if eeg.spec.simulated:
        warn(notices, "The EEG is simulated, so the result says nothing about people.")
    pass_on_warnings(recording, path, notices)
    return recording, eeg


def pass_on_warnings(recording: Recording, path: Path, notices: Notices) -> None:
    for text in recording.warnings:
        warn(notices, text if path.name in text else f"{path.name}: {text}")


def marked_takes(path: Path, reading: Reading, notices: Notices) -> Iterator[Take]:
    recording, eeg = open_eeg(path, reading, notices)
    events = [event for event in recording.events(reading.marker_map) if event.concerns(eeg.spec)]
    pass_on_warnings(recording, path, notices)
    if not any(event.kind == "rating" for event in events):
        warn(notices, f"{path.name} holds no rating markers.")
    yield Take(path.name, eeg.signal, eeg.samples, eeg.times, events, recorded_sides(recording, eeg))
