"""Recognising EEG after a file format has rounded it, which changes every hash.

A landmark is how much the channels move from sample to sample, around one of a window's largest moves. That does not
depend on where windows are cut, on the channels' order or on their offsets. Two landmarks are the same if they differ
by no more than rounding explains. Mains hum makes different EEG look alike, but never that much alike.
"""

import numpy as np
from numpy.typing import NDArray

from affectlsl.arrays import Flags, Floats

_REACH = 15
_AROUND = np.arange(-_REACH, _REACH + 1)
IN_A_WINDOW = 4
VALUES = len(_AROUND) + 1
"""The moves, and last how far rounding may have changed them."""
_LARGEST = 60_000.0
_MOST_ROUNDING = 0.4
"""As a share of a landmark's own spread. With more, unrelated ones would begin to match."""

Landmarks = NDArray[np.float16]


def landmarks(windows: Floats) -> Landmarks:
    """From finite (windows, channels, samples) to (windows, landmarks, values), the largest move first."""
    found = np.zeros((len(windows), IN_A_WINDOW, VALUES))
    if windows.shape[-1] > VALUES + IN_A_WINDOW:
        moves = np.abs(windows[..., 1:] - windows[..., :-1]).sum(axis=1)
        centres = np.argsort(moves[:, _REACH:-_REACH])[:, : -IN_A_WINDOW - 1 : -1] + _REACH
        found[..., :-1] = moves[np.arange(len(moves))[:, None, None], centres[..., None] + _AROUND]
        # Among so many samples, some two lie one step of the rounding apart.
        levels = np.sort(windows)
        gaps = levels[..., 1:] - levels[..., :-1]
        steps = gaps.min(axis=-1, where=gaps > 0, initial=_LARGEST) % _LARGEST
        found[..., -1] = np.sqrt((steps * steps).sum(axis=1))[:, None]
    return np.minimum(found, _LARGEST).astype(np.float16)


class LandmarkSearch:
    def __init__(self, known: Landmarks) -> None:
        self._shapes, self._squares, self._allowed = _compared(known)

    def knows(self, asked: Landmarks) -> Flags:
        """For each of (landmarks, values), whether it is among the known."""
        shapes, squares, allowed = _compared(asked)
        distances = self._squares - 2 * shapes @ self._shapes.T
        nearest = distances.argmin(axis=1)
        distance = distances[np.arange(len(asked)), nearest] + squares
        return np.asarray(distance < np.minimum(allowed + self._allowed[nearest], _MOST_ROUNDING**2 * squares))


def _compared(marks: Landmarks) -> tuple[Floats, Floats, Floats]:
    """Each one's moves about their mean, their sum of squares, and the most that rounding adds to it."""
    moves, steps = marks[:, :-1].astype(np.float64), marks[:, -1].astype(np.float64)
    shapes = moves - moves.mean(axis=1, keepdims=True)
    # A move's rounding error has a variance of step² / 6. Three times that is allowed, and the 11 bits kept here.
    return shapes, (shapes * shapes).sum(axis=1), len(_AROUND) * steps**2 / 2 + (moves * moves).sum(axis=1) * 2.0**-20
