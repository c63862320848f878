"""Between the streams and the pages."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet

from ..web.sockets import Client, encode
from .classroom import Student, overview
from .ratings import NotSentError, Ratings
from .room import Message, Room
from .sources import News, Sources

FEED_VERSION = 1
_POLL_SECONDS = 0.06
_UNWATCHED_SECONDS = 0.5
_TICK_SECONDS = 1.0
_OVERVIEW_SECONDS = 2.0
_OVERVIEW_SHARE_OF_TIME = 0.1


@dataclass
class View:
    """What one page shows. A reader of the feed has the empty view."""

    person: str | None = None
    classroom: bool = False
    is_page: bool = False


class Hub:
    def __init__(self) -> None:
        self.room = Room()
        self._ratings = Ratings()
        self._since = time.time()
        self._views: dict[Client, View] = {}
        self._overview_due = 0.0

    def learners(self) -> list[Student]:
        return [Student.of(person) for person in self.room.people.values()]

    def join(self, client: Client, is_page: bool) -> None:
        self._views[client] = View(is_page=is_page)
        for message in [{"type": "hello", "version": FEED_VERSION, "time": now()}, *self.room.snapshot()]:
            client.send(message)

    def leave(self, client: Client) -> None:
        del self._views[client]

    def forget_everyone(self) -> None:
        for key in self.room.people:
            self._send({"type": "gone", "id": key}, list(self._views))
        self.room, self._since = Room(), time.time()

    def hear(self, client: Client, message: dict[str, Any]) -> None:
        """Act on a message from the dashboard's own page."""
        if message.get("type") == "rate":
            self._rate(client, message)
        elif message.get("type") == "view":
            person = self.room.people.get(str(message.get("person")))
            view = View(person.headset.id if person else None, message.get("classroom") is True, is_page=True)
            self._views[client] = view
            if view.classroom:
                self._overview_due = 0.0
            if person:
                client.send(person.chart())
                client.send(person.measure_chart())
                client.send(person.recent_marks(now()))

    def send_pages(self, message: Message) -> int:
        """Send to our own pages but not to the feed's readers, and return how many there are."""
        pages = [client for client, view in self._views.items() if view.is_page]
        self._send(message, pages)
        return len(pages)

    async def run(self, sources: Sources | None, ratings: Outlet, is_over: Callable[[], bool]) -> None:
        self._ratings.outlet = ratings
        overviews = asyncio.create_task(self._send_overviews())
        tick_due = 0.0
        try:
            while not is_over():
                await self._relay(sources)
                if now() >= tick_due:
                    tick_due = now() + _TICK_SECONDS
                    self._send({"type": "tick", "time": now()}, list(self._views))
                if overviews.done():
                    overviews.result()
                await asyncio.sleep(_POLL_SECONDS if self._views else _UNWATCHED_SECONDS)
        finally:
            overviews.cancel()

    async def _relay(self, sources: Sources | None) -> None:
        people = self.room.people
        watched = {people[view.person].headset for view in self._views.values() if view.person in people}
        news = await asyncio.to_thread(sources.poll, watched) if sources else News()
        for message in self.room.update(news.arrivals, now()):
            self._send(message, list(self._views))
        self._send_marks(self.room.mark(news.events))
        for client, message in self._ratings.news(now()):
            client.send(message)
        for message in news.signals:
            self._send(message, self._watching(message["id"]))

    async def _send_overviews(self) -> None:
        while True:
            await asyncio.sleep(0.1 if self._views else _UNWATCHED_SECONDS)
            if now() >= self._overview_due and any(view.classroom for view in self._views.values()):
                began = now()
                message = await asyncio.to_thread(overview, self.learners(), began)
                missed = any(person.missed_predictions for person in self.room.people.values())
                message |= {"since": self._since, "incomplete": missed}
                # It covers the whole session, so a long day is summed up less often.
                self._overview_due = began + max(_OVERVIEW_SECONDS, (now() - began) / _OVERVIEW_SHARE_OF_TIME)
                self._send(message, [client for client, view in self._views.items() if view.classroom])

    def _rate(self, client: Client, message: dict[str, Any]) -> None:
        try:
            rating = self._ratings.send(client, message, self.room.people, now())
        except NotSentError as error:
            client.send({"type": "rated", "error": str(error)})
            return
        client.send({"type": "rated", "error": None, "trial": rating.trial})
        self._send_marks(self.room.mark([rating]))

    def _send_marks(self, concerned: set[str]) -> None:
        for key in concerned:
            if clients := self._watching(key):
                self._send(self.room.people[key].recent_marks(now()), clients)

    def _watching(self, key: object) -> list[Client]:
        return [client for client, view in self._views.items() if view.person == key]

    @staticmethod
    def _send(message: Message, clients: list[Client]) -> None:
        text = encode(message) if clients else ""
        for client in clients:
            client.send(text)
