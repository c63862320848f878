"""Everyone that the dashboard has heard of. It takes arrivals, and gives the messages that pages need."""

import json
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from affectlsl.data.affect import AFFECT_CHANNELS, Affect
from affectlsl.data.markers import Event
from affectlsl.data.streams import StreamSpec

from .history import MAX_TRIALS
from .person import HeadsetId, PersonState
from .readings import Estimated, Fired, Measured

MAX_PEOPLE = 256
_LATEST_TIME = 1e10
_LONGEST_HOP = 3600.0
_CONNECTING_SECONDS = 8.0

Message = dict[str, object]


@dataclass(frozen=True)
class Arrival:
    """News of one headset: a stream that has appeared, a prediction, what goes with one, or a `Status` sample."""

    headset: HeadsetId
    news: StreamSpec | Affect | Measured | Estimated | Fired | str
    age: float = 0.0
    """For a stream, the seconds for which it had been there when we connected."""


class Room:
    def __init__(self) -> None:
        self.people: dict[str, PersonState] = {}
        self._events: deque[Event] = deque(maxlen=3 * MAX_TRIALS)
        self._described: dict[str, Message] = {}
        self._predicted: dict[str, Message] = {}
        self._gone: list[Message] = []

    def snapshot(self) -> list[Message]:
        """What brings a new page up to date."""
        return [*self._described.values(), *self._predicted.values()]

    def mark(self, events: Iterable[Event]) -> set[str]:
        """Take events, and return the ids of those whom they concern."""
        concerned: set[str] = set()
        for event in events:
            if all(abs(time or 0.0) < _LATEST_TIME for time in (event.time, event.start, event.end)):
                self._events.append(event)
                concerned.update(key for key, person in self.people.items() if person.mark(event))
        return concerned

    def update(self, arrivals: Iterable[Arrival], moment: float) -> list[Message]:
        """Take arrivals, and return the feed's messages. Call it regularly: silence is news too."""
        predictions = [message for arrival in arrivals if (message := self._take(arrival, moment))]
        while len(self.people) > MAX_PEOPLE:
            self._forget(min(self.people, key=lambda key: self.people[key].heard_at))
        gone, self._gone = self._gone, []
        changed = []
        for key, person in self.people.items():
            if (message := person.describe(moment)) != self._described.get(key):
                self._described[key] = message
                changed.append(message)
        # People first, so that a page knows whose a prediction is, and how far to trust it.
        return changed + [message for message in predictions if message["id"] in self.people] + gone

    def _take(self, arrival: Arrival, moment: float) -> Message | None:
        news, key = arrival.news, arrival.headset.id
        if isinstance(news, StreamSpec):
            person = self._person(arrival.headset, moment)
            person.meet(news)
            person.missed_predictions |= news.type == "Affect" and arrival.age > _CONNECTING_SECONDS
        elif isinstance(news, str):
            if (status := _json_object(news)).get("program") == "processor":
                self._person(arrival.headset, moment).report(status, moment)
            elif "link" in status and isinstance(name := status.get("eeg"), str):
                self._report_link(replace(arrival.headset, name=name), status, moment)
        elif 0 <= news.time < _LATEST_TIME:
            if not isinstance(news, Affect):
                return self._person(arrival.headset, moment).take(news)
            self._predicted[key] = self._person(arrival.headset, moment).predict(_bounded(news), moment)
            return self._predicted[key]
        return None

    def _report_link(self, link: HeadsetId, status: dict[str, Any], moment: float) -> None:
        own = [person for person in self.people.values() if person.headset.has_link(link)]
        if isinstance(source_id := status.get("eeg_source_id"), str):
            own = [person for person in own if person.headset.source_id == source_id or not person.has_appeared]
        # A desk whose phone has never connected is known by its bridge alone.
        if not own and link.source_id and link.id not in self.people:
            own = [self._admit(link, moment)]
        for person in own:
            person.report_link(status, moment)

    def _person(self, headset: HeadsetId, moment: float) -> PersonState:
        person = self.people.get(headset.id) or self._admit(headset, moment)
        if not person.has_appeared:
            person.has_appeared = True
            for key, desk in list(self.people.items()):
                if not desk.has_appeared and headset.has_link(desk.headset):
                    self._forget(key)
        return person

    def _admit(self, headset: HeadsetId, moment: float) -> PersonState:
        person = self.people[headset.id] = PersonState(headset, moment)
        for event in self._events:
            person.mark(event)
        return person

    def _forget(self, key: str) -> None:
        del self.people[key]
        self._predicted.pop(key, None)
        if self._described.pop(key, None):
            self._gone.append({"type": "gone", "id": key})


def _bounded(affect: Affect) -> Affect:
    """Anyone can publish an `Affect` stream. A sample with a value outside 0–1 counts as unusable."""
    if all(0 <= getattr(affect, name) <= 1 for name in AFFECT_CHANNELS) and affect.hop <= _LONGEST_HOP:
        return affect
    return replace(affect, hop=0.0, valence=0.5, arousal=0.5, quality=0.0, valence_skill=0.5, arousal_skill=0.5)


def _json_object(text: str) -> dict[str, Any]:
    try:
        status = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return status if isinstance(status, dict) else {}
