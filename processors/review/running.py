"""One recording, run through the live engine."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.affect import AFFECT_CHANNELS
from affectlsl.data.levels import USABLE
from affectlsl.data.markers import DIMENSIONS, Event, MarkerReader
from affectlsl.data.measures import MEASURE_CHANNELS
from affectlsl.eeg.intake import Signal
from affectlsl.errors import AffectError, InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.formats.hints import Hints
from affectlsl.interfaces import Window
from affectlsl.notices import Notices
from affectlsl.recording import Eeg, Recording
from affectlsl.sides import recorded_sides

from ..engine.engine import Engine, in_arrival_order
from ..engine.extractor import Extractor
from ..engine.fingerprints import RatedEeg
from ..engine.model_file import SavedModel
from ..engine.prediction import Prediction
from ..engine.status import status_of
from ..parts.features.log_bands import LOG_POWER
from ..pipeline import Part, Pipeline
from .inputs import Source
from .live_run import first_live_sample
from ..study.reliance import Pattern, activation_pattern
from .session import Session
from .timeline import timeline_of
from .traces import Signals
from .trials import Windows, find_baselines, find_trials

_FEWEST_STRETCHES, _MOST_STRETCHES = 4, 1000


@dataclass(frozen=True)
class Job:
    """What is the same for every file."""

    start: Pipeline | SavedModel
    hop: float | None = None
    frozen: bool = False
    eeg: str | None = None
    marker_map: Mapping[str, str] = field(default_factory=dict)
    hints: Hints | None = None
    features: bool = False
    page_share: float = 0.0
    """The part of the page's room that each file may fill; 0 if there is no page."""

    @property
    def pipeline(self) -> Pipeline:
        return self.start.pipeline.with_window(hop=self.hop) if isinstance(self.start, SavedModel) else self.start


def try_session(source: Source, job: Job) -> Session | AffectError:
    """Among many files, one that fails gives its error as its result. Messages call it by its short name."""

    def shortened(text: str) -> str:
        return text.replace(str(source.path), source.name)

    try:
        session = run_session(source, job)
    except AffectError as error:
        return type(error)(shortened(error.cause), error.remedy)
    except Exception as error:
        return AffectError(f"Unexpected {error!r}.", "Analyse this file alone with AFFECTLSL_DEBUG=1, and report it.")
    return replace(session, warnings=list(map(shortened, session.warnings)))


def run_session(source: Source, job: Job, progress: Callable[[int, int], None] | None = None) -> Session:
    recording = read_recording(source.path, job.hints)
    eeg = recording.eeg(job.eeg)
    origin = float(eeg.times[np.isfinite(eeg.times).argmax()])
    engine = _engine(job, eeg)
    channels = engine.extractor.context.channels
    signals = Signals(eeg, channels, origin)
    if source.events and signals.jumps_back:
        # A trials table counts seconds into the file, whatever its clock does.
        eeg = signals.straightened()
        signals = Signals(eeg, channels, origin)
    events = _events(source, recording, eeg, origin, job)
    known = [RatedEeg(rated.hashes) for rated in engine.predictor.rated_eeg.values()]
    for side in recorded_sides(recording, eeg):
        engine.push_side(side.spec, side.samples, side.times)
    first = first_live_sample(recording, eeg, engine.pipeline)
    fed = replace(eeg, samples=eeg.samples[first:], times=eeg.times[first:])
    predictions = _run(engine, fed, events, progress)
    if not predictions:
        raise InputError(
            f"{source.path} holds no unbroken {engine.pipeline.window.seconds:g} s of EEG, so it gives no prediction.",
            "Give a longer recording.",
        )
    columns = {name: np.array([getattr(p, name) for p in predictions]) for name in ("time", *AFFECT_CHANNELS)}
    columns["time"] -= origin
    columns |= dict(zip(MEASURE_CHANNELS, np.array([p.measures.row for p in predictions], float).T, strict=True))
    windows = Windows(np.array([p.window.start for p in predictions]) - origin, columns["time"], 0.5 / eeg.signal.rate)
    own_events = [_moved(event, -origin) for event in events]
    status: dict[str, Any] = status_of(engine, eeg.spec.name, False)
    reader = MarkerReader(Notices(), job.marker_map)
    session = Session(
        source,
        recording.format,
        Signal(channels, eeg.signal.rate),
        len(eeg.times) / eeg.signal.rate,
        recording.started,
        _is_simulated(recording, eeg),
        columns,
        _features(engine, predictions) if job.features else {},
        windows,
        *find_trials(own_events, windows),
        find_baselines(own_events, windows),
        [(time - origin, text) for time, text in recording.markers() if reader.read(text, time) is None],
        signals.electrodes(),
        {dimension: status[dimension]["verdict"] for dimension in DIMENSIONS},
        _patterns(engine, fed, events, predictions),
        any(_holds(rated, predictions) for rated in known),
        [*recording.warnings, *engine.notices.take()],
    )
    if job.page_share:
        session.timeline = timeline_of(session, predictions, signals, job.page_share)
    return session


