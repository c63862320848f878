"""The participant's EEG, watched for its quality whatever the pipeline's window."""

import math
from collections import deque
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.eeg.electrodes import Electrode, judge_electrodes
from affectlsl.eeg.intake import EegIntake
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import now
from affectlsl.notices import Notices

_SECONDS_JUDGED = 3
_SILENT_SECONDS = 3.0
_LATE_SECONDS = 1.5
"""So much EEG may still be on its way when a trial ends."""
_ARRIVALS = 20_000


class SignalMonitor:
    def __init__(self, info: Any) -> None:
        """Connect to a discovered stream. It blocks, and raises ConnectionError when there is no answer."""
        self.inlet = Inlet(info)
        self.spec = self.inlet.spec
        self._intake = EegIntake(self.spec, Notices())
        self._waiting: Floats | None = None
        self._seconds: deque[Floats] = deque(maxlen=_SECONDS_JUDGED)
        self._electrodes: dict[str, Electrode] = {}
        self._heard_at = -math.inf
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=_ARRIVALS)
        """When EEG came, and how many seconds of it."""

    @property
    def receiving(self) -> bool:
        return now() - self._heard_at < _SILENT_SECONDS

    @property
    def steady(self) -> bool:
        """Stricter than `receiving`, which gives a headset some seconds' grace."""
        return now() - self._heard_at < _LATE_SECONDS

    @property
    def electrodes(self) -> dict[str, Electrode]:
        """Each as it is in the median of the last few seconds, so that a blink does not count. Empty until known."""
        return self._electrodes if self.receiving else {}

    def lacked_eeg(self, since: float) -> bool:
        """Whether most of the EEG from then until now is missing, though no one gap was long."""
        self.poll()
        length = now() - since
        if len(self._arrivals) == _ARRIVALS:
            length = min(length, now() - self._arrivals[0][0])
        missing = length - sum(seconds for time, seconds in self._arrivals if time >= since)
        return missing > max(_LATE_SECONDS, length / 2)

    def poll(self) -> None:
        if not self.inlet.has_samples:
            return
        if not self.receiving:
            self._seconds.clear()
            self._electrodes = {}
        self._heard_at = now()
        earlier = self._intake.signal
        samples, _ = self._intake.push(*self.inlet.pull(), now())
        if not (signal := self._intake.signal):
            return
        self._arrivals.append((now(), int(np.isfinite(samples).any(axis=1).sum()) / signal.rate))
        if signal != earlier:
            self._seconds.clear()  # Its declared rate was wrong.
        if self._waiting is not None:
            samples = np.concatenate([self._waiting, samples])
        length = max(2, round(signal.rate))
        whole = len(samples) // length * length
        self._waiting = samples[whole:]
        self._seconds.extend(samples[:whole].reshape(-1, length, samples.shape[1])[-_SECONDS_JUDGED:])
        if whole and len(self._seconds) == _SECONDS_JUDGED:
            judged = judge_electrodes(np.array(self._seconds).transpose(0, 2, 1), signal.rate)
            self._electrodes = dict(zip(signal.channels, judged, strict=True))
