"""What a model relies on, and whether the body alone would do as well."""

from collections.abc import Mapping, Sequence

import numpy as np

from affectlsl.arrays import Flags, Floats

from ..parts.features.log_bands import BANDS, LOG_POWER
from .statistics import ALPHA, FEWEST_TESTED

Pattern = dict[str, dict[str, float]]
"""For each band and electrode, from -1 to 1."""

ARTEFACTS = ("blinks", "muscle", "motion")
_USEFUL = 0.7
_AS_WELL = 0.05


def activation_pattern(powers: Floats, names: Sequence[str], outputs: Floats) -> Pattern | None:
    """How each band's power at each electrode goes with a model's output. None if that never varies.

    A weight can be large only to cancel noise. The covariance with the output shows where the signal is (Haufe et al.
    2014); here it is scaled to a correlation. `powers` is (rows, names), and only the names of `log-bands` are used.
    """
    if len(outputs) < FEWEST_TESTED or np.ptp(outputs) < 1e-9:
        return None
    centred, said = powers - powers.mean(axis=0), outputs - outputs.mean()
    correlations = said @ centred / np.maximum(np.linalg.norm(said) * np.linalg.norm(centred, axis=0), 1e-300)
    pattern: Pattern = {}
    for name, correlation in zip(names, correlations.tolist(), strict=True):
        channel, _, band = name.partition(LOG_POWER)
        if band in BANDS:
            pattern.setdefault(band, {})[channel] = round(correlation, 4)
    return pattern or None


def mean_pattern(patterns: Sequence[Pattern]) -> Pattern:
    values: dict[str, dict[str, list[float]]] = {}
    for pattern in patterns:
        for band, row in pattern.items():
            for channel, value in row.items():
                values.setdefault(band, {}).setdefault(channel, []).append(value)
    return {band: {channel: float(np.mean(each)) for channel, each in row.items()} for band, row in values.items()}


def rival_artefacts(high: Flags, means: Mapping[str, Floats], accuracy: float) -> dict[str, float]:
    """Those of `ARTEFACTS` that alone predict one person's ratings about as well as `accuracy`, with their own.

    `high` and each of `means` hold one value for each trial, NaN where unmeasured. Accuracies are balanced.
    """
    from scipy import stats

    rivals = {}
    for name, values in means.items():
        known = np.isfinite(values)
        values, sides = values[known], high[known]
        if min(sides.sum(), (~sides).sum()) < FEWEST_TESTED or not np.ptp(values):
            continue
        ranks = stats.rankdata(values)
        beyond_luck = stats.spearmanr(values, sides).pvalue
        own = _held_out_accuracy(ranks, sides)
        if beyond_luck < ALPHA / len(ARTEFACTS) and own >= max(_USEFUL, accuracy - _AS_WELL):
            rivals[name] = own
    return rivals


def artefact_warning(dimension: str, rivals: Mapping[str, float], accuracy: float | None) -> str:
    found = " and by ".join(f"{name} alone ({own:.0%} of trials right)" for name, own in rivals.items())
    model = "" if accuracy is None else f", about as well as by the model ({accuracy:.0%}) or better"
    return (
        f"The {dimension} ratings are predicted by {found}{model}. "
        "A model of these ratings may be reading the face or the body, and not the brain."
    )


def _held_out_accuracy(values: Floats, high: Flags) -> float:
    """Each trial goes to the class whose other trials' mean is nearer."""
    own, other = (np.where(high, values[side].sum(), values[~side].sum()) for side in (high, ~high))
    sizes = np.where(high, high.sum(), (~high).sum())
    right = np.abs(values - (own - values) / (sizes - 1)) < np.abs(values - other / (len(high) - sizes))
    return float(right[high].mean() + right[~high].mean()) / 2
