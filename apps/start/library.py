"""One person's folder: a model for each kind of headset, and a folder for each session."""

import contextlib
import hashlib
import json
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from pydantic import BaseModel, FiniteFloat, ValidationError

from affectlsl.errors import AffectError, InputError
from affectlsl.files import unused_path

_LONGEST_NAME = 40
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\w")
_STAMP = "%Y-%m-%d_%H%M%S"
_SESSION = re.compile(r"(\d{4}-\d\d-\d\d_\d{6})_([\w-]+)")
_REVIEW_FLAGS = ("--target=", "--measure=", "--trigger=", "--hop=")
_LONGEST_PERSON = 200


class _Verdict(BaseModel):
    level: str
    text: str


class _Summary(BaseModel):
    """The keys of `analyse --json` that the list of sessions shows."""

    seconds: FiniteFloat
    missing_seconds: FiniteFloat
    usable: FiniteFloat | None
    calm: FiniteFloat | None
    verdicts: dict[str, _Verdict]


class _Notes(BaseModel):
    """A session's `session.json`. Without one, the session opens all the same."""

    format: int = 1
    person: str = ""
    flags: list[str] = []
    summary: _Summary | None = None


def safe_name(text: str) -> str:
    """Text as one part of a path on any system. Different texts get different names, apart from their case."""
    text = unicodedata.normalize("NFC", text.casefold())
    plain = re.sub(r"[^\w-]+", "-", text).strip("-")[:_LONGEST_NAME]
    if plain and plain == text and not _WINDOWS_DEVICE.fullmatch(plain):
        return plain
    return f"{plain}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}".lstrip("-")


@dataclass(frozen=True)
class SessionFolder:
    path: Path

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def recording(self) -> Path:
        return self.path / "recording.xdf"

    @property
    def recordings(self) -> list[Path]:
        """A recorder that was started again began a further file."""
        return sorted(self.path.glob("recording*.xdf"), key=lambda path: (len(path.name), path.name))

    @property
    def first_model(self) -> Path:
        """The model as the session found it, with which the review repeats the live predictions."""
        return self.path / "before.model"

    @property
    def review(self) -> Path:
        return self.path / "review.html"

    @property
    def person(self) -> str:
        return self._notes().person

    @property
    def flags(self) -> list[str]:
        """What the processor was told to learn and measure, for the review to do likewise."""
        return [flag for flag in self._notes().flags if flag.startswith(_REVIEW_FLAGS) and flag.isprintable()]

    @property
    def summary(self) -> dict[str, Any] | None:
        return summary.model_dump() if (summary := self._notes().summary) else None

    def keep_flags(self, flags: Sequence[str]) -> None:
        self.keep(flags=[flag for flag in flags if flag.startswith(_REVIEW_FLAGS)])

    def keep_summary(self, analysis: IO[bytes]) -> None:
        """From the output of `analyse --json`."""
        analysis.seek(0)
        with contextlib.suppress(ValidationError):
            self.keep(summary=_Summary.model_validate_json(analysis.read()).model_dump())

    def keep(self, **notes: object) -> None:
        # A full disk is for the recorder to report.
        with contextlib.suppress(OSError):
            (self.path / "session.json").write_text(json.dumps(self._notes().model_dump() | notes, indent=2), "utf-8")

    def _notes(self) -> _Notes:
        try:
            return _Notes.model_validate_json((self.path / "session.json").read_bytes())
        except (OSError, ValidationError):
            return _Notes()


class Library:
    """Names that differ only in their case are one person, as they are one folder on most computers."""

    def __init__(self, out: Path, person: str, folder: str | None = None) -> None:
        self.typed = person.strip()
        if not (self.typed and self.typed.isprintable() and len(self.typed) <= _LONGEST_PERSON):
            remedy = f"Give a name or a code of up to {_LONGEST_PERSON} printable characters, such as P07."
            raise InputError("That cannot be a person's name.", remedy)
        self.path = out.resolve() / (folder or safe_name(self.typed))
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be written to ({error.strerror}).", "Choose another --out."
            ) from error
        self.person = _person_of(self.path) or self.typed
        """As it was first written."""

    def people(self) -> list[dict[str, str]]:
        """Everyone with a folder beside this one."""
        others = (path for path in self.path.parent.iterdir() if path != self.path and path.is_dir())
        names = {path.name: _person_of(path) or path.name for path in others if _sessions_in(path) or _has_model(path)}
        names[self.path.name] = self.person
        people = [{"name": name, "folder": folder} for folder, name in names.items()]
        return sorted(people, key=lambda each: each["name"].casefold())

    def of_another(self, name: object, folder: object) -> "Library":
        """One of `people` by their folder, or else someone by name."""
        if known := next((each for each in self.people() if each["folder"] == folder), None):
            return Library(self.path.parent, known["name"], known["folder"])
        return Library(self.path.parent, name if isinstance(name, str) else "")

    def remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            self.path.rmdir()

    def model(self, kind: str) -> Path:
        return self.path / f"{kind}.model"

    def new_session(self, label: str, model: Path, flags: Sequence[str] = ()) -> SessionFolder:
        words = re.sub(r"[^A-Za-z0-9]+", "-", label)[:_LONGEST_NAME].strip("-") or "EEG"
        folder = SessionFolder(unused_path(self.path / f"{datetime.now():{_STAMP}}_{words}"))
        try:
            folder.path.mkdir(parents=True)
            if model.is_file():
                shutil.copyfile(model, folder.first_model)
        except OSError as error:
            cause = f"{folder.path} cannot be written to ({error.strerror})."
            raise AffectError(cause, "Free some space, or choose another --out.") from error
        folder.keep(person=self.person)
        folder.keep_flags(flags)
        return folder

    def sessions(self) -> list[SessionFolder]:
        """The latest first."""
        return _sessions_in(self.path)

    def find(self, name: object) -> SessionFolder | None:
        """A name from a page is only ever compared, and never made into a path."""
        return next((folder for folder in self.sessions() if folder.name == name), None)

    def delete(self, folder: SessionFolder) -> None:
        try:
            shutil.rmtree(folder.path)
        except OSError as error:
            cause = f"{folder.path} could not be deleted ({error.strerror})."
            raise AffectError(cause, "Close the program that has its files open.") from error


def _sessions_in(person: Path) -> list[SessionFolder]:
    paths = (path for path in person.glob("*_*") if _SESSION.fullmatch(path.name) and not path.is_symlink())
    return [folder for folder in map(SessionFolder, sorted(paths, reverse=True)) if folder.recordings]


def _has_model(person: Path) -> bool:
    return any(person.glob("*hz.model"))


def _person_of(person: Path) -> str:
    """A folder that was renamed is someone else's."""
    names = (folder.person for folder in reversed(_sessions_in(person)))
    return next((name for name in names if name and safe_name(name) == person.name), "")


def describe(folder: SessionFolder) -> dict[str, object]:
    """A row of the page's list."""
    match = _SESSION.fullmatch(folder.name)
    assert match
    day, time = match[1].split("_")
    return {
        "name": folder.name,
        "started": f"{day}T{time[:2]}:{time[2:4]}:{time[4:]}",
        "headset": match[2],
        "bytes": sum(path.stat().st_size for path in folder.recordings),
        "reviewed": folder.review.is_file(),
        "summary": folder.summary,
    }
