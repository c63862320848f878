"""`affectlsl experiment`."""

from pathlib import Path

import click
from click.core import ParameterSource

from affectlsl.errors import InputError
from affectlsl.lifecycle import stop_event
from affectlsl.lsl.network import network_option
from affectlsl.options import PATH

from ..web.options import server_options


@click.command()
@click.argument("study_file", metavar="[STUDY.toml]", type=PATH, required=False)
@click.option("--participant", default="P01", metavar="CODE", help="Names the session, and seeds the order of clips.")
@click.option("--out", type=PATH, default="recordings", metavar="DIR", help="Each session gets a folder here.")
@click.option("--language", type=click.Choice(["en", "de"]), help="The participant's. Without it, the study's.")
@click.option("--eeg", multiple=True, metavar="QUERY", help="The EEG stream. Give it twice for a change of headset.")
@click.option("--pipeline", metavar="NAME|FILE", help="A preset or a TOML file. Without it, the study's.")
@click.option("--model", type=PATH, metavar="FILE", help="The person's model, to prove again and go on teaching.")
@click.option("--labrecorder", metavar="HOST[:PORT]", help="Record with a running LabRecorder, by remote control.")
@click.option("--no-record", is_flag=True, help="Start no recorder.")
@click.option("--preview", is_flag=True, help="Jump through the study without a headset, recording nothing.")
@server_options(port=8766)
@network_option
def experiment(
    study_file: Path | None,
    participant: str,
    out: Path,
    language: str | None,
    eeg: tuple[str, ...],
    pipeline: str | None,
    model: Path | None,
    labrecorder: str | None,
    no_record: bool,
    preview: bool,
    port: int,
    allow_network: bool,
    no_browser: bool,
) -> None:
    """Run a rating experiment in the browser, or without a study file a calibration of up to ten minutes.

    Start a headset's bridge beside it; it runs its own processor and recorder. With the same --participant
    it resumes an unfinished session. Without one, it asks on the experimenter's page.
    """
    import asyncio
    import contextlib

    from ..experiment.options import check_processor, choose_options
    from ..experiment.preview import PreviewSession
    from ..experiment.reception import Reception
    from ..experiment.server import ask_and_run, run_experiment
    from ..experiment.session import Session
    from ..experiment.study import CALIBRATION, load_study

    if labrecorder and no_record:
        raise InputError("--labrecorder and --no-record contradict each other.", "Give one of them.")
    path = study_file or CALIBRATION
    study = load_study(path, language)
    options = choose_options(study, path, eeg, pipeline, not no_record, labrecorder, model)
    check_processor(options)
    serving = (path, options, port, allow_network, not no_browser, stop_event())

    def open_session(code: str, anew: bool = False) -> Session:
        if preview:
            return PreviewSession(study, path.stem, code)
        return Session(study, path.stem, code, out, built_in=study_file is None, language=language, anew=anew)

    unnamed = click.get_current_context().get_parameter_source("participant") == ParameterSource.DEFAULT
    reception = Reception(study, path.stem, out, participant, open_session) if unnamed and not preview else None
    if reception and reception.unfinished:
        asyncio.run(ask_and_run(reception, *serving))
        return
    with contextlib.closing(open_session(participant)) as session:
        asyncio.run(run_experiment(session, *serving))
