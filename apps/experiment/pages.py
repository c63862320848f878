"""The conversation with the two pages."""

import asyncio
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from affectlsl.lsl.liblsl import now

from ..session.queries import exactly
from ..web.sockets import Client
from .answers import checked_answer
from .browser_clock import BrowserClock
from .clips import OWN_MEDIA
from .desk import experimenter_view
from .preview import PreviewSession
from .runner import Runner
from .views import checks, greeting, participant_view

_FIRST_TRIPS = 12
_TRIP_SECONDS = 0.25
_LOST_TRIP_SECONDS = 10.0
_PUBLISH_SECONDS = 0.2
_MEASURED = ("clip", "baseline")


@dataclass(eq=False)
class _Window:
    """A participant's page."""

    client: Client
    clock: BrowserClock = field(default_factory=BrowserClock)
    trip: tuple[int, float] | None = None
    """The number of the round trip under way, and when it left."""
    unplayable: list[str] | None = None
    media_turn: int | None = None
    """The check at which it tried the media. Files can change between the parts."""
    told: dict[str, Any] | None = None


class Pages:
    """The participant's window that connected last has the session. Any number may watch as experimenters."""

    def __init__(self, runner: Runner, back: str | None = None) -> None:
        """`back` is the address of the app that hosts this session, if one does."""
        self._back = back
        self._runner, self._session, self._equipment = runner, runner.session, runner.equipment
        self._windows: list[_Window] = []
        self._watchers: dict[Client, dict[str, Any]] = {}
        """The experimenters' pages, each with what it was last told."""
        self._trips = itertools.count()
        self._accepted_turn: int | None = None

    async def keep_up(self) -> None:
        """Runs until cancelled."""
        while True:
            self._equipment.poll()
            self._watch_equipment()
            self.publish()
            await asyncio.sleep(_PUBLISH_SECONDS)

    def publish(self) -> None:
        if self._equipment.listening:
            self._session.send_markers()
        check = self._check()
        for window in self._windows:
            if len(window.clock) >= _FIRST_TRIPS:
                view = participant_view(self._runner, check) if window is self._active else {"type": "elsewhere"}
                if view != window.told:
                    window.told = view
                    window.client.send(view)
        if self._watchers:
            state = experimenter_view(self._runner, check) | self._window_state()
            for client, told in self._watchers.items():
                if state != told:
                    self._watchers[client] = state
                    client.send(state)

    async def serve_participant(self, client: Client) -> None:
        window = _Window(client)
        client.send(greeting(self._session) | {"back": self._back})
        self._interrupt()
        self._windows.append(window)
        timing = asyncio.create_task(self._keep_time(window))
        try:
            async for message in client:
                if message.get("type") == "pong":
                    self._end_trip(window, message)
                elif window is self._active and len(window.clock):
                    self._guarded(client, self._hear_participant, window, message)
        finally:
            timing.cancel()
            if window is self._active:
                self._interrupt()
            self._windows.remove(window)

    async def serve_experimenter(self, client: Client) -> None:
        self._watchers[client] = {}
        try:
            async for message in client:
                self._guarded(client, self._hear_experimenter, message)
        finally:
            del self._watchers[client]

    @property
    def _active(self) -> _Window | None:
        return self._windows[-1] if self._windows else None

    @property
    def _unplayable(self) -> list[str] | None:
        window = self._active
        return window.unplayable if window and window.media_turn == self._session.progress.turn else None

    def _check(self) -> dict[str, Any]:
        return checks(self._equipment, self._unplayable, self._accepted_turn == self._session.progress.turn)

    def _window_state(self) -> dict[str, Any]:
        window, progress = self._active, self._session.progress
        started = progress.shown_at if progress.running else None
        return {
            "connected": window is not None,
            "unplayable": self._unplayable,
            "elapsed": None if started is None else int(now() - started),
            "seconds": progress.step.seconds,
            "timed": progress.step.timed,
            "heartbeat": int(now()),
            "clock_error": round(window.clock.error, 4) if window and len(window.clock) else None,
        }

    def _guarded(self, client: Client, hear: Callable[..., None], *arguments: Any) -> None:
        """The next view is the acknowledgement, and only a record on the disk changes it."""
        try:
            hear(*arguments)
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            client.send({"type": "refused", "reason": str(error)[:200]})
        except OSError as error:
            self._runner.tell(f"The journal cannot be written ({error.strerror}). Free some space.")
            client.send({"type": "not_saved"})
        self.publish()

    def _hear_participant(self, window: _Window, message: dict[str, Any]) -> None:
        session, progress, kind = self._session, self._session.progress, message["type"]
        step, open_ended = progress.step, session.study.until_proven_minutes is not None
        if kind == "own_media":
            if (count := max(0, int(message["count"]))) != progress.own_media and step.kind != "end":
                session.note("own_media", count=count)
        elif kind == "media":
            window.media_turn = message["turn"]
            window.unplayable = [file for n, file in enumerate(session.study.files) if n in message["unplayable"]]
            for file in window.unplayable:
                self._runner.tell(f"The participant's browser cannot play {file}. Convert it, and reload that page.")
        elif kind == "withdraw" and not session.study.calibration:
            self._end("withdrawn", message)
        elif kind == "jump" and isinstance(session, PreviewSession):
            session.jump_to(int(message["to"]))
        elif message["turn"] != progress.turn or step.kind == "end":
            return  # A repetition, or overtaken by the experimenter.
        elif kind == "shown" and progress.shown_at is None:
            session.note("shown", **self._stamp(window, message))
        elif kind == "shown" and not step.timed:
            session.note("reloaded")
        elif kind == "done":
            self._finish_step(window, message)
        elif kind == "decline" and open_ended and step.clip:
            session.note("declined")
        elif kind == "decline" and session.study.calibration and step.kind in ("briefing", "clip"):
            session.note("skipped", to=progress.skip_target())
        elif kind == "finish" and open_ended and (step.kind == "briefing" or session.study.cued):
            session.note("ended", reason="asked")
        elif kind == "hidden":
            self._interrupt()
        elif kind == "failed" and step.task == OWN_MEDIA:
            session.note("skipped", to=progress.skip_target())
        elif kind == "failed" and step.file:
            session.note("paused")
            self._runner.tell(f"{step.file} failed while playing. Resume to try again, or skip it.")

    def _hear_experimenter(self, message: dict[str, Any]) -> None:
        session, progress, kind = self._session, self._session.progress, message["type"]
        if kind == "pause" and not progress.paused and progress.step.kind != "end":
            session.note("paused")
        elif kind == "resume" and progress.paused:
            session.note("resumed")
        elif kind == "end":
            self._end("withdrawn" if message.get("delete") else "experimenter", message)
        elif kind == "headset":
            offered = self._equipment.others
            self._equipment.chosen = next((each for each in offered if exactly(each) == message["id"]), None)
        elif message.get("turn") != progress.turn:
            return  # It was meant for a step that has passed.
        elif kind == "skip" and (target := progress.skip_target()) is not None:
            session.note("skipped", to=target)
        elif kind == "repeat" and (target := progress.repeat_target()) is not None:
            session.note("repeated", to=target)
        elif kind == "accept":
            self._accepted_turn = progress.turn

    def _finish_step(self, window: _Window, message: dict[str, Any]) -> None:
        session, progress, headset = self._session, self._session.progress, self._equipment.headset
        step, shown_at = progress.step, progress.shown_at
        if step.timed and shown_at is None:
            raise ValueError("its start is not on record")
        if step.kind in _MEASURED and headset and shown_at is not None and headset.lacked_eeg(shown_at):
            return self._break_off_for_eeg()
        details = self._passed_check() if step.kind == "check" else {}
        answer = checked_answer(step, message.get("answer"), session.study.questionnaire)
        session.note("done", **self._stamp(window, message), answer=answer, **details)

    def _end(self, reason: str, message: dict[str, Any]) -> None:
        progress, delete = self._session.progress, message.get("delete") is True
        if not progress.closed and (progress.step.kind != "end" or delete):
            self._session.note("ended", reason=reason, delete=delete)

    def _watch_equipment(self) -> None:
        progress = self._session.progress
        if progress.running and progress.step.kind in _MEASURED and not self._equipment.receiving:
            self._break_off_for_eeg()
        elif not self._equipment.listening:
            self._interrupt()

    def _break_off_for_eeg(self) -> None:
        self._runner.tell(f"The EEG was lost during '{self._session.progress.step.title}', so it is offered again.")
        self._session.note("lost_eeg")

    def _passed_check(self) -> dict[str, Any]:
        check = self._check()
        if not check["passed"] and not (check["only_poor"] and self._session.study.calibration):
            raise ValueError("the checks have not passed")
        return {"quality": dict(check["electrodes"])}

    def _stamp(self, window: _Window, message: dict[str, Any]) -> dict[str, Any]:
        time, error = window.clock.map(message["at"] / 1000)
        return {"time": min(time, now()), "clock_error": round(error, 5)}

    def _interrupt(self) -> None:
        if self._session.progress.running:
            self._session.note("interrupted")

    async def _keep_time(self, window: _Window) -> None:
        while True:
            if window.trip is None or now() - window.trip[1] > _LOST_TRIP_SECONDS:
                self._start_trip(window)
            await asyncio.sleep(_TRIP_SECONDS)

    def _start_trip(self, window: _Window) -> None:
        window.trip = (next(self._trips), now())
        window.client.send({"type": "ping", "trip": window.trip[0]})

    def _end_trip(self, window: _Window, message: dict[str, Any]) -> None:
        received, at = now(), message.get("at")
        if window.trip is None or message.get("trip") != window.trip[0]:
            return
        if isinstance(at, int | float) and 0 <= at < 1e15:
            window.clock.add(window.trip[1], at / 1000, received)
        window.trip = None
        if len(window.clock) < _FIRST_TRIPS:
            self._start_trip(window)
        elif window.told is None:
            self.publish()
