"""The trials as MNE's `Epochs`, for evoked potentials and whatever else MNE does."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.errors import InputError, import_extra
from affectlsl.recording import Eeg

from .trials import Trial

_MOST_LATE = 0.1


def mne_epochs(recordings: Iterable[tuple[Eeg, float, Sequence[Trial]]], metadata: Any, onset: float) -> Any:
    """From each recording's EEG, the time of its first sample, and its trials. `metadata` has a row for each trial.

    A trial starts `onset` seconds after time zero. Each is cut to the shortest, and takes in its own baseline.
    """
    mne = import_extra("mne", "mne")
    signals, pieces, lead = set(), [], None
    for eeg, zero, trials in recordings:
        signals.add(signal := eeg.signal)
        if len(signals) > 1:
            raise InputError(
                "MNE's Epochs need the same electrodes and rate in every recording, and these differ.",
                "Analyse each headset's recordings by themselves.",
            )
        order = np.nan_to_num(np.fmax.accumulate(eeg.times), nan=-np.inf)
        for trial in trials:
            start, baseline = trial.epoch.start, trial.epoch.baseline
            if lead is None:
                lead = (
                    round(max(0.0, start - baseline[0]) * signal.rate) if baseline and trial.epoch.own_baseline else 0
                )
            pieces.append(
                _piece(eeg, order, zero + start - lead / signal.rate, lead + round(trial.length * signal.rate))
            )
    whole = [place for place, piece in enumerate(pieces) if piece is not None]
    if not whole:
        raise InputError("No trial lies wholly within unbroken EEG.", "Check --onset and --epoch, or the trials table.")
    kept = [piece for piece in pieces if piece is not None]
    length = min(piece.shape[1] for piece in kept)
    info = mne.create_info(list(signal.channels), signal.rate, "eeg", verbose="error")
    name = "colin27_1005" if "colin27_1005" in mne.channels.get_builtin_montages() else "standard_1005"
    info.set_montage(name, on_missing="ignore", verbose="error")
    return mne.EpochsArray(
        np.stack([piece[:, :length] for piece in kept]) * 1e-6,
        info,
        tmin=(round(onset * signal.rate) - (lead or 0)) / signal.rate,
        metadata=metadata.iloc[whole].reset_index(drop=True),
        verbose="error",
    )


def _piece(eeg: Eeg, order: Floats, start: float, length: int) -> Floats | None:
    """(channels, samples), or None where a gap or an end of the recording cuts it."""
    rate = eeg.signal.rate
    first = int(np.searchsorted(order, start - 0.5 / rate))
    times = eeg.times[first : first + length]
    if len(times) < length or not np.abs(times - start - np.arange(length) / rate).max() < max(
        _MOST_LATE, 0.005 * length / rate
    ):
        return None
    piece: Floats = eeg.samples[first : first + length].T
    return piece
