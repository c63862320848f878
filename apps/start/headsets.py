"""The headsets in reach: what each is, whether it sends, and whether it is someone else's."""

import math
import re
from collections.abc import Collection

import numpy as np

from affectlsl.data.streams import StreamSpec
from affectlsl.lsl.discovery import Watcher
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import now
from affectlsl.ownership import SIMULATOR_PREFIX, owner_of

from ..dashboard.person import HeadsetId
from ..session.queries import exactly
from .library import safe_name

_OUR_BRIDGE = re.compile(r"affectlsl-(muse|crown)-(osc|ble):")
_OTHER_START = "affectlsl-calibration:"
_FOREHEAD = re.compile(r"fp|af|f\d", re.IGNORECASE)
_SILENT_SECONDS = 2.0
_LISTED_SECONDS = 5.0
"""A processor that has stopped is still listed for so long."""
_TRACE_SECONDS, _TRACE_POINTS = 4, 128


class FoundHeadset:
    def __init__(self, eeg: StreamSpec) -> None:
        self.eeg = eeg
        """With its labels and `desc` once it has been listened to."""
        self.id = HeadsetId.of(eeg).id
        self.sending_since = self.heard_at = self.released_at = -math.inf
        self.is_taken = False
        """Whether a processor that is not ours runs on it."""
        self.may_be_ours = True
        self._watcher: Watcher | None = None
        self._inlet: Inlet | None = None
        self._recent = np.empty(0)

    @property
    def is_sending(self) -> bool:
        return now() - self.heard_at < _SILENT_SECONDS

    @property
    def label(self) -> str:
        name = self.eeg.name
        return f"Simulated {name}" if self.eeg.simulated and "simulated" not in name.lower() else name

    @property
    def kind(self) -> str:
        """It names the model, which fits one set of channels and one rate. Simulated EEG never teaches a real one."""
        if bridge := _OUR_BRIDGE.match(self.eeg.source_id):
            kind = f"{bridge[1]}-{self.eeg.rate:.0f}hz"
        else:
            name = "lsl" if self.eeg.source_id.startswith(SIMULATOR_PREFIX) else safe_name(self.eeg.name)
            kind = f"{name}-{len(self.eeg.channels)}ch-{self.eeg.rate:.0f}hz"
        return f"simulated-{kind}" if self.eeg.simulated else kind

    @property
    def address(self) -> str:
        """Of the phone or the headset, or else the computer whose program sends it."""
        return self.eeg.detail("acquisition/sender") or (self._inlet.hostname if self._inlet else "")

    def listen(self) -> None:
        self._watcher = self._watcher or Watcher([exactly(self.eeg)], lambda spec: spec.is_eeg).__enter__()
        for inlet in self._watcher.take():
            self._inlet, self.eeg = inlet, inlet.spec
        if self._inlet and self._inlet.has_samples and (samples := self._inlet.pull()[0]).size:
            if not self.is_sending:
                self.sending_since, self._recent = now(), self._recent[:0]
            column = next((n for n, label in enumerate(self.eeg.labels) if _FOREHEAD.match(label)), 0)
            kept = max(_TRACE_POINTS, round(_TRACE_SECONDS * (self.eeg.rate or 256)))
            self._recent, self.heard_at = np.concatenate([self._recent, samples[:, column]])[-kept:], now()

    def close(self) -> None:
        for opened in filter(None, [self._watcher, self._inlet]):
            opened.close()
        self._watcher = self._inlet = None

    def trace(self) -> list[float]:
        """The last seconds at the forehead, from −1 to 1 in any unit: ordinary EEG is small, and a blink large."""
        values = self._recent[np.isfinite(self._recent)]
        if not self.is_sending or not (step := len(values) // _TRACE_POINTS):
            return []
        means = values[-step * _TRACE_POINTS :].reshape(_TRACE_POINTS, step).mean(axis=1)
        means -= np.median(means)
        return [round(float(x), 2) for x in np.clip(means / (12 * np.median(np.abs(means)) or 1.0), -1, 1)]

    def describe(self) -> dict[str, object]:
        return {
            "id": self.id,
            "label": self.label,
            "channels": len(self.eeg.channels),
            "rate": self.eeg.rate,
            "address": self.address,
            "sending": self.is_sending,
            "taken": self.is_taken,
            "may_be_ours": self.may_be_ours,
        }


class Headsets:
    """Other people's EEG is listened to only while a page shows its trace."""

    def __init__(self, own_markers: Collection[StreamSpec] = ()) -> None:
        self.found: dict[str, FoundHeadset] = {}
        self._own_markers = {spec.source_id for spec in own_markers}
        self._watcher = Watcher(accept=lambda _: False).__enter__()

    @property
    def streams(self) -> list[StreamSpec]:
        return self._watcher.listed

    def update(self, worn: FoundHeadset | None, received: Collection[str], only_received: bool, shown: bool) -> None:
        """`received` are the source_ids that came through our own bridges."""
        streams, before = self.streams, self.found | ({worn.id: worn} if worn else {})
        eegs = (spec for spec in streams if spec.is_eeg and (spec.source_id in received or not only_received))
        listed = {HeadsetId.of(spec).id: spec for spec in eegs}
        self.found = {key: before.get(key) or FoundHeadset(listed[key]) for key in sorted(listed)}
        processed = {(spec.name.rpartition("-")[0], owner_of(spec)) for spec in streams if spec.from_processor}
        starts = {spec.source_id for spec in streams if spec.source_id.startswith(_OTHER_START)}
        for key, headset in (before | self.found).items():
            eeg = headset.eeg
            was_ours = headset is worn or now() < headset.released_at + _LISTED_SECONDS
            headset.is_taken = not was_ours and (eeg.name, eeg.source_id or eeg.name) in processed
            # Beside another `start`, a headset that our bridges did not bring may be waiting for that one.
            headset.may_be_ours = not headset.is_taken and (eeg.source_id in received or starts <= self._own_markers)
            if headset is worn or (key in self.found and (shown or headset.may_be_ours)):
                headset.listen()
            else:
                headset.close()

    def release(self, headset: FoundHeadset) -> None:
        """Once our programs have let go of it."""
        headset.released_at = now()
        if headset.id not in self.found:
            headset.close()

    def close(self) -> None:
        self._watcher.close()
        for headset in self.found.values():
            headset.close()
