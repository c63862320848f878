"""One person's session so far, in bounded memory."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from affectlsl.arrays import Values
from affectlsl.data.affect import Affect
from affectlsl.data.markers import Event
from affectlsl.data.trials import TrialBook

MAX_ROWS = 40_000
MAX_TRIALS = 2_000
_SHORTEST_ROW_SECONDS = 0.45
_LABEL_LENGTH = 200
_ROW = np.dtype(
    [("time", "f8")]
    + [(name, "f4") for name in ("seconds", "valence", "arousal", "quality")]
    + [("quadrant", "i1"), ("guesses", "?", 2)]
)


class History:
    """Predictions, thinned to about two a second. Each row stands for `seconds`."""

    def __init__(self) -> None:
        self._rows = np.empty(256, _ROW)
        self._count = 0
        self._seconds = 0.0

    @property
    def rows(self) -> Values:
        """A view that later predictions leave unchanged, so another thread may read it."""
        return self._rows[: self._count]

    def add(self, affect: Affect, seconds: float, guesses: list[bool]) -> None:
        """`guesses` says for each dimension whether it had yet to prove itself at the time."""
        self._seconds += seconds
        if self._seconds < _SHORTEST_ROW_SECONDS:
            return
        if self._count == len(self._rows):
            kept = self._rows[-(MAX_ROWS * 9 // 10) :]
            self._rows = np.empty(min(2 * len(kept), MAX_ROWS), _ROW)
            self._rows[: len(kept)], self._count = kept, len(kept)
        values = (affect.valence, affect.arousal, affect.quality, affect.quadrant)
        self._rows[self._count] = (affect.time, self._seconds, *values, guesses)
        self._count += 1
        self._seconds = 0.0


@dataclass
class TrialMark:
    label: str
    """The stimulus, or else the trial's name."""
    start: float
    end: float | None = None


@dataclass(frozen=True)
class RatingMark:
    start: float
    end: float
    valence: float | None
    arousal: float | None


class Marks:
    """Trials and ratings as stretches of time."""

    def __init__(self) -> None:
        self.trials: deque[TrialMark] = deque(maxlen=MAX_TRIALS)
        self.ratings: deque[RatingMark] = deque(maxlen=MAX_TRIALS)
        self._book = TrialBook()

    def note(self, event: Event) -> None:
        span = self._book.note(event)
        if event.kind == "trial_start":
            if self.trials and self.trials[-1].end is None:
                self.trials[-1].end = event.time  # Until its own end arrives, if it ever does.
            label = event.stimulus or (f"trial {event.trial}" if event.trial else "unnamed trial")
            self.trials.append(TrialMark(label[:_LABEL_LENGTH], event.time))
        elif event.kind == "trial_end" and span:
            if trial := next((trial for trial in reversed(self.trials) if trial.start == span.start), None):
                trial.end = span.end
        elif event.kind == "trial_end" and self.trials and self.trials[-1].end is None:
            self.trials[-1].end = max(event.time, self.trials[-1].start)  # It was broken off.
        elif event.kind == "rating" and span:
            self.ratings.append(RatingMark(span.start, span.end, event.valence, event.arousal))
