"""File names from LabRecorder's path templates."""

import itertools
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from affectlsl.errors import InputError
from affectlsl.files import refuse_reserved

BIDS_TEMPLATE = "sub-%p/ses-%s/%m/sub-%p_ses-%s_task-%b[_acq-%a]_run-%r_%m.xdf"

_PLACEHOLDER = re.compile(r"%([%psbamnr])")


@dataclass(frozen=True)
class Naming:
    root: Path
    template: str = BIDS_TEMPLATE
    participant: str = "P001"
    session: str = "S001"
    task: str = "Default"
    acquisition: str = ""
    modality: str = "eeg"
    run: int = 1

    def next_path(self) -> Path:
        """With a counter in the template, the first name from `run` upwards that is free."""
        run = self.run
        refuse_reserved(self._path(run))
        while os.path.lexists(path := self._path(run)) and path.resolve() != self._path(run + 1).resolve():
            run += 1
        return path

    def _path(self, run: int) -> Path:
        values = {"p": self.participant, "s": self.session, "b": self.task, "a": self.acquisition, "m": self.modality}
        values |= {"%": "%", "n": f"{run:03}", "r": f"{run:03}"}
        template = self.template.replace("[_acq-%a]", "_acq-%a" if self.acquisition else "")
        for value in values.values():
            if re.search(r"[/\\\0]|^\s*\.[.\s]*$", value):
                raise InputError(
                    f"The label {value!r} could put the file in another folder, or outside the study root.",
                    "Give a label without slashes, such as 07.",
                )
        name = Path(_PLACEHOLDER.sub(lambda match: values[match[1]], template))
        if name.anchor != Path(template).anchor or name.parts.count("..") > Path(template).parts.count(".."):
            raise InputError(
                f"These labels turn {template} into {name}, which is outside the study root.",
                "Give labels of letters and digits, such as 07.",
            )
        return self.root / name

    def changed_remotely(self, fields: Mapping[str, str], study_root: Path) -> "Naming":
        """After a `filename` command. Like LabRecorder, it takes the template and the modality in lower case."""
        naming = self
        for key, value in fields.items():
            if key == "root":
                naming = replace(naming, root=study_root / value.replace("\\", "/"))
            elif key == "template":
                template = value.lower().replace("\\", "/").strip()
                naming = replace(naming, template=template.removesuffix(".xdf") + ".xdf")
            elif key == "run":
                if not re.fullmatch(r"\d{1,9}", value.strip()):
                    raise InputError(f"The run '{value}' is not a number.", "Give a whole one, such as 2.")
                naming = replace(naming, run=int(value))
            else:
                part: dict[str, Any] = {key: value.lower() if key == "modality" else value}
                naming = replace(naming, **part)
        naming.path_within(study_root)
        return naming

    def path_within(self, study_root: Path) -> Path:
        """The next path, with links followed, provided that it lies below the study root."""
        try:
            path, root = self.next_path().resolve(), study_root.resolve()
            if root not in path.parents:
                raise ValueError
        except (ValueError, OSError, RuntimeError) as error:
            raise InputError(
                f"The file name {self._path(self.run)} is outside the study root {study_root}.",
                "Name a file inside it, or start the recorder with another --study-root.",
            ) from error
        return path


def split_template(location: str) -> tuple[Path, str]:
    """A whole path as its last folder before any placeholder, and the template below that."""
    parts = Path(location).parts
    fixed = next((index for index, part in enumerate(parts) if _PLACEHOLDER.search(part)), len(parts) - 1)
    return Path(*parts[:fixed]), "/".join(parts[fixed:])


def set_aside(path: Path) -> Path:
    """Rename a file to the first free NAME_oldN, as LabRecorder does to make room."""
    names = (path.with_stem(f"{path.stem}_old{number}") for number in itertools.count(1))
    try:
        return path.rename(next(name for name in names if not os.path.lexists(name)))
    except OSError as error:
        raise InputError(
            f"{path} exists and cannot be renamed ({error.strerror}).",
            "Close any program that has it open, or choose another name.",
        ) from error
