"""Classes and numbers in the live engine, on real EEG: false claims, power, response and accuracy.

python benchmarks/targets.py [nulls] [power] [response] [studies] [pyriemann] [--sessions N] [--pipeline NAME]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from affectlsl import Event, InputError
from affectlsl.processors import Engine, evaluate, load_pipeline
from affectlsl.processors.pipeline import presets

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from accuracy import TWO_CONDITIONS, write_table
from claims import MUSE_STUDIES, STUDIES, people

from support import claims, targets

SECONDS = 5
NULL_TRIALS = 80
CASES = (
    ("muse-sequence", "state", "delayed"),
    ("openbci-imagery", "state", "delayed"),
    ("muse-sequence", "length", "delayed"),
    ("muse-gestures", "state", "trial"),
    ("one-channel-artefacts", "state", "person"),
    ("muse-rest-or-game", "arousal", "delayed"),
    ("epoc-self-rated", "arousal", "delayed"),
    ("epoc-like", "valence", "delayed"),
    *((study, "arousal", "person") for study in TWO_CONDITIONS),
)


def stretch(samples, rate, seconds, random):
    return claims.stretch(samples, rate, seconds / claims.TRIAL, random)


def windows_of(pipeline, signal, samples):
    extractor = Engine(pipeline, signal).extractor
    return extractor.context, extractor.push(samples, np.arange(len(samples)) / signal.rate)


def nulls(sessions, name):
    random, everyone = np.random.default_rng(0), people(*MUSE_STUDIES[:2], "epoc-like", "insight-horror-or-music")
    counts = {order: np.zeros(2, int) for order in targets.CLASS_ORDERS}
    for number in range(sessions):
        # Every other session is of the one person with half an hour of EEG.
        signal, samples = everyone[0 if number % 2 else random.integers(len(everyone))]
        samples = stretch(samples, signal.rate, NULL_TRIALS * SECONDS, random)
        classes = (2, 3, 3, 4, 6)[number % 5]
        pipeline = load_pipeline(name).with_flags(targets=[f"state={','.join('abcdef'[:classes])}", "level=0..1"])
        windows = windows_of(pipeline, signal, claims.drifting(samples, random) if number // 2 % 2 else samples)
        for order, claimed in counts.items():
            states = ["abcdef"[code] for code in targets.CLASS_ORDERS[order](random, NULL_TRIALS, classes)]
            ratings = {"state": states, "level": targets.NUMBER_ORDERS[order](random, NULL_TRIALS)}
            proven = targets.ever_proven(pipeline, *windows, ratings, SECONDS, marked=number // 4 % 2)
            claimed += [trial is not None for trial in proven.values()]
    print(f"Of {sessions} sessions of {NULL_TRIALS} unrelated ratings, those that ever claim skill: classes, number")
    for order, claimed in counts.items():
        print(f"{order:12}", *claimed)


def power(sessions, name):
    random, pipeline = np.random.default_rng(1), load_pipeline(name).with_flags(targets=targets.TARGETS)
    print(f"Alpha of 0, 10 or 20 µV. Of {sessions} sessions, those proven within 40 trials, and the median trial:")
    for study in (*MUSE_STUDIES, "epoc-like"):
        everyone, found = people(study), []
        for number in range(sessions):
            (signal, samples), levels = everyone[number % len(everyone)], random.integers(3, size=40)
            eeg = targets.with_alpha(stretch(samples, signal.rate, 40 * SECONDS, random), signal.rate, levels, SECONDS)
            ratings = {"state": [targets.STATES[level] for level in levels], "level": 5.0 * levels}
            windows = windows_of(pipeline, signal, eeg)
            found.append(targets.ever_proven(pipeline, *windows, ratings, SECONDS, marked=number % 2))
        proven = {target: [each[target] for each in found if each[target]] for target in ratings}
        print(f"{study:20}", *(f"{target} {len(at)} ({np.median(at):.0f})" for target, at in proven.items()))


def response(sessions, name):
    """Taught 20 µV of alpha against none on eight long trials, each preset then meets changes without any marker."""
    signal, samples = people(MUSE_STUDIES[0])[0]
    print("Seconds from a change until the new state is the likelier for three windows on end: median, longest, found")
    for preset in [name] if name != "default" else presets():
        try:
            pipeline = load_pipeline(preset).with_flags(targets=["state=off,on"])
            engine = Engine(pipeline, signal)
        except InputError as error:
            print(f"{preset:20} {error.cause}")
            continue
        seconds, levels = max(40, round(4 * pipeline.window.seconds)), np.arange(18) % 2
        eeg = stretch(samples, signal.rate, len(levels) * seconds, np.random.default_rng(2))
        events = []
        for number, level in enumerate(levels[:8]):
            events.append(Event("trial_start", number * seconds, columns={"state": ("off", "on")[level]}))
            events.append(Event("trial_end", (number + 1) * seconds))
        # Stronger on some electrodes, or an average reference would remove it.
        eeg = eeg + targets.with_alpha(np.zeros(eeg.shape), signal.rate, levels, seconds, 20.0) * (1, 0.2, 0.2, 1)
        predictions = engine.run(eeg, np.arange(len(eeg)) / signal.rate, events)
        times, said = np.array([(p.time, p.targets["state"].value == "on") for p in predictions]).T
        delays = []
        for number in range(10, len(levels)):
            inside = (times > number * seconds) & (times < (number + 1) * seconds)
            steady = np.flatnonzero(np.convolve(said[inside] == levels[number], np.ones(3), "valid") == 3)
            delays += [times[inside][first] - number * seconds for first in steady[:1]]
        print(f"{preset:20} {np.median(delays):5.1f} {max(delays, default=np.nan):5.1f} {len(delays)} of 8", flush=True)


def score(study, target, protocol, preset, code=None):
    with tempfile.TemporaryDirectory() as folder:
        table = write_table(STUDIES / study, Path(folder, "trials.csv"))
        found = evaluate(table, preset, protocol, targets=[target], code=code).summary["results"][target]
    within = found["within_person"]
    return f"{within.get('r') or within['balanced_accuracy']:.3f}" + "*" * found["better_than_chance"]


def studies(sessions, name):
    print("Within person, with * where better than chance: default, riemann")
    for case in CASES:
        print(*case, *(score(*case, preset) for preset in ("default", "riemann")), sep=" | ", flush=True)


def pyriemann(sessions, name):
    for case in CASES[:2]:
        print(*case, score(*case, "riemann", Path(__file__).with_name("targets_pyriemann.py")), sep=" | ", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (nulls, power, response, studies, pyriemann)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="without any, all")
    parser.add_argument("--sessions", type=int, default=40)
    parser.add_argument("--pipeline", default="default")
    options = parser.parse_args()
    for part in options.parts or parts:
        parts[part](options.sessions, options.pipeline)
