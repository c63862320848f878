"""Keeping two programs that were given one name from publishing under one source_id."""

import contextlib
import socket
import zlib
from collections.abc import Iterator

from affectlsl.lsl.liblsl import CONFIG

_PORTS = range(10_000, 16_000)
"""Below LSL's ports, and below those that systems hand out."""


@contextlib.contextmanager
def claimed(source_id: str) -> Iterator[bool]:
    """Hold an identity on this computer. False when another program holds it.

    The claim is a port on loopback, through which nothing passes. Unlike a search on LSL it takes no time and cannot
    miss a program that starts at the same moment, and unlike a file it ends with its process.
    """
    port = _PORTS[zlib.crc32(f"{CONFIG} {source_id}".encode(errors="replace")) % len(_PORTS)]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as claim:
        try:
            claim.bind(("127.0.0.1", port))
            is_ours = True
        except OSError:
            is_ours = False
        yield is_ours
