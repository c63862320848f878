"""AMIGOS's preprocessed files, `Data_Preprocessed_P01.mat` and so on."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.markers import Event
from affectlsl.data.trials import without_edges
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import EPOC
from affectlsl.notices import Notices

from .files import VIDEO_ORDER, find_files, load_matlab, not_as_published, numbers
from .people import (
    Person,
    Reading,
    Segment,
    baseline_events,
    on_unit_scale,
    rated_trial,
    regular_segment,
    trial_events,
    warn,
)

_SIGNAL = Signal(EPOC, 128.0)
_BASELINE_SECONDS = 5.0
_SEGMENT_SECONDS = 20.0
_VIDEOS = {"all": slice(None), "short": slice(16), "long": slice(16, None)}


def people(path: Path, reading: Reading, notices: Notices) -> list[Person]:
    files: dict[str, Path] = {}
    for match, file in find_files(path, r"Data_Preprocessed_(P\d+)\.mat"):
        files.setdefault(match[1].upper(), file)
    if files:
        warn(notices, VIDEO_ORDER.format("AMIGOS"))
    return [Person(name, (partial(_segments, file, reading),)) for name, file in sorted(files.items())]


def _segments(path: Path, reading: Reading, notices: Notices) -> Iterator[Segment]:
    names = ["joined_data", "labels_ext_annotation" if reading.annotations else "labels_selfassessment", "VideoIDs"]
    try:
        found = load_matlab(path, names)
        cells = list(zip(*(found[name].ravel() for name in names), strict=True))
        for data, labels, video in cells[_VIDEOS[reading.videos]]:
            if np.size(data) and np.size(labels) and np.isfinite(numbers(data, "joined_data", 1, len(EPOC))).any():
                yield _video(path.name, data[:, : len(EPOC)], labels, _video_name(video), reading, notices)
            else:
                warn(notices, f"{path.name} has videos without EEG or ratings. They are left out.")
    except (TypeError, ValueError, IndexError) as error:
        raise not_as_published(path, "AMIGOS", error) from error


def _video(name: str, samples: Floats, labels: Any, video: str, reading: Reading, notices: Notices) -> Segment:
    span = (_BASELINE_SECONDS, len(samples) / _SIGNAL.rate)
    if reading.annotations:
        events = trial_events(None, video, *span) + _annotated_stretches(
            numbers(labels, "an annotation", 1, 3), span[1]
        )
    else:
        arousal, valence = numbers(np.ravel(labels), "a self-assessment", 2)[:2]
        events = rated_trial(name, video, span, (valence, arousal), (1, 9), notices)
    return regular_segment(name, _SIGNAL, samples, baseline_events(0.0, span[0]) + events)


def _annotated_stretches(annotations: Floats, end: float) -> list[Event]:
    """A rating for each 20 s but the first and last, all given as the video ends."""
    whole = int((end - _BASELINE_SECONDS) // _SEGMENT_SECONDS)
    # With two segments more than fit, the first and last overlap the others, and the second starts with the video.
    first = _BASELINE_SECONDS - _SEGMENT_SECONDS * (len(annotations) >= whole + 2)
    rows: Sequence[int] = without_edges(range(len(annotations)))
    events = []
    for row in rows:
        valence, arousal = (on_unit_scale(value, -1, 1) for value in np.clip(annotations[row, 1:3], -1, 1).tolist())
        start = first + row * _SEGMENT_SECONDS
        span = max(start, _BASELINE_SECONDS), min(start + _SEGMENT_SECONDS, end)
        events.append(Event("rating", end, None, None, valence, arousal, *span))
    return events


def _video_name(cell: Any) -> str:
    value = np.ravel(cell)[0]
    return f"{value:g}" if isinstance(value, np.number) else str(value).strip()
