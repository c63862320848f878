"""What a session's pages need to know of the headset and the programs, whoever runs them."""

import asyncio
from pathlib import Path
from typing import Any

from affectlsl.console import log
from affectlsl.data.streams import StreamSpec
from affectlsl.lsl.liblsl import now

from ..session.queries import exactly
from ..session.readout import Readout
from .options import ExperimentOptions
from .session import Session
from .signal_monitor import SignalMonitor

_CONNECTING_SECONDS = 5.0


class Equipment:
    """By itself it runs nothing. `Acquisition` runs its own programs, and a hosted session uses its host's."""

    def __init__(self, session: Session, options: ExperimentOptions) -> None:
        self.session, self.options = session, options
        self.part = 0
        """The part that it is set up for."""
        self.headset: SignalMonitor | None = None
        self.simulated = False
        """Whether any EEG of this run said that it is simulated."""
        self.others: list[StreamSpec] = []
        """The headsets that the experimenter may choose, while ours is missing or in doubt."""
        self.chosen: StreamSpec | None = None
        self.readout: Readout | None = None
        self.doing = ""
        """What it waits for, or what went wrong, in words."""
        self._began_at = now()

    @property
    def listening(self) -> bool:
        """Whether a marker sent now reaches the processor and the recorder."""
        return self.part == self.session.progress.part and self.readout is not None and self.readout.ready

    @property
    def receiving(self) -> bool:
        return self.headset is not None and self.headset.receiving

    @property
    def connecting(self) -> bool:
        """Whether it is too early to say that the headset is silent."""
        return now() < self._began_at + _CONNECTING_SECONDS

    @property
    def status(self) -> dict[str, Any]:
        return self.readout.status if self.readout else {}

    @property
    def recording(self) -> Path | None:
        """The file that is being written."""
        return None

    def model(self, part: int) -> Path:
        own = part > 1 and self.session.study.in_break != "rest"
        return (
            self.session.folder / "model-part2.zip" if own else self.options.model or self.session.folder / "model.zip"
        )

    def poll(self) -> None:
        self.simulated |= self.headset is not None and self.headset.spec.simulated
        for source in (self.headset, self.readout):
            if source:
                source.poll()

    def say(self, text: str) -> None:
        if text and text != self.doing:
            log.info("%s", text)
        self.doing = text

    async def update(self) -> None:
        """Start whatever is missing, and start again whatever has stopped."""

    async def stop_processor(self) -> dict[str, Any]:
        """Its last status."""
        readout, self.readout = self.readout, None
        if readout is None:
            return {}
        await asyncio.to_thread(readout.close)
        return readout.status

    async def stop(self) -> None:
        await self.stop_processor()
        self.headset = None

    def note_headset(self, eeg: StreamSpec) -> None:
        """From here on, the session's markers are addressed to it."""
        noted = self.session.progress.headsets.get(self.part)
        if noted is None or exactly(noted) != exactly(eeg):
            self.session.note("headset", part=self.part, name=eeg.name, type=eeg.type, source_id=eeg.source_id)
