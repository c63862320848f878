"""`affectlsl evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from affectlsl.options import NOT_NEGATIVE, PATH

from .study_options import study_options

if TYPE_CHECKING:
    from ..datasets import Reading


@click.command()
@click.option("--pipeline", "names", multiple=True, metavar="NAME|FILE", help="Repeat it to compare several.")
@click.option("--protocol", default="delayed", metavar="NAME", help="One of those above.")
@click.option("--delay", type=NOT_NEGATIVE, default=0.0, metavar="S", help="Hold each rating back this long.")
@click.option(
    "--across-people/--within-person",
    default=None,
    help="One model for all, or one for each. Without it: across for stimulus, within for the leaking protocols.",
)
@click.option("--model", type=PATH, metavar="FILE", help="Score this saved model as it is. It learns nothing.")
@click.option("--free-running", is_flag=True, help="Smooth across the edges of trials, as without markers.")
@click.option("--predictions", type=PATH, metavar="OUT.csv", help="Write a row for each scored window.")
@click.option(
    "--report", type=PATH, metavar="OUT.html", help="Write a page, with the shuffled score beside the honest."
)
@click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address.")
@study_options
def evaluate(
    inputs: tuple[Path, ...],
    names: tuple[str, ...],
    protocol: str,
    delay: float,
    across_people: bool | None,
    model: Path | None,
    free_running: bool,
    predictions: Path | None,
    report: Path | None,
    scheduler: str | None,
    window: float | None,
    hop: float | None,
    jobs: int,
    targets: tuple[str, ...],
    code: Path | None,
    reading: "Reading",
    as_json: bool,
) -> None:
    """Score pipelines on recordings, with the engine that runs live.

    An INPUT is a recording with trial markers, a folder of them (BIDS too), a trials table (CSV or xlsx), or the
    folder of DEAP, AMIGOS, DREAMER or EEGEMO. A bare --target NAME takes its classes or range from them.

    \b
    Honest protocols:
      delayed             as live: a trial is predicted, then its rating learned
      trial               leave one trial out, within a person
      person              leave one person out
      stimulus            leave one stimulus out
      person-stimulus     leave one person and one stimulus out
      frozen              the saved model that --model names
    Leaking protocols, as published:
      immediate           each window is learned right after it is predicted
      shuffled            five folds of shuffled windows
      shuffled-immediate  immediate, on shuffled windows
    """
    from affectlsl.errors import InputError

    from .. import evaluation
    from ..engine.model_file import load_model
    from ..evaluation import terminal
    from ..evaluation.choices import as_pipeline
    from ..evaluation.evaluator import check_predictions_path
    from ..report.provenance import command_line
    from ..workers import showing_progress

    unnamed = load_model(model, code).pipeline if model else None
    pipelines = [as_pipeline(name).with_window(window, hop) for name in names or [unnamed]]
    if predictions and report and predictions.resolve() == report.resolve():
        raise InputError(f"--predictions and --report both name {report}.", "Give each a file of its own.")
    if predictions:
        check_predictions_path(predictions)
    with showing_progress() as progress:
        outcome = evaluation.evaluate(
            inputs,
            pipelines,
            protocol,
            delay=delay,
            across_people=across_people,
            targets=targets,
            code=code,
            model=model,
            free_running=free_running,
            reading=reading,
            report=report,
            command=command_line(),
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    if predictions:
        outcome.write_predictions(predictions)
    terminal.show(outcome.summary, as_json, terminal.print_evaluation)
