"""A session of `start`: one person's folder, and the programs that fill it."""

import math
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass

from affectlsl.data.markers import format_marker
from affectlsl.data.streams import StreamSpec
from affectlsl.data.targets import CLASSES, MOST_TARGETS, Target, declare_target
from affectlsl.errors import AffectError, InputError
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from affectlsl.lsl.queries import marker_query
from affectlsl.ownership import address_of

from ..session.live import LiveSession
from ..session.readout import Readout
from .headsets import FoundHeadset
from .library import Library

_MOST_STATES = 4
_THRESHOLD = "threshold"
"""The name of the trigger that the page's slider sets."""


@dataclass(frozen=True)
class SessionSetup:
    """What every session of one `start` has in common."""

    ratings: Outlet
    own_markers: Sequence[StreamSpec] = ()
    flags: Sequence[str] = ()
    """For `process`."""


class GuidedSession:
    def __init__(self, headset: FoundHeadset, library: Library, setup: SessionSetup, nearby: list[StreamSpec]) -> None:
        self.model = library.model(headset.kind)
        self.folder = library.new_session(headset.label, self.model, setup.flags)
        self.began_at = self._updated_at = now()
        self.has_eeg = False
        """Whether the recorder has received any."""
        self.teaching: Target | None = None
        """The states that the page cues."""
        self._setup, self._flags = setup, list(setup.flags)
        self._had_model = self.folder.first_model.exists()
        self._model_trouble = ""
        self._has_processed = False
        self._seconds = 0.0
        self._threshold: dict[str, object] | None = None
        self._rule_is_with: object = None
        self.headset = headset
        self._wear(headset, nearby)

    @property
    def notices(self) -> list[str]:
        notices, live = [], self.live
        if live.processor.refused:
            notices.append(f"The EEG is not being processed. {live.processor.error}")
        elif self._model_trouble:
            notices.append(f"This session starts untaught, and what it learns is not kept. {self._model_trouble}")
        if not live.recording and live.recorder and live.recorder.error:
            notices.append(f"Nothing is being recorded. {live.recorder.error}")
        return notices

    def update(self) -> None:
        live, moment = self.live, now()
        if not self.headset.is_sending:
            live.expect_gaps()
        live.update()
        self._readout.poll()
        if live.processor.refused and not self._model_trouble:
            # The measures need no model, and the stored one stays as it is.
            self._model_trouble = live.processor.error
            live.start_processor(self._processor_flags)
            self.folder.first_model.unlink(missing_ok=True)
        if self._is_recording:
            self._seconds, self.has_eeg = self._seconds + moment - self._updated_at, True
        self._updated_at = moment
        # A processor that has just started knows no threshold.
        if self._rule_is_with is not live.processor.child and live.ready and self._readout.ready:
            self._rule_is_with = live.processor.child
            if self._threshold:
                self._send_threshold()

    def go_on_with(self, headset: FoundHeadset, nearby: list[StreamSpec]) -> None:
        """The same wearer's headset has come back as another stream."""
        self.stop()
        self._wear(headset, nearby)

    def teach(self, states: object) -> None:
        """Have the model learn these states. A set that it knows keeps its name; a new one is `state`, `state2`…"""
        typed = [" ".join(each.split()) for each in states if isinstance(each, str)] if isinstance(states, list) else []
        if not self._readout.status:
            raise AffectError("The processor has not started yet.", "Try again in a moment.")
        known = self._readout.status.get("targets", {})
        sets = [Target(name, CLASSES, tuple(each["classes"])) for name, each in known.items() if "classes" in each]
        sets += [self.teaching] if self.teaching else []
        same = (each for each in sets if sorted(map(str.casefold, each.classes)) == sorted(map(str.casefold, typed)))
        if (target := next(same, None)) is None:
            target = _new_states(typed, {*known, *(each.name for each in sets)})
            self._flags.append(f"--target={target}")
            self.folder.keep_flags(self._flags)
            self.live.stop_processor()
            self.live.start_processor(self._processor_flags)
        self.teaching = target

    def set_threshold(self, measure: object, value: object, above: bool) -> None:
        """Without a measure and a value, it is removed."""
        is_name = isinstance(measure, str) and re.fullmatch(r"[A-Za-z_]\w{0,63}", measure, re.ASCII)
        is_set = is_name and type(value) in (int, float) and isinstance(value, int | float) and abs(value) < 1e15
        self._threshold = {"measure": measure, "value": value, "above": above} if is_set else None
        self._send_threshold()

    def stop(self) -> None:
        self.live.stop()
        self._readout.close()
        self._has_processed |= bool(self._readout.status)

    def restore_model(self) -> None:
        """After `stop`: undo what the session taught."""
        # Unless our processor has had it, the model may be in use by another session.
        if self._model_trouble or not self._has_processed:
            return
        try:
            if self._had_model:
                shutil.move(self.folder.first_model, self.model)
            else:
                self.model.unlink(missing_ok=True)
        except OSError as error:
            raise AffectError(f"{self.model} could not be put back ({error.strerror}).", "It is unchanged.") from error

    def describe(self) -> dict[str, object]:
        headset = self.headset
        return {
            **headset.describe(),
            "name": self.folder.name,
            "folder": str(self.folder.path),
            "model": None if self._model_trouble else self.model.name,
            "had_model": self._had_model,
            "simulated": headset.eeg.simulated,
            "recording": self._is_recording,
            "starting": not self.has_eeg and headset.is_sending and not self.notices,
            "seconds": int(self._seconds),
            "silence": 0 if headset.is_sending else math.ceil(now() - max(headset.heard_at, self.began_at)),
            "teaching": self.teaching and {"name": self.teaching.name, "classes": self.teaching.classes},
            "threshold": self._threshold,
        }

    @property
    def _is_recording(self) -> bool:
        recorder = self.live.recorder
        return self.headset.is_sending and recorder is not None and recorder.listens_to([self.headset.eeg.name])

    @property
    def _processor_flags(self) -> list[str]:
        return self._flags + ([] if self._model_trouble else [f"--model={self.model}"])

    def _wear(self, headset: FoundHeadset, nearby: list[StreamSpec]) -> None:
        # Another `start`'s ratings are for its own wearer, and stay out of our recording.
        markers = f"{marker_query(headset.eeg)} and not(desc/session)"
        own = [self._setup.ratings.spec, *self._setup.own_markers]
        self.live = LiveSession(headset.eeg, self.folder.recording, self._processor_flags, own, markers, nearby)
        self._readout = Readout(headset.eeg)
        self.headset = headset

    def _send_threshold(self) -> None:
        condition = ""
        if threshold := self._threshold:
            condition = f" {threshold['measure']} {'>' if threshold['above'] else '<'} {threshold['value']}"
        marker = format_marker("trigger", rule=f"{_THRESHOLD}:{condition}", source=address_of(self.headset.eeg))
        self._setup.ratings.push_one([marker])


def _new_states(typed: list[str], names_in_use: set[str]) -> Target:
    if not 2 <= len(typed) <= _MOST_STATES:
        raise InputError(f"Teach two to four states, not {len(typed)}.", "Type each in a box of its own.")
    if any("," in each for each in typed):
        raise InputError("The name of a state cannot hold a comma.", "Leave it out.")
    if len(names_in_use) >= MOST_TARGETS - 2:
        raise InputError("Your model has no room for further states.", "Teach them as another person.")
    name = next(name for n in range(1, MOST_TARGETS) if (name := f"state{n if n > 1 else ''}") not in names_in_use)
    return declare_target(name, typed)
