"""Head movement, from the accelerometer."""

import math

from affectlsl.data.measures import SIDE_LAG_SECONDS, Frames, SideSamples, built_in
from affectlsl.interfaces import Context
from affectlsl.sides import MOTION

_SECONDS = 1.0
_LEAST_SAMPLES = 4


class Motion:
    quantities = built_in("motion")
    inputs = (MOTION,)

    def __init__(self, context: Context) -> None:
        pass

    def __call__(self, frames: Frames) -> list[list[float]]:
        side = frames.sides.get(MOTION)
        return [[motion(side, end - SIDE_LAG_SECONDS) if side else math.nan] for end in frames.ends]


def motion(accelerometer: SideSamples, end: float) -> float:
    """The RMS of the acceleration about its mean in the second before `end`, in g."""
    values, times = accelerometer.between(end - _SECONDS, end)
    if len(times) < _LEAST_SAMPLES:
        return math.nan
    mean = values.sum(axis=1) / len(times)
    changes = (values - mean[:, None]).ravel()
    spread, gravity = math.sqrt(changes @ changes / len(times)), math.hypot(*mean.tolist())
    if accelerometer.unit == "g" and gravity:
        return spread
    # Whatever the unit, the steady part is 1 g. A sensor that has taken it out leaves nothing to go by.
    return spread / gravity if gravity > spread else math.nan
