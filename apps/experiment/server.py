"""`affectlsl experiment`: the routes, and the program from start to stop."""

import asyncio
import contextlib
import secrets
import threading
from collections.abc import AsyncIterator, Coroutine, Iterator
from pathlib import Path

from aiohttp import web

from affectlsl.console import log
from affectlsl.errors import AffectError

from ..web.server import make_app, page, serving, until
from ..web.sockets import connected
from .acquisition import Acquisition
from .clips import media_type
from .options import ExperimentOptions
from .pages import Pages
from .preview import NoEquipment
from .reception import Reception
from .runner import Runner
from .session import Session
from .study import Study, media_path
from .terminal import introduce, print_result

STATIC = Path(__file__).parent / "static"
_LAST_VIEW_SECONDS = 1.0


def build_app(pages: Pages | Reception, media: list[Path], key: str | None) -> web.Application:
    """With a `key`, the token alone opens only the participant's page."""

    async def participant(request: web.Request) -> web.StreamResponse:
        async with connected(request) as client:
            await pages.serve_participant(client)
        return client.response

    async def experimenter(request: web.Request) -> web.StreamResponse:
        if key and not secrets.compare_digest(request.query.get("key", "").encode(errors="replace"), key.encode()):
            raise web.HTTPForbidden(text="This needs the experimenter's key. Open the whole address that was printed.")
        async with connected(request) as client:
            await pages.serve_experimenter(client)
        return client.response

    files = {str(number): path for number, path in enumerate(media)}

    async def medium(request: web.Request) -> web.StreamResponse:
        if (path := files.get(request.match_info["number"])) is None:
            raise web.HTTPNotFound
        return web.FileResponse(path, headers={"Content-Type": media_type(path.name)})

    app = make_app(STATIC)
    app.router.add_get("/", page(STATIC / "participant.html"))
    app.router.add_get("/experimenter", page(STATIC / "experimenter.html"))
    app.router.add_get("/ws/participant", participant)
    app.router.add_get("/ws/experimenter", experimenter)
    app.router.add_get("/media/{number}", medium)
    return app


async def run_experiment(
    session: Session,
    study_path: Path,
    options: ExperimentOptions,
    port: int,
    allow_network: bool,
    browser: bool,
    stop: threading.Event,
) -> None:
    runner = Runner((NoEquipment if session.is_preview else Acquisition)(session, options))
    pages = Pages(runner)
    alone = session.study.calibration or session.is_preview
    async with _serving(pages, session.study, study_path, port, allow_network, browser, alone):
        if session.is_preview:
            log.info("This is a preview: nothing is recorded. Stop it with Ctrl-C.")
            await _first_of(pages.keep_up(), until(stop))
            return
        introduce(runner)
        await conduct(runner, pages, until(stop))
    print_result(runner)


async def ask_and_run(
    reception: Reception,
    study_path: Path,
    options: ExperimentOptions,
    port: int,
    allow_network: bool,
    browser: bool,
    stop: threading.Event,
) -> None:
    """Nothing is recorded until a page has said whose session this is."""
    study = reception.study
    async with _serving(reception, study, study_path, port, allow_network, browser, study.calibration):
        codes = ", ".join(stored.participant for stored in reception.unfinished)
        log.info("Unfinished sessions: %s. Choose on the experimenter's page whether to resume or begin anew.", codes)
        log.info("To resume without being asked, give --participant %s.", reception.unfinished[0].participant)
        await _first_of(reception.wait(), until(stop))
        if reception.session is None:
            return
        with contextlib.closing(reception.session) as session:
            runner = Runner(Acquisition(session, options))
            introduce(runner)
            await reception.hand_over(pages := Pages(runner))
            await conduct(runner, pages, until(stop))
    print_result(runner)


@contextlib.asynccontextmanager
async def _serving(
    pages: Pages | Reception, study: Study, study_path: Path, port: int, allow_network: bool, browser: bool, alone: bool
) -> AsyncIterator[None]:
    key = secrets.token_urlsafe(16) if allow_network else None
    app = build_app(pages, [media_path(study_path, file) for file in study.files], key)
    async with serving(app, port, allow_network) as site:
        site.announce("Participant", "/", browser and alone)
        site.announce("Experimenter", f"/experimenter?key={key}" if key else "/experimenter", browser and not alone)
        yield


async def _first_of(*jobs: Coroutine[None, None, None]) -> None:
    """Run jobs until one of them ends, and raise its error."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in ended:
            task.result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


async def conduct(runner: Runner, pages: Pages, stopped: Coroutine[None, None, None]) -> None:
    """Run a session until it is complete or `stopped` returns. Either way, all of it is then saved."""
    session = runner.session
    try:
        with _naming_disk_errors(session):
            await _first_of(runner.run(), pages.keep_up(), stopped)
        pages.publish()
        await asyncio.sleep(_LAST_VIEW_SECONDS if session.progress.closed else 0)
    finally:
        if not session.progress.closed:
            await _break_off(runner)


async def _break_off(runner: Runner) -> None:
    session = runner.session
    with contextlib.suppress(OSError):
        if session.progress.running:
            session.note("interrupted")
    session.send_markers()
    await runner.equipment.stop()
    if session.progress.to_delete:
        session.delete()
    else:
        await runner.write_tables()


@contextlib.contextmanager
def _naming_disk_errors(session: Session) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AffectError(
            f"Writing to {session.folder} failed ({error.strerror}).",
            "Free some space, and run the same command to resume.",
        ) from error
