"""`--rate`, `--channels` and the like: what a user knows and a file leaves open. Light to import."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

from affectlsl.eeg.montage import scalp_label
from affectlsl.eeg.units import microvolts_in
from affectlsl.errors import InputError
from affectlsl.options import Number

SKIP = "-"
MAX_RATE = 1e6
_FOR_FILES = ("eeg_start", "markers", "board")


@dataclass(frozen=True)
class Hints:
    """What a file or stream leaves open, as `--rate`, `--channels` and `--unit` give it."""

    rate: float | None = None
    """The EEG's samples a second."""
    channels: tuple[str, ...] | None = None
    """10-20 names: those of the file's own to keep, or else names for its channels in order, with "-" to skip one."""
    unit: str | None = None
    """The unit of the EEG's values: V, mV, uV or nV."""
    eeg_start: float | None = None
    """The time of a file's first EEG sample on its markers' clock, where the two clocks differ."""
    markers: str | None = None
    """The streams of a file that give its trials: a name, an LSL predicate, or a number from `inspect`."""
    board: str | None = None
    """The BrainFlow board that wrote a file, by its name for `bridge brainflow` or its id."""

    def __post_init__(self) -> None:
        if self.rate is not None and not 0 < self.rate <= MAX_RATE:
            raise InputError(f"--rate {self.rate:g} is no sampling rate.", "Give samples a second, such as 256.")
        if self.unit is not None and microvolts_in(self.unit) is None:
            raise InputError(f"--unit '{self.unit}' is no unit of voltage.", "Choose from: uV, mV, V, nV.")
        if self.eeg_start is not None and not math.isfinite(self.eeg_start):
            raise InputError(f"--eeg-start {self.eeg_start} is no time.", "Give seconds, such as 1234.5.")
        if self.channels is not None:
            object.__setattr__(self, "channels", _positions(self.channels))


def _positions(given: tuple[str, ...]) -> tuple[str, ...]:
    remedy = f"Give 10-20 names such as TP9,AF7,AF8,TP10, each once, and {SKIP} for a channel to leave out."
    names = []
    for text in given:
        name = SKIP if text.upper() in (SKIP, "AUX") else scalp_label(text)
        if name is None or (name != SKIP and name in names):
            raise InputError(f"In --channels, '{text}' is {'repeated' if name else 'no 10-20 position'}.", remedy)
        names.append(name)
    if set(names) <= {SKIP}:
        raise InputError("--channels names no channel.", remedy)
    return tuple(names)


def hint_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags for a file to a command, which receives them as one argument, `hints`."""
    start = "The time of the first EEG sample on the markers' clock, where their clocks differ."
    markers = "The marker streams to use, by name, number or LSL predicate. Without it, all are used."
    board = "The BrainFlow board that wrote the file, named as for `bridge brainflow`."
    command = click.option("--eeg-start", type=float, metavar="S", help=start)(live_hint_options(command, _FOR_FILES))
    command = click.option("--board", metavar="NAME", help=board)(command)
    return click.option("--markers", metavar="QUERY", help=markers)(command)


def live_hint_options(command: Callable[..., Any], further: tuple[str, ...] = ()) -> Callable[..., Any]:
    """As `hint_options`, with the flags that a live stream can need."""

    @click.option(
        "--rate", type=Number(min=0, min_open=True), metavar="HZ", help="The EEG's rate, where that is left open."
    )
    @click.option(
        "--channels",
        metavar="A,B,...",
        help="10-20 names for the EEG's channels in order (- skips one), or those of its own to use.",
    )
    @click.option("--unit", metavar="uV|mV|V|nV", help="The unit of the EEG's values.")
    @functools.wraps(command)
    def with_hints(*args: Any, rate: float | None, channels: str | None, unit: str | None, **kwargs: Any) -> Any:
        names = None if channels is None else tuple(channels.replace(",", " ").split())
        given = {name: kwargs.pop(name, None) for name in further}
        return command(*args, hints=Hints(rate, names, unit, **given), **kwargs)

    return with_hints
