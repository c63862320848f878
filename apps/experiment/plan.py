"""From a study to one participant's steps."""

import itertools
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from affectlsl.data.markers import DIMENSIONS

from .clips import Clip
from .questions import Question
from .study import Study

TIMED = ("relaxation", "baseline", "cue", "counter", "pause", "clip")
"""These run by themselves, and start again when interrupted. The other steps wait for the participant."""
_DRAWS = 300
"""The trials that an open-ended calibration has ready: enough to fill its time when most tasks are declined."""
_CUE_SECONDS = 4.0
_AIMS = {
    "excited": "high-valence-high-arousal",
    "angry": "low-valence-high-arousal",
    "sad": "low-valence-low-arousal",
    "relaxed": "high-valence-low-arousal",
}


@dataclass(frozen=True)
class Step:
    kind: str
    part: int = 1
    block: int = 0
    """The steps of a block, such as a clip with its counter and ratings, are repeated or skipped together."""
    title: str = ""
    """The block's name, for the experimenter."""
    seconds: float | None = None
    file: str | None = None
    task: str | None = None
    clip: Clip | None = None
    place: tuple[int, int] | None = None
    """The clip's number in its part, and their count."""
    sliders: tuple[str, ...] = ()
    question: Question | None = None
    teaches: tuple[str, ...] = ()
    """The targets that the processor is told of once this step is done."""

    @property
    def timed(self) -> bool:
        return self.kind in TIMED

    @property
    def practice(self) -> bool:
        return self.clip is not None and self.clip.practice

    @property
    def stimulus(self) -> str | None:
        return self.clip.stimulus if self.clip else None


def plan(study: Study, participant: str, identity: str = "") -> list[Step]:
    """The same seed and participant always give the same steps.

    An open-ended calibration also depends on its session's `identity`, so that a model is never tested on the order
    that it was taught in.
    """
    drawn = study.until_proven_minutes is not None
    chance = random.Random(f"{study.seed}:{participant}{identity if drawn else ''}")
    steps: list[Step] = []
    block = 0
    for part, clips in enumerate([_draw(study, chance)] if drawn else _deal(study, chance), start=1):
        for title, members in _blocks(study, part, clips, chance):
            steps += [replace(step, part=part, block=block, title=title) for step in members]
            block += 1
    # Drawn last, so that the pauses never change the order.
    shortest, longest = study.pause_seconds if isinstance(study.pause_seconds, tuple) else (study.pause_seconds,) * 2
    return [
        replace(step, seconds=round(chance.uniform(shortest, longest), 3)) if step.kind == "pause" else step
        for step in steps
    ]


def _label(study: Study, clip: Clip) -> object:
    """What the clips are spread over."""
    return clip.columns[study.target] if study.target else clip.expected


def _draw(study: Study, chance: random.Random) -> list[Clip]:
    """One task for each label, so that the model is soon taught. After those, each label is drawn afresh.

    A balanced order would let the earlier ratings foretell the later ones, and what they foretell proves nothing.
    """
    labels = list(dict.fromkeys(_label(study, clip) for clip in study.counted_clips))
    pools = {label: [clip for clip in study.counted_clips if _label(study, clip) == label] for label in labels}
    turns = {label: itertools.cycle(chance.sample(pool, len(pool))) for label, pool in pools.items()}
    order = chance.sample(labels, len(labels)) + chance.choices(labels, k=_DRAWS)
    return [next(turns[label]) for label in order]


def _deal(study: Study, chance: random.Random) -> list[list[Clip]]:
    """Each part's clips in order. Those without a part are shared out evenly within each label."""
    order = list(enumerate(study.counted_clips))
    if study.shuffle:
        chance.shuffle(order)
    parts = range(1, study.parts + 1)
    home: dict[int, int] = {index: clip.part for index, clip in order if clip.part}
    alike = Counter((home[index], _label(study, clip)) for index, clip in order if index in home)
    sizes = Counter(home.values())
    for index, clip in order:
        if index not in home:
            *_, part = min((sizes[part] > 0, alike[part, _label(study, clip)], sizes[part], part) for part in parts)
            home[index] = part
            alike[part, _label(study, clip)] += 1
            sizes[part] += 1
    dealt = [[clip for index, clip in order if home[index] == part] for part in parts]
    if study.shuffle:
        for clips in dealt:
            chance.shuffle(clips)
    return dealt


