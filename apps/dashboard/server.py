"""The dashboard's routes, and its life from start to stop."""

import asyncio
import contextlib
import itertools
import socket
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from aiohttp import web

from affectlsl.data.streams import marker_spec
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet, close_outlets

from ..web.review import ReviewServer
from ..web.server import Site, make_app, page, serving
from ..web.sockets import connected
from . import RATINGS_STREAM
from .classroom import summary_csv, timeline_csv
from .hub import FEED_VERSION, Hub
from .sources import Sources

_STATIC = Path(__file__).parent / "static"
_BOM = "\ufeff"
"""Without it, Excel misreads every letter beyond ASCII."""
FEED = f"/feed/v{FEED_VERSION}"


@dataclass(frozen=True)
class DashboardOptions:
    port: int
    allow_network: bool = False
    browser: bool = False
    origins: Sequence[str] = ()
    only: Sequence[str] = ()
    markers: str | None = None
    marker_map: Mapping[str, str] = field(default_factory=dict)
    review: Path | None = None
    """If this file exists when the dashboard stops, its pages end on it."""


async def run_dashboard(settings: DashboardOptions, stop: threading.Event) -> None:
    hub, reviews = Hub(), ReviewServer()
    app = dashboard_app(hub, "/")
    last_page = reviews.add_last_page(app, review) if (review := settings.review) else None
    origins = [(FEED, origin) for origin in settings.origins]
    async with serving(app, settings.port, settings.allow_network, origins) as site:
        with (
            ratings_outlet(site) as ratings,
            Sources(settings.only, settings.markers, settings.marker_map, ratings.spec.source_id) as sources,
        ):
            site.announce("Dashboard", browser=settings.browser)
            await hub.run(sources, ratings, stop.is_set)
            if review and review.is_file():
                await reviews.until_fetched(hub.send_pages({"type": "review", "url": last_page}))


@contextlib.contextmanager
def ratings_outlet(site: Site, desc: str = "<desc/>") -> Iterator[Outlet]:
    """Open it from the start, since a processor hears nothing that was sent before it connected."""
    ratings = Outlet(marker_spec(RATINGS_STREAM, f"affectlsl-dashboard:{socket.gethostname()}:{site.port}", desc=desc))
    try:
        yield ratings
    finally:
        close_outlets([ratings])


def dashboard_app(hub: Hub, path: str) -> web.Application:
    """Its page is at `path`."""

    async def stream(request: web.Request) -> web.StreamResponse:
        async with connected(request) as client:
            hub.join(client, is_page=request.path != FEED)
            try:
                async for message in client:
                    if request.path != FEED:
                        hub.hear(client, message)
            finally:
                hub.leave(client)
        return client.response

    async def summary(request: web.Request) -> web.StreamResponse:
        return await _download(request, [await asyncio.to_thread(summary_csv, hub.learners())])

    async def timeline(request: web.Request) -> web.StreamResponse:
        return await _download(request, timeline_csv(hub.learners(), time.time() - now()))

    app = make_app(_STATIC)
    app.router.add_get(path, page(_STATIC / "index.html"))
    app.router.add_get("/page", stream)
    app.router.add_get(FEED, stream)
    app.router.add_get("/summary.csv", summary, allow_head=False)
    app.router.add_get("/timeline.csv", timeline, allow_head=False)
    return app


async def _download(request: web.Request, parts: Iterable[str]) -> web.StreamResponse:
    response = web.StreamResponse(
        headers={"Content-Type": "text/csv; charset=utf-8", "Content-Disposition": "attachment"}
    )
    await response.prepare(request)
    remaining = itertools.chain([_BOM], parts)
    while (part := await asyncio.to_thread(next, remaining, None)) is not None:
        await response.write(part.encode(errors="replace"))
    return response
