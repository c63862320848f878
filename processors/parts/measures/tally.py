"""Counting what a detector finds ahead of the frames."""

from collections import deque


class Tally:
    def __init__(self) -> None:
        self._times: deque[float] = deque()
        self._before_gap = 0

    def add(self, time: float) -> None:
        self._times.append(time)

    def restart(self) -> None:
        """The clock may have gone back, so what is left counts with the next frame."""
        self._before_gap += len(self._times)
        self._times.clear()

    def until(self, end: float) -> int:
        """How many came since the last call."""
        count, self._before_gap = self._before_gap, 0
        while self._times and self._times[0] <= end:
            self._times.popleft()
            count += 1
        return count
