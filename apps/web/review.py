"""A recording's review: written by `affectlsl analyse`, and shown by our servers."""

import asyncio
import contextlib
import html
import re
from collections.abc import Sequence
from pathlib import Path

from aiohttp import web

from affectlsl.errors import AffectError

from ..session.child import run_to_end

_FETCH_SECONDS = 5.0
# The page states its own policy. The sandbox also keeps its scripts away from the server that shows it.
_POLICY = "frame-ancestors 'none'; sandbox allow-scripts allow-downloads"


def write_review(recordings: Sequence[Path], review: Path, flags: Sequence[str] = ()) -> None:
    """It blocks. The paths must be absolute, so that none reads as a flag."""
    try:
        run_to_end(["analyse", *map(str, recordings), f"--report={review}", "--no-browser", *flags])
    except AffectError as error:
        raise AffectError("There is no review.", error.cause) from error


class ReviewServer:
    """Serves reviews under a line that says where the files are."""

    def __init__(self) -> None:
        self._fetched = 0

    async def respond(self, review: Path, back: bool = False) -> web.Response:
        try:
            text = await asyncio.to_thread(review.read_text, "utf-8", "replace")
        except OSError as error:
            raise web.HTTPNotFound(text="There is no such review.") from error
        link = '<a href="/#finish">← All sessions</a> &ensp; ' if back else ""
        folder = html.escape(str(review.parent))
        bar = f'<div id="saved-in" class="tiles"><p>{link}The files are in <code>{folder}</code></p></div>'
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
