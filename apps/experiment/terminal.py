"""What the experimenter is told as a session begins and ends."""

import re
import shlex
import sys

from affectlsl.console import log

from .runner import Runner


def introduce(runner: Runner) -> None:
    session, model = runner.session, runner.equipment.options.model
    if session.resumed:
        runner.tell(f"Resumed the unfinished session of {session.participant} at: {session.progress.step.title}.")
    elif session.finished_before:
        warning = (
            f"The code {session.participant} is used again: it has already finished {session.finished_before[-1].name}."
            f" This session goes to {session.folder.name}. For another person, stop and give another --participant."
        )
        log.warning("%s", warning)
        runner.notes.append(warning)
    if model and not model.exists():
        runner.tell(f"There is no model at {model}, so a new one is made there.")
    log.info("The session is kept in %s.", session.folder)


def print_result(runner: Runner) -> None:
    session, progress = runner.session, runner.session.progress
    if not progress.closed:
        log.info(
            "Stopped at: %s. To resume, run it again with --participant %s.", progress.step.title, session.participant
        )
    elif progress.to_delete:
        print(f"{session.participant} withdrew. Deleted: {session.folder}")
        for place in runner.left_elsewhere:
            print(f"Not deleted, since it lies outside that folder: {place}")
    elif not progress.consented:
        why = f"{session.participant} did not consent" if progress.ending == "no_consent" else "It ended before consent"
        print(f"{why}, so no EEG was recorded. Folder: {session.folder}")
    else:
        how = "was ended early" if progress.ending in ("withdrawn", "experimenter") else "is complete"
        print(f"The session {how}. Rated trials: {len(progress.ratings)}. Folder: {session.folder}")
        if runner.equipment.simulated:
            print("The EEG was simulated.")
        _print_what_was_learned(runner)


def _print_what_was_learned(runner: Runner) -> None:
    session, study = runner.session, runner.session.study
    for result in runner.results().values() if runner.status or study.calibration else ():
        print(f"{result['title']}. {result['text']}", *([result["next"]] if study.calibration else []))
    flags = [_quoted(word) for word in runner.equipment.options.learning_flags]
    for table in sorted(session.folder.glob("trials*.csv")):
        if study.learned:
            print("To score it: affectlsl evaluate", _quoted(str(table), always=True), *flags)
        else:
            print("To analyse it: affectlsl analyse", _quoted(str(table), always=True))
    if study.learned and runner.model.exists():
        model = _quoted(str(runner.model), always=True)
        print(f"To use the model: affectlsl process --model {model}")
        if study.calibration and not study.targets:
            print(f"To prove it again on another day: affectlsl experiment --model {model}")


def _quoted(word: str, always: bool = False) -> str:
    """Double quotes work in every shell, unless the word holds what a POSIX shell expands inside them."""
    if sys.platform != "win32" and re.search(r'["$`\\!]', word):
        return shlex.quote(word)
    return f'"{word}"' if always or not re.fullmatch(r"[\w./=-]+", word) else word
