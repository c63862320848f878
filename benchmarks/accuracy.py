"""Scores within person on the seven public studies, as the tables of docs/benchmarks/accuracy.md.

    python benchmarks/accuracy.py [PRESET...] [--data FOLDER] [--jobs N]

Without a preset it prints `default` in full. With some, it prints their scores side by side.
"""

import argparse
import csv
import os
import tempfile
from itertools import groupby
from pathlib import Path

from affectlsl.processors import evaluate
from affectlsl.processors.evaluation.wording import figure, score_text

ROOT = Path(__file__).resolve().parent.parent
TWO_CONDITIONS = ("lab-arithmetic", "muse-eyes", "muse-story", "insight-horror-or-music")
CASES = (
    *(
        (study, protocol)
        for study in ("epoc-self-rated", "epoc-like", "muse-rest-or-game")
        for protocol in ("delayed", "person")
    ),
    *((study, "person") for study in TWO_CONDITIONS),
)
LEAKING = ("epoc-self-rated", "shuffled")


def write_table(study, path):
    """With two conditions, every other person's come in the opposite order, so that the order earns nothing."""
    with (study / "trials.csv").open(encoding="utf-8") as file:
        rows = [row | {"file": str(study.resolve() / row["file"])} for row in csv.DictReader(file)]
    if study.name in TWO_CONDITIONS:
        people = [list(mine) for _, mine in groupby(rows, lambda row: row["person"])]
        rows = [row for number, mine in enumerate(people) for row in mine[:: -1 if number % 2 else 1]]
    if study.name == "epoc-self-rated":
        rows = [row | {"valence": ""} for row in rows]  # Nearly always low.
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


def measure(study, preset, protocol, jobs):
    with tempfile.TemporaryDirectory() as folder:
        results = evaluate(write_table(study, Path(folder, "trials.csv")), preset, protocol, jobs=jobs).summary[
            "results"
        ]
    return results["arousal"] or results["valence"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("presets", nargs="*", metavar="PRESET")
    parser.add_argument("--data", type=Path, default=os.environ.get("AFFECTLSL_DATA", ROOT.parent / "shared" / "data"))
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    print("| study | protocol |", " | ".join(options.presets or ("within person (95%)", "people", "p", "pooled")), "|")
    for study, protocol in [*CASES, LEAKING] if options.presets else CASES:
        found = [
            measure(options.data / "studies" / study, name, protocol, options.jobs)
            for name in options.presets or ["default"]
        ]
        if options.presets:
            cells = [figure(r["within_person"]["balanced_accuracy"]) + "*" * r["better_than_chance"] for r in found]
        else:
            within, p, pooled = (found[0][key] for key in ("within_person", "p", "balanced_accuracy"))
            cells = [score_text(within), str(within["people"]), figure(p), figure(pooled)]
        print(f"| `{study}` | `{protocol}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
