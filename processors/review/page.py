"""The review page. A study's leads with its result, and a session's with what was seen."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.measures import BANDS

from ..engine.model_file import SavedModel
from ..report.document import document, static
from ..report.heads import reliance_figure
from ..report.markup import bullets, folded, table, tag
from ..report.provenance import provenance
from ..report.words import counted, duration, percent
from ..study.study import Study
from .methods import methods
from .result_page import comparison_section
from .result_words import Sentences
from .running import Job
from .session import Report, Session
from .words import TWO_DIMENSIONS, YOUR_OWN, analysed, file_rows, is_missing_much, taught_targets, warnings_in

SIGNATURE = "<!doctype html>\n<!-- affectlsl review -->\n"
_FEW_WARNINGS = 3


def review_page(
    summary: Report, study: Study, sessions: Sequence[Session], job: Job, inputs: Sequence[Path], command: str
) -> str:
    files, words = summary["files"], Sentences(study, sessions)
    title = files[0]["file"] if len(files) == 1 else counted(sum(not file["error"] for file in files), "recording")
    model = [job.start.path] if isinstance(job.start, SavedModel) else []
    comparisons = list(_comparisons(words))
    leads = words.is_study and bool(study.comparisons)
    body = [
        tag("p", "Simulated " * _is_simulated(summary) + "EEG review", class_="kicker"),
        tag("h1", title),
        *(comparisons if leads else ()),
        *_top(summary, leads),
        *(_files(summary) if len(files) > 1 else ()),
        *(_timeline() if sessions else ()),
        *(() if leads else comparisons),
        *_reliance(summary, sessions),
        *provenance([*inputs, *model], command, [job.pipeline], methods(summary, study, job)),
    ]
    if not sessions:
        return document(SIGNATURE, f"Review of {title}", body)
    data = {f"recording-{number}": session.timeline for number, session in enumerate(sessions)}
    measures = {q.label: words.measures[q.label][:2] for q in sessions[0].quantities}
    index = {"names": [s.timeline["name"] for s in sessions], "measures": measures | {b: (b, "") for b in BANDS}}
    library = f"/*\n{_static('uPlot.LICENSE.txt')}*/\n{_static('uPlot.iife.min.js')}"
    scripts = [library, *map(_static, ("recording.js", "rows.js", "picture.js", "timeline.js"))]
    styles = [_static("uPlot.min.css"), _static("timeline.css")]
    return document(SIGNATURE, f"Review of {title}", body, styles, scripts, data | {"index": index})


def _static(name: str) -> str:
    return static(name, __package__)


def _is_simulated(summary: Report) -> bool:
    return all(file.get("simulated") for file in summary["files"] if not file["error"])


def _top(summary: Report, after_results: bool) -> Iterator[Element]:
    files = analysed(summary)
    if after_results:
        yield tag("h2", "The data", id="data")
    if len(files) == 1:
        file = files[0]
        when = f", recorded {file['started'][:16].replace('T', ' at ')}" if file["started"] else ""
        yield tag("p", f"{', '.join(file['channels'])} at {file['rate']:g} Hz{when}", class_="note")
    if _is_simulated(summary) and not after_results:
        yield tag("p", f"Nobody wore a headset: a program made this EEG. {YOUR_OWN}", class_="lead")
    if files:
        yield tag("div", *(tag("p", tag("strong", big), " ", small) for big, small in _tiles(summary)), class_="tiles")
    said = [one["text"] for one in summary["comparisons"]] * after_results
    found = [bullets(text for text in summary["findings"] if text not in said)]
    if set(DIMENSIONS) & {*taught_targets(files), *(name for file in files for name in file["rated"])}:
        found.insert(0, tag("p", TWO_DIMENSIONS))
    limits = tag("section", tag("h2", "What may not be concluded"), bullets(summary["cautions"]), class_="cautions")
    yield tag("div", tag("section", tag("h2", "What was found"), *found), limits, class_="summary")
    if notes := warnings_in(summary):
        yield folded(f"Warnings ({len(notes)})", bullets(notes), unfolded=len(notes) <= _FEW_WARNINGS)


def _tiles(summary: Report) -> Iterator[tuple[str, str]]:
    files = analysed(summary)
    yield duration(summary["seconds"]), "of EEG"
    if is_missing_much(summary):
        yield duration(summary["missing_seconds"]), "missing"
    yield percent(summary["usable"]), "usable"
    if len(files) == 1:
        grades = [electrode["grade"] for electrode in files[0]["electrodes"].values()]
        if grades and not files[0]["no_head"]:
            yield f"{len(grades) - grades.count('poor')} of {len(grades)}", "electrodes usable"
        if rate := files[0]["measures"]["heart_rate"]:
            yield f"{rate:.0f} bpm", "mean heart rate"
    if trials := sum(file["trials"] for file in files):
        ratings = sum(file["ratings"] for file in files)
        yield counted(trials, "trial"), counted(ratings, "rating") * bool(ratings)


def _files(summary: Report) -> Iterator[Element]:
    yield tag("h2", "Recordings", id="recordings")
    yield table(*file_rows(summary))


def _timeline() -> Iterator[Element]:
    yield tag("h2", "Over time", id="time")
    yield tag("noscript", "This figure needs JavaScript. Open the file in a web browser.")
    yield tag("div", id="timeline")


def _comparisons(words: Sentences) -> Iterator[Element]:
    comparisons = sorted(words.study.distinct, key=lambda one: not one.results)
    if comparisons:
        yield tag("h2", "Result" if words.is_study else "Conditions side by side", id="conditions")
    for one in comparisons:
        yield from comparison_section(one, words, titled=len(comparisons) > 1 or not words.is_study)


def _reliance(summary: Report, sessions: Sequence[Session]) -> Iterator[Element]:
    files = analysed(summary)
    patterns = {label: pattern for label, pattern in summary["reliance"].items() if pattern}
    if patterns or summary["artefacts"]:
        yield tag("h2", "What the model relies on", id="reliance")
    yield from (tag("p", found["text"], class_="alarm") for found in summary["artefacts"])
    for label, pattern in patterns.items():
        proven = any(file["verdicts"][label.partition("=")[0]]["level"] == "skilled" for file in files)
        count = counted(sum(label in session.patterns for session in sessions), "recording")
        unproven = [tag("p", "This model is not proven here, so its pattern may be noise.")] * (not proven)
        yield folded(label, *unproven, reliance_figure(label, pattern, f"n = {count}."), unfolded=proven)
