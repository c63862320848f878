"""One participant's session: its folder, its journal and its markers."""

import json
import math
import secrets
import shutil
from datetime import datetime
from pathlib import Path
from typing import Any

from affectlsl import __version__
from affectlsl.data.streams import desc_xml, marker_spec
from affectlsl.errors import AffectError, InputError
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet, close_outlets
from affectlsl.ownership import address_of

from .folders import StoredSession, check_code, new_folder, outline, sessions_of
from .journal import FORMAT, LOCK, NAME, REMEDY, Journal
from .plan import plan
from .progress import Marker, Progress
from .study import Study


class Session:
    """Resumes the participant's latest session if that is unfinished, and otherwise starts a new one beside it."""

    is_preview = False

    def __init__(
        self,
        study: Study,
        title: str,
        participant: str,
        out: Path,
        *,
        built_in: bool = False,
        outlet: Outlet | None = None,
        language: str | None = None,
        anew: bool = False,
    ) -> None:
        """A `built_in` study may change with a release, so its session resumes with the study in its journal.

        A given `outlet` is used for the markers, and left open. Without a `language`, a resumed session keeps its own.
        """
        check_code(participant)
        self.study, self.title, self.participant = study, title, participant
        earlier = sessions_of(out := out.resolve(), title, participant)
        self.finished_before = [each.folder for each in earlier if each.has("closed")]
        resumable = earlier and not anew and self._can_resume(earlier[-1], built_in)
        self.folder = earlier[-1].folder if resumable else new_folder(out, title, participant)
        self.rating_sent_at = -math.inf
        self._unsent: list[tuple[Marker, float, int]] = []
        self._journal = Journal(self.folder)
        try:
            self.resumed = bool(self._journal.records)
            if self.resumed:
                self._resume(StoredSession(self.folder, self._journal.records), built_in, language)
            else:
                self._begin()
        except BaseException:
            self._journal.close()
            raise
        desc = desc_xml({"experiment": {"study": title, "participant": participant, "language": self.study.language}})
        spec = marker_spec(f"Experiment-{participant}", f"affectlsl-experiment:{self.identity}", desc=desc)
        self.outlet = outlet or Outlet(spec)
        self._own_outlets = [] if outlet else [self.outlet]

    def note(self, record: str, time: float | None = None, **fields: object) -> None:
        """Put a record on the disk, and only then act on it. Its markers wait for `send_markers`."""
        entry: dict[str, Any] = {"record": record, "step": self.progress.position, **fields}
        entry |= {"time": now() if time is None else time, "date": _date()}
        self._journal.append(entry)
        part = self.progress.part
        self._unsent += [(marker, entry["time"], part) for marker in self.progress.apply(entry)]
        if self.progress.lacks_baseline:
            self.note("baseline_again")

    @property
    def has_unsent_rating(self) -> bool:
        return any(_may_teach(marker) for marker, _, _ in self._unsent)

    def send_markers(self) -> None:
        """Each leaves once. None is ever made again from the journal."""
        if not self.progress.headsets:
            return  # Addressed to nobody, a marker would count for everyone in the room.
        markers, self._unsent = self._unsent, []
        for marker, time, part in markers:
            eeg = self.progress.headsets.get(part) or self.progress.headsets[max(self.progress.headsets)]
            fields = {key: value for key, value in marker.items() if value is not None}
            self.outlet.push_one([json.dumps(fields | {"source": address_of(eeg)})], time)
            if _may_teach(marker):
                self.rating_sent_at = now()

    def delete(self) -> None:
        """The whole folder. The journal goes last, so that a deletion that was cut short is finished at a restart."""
        try:
            for path in self.folder.iterdir():
                if path.is_dir() and not path.is_symlink():
                    shutil.rmtree(path)
                elif path.name not in (NAME, LOCK):
                    path.unlink()
            self._journal.close()
            shutil.rmtree(self.folder)
        except OSError as error:
            raise AffectError(
                f"The session's data could not all be deleted ({error}).", f"Delete {self.folder} yourself."
            ) from error
        self.progress.closed = True

    def close(self) -> None:
        close_outlets(self._own_outlets)
        self._journal.close()

    def _can_resume(self, stored: StoredSession, built_in: bool) -> bool:
        if stored.has("closed"):
            return False
        if built_in and stored.has("done"):
            return True
        # A study may still be corrected while its session waits at the first step.
        if (change := stored.change_to(self.study)) and stored.has("done"):
            raise InputError(
                f"The study's {change} changed since the unfinished session in {stored.folder} began.",
                "Undo the change to resume it, or start afresh with another --participant or --out.",
            )
        return not change

    def _begin(self) -> None:
        self.identity = secrets.token_hex(6)
        self.progress = Progress(plan(self.study, self.participant, self.identity))
        header = {
            "record": "session",
            "format": FORMAT,
            "affectlsl": __version__,
            "id": self.identity,
            "date": _date(),
            "participant": self.participant,
            "study": self.study.model_dump(exclude_none=True),
            "steps": outline(self.progress.steps),
        }
        try:
            self._journal.append(header)
        except OSError as error:
            raise InputError(f"{self.folder} cannot be written to ({error}).", "Choose another --out.") from error

    def _resume(self, stored: StoredSession, built_in: bool, language: str | None) -> None:
        then = stored.study or self.study
        self.identity = str(stored.header.get("id"))
        try:
            spoken = [then.language, *(each["language"] for each in stored.records if each["record"] == "restarted")]
            study = then if built_in else self.study
            self.study = study.model_copy(update={"language": language or spoken[-1]})
            self.study.check_wording(f"the study of {self.folder}")
            self.progress = Progress(plan(self.study, self.participant, self.identity))
            for record in stored.records[1:]:
                self.progress.apply(record)
            if self.progress.running:
                self.note("interrupted")
                self._unsent.clear()  # Its start is in an earlier recording.
            self.note("restarted", language=self.study.language)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"{self._journal.path} holds a damaged record ({error!r}).", REMEDY) from error
        except OSError as error:
            raise InputError(f"{self.folder} cannot be written to ({error}).", "Free some space.") from error


def _may_teach(marker: Marker) -> bool:
    return marker["event"] in ("rating", "trial_end") and not marker.get("aborted")


def _date() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
