"""Which headset a packet is from, when it carries no device id.

An address prefix or another phone is another headset. Another port on the same phone is the app started again, unless
both ports go on sending.
"""

from collections import Counter
from dataclasses import dataclass, field

from .packets import Packet

_QUIET_SECONDS = 0.5
_STRAGGLER_SECONDS = 0.1
_RIVAL_PACKETS = 10
_MOST_ORIGINS, _MOST_PORTS, _MOST_UNDECIDED = 64, 16, 1024


@dataclass
class _Lane:
    device: str
    port: int
    heard_at: float


@dataclass
class _Origin:
    lanes: list[_Lane]
    undecided: list[tuple[int, Packet]] = field(default_factory=list)


class Senders:
    def __init__(self) -> None:
        self._origins: dict[tuple[str, str], _Origin] = {}

    def of_eeg(self, prefix: str, packet: Packet) -> list[Packet]:
        """The packets whose headset is now known, with their `device`."""
        host, port = packet.sender
        origin = self._origins.pop((prefix, host), None) or _Origin([_Lane(_device(prefix, host), port, 0.0)])
        self._origins[prefix, host] = origin  # Last in order, so that the longest silent is forgotten first.
        if len(self._origins) > _MOST_ORIGINS:
            del self._origins[next(iter(self._origins))]
        known = []
        if origin.undecided and packet.arrival - origin.undecided[0][1].arrival > _QUIET_SECONDS:
            known = _decide(origin)
        lane = next((lane for lane in origin.lanes if lane.port == port), None)
        if lane is None and not origin.undecided:
            lane = next((lane for lane in origin.lanes if packet.arrival - lane.heard_at > _QUIET_SECONDS), None)
        if lane:
            lane.port, lane.heard_at = port, packet.arrival
            known.append(packet._replace(device=lane.device))
        elif len(origin.undecided) < _MOST_UNDECIDED:
            origin.undecided.append((port, packet))
        return known

    def of_other(self, prefix: str, packet: Packet) -> list[Packet]:
        """The same for a packet without EEG. Marker buttons may lack the prefix."""
        host, port = packet.sender
        own = self._origins.get((prefix, host))
        if own is None and prefix:
            return [packet._replace(device=_device(prefix, host))]
        if own and len(own.undecided) < _MOST_UNDECIDED and any(port == other for other, _ in own.undecided):
            own.undecided.append((port, packet))
            return []
        origins = [own] if own else [origin for (_, other), origin in self._origins.items() if other == host]
        lanes = [lane for origin in origins for lane in origin.lanes]
        return [packet._replace(device=min(lanes, key=lambda lane: lane.port != port).device if lanes else host)]


def _device(prefix: str, host: str) -> str:
    return f"{prefix}@{host}" if prefix else host


def _decide(origin: _Origin) -> list[Packet]:
    undecided, origin.undecided = origin.undecided, []
    quietest = min(origin.lanes, key=lambda lane: lane.heard_at)
    if quietest.heard_at < undecided[0][1].arrival + _STRAGGLER_SECONDS:
        quietest.port, quietest.heard_at = undecided[-1][0], undecided[-1][1].arrival
        return [packet._replace(device=quietest.device) for _, packet in undecided]
    rivals = {}
    for port, count in Counter(port for port, _ in undecided).items():
        if count >= _RIVAL_PACKETS and len(origin.lanes) < _MOST_PORTS:
            rivals[port] = f"{origin.lanes[0].device}#{len(origin.lanes) + 1}"
            origin.lanes.append(_Lane(rivals[port], port, undecided[-1][1].arrival))
    return [packet._replace(device=rivals[port]) for port, packet in undecided if port in rivals]
