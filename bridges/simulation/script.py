"""What a simulated headset has to send: the simulated participant's session, or a recording's."""

import json
import shlex
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from affectlsl.data.markers import Event, MarkerError, parse_marker, shift_marker
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.rates import GAP_SECONDS
from affectlsl.errors import InputError
from affectlsl.formats.dispatch import read_recording

from .link import Sample
from .pulse import Pulse


@dataclass
class Script:
    channels: tuple[str, ...]
    rate: float
    samples: Iterator[Sample]
    markers: deque[tuple[float, str]] = field(default_factory=deque)
    """With their times from the first sample. Each is here by the time that its sample has been taken."""
    pulse: Pulse = field(default_factory=Pulse)
    follows: bool = False
    """Whether the trials are another program's."""
    follow: Callable[[Event], None] | None = None
    """Takes another program's trials. A recording cannot."""


def simulated_session(
    seed: int,
    trial_seconds: int,
    channels: tuple[str, ...],
    rate: int,
    rest_seconds: int = 2,
    readable: float = 1.0,
    follows: bool = False,
) -> Script:
    from .participant import Participant, Schedule

    participant = Participant(seed, channels, rate, Schedule(trial_seconds, rest_seconds), readable=readable)
    markers: deque[tuple[float, str]] = deque()

    def samples() -> Iterator[Sample]:
        for number, second in enumerate(participant.following() if follows else participant.seconds()):
            markers.extend(second.markers)
            yield from map(Sample._make, enumerate(second.samples.tolist(), number * rate))

    return Script(channels, rate, samples(), markers, participant.pulse, follows, participant.follow)


def recorded_session(path: Path, channels: tuple[str, ...] | None = None) -> Script:
    """With `channels`, the recording must have those, and the others are left out."""
    recording = read_recording(path)
    eeg = recording.eeg()
    found, rate = eeg.signal.channels, eeg.signal.rate
    if channels and not set(channels) <= set(found):
        raise InputError(
            f"This headset has {', '.join(channels)}, and {path} has {', '.join(found)}.",
            "Choose a recording from that headset, or use `simulate lsl`.",
        )
    table = eeg.samples[:, [found.index(label) for label in channels or found]]
    steps = np.nan_to_num(np.diff(eeg.times, prepend=eeg.times[0]), posinf=0.0)
    positions = np.cumsum(np.where(steps > GAP_SECONDS + 1 / rate, np.rint(steps * rate), 1).astype(int)) - 1
    markers = []
    for stream in recording.streams:
        if stream.spec.is_markers and stream.spec.channels:
            for value, stamp in zip(stream.samples[:, 0], stream.times, strict=True):
                # Placed by its sample, since the recording's true rate is not quite the nominal one.
                index = min(int(np.searchsorted(eeg.times, stamp)), len(positions) - 1)
                time = float(positions[index] / rate + stamp - eeg.times[index])
                if (text := _without_source(str(value), eeg.spec)) is not None:
                    markers.append((time, shift_marker(text, time - stamp)))
    samples = (Sample(int(position), row.tolist()) for position, row in zip(positions, table, strict=True))
    return Script(channels or found, rate, samples, deque(sorted(markers, key=lambda marker: marker[0])))


def _without_source(text: str, eeg: StreamSpec) -> str | None:
    """The EEG goes out under another name, so its markers must not name the old one. None for another headset's."""
    try:
        event = parse_marker(text, 0.0)
    except MarkerError:
        return text
    if event is None or event.source is None:
        return text
    return addressed(text, None) if event.concerns(eeg) else None


def addressed(text: str, source: str | None) -> str:
    """One of our markers with another `source`, or with none. Any other text stays as it is."""
    try:
        if parse_marker(text, 0.0) is None:
            return text
    except MarkerError:
        return text
    if text.lstrip().startswith("{"):
        fields = {key: value for key, value in json.loads(text).items() if key != "source"}
        return json.dumps(fields | ({"source": source} if source else {}))
    words = [word for word in shlex.split(text) if not word.startswith("source=")]
    return shlex.join([*words, *([f"source={source}"] if source else [])])
