"""A simulated headset's markers: its own go out addressed to it, and other programs' come in if they concern it."""

from collections.abc import Callable
from typing import Self

from affectlsl.console import log
from affectlsl.data.streams import StreamSpec
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.marker_feed import MarkerFeed
from affectlsl.lsl.outlets import Outlet
from affectlsl.notices import Notices

from .script import Script, addressed

_BRIDGE_SECONDS = 4.0
"""The first markers wait this long for a bridge to name the headset. They keep their timestamps."""
_LEADERS = " or ".join(f"starts-with(source_id,'affectlsl-{each}:')" for each in ("calibration", "experiment"))
"""Whose trials take the place of its own. Any other sender might take it for the listener that it waits for."""


class Trials:
    def __init__(self, script: Script, outlet: Outlet | None, eeg: Callable[[], StreamSpec | None]) -> None:
        """`eeg` gives the headset's stream once that is known."""
        self._script, self._outlet, self._eeg = script, outlet, eeg
        self._follows = script.follows
        others = None if script.follows else _LEADERS
        self._feed = MarkerFeed(others, Notices()) if script.follow and (script.follows or outlet) else None
        self._unsent: list[tuple[str, float]] = []
        self._began = now()

    def __enter__(self) -> Self:
        if self._feed:
            self._feed.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._flush()
        if self._feed:
            self._feed.__exit__()

    def send(self, text: str, stamp: float) -> None:
        self._unsent.append((text, stamp))
        self.update()

    def update(self) -> None:
        if self._unsent and (now() - self._began > _BRIDGE_SECONDS or self._eeg()):
            self._flush()
        for event in self._feed.poll() if self._feed else ():
            eeg = self._eeg()
            is_own = event.source is not None and eeg is not None and event.concerns(eeg)
            if is_own and event.kind == "trial_start" and not self._follows:
                log.info("Another program runs trials for this headset, so the simulated participant follows those.")
                self._follows = True
                self._script.markers.clear()
            if self._follows and self._script.follow and (is_own or event.source is None):
                self._script.follow(event)

    def _flush(self) -> None:
        unsent, self._unsent = self._unsent, []
        if self._outlet:
            # Without a bridge they name their own stream, which is no headset's, so that they teach nobody.
            source = (self._eeg() or self._outlet.spec).source_id
            for text, stamp in unsent:
                self._outlet.push_one([addressed(text, source)], stamp)
