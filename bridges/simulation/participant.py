"""A simulated participant: EEG that follows a hidden valence and arousal, with trials and ratings."""

import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy import signal

from affectlsl.arrays import Floats
from affectlsl.data.levels import is_high
from affectlsl.data.markers import Event, format_marker
from affectlsl.eeg.montage import MUSE

from .pulse import Pulse

_RHYTHMS = {"theta": (4, 7), "alpha": (8.5, 11.5), "beta": (16, 28), "gamma": (32, 42)}
_BACKGROUND_CORNERS = (0.5, 2, 8, 32)
_MOOD_SECONDS = 0.7
_CUE_GAIN = 0.5
_IDLE_SECONDS, _WANDER_SECONDS, _MOST_CLASSES = 10, 15, 64
_BLINK_SECONDS = 0.3
_BLINKS_A_SECOND = 0.2
_QUADRANTS = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])
_NEUTRAL = np.full(2, 0.5)
_LEVEL = re.compile(r"(?<![a-z])(high|low)(?:[\s_.-]?(valence|arousal))?(?![a-z])")


@dataclass(frozen=True)
class Schedule:
    trial_seconds: int = 6
    rest_seconds: int = 2
    """Before each trial. The last one's rating is given halfway through."""
    high_share: float | None = None
    """The chance of a high trial in each dimension. Without it, the quadrants come equally often, shuffled."""


@dataclass(frozen=True)
class Second:
    """One second of the session."""

    samples: Floats
    """(samples, channels), in microvolts around zero."""
    markers: list[tuple[float, str]]
    """Each with its time in seconds from the session's start."""
    blinks: list[float] = field(default_factory=list)
    """The times of their peaks."""
    beats: list[float] = field(default_factory=list)
    """The times of the heart's beats. The last may lie in the next second."""


class _Noise:
    """Endless noise of unit variance through a filter."""

    def __init__(self, sections: Floats, channels: int, random: np.random.Generator) -> None:
        self._sections, self._random = sections, random
        self._state = np.zeros((len(sections), 2, channels))
        self._gain = 1 / np.linalg.norm(signal.sosfilt(sections, np.eye(1, 8192)[0]))

    def take(self, length: int) -> Floats:
        white = self._random.standard_normal((length, self._state.shape[2]))
        shaped: Floats
        shaped, self._state = signal.sosfilt(self._sections, white, axis=0, zi=self._state)
        return shaped * float(self._gain)


