"""Choosing a file's reader by content, and keeping a broken plugin from spoiling the others."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from affectlsl import plugins
from affectlsl.console import log
from affectlsl.errors import AffectError, InputError
from affectlsl.formats.archives import read_head, unpacked
from affectlsl.formats.bids import with_sidecars
from affectlsl.formats.build_streams import apply_hints, as_what_they_are
from affectlsl.formats.hints import Hints
from affectlsl.limits import out_of_memory
from affectlsl.recording import Recording


def read_recording(path: Path | str, hints: Hints | None = None) -> Recording:
    """Read a recording of any registered format, told by its content.

    Parameters
    ----------
    path : str or Path
        The file. It may be gzipped or zipped.
    hints : Hints, optional
        A rate in Hz, channel names, a unit, the marker streams or a BrainFlow board, where the file leaves them open.

    Examples
    --------
    >>> read_recording("session.xdf").eeg().samples.shape  # (samples, channels), in microvolts
    (10752, 4)
    """
    path, hints = Path(path), hints or Hints()
    notes: list[str] = []
    faults: dict[str, str] = {}
    readers = _readers(faults)
    try:
        with unpacked(path, notes, lambda file: _rank(readers, file, faults)) as plain:
            recording = with_sidecars(plain, _read(plain, readers, hints, faults))
            notes += recording.warnings
        recording = as_what_they_are(apply_hints(path, replace(recording, warnings=notes), hints))
        if hints.board is not None and recording.format not in ("brainflow", "crown-console"):
            recording.warnings.append(f"{path} is none of BrainFlow's tables, so --board is not used.")
        if hints.markers is not None:
            # It loads liblsl, which matches predicates.
            from affectlsl.formats.marker_choice import with_markers_chosen

            recording = with_markers_chosen(path, recording, hints.markers)
    except MemoryError:
        raise out_of_memory(f"to read {path}") from None
    except AffectError:
        for text in faults.values():
            log.warning("%s", text)
        raise
    return replace(recording, warnings=[*faults.values(), *recording.warnings])


def _read(path: Path, readers: dict[str, Any], hints: Hints, faults: dict[str, str]) -> Recording:
    for name in _accepting(readers, path, faults):
        reader = readers[name]
        if _is_built_in(reader):
            recording: Recording = (
                reader.read_hinted(path, hints) if hasattr(reader, "read_hinted") else reader.read(path)
            )
            return recording
        try:
            return _checked(reader.read(path))
        except (AffectError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            faults[name] = str(plugins.broken("readers", name, error))
    raise InputError(
        f"{path} is {'damaged, or not a recording in a known format' if read_head(path) else 'empty'}.",
        f"Give a file in one of these: {', '.join(plugins.names('readers'))}.",
    )


def _readers(faults: dict[str, str]) -> dict[str, Any]:
    """Ours, then plugins, then the one that takes any table."""
    readers = {}
    for name in plugins.names("readers"):
        try:
            readers[name] = plugins.load("readers", name)()
        except AffectError as error:
            faults[name] = str(error)
        except (Exception, SystemExit) as error:
            faults[name] = str(plugins.broken("readers", name, error))
    return dict(sorted(readers.items(), key=lambda item: (item[0] == "table", not _is_built_in(item[1]))))


def _accepting(readers: dict[str, Any], path: Path, faults: dict[str, str]) -> list[str]:
    head, names = read_head(path), []
    for name, reader in readers.items():
        try:
            names += [name] * bool(reader.accepts(head))
        except (Exception, SystemExit) as error:
            faults[name] = str(plugins.broken("readers", name, error))
    return names


def _rank(readers: dict[str, Any], path: Path, faults: dict[str, str]) -> int:
    """In an archive, a known format comes before a plugin's, and that before just any table."""
    names = _accepting(readers, path, faults)
    return 0 if not names else 1 if names[0] == "table" else 2 + _is_built_in(readers[names[0]])


def _is_built_in(reader: object) -> bool:
    return type(reader).__module__.startswith("affectlsl.")


def _checked(recording: object) -> Recording:
    if not isinstance(recording, Recording):
        raise TypeError(f"read() gave {type(recording).__name__}, not a Recording")
    for stream in recording.streams:
        arrays = isinstance(stream.samples, np.ndarray) and isinstance(stream.times, np.ndarray)
        if not arrays or stream.samples.shape != (len(stream.times), len(stream.spec.channels)):
            raise ValueError(f"the samples of '{stream.spec.name}' are no array of (times, channels)")
    return recording
