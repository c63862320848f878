"""`evaluate`: what pipelines are worth on recordings."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from affectlsl.data.levels import MIDDLE
from affectlsl.data.markers import Value
from affectlsl.errors import InputError
from affectlsl.formats.tables.cells import safe_cell

from ..datasets import Inputs, Reading, find_people
from ..destinations import check_destination, writing
from ..engine.model_file import load_model
from ..pipeline import Code
from ..workers import OnProgress, open_workers
from .choices import (
    Estimator,
    PipelineChoice,
    Targets,
    as_pipeline,
    chosen_pipelines,
    pipeline_of,
    unused_fields,
    with_targets_found,
)
from .labels import names_apart
from .page import Origins, check_report_path, companions, report_page
from .protocols import Protocol
from .reliance import read_bands
from .roster import Roster
from .running import Results, run_protocols
from .scored import Scored
from .summary import summarise

_COLUMNS = ("person", "trial", "time", "dimension", "truth", "probability")


class Evaluation:
    """The outcome of `evaluate`."""

    def __init__(self, study: Roster, names: Sequence[str], protocol: Protocol, results: Results) -> None:
        self.summary: dict[str, Any] = summarise(study, names, protocol, results)
        """What `affectlsl evaluate --json` prints."""
        self._study, self._names, self._results = study, names, results

    def predictions(self) -> Iterator[dict[str, Any]]:
        """A row for each scored window and target, as in the file of `--predictions`."""
        for index, name in enumerate(self._names):
            extras = self._extras(name)
            for target, every in self._results.items():
                scored = every[index]
                places = zip(scored.people.tolist(), scored.trials.tolist(), scored.times.tolist(), strict=True)
                for (person, trial, time), (truth, probability, said) in zip(places, _answers(scored), strict=True):
                    who, which = self._study.people[person], self._study.trials[person][trial].name
                    row = (who, which, round(time, 6), target, truth, probability)
                    yield dict(zip(_COLUMNS, row, strict=True)) | extras | {"predicted": said}

    def write_predictions(self, path: str | Path) -> None:
        check_predictions_path(Path(path))
        with writing(Path(path)) as file:
            file.write(",".join([*_COLUMNS, *self._extras(""), "predicted"]) + "\n")
            writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
            writer.writerows(map(_as_text, row.values()) for row in self.predictions())

    def _extras(self, name: str) -> dict[str, Any]:
        extras: dict[str, Any] = {"pipeline": name} if len(self._names) > 1 else {}
        return extras | ({"leaking": True} if self.summary["leaking"] else {})


def evaluate(
    inputs: Inputs,
    pipeline: PipelineChoice | Sequence[PipelineChoice] | None = None,
    protocol: str = "delayed",
    *,
    delay: float = 0.0,
    across_people: bool | None = None,
    targets: Targets = (),
    code: Code = None,
    model: str | Path | Estimator | None = None,
    free_running: bool = False,
    reading: Reading | None = None,
    report: str | Path | None = None,
    command: str = "affectlsl.processors.evaluate, from Python",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> Evaluation:
    """Score one pipeline, or compare several. The arguments are the flags of `affectlsl evaluate`.

    Parameters
    ----------
    inputs : str, Path or a sequence of them
        Recordings, folders of them, trials tables or data sets.
    pipeline : str, Path, Pipeline, a scikit-learn estimator, or a list of them
        An estimator takes the place of the default pipeline's model.
    targets : str or a sequence of them
        What to learn besides valence and arousal: "state", "state=focused,bored" or "pain=0..10".
    code : str or Path, optional
        A Python file of your own that defines `model`, `features` or parts.
    delay : float
        Seconds by which each rating is held back.
    model : str, Path or a scikit-learn estimator, optional
        A saved model is scored as it is: it learns nothing, and its file is only read. An estimator takes the place
        of the pipeline's model.
    free_running : bool
        Smooth across the edges of trials, as a user without markers gets it.
    report : str or Path, optional
        Where to write the HTML page.
    command : str
        What the page gives as the command that made it.

    Examples
    --------
    >>> evaluate("session.xdf").summary["protocol"]
    'delayed'
    """
    choices: list[Any] = (
        list(pipeline) if isinstance(pipeline, Sequence) and not isinstance(pipeline, str) else [pipeline]
    )
    if model is not None and not isinstance(model, str | Path):
        choices, model = [as_pipeline(choice).with_estimator(model) for choice in choices or [None]], None
    saved = None if model is None else load_model(model, code)
    chosen = Protocol.named(protocol, across_people, float(delay), bool(free_running), saved)
    pipelines = [pipeline_of(saved, choices, targets)] if saved else chosen_pipelines(choices or [None], targets, code)
    protocols, reading = [chosen], reading or Reading()
    if report:
        check_report_path(Path(report))
        protocols = companions(chosen)
    people, found = find_people(inputs, reading)
    if chosen.name.startswith("person") and len(people) < 2:
        raise InputError(
            " ".join(
                [
                    f"The protocol '{chosen.name}' leaves a person out, and the input holds only one.",
                    *found.warnings[-1:],
                ]
            ),
            "Give several people's recordings, or choose the protocol delayed or trial.",
        )
    study = Roster(naming=found.naming, warnings=found.warnings + unused_fields(reading, pipelines[0]))
    with open_workers(int(jobs), scheduler, progress) as workers:
        pipelines = with_targets_found(pipelines, people, workers)
        study, results = run_protocols(people, pipelines, protocols, workers, study)
        bands = read_bands(people, pipelines[0].targets, workers) if report else []
    names = list(names_apart(each.name for each in pipelines))
    if report:
        given = map(Path, [inputs] if isinstance(inputs, str | Path) else inputs)
        paths = [*given, *found.tables, *(file.path for file in found.files), *([saved.path] if saved else [])]
        origins = Origins(list({path.resolve(): path for path in paths}.values()), command, pipelines, bands)
        page = report_page(study, names, results, origins)
        with writing(Path(report)) as file:
            file.write(page)
    return Evaluation(study, names, chosen, results[chosen])


def _answers(scored: Scored) -> Iterator[tuple[Value, float | None, Value | None]]:
    """Each window's rating, probability and prediction, in the user's terms. A tie predicts nothing."""
    target = scored.target
    for truth, said in zip(scored.truth.tolist(), scored.said.tolist(), strict=True):
        if scored.is_number:
            yield round(float(target.decode(truth)), 9), None, target.decode(said)
        elif target.classes:
            yield target.decode(truth), max(said), target.value_of(said, 0.0, False).value
        else:
            yield int(truth), said, None if said == MIDDLE else int(said > MIDDLE)


def check_predictions_path(path: Path) -> None:
    check_destination(path, "a table of predictions", ",".join(_COLUMNS).encode())


def _as_text(cell: object) -> object:
    return safe_cell(cell) if isinstance(cell, str) else cell
