"""`affectlsl train`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from affectlsl.options import PATH

from .study_options import study_options

if TYPE_CHECKING:
    from ..datasets import Reading


@click.command()
@click.option("--out", type=PATH, required=True, metavar="MODEL", help="The model file to write.")
@click.option("--pipeline", metavar="NAME|FILE", help="A preset or a TOML file. Without it, the default preset.")
@study_options
def train(
    inputs: tuple[Path, ...],
    out: Path,
    pipeline: str | None,
    window: float | None,
    hop: float | None,
    jobs: int,
    targets: tuple[str, ...],
    code: Path | None,
    reading: "Reading",
    as_json: bool,
) -> None:
    """Fit a model on recordings, for `process --model` to continue from.

    An INPUT is a recording with trial markers, a folder of them (BIDS too), a trials table (CSV or xlsx), or the
    folder of DEAP, AMIGOS, DREAMER or EEGEMO. A bare --target NAME takes its classes or range from them.
    The windows are learned in shuffled order.
    """
    from .. import evaluation
    from ..evaluation import terminal
    from ..evaluation.choices import as_pipeline
    from ..workers import showing_progress

    chosen = as_pipeline(pipeline).with_window(window, hop)
    with showing_progress() as progress:
        summary = evaluation.train(
            inputs, out, chosen, targets=targets, code=code, reading=reading, jobs=jobs, progress=progress
        )
    terminal.show(summary, as_json, terminal.print_training)
