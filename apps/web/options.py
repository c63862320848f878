"""The flags of a web app. This imports only click, so that help is quick."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from affectlsl.options import PORT

Command = TypeVar("Command", bound=Callable[..., Any])


def server_options(port: int) -> Callable[[Command], Command]:
    """Gives a command the arguments `port`, `allow_network` and `no_browser`."""
    options = [
        click.option("--port", type=PORT, default=port, help="The page's port; 0 takes any free one."),
        click.option(
            "--allow-network",
            is_flag=True,
            help="Let other computers open the page, with a token that is printed at the start.",
        ),
        click.option("--no-browser", is_flag=True, help="Only print the page's address."),
    ]

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _origins(_ctx: click.Context, _param: click.Parameter, given: tuple[str, ...]) -> list[str]:
    """Spelled as browsers send them."""
    origins = [re.sub(r"^(http://.*):80$|^(https://.*):443$", r"\1\2", text.lower().rstrip("/")) for text in given]
    for origin in origins:
        if not re.fullmatch(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d+)?", origin):
            raise click.BadParameter(f"'{origin}' is not an origin. Give one such as http://localhost:8000.")
    return origins


origins_option = click.option(
    "--allow-origin",
    "origins",
    multiple=True,
    callback=_origins,
    metavar="URL",
    help="Let pages from this site read the WebSocket feed. May be repeated.",
)
