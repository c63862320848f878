"""The summary in plain sentences, the same in the terminal and on the page."""

from collections import Counter
from collections.abc import Iterator, Sequence

from affectlsl.data.markers import DIMENSIONS

from ..report.words import counted, duration, listed, percent
from ..study.study import Study
from ..study.tables import APP_NOTE
from .result_words import Sentences
from .session import Report

TWO_DIMENSIONS = (
    "Valence is how pleasant a feeling is, and arousal is how stirred up a person is, from sleepy to excited."
)
YOUR_OWN = "To see your own EEG, put on a headset and run: affectlsl start"

_SHORT_SECONDS = 60
_MOSTLY_USABLE = 0.5
_FILE_COLUMNS = {"alpha": ("alpha", 2), "calm": ("calm", 2), "engagement": ("engagement", 2)}
_FILE_COLUMNS |= {"heart_rate": ("heart rate", 0), "blink_rate": ("blink rate", 0)}


def analysed(summary: Report) -> list[Report]:
    """The files that gave raw EEG."""
    return [file for file in summary["files"] if file.get("source") == "raw EEG"]


def warnings_in(summary: Report) -> list[str]:
    several = len(summary["files"]) > 1
    return list(summary["warnings"]) + [
        f"{file['file']}: {text}" if several and file["file"] not in text else text
        for file in summary["files"]
        for text in ([file["error"]] if file["error"] else file["warnings"])
    ]


