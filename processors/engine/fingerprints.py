"""Recognising EEG that was rated before, by its samples alone: at any time, cut into any windows."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from affectlsl.arrays import Floats
from affectlsl.data.levels import USABLE
from affectlsl.interfaces import State, Window

from .landmarks import IN_A_WINDOW, VALUES, Landmarks, LandmarkSearch, landmarks

_EXACT = 8
HASHES = _EXACT + IN_A_WINDOW * VALUES // 4
"""The length of a fingerprint: hashes of the exact samples, and then the bits of its landmarks."""
_RUN = 16
_MOST_KEPT = 200_000
_MOST_LANDMARKS = 30_000
_WINDOWS_SEARCHED = 12
_SHARE_OF_A_REPEAT = 0.25
_ODD = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)

Hashes = NDArray[np.uint64]


def fingerprints(windows: Floats) -> Hashes:
    """From raw (windows, channels, samples) to (windows, HASHES)."""
    finite = windows if np.abs(windows).max(initial=0) < 1e30 else np.nan_to_num(np.clip(windows, -1e30, 1e30))
    marks = landmarks(finite).reshape(len(windows), IN_A_WINDOW * VALUES)
    return np.concatenate((exact_hashes(windows), marks.view(np.uint64)), axis=1)


def exact_hashes(windows: Floats) -> Hashes:
    """From raw (windows, channels, samples) to each window's smallest hashes of short runs, the least first.

    Two windows that share most of their samples very likely share their least hashes too.
    """
    # Streams and files carry float32, in any order of channels.
    bits = np.clip(windows, -1e30, 1e30).astype(np.float32).view(np.uint32).astype(np.uint64)
    samples = _mixed(bits).sum(axis=1, dtype=np.uint64)
    totals = np.cumsum(_mixed(samples[:, 1:] + _ODD * samples[:, :-1]), axis=1, dtype=np.uint64)
    run = min(_RUN, totals.shape[1] // 2)
    least = np.sort(totals[:, run:] - totals[:, : totals.shape[1] - run], axis=1)
    return least[:, np.minimum(np.arange(_EXACT), least.shape[1] - 1)]


def _mixed(values: Hashes) -> Hashes:
    spread = values * _ODD
    mixed: Hashes = (spread ^ (spread >> _HALF)) * _ODD
    return mixed


class RatedEeg:
    """The windows that have been rated on one target, each as its least hash and its first landmark."""

    def __init__(self, *earlier: "RatedEeg | Hashes") -> None:
        hashes = (each.hashes if isinstance(each, RatedEeg) else each for each in earlier)
        self.hashes: Hashes = np.concatenate([np.empty(0, np.uint64), *hashes], dtype=np.uint64)
        """The oldest first."""
        marks = (each._landmarks for each in earlier if isinstance(each, RatedEeg))
        self._landmarks: Landmarks = np.concatenate([np.empty((0, VALUES), np.float16), *marks])

    @property
    def knows_rounded(self) -> bool:
        """False where some windows have a hash alone, from a model file of version 2."""
        return len(self._landmarks) >= min(len(self.hashes), _MOST_LANDMARKS)

    def add(self, windows: Iterable[Window]) -> None:
        self.add_fingerprints(_table(windows))

    def add_fingerprints(self, table: Hashes) -> None:
        self._keep(table[:, 0], _landmarks_in(table)[:, 0])

    def repeats(self, windows: Sequence[Window]) -> list[bool]:
        """Which of one trial's windows were rated before. Cut at other samples, some escape; so many stand for all."""
        table = _table(windows)
        if not len(table) or not len(self.hashes):
            return [False] * len(windows)
        hashes, kept = table[:, :_EXACT], self._sorted
        known = np.asarray((kept.searchsorted(hashes) < kept.searchsorted(hashes, "right")).any(axis=1))
        # Poor windows are never remembered, and must not hide the few good ones among them.
        usable = _table(window for window in windows if window.quality >= USABLE)
        if known.mean() >= _SHARE_OF_A_REPEAT or self.share_rounded(usable) >= _SHARE_OF_A_REPEAT:
            return [True] * len(windows)
        return list(map(bool, known))

    def share_rounded(self, table: Hashes, most: int = _WINDOWS_SEARCHED) -> float:
        """The share of these fingerprints that are known but for rounding, judged on an even sample of them."""
        if not len(table) or not len(self._landmarks):
            return 0.0
        sample = _landmarks_in(table[:: math.ceil(len(table) / most)])
        found = self._search.knows(sample.reshape(-1, VALUES)).reshape(len(sample), -1)
        return float(found.any(axis=1).mean())

    def state(self) -> State:
        return {"hashes": self.hashes, "landmarks": self._landmarks}

    def restore(self, state: State) -> None:
        self._keep(state["hashes"], state.get("landmarks", self._landmarks[:0]))

    def _keep(self, hashes: Hashes, marks: Landmarks) -> None:
        self.hashes = np.concatenate((self.hashes, hashes), dtype=np.uint64)[-_MOST_KEPT:]
        self._landmarks = np.concatenate((self._landmarks, marks), dtype=np.float16)[-_MOST_LANDMARKS:]
        for derived in ("_sorted", "_search"):
            vars(self).pop(derived, None)

    @cached_property
    def _sorted(self) -> Hashes:
        return np.sort(self.hashes)

    @cached_property
    def _search(self) -> LandmarkSearch:
        return LandmarkSearch(self._landmarks)


def _table(windows: Iterable[Window]) -> Hashes:
    """A window that was made by hand has no fingerprint."""
    return np.array([w.fingerprint for w in windows if len(w.fingerprint)], np.uint64).reshape(-1, HASHES)


def _landmarks_in(table: Hashes) -> Landmarks:
    return table[:, _EXACT:].copy().view(np.float16).reshape(len(table), IN_A_WINDOW, VALUES)
