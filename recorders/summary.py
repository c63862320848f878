"""What a recording holds, as the report of `inspect`."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, cast

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.levels import USABLE
from affectlsl.data.markers import DIMENSIONS, Event
from affectlsl.data.trials import TrialBook
from affectlsl.eeg import quality
from affectlsl.eeg.channels import left_out
from affectlsl.eeg.electrodes import too_large
from affectlsl.eeg.file_times import find_breaks
from affectlsl.eeg.rates import SLOWEST_RAW_EEG, measured_rate
from affectlsl.eeg.whole import ScalpSamples
from affectlsl.errors import InputError
from affectlsl.recording import Eeg, RecordedStream, Recording

_COMMONEST_MARKERS = 20
_BATCH_VALUES = 500_000
_ROWS_SAMPLED = 5000


@dataclass(frozen=True)
class Summary:
    report: dict[str, Any]
    eeg: Eeg | None
    """Lazy: its samples can only be indexed."""
    origin: float
    """The report's times count from this one: the first EEG sample's, or else the earliest."""


def summarise(recording: Recording, name: str | None, marker_map: Mapping[str, str]) -> Summary:
    eeg = _eeg(recording, name)
    stamps = [eeg.times] if eeg else [stream.times for stream in recording.streams]
    origin = min((float(known[0]) for times in stamps if len(known := times[np.isfinite(times)])), default=0.0)
    own = recording.of_headset(eeg.spec) if eeg else recording
    events, markers = own.events(marker_map), own.markers()
    report = {
        "format": recording.format,
        "streams": [_stream(stream, origin) for stream in recording.streams],
        "eeg": eeg and {"channels": list(eeg.signal.channels), "rate": eeg.signal.rate, "samples": len(eeg.times)},
        "left_out": left_out(eeg.spec, cast("ScalpSamples", eeg.samples).columns) if eeg else {},
        "gaps": _gaps(eeg, origin) if eeg else [],
        "quality": _quality(eeg, recording.warnings) if eeg else None,
        "markers": {
            "count": len(markers),
            "commonest": dict(Counter(text[:200] for _, text in markers).most_common(_COMMONEST_MARKERS)),
        },
        "trials": _trials(events, eeg, origin, recording.warnings),
        "warnings": recording.warnings,
    }
    return Summary(report, eeg, origin)


def windows(eeg: Eeg, seconds: float = 1.0) -> Iterator[Floats]:
    """Batches (windows, channels, samples) that follow each other and span no gap."""
    length = max(2, round(seconds * eeg.signal.rate))
    size = length * max(1, _BATCH_VALUES // (length * len(eeg.signal.channels)))
    for first, stop in pairwise([0, *find_breaks(eeg.times, eeg.signal.rate), len(eeg.times)]):
        end = stop - (stop - first) % length
        for start in range(first, end, size):
            batch = eeg.samples[start : min(start + size, end)].reshape(-1, length, eeg.samples.shape[1])
            yield np.ascontiguousarray(batch.transpose(0, 2, 1))


def _eeg(recording: Recording, name: str | None) -> Eeg | None:
    types = {str(n): s.spec.type for n, s in enumerate(recording.streams, start=1) if s.spec.is_eeg and len(s.times)}
    places = [place for place, kind in types.items() if kind.upper() == "EEG"] or list(types)
    if name is not None:
        return recording.eeg(name, lazy=True)
    if len(places) > 1:
        recording.warnings.append(f"Of {len(places)} EEG streams the first is described. Choose another with --eeg.")
    try:
        return recording.eeg(places[0] if len(places) > 1 else None, lazy=True) if places else None
    except InputError as error:
        recording.warnings.append(str(error))
        return None


def _stream(stream: RecordedStream, origin: float) -> dict[str, Any]:
    spec, times = stream.spec, stream.times[np.isfinite(stream.times)]
    with np.errstate(all="ignore"):
        measured = None if spec.is_markers or spec.format == "string" else measured_rate(times)
    return {
        "name": spec.name,
        "type": spec.type,
        "channels": spec.labels,
        "rate": spec.rate,
        "samples": len(stream.times),
        "measured_rate": _rounded(measured),
        "start": _rounded(float(times.min()) - origin) if len(times) else None,
        "end": _rounded(float(times.max()) - origin) if len(times) else None,
        "format": spec.format,
        "source_id": spec.source_id,
    }


def _gaps(eeg: Eeg, origin: float) -> list[dict[str, Any]]:
    """A jump back in time has negative seconds."""
    times = eeg.times
    return [
        {
            "sample": int(index),
            "start": _rounded(times[index - 1] - origin),
            "seconds": _rounded(times[index] - times[index - 1] - 1 / eeg.signal.rate),
        }
        for index in find_breaks(times, eeg.signal.rate)
    ]


def _quality(eeg: Eeg, warnings: list[str]) -> dict[str, Any] | None:
    if eeg.signal.rate < SLOWEST_RAW_EEG:
        warnings.append(f"At {eeg.signal.rate:g} Hz, '{eeg.spec.name}' is too slow for raw EEG.")
        return None
    batches = [quality.fault_scores(batch, eeg.signal.rate) for batch in windows(eeg)]
    if not batches:
        warnings.append(f"'{eeg.spec.name}' is too short for a window of 1 s, so it gives no prediction.")
        return None
    scores = np.concatenate(batches)
    by_channel = scores.min(axis=-1)
    usable = quality.overall_quality(by_channel) >= USABLE
    faults = scores.mean(axis=0)
    worst = [quality.FAULTS[row.argmin()] if row.min() < 0.9 else None for row in faults]
    if "missing" in worst:
        large = too_large(eeg.samples[:: max(1, len(eeg.times) // _ROWS_SAMPLED)].T[None])
        worst = ["too_large" if fault == "missing" and large[index] else fault for index, fault in enumerate(worst)]
    if not usable.any() and "too_large" not in worst:
        warnings.append("No window is usable. If the headset was worn well, check the unit, and give it with --unit.")
    return {
        "windows": len(scores),
        "usable": _rounded(usable.mean()),
        "channels": {
            label: {"quality": _rounded(mean), "fault": fault}
            for label, mean, fault in zip(eeg.signal.channels, by_channel.mean(axis=0), worst, strict=True)
        },
    }


def _trials(events: list[Event], eeg: Eeg | None, origin: float, warnings: list[str]) -> list[dict[str, Any]]:
    """Rated or not, with ratings from 0 to 1."""
    book = TrialBook()
    trials: dict[tuple[float, float], dict[str, Any]] = {}
    unmatched = repeated = 0
    for event in (event for event in events if eeg is None or event.concerns(eeg.spec)):
        if (span := book.note(event)) is None or span.start == span.end:
            unmatched += event.kind == "rating"
            continue
        times = {"start": _rounded(span.start - origin), "end": _rounded(span.end - origin)}
        blank = {"trial": span.trial, "stimulus": span.stimulus, **times, **dict.fromkeys(DIMENSIONS)}
        trial = trials.setdefault(span[:2], blank)
        given = {key: value for key in DIMENSIONS if (value := getattr(event, key)) is not None}
        repeated += any(trial[key] is not None for key in given)
        trial |= {key: value for key, value in given.items() if trial[key] is None}
        if further := {**span.columns, **event.ratings}:
            trial["columns"] = further | trial.get("columns", {})
    if repeated:
        warnings.append(f"Ratings for a trial that was rated already: {repeated}. The first rating counts.")
    if unmatched:
        warnings.append(f"Ratings that belong to no trial: {unmatched}.")
    return [trials[span] for span in sorted(trials)]


def _rounded(value: float | None) -> float | None:
    return round(float(value), 3) if value is not None and math.isfinite(value) else None
