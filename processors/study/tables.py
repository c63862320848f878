"""The rows of the trial table and of the results. What is absent is None or NaN."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from affectlsl.data.measures import BANDS

from .statistics import mean_of_known
from .study import Study
from .trials import Trial
from .values import ALL

Cell = str | float | None
APP_NOTE = "Mind Monitor's own band powers"

TRIAL_COLUMNS = ("person", "file", "trial", "start", "end", "channel")
RESULT_COLUMNS = (
    *("by", "a", "b", "measure", "channel", "n", "difference", "low", "high", "effect_size", "t", "df", "p"),
    *("p_corrected", "claimed", "test", "note"),
)


class Table(NamedTuple):
    header: Sequence[str]
    rows: Iterator[Sequence[Cell]]


def trial_table(trials: Sequence[Trial]) -> Table:
    """A row for each trial and electrode, and one for all of them."""
    own = list(dict.fromkeys(name for trial in trials for name in trial.epoch.columns))
    measures = list(dict.fromkeys(name for trial in trials for name in trial.measures))
    from_app = any(trial.origin.from_app for trial in trials)
    ours = ["kept", "why", *BANDS, *(f"{band}_db" for band in BANDS), "clean_seconds"]
    ours += [name + "_share" * (name in BANDS) for name in measures] + ["source"] * from_app
    # A captured {trial} is already a column.
    own = [name for name in own if name != "trial"]
    taken = {*TRIAL_COLUMNS, *ours}

    def rows() -> Iterator[Sequence[Cell]]:
        for trial in trials:
            origin, epoch = trial.origin, trial.epoch
            first: list[Cell] = [origin.who, origin.file, epoch.name, round(epoch.start, 4), round(epoch.end, 4)]
            theirs = [epoch.columns.get(name) for name in own]
            source = [APP_NOTE if origin.from_app else "raw EEG"] * from_app
            numbers = np.column_stack([trial.bands, trial.changes[0], trial.seconds])
            whole = mean_of_known(np.where(trial.kept[:-1, None] & trial.kept[-1], numbers, np.nan))
            whole[-1] = trial.seconds.mean()
            for place, (channel, values) in enumerate(zip([*origin.channels, ALL], [*numbers, whole], strict=True)):
                known = trial.measures | trial.counts if place == len(origin.channels) else {}
                state = [int(trial.kept[place]), trial.why[place] or None]
                yield [
                    *first,
                    channel,
                    *theirs,
                    *state,
                    *values.tolist(),
                    *(known.get(n, np.nan) for n in measures),
                    *source,
                ]

    return Table([*TRIAL_COLUMNS, *("own_" * (name in taken) + name for name in own), *ours], rows())


def results_table(study: Study) -> Table:
    def rows() -> Iterator[Sequence[Cell]]:
        for comparison in study.distinct:
            from_app = any(trial.origin.from_app for trial in comparison.trials)
            for one in comparison.results:
                notes = [
                    f"not claimed: {one.doubt}" * one.withheld,
                    "against the baseline" * (comparison.against_baseline and one.measure in BANDS),
                    APP_NOTE * from_app,
                ]
                named = [comparison.by, one.a or None, one.b or None, one.measure, one.channel]
                yield [
                    *named,
                    *one.test,
                    one.p_corrected,
                    int(one.claimed),
                    one.method,
                    "; ".join(filter(None, notes)) or None,
                ]

    return Table(RESULT_COLUMNS, rows())
