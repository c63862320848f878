"""What is learned: high or low, one of several classes, or a number. Valence and arousal are the default two."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from affectlsl.errors import InputError, suggest

Kind = Literal["high-or-low", "classes", "number"]
HIGH_OR_LOW: Kind = "high-or-low"
CLASSES: Kind = "classes"
NUMBER: Kind = "number"
MOST_CLASSES = 12
MOST_TARGETS = 16

_LONGEST_NAME = 64
_TAKEN = ("event", "trial", "source", "scale", "start", "end", "time", "quality", "person", "triggers")
_RANGE = re.compile(r"([^,]+?)\s*\.{2,3}\s*([^,]+)")
_EXAMPLES = "Write classes as state=focused,bored,stressed and a number as pain=0..10."


@dataclass(frozen=True)
class Target:
    """Something that is rated and predicted.

    Models get a rating as one float, its code: a class's place among `classes`, or otherwise the rating's place
    from 0 (`low`) to 1 (`high`). They answer with `width` floats: the probability of high, the probability of each
    class, or the code of the expected number.
    """

    name: str
    kind: Kind = CLASSES
    classes: tuple[str, ...] = ()
    low: float = 0.0
    high: float = 1.0

    def __str__(self) -> str:
        """As `--target` takes it."""
        if self.kind == NUMBER:
            return f"{self.name}={_text(self.low)}..{_text(self.high)}"
        return f"{self.name}={','.join(self.classes)}" if self.classes else self.name

    @property
    def is_bare(self) -> bool:
        """Whether only its name is known. `inferred_from` finds the rest."""
        return self.kind == CLASSES and not self.classes

    @property
    def width(self) -> int:
        return len(self.classes) or 1

    @property
    def neutral(self) -> tuple[float, ...]:
        """The answer of a model that knows nothing."""
        return (1 / self.width,) * self.width if self.classes else (0.5,)

    @property
    def chance(self) -> float:
        """The skill of guessing: a balanced accuracy, or for a number a correlation."""
        return 0.0 if self.kind == NUMBER else self.neutral[0]

    @property
    def labels(self) -> tuple[str, ...]:
        """Its channels in a `Targets` stream."""
        values = [f"{self.name}={name}" for name in self.classes] or [self.name]
        return (*values, f"{self.name}_skill", f"{self.name}_proven")

    def encode(self, value: object) -> float:
        """A rating's code. Raises ValueError, with a sentence for the user, if it is none of this target's."""
        if self.kind == CLASSES:
            for spelling in (_text, _loosely):
                if (given := spelling(value)) in (known := [spelling(name) for name in self.classes]):
                    return float(known.index(given))
            given = _text(value)[:_LONGEST_NAME]
            raise ValueError(f"'{given}' is no class of {self.name}. {suggest(given, self.classes)}")
        number = _number(value)
        if number is None or not self.low <= number <= self.high:
            given = _text(value)[:_LONGEST_NAME]
            raise ValueError(f"{self.name} is a number from {self.low:g} to {self.high:g}, and '{given}' is not.")
        return (number - self.low) / (self.high - self.low)

    def decode(self, code: float) -> str | float:
        return self.classes[int(code)] if self.classes else self.low + code * (self.high - self.low)

    def value_of(self, answer: Sequence[float], skill: float, proven: bool) -> "TargetValue":
        """A model's answer in the user's terms."""
        if not self.classes:
            return TargetValue(self.decode(answer[0]), {}, skill, proven)
        likeliest = [name for name, p in zip(self.classes, answer, strict=True) if p == max(answer)]
        probabilities = dict(zip(self.classes, answer, strict=True))
        return TargetValue(likeliest[0] if len(likeliest) == 1 else None, probabilities, skill, proven)

    def inferred_from(self, values: Iterable[object]) -> "Target":
        """A bare target with the classes or the range of these ratings. Any other target stays as it is."""
        if not self.is_bare:
            return self
        spellings: dict[str, str] = {}
        for value in values:
            if value is not None and _loosely(value) not in ("", "nan", "n/a", "na"):
                spellings.setdefault(_loosely(value), _text(value))
        if len(spellings) < 2:
            found = f"is always '{next(iter(spellings.values()))}'" if spellings else "is in no table column or marker"
            raise InputError(f"The target '{self.name}' {found}.", f"Check its name, or declare it. {_EXAMPLES}")
        numbers = [number for text in spellings if (number := _number(text)) is not None]
        if len(numbers) == len(spellings):
            return declare_target(self.name, (min(numbers), max(numbers)))
        return declare_target(self.name, sorted(spellings.values()))


DEFAULT_TARGETS = (Target("valence", HIGH_OR_LOW), Target("arousal", HIGH_OR_LOW))


@dataclass(frozen=True)
class TargetValue:
    """What is predicted of one target for one window."""

    value: str | float | None
    """The likeliest class (None for a tie), the number on the user's scale, or the probability of high."""
    probabilities: Mapping[str, float] = field(default_factory=dict)
    """Of each class, where the target has classes."""
    skill: float = 0.0
    """Balanced accuracy, or for a number a correlation. Until it is proven, that of guessing."""
    proven: bool = False

    @property
    def row(self) -> list[float]:
        """Its channels in a `Targets` stream."""
        values = list(self.probabilities.values()) or [math.nan if self.value is None else float(self.value)]
        return [*values, self.skill, float(self.proven)]


