"""How often `analyse` claims an effect where there is none.

python benchmarks/analyse_nulls.py FOLDER… [--draws N]

Real recordings of two minutes or more are cut into trials, which get conditions or numbers that have nothing to do with
the EEG. Powers, rejection and measures are those of `analyse`, with their real drift. A draw counts as a false claim if
any of its tests is claimed. The last two designs are written as files, and go through the whole of `analyse`.
"""

import copy
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import click
import edfio
import numpy as np

from affectlsl import read_recording
from affectlsl.console import print_table
from affectlsl.processors import analyse, load_pipeline
from affectlsl.processors.datasets import Reading, RecordingFile, find_recordings
from affectlsl.processors.review.running import Job, run_session
from affectlsl.processors.review.session import Session
from affectlsl.processors.review.trial_measures import measured_trials
from affectlsl.processors.study.artefacts import DEFAULT_SWING
from affectlsl.processors.study.cutting import Epoch
from affectlsl.processors.study.reliance import ARTEFACTS, rival_artefacts
from affectlsl.processors.study.study import study_of
from affectlsl.processors.study.trials import Origin, Trial
from affectlsl.recording import Eeg

SECONDS, PEOPLE, PIECES = 110, 12, 10
Random = np.random.Generator
Cuts = dict[str, list[Trial]]
"""One recording, cut in several ways."""


def cut(path: Path) -> tuple[Eeg, Cuts] | None:
    eeg = read_recording(path).eeg()
    session = run_session(RecordingFile(path, path.name), Job(load_pipeline(), by_day=True))
    if not isinstance(session, Session) or session.usable.sum() < 0.9 * SECONDS or session.coverage.missing > 1:
        return None
    edges = {
        "5 s": np.arange(0, SECONDS + 1, 5),
        "pieces": np.linspace(0, SECONDS, PIECES + 1),
        "halves": np.array([0, SECONDS / 2, SECONDS]),
        "quarters": np.linspace(0, SECONDS, 5),
        "2 s and 5 s": np.cumsum([0, *[2, 5, 5, 2] * 7]),
    }
    origin, cuts = Origin(path.name, None, None, eeg.signal.channels), {}
    for name, times in edges.items():
        session.epochs = [Epoch("", float(a), float(b)) for a, b in pairwise(times)]
        cuts[name] = measured_trials(session, eeg, origin, eeg.times[0], DEFAULT_SWING, np.zeros_like(session.usable))
    return eeg, cuts


def labelled(trials: Sequence[Trial], kinds: Sequence[str | float], **origin: object) -> Iterator[Trial]:
    for trial, kind in zip(trials, kinds, strict=True):
        own = copy.copy(trial)
        own.epoch, own.origin = replace(trial.epoch, columns={"kind": kind}), replace(trial.origin, **origin)
        yield own


def sticky(random: Random, count: int, stickiness: float, levels: Sequence[str | float]) -> list[str | float]:
    while True:
        steps = (random.random(count) > stickiness) * random.integers(1, len(levels), count)
        if steps[1:].any():
            return [levels[n % len(levels)] for n in np.cumsum(steps)]


def one_person(stickiness: float, levels: Sequence[str | float]) -> Callable[[Random, Sequence[Cuts]], list[Trial]]:
    def draw(random: Random, everyone: Sequence[Cuts]) -> list[Trial]:
        trials = everyone[0]["5 s"]
        return list(labelled(trials, sticky(random, len(trials), stickiness, levels)))

    return draw


def group(way: str, kinds: Callable[[Random, int], Sequence[str | float]], shared: bool) -> Callable[..., list[Trial]]:
    def draw(random: Random, everyone: Sequence[Cuts]) -> list[Trial]:
        count = len(everyone[0][way])
        orders = [kinds(random, count)] * PEOPLE if shared else [kinds(random, count) for _ in range(PEOPLE)]
        people = enumerate(zip(everyone, orders, strict=False))
        return [trial for n, (cuts, own) in people for trial in labelled(cuts[way], own, person=f"p{n}", file=f"p{n}")]

    return draw


