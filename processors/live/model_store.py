"""A live model and its file: finding it, saying what was found, and keeping it up to date."""

import contextlib
import difflib
import hashlib
import itertools
import re
import zipfile
from concurrent.futures import Executor
from pathlib import Path

from affectlsl.console import log
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.intake import Signal
from affectlsl.errors import AffectError
from affectlsl.lifecycle import has_parent
from affectlsl.lsl.liblsl import now
from affectlsl.notices import Notices
from affectlsl.ownership import headset_key

from ..engine.engine import Engine
from ..engine.model_file import SavedModel, save_model
from ..pipeline import Pipeline
from .options import EngineOptions

_RETRY_SAVE_SECONDS = 5.0
_NEARLY_THE_SAME = 0.8
_MOST_NEIGHBOURS = 2000


def model_path(folder: Path, eeg: StreamSpec) -> Path:
    """A file for each name and source_id. A stream's name is never trusted as a path."""

    def named_for(source_id: str) -> Path:
        digest = hashlib.sha256(f"{eeg.name}\n{source_id}".encode()).hexdigest()[:8]
        return folder / f"{re.sub(r'[^A-Za-z0-9_-]+', '_', eeg.name)[:60]}-{digest}.model"

    # An OSC bridge gives a simulator and a real headset the same source_id.
    is_played = "-osc:" in eeg.source_id and eeg.detail("acquisition/simulated") == "true"
    path = named_for(eeg.source_id + " simulated" * is_played)
    # Stored models may be named for a BrainFlow source_id that lacks the device.
    bridge = re.match(f"affectlsl-brainflow:[^:]*:{re.escape(eeg.name)}", eeg.source_id)
    return stored if bridge and not path.exists() and (stored := named_for(bridge[0])).exists() else path


def path_for_signal(path: Path, signal: Signal) -> Path:
    """Beside a model, for the same headset with other channels or another rate."""
    digest = hashlib.sha256(str(Signal(tuple(sorted(signal.channels)), signal.rate)).encode()).hexdigest()[:4]
    return path.with_name(f"{path.stem}-{len(signal.channels)}ch-{digest}{path.suffix}")


def similar_model(missing: Path) -> Path | None:
    """The existing model whose path is most like this one, if one is nearly the same."""

    def likeness(one: str, other: str) -> float:
        return difflib.SequenceMatcher(None, one.casefold(), other.casefold()).ratio()

    def nearness(path: Path) -> float:
        # A shared ending alone makes no two names alike.
        stems = likeness(path.stem, missing.stem)
        return max(stems, likeness(path.name, missing.name)) if stems > 0.5 else 0.0

    folders = [missing.parent, missing.parent.parent, Path()]
    folders += [path for folder in folders[:2] for path in _entries(folder) if path.is_dir()][:50]
    near = [
        path
        for folder in dict.fromkeys(folders)
        for path in _entries(folder)
        if nearness(path) >= (_NEARLY_THE_SAME if folder == missing.parent else 1.0) and _is_model(path)
    ]
    return max(near, key=nearness, default=None)


def _entries(folder: Path) -> list[Path]:
    try:
        return [path for path in itertools.islice(folder.iterdir(), _MOST_NEIGHBOURS) if path.name[0] != "."]
    except OSError:
        return []


def _is_model(path: Path) -> bool:
    with contextlib.suppress(OSError, zipfile.BadZipFile):
        if path.is_file():
            with zipfile.ZipFile(path) as archive:
                return "model.json" in archive.namelist()
    return False


def announce(path: Path, start: Pipeline | SavedModel, look_around: bool = True) -> None:
    if isinstance(start, SavedModel):
        log.info("Loaded the model %s, made for %s.", path, start.signal)
    elif look_around and not has_parent() and (similar := similar_model(path)):
        log.warning("Starting a new model, since %s does not exist. Did you mean %s?", path, similar)
    else:
        log.info("Starting a new model, since %s does not exist.", path)


class LiveModel:
    """An engine, and the file that it is saved to, if any."""

    def __init__(
        self,
        start: Pipeline | SavedModel,
        eeg: StreamSpec,
        signal: Signal,
        path: Path | None,
        options: EngineOptions,
        executor: Executor,
    ) -> None:
        self.signal, self.path = signal, path
        if isinstance(start, SavedModel):
            self.engine = start.engine(signal, options.hop, Notices(), executor, headset=headset_key(eeg))
        else:
            self.engine = Engine(start, signal, Notices(), executor)
            self.engine.predictor.wear(headset_key(eeg))
        self.engine.predictor.frozen = options.frozen
        self.trouble = ""
        """Why the file is out of date, if it is."""
        self._saved_revision = 0
        self._save_after = 0.0

    def save(self, closing: bool = False) -> bool:
        """Whether the file is up to date. A full disk does not stop predictions; saving is tried again."""
        predictor = self.engine.predictor
        if self.path is None or predictor.frozen or predictor.revision == self._saved_revision:
            return self.path is not None
        if not closing and now() < self._save_after:
            return False
        try:
            save_model(self.engine, self.path)
        except AffectError as error:
            if closing:
                raise
            self.trouble, self._save_after = str(error), now() + _RETRY_SAVE_SECONDS
            return False
        self.trouble, self._saved_revision = "", predictor.revision
        return True
