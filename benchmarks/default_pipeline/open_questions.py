"""Imbalance, useless channels, ratings during a clip, graded output and a loose electrode, under delayed ratings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from studies import STUDIES, changed

from affectlsl.bridges.simulation.participant import Participant, Schedule
from affectlsl.data.levels import USABLE, is_high
from affectlsl.data.markers import Event, parse_marker
from affectlsl.data.trials import spans_of
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import MUSE
from affectlsl.interfaces import Examples
from affectlsl.notices import Notices
from affectlsl.processors.datasets import Reading, open_inputs
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.targets.accuracy import balanced_accuracy

SEEDS = range(8)
EFFECT = 0.08
"""Weak enough that the simulated participant is about as hard to read as the real studies."""
_TRUTH, _PROBABILITY, _ESTIMATE, _MEAN_RATING, _TIME = range(5)


@dataclass(frozen=True)
class Session:
    signal: Signal
    samples: np.ndarray
    times: np.ndarray
    events: list[Event]


def simulated(seed: int, trials: int = 40, length: int = 30, high_share: float | None = 0.5) -> Session:
    participant = Participant(seed, schedule=Schedule(length, 2, high_share), effect=EFFECT)
    seconds = list(islice(participant.seconds(), trials * (length + 2) + 2))
    samples = np.concatenate([second.samples for second in seconds])
    events = [parse_marker(text, stamp) for second in seconds for stamp, text in second.markers]
    return Session(Signal(MUSE, 256), samples, np.arange(len(samples)) / 256, events)


def real(study: str) -> Iterator[Session]:
    """Each person's trials, one after another."""
    for person in open_inputs(STUDIES / study, Reading())[0]:
        segments, times, events = list(person.segments(Notices())), [], []
        for segment in segments:
            shift = (times[-1][-1] + 10 if times else 0) - segment.times[0]
            times.append(segment.times + shift)
            for (start, end, *_), rating in spans_of("rating", segment.events):
                events += [Event("trial_start", start + shift), Event("trial_end", end + shift)]
                events.append(Event("rating", end + shift, arousal=rating.arousal))
        samples = np.concatenate([segment.samples for segment in segments])
        yield Session(segments[0].signal, samples, np.concatenate(times), events)


def windows(
    session: Session, events: list[Event] | None = None, start: Examples | None = None, **changes: object
) -> np.ndarray:
    """A row for each window of a trial that a taught model predicted. `events` replaces what the engine is told."""
    engine = Engine(changed(**changes), session.signal)
    if start:
        engine.predictor.learner.learn(start)
    made = engine.run(session.samples, session.times, events or session.events)
    rows, earlier = [], []
    for (begin, end, *_), rating in spans_of("rating", session.events):
        inside = [p for p in made if p.taught[1] and begin - 0.002 <= p.window.start and p.time <= end]
        rows += [(rating.arousal, p.arousal, p.arousal_rating, np.mean(earlier or [0.5]), p.time) for p in inside]
        earlier.append(rating.arousal)
    return np.array(rows).reshape(-1, 5)


def accuracy(tables: list[np.ndarray]) -> float:
    """Within person: each table is one person's."""
    scores = [balanced_accuracy(is_high(rows[:, _TRUTH]), rows[:, _PROBABILITY]) for rows in tables]
    pairs = [(score, len(rows)) for score, rows in zip(scores, tables, strict=True) if not np.isnan(score)]
    return np.average([score for score, _ in pairs], weights=[size for _, size in pairs])


def sources() -> Iterator[tuple[str, list[Session]]]:
    yield "simulated", [simulated(seed) for seed in SEEDS]
    for study in ("muse-rest-or-game", "epoc-self-rated"):
        yield study, list(real(study))


def imbalance() -> None:
    for trials in (40, 120):
        even, skewed = (
            accuracy([windows(simulated(seed, trials, high_share=share)) for seed in SEEDS]) for share in (0.5, 0.85)
        )
        print(f"simulated, {trials} trials: {even:.3f} with half of them high, {skewed:.3f} with 85%", flush=True)


