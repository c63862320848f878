"""The check of each kind of part."""

import copy
import json
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.conformance.rules import ConformanceError, require
from affectlsl.data.levels import credit, is_high
from affectlsl.data.targets import CLASSES, NUMBER, Target
from affectlsl.eeg.montage import MUSE
from affectlsl.errors import InputError
from affectlsl.interfaces import Adapter, Context, Examples, Feature, Filter, Model, Window
from affectlsl.recording import Reader, Recording

_FEATURE_NAMES = tuple(f"{channel}_{band}" for channel in MUSE for band in ("alpha", "beta"))
_CONTEXT = Context(MUSE, 256.0, feature_names=_FEATURE_NAMES)
_FURTHER_TARGETS = (Target("state", CLASSES, ("one", "two", "three")), Target("level", NUMBER, low=0, high=10))
_FOREIGN_HEADS = (b"", b"\x00\xff" * 64, b"XDF:\x01\x02", b"Dear diary,\n", b"time,TP9,AF7\n0,1,2\n", b"{}")


def check_filter(factory: Callable[..., Filter], context: Context = _CONTEXT, /, **options: Any) -> None:
    """A filter is causal, indifferent to chunking, and forgets on `reset`."""
    samples = _eeg(context, 4).transpose(1, 0, 2).reshape(len(context.channels), -1)
    stage = factory(context, **options)
    whole = _call(stage, samples, samples.shape)
    stage.reset()
    require(_same(stage(samples), whole), "After reset(), a filter must behave as a new one.")
    stage = factory(context, **options)
    chunks = [stage(chunk) for chunk in np.split(samples, [1, 13, 200], axis=1)]
    require(_same(np.hstack(chunks), whole), "A filter must be causal, and give the same however samples are chunked.")


