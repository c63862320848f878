"""The clock model against raw arrival times and liblsl's dejitter, on the same traces; and a bridge's CPU use.

python benchmarks/timing.py [--minutes 60] [--cpu-seconds 20]
"""

import argparse
import os
import re
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

os.environ["AFFECTLSL_NETWORK"] = "private"

import numpy as np
import psutil
import pyxdf

from affectlsl.bridges.route import Packet, eeg_sensor
from affectlsl.bridges.simulation.link import Link, Sample
from affectlsl.bridges.simulation.wires import CrownWire
from affectlsl.bridges.timestamping import Timestamper
from affectlsl.bridges.uncounted import UncountedTimestamper
from affectlsl.console import print_table
from affectlsl.eeg.montage import CROWN
from affectlsl.lsl.discovery import find
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import pylsl

RATE, ORIGIN, SETTLING = 256, 1000.0, 30
SENSOR = eeg_sensor(["Cz"], RATE)
ROUGH = {"burst": 12, "jitter": 0.02, "stalls": 2}
DATA = Path(os.environ.get("AFFECTLSL_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def trace(link, seconds, seed=0):
    """Each sample's position and arrival time, in the order of arrival."""
    deliveries = link.carry((Sample(n, []) for n in range(round(seconds * RATE))), RATE, seed)
    positions, arrivals = np.array([(batch[0].position, due) for due, batch in deliveries if batch]).T
    return positions.astype(int), ORIGIN + arrivals


def by_model(positions, arrivals, counted):
    """As in a bridge. The counter is the Crown's longer one, and there is no device time to help it."""
    track, kept, stamps = Timestamper(RATE, counted), [], []
    for position, arrival in [*zip(positions.tolist(), arrivals.tolist(), strict=True), (None, np.inf)]:
        if position is not None:
            track.add(Packet(SENSOR, [position], position % 256 if counted else None, 256, arrival=arrival))
        due = track.take(arrival)
        kept += due.rows
        stamps += due.times
    return np.array(kept), np.array(stamps), track.clock


def by_liblsl(arrivals):
    """Through a real outlet and a real inlet with `proc_dejitter`."""
    name = uuid.uuid4().hex
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Test", 1, RATE, "float32", name))
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, 1, 30)[0], processing_flags=pylsl.proc_dejitter)
    inlet.open_stream(30)
    stamps = []
    for start in range(0, len(arrivals), 8192):
        block = arrivals[start : start + 8192]
        outlet.push_chunk(np.zeros((len(block), 1), np.float32), block.tolist())
        stamps.append(inlet.pull_chunk(60, len(block), as_numpy=True)[1])
    return np.concatenate(stamps)


def three_ways(link, seconds, counted, seed=0):
    """For arrivals, liblsl and the model: true times and errors. Then the losses: true, and counted."""
    positions, arrivals = trace(link, seconds, seed)
    kept, stamps, clock = by_model(positions, arrivals, counted)
    ways = ((positions, arrivals), (positions, by_liblsl(arrivals)), (kept, stamps))
    errors = [(true := n / link.true_rate(RATE), times - ORIGIN - true) for n, times in ways]
    lost = positions.max() - positions.min() + 1 - len(positions)
    return errors, f"{lost} + {len(positions) - len(kept)} too late; counted {clock.lost}"


def unusual_rates():
    rows = []
    for title, rate, faults in (
        ("64 Hz", 64, {"burst": 6}),
        ("64 Hz, 2% loss", 64, {"burst": 6, "loss": 0.02}),
        ("64 Hz, 20% loss", 64, {"burst": 6, "loss": 0.2}),
        ("40 Hz", 40, {"burst": 2}),
        ("8.6 Hz", 8.6, {}),
    ):
        link, stamper, errors = Link(jitter=0.02, stalls=2, **faults), UncountedTimestamper(64, is_eeg=False), []
        for arrival, samples in link.carry((Sample(n, []) for n in range(round(300 * rate))), rate, 0):
            for sample in samples:
                stamper.add(Packet(SENSOR, [sample.position / rate], arrival=ORIGIN + arrival))
            due = stamper.take(ORIGIN + arrival)
            errors += [abs(t - ORIGIN - true) for true, t in zip(due.rows, due.times, strict=True) if true > SETTLING]
        rows.append([title, *(f"{1000 * np.quantile(errors, share):.0f}" for share in (0.5, 0.95, 1))])
    print("A sensor that is expected at 64 Hz, for five minutes: the error in ms")
    print_table(["it sends", "median", "95%", "largest"], rows)


