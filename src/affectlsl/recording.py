"""A recording in memory, and the contract of a reader."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.marker_map import MarkerReader
from affectlsl.data.markers import Event, is_unix, marker_column
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.channels import is_trigger
from affectlsl.eeg.content import Content, content_of
from affectlsl.eeg.file_times import describe_breaks
from affectlsl.eeg.intake import EegIntake, Signal
from affectlsl.errors import InputError
from affectlsl.notices import Notices
from affectlsl.ownership import addressed, counts_for

_APART_SECONDS = 60.0


@dataclass(frozen=True)
class RecordedStream:
    """One stream of a file, with its values as they were recorded and its times in seconds."""

    spec: StreamSpec
    samples: Values
    """(samples, channels), in file order."""
    times: Floats
    """On the recording's one clock, as are `start` and `end` inside ratings."""
    own_clock: bool = False
    """Whether the file gives no way to bring these times to that clock."""

    @property
    def holds_markers(self) -> bool:
        """Markers or lines of text, but not a processor's."""
        spec = self.spec
        return spec.is_markers or (spec.format == "string" and spec.type != "Status" and not spec.from_processor)


@dataclass(frozen=True)
class Eeg:
    """The EEG as the engine takes it."""

    spec: StreamSpec
    signal: Signal
    samples: Floats
    """(samples, scalp channels), in microvolts."""
    times: Floats


@dataclass(frozen=True)
class Recording:
    """A file's streams, with its format's name and what was noticed in reading it."""

    format: str
    streams: list[RecordedStream]
    warnings: list[str] = field(default_factory=list)
    started: datetime | None = None
    """The date and time of the first sample, where the file tells. It has no zone if the file states none."""

    def eeg(self, name: str | None = None) -> Eeg:
        """The EEG that the processor would use: the one stream of that type, or the one named."""
        stream, notices = self.eeg_stream(name), Notices()
        intake = EegIntake(stream.spec, notices)
        samples, times = intake.push(stream.samples, stream.times, last=True)
        self._add(notices.take())
        self._marker_streams([stream])
        if intake.signal is None or not len(times):
            raise InputError(f"'{stream.spec.name}' is too short to tell its rate.", "Give it with --rate.")
        self._add(describe_breaks(stream.spec.name, times, intake.signal.rate))
        return Eeg(stream.spec, intake.signal, samples, times)

    def eeg_stream(self, name: str | None = None) -> RecordedStream:
        """That stream as recorded. `name` is its name, its source_id, or its place among the streams, from 1."""
        places = {str(n): s for n, s in enumerate(self.streams, start=1) if s.spec.is_eeg and len(s.times)}
        found = [stream for stream in places.values() if name in (None, stream.spec.name, stream.spec.source_id)]
        if not found and name in places:
            return places[name]
        found = [stream for stream in found if stream.spec.type.upper() == "EEG"] or found
        if len(found) == 1:
            return found[0]
        if not places:
            reason = next((text for text in self.warnings if "no raw EEG" in text), "Choose a file with raw EEG in it.")
            raise InputError("The recording holds no EEG to process.", reason)
        names = ", ".join(f"'{stream.spec.name}' ({place})" for place, stream in places.items())
        cause = "several EEG streams" if found else f"no such EEG as '{name}', but"
        raise InputError(f"The recording holds {cause}: {names}.", "Choose one with --eeg, by name or number.")

    def of_headset(self, eeg: StreamSpec) -> "Recording":
        """Without the streams that are another headset's. It shares its `warnings` with this one."""
        return replace(self, streams=[stream for stream in self.streams if counts_for(stream.spec, eeg)])

    def events(self, marker_map: Mapping[str, str] | None = None) -> list[Event]:
        """Trials, baselines and ratings from all marker streams and trigger channels, in time order."""
        notices = Notices()
        reader = MarkerReader(notices, marker_map)
        eeg = [stream for stream in self.streams if stream.spec.is_eeg and len(stream.times)]
        events = [
            addressed(event, stream.spec)
            for stream in self._marker_streams(eeg)
            for value, stamp in zip(stream.samples[:, marker_column(stream.spec)], stream.times, strict=True)
            for event in reader.events(value, stamp)
        ]
        sent = list(events)
        for stream in eeg if marker_map else []:
            # A trigger line speaks for its own headset.
            source = stream.spec.source_id or stream.spec.name if len(eeg) > 1 else None
            read = (event for stamp, code in _triggers(stream) for event in reader.events(code, stamp))
            events += [replace(event, source=event.source or source) for event in read if not event.is_among(sent)]
        self._add(notices.take() + reader.warnings())
        return sorted(events, key=lambda event: event.time)

    def markers(self) -> list[tuple[float, str]]:
        """The time and text of every marker but a processor's, in time order."""
        markers = [
            (float(time), " ".join(cell if isinstance(cell, str) else str(cell).removesuffix(".0") for cell in row))
            for stream in self.streams
            if stream.holds_markers
            for row, time in zip(stream.samples, stream.times, strict=True)
            if np.isfinite(time)
        ]
        markers += [onset for stream in self.streams if stream.spec.is_eeg for onset in _triggers(stream)]
        return sorted((marker for marker in markers if marker[1]), key=lambda marker: marker[0])

    def content(self, name: str | None = None) -> Content:
        """The EEG, its stream's other channels and the markers, for a format that holds one signal."""
        stream, eeg = self.eeg_stream(name), self.eeg(name)
        content = content_of(stream.spec, stream.samples, eeg.signal, eeg.samples, eeg.times, self.warnings)
        own = self.of_headset(stream.spec).streams
        aligned = [s for s in own if s.holds_markers and len(s.times) and not _on_other_clocks(s, stream)]
        return replace(content, markers=replace(self, streams=[stream, *aligned]).markers(), started=self.started)

    def to_mne(self, name: str | None = None) -> Any:
        """The EEG as an `mne.io.Raw`, with its montage, its date, and the markers as annotations.

        Parameters
        ----------
        name : str, optional
            The EEG stream, where there are several.
        """
        from affectlsl.eeg.mne_raw import mne_raw

        return mne_raw(self.content(name), self.warnings)

    def _marker_streams(self, eeg: list[RecordedStream]) -> list[RecordedStream]:
        """Those that share a clock with some of this EEG. The others are left out, with a warning."""
        kept = []
        for stream in self.streams:
            if not (stream.spec.is_markers and stream.spec.channels and len(stream.times)):
                continue
            if eeg and all(_on_other_clocks(stream, one) for one in eeg):
                self._add([_apart_warning(stream, eeg[0])])
            else:
                kept.append(stream)
        return kept

    def _add(self, warnings: list[str]) -> None:
        self.warnings.extend(text for text in warnings if text not in self.warnings)


