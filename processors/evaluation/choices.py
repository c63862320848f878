"""From the arguments of `evaluate` and `train` to pipelines that know all their targets."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from affectlsl.data.marker_map import unlearned_fields
from affectlsl.data.markers import Value
from affectlsl.data.targets import Target
from affectlsl.errors import InputError, suggest
from affectlsl.notices import Notices

from ..datasets import Person, Reading
from ..engine.model_file import SavedModel
from ..pipeline import Code, Pipeline, load_pipeline
from ..workers import Workers
from .labels import rated_spans


class Estimator(Protocol):
    """Any of scikit-learn's."""

    def fit(self, features: Any, ratings: Any, /) -> Any: ...


PipelineChoice = str | Path | Pipeline | Estimator
Targets = str | Target | Sequence[str | Target]


def is_estimator(choice: object) -> bool:
    return hasattr(choice, "fit")


def as_pipeline(choice: PipelineChoice | None) -> Pipeline:
    """An estimator takes the place of the default pipeline's model."""
    if isinstance(choice, Pipeline):
        return choice
    if choice is None or isinstance(choice, str | Path):
        return load_pipeline() if choice is None else load_pipeline(choice)
    if not is_estimator(choice):
        raise InputError(f"{choice!r} is no pipeline.", "Give a preset's name, a file or a scikit-learn estimator.")
    return load_pipeline().with_estimator(choice)


def chosen_pipelines(choices: Sequence[PipelineChoice | None], targets: Targets, code: Code) -> list[Pipeline]:
    """Each gets the targets of all, so that they are compared on the same trials."""
    pipelines = [as_pipeline(choice).with_flags(targets=_listed(targets), code=code) for choice in choices]
    shared = pipelines[0].with_flags(targets=[target for pipeline in pipelines for target in pipeline.targets]).targets
    return [pipeline.model_copy(update={"targets": shared}) for pipeline in pipelines]


def pipeline_of(model: SavedModel, choices: Sequence[PipelineChoice | None], targets: Targets) -> Pipeline:
    """The model's own, with the hop of one that is named beside it."""
    pipeline = model.pipeline
    if new := model.with_flags(targets=_listed(targets)).pipeline.targets[len(pipeline.targets) :]:
        known = suggest(new[0].name, (target.name for target in pipeline.all_targets))
        raise InputError(f"{model.path} has not learned '{new[0].name}', and learns nothing here.", known)
    for wanted in (as_pipeline(choice) for choice in choices if choice is not None):
        model.check_pipeline(wanted)
        pipeline = pipeline.with_window(hop=wanted.window.hop)
    return pipeline


def with_targets_found(pipelines: Sequence[Pipeline], people: Sequence[Person], workers: Workers) -> list[Pipeline]:
    """A bare target takes its classes or its range from everyone's ratings."""
    if not (bare := [target.name for target in pipelines[0].targets if target.is_bare]):
        return list(pipelines)
    values: dict[str, list[Value]] = defaultdict(list)
    notes = []
    for own, warnings in workers.run("Reading ratings", [partial(_ratings_of, person, bare) for person in people]):
        notes += warnings
        for name, given in own.items():
            values[name] += given
    if lacking := [name for name in bare if not values.get(name)]:
        others = values.keys() - set(lacking)
        hint = notes[-1] if notes else "Check that the trials are found, with `affectlsl inspect`."
        raise InputError(
            f"No trial or rating has a value for the target '{lacking[0]}'.",
            suggest(lacking[0], others) if others else hint,
        )
    return [pipeline.with_inferred_targets(values) for pipeline in pipelines]


def unused_fields(reading: Reading, pipeline: Pipeline) -> list[str]:
    return unlearned_fields(reading.marker_map, [target.name for target in pipeline.targets])


def _ratings_of(person: Person, names: Sequence[str]) -> tuple[dict[str, list[Value]], list[str]]:
    """The different values of those targets, the names of all other columns, and warnings."""
    notices = Notices()
    values: dict[str, dict[Value, None]] = defaultdict(dict)
    for segment in person.segments(notices):
        values |= {name: {} for e in segment.events for name in (*e.columns, *e.ratings) if name not in values}
        for _, rating in rated_spans(segment.events, names):
            for name in rating.ratings.keys() & names:
                values[name][rating.ratings[name]] = None
    return {name: list(given) for name, given in values.items()}, notices.take()


def _listed(targets: Targets) -> Sequence[str | Target]:
    return [targets] if isinstance(targets, str | Target) else targets
