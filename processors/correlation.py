"""The channel-correlation check, run on recordings."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.levels import USABLE
from affectlsl.eeg.montage import scalp_label
from affectlsl.errors import InputError, suggest
from affectlsl.formats.dispatch import read_recording
from affectlsl.formats.hints import Hints
from affectlsl.notices import Notices
from affectlsl.recording import Eeg

from .engine.extractor import Extractor
from .parts.features.channel_correlation import channel_correlation
from .parts.features.wavelets import BANDS
from .pipeline import Part, load_pipeline

_LEAST_WINDOWS = 3


def correlation_report(
    files: Sequence[Path], keep: Sequence[str] | None, stream: str | None, hints: Hints
) -> dict[str, Any]:
    """Correlations of wavelet entropy by kept channel, other channel and band, over the files' good windows."""
    channels: tuple[str, ...] = ()
    kept: list[str] = []
    entropies, warnings = [], []
    for path in files:
        recording = read_recording(path, hints)
        eeg = recording.eeg(stream)
        channels = channels or eeg.signal.channels
        if set(channels) != set(eeg.signal.channels):
            raise InputError(
                f"{path} has {eeg.signal}, and {files[0]} has {', '.join(channels)}.", "Give files of one montage."
            )
        kept = kept or _kept(keep, channels)
        warnings += [f"{path}: {warning}" for warning in recording.warnings]
        if len(entropy := _entropies(eeg, channels)) >= _LEAST_WINDOWS:
            entropies.append(entropy)
        else:
            warnings.append(f"{path} has fewer than {_LEAST_WINDOWS} good seconds of EEG, so it is left out.")
    if not entropies:
        raise InputError("No file has enough good EEG to correlate.", "Give a longer or cleaner recording.")
    table = channel_correlation(entropies).transpose(1, 2, 0).tolist()
    correlations = {
        name: {
            other: {band: None if math.isnan(r) else r for band, r in zip(BANDS, bands, strict=True)}
            for other, bands in zip(channels, table[channels.index(name)], strict=True)
            if other != name
        }
        for name in kept
    }
    windows = sum(len(entropy) for entropy in entropies)
    return {"bands": list(BANDS), "windows": windows, "correlations": correlations, "warnings": warnings}


def _kept(keep: Sequence[str] | None, channels: tuple[str, ...]) -> list[str]:
    if len(channels) < 2:
        raise InputError("This EEG has only one channel.", "Give a recording with several.")
    names = [scalp_label(label) or label.strip() for label in keep or channels]
    for name in names:
        if name not in channels:
            raise InputError(f"This EEG has no channel '{name}'.", suggest(name, channels))
    return names


def _entropies(eeg: Eeg, channels: tuple[str, ...]) -> Floats:
    entropy = Part.model_validate({"part": "wavelet-bands", "measures": ["entropy"]})
    changes = {"channels": channels, "features": (entropy,), "adapters": ()}
    extractor = Extractor(load_pipeline("bajada-svm").model_copy(update=changes), eeg.signal, Notices())
    good = [window.features for window in extractor.feed(eeg.samples, eeg.times) if window.quality >= USABLE]
    return np.reshape(good, (len(good), len(channels), len(BANDS)))
