"""Which EEG stream a bridge has made of a simulator's OSC."""

import secrets

from pythonosc.osc_message_builder import build_msg

from affectlsl.data.streams import StreamSpec
from affectlsl.lsl.liblsl import pylsl, results

from ..osc import SIMULATED


class BridgedHeadset:
    """The simulator announces itself under a name of its own, which our bridges put in the headset's marker streams."""

    def __init__(self) -> None:
        token = secrets.token_hex(8)
        self.announcement = build_msg(SIMULATED, token).dgram
        self._found = pylsl.ContinuousResolver(pred=f"desc/acquisition/simulator='{token}'")
        self._eeg: StreamSpec | None = None

    def eeg(self) -> StreamSpec | None:
        """Its name and source_id. None while no bridge of ours has it."""
        for info in results(self._found)[:1]:
            name, source_id = info.name().rpartition("-")[0], info.source_id().rpartition(":")[0]
            self._eeg = StreamSpec(name, "EEG", (), source_id=source_id)
        return self._eeg
