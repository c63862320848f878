"""The study file: what is shown and asked."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.targets import Target, parse_target
from affectlsl.errors import InputError
from affectlsl.settings import Settings, read_toml, validate

from .clips import OWN_MEDIA, Clip, Language, Seconds, Words, check_format
from .conditions import read_conditions
from .questions import Question, Questionnaire

CALIBRATION = Path(__file__).parent / "calibration.toml"
PAGES = ("welcome", "consent", "instructions", "debriefing")
_CUED_SECONDS = 8
_TAKEN = {
    *("event", "source", "scale", "screen", "aborted", "consent", "items", "presses", "asked", "right"),
    *("file", "person", "trial", "stimulus", "start", "end", *DIMENSIONS, "scale_min", "scale_max"),
    *("baseline_start", "baseline_end", "part", "expected", "repeated", "skipped", "lacked_eeg"),
    *("rating", "rating_rt", "familiarity", "familiarity_rt"),
}
"""The keys of our markers and the columns of our tables."""


class Study(Settings):
    """The defaults are the protocol of Moontaha, Schumann and Arnrich (2023)."""

    format: Literal[1] = 1
    language: Language = "en"
    pipeline: str | None = None
    seed: int = 0
    shuffle: bool = True
    parts: Literal[1, 2] = 2
    in_break: Literal["rest", "train", "change-headset"] = "rest"
    welcome: Words | None = None
    consent: Words | None = None
    instructions: Words | None = None
    debriefing: Words | None = None
    relaxation: str | None = None
    relaxation_seconds: Seconds = 180
    baseline_seconds: Seconds = 30
    counter_seconds: Seconds = 5
    pause_seconds: Seconds | tuple[Seconds, Seconds] = 0
    """A cross before each clip: for this long, or for a time drawn between two."""
    valence: bool = True
    arousal: bool = True
    mood: bool = True
    familiarity: bool = True
    show_expected: bool = False
    calibration: bool = False
    """The participant works alone, and is given the verdict at the end."""
    until_proven_minutes: float | None = Field(None, gt=0, le=60)
    """Tasks are drawn from `clips` again and again, until all that is learned is proven or this time is up."""
    target: str | None = None
    """A column of the clips, which the processor learns to predict."""
    conditions: str | None = None
    """The sheet from which `load_study` has added to `clips`."""
    clips: list[Clip] = Field(min_length=1, max_length=2000)
    questions: list[Question] = Field([], max_length=30)
    questionnaire: Questionnaire | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        check_format(self.relaxation)
        clips = self.counted_clips
        if not clips:
            raise ValueError("all clips are for practice; add one that counts")
        if self.parts == 1 and (self.in_break != "rest" or any(clip.part == 2 for clip in clips)):
            raise ValueError("with parts = 1 there is no break and no part 2")
        if len(clips) < self.parts or any(
            all(clip.part == part for clip in clips) for part in (1, 2) if self.parts == 2
        ):
            raise ValueError("each of the two parts needs a clip; add one, or set parts = 1")
        if self.until_proven_minutes and (self.parts == 2 or not self.calibration or self.files):
            raise ValueError("until_proven_minutes needs calibration = true, parts = 1, and tasks in place of files")
        if not self.until_proven_minutes and any(clip.task == OWN_MEDIA for clip in self.clips):
            raise ValueError(f"the task {OWN_MEDIA} needs until_proven_minutes")
        if isinstance(self.pause_seconds, tuple) and self.pause_seconds[0] > self.pause_seconds[1]:
            raise ValueError("pause_seconds gives the shortest pause first, as in [1, 2]")
        sources = Counter(name for name, _ in {(clip.stimulus, clip.source) for clip in self.clips})
        if twice := sorted(name for name, count in sources.items() if count > 1):
            raise ValueError(f"different clips are called '{twice[0]}'; give each a name")
        return self

    @model_validator(mode="after")
    def _names_are_free(self) -> Self:
        asked = [name for question in self.questions for name in (question.name, f"{question.name}_rt")]
        seen = set(_TAKEN)
        for name in [*asked, *self.columns]:
            if name.lower() in seen:
                raise ValueError(f"the name '{name}' is taken; call that question or column something else")
            seen.add(name.lower())
        return self

    @model_validator(mode="after")
    def _can_be_learned(self) -> Self:
        if self.target and (lacking := [clip for clip in self.counted_clips if self.target not in clip.columns]):
            raise ValueError(f"the target is the column '{self.target}', which the clip '{lacking[0].stimulus}' lacks")
        for name, text in self.targets.items():
            try:
                parse_target(text)
            except InputError as error:
                raise ValueError(f"'{name}' cannot be a target. {str(error).rstrip('.')}") from error
        if not self.learned and (self.calibration or self.in_break == "train"):
            raise ValueError("nothing is learned; switch on valence or arousal, or make a question a target")
        return self

    @property
    def counted_clips(self) -> list[Clip]:
        return [clip for clip in self.clips if not clip.practice]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for clip in self.clips for name in clip.columns))

    @property
    def sliders(self) -> tuple[str, ...]:
        return tuple(name for name in DIMENSIONS if getattr(self, name))

    @property
    def targets(self) -> dict[str, str]:
        """What is learned besides valence and arousal, each as `--target` takes it."""
        found = {}
        for question in filter(lambda question: question.target, self.questions):
            found[question.name] = "{}..{}".format(*question.scale) if question.scale else _classes(question.values)
        if self.target:
            values = list(dict.fromkeys(clip.columns[self.target] for clip in self.counted_clips))
            numbers = [value for value in values if not isinstance(value, str)]
            found[self.target] = f"{min(numbers)}..{max(numbers)}" if numbers == values else _classes(values)
        return {name: f"{name}={values}" for name, values in found.items()}

    @property
    def learned(self) -> tuple[str, ...]:
        return (*self.sliders, *self.targets)

    @property
    def cued(self) -> bool:
        """Whether it runs without a key press: nothing is asked, and each clip is announced by its own text."""
        asks = self.sliders or self.questions
        return bool(self.until_proven_minutes and not asks and all(clip.text for clip in self.clips))

    @property
    def files(self) -> list[str]:
        """All that may be served. A page asks for a file by its place here, and never learns its name."""
        return list(dict.fromkeys(filter(None, [self.relaxation, *(clip.file for clip in self.clips)])))

    def say(self, words: Words) -> str:
        return words if isinstance(words, str) else words[self.language]

    def check_wording(self, origin: str) -> None:
        for where, words in self._wordings():
            if isinstance(words, dict) and self.language not in words:
                raise InputError(
                    f"In {origin}, {where} has no wording for '{self.language}'.",
                    "Add it, or choose another --language.",
                )
            if where.endswith(" page") and not self.say(words).strip():
                raise InputError(f"In {origin}, {where} is empty.", "Write its text, or remove it.")

    def _wordings(self) -> Iterator[tuple[str, Words]]:
        """All that the author wrote for the participant to read, after where it stands."""
        yield from ((f"the {page} page", words) for page in PAGES if (words := getattr(self, page)) is not None)
        yield from ((f"the clip '{clip.stimulus}'", clip.text) for clip in self.clips if clip.text)
        for question in self.questions:
            for words in (question.text, *(question.labels or ()), *(question.choices or ())):
                yield f"the question '{question.name}'", words
        if form := self.questionnaire:
            yield from ((f"the questionnaire's {w}", w) for w in (form.instruction, *form.levels, *form.items))


def _classes(values: list[Any]) -> str:
    if faulty := [value for value in values if "," in str(value)]:
        raise ValueError(f"a target's classes cannot hold a comma, as '{faulty[0]}' does")
    return ",".join(map(str, values))


def load_study(path: Path, language: str | None = None) -> Study:
    """Read a study and its sheet of conditions, and check that its wording and media are all there."""
    values = read_toml(path) | ({"language": language} if language else {})
    if isinstance(sheet := values.get("conditions"), str) and isinstance(clips := values.get("clips", []), list):
        values["clips"] = clips + read_conditions(media_path(path, sheet), _TAKEN | _asked(values))
    study = validate(Study, values, str(path))
    study.check_wording(str(path))
    if missing := [file for file in study.files if not _has_content(media_path(path, file))]:
        raise InputError(
            f"{path} names media that are missing, empty or unreadable: {', '.join(missing)}.",
            "Give each path relative to the study file.",
        )
    return study


def cued_study(states: Target, language: str | None = None) -> Study:
    """Cues a target's classes in random order, until the model has proven that it tells them apart."""
    clips = [{"text": state, "seconds": _CUED_SECONDS, "columns": {states.name: state}} for state in states.classes]
    values = read_toml(CALIBRATION) | {"clips": clips, "target": states.name, "valence": False, "arousal": False}
    return validate(Study, values | {"language": language or "en"}, "the states to teach")


def _asked(values: dict[str, Any]) -> set[str]:
    """The columns that a study's questions will take, before the study has been checked."""
    questions = values["questions"] if isinstance(values.get("questions"), list) else []
    names = [str(question.get("name")).lower() for question in questions if isinstance(question, dict)]
    return {*names, *(f"{name}_rt" for name in names)}


def media_path(study_path: Path, file: str) -> Path:
    """A study written on Windows also runs elsewhere."""
    return study_path.parent / file.replace("\\", "/")


def _has_content(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return bool(file.read(1))
    except (OSError, ValueError):
        return False
