"""Keeps the headset, the processor and the recorder as the session's current part needs them."""

import asyncio
import contextlib
from datetime import datetime
from pathlib import Path
from typing import Any

from affectlsl.data.streams import StreamSpec
from affectlsl.errors import InputError
from affectlsl.files import unused_path
from affectlsl.lsl.discovery import find, matches, summary
from affectlsl.ownership import is_same_headset

from ..session.live import LiveSession
from ..session.queries import exactly, outputs_query
from ..session.readout import Readout
from .equipment import Equipment
from .labrecorder import RemoteRecording, is_local
from .options import ExperimentOptions
from .session import Session
from .signal_monitor import SignalMonitor

_LOOK_SECONDS = 1.0
_RETRY_SECONDS = 3.0
_RECORDING = "recording.xdf"


class Acquisition(Equipment):
    def __init__(self, session: Session, options: ExperimentOptions) -> None:
        super().__init__(session, options)
        self._live: LiveSession | None = None
        self._remote: RemoteRecording | None = None
        self._worked = False

    @property
    def listening(self) -> bool:
        noted = self.session.progress.recording
        recorded = not self.options.record or bool(noted and self.recording and self.recording.name == noted[0])
        return super().listening and self._live is not None and self._live.ready and recorded

    @property
    def recording(self) -> Path | None:
        if self._remote:
            return self._remote.path if self._remote.ready else None
        return self._live.recording if self._live else None

    async def update(self) -> None:
        if self.chosen or not self.headset or not self.receiving:
            await self._look_for_headset()
        else:
            self.others = []
        if self.headset is None:
            return
        self.note_headset(eeg := self.headset.spec)
        if self.readout is None:
            await self._start_processor(eeg)
        if self._live:
            await self._keep_programs(self._live)
        if self.listening:
            self._worked = True
            self.say("" if self.receiving else f"No EEG comes from '{eeg.name}'. Check that it is on, and in reach.")

    async def stop_processor(self) -> dict[str, Any]:
        if self._live:
            await asyncio.to_thread(self._live.stop_processor)
        return await super().stop_processor()

    async def stop(self) -> None:
        await super().stop()
        if self._live:
            await asyncio.to_thread(self._live.stop)
        if self._remote:
            await self._remote.close()
        self._live = self._remote = None

    async def _look_for_headset(self) -> None:
        found = [info for info in await asyncio.to_thread(find, [], _LOOK_SECONDS) if summary(info).is_eeg]
        wanted = [info for info in found if self._is_wanted(info)]
        ours = self.headset.spec if self.headset and not self.headset.inlet.lost else None
        self.others = [summary(info) for info in found if len(wanted) != 1 or info is not wanted[0]]
        if len(wanted) == 1 and (ours is None or self.chosen):
            with contextlib.suppress(ConnectionError):
                await self._put_on(await asyncio.to_thread(SignalMonitor, wanted[0]))
        elif len(wanted) > 1 and ours is None:
            names = ", ".join(f"'{info.name()}'" for info in wanted)
            self.say(f"Several EEG streams match: {names}. Choose one on the experimenter's page, or give --eeg NAME.")
        elif ours is None:
            self.say(self._awaited())
        self.chosen = None if self.chosen and not wanted else self.chosen

    async def _put_on(self, headset: SignalMonitor) -> None:
        if self._live and exactly(self._live.eeg) != exactly(headset.spec):
            await self.stop()
        self.headset, self.chosen, self.others = headset, None, []
        self.say(f"Starting the programs for '{headset.spec.name}'.")

    @property
    def _worn(self) -> StreamSpec | None:
        """Once a part has a headset, no other takes its place unasked: it may be on someone else's head."""
        progress, part = self.session.progress, self._headset_number
        begun = part < self.part or progress.step.kind not in ("break", "check")
        return (progress.headsets.get(self.part) or progress.headsets.get(part)) if begun else None

    @property
    def _headset_number(self) -> int:
        return self.part if self.session.study.in_break == "change-headset" else 1

    @property
    def _query(self) -> str | None:
        return self.options.eeg[self._headset_number - 1] if self._headset_number <= len(self.options.eeg) else None

    def _is_wanted(self, info: Any) -> bool:
        spec = summary(info)
        if self.chosen:
            return exactly(spec) == exactly(self.chosen)
        if self._worn:
            return is_same_headset(spec, self._worn)
        if self._query:
            return matches(info, self._query)
        first = self.session.progress.headsets.get(1)
        return not (self._headset_number > 1 and first and is_same_headset(spec, first))

    def _awaited(self) -> str:
        if self._worn:
            other = " To go on with another headset, choose it on the experimenter's page." if self.others else ""
            return f"Waiting for '{self._worn.name}', with which this session began.{other}"
        if self._query:
            return f"Waiting for EEG that matches {self._query}."
        return f"Waiting for {'another' if self._headset_number > 1 else 'an'} EEG stream."

    async def _start_processor(self, eeg: StreamSpec) -> None:
        if await asyncio.to_thread(find, [outputs_query(eeg)], _LOOK_SECONDS / 2):
            self.say(f"Another processor runs on '{eeg.name}'. Stop it: the experiment starts its own.")
            return
        session, options = self.session, self.options
        flags = [f"--model={self.model(self.part)}", *options.learning_flags]
        if session.resumed or options.labrecorder:
            flags.append(f"--catch-up={session.folder / _RECORDING}")
        if self._live:
            self._live.start_processor(flags)
        else:
            # Only our own markers: any other rating, even a simulated wearer's, would be mixed into the study's.
            markers = session.outlet.spec
            first = session.folder / _RECORDING if options.record and not options.labrecorder else None
            self._live = LiveSession(eeg, first, flags, [markers], exactly(markers))
        self.readout = Readout(eeg)

    async def _keep_programs(self, live: LiveSession) -> None:
        live.update()
        for program in live.programs:
            name = program.title.lower()
            if program.refused:
                raise InputError(f"The {name} cannot start.", program.error)
            if program.starts and not program.child:
                self.say(f"The {name} is not running, and is tried again. {program.error}".strip())
        if self.options.labrecorder:
            await self._keep_labrecorder()
        noted = self.session.progress.recording
        if (path := self.recording) and (noted is None or noted[0] != path.name):
            self.session.note("recording", file=path.name, eeg=live.eeg.source_id or live.eeg.name)

    async def _keep_labrecorder(self) -> None:
        remote, session = self.options.labrecorder, self.session
        if self._remote and (failure := self._remote.failure):
            self._remote = None
            if isinstance(failure, InputError) and not self._worked:
                raise InputError("The recorder cannot start.", str(failure))
            self.say(f"The recorder is not running, and is tried again. {failure}")
            await asyncio.sleep(_RETRY_SECONDS)
        # LabRecorder takes only the streams that are there when it starts.
        if remote and self._remote is None and self.readout and self.readout.ready:
            # It makes names lower case. On another computer, all sessions share its folder.
            afar = session.folder / f"{session.participant.lower()}-{datetime.now():%Y%m%d-%H%M%S}.xdf"
            path = unused_path(session.folder / _RECORDING) if is_local(remote) else afar
            self._remote = RemoteRecording(remote, path, restart=session.progress.recording is not None)
