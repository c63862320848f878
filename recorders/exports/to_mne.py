"""EEG and markers as FIF or EEG-BIDS, through the MNE extra."""

import json
import re
import warnings
from pathlib import Path
from typing import Any

from affectlsl.eeg.content import Content
from affectlsl.eeg.grid import Annotation, Grid, on_grid, without_missing
from affectlsl.eeg.mne_raw import bare_raw, mne_raw
from affectlsl.errors import AffectError, InputError, import_extra
from affectlsl.files import new_file
from affectlsl.formats.tables.cells import safe_cell
from affectlsl.formats.xdf.writer import WRITTEN_BY


def write_fif(content: Content, path: Path, notes: list[str]) -> None:
    if path.suffix != ".fif":
        raise InputError(f"MNE writes no file named {path.name}.", "End the name in .fif.")
    raw = mne_raw(content, notes)
    raw.info["description"] = f"Written by {WRITTEN_BY}"
    with new_file(path):
        raw.save(path, overwrite=True, verbose="error")


def write_bids(content: Content, root: Path, notes: list[str], entities: dict[str, str | None]) -> Path:
    """Add one BrainVision recording to the data set in `root`."""
    bids = import_extra("mne_bids", "mne")
    import_extra("pybv", "mne")
    for key, label in entities.items():
        if label is not None and not re.fullmatch(r"[0-9]+" if key == "run" else r"[0-9A-Za-z]+", label):
            allowed = "digits" if key == "run" else "letters and digits"
            raise InputError(f"--{key} '{label}' is no BIDS label.", f"Use only {allowed}.")
    if root.exists() and not (root / "dataset_description.json").exists() and (root.is_file() or any(root.iterdir())):
        raise InputError(f"{root} exists, and is no BIDS data set.", "Choose a new folder, or a data set's root.")
    target = bids.BIDSPath(root=root, datatype="eeg", suffix="eeg", **entities)
    if _taken(target):
        raise InputError(
            f"{target.directory / target.basename} exists, and is never overwritten.",
            "Give another --run, --subject, --session or --task.",
        )
    grid = on_grid(content, notes)
    # An event needs a sample of its own to lie on, and events.tsv is opened in spreadsheets too.
    last = (len(grid.samples) - 1) / content.rate
    annotations = [Annotation(min(onset, last), span, _tsv_cell(text)) for onset, span, text in grid.annotations]
    # Template positions would pass for measured ones there, and a shared data set should hold no date.
    raw = bare_raw(content, Grid(without_missing(grid.samples, notes), annotations))
    try:
        with warnings.catch_warnings(action="ignore"):
            written = bids.write_raw_bids(raw, target, format="BrainVision", allow_preload=True, verbose="error")
        _describe(Path(written.fpath).with_suffix(".json"), content)
    except (OSError, ValueError, RuntimeError) as error:
        raise AffectError(f"Writing to {root} failed ({error}).", "Check that folder, and its free space.") from error
    return Path(written.fpath)


def _describe(sidecar: Path, content: Content) -> None:
    """MNE-BIDS takes the maker of the file format for that of the headset."""
    fields = json.loads(sidecar.read_text("utf-8-sig"))
    fields |= {"Manufacturer": content.manufacturer or "n/a", "SoftwareVersions": f"converted by {WRITTEN_BY}"}
    sidecar.write_text(json.dumps(fields, indent=4) + "\n", "utf-8")


def _tsv_cell(text: str) -> str:
    """MNE-BIDS quotes nothing, so a leading quotation mark would be taken for the table's own."""
    cell = safe_cell(text)
    return '"' + cell.replace('"', '""') + '"' if cell.lstrip().startswith('"') else cell


def _taken(target: Any) -> bool:
    return any(Path(target.directory).glob(f"{target.basename}.*"))
