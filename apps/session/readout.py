"""What the processor of one headset publishes, read as any other program could."""

import json
from collections import deque
from typing import Any

from affectlsl.data.affect import AFFECT_CHANNELS, read_affect
from affectlsl.data.streams import StreamSpec
from affectlsl.lsl.discovery import Watcher
from affectlsl.lsl.inlets import Inlet

from .queries import outputs_query

_TRAIL = 30


class Readout:
    def __init__(self, eeg: StreamSpec) -> None:
        self.status: dict[str, Any] = {}
        self.affect: dict[str, float] = {}
        """The latest prediction."""
        self.trail: deque[list[float]] = deque(maxlen=_TRAIL)
        """The latest valence, arousal and quality."""
        self._inlets: list[Inlet] = []
        self._watcher = Watcher([outputs_query(eeg)], lambda spec: spec.type in ("Affect", "Status")).__enter__()

    @property
    def ready(self) -> bool:
        return sum(inlet.present for inlet in self._inlets) >= 2

    def poll(self) -> bool:
        """Take what has arrived, and say whether a prediction was among it."""
        self._inlets += self._watcher.take()
        predicted = False
        for inlet in self._inlets:
            if not inlet.has_samples:
                continue
            samples, times = inlet.pull()
            if inlet.spec.type == "Status":
                self.status = json.loads(samples[-1, 0]) if len(times) else self.status
                continue
            for affect in read_affect(inlet.spec, samples, times):
                self.affect, predicted = {name: getattr(affect, name) for name in AFFECT_CHANNELS}, True
                self.trail.append([round(value, 3) for value in (affect.valence, affect.arousal, affect.quality)])
        return predicted

    def close(self) -> None:
        self.poll()
        self._watcher.close()
        self._inlets.clear()
