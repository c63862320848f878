"""Writes a simulated study, as LabRecorder and PsychoPy would have saved it, for the tutorial "Analyse your own study".

    python examples/own_study.py FOLDER [PEOPLE]

Each person sees 24 pictures in random order, for 3 s each. Alpha falls by 2 dB during the negative ones.
"""

import csv
import sys
from pathlib import Path

import numpy as np

from affectlsl.data.streams import Channel, StreamSpec, marker_spec
from affectlsl.formats.xdf.writer import XdfWriter

RATE = 256
ELECTRODES = ("TP9", "AF7", "AF8", "TP10")
PICTURES = {f"{kind[:3]}{number:02}.jpg": kind for kind in ("negative", "neutral") for number in range(1, 13)}
SECONDS_APART = 6


def noise(random: np.random.Generator, count: int, low: float, high: float) -> np.ndarray:
    """Pink between two frequencies, with a size of 1, at each electrode."""
    hertz = np.fft.rfftfreq(count, 1 / RATE)
    gains = ((low <= hertz) & (hertz < high)) / np.sqrt(np.maximum(hertz, 1))
    waves = np.fft.irfft(np.fft.rfft(random.normal(size=(len(ELECTRODES), count))) * gains, count).T
    return waves / waves.std()


def write_person(folder: Path, number: int) -> None:
    random, person = np.random.default_rng(number), f"sub-{number:02}"
    images = random.permutation(list(PICTURES)).tolist()
    onsets = 3.0 + SECONDS_APART * np.arange(len(images))
    times = np.arange(round((onsets[-1] + SECONDS_APART) * RATE)) / RATE
    alpha = np.full(len(times), random.uniform(8, 14))
    for image, onset in zip(images, onsets, strict=True):
        alpha[(onset <= times) & (times < onset + 3)] *= 10 ** (-2 / 20) if PICTURES[image] == "negative" else 1
    samples = 8 * noise(random, len(times), 0.5, 100) + alpha[:, None] * noise(random, len(times), 8, 12) * [
        1,
        0.6,
        0.6,
        1,
    ]
    for blink in random.uniform(0, times[-1], 10):
        samples -= np.exp(-0.5 * ((times - blink) / 0.08) ** 2)[:, None] * [160, 10, 10, 160]

    channels = tuple(Channel(label, "microvolts", "EEG") for label in ELECTRODES)
    writer = XdfWriter(folder / "study" / f"{person}_task-pictures_eeg.xdf")
    eeg = writer.add_stream(StreamSpec("Simulated", "EEG", channels, RATE, "float32", "simulated").to_xml())
    markers = writer.add_stream(marker_spec("PsychoPy", "psychopy").to_xml())
    writer.write_samples(eeg, samples, 1000 + times)
    writer.write_samples(markers, [[f"stim_onset/{image}"] for image in images], 1000 + onsets)
    for stream in (eeg, markers):
        writer.write_offset(stream, 1000.0, 0.0)
    writer.close()

    with (folder / "beh" / f"{person}_pictures.csv").open("x", encoding="utf-8-sig", newline="") as file:
        sheet = csv.writer(file)
        sheet.writerow(["image", "kind", "slider.response"])
        for image in images:
            sheet.writerow([image, PICTURES[image], random.integers(1, 6) + 4 * (PICTURES[image] == "neutral")])


def write_study(folder: Path, people: int = 12) -> None:
    for name in ("study", "beh"):
        (folder / name).mkdir(parents=True)
    for number in range(1, people + 1):
        write_person(folder, number)


if __name__ == "__main__":
    write_study(Path(sys.argv[1]), *map(int, sys.argv[2:]))
