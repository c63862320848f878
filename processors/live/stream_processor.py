"""One headset in the live processor: its inlet, model and outlets."""

import math
import time
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.console import log
from affectlsl.data.markers import Event
from affectlsl.eeg.intake import EegIntake, Signal
from affectlsl.eeg.sender_clock import SenderClock, in_seconds
from affectlsl.formats.build_streams import hinted_spec
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.marker_feed import MarkerFeed
from affectlsl.lsl.outlets import Outlet, close_outlets
from affectlsl.notices import Notices
from affectlsl.ownership import headset_key

from ..engine.engine import Engine
from ..engine.model_file import SavedModel, same_headset
from ..engine.prediction import Prediction
from ..engine.status import status_of
from ..pipeline import Pipeline
from .catch_up import SessionRecordings
from .explanations import PAUSED_SECONDS, Explanations
from .model_lock import ModelLocks
from .model_store import LiveModel, announce, path_for_signal
from .options import EngineOptions, Inputs, pipeline_of
from .outputs import Outputs
from .side_feed import SideFeed

UPDATE_SECONDS = 0.25
_GONE_SECONDS = 10.0
_RECORDER_LAG_SECONDS = 0.6
_SIDES_SECONDS = 1.5
_CHECK_RATE_SECONDS = 6.0


@dataclass(frozen=True)
class Shared:
    """What all headsets of one processor have in common."""

    inputs: Inputs
    options: EngineOptions
    executor: Executor
    markers: MarkerFeed
    sides: SideFeed
    recordings: SessionRecordings
    locks: ModelLocks

    def open_model(self, path: Path | None) -> Pipeline | SavedModel:
        if path and not self.options.frozen:
            self.locks.take(path)
        return self.options.prepare(path)


