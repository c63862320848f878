"""`affectlsl process`."""

from pathlib import Path

import click

from affectlsl.formats.hints import Hints, live_hint_options
from affectlsl.lifecycle import stop_event
from affectlsl.lsl.network import network_option
from affectlsl.options import PATH, POSITIVE, code_option, measure_option, target_option, trial_options, trigger_option


@click.command()
@click.option("--eeg", metavar="QUERY", help="The EEG stream, where there are several.")
@click.option("--markers", metavar="QUERY", help="The marker streams. Without it, all but the processors' own.")
@click.option("--all", "every", is_flag=True, help="Serve every EEG stream that matches; --model is then a folder.")
@click.option("--pipeline", metavar="NAME|FILE", help="A preset or a TOML file. Else the model's own, or default.")
@click.option("--model", type=PATH, metavar="FILE", help="Loaded if it exists, and saved after each rating.")
@target_option
@code_option
@measure_option
@trigger_option
@click.option("--window", type=POSITIVE, metavar="S", help="Seconds in a window, in place of the pipeline's.")
@click.option("--hop", type=POSITIVE, metavar="S", help="Seconds between predictions.")
@click.option("--features", is_flag=True, help="Also publish the features, as a stream.")
@click.option("--bands", is_flag=True, help="Also publish each electrode's band powers, as a stream.")
@click.option("--frozen", is_flag=True, help="Only predict: learn nothing, and never write to --model.")
@click.option("--proven-only", is_flag=True, help="Keep the quadrant 'unknown' until both dimensions are proven.")
@click.option(
    "--catch-up",
    type=PATH,
    metavar="FILE.xdf",
    multiple=True,
    help="This session's recording. Ratings in it that the model lacks are learned, on starting and on stopping.",
)
@click.option("--check", is_flag=True, hidden=True)
@live_hint_options
@trial_options
@network_option
def process(
    eeg: str | None,
    markers: str | None,
    every: bool,
    pipeline: str | None,
    model: Path | None,
    targets: tuple[str, ...],
    code: Path | None,
    measures: tuple[str, ...],
    triggers: tuple[str, ...],
    window: float | None,
    hop: float | None,
    features: bool,
    bands: bool,
    frozen: bool,
    proven_only: bool,
    catch_up: tuple[Path, ...],
    check: bool,
    hints: Hints,
    marker_map: dict[str, str],
) -> None:
    """Measure and predict from live EEG, learn from ratings, and fire triggers.

    A QUERY is a stream's name, or an LSL predicate such as "type='EEG'".
    """
    from ..live.options import EngineOptions, Inputs

    options = EngineOptions(
        pipeline, window, hop, features, frozen, proven_only, bands, targets, measures, triggers, code
    )
    if check:
        options.prepare(None if every else model)
        return
    from ..live import loop

    loop.process(Inputs(eeg, markers, marker_map, hints, catch_up), options, model, stop_event(), every)