def _on_other_clocks(markers: RecordedStream, eeg: RecordedStream) -> bool:
    (first, last), (start, end) = _range(markers), _range(eeg)
    if first > end + _APART_SECONDS or last < start - _APART_SECONDS:
        return True
    return eeg.own_clock and not markers.own_clock and not is_unix(start)


def _range(stream: RecordedStream) -> tuple[float, float]:
    return float(np.fmin.reduce(stream.times)), float(np.fmax.reduce(stream.times))


def _apart_warning(markers: RecordedStream, eeg: RecordedStream) -> str:
    return (
        f"The clocks of '{eeg.spec.name}' and '{markers.spec.name}' differ, so those markers are left out. The EEG "
        f"starts at {_range(eeg)[0]:.3f} s, and the first marker is at {_range(markers)[0]:.3f} s. To align them, give "
        "--eeg-start with the time of the first EEG sample on the markers' clock."
    )


def _triggers(stream: RecordedStream) -> list[tuple[float, str]]:
    if not any(map(is_trigger, stream.spec.channels)):
        return []
    try:
        intake = EegIntake(stream.spec, Notices())
        intake.push(stream.samples, stream.times, last=True)
    except InputError:
        return []  # Asking for its EEG says why.
    return intake.take_triggers()


class Reader(Protocol):
    """Entry point `affectlsl.readers`: a class built without arguments."""

    def accepts(self, head: bytes) -> bool:
        """Whether a file that starts with these bytes is of this format."""

    def read(self, path: Path) -> Recording: ...
