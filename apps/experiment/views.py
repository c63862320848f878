"""What the participant's page is told. It is built field by field, and no field holds a prediction."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from .clips import OWN_MEDIA, media_type
from .equipment import Equipment
from .plan import Step
from .runner import Runner
from .session import Session
from .study import PAGES, Study
from .texts import texts
from .verdicts import standing, verdicts


def media(study: Study, file: str) -> dict[str, str]:
    return {"url": f"/media/{study.files.index(file)}", "kind": media_type(file).partition("/")[0]}


def greeting(session: Session) -> dict[str, Any]:
    study, steps = session.study, session.progress.steps
    return {
        "type": "hello",
        "session": f"affectlsl-experiment:{session.identity}",
        "language": study.language,
        "texts": texts(study.language),
        "calibration": study.calibration,
        "cued": study.cued,
        "minutes": study.until_proven_minutes,
        "own_media": any(clip.task == OWN_MEDIA for clip in study.clips),
        "change_headset": study.in_break == "change-headset",
        "media": [media(study, file) for file in study.files],
        "preview": [_step_name(step) for step in steps] if session.is_preview else None,
    }


def _step_name(step: Step) -> str:
    kind = step.question.name if step.question else step.kind
    return step.title if step.title.lower().startswith(kind) else f"{step.title} · {kind}"


def checks(equipment: Equipment, unplayable: list[str] | None, accepted: bool) -> dict[str, Any]:
    """What must hold before a part begins. `unplayable` is None until the participant's browser has tried them."""
    electrodes = equipment.headset.electrodes if equipment.headset else {}
    grades = {electrode.grade for electrode in electrodes.values()}
    found = {
        "headset": "ready" if equipment.receiving else "waiting",
        "signal": next((grade for grade in ("poor", "fair", "good") if grade in grades), "waiting"),
        "programs": "ready" if equipment.listening else "waiting",
    }
    if equipment.session.is_preview:
        found = {}
    if equipment.session.study.files:
        found["media"] = "waiting" if unplayable is None else "failed" if unplayable else "ready"
    lacking = {name for name, state in found.items() if state not in ("ready", "good", "fair")}
    only_poor = lacking == {"signal"} and found.get("signal") == "poor"
    return {
        "states": found,
        "electrodes": [(label, round(electrode.quality, 2)) for label, electrode in electrodes.items()],
        "grades": [electrode.grade for electrode in electrodes.values()],
        "passed": not lacking or (only_poor and accepted),
        "only_poor": only_poor,
    }


def advice(equipment: Equipment, language: str = "en", grades: Sequence[str] = ("poor", "fair")) -> list[str]:
    """One line for each fault, after the electrodes that have it."""
    labels = defaultdict(list)
    for label, electrode in (equipment.headset.electrodes if equipment.headset else {}).items():
        if electrode.faults and electrode.grade in grades:
            labels[electrode.faults[0]].append(label)
    return [f"{', '.join(names)}: {texts(language)[f'advice_{fault}']}" for fault, names in labels.items()]


def participant_view(runner: Runner, check: dict[str, Any]) -> dict[str, Any]:
    equipment, study, progress = runner.equipment, runner.session.study, runner.session.progress
    step = progress.step
    view: dict[str, Any] = {
        "type": "step",
        "turn": progress.turn,
        "kind": step.kind,
        "timed": step.timed,
        "paused": progress.paused,
        "held": _held(runner, step),
        "simulated": equipment.simulated,
        "seconds": step.seconds,
        "task": step.task,
        "media": media(study, step.file) if step.file else None,
        "place": step.place,
        "sliders": step.sliders,
    }
    if runner.session.is_preview:
        view["position"] = progress.position
    if study.calibration and (worn := progress.headsets.get(progress.part)):
        view["headset"] = worn.name
    if progress.offered_again == step.block:
        view["again"] = True
    if step.place and step.practice:
        view["practice"] = True
    return view | _content(runner, step, check)


def _content(runner: Runner, step: Step, check: dict[str, Any]) -> dict[str, Any]:
    """What only some kinds of step show."""
    study, content = runner.session.study, dict[str, Any]()
    if step.kind in PAGES:
        content["text"] = study.say(getattr(study, step.kind))
    elif step.kind in ("cue", "clip") and step.clip and step.clip.text:
        content["text"] = study.say(step.clip.text)
    elif step.kind == "check":
        content["check"] = check | {"advice": advice(runner.equipment, study.language)}
        if study.until_proven_minutes:
            content["renewing"] = all(standing(runner.status, name).get("taught") for name in study.learned)
        if study.cued:
            content["states"] = [study.say(clip.text or "") for clip in study.clips]
    elif step.kind == "expected" and step.clip:
        content["expected"] = step.clip.expected
    elif question := step.question:
        content["question"] = {
            "name": question.name,
            "text": study.say(question.text),
            "scale": question.scale,
            "labels": [study.say(label) for label in question.labels or ("", "")],
            "choices": [study.say(choice) for choice in question.choices or ()],
        }
    elif step.kind == "questionnaire" and (form := study.questionnaire):
        content["form"] = {
            "instruction": study.say(form.instruction),
            "levels": [study.say(level) for level in form.levels],
            "items": [study.say(item) for item in form.items],
        }
    elif step.kind == "end":
        content = _ending(runner)
    if step.kind in ("briefing", "cue") and study.until_proven_minutes:
        # Only between trials, so that it cannot sway a rating.
        content["proof"] = {
            "verdicts": verdicts(runner.status, study.language, study.learned),
            "rated": len(runner.session.progress.ratings),
            "minutes_left": minutes_left(runner),
            "advice": advice(runner.equipment, study.language, ["poor"]),
        }
    return content


def _ending(runner: Runner) -> dict[str, Any]:
    session, study, progress = runner.session, runner.session.study, runner.session.progress
    content: dict[str, Any] = {"closed": progress.closed or session.is_preview}
    if progress.to_delete:
        content["outcome"] = "partly_deleted" if runner.left_elsewhere else "deleted"
    elif not progress.consented:
        content["outcome"] = "no_consent"
    elif study.calibration and progress.closed:
        content["results"] = runner.results(study.language)
        content["model"] = str(runner.model) if runner.model.exists() else None
    # Someone who stops early is owed the debriefing too.
    if study.debriefing and progress.ending and progress.consented and not progress.debriefed:
        content["text"] = study.say(study.debriefing)
    return content


def minutes_left(runner: Runner) -> int:
    session = runner.session
    return max(1, math.ceil((session.study.until_proven_minutes or 0) - session.progress.seconds_spent / 60))


def _held(runner: Runner, step: Step) -> str | None:
    """Why the step must not appear yet, as a key of the participant's texts."""
    equipment = runner.equipment
    if step.kind in (*PAGES, "check", "break", "end"):
        return None
    in_doubt = runner.session.progress.offered_again == step.block
    receiving = equipment.headset.steady if equipment.headset and in_doubt else equipment.receiving
    if not receiving and (step.timed or step.kind == "briefing"):
        return "wait" if equipment.connecting else "no_eeg"
    if not equipment.listening:
        return "wait"
    return "confirming" if not runner.session.is_preview and runner.confirming else None
