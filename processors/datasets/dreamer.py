"""DREAMER's one file, `DREAMER.mat`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import EPOC
from affectlsl.notices import Notices

from .files import VIDEO_ORDER, find_files, not_as_published, numbers
from .matlab_cells import count_cells, read_cell
from .people import Person, Reading, Segment, baseline_events, rated_trial, regular_segment, warn

_SIGNAL = Signal(EPOC, 128.0)
_MOST_PEOPLE = 10_000


def people(path: Path, _reading: Reading, notices: Notices) -> list[Person]:
    found = find_files(path, r"DREAMER\.mat")
    if not found:
        return []
    file = found[0][1]
    try:
        count = count_cells(file, "DREAMER", "Data")
        if not 0 < count <= _MOST_PEOPLE:
            raise ValueError(f"it declares {count} people")
    except (OSError, ValueError) as error:
        raise not_as_published(file, "DREAMER", error) from error
    warn(notices, VIDEO_ORDER.format("DREAMER"))
    return [Person(f"dreamer{index + 1:02}", (partial(_segments, file, index),)) for index in range(count)]


def _segments(path: Path, index: int, notices: Notices) -> Iterator[Segment]:
    name = f"Person {index + 1} of {path.name}"
    try:
        person = read_cell(path, "DREAMER", "Data", index).item()
        eeg = person.EEG.item()
        columns = (eeg.baseline, eeg.stimuli, person.ScoreValence, person.ScoreArousal)
        for film, (rest, watching, valence, arousal) in enumerate(zip(*(c.ravel() for c in columns), strict=True), 1):
            samples = numbers(rest, "a baseline", 1, len(EPOC))[:, : len(EPOC)]
            yield regular_segment(name, _SIGNAL, samples, baseline_events(0.0, len(samples) / _SIGNAL.rate))
            samples = numbers(watching, "a film's EEG", 1, len(EPOC))[:, : len(EPOC)]
            span = (0.0, len(samples) / _SIGNAL.rate)
            events = rated_trial(name, f"film{film:02}", span, (valence, arousal), (1, 5), notices)
            yield regular_segment(name, _SIGNAL, samples, events)
    except (OSError, AttributeError, TypeError, ValueError) as error:
        raise not_as_published(path, "DREAMER", error) from error
