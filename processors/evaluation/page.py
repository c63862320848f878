"""The HTML report."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from affectlsl.errors import InputError

from ..destinations import check_destination
from ..pipeline import Pipeline
from ..report import charts
from ..report.document import document
from ..report.heads import reliance_figure
from ..report.markup import bullets, folded, table, tag
from ..report.provenance import provenance
from ..report.words import counted
from . import figures
from .extraction import Extracted
from .methods import methods
from .protocols import LEAK_WARNING, MEANINGS, Protocol
from .reliance import artefact_warnings, pattern_of, questions_in
from .roster import Roster
from .running import Results
from .scored import Scored
from .summary import Report, summarise, titled
from .wording import (
    baseline_cells,
    chance_sentence,
    closing_lines,
    comparison_lines,
    figure,
    left_out_lines,
    measure_of,
    pipelines_in,
    rated_targets,
    score_cells,
    score_of,
    score_text,
)

SIGNATURE = "<!doctype html>\n<!-- affectlsl report -->\n"
_TABLE_NOTE = (
    "The rows from 'pooled' on take all people's windows together, so telling people apart raises them. "
    "'Good windows' leaves out those of low quality. A leaking score can be high on noise; only the others say what "
    "to expect live."
)
_LEAKING_BELOW = (
    "Here a leaking score is below an honest one, which is no error. Leaking helps only a model that can recognise a "
    "trial by its windows. Shuffling also takes away a window's neighbours, so a pipeline that smooths must predict "
    "from single windows, and the two protocols do not score the same trials."
)
_FEATURES_SHOWN, _WARNINGS_SHOWN, _PEOPLE_SHOWN = 20, 5, 20
_OTHER_FORMATS = (".pdf", ".doc", ".docx", ".odt", ".png", ".jpg", ".jpeg", ".svg", ".json", ".md", ".xlsx")


def companions(chosen: Protocol) -> list[Protocol]:
    """The chosen protocol, then those that the page sets beside it: shuffled, an honest one, and live learning."""
    honest = [Protocol("person", True)] if chosen.leaking and chosen.across_people else []
    live = [] if chosen.name == "delayed" else [Protocol("delayed", False, free_running=chosen.free_running)]
    return list(dict.fromkeys([chosen, *honest, *live, Protocol("shuffled", chosen.across_people)]))


class Origins(NamedTuple):
    """What a report was made from."""

    inputs: Sequence[Path]
    command: str
    pipelines: Sequence[Pipeline]
    bands: Sequence[Extracted]
    """From `read_bands`."""


def check_report_path(path: Path) -> None:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"The report is a web page, so {path} is no name for it.",
            "Give a name that ends in .html. For a PDF, print the page from your browser.",
        )
    check_destination(path, "a report", SIGNATURE.encode())


def report_page(study: Roster, names: Sequence[str], results: Mapping[Protocol, Results], origins: Origins) -> str:
    """The first protocol is the chosen one."""
    summaries = {protocol: summarise(study, names, protocol, found) for protocol, found in results.items()}
    chosen, summary = next(iter(summaries.items()))
    live = next(protocol for protocol in results if protocol.name == "delayed")
    title = f"Evaluation of {', '.join(names)}"
    body = [
        tag("h1", title),
        tag("p", f"Protocol {chosen}: {MEANINGS[chosen.name]}."),
        *[tag("p", LEAK_WARNING, class_="alarm")] * chosen.leaking,
    ]
    if warnings := [text for text in summary["warnings"] if text != LEAK_WARNING]:
        body += [tag("p", text, class_="alarm") for text in warnings if text.startswith(("LEAKING", "The EEG is sim"))]
        body.append(folded(f"Warnings ({len(warnings)})", bullets(warnings), unfolded=len(warnings) <= _WARNINGS_SHOWN))
    for target in rated_targets(summary):
        body += [tag("h2", titled(target).strip("'")), *(tag("p", line) for line in comparison_lines(summary, target))]
        for index, name in enumerate(names):
            found = {p: pipelines_in(report)[index]["results"][target] for p, report in summaries.items()}
            body += [tag("h3", name)] * (len(names) > 1) + list(_verdict(found[chosen]))
            drawn = list(figures.scores_by_protocol(target, {p: result for p, result in found.items() if result}))
            scored = results[chosen][target][index]
            if result := found[chosen]:
                drawn += figures.agreement(result, scored, chosen)
            if curve := found[live]:
                drawn.append(figures.learning_curve(curve, results[live][target][index], live))
            body += [charts.figure(drawn)] * bool(drawn) + list(_scores({p: r for p, r in found.items() if r}))
            if result:
                body += [*_details(result), *_reliance(result, scored, origins.bands)]
    body += [tag("p", line, class_="note") for line in closing_lines(summary)]
    paragraph = methods(chosen, origins.pipelines, summary)
    body += provenance(origins.inputs, origins.command, origins.pipelines, paragraph)
    return document(SIGNATURE, title + " (leaking)" * chosen.leaking, body)


def _verdict(result: Report | None) -> Iterator[Element]:
    yield tag("p", result["verdict"] if result else "It cannot be scored: see the warnings.", class_="verdict")
    if result and (within := result["within_person"])["people"]:
        whose = f"{counted(within['trials'], 'trial')} of {counted(within['people'], 'person')}"
        score = f"The {measure_of(result)} within person is {score_text(within)}"
        yield tag("p", f"{score}, over {whose}. {chance_sentence(result)} Intervals are 95%.")
    yield from (tag("p", line, class_="note") for line in (left_out_lines(result) if result else ()))


def _scores(results: Mapping[Protocol, Report]) -> Iterator[Element]:
    """A column for each protocol, so that the table fits a page."""
    if not results:
        return
    cells = list(map(score_cells, results.values()))
    yield table(("", *map(str, results)), [(heading, *(own[heading] for own in cells)) for heading in cells[0]])
    yield tag("p", _TABLE_NOTE, class_="note")
    pairs = ((leaky, honest) for p, leaky in results.items() for q, honest in results.items() if p.leaking > q.leaking)
    if any(_below(a, b) or _below(a["within_person"], b["within_person"]) for a, b in pairs):
        yield tag("p", _LEAKING_BELOW, class_="note")


def _below(one: Report, other: Report) -> bool:
    """As the table prints them."""
    first, second = score_of(one), score_of(other)
    return first is not None and second is not None and round(first, 2) < round(second, 2)


def _reliance(result: Report, scored: Scored, bands: Sequence[Extracted]) -> Iterator[Element]:
    yield tag("h4", "What the model relies on")
    if not result["better_than_chance"]:
        yield tag("p", "This model has not shown that it beats chance, so its pattern may be noise.")
    questions = questions_in(scored)
    doubts = [text for name, asked in questions.items() for text in artefact_warnings(name, asked, bands)]
    yield from (tag("p", text, class_="alarm") for text in doubts[:1])
    if doubts[1:]:
        yield folded(f"{counted(len(doubts) - 1, 'more warning')} of this kind", bullets(doubts[1:]))
    note = f"{counted(result['trials'], 'trial')} of {counted(result['people'], 'person')}."
    for name, asked in questions.items():
        if pattern := pattern_of(asked, bands):
            maps = reliance_figure(name, pattern, note)
            yield folded(f"Head maps for {name}", maps) if len(questions) > 1 else maps
        else:
            yield tag("p", f"{name} has no pattern to show: the predictions do not vary, or too little EEG is usable.")


def _details(result: Report) -> Iterator[Element]:
    others = {"mean error": "mae"} if "r" in result else {"accuracy": "accuracy", "macro F1": "macro_f1"}
    rows = [
        {
            "person": person["person"],
            measure_of(result): figure(score_of(person)),
            **baseline_cells(person, result),
            **{heading: figure(person[key]) for heading, key in others.items()},
            **{key: person[key] for key in ("windows", "trials")},
        }
        for person in result["per_person"]
    ]
    notes = ["A dash: that person's scored ratings do not vary."] * (result["within_person"]["people"] < len(rows))
    notes += [f"The mean macro F1 is {result['mean_macro_f1']:.2f}."] if "mean_macro_f1" in result else []
    listed = table(list(rows[0]), [list(row.values()) for row in rows])
    yield folded(
        "Per-person results", listed, tag("p", " ".join(notes), class_="note"), unfolded=len(rows) <= _PEOPLE_SHOWN
    )
    if chosen := result.get("chosen"):
        yield tag("h4", f"Chosen in {chosen['fits']} fits")
        if features := chosen["features"][:_FEATURES_SHOWN]:
            yield table(("feature", "fits", "chosen first"), [tuple(entry.values()) for entry in features])
        if chosen["parameters"]:
            yield table(("parameters", "fits"), [tuple(entry.values()) for entry in chosen["parameters"]])
