"""Flags and argument types that several commands share."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


class Number(click.FloatRange):
    """A finite number in a range. click's own lets `nan` and `inf` through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


POSITIVE = Number(min=0, min_open=True)
NOT_NEGATIVE = Number(min=0)
PORT = click.IntRange(0, 65535)
PATH = click.Path(path_type=Path, readable=False)


json_option = click.option("--json", "as_json", is_flag=True, help="Print only JSON on standard output.")
duration_option = click.option("--duration", type=POSITIVE, metavar="S", help="Stop after S seconds.")
target_option = click.option(
    "--target",
    "targets",
    multiple=True,
    metavar="NAME=A,B|NAME=LOW..HIGH",
    help="Also learn this: classes, as in state=focused,bored, or a number, as in pain=0..10. Repeatable.",
)
code_option = click.option(
    "--code", type=PATH, metavar="FILE.py", help="Your own Python file, which defines `model`, `features` or parts."
)
measure_option = click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME=FORMULA",
    help='A measure of your own, as in "relax=power(alpha) / power(theta)", or a recipe. Repeatable.',
)
trigger_option = click.option(
    "--trigger",
    "triggers",
    multiple=True,
    metavar='"NAME: CONDITION"',
    help='Fire when a condition becomes true, as in "relaxed: calm > 0.7 for 3". Repeatable.',
)


def trial_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The flags that turn a lab's own markers into trials. The command receives them as one `marker_map`."""

    @click.option(
        "--onset",
        "onsets",
        multiple=True,
        metavar="PATTERN",
        help='Start a trial at each marker that matches, as in "stim/{image}". {name} captures a column. Repeatable.',
    )
    @click.option("--epoch", metavar="A:B", help="A trial lasts from A to B seconds after its onset.")
    @click.option("--baseline", metavar="A:B", help="Its baseline, in seconds from the onset, as in --baseline=-1:0.")
    @click.option(
        "--marker-map", type=PATH, metavar="FILE", help="A TOML file that turns your own markers into events."
    )
    @functools.wraps(command)
    def with_marker_map(
        onsets: tuple[str, ...], epoch: str | None, baseline: str | None, marker_map: Path | None, **flags: Any
    ) -> Any:
        from affectlsl.data.marker_map import load_marker_map, with_onsets

        return command(marker_map=with_onsets(load_marker_map(marker_map), onsets, epoch, baseline), **flags)

    return with_marker_map
