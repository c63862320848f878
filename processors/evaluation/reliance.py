"""For the report: what the predictions went with, from band powers and the body's measures, whatever the features."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from affectlsl.arrays import Floats, Integers
from affectlsl.data.levels import USABLE
from affectlsl.data.targets import Target

from ..datasets.people import Person
from ..pipeline import Part, Pipeline
from ..study.reliance import ARTEFACTS, Pattern, activation_pattern, artefact_warning, rival_artefacts
from ..study.statistics import mean_of_known
from ..targets.accuracy import balanced_accuracy
from ..workers import Workers
from .extraction import Extracted, extract
from .scored import Scored
from .scores import standardised

_PLAIN = Pipeline(name="bands", features=(Part(part="log-bands"),), model=Part(part="trial-lda"))
_STRETCH_SECONDS = 10.0


def read_bands(people: Sequence[Person], targets: Sequence[Target], workers: Workers) -> list[Extracted]:
    """Each person's log band powers, followed by `ARTEFACTS`."""
    plain = _PLAIN.with_flags(targets=targets)
    return workers.run("Measuring bands", [partial(extract, person, plain, None, ARTEFACTS) for person in people])


def questions_in(scored: Scored) -> dict[str, Scored]:
    """The target as questions of high or low: each class against the rest, or a number against the person's mean."""
    name, classes = scored.target.name, scored.target.classes
    if scored.is_number:
        people = scored.by_person.values()
        truth, said = (
            np.concatenate([standardised(getattr(mine, key)) for mine in people]) for key in ("truth", "said")
        )
        return {name: replace(scored, truth=(truth > 0).astype(np.float64), said=0.5 + np.tanh(said / 2) / 2)}
    if not classes:
        return {name: scored}
    # A half where the class is as likely as its best rival.
    margins = [scored.said[:, n] - np.delete(scored.said, n, axis=1).max(axis=1) for n in range(len(classes))]
    return {
        f"{name} = {classes[n]}": replace(scored, truth=(scored.truth == n) * 1.0, said=0.5 + margins[n] / 2)
        for n in range(len(classes) == 2, len(classes))
    }


def pattern_of(scored: Scored, bands: Sequence[Extracted]) -> Pattern | None:
    """Over stretches of the scored trials, with each person's own level taken out."""
    names = list(dict.fromkeys(name for person in bands for name in person.context.feature_names))
    powers, outputs = [], []
    for number, mine in scored.by_person.items():
        person, trials = bands[number], bands[number].labels.trials
        starts, offsets = np.array([(trial.start, trial.offset) for trial in trials]).T
        rows = person.rated_rows[person.windows.quality[person.rated_rows] >= USABLE]
        own = person.labels.window_trials[rows]
        said_in = _stretches(mine.trials, mine.times + (offsets - starts)[mine.trials])
        measured_in = _stretches(own, person.windows.ends[rows] - starts[own])
        if len(both := np.intersect1d(said_in, measured_in)):
            means = _means(person.windows.features[rows], measured_in, both)
            columns = dict(zip(person.context.feature_names, (means - means.mean(axis=0)).T, strict=True))
            powers.append(np.column_stack([columns.get(name, np.zeros(len(both))) for name in names]))
            said = _means(mine.said[:, None], said_in, both)[:, 0]
            outputs.append(said - said.mean())
    return activation_pattern(np.nan_to_num(np.vstack(powers)), names, np.concatenate(outputs)) if powers else None


def artefact_warnings(name: str, scored: Scored, bands: Sequence[Extracted]) -> Iterator[str]:
    for number, mine in scored.by_person.items():
        person, (trials, first) = bands[number], np.unique(mine.trials, return_index=True)
        high, said = mine.truth[first] > 0, _means(mine.said[:, None], mine.trials, trials)[:, 0]
        means = _means(person.windows.features[:, -len(ARTEFACTS) :], person.labels.window_trials, trials)
        accuracy = balanced_accuracy(high, said)
        measured = dict(zip(ARTEFACTS, means.T, strict=True))
        if not np.isnan(accuracy) and (rivals := rival_artefacts(high, measured, accuracy)):
            yield f"{person.person}: {artefact_warning(name, rivals, accuracy)}"


def _stretches(trials: Integers, seconds_in: Floats) -> Integers:
    return np.asarray(trials << 32 | (seconds_in // _STRETCH_SECONDS).astype(np.int64))


def _means(values: Floats, groups: Integers, wanted: Integers) -> Floats:
    """(wanted, columns), over the values that are known; NaN without any."""
    return np.array([mean_of_known(values[groups == group]) for group in wanted])
