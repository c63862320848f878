"""A recording of a live session holds what the processor said: where it cut its windows, and its verdicts."""

import contextlib
import json
import math
from typing import Any

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.data.markers import DIMENSIONS
from affectlsl.eeg.file_times import find_breaks
from affectlsl.ownership import is_own
from affectlsl.recording import Eeg, RecordedStream, Recording

from ..pipeline import Pipeline

Verdicts = dict[str, dict[str, str]]
"""For each target, a `level` and a `text`."""

_MOST_SKIPPED_SECONDS = 5.0


class LiveRun:
    """A restarted processor has new streams, so each kind is read from all of them."""

    def __init__(self, recording: Recording, eeg: Eeg) -> None:
        self._streams = [
            s for s in recording.streams if s.spec.from_processor and is_own(s.spec, eeg.spec) and len(s.times)
        ]
        said = [
            (float(time), status)
            for stream in self._streams
            if stream.spec.type == "Status"
            for time, row in zip(stream.times, stream.samples, strict=True)
            if np.isfinite(time) and (status := _standings(row[0]))
        ]
        self._said = sorted(said, key=lambda one: one[0])
        self.pipeline = next((s.spec.detail("processor/pipeline") for s in self._streams), "")
        self.verdicts: Verdicts = {
            name: one["verdict"] for _, status in self._said[-1:] for name, one in status.items()
        }

    def standing(self, target: str, key: str, times: Floats) -> Flags:
        """Whether the target was "taught" or "proven" at each time."""
        flags = np.array([False, *(status.get(target, {}).get(key) is True for _, status in self._said)])
        return flags[np.searchsorted([time for time, _ in self._said], times, "right")]

    def column(self, label: str, times: Floats, reach: float) -> Floats:
        """A channel of `Affect` or `Targets`, at the nearest prediction within `reach` seconds."""
        values = np.full(len(times), np.nan)
        for stream in self._streams:
            if stream.spec.type in ("Affect", "Targets") and label in stream.spec.labels:
                rows = np.searchsorted(stream.times, times - reach).clip(max=len(stream.times) - 1)
                near = np.abs(stream.times[rows] - times) <= reach
                values[near] = stream.samples[rows[near], stream.spec.labels.index(label)]
        return values


def _standings(text: object) -> dict[str, dict[str, Any]]:
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
        status = json.loads(str(text))
        found = {name: status[name] for name in DIMENSIONS} | dict(status.get("targets", {}))
        return {
            name: one | {"verdict": {key: str(one["verdict"][key]) for key in ("level", "text")}}
            for name, one in found.items()
        }
    return {}


def first_live_sample(recording: Recording, eeg: Eeg, pipeline: Pipeline) -> int:
    """The sample to start from, for the windows to be the live ones.

    The recorder and the processor did not start on the same sample. After a gap, both cut alike anyway.
    """
    if (live := _predictions(recording, eeg)) is None:
        return 0
    rate, window = eeg.signal.rate, pipeline.window
    length, hop = round(window.seconds * rate), max(1, round(window.hop_seconds * rate))
    name, seconds = (live.spec.detail(f"processor/{key}") for key in ("pipeline", "window_seconds"))
    same_hop = math.isclose(live.spec.rate * hop, rate, rel_tol=0.02)
    if live.spec.rate and not (name == pipeline.name and seconds == str(float(window.seconds)) and same_hop):
        flags = f"--pipeline {name} --window {seconds} --hop {1 / live.spec.rate:.3g}"
        recording.warnings.append(f"The live processor had other settings. For its values, give {flags}.")
        return 0
    unbroken = eeg.times[: np.r_[find_breaks(eeg.times, rate), len(eeg.times)][0]]
    ends = live.times[(unbroken[0] <= live.times) & (live.times <= unbroken[-1])]
    if window.align == "trial" or not len(ends) or not np.isfinite(unbroken).all():
        return 0
    last = int(np.abs(unbroken - ends[0]).argmin())
    # The engine fills in the odd lost sample, and counts it.
    counts = np.r_[0, np.cumsum(np.maximum(np.rint(np.diff(unbroken[: last + 1]) * rate), 1))]
    before = counts[-1] + 1 - length
    first = int(np.searchsorted(counts, before if 0 <= before <= _MOST_SKIPPED_SECONDS * rate else before % hop))
    return first if first + length <= len(unbroken) else 0


def _predictions(recording: Recording, eeg: Eeg) -> RecordedStream | None:
    for stream in recording.streams:
        about = tuple(stream.spec.detail(f"processor/eeg_{key}") for key in ("name", "source_id"))
        if stream.spec.type == "Affect" and about == (eeg.spec.name, eeg.spec.source_id) and len(stream.times):
            return stream
    return None