def _is_simulated(recording: Recording, eeg: Eeg) -> bool:
    """A bridge cannot tell a simulated headset from a real one, but the simulator's markers say so."""
    return eeg.spec.simulated or any(s.spec.is_markers and s.spec.simulated and len(s.times) for s in recording.streams)


def _events(source: Source, recording: Recording, eeg: Eeg, origin: float, job: Job) -> list[Event]:
    if not source.events:
        return [event for event in recording.events(job.marker_map) if event.concerns(eeg.spec)]
    last = float(np.fmax.reduce(eeg.times)) + 1 / eeg.signal.rate
    return sorted((_moved(event, origin, last) for event in source.events), key=lambda event: event.time)


def _moved(event: Event, seconds: float, latest: float = math.inf) -> Event:
    times: dict[str, Any] = {key: getattr(event, key) for key in ("time", "start", "end")}
    times = {key: min(time + seconds, latest) for key, time in times.items() if time is not None}
    return replace(event, **times)


def _engine(job: Job, eeg: Eeg) -> Engine:
    if isinstance(job.start, SavedModel):
        engine = job.start.engine(eeg.signal, job.hop)
        # Or the result would depend on how long ago the model was saved.
        engine.predictor.end_wearing()
    else:
        engine = Engine(job.start, eeg.signal)
    engine.predictor.frozen = job.frozen
    return engine


def _run(
    engine: Engine, eeg: Eeg, events: Sequence[Event], progress: Callable[[int, int], None] | None
) -> list[Prediction]:
    predictions = []
    for due, rows in in_arrival_order(eeg.times, events):
        for event in due:
            engine.mark(event)
        predictions += engine.push(eeg.samples[rows], eeg.times[rows])
        if progress and rows.stop:
            progress(*(math.ceil(n / eeg.signal.rate) for n in (min(rows.stop, len(eeg.times)), len(eeg.times))))
    return predictions + engine.settle(final=True)


def _features(engine: Engine, predictions: Sequence[Prediction]) -> dict[str, Floats]:
    values = np.array([p.window.features for p in predictions])
    return dict(zip(engine.extractor.context.feature_names, values.T, strict=True))


def _holds(rated: RatedEeg, predictions: Sequence[Prediction]) -> bool:
    """Whether usable EEG here is among the rated. Flat stretches look alike in any recording."""
    return bool(len(rated.hashes)) and any(rated.repeats([p.window for p in predictions if p.quality >= USABLE]))


def _patterns(
    engine: Engine, eeg: Eeg, events: Sequence[Event], predictions: Sequence[Prediction]
) -> dict[str, Pattern]:
    """Of the model as it ends, on this recording's usable EEG, averaged over as long as the model averages it."""
    learner, context = engine.predictor.learner, engine.extractor.context
    windows = [p.window for p in predictions]
    size = max(1, round(engine.pipeline.smoothing / context.hop_seconds))
    rows = np.flatnonzero([window.quality >= USABLE for window in windows])
    if not any(learner.taught) or len(rows) < _FEWEST_STRETCHES * size:
        return {}
    stretches = rows[: len(rows) // size * size].reshape(-1, size)
    stretches = stretches[:: math.ceil(len(stretches) / _MOST_STRETCHES)]

    def averaged(windows: Sequence[Window]) -> Floats:
        return np.array([np.mean([windows[row].features for row in rows], axis=0) for rows in stretches])

    outputs, names = learner.predict(averaged(windows)), context.feature_names
    if not any(LOG_POWER in name for name in names):
        # Other features have no band or no place. The same windows are cut again, as band powers.
        plain = {"filters": (), "features": (Part(part="log-bands"),), "adapters": ()}
        extractor = Extractor(engine.pipeline.model_copy(update=plain), engine.signal, Notices())
        windows, names = [], extractor.context.feature_names
        for due, block in in_arrival_order(eeg.times, events):
            for event in due:
                extractor.mark(event)
            windows += extractor.push(eeg.samples[block], eeg.times[block])
        windows += extractor.flush()
    powers = averaged(windows)
    found = (activation_pattern(powers, names, column) for column in outputs.T)
    return {dimension: pattern for dimension, pattern in zip(DIMENSIONS, found, strict=True) if pattern}