def known_truth(minutes):
    rows = []
    for title, link, counted in (
        ("0.5% fast", Link(drift=0.005, **ROUGH), False),
        ("0.5% slow", Link(drift=-0.005, **ROUGH), False),
        ("counters, 2% loss, 1% reordered", Link(drift=0.005, loss=0.02, reorder=0.01, **ROUGH), True),
        ("no counters, 2% loss", Link(drift=0.005, loss=0.02, **ROUGH), False),
    ):
        errors, losses = three_ways(link, 60 * minutes, counted, seed=len(rows))
        raw, liblsl, model = (1000 * error[true > SETTLING].std() for true, error in errors)
        rows.append([title, f"{raw:.1f}", f"{liblsl:.2f}", f"{model:.2f}", f"{model / liblsl:.3f}", losses])
    print(f"Known truth, {minutes:g} minutes: SD of the error in ms, after {SETTLING} s")
    print_table(["trace", "arrivals", "liblsl", "model", "model / liblsl", "lost"], rows)


def drop_out():
    rows = []
    for counted in (True, False):
        worst = np.zeros(3)
        for seed in range(5):
            errors, _ = three_ways(Link(drift=0.005, drop_outs=((60, 5),), **ROUGH), 120, counted, seed)
            offsets = [error[(true > SETTLING) & (true < 60)].mean() for true, error in errors]
            later = [
                np.abs(error[true > 67] - offset).max() for (true, error), offset in zip(errors, offsets, strict=True)
            ]
            worst = np.maximum(worst, later)
        rows.append(["with counters" if counted else "without", *(f"{1000 * value:.1f}" for value in worst)])
    print("\nA 5 s drop-out: the largest error in its length in ms, from 2 s after data returns, over 5 seeds")
    print_table(["trace", "arrivals", "liblsl", "model"], rows)


def real_trace():
    path = DATA / "formats" / "athena-osc-arrival-times.xdf"
    if not path.exists():
        print("\nNo real trace: set AFFECTLSL_DATA.")
        return
    streams, _ = pyxdf.load_xdf(path, [{"type": "EEG"}], dejitter_timestamps=False, synchronize_clocks=False)
    arrivals = streams[0]["time_stamps"]
    positions, rows = np.arange(len(arrivals)), []
    ways = {"arrivals": arrivals, "liblsl": by_liblsl(arrivals), "model": by_model(positions, arrivals, False)[1]}
    for title, times in ways.items():
        rows.append([title])
        for first in (0, SETTLING * RATE):
            line = np.polyfit(positions[first:], times[first:], 1)
            scatter = (times - np.polyval(line, positions))[first:].std()
            rows[-1] += [f"{1 / line[0]:.2f}", f"{1000 * scatter:.1f}"]
    print("\nReal Athena arrivals: rate in Hz, and scatter about a line in ms")
    print_table(["", "rate", "scatter", f"rate after {SETTLING} s", "scatter"], rows)


def bridge_cpu(seconds, burst):
    """The share of a core that the whole bridge process takes, with a listener connected."""
    name = uuid.uuid4().hex
    arguments = ["bridge", "crown-osc", "--host", "127.0.0.1", "--port", "0", "--name", name]
    bridge = subprocess.Popen([sys.executable, "-m", "affectlsl", *arguments], stderr=subprocess.PIPE, text=True)
    try:
        target = ("127.0.0.1", int(re.search(r"UDP port (\d+)", bridge.stderr.readline())[1]))
        wire, values = CrownWire(CROWN), np.random.default_rng(0).normal(0, 20, 8).tolist()
        with socket.socket(type=socket.SOCK_DGRAM) as crown:
            for datagram in wire.datagrams([Sample(0, values)]):
                crown.sendto(datagram, target)
            inlet, process = Inlet(find([name], 5)[0]), psutil.Process(bridge.pid)
            deliveries = Link(burst).carry((Sample(n, values) for n in range(1, seconds * RATE)), RATE, 0)
            schedule = [(due, datagram) for due, batch in deliveries for datagram in wire.datagrams(batch)]
            began, used = time.monotonic(), sum(process.cpu_times()[:2])
            for due, datagram in schedule:
                if (wait := began + due - time.monotonic()) > 0:
                    time.sleep(wait)
                crown.sendto(datagram, target)
            share = (sum(process.cpu_times()[:2]) - used) / (time.monotonic() - began)
            time.sleep(0.5)
            return share, len(inlet.pull()[1])
    finally:
        bridge.terminate()
        bridge.communicate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60, help="of each trace; 0 leaves the traces out")
    parser.add_argument("--cpu-seconds", type=int, default=20, help="0 leaves the bridge out")
    options = parser.parse_args()
    if options.minutes:
        known_truth(options.minutes)
        drop_out()
        unusual_rates()
        real_trace()
    for burst in (1, 16) if options.cpu_seconds else ():
        share, received = bridge_cpu(options.cpu_seconds, burst)
        print(f"\nA Crown's bridge, {burst} at a time: {share:.1%} of a core; {received} samples received.")
