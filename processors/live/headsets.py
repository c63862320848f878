"""The headsets that one processor serves, as they come, go and return."""

import contextlib
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from affectlsl.console import log, log_notices
from affectlsl.data.markers import Event
from affectlsl.errors import AffectError
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import close_outlets
from affectlsl.ownership import is_another_device, is_same_headset

from .model_store import announce, model_path
from .stream_processor import UPDATE_SECONDS, Shared, StreamProcessor

MAX_HEADSETS = 128
_TICK_SECONDS = 0.02
_BOTH_SEND_SECONDS = 1.5
_UNCLEAR_SECONDS = 8.0
_RETIRE_SECONDS = 60.0
_STARTING_SECONDS = 15.0
_LAST_LOOK_SECONDS = 8.0
"""A parent gives its children 15 s to stop."""


class Headsets:
    """With `every`, a fault with one never stops the others."""

    def __init__(self, shared: Shared, model: Path | None, every: bool) -> None:
        self._shared, self._model, self._every = shared, model, every
        self._due: dict[StreamProcessor, float] = {}
        self._newcomers: dict[Inlet, float] = {}
        """Streams that may be a served headset's return, each with when it appeared."""
        self._retired: deque[StreamProcessor] = deque(maxlen=MAX_HEADSETS)
        self._recent: deque[Event] = deque(maxlen=1000)
        self._started_at = now()
        self._tidy_at = 0.0
        self._marker_trouble = ""

    def pause(self) -> float:
        """Until some headset's next window can be complete. A lone one waits on its inlet, which is quicker."""
        soonest = min(self._due.values(), default=now() + UPDATE_SECONDS)
        return max(_TICK_SECONDS, soonest - now()) if self._every else 0.0

    def admit(self, inlet: Inlet) -> None:
        spec = inlet.spec
        if any(self._may_return_as(processor, inlet) for processor in self._due):
            self._newcomers[inlet] = now()
        elif self._every or not self._due:
            self._serve(inlet)
        else:
            if spec.is_eeg:
                log.info("'%s' is left out, since another headset is being served. --all serves each.", spec.name)
            inlet.close()

    def step(self, last: bool = False) -> None:
        moment = now()
        pulled = {}
        for processor, due in list(self._due.items()):
            if not processor.failure and (due <= moment or last or not self._every):
                with self._containing(processor):
                    pulled[processor] = processor.pull(0.0 if self._every or last else UPDATE_SECONDS)
        # Markers are taken after the EEG, so that none sent before it is missed.
        self._deliver_markers()
        for processor, chunk in pulled.items():
            with self._containing(processor):
                processor.feed(*chunk)
                processor.update()
                self._due[processor] = moment + processor.seconds_until_window()
        if moment >= self._tidy_at:
            self._tidy_at = moment + UPDATE_SECONDS
            self._tidy()

    def close(self) -> None:
        self._deliver_markers()
        failure, moment = None, now()
        for processor in self._working():
            try:
                processor.update(closing=True)
            except AffectError as error:
                failure = error
            except (Exception, SystemExit) as error:
                if not self._every:
                    raise
                self._fail(processor, error)
        close_outlets(outlet for processor in self._due for outlet in processor.outlets)
        if failure:
            raise failure
        self._shared.recordings.hurry(_LAST_LOOK_SECONDS)
        for processor in self._working():
            with self._containing(processor):
                processor.finish(moment)
                processor.tell_verdicts()

    def _working(self) -> list[StreamProcessor]:
        return [processor for processor in self._due if not processor.failure]

    def _may_return_as(self, processor: StreamProcessor, inlet: Inlet) -> bool:
        """Among many headsets, another source_id is another person's, unless pylsl made both up."""
        old, new = processor.inlet.spec, inlet.spec
        if is_another_device(old, new):
            return False
        return is_same_headset(old, new) if self._every else (old.name, old.type) == (new.name, new.type)

    def _serve(self, inlet: Inlet) -> None:
        spec = inlet.spec
        for processor in [p for p in self._due if p.gone]:
            if processor.inlet.spec.name == spec.name or len(self._due) >= MAX_HEADSETS:
                self._retire(processor)
        if len(self._due) >= MAX_HEADSETS:
            log.warning("'%s' is left out: the limit is %d headsets. Split them with --eeg.", spec.name, MAX_HEADSETS)
            return
        if known := next((p for p in reversed(self._retired) if self._may_return_as(p, inlet)), None):
            self._retired.remove(known)
            self._due[known] = 0.0
            return self._hand_over(known, inlet)
        path = model_path(self._model, spec) if self._model and self._every else self._model
        try:
            start = self._shared.open_model(path)
            if path and self._every:
                announce(path, start, look_around=False)
            # Reading the recording for a latecomer would hold up the others. It is read again on stopping.
            catches_up = not self._due or now() - self._started_at < _STARTING_SECONDS
            processor = StreamProcessor(inlet, start, path, self._shared, catches_up)
            # It may join in the middle of a trial.
            processor.mark(self._recent)
        except (Exception, SystemExit) as error:
            if not self._every:
                raise
            log.warning("'%s' is left out. %s", spec.name, _describe(error))
            return
        self._due[processor] = 0.0

    def _hand_over(self, processor: StreamProcessor, inlet: Inlet) -> None:
        log.info("'%s' is back, as a new stream. Carrying on with it.", inlet.spec.name)
        processor.inlet.close()
        with self._containing(processor):
            processor.take_over(inlet)

    def _tidy(self) -> None:
        self._shared.sides.update()
        if now() - self._started_at > _STARTING_SECONDS:
            self._shared.recordings.forget()
        for inlet, since in list(self._newcomers.items()):
            self._place(inlet, since)
        for processor in list(self._due):
            if processor.failure:
                self._due[processor] = now() + UPDATE_SECONDS
                processor.report_failure()
            if self._every and processor.explanations.silence > _RETIRE_SECONDS and processor.gone:
                self._retire(processor)

    def _place(self, inlet: Inlet, since: float) -> None:
        """A newcomer takes the place of a headset that has gone, but not of another person's that is only silent."""
        alike = [processor for processor in self._due if self._may_return_as(processor, inlet)]
        gone = next((processor for processor in alike if processor.gone), None)
        sending = all(p.explanations.heard_at > since + _BOTH_SEND_SECONDS for p in alike)
        twin = any(p.inlet.spec.source_id == inlet.spec.source_id for p in alike)
        if not (gone or twin or self._every) and inlet.has_samples:
            # A script that was started again may have left its old outlet open.
            stale = (p for p in alike if p.explanations.silence > _UNCLEAR_SECONDS)
            gone = next((p for p in stale if is_same_headset(p.inlet.spec, inlet.spec)), None)
        if gone and not gone.failure and not inlet.lost:
            self._hand_over(gone, inlet)
        elif inlet.lost:
            pass
        elif gone or (self._every and not twin and (sending or now() - since > _UNCLEAR_SECONDS)):
            self._serve(inlet)
        elif not sending:
            return
        elif twin:
            if since:
                log.info("'%s' is here twice. Two headsets at once need a name or source_id each.", inlet.spec.name)
            self._newcomers[inlet] = 0.0
            inlet.pull_raw()
            return
        else:
            log.info("Another '%s' is left out, since the first is being served. --all serves each.", inlet.spec.name)
            inlet.close()
        del self._newcomers[inlet]

    def _retire(self, processor: StreamProcessor) -> None:
        if not processor.failure:
            with self._containing(processor):
                processor.update(closing=True)
        processor.retire()
        del self._due[processor]
        self._retired += [] if processor.failure else [processor]
        log.info("'%s' has gone, so its streams are closed.", processor.inlet.spec.name)

    @contextlib.contextmanager
    def _containing(self, processor: StreamProcessor) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            if not self._every:
                raise
            self._fail(processor, error)

    def _fail(self, processor: StreamProcessor, error: BaseException) -> None:
        reason = f"'{processor.inlet.spec.name}' is left out. {_describe(error)}"
        log.warning("%s", reason)
        try:
            processor.update(closing=True)
        except (Exception, SystemExit) as unsaved:
            if _describe(unsaved) != _describe(error):
                log.warning("%s", _describe(unsaved))
        processor.fail(reason)

    def _deliver_markers(self) -> None:
        markers = self._shared.markers
        if events := markers.poll(processor.clock for processor in self._due if not processor.failure):
            self._recent.extend(event for event in events if event.kind != "rating")
            # One that names no headset here goes to all, so that they can say so.
            strays = {event for event in events if not any(processor.is_named_by(event) for processor in self._due)}
            for processor in self._working():
                with self._containing(processor):
                    processor.mark(event for event in events if event in strays or processor.is_named_by(event))
            if not self._due and any(event.kind == "rating" for event in events):
                log.warning("A rating came while there was no EEG stream, so it taught nothing.")
        log_notices(markers.notices)
        trouble, before = markers.trouble, self._marker_trouble
        self._marker_trouble = trouble
        if trouble not in ("", before) and not trouble.startswith("Skipped"):
            log.warning("%s", trouble)


def _describe(error: BaseException) -> str:
    if isinstance(error, AffectError):
        return str(error)
    return f"Its pipeline failed ({type(error).__name__}: {error}). If it uses a plugin, tell the plugin's author."
