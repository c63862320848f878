"""`affectlsl run`."""

import shlex

import click

from affectlsl.console import print_table, printable
from affectlsl.lifecycle import stop_event
from affectlsl.lsl.network import network_option
from affectlsl.options import duration_option


@click.command()
@click.argument("launch", metavar="[LAUNCH.toml|NAME]", required=False)
@click.option("--set", "values", metavar="KEY=VALUE", multiple=True, help="Set `model`, or one of the file's [values].")
@click.option("--check", is_flag=True, help="Check the file and show its commands, without starting them.")
@duration_option
@network_option
def run(launch: str | None, values: tuple[str, ...], check: bool, duration: float | None) -> None:
    """Start a set of programs, restart those that crash, and stop them in order.

    Give a launch file, or the name of one that comes with affectlsl. Without either, those are listed.
    """
    from ..launcher.launch_file import describe_shipped, load_launch
    from ..launcher.run import run_launch

    if launch is None:
        print_table(["name", "starts", "file"], describe_shipped())
        return
    plan = load_launch(launch, values)
    if check:
        for program in plan.programs:
            print(printable(f"{program.name}: affectlsl {shlex.join(program.arguments)}"))
    else:
        run_launch(plan, duration, stop_event())
