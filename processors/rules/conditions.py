"""From a condition's tree to something that says, at each window, whether it holds."""

import math
import operator
from collections import deque
from collections.abc import Callable, Collection

from affectlsl.errors import suggest
from affectlsl.notices import Notices

from .formulas import Formulas, Term
from .moment import Moment
from .syntax import COMPARISONS, Node, Source

NO, UNKNOWN, NEARLY, YES, AGAIN = range(5)
"""`NEARLY` keeps a trigger going and starts none. `AGAIN` is a further gesture. In this order, `or` is the higher
of two and `and` the lower."""

Condition = Callable[[], int]

_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "==": "!=", "!=": "=="}
_MIRRORED = {"<": ">", "<=": ">="}
_TESTS = {">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}
_MARGIN_SHARE, _MARGIN_NOISES = 0.05, 4.0
_SETTLE_SECONDS, _FADE_SECONDS, _NOISE_SECONDS = 0.5, 6.0, 30.0


class Margin:
    """How far a value must fall back before it has left its threshold: further than it wavers by itself.

    The margin fades while the value stays on the wrong side, so that a slight but lasting fall ends a trigger too.
    """

    def __init__(self, moment: Moment) -> None:
        self._moment = moment
        self._recent: deque[float] = deque(maxlen=moment.steps(1.0))
        self._most = moment.steps(_NOISE_SECONDS)
        # Noise grows with the level, so it is judged below the threshold once the value has been there.
        self._noise, self._seen = [0.0, 0.0], [0, 0]
        self._settle, self._fade, self._left = moment.steps(_SETTLE_SECONDS), moment.steps(_FADE_SECONDS), 0

    def is_near(self, holds: bool, excess: float, threshold: float) -> bool:
        recent, noise, seen = self._recent, self._noise, self._seen
        if len(recent) == recent.maxlen and (recent[0] > 0) == (side := int(excess > 0)):
            seen[side] = min(seen[side] + 1, self._most)
            noise[side] += (abs(excess - recent[0]) - noise[side]) / seen[side]
        recent.append(excess)
        if holds:
            self._left = self._fade
        elif self._left:
            side = int(seen[0] < 2 * len(recent) and noise[1] > noise[0])
            margin = max(_MARGIN_SHARE * abs(threshold), _MARGIN_NOISES * noise[side]) * self._left / self._fade
            # One stray value ends nothing.
            nearest = max(recent[-back] for back in range(1, min(self._settle, len(recent)) + 1))
            self._left = self._left - 1 if -nearest < margin else 0
            return self._left > 0
        return False


class Conditions:
    def __init__(self, formulas: Formulas, moment: Moment, notices: Notices) -> None:
        self._formulas, self._moment, self._notices = formulas, moment, notices

    def of(self, node: Node, source: Source, endings: Collection[str], negated: bool = False) -> Condition:
        """`endings` are the triggers that `ended` may name. A `not` is carried down to the comparisons."""
        if node.kind == "ended":
            return self._ended(node, source, endings, negated)
        if node.text == "not":
            return self.of(node.parts[0], source, endings, not negated)
        if node.text in ("and", "or"):
            first, second = (self.of(part, source, endings, negated) for part in node.parts)
            return _both(first, second) if (node.text == "and") != negated else lambda: max(first(), second())
        if node.text not in COMPARISONS:
            self._formulas.term(node, source)
            raise source.mistake(node.place, "this is a number, and no comparison", "Compare it, as in: calm > 0.7")
        sign, (left, right) = _OPPOSITE[node.text] if negated else node.text, node.parts
        target = self._formulas.targets.get(left.text)
        if target and sign in ("==", "!=") and (target.classes or target.is_bare) and not right.parts:
            return self._is_class(target.name, self._formulas.class_of(target, right, source), sign == "==")
        return self._comparison(sign, self._formulas.term(left, source), self._formulas.term(right, source))

    def _comparison(self, sign: str, left: Term, right: Term) -> Condition:
        moment, targets = self._moment, left.targets | right.targets
        is_gesture = left.sources | right.sources == {"gesture"}
        # The threshold is the side that is a plain number, or else the right one.
        threshold_is_higher = (sign in _MIRRORED) == bool(left.sources or not right.sources)
        margin = Margin(moment) if sign not in ("==", "!=") and not left.counts | right.counts else None
        if sign in _MIRRORED:
            sign, left, right = _MIRRORED[sign], right, left
        test, counts, read_higher, read_lower = _TESTS[sign], left.counts, left.read, right.read

        def holds() -> int:
            higher, lower = read_higher(), read_lower()
            if math.isnan(excess := higher - lower) or not (is_gesture or moment.is_good):
                return UNKNOWN
            if unproven := targets and sorted(name for name in targets if not moment.targets[name].proven):
                self._notices.add("unproven_trigger", f"No trigger fires on {unproven[0]} while it is not proven.")
                return UNKNOWN
            is_true = test(higher, lower)
            if margin and margin.is_near(is_true, excess, higher if threshold_is_higher else lower):
                return NEARLY
            if is_true and counts and any(moment.row[place] > 0 for place in counts):
                return AGAIN
            return YES if is_true else NO

        return holds

    def _is_class(self, name: str, chosen: str, wanted: bool) -> Condition:
        """Whether a class is the likeliest: a comparison with its closest rival, so that it does not chatter either."""
        moment, about = self._moment, (frozenset({"brain"}), frozenset({name}))
        own = Term(lambda: moment.targets[name].probabilities[chosen], *about)
        rival = Term(lambda: max(p for c, p in moment.targets[name].probabilities.items() if c != chosen), *about)
        return self._comparison(">" if wanted else "<", own, rival)

    def _ended(self, node: Node, source: Source, endings: Collection[str], negated: bool) -> Condition:
        moment, name = self._moment, node.text.partition("(")[2].strip(") \t\r\n")
        if name not in endings:
            raise source.mistake(node.place, f"'{name}' is no trigger that can end", suggest(name, endings))
        if negated:
            return lambda: NO if name in moment.ended else YES if moment.is_good else UNKNOWN
        return lambda: AGAIN if name in moment.ended else NO


def _both(first: Condition, second: Condition) -> Condition:
    def holds() -> int:
        one, other = first(), second()
        return max(one, other) if one >= YES and other >= YES else min(one, other)

    return holds
