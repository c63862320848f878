"""Conditions side by side. Windows of one trial are alike, so only trials, recordings and people are counted."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from affectlsl.arrays import Flags, Floats

from . import statistics
from .results import DRIFT, PAIRED, SAME_ORDER, WELCH, Comparison
from .statistics import FEWEST_TESTED, Tests, mean_of_known
from .trials import Trial
from .values import Values, group_means, groups, in_order, lengths_differ, positions, uses_baseline

MOST_TESTED_CONDITIONS = 8

_UNEVEN, _ONE_SIDED = 0.1, 0.5
"""How far, from 0 to 1, one condition comes before the other, on average over people."""


def units_of(trials: Sequence[Trial], labels: Sequence[object]) -> tuple[str, list[str]]:
    """What is counted, and whose each trial is.

    Files that name nobody and hold one condition each may be pieces of one sitting, so they count as one person's.
    """
    names = [trial.origin.who for trial in trials]
    named = all(trial.origin.person for trial in trials)
    unnamed = not any(trial.origin.person for trial in trials)
    if len(set(names)) == 1 or (unnamed and len(set(zip(names, labels, strict=True))) == len(set(names))):
        return "trials", [""] * len(trials)
    return "people" if named else "recordings", names


def compare_conditions(
    by: str, trials: Sequence[Trial], labels: Sequence[str], conditions: Sequence[str]
) -> Comparison:
    """Each pair of `conditions`, as the first less the second. Baselines are described and not tested."""
    over, names = units_of(trials, labels)
    found = Comparison(by, "conditions", over, list(trials), list(labels), list(conditions))
    real = [place for place, trial in enumerate(trials) if trial.epoch.role != "baseline"]
    tested = [name for name in conditions if name in {labels[place] for place in real}]
    if len(tested) > 1:
        within = len({(names[n], labels[n]) for n in real}) > len({names[n] for n in real})
        found.against_baseline = uses_baseline([trials[n] for n in real], within)
        found.by_segment = lengths_differ([trials[n] for n in real], [labels[n] for n in real])
    if len(set(labels)) == len(labels):
        found.untested = "each occurs only once"
    elif len(tested) < 2:
        found.untested = "a baseline always comes first"
    elif len(tested) > MOST_TESTED_CONDITIONS:
        found.untested = "there are too many"
    else:
        values, reasons = found.values(), []
        for pair in itertools.combinations(tested, 2):
            places = [place for place in real if labels[place] in pair]
            own, first = [trials[n] for n in places], np.array([labels[n] == pair[0] for n in places])
            if over == "trials":
                reasons.append(_over_trials(found, values, pair, own, values.rows[places], first))
            else:
                reasons.append(_over_people(found, values, pair, own, values.rows[places], first))
        found.untested = "" if found.results else reasons[0]
    return found


def _over_trials(
    found: Comparison, values: Values, pair: Sequence[str], trials: Sequence[Trial], rows: Floats, first: Flags
) -> str:
    """Returns what may have stood in the way."""
    order, known = in_order(trials)
    files, rows, first = [trials[n].origin for n in order], rows[order], first[order]
    few = "there are too few clean trials"
    if min(first.sum(), (~first).sum()) < FEWEST_TESTED:
        return few
    if not known and len(set(zip(files, first.tolist(), strict=True))) == len(set(files)):
        return "no dates tell the order of the files, which could be pieces of one sitting"
    # Without dates, a file's first trial may follow any other's last, so a run is not taken to end there.
    runs = np.cumsum(np.r_[True, first[1:] != first[:-1]])
    if in_runs := not _could_be_shuffled(first, int(runs[-1])):
        rows, first = group_means(rows, runs.tolist()), first[np.r_[True, np.diff(runs) > 0]]
        few = "trials of one kind follow each other, so slow drift could explain any difference"
    tests = statistics.welch(values.finished(rows), first)
    found.in_runs |= in_runs and bool(tests)
    found.add(values, pair, tests, WELCH)
    return few


def _could_be_shuffled(first: Flags, runs: int) -> bool:
    """Whether there are about as many runs as a random order gives (Wald and Wolfowitz)."""
    expected = 1 + 2 * first.sum() * (~first).sum() / len(first)
    spread = math.sqrt((expected - 1) * (expected - 2) / (len(first) - 1))
    return runs >= 2 * FEWEST_TESTED and bool(runs > expected - 1.5 * spread)


def _over_people(
    found: Comparison, values: Values, pair: Sequence[str], trials: Sequence[Trial], rows: Floats, first: Flags
) -> str:
    """Paired where most gave both conditions, and otherwise Welch's between those who gave one."""
    people = groups([trial.origin.who for trial in trials]).values()
    both = [own for own in people if first[own].any() and not first[own].all()]
    alone = [own for own in people if first[own].all() or not first[own].any()]
    sides = np.array([first[own[0]] for own in alone], bool)
    if len(both) < min(sides.sum(), (~sides).sum()):
        means = np.array([mean_of_known(rows[own]) for own in alone])
        found.add(values, pair, statistics.welch(values.finished(means), sides), WELCH)
    elif len(both) >= FEWEST_TESTED:
        gaps = values.finished(np.array([_gap(rows[own], first[own]) for own in both]), centred=False)
        times = [positions([trials[n] for n in own]) for own in both]
        leads = np.array([_lead(time, first[own]) for time, own in zip(times, both, strict=True)])
        beyond, doubt = None, DRIFT
        if abs(leads.mean()) > _UNEVEN:
            beyond = _beyond_order(values, [(rows[own], first[own]) for own in both], times, leads)
        if abs(leads.mean()) > _ONE_SIDED:
            earlier, later = pair if leads.mean() > 0 else pair[::-1]
            count = int((leads * leads.mean() > 0).sum())
            who = f"all {count}" if count == len(both) else f"{count} of {len(both)}"
            found.order = found.order or f"'{earlier}' came before '{later}' in the order of {who} {found.over}"
            doubt = SAME_ORDER if (np.abs(leads.mean()) == 1) else DRIFT
        found.add(values, pair, statistics.one_sample(gaps), PAIRED, gaps, beyond, doubt)
    return (
        f"there are too few {found.over} with clean EEG"
        if len(people) >= 2 * FEWEST_TESTED
        else f"there are too few {found.over}"
    )


