"""Leads from a headset to a review, with or without a page. It blocks, so the server gives it a thread."""

import contextlib
import queue
import threading
from collections.abc import Iterator, Mapping
from typing import Any

from affectlsl.console import log
from affectlsl.errors import AffectError
from affectlsl.lsl.liblsl import now
from affectlsl.ownership import is_same_headset

from ..session.supervisor import stop_in_order
from .headsets import FoundHeadset, Headsets
from .library import Library, SessionFolder
from .receivers import Receivers
from .reviews import Reviews, show_file
from .session import GuidedSession, SessionSetup

_LOOK_SECONDS = 0.1
_FIRST_LOOK_SECONDS = 1.0
"""The headsets that are there from the start have all answered by then."""
_TOGETHER_SECONDS = 3.0
"""Headsets found within this time of each other may have come together: finding one can take two seconds."""
_SHOWN_SECONDS = 3.0
_LONGEST_DEVICE = 100


class Guide:
    def __init__(self, library: Library, receivers: Receivers, setup: SessionSetup) -> None:
        self.library = library
        self.session: GuidedSession | None = None
        self.reviews = Reviews([flag for flag in setup.flags if flag.startswith("--code=")])
        self.state: dict[str, object] = {}
        """What the pages show. It is replaced, never changed, so another thread may read it."""
        self._receivers, self._setup = receivers, setup
        self._headsets = Headsets(setup.own_markers)
        self._requests: queue.SimpleQueue[Mapping[str, Any]] = queue.SimpleQueue()
        self._awaited: str | None = None
        """The headset that was chosen, until it sends."""
        self._takes_a_lone_one = True
        self._is_our_choice = self._asks = False
        self._traces_until = 0.0
        self._trouble = ""
        self._answered = 0

    def ask(self, request: Mapping[str, Any]) -> None:
        """Take a page's message, from any thread."""
        if request.get("type") == "traces":
            self._traces_until = now() + _SHOWN_SECONDS
        else:
            self._requests.put(request)

    def run(self, stop: threading.Event) -> SessionFolder | None:
        """Returns the session that the stop ended, with its review written."""
        settled_at, receivers = now() + _FIRST_LOOK_SECONDS, self._receivers
        with contextlib.ExitStack() as stack:
            for closing in (self.reviews.finish, self._headsets.close, self._stop_programs):
                stack.callback(closing)
            while not stop.is_set():
                receivers.update()
                with self._showing_errors():
                    # One at a time, since after a slow one the headsets must be listened to again.
                    if not self._requests.empty():
                        self._trouble, self._answered = "", self._answered + 1
                        self._answer(self._requests.get())
                    elif now() > settled_at:
                        self._choose()
                worn = self.session.headset if self.session else None
                self._headsets.update(worn, receivers.received, receivers.is_simulating, now() < self._traces_until)
                if self.session:
                    self.session.update()
                self._describe()
                stop.wait(_LOOK_SECONDS)
            return self._finish()

    @contextlib.contextmanager
    def _showing_errors(self) -> Iterator[None]:
        try:
            yield
        except AffectError as error:
            log.warning("%s", error)
            self._trouble = str(error)

    def _answer(self, request: Mapping[str, Any]) -> None:
        kind, session = request.get("type"), self.session
        headset = self._headsets.found.get(str(request.get("id")))
        if kind == "choose" and headset and not (session and session.headset is headset):
            if headset.is_taken:
                raise AffectError(f"Another program is processing '{headset.label}'.", "Stop that one first.")
            self._finish(discard=request.get("discard") is True)
            self._awaited, self._takes_a_lone_one = headset.id, False
        elif kind == "person":
            self._change_person(request)
        elif kind == "finish":
            self._finish()
        elif kind == "again" and not session:
            self._awaited, self._takes_a_lone_one = None, True
        elif kind == "bluetooth":
            device = request.get("device")
            is_name = isinstance(device, str) and device.isprintable()
            self._receivers.use_bluetooth(str(device).strip()[:_LONGEST_DEVICE] if is_name else None)
        elif kind == "summarise":
            self.reviews.summarise(each for each in self.library.sessions() if not self._is_busy(each))
        elif kind == "trend":
            self.reviews.write_trend(self.library)
        elif session and kind == "go on" and headset and headset in self._returns():
            self._go_on_with(session, headset)
        elif session and kind == "teach":
            session.teach(request.get("states"))
        elif session and kind == "threshold":
            session.set_threshold(request.get("measure"), request.get("value"), request.get("above") is not False)
        elif (folder := self.library.find(request.get("session"))) and not self._is_busy(folder):
            if kind == "review" and not folder.review.is_file():
                self.reviews.write(folder)
            elif kind == "delete":
                self._delete(folder)

    def _change_person(self, request: Mapping[str, Any]) -> None:
        """The headset stays, and a new session begins on it."""
        library = self.library.of_another(request.get("name"), request.get("folder"))
        if library.path != self.library.path:
            if self.session:
                self._awaited = self.session.headset.id
            self._finish(discard=request.get("discard") is True)
            self.library.remove_if_empty()
        self.library = library

    def _choose(self) -> None:
        """A lone headset's programs start at once, since they take seconds to load. They give way to a question."""
        session, found = self.session, self._headsets.found
        candidates = [each for each in found.values() if each.may_be_ours]
        if session and self._is_our_choice and len(candidates) > 1 and now() < session.began_at + _TOGETHER_SECONDS:
            self._finish(discard=True)
        elif session:
            # A script that is started again has a new source_id, if it leaves that to pylsl.
            returns = [each for each in self._returns() if is_same_headset(each.eeg, session.headset.eeg)]
            if len(returns) == 1 and session.headset.id not in found:
                self._go_on_with(session, returns[0])
        elif (chosen := found.get(self._awaited or "")) and chosen.is_sending and not chosen.is_taken:
            self._begin(chosen)
        elif self._takes_a_lone_one and len(candidates) == 1 and candidates[0].is_sending:
            self._begin(candidates[0])
            self._is_our_choice = True
        asks = self.session is None and self._awaited is None and len(candidates) > 1
        if asks and not self._asks:
            names = ", ".join(each.label for each in candidates)
            log.info("There are several headsets: %s. Nothing is recorded until you choose on the page.", names)
        # Once there has been a choice to make, the one that remains may well be someone else's.
        self._asks, self._takes_a_lone_one = asks, self._takes_a_lone_one and not asks

    def _returns(self) -> list[FoundHeadset]:
        """The headsets that may be ours, back under another address: of its kind, and new since it fell silent."""
        if not self.session or (worn := self.session.headset).is_sending:
            return []
        alike = (each for each in self._headsets.found.values() if each.kind == worn.kind and each.may_be_ours)
        return [each for each in alike if each.is_sending and each.sending_since > worn.heard_at - _LOOK_SECONDS]

    def _go_on_with(self, session: GuidedSession, headset: FoundHeadset) -> None:
        log.info("Going on with '%s', in the same session.", headset.label)
        earlier = session.headset
        session.go_on_with(headset, self._headsets.streams)
        self._headsets.release(earlier)

    def _begin(self, headset: FoundHeadset) -> None:
        self._awaited, self._takes_a_lone_one, self._is_our_choice = None, False, False
        self.session = GuidedSession(headset, self.library, self._setup, self._headsets.streams)
        log.info("Found '%s'. Recording to %s", headset.label, self.session.folder.recording)

    def _finish(self, discard: bool = False) -> SessionFolder | None:
        """To `discard` is to delete what was recorded, and to undo what the model learned from it."""
        if (session := self.session) is None:
            return None
        self.state = self.state | {"finishing": True}
        session.stop()
        self.session, folder = None, session.folder
        self._headsets.release(session.headset)
        if discard:
            session.restore_model()
        if discard or not (folder.recordings and session.has_eeg):
            self._delete(folder)
            self._trouble = "" if discard else "The session ended before anything was recorded."
            return None
        for path in folder.recordings:
            show_file("Recording", path)
        if session.model.is_file():
            show_file("Model", session.model)
        self.reviews.write(folder)
        return folder

    def _delete(self, folder: SessionFolder) -> None:
        self.library.delete(folder)
        self.reviews.forget(self.library)
        log.info("Deleted %s.", folder.path)

    def _is_busy(self, folder: SessionFolder) -> bool:
        return bool(self.session and self.session.folder == folder) or self.reviews.is_writing(folder)

    def _stop_programs(self) -> None:
        if self.session:
            self.session.stop()
        stop_in_order(self._receivers.programs, type)

    def _describe(self) -> None:
        session, library, returns = self.session, self.library, self._returns()
        headsets = [
            each.describe() | {"returns": each in returns, "trace": each.trace() if now() < self._traces_until else []}
            for each in self._headsets.found.values()
        ]
        self.state = {
            "type": "start",
            "person": library.person,
            "typed_person": library.typed,
            "folder": str(library.path),
            "folder_name": library.path.name,
            **self._receivers.describe(),
            **self.reviews.describe(library, session.folder if session else None),
            "headsets": headsets,
            "waiting": self._takes_a_lone_one,
            "awaited": self._awaited,
            "session": session.describe() if session else None,
            "finishing": False,
            "answered": self._answered,
            "port_notices": self._receivers.notices,
            "notices": list(filter(None, [self._trouble, *(session.notices if session else [])])),
        }
