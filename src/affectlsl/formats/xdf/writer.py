"""Writing XDF 1.0."""

import contextlib
import os
import struct
from array import array
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from affectlsl import __version__
from affectlsl.arrays import Floats, Values
from affectlsl.data.streams import StreamSpec
from affectlsl.errors import InputError
from affectlsl.files import removed_on_failure
from affectlsl.formats.xdf.samples import SampleCodec, varint

WRITTEN_BY = f"affectlsl {__version__}"
MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
BOUNDARY_BYTES = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
BY_ARRIVAL = "<aligned_by>arrival</aligned_by>"
"""In the footer of a stream whose clock offsets were not measured by LSL."""


@dataclass
class _Written:
    codec: SampleCodec
    count: int = 0
    first: float = 0.0
    last: float = 0.0
    by_arrival: bool = False
    offsets: "array[float]" = field(default_factory=lambda: array("d"))


class XdfWriter:
    """Writes a new file chunk by chunk, unbuffered, so that a crash costs nothing already given to it.

    A write that fails raises OSError, and leaves the file at the end of its last whole chunk.
    """

    def __init__(self, path: Path, header: bytes | None = None) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            if os.path.lexists(path):
                raise InputError(f"{path} exists, and is never overwritten.", "Choose another name.") from error
            raise InputError(f"{path} cannot be created ({error.strerror}).", "Choose another folder.") from error
        self.size = 0
        self._streams: dict[int, _Written] = {}
        moment = datetime.now().astimezone().strftime("%Y-%m-%dT%H:%M:%S%z")
        header = header or _info(
            f"<version>1.0</version><datetime>{moment}</datetime><written_by>{WRITTEN_BY}</written_by>"
        )
        with removed_on_failure(path), contextlib.ExitStack() as unfinished:
            unfinished.enter_context(self._file)
            self._write(MAGIC + _framed(FILE_HEADER, header))
            unfinished.pop_all()
        _sync_folder(path.parent)

    def add_stream(self, xml: str, stream_id: int | None = None) -> int:
        """Write a stream's header from its `info` document, and return its id."""
        stream_id = max(self._streams, default=0) + 1 if stream_id is None else stream_id
        codec = SampleCodec(StreamSpec.from_xml(xml))
        self._chunk(STREAM_HEADER, struct.pack("<I", stream_id) + xml.encode())
        self._streams[stream_id] = _Written(codec)
        return stream_id

    def write_samples(self, stream_id: int, samples: Values, times: Floats) -> None:
        """Strings may be text or bytes."""
        if not len(times):
            return
        stream, done = self._streams[stream_id], 0
        for count, body in stream.codec.encode(samples, times):
            self._chunk(SAMPLES, struct.pack("<I", stream_id) + varint(count) + body)
            done += count
            if not stream.count:
                stream.first = float(times[0])
            stream.last = float(times[done - 1])
            stream.count += count

    def write_offset(self, stream_id: int, measured_at: float, offset: float) -> None:
        """`measured_at` is on the recorder's clock; the file holds it on the sender's."""
        self.copy_offset(stream_id, measured_at - offset, offset)

    def copy_offset(self, stream_id: int, sender_time: float, offset: float) -> None:
        self._chunk(CLOCK_OFFSET, struct.pack("<Idd", stream_id, sender_time, offset))
        self._streams[stream_id].offsets.extend((sender_time, offset))

    def note_aligned_by_arrival(self, stream_id: int) -> None:
        self._streams[stream_id].by_arrival = True

    def write_boundary(self) -> None:
        self._chunk(BOUNDARY, BOUNDARY_BYTES)

    def _chunk(self, tag: int, content: bytes) -> None:
        self._write(_framed(tag, content))

    def sync(self) -> None:
        """Wait until the disk has everything. Another thread may call this."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            try:
                for stream_id, stream in self._streams.items():
                    self._chunk(STREAM_FOOTER, struct.pack("<I", stream_id) + _footer(stream))
            finally:
                self.sync()

    def _write(self, data: bytes) -> None:
        pending = memoryview(data)
        try:
            while pending:
                pending = pending[self._file.write(pending) :]
        except OSError:
            with contextlib.suppress(OSError):
                self._file.seek(self.size)
                self._file.truncate()
            raise
        self.size += len(data)


def _sync_folder(folder: Path) -> None:
    """So that the new name survives a power cut. Not every system can."""
    with contextlib.suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _framed(tag: int, content: bytes) -> bytes:
    return varint(len(content) + 2) + struct.pack("<H", tag) + content


def _info(content: str) -> bytes:
    return f'<?xml version="1.0"?><info>{content}</info>'.encode()


def _footer(stream: _Written) -> bytes:
    pairs = zip(stream.offsets[::2], stream.offsets[1::2], strict=True)
    offsets = "".join(f"<offset><time>{t!r}</time><value>{v!r}</value></offset>" for t, v in pairs)
    return _info(
        f"<first_timestamp>{stream.first!r}</first_timestamp><last_timestamp>{stream.last!r}</last_timestamp>"
        f"<sample_count>{stream.count}</sample_count><clock_offsets>{offsets}</clock_offsets>"
        + BY_ARRIVAL
        * stream.by_arrival
    )