def target_labels(targets: Iterable[Target]) -> tuple[str, ...]:
    return tuple(label for target in targets for label in target.labels)


def targets_row(targets: Iterable[Target], values: Mapping[str, TargetValue]) -> list[float]:
    """One sample of a `Targets` stream."""
    return [number for target in targets for number in values[target.name].row]


def read_targets_row(labels: Sequence[str], row: Sequence[float]) -> dict[str, TargetValue]:
    """One sample of a `Targets` stream, by its labels alone."""
    cells, values = dict(zip(labels, map(float, row), strict=True)), {}
    for name in dict.fromkeys(label.partition("=")[0] for label in labels):
        if f"{name}_skill" in cells and f"{name}_proven" in cells:
            own = [label for label in labels if label.partition("=")[0] == name]
            classes = tuple(label.partition("=")[2] for label in own if "=" in label)
            target = Target(name, CLASSES if classes else NUMBER, classes)
            answer = [cells[label] for label in own]
            values[name] = target.value_of(answer, cells[f"{name}_skill"], cells[f"{name}_proven"] == 1)
    return values


def answer_columns(targets: Sequence[Target]) -> list[slice]:
    """Where each target lies in a row of a model's answers."""
    stops = [sum(target.width for target in targets[: count + 1]) for count in range(len(targets))]
    return [slice(stop - target.width, stop) for target, stop in zip(targets, stops, strict=True)]


def merge_targets(known: Iterable[Target], given: Iterable[Target]) -> tuple[Target, ...]:
    """The known targets, and then the given ones. A name is declared anew, unless it is given bare."""
    targets, declared = {target.name: target for target in known}, dict[str, Target]()
    for target in given:
        if target in DEFAULT_TARGETS or (target.is_bare and target.name in targets):
            continue
        if not target.is_bare and declared.setdefault(target.name, target) != target:
            raise InputError(f"The target '{target.name}' is declared twice, differently.", "Declare it once.")
        targets[target.name] = target
    if len(targets) > MOST_TARGETS:
        raise InputError(f"There are {len(targets)} targets.", f"Declare at most {MOST_TARGETS}.")
    labels = target_labels((*DEFAULT_TARGETS, *targets.values()))
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(f"Two targets would both have a channel '{twice}'.", "Rename one of them.")
    return tuple(targets.values())


def parse_target(text: str) -> Target:
    """From `state=focused,bored,stressed`, `pain=0..10` or a bare `state`."""
    name, equals, values = text.partition("=")
    if equals and not values.strip():
        raise InputError(f"The target '{name.strip()}' has nothing after its '='.", _EXAMPLES)
    return declare_target(name.strip(), values)


def declare_target(name: str, values: object) -> Target:
    """From the text after a target's `=`, a list of classes, or a pair of numbers for a range."""
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or "=" in name or "," in name:
        raise InputError(f"{name[:_LONGEST_NAME]!r} cannot be the name of a target.", _EXAMPLES)
    if name in _TAKEN:
        raise InputError(f"'{name}' has another meaning in markers and tables.", "Give the target another name.")
    if default := next((target for target in DEFAULT_TARGETS if target.name == name), None):
        if values:
            raise InputError(f"{name} is always learned, as high or low.", "Give the target another name.")
        return default
    if isinstance(values, str):
        if not values.strip():
            return Target(name)
        edges = _RANGE.fullmatch(values.strip())
        return _ranged(name, *edges.groups()) if edges else _classed(name, values.split(","))
    if not isinstance(values, list | tuple) or not all(isinstance(value, str | int | float) for value in values):
        raise InputError(f"The target '{name}' is neither classes nor a range.", _EXAMPLES)
    if len(values) == 2 and not any(isinstance(value, str | bool) for value in values):
        return _ranged(name, *values)
    return _classed(name, values)


def _ranged(name: str, first: object, last: object) -> Target:
    low, high = _number(first), _number(last)
    if low is None or high is None or not 0 < high - low < 1e30:
        raise InputError(f"The range of '{name}' must run from a lower number to a higher one.", _EXAMPLES)
    return Target(name, NUMBER, low=low, high=high)


def _classed(name: str, values: Sequence[object]) -> Target:
    classes = tuple(map(_text, values))
    if not 2 <= len(classes) <= MOST_CLASSES:
        shown = ", ".join(text[:20] for text in classes[:4]) + ", …" * (len(classes) > 4)
        raise InputError(
            f"A target has 2 to {MOST_CLASSES} classes, and '{name}' has {len(classes)} ({shown}).", _EXAMPLES
        )
    for text in classes:
        if not 0 < len(text) <= _LONGEST_NAME or not text.isprintable():
            raise InputError(f"A class of '{name}' is empty, too long or not printable.", _EXAMPLES)
        if [_loosely(other) for other in classes].count(_loosely(text)) > 1:
            raise InputError(f"The target '{name}' has the class '{text}' twice.", "Name each class once.")
    return Target(name, CLASSES, classes)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def _loosely(value: object) -> str:
    """The same for "Left" and "left", and for 1 and "1.0"."""
    number = _number(value)
    return _text(value).casefold() if number is None else _text(number)


def _number(value: object) -> float | None:
    try:
        number = float(_text(value))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
