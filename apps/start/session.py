"""A session of `start`: its folder, and the programs that fill it."""

import time

from ..session.live import LiveSession
from ..web.review import write_review
from .headsets import FoundHeadset
from .library import Library, SessionFolder


class GuidedSession:
    def __init__(self, headset: FoundHeadset, library: Library) -> None:
        self.headset = headset
        self.model = library.model(headset.kind)
        self.folder = library.new_session(headset.label, self.model)
        self.began_at = time.monotonic()
        self.live = LiveSession(headset.eeg, self.folder.recording, [f"--model={self.model}"], (), headset.marker_query)
        self._model_trouble = ""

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
        self.live.update()
        if self.live.processor.refused and not self._model_trouble:
            # The measures need no model, and the stored one stays as it is.
            self._model_trouble = self.live.processor.error
            self.live.start_processor([])
            self.folder.first_model.unlink(missing_ok=True)

    def describe(self) -> dict[str, object]:
        return {
            "name": self.folder.name,
            "folder": str(self.folder.path),
            "id": self.headset.id,
            "label": self.headset.label,
            "simulated": self.headset.simulated,
            "recording": self.live.recording is not None,
            "seconds": int(time.monotonic() - self.began_at),
        }


def review(folder: SessionFolder) -> None:
    """It blocks, and raises AffectError if the recording gives no review."""
    flags = [f"--model={folder.first_model}"] if folder.first_model.is_file() else []
    write_review(folder.recordings, folder.review, flags)
