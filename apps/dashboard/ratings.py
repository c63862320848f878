"""Ratings from a page: whether one can be sent, and what became of that very one."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from affectlsl.data.markers import DIMENSIONS, Event, parse_marker
from affectlsl.lsl.outlets import Outlet

from ..web.sockets import Client, RateLimit, encode
from .person import PersonState
from .room import Message

_ANSWER_SECONDS, _LAST_CHANCE_SECONDS = 8.0, 120.0
_NO_PROCESSOR = "No processor is listening to this dashboard’s ratings."
_UNHEARD = (
    "No answer from the processor, so this rating has taught nothing so far. "
    "If you gave the processor --markers, include {stream}."
)

_Level = Annotated[float | None, Field(ge=0, le=1)]


class NotSentError(Exception):
    """The text says why, for the page."""


class _Request(BaseModel, strict=True):
    id: str
    seconds: Annotated[float, Field(ge=1, le=600)]
    valence: _Level = None
    arousal: _Level = None
    targets: dict[str, str | float] = {}


@dataclass
class _Awaited:
    client: Client
    person: PersonState
    sent_at: float
    is_overdue: bool = False


class Ratings:
    def __init__(self) -> None:
        self.outlet: Outlet | None = None
        self._limit = RateLimit(per_second=2, burst=20)
        self._awaited: dict[str, _Awaited] = {}
        """By the trial name that each rating was given, by which the processor's `Status` reports on it."""

    def send(self, client: Client, message: dict[str, Any], people: Mapping[str, PersonState], end: float) -> Event:
        """A rating for the seconds up to `end`."""
        try:
            request = _Request.model_validate(message)
        except ValidationError:
            raise NotSentError("A rating needs a person, 1 to 600 seconds, and values from 0 to 1.") from None
        levels = {name: level for name in DIMENSIONS if (level := getattr(request, name)) is not None}
        if not (levels or request.targets):
            raise NotSentError("Set valence, arousal or both.")
        person = people.get(request.id)
        # A processor's first `Status` may come seconds after its predictions.
        is_processed = person and (person.has_processor(end) or person.state(end)[0] in ("live", "poor"))
        if not (person and is_processed and self.outlet and self.outlet.has_consumers):
            raise NotSentError(_NO_PROCESSOR)
        _check(request, person, end)
        if not self._limit.allows(end):
            raise NotSentError("Too many ratings at once. Wait a moment.")
        trial = f"now-{secrets.token_hex(4)}"
        where = {"trial": trial, "start": end - request.seconds, "end": end, "source": person.headset.address}
        marker = encode(request.targets | levels | where | {"event": "rating"})
        self.outlet.push_one([marker], end)
        self._awaited[trial] = _Awaited(client, person, end)
        event = parse_marker(marker, end)
        assert event
        return event

    def news(self, moment: float) -> Iterator[tuple[Client, Message]]:
        """For each page that waits, what has become of its rating."""
        for trial, awaited in list(self._awaited.items()):
            about = {"type": "rating_outcome", "trial": trial}
            if outcome := awaited.person.outcome_of(trial):
                del self._awaited[trial]
                yield awaited.client, about | {"text": _in_words(outcome)}
            elif moment - awaited.sent_at > _LAST_CHANCE_SECONDS:
                del self._awaited[trial]
            elif moment - awaited.sent_at > _ANSWER_SECONDS and not awaited.is_overdue and self.outlet:
                awaited.is_overdue = True
                yield awaited.client, about | {"text": _UNHEARD.format(stream=self.outlet.spec.name)}


def _check(request: _Request, person: PersonState, end: float) -> None:
    for name, value in request.targets.items():
        if name not in person.targets.known:
            raise NotSentError(f"The processor does not learn “{name[:64]}”.")
        try:
            person.targets.known[name][0].encode(value)
        except ValueError as error:
            raise NotSentError(str(error)) from error
    if person.latest is None or person.latest.time < end - request.seconds + person.window_seconds:
        raise NotSentError(f"There has been no EEG to rate in the last {request.seconds:g} s.")
    if request.seconds < (shortest := person.window_seconds + person.latest.hop):
        raise NotSentError(f"Choose at least {shortest:g} s, so that a whole window fits.")


def _in_words(outcome: Mapping[str, object]) -> str:
    why = f" {text[:300]}" if isinstance(text := outcome.get("why"), str) and text else ""
    if outcome.get("outcome") == "learned":
        return f"Sent, and learned.{why}"
    if outcome.get("outcome") == "scored":
        return f"Sent, and scored. The model is frozen, so it learns nothing.{why}"
    return f"Sent, but it taught nothing.{why}"
