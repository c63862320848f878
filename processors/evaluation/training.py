"""`train`: a model file from recordings."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.targets import NUMBER
from affectlsl.errors import InputError

from ..datasets import Inputs, Reading, find_people
from ..destinations import check_destination
from ..engine.engine import Engine
from ..engine.learner import Lessons
from ..engine.model_file import save_model
from ..pipeline import Code
from ..report.words import listed
from ..workers import OnProgress, Workers, open_workers
from .choices import PipelineChoice, Targets, chosen_pipelines, unused_fields, with_targets_found
from .folds import shuffled_examples
from .roster import Roster
from .running import extract_all, require_ratings
from .summary import described, titled


def train(
    inputs: Inputs,
    out: str | Path,
    pipeline: PipelineChoice | None = None,
    *,
    targets: Targets = (),
    code: Code = None,
    reading: Reading | None = None,
    jobs: int = 1,
    progress: OnProgress | None = None,
) -> dict[str, Any]:
    """Fit a pipeline on the rated windows, shuffled, and save it for `process --model`.

    The arguments are as for `evaluate`, so `pipeline` may be a scikit-learn estimator.
    It returns what `affectlsl train --json` prints.
    """
    (chosen,), path, reading = chosen_pipelines([pipeline], targets, code), Path(out), reading or Reading()
    check_destination(path, "a model", b"model.json")
    people, found = find_people(inputs, reading)
    study = Roster(warnings=found.warnings + unused_fields(reading, chosen))
    with open_workers(int(jobs), None, progress) as workers:
        (chosen,) = with_targets_found([chosen], people, workers)
        (group,) = extract_all(people, [chosen], True, workers, study)
    require_ratings(study)
    examples = shuffled_examples(group, [person.all_examples for person in group], chosen.seed)
    if not len(examples):
        raise InputError(
            f"No rated trial holds a whole {chosen.window.seconds:g} s window of usable quality.",
            "Check the signal with `affectlsl inspect`, or shorten the window with --window.",
        )
    engine = Engine(chosen, group[0].signal)
    learner = engine.predictor.learner
    Workers(1, progress).run("Fitting the model", [partial(learner.learn, examples)])
    for column, rated_eeg in enumerate(engine.predictor.rated_eeg.values()):
        rated_eeg.add_fingerprints(np.concatenate([p.windows.fingerprints[p.learnable_rows(column)] for p in group]))
    save_model(engine, path)
    study.warn(*engine.notices.take())
    windows = {lessons.target.name: _windows_by_class(lessons) for lessons in learner.lessons}
    for lessons, (name, counts) in zip(learner.lessons, windows.items(), strict=True):
        if not lessons.taught and (study.is_rated(name) or name not in DIMENSIONS):
            study.warn(f"{titled(name)} says nothing until it has learned two different ratings.")
        elif lessons.target.classes and (lacking := [f"'{label}'" for label, count in counts.items() if not count]):
            study.warn(f"No usable window of {titled(name)} is rated {listed(lacking)}, so that is never predicted.")
    return {
        "model": str(path),
        "pipeline": chosen.name,
        "channels": list(engine.signal.channels),
        "rate": engine.signal.rate,
        "people": len(group),
        "trials": learner.ratings_learned,
        "windows": windows,
        "chosen": learner.details(),
        "targets": {target.name: described(target) for target in chosen.targets},
        "unrated": [name for name in windows if not study.is_rated(name)],
        "naming": found.naming,
        "warnings": study.warnings,
    }


def _windows_by_class(lessons: Lessons) -> dict[str, int]:
    if lessons.target.kind == NUMBER:
        return {"rated": sum(lessons.windows)}
    return dict(zip(lessons.target.classes or ("low", "high"), lessons.windows, strict=True))
