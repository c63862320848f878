"""`affectlsl bridge …`. Numerical libraries are imported on use, so that help is quick."""

from collections.abc import Callable
from typing import Any

import click

from affectlsl.console import print_table
from affectlsl.errors import AffectError, InputError
from affectlsl.options import PORT

from .bluetooth import bluetooth_advice
from .route import Command, all_of, bridge_options, run_bridge


def _listening(port: int) -> Callable[[Command], Command]:
    return all_of(
        click.option("--host", default="0.0.0.0", help="The address to listen on. The default is all of them."),
        click.option("--port", type=PORT, default=port, help="The UDP port to listen on."),
        click.option("--instance", default="", hidden=True, help="Goes into source_ids, where a name is in use."),
    )


@click.command("muse-osc")
@_listening(5000)
@click.option("--device", help="Take only the headset with this address prefix, or this phone's IP address.")
@click.option("--rate", type=click.Choice(["220", "256", "500"]), help="Without it, the rate is told from the packets.")
@bridge_options("Muse")
def muse_osc(device: str | None, rate: str | None, **options: Any) -> None:
    """A Muse, through the Mind Monitor app's OSC."""
    from .muse_osc import MuseDecoder
    from .osc import run_osc_bridge

    wanted = (lambda found: device.strip("/") in (found, *found.split("@"))) if device else None
    run_osc_bridge("muse-osc", MuseDecoder(float(rate) if rate else None), wanted=wanted, anonymous=True, **options)


@click.command("crown-osc")
@_listening(9000)
@click.option("--device", help="Take only the Crown whose id starts with this.")
@bridge_options("Crown")
def crown_osc(device: str | None, **options: Any) -> None:
    """A Neurosity Crown or Notion, through its OSC."""
    from .crown_osc import CrownDecoder
    from .osc import run_osc_bridge

    wanted = (lambda found: found.startswith(device)) if device else None
    run_osc_bridge("crown-osc", CrownDecoder(), wanted=wanted, **options)


@click.command("osc-markers")
@_listening(5005)
@bridge_options("OSC-Markers")
def osc_markers(**options: Any) -> None:
    """Trials and ratings, through OSC from stimulus software or a phone."""
    from .osc import run_osc_bridge
    from .osc_markers import MarkerDecoder

    run_osc_bridge("osc-markers", MarkerDecoder(), **options)


@click.command("muse-ble")
@click.option(
    "--device", "--address", help="The Muse's name, a part of it, or its address. Without it, the one in range."
)
@click.option("--list", "list_only", is_flag=True, help="List the Muses in range, and stop.")
@bridge_options("Muse")
def muse_ble(device: str | None, list_only: bool, **options: Any) -> None:
    """A Muse 2016, 2, S or Athena, over Bluetooth."""
    from .muse_ble import muse_ble_route, scan

    if not list_only:
        run_bridge(muse_ble_route(device), **options)
        return
    try:
        found = scan()
    except ConnectionError as error:
        raise AffectError(f"{error}.", f"Turn this computer's Bluetooth on. {bluetooth_advice()}".strip()) from error
    if found:
        print_table(["name", "address"], [(muse["name"], muse["address"]) for muse in found])
    else:
        print("No Muse is in range. Turn it on, and close the Muse app.")


@click.command(context_settings={"ignore_unknown_options": True})  # So that the id -1 is not taken for a flag.
@click.argument("board", required=False)
@click.option("--board", "board_flag", hidden=True)
@click.option("--list", "list_only", is_flag=True, help="List the boards that have EEG, and stop.")
@click.option("--serial-port", help="The board's or its dongle's port, such as COM3 or /dev/ttyUSB0.")
@click.option("--mac-address", help="A Bluetooth board's address.")
@click.option("--serial-number", help="Picks one of several boards. For a Crown, its id.")
@click.option("--ip-address", help="A network board's address.")
@click.option("--ip-port", "--port", type=PORT, help="A network board's port. For a Crown it is 9000.")
@click.option("--other-info", help="BrainFlow's other_info, for the boards that ask for it.")
@click.option("--file", help="For playback: a file that BrainFlow wrote.")
@click.option(
    "--master-board", metavar="BOARD", help="For playback and streaming: the board that the samples are from."
)
@click.option("--config", "commands", multiple=True, help="A command for BrainFlow's config_board. May be repeated.")
@bridge_options(None)
def brainflow(
    board: str | None,
    board_flag: str | None,
    list_only: bool,
    master_board: str | None,
    commands: tuple[str, ...],
    name: str | None,
    latency: float,
    duration: float | None,
    **parameters: Any,
) -> None:
    """Any BrainFlow board, by name or id: crown, muse-2, muse-s, cyton, synthetic, playback…

    The stream is named after the board, unless --name is given.
    """
    from .brainflow_boards import boards, describe
    from .brainflow_route import BoardReader

    if list_only:
        described = [(key, number, describe(number)) for key, number in sorted(boards().items())]
        rows = [(k, n, len(d["eeg_channels"]), d["sampling_rate"]) for k, n, d in described if "eeg_channels" in d]
        print_table(["board", "id", "EEG channels", "rate"], rows)
        return
    if not (board := board or board_flag):
        raise InputError("Which board?", "Name one, as in `affectlsl bridge brainflow crown`. `--list` shows them.")
    reader = BoardReader(board, master_board, parameters, commands)
    default_name = "Simulated-BrainFlow" if reader.name == "synthetic" else reader.name.title()
    run_bridge(reader.route, name or default_name, latency, duration)
