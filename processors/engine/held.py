"""Predictions that wait for their rating, and which of them a rating may score and teach."""

import itertools
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from affectlsl.data.trials import Span

from .fingerprints import RatedEeg
from .prediction import Prediction


@dataclass(slots=True)
class Held:
    prediction: Prediction
    rated: tuple[int, ...] = ()
    """The places of the targets that it was rated on."""


class HeldPredictions:
    def __init__(self, seconds: float, slack: float) -> None:
        self._seconds, self._slack = seconds, slack
        self._held: deque[Held] = deque()

    @property
    def latest(self) -> Prediction | None:
        return self._held[-1].prediction if self._held else None

    def add(self, predictions: Iterable[Prediction]) -> None:
        self._held.extend(map(Held, predictions))
        while self._held[0].prediction.time < self._held[-1].prediction.time - self._seconds:
            self._held.popleft()

    def drop_from(self, time: float) -> None:
        while self._held and self._held[-1].prediction.time >= time:
            self._held.pop()

    def inside(self, span: Span) -> list[Held]:
        recent = itertools.takewhile(lambda held: held.prediction.time >= span.start, reversed(self._held))
        return [h for h in recent if span.covers(h.prediction.window.start, h.prediction.time, self._slack)][::-1]


def claim(inside: Sequence[Held], place: int, before: RatedEeg) -> tuple[list[int], list[int], bool]:
    """Mark a span's windows as rated on one target. Each is scored and learned once, however it comes again.

    Returns the rows to learn, the rows to score, and whether any were refused as a repeat of earlier EEG.
    """
    windows = [held.prediction.window for held in inside]
    taken = [window for window, held in zip(windows, inside, strict=True) if place in held.rated]
    rows = [row for row, held in enumerate(inside) if place not in held.rated]
    # One that shares samples with a learned window is no fair test.
    fair = [
        row for row in rows if not taken or not taken[0].start <= windows[row].end or windows[row].start > taken[-1].end
    ]
    repeats = set(itertools.compress(fair, before.repeats([windows[row] for row in fair])))
    if repeats and len(repeats) == len(fair):
        repeats = set(rows)
    for row in rows:
        inside[row].rated += (place,)
    return [row for row in rows if row not in repeats], [row for row in fair if row not in repeats], bool(repeats)
