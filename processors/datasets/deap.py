"""DEAP's preprocessed files, `s01.dat` or `s01.mat` and so on."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from affectlsl.eeg.intake import Signal
from affectlsl.notices import Notices

from .array_pickles import load_arrays
from .files import VIDEO_ORDER, find_files, load_matlab, not_as_published, numbers
from .people import Person, Reading, Segment, baseline_events, rated_trial, regular_segment, warn

_CHANNELS = (
    "Fp1", "AF3", "F3", "F7", "FC5", "FC1", "C3", "T7", "CP5", "CP1", "P3", "P7", "PO3", "O1", "Oz", "Pz",
    "Fp2", "AF4", "Fz", "F4", "F8", "FC6", "FC2", "Cz", "C4", "T8", "CP6", "CP2", "P4", "P8", "PO4", "O2",
)  # fmt: skip
_SIGNAL = Signal(_CHANNELS, 128.0)
_BASELINE_SECONDS = 3.0


def people(path: Path, _reading: Reading, notices: Notices) -> list[Person]:
    files: dict[str, Path] = {}
    for match, file in find_files(path, r"(s\d\d)\.(dat|mat)"):
        files.setdefault(match[1].lower(), file)
    if files:
        warn(notices, VIDEO_ORDER.format("DEAP"))
    return [Person(name, (partial(_segments, file),)) for name, file in sorted(files.items())]


def _segments(path: Path, notices: Notices) -> Iterator[Segment]:
    try:
        with path.open("rb") as file:
            found = load_matlab(file, ["data", "labels"]) if path.suffix.lower() == ".mat" else load_arrays(file)
        data = numbers(found.get("data"), "data", 1, len(_CHANNELS), round(_BASELINE_SECONDS * _SIGNAL.rate) + 1)
        labels = numbers(found.get("labels"), "labels", len(data), 2)
    except (OSError, ValueError) as error:
        raise not_as_published(path, "DEAP", error) from error
    span = (_BASELINE_SECONDS, data.shape[2] / _SIGNAL.rate)
    for index, samples in enumerate(data):
        valence, arousal = labels[index, :2]
        events = rated_trial(path.name, f"video{index + 1:02}", span, (valence, arousal), (1, 9), notices)
        yield regular_segment(path.name, _SIGNAL, samples[: len(_CHANNELS)].T, baseline_events(0.0, span[0]) + events)
