"""The paragraph for a paper. It says what ran on these data, and nothing else."""

from collections import Counter
from collections.abc import Iterator, Sequence

from affectlsl import __version__
from affectlsl.data.marker_map import timing_of
from affectlsl.data.measures import BANDS

from ..engine.model_file import SavedModel
from ..report.provenance import pipeline_methods
from ..report.words import counted, duration, listed
from ..study import artefacts
from ..study.results import FISHER, PAIRED, PEARSON, SLOPE, SLOPES, WELCH, Comparison
from ..study.study import Study
from ..study.values import ALL
from .result_words import how_many
from .running import Job
from .session import Report
from .words import analysed, exclusions, is_missing_much, trials_kept

_TESTS = {
    PAIRED: "paired t tests of their means (effect size: Cohen's dz)",
    WELCH: "Welch's t tests (effect size: Cohen's d)",
    FISHER: "Pearson's correlation within each, with a one-sample t test of the Fisher z values",
    PEARSON: "Pearson's correlation",
    SLOPE: "least-squares slopes, with errors widened for likeness between neighbouring days",
    SLOPES: "a least-squares slope for each, with a one-sample t test of the slopes",
}


def methods(summary: Report, study: Study, job: Job) -> str:
    files = analysed(summary)
    sentences = [*(_recordings(summary, files, study) if files else ()), exclusions(study)]
    if any(trial.origin.from_app for trial in study.trials):
        sentences.append(
            "For files without raw EEG, Mind Monitor's own band powers were averaged in dB over the rows in which the "
            f"headband was on and the electrode fitted (affectlsl {__version__}), and no artefacts were rejected."
        )
    if files:
        sentences += [*_powers(study, job), trials_kept(study), _measures(files)]
    sentences += [sentence for one in study.distinct if one.results for sentence in _tests(one)]
    if study.results:
        sentences.append(
            f"Tests were two-sided, and p values were corrected by Holm's method over all {len(study.results):,} "
            "tests; the 95% intervals are not corrected."
        )
    if any(one["level"] not in ("untaught", "untested") for file in files for one in file["verdicts"].values()):
        sentences += _predictions(summary, files, job)
    elif files:
        window = job.pipeline.window
        sentences.append(
            f"Measures other than those of band power came from windows of {window.seconds:g} s, one every "
            f"{window.hop_seconds:g} s. Data were processed with affectlsl {__version__}."
        )
    return " ".join(filter(None, sentences))


def _recordings(summary: Report, files: Sequence[Report], study: Study) -> Iterator[str]:
    headsets = dict.fromkeys(f"{', '.join(file['channels'])} at {file['rate']:g} Hz" for file in files)
    people = {file["person"] for file in files}
    of = f" of {counted(len(people), 'person')}" * (None not in people)
    lost = f", with {duration(summary['missing_seconds'])} missing" * is_missing_much(summary)
    yield (
        f"{'Simulated EEG' if all(file['simulated'] for file in files) else 'EEG'} was read from "
        f"{counted(len(files), 'recording')}{of} ({duration(summary['seconds'])}{lost}; {'; '.join(headsets)})."
    )


