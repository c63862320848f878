"""The sessions of a study that lie in a folder: whose they are, whether they are finished, and if they can resume."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from affectlsl.errors import InputError
from affectlsl.settings import validate

from .journal import LOCK, NAME, read_journal
from .plan import Step, plan
from .study import Study


@dataclass(frozen=True)
class StoredSession:
    folder: Path
    records: list[dict[str, Any]]

    @property
    def header(self) -> dict[str, Any]:
        return self.records[0]

    @property
    def participant(self) -> str:
        return str(self.header.get("participant"))

    @property
    def study(self) -> Study | None:
        stored = self.header.get("study")
        return validate(Study, stored, str(self.folder / NAME)) if isinstance(stored, dict) else None

    def has(self, *kinds: str) -> bool:
        return any(record["record"] in kinds for record in self.records)

    def change_to(self, study: Study) -> str:
        """What differs in `study` that would give the stored answers another meaning. Empty if nothing does."""
        if self.header.get("steps") != outline(plan(study, self.participant, str(self.header.get("id")))):
            return "steps have"
        then = self.study or study
        differences = {
            "questionnaire has": then.questionnaire != study.questionnaire,
            "questions have": then.questions != study.questions,
            "consent page has": then.consent != study.consent,
            "texts or conditions have": _conditions(then) != _conditions(study),
        }
        return next((what for what, differs in differences.items() if differs), "")


def _conditions(study: Study) -> list[object]:
    return [study.target, *((clip.text, clip.columns, clip.practice) for clip in study.clips)]


def outline(steps: Sequence[Step]) -> list[list[object]]:
    return [[step.part, step.kind, step.stimulus, *step.sliders] for step in steps]


def check_code(participant: str) -> None:
    if not re.fullmatch(r"[^\W_][\w-]{0,63}", participant):
        raise InputError(
            f"The participant {participant!r} cannot be part of a folder's name.",
            "Use a code of letters, digits and hyphens, such as P07.",
        )


def sessions_of(out: Path, title: str, participant: str) -> list[StoredSession]:
    """One participant's, oldest first."""
    found = (StoredSession(folder, read_journal(folder / NAME)[0]) for folder in _folders(out, title)[participant])
    return [session for session in found if session.records]


def codes_in(out: Path, title: str) -> list[str]:
    """The participants who have a folder for this study."""
    return list(_folders(out, title))


def new_folder(out: Path, title: str, participant: str) -> Path:
    """Numbered after the participant's others. One that a failed start left empty is used again."""
    used = [folder for folder in _folders(out, title)[participant] if not _is_empty(folder)]
    first = int(used[-1].name.rpartition("-")[2]) + 1 if used else 1
    return next(folder for n in itertools.count(first) if _is_empty(folder := out / f"{title}-{participant}-{n}"))


def _is_empty(folder: Path) -> bool:
    others = any(path.name not in (NAME, LOCK) for path in folder.glob("*"))
    return not (folder.is_file() or others or read_journal(folder / NAME)[0])


def _folders(out: Path, title: str) -> dict[str, list[Path]]:
    pattern = re.compile(rf"{re.escape(title)}-(.+)-(\d+)", re.ASCII)
    matches = [match for path in out.glob("*") if path.is_dir() and (match := pattern.fullmatch(path.name))]
    folders = defaultdict(list)
    for match in sorted(matches, key=lambda match: int(match[2])):
        folders[match[1]].append(out / match[0])
    return folders