class Participant:
    """Arousal trades alpha for beta and gamma; valence moves alpha from left to right.

    `effect` scales both. At 1 they are far clearer than in real people, and at 0 the EEG tells nothing.
    In the trials that are not `readable`, the body follows a state that has nothing to do with the rating.
    """

    def __init__(
        self,
        seed: int = 0,
        channels: tuple[str, ...] = MUSE,
        rate: int = 256,
        schedule: Schedule | None = None,
        effect: float = 1.0,
        mains: float = 50.0,
        readable: float = 1.0,
    ) -> None:
        self._random, self._choices, heart, self._lapses = np.random.default_rng(seed).spawn(4)
        self.pulse = Pulse(heart)
        self._readable = readable
        self._felt, self._is_led = _NEUTRAL, False
        self._rate, self._schedule, self._effect, self._mains = rate, schedule or Schedule(), effect, mains
        width = len(channels)
        self._side = np.array([0 if not c[-1].isdigit() else -1 if int(c[-1]) % 2 else 1 for c in channels])
        # A blink makes the forehead positive. A Muse has its reference there, so its channels all dip.
        front = [1.0 if c.startswith(("Fp", "AF")) else 0.7 if c.startswith("F") else 0.2 for c in channels]
        self._near_eyes = np.full(width, -1.0) if set(channels) <= set(MUSE) else np.array(front)
        self._gains = self._random.uniform(0.8, 1.25, width)
        # Equal parts of low-passed noise, with corners evenly spread in log frequency, add up to 1/f.
        self._background = [
            _Noise(signal.butter(1, corner, fs=rate, output="sos"), width, self._random)
            for corner in _BACKGROUND_CORNERS
        ]
        self._rhythms = {
            name: _Noise(signal.butter(2, band, "bandpass", fs=rate, output="sos"), width, self._random)
            for name, band in _RHYTHMS.items()
        }
        self._mood = np.zeros(2)
        self._cued = self._pattern = np.zeros((len(_RHYTHMS), width))
        """The logarithm of each rhythm's gain at each electrode: as the cue asks, and as it is now."""
        self._met: dict[tuple[str, str], Floats] = {}
        self._idle_seconds = 0.0

    def seconds(self) -> Iterator[Second]:
        """The session, without end. Its own trials stop once it is given another program's to `follow`."""
        clock = count()
        rating: str | None = None
        for number, state in enumerate(self._states(), start=1):
            rest, length = self._schedule.rest_seconds, self._schedule.trial_seconds
            shown = self._shown(state)
            for step in range(rest + length):
                if self._is_led:
                    yield from self.following(next(clock))
                start = next(clock)
                markers = []
                if rating and step == rest // 2:
                    markers.append((start + 0.5 * (rest % 2), rating))
                if step == rest:
                    stimulus = "simulated-" + "-".join("high" if is_high(level) else "low" for level in state)
                    markers.append((start, format_marker("trial_start", trial=str(number), stimulus=stimulus)))
                if step == rest + length - 1:
                    markers.append((start + 1, format_marker("trial_end", trial=str(number))))
                yield self._second(start, shown if step >= rest else _NEUTRAL, markers)
            valence, arousal = np.round(np.clip(state + self._choices.normal(0, 0.04, 2), 0, 1), 2).tolist()
            rating = format_marker("rating", trial=str(number), valence=valence, arousal=arousal)

    def following(self, first: int = 0) -> Iterator[Second]:
        """A session without end, and without markers. The trials are another program's, given to `follow`.

        Left alone for a while, the participant goes through the classes that those trials named, one after another.
        """
        for start in count(first):
            self._idle_seconds += 1
            if self._met and self._idle_seconds >= _IDLE_SECONDS:
                turn = int(self._idle_seconds - _IDLE_SECONDS) // _WANDER_SECONDS
                self._cued = list(self._met.values())[turn % len(self._met)]
            yield self._second(start, self._felt, [])

    def follow(self, event: Event) -> None:
        """Feel what a trial's stimulus names, until the trial ends.

        "high-arousal" sets one dimension, "high-low" valence and then arousal, and a lone "high" or "low" both.
        Each further key of the marker, such as state=focused or pain=7, has a pattern of rhythms of its own.
        """
        self._is_led = True
        if event.kind != "rating":
            words = _LEVEL.findall((event.stimulus or "").lower()) if event.kind == "trial_start" else []
            bare = [word for word, dimension in words if not dimension]
            named = {"valence": bare[0], "arousal": bare[-1]} if bare else {}
            named |= {dimension: word for word, dimension in words}
            signs = np.array([{"high": 1, "low": -1}.get(named.get(key, ""), 0) for key in ("valence", "arousal")])
            self._felt = self._shown(0.5 + signs * self._choices.uniform(0.2, 0.45, 2)) if words else _NEUTRAL
            cues = event.columns if event.kind == "trial_start" and not any(name for _, name in words) else {}
            patterns = [_pattern_of(key, value, self._cued.shape) for key, value in cues.items()]
            is_readable = bool(patterns) and self._lapses.random() < self._readable
            self._cued = np.sum(patterns, axis=0) / math.sqrt(len(patterns)) if is_readable else 0 * self._cued
            self._idle_seconds = -math.inf if event.kind.endswith("_start") else 0.0
            for (key, value), pattern in zip(cues.items(), patterns, strict=True):
                if isinstance(value, str) and len(self._met) < _MOST_CLASSES:
                    self._met[key, value] = pattern

    def _shown(self, state: Floats) -> Floats:
        if self._lapses.random() < self._readable:
            return state
        unrelated: Floats = 0.5 + self._lapses.choice([-1, 1], 2) * self._lapses.uniform(0.2, 0.45, 2)
        return unrelated

    def _states(self) -> Iterator[Floats]:
        """Each trial's hidden (valence, arousal), from 0 to 1."""
        for number in count():
            if self._schedule.high_share is not None:
                block = np.where(self._choices.random((4, 2)) < self._schedule.high_share, 1, -1)
            elif number == 0:
                # One dimension changes at a time, so that the first ratings do not confound the two.
                block = self._choices.choice([-1, 1], 2) * _QUADRANTS
            else:
                # In a shorter block, the earlier ratings would give the later ones away.
                block = self._choices.permutation(np.tile(_QUADRANTS, (3, 1)))
            yield from 0.5 + block * self._choices.uniform(0.2, 0.45, block.shape)

    def _second(self, start: int, state: Floats, markers: list[tuple[float, str]]) -> Second:
        length = self._rate
        elapsed = np.arange(1, length + 1)[:, None] / length
        target = 2 * self._effect * (state - 0.5)
        mood = target + (self._mood - target) * np.exp(-elapsed / _MOOD_SECONDS)
        self._mood = mood[-1]
        valence, arousal = mood[:, :1], mood[:, 1:]
        amplitudes = {
            "theta": 3.0,
            "alpha": 7.0 * np.exp(-0.6 * arousal + 0.9 * valence * self._side),
            "beta": 4.0 * np.exp(0.6 * arousal),
            "gamma": 2.0 * np.exp(0.5 * arousal),
        }
        eeg = np.sum([5.0 * noise.take(length) for noise in self._background], axis=0)
        cued = self._effect * self._cued
        patterns = cued + (self._pattern - cued) * np.exp(-elapsed / _MOOD_SECONDS)[:, :, None]
        self._pattern = patterns[-1]
        for row, (name, noise) in enumerate(self._rhythms.items()):
            eeg += amplitudes[name] * np.exp(patterns[:, row]) * noise.take(length)
        eeg += 6.0 * np.sin(2 * np.pi * self._mains * (start + elapsed))
        blinks = []
        if self._random.random() < _BLINKS_A_SECOND:
            blink = 120.0 * np.hanning(round(_BLINK_SECONDS * length))
            onset = self._random.integers(length - len(blink))
            eeg[onset : onset + len(blink)] += np.outer(blink, self._near_eyes)
            blinks.append(start + float(onset + len(blink) / 2) / length)
        return Second(eeg * self._gains, markers, blinks, self.pulse.beat_until(start + 1, float(arousal[-1, 0])))


def _pattern_of(key: str, value: object, shape: tuple[int, ...]) -> Floats:
    """It follows from the words alone, so that a model learned in one simulated session fits the next."""
    if isinstance(value, int | float):
        # The scale is not known, so every scale is squeezed into a range that EEG can have.
        words, level = key, min(max(math.asinh(2 * value) / 2 - 1, -2.0), 2.0)
    else:
        words, level = f"{key}={value}", 1.0
    signs: Floats = np.random.default_rng(zlib.crc32(words.casefold().encode(errors="replace"))).choice([-1, 1], shape)
    return _CUE_GAIN * level * signs
