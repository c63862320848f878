"""A calibration inside another app's server, against the processor and recorder that this app already runs."""

import asyncio
import contextlib
import secrets
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from affectlsl.console import log
from affectlsl.data.streams import StreamSpec, marker_spec
from affectlsl.data.targets import Target
from affectlsl.errors import AffectError
from affectlsl.lsl.discovery import find
from affectlsl.lsl.outlets import Outlet, close_outlets

from ..session.queries import exactly
from ..session.readout import Readout
from ..web.server import page
from ..web.sockets import Client, connected
from .equipment import Equipment
from .folders import sessions_of
from .options import ExperimentOptions
from .pages import Pages
from .runner import Runner
from .server import STATIC, conduct
from .session import Session
from .signal_monitor import SignalMonitor
from .study import CALIBRATION, Study, cued_study, load_study
from .verdicts import standing

Wearer = Callable[[], tuple[StreamSpec, Path] | None]
"""The EEG that is being processed and its session's folder, or None while there is none."""
_WAY_BACK = {"calibration": "/", "teach": "/#teach"}
_CODE = "me"
_TICK_SECONDS = 0.1
_LOOK_SECONDS = 1.0


class HostedCalibration:
    """Adds /calibration/ and /teach/ to an application. Opening one begins or resumes, and its pages lead back to /.

    /teach/ cues the classes of the target that `states` gives. The app's processor must learn that target, and it and
    the recorder must take the stream `markers`.
    """

    def __init__(
        self,
        app: web.Application,
        wearer: Wearer,
        states: Callable[[], Target | None] = lambda: None,
        person: Callable[[], str] = lambda: _CODE,
    ) -> None:
        self.markers = marker_spec("Calibration", f"affectlsl-calibration:{secrets.token_hex(6)}")
        # There from the start, so that the programs listen long before the first trial.
        self._outlet = Outlet(self.markers)
        self._wearer, self._states, self._person = wearer, states, person
        self._hosted: _HostedSession | None = None
        self._joining = asyncio.Lock()
        for title in _WAY_BACK:
            app.router.add_get(f"/{title}/", self._page)
            app.router.add_get(f"/{title}/ws/participant", self._socket)
            for path in STATIC.iterdir():
                if path.suffix in (".js", ".css"):
                    app.router.add_get(f"/{title}/static/{path.name}", page(path))
        app.on_cleanup.append(self._close)

    @property
    def running(self) -> bool:
        """Whether its page is open, and the calibration unfinished."""
        return self._hosted is not None and not self._hosted.over

    async def _page(self, request: web.Request) -> web.StreamResponse:
        if self._subject(_title(request)) is None:
            raise web.HTTPSeeOther("/")
        return await page(STATIC / "participant.html")(request)

    async def _socket(self, request: web.Request) -> web.StreamResponse:
        language = request.query.get("language")
        async with connected(request) as client:
            try:
                hosted = await self._join(client, _title(request), language if language in ("en", "de") else None)
            except AffectError as error:
                await client.response.send_json({"type": "unavailable", "reason": str(error)})
                return client.response
            try:
                await hosted.pages.serve_participant(client)
            finally:
                hosted.clients.discard(client)
        return client.response

    def _subject(self, title: str) -> tuple[StreamSpec, Path, Target | None] | None:
        """Who is taught what. A hosted session lasts only while this stays the same."""
        worn, states = self._wearer(), self._states() if title == "teach" else None
        return (*worn, states) if worn and (states or title != "teach") else None

    async def _join(self, client: Client, title: str, language: str | None) -> "_HostedSession":
        async with self._joining:
            if self._hosted and self._hosted.over:
                await asyncio.wait([self._hosted.task])
                self._hosted = None
            if self._hosted and self._hosted.title != title:
                raise AffectError("Another window is in the middle of a calibration.", "Finish or close it first.")
            if self._hosted is None:
                self._hosted = self._begin(title, language)
            self._hosted.clients.add(client)
            return self._hosted

    def _begin(self, title: str, language: str | None) -> "_HostedSession":
        if (subject := self._subject(title)) is None:
            raise AffectError("No headset is connected.", "Go back, and connect one.")
        eeg, folder, states = subject
        study: Study = cued_study(states, language) if states else load_study(CALIBRATION, language)
        changed = any(stored.change_to(study) for stored in sessions_of(folder, title, _CODE)[-1:])
        session = Session(study, title, _CODE, folder, outlet=self._outlet, language=language, anew=changed)

        def goes_on() -> bool:
            now = self._subject(title)
            return now is not None and (exactly(now[0]), *now[1:]) == (exactly(eeg), folder, states)

        return _HostedSession(Runner(_HostsEquipment(session, eeg), self._person()), goes_on)

    async def _close(self, _app: web.Application) -> None:
        if self._hosted:
            self._hosted.clients.clear()
            await asyncio.wait([self._hosted.task])
        await asyncio.to_thread(close_outlets, [self._outlet])


def _title(request: web.Request) -> str:
    return request.path.split("/")[1]


class _HostedSession:
    """A session for as long as a page shows it. The journal carries it from one visit to the next."""

    def __init__(self, runner: Runner, goes_on: Callable[[], bool]) -> None:
        self._runner, self._session, self._goes_on = runner, runner.session, goes_on
        self._left = False
        self.title = runner.session.title
        self.pages = Pages(runner, back=_WAY_BACK[self.title])
        self.clients: set[Client] = set()
        self.task = asyncio.create_task(self._run())

    @property
    def over(self) -> bool:
        return self._left or self._session.progress.closed or self.task.done()

    async def _run(self) -> None:
        try:
            await conduct(self._runner, self.pages, self._until_left())
        except AffectError as error:
            log.warning("The calibration stopped. %s", error)
        finally:
            if not self._session.progress.closed:
                await asyncio.gather(*(client.close() for client in list(self.clients)))
            self._session.close()

    async def _until_left(self) -> None:
        while self.clients and self._goes_on():
            await asyncio.sleep(_TICK_SECONDS)
        self._left = True


class _HostsEquipment(Equipment):
    """Only listens to the headset and the processor, and neither starts nor stops anything."""

    def __init__(self, session: Session, eeg: StreamSpec) -> None:
        super().__init__(session, ExperimentOptions(record=False))
        self._eeg = eeg
        self.readout = Readout(eeg)

    @property
    def listening(self) -> bool:
        learns = all(standing(self.status, name) for name in self.session.study.learned)
        return super().listening and learns and self.session.outlet.has_consumers

    def say(self, text: str) -> None:
        self.doing = text  # The host speaks for its programs.

    async def update(self) -> None:
        self.note_headset(self._eeg)
        if self.headset is None or self.headset.inlet.lost:
            for info in (await asyncio.to_thread(find, [exactly(self._eeg)], _LOOK_SECONDS))[:1]:
                with contextlib.suppress(ConnectionError):
                    self.headset = await asyncio.to_thread(SignalMonitor, info)