def check_feature(factory: Callable[..., Feature], context: Context = _CONTEXT, /, **options: Any) -> None:
    """A feature gives one finite number a name, for each window on its own."""
    feature, windows = factory(context, **options), _eeg(context, 5)
    width = _width(feature.names)
    together = _call(feature, windows, (len(windows), width))
    again = factory(context, **options)
    singly = np.vstack([again(window[None]) for window in windows])
    require(_same(singly, together), "A feature must give the same however windows are batched.")
    _call(feature, windows[:, :, : windows.shape[2] * 3 // 4], (len(windows), width))
    with np.errstate(all="ignore"):
        flat = feature(np.zeros_like(windows))
    require(np.shape(flat) == together.shape, "A feature must take flat windows; it may give NaN for them.")


def check_adapter(factory: Callable[..., Adapter], context: Context = _CONTEXT, /, **options: Any) -> None:
    """An adapter gives one finite number a name, before and after a baseline, and the same on each run."""
    rows, good = _examples(context, 0).features, np.ones(len(context.channels))

    def run(adapter: Adapter) -> Floats:
        adjusted = []
        for index, row in enumerate(rows):
            if index == len(rows) // 2:
                adapter.baseline(rows[:index].copy())
            start = index * context.hop_seconds
            window = Window(start, start + context.window_seconds, row, 1.0, good, after_gap=not index)
            shape = (_width(adapter.names),)
            adjusted.append(_call(lambda given, w=window: adapter(replace(w, features=given)), row, shape))
        return np.array(adjusted)

    require(
        _same(run(factory(context, **options)), run(factory(context, **options))),
        "Two adapters built alike must give the same. Draw random numbers from context.seed.",
    )


def check_model(factory: Callable[..., Model], context: Context = _CONTEXT, /, **options: Any) -> None:
    """A model learns an easy task from partial ratings, and survives copying, saving and restoring."""
    first, second, unseen = (_examples(context, seed) for seed in range(3))
    second = replace(second, trials=second.trials + first.trials.max() + 1)
    lessons = [first.take(first.trials == trial) for trial in np.unique(first.trials)]
    # The first rating has one class, and one dimension.
    lessons[0].ratings[:, 0] = np.nan

    def predict(model: Model) -> Floats:
        probabilities = _call(model.predict, unseen.features, (len(unseen), 2))
        require(((probabilities >= 0) & (probabilities <= 1)).all(), "predict() must give values from 0 to 1.")
        return probabilities

    model, twin = factory(context, **options), factory(context, **options)
    for index, lesson in enumerate(lessons):
        given = copy.deepcopy(lesson)
        model.learn(given)
        require(_same(given.features, lesson.features), "learn() must leave its examples unchanged.")
        twin.learn(lesson)
        if index >= 4:
            predict(twin)
    taught = predict(model)
    require(_same(predict(twin), taught), "Models built alike must agree, whether or not they predicted in between.")
    singly = np.vstack([model.predict(row[None]) for row in unseen.features])
    require(_same(singly, taught), "predict() must give the same however windows are batched.")
    right = credit(is_high(unseen.ratings), taught).mean(axis=0)
    require(right.min() >= 0.7, f"A model must learn a plain difference in level; it got {right.min():.0%} right.")

    state = model.state()
    require(_is_plain(state), "state() may hold only JSON values and numeric arrays, under text keys.")
    restored, copied = factory(context, **options), copy.deepcopy(model)
    restored.restore(copy.deepcopy(state))
    require(_same(predict(restored), taught), "A restored model must predict as the saved one did.")
    copied.learn(second)
    require(_same(predict(model), taught), "Teaching a deep copy must leave the original as it was.")
    restored.learn(second)
    require(_same(predict(restored), predict(copied)), "A restored model must go on learning as the saved one would.")
    for target in _FURTHER_TARGETS:
        if target.kind in getattr(factory, "kinds", ()):
            _check_target(partial(factory, replace(context, targets=(target,)), **options), context, target)


def _check_target(build: Callable[[], Model], context: Context, target: Target) -> None:
    """Three of the quadrants as classes, or valence as a number."""
    taught, unseen = _examples(context, 0), _examples(context, 1)
    rows = (taught.trials % 4 < 3) | (target.kind == NUMBER)
    codes: Floats = (taught.trials[rows] % 4).astype(float) if target.classes else taught.ratings[:, 0]
    taught, features = replace(taught.take(rows), ratings=codes[:, None]), unseen.features[rows]
    model, restored = build(), build()
    for trial in np.unique(taught.trials):
        model.learn(taught.take(taught.trials == trial))
    answers = _call(model.predict, features, (len(features), target.width))
    right = answers.argmax(axis=1) == codes if target.classes else is_high(answers[:, 0]) == is_high(codes)
    require(right.mean() >= 0.7, f"A model must learn each of its `kinds`; of {target.kind} it got {right.mean():.0%}.")
    require(_is_plain(model.state()), "state() may hold only JSON values and numeric arrays, under text keys.")
    restored.restore(copy.deepcopy(model.state()))
    require(_same(restored.predict(features), answers), "A restored model must predict as the saved one did.")


def check_reader(factory: Callable[[], Reader], example: Path | str) -> None:
    """A reader reads its example, leaves other formats alone, and refuses a damaged file with `InputError`."""
    example = Path(example)
    content = example.read_bytes()
    require(factory().accepts(content[:65_536]), "accepts() must be true for the example's first bytes.")
    _check_recording(factory().read(example))
    taken = [head for head in _FOREIGN_HEADS if factory().accepts(head)]
    require(len(taken) <= 1, f"accepts() must leave other formats alone, and it takes {taken}.")
    half = len(content) // 2
    damaged = [content[:length] for length in (16, 64, half, len(content) - 3)] + [content[:half] + b"\xff?\n" * 9]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, example.name)
        for version in (version for version in damaged if factory().accepts(version[:65_536])):
            path.write_bytes(version)
            try:
                recording = factory().read(path)
            except InputError:
                continue
            except Exception as error:
                raise ConformanceError(f"A damaged file must raise InputError, not {error!r}.") from error
            _check_recording(recording)


def check_bridge(arguments: Sequence[str], stream: str, timeout: float = 60.0) -> None:
    """`affectlsl ARGUMENTS` offers well-described, well-timed EEG named `stream`, and stops and returns cleanly.

    Its device, or an emulation of it, must be sending meanwhile.
    """
    from affectlsl.conformance.bridge import run_bridge

    identities = {run_bridge(arguments, stream, timeout) for _ in range(2)}
    require(len(identities) == 1, "A bridge must keep its source_id over a restart.")


def _check_recording(recording: Recording) -> None:
    require(isinstance(recording, Recording), "read() must give a Recording.")
    for stream in recording.streams:
        shape = (len(stream.times), len(stream.spec.channels))
        require(stream.samples.shape == shape, f"'{stream.spec.name}' needs samples of shape {shape}.")
        require(np.isfinite(stream.times).all(), f"'{stream.spec.name}' needs finite times.")


def _eeg(context: Context, count: int) -> Floats:
    """Simulated (windows, channels, samples): noise with an alpha rhythm."""
    length = round(context.window_seconds * context.rate)
    noise = np.random.default_rng(0).normal(0, 10, (count, len(context.channels), length))
    noise += 8 * np.sin(2 * np.pi * 10 * np.arange(length) / context.rate)
    return noise


def _examples(context: Context, seed: int, trials: int = 16, windows: int = 10) -> Examples:
    """Trials that visit each quadrant in turn. Even features follow valence, and odd ones arousal."""
    numbers = np.repeat(np.arange(trials), windows)
    ratings = np.column_stack([numbers % 2, numbers // 2 % 2]) * 0.8 + 0.1
    width = len(context.feature_names)
    features = 2 + 5 * ratings[:, np.arange(width) % 2] + np.random.default_rng(seed).random((len(numbers), width))
    return Examples(features, ratings, numbers, np.zeros_like(numbers))


def _call(part: Callable[..., Floats], given: Floats, shape: tuple[int, ...]) -> Floats:
    passed = given.copy()
    result = part(passed)
    require(isinstance(result, np.ndarray), f"It must give a numpy array, not {type(result).__name__}.")
    require(result.shape == shape, f"From shape {given.shape} it must give {shape}, not {result.shape}.")
    require(np.isfinite(result).all(), "From ordinary input it must give finite numbers.")
    require(np.array_equal(passed, given), "It must leave its input unchanged.")
    return result.copy()


def _width(names: Sequence[str]) -> int:
    require(names and all(isinstance(name, str) for name in names), "`names` must list one text for each number.")
    require(len(set(names)) == len(names), "`names` must all differ.")
    return len(names)


def _same(one: Floats, other: Floats) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-5, atol=1e-6)


def _is_plain(state: object) -> bool:
    if isinstance(state, dict):
        return all(isinstance(key, str) and _is_plain(value) for key, value in state.items())
    if isinstance(state, list | tuple):
        return all(map(_is_plain, state))
    if isinstance(state, np.ndarray):
        return state.dtype.kind in "biuf"
    try:
        json.dumps(state, allow_nan=False)
    except (TypeError, ValueError):
        return False
    return True
