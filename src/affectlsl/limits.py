"""Limits on files other than XDF, all far above real use."""

from pathlib import Path

from affectlsl.errors import AffectError, InputError

MAX_COLUMNS = 4096
"""Columns of a table, or signals of an EDF or BDF file."""
MAX_LINE_CHARACTERS = 1_000_000
MAX_EMPTY_LINES = 100_000
"""In a row."""
MAX_VALUES = 1_000_000_000
"""Samples times channels: a day of 32 channels at 256 Hz is 0.7 of it."""
MAX_UNPACKED_BYTES = 8 * 2**30
MAX_PACKING_RATIO = 200
"""Real recordings shrink by 2 to 20 times. It holds for what unpacks to more than `FREELY_UNPACKED_BYTES`."""
FREELY_UNPACKED_BYTES = 16 * 2**20
MAX_ARCHIVE_FILES = 1000
MAX_SMALL_TABLE_CELLS = 2_000_000
"""Of a table that is held as text, such as a trials table."""


def out_of_memory(doing: str = "for this") -> AffectError:
    return AffectError(
        f"There is not enough memory {doing}.",
        "Close other programs, work on fewer files at once (--jobs 1), or split a long recording.",
    )


def check_limit(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{path} has more than the limit of {limit:,} {what}.", "Check that it is undamaged, or split it."
        )
