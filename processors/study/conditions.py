"""Each condition by itself: the mean of each measure over people or trials, its spectrum and its map."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.measures import BANDS

from .results import Comparison
from .statistics import interval, mean_of_known
from .values import ALL, group_means, groups


class Described(NamedTuple):
    units: int
    """How many people, recordings or trials have clean EEG in it."""
    measures: dict[str, dict[str, Any]]
    """For each, `n`, `mean`, `interval` and `values`. Bands are in dB."""
    shares: dict[str, dict[str, Any]]
    """The same for each band's share of the power."""


def describe(comparison: Comparison) -> dict[str, Described]:
    if not comparison.conditions:
        return {}
    values, found = comparison.values(), {}
    shares = np.array([[trial.measures.get(band, np.nan) for band in BANDS] for trial in comparison.trials])
    whole = {measure: column for column, (measure, channel) in enumerate(values.keys) if channel == ALL}
    for name, places, units in _conditions(comparison):
        means, own = values.finished(group_means(values.rows[places], units)), group_means(shares[places], units)
        measures = _means({measure: means[:, column] for measure, column in whole.items()})
        count = len({unit for unit, place in zip(units, places, strict=True) if comparison.trials[place].kept[-1]})
        found[name] = Described(count, measures, _means(dict(zip(BANDS, own.T, strict=True))))
    return found


def spectra(comparison: Comparison) -> dict[str, Floats]:
    """For each condition, (people or trials, `HERTZ`) in dB."""
    rows = np.array([trial.spectrum + (0 if trial.kept[-1] else np.nan) for trial in comparison.trials])
    found = {name: group_means(rows[places], units) for name, places, units in _conditions(comparison)}
    return {name: own[known] for name, own in found.items() if (known := np.isfinite(own).all(axis=1)).any()}


def maps(comparison: Comparison, band: str) -> dict[str, dict[str, float]]:
    """For each condition, a band's mean in dB at each electrode."""
    values, found = comparison.values(), {}
    for name, places, units in _conditions(comparison):
        means = mean_of_known(values.finished(group_means(values.rows[places], units))).tolist()
        own = zip(values.keys, means, strict=True)
        found[name] = {key[1]: mean for key, mean in own if key[0] == band and key[1] != ALL and mean == mean}
    return {name: own for name, own in found.items() if own}


def _conditions(comparison: Comparison) -> Iterator[tuple[str, list[int], Sequence[Hashable]]]:
    """Each one's name, the places of its trials, and whose each is."""
    by_label = groups(comparison.labels)
    for name in comparison.conditions:
        places = by_label[name]
        yield name, places, places if comparison.over == "trials" else [comparison.trials[n].origin.who for n in places]


def _means(columns: dict[str, Floats]) -> dict[str, dict[str, Any]]:
    return {
        name: {"n": len(known), "mean": float(known.mean()), "interval": interval(known), "values": known.tolist()}
        for name, column in columns.items()
        if len(known := column[np.isfinite(column)])
    }
