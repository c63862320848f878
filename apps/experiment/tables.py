"""A session's answers as tables, made from its journal. The two join on `person` and `trial`."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from affectlsl.console import log
from affectlsl.errors import AffectError
from affectlsl.files import replacing
from affectlsl.formats.dispatch import read_recording
from affectlsl.formats.tables.cells import safe_cell

from .answers import Answer, Showing
from .study import Study
from .texts import texts

Row = dict[str, object]
_ANSWERS = (
    *("person", "part", "block", "trial", "stimulus", "expected", "question", "value"),
    *("wording", "label", "response_time"),
)
_TRIALS = (
    *("file", "person", "stimulus", "start", "end", "valence", "arousal", "scale_min", "scale_max"),
    *("baseline_start", "baseline_end", "trial", "part", "repeated", "skipped", "lacked_eeg"),
)


def write_answers(path: Path, person: str, study: Study, answers: Iterable[Answer]) -> None:
    """One row for each value given, and for each questionnaire score."""
    rows = []
    for answer in answers:
        step = answer.step
        block = "Practice" if step.practice else "Clip" if step.clip else step.title
        shared: Row = {"person": person, "part": step.part, "block": block, "trial": answer.trial}
        shared |= {"stimulus": step.stimulus, "expected": step.clip and step.clip.expected}
        rows += [shared | row | {"response_time": answer.seconds} for row in _values(answer, study)]
    _write(path, _ANSWERS, rows)


def _values(answer: Answer, study: Study) -> Iterator[Row]:
    """Each with the `wording` and `label` that the participant read."""
    words, step, form = texts(study.language), answer.step, study.questionnaire
    for name, value in answer.values.items():
        row: Row = {"question": name, "value": value}
        if question := step.question:
            chosen = question.choices[question.values.index(value)] if question.choices else ""
            yield row | {"wording": study.say(question.text), "label": study.say(chosen)}
        elif name == "items" and form:
            for number, (item, level) in enumerate(zip(form.items, value, strict=True), start=1):
                wording, label = study.say(item), study.say(form.levels[level - 1])
                yield {"question": f"item_{number}", "value": level, "wording": wording, "label": label}
        elif name == "consent":
            label = words["agree" if value else "disagree"]
            yield row | {"value": int(value), "wording": study.say(study.consent or ""), "label": label}
        elif step.sliders:
            yield row | {"wording": f"{words[step.kind]} ({words[f'{name}_low']} – {words[f'{name}_high']})"}
        else:
            yield row | {"wording": words["familiarity"] if name == "familiarity" else ""}


def write_trials(path: Path, person: str, study: Study, showings: Iterable[Showing]) -> int:
    """A row for each clip that was shown whole, skipped, or lost its EEG. Returns how many of them can be analysed.

    It also holds a rating that a restart parted from its clip, and so from the clip's XDF file.
    """
    origins: dict[tuple[str, str], float | None] = {}
    rows, usable = [], 0
    for showing in showings:
        if showing.step.practice or not (showing.complete or showing.skipped or showing.lacked_eeg):
            continue
        if (recording := showing.stretch and showing.stretch.recording) and recording not in origins:
            origins[recording] = _first_sample(path.parent / recording[0], recording[1])
        place = _place(showing, origins[recording] if recording else None)
        lacked_eeg = showing.lacked_eeg or (showing.complete and not place)
        usable += not (showing.skipped or lacked_eeg)
        flags = {"repeated": int(showing.repeated), "skipped": int(showing.skipped), "lacked_eeg": int(lacked_eeg)}
        rows.append({"person": person, **place, **flags, **_trial(showing)})
    if any("file" in row for row in rows):
        asked = [name for question in study.questions for name in (question.name, f"{question.name}_rt")]
        given = [name for name in ("expected", "rating_rt", "familiarity") if any(row.get(name) for row in rows)]
        _write(path, (*_TRIALS, *study.columns, *given, *asked), rows)
    return usable


def _place(showing: Showing, origin: float | None) -> Row:
    """Where its EEG is, in seconds from the recording's first sample."""
    shown, rest = showing.stretch, showing.baseline
    if origin is None or shown is None or shown.recording is None:
        return {}
    times = {"start": shown.start, "end": shown.end}
    if rest and rest.recording == shown.recording:
        times |= {"baseline_start": rest.start, "baseline_end": rest.end}
    return {"file": shown.recording[0], **{key: round(max(0.0, time - origin), 4) for key, time in times.items()}}


def _trial(showing: Showing) -> Row:
    step = showing.step
    row: Row = {"trial": showing.trial, "part": step.part, "stimulus": step.stimulus, "scale_min": 0, "scale_max": 1}
    if step.clip:
        row |= {"expected": step.clip.expected, **step.clip.columns}
    for answer in showing.answers:
        question = answer.step.question
        row |= {**answer.values, f"{question.name if question else answer.step.kind}_rt": answer.seconds}
    return row


def _first_sample(path: Path, eeg: str) -> float | None:
    try:
        return float(read_recording(path).eeg(eeg).times[0])
    except AffectError as error:
        log.warning("The table cannot point to the trials in %s. %s", path.name, error.cause)
        return None


def _write(path: Path, header: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    try:
        with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8-sig") as file:
            csv.writer(file).writerow(map(safe_cell, header))
            cells = ([row.get(column) for column in header] for row in rows)
            safe = ([safe_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in cells)
            csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(safe)
    except AffectError as error:
        raise AffectError(
            error.cause,
            "The journal holds every answer. Close the file or free some space, and run the same command again.",
        ) from error
