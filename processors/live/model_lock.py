"""One writer for each model file. The system holds the lock, so it ends with its process, however that ends."""

import hashlib
import os
import tempfile
from pathlib import Path

import filelock

from affectlsl.console import log
from affectlsl.errors import InputError

_PATIENCE_SECONDS = 1.0


class ModelLocks:
    def __init__(self) -> None:
        self._held: dict[str, filelock.BaseFileLock] = {}

    def take(self, model: Path, part: str = "") -> None:
        """Processors may share a folder of models if each takes another `part` of its headsets."""
        user = os.getuid() if hasattr(os, "getuid") else ""
        whose = f"{user}\n{os.path.normcase(model.resolve())}\n{part}"
        name = f"affectlsl-{hashlib.sha256(os.fsencode(whose)).hexdigest()[:24]}.lock"
        if name in self._held:
            return
        # Not beside the model, where the user's own scripts would find it.
        lock = filelock.FileLock(Path(tempfile.gettempdir(), name), _PATIENCE_SECONDS, thread_local=False)
        try:
            lock.acquire()
        except filelock.Timeout as error:
            raise InputError(
                f"Another processor is learning into {model}, and two would overwrite each other's ratings.",
                "Stop that one, give this one another --model, or add --frozen to predict without learning.",
            ) from error
        except (OSError, NotImplementedError) as error:
            log.warning("%s cannot be locked (%s). Let no other processor learn into it.", model, error)
        self._held[name] = lock

    def close(self) -> None:
        for lock in self._held.values():
            lock.release()
