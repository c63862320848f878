"""A session from end to end: the change of equipment in the break, and the closing."""

import asyncio
import shutil
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from affectlsl.console import log
from affectlsl.errors import AffectError
from affectlsl.lsl.liblsl import now

from ..session.child import run_to_end
from .equipment import Equipment
from .labrecorder import is_local
from .tables import write_answers, write_trials
from .verdicts import has_scored_the_last, reason_to_end, results

_TICK_SECONDS = 0.1
_SCORE_SECONDS = 15.0
"""A rating that the processor has not scored by then never reached it."""
_RESTART_SECONDS = 30.0


class Runner:
    def __init__(self, equipment: Equipment, person: str | None = None) -> None:
        """`person` stands in the tables, in place of the participant's code."""
        self.equipment, self.session = equipment, equipment.session
        self.notes: list[str] = []
        """What the experimenter should know of."""
        self._person = person or self.session.participant
        self._last_status: dict[str, Any] = {}
        self._parts_by_headset = [[1], [2]] if self.session.study.in_break == "change-headset" else [[1, 2]]

    @property
    def status(self) -> dict[str, Any]:
        """The processor's, or the last processor's last word."""
        return self.equipment.status or self._last_status

    @property
    def model(self) -> Path:
        return self.equipment.model(self.session.progress.part)

    @property
    def confirming(self) -> bool:
        """Whether all is proven but for the last rating, which may yet undo that."""
        return reason_to_end(self.session.study, self.session.progress, self.status) == "proven" and self._awaits_score

    @property
    def left_elsewhere(self) -> list[str]:
        """What holds the participant's data outside the session's folder, and so is not deleted with it."""
        options, progress = self.equipment.options, self.session.progress
        left = [f"the model {options.model}"] if options.model and options.model.exists() else []
        if options.labrecorder and not is_local(options.labrecorder) and progress.recording:
            left.append(f"the recordings on {options.labrecorder.host}")
        return left

    def results(self, language: str = "en") -> dict[str, dict[str, Any]]:
        progress = self.session.progress
        parts = next(parts for parts in self._parts_by_headset if progress.part in parts)
        ratings = [answer for answer in progress.ratings if answer.step.part in parts]
        return results(self.status, ratings, language, self.session.study.learned)

    async def run(self) -> None:
        """Returns when the session is complete and all of it is saved, or deleted if that was asked for."""
        equipment, session, progress = self.equipment, self.session, self.session.progress
        while progress.step.kind != "end":
            await self._tick()
        # After a restart, the last rating may come before the programs that must hear it.
        deadline = now() + _RESTART_SECONDS
        while self._needs_programs and now() < deadline:
            await self._tick()
        equipment.say("Deleting the session's data." if progress.to_delete else "Saving the session.")
        await self._stop_processor()
        await equipment.stop()
        if not progress.to_delete:
            await self.write_tables()
        # Asked again, since a participant can withdraw while the tables are being written.
        if progress.to_delete:
            session.delete()
        else:
            session.note("closed", verdicts={name: said["text"] for name, said in self.results().items()})
        equipment.say("")

    async def write_tables(self) -> None:
        session = self.session
        if session.progress.answers:
            write_answers(session.folder / "answers.csv", self._person, session.study, session.progress.answers)
        for parts in self._parts_by_headset:
            await self._write_trials(parts)

    def tell(self, text: str) -> None:
        if text not in self.notes:
            log.info("%s", text)
            self.notes.append(text)

    async def _change_to(self, part: int) -> None:
        equipment, in_break = self.equipment, self.session.study.in_break
        if part > 1 and in_break != "rest":
            await self._stop_processor()
            self._last_status = {}
        if part > 1 and in_break == "change-headset":
            await equipment.stop()
        if part > 1 and in_break == "train" and not equipment.model(part).exists():
            equipment.say("Training the model on part one.")
            if await self._train(equipment.model(part), [1]):
                self.tell("Part two starts from a model trained on part one, shuffled.")
            elif equipment.model(1).exists():
                shutil.copyfile(equipment.model(1), equipment.model(part))
                self.tell("Part two goes on with the model that was learned live.")
        equipment.part = part

    @property
    def _needs_programs(self) -> bool:
        session, progress = self.session, self.session.progress
        wanted = session.has_unsent_rating or (session.study.calibration and bool(progress.ratings))
        return wanted and not progress.to_delete and not (self.equipment.listening and self.status)

    @property
    def _awaits_score(self) -> bool:
        session = self.session
        under_way = session.has_unsent_rating or now() < session.rating_sent_at + _SCORE_SECONDS
        return under_way and not has_scored_the_last(self.status, session.progress)

    async def _tick(self) -> None:
        progress = self.session.progress
        # Before consent, the headset is not even looked for.
        if progress.consented:
            if self.equipment.part != progress.part:
                await self._change_to(progress.part)
            await self.equipment.update()
        if (reason := reason_to_end(self.session.study, progress, self.status)) and not self.confirming:
            self.session.note("ended", reason=reason)
        await asyncio.sleep(_TICK_SECONDS)

    async def _stop_processor(self) -> None:
        """Once it has scored the last rating."""
        equipment = self.equipment
        self.session.send_markers()
        while equipment.status and self._awaits_score and not self.session.progress.to_delete:
            await asyncio.sleep(_TICK_SECONDS)
            self.session.send_markers()
        self._last_status = await equipment.stop_processor()

    async def _train(self, model: Path, parts: Sequence[int]) -> bool:
        table, recording = self.session.folder / _table_name(parts), self.session.progress.recording
        given_up = threading.Event()
        try:
            if not recording or not await self._write_trials(parts):
                raise AffectError("No rated trial is in a recording on this computer.", "")
            flags = [f"--out={model}", f"--eeg={recording[1]}", *self.equipment.options.learning_flags]
            await asyncio.to_thread(run_to_end, ["train", str(table), *flags], stop=given_up)
            return model.exists()
        except AffectError as error:
            self.tell(f"The model was not trained from the recording. {error.cause}")
            return False
        finally:
            given_up.set()

    async def _write_trials(self, parts: Sequence[int]) -> int:
        session, path = self.session, self.session.folder / _table_name(parts)
        showings = [showing for showing in session.progress.showings if showing.step.part in parts]
        return await asyncio.to_thread(write_trials, path, self._person, session.study, showings)


def _table_name(parts: Sequence[int]) -> str:
    return "trials.csv" if 1 in parts else "trials-part2.csv"
