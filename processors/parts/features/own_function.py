"""A user's `features(windows)` as a feature."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.errors import InputError
from affectlsl.interfaces import Context

from ...blame import Author

_PREFIX = "features["


class OwnFunction:
    """Gives a row or a matrix for each window. The engine carries it flat, and its names keep its shape."""

    def __init__(self, context: Context, function: Callable[[Floats], Any], author: Author) -> None:
        self._function, self._author = function, author
        length = round(context.window_seconds * context.rate)
        trial = np.random.default_rng(0).normal(0, 10, (3, len(context.channels), length))
        together = self._apply(trial)
        self._shape = together.shape[1:]
        self.names = [f"{_PREFIX}{','.join(map(str, place))}]" for place in np.ndindex(self._shape)]
        alone, scale = self._apply(trial[:1]), np.abs(np.nan_to_num(together)).max()
        if alone.shape[1:] != self._shape or not np.allclose(alone, together[:1], 1e-3, 1e-5 * scale, equal_nan=True):
            # Offline it would see later windows than it does live, and score better than it can run.
            raise InputError(
                f"{author.place()}: `features` gives a window other values when it comes with other windows.",
                "Work on each window alone. Scaling across windows belongs in `model`.",
            )

    def __call__(self, windows: Floats) -> Floats:
        values = self._apply(windows)
        if values.shape[1:] != self._shape:
            raise self._misshapen(windows, values, f"Give each window the same shape, {self._shape}.")
        return values.reshape(len(windows), -1)

    def _apply(self, windows: Floats) -> Floats:
        with self._author:
            values = np.asarray(self._function(windows.copy()), np.float64)
        if not values.ndim or len(values) != len(windows) or not values.size:
            raise self._misshapen(windows, values, "Return one row or matrix of numbers for each window.")
        return values[:, None] if values.ndim == 1 else values

    def _misshapen(self, windows: Floats, values: Floats, remedy: str) -> InputError:
        shapes = f"got windows of shape {windows.shape}, and gave {values.shape}"
        return InputError(f"{self._author.place()}: `features` {shapes}.", remedy)


def shape_of(names: Sequence[str]) -> tuple[int, ...]:
    """That of one window's features: as `features` gave them, and otherwise a row."""
    if not all(name.startswith(_PREFIX) for name in names):
        return (len(names),)
    shape = tuple(int(place) + 1 for place in names[-1].removeprefix(_PREFIX).rstrip("]").split(","))
    return shape if np.prod(shape) == len(names) else (len(names),)
