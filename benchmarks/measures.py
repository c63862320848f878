"""How valid the measures are on real recordings: python benchmarks/measures.py [PART...]

The parts are calm, heart, rmssd, blinks, gestures and head.
The recordings are in AFFECTLSL_DATA (default ../shared/data). All values come from the engine, as they would live.
"""

import csv
import os
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from affectlsl.data.markers import Event
from affectlsl.data.streams import Channel, StreamSpec
from affectlsl.eeg.intake import Signal
from affectlsl.formats.dispatch import read_recording
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.pipeline import load_pipeline
from affectlsl.recording import RecordedStream
from affectlsl.sides import recorded_sides

DATA = Path(os.environ.get("AFFECTLSL_DATA", Path(__file__).parents[2] / "shared/data"))
STUDIES = ("lab-arithmetic", "muse-story", "muse-eyes", "insight-horror-or-music")
OTHER_STUDIES = ("muse-rest-or-game", "epoc-self-rated")


def measured(signal, samples, times=None, events=(), sides=()) -> dict[str, np.ndarray]:
    times = np.arange(len(samples)) / signal.rate if times is None else times
    predictions = Engine(load_pipeline(), signal).run(samples, times, events, sides)
    table = np.array([(p.time, p.quality, bool(p.measures.withheld), *p.measures.row) for p in predictions])
    return dict(zip(("time", "quality", "withheld", *predictions[0].measures), table.T, strict=True))


def of_file(path: Path) -> dict[str, np.ndarray]:
    recording = read_recording(path)
    eeg = recording.eeg()
    return measured(eeg.signal, eeg.samples, eeg.times, sides=recorded_sides(recording, eeg))


def of_ppg(values: np.ndarray, times: np.ndarray, rate: float) -> dict[str, np.ndarray]:
    """Beside one channel of noise, since the engine needs some EEG."""
    ppg = RecordedStream(StreamSpec("PPG", "PPG", (Channel(""),) * values.shape[1], rate), values, times)
    eeg_times = np.arange(times[0], times[-1], 1 / 32)
    return measured(
        Signal(("Cz",), 32), np.random.default_rng(0).normal(0, 9, (len(eeg_times), 1)), eeg_times, (), [ppg]
    )


def table(name: str) -> np.ndarray:
    return np.genfromtxt(DATA / "body" / f"{name}.csv.gz", delimiter=",", names=True)