def _powers(study: Study, job: Job) -> Iterator[str]:
    timing = timing_of(job.reading.marker_map)
    if timing.epoch:
        yield "A trial lasted from {:g} to {:g} s after its onset.".format(*timing.epoch)
    bands = ", ".join(f"{name} {low}–{high} Hz" for name, (low, high) in BANDS.items())
    yield (
        f"Absolute band power ({bands}, without the upper edge) was estimated at each electrode by Welch's method, "
        "from Hann-tapered 1 s segments that overlapped by half, with the reference as recorded."
    )
    if job.reject is None:
        yield "No artefacts were rejected, other than segments with more than 5% of their samples missing."
    else:
        swing = f"a swing above {job.reject:g} µV from peak to peak (below 40 Hz, detrended), " * (job.reject < 1e9)
        yield (
            f"A segment was rejected, electrode by electrode, for {swing}a blink or eye movement (a deflection below "
            f"4 Hz of over {artefacts.EYES_LEAST:g} µV and {artefacts.EYES_RISE:g} times the electrode's quiet level), "
            f"muscle (a burst at 25–43 Hz of over {artefacts.MUSCLE_LEAST:g} µV RMS and {artefacts.MUSCLE_RISE:g} "
            f"times the quiet level, or over {artefacts.MUSCLE_ALWAYS:g} µV RMS), head motion above "
            f"{artefacts.MOTION_G:g} g where that was recorded, or a missing, flat, clipped or disconnected signal."
        )
    yield (
        "An electrode was kept in a trial if more than half of the trial was clean, or at least 5 s and a fifth of it; "
        "a trial was kept if more than half of the working electrodes were."
    )
    against = [one.against_baseline for one in study.distinct if one.results]
    if any(against):
        which = (
            "from {:g} to {:g} s after its onset".format(*timing.baseline) if timing.baseline else "marked before it"
        )
        yield f"Power was expressed in dB against each trial's baseline, {which}, which was cleaned in the same way."
    elif against:
        yield "Power was compared in dB, without a baseline correction."


def _tests(comparison: Comparison) -> Iterator[str]:
    whole = [one for one in comparison.results if one.channel == ALL and one.measure in BANDS] or comparison.results
    sizes, every = (sorted({one.test.n for one in results}) for results in (whole, comparison.results))
    over = "runs of trials of one kind" if comparison.in_runs else comparison.over
    n = f"{sizes[0]} to {sizes[-1]} {over}" if len(sizes) > 1 or comparison.in_runs else how_many(sizes[0], over)
    n = n.removeprefix(f"{sizes[0]} to ") if len(sizes) == 1 else n
    n += f" (as few as {every[0]} for some electrodes or measures)" * (every[0] < sizes[0])
    tests = " and ".join(dict.fromkeys(_TESTS[one.method] for one in comparison.results))
    tested = [name for name in comparison.conditions if any(name in (one.a, one.b) for one in comparison.results)]
    what = f"The conditions {listed([repr(name) for name in tested], 8)} of {comparison.by} were compared"
    what = what if comparison.kind == "conditions" else f"Each measure was related to {comparison.by}"
    yield f"{what} over {n}, by {tests}, at each electrode and for the mean over electrodes."
    kept = Counter(
        str(name) for name, trial in zip(comparison.labels, comparison.trials, strict=True) if trial.kept[-1]
    )
    if tested:
        yield "Clean trials numbered " + listed([f"{kept[name]:,} for {name!r}" for name in tested], 8) + "."
    if comparison.over == "trials" and comparison.kind == "correlation":
        yield "Degrees of freedom were lowered for likeness between neighbouring trials (Bartlett's formula)."
    if comparison.by_segment:
        yield "As the trials' clean lengths differed, segments were averaged in dB, which their number does not bias."
    if comparison.order:
        yield f"{comparison.order}."
    if any(one.doubt for one in comparison.results):
        yield "An effect was claimed only if it also held once the order of the trials was allowed for."


def _measures(files: Sequence[Report]) -> str:
    sentences = {
        "alpha_asymmetry": "Alpha asymmetry was ln right − ln left over frontal pairs.",
        "engagement": "Engagement was beta / (alpha + theta).",
        "calm": "Calm was a logistic function of the running mean of ln(alpha / theta).",
        "heart_rate": "Heart rate was taken from the beats in the photoplethysmogram.",
    }
    return " ".join(text for name, text in sentences.items() if any(f["measures"][name] is not None for f in files))


def _predictions(summary: Report, files: Sequence[Report], job: Job) -> Iterator[str]:
    yield pipeline_methods(job.pipeline)
    if all(file["verdicts_are_live"] for file in files):
        yield "The predictions and verdicts are those recorded live."
    else:
        start = "a saved" if isinstance(job.start, SavedModel) else "an untaught"
        learned = "nothing further" if job.frozen else "each rating only after predicting its trial"
        yield f"Each recording started from {start} model, which learned {learned}."
    if any(summary["reliance"].values()):
        yield (
            "Activation patterns (Haufe et al., 2014) were computed as the correlation of each log band power with the "
            "final model's output."
        )
