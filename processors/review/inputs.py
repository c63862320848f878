"""Which files to analyse, and what a trials table beside them says of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from affectlsl.data.markers import DIMENSIONS, Event
from affectlsl.errors import InputError
from affectlsl.formats.archives import read_head
from affectlsl.formats.tables.named_columns import find_header, read_table

from ..report.words import listed

TABLE_SIGNATURE = "time,valence,arousal,quality,valence_skill"
"""In the header of every table that `analyse` writes."""

_HEAD_BYTES = 1024
_NOT_RECORDINGS = (
    *(".htm", ".pdf", ".png", ".jpg", ".jpeg", ".svg", ".md", ".json", ".jsonl", ".toml", ".log", ".model"),
    *(".py", ".ipynb", ".vmrk", ".eeg", ".fdt", "_events.tsv", "_channels.tsv", "_scans.tsv", "participants.tsv"),
    *("readme", "readme.txt", "desktop.ini", "thumbs.db"),
)


@dataclass(frozen=True)
class Source:
    path: Path
    name: str
    """What the `file` column calls it: its path from the folder that all the inputs share."""
    person: str | None = None
    events: tuple[Event, ...] = ()
    """From a trials table, in seconds into the file. They stand in for the file's own."""
    table: Path | None = None


def find_sources(paths: Sequence[Path], warnings: list[str]) -> list[Source]:
    """Each recording once, in the order given. A folder gives all that lie in it or below it, by name."""
    if not paths:
        raise InputError("There is no input.", "Give a recording, or a folder of recordings.")
    found: dict[Path, Source] = {}
    for path in paths:
        if _is_trials_table(path):
            sources = list(_described(path, warnings))
        else:
            sources = _in_folder(path, warnings) if path.is_dir() else [Source(path, "")]
        for source in sources:
            if found.setdefault(source.path.resolve(), source) is not source:
                warnings.append(f"{source.path} is given twice, and analysed once.")
    places = [source.path.absolute().parts for source in found.values()]
    shared = next((n for n, parts in enumerate(zip(*places, strict=False)) if len(set(parts)) > 1), -1)
    return [replace(s, name="/".join(parts[shared:])) for s, parts in zip(found.values(), places, strict=True)]


def _in_folder(folder: Path, warnings: list[str]) -> list[Source]:
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file() and not any(part.startswith((".", "__MACOSX")) for part in file.relative_to(folder).parts)
    ]
    described: dict[Path, Source] = {}
    tables = [file for file in files if _is_trials_table(file)]
    for table in tables:
        try:
            described |= {source.path.resolve(): source for source in _described(table, warnings)}
        except InputError as error:
            warnings.append(f"The trials in {table} are left out. {error}")
    # Earlier tables and pages are passed over in silence.
    files = [f for f in files if f not in tables and f.suffix != ".html" and TABLE_SIGNATURE.encode() not in _head(f)]
    recordings = [file for file in files if not file.name.lower().endswith(_NOT_RECORDINGS)]
    if others := sorted({file.name for file in files} - {file.name for file in recordings}):
        warnings.append(f"By their names, these are no recordings, and are left out: {listed(others)}.")
    if not recordings:
        raise InputError(f"The folder {folder} holds no recording.", "Give a folder of EEG files, or the files.")
    return [replace(described.get(file.resolve(), Source(file, "")), path=file) for file in recordings]


def _is_trials_table(path: Path) -> bool:
    head = _head(path) if path.suffix.lower() in (".csv", ".tsv") else b""
    names_files = any(find_header(head, ("file", dimension)) for dimension in DIMENSIONS)
    return path.name.lower() == "trials.xlsx" or (names_files and TABLE_SIGNATURE.encode() not in head)


def _head(file: Path) -> bytes:
    try:
        return read_head(file, _HEAD_BYTES)
    except InputError:
        return b""  # Analysing it says what is wrong.


def _described(table: Path, warnings: list[str]) -> Iterator[Source]:
    from ..datasets.people import baseline_events, trial_events
    from ..datasets.table import parse_row

    read = read_table(table, ["file"])
    warnings += read.warnings
    named = any(row.text("person") for row in read.rows)
    rows = [parse_row(row, None if named else table.stem) for row in read.rows]
    if not rows:
        raise InputError(f"{table} has no rows below its header.", "Add a row for each trial.")
    for file in dict.fromkeys(row.file for row in rows):
        own = [row for row in rows if row.file == file]
        events = [event for span in {row.baseline for row in own if row.baseline} for event in baseline_events(*span)]
        for trial in dict.fromkeys((row.trial or None, row.stimulus or None, row.start, row.end) for row in own):
            events += trial_events(*trial)
        rated = (row for row in own if (row.valence, row.arousal) != (None, None))
        events += [Event("rating", row.end, None, None, row.valence, row.arousal, row.start, row.end) for row in rated]
        yield Source(file, "", own[0].person, tuple(events), table)
