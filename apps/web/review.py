"""A recording's review: written by `affectlsl analyse`, and shown by our servers."""

import asyncio
import contextlib
import html
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from aiohttp import web

from affectlsl.errors import AffectError

from ..session.child import run_to_end

_FETCH_SECONDS = 5.0
# The page states its own policy. The sandbox also keeps its scripts away from the server that shows it.
_POLICY = "frame-ancestors 'none'; sandbox allow-scripts allow-downloads"
_OPENING = '<!doctype html><title>Review</title><script src="/keep-review.js"></script>'
# A service worker, and the page's script that installs it. Nothing else answers a reload once the server has gone.
_KEEPER = """
if (self.document) {
  const open = () => location.replace("/review");
  setTimeout(open, 3000);
  navigator.serviceWorker?.register("/keep-review.js", { scope: "/review" }).then(({ installing }) => {
    if (installing) installing.onstatechange = () => installing.state === "activated" && open();
    else open();
  }, open);
} else {
  self.onfetch = (event) => event.respondWith(caches.open("review").then((kept) => fetch("/review").then(
    (page) => kept.put("/review", page.clone()).then(() => page, () => page), () => kept.match("/review"))));
}
"""


def write_review(
    recordings: Sequence[Path], review: Path, flags: Sequence[str] = (), summary: IO[bytes] | None = None
) -> None:
    """It blocks. The paths must be absolute, so that none reads as a flag. `summary` gets the JSON."""
    arguments = ["analyse", *map(str, recordings), f"--report={review}", "--no-browser", *flags]
    try:
        run_to_end([*arguments, "--json"] if summary else arguments, summary)
    except AffectError as error:
        raise AffectError("There is no review.", error.cause) from error


class ReviewServer:
    """Serves reviews under a line that says where the files are."""

    def __init__(self) -> None:
        self._fetched = 0

    def add_last_page(self, app: web.Application, review: Path) -> str:
        """Serve one review at /review. A page that is sent to the returned path can reload it after the server ends."""

        async def handle(request: web.Request) -> web.Response:
            if request.path == "/review":
                return await self.respond(review)
            text, kind = (_KEEPER, "javascript") if request.path.endswith(".js") else (_OPENING, "html")
            return web.Response(text=text, content_type=f"text/{kind}")

        app.add_routes(web.get(path, handle) for path in ("/review", "/keep-review", "/keep-review.js"))
        return "/keep-review"

    async def respond(self, review: Path, back: bool = False, folder: Path | None = None) -> web.Response:
        try:
            text = await asyncio.to_thread(review.read_text, "utf-8", "replace")
        except OSError as error:
            raise web.HTTPNotFound(text="There is no such review.") from error
        link = '<a href="/#finish">← All sessions</a> &ensp; ' if back else ""
        place = html.escape(str(folder or review.parent))
        bar = f'<div id="saved-in" class="tiles"><p>{link}The files are in <code>{place}</code></p></div>'
        self._fetched += 1
        page = re.sub(r"<body[^>]*>", lambda body: body[0] + bar, text, count=1)
        return web.Response(
            body=page.encode(errors="replace"),
            content_type="text/html",
            charset="utf-8",
            headers={"Content-Security-Policy": _POLICY},
        )

    async def until_fetched(self, pages: int) -> None:
        """Before a server closes, the pages that it has just sent to a review get a moment to load it."""
        wanted = self._fetched + pages
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_FETCH_SECONDS):
                while self._fetched < wanted:
                    await asyncio.sleep(0.05)
