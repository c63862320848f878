"""One wearing of one headset: its processor and its recorder, which take that wearer's streams and no others."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

from affectlsl.data.streams import StreamSpec
from affectlsl.files import unused_path
from affectlsl.lsl.discovery import any_of
from affectlsl.lsl.queries import marker_query

from .queries import exactly, streams_query
from .supervisor import Program, stop_in_order

_NOTICED_SECONDS = 10.0
"""A recorder may take so long to notice that a stream went and came back."""


class Recordings:
    """A run's files. A recorder needs a new one at each start, and a processor catches up from them all."""

    def __init__(self) -> None:
        self.paths: list[Path] = []

    @property
    def catch_up_flags(self) -> list[str]:
        return [f"--catch-up={path}" for path in self.paths]

    def new(self, first: Path) -> Path:
        self.paths.append(unused_path(first, self.paths))
        return self.paths[-1]

    def hear(self, program: Program) -> None:
        """A recorder that is given a template names its file itself."""
        self.paths += [path for path in (program.child.recordings if program.child else ()) if path not in self.paths]


class LiveSession:
    """Call `update` regularly. Without a `recording` there is no recorder. `flags` go to `process`.

    It takes the caller's `own` marker streams, and those that match `markers`: by default the headset's and nobody's.
    """

    def __init__(
        self,
        eeg: StreamSpec,
        recording: Path | None,
        flags: Sequence[str] = (),
        own: Sequence[StreamSpec] = (),
        markers: str | None = None,
        nearby: Sequence[StreamSpec] = (),
    ) -> None:
        self.eeg = eeg
        self._own = [spec.name for spec in own]
        self.markers = any_of([markers or marker_query(eeg), *map(exactly, own)])
        self._recordings = Recordings()
        self._hushed_until = 0.0
        self.recorder: Program | None = None
        if first := recording:
            queries = [streams_query(eeg, nearby), self.markers]
            self.recorder = Program(
                "Recorder", lambda: ["record", str(self._recordings.new(first)).replace("%", "%%"), *queries]
            )
        self.start_processor(flags)

    @property
    def programs(self) -> list[Program]:
        """In the order in which they stop."""
        return [self.processor, *([self.recorder] if self.recorder else [])]

    @property
    def recording(self) -> Path | None:
        """The file that is being written."""
        child = self.recorder.child if self.recorder else None
        return next(iter(child.recordings), None) if child else None

    @property
    def recordings(self) -> list[Path]:
        return [path for path in self._recordings.paths if path.is_file()]

    @property
    def ready(self) -> bool:
        """Whether a marker that is sent now on an own stream reaches the processor and the recorder."""
        recorded = self.recorder is None or self.recorder.listens_to([self.eeg.name, *self._own])
        return recorded and self.processor.listens_to(self._own)

    def start_processor(self, flags: Sequence[str]) -> None:
        """Only after `stop_processor`."""
        command = ["process", f"--eeg={exactly(self.eeg)}", f"--markers={self.markers}", *flags]
        self.processor = Program("Processor", lambda: command + self._recordings.catch_up_flags)

    def stop_processor(self) -> None:
        """It blocks until every rating is learned and saved. The recorder goes on."""
        self.expect_gaps()
        self.processor.stop()

    def expect_gaps(self) -> None:
        """The cause is known, so the recorder need not warn of each stream that it misses."""
        self._hushed_until = math.inf
        if self.recorder:
            self.recorder.hushed = True

    def update(self) -> None:
        for program in reversed(self.programs):
            program.update()
        if self.ready:
            self._hushed_until = min(self._hushed_until, time.monotonic() + _NOTICED_SECONDS)
        if self.recorder and not self.recorder.over:
            self.recorder.hushed = time.monotonic() < self._hushed_until

    def stop(self) -> None:
        stop_in_order(self.programs)
