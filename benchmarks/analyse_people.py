"""How the time and memory of a whole study grow with its people. The study is the tutorial's, and is simulated.

python benchmarks/analyse_people.py [PEOPLE…]
"""

import runpy
import sys
import tempfile
from pathlib import Path

from reading import measure

from affectlsl.console import print_table

write_study = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "own_study.py"))["write_study"]
FLAGS = ("--onset", "stim_onset/{image}", "--epoch", "0:3", "--baseline=-1:0", "--compare", "kind")


def main(sizes: list[int]) -> None:
    rows = []
    for people in sizes:
        with tempfile.TemporaryDirectory() as name:
            write_study(folder := Path(name), people)
            files = {"join": "beh/{person}_*.csv", "trials": "t.csv", "results": "r.csv", "report": "r.html"}
            named = (f"--{flag}={folder / file}" for flag, file in files.items())
            figures = measure("-m", "affectlsl", "analyse", folder / "study", *FLAGS, *named)
            rows.append([people, *(f"{one:.3g}" for one in (*figures, (folder / "r.html").stat().st_size / 1e6))])
    print_table(["people", "seconds", "CPU seconds", "peak GB", "page MB"], rows)


if __name__ == "__main__":
    main([int(people) for people in sys.argv[1:]] or [20, 200])
