"""Running a launch file's programs."""

import math
import os
import threading
import time
from functools import partial
from pathlib import Path

from affectlsl.console import log
from affectlsl.errors import AffectError, InputError
from affectlsl.lsl import network

from ..session.live import Recordings
from ..session.supervisor import Program, stop_in_order
from .launch_file import Launch, LaunchedProgram

_LOOK_SECONDS = 0.1


def run_launch(launch: Launch, duration: float | None, stop: threading.Event) -> None:
    """Run until asked to stop, until every program has finished, or until one with `ends_run` has."""
    if launch.network:
        os.environ.setdefault(network.VARIABLE, launch.network)
    network.check_config(network.chosen_config())
    width, recordings = max(len(each.name) for each in launch.programs), Recordings()
    entries = {
        Program(each.name, partial(_arguments, each, recordings), each.restart, partial(_say, each.name, width)): each
        for each in launch.programs
    }
    end = time.monotonic() + (duration or math.inf)
    try:
        while not _is_over(entries) and time.monotonic() < end and not stop.wait(_LOOK_SECONDS):
            # Last to stop is first to start, so that a recorder is there before its streams.
            for program in reversed(entries):
                recordings.hear(program)
                program.update()
                if program.refused:
                    raise InputError(f"'{program.title}' refused to start.", "Its own message, above, says why.")
    finally:
        stop_in_order(list(entries), lambda program: entries[program].command)
    if failed := [f"'{program.title}'" for program in entries if program.failed]:
        raise AffectError(f"{', '.join(failed)} did not end cleanly.", "The messages above say why.")


def _arguments(entry: LaunchedProgram, recordings: Recordings) -> list[str]:
    arguments = list(entry.arguments)
    if given := entry.recording:
        arguments[arguments.index(given, 1)] = str(recordings.new(Path(given)))
    return arguments + (recordings.catch_up_flags if entry.command == "process" else [])


def _say(name: str, width: int, line: str) -> None:
    log.info("%s %s | %s", time.strftime("%H:%M:%S"), name.ljust(width), line)


def _is_over(entries: dict[Program, LaunchedProgram]) -> bool:
    return all(each.over for each in entries) or any(each.over and entries[each].ends_run for each in entries)
