"""What formulas and triggers read: the window at hand."""

import math
from collections.abc import Mapping, Sequence

from affectlsl.data.targets import TargetValue

_LONG_AGO = 10**9


class Moment:
    """Time is counted in hops, so that a jitter in the timestamps cannot move a value in or out of a memory."""

    __slots__ = ("_time", "ended", "hop", "is_good", "powers", "quality", "row", "step", "targets")

    def __init__(self, hop_seconds: float) -> None:
        self.hop = hop_seconds
        self.step = 0
        self.row: list[float] = []
        """The measures, and then the formulas worked out so far."""
        self.powers: Sequence[float] = ()
        self.targets: Mapping[str, TargetValue] = {}
        self.quality = 0.0
        self.is_good = False
        self.ended: set[str] = set()
        """The triggers that ended with this window."""
        self._time = math.inf

    def move_to(self, time: float) -> None:
        self.step += max(1, round((time - self._time) / self.hop)) if time >= self._time else _LONG_AGO
        self._time = time
        self.ended.clear()

    def steps(self, seconds: float) -> int:
        return max(1, round(seconds / self.hop))