def people(study: str):
    """Each person's signal, baseline samples, and trials as whole seconds of samples with whether arousal was low."""
    rows = defaultdict(list)
    with (DATA / "studies" / study / "trials.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["arousal"]:
                rows[row["person"]].append(row)
    for own in rows.values():
        eegs, trials = (
            {name: read_recording(DATA / "studies" / study / name).eeg() for name in {r["file"] for r in own}},
            [],
        )
        for row in own:
            eeg = eegs[row["file"]]
            rate = round(eeg.signal.rate)
            start, end = int(row["start"] or 0), int(row["end"] or len(eeg.times) // rate)
            is_low = float(row["arousal"]) < (float(row["scale_min"]) + float(row["scale_max"])) / 2
            trials.append((eeg.samples[start * rate : end * rate], is_low))
        if len({is_low for _, is_low in trials}) == 2:
            yield Signal(eeg.signal.channels, rate), eeg.samples[: int(row.get("baseline_end") or 0) * rate], trials


def calm_of(signal, baseline, trials) -> tuple[np.ndarray, np.ndarray]:
    """For the trials played without a pause after the baseline: whether arousal was low, and calm."""
    seconds = len(baseline) // round(signal.rate)
    events = [Event("baseline_start", 0), Event("baseline_end", seconds)]
    calm = measured(signal, np.concatenate([baseline, *(samples for samples, _ in trials)]), events=events)["calm"]
    low = np.concatenate([np.full(len(samples) // round(signal.rate), is_low) for samples, is_low in trials])
    known = np.isfinite(calm[seconds:])
    return low[known], calm[seconds:][known]


def calm() -> None:
    means = []
    for study in STUDIES + OTHER_STUDIES:
        scores = []
        for signal, baseline, trials in people(study):
            apart = map(np.concatenate, zip(*(calm_of(signal, baseline, [trial]) for trial in trials), strict=True))
            joined = (roc_auc_score(*calm_of(signal, baseline, order)) for order in (trials, trials[::-1]))
            scores.append((roc_auc_score(*apart), *joined))
        means.append(np.mean(scores, axis=0))
        print(f"calm AUC (apart, joined, reversed), {study}, {len(scores)} people: {means[-1].round(2)}", flush=True)
    print(f"calm AUC, mean of the first four: {np.mean(means[: len(STUDIES)], axis=0).round(3)}")


def heart() -> None:
    for pattern in ("finger", "wrist-p??"):
        rows = []
        for path in sorted((DATA / "body").glob(f"{pattern}.csv.gz")):
            name = path.name.split(".")[0]
            ppg, beats = table(name), table(f"{name}-beats")
            found = of_ppg(ppg["PPG"][:, None], ppg["time"], round(1 / np.median(np.diff(ppg["time"]))))
            for end, rate in zip(found["time"], found["heart_rate"], strict=True):
                intervals = beats["interval"][(beats["time"] > end - 12) & (beats["time"] <= end)]
                if len(intervals):
                    rows.append((rate - 60 / intervals.mean(), intervals.sum() > 9))
        errors, clean = np.array(rows).T
        for label, some in (("reference beats fill 9 of 12 s", errors[clean == 1]), ("any reference beat", errors)):
            shown = some[np.isfinite(some)]
            right = np.mean(np.abs(shown) <= 5)
            print(f"heart rate, {pattern}, {label}: shown in {len(shown) / len(some):.1%}, within 5 bpm {right:.1%}")
    for name in ("muse-rest", "muse-vr"):
        ppg = table(f"{name}-ppg")
        rates = of_ppg(np.column_stack([ppg[f"PPG{n}"] for n in (1, 2, 3)]), ppg["lsl_unix_ts"], 64)["heart_rate"][12:]
        usual = np.nanpercentile(rates, [5, 95]).round()
        print(f"heart rate, {name}: shown in {np.isfinite(rates).mean():.0%}, 5th to 95th percentile {usual}")
    errors = []
    for path in sorted((DATA / "studies/muse-story").glob("p*")):
        found = of_file(path)
        app = next(stream for stream in read_recording(path).streams if "Heart_Rate" in stream.spec.labels)
        theirs = np.interp(found["time"], app.times, app.samples[:, app.spec.labels.index("Heart_Rate")])
        errors += list((found["heart_rate"] - theirs)[12:])
    shown = np.array(errors)[np.isfinite(errors)]
    right = np.mean(np.abs(shown) <= 5)
    print(f"heart rate, muse-story: shown in {len(shown) / len(errors):.0%}, within 5 bpm of the app's {right:.0%}")
    white = np.random.default_rng(0).normal(size=(900 * 64, 3))
    pink = np.fft.irfft(np.fft.rfft(white, axis=0) / np.sqrt(np.arange(len(white) // 2 + 1) + 1)[:, None], axis=0)
    for name, noise in (("white", white), ("pink", pink), ("brown", white.cumsum(axis=0))):
        rates = of_ppg(noise, np.arange(len(noise)) / 64, 64)["heart_rate"]
        print(f"heart rate, {name} noise: shown in {np.isfinite(rates).mean():.1%}")


def rmssd() -> None:
    import neurokit2

    ppg = table("finger")
    found = of_ppg(ppg["PPG"][:, None], ppg["time"], 100)
    ends, ours = found["time"][60:], found["rmssd"][60:]
    peaks = neurokit2.ppg_findpeaks(neurokit2.ppg_clean(ppg["PPG"], 100), 100)["PPG_Peaks"] / 100
    ecg = table("finger-beats")["time"]
    # The ECG has misplaced R peaks. The usual rule leaves out a change of more than a fifth of an interval.
    references = (("the ECG", ecg, np.inf), ("the ECG, corrected", ecg, 0.2), ("NeuroKit2", peaks, np.inf))
    for name, beats, most in references:
        changes = (np.diff(beats[(beats > end - 60) & (beats <= end)], 2) for end in ends)
        limit = most * np.median(np.diff(beats))
        ratios = ours / [1000 * np.sqrt(np.mean(each[np.abs(each) <= limit] ** 2)) for each in changes]
        near = np.mean(np.abs(ratios - 1) <= 0.15)
        print(f"rmssd over that of {name}: {np.median(ratios):.2f} at the median, within 15% in {near:.0%} of windows")


def blinks() -> None:
    counts = [int(np.nansum(of_file(path)["blinks"])) for path in sorted((DATA / "body").glob("blinks-*"))]
    print(f"blinks, of 50 cued in each file: {counts}")
    for eyes in ("closed", "open"):
        rates = [60 * np.nanmean(of_file(path)["blinks"]) for path in (DATA / "studies/muse-eyes").glob(f"*-{eyes}*")]
        print(f"blinks a minute, eyes {eyes}: {np.median(rates):.1f} at the median, {max(rates):.1f} at most")


def cued(study: str, label: str) -> dict[str, list[float]]:
    """For each cued state, the count in each of its trials."""
    counts, found = defaultdict(list), {}
    with (DATA / "studies" / study / "trials.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["file"] not in found:
                eeg = read_recording(DATA / "studies" / study / row["file"]).eeg()
                engine = Engine(load_pipeline().with_window(None, 0.125), eeg.signal)
                predictions = engine.run(eeg.samples, eeg.times - eeg.times[0])
                found[row["file"]] = np.array([(p.time, p.measures[label]) for p in predictions]).T
            times, values = found[row["file"]]
            counts[row["state"]].append(np.nansum(values[(times >= float(row["start"])) & (times < float(row["end"]))]))
    return counts


def gestures() -> None:
    for study in ("muse-gestures", "one-channel-artefacts"):
        for label in ("clenches", "double_blinks"):
            shown = (f"{s} {c.count(1)}/{np.count_nonzero(c)}/{len(c)}" for s, c in cued(study, label).items())
            print(f"{label}, {study} (trials with exactly one/with any/in all): {', '.join(shown)}")
    closed = [of_file(path) for path in (DATA / "studies/muse-eyes").glob("*-closed*")]
    for label in ("clenches", "double_blinks"):
        rates = [60 * np.nanmean(found[label]) for found in closed]
        print(f"{label} a minute, eyes closed: {np.median(rates):.1f} at the median, {max(rates):.1f} at most")


def head() -> None:
    for folder in sorted(path for path in (DATA / "studies").iterdir() if (path / "trials.csv").exists()):
        files = [of_file(path) for path in sorted(folder.glob("p*"))]
        withheld, quality = (np.concatenate([found[key] for found in files]) for key in ("withheld", "quality"))
        print(f"withheld, {folder.name}: {withheld.mean():.2%} of all, {withheld[quality >= 0.5].mean():.2%} of usable")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (calm, heart, rmssd, blinks, gestures, head)}
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Choose from {', '.join(PARTS)}, not {', '.join(unknown)}.")
    for wanted in sys.argv[1:] or PARTS:
        PARTS[wanted]()
