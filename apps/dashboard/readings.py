"""A person's measures and targets, whichever their streams declare, as the feed's messages."""

import math
from array import array
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from affectlsl.data.measures import MEASURE_UNITS
from affectlsl.data.streams import StreamSpec
from affectlsl.data.targets import CLASSES, MOST_CLASSES, MOST_TARGETS, NUMBER, Target, TargetValue

from ..web.skill import Verdict, verdict

CHART_SECONDS = 300.0
_MEASURES_APART = 0.45
_MOST_MEASURES = 256
_OWN_KEYS = ("type", "id", "time")


@dataclass(frozen=True)
class Measured:
    """One sample of a `Measures` stream."""

    time: float
    values: Mapping[str, float]


@dataclass(frozen=True)
class Estimated:
    """One sample of a `Targets` stream."""

    time: float
    values: Mapping[str, TargetValue]


@dataclass(frozen=True)
class Fired:
    """One marker of a `Triggers` stream."""

    time: float
    name: str


class MeasureLog:
    """The last minutes, thinned to about two rows a second."""

    def __init__(self) -> None:
        self.declared: list[dict[str, str]] = []
        """The label and unit of each of the stream's channels."""
        self._units = dict(MEASURE_UNITS)
        self._rows: deque[tuple[float, array[float]]] = deque(maxlen=round(CHART_SECONDS / _MEASURES_APART))

    def declare(self, spec: StreamSpec) -> None:
        channels = [channel for channel in spec.channels[:_MOST_MEASURES] if channel.label]
        self.declared = [{"label": _key(channel.label), "unit": channel.unit[:40]} for channel in channels]
        units = MEASURE_UNITS | {
            channel.label: channel.unit for channel in channels if channel.label not in MEASURE_UNITS
        }
        if list(units) != list(self._units):
            self._rows.clear()
        self._units = units

    def add(self, measured: Measured) -> dict[str, object]:
        row = array("d", (measured.values.get(label, math.nan) for label in self._units))
        if self._rows and measured.time < self._rows[-1][0]:
            self._rows.clear()
        if not self._rows or measured.time - self._rows[-1][0] >= _MEASURES_APART:
            self._rows.append((measured.time, row))
        else:
            kept = self._rows[-1][1]
            for place, unit in enumerate(self._units.values()):
                if unit == "count" and row[place] > 0:  # Thinning must not lose a clench.
                    kept[place] = row[place] + (kept[place] if kept[place] > 0 else 0)
        return self._message(measured.time, row)

    def chart(self) -> list[dict[str, object]]:
        since = self._rows[-1][0] - CHART_SECONDS if self._rows else 0.0
        return [self._message(time, row) for time, row in self._rows if time >= since]

    def _message(self, time: float, row: Sequence[float]) -> dict[str, object]:
        return {"time": time, **{_key(label): _number(value) for label, value in zip(self._units, row, strict=True)}}


class _Declared(BaseModel):
    classes: Annotated[list[Annotated[str, Field(max_length=64)]], Field(max_length=MOST_CLASSES)] = []
    range: tuple[FiniteFloat, FiniteFloat] | None = None


class Targets:
    """The targets beyond valence and arousal, as the processor's `Status` gives them. Anyone can publish one."""

    def __init__(self, status: object = None) -> None:
        self.known: dict[str, tuple[Target, Verdict]] = {}
        for name, entry in list(status.items())[:MOST_TARGETS] if isinstance(status, dict) else ():
            try:
                declared = _Declared.model_validate(entry)
            except ValidationError:
                continue
            if declared.classes:
                self.known[name] = Target(name, CLASSES, tuple(declared.classes)), verdict(entry, name)
            elif declared.range and declared.range[0] < declared.range[1]:
                self.known[name] = Target(name, NUMBER, (), *declared.range), verdict(entry, name)

    def describe(self) -> dict[str, object]:
        return {
            name: {"kind": target.kind, **_domain(target), **vars(known)}
            for name, (target, known) in self.known.items()
        }

    def message(self, estimated: Estimated) -> dict[str, object]:
        values = list(estimated.values.items())[:MOST_TARGETS]
        return {"time": estimated.time, "targets": {name: self._value(name, value) for name, value in values}}

    def _value(self, name: str, value: TargetValue) -> dict[str, object]:
        # The sample knows first when a proof ends, and only the `Status` shows that it rests on a proof at all.
        proven = value.proven and name in self.known and self.known[name][1].proven
        guessing = 1 / len(value.probabilities) if value.probabilities else 0.0
        return {
            "value": _number(value.value) if isinstance(value.value, float) else value.value,
            "probabilities": {each: _number(share) for each, share in value.probabilities.items()},
            "skill": _number(value.skill if proven else guessing),
            "proven": proven,
        }


def _domain(target: Target) -> dict[str, object]:
    return {"classes": list(target.classes)} if target.classes else {"range": [target.low, target.high]}


def _key(label: str) -> str:
    return f"{label}_" if label in _OWN_KEYS else label


def _number(value: float) -> float | None:
    """With four decimals, or four digits if it is small."""
    if not math.isfinite(value):
        return None
    return round(value, 4) if abs(value) >= 0.01 else float(f"{value:.4g}")
