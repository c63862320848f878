"""Keeping programs running: one that crashes or freezes is started again."""

import itertools
import math
import time
from collections.abc import Callable, Iterable, Sequence

from affectlsl.console import log
from affectlsl.errors import AffectError, InputError

from .child import Child

_FIRST_DELAY, _LONGEST_DELAY = 0.25, 30.0
_HEALTHY_SECONDS = 15.0
_STARTING_SECONDS = 30.0


class BackOff:
    """The delay doubles with each crash that comes soon after a start."""

    def __init__(self) -> None:
        self._delay = 0.0

    def after(self, lifetime: float) -> float:
        doubled = 0.0 if lifetime >= _HEALTHY_SECONDS else 2 * self._delay
        self._delay = min(max(doubled, _FIRST_DELAY), _LONGEST_DELAY)
        return self._delay


class Program:
    """One command through all its restarts, for each of which `arguments` is asked. Call `update` regularly.

    With `say`, that gets every line. Without it, only the program's troubles are logged, under its title.
    """

    def __init__(
        self,
        title: str,
        arguments: Callable[[], Sequence[str]],
        restart: bool = True,
        say: Callable[[str], None] | None = None,
    ) -> None:
        self.title = title
        self.child: Child | None = None
        self.starts = 0
        self.over = self.failed = False
        self.refused = False
        """Whether it rejected its input as it first started, and so stays down."""
        self.hushed = False
        """Whether its warnings are left out of the log, as when programs miss each other in starting or stopping."""
        self.warning = self.error = ""
        """The latest of each."""
        self._arguments, self._restart, self._say = arguments, restart, say
        self._back_off = BackOff()
        self._started_at = self._start_at = -math.inf

    def listens_to(self, names: Iterable[str]) -> bool:
        child = self.child
        return child is not None and child.exit_code is None and child.listening.issuperset(names)

    def update(self) -> None:
        now = time.monotonic()
        if self.child and self.child.exit_code is None and self.child.hangs():
            self._tell("Hangs, so it is ended.", is_trouble=True)
            self.child.kill()
            self.child.stop()
        if self.child and self.child.exit_code is not None:
            self._ended(self._reap(self.child), now)
        elif not self.child and not self.over and now >= self._start_at:
            self._start(now)

    def ask_to_stop(self) -> None:
        self.over = self.hushed = True
        if self.child:
            self.child.ask_to_stop()

    def stop(self) -> None:
        self.ask_to_stop()
        if self.child:
            self.failed = (code := self._reap(self.child)) != 0
            self._tell(f"Did not stop cleanly ({_describe(code)})." if code else "Stopped.", is_trouble=self.failed)

    def _start(self, now: float) -> None:
        self.starts, self._started_at = self.starts + 1, now
        try:
            self.child = Child(self._arguments(), self._say or (lambda _: None), self._hear_warning)
        except OSError as error:
            self._tell(f"Cannot be started ({error.strerror}).", is_trouble=True)
            self._ended(AffectError.exit_code, now)
        else:
            self._tell(f"Started (pid {self.child.pid}).")

    def _reap(self, child: Child) -> int:
        code, self.child, self.error = child.stop(), None, child.error
        if self.error and not self._say:
            log.info("%s: Error: %s", self.title, self.error)
        return code

    def _ended(self, code: int, now: float) -> None:
        lifetime = now - self._started_at
        # Later on, one program's complaint is no reason to end a recording.
        if code == InputError.exit_code and self.starts == 1 and lifetime < _STARTING_SECONDS:
            self.over = self.refused = True
        elif code and self._restart:
            delay = self._back_off.after(lifetime)
            self._start_at = now + delay
            self._tell(f"Crashed ({_describe(code)}). Starting it again in {delay:g} s.", is_trouble=True)
        else:
            self.over, self.failed = True, code != 0
            self._tell(f"Crashed ({_describe(code)}), and stays down." if code else "Finished.", self.failed)

    def _hear_warning(self, text: str) -> None:
        self.warning = text
        if not (self._say or self.hushed):
            log.info("%s: Warning: %s", self.title, text)

    def _tell(self, text: str, is_trouble: bool = False) -> None:
        if self._say:
            self._say(text)
        elif is_trouble:
            log.info("%s: %s", self.title, text)


def stop_in_order(programs: Sequence[Program], kind: Callable[[Program], object] = id) -> None:
    """Neighbours of one kind stop together, or a classroom's bridges would take a minute."""
    for program in programs:
        program.hushed = True
    for _, group in itertools.groupby(programs, kind):
        alike = list(group)
        for program in alike:
            program.ask_to_stop()
        for program in alike:
            program.stop()


def _describe(code: int) -> str:
    return f"signal {-code}" if code < 0 else f"exit {code}"
