"""The contracts of a pipeline's replaceable parts.

A part is a class, registered under an entry point and built as `Part(context, **options)`. Its options are
its annotated keyword-only arguments, and come from the preset. Parts are pure: no I/O, threads or clock.
How windows are batched must not change a result.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from affectlsl.arrays import Floats, Integers, Values
from affectlsl.data.measures import Measure as Measure
from affectlsl.data.measures import Measures
from affectlsl.data.targets import DEFAULT_TARGETS, Target
from affectlsl.notices import Notices

State = dict[str, Any]
"""JSON values and numeric numpy arrays, nested in dictionaries and lists."""


@dataclass(frozen=True)
class Context:
    """What a part is built for."""

    channels: tuple[str, ...]
    rate: float
    window_seconds: float = 1.0
    hop_seconds: float = 1.0
    feature_names: tuple[str, ...] = ()
    """The input of an adapter or a model."""
    seed: int = 0
    notices: Notices = field(default_factory=Notices, compare=False)
    targets: tuple[Target, ...] = DEFAULT_TARGETS
    """What a model learns, in the order of its ratings and answers."""


@dataclass(slots=True)
class Window:
    """A stretch of EEG as `features`, (features,), with a quality from 0 to 1, overall and as (channels,)."""

    start: float
    """The time of its first sample."""
    end: float
    """The time of its last sample."""
    features: Floats
    quality: float
    channel_quality: Floats
    after_gap: bool = False
    artefact: float = 0.0
    """From 0 to 1, how far muscle or noise rules it."""
    fingerprint: Values = field(default_factory=lambda: np.empty(0, np.uint64))
    """Made from its samples. By it the same EEG is recognised."""
    measures: Measures = field(default_factory=Measures)
    """Of the body, by label. An adapter sees them only in a pipeline with a feature that is made from them."""
    bands: Floats = field(default_factory=lambda: np.empty(0))
    """Each electrode's absolute band powers in µV², in the order of the engine's labels for them."""


@dataclass(frozen=True)
class Examples:
    """Rated windows, in the order to learn them."""

    features: Floats
    """(windows, features)"""
    ratings: Floats
    """(windows, targets): codes, NaN where not rated. Valence and arousal run from 0 to 1, high from 0.5 up."""
    trials: Integers
    """(windows,): the same number for windows that share a rating, and new with each call of `learn`."""
    people: Integers
    """(windows,): 0 for the wearer, and from 1 up for other people."""

    def __len__(self) -> int:
        return len(self.features)

    def take(self, rows: Any) -> "Examples":
        return Examples(self.features[rows], self.ratings[rows], self.trials[rows], self.people[rows])

    def rated(self, dimension: int) -> "Examples":
        return self.take(~np.isnan(self.ratings[:, dimension]))

    @classmethod
    def join(cls, parts: Sequence["Examples"]) -> "Examples":
        return cls(**{key: np.concatenate([vars(part)[key] for part in parts]) for key in vars(parts[0])})


class Filter(Protocol):
    """Entry point `affectlsl.filters`."""

    def __call__(self, samples: Floats) -> Floats:
        """Filter the next finite (channels, samples) causally, leaving the input unchanged."""

    def reset(self) -> None:
        """Forget the past: the next samples follow a gap."""


class Feature(Protocol):
    """Entry point `affectlsl.features`.

    One that is made from the measures of the body also has `from_measures(measures)`, which the engine then calls
    instead, with one `Measures` for each window, in order.
    """

    names: Sequence[str]

    def __call__(self, windows: Floats) -> Floats:
        """From filtered (windows, channels, samples) to (windows, names). A short trial's window is shorter."""


class Adapter(Protocol):
    """Entry point `affectlsl.adapters`: adjusts features by what came before, without ratings.

    It may also have `mark(event)`, which gets each trial and baseline event, possibly ahead of its time.
    """

    names: Sequence[str]

    def __call__(self, window: Window) -> Floats:
        """The next window's adjusted features."""

    def baseline(self, features: Floats) -> None:
        """A baseline has ended. These are its good windows, (windows, features), as this adapter got them."""


class Model(Protocol):
    """Entry point `affectlsl.models`. It must survive `copy.deepcopy`.

    As it stands it learns valence and arousal, and further copies of it serve any other target. A class that has
    `kinds`, such as `("classes", "number")`, is instead built for each target of those kinds. It finds the target in
    `context.targets`, and answers with `target.width` columns.
    """

    def learn(self, examples: Examples) -> None:
        """Add to what is known. One class, or one dimension, may be all there is so far."""

    def predict(self, features: Floats) -> Floats:
        """From (windows, features) to (windows, 2): the probability of high valence and of high arousal."""

    def state(self) -> State:
        """All that `restore` needs to make a new model predict and learn exactly as this one."""

    def restore(self, state: State) -> None: ...
