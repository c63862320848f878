"""What the trial table's artefact rejection catches, and what it loses.

python benchmarks/analyse_rejection.py DATA

DATA holds `studies/` and `body/`. A trial is "touched" if over a twentieth of it is left out at some electrode.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from affectlsl import read_recording
from affectlsl.console import print_table
from affectlsl.processors import analyse
from affectlsl.processors.study.artefacts import MOTION_G

BLINK_SAMPLES, BLINKS = 510, 50


def rows_of(name: str, table: Any, by: str | None) -> Iterator[list[object]]:
    table = table.assign(clean=(table.clean_seconds / (table.end - table.start)).clip(upper=1))
    for label, own in table.groupby(by) if by else [("all", table)]:
        whole = own[own.channel == "all"]
        touched = own.groupby(["file", "start"]).clean.min() < 0.95
        shares = (touched.mean(), 1 - whole.kept.mean(), 1 - whole.clean.mean())
        yield [name, label, len(whole), *(f"{share:.0%}" for share in shares)]


def cued_blinks(body: Path) -> Any:
    trials = [
        {"file": path, "person": path.name, "start": n * step, "end": (n + 1) * step, "blink": path.name[11:-7]}
        for path in sorted(body.absolute().glob("blinks-*"))
        for step in [BLINK_SAMPLES / read_recording(path).eeg().signal.rate]
        for n in range(BLINKS)
    ]
    with tempfile.TemporaryDirectory() as folder:
        pandas.DataFrame(trials).to_csv(Path(folder, "trials.csv"), index=False)
        return analyse(Path(folder, "trials.csv"), page=False).to_pandas("trials")


def main(data: Path) -> None:
    rows = list(rows_of("body/blinks", cued_blinks(data / "body"), "blink"))
    studies = dict.fromkeys(("one-channel-artefacts", "muse-gestures"), "state")
    for name, by in (
        studies | dict.fromkeys(("lab-arithmetic", "epoc-self-rated", "muse-sequence", "muse-eyes"))
    ).items():
        rows += rows_of(name, analyse(data / "studies" / name, page=False).to_pandas("trials"), by)
    print_table(["data", "cue", "trials", "touched", "dropped", "EEG left out"], rows)
    for path in sorted((data / "body").glob("muse-*-accelerometer*")):
        table = pandas.read_csv(path)
        seconds = table[["X", "Y", "Z"]].groupby(np.floor(table.lsl_unix_ts))
        print(f"{path.name}: {(np.sqrt(seconds.var(ddof=0).sum(axis=1)) > MOTION_G).mean():.0%} of seconds are motion")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
