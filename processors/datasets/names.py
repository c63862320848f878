"""The one rule for telling a recording's person and condition from its name and its folders."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

_LABELLED_PEOPLE = (
    re.compile(r"(?<![a-z0-9])sub-[a-z0-9]+", re.I),
    re.compile(r"(?<![a-z0-9])(?:sub|subj|subject|participant|person|pp|vp)[-_ ]?\d+", re.I),
    re.compile(r"(?<![a-z0-9])(?!p300)p[-_ ]?\d+", re.I),
    re.compile(r"(?<![^/])s[-_ ]?\d+", re.I),
)
"""The surest first. Inside a name, `s1` is as often a session."""
_SUFFIXES = re.compile(r"(\.[a-z][a-z0-9]{1,3})+$", re.I)
_DATE = re.compile(r"(?<!\d)(?:(?:19|20)\d\d([-_.]?)[01]\d\1[0-3]\d|\d\d[-.]\d\d[-.](?:19|20)\d\d)(?:[-_.T h]+\d+)*")
_COUNTER = re.compile(r"(?:run|take|trial|part|rep|block|session|ses|day|s)-?\d+")
_NUMBERED_CONDITION = re.compile(r"(?:c|cond|condition|task|level|stim|dose|group|phase)-?\d+|\d+[^\W\d_]+")
_FIELD = re.compile(rf"(?:{_COUNTER.pattern}|{_NUMBERED_CONDITION.pattern})(?![^\W_])|[^\W_]+")
_STATES = re.compile(
    r"(?:eyes)?(?:open|closed?)|eyes|e[oc]|rest(?:ing)?|baseline|task|pre|post|before|after|control|sham|placebo|music"
    r"|silence|meditation|relax(?:ed)?|focus(?:ed)?|stress(?:ed)?|calm|neutral|happy|sad|positive|negative|high|low"
    r"|easy|hard|left|right|maths?|arithmetic|game|reading|video|morning|evening|sleep|awake"
)
"""Words that name a condition, and never a person."""
_NEARLY_THE_SAME = 0.82
_EXAMPLES = 4


class Named(NamedTuple):
    person: str | None
    condition: str | None


def read_names(names: Sequence[str]) -> list[Named]:
    """Each name is a path with forward slashes. They are read together, since a word that all share tells nothing."""
    stems = [_DATE.sub("", _SUFFIXES.sub("", unicodedata.normalize("NFC", name))) for name in names]
    people = list(map(labelled_person, stems))
    rests = [
        _fields(re.sub(rf"{re.escape(person)}(?!\d)", "", stem, flags=re.I) if person else stem)
        for stem, person in zip(stems, people, strict=True)
    ]
    if not any(people) and (place := _place_of_person(rests)) is not None:
        people = [fields[place] for fields in rests]
        rests = [[field for field in fields if field != fields[place]] for fields in rests]
    spellings: dict[str, str] = {}
    people = [person and spellings.setdefault(_plain(person), person) for person in people]
    return list(map(Named, people, _conditions(rests, people)))


def labelled_person(name: str) -> str | None:
    """Such as `sub-01` or `p3`. The file's own name counts before its folders'."""
    parts = name.split("/")[::-1]
    return next((match[0] for label in _LABELLED_PEOPLE for part in parts if (match := label.search(part))), None)


def same_person(one: str, other: str) -> bool:
    """`sub-01`, `P1` and `1` are one person's labels in different programs."""
    numbers = [
        re.fullmatch(r"(?:sub(?:j|ject)?|participant|person)?(?:pp?|vp|s)?0*(\d+)", _plain(n)) for n in (one, other)
    ]
    if numbers[0] and numbers[1]:
        return numbers[0][1] == numbers[1][1]
    return _plain(one.removeprefix("sub-")) == _plain(other.removeprefix("sub-"))


def how_read(names: Sequence[str], read: Sequence[Named]) -> str:
    """A sentence with which to check the reading. Empty if the names told nothing."""
    people, conditions = (list(dict.fromkeys(filter(None, told))) for told in zip(*read, strict=True))
    if len(names) < 2 or not (people or conditions):
        return ""
    name, first = max(zip(names, read, strict=True), key=lambda pair: sum(map(bool, pair[1])))
    example = " and ".join(f"{what} '{value}'" for what, value in first._asdict().items() if value)
    found = [_counted(people, "person", "people"), _counted(conditions, "condition", "conditions")]
    unnamed = sum(one.person is None for one in read)
    rest = f" {unnamed} of the {len(names)} names tell no person." * bool(people and unnamed)
    return f"The files' names give {' and '.join(found)}: {name} is read as {example}.{rest}"


