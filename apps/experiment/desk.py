"""What the experimenter's page is told."""

from typing import Any

from ..session.queries import exactly
from .runner import Runner
from .verdicts import verdicts
from .views import advice, minutes_left


def experimenter_view(runner: Runner, check: dict[str, Any]) -> dict[str, Any]:
    equipment, session, progress = runner.equipment, runner.session, runner.session.progress
    study, step, repeat = session.study, progress.step, progress.repeat_target()
    readout, recording = equipment.readout, equipment.recording
    has_results = progress.closed and study.calibration
    return {
        "type": "state",
        "study": session.title,
        "participant": session.participant,
        "folder": session.folder.name,
        "preview": session.is_preview,
        "turn": progress.turn,
        "kind": step.kind,
        "part": progress.part,
        "parts": study.parts,
        "paused": progress.paused,
        "closed": progress.closed,
        "consented": progress.consented,
        "ending": progress.ending,
        "deleted": progress.to_delete,
        "left_elsewhere": runner.left_elsewhere,
        "blocks": _blocks(runner),
        "asked": [*study.sliders, *(question.name for question in study.questions)],
        "sliders": study.sliders,
        "can_skip": progress.skip_target() is not None,
        "repeats": None if repeat is None else progress.steps[repeat].title,
        "check": check | {"advice": advice(equipment)},
        "minutes": study.until_proven_minutes,
        "minutes_left": minutes_left(runner) if study.until_proven_minutes else None,
        "doing": equipment.doing,
        "notes": list(runner.notes),
        "headset": equipment.headset.spec.name if equipment.headset else None,
        "others": [{"id": exactly(each), "name": each.name, "source_id": each.source_id} for each in equipment.others],
        "simulated": equipment.simulated,
        "recording": recording.name if recording and equipment.receiving else None,
        "trail": list(readout.trail) if readout else [],
        "live": bool(equipment.receiving and readout and readout.ready),
        "verdicts": runner.results() if has_results else verdicts(runner.status, names=study.learned),
        "why": [] if progress.closed else runner.status.get("why", []),
    }


def _blocks(runner: Runner) -> list[dict[str, Any]]:
    progress, open_ended = runner.session.progress, runner.session.study.until_proven_minutes is not None
    now = progress.step.block
    given: dict[int, dict[str, Any]] = {}
    for answer in [] if progress.to_delete else progress.answers:
        if answer.step.sliders or answer.step.question:
            given.setdefault(answer.step.block, {}).update(answer.values)

    def state(block: int) -> str:
        if block == now and not progress.closed:
            return "now"
        if block in progress.skipped and block not in given:
            return "skipped"
        is_past = block < progress.due_block or block == now
        return "done" if is_past and block not in progress.passed_over else "later"

    return [
        {
            "title": step.title,
            "part": step.part,
            "expected": step.clip.expected if step.clip else None,
            "state": state(block),
            "rating": given.get(block),
        }
        for block, step in {each.block: each for each in progress.steps}.items()
        if not (open_ended and state(block) == "later")
    ]
