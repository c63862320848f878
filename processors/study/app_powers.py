"""Mind Monitor's files of one row a second hold no raw EEG, but they do hold the app's own band powers."""

import numpy as np

from affectlsl.arrays import Flags
from affectlsl.data.measures import BANDS
from affectlsl.eeg.montage import scalp_label
from affectlsl.recording import RecordedStream, Recording

from .cutting import Epoch
from .powers import HERTZ
from .statistics import mean_of_known
from .trials import Origin, Trial, rhythms

_FEWEST_ROWS = 5
_WORST_FIT = 2
"""The app grades each electrode's fit as 1 (good), 2 or 4 (bad)."""


def band_stream(recording: Recording) -> RecordedStream | None:
    """Other apps' band powers have no stated scale."""
    found = (s for s in recording.streams if s.spec.type == "BandPowers" and len(s.times) > 1)
    return next((s for s in found if s.spec.channels[0].unit == "bels"), None)


def app_trial(recording: Recording, stream: RecordedStream, origin: Origin) -> Trial:
    """The whole file, from the rows in which the headband was on and the electrode fitted."""
    places = {
        (label.partition("_")[0].lower(), scalp_label(label.partition("_")[2])): n
        for n, label in enumerate(stream.spec.labels)
    }
    channels = tuple(dict.fromkeys(label for band, label in places if label and band in BANDS))
    padded = np.column_stack([stream.samples, np.full(len(stream.times), np.nan)]).astype(float)
    bels = padded[:, [[places.get((band, label), -1) for band in BANDS] for label in channels]]
    # The app writes zeros before it has a value, and repeats the last one while it has no new one.
    fresh = (
        np.diff(bels, axis=0, prepend=np.inf).any(axis=2)
        & bels.any(axis=2)
        & (np.abs(np.nan_to_num(bels)) < 10).all(axis=2)
    )
    good = fresh & np.column_stack([_fits(recording, stream, label) for label in channels])
    kept = good.sum(axis=0) >= _FEWEST_ROWS
    levels = 10 * mean_of_known(np.where((good & kept)[..., None], bels, np.nan))
    length = max(float(np.nanmax(stream.times) - np.nanmin(stream.times)), 1.0)
    why = ["" if keep else "poor contact" for keep in (*kept, kept.any())]
    origin = Origin(origin.file, origin.person, origin.started, channels, from_app=True)
    trial = Trial(
        origin,
        Epoch("1", 0.0, length, "whole"),
        10 ** (levels / 10),
        np.stack([levels, levels]),
        np.full((2, *levels.shape), np.nan),
        np.full(len(HERTZ), np.nan),
        good.mean(axis=0) * length,
        length,
        np.r_[kept, kept.any()],
        why,
    )
    trial.measures = rhythms(trial)
    return trial


def _fits(recording: Recording, bands: RecordedStream, channel: str) -> Flags:
    fits = np.ones(len(bands.times), bool)
    for stream in recording.streams:
        for column, label in enumerate(stream.spec.labels):
            if label in (f"HSI_{channel}", "HeadBandOn") and len(stream.times):
                rows = np.searchsorted(stream.times, bands.times).clip(max=len(stream.times) - 1)
                values = stream.samples[slice(None) if len(stream.times) == len(fits) else rows, column]
                fits &= values != 0 if label == "HeadBandOn" else ~(values > _WORST_FIT)
    return fits
