"""What a participant has seen and answered."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .plan import Step
from .questions import Questionnaire, level

_PRESS_COUNTS = ("presses", "asked", "right")


@dataclass(frozen=True)
class RecordedStretch:
    """A stretch of one recording, on the LSL clock."""

    recording: tuple[str, str] | None
    """The file, and its EEG stream's source_id or name."""
    start: float
    end: float


@dataclass(frozen=True)
class Answer:
    step: Step
    values: Mapping[str, Any]
    trial: str | None = None
    seconds: float | None = None
    """The response time. None when a pause, a reload or a restart came between question and answer."""


@dataclass
class Showing:
    """One go at a clip, with what was answered about it."""

    step: Step
    trial: str | None
    """Its number in the markers. None for a clip that was skipped before it began."""
    repeated: bool = False
    stretch: RecordedStretch | None = None
    baseline: RecordedStretch | None = None
    complete: bool = False
    skipped: bool = False
    lacked_eeg: bool = False
    answers: list[Answer] = field(default_factory=list)


def checked_answer(step: Step, given: object, form: Questionnaire | None) -> dict[str, Any]:
    """What a page sent for a step, as it is stored. Raises ValueError unless it is complete and on the scale."""
    values = given if isinstance(given, dict) else {}
    if step.sliders:
        names = sorted(step.sliders, reverse=True)
        if not all(type(values.get(name)) in (int, float) and 0 <= values[name] <= 1 for name in names):
            raise ValueError("valence and arousal run from 0 to 1")
        return {name: round(float(values[name]), 2) for name in names}
    if step.question:
        return {step.question.name: step.question.value(values.get(step.question.name))}
    if step.kind == "consent":
        if type(values.get("consent")) is not bool:
            raise ValueError("consent is given or refused")
        return {"consent": values["consent"]}
    if step.kind == "clip" and step.task:
        counts = {name: values[name] for name in _PRESS_COUNTS if name in values}
        if not all(type(count) is int and 0 <= count <= 10**6 for count in counts.values()):
            raise ValueError("presses are counted in whole numbers")
        return counts
    if step.kind == "familiarity":
        return {"familiarity": level(values.get("familiarity"), 1, 5)}
    if step.kind == "questionnaire" and form:
        if not isinstance(items := values.get("items"), list) or len(items) != len(form.items):
            raise ValueError("each item needs an answer")
        levels = [level(item, 1, len(form.levels)) for item in items]
        return {"items": levels, **form.scores(levels)}
    return {}