def file_rows(summary: Report) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each file."""
    files = analysed(summary)
    names = [name for name in _FILE_COLUMNS if any(file["measures"][name] is not None for file in files)]

    def cells(file: Report) -> list[str]:
        if file.get("source") != "raw EEG":
            return ["not analysed"] if file["error"] else [duration(file["seconds"]), "app's powers"]
        means = ("-" if (m := file["measures"][name]) is None else f"{m:.{_FILE_COLUMNS[name][1]}f}" for name in names)
        return [duration(file["seconds"]), percent(file["usable"]), str(file["trials"]), *means]

    rows = [[file["file"], *cells(file)] for file in summary["files"]]
    return ["file", "length", "usable", "trials", *(_FILE_COLUMNS[name][0] for name in names)], rows


def is_missing_much(part: Report) -> bool:
    return bool(part["missing_seconds"] >= max(1.0, 0.01 * part["seconds"]))


def findings(summary: Report, words: Sentences) -> Iterator[str]:
    files, study = analysed(summary), words.study
    if words.is_study:
        yield from (one["text"] for one in summary["comparisons"])
    if files:
        yield _holdings(summary, files)
    if from_app := sum(file.get("source") == APP_NOTE for file in summary["files"]):
        yield f"{APP_NOTE} stand in for raw EEG in {counted(from_app, 'file')}."
    if failed := [file["file"] for file in summary["files"] if file["error"]]:
        yield f"{counted(len(failed), 'file')} could not be analysed: {listed(failed)}."
    for why in dict.fromkeys(file["no_head"] for file in files if file["no_head"]):
        yield f"In {listed([file['file'] for file in files if file['no_head'] == why])}: " * (len(files) > 1) + why
    if len(files) == 1:
        yield from _electrodes(files[0])
        yield from _body(files[0]["measures"])
    elif poor := [file["file"] for file in files if file["usable"] < _MOSTLY_USABLE]:
        yield f"Less than half is usable in {listed(poor)}."
    if blind := sum(file["saw_no_blink"] for file in files):
        where = f" in {counted(blind, 'recording')}" * (len(files) > 1)
        yield f"Blinks are not counted{where}, as none was seen: the eyes were shut, or the EEG is cleaned or noisy."
    simulated = all(file["simulated"] for file in files)
    dropped = not simulated and any(trial.epoch.role == "trial" and not trial.kept[-1] for trial in study.trials)
    kept = trials_kept(study) if files and (words.is_study or dropped) else ""
    yield from filter(None, (summary["naming"], kept, exclusions(study)))
    if not words.is_study:
        tested = [one for one in summary["comparisons"] if one["tested"] or one["kind"] != "conditions"]
        rated = [one for one in tested if simulated and one["by"].startswith("rated ")]
        yield from (one["text"] for one in rated or tested or summary["comparisons"])
    fired = Counter[str]()
    for file in files:
        fired.update(file["triggers"])
    if fired:
        yield "Triggers: " + ", ".join(f"{name} fired {counted(n, 'time')}" for name, n in fired.items()) + "."
    if files:
        yield from _predictions(summary, files, words.is_study)


def trials_kept(study: Study) -> str:
    trials = [trial for trial in study.trials if not trial.left_out]
    if not trials:
        return "No trial is left." if study.trials else "No trial was found."
    noun = "recording" if all(trial.epoch.role == "whole" for trial in trials) else "trial"
    reasons = Counter(trial.why[-1] for trial in trials if not trial.kept[-1])
    why = ", ".join(
        f"{count} for {reason.replace('baseline: ', 'a baseline with ')}" for reason, count in reasons.most_common()
    )
    kept = f"Of {counted(len(trials), noun)}, {len(trials) - reasons.total():,} had enough clean EEG"
    return f"{kept}; dropped were {why}." if why else f"{kept}."


def exclusions(study: Study) -> str:
    reasons = dict.fromkeys(study.excluded.values())
    named = [f"{listed([who for who, own in study.excluded.items() if own == why], 50)} ({why})" for why in reasons]
    return f"Left out: {'; '.join(named)}." if named else ""


def _holdings(summary: Report, files: Sequence[Report]) -> str:
    kind = "simulated EEG" if all(file["simulated"] for file in files) else "EEG"
    holds = "This recording holds" if len(files) == 1 else f"These {len(files)} recordings hold"
    held, usable, missing = duration(summary["seconds"]), percent(summary["usable"]), summary["missing_seconds"]
    if not is_missing_much(summary):
        return f"{holds} {held} of {kind}, and {usable} of it is usable."
    whole = summary["seconds"] + missing
    lost = f"{missing:.0f} of the {whole:.0f} s" if whole < 180 else f"{duration(missing)} of the {duration(whole)}"
    return f"{holds} {held} of {kind}: {lost} are missing, and {usable} of the whole is usable."


def cautions(summary: Report, words: Sentences) -> Iterator[str]:
    """What may not be concluded."""
    files = analysed(summary)
    yield from (found["text"] for found in summary["artefacts"])
    if simulated := sum(file["simulated"] for file in files):
        which = "The" if simulated == len(files) else "Some of the"
        yield f"{which} EEG is simulated, so it says nothing about people."
    if len(files) < sum(not file["error"] for file in summary["files"]):
        yield f"{APP_NOTE} have a scale of their own, and blinks and muscle cannot be taken out of them."
    if files and summary["usable"] < _MOSTLY_USABLE:
        yield "Most of the EEG is missing or unusable, and what is left may not be typical of the whole."
    if files and (summary["seconds"] + summary["missing_seconds"]) * summary["usable"] < _SHORT_SECONDS:
        yield "Under a minute is usable. That can show whether the headset works, and little else."
    if any(file["learned_before"] for file in files):
        yield "The model was taught on this very EEG, so its predictions here are no test of it."
    if taught := taught_targets(files):
        yield f"Outside the spans marked as proven, predictions of {listed(taught)} are guesses."
    if not simulated or words.is_study:
        yield from words.limits()
    yield "Calm, engagement and the other measures describe the body. They are not emotions, and not a diagnosis."


def taught_targets(files: Sequence[Report]) -> list[str]:
    return list(dict.fromkeys(name for file in files for name in file["predicted"]))


def _electrodes(file: Report) -> Iterator[str]:
    advice: dict[str, list[str]] = {}
    for label, electrode in file["electrodes"].items():
        if electrode["grade"] != "good":
            advice.setdefault(electrode["advice"], []).append(label)
    for text, labels in advice.items():
        where = "every electrode" if len(labels) == len(file["electrodes"]) else listed(labels)
        yield f"At {where}: {text[:1].lower()}{text[1:]}"
    if file["electrodes"] and not advice and not file["no_head"]:
        yield "Every electrode was good most of the time."


def _body(means: Report) -> Iterator[str]:
    styles = {
        "alpha": "alpha was {:.0%} of the power",
        "calm": "calm was {:.2f} on a scale from 0 to 1",
        "heart_rate": "the heart rate was {:.0f} a minute",
        "blink_rate": "the blink rate was {:.0f} a minute",
    }
    if parts := [style.format(means[name]) for name, style in styles.items() if means[name] is not None]:
        yield f"On average, {listed(parts)}."


def _predictions(summary: Report, files: Sequence[Report], is_study: bool) -> Iterator[str]:
    """Declared targets come first. Valence and arousal are named only where someone rated or taught them."""
    taught, rated = taught_targets(files), {name for file in files for name in file["rated"]}
    declared = dict.fromkeys(name for file in files for name in file["verdicts"] if name not in DIMENSIONS)
    names = [*declared, *(name for name in DIMENSIONS if name in taught or name in rated)]
    if not names and not is_study:
        yield "Nothing was predicted: that takes two different ratings in one recording, or a taught model."
    for name in names:
        if summary["verdicts"] and name in summary["verdicts"]:
            text = summary["verdicts"][name]["text"]
            yield f"Predictions of {name}: {text[:1].lower()}{text[1:]}"
            live = files[-1]["live_verdicts"].get(name)
            if live and not files[-1]["verdicts_are_live"] and live["text"] != text:
                yield f"That is this analysis's own model. Live, the verdict on {name} was: {live['text']}"
            continue
        levels = Counter(file["verdicts"].get(name, {"level": "untaught"})["level"] for file in files)
        if tested := len(files) - levels["untaught"] - levels["untested"]:
            proven = levels["skilled"] or "none"
            yield f"Predictions of {name} were tested in {counted(tested, 'recording')}, and ended proven in {proven}."
        else:
            done = "tested" if name in taught else "made"
            yield f"No prediction of {name} was {done}: a recording needs more trials after two different ratings."
