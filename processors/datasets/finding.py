"""Which recordings the inputs hold, whose they are, and what tables and sheets say of their trials."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from affectlsl.data.marker_map import timing_of
from affectlsl.data.trials import Timing, spans_of
from affectlsl.errors import InputError
from affectlsl.formats.archives import read_head
from affectlsl.formats.bids import sidecar
from affectlsl.formats.tables.trials import is_sheet, is_trials_table

from ..report.words import listed
from .columns import Columns, rating_scale
from .copies import identical_files
from .names import how_read, labelled_person, near_twins, read_names
from .people import Reading
from .recordings import RecordingFile, open_recording
from .sheets import Sheets, natural_order
from .table import TrialRow, read_trial_rows

_OUR_TABLES = (
    b"time,valence,arousal,quality,valence_skill",
    b"person,file,trial,start,end,channel",
    b"by,a,b,measure,channel",
    b"person,trial,time,dimension,truth",
)
"""In the headers of what `analyse` and `evaluate` write."""
_HEAD_BYTES, _LARGEST_PACKED_TABLE = 1024, 2**17
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_BESIDE_RECORDINGS = (
    *(".html", ".json", ".vmrk", ".eeg", ".fdt", "_events.tsv", "_channels.tsv", "_scans.tsv", "_electrodes.tsv"),
    *("_sessions.tsv", "participants.tsv", ".psydat", ".lock"),
)
_NOT_RECORDINGS = (
    *(".htm", ".pdf", ".png", ".jpg", ".jpeg", ".svg", ".md", ".jsonl", ".toml", ".log", ".model", ".py", ".ipynb"),
    *(".psyexp", ".r", ".docx", ".mp4", ".mp3", ".wav", "readme", "readme.txt", "desktop.ini", "thumbs.db"),
    *("changes", "license", "licence"),
)


@dataclass
class Found:
    files: list[RecordingFile] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    naming: str = ""
    """How people and conditions were told from the files' names."""
    tables: list[Path] = field(default_factory=list)
    """The trials tables, sheets and events files that were used."""
    copies: dict[Path, Path] = field(default_factory=dict)
    """Each file that is not among `files` because it equals another, with that other."""


def find_recordings(paths: Sequence[Path], reading: Reading) -> Found:
    """Each recording once, in the order given. A folder gives all that lie in it or below it, by name."""
    if not paths:
        raise InputError("There is no input.", "Give a recording, or a folder of recordings.")
    found = Found()
    homes = [home for path in paths for home in (path, path.absolute().parent) if home.is_dir()]
    sheets = Sheets(reading.join, homes) if reading.join else None
    joined = set(sheets.files.values()) if sheets else set()
    timing = Timing() if reading.maps_markers else timing_of(reading.marker_map)
    files: dict[tuple[Path, str | None], RecordingFile] = {}
    for path in paths:
        for file in (_in_folder if path.is_dir() else _in_file)(path, joined, timing, found):
            if files.setdefault((file.path.resolve(), file.person), file) is not file:
                found.warnings.append(f"{file.path} is given twice, and is used once.")
    if not files:
        raise InputError(" ".join(["The input holds no recording.", *found.warnings[-1:]]), "Give files with EEG.")
    found.files = _named(_without_copies(list(files.values()), found), reading.same_person, found)
    if sheets:
        found.files = _joined(found.files, sheets, reading, found)
    found.tables += [events for file in found.files if not file.rows and (events := sidecar(file.path, "events"))]
    found.tables, found.warnings = list(dict.fromkeys(found.tables)), list(dict.fromkeys(found.warnings))
    return found


def _in_file(path: Path, joined: set[Path], timing: Timing, found: Found) -> list[RecordingFile]:
    kind = kind_of(path)
    if kind == "ours":
        raise InputError(f"{path} is a table of results from affectlsl, and holds no EEG.", "Give the recordings.")
    if path.resolve() in joined:
        return []
    if kind == "sheet":
        found.warnings.append(_about_sheets([path]))
        return []
    return _described(path, timing, found) if kind == "trials" else [RecordingFile(path.absolute())]


def _in_folder(folder: Path, joined: set[Path], timing: Timing, found: Found) -> list[RecordingFile]:
    kinds: dict[str, list[Path]] = defaultdict(list)
    for file in _files_below(folder):
        if not (file.name.lower().endswith(_BESIDE_RECORDINGS) or file.resolve() in joined):
            kinds["other" if file.name.lower().endswith(_NOT_RECORDINGS) else kind_of(file)].append(file)
    described: dict[Path, list[RecordingFile]] = defaultdict(list)
    for table in kinds["trials"]:
        try:
            own = _described(table, timing, found)
        except InputError as error:
            found.warnings.append(f"The trials in {table} are left out. {error}")
            continue
        if taken := [described[file.path][0].table for file in own if file.path in described]:
            found.warnings.append(f"{taken[0]} and {table} describe the same recordings. For those, the first is used.")
        for new in [file for file in own if file.path not in described]:
            described[new.path].append(new)
    if kinds["other"]:
        names = listed(sorted({file.name for file in kinds["other"]}))
        found.warnings.append(f"By their names, these are no recordings, and are left out: {names}.")
    found.warnings += [_about_sheets(kinds["sheet"])] if kinds["sheet"] else []
    files = [
        replace(file, path=path.absolute())
        for path in kinds["recording"]
        for file in described.pop(path.resolve(), [RecordingFile(path)])
    ]
    files += [file for outside in described.values() for file in outside]
    if not files:
        raise InputError(f"The folder {folder} holds no recording.", "Give a folder of EEG files, or the files.")
    return files


