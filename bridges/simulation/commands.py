"""`affectlsl simulate …`. Numerical libraries are imported on use, so that help is quick."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from affectlsl.eeg import montage
from affectlsl.errors import InputError
from affectlsl.lifecycle import stop_event
from affectlsl.lsl.network import network_option
from affectlsl.options import PATH, Number, duration_option

from ..route import Command, all_of, stream_name

if TYPE_CHECKING:
    from .player import Player

_SHARE = Number(0, 1)
_HEADSETS = {"muse": (montage.MUSE, 256), "crown": (montage.CROWN, 256), "epoc": (montage.EPOC, 128)}


def _drop_outs(_ctx: click.Context, _param: click.Parameter, texts: tuple[str, ...]) -> tuple[tuple[float, float], ...]:
    try:
        spans = tuple((float(start), float(length)) for start, length in (text.split(":") for text in texts))
    except ValueError:
        spans = ((math.nan, math.nan),)
    if not all(start >= 0 and length > 0 for start, length in spans):
        raise click.BadParameter("Give a start and a length in seconds, as in 20:5.")
    return spans


def _simulator_options(burst: int, port: int | None = None) -> Callable[[Command], Command]:
    target = [
        click.option("--host", default="127.0.0.1", help="Where the bridge listens."),
        click.option("--port", type=click.IntRange(1, 65535), default=port, help="The bridge's UDP port."),
    ]
    return all_of(
        click.argument("file", type=PATH, required=False),
        *(target if port else []),
        click.option("--name", default="Simulated", callback=stream_name, help="The marker stream is NAME-Markers."),
        click.option("--seed", type=click.IntRange(0), default=0, help="The same seed gives the same session."),
        click.option("--trial-seconds", type=click.IntRange(1), default=6, help="The length of a trial."),
        click.option("--rest-seconds", type=click.IntRange(1), default=2, help="The pause before each trial."),
        click.option("--readable", type=_SHARE, default=1.0, help="The share of trials whose EEG fits the rating."),
        click.option(
            "--follow",
            is_flag=True,
            help="Send no markers, and act out another program's trials: high or low, any class, or a number.",
        ),
        click.option("--markers/--no-markers", default=True, help="Whether to send trials and ratings."),
        click.option("--burst", type=click.IntRange(1, 256), default=burst, help="Samples sent at a time."),
        click.option("--loss", type=_SHARE, default=0.0, help="The share of messages lost: 0.02 is 2%."),
        click.option("--reorder", type=_SHARE, default=0.0, help="The share of messages overtaken by the next."),
        click.option("--jitter", type=Number(0, 1), default=0.0, metavar="S", help="The mean delay of a burst."),
        click.option("--stalls", type=Number(0, 60), default=0.0, help="Stalls of 250 ms a minute."),
        click.option("--drift", type=Number(-0.1, 0.1), default=0.0, help="The rate's error: 0.005 is 0.5% fast."),
        click.option(
            "--drop-out",
            "drop_outs",
            multiple=True,
            callback=_drop_outs,
            metavar="START:LENGTH",
            help="Send no EEG for a time, in seconds. May be repeated.",
        ),
        duration_option,
        network_option,
    )


def _player(
    channels: tuple[str, ...],
    rate: int,
    *,
    file: Path | None,
    name: str,
    seed: int,
    trial_seconds: int,
    rest_seconds: int,
    readable: float,
    follow: bool,
    markers: bool,
    duration: float | None,
    only_those_channels: bool = False,
    **faults: Any,
) -> "Player":
    from .link import Link
    from .player import Player
    from .script import recorded_session, simulated_session

    if file and (follow or readable < 1):
        raise InputError("--follow and --readable shape simulated EEG, not a recording's.", "Leave out FILE, or them.")
    if file:
        session = recorded_session(file, channels if only_those_channels else None)
    else:
        session = simulated_session(seed, trial_seconds, channels, rate, rest_seconds, readable, follow)
    return Player(session, Link(**faults), name, seed, duration, stop_event(), markers and not follow)


@click.command("muse-osc")
@_simulator_options(burst=12, port=5000)
@click.option(
    "--values", type=click.Choice(["4", "5", "6", "8"]), default="4", help="5 on a Muse 2, 6 on an S, 8 on Athena."
)
@click.option("--rate", type=click.Choice(["220", "256"]), default="256", help="220 on the 2014 Muse.")
@click.option("--prefix", default="", help="Goes before every address.")
@click.option("--bundles", is_flag=True, help="Send each burst as one OSC bundle.")
@click.option("--nan", type=_SHARE, default=0.0, help="The share of samples that are NaN.")
@click.option("--sensors", is_flag=True, help="Also send motion, PPG or optics, contact, blinks and battery.")
def muse_osc(host: str, port: int, values: str, rate: str, bundles: bool, **options: Any) -> None:
    """A simulated Muse: Mind Monitor's OSC, and trials and ratings on LSL.

    The EEG is the simulated participant's, or that of a recorded FILE.
    """
    from .wires import MuseWire

    variant = {key: options.pop(key) for key in ("prefix", "nan", "sensors")}
    player = _player(montage.MUSE, int(rate), only_those_channels=True, **options)
    if not any(abs(player.session.rate / usual - 1) < 0.02 for usual in (220, 256)):
        raise InputError(f"A Muse never samples at {player.session.rate:g} Hz.", "For this file, use `simulate lsl`.")
    per_message = options["burst"] if bundles else 1
    variant |= {"per_message": per_message, "add_level": not options["file"], "pulse": player.session.pulse}
    wire = MuseWire(player.session.rate, int(values), **variant)
    player.over_osc(wire, host, port)


@click.command("crown-osc")
@_simulator_options(burst=16, port=9000)
@click.option(
    "--variant",
    type=click.Choice(["hardware", "seconds", "milliseconds", "batched"]),
    default="hardware",
    help="hardware: bare values, milliseconds, a counter to 32. The others have values in brackets and a counter to "
    "256; batched has 16 samples a packet.",
)
@click.option("--device", default="5170" * 8, help="The Crown's id.")
@click.option("--info/--no-info", default=True, help="Whether to send /info each second.")
def crown_osc(host: str, port: int, variant: str, device: str, info: bool, **options: Any) -> None:
    """A simulated Crown: its OSC, and trials and ratings on LSL.

    The EEG is the simulated participant's, or that of a recorded FILE.
    """
    from .wires import CrownWire

    player = _player(montage.CROWN, 256, only_those_channels=not info, **options)
    session = player.session
    wire = CrownWire(session.channels, session.rate, variant, device, info, time.time(), options["drift"])
    player.over_osc(wire, host, port)


@click.command()
@_simulator_options(burst=8)
@click.option("--headset", type=click.Choice(list(_HEADSETS)), default="muse", help="Whose channels and rate.")
@click.option(
    "--variant",
    type=click.Choice(["plain", "muselsl", "bluemuse", "bare", "volts"]),
    default="plain",
    help="muselsl: Unix time and an auxiliary channel. bluemuse: also a timestamp channel. "
    "bare: arrival times, rate 0 and no labels.",
)
@click.option("--sensors", is_flag=True, help="Also send NAME-PPG and NAME-Accelerometer.")
def lsl(headset: str, variant: str, sensors: bool, **options: Any) -> None:
    """A simulated headset straight onto LSL: EEG on NAME, and trials and ratings on NAME-Markers.

    The EEG is the simulated participant's, or that of a recorded FILE.
    """
    _player(*_HEADSETS[headset], **options).over_lsl(variant, wait=bool(options["file"]), sensors=sensors)
