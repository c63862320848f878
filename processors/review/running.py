"""One recording, run through the live engine."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.affect import AFFECT_CHANNELS
from affectlsl.data.levels import USABLE
from affectlsl.data.marker_map import MarkerReader
from affectlsl.data.markers import Event, Value
from affectlsl.data.targets import target_labels, targets_row
from affectlsl.data.trials import spans_of
from affectlsl.eeg.intake import Signal
from affectlsl.errors import AffectError, InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.interfaces import Window
from affectlsl.limits import out_of_memory
from affectlsl.notices import Notices
from affectlsl.recording import Eeg, Recording
from affectlsl.sides import recorded_sides

from ..datasets import Reading, RecordingFile, open_recording
from ..datasets.columns import with_target_columns
from ..engine.engine import Engine, in_arrival_order
from ..engine.extractor import Extractor
from ..engine.fingerprints import RatedEeg
from ..engine.model_file import SavedModel
from ..engine.prediction import Prediction
from ..engine.status import standing_of
from ..measures.head import HUM, NO_HEAD
from ..parts.features.log_bands import LOG_POWER
from ..pipeline import Part, Pipeline
from ..study.app_powers import app_trial, band_stream
from ..study.artefacts import DEFAULT_SWING
from ..study.choosing import CONDITION, DAY
from ..study.cutting import Epoch, find_epochs, marked_epochs
from ..study.reliance import Pattern, activation_pattern
from ..study.trials import Origin
from .coverage import Coverage
from .live_run import LiveRun, first_live_sample
from .session import AppSession, Session, Windows
from .timeline import timeline_of
from .traces import Signals
from .trial_measures import measured_trials

_FEWEST_STRETCHES, _MOST_STRETCHES = 4, 1000
_OFTEN = 0.2
_UNSURE_OF_REPEATS = (
    "This model recognises the EEG that it was taught only in its original format. If this file is a converted copy "
    "of that EEG, the predictions are no test."
)
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(0[1-9]|1[0-2])\2(0[1-9]|[12]\d|3[01])(?!\d)")


@dataclass(frozen=True)
class Job:
    """What is the same for every file."""

    start: Pipeline | SavedModel
    reading: Reading = field(default_factory=Reading)
    hop: float | None = None
    frozen: bool = False
    features: bool = False
    bands: bool = False
    reject: float | None = DEFAULT_SWING
    by_day: bool = False
    one_session: bool = False
    page_share: float = 0.0
    """The part of the page's room that each file may fill; 0 if there is no page."""

    @property
    def pipeline(self) -> Pipeline:
        return self.start.pipeline.with_window(hop=self.hop) if isinstance(self.start, SavedModel) else self.start

    def repeats(self, live: LiveRun) -> bool:
        """Whether this is a review of the live run, and no trial of another model."""
        plain = not (isinstance(self.start, SavedModel) or self.frozen or self.reading.marker_map or self.reading.join)
        return bool(live.verdicts) and (self.one_session or (plain and live.pipeline == self.pipeline.name))


def try_session(file: RecordingFile, job: Job) -> Session | AppSession | AffectError:
    """Among many files, one that fails gives its error as its result. Messages call it by its short name."""

    def shortened(text: str) -> str:
        return text.replace(str(file.path), file.name)

    try:
        session = run_session(file, job)
    except AffectError as error:
        return type(error)(shortened(error.cause), error.remedy)
    except MemoryError:
        return out_of_memory()
    except Exception as error:
        return AffectError(f"Unexpected {error!r}.", "Analyse this file alone with AFFECTLSL_DEBUG=1, and report it.")
    if isinstance(session, Session):
        session.warnings = list(map(shortened, session.warnings))
    return session


def rated_values(file: RecordingFile, reading: Reading, targets: Sequence[str]) -> dict[str, list[Value | None]]:
    """What a bare `--target` takes its classes or its range from."""
    try:
        events = with_target_columns(open_recording(file, reading, lazy=True).events, targets)
        ratings = [event for _, event in spans_of("rating", events, targets)]
    except AffectError:
        ratings = []  # Analysing it says what is wrong.
    return {name: [event.value(name) for event in ratings] for name in targets}


