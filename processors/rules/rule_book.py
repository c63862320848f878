"""A pipeline's formulas and triggers, worked out window by window."""

import bisect
import math
import re
from array import array
from collections.abc import Mapping, Sequence
from typing import Protocol

from affectlsl.data.levels import USABLE
from affectlsl.data.measures import LABEL, Measures
from affectlsl.data.targets import DEFAULT_TARGETS, Target, TargetValue
from affectlsl.eeg.intake import Signal
from affectlsl.errors import InputError, suggest
from affectlsl.interfaces import Window
from affectlsl.notices import Notices

from ..measures.installed import TAKEN, installed_measures
from .conditions import Conditions
from .formulas import FUNCTIONS, MOST_SECONDS, Formulas, limited, walk
from .moment import Moment
from .recipes import RECIPES
from .syntax import KEYWORDS, Source, parse_condition
from .triggers import Trigger

_MOST_RULES, _MOST_CHANGES = 64, 10_000
_TRIGGER_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]{0,39}")


class Predicted(Protocol):
    window: Window
    triggers: tuple[str, ...]

    @property
    def targets(self) -> Mapping[str, TargetValue]: ...


class RuleBook:
    def __init__(
        self,
        measures: Mapping[str, str],
        triggers: Mapping[str, str],
        targets: Sequence[Target],
        signal: Signal | None = None,
        hop_seconds: float = 1.0,
        notices: Notices | None = None,
        own: tuple[type, ...] = (),
    ) -> None:
        installed, targets = installed_measures(own).quantities, (*DEFAULT_TARGETS, *targets)
        _check_measure_names(measures, {q.label for q in installed}, targets)
        self._moment = Moment(hop_seconds)
        self._formulas = Formulas(measures, installed, targets, signal, self._moment)
        self._conditions = Conditions(self._formulas, self._moment, notices or Notices())
        self.quantities = (*installed, *self._formulas.quantities)
        self.powers = self._formulas.powers
        self.trigger_names: list[str] = []
        """Of all the triggers that there have been."""
        self._labels = tuple(quantity.label for quantity in self.quantities)
        self._unknown = [0.0] * len(measures)
        self._endings = {name for name, text in triggers.items() if not _follows_others(name, text)}
        self._triggers: list[Trigger] = []
        self._changes: list[tuple[float, str, Trigger | None]] = []
        for name, text in triggers.items():
            self._replace(name, self._trigger(name, text))

    def change(self, time: float, rule: str) -> None:
        """From this time on, "NAME: CONDITION" sets a trigger, and "NAME:" takes it away."""
        name, text = (rule.partition(":")[0].strip(), "") if rule.rstrip().endswith(":") else parse_trigger(rule)
        if len(self._changes) >= _MOST_CHANGES:
            raise InputError("Too many changes wait for their time.", "Check the markers' clock.")
        bisect.insort(self._changes, (time, name, self._trigger(name, text) if text else None), key=lambda c: c[0])

    def restart_triggers(self) -> None:
        for trigger in self._triggers:
            trigger.is_on = False

    def apply(self, prediction: Predicted) -> None:
        """Add the formulas to the next prediction's measures, and give it the triggers that fire."""
        window, moment = prediction.window, self._moment
        while self._changes and self._changes[0][0] <= window.end:
            self._replace(*self._changes.pop(0)[1:])
        if not (self._unknown or self._triggers):
            return
        measures = window.measures
        moment.move_to(window.end)
        moment.row = row = [*measures.row, *self._unknown]
        moment.powers, moment.quality = measures.powers, window.quality
        moment.is_good = window.quality >= USABLE and not measures.withheld
        if self._formulas.named_targets:
            moment.targets = prediction.targets
        for place, read in self._formulas.in_order:
            value = read()
            row[place] = math.nan if measures.withheld and self.quantities[place].source == "brain" else value
        if self._unknown:
            window.measures = Measures(array("d", row), self._labels, measures.withheld)
        prediction.triggers = tuple([trigger.name for trigger in self._triggers if trigger.fires()])

    def _trigger(self, name: str, text: str) -> Trigger:
        if not _TRIGGER_NAME.fullmatch(name):
            raise InputError(f"{name[:80]!r} cannot name a trigger.", "Use up to 40 of A to Z, digits, _ and -.")
        if name not in self.trigger_names and len(self.trigger_names) >= _MOST_RULES:
            raise InputError(f"There are more than {_MOST_RULES} triggers.", "Use fewer.")
        source = _source(name, text)
        tree, seconds = parse_condition(source)
        if seconds and float(seconds.text) > MOST_SECONDS:
            raise source.mistake(seconds.place, f"the most is {MOST_SECONDS:g} seconds", "Use fewer.")
        condition = self._conditions.of(limited(tree, source), source, self._endings - {name})
        if follows_others := _follows_others(name, text):
            self._endings.discard(name)
        else:
            self._endings.add(name)
        if name not in self.trigger_names:
            self.trigger_names.append(name)
        return Trigger(name, condition, float(seconds.text) if seconds else 0.0, follows_others, self._moment)

    def _replace(self, name: str, new: Trigger | None) -> None:
        was_on = any(trigger.is_on for trigger in self._triggers if trigger.name == name)
        self._triggers = [trigger for trigger in self._triggers if trigger.name != name]
        if new:
            # Moving a threshold is no new event.
            new.is_on = was_on
            self._triggers = sorted([*self._triggers, new], key=lambda trigger: trigger.follows_others)


