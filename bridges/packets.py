"""What a route delivers: its sensors and their packets."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from affectlsl.data.streams import Channel


@dataclass(frozen=True)
class Sensor:
    """One of a headset's streams."""

    suffix: str
    """The stream is named NAME-suffix. The main one, which has none, decides whether the link is up."""
    type: str
    channels: tuple[Channel, ...]
    rate: float = 0.0
    """With 0, samples are stamped as they arrive."""
    format: str = "float32"
    manufacturer: str = ""
    model: str = ""
    possible_rates: tuple[float, ...] = ()
    """The likely rates, when the description is only a guess. The outlet then waits a moment, and measures it."""


class Packet(NamedTuple):
    """Samples that arrived together."""

    sensor: Sensor
    rows: Sequence[Sequence[Any]]
    """(samples, channels)."""
    counter: int | None = None
    """The device's count of the first sample, which starts again at `modulus`."""
    modulus: int = 2**32
    device_time: float | None = None
    """The device's own time of the first sample, in seconds."""
    marker: str = ""
    """Goes to NAME-Events, with the first sample's timestamp."""
    device: str = ""
    """Tells headsets on one route apart."""
    arrival: float = 0.0
    """On the LSL clock. With 0, it is the moment at which the packet is yielded."""
    sender: tuple[str, int] = ("", 0)
    """The IP address and port that it came from, on a route over the network."""
    simulator: str = ""
    """Names the simulator that made it up. Empty for a real headset."""


@dataclass(frozen=True)
class Route:
    """The way from one kind of device to LSL: a source of packets, and what to tell the user about it."""

    name: str
    advice: str
    """What to check while no samples come."""
    packets: Callable[[], Generator[Sequence[Packet], None, None]]
    """Connects, then yields what has arrived, even if nothing, at least twice a second.

    After an error it is called again, with back-off. Only an `AffectError` ends the bridge.
    """
    reconnect: bool = True
    """Whether silence closes the generator and starts another."""
    events: tuple[Sensor, ...] = ()
    """Streams that open before their first sample, so that listeners do not miss it."""
    port: int = 0
    """The UDP port that it listens on, if any."""


def eeg_sensor(labels: Sequence[str], rate: float, auxiliaries: int = 0, **details: Any) -> Sensor:
    """The main stream: EEG in microvolts, then any auxiliary inputs."""
    scalp = [Channel(label, "microvolts", "EEG") for label in labels]
    others = [Channel(f"AUX{n + 1}", "microvolts", "AUX") for n in range(auxiliaries)]
    return Sensor("", "EEG", (*scalp, *others), float(rate), **details)
