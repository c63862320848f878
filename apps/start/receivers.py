"""What brings a headset's EEG onto LSL: the bridges, or the simulated participant."""

import errno
import importlib.util
import ipaddress
import secrets
import socket
import time
from dataclasses import dataclass
from typing import Self

import ifaddr

from affectlsl.console import log
from affectlsl.errors import InputError

from ..session.supervisor import Program

_RETRY_SECONDS = 2.0


@dataclass
class _Port:
    """An OSC bridge. It starts as soon as its port is free."""

    title: str
    route: str
    flag: str
    number: int
    program: Program | None = None
    notice: str = ""


class Receivers:
    def __init__(self, host: str, ports: list[_Port], is_first: bool = True) -> None:
        self.received: set[str] = set()
        """The source_id of every stream that our own programs have opened."""
        self._host, self._ports, self._is_first = host, ports, is_first
        self._simulator: Program | None = None
        self._bluetooth: Program | None = None
        self._has_bluetooth = bool(ports) and importlib.util.find_spec("muselsl") is not None
        self._addresses: list[str] = []
        self._retry_at = 0.0

    @classmethod
    def listening(cls, host: str, muse_port: int, crown_port: int, is_first: bool = True) -> Self:
        """`is_first` says that no other `start` listens on this computer."""
        if error := _bind_error(host, 0):
            raise InputError(f"Cannot listen on {host} ({error}).", "Give --host one of this computer's addresses.")
        muse = _Port("Mind Monitor", "muse-osc", "--muse-port", muse_port)
        return cls(host, [muse, _Port("a Crown", "crown-osc", "--crown-port", crown_port)], is_first)

    @classmethod
    def simulating(cls) -> Self:
        # A new name keeps it apart from other sessions, and a new seed keeps a model from meeting the same EEG twice.
        receivers, simulator = cls("", []), ["simulate", "lsl", f"--name=Simulated-{secrets.token_hex(2)}", "--sensors"]
        receivers._simulator = Program("Simulator", lambda: [*simulator, "--follow", f"--seed={secrets.randbits(32)}"])
        return receivers

    @property
    def is_simulating(self) -> bool:
        """If so, no other headset counts."""
        return self._simulator is not None

    @property
    def programs(self) -> list[Program]:
        return list(filter(None, [*(port.program for port in self._ports), self._bluetooth, self._simulator]))

    @property
    def notices(self) -> list[str]:
        return [port.notice for port in self._ports if port.notice]

    def update(self) -> None:
        if self._ports and time.monotonic() >= self._retry_at:
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            for port in self._ports:
                if port.program is None or port.program.refused:
                    self._listen(port)
            if (addresses := own_addresses(self._host)) != self._addresses:
                self._addresses = addresses
                where = " or ".join(addresses)
                log.info("In Mind Monitor, set the OSC target to %s and its port to %d.", where, self._ports[0].number)
        for program in self.programs:
            program.update()
            self.received.update(program.child.sending if program.child else ())

    def use_bluetooth(self, device: str | None) -> None:
        """Look for the Muse of this name, or with "" for any. None stops looking."""
        if self._bluetooth:
            self._bluetooth.stop()
            self._bluetooth = None
        if self._has_bluetooth and device is not None:
            flags = ["--name=Muse-Bluetooth", *([f"--device={device}"] if device else [])]
            self._bluetooth = Program("Bluetooth", lambda: ["bridge", "muse-ble", *flags])

    def describe(self) -> dict[str, object]:
        bluetooth = self._bluetooth
        trouble = (bluetooth.child.trouble if bluetooth.child else bluetooth.error) if bluetooth else ""
        return {
            "simulating": self.is_simulating,
            "addresses": self._addresses,
            "ports": {port.route: port.number for port in self._ports},
            "bluetooth": {
                "installed": self._has_bluetooth,
                "looking": bool(bluetooth and not bluetooth.refused),
                "trouble": trouble.replace("with --device NAME", "by typing its name"),
            },
        }

    def _listen(self, port: _Port) -> None:
        if error := _bind_error(self._host, port.number):
            notice = f"Not listening for {port.title}: UDP port {port.number} is {error}. "
            notice += f"Close the program that holds it, or choose another with {port.flag}."
            if notice != port.notice:
                log.warning("%s", notice)
            port.program, port.notice = None, notice
        else:
            flags = [f"--host={self._host}", f"--port={port.number}"]
            # A second `start` on this computer has other ports, and its streams must not pass for the first's.
            flags += [] if self._is_first else [f"--instance={port.number}"]
            port.program, port.notice = Program("Bridge", lambda: ["bridge", port.route, *flags]), ""


def own_addresses(host: str) -> list[str]:
    """Where a phone can reach this computer. Home networks come first, before those of VPNs and containers."""
    if host not in ("", "0.0.0.0"):
        return [host]
    found = {ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)}
    usable = [ip for ip in map(ipaddress.IPv4Address, found) if not (ip.is_loopback or ip.is_link_local)]
    ordered = sorted(map(str, usable), key=lambda ip: (not ip.startswith("192.168."), not ip.startswith("10."), ip))
    return ordered or ["127.0.0.1"]


def _bind_error(host: str, port: int) -> str:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((host, port))
        except (OSError, TypeError) as error:
            is_taken = getattr(error, "errno", None) == errno.EADDRINUSE
            return "in use" if is_taken else f"not available: {getattr(error, 'strerror', error)}"
    return ""
