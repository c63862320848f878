"""What is compared: what `--compare` names, or else the conditions that are found."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from affectlsl.data.markers import DIMENSIONS, Value, as_text
from affectlsl.data.targets import NUMBER, Target
from affectlsl.errors import InputError, suggest

from ..datasets import find_column
from .contrasts import MOST_TESTED_CONDITIONS, compare_conditions
from .correlations import correlate, trend
from .results import Comparison
from .trials import Trial

DAY, CONDITION = "day", "condition"
APP_DAYS = "day (Mind Monitor's own band powers)"

_MOST_COLUMNS_FOUND = 3
_LEVELS = ("high", "low")


def asked_for(text: str, trials: Sequence[Trial]) -> list[Comparison]:
    """From `COLUMN` or `COLUMN=A,B`."""
    given, chosen, levels = (part.strip() for part in text.partition("="))
    columns = list(dict.fromkeys(name for trial in trials for name in trial.epoch.columns))
    name = find_column(given, dict.fromkeys([*columns, DAY]))
    if name == DAY and DAY not in columns and not chosen:
        return list(_over_days(trials))
    label: Callable[[Trial], Value | None] = _dated if name == DAY and DAY not in columns else _column(name)
    wanted = [part.strip() for part in levels.split(",")] if chosen else []
    if name in DIMENSIONS and wanted and set(wanted) <= set(_LEVELS):
        label = _level(name)
    own, values = _labelled(trials, label)
    spelled = _spelled(values)
    if chosen:
        wanted = list(dict.fromkeys(_condition(name, part, spelled) for part in wanted))
        if len(wanted) < 2:
            raise InputError(f"--compare {text} names one condition.", f"Name two, as in --compare {name}=A,B.")
        places = [place for place, value in enumerate(spelled) if value in wanted]
        return [compare_conditions(name, [own[n] for n in places], [spelled[n] for n in places], wanted)]
    if len(set(spelled)) < 2:
        found = f"always '{spelled[0]}'" if spelled else "empty"
        raise InputError(f"The column '{name}' is {found}, so there is nothing to compare.", "Choose another column.")
    numbers = [_number(value) for value in values]
    if None not in numbers and (name == DAY or len(set(spelled)) > 2):
        return [(trend if name == DAY else correlate)(name, own, [number or 0.0 for number in numbers])]
    return [compare_conditions(name, own, spelled, list(dict.fromkeys(spelled)))]


def found_in(trials: Sequence[Trial], targets: Sequence[Target], by_file: bool) -> list[Comparison]:
    """Stimuli, ratings and targets. Failing those, the user's own columns; and failing those, markers and files."""
    named = {trial.origin for trial in trials if "stimulus" in trial.epoch.columns}
    found = [
        *_by("stimulus", trials, lambda t: _or_baseline(t, _column("stimulus")(t)) if t.origin in named else None),
        *(one for name in DIMENSIONS for one in _by(f"rated {name}", trials, _level(name), _LEVELS)),
    ]
    for target in targets:
        own, values = _labelled(trials, _column(target.name))
        if target.kind != NUMBER:
            found += _by(target.name, trials, _column(target.name)) if target.name != "stimulus" else ()
        elif len(set(numbers := [_number(value) for value in values]) - {None}) > 1:
            rated = [(trial, number) for trial, number in zip(own, numbers, strict=True) if number is not None]
            found.append(correlate(target.name, *map(list, zip(*rated, strict=True))))
    if not any(one.results or len(set(one.labels)) <= MOST_TESTED_CONDITIONS for one in found):
        found += [one for name in _likely_columns(trials) for one in _by(name, trials, _column(name))]
    if found:
        return found
    found += _by("marker", trials, _column("marker"))
    if len({trial.origin for trial in trials}) == 1:
        return found + list(
            _by("trial", trials, lambda t: _or_baseline(t, f"trial {t.epoch.name}" * (t.epoch.role == "trial")))
        )
    if by_file:
        rows = [trial for trial in trials if trial.epoch.is_row]
        found += list(_by("file name", rows, _column(CONDITION))) or _by("file name", rows, lambda t: t.origin.file)
    return found


def _by(
    name: str, trials: Sequence[Trial], label: Callable[[Trial], Value | None], order: Sequence[str] = ()
) -> Iterator[Comparison]:
    own, values = _labelled(trials, label)
    if len(set(spelled := _spelled(values))) > 1:
        yield compare_conditions(name, own, spelled, order or list(dict.fromkeys(spelled)))


def _over_days(trials: Sequence[Trial]) -> Iterator[Comparison]:
    """An app's band powers have a scale of their own, so they never share a trend with raw EEG's."""
    dated = [
        (trial, trial.origin.started.toordinal()) for trial in trials if trial.epoch.is_row and trial.origin.started
    ]
    if not dated:
        raise InputError(
            "--compare day needs dates, and no recording has one.",
            "Put the date in each file's name, as in 2026-03-14.csv, or add a column 'day' to a trials table.",
        )
    kinds = sorted({trial.origin.from_app for trial, _ in dated})
    for from_app in kinds:
        own = [(trial, float(day)) for trial, day in dated if trial.origin.from_app == from_app]
        yield trend(APP_DAYS if from_app and len(kinds) > 1 else DAY, *map(list, zip(*own, strict=True)))


def _likely_columns(trials: Sequence[Trial]) -> list[str]:
    """Those with a few values that recur. Numbers, as a task's counters are, count only where no text does."""
    counts: dict[str, Counter[Value]] = {}
    for trial in trials:
        for name, value in trial.epoch.columns.items() if trial.epoch.role == "trial" else ():
            counts.setdefault(name, Counter())[value] += 1
    names = [
        name
        for name, own in counts.items()
        if name not in ("stimulus", *DIMENSIONS) and 1 < len(own) <= min(MOST_TESTED_CONDITIONS, own.total() / 2)
    ]
    texts = [name for name in names if any(_number(value) is None for value in counts[name])]
    return texts[:_MOST_COLUMNS_FOUND] or names[:1]


def _labelled(trials: Sequence[Trial], label: Callable[[Trial], Value | None]) -> tuple[list[Trial], list[Value]]:
    found = [(trial, value) for trial in trials if (value := label(trial)) is not None and value != ""]
    return [trial for trial, _ in found], [value for _, value in found]


def _column(name: str) -> Callable[[Trial], Value | None]:
    return lambda trial: trial.epoch.columns.get(name)


def _level(dimension: str) -> Callable[[Trial], Value | None]:
    return lambda trial: trial.epoch.level(dimension)


def _dated(trial: Trial) -> str | None:
    return f"{trial.origin.started:%Y-%m-%d}" if trial.origin.started and trial.epoch.is_row else None


def _or_baseline(trial: Trial, value: Value | None) -> Value | None:
    return "baseline" if trial.epoch.role == "baseline" else value


def _spelled(values: Sequence[Value]) -> list[str]:
    """'Rest' and 'rest' are one condition, spelled as it first was."""
    first: dict[str, str] = {}
    return [first.setdefault(as_text(value).casefold(), as_text(value)) for value in values]


def _condition(column: str, given: str, known: Sequence[str]) -> str:
    number = _number(given)
    for name in dict.fromkeys(known):
        if name.casefold() == given.casefold() or (number is not None and number == _number(name)):
            return name
    raise InputError(
        f"No trial has '{given}' in the column '{column}'.", suggest(given, list(dict.fromkeys(known))[:50])
    )


def _number(value: Value) -> float | None:
    try:
        number = float(str(value).replace("_", "?"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
