"""From a formula's tree to something that can be read at each window."""

import math
import operator
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from affectlsl.data.measures import BANDS, Quantity
from affectlsl.data.targets import Target
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import CROWN, EPOC, MUSE, UNICORN, scalp_label
from affectlsl.errors import suggest

from ..measures.powers import Power
from .functions import OF_ONE, OF_TWO, REMEMBERING, SIGNS, Read, of_one, of_two
from .moment import Moment
from .recipes import RECIPES
from .syntax import Node, Source, parse_formula

FUNCTIONS = (*OF_ONE, *OF_TWO, *REMEMBERING, "power")
MOST_SECONDS = 3600.0
_MOST_POWERS, _MOST_MEMORIES = 256, 8
_POWER = "Write power(alpha), power(alpha, TP9, TP10) or power(12, 15, C3)."


class Term(NamedTuple):
    read: Read
    """Called exactly once for each window, since it may remember."""
    sources: frozenset[str] = frozenset()
    """Those of the quantities that it is made from."""
    targets: frozenset[str] = frozenset()
    counts: frozenset[int] = frozenset()
    """The places of the counts that it takes as they come, unsmoothed."""


def _joined(read: Read, first: Term, second: Term) -> Term:
    return Term(read, first.sources | second.sources, first.targets | second.targets, first.counts | second.counts)


class Formulas:
    """Knows every name that a formula may use. Without a signal, it only checks."""

    def __init__(
        self,
        texts: Mapping[str, str],
        quantities: Sequence[Quantity],
        targets: Sequence[Target],
        signal: Signal | None,
        moment: Moment,
    ) -> None:
        self.powers: list[Power] = []
        self.targets = {target.name: target for target in targets}
        self.named_targets: set[str] = set()
        self.in_order: list[tuple[int, Read]] = []
        """Each formula's place in the row, after those that it uses."""
        self._texts, self._signal, self._moment = texts, signal, moment
        self._places = {name: len(quantities) + number for number, name in enumerate(texts)}
        self._terms = {q.label: self._of_quantity(place, q) for place, q in enumerate(quantities)}
        self._terms["quality"] = Term(lambda: moment.quality, frozenset({"gesture"}))
        self._open: list[str] = []
        for name in _users_last(texts):
            self._define(name)
        self.quantities = tuple(self._quantity(name) for name in texts)

    def term(self, node: Node, source: Source) -> Term:
        if node.kind == "number":
            number = float(node.text)
            return Term(lambda: number)
        if node.kind == "name":
            return self._named(node, source)
        if node.kind == "class":
            return self._probability(node, source)
        if node.kind == "call":
            return self._call(node, source)
        if node.kind == "sign" and node.text in SIGNS:
            first, *others = [self.term(part, source) for part in node.parts]
            if others:
                return _joined(of_two(SIGNS[node.text], first.read, others[0].read), first, others[0])
            return first._replace(read=of_one(operator.neg, first.read)) if node.text == "-" else first
        remedy = "Comparisons belong in a trigger, joined by 'and' and 'or'."
        raise source.mistake(node.place, f"'{node.text}' gives no number", remedy)

    def class_of(self, target: Target, node: Node, source: Source) -> str:
        name = node.text.strip("\"'")
        if name not in target.classes and not target.is_bare:
            raise source.mistake(node.place, f"'{name}' is no class of {target.name}", suggest(name, target.classes))
        self.named_targets.add(target.name)
        return name

    def _of_quantity(self, place: int, quantity: Quantity) -> Term:
        moment, counts = self._moment, [place] if quantity.summary == "sum" else []
        return Term(lambda: moment.row[place], frozenset({quantity.source}), counts=frozenset(counts))

    def _quantity(self, name: str) -> Quantity:
        sources = self._terms[name].sources
        if sources == {"gesture"}:
            return Quantity(name, source="gesture")
        return Quantity(name, source="brain" if "brain" in sources else "body")

    def _define(self, name: str) -> None:
        source, moment, place = _source(name, self._texts[name]), self._moment, self._places[name]
        self._open.append(name)
        term = self.term(limited(parse_formula(source), source), source)
        self._open.pop()
        self.in_order.append((place, of_one(float, term.read)))
        self._terms[name] = term._replace(read=lambda: moment.row[place])

    def _named(self, node: Node, source: Source) -> Term:
        name, moment = node.text, self._moment
        if name in self._terms:
            return self._terms[name]
        if target := self.targets.get(name):
            if target.classes:
                remedy = f"Name one class's probability, as in {name}={target.classes[0]}."
                raise source.mistake(node.place, f"'{name}' has classes, and is no number", remedy)
            self.named_targets.add(name)
            return Term(lambda: _number(moment.targets[name].value), frozenset({"brain"}), frozenset({name}))
        if name in RECIPES and (name not in self._texts or name in self._open):
            recipe = Source(f"the recipe '{name}'", RECIPES[name].formula)
            return self.term(parse_formula(recipe), recipe)
        if name in self._texts:
            cause = f"'{name}' is made from itself, directly or through other measures"
            raise source.mistake(node.place, cause, "Take one of them out of the circle.")
        known = {*self._terms, *self._texts, *self.targets, *RECIPES} - set(self._open)
        remedy = f"It is a function: write {name}(…)." if name in FUNCTIONS else suggest(name.lower(), known)
        raise source.mistake(node.place, f"'{name}' is no measure or target", remedy)

    def _probability(self, node: Node, source: Source) -> Term:
        name, rest = re.split(r"[.=]", node.text, maxsplit=1)
        target, moment = self.targets.get(name), self._moment
        if target is None or not (target.classes or target.is_bare):
            having = [each.name for each in self.targets.values() if each.classes]
            remedy = suggest(name, having) if having and name not in self._terms else "To compare, write ==."
            raise source.mistake(node.place, f"'{name}' is no target with classes", remedy)
        chosen = self.class_of(target, Node("name", rest, node.place + len(name) + 1), source)
        return Term(lambda: moment.targets[name].probabilities[chosen], frozenset({"brain"}), frozenset({name}))

    def _call(self, node: Node, source: Source) -> Term:
        name, parts = node.text, node.parts
        if name not in FUNCTIONS:
            raise source.mistake(node.place, f"'{name}' is no function", suggest(name.lower(), FUNCTIONS))
        if name == "power":
            return self._power(node, source)
        usage = "x" if name in OF_ONE else "x, y" if name in OF_TWO else "x, seconds"
        if len(parts) != len(usage.split()):
            raise source.mistake(node.place, f"'{name}' has too many or too few values", f"Write {name}({usage}).")
        first = self.term(parts[0], source)
        if name in OF_ONE:
            return first._replace(read=of_one(OF_ONE[name], first.read))
        if name in OF_TWO:
            second = self.term(parts[1], source)
            return _joined(of_two(OF_TWO[name], first.read, second.read), first, second)
        if parts[1].kind != "number" or not 0 < float(parts[1].text) <= MOST_SECONDS:
            cause = f"the seconds must be a number above 0, and at most {MOST_SECONDS:g}"
            raise source.mistake(parts[1].place, cause, f"Write, for example, {name}(x, 10).")
        memory = REMEMBERING[name](self._moment, first.read, float(parts[1].text))
        return first._replace(read=memory.value, counts=frozenset())

    def _power(self, node: Node, source: Source) -> Term:
        low, high, electrodes = _band(node, source)
        if self._signal and high > self._signal.rate / 2:
            cause = f"EEG at {self._signal.rate:g} Hz holds nothing above {self._signal.rate / 2:g} Hz"
            raise source.mistake(node.parts[0].place, cause, "Choose a lower band.")
        columns = sorted({self._column(electrode, source) for electrode in electrodes})
        power = Power(low, high, tuple(columns or range(len(self._signal.channels) if self._signal else 0)))
        if power not in self.powers:
            if len(self.powers) >= _MOST_POWERS:
                raise source.mistake(node.place, f"there are over {_MOST_POWERS} different powers", "Use fewer.")
            self.powers.append(power)
        place, moment = self.powers.index(power), self._moment
        return Term(lambda: moment.powers[place] if place < len(moment.powers) else math.nan, frozenset({"brain"}))

    def _column(self, node: Node, source: Source) -> int:
        if node.kind not in ("name", "text"):
            raise source.mistake(node.place, "an electrode's name is expected", _POWER)
        given = node.text.strip("\"'")
        label = scalp_label(given) or given
        if self._signal is None:
            # Until the EEG is there, any numbered name may be one of its own.
            if scalp_label(given) or node.kind == "text" or given[-1].isdigit():
                return 0
            usual = {*MUSE, *CROWN, *EPOC, *UNICORN}
            raise source.mistake(node.place, f"'{given}' is no electrode", suggest(given.upper(), usual))
        for column, channel in enumerate(self._signal.channels):
            if channel.casefold() == label.casefold():
                return column
        raise source.mistake(node.place, f"this EEG has no electrode '{given}'", suggest(label, self._signal.channels))


