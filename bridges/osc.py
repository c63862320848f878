"""Receiving OSC over UDP."""

import contextlib
import logging
import math
import select
import socket
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from pythonosc.osc_message import OscMessage

from affectlsl.console import log
from affectlsl.errors import InputError
from affectlsl.lifecycle import stop_event, tell_parent
from affectlsl.lsl.identity import claimed
from affectlsl.lsl.liblsl import now
from affectlsl.notices import Notices

from .loop import Bridge
from .packets import Packet, Route, Sensor

MAX_TEXT = 10_000
"""A marker is cut to this many characters."""
SIMULATED = "/affectlsl/simulated"
"""Our simulators send this before their samples, with a text that tells one simulator from another."""

_MAX_DATAGRAM = 65_535
_RECEIVE_BUFFER = 4 * 2**20
_BATCH_DATAGRAMS, _PATIENCE_DATAGRAMS = 128, 50
_WAIT_SECONDS, _BURST_SECONDS = 0.2, 0.0005
_BUNDLE, _BUNDLE_HEAD = b"#bundle\0", 16
_MAX_ADDRESS = 200
_LARGEST_FLOAT32 = 3.4e38
_ANNOUNCEMENT, _MOST_SIMULATORS = f"{SIMULATED}\0".encode(), 256


class MalformedError(ValueError):
    """A datagram or a message cannot be used. The text says why."""


class Message(NamedTuple):
    address: str
    values: list[Any]
    sender: tuple[str, int]
    arrival: float


class Decoder(Protocol):
    """The pure part of an OSC route."""

    advice: str
    events: tuple[Sensor, ...]
    rest: float
    """The least time from one read to the next. Waking for each sample costs far more than decoding it."""

    def decode(self, message: Message) -> Iterable[Packet]:
        """Nothing for an address that is not its own. Raises MalformedError."""


def numbers(values: Sequence[Any], widths: Sequence[int], what: str) -> list[float]:
    if len(values) not in widths or not all(type(value) in (float, int) for value in values):
        raise MalformedError(f"{what} must be {' or '.join(map(str, widths))} numbers")
    return [value if -_LARGEST_FLOAT32 < value < _LARGEST_FLOAT32 else math.nan for value in values]


def split_bundles(datagram: bytes) -> Iterator[bytes]:
    """A datagram's messages, in order. python-osc's own reader loops for ever on a negative size."""
    parts = [datagram]
    while parts:
        part = parts.pop()
        if not part.startswith(_BUNDLE):
            yield part
            continue
        inside, index = [], _BUNDLE_HEAD
        while index < len(part):
            start, index = index + 4, index + 4 + int.from_bytes(part[index : index + 4])
            if index > len(part):
                raise MalformedError("its bundle is cut short")
            inside.append(part[start:index])
        parts += reversed(inside)


def decode_datagram(
    decoder: Decoder, datagram: bytes, sender: tuple[str, int], arrival: float, notices: Notices
) -> list[Packet]:
    """Whatever the bytes are, the worst that comes of them is a notice."""
    packets: list[Packet] = []
    try:
        for part in split_bundles(datagram):
            try:
                packets += decoder.decode(Message(*_parse(part), sender, arrival))
            except MalformedError as error:
                _count_malformed(notices, error)
    except MalformedError as error:
        _count_malformed(notices, error)
    return packets


def _parse(part: bytes) -> tuple[str, list[Any]]:
    try:
        message = OscMessage(part)
        address = message.address
    except Exception as error:  # python-osc lets errors of many kinds through.
        raise MalformedError("it is not OSC") from error
    if "/" not in address or len(address) > _MAX_ADDRESS or not address.isprintable():
        raise MalformedError("it is not OSC")
    return address, message.params


def _count_malformed(notices: Notices, error: MalformedError) -> None:
    notices.add("malformed_packets", f"Skipped a packet: {error}. Further ones are only counted.")


def _note_no_samples(notices: Notices, datagram: bytes, sender: tuple[str, int]) -> None:
    with contextlib.suppress(MalformedError, StopIteration):
        address = _parse(next(split_bundles(datagram)))[0]
        notices.add(
            "no_samples",
            f"{sender[0]} sends OSC such as {address}, but no raw EEG. Turn raw EEG on in the sender's settings, "
            "and check that this is the bridge for that headset.",
        )


