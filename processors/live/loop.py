"""The live loop: one thread serves one headset, or with `--all` each that appears."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from threadpoolctl import threadpool_limits

from affectlsl.console import log
from affectlsl.data.marker_map import meaningless_fields, unlearned_fields
from affectlsl.data.streams import StreamSpec
from affectlsl.errors import InputError
from affectlsl.lsl.discovery import Watcher, literal
from affectlsl.lsl.inlets import Inlet
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.marker_feed import MarkerFeed
from affectlsl.notices import Notices

from .catch_up import SessionRecordings
from .headsets import Headsets
from .model_lock import ModelLocks
from .model_store import announce, similar_model
from .options import EngineOptions, Inputs, pipeline_of
from .side_feed import SideFeed
from .stream_processor import Shared

_RIVALS_SECONDS = 1.0


def process(
    inputs: Inputs, options: EngineOptions, model: Path | None, stop: threading.Event, every: bool = False
) -> None:
    """With `every`, `model` is a folder."""
    query = inputs.eeg_query

    def may_be_eeg(spec: StreamSpec) -> bool:
        return spec.is_eeg or (bool(query) and not every and spec.format != "string" and not spec.from_processor)

    with contextlib.ExitStack() as stack:
        locks = stack.enter_context(contextlib.closing(ModelLocks()))
        _check(inputs, options, model, every, locks)
        stack.enter_context(threadpool_limits(1))
        executor = stack.enter_context(ThreadPoolExecutor(1, "learner"))
        sides = stack.enter_context(SideFeed())
        markers = stack.enter_context(MarkerFeed(inputs.marker_query, Notices(), inputs.marker_map))
        watcher = stack.enter_context(Watcher([query] if query else [], may_be_eeg))
        shared = Shared(inputs, options, executor, markers, sides, SessionRecordings(inputs), locks)
        headsets = stack.enter_context(contextlib.closing(Headsets(shared, model, every)))
        unnamed = "EEG streams" if every else "an EEG stream"
        log.info("Waiting for %s.", f"EEG that matches {query}" if query else unnamed)
        if not every and (chosen := _choose_eeg(watcher, query, stop)):
            headsets.admit(chosen)
        while not stop.wait(headsets.pause()):
            for inlet in watcher.take():
                headsets.admit(inlet)
            headsets.step()
        headsets.step(last=True)
        for warning in markers.reader.warnings():
            log.warning("%s", warning)


def _check(inputs: Inputs, options: EngineOptions, model: Path | None, every: bool, locks: ModelLocks) -> None:
    """Refuse, or warn of, all that needs no EEG."""
    if model and every and model.exists() and not model.is_dir():
        raise InputError(f"{model} is a file.", "With --all, --model names a folder: each headset has its own file.")
    if model and not options.frozen:
        locks.take(model, (inputs.eeg_query or "") * every)
    start = options.prepare(None if every else model)
    pipeline = pipeline_of(start)
    targets = [target.name for target in pipeline.targets]
    for warning in (*meaningless_fields(inputs.marker_map), *unlearned_fields(inputs.marker_map, targets)):
        log.warning("%s", warning)
    for name, condition in pipeline.triggers.items():
        log.info("The trigger '%s' waits for: %s", name, condition)
    if model is None:
        if not options.frozen:
            log.info(
                "Nothing is being saved. To keep what is learned, add --model %s", "models" if every else "me.model"
            )
        return
    if options.frozen and not model.exists():
        similar = similar_model(model)
        remedy = f"Did you mean {similar}?" if similar else "Check the path, or leave out --frozen."
        raise InputError(f"--frozen needs a model that is taught, and {model} does not exist.", remedy)
    if not every:
        announce(model, start)


def _choose_eeg(watcher: Watcher, query: str | None, stop: threading.Event) -> Inlet | None:
    """The one EEG stream that matches. Once there is one, others get a moment to show."""
    found: list[Inlet] = []
    decide_at = float("inf")
    while now() < decide_at:
        if stop.wait(0.05):
            return None
        found += watcher.take()
        if any(_is_named_exactly(inlet.spec, query) for inlet in found):
            break
        if found:
            decide_at = min(decide_at, now() + _RIVALS_SECONDS)
    # A headset's motion streams may share its name.
    found = [inlet for inlet in found if inlet.spec.is_eeg] or found
    found = [inlet for inlet in found if inlet.spec.type.upper() == "EEG"] or found
    if len(found) > 1:
        names = ", ".join(sorted(f"'{i.spec.name}' (source_id {i.spec.source_id or 'none'})" for i in found))
        raise InputError(
            f"Several EEG streams match: {names}.",
            f'Choose with --eeg NAME or --eeg "source_id={literal(found[0].spec.source_id)}", or add --all.',
        )
    return found[0]


def _is_named_exactly(spec: StreamSpec, query: str | None) -> bool:
    """By its source_id, which no rival has. BlueMuse gives all headsets the same."""
    named = bool(query) and f"source_id={literal(spec.source_id)}" in str(query) and " or " not in str(query)
    return named and spec.is_eeg and spec.source_id not in ("", "BlueMuse")
