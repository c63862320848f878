"""What `train` and `evaluate` show in a terminal."""

from collections.abc import Callable, Iterator

from affectlsl.console import log, print_json, print_table, printable

from ..report.words import counted
from .protocols import Protocol
from .summary import Report
from .wording import (
    chance_sentence,
    closing_lines,
    comparison_lines,
    left_out_lines,
    measure_of,
    pipelines_in,
    rated_targets,
    score_cells,
)

_CHOICES_SHOWN = 5


def show(summary: Report, as_json: bool, print_text: Callable[[Report], None]) -> None:
    for text in summary["warnings"]:
        log.warning("%s", text)
    (print_json if as_json else print_text)(summary)


def print_training(summary: Report) -> None:
    people = "one person" if summary["people"] == 1 else f"{summary['people']} people"
    lines = [f"Trained {summary['pipeline']} on {counted(summary['trials'], 'trial')} of {people}: {summary['model']}"]
    for target, counts in summary["windows"].items():
        if target not in summary["unrated"]:
            lines.append(f"  {target}: {', '.join(f'{count} {name}' for name, count in counts.items())} (windows)")
    _print([*lines, *closing_lines(summary)])


def print_evaluation(summary: Report) -> None:
    protocol = Protocol(summary["protocol"], summary["across_people"], summary["delay"], summary["free_running"])
    print(f"Protocol: {protocol}.")
    for target in rated_targets(summary):
        results = {report["pipeline"]: report["results"][target] for report in pipelines_in(summary)}
        if (first := summary["results"][target]) is None:
            _print(["", f"{target}: not scored."])
            continue
        _print(["", f"{target}: scores are {measure_of(first)}. {chance_sentence(first)}"])
        rows = [(name, *score_cells(result).values()) for name, result in results.items()]
        print_table(("pipeline", *score_cells(first)), rows)
        for name, result in results.items():
            _print([f"{target}, {name}: {result['verdict']}"])
            _print([f"  {line}" for line in (*left_out_lines(result), *_choices(result))])
        _print([f"{target}: {line}" for line in comparison_lines(summary, target)])
    _print([""] * bool(closing_lines(summary)) + closing_lines(summary))


def _print(lines: list[str]) -> None:
    for line in lines:
        print(printable(line))


def _choices(result: Report) -> Iterator[str]:
    if chosen := result.get("chosen"):
        for kind, key in (("features", "feature"), ("parameters", "values")):
            if counts := [f"{entry[key]} ({entry['fits']})" for entry in chosen[kind][:_CHOICES_SHOWN]]:
                yield f"{kind.capitalize()} chosen most in {chosen['fits']} fits: {', '.join(counts)}"
