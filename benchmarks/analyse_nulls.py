"""How often the review claims a difference, or blames an artefact, where the ratings have nothing to do with the EEG.

python benchmarks/analyse_nulls.py FOLDER…

Each real recording of two minutes or more is cut into trials of 5 or 10 s. Each trial repeats the rating before it with
the given chance, and otherwise takes the other. The measures are those of `analyse`, with their real drift and lag.
"""

import sys
from pathlib import Path

import numpy as np

from affectlsl.console import print_table
from affectlsl.data.measures import MEASURE_CHANNELS
from affectlsl.processors import analyse
from affectlsl.processors.review.statistics import Trial, compare, mean_of_known
from affectlsl.processors.study.reliance import ARTEFACTS, rival_artefacts

DRAWS = 8
FEWEST_WINDOWS = 110


def claims(windows: np.ndarray, length: int, stickiness: float, random: np.random.Generator) -> list[bool]:
    """Whether the conditions were tested, a difference was claimed, and an artefact blamed."""
    means = np.array([mean_of_known(windows[first : first + length]) for first in range(0, len(windows), length)])
    runs = np.cumsum(random.random(len(means)) > stickiness)
    high = runs % 2 == 1
    trials = [
        Trial("high" if side else "low", "", True, run, row) for side, run, row in zip(high, runs, means, strict=True)
    ]
    (found,) = compare({"rating": trials}, MEASURE_CHANNELS)
    rivals = rival_artefacts(high, {name: means[:, MEASURE_CHANNELS.index(name)] for name in ARTEFACTS}, 0.5)
    return [bool(found["tested"]), bool(found["differences"]), bool(rivals)]


def main(folders: list[Path]) -> None:
    table = analyse(folders, page=False).to_pandas()
    recordings = [
        own[list(MEASURE_CHANNELS)].to_numpy() for _, own in table.groupby("file") if len(own) >= FEWEST_WINDOWS
    ]
    random, rows = np.random.default_rng(0), []
    for stickiness in (0.5, 0.75, 0.9):
        found = np.array([claims(one, n, stickiness, random) for one in recordings for n in (5, 10) * DRAWS])
        tested = found[found[:, 0]]
        rows.append([stickiness, len(found), len(tested), f"{tested[:, 1].mean():.1%}", f"{found[:, 2].mean():.1%}"])
    print(f"{len(recordings)} recordings")
    print_table(["chance of a repeat", "draws", "tested", "a difference, of those tested", "an artefact"], rows)


if __name__ == "__main__":
    main([Path(folder) for folder in sys.argv[1:]])
