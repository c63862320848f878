"""A session's journal: one JSON record a line, each on the disk before anything is done about it."""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import filelock

from affectlsl.errors import InputError

FORMAT = 3
"""Earlier formats have fewer kinds of step and record, and are read as they stand."""
NAME, LOCK = "journal.jsonl", ".lock"
REMEDY = "Restore the file, or start afresh with another --participant or --out."


def read_journal(path: Path) -> tuple[list[dict[str, Any]], int]:
    """The records, and the bytes that they take. A last line cut off by a crash was never acknowledged."""
    try:
        raw = path.read_bytes() if path.exists() else b""
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).", REMEDY) from error
    records, size = [], 0
    for number, line in enumerate(raw.splitlines(keepends=True), start=1):
        try:
            record = json.loads(line) if line.strip() else {"record": ""}
        except (ValueError, RecursionError):
            if not line.endswith(b"\n") and size + len(line) == len(raw):
                break
            record = None
        if not isinstance(record, dict) or "record" not in record:
            raise InputError(f"Line {number} of {path} is damaged.", REMEDY)
        records += [record] if record["record"] else []
        size += len(line)
    if records and records[0].get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"{path} has format {records[0].get('format')!r}, and this affectlsl reads formats 1 to {FORMAT}.",
            "Use the version of affectlsl that wrote it.",
        )
    return records, size


class Journal:
    """Holds a session's folder for one server at a time."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / NAME
        with contextlib.ExitStack() as stack:
            try:
                folder.mkdir(0o700, parents=True, exist_ok=True)
                stack.enter_context(filelock.FileLock(folder / LOCK, timeout=0, thread_local=False))
                self.records, self._size = read_journal(self.path)
                self._file = stack.enter_context(self.path.open("a+b", buffering=0))
            except filelock.Timeout as error:
                raise InputError(f"The session in {folder} is running already.", "Stop it first.") from error
            except OSError as error:
                raise InputError(f"{folder} cannot be written to ({error}).", "Choose another --out.") from error
            self._open = stack.pop_all()

    def append(self, record: Mapping[str, object]) -> None:
        """Raises OSError when the record is not safe. The next one then takes its place."""
        line = json.dumps(record, allow_nan=False).encode() + b"\n"
        self._file.truncate(self._size)
        self._file.seek(max(0, self._size - 1))
        if self._file.read(1) not in (b"", b"\n"):
            line = b"\n" + line
        written = 0
        while written < len(line):
            written += self._file.write(line[written:])
        os.fsync(self._file.fileno())
        self._size += len(line)

    def close(self) -> None:
        self._open.close()
