"""What the live engine claims, on real EEG: with unrelated ratings, with a planted effect, and under artefacts.

python benchmarks/claims.py [nulls] [power] [artefacts] [--sessions N]
"""

import argparse
import os
import sys
from pathlib import Path

import numpy as np

from affectlsl.notices import Notices
from affectlsl.processors.datasets import Reading, open_inputs

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from support import claims  # noqa: E402
from support.sessions import simulated_session  # noqa: E402

STUDIES = Path(os.environ.get("AFFECTLSL_DATA", ROOT.parent / "shared" / "data")) / "studies"
MUSE_STUDIES = ("muse-rest-or-game", "muse-story", "muse-eyes")


def people(*studies):
    """Each person's signal, and all their EEG joined."""
    found = []
    for study in studies:
        for person in open_inputs(STUDIES / study / "trials.csv", Reading())[0]:
            segments = list(person.segments(Notices()))
            found.append((segments[0].signal, np.concatenate([segment.samples for segment in segments])))
    return found


def nulls(sessions):
    random, everyone = np.random.default_rng(0), people(*MUSE_STUDIES[:2], "epoc-like", "insight-horror-or-music")
    counts = {order: np.zeros((2, 2)) for order in claims.ORDERS}
    for number in range(sessions):
        # Every other session is of the one person with half an hour of EEG.
        signal, samples = everyone[0 if number % 2 else random.integers(len(everyone))]
        samples = claims.stretch(samples, signal.rate, 100, random)
        for drift, eeg in enumerate((samples, claims.drifting(samples, random))):
            windows = claims.windows_of(signal, eeg)
            for order, draw in claims.ORDERS.items():
                for marked in (0, 1):
                    counts[order][drift, marked] += claims.ever_claims(
                        *windows, claims.events_of(draw(random, 100), marked)
                    )
    print(f"Of {sessions} sessions of 100 unrelated ratings, those that ever claim skill:")
    print(f"{'ratings':12} unmarked   marked  unmarked, drift  marked, drift")
    for order, table in counts.items():
        print(f"{order:12}", *(f"{count:10.0f}" for count in table.ravel()))


def power(sessions):
    random = np.random.default_rng(1)
    print("A 3 µV rhythm in the low trials, proven within 40 ratings:")
    for study in MUSE_STUDIES:
        everyone, proven = people(study), np.zeros(2)
        for number in range(sessions):
            (signal, samples), high = everyone[number % len(everyone)], claims.ORDERS["coin"](random, 40)
            eeg = claims.with_rhythm(claims.stretch(samples, signal.rate, 40, random), signal.rate, high)
            windows = claims.windows_of(signal, eeg)
            proven += [claims.ever_claims(*windows, claims.events_of(high, marked)) for marked in (False, True)]
        print(f"{study:20} unmarked {proven[0]:.0f}, marked {proven[1]:.0f} of {sessions}")


def artefacts(sessions):
    random, everyone = np.random.default_rng(2), people(MUSE_STUDIES[0])
    shares = {name: [] for name in claims.ARTEFACTS}
    for number in range(sessions // 4):
        high = np.concatenate([random.permutation([0, 0, 1, 1]) for _ in range(6)])
        simulated = simulated_session(240, number, effect=0)
        cases = [(*everyone[number % 2], 6.0), (simulated.signal, simulated.samples, 15.0)]
        cases = [
            (s, claims.with_rhythm(claims.stretch(x, s.rate, 24, random), s.rate, high, size)) for s, x, size in cases
        ]
        for name, rows in shares.items():
            rows.append([claims.confidence(*case, high, name, random) for case in cases])
    print("Windows confidently right and wrong after twelve trials: Muse EEG with a 6 µV rhythm; simulated with 15 µV")
    for name, rows in shares.items():
        print(f"{name:20}", *(f"{share:6.0%}" for share in np.mean(rows, axis=0).ravel()))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (nulls, power, artefacts)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="without any, all")
    parser.add_argument("--sessions", type=int, default=40)
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](options.sessions)
