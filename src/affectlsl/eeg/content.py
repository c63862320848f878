"""What goes into a format that holds one signal and its events."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.streams import Channel, StreamSpec
from affectlsl.eeg.file_times import regular_times
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.whole import ScalpSamples
from affectlsl.errors import InputError


@dataclass(frozen=True)
class Content:
    channels: list[Channel]
    """With distinct labels. Scalp channels come first, typed EEG and in microvolts."""
    rate: float
    samples: Floats
    times: Floats
    markers: list[tuple[float, str]]
    started: datetime | None = None
    manufacturer: str = ""
    """Of the headset, where its stream says."""


def content_of(spec: StreamSpec, signal: Signal, samples: ScalpSamples, times: Floats, notes: list[str]) -> Content:
    """The EEG as the processor takes it, and then the other channels of the stream as recorded. No markers."""
    channels = [Channel(label, "microvolts", "EEG") for label in signal.channels]
    extra = [index for index in range(len(spec.channels)) if index not in samples.columns]
    for index in extra:
        old = spec.channels[index]
        label = old.label if "aux" in old.label.lower() else f"AUX {old.label or index + 1}"
        channels.append(Channel(label, old.unit, "AUX"))
    timed = np.isfinite(times)
    if not timed.all():
        notes.append(f"{np.sum(~timed)} samples have no timestamp, and are left out.")
    if not timed.any():
        raise InputError(f"'{spec.name}' has no timestamps.", "Convert it to XDF instead.")
    values = np.hstack((samples[:], samples.recorded[:, extra]))
    values = values if timed.all() else values[timed]
    maker = spec.detail("acquisition/manufacturer") or spec.detail("manufacturer")
    even = regular_times(times[timed], signal.rate)
    return Content(distinct(channels), signal.rate, values, even, [], manufacturer=maker.strip())


def distinct(channels: list[Channel]) -> list[Channel]:
    seen: dict[str, Channel] = {}
    for number, channel in enumerate(channels, start=1):
        label = f"{channel.label} {number}" if channel.label in seen else channel.label
        seen[label] = Channel(label, channel.unit, channel.type)
    return list(seen.values())
