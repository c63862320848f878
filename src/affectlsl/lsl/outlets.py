"""Publishing streams."""

import functools
import json
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.console import log
from affectlsl.data.streams import DTYPES, Channel, StreamSpec
from affectlsl.errors import AffectError
from affectlsl.lifecycle import tell_parent
from affectlsl.lsl.liblsl import CONFIG, now, pylsl
from affectlsl.lsl.network import discovery_ports

_DELIVERY_SECONDS = 0.5
_STATUS_SECONDS = 5.0
_DISCOVERY_PORTS = discovery_ports(CONFIG)


class Outlet:
    def __init__(self, spec: StreamSpec, buffer_seconds: int = 360) -> None:
        self.spec = spec
        try:
            info = pylsl.StreamInfo(spec.name, spec.type, len(spec.channels), spec.rate, spec.format, spec.source_id)
            _copy_children(spec.full_desc(), info.desc())
            self._outlet = pylsl.StreamOutlet(info, max_buffered=buffer_seconds)
        except RuntimeError as error:
            raise AffectError(
                f"liblsl cannot open the stream '{spec.name}'.",
                "Check that it has a name, and that this computer has free ports and open files left.",
            ) from error
        port = re.search(r"<v4service_port>([1-9]\d*)<", self._outlet.get_info().as_xml())
        if port and int(port[1]) not in _DISCOVERY_PORTS:
            _warn_of_full_range()
        tell_parent("sending", spec.source_id)

    def push(self, samples: Values | Sequence[Sequence[Any]], times: Floats | Sequence[float]) -> None:
        """Send (samples, channels) values, each with its own timestamp on this computer's LSL clock."""
        if not len(times):
            return
        if self.spec.format == "string":
            chunk: Any = [list(row) for row in samples]
        else:
            chunk = np.require(samples, DTYPES[self.spec.format], ["C", "W"])
        self._outlet.push_chunk(chunk, np.asarray(times, dtype=float).tolist())

    def push_one(self, sample: Sequence[Any], stamp: float | None = None) -> None:
        self._outlet.push_sample(sample, now() if stamp is None else stamp)

    @property
    def uid(self) -> str:
        """What tells this very outlet from a twin."""
        return str(self._outlet.get_info().uid())

    @property
    def has_consumers(self) -> bool:
        return bool(self._outlet.have_consumers())

    def close(self) -> None:
        """Withdraw the stream at once. `close_outlets` first lets the last samples leave."""
        self._outlet = None


def close_outlets(outlets: Iterable[Outlet]) -> None:
    """liblsl sends in the background and has no flush, so wait a moment when anyone is listening."""
    closing = list(outlets)
    if any(outlet.has_consumers for outlet in closing):
        time.sleep(_DELIVERY_SECONDS)
    for outlet in closing:
        outlet.close()


class StatusOutlet(Outlet):
    """A `Status` stream: JSON, on change and every five seconds."""

    def __init__(self, name: str, source_id: str, desc: str = "<desc/>") -> None:
        channels = (Channel("status", type="JSON"),)
        super().__init__(StreamSpec(name, "Status", channels, 0.0, "string", source_id, desc))
        self._sent: Mapping[str, object] | None = None
        self._sent_at = 0.0

    def report(self, status: Mapping[str, object]) -> None:
        """Call this regularly with a new mapping; it sends only what is due."""
        if status != self._sent or now() - self._sent_at >= _STATUS_SECONDS:
            self._sent, self._sent_at = status, now()
            self.push_one([json.dumps(status)], self._sent_at)


@functools.cache
def _warn_of_full_range() -> None:
    log.warning(
        "All %d of LSL's ports are taken, so further streams may not be found. Close other LSL programs, "
        "or raise PortRange in %s.",
        len(_DISCOVERY_PORTS),
        CONFIG,
    )


def _copy_children(source: Element, target: Any) -> None:
    for child in source:
        if len(child):
            _copy_children(child, target.append_child(child.tag))
        else:
            target.append_child_value(child.tag, child.text or "")
