"""A recording in memory, and the contract of a reader."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Protocol, cast

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.marker_map import MarkerReader
from affectlsl.data.markers import Event, is_unix, marker_column
from affectlsl.data.streams import MARKER_WORDS, StreamSpec
from affectlsl.eeg.channels import is_trigger
from affectlsl.eeg.content import Content, content_of
from affectlsl.eeg.file_times import describe_breaks
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.trigger_lines import Onsets, code_onsets, no_codes_warning
from affectlsl.eeg.whole import ScalpSamples, take_in
from affectlsl.errors import InputError
from affectlsl.notices import Notices
from affectlsl.ownership import OUR_PREFIX, addressed, counts_for

_APART_SECONDS = 60.0
_FEWEST_OF_A_LINE, _SLOWEST_LINE = 32, 10.0
_NO_MARKERS = ("Status", "Battery", "Contact", "Misc")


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
    ignored: bool = False
    """Whether `--markers` chose other streams than this one."""

    @property
    def holds_markers(self) -> bool:
        """Markers or lines of text, but not a processor's."""
        spec = self.spec
        is_text = spec.format == "string" and spec.type != "Status" and not spec.from_processor
        return (spec.is_markers or is_text) and not self.ignored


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

    def eeg(self, name: str | None = None, *, lazy: bool = False) -> Eeg:
        """The EEG that the processor would use: the one stream of that type, or the one named.

        With `lazy`, which saves a copy of a long recording, `samples` only has a length, a shape and indexing.
        """
        stream, notices = self.eeg_stream(name), Notices()
        signal, samples, times = take_in(stream.spec, stream.samples, stream.times, notices)
        self._add(notices.take())
        self._marker_streams([stream])
        self._add(describe_breaks(stream.spec.name, times, signal.rate))
        return Eeg(stream.spec, signal, cast("Floats", samples) if lazy else samples[:], times)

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
            held = ", ".join(f"'{s.spec.name}' ({s.spec.type})" for s in self.streams if len(s.times))
            reason = next((text for text in self.warnings if "no raw EEG" in text), "Choose a file with raw EEG in it.")
            raise InputError(f"The recording holds no EEG to process{f', only {held}' * bool(held)}.", reason)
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
            for stamp, value in self._sent(stream)
            for event in reader.events(value, stamp)
        ]
        sent = list(events)
        for stream in eeg if marker_map else []:
            # A trigger line speaks for its own headset.
            source = stream.spec.source_id or stream.spec.name if len(eeg) > 1 else None
            read = (event for stamp, code in self._triggers(stream) for event in reader.events(code, stamp))
            events += [replace(event, source=event.source or source) for event in read if not event.is_among(sent)]
        self._add(notices.take() + reader.warnings() + ([] if events else self._unheard()))
        return sorted(events, key=lambda event: event.time)

    def markers(self) -> list[tuple[float, str]]:
        """The time and text of every marker but a processor's, in time order."""
        markers: Onsets = []
        for stream in self.streams:
            if stream.spec.is_eeg:
                markers += self._triggers(stream)
            elif stream.holds_markers and _is_line(stream):
                markers += self._onsets(stream, marker_column(stream.spec), stream.times)
            elif stream.holds_markers:
                rows = zip(stream.times.tolist(), stream.samples, strict=True)
                markers += [(time, " ".join(map(_text, row))) for time, row in rows if np.isfinite(time)]
        return sorted((marker for marker in markers if marker[1]), key=lambda marker: marker[0])

    def content(self, name: str | None = None) -> Content:
        """The EEG, its stream's other channels and the markers, for a format that holds one signal."""
        stream, eeg = self.eeg_stream(name), self.eeg(name, lazy=True)
        content = content_of(stream.spec, eeg.signal, cast("ScalpSamples", eeg.samples), eeg.times, self.warnings)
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
            if stream.ignored or not (stream.spec.is_markers and stream.spec.channels and len(stream.times)):
                continue
            if eeg and all(_on_other_clocks(stream, one) for one in eeg):
                self._add([_apart_warning(stream, eeg[0])])
            else:
                kept.append(stream)
        return kept

    def _sent(self, stream: RecordedStream) -> list[tuple[float, Any]]:
        """The time and value of each of a marker stream's markers."""
        column = marker_column(stream.spec)
        if _is_line(stream):
            return self._onsets(stream, column, stream.times)
        return list(zip(stream.times, stream.samples[:, column], strict=True))

    def _triggers(self, stream: RecordedStream) -> Onsets:
        columns = [index for index, channel in enumerate(stream.spec.channels) if is_trigger(channel)]
        if not (columns := [column for column in columns if self._onsets(stream, column, stream.times)]):
            return []
        try:
            _, _, times = take_in(stream.spec, stream.samples, stream.times, Notices())
        except InputError:
            return []  # Asking for its EEG says why.
        return [onset for column in columns for onset in self._onsets(stream, column, times)]

    def _onsets(self, stream: RecordedStream, column: int, times: Floats) -> Onsets:
        onsets = code_onsets(stream.samples[: len(times), column], times)
        if onsets is None:
            self._add([no_codes_warning(stream.spec.labels[column] or str(column + 1), f"'{stream.spec.name}'")])
        return onsets or []

    def _unheard(self) -> list[str]:
        """Warnings for the streams that may hold markers, though nothing about them says so."""
        return [
            f"'{stream.spec.name}' ({stream.spec.type or 'no type'}) is not taken for markers. If it holds them, "
            f"give --markers {place}."
            for place, stream in enumerate(self.streams, start=1)
            if not (stream.spec.is_markers or stream.ignored) and _may_hold_markers(stream)
        ]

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


def _is_line(stream: RecordedStream) -> bool:
    """A marker stream that is sampled all the time, and rests at 0 between its codes."""
    spec, count = stream.spec, len(stream.times)
    if spec.format == "string" or not spec.rate or not spec.channels or count < _FEWEST_OF_A_LINE:
        return False
    first, last = _range(stream)
    return count > 0.5 * spec.rate * (last - first) and spec.rate >= _SLOWEST_LINE


def _may_hold_markers(stream: RecordedStream) -> bool:
    spec = stream.spec
    is_ours = spec.from_processor or spec.source_id.startswith(OUR_PREFIX)
    if is_ours or spec.is_eeg or spec.type in _NO_MARKERS or not (len(stream.times) and spec.channels):
        return False
    if spec.format == "string":
        return True
    named = any(word in f"{spec.name} {spec.type}".lower() for word in MARKER_WORDS)
    return named or (not spec.rate and len(spec.channels) == 1 and bool(np.all(stream.samples == stream.samples // 1)))


def _text(cell: object) -> str:
    return cell if isinstance(cell, str) else str(cell).removesuffix(".0")


class Reader(Protocol):
    """Entry point `affectlsl.readers`: a class built without arguments."""

    def accepts(self, head: bytes) -> bool:
        """Whether a file that starts with these bytes is of this format."""

    def read(self, path: Path) -> Recording: ...
