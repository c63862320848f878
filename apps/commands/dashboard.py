"""`affectlsl dashboard`."""

from pathlib import Path

import click

from affectlsl.lifecycle import stop_event
from affectlsl.lsl.network import network_option
from affectlsl.options import PATH, trial_options

from ..web.options import origins_option, server_options


@click.command()
@server_options(port=8765)
@click.option("--only", multiple=True, metavar="NAME", help="Show only this EEG stream. May be repeated.")
@click.option("--markers", metavar="QUERY", help="The marker streams to show. Without it, all.")
@trial_options
@origins_option
@click.option("--review", type=PATH, hidden=True, help="The page that the demo ends on.")
@network_option
def dashboard(
    port: int,
    allow_network: bool,
    no_browser: bool,
    only: tuple[str, ...],
    markers: str | None,
    marker_map: dict[str, str],
    origins: list[str],
    review: Path | None,
) -> None:
    """Watch one person or a class live in the browser, and rate how you feel."""
    import asyncio

    from ..dashboard.server import DashboardOptions, run_dashboard

    settings = DashboardOptions(port, allow_network, not no_browser, origins, only, markers, marker_map, review)
    asyncio.run(run_dashboard(settings, stop_event()))
