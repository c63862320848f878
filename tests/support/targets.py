"""Simulated sessions in which alpha has one of three levels, rated as classes and as a number."""

from dataclasses import dataclass

import numpy as np

from affectlsl import Event, Signal
from affectlsl.eeg.montage import MUSE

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
