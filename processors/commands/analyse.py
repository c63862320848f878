"""`affectlsl analyse`."""

import contextlib
from pathlib import Path
from typing import Any

import click

from affectlsl.formats.hints import hint_options
from affectlsl.options import (
    PATH,
    POSITIVE,
    code_option,
    json_option,
    measure_option,
    target_option,
    trial_options,
    trigger_option,
)

from .study_options import join_option

_LONGEST_NAME = 60


def _microvolts(_context: click.Context, _flag: click.Parameter, text: str) -> float | None:
    with contextlib.suppress(ValueError):
        if text.lower() in ("off", "none", "0"):
            return None
        if float(text) >= 1:
            return float(text)
    raise click.BadParameter("give microvolts from peak to peak, such as 150, or off.")


def _share(_context: click.Context, _flag: click.Parameter, text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= (number := float(text.removesuffix("%"))) <= 100:
            return number / 100 if number > 1 or text.endswith("%") else number
    raise click.BadParameter("give a share such as 0.6, or 60%.")


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="FILE...")
@click.option("--report", type=PATH, metavar="OUT.html", help="Write the review page here.")
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
@click.option("--trials", type=PATH, metavar="OUT.csv", help="Write a row for each person, trial and electrode.")
@click.option("--results", type=PATH, metavar="OUT.csv", help="Write a row for each statistical test.")
@click.option("--table", type=PATH, metavar="OUT.csv", help="Write a row for each prediction.")
@click.option("--features", is_flag=True, help="Add the pipeline's features to --table.")
@click.option("--bands", is_flag=True, help="Add each electrode's band powers to --table.")
@trial_options
@join_option
@click.option(
    "--compare",
    multiple=True,
    metavar="COLUMN[=A,B]",
    help="Compare a column's conditions, or correlate its numbers. 'day' gives the trend over dated recordings.",
)
@click.option(
    "--reject",
    default="150",
    callback=_microvolts,
    metavar="UV|off",
    help="Leave out swings above this, as well as blinks, muscle and motion. The default is 150; off rejects nothing.",
)
@click.option("--exclude", multiple=True, metavar="PERSON,...", help="Leave out these people or files.")
@click.option(
    "--min-usable", default="0", callback=_share, metavar="SHARE", help="Leave out people with less clean EEG."
)
@click.option("--same-person", is_flag=True, help="Take all the files as one person's.")
@click.option("--one-session", is_flag=True, help="Take the files as the parts of one live session.")
@click.option("--pipeline", metavar="NAME|FILE", help="A preset or a TOML file. Else the model's own, or default.")
@click.option("--model", type=PATH, metavar="FILE", help="A model to start each file from. It is never written to.")
@click.option("--frozen", is_flag=True, help="Let ratings score the model, and teach it nothing.")
@target_option
@code_option
@measure_option
@trigger_option
@click.option("--window", type=POSITIVE, metavar="S", help="Seconds in a window, in place of the pipeline's.")
@click.option("--hop", type=POSITIVE, metavar="S", help="Seconds from one window to the next.")
@click.option("--eeg", metavar="NAME", help="The EEG stream, where a file has several.")
@hint_options
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Processes to work in.")
@click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address.")
@json_option
def analyse(inputs: tuple[Path, ...], report: Path | None, no_browser: bool, as_json: bool, **flags: Any) -> None:
    """Turn recordings into a review page, a table of trials and statistical results.

    A FILE is a recording in any known format, a trials table, or a folder of them. Without --report, --trials,
    --results, --table or --json, the page is written into the current folder under a new name, and opened.
    """
    from affectlsl.console import log, print_json
    from affectlsl.errors import InputError

    from ..report.provenance import command_line
    from ..review import analysis, words
    from ..workers import showing_progress

    given: dict[analysis.Rows, Path | None] = {
        "windows": flags.pop("table"),
        "trials": flags.pop("trials"),
        "results": flags.pop("results"),
    }
    tables = {rows: path for rows, path in given.items() if path}
    for flag in ("features", "bands"):
        if flags[flag] and "windows" not in tables:
            raise InputError(f"--{flag} adds columns to the table, and there is none.", "Give --table OUT.csv too.")
    if len({path.resolve() for path in tables.values()}) < len(tables):
        raise InputError("Two tables are given the same name.", "Give each a file of its own.")
    if unasked := not (report or tables or as_json):
        report = _new_page(inputs)
    if report:
        analysis.check_report_path(report)
    for rows, path in tables.items():
        analysis.check_table_path(path, rows)
    with showing_progress() as progress:
        found = analysis.analyse(inputs, **flags, page=bool(report), progress=progress)
    for text in words.warnings_in(found.summary):
        log.warning("%s", text)
    if "trials" in tables and not (flags["compare"] or any(file.get("trials") for file in found.summary["files"])):
        log.warning("No trial is marked. To cut trials at your own markers, give --onset and --epoch.")
    if "results" in tables and not found.summary["results"]:
        log.warning("No test could be made, so %s has no rows.", tables["results"])
    for rows, path in tables.items():
        found.write_table(path, rows)
    if report:
        report = _new_page(inputs) if unasked else report
        found.write_report(report, command_line())
    (print_json if as_json else _show)(found.summary)
    for path in filter(None, (*tables.values(), report)):
        log.info("Wrote %s", path)
    if report and unasked and not no_browser:
        _open(report)


def _new_page(inputs: tuple[Path, ...]) -> Path:
    from affectlsl.files import unused_path

    name = inputs[0].resolve().name.lstrip(".").partition(".")[0][:_LONGEST_NAME] if len(inputs) == 1 else ""
    return unused_path(Path(f"{name}-review.html" if name else "review.html"))


def _open(page: Path) -> None:
    """In this thread, since the program is about to end."""
    import webbrowser

    from affectlsl.browser import has_browser

    if has_browser():
        with contextlib.suppress(webbrowser.Error, OSError):
            webbrowser.open(page.resolve().as_uri())


def _show(summary: dict[str, Any]) -> None:
    from affectlsl.console import print_table, printable

    from ..review.words import file_rows

    if len(summary["files"]) > 1:
        print_table(*file_rows(summary))
        print()
    print(printable("\n".join([*summary["findings"], "", *summary["cautions"]])))
