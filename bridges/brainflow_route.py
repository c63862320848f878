"""Any BrainFlow board."""

import contextlib
import math
import socket
import time
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

from affectlsl.arrays import Floats
from affectlsl.console import log
from affectlsl.errors import InputError
from affectlsl.lsl.liblsl import now

from .bluetooth import bluetooth_advice
from .brainflow_boards import Stream, board_shim, describe, find_board, streams_of
from .brainflow_devices import find_crown, port_in_use, prepare_muse
from .crown_osc import CrownCounts, CrownDecoder
from .packets import Packet, Route
from .sensors import BATTERY, EVENTS

_CROWNS = ("crown", "notion-1", "notion-2")
_RELAYS = ("playback", "streaming")
_EMPTY_MESSAGE = b"/hi\0,\0\0\0"
_POLL_SECONDS = 0.01
_BATTERY_SECONDS = 5.0
_ADVICE = {
    "crown": f"{CrownDecoder.advice} BrainFlow drops samples that are not in brackets; `bridge crown-osc` takes them.",
    "playback": "Check that the file is one that BrainFlow wrote, for the board given as --master-board.",
    "": "Check that the board is on, in range and not in use, and the flags that BrainFlow's page on it asks for.",
}


class BoardReader:
    def __init__(self, board: str, master: str | None, parameters: dict[str, Any], commands: Sequence[str]) -> None:
        """`parameters` are those of BrainFlowInputParams. `commands` go to `config_board`."""
        self.name, self._board = find_board(board)
        if (self.name in _RELAYS) != (master is not None):
            raise InputError(
                "The playback and streaming boards need --master-board, and no others take it.",
                "Give the board that the samples came from, as in: playback --file FILE --master-board crown",
            )
        source, source_id = find_board(master) if master else (self.name, self._board)
        self._streams = streams_of(source, source_id)
        self._description = describe(source_id)
        self._parameters = board_shim().BrainFlowInputParams()
        for key, value in (parameters | {"master_board": source_id if master else None}).items():
            if value is not None:
                setattr(self._parameters, key, value)
        if self.name == "playback":
            if not self._parameters.file:
                raise InputError("The playback board needs a file.", "Give one that BrainFlow wrote, as --file.")
            _check_playback(Path(self._parameters.file), self._description["num_rows"], source)
            self._streams = [stream for stream in self._streams if stream.preset == 0]
        self._commands = commands
        self._prepared = self._worked = False
        self._port: int = self._parameters.ip_port or 9000
        self._crown, self._sender = "", ("", 0)
        self._simulator = "BrainFlow" if source == "synthetic" else ""
        self._counts, self._marker = CrownCounts(), 0.0
        self._battery_at = -math.inf

    @property
    def route(self) -> Route:
        crown = self.name in _CROWNS
        advice = _ADVICE.get("crown" if crown else self.name, _ADVICE[""])
        if self.name.startswith("muse") and not self.name.endswith("bled"):
            advice = f"{advice} {bluetooth_advice()}".strip()
        # A Crown's socket outlives its silence, and a file that has ended is not played again.
        reconnect = not crown and self.name != "playback"
        return Route(
            "brainflow", advice, self._packets, reconnect, (EVENTS,) if crown else (), self._port if crown else 0
        )

    def _packets(self) -> Generator[list[Packet], None, None]:
        shim = board_shim()
        if self.name in _CROWNS and not self._crown:
            self._crown, message, self._simulator = yield from find_crown(self._port, self._parameters.serial_number)
            # BrainFlow takes the messages whose address holds its serial_number.
            self._parameters.serial_number, self._sender = message.address, message.sender
            log.info("Found the Crown %s. Any other is ignored.", self._crown)
        board = shim.BoardShim(self._board, self._parameters)
        try:
            self._prepare(board)
            self._prepared = True
            for command in self._commands:
                board.config_board(command)
            if self.name in _CROWNS:
                self._wake_driver()
            board.start_stream()
            self._worked = True
            while True:
                time.sleep(_POLL_SECONDS)
                yield self._read(board)
        except shim.BrainFlowError as error:
            raise self._explain(str(error)) from error
        finally:
            with contextlib.suppress(shim.BrainFlowError):
                board.release_session()

    def _prepare(self, board: Any) -> None:
        if not self.name.startswith("muse") or self._parameters.mac_address or self._parameters.serial_number:
            board.prepare_session()
        elif self._worked:
            raise InputError(
                "The link to the Muse was lost, and BrainFlow might now connect to someone else's.",
                "Give your Muse's name, as in --serial-number Muse-1A2B, and the bridge reconnects to it alone.",
            )
        elif address := prepare_muse(board, "MuseS" if "athena" in self.name else "Muse"):
            self._parameters.mac_address = address
            log.info("Found a Muse at %s. Any other is ignored.", address)

    def _wake_driver(self) -> None:
        """BrainFlow waits 5 s for any datagram, and hangs for good if the first comes just after. So send it one."""
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            sender.sendto(_EMPTY_MESSAGE, ("127.0.0.1", self._port))

    def _explain(self, error: str) -> Exception:
        code = error.partition(":")[0]
        if not self._prepared and self.name in _CROWNS and code == "GENERAL_ERROR":
            return port_in_use(self._port)
        if not self._worked and code.startswith(("INVALID_ARGUMENTS", "UNSUPPORTED_BOARD")):
            return InputError(
                f"BrainFlow refuses these settings for '{self.name}' ({error}).",
                "BrainFlow's page on the board says which it needs, such as --serial-port. Check any --config too.",
            )
        return ConnectionError(f"BrainFlow gets nothing from '{self.name}' ({code})")

    def _read(self, board: Any) -> list[Packet]:
        data = {preset: board.get_board_data(preset=preset) for preset in {s.preset for s in self._streams}}
        packets = []
        for stream in self._streams:
            table = data[stream.preset]
            if not table.shape[1]:
                continue
            if stream.sensor is BATTERY:
                if now() - self._battery_at > _BATTERY_SECONDS:
                    self._battery_at = now()
                    packets.append(Packet(BATTERY, table[stream.rows, -1:].T.tolist()))
            elif self.name in _CROWNS:
                packets += self._crown_packets(stream, table)
            else:
                packets.append(Packet(stream.sensor, table[stream.rows].T.tolist()))
        # With the device in its source_id, a stream that a restarted bridge gives to someone else is another stream.
        device = self._parameters.mac_address if self.name.startswith("muse") else self._crown
        return [packet._replace(device=device, sender=self._sender, simulator=self._simulator) for packet in packets]

    def _crown_packets(self, stream: Stream, table: Floats) -> Generator[Packet, None, None]:
        """BrainFlow hands on a Crown's counter and timestamp as they came, and repeats its last marker."""
        extra = [self._description[key] for key in ("package_num_channel", "timestamp_channel")]
        for *row, counter, stamp, marker in table[stream.rows + extra + self._description["other_channels"]].T.tolist():
            text = f"{marker:.15g}" if marker and marker != self._marker and math.isfinite(marker) else ""
            self._marker = marker
            yield self._counts.packet(stream.sensor, [row], counter, stamp)._replace(marker=text)


def _check_playback(path: Path, columns: int, board: str) -> None:
    try:
        with path.open("rb") as file:
            first = [float(cell) for cell in file.readline(1_000_000).replace(b",", b"\t").split()]
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).", "Give the recording as --file.") from error
    except ValueError:
        first = []
    if len(first) != columns:
        raise InputError(
            f"{path} does not start with a row of {columns} numbers, as BrainFlow's files for '{board}' do.",
            "Check --master-board. For other recordings, use `affectlsl replay`.",
        )