def _gap(rows: Floats, first: Flags) -> Floats:
    return mean_of_known(rows[first]) - mean_of_known(rows[~first])


def _lead(times: Floats, first: Flags) -> float:
    """1 if every trial of the first condition comes before every one of the second, and -1 for the reverse."""
    return float(np.sign(times[~first][:, None] - times[first]).mean())


def _beyond_order(
    values: Values, people: Sequence[tuple[Floats, Flags]], times: Sequence[Floats], leads: Floats
) -> Tests | None:
    """The paired test with drift taken out: within each person where the conditions interleave, else across people."""
    if not (np.abs(leads) == 1).all() or abs(leads.mean()) > _ONE_SIDED:
        mixed = np.abs(leads) < 1
        gaps = [
            _gap(_without_drift(rows, time, first) if interleaved else rows, first)
            for (rows, first), time, interleaved in zip(people, times, mixed, strict=True)
        ]
        finished, left = values.finished(np.array(gaps), centred=False), np.where(mixed, 0.0, leads)
        return statistics.at_zero(left, finished) if abs(left.mean()) > _ONE_SIDED else statistics.one_sample(finished)
    return None


def _without_drift(rows: Floats, times: Floats, first: Flags) -> Floats:
    """Less the straight line in time that is found within the two conditions."""
    known = np.where(np.isfinite(rows), times[:, None], np.nan)
    across, up = (
        values - np.where(first[:, None], *(mean_of_known(values[s]) for s in (first, ~first)))
        for values in (known, rows)
    )
    slopes = np.nansum(across * up, axis=0) / np.maximum(np.nansum(across * across, axis=0), 1e-9)
    level: Floats = rows - slopes * times[:, None]
    return level
