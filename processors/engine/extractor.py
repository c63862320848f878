"""The engine's first half: from EEG to windows of features. It never sees a rating."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.levels import USABLE
from affectlsl.data.markers import Event
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import scalp_label
from affectlsl.eeg.quality import window_qualities
from affectlsl.errors import InputError
from affectlsl.interfaces import Adapter, Context, Feature, Filter, Window
from affectlsl.notices import Notices

from ..pipeline import Pipeline, build_part
from .fingerprints import fingerprints
from .meter import Meter
from .timeline import Timeline
from .windowing import Batch, TrialWindower, Windower

_RATES = (32.0, 20_000.0)
_BASELINE_SECONDS = 300.0
_BLOCK_SAMPLES = 8192
_NO_FEATURES = np.empty(0)


class Extractor:
    def __init__(self, pipeline: Pipeline, signal: Signal, notices: Notices, measuring: bool = False) -> None:
        """Without `measuring`, windows get their measures only if a feature is made from them."""
        if not _RATES[0] <= signal.rate <= _RATES[1]:
            raise InputError(f"{signal.rate:g} Hz is not a rate of raw EEG.", "Choose the raw EEG stream.")
        self._columns = _pick_channels(pipeline, signal)
        channels = tuple(signal.channels[column] for column in self._columns)
        window = pipeline.window
        context = Context(channels, signal.rate, window.seconds, window.hop_seconds, (), pipeline.seed, notices)
        self._filters: list[Filter] = [build_part("filters", part, context) for part in pipeline.filters]
        self._features: list[Feature] = [build_part("features", part, context) for part in pipeline.features]
        context = replace(context, feature_names=tuple(n for feature in self._features for n in feature.names))
        self._adapters: list[Adapter] = []
        for part in pipeline.adapters:
            self._adapters.append(build_part("adapters", part, context))
            context = replace(context, feature_names=tuple(self._adapters[-1].names))
        self.context = context
        """What the model is built for."""
        self.learns_from_measures = any(hasattr(feature, "from_measures") for feature in self._features)
        self._takes_all = channels == signal.channels
        measuring = measuring or self.learns_from_measures
        own = pipeline.own_measures
        self.meter = Meter(signal, window.hop_seconds, self._takes_all, notices, own) if measuring else None
        self._timeline = Timeline(len(signal.channels), signal.rate)
        windower = TrialWindower if window.align == "trial" else Windower
        self._windower = windower(len(channels), signal.rate, window.seconds, window.hop_seconds)
        self._after_gap = True
        self._unhashed: tuple[list[Window], Floats] | None = None
        self._baseline_start: float | None = None
        self._baselines: deque[tuple[float, float]] = deque(maxlen=10_000)
        self._recent: deque[tuple[Window, list[Floats]]] = deque(
            maxlen=math.ceil(_BASELINE_SECONDS / window.hop_seconds)
        )

    @property
    def samples_needed(self) -> int:
        return self._windower.samples_needed

    def mark(self, event: Event) -> None:
        if event.kind == "trigger":
            return
        self._windower.mark(event)
        for adapter in self._adapters:
            if event.kind != "rating" and hasattr(adapter, "mark"):
                adapter.mark(event)
        if event.kind == "baseline_start":
            self._baseline_start = event.time
        elif event.kind == "baseline_end" and self._baseline_start is not None:
            self._baselines.append((self._baseline_start, event.time))
            self._baseline_start = None
            if self.meter:
                self.meter.baseline(*self._baselines[-1])

    def push_side(self, spec: StreamSpec, samples: Values, times: Floats) -> None:
        if self.meter:
            self.meter.push_side(spec, samples, times)

    def measure(self) -> None:
        """Fill in the measures and fingerprints of the windows given out so far."""
        self._fingerprint()
        if self.meter:
            self.meter.measure()

    def push(self, samples: Floats, times: Floats) -> list[Window]:
        """The windows that these (samples, channels) complete."""
        windows: list[Window] = []
        for run in self._timeline.push(samples.T.copy(), times.copy()):
            if run.after_gap:
                windows += self.flush(run.times[0])
                self._restart()
            if self.meter:
                self.meter.push(run)
            raw, filtered = run[:2] if self._takes_all else (run.raw[self._columns], run.finite[self._columns])
            for stage in self._filters:
                filtered = stage(filtered)
            windows += self._describe(self._windower.push(raw, filtered, run.times))
        return windows

    def feed(self, samples: Floats, times: Floats, events: Iterable[Event] = ()) -> Iterator[Window]:
        """The measured windows of a recording, fed as it would have arrived live. More may follow before `flush`."""
        for due, rows in in_arrival_order(times, events):
            for event in due:
                self.mark(event)
            windows = self.push(samples[rows], times[rows])
            self.measure()
            yield from windows

    def flush(self, until: float = math.inf) -> list[Window]:
        """No EEG earlier than `until` will come: the window of a short trial need not wait for it."""
        return self._describe(self._windower.flush(until))

    def _restart(self) -> None:
        self._after_gap = True
        self._windower.restart()
        for stage in self._filters:
            stage.reset()

    def _describe(self, batches: Iterable[Batch]) -> list[Window]:
        windows = []
        for batch in batches:
            qualities = window_qualities(batch.raw, self.context.rate)
            rows = zip(batch.starts.tolist(), batch.ends.tolist(), qualities, strict=True)
            new = [
                Window(start, end, _NO_FEATURES, quality, each, False, artefact)
                for start, end, (quality, each, artefact) in rows
            ]
            self._fingerprint()
            self._unhashed = new, batch.raw
            # A lone window's prediction need not wait: no rating can take it before `measure` or the next window.
            if len(new) > 1 or not self.meter or self.learns_from_measures:
                self._fingerprint()
            new[0].after_gap, self._after_gap = self._after_gap, False
            if self.meter:
                self.meter.expect(new)
            self._add_features(new, batch.filtered)
            if self._adapters:
                for window in new:
                    self._adapt(window)
            windows += new
        return windows

    def _fingerprint(self) -> None:
        if self._unhashed:
            (windows, raw), self._unhashed = self._unhashed, None
            for window, hashes in zip(windows, fingerprints(raw), strict=True):
                window.fingerprint = hashes

    def _add_features(self, windows: list[Window], filtered: Floats) -> None:
        if self.learns_from_measures:
            self.measure()
        with np.errstate(all="ignore"):
            parts = [
                feature.from_measures([window.measures for window in windows])
                if hasattr(feature, "from_measures")
                else feature(filtered)
                for feature in self._features
            ]
        features = np.concatenate(parts, axis=1)
        is_plain = len(windows) == 1 and math.isfinite(sum(features[0].tolist()))
        if not is_plain and not (finite := np.isfinite(features)).all():
            features = np.where(finite, features, 0.0)
            for index in np.flatnonzero(~finite.all(axis=1)):
                windows[index].quality = 0.0
        for window, row in zip(windows, features, strict=True):
            window.features = row

    def _adapt(self, window: Window) -> None:
        slack = 0.5 / self.context.rate
        while self._baselines and self._baselines[0][1] + slack < window.end:
            start, end = self._baselines.popleft()
            inside = [inputs for w, inputs in self._recent if start - slack <= w.start and w.end <= end + slack]
            for adapter, rows in zip(self._adapters, zip(*inside, strict=True), strict=False):
                adapter.baseline(np.array(rows))
        inputs = []
        for adapter in self._adapters:
            inputs.append(window.features)
            window.features = adapter(window)
        if window.quality >= USABLE:
            self._recent.append((window, inputs))


def _pick_channels(pipeline: Pipeline, signal: Signal) -> list[int]:
    wanted = [scalp_label(label) or label for label in pipeline.channels or ()] or list(signal.channels)
    if absent := [label for label in wanted if label not in signal.channels]:
        raise InputError(
            f"The pipeline '{pipeline.name}' needs {', '.join(absent)}, and this EEG has {signal}.",
            "Choose another pipeline, or change its channels.",
        )
    return [signal.channels.index(label) for label in wanted]


def in_arrival_order(times: Floats, events: Iterable[Event]) -> Iterator[tuple[list[Event], slice]]:
    """Blocks of samples, each with the events to hand over before it."""
    waiting = deque(sorted(events, key=lambda event: event.time))
    for first in range(0, len(times), _BLOCK_SAMPLES):
        rows = slice(first, first + _BLOCK_SAMPLES)
        # A second ahead, since a marker just after a block's last sample can end a window in it.
        horizon = np.fmax.reduce(times[rows], initial=-math.inf) + 1.0
        due = []
        while waiting and waiting[0].time <= horizon:
            due.append(waiting.popleft())
        yield due, rows
    yield list(waiting), slice(0, 0)
