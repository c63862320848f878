"""The inputs of `analyse`, `evaluate` and `train`: recordings, trials tables, sheets, BIDS and known data sets."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from affectlsl.errors import InputError
from affectlsl.formats.archives import read_head
from affectlsl.notices import Notices

from . import amigos, deap, dreamer, eegemo
from .columns import find_column
from .copies import copies_among
from .finding import Found, find_recordings, kind_of
from .people import Person, Reading, SegmentSource
from .recordings import Opened, RecordingFile, open_recording
from .segments import people_in, person_from

__all__ = [
    "Found",
    "Inputs",
    "Opened",
    "Person",
    "Reading",
    "RecordingFile",
    "copies_among",
    "find_column",
    "find_people",
    "find_recordings",
    "open_inputs",
    "open_recording",
]

Inputs = str | Path | Sequence[str | Path]
_DATA_SETS = (deap, amigos, dreamer, eegemo)
_TABLE_NAMES = ("trials.csv", "trials.xlsx")


def open_inputs(inputs: Inputs, reading: Reading) -> tuple[list[Person], list[str]]:
    """The people in the inputs, and warnings."""
    people, found = find_people(inputs, reading)
    return people, found.warnings


def find_people(inputs: Inputs, reading: Reading) -> tuple[list[Person], Found]:
    """No EEG is kept yet. People of the same name are one person."""
    paths = [Path(path) for path in ([inputs] if isinstance(inputs, str | Path) else inputs)]
    notices, people, others = Notices(), [], []
    uses = Counter(path.resolve() for path in paths)
    for path in paths:
        if uses[path.resolve()] > 1:
            raise InputError(f"{path} is given twice, so it would be predicted from itself.", "Give it once.")
        if not path.is_dir():
            read_head(path)
        if table := _table_in(path):
            others.append(table)
        elif known := next(filter(None, (one.people(path.absolute(), reading, notices) for one in _DATA_SETS)), None):
            people += known
        else:
            others.append(path)
    found = find_recordings(others, reading) if others or not paths else Found()
    found.warnings[:0] = notices.take()
    people += [person_from(name, files, reading) for name, files in people_in(found.files).items()]
    sources: dict[str, tuple[SegmentSource, ...]] = {}
    for person in people:
        key = people[0].name if reading.same_person else person.name
        sources[key] = sources.get(key, ()) + person.sources
    return [Person(name, own) for name, own in sources.items()], found


def _table_in(folder: Path) -> Path | None:
    """A folder with a trials table of the usual name stands for that table."""
    tables = (folder / name for name in _TABLE_NAMES)
    return next((table for table in tables if table.is_file() and kind_of(table) == "trials"), None)