def check_rules(
    measures: Mapping[str, str], triggers: Mapping[str, str], targets: Sequence[Target], own: tuple[type, ...] = ()
) -> None:
    """Refuse a mistake now, before any EEG is waited for. Only a headset's own electrodes and rate remain to check."""
    if measures or triggers:
        RuleBook(measures, triggers, targets, own=own)


def parse_measure(text: str) -> tuple[str, str]:
    """The name and formula in "NAME=FORMULA", or those of a recipe that is given by its name alone."""
    name, _, formula = (piece.strip() for piece in text.partition("="))
    if not formula and (recipe := name.lower().replace("-", "_").replace("/", "_")) in RECIPES:
        return recipe, RECIPES[recipe].formula
    if not name or not formula:
        raise InputError(
            f"The measure {text[:80]!r} is neither NAME=FORMULA nor a recipe.",
            f'Write --measure "relax=alpha / theta", or name a recipe. {suggest(name[:80], RECIPES)}',
        )
    return name, formula


def parse_trigger(text: str) -> tuple[str, str]:
    name, _, condition = (piece.strip() for piece in text.partition(":"))
    if not name or not condition:
        raise InputError(
            f"The trigger {text[:80]!r} needs a name, then ':', then a condition.",
            'Write --trigger "relaxed: calm > 0.7 for 3".',
        )
    return name, condition


def _source(name: str, text: str) -> Source:
    return Source(f"the trigger {name[:80]!r}", text)


def _follows_others(name: str, text: str) -> bool:
    return any(node.kind == "ended" for node in walk(parse_condition(_source(name, text))[0]))


def _check_measure_names(names: Mapping[str, str], installed: set[str], targets: Sequence[Target]) -> None:
    if len(names) > _MOST_RULES:
        raise InputError(f"There are more than {_MOST_RULES} formulas.", "Use fewer.")
    of_targets = {label for target in targets for label in (target.name, *target.labels)}
    for name in names:
        if not LABEL.fullmatch(name):
            remedy = "Use up to 40 of A to Z, digits and _, and begin with a letter."
            raise InputError(f"{name[:80]!r} cannot name a measure.", remedy)
        if name in {*installed, *of_targets, *TAKEN, *FUNCTIONS, *KEYWORDS, "ended"}:
            raise InputError(f"The name '{name}' is taken.", f"Give the measure another, such as my_{name}.")
