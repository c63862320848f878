"""`affectlsl analyse`."""

import contextlib
from pathlib import Path
from typing import Any

import click

from affectlsl.formats.hints import hint_options
from affectlsl.options import PATH, POSITIVE, json_option, marker_map_option

_LONGEST_NAME = 60


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="FILE...")
@click.option("--report", type=PATH, metavar="OUT.html", help="Write the review page here.")
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
@click.option("--table", type=PATH, metavar="OUT.csv", help="Write a row for each prediction.")
@click.option("--features", is_flag=True, help="Add the pipeline's features to the table.")
@click.option("--pipeline", metavar="NAME|FILE", help="A preset or a TOML file. Else the model's own, or default.")
@click.option("--model", type=PATH, metavar="FILE", help="A model to start each file from. It is never written to.")
@click.option("--frozen", is_flag=True, help="Let ratings score the model, and teach it nothing.")
@click.option("--window", type=POSITIVE, metavar="S", help="Seconds in a window, in place of the pipeline's.")
@click.option("--hop", type=POSITIVE, metavar="S", help="Seconds from one window to the next.")
@click.option("--eeg", metavar="NAME", help="The EEG stream, where a file has several.")
@marker_map_option
@hint_options
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Processes to work in.")
@click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address.")
@json_option
def analyse(
    inputs: tuple[Path, ...],
    report: Path | None,
    no_browser: bool,
    table: Path | None,
    marker_map: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Turn recordings into a review page or a table, with the engine that runs live.

    A FILE is a recording in any known format, or a folder of them. Without --report, --table or --json, the page is
    written into the current folder under a new name, and opened.
    """
    from affectlsl.console import log, print_json
    from affectlsl.data.markers import load_marker_map
    from affectlsl.errors import InputError

    from ..review import analysis, words
    from ..report.provenance import command_line
    from ..workers import showing_progress

    if flags["features"] and not table:
        raise InputError("--features adds columns to the table, and there is none.", "Give --table OUT.csv too.")
    if unasked := not (report or table or as_json):
        report = _new_page(inputs)
    if report:
        analysis.check_report_path(report)
    if table:
        analysis.check_table_path(table)
    with showing_progress() as progress:
        flags |= {"marker_map": load_marker_map(marker_map), "page": bool(report), "progress": progress}
        found = analysis.analyse(inputs, **flags)
    for text in words.warnings_in(found.summary):
        log.warning("%s", text)
    if table:
        found.write_table(table)
    if report:
        report = _new_page(inputs) if unasked else report
        found.write_report(report, command_line())
    (print_json if as_json else _show)(found.summary)
    for path in filter(None, (table, report)):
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
