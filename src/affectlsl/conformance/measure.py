"""The check of a measure."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from affectlsl.arrays import Floats
from affectlsl.conformance.rules import require
from affectlsl.data.measures import MEASURE_CHANNELS, SIDE_LAG_SECONDS, Frames, Measure, declaration_fault
from affectlsl.eeg.montage import MUSE
from affectlsl.eeg.spectrum import power_density
from affectlsl.interfaces import Context

_CONTEXT = Context(MUSE, 256.0, 1.0, 0.5)
_SECONDS, _SIDE_RATE = 40, 64.0


def check_measure(factory: Callable[[Context], Measure], context: Context = _CONTEXT, /) -> None:
    """A measure declares what it gives, sees no later samples, and gives the same however frames are batched."""
    require(not (fault := declaration_fault(factory)), fault)
    labels = {quantity.label for quantity in factory(context).quantities}
    is_ours = factory.__module__.startswith("affectlsl.")
    require(is_ours or not labels & set(MEASURE_CHANNELS), "A measure must not take a built-in measure's label.")
    eeg = _eeg(context)
    together, singly = (_run(factory(context), context, eeg, singly=singly) for singly in (False, True))
    require(
        np.allclose(singly, together, equal_nan=True),
        "A measure must give the same however frames are batched, and use nothing that comes after a frame.",
    )
    require(not np.isinf(together).any(), "A measure must give NaN, and not infinity, for what it cannot measure.")
    _run(factory(context), context, eeg, with_sides=False)
    flat = _run(factory(context), context, np.zeros_like(eeg), usable=False, with_sides=False)
    of_brain = [quantity.source == "brain" for quantity in factory(context).quantities]
    require(np.isnan(flat[:, of_brain]).all(), "A measure of the brain must be NaN where no electrode is usable.")


class _Side:
    """Only the samples that would have arrived."""

    rate = _SIDE_RATE

    def __init__(self, kind: str) -> None:
        self.times = np.arange(_SECONDS * _SIDE_RATE) / _SIDE_RATE
        noise = np.random.default_rng(0).normal(0, 0.01, (3, len(self.times)))
        pulse = 1000 + np.exp(-(((self.times % 0.9 - 0.2) / 0.1) ** 2)) + noise
        self.values: Floats = pulse if kind == "pulse" else noise + np.eye(3)[:, 2:]
        self.unit = "" if kind == "pulse" else "g"
        self.until = 0.0

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        inside = (self.times > start) & (self.times <= min(end, self.until))
        return self.values[:, inside], self.times[inside]


def _eeg(context: Context) -> Floats:
    """(electrodes, samples): noise that falls with frequency, alpha, and every five seconds a blink's swing."""
    times = np.arange(round(_SECONDS * context.rate)) / context.rate
    spectrum = np.fft.rfft(np.random.default_rng(context.seed).normal(0, 30, (len(context.channels), len(times))))
    noise = np.fft.irfft(spectrum / np.sqrt(1 + np.arange(spectrum.shape[1]) / _SECONDS), len(times))
    return np.array(noise + 8 * np.sin(20 * np.pi * times) - 150 * np.exp(-(((times % 5 - 2.7) / 0.1) ** 2)))


def _run(
    measure: Any, context: Context, eeg: Floats, *, singly: bool = False, usable: bool = True, with_sides: bool = True
) -> Floats:
    length, hop = round(context.rate), round(context.hop_seconds * context.rate)
    times, frames = np.arange(eeg.shape[1]) / context.rate, sliding_window_view(eeg, length, axis=1)[:, ::hop]
    sides = {kind: _Side(kind) for kind in measure.inputs if kind != "eeg" and with_sides}
    if hasattr(measure, "baseline"):
        measure.baseline(0.0, 10.0)
    rows, pushed = [], 0
    for first, stop in pairwise(range(0, frames.shape[1] + 1, 1 if singly else frames.shape[1])):
        samples = np.ascontiguousarray(frames[:, first:stop].transpose(1, 0, 2))
        ends, reached = times[length - 1 :: hop][first:stop].tolist(), (stop - 1) * hop + length
        for side in sides.values():
            side.until = ends[-1] - SIDE_LAG_SECONDS
        good = np.full(samples.shape[:2], usable)
        given = Frames(ends, samples, power_density(samples, context.rate), good.astype(float), good, good, sides)
        chunk = eeg[:, pushed:reached]
        # Other measures get the same arrays.
        for shared in (chunk, *given[1:6]):
            shared.flags.writeable = False
        try:
            with np.errstate(all="ignore"):
                if hasattr(measure, "push"):
                    measure.push(chunk, times[pushed:reached])
                rows.append(np.array(measure(given), float))
        except ValueError as error:
            require("read-only" not in str(error), "A measure must leave its input unchanged.")
            raise
        pushed, shape = reached, (len(ends), len(measure.quantities))
        require(rows[-1].shape == shape, f"Expected (frames, quantities), which is {shape}, and got {rows[-1].shape}.")
    if hasattr(measure, "restart"):
        measure.restart()
    return np.concatenate(rows)
