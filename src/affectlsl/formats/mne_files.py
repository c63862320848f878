"""FIF, BrainVision and EEGLAB, through the MNE extra."""

import contextlib
import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from affectlsl import limits
from affectlsl.data.streams import Channel
from affectlsl.eeg.grid import PADDING
from affectlsl.eeg.trigger_lines import Onsets, code_onsets, no_codes_warning
from affectlsl.errors import AffectError, InputError, import_extra
from affectlsl.formats.archives import check_unpacked_size, read_head
from affectlsl.formats.bids_events import bids_events
from affectlsl.formats.build_streams import marker_stream, numeric_stream, without_padding
from affectlsl.formats.hints import Hints
from affectlsl.formats.matlab import check_mat
from affectlsl.recording import RecordedStream, Recording

_BLOCK_VALUES = 2**21
_TYPES = {"eeg": "EEG", "eog": "EOG", "ecg": "ECG", "emg": "EMG"}


class _MneReader:
    format = ""
    title = ""
    suffix = ""
    stored_unit = "microvolts"

    def check(self, path: Path) -> list[Path]:
        """Refuse lengths that lie, before MNE trusts them. Returns the other files that belong to this one."""
        raise NotImplementedError

    def suffix_of(self, path: Path) -> str:
        """The one by which MNE reads this file rightly."""
        return self.suffix

    def read(self, path: Path) -> Recording:
        return self.read_hinted(path, Hints())

    def read_hinted(self, path: Path, hints: Hints) -> Recording:
        notes: list[str] = []
        try:
            companions = self.check(path)
            mne = import_extra("mne", "mne")
            with _named(path, self.suffix_of(path), companions) as named, warnings.catch_warnings(action="ignore"):
                raw = getattr(mne.io, f"read_raw_{self.format}")(named, verbose="critical")
                values = int(raw.n_times) * len(raw.ch_names)
                limits.check_limit(path, values, limits.MAX_VALUES, "values")
                check_unpacked_size(path, values, sum(Path(file or named).stat().st_size for file in raw.filenames))
                streams = self._streams(path, raw, hints, notes)
        except (AffectError, MemoryError):
            raise
        except Exception as error:
            raise InputError(
                f"{path} cannot be read as continuous {self.title} data ({error}).",
                "Use an undamaged copy, with the files that belong to it in the same folder.",
            ) from error
        started = raw.info["meas_date"] and raw.info["meas_date"] + timedelta(seconds=raw.first_time)
        return Recording(self.format, streams, notes, started)

    def _streams(self, path: Path, raw: Any, hints: Hints, notes: list[str]) -> list[RecordedStream]:
        times, rate, kinds = np.array(raw.times), float(raw.info["sfreq"]), raw.get_channel_types()
        codes: Onsets = []
        for index in (index for index, kind in enumerate(kinds) if kind == "stim"):
            onsets = code_onsets(raw.get_data([index], verbose="critical")[0], times)
            notes += [no_codes_warning(raw.ch_names[index], str(path))] * (onsets is None)
            codes += onsets or []
        signals = [index for index, kind in enumerate(kinds) if kind != "stim"]
        # MNE gives volts. With --unit, the values go back to those in the file.
        voltages = [hints.unit is None and kinds[index] in ("eeg", "eog", "ecg", "emg") for index in signals]
        scales = np.where(voltages, 1e6, 1e6 if hints.unit is not None and self.stored_unit == "microvolts" else 1.0)
        channels = [
            Channel(raw.ch_names[index], "microvolts" * voltage, _TYPES.get(kinds[index], "AUX"))
            for index, voltage in zip(signals, voltages, strict=True)
        ]
        samples, step = np.empty((len(times), len(signals)), np.float32), max(1, _BLOCK_VALUES // len(kinds))
        for first in range(0, len(times), step):
            block = raw.get_data(start=first, stop=min(first + step, len(times)), verbose="critical")
            samples[first : first + step] = block[signals].T * scales
        spans = bids_events(path, notes) or [
            (float(note["onset"] - raw.first_time), float(note["duration"]), str(note["description"]))
            for note in raw.annotations
        ]
        spans = [(onset, duration, text.removeprefix("Comment/")) for onset, duration, text in spans]
        kind = "EEG" if "eeg" in kinds else "Misc"
        signal = numeric_stream(self.title, kind, channels, rate, samples, times)
        markers = [(onset, text) for onset, _, text in spans if text not in (PADDING, "New Segment/")]
        found = {"Markers": markers, "Triggers": sorted(codes)}
        events = [marker_stream(f"{self.title}-{name}", items) for name, items in found.items() if items]
        return [without_padding(signal, spans), *events]


class FifReader(_MneReader):
    format, title, suffix, stored_unit = "fif", "FIF", ".fif", "volts"

    def accepts(self, head: bytes) -> bool:
        return head.startswith(struct.pack(">iii", 100, 31, 20))

    def check(self, path: Path) -> list[Path]:
        size, position = path.stat().st_size, 0
        with path.open("rb") as file:
            while len(tag := file.read(16)) == 16:
                _, _, length, following = struct.unpack(">iiii", tag)
                if not 0 <= length <= size - position - 16 or 0 < following <= position:
                    raise ValueError(f"it is cut off, or a length at byte {position} is wrong")
                if following < 0:
                    break
                position = file.seek(following or position + 16 + length)
        return []


class BrainVisionReader(_MneReader):
    format, title, suffix = "brainvision", "BrainVision", ".vhdr"

    def accepts(self, head: bytes) -> bool:
        return re.match(rb"(?:\xef\xbb\xbf)?Brain ?Vision[^\n]{0,40} Header File", head) is not None

    def suffix_of(self, path: Path) -> str:
        """A V-Amp's `.ahdr` has one more channel in its data than it declares."""
        marked = re.search(rb"(?mi)^\s*MarkerFile\s*=.*\.amrk\s*$", read_head(path))
        return ".ahdr" if marked or path.suffix.lower() == ".ahdr" else self.suffix

    def check(self, path: Path) -> list[Path]:
        header = read_head(path).decode(errors="replace")
        for count in re.findall(r"(?mi)^\s*NumberOfChannels\s*=\s*(\d+)", header):
            limits.check_limit(path, int(count), limits.MAX_COLUMNS, "channels")
        names = [name.strip() for name in re.findall(r"(?mi)^\s*(?:Data|Marker)File\s*=(.*)", header)]
        if any("/" in name or "\\" in name for name in names):
            raise ValueError("it points to a file in another folder")
        return [path.with_name(name) for name in names if name]


class EeglabReader(_MneReader):
    format, title, suffix = "eeglab", "EEGLAB", ".set"

    def accepts(self, head: bytes) -> bool:
        return head.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"))

    def check(self, path: Path) -> list[Path]:
        if read_head(path).startswith(b"MATLAB 5"):
            from scipy.io import loadmat

            check_mat(path)
            fields = loadmat(path, appendmat=False, variable_names=["EEG", "nbchan"], simplify_cells=True)
            if "nbchan" not in (fields := fields.get("EEG", fields)):
                raise ValueError("it is a MATLAB file of another kind")
            limits.check_limit(path, int(fields["nbchan"]), limits.MAX_COLUMNS, "channels")
        return [path.with_suffix(".fdt")]


@contextlib.contextmanager
def _named(path: Path, suffix: str, companions: list[Path]) -> Iterator[Path]:
    """MNE goes by the extension, so a file with another is read from a copy."""
    if path.suffix == suffix:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="affectlsl-", ignore_cleanup_errors=True) as folder:
        for companion in filter(Path.is_file, companions):
            shutil.copyfile(companion, Path(folder, companion.name))
        yield shutil.copyfile(path, Path(folder, path.stem + suffix))
