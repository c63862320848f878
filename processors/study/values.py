"""Trials as one matrix, with a column for each measure at each electrode."""

from collections.abc import Hashable, Sequence
from datetime import UTC
from itertools import pairwise

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.measures import BANDS

from .statistics import mean_of_known
from .trials import Trial

ALL = "all"
"""The channel that stands for the mean over electrodes, and for measures of the whole head."""


class Values:
    """Bands are in dB. The mean over electrodes is taken last, by `finished`, and from kept trials alone."""

    def __init__(self, trials: Sequence[Trial], against_baseline: bool = False, by_segment: bool = False) -> None:
        """With `by_segment`, bands are `Powers.mean_db`."""
        self.channels = list(dict.fromkeys(label for trial in trials for label in trial.origin.channels))
        others = list(dict.fromkeys(name for trial in trials for name in trial.measures if name not in BANDS))
        self.keys = [(band, label) for label in [*self.channels, ALL] for band in BANDS] + [(n, ALL) for n in others]
        """The measure and the channel of each finished column."""
        levels = np.full((len(trials), 2, len(self.channels), len(BANDS)), np.nan)
        places = {label: place for place, label in enumerate(self.channels)}
        for own, trial in zip(levels, trials, strict=True):
            found = (trial.changes if against_baseline else trial.levels)[int(by_segment)]
            own[: 1 + trial.kept[-1], [places[label] for label in trial.origin.channels]] = np.where(
                trial.kept[:-1, None], found, np.nan
            )
        measures = np.array([[trial.measures.get(name, np.nan) for name in others] for trial in trials])
        self.rows: Floats = np.column_stack([levels.reshape(len(trials), -1), measures])

    def finished(self, rows: Floats, centred: bool = True) -> Floats:
        """From `rows`, their means or their differences, to the columns of `keys`.

        Electrodes differ in level, so unless `centred` first, a mean would move with which of them were rejected.
        """
        size = len(self.channels) * len(BANDS)
        whole = rows[:, size : 2 * size].reshape(len(rows), len(self.channels), len(BANDS))
        usual = mean_of_known(whole) if centred else np.zeros(whole.shape[1:])
        return np.column_stack(
            [rows[:, :size], mean_of_known(whole - usual, 1) + mean_of_known(usual), rows[:, 2 * size :]]
        )


def groups(keys: Sequence[Hashable]) -> dict[Hashable, list[int]]:
    """The places of each key, in the order in which the keys first come."""
    found: dict[Hashable, list[int]] = {}
    for place, key in enumerate(keys):
        found.setdefault(key, []).append(place)
    return found


def group_means(rows: Floats, keys: Sequence[Hashable]) -> Floats:
    return np.array([mean_of_known(rows[places]) for places in groups(keys).values()]).reshape(-1, rows.shape[1])


def in_order(trials: Sequence[Trial]) -> tuple[list[int], bool]:
    """The places of one person's trials in the order in which they happened, and whether the files' dates tell it."""
    origins = dict.fromkeys(trial.origin for trial in trials)
    dates = {o: o.started.replace(tzinfo=o.started.tzinfo or UTC).timestamp() for o in origins if o.started}
    # Recordings that would overlap bear the time at which they were cut or converted.
    apart = all(dates[b] - dates[a] > a.seconds / 2 for a, b in pairwise(sorted(dates, key=dates.__getitem__)))
    known = len(origins) == 1 or (len(dates) == len(origins) and apart)
    ranks = dates if known and dates else {origin: float(place) for place, origin in enumerate(origins)}
    return sorted(range(len(trials)), key=lambda n: (ranks[trials[n].origin], trials[n].epoch.start)), known


def positions(trials: Sequence[Trial]) -> Floats:
    """Each of one person's trials' place in time: among all of them, or within its file where dates are lacking."""
    order, known = in_order(trials)
    found = np.zeros(len(trials))
    for places in groups([known or trials[n].origin for n in order]).values():
        found[np.array(order)[places]] = np.arange(len(places)) - (len(places) - 1) / 2
    return found


def uses_baseline(trials: Sequence[Trial], within_person: bool) -> bool:
    """A person's one baseline cancels within that person, so nothing is lost to its artefacts."""
    baselines = [(trial.origin, trial.epoch.baseline) for trial in trials if trial.epoch.baseline]
    people = {origin.who for origin, _ in baselines}
    return len(baselines) >= 0.9 * len(trials) and (len(set(baselines)) > len(people) or not within_person)


def lengths_differ(trials: Sequence[Trial], sides: Sequence[Hashable]) -> bool:
    """The dB of a short trial's power is too low on average, so unequal lengths alone would make a difference."""
    shortness = np.array([[1 / t.seconds[t.kept[:-1]].mean() if t.kept[-1] else np.nan] for t in trials])
    means = group_means(shortness, sides)
    return bool(np.fmax.reduce(means, axis=None) - np.fmin.reduce(means, axis=None) > 0.05)
