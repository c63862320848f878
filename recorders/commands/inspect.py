"""`affectlsl inspect`."""

from pathlib import Path
from typing import Any

import click

from affectlsl.console import log, print_json, print_table, printable
from affectlsl.errors import InputError
from affectlsl.formats.hints import Hints, hint_options
from affectlsl.options import PATH, json_option, trial_options

_MOST_ROWS = 40


@click.command()
@click.argument("file", type=PATH)
@click.option("--plot", type=PATH, metavar="OUT.png", help="Draw signal, spectrum, trials and predictions.")
@click.option("--eeg", metavar="NAME", help="Which EEG stream, where there are several.")
@trial_options
@hint_options
@json_option
def inspect(
    file: Path, plot: Path | None, eeg: str | None, marker_map: dict[str, str], hints: Hints, as_json: bool
) -> None:
    """Show a recording's streams, rates, gaps, markers, trials and quality.

    FILE may also be a trials table or a model.
    """
    from affectlsl.formats.dispatch import read_recording

    from ..figure import draw
    from ..other_files import MODEL, is_model, model_report, refuse_sheet, trials_report
    from ..summary import summarise

    if plot is not None and (plot.suffix.lower() not in (".png", ".svg", ".pdf") or plot.resolve() == file.resolve()):
        raise InputError(f"{plot} is no name for a picture.", "Give --plot a new name that ends in .png, .svg or .pdf.")
    try:
        recording = read_recording(file, hints)
    except InputError:
        report = model_report(file) if is_model(file) else trials_report(file)
        if report is None:
            refuse_sheet(file)
            raise
        if plot is not None:
            raise InputError(f"{file} is no recording, so there is nothing to draw.", "Leave out --plot.") from None
        show = _show_model if report["format"] == MODEL else _show_trials
    else:
        summary = summarise(recording, eeg, marker_map)
        report, show = summary.report, _show_recording
        if plot is not None:
            draw(recording, summary, file.name, plot)
            log.info("Drew %s", plot)
    if as_json:
        print_json(report)
        return
    print(f"Format: {report['format']}\n")
    show(report)
    for text in report["warnings"]:
        log.warning("%s", text)


def _show_model(report: dict[str, Any]) -> None:
    model = report["model"]
    print(printable(f"Pipeline: {model['pipeline']}, saved by {model['written_by']}"))
    print(printable(f"EEG: {', '.join(model['channels'])} at {model['rate']:g} Hz"))
    print(f"\nRatings learned: {model['ratings_learned']}")
    what = "trials rated" if model["trials_rated"] else "windows learned"
    counts = model["trials_rated"] or model["windows_learned"]
    rows = [[name, ", ".join(f"{count} {kind}" for kind, count in own.items())] for name, own in counts.items()]
    print_table(["target", what], rows)
    print("\nUse it with: affectlsl process --model FILE")


def _show_trials(report: dict[str, Any]) -> None:
    trials = report["trials"]
    print(f"People: {len({trial['person'] for trial in trials})}\nFiles: {len({trial['file'] for trial in trials})}")
    _show_trial_rows(trials)
    print("\nScore it with: affectlsl evaluate FILE")


def _show_recording(report: dict[str, Any]) -> None:
    from affectlsl.eeg.channels import listing

    rows = [
        [number, *(s[key] for key in ("name", "type", "samples", "rate", "measured_rate", "start", "end")), _labels(s)]
        for number, s in enumerate(report["streams"], start=1)
    ]
    header = ["#", "stream", "type", "samples", "declared Hz", "measured Hz", "from s", "to s", "channels"]
    print_table(header, [list(map(_cell, row)) for row in rows])
    eeg, quality = report["eeg"], report["quality"]
    if eeg is None:
        print("\nEEG: none")
    else:
        print(f"\nEEG: {', '.join(eeg['channels'])} at {eeg['rate']:g} Hz, {eeg['samples']} samples")
        for reason, labels in report["left_out"].items():
            print(printable(f"Left out ({reason}): {listing(labels)}"))
        _section(f"Gaps: {len(report['gaps'])}", report["gaps"])
    if quality is not None:
        channels = [{"channel": label} | values for label, values in quality["channels"].items()]
        _section(f"Quality: {quality['usable']:.0%} of {quality['windows']} windows of 1 s are usable", channels)
    commonest = [{"count": count, "marker": text} for text, count in report["markers"]["commonest"].items()]
    _section(f"Markers: {report['markers']['count']}", commonest, most=8)
    _show_trial_rows(report["trials"])


def _show_trial_rows(trials: list[dict[str, Any]]) -> None:
    """With a column for each of the user's own ratings and fields."""
    own = dict.fromkeys(name for trial in trials for name in trial.get("columns", {}))
    rows = [
        {key: value for key, value in trial.items() if key != "columns"}
        | {f"{name} " if name in trial else name: trial.get("columns", {}).get(name) for name in own}
        for trial in trials
    ]
    _section(f"Trials: {len(trials)}" + " (valence and arousal from 0 to 1)" * bool(trials), rows)


def _section(title: str, rows: list[dict[str, Any]], most: int = _MOST_ROWS) -> None:
    print(f"\n{title}")
    if rows:
        print_table(list(rows[0]), [list(map(_cell, row.values())) for row in rows[:most]])
    if len(rows) > most:
        print("... more with --json")


def _labels(stream: dict[str, Any]) -> str:
    labels = stream["channels"]
    if not any(labels):
        return f"{len(labels)} unnamed"
    return ", ".join(labels[:14]) + f" and {len(labels) - 14} more" * (len(labels) > 14)


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
