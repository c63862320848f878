"""Streams that call themselves EEG and hold something else, such as band powers or a pulse."""

import re
from typing import NamedTuple

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.channels import BAND, candidate_columns, listing, scalp_columns
from affectlsl.eeg.clock import DROP_OUT_SECONDS
from affectlsl.eeg.rates import SLOWEST_RAW_EEG
from affectlsl.errors import InputError

BAND_POWERS = "BandPowers"
"""The type of a stream of band powers or spectra that another program computed."""

_SENSORS = {
    "PPG": r"ppg|bvp|pleth|optic",
    "ECG": r"ecg|ekg",
    "EMG": r"emg",
    "EOG": r"eog",
    "EDA": r"gsr|(?<![a-z])eda(?![a-z])",
    "Accelerometer": r"(?<![a-z])acc(el[a-z]*|[xyz])?(?![a-z])",
}
_FEWEST_SAMPLES = 20
_RAW_INSTEAD = "Stream or save the raw signal instead. The OpenBCI GUI calls it TimeSeriesRaw."


class NotRaw(NamedTuple):
    type: str
    """The stream type that suits it."""
    error: InputError


def by_description(spec: StreamSpec) -> NotRaw | None:
    """What its labels, or else its name, say that it is. None if it may be raw EEG."""
    said = [channel.label or channel.type for channel in spec.channels]
    bands = sum(bool(BAND.search(text)) for text in said)
    candidates = candidate_columns(spec.channels)
    if bands > len(candidates) and not scalp_columns(spec.channels):
        return NotRaw(BAND_POWERS, InputError(f"'{spec.name}' holds band powers, and no raw EEG.", _RAW_INSTEAD))
    if not candidates:
        kinds = {_sensor(f"{channel.label} {channel.type}") for channel in spec.channels}
        kind, holds = kinds.pop() if len(kinds) == 1 else None, listing(said) or "nothing"
    elif not scalp_columns(spec.channels) and (kind := _named_sensor(spec.name)):
        holds = f"{kind}, by its name"
    else:
        return None
    remedy = "Choose an EEG stream or, if this is EEG, name its channels with --channels."
    return NotRaw(kind or "Misc", InputError(f"'{spec.name}' has no scalp channels, so no raw EEG: {holds}.", remedy))


def by_values(spec: StreamSpec, samples: Values, times: Floats) -> NotRaw | None:
    """What the first seconds of a stream without 10-20 labels show it to be.

    Raw EEG swings evenly about zero, or about an offset far larger than itself. Powers are never negative, vary by
    a good part of their size, and lean towards the large.
    """
    if scalp_columns(spec.channels) or len(times) < _FEWEST_SAMPLES:
        return None
    values = samples[:, candidate_columns(spec.channels)].astype(np.float64)
    values = values[:, (values != values[0]).any(axis=0)]
    if not values.size or not (np.isfinite(values).all() and values.min() >= 0):
        return None
    low, high = np.quantile(values, (0.1, 0.9), axis=0)
    least, middle, most = np.quantile(values, (0.1, 0.5, 0.9))
    varied = np.mean(high > 1.5 * low) >= 0.8 and np.mean(values == values.min()) < 0.05
    # An amplifier that settles from a large offset leans too, but smoothly.
    rough = np.median(np.abs(np.diff(values, axis=0))) > 0.05 * np.median(high - low)
    slow = np.mean(np.clip(np.diff(times), 0, DROP_OUT_SECONDS)) > 1 / SLOWEST_RAW_EEG
    if not (varied and (slow or (rough and most - middle > 2 * (middle - least)))):
        return None
    cause = f"'{spec.name}' holds no raw EEG: its values are never negative, and vary as band powers or a spectrum do."
    return NotRaw(BAND_POWERS, InputError(cause, f"{_RAW_INSTEAD} If it is raw, name its channels with --channels."))


def _sensor(text: str) -> str | None:
    return next((kind for kind, pattern in _SENSORS.items() if re.search(pattern, text, re.IGNORECASE)), None)


def _named_sensor(name: str) -> str | None:
    """By the name's last word, as in `Polar PPG`. A serial number may hold such letters by chance."""
    words = re.findall(r"[^\W_]+", name.lower())
    if not words or any("eeg" in word for word in words):
        return None
    return next((kind for kind, pattern in _SENSORS.items() if re.fullmatch(pattern, words[-1])), None)
