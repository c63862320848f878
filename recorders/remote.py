"""LabRecorder's remote-control protocol: a line of text for each command, and `OK` for each line."""

import contextlib
import math
import queue
import re
import socket
import socketserver
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from affectlsl.console import log
from affectlsl.errors import InputError, suggest
from affectlsl.files import unused_path
from affectlsl.lsl.discovery import any_of
from affectlsl.lsl.labrecorder_client import FILENAME_KEYS
from affectlsl.lsl.liblsl import now

from .naming import Naming, set_aside
from .recorder import Recorder

_IDLE_SECONDS = 0.25
_MAX_LINE_BYTES = 8192
_MAX_CLIENTS = 64
_FIELD = re.compile(r"\{(\w+):([^}]*)\}")
_UNREADABLE = "name"
"""Stands for the parts that a command meant to change, where they cannot be told."""
_WEB_REQUEST = re.compile(r"[A-Z]+ \S+ HTTP/")


@dataclass(frozen=True)
class _Command:
    line: str
    whole: bool
    done: threading.Event = field(default_factory=threading.Event)


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # There it would let two recorders share the port.

    def __init__(self, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Client)
        self.commands: queue.SimpleQueue[_Command] = queue.SimpleQueue()
        self.seats = threading.BoundedSemaphore(_MAX_CLIENTS)


class _Client(socketserver.StreamRequestHandler):
    server: _Server

    def handle(self) -> None:
        if not self.server.seats.acquire(blocking=False):
            return
        with contextlib.suppress(OSError):
            self._serve()
        self.server.seats.release()

    def _serve(self) -> None:
        while raw := self.rfile.readline(_MAX_LINE_BYTES):
            command = _Command(raw.decode(errors="replace").strip(), raw.endswith(b"\n"))
            # Any web page can make a browser post lines to this port.
            if _WEB_REQUEST.match(command.line):
                return
            self.server.commands.put(command)
            command.done.wait()
            if not command.whole:
                return
            # Many scripts send all their lines and leave without reading.
            with contextlib.suppress(OSError):
                self.wfile.write(b"OK")


class RemoteControl:
    """Obeys the commands. `naming.root` is the study root, which no `filename` can leave."""

    def __init__(self, naming: Naming, queries: Sequence[str], required: Sequence[str]) -> None:
        any_of([*queries, *required])  # Refuses a malformed one now, not at the first start.
        naming.next_path()  # And so a label that is no label.
        self._naming, self._study_root = naming, naming.root.absolute()
        self._refused: set[str] = set()
        """Parts of the name whose new value was refused. The old value may be another person's."""
        self._recording_as: tuple[Naming, set[str]] | None = None
        self._queries, self._required = queries, required
        self._recorder: Recorder | None = None
        self._recording = contextlib.ExitStack()

    def serve(self, host: str, port: int, auto_start: bool, duration: float | None, stop: threading.Event) -> None:
        end = now() + (duration or math.inf)
        with _listening(host, port) as server, self._recording:
            log.info("Remote control on %s:%d. Files go below %s.", host, server.server_address[1], self._study_root)
            if auto_start:
                self._start()
            else:
                log.info("Waiting for the command 'start'.")
            while not stop.is_set() and now() < end:
                with contextlib.suppress(queue.Empty):
                    command = server.commands.get(timeout=self._recorder.pause if self._recorder else _IDLE_SECONDS)
                    try:
                        self._obey(command)
                    except InputError as error:
                        log.warning("Refused the command '%s'. %s", command.line[:200], error)
                    command.done.set()
                if self._recorder:
                    self._recorder.step()

    def _obey(self, command: _Command) -> None:
        line = command.line
        word = line.partition(" ")[0].partition("{")[0].lower() if command.whole else None
        if word == "start":
            self._start()
        elif word == "stop":
            self._stop()
        elif word == "filename":
            self._rename(line[len(word) :])
        # Streams are always up to date here, and LabRecorder too records them all on a remote start.
        elif line.lower() not in ("", "update", "select all", "select none"):
            if "{" in line:
                self._refused |= {*FILENAME_KEYS} & {key.lower() for key, _ in _FIELD.findall(line)} or {_UNREADABLE}
            if not command.whole:
                raise InputError("It has no end.", f"End it with a newline, within {_MAX_LINE_BYTES} bytes.")
            raise InputError("It is unknown.", "The commands are update, select all|none, filename, start and stop.")

    def _rename(self, text: str) -> None:
        given = {key.lower(): value for key, value in _FIELD.findall(text)}
        fields = {key: value for key, value in given.items() if key in FILENAME_KEYS}
        for key in given.keys() - fields.keys():
            log.warning("A file name has no part '%s', so that is ignored. %s", key, suggest(key, FILENAME_KEYS))
        try:
            self._naming = self._naming.changed_remotely(fields, self._study_root)
        except InputError:
            self._refused |= fields.keys()
            raise
        self._refused -= fields.keys()
        if {"participant", "template"} & fields.keys():
            self._refused.discard(_UNREADABLE)
        elif len(given) > len(fields) or re.search(r"[^\s,;]", _FIELD.sub("", text)):
            self._refused.add(_UNREADABLE)
            raise InputError("Some of it cannot be read.", "Write it as in: filename {participant:07} {task:films}")

    def _stop(self) -> None:
        self._recorder = None
        self._recording.close()

    def _next_path(self) -> Path:
        """The sender hears `OK` in any case and goes on. So without a sure name, it is recorded under nobody's."""
        if not self._refused:
            return self._naming.path_within(self._study_root)
        path = unused_path(self._study_root / f"unnamed-{datetime.now():%Y-%m-%d-%H%M%S}.xdf")
        parts = sorted({"participant" if key == _UNREADABLE else key for key in self._refused})
        log.warning(
            "The last name was refused, so this goes to %s. Rename it afterwards, and send 'filename' again with: %s.",
            path,
            ", ".join(parts),
        )
        return path

    def _start(self) -> None:
        if self._recorder and self._recording_as == (self._naming, self._refused):
            log.warning("Already recording to %s.", self._recorder.path)
            return
        if self._recorder:
            log.warning("A new name came without 'stop', so %s ends here.", self._recorder.path)
            self._stop()
        path, self._recording_as = self._next_path(), (self._naming, set(self._refused))
        if path.is_file():
            log.warning("%s existed, and is now %s.", path, set_aside(path).name)
        self._recorder = self._recording.enter_context(Recorder(path, self._queries, self._required))
        self._recorder.wait_for_live_streams()


@contextlib.contextmanager
def _listening(host: str, port: int) -> Iterator[_Server]:
    try:
        server = _Server(host, port)
    except (OSError, TypeError) as error:
        raise InputError(
            f"Remote control cannot listen on {host}:{port} ({getattr(error, 'strerror', error)}).",
            "Close the other recorder, or choose another --port or --host.",
        ) from error
    with server:
        threading.Thread(target=server.serve_forever, name="remote", daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
