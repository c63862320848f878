"""Keeping BrainFlow to one person's headset. Left alone, it takes every Crown, and any Muse that is in range."""

import contextlib
import math
import os
import re
import tempfile
from collections.abc import Generator
from pathlib import Path
from typing import Any

from affectlsl.errors import InputError
from affectlsl.lsl.liblsl import now
from affectlsl.notices import Notices

from .brainflow_boards import board_shim
from .osc import Message, OscReceiver
from .packets import Packet, Sensor

_LISTEN_SECONDS = 1.0
_SCANNED = re.compile(r"address (\S+)\n.*identifier (.*)")


class _CrownCensus:
    """An OSC decoder that only notes who sends the samples that BrainFlow would take."""

    advice = ""
    events: tuple[Sensor, ...] = ()
    rest = 0.0

    def __init__(self, wanted: str) -> None:
        self._wanted = wanted
        self.addresses: dict[str, Message] = {}
        """A message of each Crown, by its id or else its IP address."""

    def decode(self, message: Message) -> list[Packet]:
        if message.address.endswith("raw") and self._wanted in message.address:
            self.addresses[message.address.rpartition("/")[0].rpartition("/")[2] or message.sender[0]] = message
        return []


def find_crown(port: int, wanted: str) -> Generator[list[Packet], None, tuple[str, Message, str]]:
    """Listen, as a route with no packets, until a Crown sends. Returns its id, a message, and its simulator."""
    try:
        receiver = OscReceiver("0.0.0.0", port)
    except InputError as error:
        raise port_in_use(port) from error
    census, end = _CrownCensus(wanted), math.inf
    with contextlib.closing(receiver):
        batches = receiver.route("", census, Notices(), None).packets()
        while now() < end:
            next(batches)
            if census.addresses:
                end = min(end, now() + _LISTEN_SECONDS)
            yield []
    if len(census.addresses) > 1:
        raise InputError(
            f"Several Crowns send to port {port}: {', '.join(sorted(census.addresses))}.",
            "Choose one with --serial-number ID, or use `bridge crown-osc`, which gives each a stream of its own.",
        )
    device, message = census.addresses.popitem()
    return device, message, receiver.simulators.get(message.sender, "")


def port_in_use(port: int) -> InputError:
    return InputError(
        f"BrainFlow cannot listen on UDP port {port}.",
        "Close the program that uses the port, or choose another --ip-port.",
    )


def prepare_muse(board: Any, prefix: str) -> str:
    """Connect to the first Muse in range, and return its address, or "" if BrainFlow's log does not give it."""
    shim = board_shim().BoardShim
    with tempfile.TemporaryDirectory(prefix="affectlsl-", ignore_cleanup_errors=True) as folder:
        diary = Path(folder, "brainflow.log")
        try:
            with contextlib.suppress(board_shim().BrainFlowError):
                shim.set_log_file(str(diary))
                shim.enable_dev_board_logger()
            board.prepare_session()
        finally:
            with contextlib.suppress(board_shim().BrainFlowError):
                shim.set_log_file(os.devnull)
            shim.disable_board_logger()
        text = diary.read_text("utf-8", "replace") if diary.exists() else ""
    found = {address: name for address, name in _SCANNED.findall(text) if name.startswith(prefix)}
    if len(found) > 1:
        names = ", ".join(f"{name} ({address})" for address, name in found.items())
        raise InputError(f"Several Muses are in range: {names}.", "Choose one with --serial-number NAME.")
    return next(iter(found), "")
