"""Where a session stands. It is rebuilt from the journal's records, so a restart arrives at the same step."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.streams import StreamSpec

from .answers import Answer, RecordedStretch, Showing
from .clips import OWN_MEDIA
from .plan import Step

Record = Mapping[str, Any]
Marker = dict[str, Any]
_FIXED = ("welcome", "consent", "check", "break", "end")
"""These are never skipped, and nothing before them is repeated."""
_LEAD_IN = ("cue", "counter", "pause")
_IDLE_SECONDS = 30.0
"""A longer wait for the participant is a break, and counts only this much towards a calibration's time."""


class Progress:
    def __init__(self, steps: Sequence[Step]) -> None:
        self.steps = steps
        self.position = 0
        self.part = 1
        """The part that was reached, even once the session has ended early."""
        self.turn = 0
        """Rises whenever a step begins afresh. A page quotes it, so that nothing counts twice."""
        self.paused = False
        self.shown_at: float | None = None
        self.answers: list[Answer] = []
        self.showings: list[Showing] = []
        self.ratings: list[Answer] = []
        """All that the processor was told of each trial."""
        self.rated_at = -math.inf
        self.skipped: set[int] = set()
        self.passed_over: set[int] = set()
        """The blocks that were never offered."""
        self.declined: set[str] = set()
        self.own_media = 0
        """How many pictures and pieces of music the participant's page holds."""
        self.seconds_spent = 0.0
        self.headsets: dict[int, StreamSpec] = {}
        """Each part's EEG stream, by its name, type and source_id alone."""
        self.recording: tuple[str, str] | None = None
        self.consented = all(step.kind != "consent" for step in steps)
        self.debriefed = False
        self.offered_again: int | None = None
        """The block that lost its EEG, until it has been shown anew."""
        self.ending = ""
        """Why the session ended before its last step."""
        self.to_delete = False
        self.closed = False
        self._time = math.inf
        self._disturbed = False
        self._baseline: tuple[Step, RecordedStretch] | None = None
        self._return_to: int | None = None
        """Where to go on after taking a baseline again."""
        self._showing: Showing | None = None
        self._held_rating: dict[str, Any] = {}
        """A trial's ratings leave as one marker, after the last of them."""

    @property
    def step(self) -> Step:
        return self.steps[self.position]

    @property
    def running(self) -> bool:
        return self.step.timed and self.shown_at is not None

    @property
    def due_block(self) -> int:
        """The one under way, or the one that waits while a baseline is taken again."""
        return self.steps[self.position if self._return_to is None else self._return_to].block

    @property
    def lacks_baseline(self) -> bool:
        """Whether a clip is due whose baseline lies in an earlier recording, where no table can point to it."""
        step, showing = self.step, self._showing
        if self._baseline is None or step.clip is None or self.running or (showing and showing.complete):
            return False
        taken_at, stretch = self._baseline
        return taken_at.part == step.part and stretch.recording != self.recording

    def skip_target(self) -> int | None:
        return None if self.step.kind in _FIXED else self._start_of(self.step.block + 1)

    def repeat_target(self) -> int | None:
        """The block under way, or the one before it while this one has hardly begun."""
        if self.step.kind in _FIXED:
            return None
        first = self._start_of(self.step.block)
        seen = self.steps[first : self.position + (self.running or self.position > first)]
        if self._return_to is not None or any(step.kind not in _LEAD_IN for step in seen):
            return first
        target = self._start_of(max(set(range(self.step.block)) - self.passed_over))
        return None if self.steps[target].kind in _FIXED else target

    def apply(self, record: Record) -> list[Marker]:
        """Move on by one record. Returns the markers that it stands for, which a replay leaves unsent."""
        if record["record"] == "restarted":
            self._time = math.inf  # The time between two runs is not spent.
        self._count_time(record.get("time", self._time))
        match record["record"]:
            case "shown":
                return self._show(record["time"])
            case "done":
                return self._finish(record["time"], record.get("answer", {}))
            case "interrupted":
                return self._start_again()
            case "reloaded" | "restarted":
                self._disturbed = True
            case "lost_eeg":
                return self._offer_again()
            case "baseline_again" if self._baseline:
                (step, _), self._baseline = self._baseline, None
                self._return_to = self._start_of(self.step.block)
                return self._go_to(self._start_of(step.block))
            case "paused":
                self.paused = self._disturbed = True
                return self._start_again() if self.step.timed else []
            case "resumed":
                self.paused = False
            case "skipped":
                return self._skip(record["to"])
            case "declined":
                self.declined.add(self.step.title)
                return self._skip(self._start_of(self.step.block + 1))
            case "own_media":
                self.own_media = record["count"]
                return [] if self._is_offered(self.step) else self._go_to(self.position)
            case "ended":
                self.to_delete |= bool(record.get("delete"))
                return self._end(record.get("reason", ""))
            case "repeated":
                self.declined.discard(self.steps[record["to"]].title)
                self.skipped.discard(self.steps[record["to"]].block)
                return self._leave(record["to"])
            case "headset":
                known_as = StreamSpec(record["name"], record.get("type", "EEG"), (), source_id=record["source_id"])
                self.headsets[record["part"]] = known_as
            case "recording":
                self.recording = (record["file"], record["eeg"])
            case "closed":
                self.closed = True
        return []

    def _count_time(self, time: float) -> None:
        if self.step.clip and not self.paused and time > self._time:
            self.seconds_spent += min(time - self._time, max(_IDLE_SECONDS, self.step.seconds or 0))
        self._time = time

    def _is_offered(self, step: Step) -> bool:
        return step.title not in self.declined and (step.task != OWN_MEDIA or self.own_media > 0)

    def _show(self, time: float) -> list[Marker]:
        step = self.step
        self.shown_at, self._disturbed = time, False
        if step.kind == "baseline":
            return [{"event": "baseline_start"}]
        if step.kind != "clip" or step.clip is None:
            return [{"event": "screen", "screen": step.kind, "part": step.part}]
        number = 1 + sum(each.trial is not None and each.step.practice == step.practice for each in self.showings)
        repeated = any(each.trial and each.step.block == step.block for each in self.showings)
        self._showing = Showing(step, f"practice-{number}" if step.practice else str(number), repeated)
        self._showing.baseline = self._baseline[1] if self._baseline else None
        self.showings.append(self._showing)
        if step.practice:
            return [{"event": "screen", "screen": "practice", "part": step.part}]
        return [{"event": "trial_start", "trial": str(number), "stimulus": step.stimulus, **step.clip.columns}]

    def _finish(self, time: float, values: Mapping[str, Any]) -> list[Marker]:
        step, showing, markers = self.step, self._showing, []
        trial = showing.trial if showing else None
        if step.kind == "baseline" and self.shown_at is not None:
            self._baseline = step, RecordedStretch(self.recording, self.shown_at, time)
        if step.kind == "clip" and showing:
            showing.complete = True
        if step.kind in ("baseline", "clip"):
            self.offered_again = None
        if values:
            timed = self.shown_at is not None and not (step.timed or self._disturbed)
            self.answers.append(Answer(step, values, trial, round(time - (self.shown_at or 0), 3) if timed else None))
            if showing:
                showing.answers.append(self.answers[-1])
        if step.teaches and step.kind != "clip":
            self._held_rating |= values
        elif values:
            markers.append({"event": "answer", "screen": step.kind, "trial": trial, **values})
        if step.teaches and step.clip:
            given = step.clip.columns if step.kind == "clip" else values
            self._note_rating(Answer(step, {name: given[name] for name in step.teaches}, trial))
        if step.kind == "consent":
            self.consented = values["consent"]
        self.debriefed |= step.kind == "debriefing"
        if step.kind == "consent" and not self.consented:
            return markers + self._end("no_consent")
        return markers + self._go_to(self.position + 1, aborted=None)

    def _note_rating(self, rating: Answer) -> None:
        if self.ratings and self.ratings[-1].trial == rating.trial:
            rating = Answer(rating.step, {**self.ratings.pop().values, **rating.values}, rating.trial)
        self.ratings.append(rating)
        self.rated_at = self._time

    def _start_again(self) -> list[Marker]:
        """A state takes a moment to get into, so it is announced anew."""
        first = self._start_of(self.step.block)
        return self._leave(first) if self.steps[first].kind == "cue" else self._go_to(self.position)

    def _offer_again(self) -> list[Marker]:
        if self._showing:
            self._showing.lacked_eeg = True
        self.offered_again = self.step.block
        return self._leave(self._start_of(self.step.block))

    def _skip(self, position: int) -> list[Marker]:
        """What has been answered stands, and so does a clip that was shown whole and asks nothing."""
        step, showing = self.step, self._showing
        asks = any(each.sliders or each.question for each in self.steps if each.block == step.block)
        answered = showing and any(answer.step.kind != "clip" for answer in showing.answers)
        if not answered and not (showing and showing.complete and not asks):
            self.skipped.add(step.block)
            if showing:
                showing.skipped = True
            elif step.clip:
                self.showings.append(Showing(step, None, skipped=True))
        return self._leave(position)

    def _end(self, reason: str) -> list[Marker]:
        first = self.due_block + bool(reason == "no_consent" or (self._showing and self._showing.complete))
        self.passed_over.update(range(first, self.steps[-1].block))
        self.ending, self._return_to = reason, None
        return self._leave(len(self.steps) - 1)

    def _leave(self, position: int) -> list[Marker]:
        """Go to another block, or begin this one afresh."""
        markers = self._go_to(position) + self._release_rating()
        self._showing = None
        return markers

    def _go_to(self, position: int, aborted: bool | None = True) -> list[Marker]:
        markers, left = self._close_step(aborted), self.step
        if not 0 <= position < len(self.steps):
            raise ValueError(f"there is no step {position}")
        if self._return_to is not None and self.steps[position].block > left.block:
            position, self._return_to = self._return_to, None
        while not self._is_offered(step := self.steps[position]):
            self.passed_over.add(step.block)
            position = self._start_of(step.block + 1)
        if not any(each.teaches for each in self.steps[position:] if each.block == left.block):
            markers += self._release_rating()
        if step.block != left.block:
            self._showing = None
        self.passed_over.discard(step.block)
        self.position, self.shown_at = position, None
        self.paused = self.paused and step.kind != "end"
        self.part = self.part if step.kind == "end" else step.part
        self.turn += 1
        return markers

    def _close_step(self, aborted: bool | None) -> list[Marker]:
        if self.step.kind == "baseline" and self.running:
            return [{"event": "baseline_end", "aborted": aborted}]
        if self.step.kind != "clip" or self.shown_at is None or self._showing is None:
            return []
        self._showing.stretch = RecordedStretch(self.recording, self.shown_at, self._time)
        return [] if self.step.practice else [{"event": "trial_end", "trial": self._showing.trial, "aborted": aborted}]

    def _release_rating(self) -> list[Marker]:
        values, self._held_rating = self._held_rating, {}
        if not values:
            return []
        scale = {"scale": [0, 1]} if values.keys() & set(DIMENSIONS) else {}
        return [{"event": "rating", "trial": self.ratings[-1].trial, **values, **scale}]

    def _start_of(self, block: int) -> int:
        return next(index for index, step in enumerate(self.steps) if step.block == block)