def _blocks(study: Study, part: int, clips: list[Clip], chance: random.Random) -> Iterator[tuple[str, list[Step]]]:
    if part == 1:
        yield from _pages(study, "welcome", "consent")
    else:
        yield "Break", [Step("break")]
    yield "Signal check", [Step("check")]
    if part == 1:
        if study.questionnaire:
            yield "Questionnaire before", [Step("questionnaire")]
        yield from _pages(study, "instructions")
        if practice := [clip for clip in study.clips if clip.practice]:
            # A chance of its own, so that adding practice leaves the study's order as it was.
            yield from _clip_blocks(study, practice, random.Random(str(chance.getstate())))
            yield "End of practice", [Step("practised")]
    if study.relaxation_seconds:
        task = None if study.relaxation else "rest"
        yield "Relaxation", [Step("relaxation", seconds=study.relaxation_seconds, file=study.relaxation, task=task)]
    if study.baseline_seconds:
        yield "Eyes closed", [Step("briefing", task="baseline"), Step("baseline", seconds=study.baseline_seconds)]
    if study.mood and study.sliders:
        yield "Mood", [Step("mood", sliders=_sliders(study, chance))]
    yield from _clip_blocks(study, clips, chance)
    if part == study.parts:
        if study.questionnaire:
            yield "Questionnaire after", [Step("questionnaire")]
        yield from _pages(study, "debriefing")
        yield "End", [Step("end")]


def _pages(study: Study, *kinds: str) -> Iterator[tuple[str, list[Step]]]:
    return ((kind.capitalize(), [Step(kind)]) for kind in kinds if getattr(study, kind))


def _sliders(study: Study, chance: random.Random) -> tuple[str, ...]:
    return tuple(name for name in chance.sample(DIMENSIONS, 2) if name in study.sliders)


def _clip_blocks(study: Study, clips: list[Clip], chance: random.Random) -> Iterator[tuple[str, list[Step]]]:
    for number, clip in enumerate(clips, start=1):
        steps = _clip_steps(study, clip, chance)
        if clip.practice:
            place = (number, len(clips))
            yield f"Practice: {clip.stimulus}", [replace(step, clip=clip, place=place, teaches=()) for step in steps]
        elif study.until_proven_minutes is None:
            yield clip.stimulus, [replace(step, clip=clip, place=(number, len(clips))) for step in steps]
        else:
            yield clip.stimulus, [replace(step, clip=_naming_its_aim(clip)) for step in steps]


def _naming_its_aim(clip: Clip) -> Clip:
    """The markers then say what a task was meant to cause, which is also what `simulate --follow` feels."""
    return clip.model_copy(update={"name": f"{clip.stimulus}-{_AIMS[clip.expected]}"}) if clip.expected else clip


def _clip_steps(study: Study, clip: Clip, chance: random.Random) -> Iterator[Step]:
    if study.cued:
        yield Step("cue", seconds=_CUE_SECONDS)
    elif clip.task or study.until_proven_minutes:
        yield Step("briefing", task=clip.task or "text")
    if study.counter_seconds:
        yield Step("counter", seconds=study.counter_seconds)
    if study.pause_seconds not in (0, (0, 0)):
        yield Step("pause")
    shown = (study.target,) if study.target else ()
    yield Step("clip", seconds=clip.seconds, file=clip.file, task=clip.task, teaches=shown)
    if sliders := _sliders(study, chance):
        yield Step("rating", sliders=sliders, teaches=sliders)
    for question in study.questions:
        yield Step("question", question=question, teaches=(question.name,) if question.target else ())
    if study.familiarity and clip.file:
        yield Step("familiarity")
    if study.show_expected and clip.expected:
        yield Step("expected")
