"""The headsets, pipeline and recorder that the command line and the study ask for."""

import re
from dataclasses import dataclass
from pathlib import Path

from affectlsl.errors import InputError
from affectlsl.lsl.discovery import predicate
from affectlsl.lsl.labrecorder_client import REMOTE_PORT, RemoteRecorder

from ..session.child import run_to_end
from .study import Study, media_path


@dataclass(frozen=True)
class ExperimentOptions:
    eeg: tuple[str, ...] = ()
    """A query for each headset, in the order worn."""
    pipeline: str | None = None
    record: bool = True
    labrecorder: RemoteRecorder | None = None
    model: Path | None = None
    """The person's own model file, in place of a new one in the session's folder."""
    targets: tuple[str, ...] = ()

    @property
    def learning_flags(self) -> list[str]:
        """What `process`, `train` and `evaluate` need in order to learn as this study does."""
        pipeline = ["--pipeline", self.pipeline] if self.pipeline else []
        return [*pipeline, *(word for target in self.targets for word in ("--target", target))]


def choose_options(
    study: Study,
    study_path: Path,
    eeg: tuple[str, ...],
    pipeline: str | None,
    record: bool,
    labrecorder: str | None,
    model: Path | None = None,
) -> ExperimentOptions:
    if len(eeg) > (2 if study.in_break == "change-headset" else 1):
        raise InputError("--eeg is given too often.", 'Give it once, or twice with in_break = "change-headset".')
    if study.in_break == "train" and not record:
        raise InputError("Training in the break needs the recording of part one.", "Leave out --no-record.")
    if model and model.is_dir():
        raise InputError(f"--model {model} is a folder.", f"Name the file in it, such as {model / 'model.zip'}.")
    if pipeline is None and study.pipeline:
        beside = media_path(study_path, study.pipeline)
        pipeline = str(beside.resolve()) if beside.is_file() else study.pipeline
    elif pipeline and Path(pipeline).is_file():
        pipeline = str(Path(pipeline).resolve())
    for query in eeg:
        predicate(query)
    remote = _remote(labrecorder) if labrecorder else None
    return ExperimentOptions(eeg, pipeline, record, remote, model and model.resolve(), tuple(study.targets.values()))


def check_processor(options: ExperimentOptions) -> None:
    """Before anyone is seated: the processor itself starts only after consent, and in a preview never."""
    model = [f"--model={options.model}"] if options.model else []
    if options.pipeline or model:
        run_to_end(["process", "--check", *model, *options.learning_flags])


def _remote(address: str) -> RemoteRecorder:
    match = re.fullmatch(r"([\w.-]+)(?::(\d{1,5}))?", address, re.ASCII)
    if not match or not 0 < int(match[2] or REMOTE_PORT) < 65_536:
        raise InputError(f"--labrecorder {address} is not an address.", f"Give one such as 127.0.0.1:{REMOTE_PORT}.")
    return RemoteRecorder(match[1], int(match[2] or REMOTE_PORT))
