"""The start page's routes, beside the dashboard's and the calibration's, and its life from start to stop."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from aiohttp import web

from affectlsl.browser import open_browser
from affectlsl.console import log
from affectlsl.data.streams import StreamSpec, desc_xml
from affectlsl.data.targets import Target
from affectlsl.lsl.outlets import Outlet

from ..dashboard.hub import Hub
from ..dashboard.person import HeadsetId
from ..dashboard.server import FEED, dashboard_app, ratings_outlet
from ..dashboard.sources import Sources
from ..experiment.hosted import HostedCalibration
from ..web.review import ReviewServer
from ..web.server import add_static, page, serving
from ..web.sockets import Client, connected
from .guide import Guide
from .library import Library
from .receivers import Receivers
from .session import SessionSetup

_STATIC = Path(__file__).parent / "static"
_TELL_SECONDS = 0.1


@dataclass(frozen=True)
class StartOptions:
    port: int
    browser: bool
    flags: Sequence[str] = ()
    """For `process`."""
    origins: Sequence[str] = ()


async def run_start(library: Library, receivers: Receivers, options: StartOptions, stop: threading.Event) -> None:
    hub, reviews = Hub(), ReviewServer()
    app = dashboard_app(hub, "/dashboard")
    clients: set[Client] = set()

    def wearer() -> tuple[StreamSpec, Path] | None:
        return (session.headset.eeg, session.folder.path) if (session := guide.session) else None

    def states() -> Target | None:
        return session.teaching if (session := guide.session) else None

    hosted = HostedCalibration(app, wearer, states, lambda: guide.library.person)
    _add_routes(app, lambda: guide, reviews, clients)
    # A headset brings several marker streams, and the terminal is for what the person needs to know.
    log.addFilter(lambda record: record.module != "marker_feed" or record.levelno > logging.INFO)
    async with serving(app, _usable(options.port), origins=[(FEED, origin) for origin in options.origins]) as site:
        with ratings_outlet(site, desc_xml({"session": "start"})) as ratings:
            guide = Guide(library, receivers, SessionSetup(ratings, [hosted.markers], options.flags))
            site.announce("Start page", browser=options.browser)
            if library.person != library.typed:
                log.warning("'%s' is taken to be %s, whose folder is %s.", library.typed, library.person, library.path)
            guided = threading.Event()
            relay = asyncio.create_task(_relay(hub, guide, ratings, guided))
            relay.add_done_callback(lambda _: stop.set())
            guiding = asyncio.create_task(asyncio.to_thread(guide.run, stop))
            try:
                told: dict[str, object] = {}
                while not (await asyncio.wait([guiding], timeout=_TELL_SECONDS))[0]:
                    if guide.state != told:
                        told = guide.state
                        for client in clients:
                            client.send(told)
                if (last := guiding.result()) and last.review.is_file():
                    pages = hub.send_pages({"type": "review", "url": f"/sessions/{quote(last.name)}?last"})
                    await reviews.until_fetched(pages)
                    if options.browser and not pages:
                        open_browser(last.review.as_uri(), wait=True)
            finally:
                guided.set()
                await relay


def _add_routes(app: web.Application, guide: Callable[[], Guide], reviews: ReviewServer, clients: set[Client]) -> None:
    async def talk(request: web.Request) -> web.StreamResponse:
        async with connected(request) as client:
            if guide().state:
                client.send(guide().state)
            clients.add(client)
            try:
                async for message in client:
                    guide().ask(message)
            finally:
                clients.discard(client)
        return client.response

    async def show_review(request: web.Request) -> web.Response:
        if (folder := await asyncio.to_thread(guide().library.find, request.match_info["name"])) is None:
            raise web.HTTPNotFound(text="There is no such session.")
        return await reviews.respond(folder.review, back="last" not in request.query)

    async def show_trend(_request: web.Request) -> web.Response:
        library = guide().library
        return await reviews.respond(guide().reviews.trend_page(library), back=True, folder=library.path)

    add_static(app, "start", _STATIC)
    app.router.add_get("/", page(_STATIC / "index.html"))
    app.router.add_get("/guide", talk)
    app.router.add_get("/sessions/{name}", show_review)
    app.router.add_get("/trend", show_trend)


async def _relay(hub: Hub, guide: Guide, ratings: Outlet, guided: threading.Event) -> None:
    """The pages get the session's headset, and nobody else's."""

    def is_over() -> bool:
        return guided.is_set() or guide.session is not session or bool(session and session.headset is not headset)

    while not guided.is_set():
        with contextlib.ExitStack() as stack:
            sources = None
            if session := guide.session:
                headset = session.headset
                only = [HeadsetId.of(headset.eeg)]
                sources = stack.enter_context(Sources(only, session.live.markers, {}, ratings.spec.source_id))
            await hub.run(sources, ratings, is_over)
            hub.forget_everyone()
            await asyncio.to_thread(stack.close)


def _usable(port: int) -> int:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        log.warning("Port %d cannot be used (%s), so the page takes another.", port, error.strerror)
        return 0
    return port
