"""How long `inspect` takes on a Mind Monitor file, beside `pandas.read_csv`, and the memory that each needs.

python benchmarks/reading.py [HOURS…]

Each is timed as a whole command, and the best of three runs counts. The files are simulated, with the app's columns
and digits, and take 0.4 GB an hour in the temporary folder. pandas is run on the first one only.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from affectlsl.console import print_table
from affectlsl.eeg.montage import MUSE

RATE = 256
BANDS = [f"{band}_{label}" for band in ("Delta", "Theta", "Alpha", "Beta", "Gamma") for label in MUSE]
MOTION = [f"{sensor}_{axis}" for sensor in ("Accelerometer", "Gyro") for axis in "XYZ"]
HEADER = [
    *("TimeStamp", *BANDS, *(f"RAW_{label}" for label in MUSE), "AUX_RIGHT", *MOTION),
    *("PPG_Ambient", "PPG_IR", "PPG_Red", "Heart_Rate", "HeadBandOn", *(f"HSI_{label}" for label in MUSE)),
    *("Battery", "Elements"),
]


def write_mind_monitor(path: Path, hours: float, seed: int = 0) -> None:
    """One minute of values, again and again. Samples arrive 12 at a time, and a blink every 4 s."""
    random, count = np.random.default_rng(seed), 60 * RATE

    def held(width: int, every: int, mean: float, spread: float, digits: int) -> np.ndarray:
        values = random.normal(mean, spread, (count // every + 1, width))
        return np.repeat([",".join(f"{value:.{digits}g}" for value in row) for row in values], every)[:count]

    groups = held(20, 26, 0.5, 0.4, 8), held(5, 1, 800, 15, 8), held(6, 15, 0.3, 0.1, 15), held(3, 24, 1e8, 1e5, 17)
    cells = [f",{','.join(row)},72.5,1,1.0,1.0,1.0,1.0,100.00\n" for row in zip(*groups, strict=True)]
    blink = "," * (len(HEADER) - 1) + "/muse/elements/blink\n"
    arrivals = (np.arange(count) // 12 * 12_000 / RATE).astype("timedelta64[ms]")
    with path.open("w", encoding="ascii", newline="") as file:
        file.write(",".join(HEADER) + "\n")
        for minute in range(round(60 * hours)):
            stamps = (np.datetime64("2026-01-01T23:30") + minute + arrivals).astype(str)
            for index, (stamp, row) in enumerate(zip(np.char.replace(stamps, "T", " "), cells, strict=True)):
                file.write(stamp + row + (stamp + blink) * (index % (4 * RATE) == 0))


def measure(*arguments: object) -> tuple[float, float, float]:
    """A Python command's seconds, CPU seconds and peak GB."""
    start, before, peak = time.perf_counter(), psutil.Process().cpu_times(), 0
    with psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
    if process.returncode:
        sys.exit(f"{arguments} failed.")
    seconds, after = time.perf_counter() - start, psutil.Process().cpu_times()
    return (
        seconds,
        after.children_user + after.children_system - before.children_user - before.children_system,
        peak / 1e9,
    )


def main(lengths: list[float]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.csv")
        for hours in lengths:
            write_mind_monitor(path, hours)
            commands = {"affectlsl inspect": ("-m", "affectlsl", "inspect", path)}
            if not rows:
                commands["pandas.read_csv"] = (
                    "-W",
                    "ignore",
                    "-c",
                    "import pandas, sys; pandas.read_csv(sys.argv[1])",
                    path,
                )
            # In turns, so that a busy spell falls on both.
            runs = np.array([[measure(*arguments) for arguments in commands.values()] for _ in range(3)])
            for name, own in zip(commands, runs.transpose(1, 2, 0), strict=True):
                rows.append([f"{hours:g}", name, f"{own[0].min():.2f}", f"{own[1].min():.2f}", f"{own[2].max():.2f}"])
    print_table(["hours", "command", "seconds", "CPU seconds", "peak GB"], rows)


if __name__ == "__main__":
    main([float(hours) for hours in sys.argv[1:]] or [1, 8])
