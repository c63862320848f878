"""Sessions with classes and numbers: alpha at three levels, and ratings that owe nothing to the EEG."""

from dataclasses import dataclass

import numpy as np

from affectlsl import Event, Signal
from affectlsl.eeg.montage import MUSE
from affectlsl.processors.engine.predictor import Predictor

STATES = ("low", "some", "much")
TARGETS = ("state=low,some,much", "level=0..10")
RATE = 128


@dataclass
class Levels:
    signal: Signal
    samples: np.ndarray
    times: np.ndarray
    events: list
    levels: np.ndarray

    def play(self, engine):
        return engine.run(self.samples, self.times, self.events)


def level_events(levels, seconds, origin=0.0, in_columns=False):
    events = []
    for number, level in enumerate(levels):
        start, end = origin + number * seconds, origin + (number + 1) * seconds
        values = {"state": STATES[level], "level": 5.0 * level}
        events += [
            Event("trial_start", start, str(number), columns=values if in_columns else {}),
            Event("trial_end", end, str(number)),
            *([] if in_columns else [Event("rating", end, str(number), ratings=values)]),
        ]
    return events


def with_alpha(samples, rate, levels, seconds, microvolts=10.0):
    """A 10 Hz rhythm of `microvolts` times each trial's level."""
    times = np.arange(len(samples)) / rate
    level = np.asarray(levels)[np.minimum(times // seconds, len(levels) - 1).astype(int)]
    return samples + (microvolts * level * np.sin(2 * np.pi * 10 * times))[:, None]


def three_levels(trials=36, seed=0, origin=1000.0, seconds=3, in_columns=False):
    random = np.random.default_rng(seed)
    levels = np.concatenate([random.permutation([0, 0, 1, 1, 2, 2]) for _ in range(trials // 6 + 1)])[:trials]
    noise = random.normal(0, 8, ((trials * seconds + 1) * RATE, len(MUSE)))
    slow = np.cumsum(random.normal(0, 3, noise.shape), axis=0)
    samples = with_alpha(0.3 * noise + slow, RATE, levels, seconds)
    times = origin + np.arange(len(samples)) / RATE
    return Levels(Signal(MUSE, RATE), samples, times, level_events(levels, seconds, origin, in_columns), levels)


def _sticky(random, count, draws):
    changes = np.r_[True, random.random(count - 1) > 0.8]
    return draws[np.maximum.accumulate(np.arange(count) * changes)]


def _blocks(random, count):
    return (np.arange(count) + random.integers(50)) // random.choice([3, 5, 10, 20])


def _walk(random, count):
    walk = np.cumsum(random.normal(size=count)) + random.choice([0, 1]) * random.normal(size=count)
    return (walk - walk.min()) / np.ptp(walk)


def _shuffled_rounds(random, count, k):
    return np.concatenate([random.permutation(k) for _ in range(count // k + 1)])[:count]


CLASS_ORDERS = {
    "independent": lambda random, count, k: random.integers(k, size=count),
    "sticky": lambda random, count, k: _sticky(random, count, random.integers(k, size=count)),
    "blocks": lambda random, count, k: _blocks(random, count) % k,
    "drifting": lambda random, count, k: np.minimum(_walk(random, count) * k, k - 1).astype(int),
    "rare": lambda random, count, k: random.choice(k, count, p=[0.07, *[0.93 / (k - 1)] * (k - 1)]),
    "rounds": _shuffled_rounds,
}
"""Ratings that owe nothing to the EEG, as one of k classes."""
NUMBER_ORDERS = {
    "independent": lambda random, count: random.random(count),
    "sticky": lambda random, count: _sticky(random, count, random.random(count)),
    "blocks": lambda random, count: random.random(100)[_blocks(random, count)],
    "drifting": _walk,
    "rare": lambda random, count: (random.random(count) < 0.12) * random.random(count),
    "rounds": lambda random, count: _shuffled_rounds(random, count, 4) / 3,
}
"""The same as numbers from 0 to 1."""


def ever_proven(pipeline, context, windows, ratings, seconds, marked):
    """For each target in `ratings`, the number of trials after which it was first proven, or None."""
    predictor = Predictor(pipeline, context)
    for number, values in enumerate(zip(*ratings.values(), strict=True)):
        start, end = number * seconds, (number + 1) * seconds
        for event in (Event("trial_start", start), Event("trial_end", end)) if marked else ():
            predictor.mark(event)
        predictor.mark(Event("rating", end, start=start, end=end, ratings=dict(zip(ratings, values, strict=True))))
    predictions = predictor.push(windows)
    predictor.settle(final=True)
    first = {}
    for name in ratings:
        place, last = predictor.tracks[name].place, len(ratings[name]) if predictor.scores[name].proven else None
        first[name] = next((int(p.time // seconds) for p in predictions if p.standings[place].proven), last)
    return first
