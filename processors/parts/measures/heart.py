"""Heart rate and its variability, shown only while the PPG supports them."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.measures import SIDE_LAG_SECONDS, Frames, SideSamples, built_in
from affectlsl.interfaces import Context
from affectlsl.sides import PULSE

from .beats import SPAN_SECONDS, Beats, find_beats

_HOP_SECONDS = 2.0
"""It costs more than all the other measures together, and its twelve seconds change little from one to the next."""
_LEAST_SECONDS = 7.0
_STALE_SECONDS = 1.0
_LEAST_RATE, _LEAST_TIMING_RATE = 6.0, 25.0
"""New values a second that are needed to count beats, and to time them."""
_MOST_MISCOUNT = 0.012
"""Beyond this, packets were lost, and a bridge could only guess where."""
_LEAST_PERIODICITY = 0.5
_LEAST_LIKENESS, _LEAST_TIMING_LIKENESS, _USUAL_TIMING_LIKENESS = 0.7, 0.9, 0.95
_UNMISTAKABLE_LIKENESS = 0.97
_USUAL_SPREAD = 0.3
"""An interval further than this from the median has a missed or a false beat in it."""
_LEAST_PURITY = 0.02
_LEAST_HEIGHT = 0.4
_LONGEST_STEP_SECONDS, _RISE_SECONDS = 0.045, 0.15
_LEAST_COVER = 0.6
_RMSSD_SECONDS, _LEAST_RMSSD_SECONDS = 60.0, 25.0


class Heart:
    quantities = built_in("heart_rate", "rmssd")
    inputs = (PULSE,)

    def __init__(self, context: Context) -> None:
        self._every = round(_HOP_SECONDS / context.hop_seconds)
        self.restart()
        self._changes: deque[tuple[float, float, float, float]] = deque()
        """For each well-timed beat: its time, its interval, the squared change in that, and its height."""

    def restart(self) -> None:
        self._frames, self._latest = 0, (math.nan, math.nan)

    def __call__(self, frames: Frames) -> list[tuple[float, float]]:
        ppg, ends = frames.sides.get(PULSE), [end - SIDE_LAG_SECONDS for end in frames.ends]
        # Frames without PPG count too, so that live and file measure in the same ones.
        fresh = iter(self._measure(ppg, ends[-self._frames % self._every :: self._every]) if ppg else ())
        results = []
        for _ in ends:
            self._latest = self._latest if self._frames % self._every else next(fresh, (math.nan, math.nan))
            self._frames += 1
            results.append(self._latest)
        return results

    def _measure(self, ppg: SideSamples, ends: Sequence[float]) -> list[tuple[float, float]]:
        stretches = [ppg.between(end - SPAN_SECONDS, end) for end in ends]
        enough = [row for row, end in enumerate(ends) if _is_enough(stretches[row][1], end)]
        results = [(math.nan, math.nan)] * len(ends)
        for row, beats in zip(enough, find_beats([stretches[row] for row in enough]) if enough else (), strict=True):
            values, times = stretches[row]
            intervals = _sound_intervals(beats)
            sound = [interval for interval in intervals if interval]
            if sum(sound) >= max(_LEAST_COVER * (times[-1] - times[0] - 1.5), 3.0):
                if _is_clean(beats, _USUAL_TIMING_LIKENESS) and _can_time(values, times, ppg.rate):
                    self._keep(beats, intervals, times)
                results[row] = 60 * len(sound) / sum(sound), self._rmssd(ends[row])
        return results

    def _keep(self, beats: Beats, intervals: list[float], times: Floats) -> None:
        if self._changes and self._changes[-1][0] > beats.times[-1] + SPAN_SECONDS:
            self._changes.clear()
        well_timed = _well_timed(beats, times, median([change[3] for change in self._changes] or [0.0]))
        # The last beat is timed again with the next stretch, away from the filter's edge.
        for index, (earlier, later) in enumerate(pairwise(intervals[:-1])):
            first, second, third = beats.sharp_times[index : index + 3]
            is_new = not self._changes or third > self._changes[-1][0] + later / 2
            if is_new and earlier and later and all(well_timed[index : index + 3]):
                self._changes.append((third, later, (third - 2 * second + first) ** 2, beats.heights[index]))

    def _rmssd(self, end: float) -> float:
        while self._changes and not end - _RMSSD_SECONDS < self._changes[0][0] <= end:
            self._changes.popleft()
        _, intervals, squares, _ = zip(*self._changes, strict=True) if self._changes else ((),) * 4
        return 1000 * math.sqrt(sum(squares) / len(squares)) if sum(intervals) >= _LEAST_RMSSD_SECONDS else math.nan


def _is_enough(times: Floats, end: float) -> bool:
    if len(times) < _LEAST_SECONDS * _LEAST_RATE:
        return False
    first, last = float(times[0]), float(times[-1])
    return _LEAST_SECONDS <= last - first <= len(times) / _LEAST_RATE and last > end - _STALE_SECONDS


def _can_time(values: Floats, times: Floats, rate: float) -> bool:
    """Beats are timed only at a declared rate that the samples bear out, and not where each value is repeated."""
    if abs(len(times) - 1 - (expected := (times[-1] - times[0]) * rate)) > _MOST_MISCOUNT * expected:
        return False
    fresh = np.count_nonzero((values[:, 1:] != values[:, :-1]).any(axis=0))
    return bool(min(rate, fresh / (times[-1] - times[0])) >= _LEAST_TIMING_RATE)


def _is_clean(beats: Beats, likeness: float) -> bool:
    """A lamp's flicker also gives waves that are all alike, but far too fast ones."""
    return beats.purity >= _LEAST_PURITY and median(beats.sharp_likeness) >= likeness


def _well_timed(beats: Beats, times: Floats, usual_height: float) -> list[bool]:
    """Noise moves a weak or misshapen wave, and so does a lost packet. Either would pass for variability."""
    steps = times[1:] - times[:-1]
    lost = np.flatnonzero(steps > _LONGEST_STEP_SECONDS)
    gaps = list(zip((times[lost] - _RISE_SECONDS).tolist(), (times[lost + 1] + _RISE_SECONDS).tolist(), strict=True))
    lowest = _LEAST_HEIGHT * max(usual_height, sorted(beats.heights)[-2])
    return [
        likeness >= _LEAST_TIMING_LIKENESS and height >= lowest and not any(a < time < b for a, b in gaps)
        for time, likeness, height in zip(beats.sharp_times, beats.sharp_likeness, beats.heights, strict=True)
    ]


def _sound_intervals(beats: Beats) -> list[float]:
    """The seconds from each beat to the next, and 0 where either is in doubt."""
    if len(beats.times) < 4:
        return []
    # Deep, slow breaths swing the rate too far for the signal to repeat, but leave each wave's shape alone.
    if beats.periodicity < _LEAST_PERIODICITY and not _is_clean(beats, _UNMISTAKABLE_LIKENESS):
        return []
    intervals = [later - earlier for earlier, later in pairwise(beats.times)]
    usual = median(intervals)
    return [
        interval if min(likeness) >= _LEAST_LIKENESS and abs(interval - usual) <= _USUAL_SPREAD * usual else 0.0
        for interval, likeness in zip(intervals, pairwise(beats.likeness), strict=True)
    ]