def run_session(
    file: RecordingFile, job: Job, progress: Callable[[int, int], None] | None = None
) -> Session | AppSession:
    try:
        opened = open_recording(file, job.reading, lazy=True)
    except InputError as error:
        return _without_eeg(file, job, error)
    recording, eeg, origin = opened.recording, opened.eeg, opened.origin
    known_warnings = len(recording.warnings)
    # Days are compared whole and on one scale, whatever trials and baselines each had.
    has_days = any(name.casefold() == DAY for event in opened.events for name in event.columns)
    events = [] if job.by_day and not (has_days or job.reading.maps_markers) else opened.events
    events = with_target_columns(events, [target.name for target in job.pipeline.targets])
    engine = _engine(job, eeg)
    known = [RatedEeg(rated) for rated in engine.predictor.rated_eeg.values()]
    for side in recorded_sides(recording, eeg):
        engine.push_side(side.spec, side.samples, side.times)
    first = 0 if job.by_day else first_live_sample(recording, eeg, engine.pipeline)
    predictions = _run(engine, eeg, first, events, progress)
    if not predictions:
        raise InputError(
            f"{file.path} holds no unbroken {engine.pipeline.window.seconds:g} s of EEG, so it gives no prediction.",
            "Give a longer recording.",
        )
    context, live = engine.extractor.context, LiveRun(recording, eeg)
    signals = Signals(eeg, context.channels, origin)
    columns = _columns(engine, predictions, origin)
    withheld = [p.measures.withheld for p in predictions]
    usable = (columns["quality"] >= USABLE) & np.array([not why for why in withheld])
    reader = MarkerReader(Notices(), job.reading.marker_map)
    markers = [(time - origin, text) for time, text in recording.markers() if reader.read(text, time) is None]
    verdicts = {t.name: standing_of(engine.predictor, t.name)["verdict"] for t in engine.pipeline.all_targets}
    session = Session(
        file=file,
        format=recording.format,
        signal=Signal(context.channels, eeg.signal.rate),
        coverage=Coverage.of(recording, eeg),
        skipped=first / eeg.signal.rate,
        started=recording.started,
        simulated=_is_simulated(recording, eeg),
        targets=engine.pipeline.all_targets,
        quantities=engine.quantities,
        windows=Windows(
            np.array([p.window.start for p in predictions]) - origin, columns["time"], 0.5 / eeg.signal.rate
        ),
        columns=columns,
        extras=_extras(engine, predictions, job),
        usable=usable,
        no_head=next((why for why in NO_HEAD if withheld.count(why) > _OFTEN * len(withheld)), ""),
        calm=engine.calm_on_one_scale(predictions),
        triggers={name: np.flatnonzero([name in p.triggers for p in predictions]) for name in engine.trigger_names},
        epochs=_epochs([event.moved(-origin) for event in events], markers, file, job, opened.length),
        markers=markers,
        electrodes=signals.electrodes(),
        predicted=_predicted(engine, predictions, live if job.repeats(live) else None),
        verdicts=verdicts | live.verdicts if job.repeats(live) else verdicts,
        verdicts_are_live=job.repeats(live),
        live_verdicts=live.verdicts,
        patterns=_patterns(engine, eeg, first, events, predictions),
        learned_before=any(_holds(rated, predictions) for rated in known),
        fingerprints=np.array([p.window.fingerprint for p in predictions if p.quality >= USABLE]),
        warnings=[*opened.warnings, *recording.warnings[known_warnings:]],
    )
    session.warnings += [] if session.is_demonstration else engine.notices.take()
    if not (session.verdicts_are_live or all(rated.knows_rounded for rated in known)):
        session.warnings.append(_UNSURE_OF_REPEATS)
    where = Origin(
        file.name, file.person, _date(file, recording, job), eeg.signal.channels, seconds=session.coverage.seconds
    )
    session.trials = measured_trials(session, eeg, where, origin, job.reject, np.array(withheld) == HUM)
    if job.page_share:
        said = (live, origin) if session.verdicts_are_live else None
        session.timeline = timeline_of(session, predictions, signals, job.page_share, said)
    return session


def _without_eeg(file: RecordingFile, job: Job, error: InputError) -> AppSession:
    """Raises `error`, unless the file has an app's band powers and those will do."""
    if "EEG" not in str(error):
        raise error
    recording = read_recording(file.path, job.reading.hints)
    if (stream := band_stream(recording)) is None or any(s.spec.is_eeg and len(s.times) for s in recording.streams):
        raise error
    if not job.by_day:
        raise InputError(
            error.cause, f"{error.remedy} Over several days, --compare day uses the app's own band powers."
        )
    where = Origin(file.name, file.person, _date(file, recording, job), ())
    return AppSession(file, recording.format, [app_trial(recording, stream, where)])


def _date(file: RecordingFile, recording: Recording, job: Job) -> datetime | None:
    """For a trend, a date in the name counts first: a converted file may hold the day of its conversion."""
    for year, _, month, day in reversed(_DATE.findall(file.name) if job.by_day else ()):
        try:
            return datetime(int(year), int(month), int(day))
        except ValueError:
            continue
    return recording.started