class StreamProcessor:
    def __init__(
        self, inlet: Inlet, start: Pipeline | SavedModel, model_path: Path | None, shared: Shared, catches_up: bool
    ) -> None:
        self._start, self._model_path, self._shared = start, model_path, shared
        self._identity = inlet.spec
        """The outlets keep its name and source_id, whichever stream takes its place."""
        self._notices = Notices()
        self._models: list[LiveModel] = []
        self._model: LiveModel | None = None
        self._outputs: Outputs | None = None
        self._events: deque[Event] = deque(maxlen=10_000)
        """Those that a new engine must get: all of them, but for ratings of an earlier stream."""
        self._taken: deque[Event] = deque(maxlen=1000)
        """From the recording or a trigger channel. A marker stream may bring them again."""
        self._behind = catches_up and bool(shared.inputs.recordings) and not shared.options.frozen
        self._receiving = False
        self._status: dict[str, object] = {}
        self._sides_at = now()
        self.explanations = Explanations(inlet.spec.name)
        self.failure = ""
        self.take_over(inlet)

    @property
    def outlets(self) -> list[Outlet]:
        if self._outputs is None:
            return []
        return [self._outputs.status] if self.failure else self._outputs.outlets

    @property
    def clock(self) -> SenderClock:
        return self._intake.clock

    @property
    def gone(self) -> bool:
        """Whether its sender has vanished, and all that it sent has been taken."""
        return self.inlet.lost or not (self.inlet.present or self.inlet.has_samples)

    @property
    def _engine(self) -> Engine | None:
        return self._model.engine if self._model else None

    def take_over(self, inlet: Inlet) -> None:
        """Carry on with this stream."""
        hints = self._shared.inputs.hints
        self._intake = EegIntake(hinted_spec(inlet.spec, hints), self._notices, trust_rate=hints.rate is not None)
        self._own_columns = SenderClock()
        self.inlet = inlet
        self._connected_at = self.explanations.heard_at = now()
        if self._models:
            self._events = deque((event for event in self._events if event.kind != "rating"), self._events.maxlen)
        for model in self._models:
            model.engine.predictor.wear(headset_key(inlet.spec))
        self._follow_signal()

    def is_named_by(self, event: Event) -> bool:
        return event.concerns(self.inlet.spec) or event.concerns(self._identity)

    def mark(self, events: Iterable[Event]) -> None:
        for event in events:
            ours = self.is_named_by(event)
            if event.is_among(self._taken):
                continue
            if ours and event.kind == "trial_end":
                self.explanations.note_trial_end(event)
            if event.kind == "rating":
                self.explanations.note_rating(event, ours, self._engine)
            if ours and self._engine and not self._behind:
                self._engine.mark(event)
            if ours:
                self._events.append(event)

    def seconds_until_window(self) -> float:
        """How long the next window's samples take to come, or less: a long wait is broken for an `update`."""
        if not self._engine or self.explanations.silence > UPDATE_SECONDS:
            return UPDATE_SECONDS
        return min(2 * UPDATE_SECONDS, self._engine.extractor.samples_needed / self._engine.signal.rate)

    def pull(self, timeout: float = 0.0) -> tuple[Floats, Floats]:
        """New scalp samples, on our clock. Blocks until they complete a window, or for the timeout."""
        offset = self.inlet.offset()
        if offset is None or self.inlet.lost:
            time.sleep(timeout)
            return self._intake.push(np.empty((0, 0)), np.empty(0), now())
        samples, times = self.inlet.pull(timeout, self._engine.extractor.samples_needed if self._engine else 1)
        if len(times):
            self.explanations.note_arrival()
        if self._engine and self._shared.sides.in_eeg_stream(self.inlet.spec):
            self._engine.push_side(self.inlet.spec, *self._own_columns.push(samples, in_seconds(times), now(), offset))
        return self._intake.push(samples, times, now(), offset)

    def feed(self, microvolts: Floats, times: Floats) -> None:
        """Predict from what `pull` gave."""
        self._follow_signal()
        if not (self._engine and self._outputs):
            return
        if self._behind and (len(times) or self.explanations.silence > PAUSED_SECONDS):
            self._catch_up(self._engine, float(np.fmin.reduce(times)) if len(times) else now())
        for stamp, code in self._intake.take_triggers():
            new = [e for e in self._shared.markers.reader.events(code, stamp) if not e.is_among(self._events)]
            self.mark(new)
            self._taken += new
        if not len(times):
            return
        if self._engine.extractor.learns_from_measures:
            self._take_sides(self._engine)
        if self._intake.signal and (sent := self._intake.signal.channels) != self._engine.signal.channels:
            microvolts = microvolts[:, [sent.index(label) for label in self._engine.signal.channels]]
        predictions = self._engine.push(microvolts, times, measure=False)
        self._publish(self._engine, predictions)
        self.explanations.note_eeg(float(times[-1]), bool(predictions))
        if not self._receiving:
            self._receiving = True
            log.info("Receiving EEG from '%s'.", self.inlet.spec.name)

    def update(self, closing: bool = False) -> None:
        """The work that can wait: late and last ratings, the model file, the status."""
        engine, silence = self._engine, self.explanations.silence
        why = self.explanations.sentences(engine, self.inlet.spec)
        if not (engine and self._model and self._outputs):
            self.explanations.log(why, self._notices.take(), engine)
            return
        if closing and self._behind:
            self._catch_up(engine, now())
        engine.predictor.catch_up()
        self._receiving &= silence <= PAUSED_SECONDS
        ended = closing or silence > _GONE_SECONDS
        self._publish(engine, engine.settle(final=ended) if closing or silence > PAUSED_SECONDS else [])
        # Saved first, so that a rating reported as learned is never lost.
        saved = self._model.save(closing)
        status = status_of(engine, self.inlet.spec.name, self._receiving)
        assert isinstance(status["why"], list)
        why = [*why, *status["why"], *filter(None, [self._model.trouble])]
        markers, saving = self._shared.markers, bool(self._model.path) and not engine.predictor.frozen
        self._status = status | {"malformed_markers": markers.malformed, "model_saved": saved, "saving": saving}
        self._outputs.status.report(self._status | {"why": [*why, *filter(None, [markers.trouble])]})
        if engine.predictor.learner.ratings_learned and not self._model.path:
            self._notices.add("unsaved", "Ratings are learned but not saved. Add --model to keep them.")
        self.explanations.log(why, self._notices.take() + engine.notices.take(), engine)

    def finish(self, since: float) -> None:
        """After the last `update`: learn what only the recorder has seen."""
        if self._model and self._model.path and self._shared.inputs.recordings and not self._shared.options.frozen:
            self._shared.recordings.teach(self._model.engine, self.inlet.spec, self._model.signal, math.inf, since)
            self._model.save(closing=True)

    def tell_verdicts(self) -> None:
        if engine := self._engine:
            self.explanations.log_verdicts(engine)

    def fail(self, reason: str) -> None:
        """Stop predicting. `Status` stays, to say why."""
        before, self.failure = self.outlets, reason
        close_outlets(outlet for outlet in before if outlet not in self.outlets)

    def report_failure(self) -> None:
        self.inlet.pull_raw()
        if self._outputs and self._status:
            self._outputs.status.report(self._status | {"why": [self.failure]})

    def retire(self) -> None:
        """Let go of the inlet and the outlets. The model stays, for `take_over`."""
        close_outlets(self.outlets)
        self.inlet.close()
        self._outputs = self._model = None

    def _publish(self, engine: Engine, predictions: list[Prediction]) -> None:
        assert self._outputs
        self._outputs.publish(predictions)
        if predictions or now() - self._sides_at > _SIDES_SECONDS:
            self._take_sides(engine)
            engine.measure()
            self._outputs.publish_measures(engine, predictions)

    def _take_sides(self, engine: Engine) -> None:
        self._sides_at = now()
        for chunk in self._shared.sides.pull(self.inlet.spec):
            engine.push_side(*chunk)

    def _catch_up(self, engine: Engine, live_from: float) -> None:
        assert self._model
        recorded_by = self._connected_at + _RECORDER_LAG_SECONDS
        time.sleep(max(0.0, recorded_by - now()))
        recordings, waiting = self._shared.recordings, list(self._events)
        self._taken += recordings.teach(engine, self.inlet.spec, self._model.signal, live_from, recorded_by)
        engine.restart_triggers()
        self._behind = False
        self._events.clear()
        self.mark(waiting)
        self.explanations.caught_up()

    def _follow_signal(self) -> None:
        """Have an engine and outlets for the channels and rate that the intake now gives."""
        signal = self._intake.signal
        if signal is None or (self._model and same_headset(self._model.signal, signal)):
            return
        if self._model and self.inlet.spec is not self._identity:
            self._model.engine.settle(final=True)
            self._model.save()
        self._model = next((m for m in self._models if same_headset(m.signal, signal)), None) or self._new_model(signal)
        if self._model is None:
            return
        engine, name, options = self._model.engine, self.inlet.spec.name, self._shared.options
        if not (self._outputs and self._outputs.fit(engine)):
            close_outlets(self.outlets)
            self._outputs = Outputs(self._identity, engine, options)
        log.info("Processing '%s' (%s) with %s, into '%s-Affect'.", name, signal, engine.pipeline.name, name)
        if not self._behind:
            for event in self._events:
                engine.mark(event)

    def _new_model(self, signal: Signal) -> LiveModel | None:
        """None while a known model may yet turn out to fit, because the declared rate is not checked."""
        start, path, shared = self._start, self._model_path, self._shared
        first = self.inlet.spec is self._identity or not self._models
        known = [model.signal for model in self._models if not first]
        known += [start.signal] if isinstance(start, SavedModel) else []
        only_rate = not any(same_headset(signal, other) for other in known) and any(
            sorted(other.channels) == sorted(signal.channels) for other in known
        )
        if only_rate and not self._intake.rate_is_checked and now() - self._connected_at < _CHECK_RATE_SECONDS:
            return None
        if first:
            self._models.clear()  # Any was for a rate that proved wrong.
        else:
            path = path and path_for_signal(path, signal)
            stored = shared.open_model(path)
            start = stored if isinstance(stored, SavedModel) else pipeline_of(start)
            log.warning("'%s' now has %s, which needs a model of its own.", self.inlet.spec.name, signal)
            if path:
                announce(path, start, look_around=False)
        self._models.append(LiveModel(start, self.inlet.spec, signal, path, shared.options, shared.executor))
        return self._models[-1]
