"""Taking a study through extraction and folds, with few people in memory at a time."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from affectlsl.data.markers import DIMENSIONS
from affectlsl.errors import InputError
from affectlsl.notices import Notices

from ..datasets.people import Person
from ..engine.model_file import SavedModel, same_headset
from ..pipeline import Pipeline
from ..report.words import listed
from ..workers import Workers
from .extraction import Extracted, extract, other_headset
from .folds import Answers, Fold, Group, folds_of
from .protocols import Protocol
from .repeats import without_repeats
from .roster import Roster
from .scored import Scored, scored_windows

Results = dict[str, list[Scored]]
"""For each target, each pipeline's scored windows, all on the same trials."""

_READING = "Reading people"
_FITTING = "Fitting folds"


def run_protocols(
    people: Sequence[Person],
    pipelines: Sequence[Pipeline],
    protocols: Sequence[Protocol],
    workers: Workers,
    study: Roster | None = None,
) -> tuple[Roster, dict[Protocol, Results]]:
    study = study or Roster()
    parts: dict[tuple[Protocol, int], list[dict[str, Scored]]] = defaultdict(list)
    together = any(protocol.across_people for protocol in protocols)
    size = len(people) if together else workers.count
    for first in range(0, len(people), size):
        cohorts = extract_all(people[first : first + size], pipelines, together, workers, study, protocols[0].model)
        answers = _answer_all(cohorts, pipelines, protocols, workers, study)
        for protocol in protocols:
            for index, cohort in enumerate(cohorts):
                for place, person in enumerate(cohort):
                    found = scored_windows(first + place, person, answers[protocol, index, place])
                    parts[protocol, index].append(found)
        del cohorts
    require_ratings(study)
    results: dict[Protocol, Results] = {protocol: {} for protocol in protocols}
    for protocol, targets in results.items():
        for name in study.rated:
            every = [Scored.join([part[name] for part in parts[protocol, i]]) for i in range(len(pipelines))]
            targets[name] = _on_the_same_trials(every, study.fold_warnings.setdefault(protocol, []))
    return study, results


def answer_protocol(cohort: Group, pipeline: Pipeline, protocol: Protocol) -> dict[str, Scored]:
    """One pipeline's scored windows, from people who are already extracted."""
    answers = _answer_all([cohort], [pipeline], [protocol], Workers(1, None), Roster())
    parts = [scored_windows(place, person, answers[protocol, 0, place]) for place, person in enumerate(cohort)]
    return {name: Scored.join([part[name] for part in parts]) for name in parts[0]}


def extract_all(
    people: Sequence[Person],
    pipelines: Sequence[Pipeline],
    together: bool,
    workers: Workers,
    study: Roster,
    model: SavedModel | None = None,
) -> list[list[Extracted]]:
    """For each pipeline, each person's windows. People who go `together` into one model get one channel order."""
    like = model.signal if model else None
    found = workers.run(
        _READING, [partial(extract, person, pipeline, like) for pipeline in pipelines for person in people]
    )
    if together:
        signal = found[0].signal
        for person in found:
            if not same_headset(person.signal, signal):
                raise other_headset(f"'{person.person}'", person.signal, signal)
        odd = [index for index, person in enumerate(found) if person.signal.channels != signal.channels]
        again = [partial(extract, people[i % len(people)], pipelines[i // len(people)], signal) for i in odd]
        for index, person in zip(odd, workers.run(_READING, again), strict=True):
            found[index] = person
    found = list(map(without_repeats, found))
    for index, person in enumerate(found):
        if index < len(people):
            study.add(person)
        study.warn(*person.warnings, *_empty_trials(person, pipelines[index // len(people)]))
    return [found[first : first + len(people)] for first in range(0, len(found), len(people))]


def require_ratings(study: Roster) -> None:
    if any(study.trials):
        return
    if (columns := list(study.columns)) and len(study.rated) == len(DIMENSIONS):
        raise InputError(
            "The input holds no rated trial.",
            f"Say what to learn, as in --target {columns[0]}. The trials have {listed(columns, 12)}.",
        )
    raise InputError(
        " ".join(["The input holds no rated trial.", *study.warnings[-1:]]),
        "Give a recording with trial and rating markers (--onset or --marker-map turns your own into them), "
        "or a trials table with ratings.",
    )


def _answer_all(
    cohorts: Sequence[Group],
    pipelines: Sequence[Pipeline],
    protocols: Sequence[Protocol],
    workers: Workers,
    study: Roster,
) -> dict[tuple[Protocol, int, int], list[Answers]]:
    """The answers by protocol, pipeline and place in the cohort."""
    tasks, origins = [], []
    for protocol in protocols:
        for index, (pipeline, cohort) in enumerate(zip(pipelines, cohorts, strict=True)):
            size = len(cohort) if protocol.across_people else 1
            for first in range(0, len(cohort), size):
                group = cohort[first : first + size]
                shared = workers.share(group)
                for fold in folds_of(protocol, group):
                    tasks.append(partial(_answer, fold, pipeline, shared))
                    origins.append((protocol, index, first))
    answers = defaultdict(list)
    for (protocol, index, first), (found, warnings) in zip(origins, workers.run(_FITTING, tasks), strict=True):
        study.fold_warnings.setdefault(protocol, []).extend(warnings)
        for answer in found:
            answers[protocol, index, first + answer.member].append(answer)
            study.fits.setdefault((protocol, index), []).append(answer.fit)
    return answers


def _answer(fold: Fold, pipeline: Pipeline, group: Group) -> tuple[list[Answers], list[str]]:
    notices = Notices()
    return fold(pipeline, group, notices), notices.take()


def _empty_trials(person: Extracted, pipeline: Pipeline) -> list[str]:
    empty = sorted(set(range(len(person.labels.trials))) - set(person.labels.window_trials.tolist()))
    if not empty:
        return []
    listed = person.labels.names(empty)
    return [f"No whole {pipeline.window.seconds:g} s window lies in these trials of '{person.person}': {listed}."]


def _on_the_same_trials(every: list[Scored], warnings: list[str]) -> list[Scored]:
    common = reduce(np.intersect1d, (scored.keys for scored in every))
    kept = [scored.take(np.isin(scored.keys, common)) for scored in every]
    if sum(map(len, kept)) < sum(map(len, every)):
        warnings.append("Some trials have no window under one of the pipelines, and are left out for all of them.")
    return kept
