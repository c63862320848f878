"""Numbers and lists as a sentence gives them."""

from collections.abc import Sequence

_MOST_NAMED = 5
_PLURALS = {"person": "people"}


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes and rest else f"{minutes} min" if minutes else f"{rest} s"


def percent(share: float) -> str:
    """Never 0% or 100% for nearly that."""
    return f"{share if share in (0, 1) else min(max(share, 0.01), 0.99):.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else _PLURALS.get(noun, noun + 's')}"


def listed(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