def limited(tree: Node, source: Source) -> Node:
    """Each `smooth` and `rank` keeps up to an hour of values, so their number is bounded."""
    memories = [node for node in walk(tree) if node.text in REMEMBERING or node.text in RECIPES]
    if len(memories) > _MOST_MEMORIES:
        cause = f"it has more than {_MOST_MEMORIES} of smooth, rank and recipes"
        raise source.mistake(memories[_MOST_MEMORIES].place, cause, "Split it into several measures.")
    return tree


def walk(tree: Node) -> list[Node]:
    nodes = [tree]
    for node in nodes:
        nodes += node.parts
    return nodes


def _source(name: str, text: str) -> Source:
    return Source(f"the measure '{name}'", text)


def _users_last(texts: Mapping[str, str]) -> list[str]:
    """The formulas, each after those that it names. Any in a circle come last."""
    uses = {
        name: {node.text for node in walk(parse_formula(_source(name, text))) if node.kind == "name"} - {name}
        for name, text in texts.items()
    }
    order: list[str] = []
    while ready := [name for name in uses if not uses[name] & uses.keys()]:
        order += ready
        uses = {name: used for name, used in uses.items() if name not in ready}
    return [*order, *uses]


def _band(call: Node, source: Source) -> tuple[float, float, tuple[Node, ...]]:
    """The edges in hertz, and the arguments that are left."""
    if not call.parts:
        raise source.mistake(call.place, "'power' needs a band", _POWER)
    first = call.parts[0]
    if first.kind == "name":
        if first.text not in BANDS:
            raise source.mistake(first.place, f"'{first.text}' is no band", suggest(first.text.lower(), BANDS))
        return *BANDS[first.text], call.parts[1:]
    edges, rest = (first.parts, call.parts[1:]) if first.text == "-" else (call.parts[:2], call.parts[2:])
    if [edge.kind for edge in edges] != ["number", "number"]:
        raise source.mistake(first.place, "a band is a name or two frequencies", _POWER)
    low, high = (float(edge.text) for edge in edges)
    if math.ceil(low) >= high:
        cause = f"no whole hertz lies from {low:g} up to {high:g}"
        raise source.mistake(edges[0].place, cause, "Give the lower frequency first, and a band at least 1 Hz wide.")
    return low, high, rest


def _number(value: str | float | None) -> float:
    return math.nan if value is None or isinstance(value, str) else value
