"""What a replay plays: a recording's streams, a chunk at a time."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from affectlsl.console import log
from affectlsl.data.chunks import Chunk, Extent
from affectlsl.data.streams import StreamSpec
from affectlsl.formats.dispatch import read_recording
from affectlsl.formats.hints import Hints
from affectlsl.formats.xdf.reader import index_xdf, plain_xdf
from affectlsl.formats.xdf.scan import scan_xdf
from affectlsl.recording import RecordedStream

_ROWS = 4096


@dataclass(frozen=True)
class Source:
    spec: StreamSpec
    extent: Extent
    chunks: Callable[[], Iterator[Chunk]]
    """Starts from the beginning at each call."""


@contextlib.contextmanager
def open_sources(path: Path, hints: Hints) -> Iterator[list[Source]]:
    """XDF stays in its file. Other formats, and XDF that hints change, are read into memory."""
    with contextlib.ExitStack() as stack:
        warnings: list[str] = []
        plain = stack.enter_context(plain_xdf(path, warnings)) if hints == Hints() else None
        if plain:
            streams, faults = index_xdf(stack.enter_context(scan_xdf(plain)))
            sources, warnings = [Source(s.spec, s.extent, s.chunks) for s in streams], warnings + faults
        else:
            recording = read_recording(path, hints)
            sources, warnings = (
                [_in_memory(stream) for stream in recording.streams if not stream.ignored],
                recording.warnings,
            )
        for text in warnings:
            log.warning("%s", text)
        yield sources


def _in_memory(stream: RecordedStream) -> Source:
    extent = Extent()
    extent.add(stream.times)
    return Source(stream.spec, extent, partial(_slices, stream))


def _slices(stream: RecordedStream) -> Iterator[Chunk]:
    for first in range(0, len(stream.times), _ROWS):
        yield stream.samples[first : first + _ROWS], stream.times[first : first + _ROWS]
