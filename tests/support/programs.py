"""affectlsl's programs as real subprocesses."""

import contextlib
import ctypes
import json
import os
import re
import secrets
import signal
import socket
import subprocess
import sys
import threading

import psutil

from support.waiting import PATIENCE, wait_for

if os.name == "nt":
    import _winapi

AFFECTLSL = (sys.executable, "-P", "-m", "affectlsl")
_CTRL_C, _CONSOLE_CLOSES = 0, 2


class Program:
    def __init__(self, *arguments, cwd=None, env=None, command=AFFECTLSL):
        self.process = subprocess.Popen(
            [*command, *map(str, arguments)],
            cwd=cwd,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"} | (env or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
        self.stdout = self.stderr = ""
        self._readers = [threading.Thread(target=self._read, args=(s,), daemon=True) for s in ("stdout", "stderr")]
        for reader in self._readers:
            reader.start()

    def _read(self, stream):
        with getattr(self.process, stream) as lines:
            for line in lines:
                setattr(self, stream, getattr(self, stream) + line)

    @property
    def code(self):
        return self.process.poll()

    @property
    def json(self):
        assert self.code == 0, self.stderr + self.stdout
        return json.loads(self.stdout)

    def says(self, pattern):
        """Wait until it has printed a match for a regular expression, and return the match."""

        def found():
            ended = not any(reader.is_alive() for reader in self._readers)
            match = re.search(pattern, self.stderr + self.stdout)
            assert match or not ended, f"It ended without saying {pattern!r}:\n{self.stderr}{self.stdout}"
            return match

        return wait_for(found, lambda: f"{pattern!r} in:\n{self.stderr}{self.stdout}")

    def finish(self, timeout=2 * PATIENCE):
        self.process.wait(timeout)
        for reader in self._readers:
            reader.join(PATIENCE)
        assert "Traceback" not in self.stderr, self.stderr
        return self

    def stop(self):
        """SIGTERM, or Ctrl-C on Windows, which must give a clean exit."""
        if os.name == "nt":
            self._console_event(_CTRL_C)
        else:
            self.process.terminate()
        assert self.finish().code == 0, self.stderr
        return self

    def close_terminal(self):
        """On Windows a program then lasts only as long as its handler, and five seconds at most."""
        if os.name == "nt":
            self._console_event(_CONSOLE_CLOSES, wait_seconds=5)
            self.kill()
        else:
            self.process.send_signal(signal.SIGHUP)
        return self.finish()

    def _console_event(self, event, wait_seconds=0):
        """Deliver it as Windows does, in a new thread of the program. No console is needed, and no other is hit."""
        process = psutil.Process(self.process.pid)
        if sys.prefix != sys.base_prefix:
            process = process.children()[0]  # A virtual environment's python.exe only starts the real one.
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateRemoteThread.argtypes = [ctypes.c_void_p] * 7
        handle = _winapi.OpenProcess(_winapi.PROCESS_ALL_ACCESS, False, process.pid)
        thread = kernel.CreateRemoteThread(handle, 0, 0, ctypes.cast(kernel.CtrlRoutine, ctypes.c_void_p), event, 0, 0)
        assert thread, self.stderr
        _winapi.WaitForSingleObject(thread, 1000 * wait_seconds)
        for opened in (thread, handle):
            _winapi.CloseHandle(opened)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def refused(self, *phrases):
        """Assert exit 2, with an error that holds each phrase."""
        assert self.finish().code == 2, self.stderr
        for phrase in phrases:
            assert phrase in self.stderr, self.stderr


def free_port(kind=socket.SOCK_DGRAM):
    """Below the range that the system hands out, where another socket could take it before its program starts."""
    while True:
        with socket.socket(socket.AF_INET, kind) as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", 23_000 + secrets.randbelow(9000)))
            return probe.getsockname()[1]