def with_noise(session: Session, seed: int) -> Session:
    """Twice the channels. The new ones are simulated EEG that follows nothing."""
    names, rate = tuple(f"Noise{n}" for n in range(len(session.signal.channels))), round(session.signal.rate)
    seconds = islice(Participant(1000 + seed, names, rate, effect=0).seconds(), len(session.times) // rate + 1)
    noise = np.concatenate([second.samples for second in seconds])[: len(session.times)]
    signal = Signal(session.signal.channels + names, session.signal.rate)
    return replace(session, signal=signal, samples=np.hstack((session.samples, noise)))


def noise_channels() -> None:
    for name, sessions in sources():
        plain = accuracy([windows(session) for session in sessions])
        noisy = accuracy([windows(with_noise(session, seed)) for seed, session in enumerate(sessions)])
        print(f"{name}: {plain:.3f}, and {noisy:.3f} with as many noise channels", flush=True)


def ratings_during_a_clip(length: int = 120, every: int = 10) -> None:
    """How much sooner both classes are known, when each clip is rated in pieces while it plays."""
    sessions = {"simulated": [simulated(seed, 6, length, None) for seed in SEEDS]}
    sessions["muse-rest-or-game"] = list(real("muse-rest-or-game"))
    for name, group in sessions.items():
        after, during = [], []
        for session in group:
            pieces = [
                Event("rating", stop, arousal=rating.arousal, start=stop - every, end=stop)
                for (start, end, *_), rating in spans_of("rating", session.events)
                for stop in np.arange(start + every, end, every)
            ]
            if len(rows := windows(session)):
                after.append(rows)
                during.append(windows(session, session.events + pieces))
        late, soon = (np.mean([rows[0, _TIME] for rows in tables]) for tables in (after, during))
        gained = np.concatenate([b[b[:, _TIME] < a[0, _TIME]] for a, b in zip(after, during, strict=True)])
        right = np.mean((gained[:, _PROBABILITY] >= 0.5) == (gained[:, _TRUTH] >= 0.5))
        print(f"{name}: first prediction after {late:.0f} s, or {soon:.0f} s when rated every {every} s;", end=" ")
        print(f"{right:.0%} right in the time gained", flush=True)


def graded_output() -> None:
    for name, sessions in sources():
        rows = np.concatenate([windows(session) for session in sessions])
        ours, mean = np.sqrt(np.mean((rows[:, [_ESTIMATE, _MEAN_RATING]] - rows[:, [_TRUTH]]) ** 2, axis=0))
        print(f"{name}: RMS error {ours:.3f}, against the running mean's {mean:.3f}", flush=True)


def loose_electrode() -> None:
    sessions = [simulated(seed) for seed in SEEDS]
    for session in sessions:
        session.samples[session.times % 300 > 200, 1] *= 40
        session.samples[session.times % 300 > 250, 1] = 0
    held, plain = (accuracy([windows(s, **changes) for s in sessions]) for changes in ({}, {"adapters": ()}))
    print(f"simulated, one electrode loose a third of the time: {held:.3f} when held, {plain:.3f} when not")


def examples(session: Session, person: int) -> Examples:
    made = Engine(changed(), session.signal).run(session.samples, session.times)
    rows = [
        (p.window.features, (np.nan, rating.arousal), 1000 * person + trial, person)
        for trial, ((start, end, *_), rating) in enumerate(spans_of("rating", session.events))
        for p in made
        if p.quality >= USABLE and start - 0.002 <= p.window.start and p.time <= end
    ]
    return Examples(*map(np.array, zip(*rows, strict=True)))


def start_from_others() -> None:
    for name, sessions in sources():
        rated = [examples(session, person) for person, session in enumerate(sessions, start=1)]
        alone, helped = [windows(session) for session in sessions], []
        for index, session in enumerate(sessions):
            rows = windows(session, start=Examples.join(rated[:index] + rated[index + 1 :]))
            helped.append(rows[np.isin(rows[:, _TIME], alone[index][:, _TIME])])
        print(f"{name}: {accuracy(alone):.3f} alone, {accuracy(helped):.3f} from the others, on the same windows")
