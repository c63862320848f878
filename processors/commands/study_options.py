"""The arguments that `train` and `evaluate` share."""

import functools
from collections.abc import Callable
from typing import Any

import click

from affectlsl.formats.hints import Hints, hint_options
from affectlsl.options import PATH, POSITIVE, code_option, json_option, target_option, trial_options

join_option = click.option(
    "--join", metavar="GLOB", help='Add the columns of each person\'s CSV or Excel sheet, as in "beh/{person}*.csv".'
)


def study_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command receives the flags on how to read its inputs as one `reading`."""

    @click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
    @click.option("--window", type=POSITIVE, metavar="S", help="Seconds in a window, in place of the pipeline's.")
    @click.option("--hop", type=POSITIVE, metavar="S", help="Seconds from one window to the next.")
    @click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Processes to work in.")
    @click.option("--eeg", metavar="NAME", help="The EEG stream, where a file has several. For EEGEMO: muse or crown.")
    @target_option
    @code_option
    @trial_options
    @join_option
    @click.option("--same-person", is_flag=True, help="Take all the inputs as one person's, in the order given.")
    @click.option(
        "--videos", type=click.Choice(["all", "short", "long"]), default="all", help="AMIGOS's videos to use."
    )
    @click.option("--annotations", is_flag=True, help="Use AMIGOS's external annotations, which vary within a video.")
    @hint_options
    @json_option
    @functools.wraps(command)
    def with_reading(hints: Hints, **flags: Any) -> Any:
        from ..datasets import Reading

        own = {name: flags.pop(name) for name in ("eeg", "marker_map", "join", "same_person", "videos", "annotations")}
        return command(reading=Reading.of(hints, **own), **flags)

    return with_reading