def pieces(dated: bool) -> Callable[[Random, Sequence[Cuts]], list[Trial]]:
    def draw(random: Random, everyone: Sequence[Cuts]) -> list[Trial]:
        start = datetime(2026, 1, 1)
        return [
            own
            for n, trial in enumerate(everyone[0]["pieces"])
            for own in labelled(
                [trial], ["ab"[2 * n // PIECES]], file=str(n), started=start + timedelta(0, n) if dated else None
            )
        ]

    return draw


NUMBERS = [float(n) for n in range(1, 10)]
DESIGNS = {
    **{f"one person, conditions repeat {s:.0%}": one_person(s, "ab") for s in (0.5, 0.75, 0.9)},
    **{f"one person, numbers repeat {s:.0%}": one_person(s, NUMBERS) for s in (0.1, 0.75)},
    "12 people, each in a random order": group("5 s", lambda r, n: sticky(r, n, 0.5, "ab"), False),
    "12 people, sticky numbers": group("5 s", lambda r, n: sticky(r, n, 0.75, NUMBERS), False),
    "12 people, halves in a random order": group("halves", lambda r, _: r.permutation(["a", "b"]).tolist(), False),
    "12 people, the same order: AB": group("halves", lambda *_: "ab", True),
    "12 people, the same order: ABAB": group("quarters", lambda *_: "abab", True),
    "12 people, the same random order": group("5 s", lambda r, n: sticky(r, n, 0.5, "ab"), True),
    "12 people, trials of 2 s against 5 s": group("2 s and 5 s", lambda *_: "abba" * 7, True),
    "one recording in 10 pieces, dated": pieces(True),
    "one recording in 10 pieces, undated": pieces(False),
}


def write_edf(path: Path, eeg: Eeg, start: float, seconds: float) -> None:
    rate = round(eeg.signal.rate)
    columns = eeg.samples[round(start) * rate : round(start + seconds) * rate].T
    signals = zip(columns, eeg.signal.channels, strict=True)
    edfio.Edf([edfio.EdfSignal(one, rate, label=label, physical_dimension="uV") for one, label in signals]).write(path)


def copied_files(random: Random, eegs: Sequence[Eeg], folder: Path) -> None:
    """Three people's two files, under the names of twelve. Every other copy is cut anew, so its bytes differ."""
    for who, eeg in enumerate(eegs[:3]):
        for kind, start in zip("ab", random.permutation([0, 30]), strict=True):
            paths = [folder / f"p{3 * n + who:02}-cond{1 + (kind == 'b')}.edf" for n in range(4)]
            write_edf(paths[0], eeg, start, 20)
            shutil.copy(paths[0], paths[2])
            write_edf(paths[1], eeg, start, 21)
            write_edf(paths[3], eeg, start + 1, 21)


def cut_files(_: Random, eegs: Sequence[Eeg], folder: Path) -> None:
    for n in range(PIECES):
        write_edf(folder / f"{('rest', 'music')[2 * n // PIECES]}-{n % 5 + 1}.edf", eegs[0], 10 * n, 10)


def blames_artefacts(random: Random, trials: Sequence[Trial], stickiness: float) -> bool:
    high = np.array(sticky(random, len(trials), stickiness, "ab")) == "a"
    return bool(rival_artefacts(high, {n: np.array([trial.measures[n] for trial in trials]) for n in ARTEFACTS}, 0.5))


@click.command()
@click.argument("folders", nargs=-1, required=True, type=Path)
@click.option("--draws", default=400)
def main(folders: Sequence[Path], draws: int) -> None:
    paths = dict.fromkeys(file.path for file in find_recordings(folders, Reading()).files)
    eegs, everyone = zip(*filter(None, map(cut, paths)), strict=True)
    random, rows = np.random.default_rng(0), []
    for name, design in DESIGNS.items():
        chosen = ([everyone[n] for n in random.permutation(len(everyone))] for _ in range(draws))
        found = [study_of(design(random, own), ["kind"]).results for own in chosen]
        claimed = [any(one.claimed for one in results) for results in found]
        rows.append([name, draws, sum(map(bool, found)), f"{np.mean(claimed):.1%}"])
    for name, write in (("copied files", copied_files), ("one recording as rest-1…5 and music-1…5", cut_files)):
        found = []
        for _ in range(draws // 20):
            with tempfile.TemporaryDirectory() as folder:
                write(random, [eegs[n] for n in random.permutation(len(eegs))], Path(folder))
                found.append(analyse(folder, page=False).summary["results"])
        claimed = [any(row["claimed"] for row in results) for results in found]
        rows.append([name, len(found), sum(map(bool, found)), f"{np.mean(claimed):.1%}"])
    print(f"{len(everyone)} recordings")
    print_table(["design", "draws", "tested", "false claims"], rows)
    for stickiness in (0.5, 0.75, 0.9):
        blamed = [blames_artefacts(random, cuts["5 s"], stickiness) for cuts in everyone for _ in range(16)]
        print(
            f"Ratings that repeat {stickiness:.0%}: an artefact was blamed in {np.mean(blamed):.1%} of {len(blamed)}."
        )


if __name__ == "__main__":
    main()
