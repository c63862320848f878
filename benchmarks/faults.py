"""Kill, freeze and starve a running chain, and check what it promises. Exit 1 if anything was lost.

python benchmarks/faults.py [--faults 100] [--json]
"""

import contextlib
import itertools
import json
import secrets
import socket
import statistics
import tempfile
import threading
import time
from collections import defaultdict
from pathlib import Path

import click
import numpy as np
import pyxdf
from launched import Launched, free_port
from numpy.lib.stride_tricks import sliding_window_view
from pythonosc.osc_message_builder import build_msg

from affectlsl.bridges.simulation.participant import Participant, Schedule, Second
from affectlsl.console import print_json, print_table
from affectlsl.data.markers import parse_marker
from affectlsl.data.streams import marker_spec
from affectlsl.data.trials import spans_of
from affectlsl.formats.dispatch import read_recording
from affectlsl.lsl.discovery import Watcher, find, literal
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.engine.fingerprints import exact_hashes
from affectlsl.processors.engine.model_file import load_model
from affectlsl.processors.pipeline import load_pipeline

PROGRAMS = ("bridge", "process", "record", "osc-out")
OUTAGE_SECONDS = 3.0
TARGET_SECONDS = 5.0
_RATE, _BURST = 256, 16


class Surroundings:
    """A simulated headset and rater at one end of the chain, and listeners at the other."""

    def __init__(self, name: str) -> None:
        self.worn = self.rates = True
        self.newest_window = self.newest_osc = 0.0
        self.reported_learned = 0
        self.forgotten = 0
        self.sent: list[Second] = []
        self.bridge_port = free_port()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.osc_port = self._socket.getsockname()[1]
        self._name = name
        self._stop = threading.Event()
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._send, self._listen)]
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()
        self._socket.close()

    def _send(self) -> None:
        markers = Outlet(marker_spec(f"{self._name}-Markers", f"{self._name}-Markers"))
        seconds = Participant(schedule=Schedule(trial_seconds=2, rest_seconds=1)).seconds()
        origin = now()
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for index, second in enumerate(seconds):
                for first in range(0, _RATE, _BURST):
                    if self._stop.wait(origin + index + (first + _BURST) / _RATE - now()):
                        return
                    for row in (second.samples[first : first + _BURST] + 800).tolist() if self.worn else []:
                        sender.sendto(build_msg("/muse/eeg", row).dgram, ("127.0.0.1", self.bridge_port))
                self.sent.append(second)
                for moment, text in second.markers if self.rates else []:
                    markers.push_one([text], origin + moment)

    def _listen(self) -> None:
        inlets = []
        with Watcher([f"{self._name}-Affect", f"{self._name}-Status"], lambda spec: spec.from_processor) as watcher:
            while not self._stop.wait(0.02):
                inlets += watcher.take()
                for inlet in inlets:
                    for sample, stamp in zip(*inlet.pull(), strict=True):
                        if inlet.spec.type == "Affect":
                            self.newest_window = stamp
                        elif (status := json.loads(sample[0])).get("model_saved"):
                            self.forgotten = max(self.forgotten, self.reported_learned - status["ratings_learned"])
                            self.reported_learned = max(self.reported_learned, status["ratings_learned"])
                with contextlib.suppress(BlockingIOError):
                    while True:
                        if self._socket.recv(4096).startswith(b"/affect/valence\0"):
                            self.newest_osc = now()


class FaultRun:
    def __init__(self, chain: Launched, around: Surroundings, name: str, model: Path) -> None:
        self._chain, self._around, self._name, self._model = chain, around, name, model
        self.model_loads = self.ratings_lost = 0

    def wait_until_well(self, moment: float) -> float:
        """When a window that ends after `moment` has been predicted, and OSC flows."""
        around = self._around
        self._chain.wait_for(lambda: around.newest_window > moment and around.newest_osc > moment, "predictions")
        return now()

    def wait_until_recording(self, since: int) -> None:
        self._chain.wait_for(lambda: self._chain.said("record", f"Recording '{self._name}-Affect'", since), "record")

    def inflict(self, kind: str, program: str) -> tuple[float, float]:
        """Seconds until predictions resume: from the stream's return, and from the kill or the outage's end."""
        if kind == "kill":
            return self._kill(program)
        process = self._chain.process(program) if kind == "freeze" else None
        if process:
            process.suspend()
        else:
            self._around.worn = False
        time.sleep(OUTAGE_SECONDS)
        self._check_model()
        if process:
            process.resume()
        self._around.worn = True
        returned = now()
        seconds = self.wait_until_well(returned) - returned
        return seconds, seconds

    def _kill(self, program: str) -> tuple[float, float]:
        since, killed = len(self._chain.lines), now()
        self._chain.process(program).kill()
        self._check_model()
        self._chain.wait_for(lambda: self._chain.said(program, "Started", since), f"{program} to restart")
        returned = now()
        if program == "record":
            self.wait_until_recording(since)
        well = self.wait_until_well(returned)
        if stream := {"bridge": self._name, "process": f"{self._name}-Affect"}.get(program):
            query = f"name={literal(stream)} and (type='EEG' or type='Affect')"
            returned = next((info.created_at() for info in find([query], 0.8)), returned)
        return well - returned, well - killed

    def _check_model(self) -> None:
        promised = self._around.reported_learned
        held = load_model(self._model).engine().predictor.learner.ratings_learned
        self.model_loads += 1
        self.ratings_lost = max(self.ratings_lost, promised - held, self._around.forgotten)


