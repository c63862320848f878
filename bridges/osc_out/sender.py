"""Sending live predictions over UDP."""

import math
import socket
import threading
from contextlib import closing

from pythonosc.osc_message_builder import build_msg

from affectlsl.console import log, log_notices
from affectlsl.errors import InputError
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.predictions import PredictionReader

from .messages import Translator

_UPDATE_SECONDS = 0.25
_TRIGGER_SECONDS = 0.005
"""How often to look for a trigger that was overtaken by its prediction."""


def send_osc(translator: Translator, target: tuple[str, int], query: str | None, stop: threading.Event) -> None:
    try:
        # IPv4 first: that is where most OSC receivers listen, also under the name localhost.
        found = socket.getaddrinfo(*target, type=socket.SOCK_DGRAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    except (OSError, UnicodeError) as error:
        raise InputError(f"There is no host '{target[0]}'.", "Check --host.") from error
    heard: set[str] = set()
    heard_at = -math.inf
    with socket.socket(family, socket.SOCK_DGRAM) as sender, closing(PredictionReader(query, measures=True)) as reader:
        log.info("Waiting for %s, to send to %s:%d.", query or "an Affect stream", *target)
        while not stop.is_set():
            messages = []
            for affect in reader.pull(_TRIGGER_SECONDS if now() - heard_at < _UPDATE_SECONDS else _UPDATE_SECONDS):
                messages += (new := translator.messages(affect, heard_at := now()))
                if new and affect.stream not in heard:
                    heard.add(affect.stream)
                    log.info("Sending '%s' to %s and the like.", affect.stream, new[0][0])
            messages += (message for affect in reader.late_triggers() for message in translator.triggers(affect))
            for message in messages + translator.silences(now()):
                try:
                    sender.sendto(build_msg(*message).dgram, address)
                except (OSError, OverflowError) as error:
                    translator.notices.add(
                        "not_sent", f"Cannot send to {target[0]} ({error}). Trying on with the next."
                    )
            log_notices(translator.notices)
