"""The whole chain on one computer: source, processor, recorder and dashboard, each in its own process."""

import contextlib
import math
import secrets
import socket
import threading
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from rich.console import Console
from rich.live import Live

from affectlsl.browser import open_browser
from affectlsl.console import log, print_table
from affectlsl.errors import AffectError, InputError
from affectlsl.files import unused_path
from affectlsl.formats.dispatch import read_recording
from affectlsl.formats.hints import Hints
from affectlsl.lsl.discovery import Watcher, any_of, literal
from affectlsl.lsl.liblsl import now

from .dashboard import RATINGS_STREAM
from .demo_scores import demo_scores
from .demo_view import DemoView
from .session.live import LiveSession
from .session.readout import Readout
from .session.supervisor import Program, stop_in_order
from .web.review import write_review

_START_SECONDS = 120.0
_REPLAY_LEAD_IN = 8.0
# Proof takes a dozen trials or more, so they are short, and windows overlap to give each trial enough of them.
TRIAL_SECONDS, REST_SECONDS, HOP_SECONDS = 3, 1, 0.5


@dataclass(frozen=True)
class DemoSource:
    title: str
    programs: list[Program]
    """The first one is the origin of the data: the demo ends when it does."""
    eeg_name: str
    marker_names: list[str]
    processor_flags: tuple[str, ...] = ()


def simulated() -> DemoSource:
    # A name of its own keeps the demo apart from a real session, or another demo, on this computer.
    name = f"Simulated-Muse-{secrets.token_hex(2)}"
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = ["--host", "127.0.0.1", "--port", str(probe.getsockname()[1]), "--name", name]
    trials = [f"--trial-seconds={TRIAL_SECONDS}", f"--rest-seconds={REST_SECONDS}"]
    programs = [
        Program("Simulator", lambda: ["simulate", "muse-osc", "--sensors", *trials, *address]),
        Program("Bridge", lambda: ["bridge", "muse-osc", *address]),
    ]
    title = "A simulated participant, far easier to read than a real one"
    return DemoSource(title, programs, name, [f"{name}-Markers"], (f"--hop={HOP_SECONDS}",))


def recorded(file: Path, eeg_name: str | None, hints: Hints) -> DemoSource:
    recording = read_recording(file, hints)
    eeg = recording.eeg(eeg_name).spec
    markers = [stream.spec.name for stream in recording.streams if stream.spec.is_markers]
    replay = ["replay", str(file.resolve()), "--lead-in", str(_REPLAY_LEAD_IN)]
    flags = {"rate": hints.rate, "channels": ",".join(hints.channels or ()), "unit": hints.unit}
    replay += [f"--{flag}={value}" for flag, value in flags.items() if value]
    title = f"A replay of {file.name}{' (simulated)' if eeg.simulated else ''}"
    return DemoSource(title, [Program("Replay", lambda: replay, restart=False)], eeg.name, markers)


def run_demo(source: DemoSource, duration: float | None, folder: Path, dashboard: bool, stop: threading.Event) -> None:
    out, view = _new_path(folder), DemoView(source.title)
    review = unused_path(out.with_suffix(".html"))
    markers = any_of([f"name={literal(name)}" for name in [*source.marker_names, RATINGS_STREAM]])
    page = ["dashboard", "--port=0", "--no-browser", f"--only={source.eeg_name}", f"--markers={markers}"]
    pages = [Program("Dashboard", lambda: [*page, f"--review={review}"])] if dashboard else []
    # The dashboard outlasts the others, so that its page can end on the review.
    with contextlib.ExitStack() as stack:
        stack.callback(stop_in_order, pages)
        recordings = _play(source, pages, out, markers, view, duration, stop)
        if _print_result(view, recordings):
            try:
                write_review(recordings, review, ["--one-session", *source.processor_flags])
                print(f"Review: {review}")
            except AffectError as error:
                log.warning("%s", error)


def _new_path(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be used as a folder ({error.strerror}).", "Choose another --out.") from error
    return unused_path(folder.resolve() / f"demo-{datetime.now():%Y%m%d-%H%M%S}.xdf")


def _play(
    source: DemoSource,
    pages: list[Program],
    out: Path,
    markers: str,
    view: DemoView,
    duration: float | None,
    stop: threading.Event,
) -> list[Path]:
    """Returns the recordings. `duration` counts from the first prediction, so that a slow start does not use it up."""
    console, programs, session = Console(), list(source.programs), None
    end, give_up = math.inf, now() + _START_SECONDS
    with contextlib.ExitStack() as stack:
        stack.callback(stop_in_order, programs)
        watcher = stack.enter_context(Watcher(accept=lambda _: False))
        if console.is_terminal:
            stack.enter_context(Live(view, console=console))
        while not stop.wait(0.1) and now() < end and not programs[0].over:
            sent = {source_id for each in source.programs if each.child for source_id in each.child.sending}
            ours = [spec for spec in watcher.listed if spec.source_id in sent]
            if not session and (eeg := next((s for s in ours if s.is_eeg and s.name == source.eeg_name), None)):
                session = LiveSession(eeg, out, source.processor_flags, markers=markers, nearby=ours)
                view.readout = stack.enter_context(contextlib.closing(Readout(eeg)))
                programs += session.programs
            for program in (*pages, *programs):
                # Until the model has learned, warnings are only of programs that wait for each other.
                program.hushed = not (view.readout and view.readout.status.get("ratings_learned"))
                _look_after(program)
            if view.readout and view.readout.poll():
                give_up, end = math.inf, min(end, now() + (duration or math.inf))
                if not console.is_terminal:
                    print(view.line(), flush=True)
            if now() > give_up:
                why = " ".join(filter(None, [*(each.warning for each in programs), "Run: affectlsl doctor"]))
                raise AffectError(f"The demo made no prediction in {_START_SECONDS:.0f} s.", why)
    return session.recordings if session else []


def _look_after(program: Program) -> None:
    program.update()
    if program.refused or program.failed:
        kind = InputError if program.refused else AffectError
        raise kind(f"The demo's {program.title.lower()} stopped early.", "Its own message says why.")
    if program.child and (address := program.child.address):
        # Opened from here: a browser that the child started would hold the child's pipe open.
        log.info("%s: %s", program.title, address)
        open_browser(address)
        program.child.address = ""


def _print_result(view: DemoView, recordings: list[Path]) -> bool:
    try:
        scores = demo_scores(read_recording(recordings[-1]))
    except (InputError, IndexError):
        log.info("The demo ended before anything was recorded.")
        return False
    print(f"\n{view.title}. Balanced accuracy, each trial predicted before it was learned:")
    rows = [
        [name, score.trials, *(f"{value:.2f}" for value in (score.model, score.majority, score.last_rating))]
        if score
        else [name, "too few", "-", "-", "-"]
        for name, score in scores.items()
    ]
    print_table(["", "trials", "model", "majority baseline", "last-rating baseline"], rows)
    print(*view.verdicts(), sep="\n")
    print(*(f"Recording: {path}" for path in recordings), sep="\n", flush=True)
    return True