def schedule(count: int) -> list[tuple[str, str]]:
    """Rounds of six: each program is killed, one is frozen, and the headset drops out."""
    rounds = (
        [*(("kill", program) for program in PROGRAMS), ("freeze", frozen), ("drop", "headset")]
        for frozen in itertools.cycle(("process", "bridge", "record", "osc-out"))
    )
    return list(itertools.islice(itertools.chain.from_iterable(rounds), count))


def recordings(folder: Path, name: str) -> dict[str, int]:
    files = sorted(folder.glob("*.xdf"))
    with_eeg = 0
    for path in files:
        read_recording(path)
        streams, _ = pyxdf.load_xdf(path)
        with_eeg += any(s["info"]["name"] == [name] and len(s["time_stamps"]) for s in streams)
    return {"opened": len(files), "with_eeg": with_eeg}


def trials_in(engine: Engine, sent: list[Second]) -> set[str]:
    """The sent trials that a model has learned, by the hashes that it keeps of its windows."""
    samples = (np.concatenate([second.samples for second in sent]) + 800).astype(np.float32).astype(float)
    events = [parse_marker(text, moment) for second in sent for moment, text in second.markers]
    known, found = engine.predictor.rated_eeg["arousal"].hashes, set()
    for span, _ in spans_of("rating", events):
        around = samples[round((span.start - 0.4) * _RATE) : round((span.end + 0.4) * _RATE)]
        if np.isin(exact_hashes(sliding_window_view(around, 33, axis=0)), known).any():
            found.add(span.trial)
    return found


def ratings(folder: Path, name: str, model: Path, sent: list[Second]) -> dict[str, int]:
    """A new engine, given all the recordings in a row, shows which ratings were recorded with their EEG."""
    files = [read_recording(path) for path in sorted(folder.glob("*.xdf"), key=lambda path: path.stat().st_mtime)]
    eegs = [file.eeg(name) for file in files if any(s.spec.is_eeg and len(s.times) for s in file.streams)]
    events = [event for file in files for event in file.events()]
    offline, live = Engine(load_pipeline(), eegs[0].signal), load_model(model).engine()
    offline.run(np.concatenate([eeg.samples for eeg in eegs]), np.concatenate([eeg.times for eeg in eegs]), events)
    recorded, learned = trials_in(offline, sent), trials_in(live, sent)
    return {
        "ratings_sent": sum('"rating"' in text for second in sent for _, text in second.markers),
        "ratings_recorded_with_eeg": len(recorded),
        "ratings_in_model": len(learned),
        "recorded_but_not_learned": len(recorded - learned),
        "learned_twice": live.predictor.learner.ratings_learned - len(learned),
    }


def run(count: int, folder: Path) -> dict[str, object]:
    name, model = f"Simulated-{secrets.token_hex(3)}", folder / "model"
    times: dict[str, list[tuple[float, float]]] = defaultdict(list)
    with contextlib.closing(Surroundings(name)) as around:
        programs = {
            "bridge": ["bridge", "muse-osc", "--host", "127.0.0.1", "--port", around.bridge_port, "--name", name],
            "process": ["process", "--eeg", name, "--markers", f"{name}-Markers", "--model", model],
            "osc-out": ["bridge", "osc-out", "--port", around.osc_port, "--affect", f"{name}-Affect"],
            "record": ["record", folder / "faults.xdf", f"starts-with(name,'{name}')"],
        }
        with Launched(folder, programs) as chain:
            faults = FaultRun(chain, around, name, model)
            faults.wait_until_recording(0)
            chain.wait_for(lambda: around.reported_learned, "a first rating")
            for kind, program in schedule(count):
                times[f"{kind} {program}"].append(faults.inflict(kind, program))
            # A rating sent after the processor has stopped, and before the recorder has, would count as missed.
            around.rates = False
            faults.wait_until_well(now())
            unasked = sum(len(chain.said(program, "Crashed")) for program in PROGRAMS)
            unasked -= sum(kind == "kill" for kind, _ in schedule(count))
    return {
        "faults": count,
        "seconds_to_resume": times,
        "ratings_learned": around.reported_learned,
        "ratings_lost": faults.ratings_lost,
        **ratings(folder, name, model, around.sent),
        "model_loads": faults.model_loads,
        "recordings": recordings(folder, name),
        "other_crashes": unasked,
        "launcher_exit_code": chain.exit_code,
    }


@click.command(help=__doc__)
@click.option("--faults", "count", type=click.IntRange(1), default=100)
@click.option("--json", "as_json", is_flag=True)
def main(count: int, as_json: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        report = run(count, Path(folder))
    if as_json:
        print_json(report)
    else:
        times = report.pop("seconds_to_resume")
        rows = [
            [fault, len(pairs), *(f"{statistics.median(s):.1f} / {max(s):.1f}" for s in zip(*pairs, strict=True))]
            for fault, pairs in times.items()
        ]
        print_table(["fault", "times", "s from the return (median / worst)", "s in all"], rows)
        in_time = sum(pair[0] <= TARGET_SECONDS for pairs in times.values() for pair in pairs)
        print(f"Resumed within {TARGET_SECONDS:g} s of the return: {in_time} of {count}. {report}")
    faults = ("ratings_lost", "recorded_but_not_learned", "learned_twice", "other_crashes", "launcher_exit_code")
    raise SystemExit(int(any(report[key] for key in faults)))


if __name__ == "__main__":
    main()
