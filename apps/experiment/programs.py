"""The programs that an experiment runs beside itself: a processor, a recorder, and training."""

import asyncio
import contextlib
import json
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from affectlsl.console import log
from affectlsl.data.streams import PROCESSOR_PREFIX, StreamSpec
from affectlsl.errors import AffectError
from affectlsl.lsl.discovery import Watcher, literal
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.labrecorder_client import RemoteRecorder
from affectlsl.lsl.liblsl import now

from ..session.child import Child

_TRAIL = 30
_REMOTE_SECONDS = 2.0
_NO_NEWS = ("The file was not closed", "has vanished")
"""Warnings that we cause ourselves, by training while the recorder runs and by stopping the processor."""


def outputs_query(eeg: StreamSpec) -> str:
    return f"starts-with(source_id,{literal(f'{PROCESSOR_PREFIX}{eeg.source_id or eeg.name}:')})"


class ChildProgram(Child):
    """It is `ready` once it listens to the `awaited` streams."""

    def __init__(self, arguments: Sequence[str], awaited: Sequence[str] = ()) -> None:
        self._awaited = frozenset(awaited)
        super().__init__(arguments, self._hear)

    @property
    def ready(self) -> bool:
        return self._awaited <= self.listening and self.exit_code is None

    async def close(self) -> int:
        return await asyncio.to_thread(self.stop)

    def _hear(self, line: str) -> None:
        if line.startswith("Warning: ") and not any(words in line for words in _NO_NEWS):
            log.info("%s", line)


class Training(ChildProgram):
    """`affectlsl train`."""

    def __init__(self, arguments: Sequence[str]) -> None:
        super().__init__(["train", *arguments])

    async def finish(self) -> None:
        """Wait for its end. Raises AffectError when it failed."""
        try:
            while self.exit_code is None:
                await asyncio.sleep(0.1)
        finally:
            await self.close()
        if self.exit_code:
            raise AffectError(self.error or "Training stopped early.", "")


class Processor:
    """What the processor of some EEG publishes. Without a `program`, it is one that somebody else runs."""

    def __init__(self, eeg: StreamSpec, program: ChildProgram | None = None) -> None:
        self.status: dict[str, Any] = {}
        self.trail: deque[list[float]] = deque(maxlen=_TRAIL)
        """The latest valence, arousal and quality."""
        self._program = program
        self._inlets: list[Inlet] = []
        self._open = contextlib.ExitStack()
        wanted = Watcher([outputs_query(eeg)], lambda spec: spec.type in ("Affect", "Status"))
        self._watcher = self._open.enter_context(wanted)

    @property
    def ready(self) -> bool:
        return (not self._program or self._program.ready) and sum(inlet.present for inlet in self._inlets) >= 2

    @property
    def exit_code(self) -> int | None:
        return self._program.exit_code if self._program else None

    @property
    def error(self) -> str:
        return self._program.error if self._program else ""

    def poll(self) -> None:
        self._inlets += self._watcher.take()
        for inlet in self._inlets:
            if not inlet.has_samples or not len(samples := inlet.pull()[0]):
                continue
            if inlet.spec.type == "Status":
                self.status = json.loads(samples[-1, 0])
            else:
                self.trail.extend(samples[:, :3].astype(np.float64).round(3).tolist())

    async def close(self) -> int:
        """The status of our own program is then its last word, with every rating learned and saved."""
        code = await self._program.close() if self._program else 0
        self.poll()
        self._inlets.clear()
        await asyncio.to_thread(self._open.close)
        return code


class RemoteRecording:
    """LabRecorder's turn of recording, with the face of a `ChildProgram`."""

    def __init__(self, remote: RemoteRecorder, path: Path, restart: bool) -> None:
        self.error = ""
        self.exit_code: int | None = None
        self._remote, self._path = remote, path
        self._started_at: float | None = None
        self._starting = asyncio.create_task(self._start(restart))

    @property
    def ready(self) -> bool:
        """It answers OK whatever happened, so on this computer only the file counts."""
        if self._started_at is None or now() - self._started_at < _REMOTE_SECONDS:
            return False
        return not is_local(self._remote) or self._path.exists()

    async def close(self) -> int:
        await self._starting
        if self._started_at is not None:
            self._started_at = None
            try:
                await asyncio.to_thread(self._remote.stop)
            except AffectError as error:
                log.warning("LabRecorder could not be stopped. %s Stop it by hand.", error.cause)
        return self.exit_code or 0

    async def _start(self, restart: bool) -> None:
        root = self._path.parent if is_local(self._remote) else None
        try:
            if restart:
                await asyncio.to_thread(self._remote.stop)  # It outlives a crash of ours, and would ignore `start`.
            await asyncio.to_thread(self._remote.start, root=root, template=self._path.name)
            self._started_at = now()
        except AffectError as error:
            self.error, self.exit_code = str(error), error.exit_code


def is_local(remote: RemoteRecorder) -> bool:
    return remote.host in ("127.0.0.1", "localhost")
