"""The peak memory of `inspect` and `analyse` on a long EDF file, against 300 MB plus 2.5 times the file's size.

python benchmarks/memory.py [MINUTES…]

The file is simulated: 64 channels at 1 kHz, with a rated trial in each minute. Half an hour takes 230 MB in the
temporary folder. It exits with 1 if a command needs more than the bound.
"""

import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
from reading import measure

from affectlsl.console import print_table

RATE = 1000
LABELS = [
    *(f"{row}{column}" for row in ("F", "FC", "C", "CP", "P") for column in (5, 3, 1, "z", 2, 4, 6)),
    *(f"{row}{column}" for row in ("AF", "PO") for column in (7, 3, "z", 4, 8)),
    *(f"{row}{column}" for row in ("F", "FT", "T", "TP", "P") for column in (7, 8)),
    *("Fp1", "Fpz", "Fp2", "O1", "Oz", "O2", "Iz", "P9", "P10"),
]


def write_edf(path: Path, minutes: int) -> None:
    random, count = np.random.default_rng(0), 60 * minutes * RATE
    alpha = (100 * np.sin(2 * np.pi * 10 * np.arange(count) / RATE)).astype(np.int16)
    scale = {"physical_dimension": "uV", "physical_range": (-3276.8, 3276.7)}
    signals = [
        edfio.EdfSignal.from_digital(alpha + random.integers(-300, 300, count, np.int16), RATE, label=label, **scale)
        for label in LABELS
    ]
    annotations = [
        edfio.EdfAnnotation(60 * minute + second, None, text)
        for minute in range(minutes)
        for second, text in ((5, "trial_start"), (50, "trial_end"), (55, f"rating arousal={minute % 2}"))
    ]
    edfio.Edf(signals, annotations=annotations).write(path)


def main(lengths: list[int]) -> None:
    rows, exceeded = [], False
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.edf")
        for minutes in lengths:
            write_edf(path, minutes)
            size = path.stat().st_size / 1e6
            report = Path(folder, f"review-{minutes}.html")
            for command, *flags in (["inspect"], ["analyse", "--report", report]):
                _, cpu, peak = measure("-m", "affectlsl", command, path, *flags)
                figures = (size, 1000 * peak, bound := 300 + 2.5 * size, cpu)
                rows.append([minutes, command, *(f"{figure:.0f}" for figure in figures)])
                exceeded |= 1000 * peak > bound
    print_table(["minutes", "command", "file MB", "peak MB", "bound MB", "CPU seconds"], rows)
    sys.exit(exceeded)


if __name__ == "__main__":
    main([int(minutes) for minutes in sys.argv[1:]] or [30])
