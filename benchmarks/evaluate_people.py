"""How the time of `affectlsl evaluate --protocol person` grows with the number of people. The EEG is simulated.

python benchmarks/evaluate_people.py [--trials N] [--people 20 200]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

import numpy as np

from affectlsl.bridges.simulation.participant import Participant
from affectlsl.data.streams import Channel, StreamSpec, marker_spec
from affectlsl.eeg.montage import MUSE
from affectlsl.formats.xdf.writer import XdfWriter

RATE, TRIAL_SECONDS = 256, 8


def write_person(path, seed, trials):
    seconds = list(islice(Participant(seed, MUSE, RATE).seconds(), TRIAL_SECONDS * trials + 2))
    samples = np.concatenate([second.samples for second in seconds])
    markers = [marker for second in seconds for marker in second.markers]
    channels = tuple(Channel(label, "microvolts", "EEG") for label in MUSE)
    writer = XdfWriter(path)
    eeg = writer.add_stream(StreamSpec("Simulated", "EEG", channels, RATE, "float32", "eeg").to_xml())
    marks = writer.add_stream(marker_spec("Markers", "markers").to_xml())
    writer.write_samples(eeg, samples, 1000 + np.arange(len(samples)) / RATE)
    writer.write_samples(marks, [[text] for _, text in markers], [1000 + time for time, _ in markers])
    for stream in (eeg, marks):
        writer.write_offset(stream, 1000.0, 0.0)
    writer.close()
    return path


def cpu_seconds(*arguments):
    before = sum(os.times()[2:4])
    subprocess.run([sys.executable, "-m", "affectlsl", *arguments], check=True, capture_output=True)
    return sum(os.times()[2:4]) - before


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=12, help="of each person")
    parser.add_argument("--people", type=int, nargs="+", default=[20, 200])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = [write_person(Path(folder, f"p{n}.xdf"), n, options.trials) for n in range(max(options.people))]
        spent = [cpu_seconds("evaluate", *files[:count], "--protocol", "person", "--json") for count in options.people]
    for count, seconds in zip(options.people, spent, strict=True):
        print(f"{count} people: {seconds:.1f} s of CPU time, {seconds / spent[0]:.1f} times the first")


if __name__ == "__main__":
    main()
