"""The review page."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from affectlsl.console import printable
from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.measures import MEASURE_CHANNELS

from ..engine.model_file import SavedModel
from ..report.charts import figure
from ..report.document import document, static
from ..report.heads import reliance_figure
from ..report.markup import table, tag
from ..report.provenance import pipeline_methods, provenance
from ..report.words import counted, duration, listed, percent
from ..measures.rhythms import BANDS
from .figures import MOST_CONDITIONS_DRAWN, condition_panel
from .running import Job
from .session import Session
from .statistics import Report
from .words import analysed, file_rows, verdict_on, warnings_in, wording

SIGNATURE = "<!doctype html>\n<!-- affectlsl review -->\n"
_MOST_CONDITIONS_LISTED = 200
_FEW_WARNINGS = 3


def review_page(summary: Report, sessions: Sequence[Session], job: Job, inputs: Sequence[Path], command: str) -> str:
    files = summary["files"]
    title = files[0]["file"] if len(files) == 1 else counted(len(sessions), "recording")
    model = [job.start.path] if isinstance(job.start, SavedModel) else []
    body = [
        tag("p", "EEG review", class_="kicker"),
        tag("h1", printable(title)),
        *_top(summary),
        *(_files(summary) if len(files) > 1 else ()),
        tag("h2", "Over time", id="time"),
        tag("noscript", "This figure needs JavaScript. Open the file in a web browser."),
        tag("div", id="timeline"),
        *_conditions(summary),
        *_reliance(summary),
        *provenance([*inputs, *model], command, [job.pipeline], _methods(summary, job)),
    ]
    data = {f"recording-{number}": session.timeline for number, session in enumerate(sessions)}
    index = {"names": [s.timeline["name"] for s in sessions], "measures": {n: wording(n) for n in MEASURE_CHANNELS}}
    library = f"/*\n{_static('uPlot.LICENSE.txt')}*/\n{_static('uPlot.iife.min.js')}"
    scripts = [library, *map(_static, ("recording.js", "rows.js", "picture.js", "timeline.js"))]
    styles = [_static("uPlot.min.css"), _static("timeline.css")]
    return document(SIGNATURE, f"Review of {title}", body, styles, scripts, data | {"index": index})


def _static(name: str) -> str:
    return static(name, __package__)


def _top(summary: Report) -> Iterator[Element]:
    files = analysed(summary)
    tiles = {duration(summary["seconds"]): "of EEG", percent(summary["usable"]): "usable"}
    if len(files) == 1:
        file = files[0]
        when = f", recorded {file['started'][:16].replace('T', ' at ')}" if file["started"] else ""
        yield tag("p", f"{', '.join(file['channels'])} at {file['rate']:g} Hz{when}", class_="note")
        if grades := [electrode["grade"] for electrode in file["electrodes"].values()]:
            tiles[f"{len(grades) - grades.count('poor')} of {len(grades)}"] = "electrodes usable"
        if rate := file["measures"]["heart_rate"]:
            tiles[f"{rate:.0f} bpm"] = "mean heart rate"
    if trials := sum(file["trials"] for file in files):
        tiles[counted(trials, "trial")] = counted(sum(file["ratings"] for file in files), "rating")
    yield tag("div", *(tag("p", tag("strong", big), " ", small) for big, small in tiles.items()), class_="tiles")
    found = tag("section", tag("h2", "What was found"), _bullets(summary["findings"]))
    limits = tag("section", tag("h2", "What may not be concluded"), _bullets(summary["cautions"]), class_="cautions")
    yield tag("div", found, limits, class_="summary")
    if notes := warnings_in(summary):
        unfolded = {"open": ""} if len(notes) <= _FEW_WARNINGS else {}
        yield tag("details", tag("summary", f"Warnings ({len(notes)})"), _bullets(notes), **unfolded)


def _files(summary: Report) -> Iterator[Element]:
    header, rows = file_rows(summary)
    yield tag("h2", "Recordings", id="recordings")
    yield table(header, [[printable(cell) for cell in row] for row in rows])


def _conditions(summary: Report) -> Iterator[Element]:
    yield tag("h2", "Conditions side by side", id="conditions")
    if not summary["comparisons"]:
        yield tag("p", "There is nothing to compare. That takes two stimuli, ratings, markers or files.")
    for comparison in summary["comparisons"]:
        conditions, over = comparison["conditions"], comparison["over"]
        yield tag("h3", f"By {comparison['by']}")
        yield tag("p", printable(verdict_on(comparison)))
        sentences = [
            "Each condition lasts from its marker to the next." * (comparison["by"] == "marker"),
            "Conditions and people are read from the files’ names." * (comparison["by"] == "file name"),
            f"Blue dots are means, and lines their 95% intervals over {over}, which are the grey dots."
            if any(condition["count"] > 1 for condition in conditions)
            else "Each dot is one mean. A single trial gives no interval.",
            "Calm, heart rate and blink rate follow slowly, and carry over from one short trial to the next."
            * (comparison["by"] != "file name"),
            "A star marks a measure that differs by more than chance." * bool(comparison["differences"]),
            f"The first {MOST_CONDITIONS_DRAWN} conditions are drawn." * (len(conditions) > MOST_CONDITIONS_DRAWN),
        ]
        panels = [panel for name in MEASURE_CHANNELS if (panel := condition_panel(comparison, name)) is not None]
        yield figure(panels, " ".join(filter(None, sentences)))
        yield tag("details", tag("summary", "The numbers"), *_numbers(comparison))


def _numbers(comparison: Report) -> Iterator[Element]:
    def cell(one: Report | None) -> str:
        if one is None:
            return "–"
        return f"{one['mean']:.3g}" + (" ({:.3g} to {:.3g})".format(*one["interval"]) if one["interval"] else "")

    conditions = comparison["conditions"][:_MOST_CONDITIONS_LISTED]
    names = [name for name in MEASURE_CHANNELS if any(name in one["measures"] for one in conditions)]
    rows = (
        [printable(one["name"]), one["count"], *(cell(one["measures"].get(n)) for n in names)] for one in conditions
    )
    yield table(["condition", comparison["over"], *names], rows)
    if len(comparison["conditions"]) > len(conditions):
        yield tag("p", f"These are the first {len(conditions)} conditions. --json gives all.", class_="note")
    if differences := comparison["differences"]:
        yield table(
            ["measure", "higher in", "than in", "by", "corrected p"],
            (
                [d["measure"], printable(d["higher"]), printable(d["lower"]), f"{d['difference']:.3g}", f"{d['p']:.2g}"]
                for d in differences
            ),
        )


def _reliance(summary: Report) -> Iterator[Element]:
    yield tag("h2", "What the model relies on", id="reliance")
    yield from (tag("p", printable(found["text"]), class_="alarm") for found in summary["artefacts"])
    files = analysed(summary)
    if untaught := [name for name in DIMENSIONS if all(file[name]["level"] == "untaught" for file in files)]:
        yield tag("p", f"No model of {' or '.join(untaught)} was taught.")
    for dimension in DIMENSIONS:
        levels = {file[dimension]["level"] for file in files}
        if pattern := summary["reliance"][dimension]:
            yield tag("h3", dimension.capitalize())
            unproven = "This model is not proven here, so its pattern may be noise." * ("skilled" not in levels)
            yield tag("p", "This is the mean over the recordings. " * (len(files) > 1) + unproven)
            yield reliance_figure(dimension, pattern)
        elif levels != {"untaught"}:
            why = "its predictions do not vary, or too little EEG is usable"
            yield tag("p", f"The model of {dimension} shows no pattern: {why}.")


def _methods(summary: Report, job: Job) -> str:
    files = analysed(summary)
    headsets = dict.fromkeys(f"{', '.join(file['channels'])} at {file['rate']:g} Hz" for file in files)
    taught = any(file[dimension]["level"] != "untaught" for file in files for dimension in DIMENSIONS)
    overs = list(dict.fromkeys(comparison["over"] for comparison in summary["comparisons"]))
    sentences = [
        f"{'Simulated EEG' if all(file['simulated'] for file in files) else 'EEG'} was analysed from "
        f"{counted(len(files), 'recording')} ({duration(summary['seconds'])}; {'; '.join(headsets)}).",
        pipeline_methods(job.pipeline, with_model=taught),
        f"Of {counted(summary['windows'], 'window')}, {summary['usable']:.1%} were usable, and the EEG’s measures were "
        "averaged over those.",
        _measure_methods(files),
        f"Each recording started from {'a saved' if isinstance(job.start, SavedModel) else 'an untaught'} model, which "
        f"{'learned nothing further' if job.frozen else 'learned each rating only after predicting its trial'}."
        * taught,
        overs and f"Measures were averaged within trials, and 95% t intervals were taken over {listed(overs)}.",
        "Conditions were compared by two-sided t tests (paired where the same people or recordings gave both, and "
        "otherwise Welch’s), with Holm’s correction over all tests. Consecutive trials of one condition counted as one."
        * any(one["tested"] for one in summary["comparisons"]),
        "Activation patterns (Haufe et al., 2014) were computed as the correlation of each log band power with the "
        "final model’s output." * any(summary["reliance"].values()),
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _measure_methods(files: Sequence[Report]) -> str:
    bands = ", ".join(f"{name} {low}–{high} Hz" for name, (low, high) in BANDS.items())
    sentences = {
        "alpha": f"Band power ({bands}) was taken from Hann-tapered 1 s spectra, as a share of their sum.",
        "alpha_asymmetry": "Alpha asymmetry was ln right − ln left over frontal pairs.",
        "engagement": "Engagement was beta / (alpha + theta).",
        "calm": "Calm was a logistic function of the running mean of ln(alpha / theta).",
        "heart_rate": "Heart rate was taken from the beats in the photoplethysmogram.",
    }
    return " ".join(text for name, text in sentences.items() if any(f["measures"][name] is not None for f in files))


def _bullets(texts: Sequence[str]) -> Element:
    return tag("ul", *(tag("li", printable(text)) for text in texts))
