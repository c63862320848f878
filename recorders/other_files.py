"""What `inspect` says of the files that are no recordings: a model, and a trials table."""

import contextlib
import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

from affectlsl.data.markers import DIMENSIONS, as_value
from affectlsl.errors import InputError
from affectlsl.formats.tables.named_columns import Table, TableRow
from affectlsl.formats.tables.trials import TRIAL_COLUMNS, is_sheet, is_trials_table, read_trials_table

MODEL, TRIALS_TABLE = "model", "trials-table"

_MANIFEST = "model.json"
_MAX_MANIFEST_BYTES = 2**26
_NO_RECORDING: dict[str, Any] = {
    "streams": [],
    "eeg": None,
    "left_out": {},
    "gaps": [],
    "quality": None,
    "markers": {"count": 0, "commonest": {}},
    "trials": [],
    "warnings": [],
}


def is_model(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _MANIFEST in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def model_report(path: Path) -> dict[str, Any]:
    """From the manifest alone, so that it needs none of the model's parts."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_MANIFEST) as entry:
            fields = json.loads(entry.read(_MAX_MANIFEST_BYTES))
        model = {
            "version": int(fields["format"]),
            "written_by": str(fields["written_by"]),
            "pipeline": str(fields["pipeline"]["name"]),
            "channels": list(map(str, fields["channels"])),
            "rate": float(fields["rate"]),
            "ratings_learned": int(fields["ratings_learned"]),
            **_learned(fields),
        }
        json.dumps(model, allow_nan=False)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        LookupError,
        AttributeError,
        TypeError,
        ValueError,
        RuntimeError,
        OverflowError,
    ) as error:
        raise InputError(
            f"{path} is a damaged model, or one from a newer affectlsl ({error!r}).", "Restore a copy, or upgrade."
        ) from error
    return {"format": MODEL, **_NO_RECORDING, "model": model}


def _learned(fields: dict[str, Any]) -> dict[str, Any]:
    """Trials and windows for each target and class. Formats 1 and 2 count only the trials that were rated live."""
    if "learned" in fields:
        trials, windows = ({name: own[key] for name, own in fields["learned"].items()} for key in ("trials", "windows"))
    else:
        trials = {name: fields["scores"][name]["trials_rated"] for name in DIMENSIONS}
        windows = dict(zip(DIMENSIONS, fields["windows_learned"], strict=True))
        if fields["ratings_learned"] and not any(map(any, trials.values())):
            trials = {}

    def by_class(name: str, counts: list[int]) -> dict[str, int]:
        declared = (fields["pipeline"].get("targets") or {}).get(name) or ()
        classes = declared if declared and all(isinstance(text, str) for text in declared) else ("low", "high")
        return dict(zip(classes, map(int, counts), strict=True))

    return {
        key: {name: by_class(name, counts) for name, counts in found.items()}
        for key, found in (("trials_rated", trials), ("windows_learned", windows))
    }


def refuse_sheet(path: Path) -> None:
    sheet = False
    with contextlib.suppress(InputError):
        sheet = is_sheet(path)
    if sheet:
        raise InputError(
            f"{path} is a sheet of trials or ratings, without EEG.",
            "Inspect the recording that it belongs to. `analyse`, `evaluate` and `train` take the sheet with --join.",
        ) from None


def trials_report(path: Path) -> dict[str, Any] | None:
    """None for any other file. The recordings that it names are looked for, but not opened."""
    try:
        if not is_trials_table(path):
            return None
    except InputError:
        return None
    table = read_trials_table(path)
    warnings, files = list(table.warnings), dict.fromkeys(row.text("file") for row in table.rows)
    spellings = {file: (path.parent / file, path.parent / file.replace("\\", "/")) for file in files}
    if missing := [file for file in files if not any(map(os.path.isfile, spellings[file]))]:
        warnings.append(f"{len(missing)} of its {len(files)} files cannot be found, such as '{missing[0]}'.")
    trials = [_trial(table, row) for row in table.rows]
    if any(not 0 <= (trial[name] or 0) <= 1 for trial in trials for name in DIMENSIONS):
        warnings.append("Some ratings lie outside their scale. State it in the columns scale_min and scale_max.")
    return {"format": TRIALS_TABLE, **_NO_RECORDING, "trials": trials, "warnings": warnings}


def _trial(table: Table, row: TableRow) -> dict[str, Any]:
    low, high = row.number("scale_min"), row.number("scale_max")
    if low is None or high is None or low >= high:
        low, high = 0.0, 1.0
    ratings = {name: row.number(name) for name in DIMENSIONS}
    start, end, duration = map(row.number, ("start", "end", "duration"))
    own = {
        table.names[key]: as_value(row.text(key)) for key in table.columns if key not in TRIAL_COLUMNS and row.text(key)
    }
    return {
        **{key: row.text(key) or None for key in ("person", "file", "trial", "stimulus")},
        "start": start,
        "end": (start or 0.0) + duration if end is None and duration is not None else end,
        **{name: None if value is None else round((value - low) / (high - low), 3) for name, value in ratings.items()},
        **({"columns": own} if own else {}),
    }
