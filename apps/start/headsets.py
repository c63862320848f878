"""The headsets among the streams that are there, and the queries that keep each one's data apart."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from affectlsl.data.streams import PROCESSOR_PREFIX, StreamSpec
from affectlsl.lsl.discovery import literal
from affectlsl.lsl.queries import ANY_MARKERS

from ..dashboard.person import HeadsetId
from .library import safe_name

_SIMULATOR = "affectlsl-simulator:"
_OUR_BRIDGE = re.compile(r"affectlsl-(muse|crown)-(osc|ble):")


@dataclass(frozen=True)
class FoundHeadset:
    eeg: StreamSpec
    simulated: bool

    @property
    def id(self) -> str:
        return HeadsetId(self.eeg.name, self.eeg.source_id).id

    @property
    def label(self) -> str:
        return f"Simulated {self.eeg.name}" if self.simulated and not self.eeg.simulated else self.eeg.name

    @property
    def kind(self) -> str:
        """It names the model, which fits one set of channels and one rate. Simulated EEG never teaches a real one."""
        if bridge := _OUR_BRIDGE.match(self.eeg.source_id):
            kind = f"{bridge[1]}-{self.eeg.rate:.0f}hz"
        else:
            name = "lsl" if self.eeg.source_id.startswith(_SIMULATOR) else safe_name(self.eeg.name)
            kind = f"{name}-{len(self.eeg.channels)}ch-{self.eeg.rate:.0f}hz"
        return f"simulated-{kind}" if self.simulated else kind

    @property
    def marker_query(self) -> str:
        """Anyone's task may rate a person, but a simulator's ratings are never theirs."""
        others = [PROCESSOR_PREFIX, *([] if self.simulated else [_SIMULATOR])]
        return " and ".join([ANY_MARKERS, *(f"not(starts-with(source_id,{literal(prefix)}))" for prefix in others)])


def headsets_among(streams: Sequence[StreamSpec], our_ports: Collection[int] = ()) -> list[FoundHeadset]:
    """`our_ports` are those of our bridges. A simulator that plays a phone names its port in its marker stream."""
    eegs = list({(spec.name, spec.source_id): spec for spec in streams if spec.is_eeg}.values())
    ends = tuple(f":{port}" for port in our_ports)
    is_played = any(spec.source_id.startswith(_SIMULATOR) and spec.source_id.endswith(ends) for spec in streams)
    return [
        FoundHeadset(eeg, eeg.simulated or (is_played and bool(_OUR_BRIDGE.match(eeg.source_id))))
        for eeg in sorted(eegs, key=lambda spec: (spec.name, spec.source_id))
    ]
