"""One installed measure at work for one headset."""

import inspect
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from affectlsl.data.measures import Frames
from affectlsl.interfaces import Context

from ..blame import Author
from .side_buffer import SideBuffer


class RunningMeasure:
    """A plugin that fails gives NaN from then on, with a warning: it must not stop a session."""

    def __init__(self, name: str, factory: Any, context: Context, labels: Sequence[str]) -> None:
        self.inputs: Sequence[str] = factory.inputs
        self.sides: dict[str, SideBuffer] = {}
        self.name, self._notices = name, context.notices
        self._is_ours = factory.__module__.startswith("affectlsl.")
        self._file = Path(getattr(inspect.getmodule(factory), "__file__", None) or "")
        self._places = [labels.index(quantity.label) for quantity in factory.quantities]
        self.measure: Any = None
        try:
            self.measure = factory(context)
        except Exception as error:
            self._fail(error)

    def tell(self, method: str, *arguments: Any) -> None:
        """Call one of the methods that a measure may leave out."""
        if call := getattr(self.measure, method, None):
            try:
                call(*arguments)
            except Exception as error:
                self._fail(error)

    def fill(self, rows: list[list[float]], frames: Frames) -> None:
        if self.measure is None:
            return
        try:
            found = self.measure(frames._replace(sides=self.sides) if self.sides else frames)
            if not self._is_ours:
                table = np.asarray(found, float).reshape(len(rows), len(self._places))
                found = np.where(np.isfinite(table), table, np.nan).tolist()
        except Exception as error:
            return self._fail(error)
        for row, values in zip(rows, found, strict=True):
            for place, value in zip(self._places, values, strict=True):
                row[place] = value

    def _fail(self, error: Exception) -> None:
        if self._is_ours:
            raise error
        self.measure = None
        cause = Author(self._file, None, self._file.name).describe(error)
        text = f"The measure '{self.name}' is broken, and gives NaN from here on. {cause} Repair or uninstall it."
        self._notices.add(f"broken_measure_{self.name}", text)
