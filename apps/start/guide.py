"""Leads from a headset to a review, with or without a page. It blocks, so the server gives it a thread."""

import contextlib
import queue
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from affectlsl.console import log
from affectlsl.errors import AffectError
from affectlsl.lsl.discovery import Watcher

from ..session.supervisor import stop_in_order
from .headsets import FoundHeadset, headsets_among
from .library import Library, SessionFolder, describe
from .receivers import Receivers
from .session import GuidedSession, review

_LOOK_SECONDS = 0.1
_LIST_SECONDS = 2.0
_FIRST_LOOK_SECONDS = 1.0
"""The headsets that are there from the start have all answered by then."""
_TOGETHER_SECONDS = 3.0
"""Headsets found within this time of each other may have come together: finding one can take two seconds."""
_LONGEST_DEVICE = 100


class Guide:
    def __init__(self, library: Library, receivers: Receivers) -> None:
        self.session: GuidedSession | None = None
        self.state: dict[str, object] = {}
        """What the pages show. It is replaced, never changed, so another thread may read it."""
        self._library, self._receivers = library, receivers
        self._wishes: queue.SimpleQueue[Mapping[str, Any]] = queue.SimpleQueue()
        self._headsets: list[FoundHeadset] = []
        self._takes_a_lone_one = True
        self._is_our_choice = self._asks = False
        self._writer = ThreadPoolExecutor(1, "review")
        self._reviews: dict[str, Future[str]] = {}
        self._listed: list[dict[str, object]] = []
        self._list_at = 0.0
        self._trouble = ""

    def ask(self, wish: Mapping[str, Any]) -> None:
        """Take a page's message, from any thread."""
        self._wishes.put(wish)

    def run(self, stop: threading.Event) -> SessionFolder | None:
        """Returns the session that the stop ended, with its review written."""
        settled_at = time.monotonic() + _FIRST_LOOK_SECONDS
        with self._writer, contextlib.ExitStack() as stack, Watcher(accept=lambda _: False) as watcher:
            stack.callback(self._stop_programs)
            while not stop.is_set():
                self._receivers.update()
                found = headsets_among(watcher.listed, self._receivers.ports)
                self._headsets = [each for each in found if self._receivers.simulated_name in (None, each.eeg.name)]
                try:
                    for _ in range(self._wishes.qsize()):
                        self._grant(self._wishes.get())
                    if time.monotonic() > settled_at:
                        self._choose()
                except AffectError as error:
                    log.warning("%s", error)
                    self._trouble = str(error)
                if self.session:
                    self.session.update()
                self._describe()
                stop.wait(_LOOK_SECONDS)
            return self._finish()

    def _grant(self, wish: Mapping[str, Any]) -> None:
        kind, self._trouble, self._list_at = wish.get("type"), "", 0.0
        folder = self._library.find(wish.get("session"))
        if kind == "choose":
            headset = next((each for each in self._headsets if each.id == wish.get("id")), None)
            if headset and not (self.session and self.session.headset.id == headset.id):
                self._finish()
                self._begin(headset)
        elif kind == "finish":
            self._finish()
        elif kind == "again" and not self.session:
            self._takes_a_lone_one = True
        elif kind == "bluetooth":
            device = wish.get("device")
            is_name = isinstance(device, str) and device.isprintable()
            self._receivers.use_bluetooth(str(device).strip()[:_LONGEST_DEVICE] if is_name else None)
        elif folder and not self._is_busy(folder):
            if kind == "review" and not folder.review.is_file():
                self._review(folder)
            elif kind == "delete":
                self._library.delete(folder)
                log.info("Deleted %s.", folder.path)

    def _choose(self) -> None:
        """A lone headset's programs start at once, since they take seconds to load. They give way to a question."""
        session, count = self.session, len(self._headsets)
        if session and self._is_our_choice and count > 1 and time.monotonic() < session.began_at + _TOGETHER_SECONDS:
            self.session = None
            session.live.stop()
            self._library.delete(session.folder)
        elif not session and self._takes_a_lone_one and count == 1:
            self._begin(self._headsets[0])
            self._is_our_choice = True
        asks = self.session is None and count > 1
        if asks and not self._asks:
            log.info(
                "There are several headsets: %s. Nothing is recorded until you choose on the page.",
                ", ".join(self._names()),
            )
        # Once there has been a choice to make, the one that remains may well be someone else's.
        self._asks, self._takes_a_lone_one = asks, self._takes_a_lone_one and not asks

    def _names(self) -> list[str]:
        labels = [each.label for each in self._headsets]
        return [each.id if labels.count(each.label) > 1 else each.label for each in self._headsets]

    def _begin(self, headset: FoundHeadset) -> None:
        self._takes_a_lone_one = self._is_our_choice = False
        self.session = GuidedSession(headset, self._library)
        log.info("Found '%s'. Recording to %s", headset.label, self.session.folder.recording)

    def _finish(self) -> SessionFolder | None:
        if (session := self.session) is None:
            return None
        self.state = self.state | {"finishing": True}
        session.live.stop()
        self.session, folder = None, session.folder
        if not folder.recordings:
            self._library.delete(folder)
            self._trouble = "The session ended before anything was recorded."
            log.info("%s", self._trouble)
            return None
        for path in folder.recordings:
            _show_file("Recording", path)
        if session.model.is_file():
            _show_file("Model", session.model)
        self._review(folder)
        return folder

    def _review(self, folder: SessionFolder) -> None:
        def write() -> str:
            log.info("Writing the review…")
            try:
                review(folder)
            except AffectError as error:
                log.warning("%s", error)
                return str(error)
            finally:
                self._list_at = 0.0
            _show_file("Review", folder.review)
            return ""

        self._reviews[folder.name] = self._writer.submit(write)

    def _is_busy(self, folder: SessionFolder) -> bool:
        writing = self._reviews.get(folder.name)
        return bool((self.session and self.session.folder == folder) or (writing and not writing.done()))

    def _stop_programs(self) -> None:
        if self.session:
            self.session.live.stop()
        stop_in_order(self._receivers.programs, type)

    def _describe(self) -> None:
        session = self.session
        # Before the folders are listed, so that a review is on disk by the time that it counts as written.
        writing = [name for name, future in self._reviews.items() if not future.done()]
        failed = {name: future.result() for name, future in self._reviews.items() if name not in writing}
        if time.monotonic() >= self._list_at or writing != self.state.get("writing"):
            self._list_at = time.monotonic() + _LIST_SECONDS
            with contextlib.suppress(OSError):
                earlier = [each for each in self._library.sessions() if not session or each != session.folder]
                self._listed = [describe(folder) for folder in earlier]
        self.state = {
            "type": "start",
            "person": self._library.person,
            "folder": str(self._library.path),
            **self._receivers.describe(),
            "headsets": [
                {"id": each.id, "label": name, "channels": len(each.eeg.channels), "rate": each.eeg.rate}
                for each, name in zip(self._headsets, self._names(), strict=True)
            ],
            "waiting": self._takes_a_lone_one,
            "session": session and session.describe(),
            "finishing": False,
            "sessions": self._listed,
            "writing": writing,
            "failed": {name: reason for name, reason in failed.items() if reason},
            "port_notices": self._receivers.notices,
            "notices": list(filter(None, [self._trouble, *(session.notices if session else [])])),
        }


def _show_file(kind: str, path: Path) -> None:
    # A terminal that was closed must not keep the review from being written.
    with contextlib.suppress(OSError):
        print(f"{kind}: {path}", flush=True)
