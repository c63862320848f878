"""`affectlsl start`."""

from pathlib import Path

import click

from affectlsl.lifecycle import stop_event
from affectlsl.lsl.network import network_option
from affectlsl.options import PATH, PORT, POSITIVE, code_option, measure_option, target_option, trigger_option

from ..web.options import origins_option

_UDP_PORT = click.IntRange(1, 65535)


@click.command()
@click.option("--person", default="me", metavar="NAME", help="Whose model and sessions to use.")
@click.option("--out", type=PATH, default="recordings", metavar="DIR", help="Each person gets a folder here.")
@click.option("--host", default="0.0.0.0", metavar="H", help="Where to listen for headsets. The default is everywhere.")
@click.option("--muse-port", type=_UDP_PORT, default=5000, metavar="N", help="The UDP port for Mind Monitor.")
@click.option("--crown-port", type=_UDP_PORT, default=9000, metavar="N", help="The UDP port for a Crown.")
@click.option("--port", type=PORT, default=8767, metavar="N", help="The page's port; 0 takes any free one.")
@click.option("--simulate", is_flag=True, help="Put a simulated participant in place of the headset.")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@target_option
@code_option
@measure_option
@trigger_option
@click.option("--hop", type=POSITIVE, metavar="S", help="Seconds between predictions.")
@click.option("--bands", is_flag=True, help="Also publish each electrode's band powers, as NAME-Bands.")
@origins_option
@network_option
def start(
    person: str,
    out: Path,
    host: str,
    muse_port: int,
    crown_port: int,
    port: int,
    simulate: bool,
    no_browser: bool,
    targets: tuple[str, ...],
    code: Path | None,
    measures: tuple[str, ...],
    triggers: tuple[str, ...],
    hop: float | None,
    bands: bool,
    origins: list[str],
) -> None:
    """Go from a headset to a review of the session, on one page.

    It finds the headset, helps to fit it, and then records and shows its measures. You can teach it states
    of your own, or calibrate valence and arousal. Finish on the page, or with Ctrl-C.
    """
    import asyncio

    from affectlsl.lsl.identity import claimed

    from ..session.child import run_to_end
    from ..start.library import Library
    from ..start.receivers import Receivers
    from ..start.server import StartOptions, run_start

    repeated = {"target": targets, "measure": measures, "trigger": triggers}
    flags = [f"--{flag}={value}" for flag, values in repeated.items() for value in values]
    flags += [f"--{flag}={value}" for flag, value in (("hop", hop), ("code", code and code.resolve())) if value]
    flags += ["--bands"] if bands else []
    if flags:
        run_to_end(["process", "--check", *flags])
    options = StartOptions(port, not no_browser, flags, origins)
    with claimed("start --simulate" if simulate else "start") as is_first:
        receivers = Receivers.simulating() if simulate else Receivers.listening(host, muse_port, crown_port, is_first)
        asyncio.run(run_start(Library(out, person), receivers, options, stop_event()))
