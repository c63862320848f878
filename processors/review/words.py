"""The summary in plain sentences, the same in the terminal and on the page."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from affectlsl.data.markers import DIMENSIONS

from ..report.words import counted, duration, listed, percent
from .statistics import FEWEST_TESTED, MOST_TESTED_CONDITIONS, Report


class Wording(NamedTuple):
    title: str
    unit: str


MEASURES = {
    "delta": Wording("Delta", "share of power"),
    "theta": Wording("Theta", "share of power"),
    "alpha": Wording("Alpha", "share of power"),
    "beta": Wording("Beta", "share of power"),
    "gamma": Wording("Gamma", "share of power"),
    "alpha_asymmetry": Wording("Alpha asymmetry", "ln right − ln left"),
    "calm": Wording("Calm", "0 to 1"),
    "engagement": Wording("Engagement", "beta / (alpha + theta)"),
    "heart_rate": Wording("Heart rate", "beats a minute"),
    "rmssd": Wording("Heart rate variability", "RMSSD, ms"),
    "blinks": Wording("Blinks", "in a window"),
    "blink_rate": Wording("Blink rate", "in the last minute"),
    "muscle": Wording("Muscle", "µV"),
    "motion": Wording("Head motion", "g"),
}
_SHORT_SECONDS = 60
_MOSTLY_USABLE = 0.5


def wording(measure: str) -> Wording:
    return MEASURES.get(measure, Wording(measure, ""))


def analysed(summary: Report) -> list[Report]:
    return [file for file in summary["files"] if not file["error"]]


def warnings_in(summary: Report) -> list[str]:
    several = len(summary["files"]) > 1
    return list(summary["warnings"]) + [
        f"{file['file']}: {text}" if several and file["file"] not in text else text
        for file in summary["files"]
        for text in ([file["error"]] if file["error"] else file["warnings"])
    ]


def file_rows(summary: Report) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each file."""
    digits = {"alpha": 2, "calm": 2, "engagement": 2, "heart_rate": 0, "blink_rate": 0}
    names = [name for name in digits if any(file["measures"][name] is not None for file in analysed(summary))]

    def cells(file: Report) -> list[str]:
        means = ("-" if (mean := file["measures"][name]) is None else f"{mean:.{digits[name]}f}" for name in names)
        return [duration(file["seconds"]), percent(file["usable"]), str(file["trials"]), *means]

    rows = [[file["file"], *(["not analysed"] if file["error"] else cells(file))] for file in summary["files"]]
    return ["file", "length", "usable", "trials", *(wording(name).title.lower() for name in names)], rows


def findings(summary: Report) -> Iterator[str]:
    files = analysed(summary)
    kind = "simulated EEG" if all(file["simulated"] for file in files) else "EEG"
    holds = "This recording holds" if len(files) == 1 else f"These {len(files)} recordings hold"
    yield f"{holds} {duration(summary['seconds'])} of {kind}, and {percent(summary['usable'])} of it is usable."
    if failed := [file["file"] for file in summary["files"] if file["error"]]:
        yield f"{counted(len(failed), 'file')} could not be analysed: {listed(failed)}."
    if len(files) == 1:
        yield from _electrodes(files[0])
        yield from _body(files[0]["measures"])
    elif poor := [file["file"] for file in files if file["usable"] < _MOSTLY_USABLE]:
        yield f"Less than half is usable in {listed(poor)}."
    yield from map(verdict_on, summary["comparisons"])
    yield from _predictions(files)


def verdict_on(comparison: Report) -> str:
    conditions, by = comparison["conditions"], comparison["by"]
    if differences := comparison["differences"]:
        return f"By {by}, {_differences(differences)}, by more than chance would give."
    if tested := comparison["tested"]:
        which = f" between {listed([repr(name) for name in tested])}" * (len(tested) < len(conditions))
        return f"By {by}, no measure differs{which} by more than chance would give. A difference may still exist."
    counts = sorted(condition["count"] for condition in conditions)
    if counts[-1] == 1:
        why = "each occurs only once"
    elif len(conditions) > MOST_TESTED_CONDITIONS:
        why = "there are too many"
    elif counts[-2] < FEWEST_TESTED or comparison["over"] != "trials":
        why = f"there are too few {comparison['over']}"
    else:
        why = "trials of one kind follow each other, so slow drift could explain any difference"
    return f"By {by}, {len(conditions)} conditions are described and not tested, because {why}."


