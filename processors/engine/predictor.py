"""The engine's second half: predicts each window, and scores and learns it when its rating takes effect."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.markers import Event
from affectlsl.data.trials import Span, TrialBook, rating_from, without_edges
from affectlsl.interfaces import Context, Examples, Window

from ..pipeline import Pipeline
from ..targets.scores import Score
from .fingerprints import RatedEeg
from .held import Held, HeldPredictions
from .learner import Learner
from .outcomes import Outcomes
from .prediction import Prediction
from .smoothing import Smoother
from .track import Track

WEARING_PAUSE_SECONDS = 600.0
"""After this long without EEG, the headset may sit differently, and skill must be proven again."""

_MAX_EVENTS = 100_000
_CLOCK_RESTART_SECONDS = 30.0
_SAVE_PROOF_SECONDS = 300.0
_STRANGE, _FAMILIAR = 0.5, 0.85
_LEAST_RELIABILITY = 0.05
"""Above 0, so that a doubted prediction keeps its side."""


def headset_name(source: str | Iterable[str] | None) -> str:
    """One text for the names that an engine knows its EEG by."""
    return source if isinstance(source, str) else "\n".join(sorted(source or ()))


@dataclass
class PendingFit:
    due: float
    result: Future[Learner]
    late: bool = False


class Predictor:
    """Runs on stream time alone. Given an executor, a pipeline with an allowance learns on it."""

    def __init__(self, pipeline: Pipeline, context: Context, executor: Executor | None = None) -> None:
        self.targets = pipeline.all_targets
        self.learner = Learner(pipeline, context)
        places = enumerate(zip(self.targets, self.learner.columns, strict=True))
        self.tracks = {target.name: Track(target, place, columns) for place, (target, columns) in places}
        self.outcomes = Outcomes(context.notices)
        self.headset = ""
        """The one that the scores were earned on, if it is known."""
        self.worn_until = -math.inf
        """The time of this wearing's latest EEG."""
        self.frozen = False
        """Ratings then score the model, and teach it nothing."""
        self.catching_up = False
        """Whether EEG from before `worn_until` is this wearing's own, read from its recording."""
        self.untaught_because = ""
        """Why the latest rating, or a part of it, taught nothing."""
        self.late_ratings = 0
        self.revision = 0
        """Rises whenever there is something new to save."""
        self._pipeline = pipeline
        self._context = context
        self._executor = executor
        self._slack = 0.5 / context.rate
        self._clock = -math.inf
        self._events: list[tuple[float, bool, int, Event]] = []
        self._order = itertools.count()
        self._book = TrialBook()
        self._smoother = Smoother(pipeline.smoothing, context.hop_seconds)
        self._held = HeldPredictions(60 * pipeline.hold_minutes, self._slack)
        self._worn_since = self._proof_saved_at = -math.inf
        self._proof_revision = -1
        self._pending: deque[PendingFit] = deque()

    @property
    def latest(self) -> Prediction | None:
        return self._held.latest

    @property
    def scores(self) -> dict[str, Score]:
        return {name: track.score for name, track in self.tracks.items()}

    @property
    def rated_eeg(self) -> dict[str, RatedEeg]:
        return {name: track.rated_eeg for name, track in self.tracks.items()}

    def recent(self, seconds: float) -> list[Prediction]:
        """The predictions whose windows lie within the last seconds of EEG."""
        return [held.prediction for held in self._held.inside(Span(self._clock - seconds, math.inf))]

    def mark(self, event: Event) -> None:
        """Take an event, early or late. It waits until the windows reach its time."""
        if event.kind == "trigger":
            return
        if len(self._events) >= _MAX_EVENTS:
            self._context.notices.add("markers_ahead", "Markers are far ahead of the EEG. Check their clock.")
            return
        self.late_ratings += event.kind == "rating" and event.time + self._pipeline.allowance < self._clock
        self._queue(event)

    def push(self, windows: Sequence[Window]) -> list[Prediction]:
        predictions: list[Prediction] = []
        first = 0
        while first < len(windows):
            if windows[first].end < self._clock:
                self._jump_back(windows[first].start)
            self._advance(windows[first].end)
            self._follow_wearing(windows[first])
            # Windows go to the model together for as long as nothing happens between them.
            event_due = self._events[0][0] if self._events else math.inf
            change = min(event_due, self._next_fit_due(), windows[first].end + _SAVE_PROOF_SECONDS)
            stop = first + 1
            while stop < len(windows) and windows[stop - 1].end <= windows[stop].end <= change:
                stop += 1
            predictions += self._predict(windows[first:stop])
            first = stop
        return predictions

    def catch_up(self) -> None:
        """Act on events that arrived after their time, without waiting for the next window."""
        self._advance(self._clock)

    def settle(self, final: bool = False) -> None:
        """The EEG has paused: learn the ratings whose windows are all here. If `final`, wait for no more."""
        waiting = []
        while self._events:
            if (rating := self._take_event()) is None:
                continue
            if self._is_complete(rating) or (final and self._inside(rating)):
                self._rate(rating)
            else:
                waiting.append(rating)
        for rating in waiting:
            self._queue(rating)
        while self._pending and (final or self._pending[0].result.done()):
            self._adopt(self._pending.popleft().result.result())

    def end_wearing(self) -> None:
        """The model and its record stay, and its proof goes."""
        for track in self.tracks.values():
            track.end_wearing()
        self.worn_until = -math.inf

    def wear(self, headset: str) -> None:
        """Say whose EEG follows. Another headset may be on another head, so nothing scored on the last one counts."""
        if headset != self.headset:
            self.end_wearing()
            if headset and self.headset:
                for track in self.tracks.values():
                    track.score.clear()
        self.headset = headset

    def _follow_wearing(self, window: Window) -> None:
        pause = window.start - self.worn_until
        went_back = window.end < self.worn_until - _CLOCK_RESTART_SECONDS and not self.catching_up
        if WEARING_PAUSE_SECONDS <= pause < math.inf or went_back:
            self.end_wearing()
            self._worn_since = window.start

    def _queue(self, event: Event) -> None:
        heapq.heappush(self._events, (event.time, event.kind == "rating", next(self._order), event))

    def _take_event(self) -> Event | None:
        """Take the earliest event. A rating is returned with its span; any other is only noted."""
        event = heapq.heappop(self._events)[-1]
        if event.kind == "rating":
            return self._with_span(event)
        if (trial := self._book.note(event)) and (rating := rating_from(trial, self.tracks)):
            self._queue(rating)
        self._smoother.restart(event.time - self._slack)
        return None

    def _next_fit_due(self) -> float:
        return self._pending[0].due if self._pending else math.inf

    def _advance(self, time: float) -> None:
        while self._events and self._events[0][0] < time:
            if (rating := self._take_event()) is None:
                continue
            if rating.time < time:
                self._rate(rating)
            else:
                self._queue(rating)
        while self._next_fit_due() < time:
            fit = self._pending[0]
            if not fit.result.done():
                self.late_ratings += not fit.late
                fit.late = True
                break
            self._adopt(self._pending.popleft().result.result())

    def _with_span(self, event: Event) -> Event | None:
        """The rating with its start and end, and no earlier than its last window."""
        span = self._book.note(event)
        if span is None:
            self.untaught_because = self.outcomes.taught_nothing(event, "ratings_without_trial")
            return None
        time = max(event.time, span.end + self._slack)
        return replace(event, start=span.start, end=span.end, trial=span.trial, time=time)

    def _is_complete(self, rating: Event) -> bool:
        return rating.end is not None and self._clock + self._context.hop_seconds > rating.end + self._slack

    def _inside(self, rating: Event) -> Sequence[Held]:
        assert rating.start is not None and rating.end is not None
        inside = self._held.inside(Span(rating.start, rating.end))
        return without_edges(inside) if self._pipeline.window.drop_edges else inside

    def _rate(self, rating: Event) -> None:
        inside = self._inside(rating)
        codes = self.outcomes.read(rating, self.targets)
        ratings = np.full((len(inside), len(codes)), np.nan)
        reasons = []
        for track, code in zip(self.tracks.values(), codes, strict=True):
            if not math.isnan(code):
                rows, reason = track.rate(code, inside, self._worn_since, self.learner.lessons[track.place].neutral[0])
                ratings[rows, track.place] = code
                reasons.append(reason)
        if inside and reasons:
            self._forget(inside[-1].prediction.time)
        rated = ~np.isnan(ratings)
        if not rated.any():
            refusals = [reason for reason in reasons if reason != "ratings_without_windows"] or reasons
            self.untaught_because = self.outcomes.taught_nothing(rating, refusals[-1] if refusals else "")
            return
        names = list(itertools.compress(self.tracks, rated.any(axis=0)))
        self.untaught_because = self.outcomes.taught(rating, names, self.frozen)
        self.revision += 1
        if not self.frozen:
            keep = np.flatnonzero(rated.any(axis=1))
            features = np.array([inside[row].prediction.window.features for row in keep.tolist()])
            zeros = np.zeros(len(keep), np.int64)
            self._learn(Examples(features, ratings[keep], zeros, zeros), rating)

    def _forget(self, time: float) -> None:
        """Without trial markers, the smoother would carry the EEG just learned into what is scored next."""
        since = [held.prediction.window for held in self._held.inside(Span(time + 2 * self._slack, math.inf))]
        self._smoother.forget(time, since, self._to_smooth(since) if since else np.empty((0, 1)))

    def _to_smooth(self, windows: Sequence[Window]) -> Floats:
        """Each window's features or answers, and last how like each head's taught EEG it is."""
        features = np.array([window.features for window in windows])
        values = self.learner.predict(features) if self._pipeline.smoothed == "answers" else features
        return np.concatenate((values, self.learner.familiarity(features)), axis=1)

    def _learn(self, examples: Examples, rating: Event) -> None:
        if not self._pipeline.allowance:
            self._adopt(self.learner.learn(examples))
            return
        previous, current = (self._pending[-1].result if self._pending else None), self.learner

        def study() -> Learner:
            return (previous.result() if previous else current).after(examples)

        if self._executor:
            result = self._executor.submit(study)
        else:
            result = Future()
            result.set_result(study())
        due = rating.time + self._pipeline.allowance
        self._pending.append(PendingFit(due, result, late=due < self._clock))

    def _adopt(self, learner: Learner) -> None:
        self.learner = learner
        self.revision += 1

    def _jump_back(self, time: float) -> None:
        """The stream's clock started again: finish with the old one before its times are used twice."""
        old = [entry for entry in self._events if entry[0] >= self._clock]
        new = [entry[-1] for entry in self._events if entry[0] < self._clock]
        self._events = sorted(old)
        self.settle(final=True)
        self._smoother.restart(time - self._slack)
        for event in new:
            self._queue(event)
        self._held.drop_from(time)

    def _predict(self, windows: Sequence[Window]) -> list[Prediction]:
        rows = self._to_smooth(windows)
        smoothed = self._smoother(windows, rows)
        learner, width = self.learner, rows.shape[1] - len(self.learner.heads)
        means = np.ascontiguousarray(smoothed[:, :width])
        answers = (means if self._pipeline.smoothed == "answers" else learner.predict(means)).tolist()
        standings, taught = [track.standing for track in self.tracks.values()], learner.taught
        predictions = []
        for window, said, familiar, lately in zip(
            windows, answers, rows[:, width:].tolist(), smoothed[:, width:].tolist(), strict=True
        ):
            weights = [_reliability(window, *pair) for pair in zip(familiar, lately, strict=True)]
            least = min(weights)
            answer = said if least == 1 else learner.doubted(said, weights)
            predictions.append(Prediction(window, answer, standings, taught, least))
        self._held.add(predictions)
        self._clock = windows[-1].end
        self.worn_until = max(self.worn_until, self._clock)
        # The file must show how long the wearing has gone on, or a quick restart would lose its proof.
        if not any(standing.proven for standing in standings) or self.revision != self._proof_revision:
            self._proof_saved_at, self._proof_revision = self._clock, self.revision
        elif self._clock - self._proof_saved_at >= _SAVE_PROOF_SECONDS:
            self.revision += 1
        return predictions


def _reliability(window: Window, familiar: float, lately: float) -> float:
    """Strange windows linger in the smoothed features, so the doubt lingers too."""
    return max(min(familiar, (lately - _STRANGE) / (_FAMILIAR - _STRANGE), 1 - window.artefact), _LEAST_RELIABILITY)
