"""Saying within seconds why a headset gives no predictions, or why a rating has taught nothing."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from affectlsl.console import log
from affectlsl.data.markers import Event
from affectlsl.data.streams import StreamSpec
from affectlsl.lsl.liblsl import now

from ..engine.engine import Engine
from ..engine.status import standing_of

PAUSED_SECONDS = 2.0
_OVERDUE_SECONDS = 3.0
_REPEAT_SECONDS = 30.0


class Explanations:
    """What only the wall clock can tell. The engine gives its own reasons in `status_of`."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.heard_at = self._predicted_at = now()
        self._newest = -math.inf
        self._rating: tuple[Event, float, int] | None = None
        """The latest, with when it came and how many had been dealt with by then."""
        self._trial_ends_at = -math.inf
        """A trial of a set length may be rated before it is over."""
        self._only_for: str | None = None
        self._has_own_rating = False
        self._said: dict[str, float] = {}
        self._dealt_with = 0

    @property
    def silence(self) -> float:
        return now() - self.heard_at

    def note_arrival(self) -> None:
        if self.silence > PAUSED_SECONDS:
            self._predicted_at = now()
        self.heard_at = now()

    def caught_up(self) -> None:
        """The time that it took was no silence of the headset's."""
        self.heard_at = self._predicted_at = now()
        self._rating = None

    def note_eeg(self, newest: float, predicted: bool) -> None:
        self._newest = newest
        if predicted:
            self._predicted_at = now()

    def note_trial_end(self, end: Event) -> None:
        if end.start is not None:
            self._trial_ends_at = now() + end.time - end.start

    def note_rating(self, rating: Event, ours: bool, engine: Engine | None) -> None:
        self._has_own_rating |= ours
        self._only_for = None if self._has_own_rating else rating.source
        if ours:
            self._rating = rating, now(), _dealt_with(engine)

    def sentences(self, engine: Engine | None, eeg: StreamSpec) -> list[str]:
        found = [self._about_eeg(engine, eeg), self._about_rating(engine)]
        if self._only_for is not None:
            found.append(f"The ratings name another source, '{self._only_for[:60]}', so they teach nothing here.")
        return [text for text in found if text]

    def log(self, sentences: Iterable[str], warnings: Sequence[str], engine: Engine | None) -> None:
        """A sentence is logged when it first holds, and for each rating that it is about."""
        moment = now()
        if engine and (dealt_with := _dealt_with(engine)) != self._dealt_with:
            self._dealt_with = dealt_with
            self._said.pop(engine.predictor.untaught_because, None)
        for text in (*warnings, *sentences):
            if text not in self._said:
                log.warning("%s: %s", self._name, text)
            self._said[text] = moment
        self._said = {text: at for text, at in self._said.items() if moment - at < _REPEAT_SECONDS}

    def log_verdicts(self, engine: Engine) -> None:
        """Of the targets that were ever rated."""
        predictor = engine.predictor
        names = [
            t.name for t, rated in zip(predictor.targets, predictor.learner.trials_learned, strict=True) if any(rated)
        ]
        for name in names:
            standing: Any = standing_of(predictor, name)
            log.info("%s, %s: %s", self._name, name, standing["verdict"]["text"])
        if not names:
            log.info("%s: No rating was learned, so the predictions were guesses.", self._name)

    def _about_eeg(self, engine: Engine | None, eeg: StreamSpec) -> str:
        if self.silence > PAUSED_SECONDS:
            return f"No EEG from '{eeg.name}', so there are no predictions. Check the headset and its bridge."
        context = engine.extractor.context if engine else None
        needed = max(context.window_seconds, context.hop_seconds) if context else PAUSED_SECONDS
        if now() - self._predicted_at <= needed + _OVERDUE_SECONDS:
            return ""
        return (
            f"EEG arrives, but not {needed:g} s of it without a gap, so there are no predictions. "
            "Check the link and the timestamps with: affectlsl doctor"
        )

    def _about_rating(self, engine: Engine | None) -> str:
        if self._rating and self._rating[2] != _dealt_with(engine):
            self._rating = None
        if self._rating is None or now() - max(self._rating[1], self._trial_ends_at) < _OVERDUE_SECONDS:
            return ""
        rating = self._rating[0]
        if self.silence > PAUSED_SECONDS:
            return "A rating has taught nothing so far, because the EEG of its trial has not come."
        if max(rating.time, rating.end or -math.inf) <= self._newest:
            return "A rating has taught nothing so far, because the EEG gives no windows."
        return (
            "A rating has taught nothing so far, because it is stamped later than the newest EEG. "
            "Check that the markers and the EEG are stamped with LSL's clock."
        )


def _dealt_with(engine: Engine | None) -> int:
    """Rises whenever a rating is learned or refused."""
    if engine is None:
        return 0
    refused = (count for kind, count in engine.notices.counts.items() if "ratings" in kind or "trials" in kind)
    return engine.predictor.revision + sum(refused)
