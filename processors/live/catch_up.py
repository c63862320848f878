"""Learning from the session's recording what the live processor missed, each rating once."""

import itertools
import math
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from affectlsl.arrays import Floats
from affectlsl.console import log
from affectlsl.data.markers import Event
from affectlsl.data.streams import StreamSpec
from affectlsl.data.trials import Span, spans_of
from affectlsl.eeg.intake import EegIntake, Signal
from affectlsl.eeg.rates import GAP_SECONDS
from affectlsl.errors import AffectError
from affectlsl.formats.build_streams import hinted_spec
from affectlsl.formats.dispatch import read_recording
from affectlsl.heartbeat import still_working
from affectlsl.lsl.discovery import matches
from affectlsl.lsl.liblsl import now
from affectlsl.notices import Notices
from affectlsl.ownership import is_same_headset
from affectlsl.recording import Eeg, RecordedStream, Recording
from affectlsl.sides import recorded_sides

from ..engine.engine import Engine, in_arrival_order
from ..engine.fingerprints import Hashes, exact_hashes
from ..engine.model_file import same_headset
from .options import Inputs

_LEAD_IN_SECONDS = 30.0
"""For filters and adapters to settle before a trial."""
_RECENT_SECONDS = 60.0
_BYTES_A_SECOND = 10_000_000
_TILE, _TILE_STEP = 33, 16


@dataclass
class _Stretch:
    """One headset's part of recordings that follow each other on one clock."""

    samples: Floats
    times: Floats
    events: list[Event]
    sides: list[RecordedStream]
    recent: bool
    predicted: Floats
    """The times of the live predictions that were recorded."""


