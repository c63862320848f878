"""Writing reviews in the background, one at a time, and the list of sessions that they fill."""

import contextlib
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from affectlsl.console import log
from affectlsl.errors import AffectError

from ..session.child import run_to_end
from ..web.review import write_review
from .library import Library, SessionFolder, describe

_LIST_SECONDS = 2.0


class Reviews:
    """`code_flags` name the user's code, which no session's folder may do."""

    def __init__(self, code_flags: Sequence[str]) -> None:
        self._code_flags = code_flags
        self._writer = ThreadPoolExecutor(1, "review")
        self._jobs: dict[Path, Future[str]] = {}
        """Each gives what went wrong, if anything. A person's own folder stands for their trend."""
        self._summariser = ThreadPoolExecutor(1, "summary")
        self._summarised: set[Path] = set()
        self._closing = threading.Event()
        self._scratch = tempfile.TemporaryDirectory(prefix="affectlsl-", ignore_cleanup_errors=True)
        self._listed: list[dict[str, object]] = []
        self._people: list[dict[str, str]] = []
        self._listed_for: object = None
        self._list_at = 0.0

    def trend_page(self, library: Library) -> Path:
        """Not in the person's folder, where it would outlast the sessions that they delete."""
        return Path(self._scratch.name) / f"{library.path.name}.html"

    def is_writing(self, folder: SessionFolder) -> bool:
        return folder.path in self._jobs and not self._jobs[folder.path].done()

    def write(self, folder: SessionFolder) -> None:
        self._summarised.add(folder.path)
        self._submit(folder.path, lambda: self._review(folder))

    def summarise(self, folders: Iterable[SessionFolder]) -> None:
        """Find the figures of sessions that lack them. Their reviews stay as they are."""
        for folder in folders:
            if folder.path not in self._summarised and not folder.summary:
                self._summarised.add(folder.path)
                self._summariser.submit(self._summarise, folder)

    def write_trend(self, library: Library) -> None:
        recordings = [path for folder in _comparable(library.sessions()) for path in folder.recordings]
        flags = ["--compare=day", "--same-person"]
        self._submit(library.path, lambda: write_review(recordings, self.trend_page(library), flags))

    def forget(self, library: Library) -> None:
        """After a session was deleted."""
        self._list_at = 0.0
        self.trend_page(library).unlink(missing_ok=True)

    def describe(self, library: Library, running: SessionFolder | None) -> dict[str, object]:
        # Before the folders are listed, so that a review is on disk by the time that it counts as written.
        busy = [path for path, job in self._jobs.items() if not job.done()]
        failed = {path: job.result() for path, job in self._jobs.items() if path not in busy and job.result()}
        if time.monotonic() >= self._list_at or (busy, library, running) != self._listed_for:
            self._list_at, self._listed_for = time.monotonic() + _LIST_SECONDS, (busy, library, running)
            with contextlib.suppress(OSError):
                self._listed = [describe(folder) for folder in library.sessions() if folder != running]
                self._people = library.people()
        return {
            "sessions": self._listed,
            "people": self._people,
            "writing": [path.name for path in busy if path.parent == library.path],
            "failed": {path.name: why for path, why in failed.items() if path.parent == library.path},
            "trend": {"writing": library.path in busy, "failed": failed.get(library.path, "")},
        }

    def finish(self) -> None:
        self._closing.set()
        self._summariser.shutdown(cancel_futures=True)
        self._writer.shutdown()
        self._scratch.cleanup()

    def _submit(self, key: Path, work: Callable[[], None]) -> None:
        def job() -> str:
            try:
                work()
            except (AffectError, OSError) as error:
                log.warning("%s", error)
                return str(error)
            return ""

        if key not in self._jobs or self._jobs[key].done():
            self._jobs[key] = self._writer.submit(job)

    def _review(self, folder: SessionFolder) -> None:
        log.info("Writing the review…")
        with tempfile.TemporaryFile() as output:
            write_review(folder.recordings, folder.review, self._flags(folder), output)
            folder.keep_summary(output)
        show_file("Review", folder.review)

    def _summarise(self, folder: SessionFolder) -> None:
        with tempfile.TemporaryFile() as output, contextlib.suppress(AffectError):
            run_to_end(["analyse", *map(str, folder.recordings), "--json", *self._flags(folder)], output, self._closing)
            folder.keep_summary(output)

    def _flags(self, folder: SessionFolder) -> list[str]:
        model = [f"--model={folder.first_model}"] if folder.first_model.is_file() else []
        return ["--one-session", *model, *folder.flags, *self._code_flags]


def _comparable(sessions: list[SessionFolder]) -> list[SessionFolder]:
    """Simulated days never stand among real ones."""
    return [folder for folder in sessions if "simulated" not in folder.name.lower()] or sessions


def show_file(kind: str, path: Path) -> None:
    # A terminal that was closed must not keep the review from being written.
    with contextlib.suppress(OSError):
        print(f"{kind}: {path}", flush=True)
