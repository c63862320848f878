"""The measures of the body that come with each prediction, and the contract of a part that makes some."""

import functools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, Protocol

from affectlsl.arrays import Floats, Values

BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
"""In hertz, from the first up to but without the second."""

SIDE_LAG_SECONDS = 0.5
"""A window's measures use PPG and motion up to this long before its end, so that no prediction waits for them."""

INPUTS = ("eeg", "pulse", "motion")
LABEL = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,39}")
"""A label of this form can stand in a formula, an OSC address and a table's header."""


@dataclass(frozen=True)
class Quantity:
    """What one channel of the `Measures` stream holds.

    Parameters
    ----------
    label : str
        Letters, digits and underscores.
    unit : str
    summary : "mean", "latest" or "sum"
        How a window longer than a second sums it up. Use "latest" if it already looks back, and "sum" for a count.
    source : "brain", "body" or "gesture"
        A measure of the brain is NaN while no head is in the headset. A gesture spoils the EEG itself, so it may
        set off a trigger although the signal is poor.
    """

    label: str
    unit: str = "none"
    summary: Literal["mean", "latest", "sum"] = "mean"
    source: Literal["brain", "body", "gesture"] = "brain"


BUILT_IN = (
    *(Quantity(band, "share") for band in BANDS),
    Quantity("alpha_asymmetry", "log ratio"),
    Quantity("calm", "normalized", "latest"),
    Quantity("engagement", "ratio"),
    Quantity("heart_rate", "bpm", "latest", "body"),
    Quantity("rmssd", "ms", "latest", "body"),
    Quantity("blinks", "count", "sum", "gesture"),
    Quantity("blink_rate", "per minute", "latest", "body"),
    Quantity("muscle", "microvolts", "mean", "gesture"),
    Quantity("motion", "g", "mean", "gesture"),
    Quantity("clenches", "count", "sum", "gesture"),
    Quantity("double_blinks", "count", "sum", "gesture"),
)
"""The first channels of every `Measures` stream. New ones are only ever added at the end."""

MEASURE_UNITS = {quantity.label: quantity.unit for quantity in BUILT_IN}
MEASURE_CHANNELS = tuple(MEASURE_UNITS)


def built_in(*labels: str) -> tuple[Quantity, ...]:
    return tuple(BUILT_IN[MEASURE_CHANNELS.index(label)] for label in labels)


class Measures(Mapping[str, float]):
    """One value for each label, in the order of the stream's channels. What cannot be measured is NaN.

    Attributes
    ----------
    row : sequence of float
    labels : tuple of str
    withheld : str
        Why the measures of the brain are NaN, if no head seems to be in the headset. Otherwise empty.
    """

    __slots__ = ("labels", "powers", "row", "withheld")

    def __init__(
        self, row: Sequence[float] | None = None, labels: Sequence[str] = MEASURE_CHANNELS, withheld: str = ""
    ) -> None:
        self.labels = tuple(labels)
        self.row = (math.nan,) * len(labels) if row is None else row
        self.withheld = withheld
        self.powers: Sequence[float] = ()
        """Inside the engine, the values of `power(…)` that the formulas are still to use."""

    def __getitem__(self, label: str) -> float:
        if label in self.labels:
            return self.row[_places(self.labels)[label]]
        # A stream from an earlier release, or from another program, may lack some.
        if label in MEASURE_UNITS:
            return math.nan
        raise KeyError(label)

    def __contains__(self, label: object) -> bool:
        return label in self.labels

    def __iter__(self) -> Iterator[str]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        return f"Measures({dict(self)})"


@functools.lru_cache(maxsize=64)
def _places(labels: tuple[str, ...]) -> dict[str, int]:
    return {label: place for place, label in enumerate(labels)}


class SideSamples(Protocol):
    """The recent samples of a headset's PPG or accelerometer."""

    rate: float
    """As the stream declares it. It is 0 if there is none, or if arrival times belie it."""
    unit: str

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        """(channels, samples) and their times. Those before `start` are then forgotten."""


class Frames(NamedTuple):
    """What a measure is given: one or more stretches of one second, `context.hop_seconds` apart."""

    ends: list[float]
    """The time of each frame's last sample."""
    samples: Floats
    """(frames, electrodes, samples): unfiltered µV, with the last real value in place of a missing one."""
    power: Floats
    """(frames, electrodes, hertz): µV² at 0, 1, 2 … Hz, under a Hann taper."""
    quality: Floats
    """(frames, electrodes), from 0 to 1."""
    usable: Values
    """(frames, electrodes): true where the quality is good enough, and a head is in the headset."""
    in_contact: Values
    """(frames, electrodes): true where an electrode has no fault but noise, which may be muscle."""
    sides: Mapping[str, SideSamples]
    """Those of "pulse" and "motion" that the measure lists as inputs and the headset has.
    Read them only up to half a second before a frame's end: live, later samples may not have come."""


class Measure(Protocol):
    """Entry point `affectlsl.measures`: built as `Measure(context)`, and run in every pipeline once it is installed.

    It may also have any of these:

    - `push(samples, times)` gets the unbroken EEG, (electrodes, samples), before the frames that it completes.
      It may run ahead of them, so keep what it finds until a frame's end has reached it.
    - `restart()` is called after a gap in the EEG.
    - `baseline(start, end)` gets the times of each baseline, possibly ahead of the frames.
    """

    quantities: ClassVar[Sequence[Quantity]]
    inputs: ClassVar[Sequence[str]]
    """Any of "eeg", "pulse" and "motion"."""

    def __call__(self, frames: Frames) -> Floats | Sequence[Sequence[float]]:
        """(frames, quantities), with NaN for what cannot be measured. A count is of what came since the last frame."""


def declaration_fault(measure: object) -> str:
    """What is wrong with a measure's `quantities` and `inputs`, if anything."""
    quantities, inputs = getattr(measure, "quantities", None), getattr(measure, "inputs", None)
    if not (isinstance(quantities, Sequence) and quantities and all(isinstance(q, Quantity) for q in quantities)):
        return "A measure's class must list its `quantities`, each a Quantity."
    if not (isinstance(inputs, Sequence) and inputs and all(kind in INPUTS for kind in inputs)):
        return f"A measure's class must list its `inputs`, from: {', '.join(INPUTS)}."
    if len({q.label for q in quantities}) < len(quantities):
        return "A measure's labels must differ from each other."
    for quantity in quantities:
        if not LABEL.fullmatch(quantity.label):
            return f"The label {quantity.label!r} must be at most 40 letters, digits and underscores."
        if quantity.summary not in ("mean", "latest", "sum") or quantity.source not in ("brain", "body", "gesture"):
            return f"'{quantity.label}' needs a summary of mean, latest or sum, and a source of brain, body or gesture."
    return ""
