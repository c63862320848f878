"""Running affectlsl's programs as child processes that never outlive their parent."""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

from affectlsl.errors import AffectError, InputError
from affectlsl.lifecycle import SIGNAL_PREFIX, STOP_WITH_PARENT

_STOP_SECONDS = 15.0
_SILENT_SECONDS, _STARTING_SECONDS = 15.0, 30.0


class Child:
    """One program. From another thread, `on_line` gets each line that it prints, and `on_warning` each warning."""

    def __init__(
        self,
        arguments: Sequence[str],
        on_line: Callable[[str], None] = lambda _: None,
        on_warning: Callable[[str], None] = lambda _: None,
        output: IO[bytes] | None = None,
    ) -> None:
        self.sending: frozenset[str] = frozenset()
        """The source_id of each stream that it has opened."""
        self.listening: frozenset[str] = frozenset()
        """The streams that it has subscribed to. LSL cannot tell who listens, so the program says so itself."""
        self.address = ""
        """Of its page, once it serves one."""
        self.error = ""
        self.trouble = ""
        """What keeps a bridge from its headset."""
        self.recordings: frozenset[Path] = frozenset()
        """The files that it has begun to record."""
        self._patience = _STARTING_SECONDS
        self._asked_at = time.monotonic()
        self._passing_on = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "affectlsl", *arguments],
            stdin=subprocess.PIPE,
            stdout=output or subprocess.PIPE,
            stderr=subprocess.PIPE if output else subprocess.STDOUT,
            env=os.environ | {STOP_WITH_PARENT: "1", "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
            encoding="utf-8",
            errors="replace",
            # Out of reach of the terminal's Ctrl-C and of its closing, so that the parent can stop them in order.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._reader = threading.Thread(target=self._read, args=(on_line, on_warning), name="child-log", daemon=True)
        self._reader.start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def exit_code(self) -> int | None:
        """None while it runs."""
        return self._process.poll()

    def hangs(self) -> bool:
        """Whether its heartbeat has stopped. Ask at least once a second."""
        before, self._asked_at = self._asked_at, time.monotonic()
        # Time in which the computer slept, or our own output was held up, is not the program's fault.
        self._patience -= 0.0 if self._passing_on else min(self._asked_at - before, 1.0)
        return self._patience < 0

    def kill(self) -> None:
        self._process.kill()

    def ask_to_stop(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()

    def stop(self) -> int:
        """Ask it to close cleanly, kill it if it does not, and return its exit code."""
        self.ask_to_stop()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._reader.join(_STOP_SECONDS)
        return self._process.wait()

    def _read(self, on_line: Callable[[str], None], on_warning: Callable[[str], None]) -> None:
        lines = self._process.stdout or self._process.stderr
        assert lines
        with lines:
            for line in lines:
                text, _, signal = line.partition(SIGNAL_PREFIX)
                self._passing_on = True
                if text:
                    on_line(text.rstrip())
                with contextlib.suppress(ValueError, TypeError):
                    event, value = json.loads(signal)
                    if event == "alive":
                        self._patience = _SILENT_SECONDS
                    elif event == "warning":
                        on_warning(value)
                    elif event == "recording":
                        self.recordings |= {Path(value)}
                    elif event in ("listening", "sending"):
                        setattr(self, event, getattr(self, event) | {value})
                    elif event in ("address", "error", "trouble"):
                        setattr(self, event, value)
                self._passing_on = False


def run_to_end(arguments: Sequence[str], output: IO[bytes] | None = None, stop: threading.Event | None = None) -> None:
    """Run a command such as `train`. It blocks, and raises its error. Setting `stop` ends it early."""
    child = Child(arguments, output=output)
    try:
        while child.exit_code is None and not (stop and stop.is_set()):
            time.sleep(0.05)
    finally:
        code = child.stop()
    if code:
        kind = InputError if code == InputError.exit_code else AffectError
        raise kind(child.error or f"'{arguments[0]}' stopped early.", "")