class SessionRecordings:
    """The files that `--catch-up` names, read once for all headsets."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._read: dict[Path, tuple[float, Recording | None]] = {}
        self._deadline = math.inf

    def hurry(self, seconds: float) -> None:
        """From now on, leave out what cannot be read within this time."""
        self._deadline = now() + seconds

    def forget(self) -> None:
        self._read.clear()

    def teach(self, engine: Engine, eeg: StreamSpec, signal: Signal, live_from: float, since: float) -> list[Event]:
        """Feed the engine what it lacks, up to `live_from`. Returns the recorded events that it need not get again.

        The files must hold all that they did at the time `since`.
        """
        predictor, handed = engine.predictor, []
        learned, late, untaught = predictor.learner.ratings_learned, predictor.late_ratings, predictor.untaught_because
        predictor.catching_up = True
        stretches = self._stretches(eeg, signal, since)
        for stretch in stretches:
            goes_on = math.isfinite(live_from) and (stretch.recent or stretch.times[-1] < live_from)
            handed += _feed(engine, stretch, live_from if goes_on and stretch is stretches[-1] else math.inf)
        # What could not be learned then was explained then.
        engine.notices.take()
        predictor.catching_up, predictor.late_ratings, predictor.untaught_because = False, late, untaught
        if count := predictor.learner.ratings_learned - learned:
            log.info("%s: Caught up from the recording: learned %d rating%s.", eeg.name, count, "s" * (count > 1))
        return handed

    def _stretches(self, eeg: StreamSpec, signal: Signal, since: float) -> list[_Stretch]:
        stretches: list[_Stretch] = []
        for written, recording in self._recordings(since):
            for found in self._parts(recording, eeg, signal, time.time() - written < _RECENT_SECONDS):
                if stretches and (last := stretches[-1]).times[-1] < found.times[0]:
                    stretches[-1] = _Stretch(
                        np.concatenate((last.samples, found.samples)),
                        np.concatenate((last.times, found.times)),
                        sorted(dict.fromkeys(last.events + found.events), key=lambda event: event.time),
                        last.sides + found.sides,
                        found.recent,
                        np.concatenate((last.predicted, found.predicted)),
                    )
                else:
                    stretches.append(found)
        return stretches

    def _parts(self, recording: Recording, eeg: StreamSpec, signal: Signal, recent: bool) -> Iterator[_Stretch]:
        inputs = self._inputs
        for stream in recording.streams:
            if not len(stream.times) or not is_same_headset(stream.spec, eeg):
                continue
            try:
                intake = EegIntake(hinted_spec(stream.spec, inputs.hints), Notices(), inputs.hints.rate is not None)
                samples, times = intake.push(stream.samples, stream.times, last=True)
            except AffectError:
                continue
            if intake.signal is None or not same_headset(intake.signal, signal) or not np.isfinite(times).any():
                continue
            columns = [intake.signal.channels.index(label) for label in signal.channels]
            markers = replace(recording, streams=[stream, *self._marker_streams(recording)])
            events = [e for e in markers.events(inputs.marker_map) if e.concerns(eeg) or e.concerns(stream.spec)]
            sides = recorded_sides(recording, Eeg(stream.spec, intake.signal, samples, times))
            timed = np.isfinite(times)
            live = [s.times for s in recording.streams if s.spec.from_processor and s.spec.name == f"{eeg.name}-Affect"]
            yield _Stretch(samples[timed][:, columns], times[timed], events, sides, recent, np.concatenate([[], *live]))

    def _marker_streams(self, recording: Recording) -> Iterator[RecordedStream]:
        """Those that the live processor would listen to."""
        query = self._inputs.marker_query
        for stream in recording.streams:
            spec = stream.spec
            if matches(spec, query) and not (spec.from_processor or spec.is_eeg) if query else spec.is_markers:
                yield replace(stream, spec=replace(spec, type="Markers"))

    def _recordings(self, since: float) -> Iterator[tuple[float, Recording]]:
        """Each with the Unix time at which it was last written, in that order."""
        files = {path.resolve(): written for given in self._inputs.recordings for path, written in _with_sequels(given)}
        for path, written in sorted(files.items(), key=lambda item: item[1]):
            if path not in self._read or self._read[path][0] < since:
                self._read[path] = now(), _read(path, self._deadline)
            if recording := self._read[path][1]:
                yield written, recording


def _with_sequels(first: Path) -> Iterator[tuple[Path, float]]:
    """A recorder that is started again writes NAME-2.xdf, NAME-3.xdf… Older files of such names are not its."""
    before = -math.inf
    for path in itertools.chain([first], (first.with_stem(f"{first.stem}-{n}") for n in itertools.count(2))):
        try:
            written = path.stat().st_mtime
        except OSError:
            return
        if written >= before:
            before = written
            yield path, written


def _read(path: Path, deadline: float) -> Recording | None:
    found: list[Recording] = []

    def read() -> None:
        try:
            found.append(read_recording(path))
        except AffectError as error:
            if "holds no streams" not in error.cause:
                log.warning("Cannot catch up from this recording. %s", error)

    reader = threading.Thread(target=read, name="catch-up", daemon=True)
    if hopeful := path.stat().st_size < _BYTES_A_SECOND * (deadline - now()):
        reader.start()
    while reader.is_alive() and now() < deadline:
        reader.join(0.25)
        still_working()
    if reader.is_alive() or not hopeful:
        log.info("There is no time to look through %s for missed ratings.", path)
    return found[0] if found else None


def _feed(engine: Engine, stretch: _Stretch, live_from: float) -> list[Event]:
    """Only the EEG around unlearned ratings is fed, and the latest, whose ratings may be yet to come."""
    times, goes_on = stretch.times, math.isfinite(live_from)
    rated = list(spans_of("rating", stretch.events, engine.predictor.tracks))
    known = {name: track.rated_eeg.hashes for name, track in engine.predictor.tracks.items()}
    learned = {rating for span, rating in rated if _is_learned(engine, stretch, span, rating, known)}
    wanted = [(span.start, span.end) for span, rating in rated if rating not in learned]
    if goes_on:
        wanted.append((live_from - 60 * engine.pipeline.hold_minutes, live_from))
    if not wanted:
        return stretch.events
    # A trial's columns rate it, so those of a learned trial are left out too.
    edges = {edge for r in learned - set(stretch.events) for edge in (("trial_start", r.start), ("trial_end", r.end))}
    events = [replace(e, columns={}) if (e.kind, e.time) in edges else e for e in stretch.events if e not in learned]
    starts = [event.time for event in stretch.events if event.kind == "baseline_start"]
    wanted += zip(starts, (event.time for event in stretch.events if event.kind == "baseline_end"), strict=False)
    rows = np.zeros(len(times), bool)
    for start, end in wanted:
        rows |= (times >= start - _LEAD_IN_SECONDS) & (times <= end + 1)
    rows &= times < live_from - 0.5 / engine.signal.rate
    if goes_on or engine.extractor.learns_from_measures:
        for side in stretch.sides:
            before = side.times < live_from
            engine.push_side(side.spec, side.samples[before], side.times[before])
    samples, times = stretch.samples[rows], times[rows]
    for due, block in in_arrival_order(times, events):
        for event in due:
            engine.mark(event)
        engine.push(samples[block], times[block])
        still_working()
    if not goes_on:
        engine.settle(final=True)
    return stretch.events


def _was_served(engine: Engine, stretch: _Stretch, span: Span, rating: Event) -> bool:
    """Whether live predictions went on without a break from a window inside the span until after the rating."""
    context, times = engine.extractor.context, stretch.predicted
    inside = times[(times >= span.start + context.window_seconds - GAP_SECONDS) & (times <= span.end)]
    after = times[times > max(rating.time, span.end) + GAP_SECONDS]
    if not (len(inside) and len(after)):
        return False
    steps = np.diff(times[(times >= inside[-1]) & (times <= after[0])])
    return bool(steps.max(initial=0) < context.window_seconds + context.hop_seconds)


def _is_learned(engine: Engine, stretch: _Stretch, span: Span, rating: Event, known: dict[str, Hashes]) -> bool:
    """The model keeps a hash of each learned window. Small tiles find it, wherever the windows were cut."""
    columns = [engine.signal.channels.index(label) for label in engine.extractor.context.channels]
    samples = stretch.samples[(stretch.times >= span.start) & (stretch.times <= span.end)][:, columns]
    if len(samples) < _TILE:
        return False
    # The recording may lack the very samples that were learned, as when the recorder reconnected later.
    in_part = len(samples) < (span.end - span.start - GAP_SECONDS) * engine.signal.rate
    if in_part and _was_served(engine, stretch, span, rating):
        return any(len(hashes) for hashes in known.values())
    tiles = sliding_window_view(samples, _TILE, axis=0)
    hashes = exact_hashes(np.concatenate((tiles[::_TILE_STEP], tiles[-1:])))
    return all(np.isin(hashes, known[name]).any() for name in known if rating.value(name) is not None)
