"""`experiment --preview`: a study's screens, with no headset, no markers and no files."""

import secrets
from pathlib import Path

from affectlsl.lsl.liblsl import now

from .equipment import Equipment
from .plan import plan
from .progress import Progress
from .session import Session
from .study import Study


class PreviewSession(Session):
    is_preview = True

    def __init__(self, study: Study, title: str, participant: str) -> None:
        self.study, self.title, self.participant = study, title, participant
        self.folder, self.identity = Path(), secrets.token_hex(6)
        self.progress = Progress(plan(study, participant, self.identity))

    def note(self, record: str, time: float | None = None, **fields: object) -> None:
        self.progress.apply({"record": record, "time": now() if time is None else time, **fields})

    def jump_to(self, position: int) -> None:
        if not 0 <= position < len(self.progress.steps):
            raise ValueError(f"there is no step {position}")
        # Afresh, so that nothing is left of an ending or a refusal that was tried out.
        turn, self.progress = self.progress.turn, Progress(self.progress.steps)
        self.progress.turn, self.progress.consented = turn, True
        self.note("repeated", to=position)

    def send_markers(self) -> None:
        pass

    def close(self) -> None:
        pass


class NoEquipment(Equipment):
    @property
    def listening(self) -> bool:
        return True

    @property
    def receiving(self) -> bool:
        return True