def _epochs(
    events: Sequence[Event], markers: Sequence[tuple[float, str]], file: RecordingFile, job: Job, length: float
) -> list[Epoch]:
    epochs = find_epochs(events)
    if not (any(epoch.is_row for epoch in epochs) or job.reading.maps_markers):
        epochs += [Epoch("1", 0.0, length, "whole"), *([] if job.by_day else marked_epochs(markers, length))]
    for epoch in epochs:
        if epoch.is_row and file.condition and not job.one_session:
            epoch.columns.setdefault(CONDITION, file.condition)
    return epochs


def _is_simulated(recording: Recording, eeg: Eeg) -> bool:
    """In stored recordings of a bridged simulator, only its markers say so."""
    bridged = not eeg.spec.detail("acquisition/port")
    marked = any(s.spec.is_markers and s.spec.simulated and len(s.times) for s in recording.streams)
    return eeg.spec.simulated or (bridged and marked)


def _engine(job: Job, eeg: Eeg) -> Engine:
    if isinstance(job.start, SavedModel):
        engine = job.start.engine(eeg.signal, job.hop)
        # Or the result would depend on how long ago the model was saved.
        engine.predictor.end_wearing()
    else:
        engine = Engine(job.start, eeg.signal)
    engine.predictor.frozen = job.frozen
    return engine


def _blocks(eeg: Eeg, first: int, events: Sequence[Event]) -> Iterator[tuple[list[Event], Floats, Floats]]:
    for due, rows in in_arrival_order(eeg.times[first:], events):
        own = slice(first + rows.start, first + rows.stop)
        yield due, eeg.samples[own], eeg.times[own]


def _run(
    engine: Engine, eeg: Eeg, first: int, events: Sequence[Event], progress: Callable[[int, int], None] | None
) -> list[Prediction]:
    predictions, done = [], first
    for due, samples, times in _blocks(eeg, first, events):
        for event in due:
            engine.mark(event)
        predictions += engine.push(samples, times)
        if progress and len(times):
            done += len(times)
            progress(*(math.ceil(n / eeg.signal.rate) for n in (done, len(eeg.times))))
    return predictions + engine.settle(final=True)


def _columns(engine: Engine, predictions: Sequence[Prediction], origin: float) -> dict[str, Floats]:
    columns = {name: np.array([getattr(p, name) for p in predictions]) for name in ("time", *AFFECT_CHANNELS)}
    columns["time"] -= origin
    columns |= _named([q.label for q in engine.quantities], [p.measures.row for p in predictions])
    if targets := engine.pipeline.targets:
        columns |= _named(target_labels(targets), [targets_row(targets, p.targets) for p in predictions])
    return columns


def _extras(engine: Engine, predictions: Sequence[Prediction], job: Job) -> dict[str, Floats]:
    bands = _named(engine.band_labels, [p.window.bands for p in predictions]) if job.bands else {}
    names = engine.extractor.context.feature_names
    return bands | (_named(names, [p.window.features for p in predictions]) if job.features else {})


def _predicted(engine: Engine, predictions: Sequence[Prediction], live: LiveRun | None) -> list[str]:
    last = predictions[-1]
    return [
        target.name
        for target, taught in zip(engine.pipeline.all_targets, last.taught, strict=True)
        if taught or (live and live.standing(target.name, "taught", np.array([last.time]))[0])
    ]


def _named(labels: Sequence[str], rows: Sequence[Any]) -> dict[str, Floats]:
    return dict(zip(labels, np.array(rows, float).T, strict=True))


def _holds(rated: RatedEeg, predictions: Sequence[Prediction]) -> bool:
    """Whether usable EEG here is among the rated. Flat stretches look alike in any recording."""
    return bool(len(rated.hashes)) and any(rated.repeats([p.window for p in predictions if p.quality >= USABLE]))


def _patterns(
    engine: Engine, eeg: Eeg, first: int, events: Sequence[Event], predictions: Sequence[Prediction]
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
        for due, samples, times in _blocks(eeg, first, events):
            for event in due:
                extractor.mark(event)
            windows += extractor.push(samples, times)
        windows += extractor.flush()
    powers = averaged(windows)
    labels = [label for t in engine.pipeline.all_targets for label in t.labels[: t.width]]
    found = (activation_pattern(powers, names, column) for column in outputs.T)
    return {label: pattern for label, pattern in zip(labels, found, strict=True) if pattern}
