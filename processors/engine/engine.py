"""The engine: EEG and events in, predictions out. Live and offline work both drive it."""

from collections.abc import Iterable
from concurrent.futures import Executor

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.markers import Event
from affectlsl.data.measures import Quantity
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.intake import Signal
from affectlsl.errors import InputError
from affectlsl.notices import Notices
from affectlsl.recording import RecordedStream

from ..measures.powers import band_labels
from ..pipeline import Pipeline
from ..rules import RuleBook
from .extractor import Extractor, in_arrival_order
from .prediction import Prediction
from .predictor import Predictor, headset_name

__all__ = ["Engine", "in_arrival_order"]

_MOST_UNMEASURED = 10_000


class Engine:
    """Predicts from EEG and learns from ratings. It knows no sockets or wall clock, and chunk size changes nothing.

    Parameters
    ----------
    pipeline : Pipeline
        From `load_pipeline`.
    signal : Signal
        The EEG's channels and rate.
    source : str or several, optional
        The EEG stream's name or source_id. Events that name another `source` are then ignored.

    Examples
    --------
    >>> eeg = read_recording("session.xdf").eeg()
    >>> engine = Engine(load_pipeline("default"), eeg.signal)
    >>> engine.push(eeg.samples[:1024], eeg.times[:1024])[-1].arousal  # Nothing is rated yet.
    0.5
    """

    def __init__(
        self,
        pipeline: Pipeline,
        signal: Signal,
        notices: Notices | None = None,
        executor: Executor | None = None,
        *,
        source: str | Iterable[str] | None = None,
    ) -> None:
        self.pipeline = pipeline
        self.signal = signal
        self._names = None if source is None else {source} if isinstance(source, str) else set(source)
        self.notices = notices or Notices()
        self.extractor = Extractor(pipeline, signal, self.notices, measuring=True)
        self.predictor = Predictor(pipeline, self.extractor.context, executor)
        self.predictor.wear(headset_name(self._names))
        hop = max(1, round(pipeline.window.hop_seconds * signal.rate)) / signal.rate
        self._rules = RuleBook(
            pipeline.measures, pipeline.triggers, pipeline.targets, signal, hop, self.notices, pipeline.own_measures
        )
        assert self.extractor.meter
        self._meter = self.extractor.meter
        self._unmeasured: list[Prediction] = []
        self._meter.ask_for(self._rules.powers)
        self.quantities: tuple[Quantity, ...] = self._rules.quantities
        """What each prediction's `measures` hold: the built-in ones, those of plugins, and then the formulas."""
        self.band_labels = band_labels(signal)
        """Of each window's `bands`, which are in µV²."""
        self.withheld = ""
        """Why the latest window has no measures of the brain, if no head seems to be in the headset."""

    @property
    def trigger_names(self) -> tuple[str, ...]:
        return tuple(self._rules.trigger_names)

    def mark(self, event: Event) -> None:
        """Take a trial, a baseline, a rating or a change of a trigger. It may come ahead of the EEG."""
        if self._names is not None and event.source is not None and event.source not in self._names:
            return
        if event.kind == "trigger":
            return self._change_trigger(event)
        self.extractor.mark(event)
        self.predictor.mark(event)

    def push(self, samples: Floats, times: Floats, *, measure: bool = True) -> list[Prediction]:
        """The predictions for the windows that these samples complete.

        Parameters
        ----------
        samples : array, shape (samples, channels)
            In microvolts.
        times : array, shape (samples,)
            In seconds, on the clock of the events.
        measure : bool
            If false, the predictions come sooner, and lack their `measures` and `triggers` until `measure` is called.
        """
        samples, times = np.asarray(samples, np.float64), np.asarray(times, np.float64)
        if samples.shape != (len(times), len(self.signal.channels)):
            raise InputError(
                f"Got samples of shape {samples.shape} with {len(times)} times, for {self.signal}.",
                "Give one row for each time, and one column for each channel.",
            )
        predictions = self.predictor.push(self.extractor.push(samples, times))
        self._unmeasured += predictions
        if measure or len(self._unmeasured) > _MOST_UNMEASURED:
            self.measure()
        return predictions

    def push_side(self, spec: StreamSpec, samples: Values, times: Floats) -> None:
        """Take the headset's PPG or accelerometer: (samples, all its channels), with times on the EEG's clock.

        They may come ahead of the EEG. A window uses those up to half a second before its end, if they are here.
        """
        self.extractor.push_side(spec, samples, times)

    def measure(self) -> None:
        """Fill in the `measures` and `triggers` of the predictions made so far."""
        self.extractor.measure()
        for prediction in self._unmeasured:
            self._rules.apply(prediction)
            self.withheld = prediction.measures.withheld
        self._unmeasured.clear()

    def calm_on_one_scale(self, predictions: Iterable[Prediction]) -> Floats:
        """The `calm` of a whole run's predictions, all on the scale of its first baseline.

        Live, the scale moves when a baseline ends. In hindsight that would look like an event, and spoil a mean.
        """
        return self._meter.calm_on_one_scale([prediction.window for prediction in predictions])

    def restart_triggers(self) -> None:
        """Let those whose conditions hold fire again, as when nobody could hear them the first time."""
        self._rules.restart_triggers()

    def settle(self, final: bool = False) -> list[Prediction]:
        """The EEG has paused, or with `final` ended: learn the ratings that need no more of it."""
        predictions = self.predictor.push(self.extractor.flush()) if final else []
        self._unmeasured += predictions
        self.measure()
        self.predictor.settle(final)
        return predictions

    def run(
        self, samples: Floats, times: Floats, events: Iterable[Event] = (), sides: Iterable[RecordedStream] = ()
    ) -> list[Prediction]:
        """Feed a whole recording, as it would have arrived live. `sides` come from `recorded_sides`."""
        for side in sides:
            self.push_side(side.spec, side.samples, side.times)
        predictions = []
        for due, rows in in_arrival_order(times, events):
            for event in due:
                self.mark(event)
            predictions += self.push(samples[rows], times[rows])
        return predictions + self.settle(final=True)

    def _change_trigger(self, event: Event) -> None:
        try:
            self._rules.change(event.time, event.rule)
        except InputError as error:
            self.notices.add("bad_trigger", f"A marker's trigger is ignored. {error}")
        self._meter.ask_for(self._rules.powers)
