"""Who is at the headset: the question that comes first when a study has unfinished sessions."""

import asyncio
import contextlib
import itertools
import re
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from affectlsl.errors import InputError

from ..web.sockets import Client
from .folders import StoredSession, codes_in, sessions_of
from .pages import Pages
from .session import Session
from .study import Study
from .texts import texts

_TICK_SECONDS = 0.25
_SAME_SITTING_SECONDS = 600.0


class Reception:
    """Serves both pages until `pages` is set, and then hands them over."""

    def __init__(
        self, study: Study, title: str, out: Path, code: str, open_session: Callable[[str, bool], Session]
    ) -> None:
        """`open_session` takes a code, and whether to begin anew."""
        self.pages: Pages | None = None
        self.unfinished: list[StoredSession] = []
        self._finished: list[str] = []
        self.study, self._open_session = study, open_session
        self.session: Session | None = None
        self._clients: set[Client] = set()
        for each in (codes := codes_in(out, title)):
            with contextlib.suppress(InputError):  # One person's damaged journal must not stop the next.
                self._take_in(sessions_of(out, title, each))
        self.unfinished.sort(key=lambda stored: str(stored.records[-1].get("date")), reverse=True)
        self._spellings = {each.casefold(): each for each in codes}
        self._next_code = _unused_code(code, codes)

    async def wait(self) -> None:
        """Until a page has chosen the `session`. A page takes silence for a lost connection."""
        while self.session is None:
            for client in self._clients:
                client.send({"type": "alive"})
            await asyncio.sleep(_TICK_SECONDS)

    async def hand_over(self, pages: Pages) -> None:
        """The pages connect again by themselves."""
        self.pages = pages
        await asyncio.gather(*(client.close() for client in list(self._clients)))

    async def serve_participant(self, client: Client) -> None:
        if self.pages:
            return await self.pages.serve_participant(client)
        # Someone who calibrates has no experimenter. A study's participant must not see others' codes.
        alone = self.study.calibration
        await self._serve(client, alone, self.study.language)

    async def serve_experimenter(self, client: Client) -> None:
        if self.pages:
            return await self.pages.serve_experimenter(client)
        await self._serve(client, True, "en")

    def _take_in(self, sessions: list[StoredSession]) -> None:
        if any(stored.has("closed") for stored in sessions):
            self._finished.append(sessions[0].participant)
        if sessions and not (latest := sessions[-1]).has("closed"):
            holds_eeg = latest.has("recording") and not latest.change_to(self.study)
            self.unfinished += [latest] if latest.has("done") or holds_eeg else []

    async def _serve(self, client: Client, may_choose: bool, language: str) -> None:
        choice = {"unfinished": [*map(_describe, self.unfinished)], "finished": self._finished, "code": self._next_code}
        client.send({"type": "reception", "texts": texts(language), "choice": choice if may_choose else None})
        self._clients.add(client)
        try:
            async for message in client:
                if may_choose and not self.session and message.get("type") in ("resume", "begin"):
                    code = str(message.get("code"))
                    code = code if message["type"] == "resume" else self._spellings.get(code.casefold(), code)
                    try:
                        self.session = self._open_session(code, message["type"] == "begin")
                    except InputError as error:
                        client.send({"type": "not_opened", "reason": str(error)})
        finally:
            self._clients.discard(client)


def _describe(stored: StoredSession) -> dict[str, Any]:
    steps, last = stored.header.get("steps", []), stored.records[-1]
    position = last.get("step", 0) + (last["record"] == "done")
    described = {"code": stored.participant, "step": min(position + 1, len(steps)), "steps": len(steps), "date": ""}
    with contextlib.suppress(ValueError, TypeError):
        stopped = datetime.fromisoformat(str(last.get("date")))
        described["date"] = f"{stopped:%Y-%m-%d %H:%M}"
        if (datetime.now(UTC) - stopped).total_seconds() < _SAME_SITTING_SECONDS:
            described["session"] = f"affectlsl-experiment:{stored.header.get('id')}"
    return described


def _unused_code(code: str, used: list[str]) -> str:
    """P01 gives P02, or the first after it that is free."""
    stem, taken = re.sub(r"\d+$", "", code), {each.casefold() for each in used}
    return next(name for n in itertools.count(1) if (name := f"{stem}{n:02}").casefold() not in taken)
