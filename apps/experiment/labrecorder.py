"""Recording with a LabRecorder that is already running, by remote control."""

import asyncio
from pathlib import Path

from affectlsl.console import log
from affectlsl.errors import AffectError
from affectlsl.lsl.labrecorder_client import RemoteRecorder
from affectlsl.lsl.liblsl import now

_STARTING_SECONDS = 2.0


class RemoteRecording:
    """One file."""

    def __init__(self, remote: RemoteRecorder, path: Path, restart: bool) -> None:
        self.path = path
        self.failure: AffectError | None = None
        self._remote = remote
        self._started_at: float | None = None
        self._starting = asyncio.create_task(self._start(restart))

    @property
    def ready(self) -> bool:
        """It answers OK whatever happened, so on this computer only the file counts."""
        if self._started_at is None or now() - self._started_at < _STARTING_SECONDS:
            return False
        return not is_local(self._remote) or self.path.exists()

    async def close(self) -> None:
        await self._starting
        if self._started_at is not None:
            self._started_at = None
            try:
                await asyncio.to_thread(self._remote.stop)
            except AffectError as error:
                log.warning("LabRecorder could not be stopped. %s Stop it by hand.", error.cause)

    async def _start(self, restart: bool) -> None:
        root = self.path.parent if is_local(self._remote) else None
        try:
            if restart:
                await asyncio.to_thread(self._remote.stop)  # It outlives a crash of ours, and would ignore `start`.
            await asyncio.to_thread(self._remote.start, root=root, template=self.path.name)
            self._started_at = now()
        except AffectError as error:
            self.failure = error


def is_local(remote: RemoteRecorder) -> bool:
    return remote.host in ("127.0.0.1", "localhost")
