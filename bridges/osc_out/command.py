"""`affectlsl bridge osc-out`."""

import click

from affectlsl.lifecycle import stop_event
from affectlsl.lsl.network import network_option
from affectlsl.options import POSITIVE


@click.command("osc-out")
@click.option("--host", default="127.0.0.1", help="Where to send.")
@click.option("--port", type=click.IntRange(1, 65535), default=9000, help="The receiver's UDP port.")
@click.option("--affect", metavar="QUERY", help="The Affect stream, where there are several.")
@click.option("--prefix", default="/affect", help="Starts every address. {name} stands for the headset's name.")
@click.option(
    "--address",
    "addresses",
    metavar="VALUE=/ADDRESS",
    multiple=True,
    help="One value's whole address; with none after the =, it is not sent. May be repeated.",
)
@click.option("--stale", type=POSITIVE, metavar="S", help="Seconds of silence that count as quality 0. Else 3 hops.")
@network_option
def osc_out(
    host: str, port: int, affect: str | None, prefix: str, addresses: tuple[str, ...], stale: float | None
) -> None:
    """Send predictions, measures and triggers as OSC, to Max, TouchDesigner, Unity or VRChat.

    The values are valence, arousal, quality, valence_skill and arousal_skill (floats), quadrant (text),
    quadrant_code (an integer), and valence_proven and arousal_proven (0 or 1). Each goes to PREFIX/VALUE.

    So do the measures, such as calm and heart_rate. One that can no longer be measured is sent once as NaN.

    A target goes to PREFIX/TARGET, with TARGET_skill, TARGET_proven and a probability at TARGET/CLASS. A trigger goes
    to PREFIX/trigger/NAME, and a band's power to PREFIX/bands/ELECTRODE/BAND.
    """
    from .addresses import address_table
    from .messages import Translator
    from .sender import send_osc

    send_osc(Translator(address_table(prefix, addresses), stale), (host, port), affect, stop_event())
