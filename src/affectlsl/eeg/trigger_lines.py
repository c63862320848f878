"""Markers from a channel of codes. Whatever its name, it must behave like one: it rests, and it holds its codes."""

import numpy as np

from affectlsl.arrays import Flags, Floats, Values
from affectlsl.data.chunks import HeldChunks

Onsets = list[tuple[float, str]]

_FEWEST_TO_JUDGE = 8
_MOST_A_SECOND = 20
_LOWEST_LEVEL = 10
"""Below it, codes that are held for a block each may look the same."""
_OPENING_SAMPLES = 32
_WHOLE_WITHIN = 0.01
_LARGEST_CODE = 2**53


class TriggerLine:
    """Follows one channel chunk by chunk. Each onset is judged by the channel's behaviour up to then."""

    def __init__(self) -> None:
        self.is_signal = False
        """Whether, by all that has been seen, it is a signal or a counter and holds no codes."""
        self._opening: HeldChunks | None = HeldChunks()
        self._code, self._was_onset, self._start = 0.0, False, np.nan
        self._counts = np.zeros((3, 1), np.int64)

    def push(self, values: Values, times: Floats, last: bool = False) -> Onsets:
        if self._opening is None:
            onsets, doubted = self.judge(values, times)
            return _as_onsets(values, times, onsets & ~doubted)
        # A signal's first changes look like codes, so they wait for those that follow.
        self._opening.add(values, times)
        if len(self._opening.peek()[1]) < _OPENING_SAMPLES and not last:
            return []
        (values, times), self._opening = self._opening.take(), None
        head, tail = slice(_OPENING_SAMPLES), slice(_OPENING_SAMPLES, None)
        onsets, _ = self.judge(values[head], times[head])
        first = [] if self.is_signal else _as_onsets(values[head], times[head], onsets)
        return first + self.push(values[tail], times[tail])

    def judge(self, values: Values, times: Floats) -> tuple[Flags, Flags]:
        """For each sample: whether it changes to a value other than 0, and whether the channel was a signal by then."""
        doubted = np.zeros(len(times), bool)
        if not len(times):
            return doubted, doubted
        codes = _codes(values)
        before = np.r_[self._code, codes[:-1]]
        onsets: Flags = (codes != before) & (codes != 0)
        fleeting = onsets & np.r_[self._was_onset, onsets[:-1]]
        drifting = onsets & (before != 0) & (codes != np.rint(codes))
        self._code, self._was_onset = codes[-1], onsets[-1]
        self._start = self._start if np.isfinite(self._start) else times[np.isfinite(times).argmax()]
        if onsets.any():
            counts = self._counts + np.cumsum([onsets[onsets], fleeting[onsets], drifting[onsets]], axis=1)
            too_often = counts[0] > _FEWEST_TO_JUDGE + _MOST_A_SECOND * np.abs(times[onsets] - self._start)
            restless = (counts[0] >= _FEWEST_TO_JUDGE) & (3 * counts[1:].max(axis=0) > 2 * counts[0])
            doubted[onsets] = too_often | restless
            self._counts, self.is_signal = counts[:, -1:], bool(doubted[onsets][-1])
        return onsets, doubted


def code_onsets(values: Values, times: Floats, named: bool = True) -> Onsets | None:
    """Where a whole channel changes to a code other than 0. None if it is a signal, a counter or a level.

    `named` is whether a label or a format promises codes there.
    """
    line = TriggerLine()
    onsets, _ = line.judge(values, times)
    return None if line.is_signal or _is_level(values, named) else _as_onsets(values, times, onsets)


def no_codes_warning(label: str, where: str) -> str:
    return f"The channel '{label}' of {where} behaves like a signal or a level, not like codes, so it gives no markers."


def _is_level(values: Values, named: bool) -> bool:
    """As a battery's percent, which sinks a step at a time. One or two such values may as well be held codes."""
    codes = _codes(values[np.isfinite(values)])
    in_range = len(codes) > 1 and _LOWEST_LEVEL <= codes[-1] <= codes[0] - 2 * named and codes[0] <= 100
    return bool(in_range and np.abs(np.diff(codes)).max() <= 1)


def _codes(values: Values) -> Floats:
    with np.errstate(invalid="ignore"):
        codes = np.where(np.abs(values := values.astype(np.float64)) < _LARGEST_CODE, values, 0.0)
    return np.where(np.abs(codes - np.rint(codes)) < _WHOLE_WITHIN, np.rint(codes), codes)


def _as_onsets(values: Values, times: Floats, chosen: Flags) -> Onsets:
    codes = np.rint(_codes(values[chosen]))
    return [(float(time), str(int(code))) for time, code in zip(times[chosen], codes, strict=True) if code]
