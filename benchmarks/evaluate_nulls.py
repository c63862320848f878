"""How often `evaluate` says "better than chance" of real EEG and ratings that have nothing to do with it.

    python benchmarks/evaluate_nulls.py [--data FOLDER] [--draws N] [--pipeline NAME] [--kind KIND] [--power]

The EEG is that of `lab-arithmetic` and `epoc-like`, cut into trials anew. In the first it changes from rest to work
two thirds of the way through, and half of all draws add a slow drift to every feature.

With `--power`, the ratings do show in the EEG: 40 trials of 5 s each get 0, 10 or 20 µV of alpha.
"""

import argparse
import os
import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from affectlsl.data.markers import DIMENSIONS, Event
from affectlsl.data.targets import CLASSES, HIGH_OR_LOW, NUMBER
from affectlsl.notices import Notices
from affectlsl.processors import Engine, load_model, save_model
from affectlsl.processors.datasets import Person, Reading, open_inputs
from affectlsl.processors.datasets.people import regular_segment, trial_events
from affectlsl.processors.evaluation.chance import against_chance
from affectlsl.processors.evaluation.extraction import extract
from affectlsl.processors.evaluation.labels import PlacedEvents, label_windows
from affectlsl.processors.evaluation.protocols import Protocol
from affectlsl.processors.evaluation.running import answer_protocol
from affectlsl.processors.pipeline import load_pipeline

ROOT = Path(__file__).resolve().parent.parent
TARGETS = {HIGH_OR_LOW: (), CLASSES: ("state=0,1,2",), NUMBER: ("level=0..1",)}


def sticky(random, people, trials, count=2):
    steps = (random.random((people, trials)) > 0.85) * random.integers(1, count, (people, trials))
    return (np.cumsum(steps, axis=1) + random.integers(count, size=(people, 1))) % count