def _differences(differences: Sequence[Report]) -> str:
    def names(chosen: Iterable[Report]) -> list[str]:
        return list(dict.fromkeys(wording(one["measure"]).title.lower() for one in chosen))

    above, below = differences[0]["higher"], differences[0]["lower"]
    if any({one["higher"], one["lower"]} != {above, below} for one in differences):
        return f"some conditions differ in {listed(names(differences))}"
    higher, lower = (names(one for one in differences if one[side] == above) for side in ("higher", "lower"))
    others = f", and {listed(lower)} lower," if lower else ""
    return f"{listed(higher)} {'is' if len(higher) == 1 else 'are'} higher{others} in '{above}' than in '{below}'"


def cautions(summary: Report) -> Iterator[str]:
    """What may not be concluded."""
    files = analysed(summary)
    yield from (found["text"] for found in summary["artefacts"])
    if simulated := sum(file["simulated"] for file in files):
        which = "The" if simulated == len(files) else "Some of the"
        yield f"{which} EEG is simulated, so it says nothing about people."
    if summary["usable"] < _MOSTLY_USABLE:
        yield "Most of the EEG is unusable, and what is left may not be typical of the whole."
    if summary["seconds"] * summary["usable"] < _SHORT_SECONDS:
        yield "Under a minute is usable. That can show whether the headset works, and little else."
    if any(file["learned_before"] for file in files):
        yield "The model was taught on this very EEG, so its predictions here are no test of it."
    levels = {file[dimension]["level"] for file in files for dimension in DIMENSIONS}
    if levels != {"untaught"}:
        yield "Outside the spans marked as proven, valence and arousal are guesses."
    if summary["comparisons"]:
        yield "Conditions can also differ in their order, in eye and muscle activity, and in how the headset sat."
    yield "Calm, engagement and the other measures describe the body. They are not emotions, and not a diagnosis."


def _electrodes(file: Report) -> Iterator[str]:
    advice: dict[str, list[str]] = {}
    for label, electrode in file["electrodes"].items():
        if electrode["grade"] != "good":
            advice.setdefault(electrode["advice"], []).append(label)
    for text, labels in advice.items():
        where = "every electrode" if len(labels) == len(file["electrodes"]) else listed(labels)
        yield f"At {where}: {text[:1].lower()}{text[1:]}"
    if file["electrodes"] and not advice:
        yield "Every electrode was good most of the time."


def _body(means: Report) -> Iterator[str]:
    styles = {
        "alpha": "alpha was {:.0%} of the power",
        "calm": "calm was {:.2f}",
        "heart_rate": "the heart rate was {:.0f} a minute",
        "blink_rate": "the blink rate was {:.0f} a minute",
    }
    if parts := [style.format(means[name]) for name, style in styles.items() if means[name] is not None]:
        yield f"On average, {listed(parts)}."


def _predictions(files: Sequence[Report]) -> Iterator[str]:
    levels = {dimension: Counter(file[dimension]["level"] for file in files) for dimension in DIMENSIONS}
    if untaught := [dimension for dimension, found in levels.items() if set(found) == {"untaught"}]:
        names = " and ".join(untaught).capitalize()
        yield f"{names} cannot be predicted: that takes a low and a high rating in one recording, or a taught model."
    for dimension in (dimension for dimension in DIMENSIONS if dimension not in untaught):
        if len(files) == 1:
            yield f"Predictions of {dimension}: {(text := files[0][dimension]['text'])[0].lower()}{text[1:]}"
        else:
            proven, made = (
                levels[dimension]["skilled"],
                counted(len(files) - levels[dimension]["untaught"], "recording"),
            )
            yield f"Predictions of {dimension} were made in {made}, and ended proven in {proven or 'none'}."
