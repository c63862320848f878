"""How much of a session has EEG. What is missing counts against the usable share."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from affectlsl.ownership import is_own
from affectlsl.recording import Eeg, Recording

_STARTING_SECONDS = 4.0
"""Programs start and stop this far apart without any loss."""
_LONGEST_SESSION = 24 * 3600.0


class Coverage(NamedTuple):
    seconds: float
    """Of EEG."""
    missing: float
    """Seconds of lost samples and gaps, and of the session before and after its EEG."""
    extent: tuple[float, float]
    """The session's start and end, on the recording's clock."""

    @classmethod
    def of(cls, recording: Recording, eeg: Eeg) -> Self:
        """The headset's other streams, and its processor's, show that a session went on without EEG."""
        period, steps = 1 / eeg.signal.rate, np.diff(eeg.times)
        first, last = float(np.fmin.reduce(eeg.times)), float(np.fmax.reduce(eeg.times))
        # Jitter makes long steps too, but short ones make up for them.
        gaps = min(float((steps[steps > 1.6 * period] - period).sum()), float((steps[steps > -0.1] - period).sum()))
        others = (s for s in recording.streams if len(s.times) and not (s.spec.is_eeg or s.own_clock))
        own = [stream.times for stream in others if is_own(stream.spec, eeg.spec)]
        start = min((float(np.fmin.reduce(times)) for times in own), default=first)
        end = max((float(np.fmax.reduce(times)) for times in own), default=last)
        before, after = (gap * (_STARTING_SECONDS < gap < _LONGEST_SESSION) for gap in (first - start, end - last))
        return cls(len(eeg.times) * period, max(gaps, 0.0) + before + after, (first - before, last + after + period))

    def possible_windows(self, made: int, window: float, hop: float, skipped: float) -> int:
        """How many an unbroken session of this length gives. `skipped` seconds were passed over on purpose."""
        possible = math.floor((self.seconds + self.missing - skipped - window) / hop + 1e-6) + 1
        return possible if possible > made + 1 and self.missing > 0.001 * self.seconds else made


def between(parts: Sequence[Coverage]) -> float:
    """The seconds that lie between the files of one session, if they share a clock."""
    extents = sorted(part.extent for part in parts)
    gaps = [later[0] - max(end for _, end in extents[:place]) for place, later in enumerate(extents) if place]
    return sum(gap for gap in gaps if 0 < gap < _LONGEST_SESSION)