def blocked(random, people, trials, count=2):
    length = max(1, trials // random.integers(count, 3 * count + 1))
    return np.array([random.permutation(count)[np.arange(trials) // length % count] for _ in range(people)])


def mostly_one_order(random, people, trials, count=2):
    order = np.arange(trials) * count // trials
    order = np.where(random.random((people, 1)) < 0.15, order[::-1], order)
    return np.where(random.random((people, trials)) < 0.1, random.integers(count, size=(people, trials)), order)


def tosses(share, count=2):
    """The number of heads in `count - 1` tosses, each with the probability `share(people, trials)`."""
    return lambda random, people, trials: random.binomial(count - 1, share(people, trials), (people, trials))


def wandering(keep):
    """Numbers that keep this much of their last departure from the middle."""

    def draw(random, people, trials):
        steps = random.normal(0, 0.2 * np.sqrt(1 - keep**2), (people, trials + 50))
        return np.clip(0.5 + lfilter([1], [1, -keep], steps)[:, 50:], 0, 1)

    return draw


def as_number(draw, top):
    """Levels from 0 to `top`, blurred as a slider's are."""
    return lambda random, *shape: np.clip(0.2 + 0.6 * draw(random, *shape) / top + random.normal(0, 0.05, shape), 0, 1)


def _of_classes(count):
    return {
        "independent": lambda random, *shape: random.integers(count, size=shape),
        "a rare class": lambda random, *shape: random.choice(
            count, shape, p=[0.15, 0.85] if count == 2 else [0.1, 0.45, 0.45]
        ),
        "people who differ": tosses(lambda people, _: np.resize([0.2, 0.8], (people, 1)), count),
        "sticky": lambda *arguments: sticky(*arguments, count),
        "blocks": lambda *arguments: blocked(*arguments, count),
        "drifting": tosses(lambda _, trials: np.linspace(0.1, 0.9, trials), count),
        "mostly one order": lambda *arguments: mostly_one_order(*arguments, count),
    }


RATINGS = {
    HIGH_OR_LOW: _of_classes(2),
    CLASSES: _of_classes(3),
    NUMBER: {name: as_number(draw, 2) for name, draw in _of_classes(3).items()}
    | {
        "independent": wandering(0.0),
        "a rare class": lambda random, *shape: (random.random(shape) < 0.15) * random.uniform(0.5, 1, shape),
        "wandering": wandering(0.9),
    },
}
"""For each kind of target, ways to draw (people, trials) ratings."""


class Design(NamedTuple):
    protocol: str
    people: int
    trials: int
    free_running: bool = False

    def __str__(self):
        return f"`{self.protocol}`{', free-running' * self.free_running}, {self.people} × {self.trials}"


DESIGNS = (
    Design("delayed", 1, 40),
    Design("delayed", 1, 40, free_running=True),
    Design("delayed", 6, 12),
    Design("trial", 1, 20),
    Design("stimulus", 6, 8),
    Design("person", 12, 2),
    Design("person", 6, 12),
    Design("frozen", 1, 40),
    Design("frozen", 12, 6),
)


def read_study(folder, pipeline, people=None):
    return [extract(person, pipeline) for person in open_inputs(folder, Reading())[0][:people]]


def rated_names(pipeline):
    """Valence and arousal are learned apart, so each is a draw of its own."""
    return [target.name for target in pipeline.targets] or list(DIMENSIONS)


def rated_trials(edges, names, ratings):
    """`ratings` is (names, trials)."""
    events = []
    for number, (start, end) in enumerate(pairwise(edges)):
        given = {name: float(value) for name, value in zip(names, ratings[:, number], strict=True)}
        fields = given if given.keys() <= set(DIMENSIONS) else {"ratings": given}
        events += [
            *trial_events(None, f"clip{number}", start, end),
            Event("rating", end, start=start, end=end, **fields),
        ]
    return events


def rated_anew(person, pipeline, ratings, drift=0.0):
    """The person's EEG as equal trials with these ratings, and with `drift` added to the features."""
    windows, trials = person.windows, ratings.shape[1]
    edges = windows.starts[np.arange(trials + 1) * ((len(windows) - 1) // trials)].tolist()
    placed = [PlacedEvents(rated_trials(edges, rated_names(pipeline), ratings), 0.0)]
    labels = label_windows(windows.starts, windows.ends, placed, pipeline.all_targets, 1e-3, False, Notices())
    return replace(person, windows=replace(windows, features=windows.features + drift), labels=labels)


def trained_on_tosses(person, pipeline, random):
    count = max(2, pipeline.all_targets[-1].width)
    ratings = np.array([random.permutation(12) % count for _ in rated_names(pipeline)])
    person, engine = rated_anew(person, pipeline, ratings), Engine(pipeline, person.signal)
    engine.predictor.learner.learn(person.all_examples)
    with tempfile.TemporaryDirectory() as folder:
        save_model(engine, Path(folder, "model"))
        return load_model(Path(folder, "model"))


def verdicts(people, pipeline, protocol):
    every = answer_protocol(people, pipeline, protocol)
    return [against_chance(every[name], protocol).better_than_chance for name in rated_names(pipeline)]


def claims(study, pipeline, design, draw, random):
    """One draw's verdicts. The pipeline's further target is rated, or else valence and arousal."""
    ratings = np.stack([draw(random, design.people, design.trials) for _ in rated_names(pipeline)], axis=1)
    features = study[0].windows.features
    slope = random.integers(2) * random.normal(size=features.shape[1]) * features.std(axis=0) * 2
    order = random.permutation(len(study))
    people = [study[number] for number in order[: design.people]]
    people = [
        rated_anew(person, pipeline, mine, np.outer(np.linspace(0, 1, len(person.windows)), slope))
        for person, mine in zip(people, ratings, strict=True)
    ]
    model = trained_on_tosses(study[order[-1]], pipeline, random) if design.protocol == "frozen" else None
    return verdicts(people, pipeline, Protocol.named(design.protocol, free_running=design.free_running, model=model))


def with_alpha(segment, pipeline, random, trials=40, seconds=5):
    """The segment's first 200 s, whose ratings are three amplitudes of a 10 Hz rhythm."""
    levels, rate = random.permutation(trials) % 3, round(segment.signal.rate)
    samples = segment.samples[: trials * seconds * rate]
    rhythm = np.repeat(10.0 * levels, seconds * rate) * np.sin(2 * np.pi * 10 * np.arange(len(samples)) / rate)
    ratings = levels[None] / (2 if pipeline.targets[0].kind == NUMBER else 1)
    events = rated_trials(range(0, trials * seconds + 1, seconds), rated_names(pipeline), ratings)
    changed = regular_segment(segment.name, segment.signal, samples + rhythm[:, None], events)
    return extract(Person(segment.name, (lambda _: iter([changed]),)), pipeline)


def long_segments(data):
    studies = ("muse-story", "muse-rest-or-game", "muse-sequence", "openbci-imagery")
    people = [person for name in studies for person in open_inputs(data / "studies" / name, Reading())[0]]
    segments = (segment for person in people for segment in person.segments(Notices()))
    return [segment for segment in segments if len(segment.samples) >= 200 * round(segment.signal.rate)]


def print_power(data, plain, draws, random):
    segments, protocols = long_segments(data), ("delayed", "trial")
    print(
        f"| target, on {len(segments)} recordings |", " | ".join(f"`{name}`" for name in protocols), "|\n|---|---|---|"
    )
    for kind in (CLASSES, NUMBER):
        pipeline = plain.with_flags(targets=TARGETS[kind])
        people = [with_alpha(segments[n % len(segments)], pipeline, random) for n in range(draws)]
        shares = (np.mean([verdicts([one], pipeline, Protocol.named(name)) for one in people]) for name in protocols)
        print(f"| {kind} |", *(f"{share:.0%} |" for share in shares), flush=True)


def one_round(studies, pipeline, kind, seed, number):
    """The share of claims, as (designs, ways of rating). Each round has its own seed, so more rounds only add."""
    random, study = np.random.default_rng((seed, number)), studies[number % len(studies)]
    ways = RATINGS[kind].values()
    return [[np.mean(claims(study, pipeline, design, way, random)) for way in ways] for design in DESIGNS]


def print_claims(studies, pipeline, kind, draws, seed):
    rounds = range(draws // len(rated_names(pipeline)))
    shares = np.mean([one_round(studies, pipeline, kind, seed, number) for number in rounds], axis=0)
    ways = RATINGS[kind]
    print(f"| {kind}: protocol, people × trials |", " | ".join(ways), "| all |\n" + "|---" * (len(ways) + 2) + "|")
    for name, row in (*zip(DESIGNS, shares, strict=True), ("all", shares.mean(axis=0))):
        print(f"| {name} |", *(f"{share:.1%} |" for share in (*row, row.mean())), flush=True)
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("AFFECTLSL_DATA", ROOT.parent / "shared" / "data"))
    parser.add_argument("--draws", type=int, default=100, help="for each design and kind of ratings")
    parser.add_argument("--pipeline", default="default")
    parser.add_argument("--kind", choices=TARGETS, action="append", help="of target; without it, all")
    parser.add_argument("--power", action="store_true", help="how often a real effect is found")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    pipeline, random = load_pipeline(options.pipeline), np.random.default_rng(options.seed)
    if options.power:
        print_power(options.data, pipeline, options.draws, random)
        return
    studies = [read_study(options.data / "studies" / name, pipeline) for name in ("lab-arithmetic", "epoc-like")]
    for kind in options.kind or TARGETS:
        print_claims(studies, pipeline.with_flags(targets=TARGETS[kind]), kind, options.draws, options.seed)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