def _files_below(folder: Path) -> Iterator[Path]:
    """Of a BIDS folder only the raw EEG, since its other folders hold copies and stimuli."""
    bids = sorted(folder.glob("sub-*/**/*_eeg.*")) if (folder / "dataset_description.json").is_file() else []
    for file in sorted(bids or folder.rglob("*"), key=lambda file: natural_order(file.as_posix())):
        if file.is_file() and not any(
            part.startswith((".", "~$", "__MACOSX")) for part in file.relative_to(folder).parts
        ):
            yield file


def kind_of(path: Path) -> Literal["ours", "trials", "sheet", "recording"]:
    with contextlib.suppress(InputError):  # Reading it says what is wrong.
        head, tabular = read_head(path, _HEAD_BYTES).replace(b'"', b""), path.suffix.lower() in _TABLES
        if any(header in head for header in _OUR_TABLES):
            return "ours"
        if (tabular or path.stat().st_size < _LARGEST_PACKED_TABLE) and is_trials_table(path):
            return "trials"
        if tabular and is_sheet(path):
            return "sheet"
    return "recording"


def _about_sheets(paths: Sequence[Path]) -> str:
    names = listed([path.name for path in paths])
    return f"These are sheets without EEG, and are left out: {names}. To add their columns to the trials, give --join."


def _described(table: Path, timing: Timing, found: Found) -> list[RecordingFile]:
    rows: dict[tuple[Path, str | None], list[TrialRow]] = defaultdict(list)
    for row in read_trial_rows(table, timing, found.warnings):
        rows[row.file, row.person].append(row)
    found.tables.append(table)
    return [RecordingFile(file, "", person, table=table, rows=tuple(own)) for (file, person), own in rows.items()]


def _without_copies(files: Sequence[RecordingFile], found: Found) -> list[RecordingFile]:
    """A copy stays only if a table takes other trials from it."""
    originals, kept = identical_files([file.path for file in files]), []
    for index, file in enumerate(files):
        first = files[originals.get(index, index)]
        apart = all(a.end <= b.start or b.end <= a.start for a in file.rows for b in first.rows)
        if first.path == file.path or (file.rows and first.rows and apart):
            kept.append(file)
        else:
            found.copies[file.path] = first.path
            found.warnings.append(f"{file.path} is a copy of {first.path}, and does not count.")
    return kept


def _named(files: Sequence[RecordingFile], same_person: bool, found: Found) -> list[RecordingFile]:
    places = [file.path.parts for file in files]
    shared = next((n for n, parts in enumerate(zip(*places, strict=False)) if len(set(parts)) > 1), -1)
    names = ["/".join(parts[shared:]) for parts in places]
    read = read_names(names)
    # Above the folder that all share, only a folder that is named after one person tells who they are.
    above = next((part for part in places[0][:shared][:-4:-1] if labelled_person(part) == part), None)
    if not all(file.person for file in files) and not same_person:
        found.naming = how_read(names, read)
        found.warnings += near_twins(one.person for one in read if one.person)
    people = [file.person or one.person or above for file, one in zip(files, read, strict=True)]
    if same_person:
        people = [people[0] or files[0].path.name.partition(".")[0]] * len(files)
    return [
        replace(file, name=name + f" ({file.person})" * (names.count(name) > 1), person=person, condition=one.condition)
        for file, name, person, one in zip(files, names, people, read, strict=True)
    ]


def _joined(files: Sequence[RecordingFile], sheets: Sheets, reading: Reading, found: Found) -> list[RecordingFile]:
    """Each file with its trials' rows. Markers are read here, so that a mismatch stops the work before it starts."""
    by_person = defaultdict(list)
    for index, file in enumerate(files):
        by_person[file.person or file.path.name.partition(".")[0]].append(index)
    rows: dict[int, tuple[Columns, ...]] = {}
    for person, own in by_person.items():
        trials = {index: _trials_in(files[index], reading) for index in own}
        if every := [trial for mine in trials.values() for trial in mine]:
            matched = iter(sheets.rows_for(person, every, found.warnings))
            rows |= {index: tuple(next(matched) for _ in mine) for index, mine in trials.items()}
            found.tables += sheets.of(person)
        else:
            found.warnings.append(f"No trial of '{person}' was found, so no sheet is joined.")
    if not rows:
        notes = open_recording(files[0], reading).warnings
        raise InputError(
            " ".join(["No recording holds a trial, so there is nothing to join a sheet to.", *notes[-1:]]),
            'Say which markers start trials, as in --onset "stim/{image}" --epoch 0:3.',
        )
    scale = rating_scale((row for mine in rows.values() for row in mine), "the sheets", found.warnings)
    return [replace(file, joined=rows.get(index, ()), scale=scale) for index, file in enumerate(files)]


def _trials_in(file: RecordingFile, reading: Reading) -> list[Columns]:
    try:
        events = open_recording(file, reading, lazy=True).events
    except InputError:
        return []  # Working on it says what is wrong.
    return [{**({"stimulus": s.stimulus} if s.stimulus else {}), **s.columns} for s, _ in spans_of("trial_end", events)]
