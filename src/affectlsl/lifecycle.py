"""Stopping cleanly: on Ctrl-C, on SIGTERM, when the console closes, and when the program that started us goes away."""

import _thread
import contextlib
import functools
import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import NoReturn

from affectlsl.heartbeat import WatchedStop, keep_pulsing

STOP_WITH_PARENT = "AFFECTLSL_STOP_WITH_PARENT"
"""Set for a child whose standard input is a pipe from its parent. It closes even if the parent is killed."""

SIGNAL_PREFIX = "\x1e"
"""Starts a line of JSON that is for the parent, not for people."""

_LAST_RESORT_SECONDS = 60.0
_PEEK_SECONDS = 0.05
_CONSOLE_CLOSES, _USER_LOGS_OFF, _SYSTEM_SHUTS_DOWN = 2, 5, 6
_has_parent = threading.Event()


def has_parent() -> bool:
    """Whether one of our programs started this one."""
    return _has_parent.is_set()


def tell_parent(event: str, value: str = "") -> None:
    """A defined signal to the program that started us, if one of ours did.

    The events are alive, listening, sending, recording, address, trouble, warning and error.
    """
    if has_parent():
        with contextlib.suppress(OSError, ValueError):
            sys.stderr.write(f"{SIGNAL_PREFIX}{json.dumps([event, value])}\n")


class _WarningsToParent(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.WARNING:
            tell_parent("warning", record.getMessage())


def _on_stop_signals(handler: Callable[[int, FrameType | None], object]) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        # Under nohup, a hang-up is meant to be ignored.
        if number is not None and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, handler)


def interrupt_on_signals() -> None:
    """Make every way of stopping raise KeyboardInterrupt, until `stop_event` takes over."""
    _on_stop_signals(signal.default_int_handler)
    _catch_console_close()
    if os.environ.pop(STOP_WITH_PARENT, None):
        _has_parent.set()
        logging.getLogger("affectlsl").addHandler(_WarningsToParent())
        threading.Thread(target=_stop_with_parent, name="parent-watch", daemon=True).start()
        pulse = functools.partial(tell_parent, "alive")
        threading.Thread(target=keep_pulsing, args=(pulse,), name="pulse", daemon=True).start()


@functools.cache
def _catch_console_close() -> object:
    """Windows ends a program as soon as its handler returns, or after five seconds. The cache keeps ours alive."""
    handler = None
    if sys.platform == "win32":
        import ctypes

        def on_event(event: int) -> bool:
            if event in (_CONSOLE_CLOSES, _USER_LOGS_OFF, _SYSTEM_SHUTS_DOWN):
                _stop_for_good()
            return False

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    return handler


def _stop_with_parent() -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            import _winapi
            import msvcrt

            # A read that waits would block every DLL that looks at the standard input as it loads, as numpy's do.
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(_PEEK_SECONDS)
        else:
            while os.read(0, 1024):
                pass
    _stop_for_good()


def _stop_for_good() -> NoReturn:
    _thread.interrupt_main(signal.SIGTERM)
    # Nobody is left to kill a program that is stuck.
    time.sleep(_LAST_RESORT_SECONDS)
    os._exit(1)


def stop_event() -> threading.Event:
    """An event that is set when the program is asked to stop. Wait on it with a timeout."""
    stop = WatchedStop()
    # Setting it in the handler could deadlock: the interrupted code may hold the event's lock.
    _on_stop_signals(lambda *_: _thread.start_new_thread(stop.set, ()))
    return stop