def _not_from_python_osc(record: logging.LogRecord) -> bool:
    return "pythonosc" not in record.pathname


logging.getLogger().addFilter(_not_from_python_osc)  # It logs a line for each type tag that it does not know.


class OscReceiver:
    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        with contextlib.suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        try:
            self._socket.bind((host, port))
        except (OSError, TypeError) as error:
            self._socket.close()
            raise InputError(
                f"Cannot listen on UDP {host}:{port} ({getattr(error, 'strerror', error)}).",
                "Close the program that uses the port, or choose another --port or --host.",
            ) from error
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]
        self.simulators: dict[tuple[str, int], str] = {}
        """The senders that have said that they are simulators, each with its name for itself."""

    def route(self, name: str, decoder: Decoder, notices: Notices, wanted: Callable[[str], bool] | None) -> Route:
        def packets() -> Generator[list[Packet], None, None]:
            others, has_samples = 0, False
            while True:
                received = self._receive()
                batch = []
                for datagram, sender, arrival in received:
                    if datagram.startswith(_ANNOUNCEMENT):
                        self._note_simulator(datagram, sender)
                    else:
                        batch += decode_datagram(decoder, datagram, sender, arrival, notices)
                has_samples = has_samples or any(not packet.sensor.suffix for packet in batch)
                if not has_samples and received and (others := others + len(received)) > _PATIENCE_DATAGRAMS:
                    _note_no_samples(notices, *received[-1][:2])
                if self.simulators:
                    batch = [packet._replace(simulator=self.simulators.get(packet.sender, "")) for packet in batch]
                yield [packet for packet in batch if wanted(packet.device)] if wanted else batch
                if decoder.rest and 0 < len(received) < _BATCH_DATAGRAMS:
                    time.sleep(max(received[0][2] + decoder.rest - now(), 0))

        advice = f"Listening on UDP port {self.port}. {decoder.advice}"
        return Route(name, advice, packets, reconnect=False, events=decoder.events, port=self.port)

    def _note_simulator(self, datagram: bytes, sender: tuple[str, int]) -> None:
        name = self.simulators.pop(sender, "")  # Last in order, so that the longest silent is forgotten first.
        with contextlib.suppress(MalformedError):
            self.simulators[sender] = name or "".join(map(str, _parse(datagram)[1]))[:64] or "unnamed"
        if len(self.simulators) > _MOST_SIMULATORS:
            del self.simulators[next(iter(self.simulators))]

    def _receive(self) -> list[tuple[bytes, tuple[str, int], float]]:
        """A whole burst is read before any is decoded, so that decoding does not delay its arrival time."""
        received: list[tuple[bytes, tuple[str, int], float]] = []
        wait = _WAIT_SECONDS
        while len(received) < _BATCH_DATAGRAMS:
            try:
                received.append((*self._socket.recvfrom(_MAX_DATAGRAM), now()))
                wait = _BURST_SECONDS
            except (BlockingIOError, ConnectionResetError):
                if not select.select([self._socket], [], [], wait)[0]:
                    break
        return received

    def close(self) -> None:
        self._socket.close()


def run_osc_bridge(
    route_name: str,
    decoder: Decoder,
    host: str,
    port: int,
    name: str,
    latency: float,
    duration: float | None,
    instance: str = "",
    wanted: Callable[[str], bool] | None = None,
    anonymous: bool = False,
) -> None:
    """`anonymous` says that packets carry no device id, so that only the port tells two bridges of one name apart."""
    notices = Notices()
    with contextlib.ExitStack() as stack:
        receiver = stack.enter_context(contextlib.closing(OscReceiver(host, port)))
        if anonymous and not stack.enter_context(claimed(f"{route_name}#{instance}:{name}")):
            log.info("Another bridge on this computer is also named '%s'. Tell them apart with --name.", name)
            instance += str(receiver.port)
        bridge = Bridge(receiver.route(route_name, decoder, notices, wanted), name, latency, notices, instance)
        tell_parent("port", str(receiver.port))
        bridge.run(stop_event(), duration)
