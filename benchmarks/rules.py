"""How quick triggers are, and what rules cost the engine: python benchmarks/rules.py [step] [chatter] [cost]

The EEG is real, from AFFECTLSL_DATA (default ../shared/data). `benchmarks/speed` adds the way through LSL and OSC.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np

from affectlsl import read_recording
from affectlsl.processors import Engine, load_pipeline

DATA = Path(os.environ.get("AFFECTLSL_DATA", Path(__file__).parents[2] / "shared/data"))
FILES = sorted((DATA / "studies/lab-arithmetic").glob("*.edf"))
BANDS = ("delta", "theta", "alpha", "beta", "gamma")


def engine(signal, measures=(), triggers=(), hop=0.125) -> Engine:
    return Engine(load_pipeline().with_window(None, hop).with_flags(measures=measures, triggers=triggers), signal)


def step(microvolts: float = 30.0) -> None:
    """A 10 Hz rhythm is added for 4 s in every 10. The threshold lies halfway up the step in power."""
    delays, extra = [], 0
    for path in FILES:
        eeg = read_recording(path).eeg()
        times = eeg.times - eeg.times[0]
        usual = np.nanmedian([p.measures["a"] for p in engine(eeg.signal, ["a=power(alpha)"]).run(eeg.samples, times)])
        onsets = np.arange(5, times[-1] - 10, 10.03)
        is_on = ((times[:, None] >= onsets) & (times[:, None] < onsets + 4)).any(axis=1)
        samples = eeg.samples + (is_on * microvolts * np.sin(20 * np.pi * times))[:, None]
        found = engine(eeg.signal, triggers=[f"up: power(alpha) > {usual + microvolts**2 / 4}"]).run(samples, times)
        fired = np.array([p.time for p in found if p.triggers])
        own = [fired[(fired > onset) & (fired < onset + 4)] - onset for onset in onsets]
        delays += [each[0] if len(each) else np.inf for each in own]
        extra += len(fired) - sum(len(each) > 0 for each in own)
    median, high, worst = np.percentile(delays, [50, 95, 100], method="lower")
    print(f"step to trigger, {len(delays)} steps: {median:.2f} s median, {high:.2f} s at 95%, {worst:.2f} s at worst")
    print(f"step to trigger: {np.isinf(delays).sum()} missed, {extra} firings besides")


def chatter() -> None:
    """The worst case: the threshold lies at the median of a minute's rest."""
    for formula in ("power(alpha)", "smooth(power(alpha), 3)", "calm"):
        counts = []
        for path in FILES:
            eeg = read_recording(path).eeg()
            rest = eeg.samples[: round(60 * eeg.signal.rate)], eeg.times[: round(60 * eeg.signal.rate)]
            values = np.array([p.measures["x"] for p in engine(eeg.signal, [f"x={formula}"]).run(*rest)])
            above = values > (middle := np.nanmedian(values))
            found = engine(eeg.signal, triggers=[f"up: {formula} > {middle}"]).run(*rest)
            counts.append(((above[1:] & ~above[:-1]).sum(), sum(len(p.triggers) for p in found)))
        crossings, firings = np.mean(counts, axis=0)
        print(f"{formula} at its median: {crossings:.1f} upward crossings and {firings:.1f} firings a minute")


def cost() -> None:
    """Two engines take each chunk in turn, so that a busy computer slows both alike."""
    eeg = read_recording(DATA / "studies/muse-eyes/p05-closed.csv.gz").eeg()
    measures = [
        f"{band}{n}=smooth(log(power({band}, {pair}) / power(1, 45, {pair})), 1)"
        for band in BANDS
        for n, pair in enumerate(("TP9, TP10", "AF7, AF8"))
    ]
    triggers = [f"{name}_high: rank({name}, 120) > 0.7 for 3" for name in (text.split("=")[0] for text in measures)]
    for hop in (1.0, 0.125):
        engines, spent = (engine(eeg.signal, hop=hop), engine(eeg.signal, measures, triggers, hop)), [[], []]
        size = round(hop * eeg.signal.rate)
        turns = list(zip(engines, spent, strict=True))
        for first in range(0, len(eeg.times), size):
            turns.reverse()  # The second finds the caches warm.
            for each, own in turns:
                started = time.thread_time()
                each.push(eeg.samples[first : first + size], eeg.times[first : first + size])
                own.append(1e6 * (time.thread_time() - started))
        plain, ruled = np.median(np.array(spent)[:, : len(spent[0]) // 2 * 2].reshape(2, -1, 2).mean(axis=2), axis=1)
        print(f"--hop {hop}: {plain:.0f} µs a window, and {ruled / plain - 1:.0%} more with ten formulas and triggers")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (step, chatter, cost)}
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Choose from {', '.join(PARTS)}, not {', '.join(unknown)}.")
    for wanted in sys.argv[1:] or PARTS:
        PARTS[wanted]()