def near_twins(names: Iterable[str], misspelt: bool = True) -> Iterator[str]:
    """A warning for each pair that may be one name. Names that differ in a number are meant to differ."""
    by_numbers: dict[tuple[int, ...], list[str]] = {}
    for name in dict.fromkeys(names):
        by_numbers.setdefault(tuple(int(digits[:18]) for digits in re.findall(r"\d+", name)), []).append(name)
    for alike in by_numbers.values():
        letters = {name: re.sub(r"\d", "", _plain(name)) for name in alike}
        for (one, first), (other, second) in combinations(letters.items(), 2):
            if first == second or (misspelt and _one_slip_apart(first, second)):
                yield f"'{one}' and '{other}' are kept apart. If they are the same, spell them alike."


def _one_slip_apart(one: str, other: str) -> bool:
    if min(len(one), len(other)) < 3 or abs(len(one) - len(other)) > 1 or one[0] != other[0]:
        return False
    if len(one) == len(other) and one[:-1] == other[:-1]:
        return False  # As in "group a" and "group b".
    return sorted(one) == sorted(other) or difflib.SequenceMatcher(None, one, other).ratio() >= _NEARLY_THE_SAME


def _plain(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if c.isalnum())


def _fields(stem: str) -> list[str]:
    return _FIELD.findall(re.sub(r"[_ ](?=\d)", "-", stem.casefold()))


def _varying(names: Sequence[Sequence[str]]) -> list[list[str]]:
    counts = Counter(field for fields in names for field in set(fields))
    return [[field for field in dict.fromkeys(fields) if counts[field] < len(names)] for fields in names]


def _place_of_person(names: Sequence[Sequence[str]]) -> int | None:
    """The field whose values come with several conditions each, as in `anna-open` and `01_open`.

    A number after the condition counts its takes: `rest-1` and `music-1` need not be one person's.
    """
    found = []
    for place in range(min(map(len, names))):
        values = [fields[place] for fields in names]
        if any(
            _STATES.fullmatch(_word(v)) or _COUNTER.fullmatch(v) or _NUMBERED_CONDITION.fullmatch(v) for v in values
        ):
            continue
        if any(value.isdigit() for value in values) and any(_varying([fields[:place] for fields in names])):
            continue
        conditions = _named_by([[field for field in fields if field != fields[place]] for fields in names], _word)
        if not all(conditions):
            continue
        pairs = set(zip(values, conditions, strict=True))
        people, paired = len(set(values)), sum(n > 1 for n in Counter(value for value, _ in pairs).values())
        if (people == 1 and place == 0 and all(_STATES.match(str(condition)) for condition in conditions)) or (
            people > 1 and 2 * paired >= people and len(set(conditions)) < len(pairs)
        ):
            found.append((people, place))
    # The person comes first, unless a later field has far more values.
    most = max((people for people, _ in found), default=0)
    return next((place for people, place in found if people == most or 1 < people >= most / 2), None)


def _word(field: str) -> str:
    """What a field says of the condition: `rest3` is rest, `cond3` is itself, and `run3` nothing."""
    if _NUMBERED_CONDITION.fullmatch(field):
        return field
    return "" if _COUNTER.fullmatch(field) else field.rstrip("0123456789")


def _named_by(names: Sequence[Sequence[str]], word: Callable[[str], str]) -> list[str | None]:
    return [" ".join(words) or None for words in _varying([list(filter(None, map(word, fields))) for fields in names])]


def _conditions(names: Sequence[Sequence[str]], people: Sequence[str | None]) -> list[str | None]:
    """The words that vary. Failing those, the numbers that several people share, as in `p01_day1`."""
    if len(set(filter(None, worded := _named_by(names, _word)))) > 1:
        return worded
    numbered = _named_by(names, str)
    pairs = set(zip(people, numbered, strict=True))
    shared = all(people) and all(numbered) and 2 * len(set(numbered)) <= len(pairs) > len(set(people))
    return numbered if shared else [None] * len(names)


def _counted(names: Sequence[str], one: str, several: str) -> str:
    shown = ", ".join(names[:_EXAMPLES]) + ", …" * (len(names) > _EXAMPLES)
    return f"{len(names)} {one if len(names) == 1 else several} ({shown})" if names else f"no {one}"
