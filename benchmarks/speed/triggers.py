"""Formulas and triggers between processes: how soon a trigger reaches OSC, and what they cost the processor."""

import contextlib
import os
import secrets
import socket
import threading
import time
from pathlib import Path

import numpy as np
from live import CHUNK, PROCESS, Headset, connect, cpu_seconds, running, stream_in_real_time
from offline import simulated

from affectlsl import Channel, StreamSpec, read_recording
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from affectlsl.processors import Engine, load_pipeline

DATA = Path(os.environ.get("AFFECTLSL_DATA", Path(__file__).parents[3] / "shared/data"))
HOP = 0.125
BANDS = ("delta", "theta", "alpha", "beta", "gamma")


def step_to_osc(microvolts: float = 30.0, seconds: int = 90) -> None:
    """Real EEG in real time, with a 10 Hz rhythm added for 3 s in every 6. The threshold is halfway up the step."""
    eeg = read_recording(min((DATA / "studies/lab-arithmetic").glob("*.edf"))).eeg()
    rate, name = eeg.signal.rate, secrets.token_hex(3)
    times = np.arange(min(round(seconds * rate), len(eeg.times))) / rate
    engine = Engine(load_pipeline().with_flags(measures=["a=power(alpha)"]), eeg.signal)
    usual = np.nanmedian([p.measures["a"] for p in engine.run(eeg.samples, eeg.times)])
    onsets = np.arange(5, times[-1] - 4, 6.03)
    is_on = ((times[:, None] >= onsets) & (times[:, None] < onsets + 3)).any(axis=1)
    samples = eeg.samples[: len(times)] + (is_on * microvolts * np.sin(20 * np.pi * times))[:, None]
    channels = tuple(Channel(label, "microvolts", "EEG") for label in eeg.signal.channels)
    outlet, arrivals = Outlet(StreamSpec(name, "EEG", channels, rate, "float32", name)), []
    with contextlib.ExitStack() as stack:
        receiver = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        receiver.bind(("127.0.0.1", 0))
        rule = f"up: power(alpha) > {usual + microvolts**2 / 4}"
        stack.enter_context(running(*PROCESS, "--eeg", name, "--hop", HOP, "--trigger", rule))
        sending = ("--affect", f"{name}-Affect", "--port", receiver.getsockname()[1])
        stack.enter_context(running("-m", "affectlsl", "bridge", "osc-out", *sending))
        connect(f"{name}-Triggers")
        time.sleep(5)

        def receive() -> None:
            with contextlib.suppress(OSError):
                while True:
                    if b"/affect/trigger/up" in receiver.recv(65536):
                        arrivals.append(now())

        threading.Thread(target=receive, daemon=True).start()
        origin = now()
        for first in range(0, len(times), CHUNK // 2):
            rows = slice(first, first + CHUNK // 2)
            time.sleep(max(0, origin + times[rows][-1] - now()))
            outlet.push(samples[rows], origin + times[rows])
    late = np.array(arrivals)[None] - origin - onsets[:, None]
    delays = np.where((late > 0) & (late < 3), late, np.inf).min(axis=1, initial=np.inf)
    print(f"step to OSC, {len(onsets)} steps: {np.median(delays):.2f} s median, {delays.max():.2f} s at worst")
    print(f"step to OSC: {len(arrivals) - np.isfinite(delays).sum()} firings besides")


def rules_cost(seconds: int = 40) -> None:
    """Two processors take the same simulated EEG at once, so that a busy computer slows both alike."""
    rules = []
    for number, (band, pair) in enumerate((b, p) for b in BANDS for p in ("F5, F6", "PO3, PO4")):
        rules += ["--measure", f"m{number}=smooth(log(power({band}, {pair}) / power(1, 45, {pair})), 1)"]
        rules += ["--trigger", f"high{number}: rank(m{number}, 120) > 0.7 for 3"]
    samples, _ = simulated(seconds)
    for hop in (1, HOP):
        with contextlib.ExitStack() as stack:
            headsets = [Headset(secrets.token_hex(3), samples, True) for _ in range(2)]
            plain, ruled = (
                stack.enter_context(running(*PROCESS, "--eeg", headset.name, "--hop", hop, *flags))
                for headset, flags in zip(headsets, ((), rules), strict=True)
            )
            for headset in headsets:
                connect(f"{headset.name}-Measures")
            stream_in_real_time(headsets, 5, plain)
            before = cpu_seconds(ruled)
            share = stream_in_real_time(headsets, seconds, plain)
            more = (cpu_seconds(ruled) - before) / seconds / share - 1
        print(f"--hop {hop}: {share:.1%} of a core, and {more:.0%} more with ten formulas and ten triggers")
