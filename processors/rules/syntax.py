"""The text of a formula or condition, as a tree. Nothing here is ever run as Python."""

import math
import re
from typing import NamedTuple

from affectlsl.errors import InputError

LONGEST, DEEPEST = 500, 20
COMPARISONS = (">", ">=", "<", "<=", "==", "!=")
KEYWORDS = ("and", "or", "not", "for")

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<ended>ended\s*\(\s*[\w-]+\s*\))
      | (?P<class>[^\W\d]\w*(?:\.|=(?!=))(?:\w+|"[^"]*"|'[^']*'))
      | (?P<name>[^\W\d]\w*)
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<sign>\*\*|[<>=!]=|[-+*/^(),<>])""",
    re.VERBOSE,
)
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "^": 8, "**": 8}
_NOT, _NEGATIVE = 3, 7
_INSTEAD = {"=": "Compare with >, <, >=, <=, == or !=.", "&": "Write 'and'.", "|": "Write 'or'.", "!": "Write 'not'."}


class Node(NamedTuple):
    kind: str
    """"number", "name", "class", "text", "ended", "call", or "sign" for an operator."""
    text: str
    place: int
    parts: tuple["Node", ...] = ()


class Source(NamedTuple):
    """A user's text, and what to call it in an error."""

    title: str
    text: str

    def mistake(self, place: int, cause: str, remedy: str) -> InputError:
        shown = "".join(letter if letter.isprintable() else " " for letter in self.text)
        return InputError(f'In {self.title}, at character {place + 1} of "{shown}": {cause}.', remedy)


def parse_formula(source: Source) -> Node:
    parser = _Parser(source)
    tree = parser.expression()
    parser.finish()
    return tree


def parse_condition(source: Source) -> tuple[Node, Node | None]:
    """The condition, and the number after `for`."""
    parser = _Parser(source)
    tree, seconds = parser.expression(), None
    if parser.takes("for"):
        if (seconds := parser.take()).kind != "number":
            raise source.mistake(seconds.place, "'for' needs a number of seconds", "Write, for example: for 3")
        parser.takes("s", "sec", "second", "seconds")
    parser.finish()
    return tree, seconds


def _tokens(source: Source) -> list[Node]:
    text, place, tokens = source.text, 0, []
    if len(text) > LONGEST:
        cause = f"{source.title[0].upper()}{source.title[1:]} has {len(text)} characters, and the most is {LONGEST}."
        raise InputError(cause, "Split it into several measures, which can use each other by name.")
    while place < len(text):
        if text[place].isspace():
            place += 1
        elif match := _TOKEN.match(text, place):
            tokens.append(Node("sign" if match[0] in KEYWORDS else str(match.lastgroup), match[0], place))
            place = match.end()
        else:
            remedy = _INSTEAD.get(text[place], "Use numbers, names, functions, brackets and + - * / ^.")
            raise source.mistake(place, f"{text[place]!r} has no meaning here", remedy)
    return [*tokens, Node("end", "", len(text))]


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._tokens = _tokens(source)[::-1]

    def take(self) -> Node:
        return self._tokens.pop() if len(self._tokens) > 1 else self._tokens[0]

    def takes(self, *texts: str) -> bool:
        return self._tokens[-1].text in texts and bool(self.take())

    def finish(self) -> None:
        if (token := self.take()).kind != "end":
            raise self._source.mistake(token.place, f"'{token.text}' is not expected", "Check the signs and brackets.")

    def expression(self, binding: int = 0, depth: int = 0) -> Node:
        """As much as binds more tightly than `binding`."""
        left = self._operand(depth)
        while (strength := _BINDING.get(self._tokens[-1].text, 0)) > binding:
            sign = self.take()
            # Only powers group from the right.
            left = sign._replace(parts=(left, self.expression(strength - (strength > _NEGATIVE), depth + 1)))
        return left

    def _operand(self, depth: int) -> Node:
        token = self.take()
        if depth > DEEPEST:
            raise self._source.mistake(token.place, "it is nested too deeply", "Split it into several measures.")
        if token.text in ("-", "+", "not"):
            return token._replace(parts=(self.expression(_NOT if token.text == "not" else _NEGATIVE, depth + 1),))
        if token.text == "(":
            inner = self.expression(0, depth + 1)
            self._close(token)
            return inner
        if token.kind in ("sign", "end"):
            raise self._source.mistake(token.place, "a number or a name is missing", "Check the signs and brackets.")
        if token.kind == "number" and not math.isfinite(float(token.text)):
            raise self._source.mistake(token.place, "the number is too large", "Use a smaller one.")
        if token.kind == "name" and self._tokens[-1].text == "(":
            bracket, parts = self.take(), [] if self._tokens[-1].text == ")" else [self.expression(0, depth + 1)]
            while self.takes(","):
                parts.append(self.expression(0, depth + 1))
            self._close(bracket)
            return token._replace(kind="call", parts=tuple(parts))
        return token

    def _close(self, bracket: Node) -> None:
        if (token := self.take()).kind == "end":
            raise self._source.mistake(bracket.place, "this bracket is never closed", "Add the ')'.")
        if token.text != ")":
            raise self._source.mistake(token.place, f"'{token.text}' is not expected", "Check the commas and signs.")
