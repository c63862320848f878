"""A copied recording is no new person and no new evidence."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..engine.fingerprints import HASHES, Hashes, RatedEeg

_SHARE_OF_A_COPY, _SHARE_OF_A_ROUNDED_COPY = 0.5, 0.25
_SAMPLED, _COMPARED_AT_ONCE = 12, 500_000
_FEWEST_WINDOWS = 3


def identical_files(paths: Sequence[Path]) -> dict[int, int]:
    """For each file that equals an earlier one byte for byte, the earlier one's place."""
    by_size = defaultdict(list)
    for index, path in enumerate(paths):
        if path.is_file() and path.stat().st_size:
            by_size[path.stat().st_size].append(index)
    originals: dict[int, int] = {}
    for alike in (indices for indices in by_size.values() if len(indices) > 1):
        first: dict[bytes, int] = {}
        for index in alike:
            try:
                with paths[index].open("rb") as file:
                    originals[index] = first.setdefault(hashlib.file_digest(file, "sha1").digest(), index)
            except OSError:
                continue  # Reading it says what is wrong.
    return {index: earlier for index, earlier in originals.items() if index != earlier}


class SeenEeg:
    """Recordings by their (usable windows, hashes), kept so that the work grows little with their number."""

    def __init__(self) -> None:
        self._holders: dict[int, int] = {}
        self._samples: list[Hashes] = []

    def add(self, table: Hashes) -> None:
        self._holders |= {least: len(self._samples) for least in table[:, 0].tolist() if least not in self._holders}
        self._samples.append(table[:: math.ceil(len(table) / _SAMPLED) or 1].copy())

    def holders(self, table: Hashes) -> list[int | None]:
        """For each window, the recording that holds the very same samples."""
        return [next((self._holders[h] for h in row if h in self._holders), None) for row in table.tolist()]

    def rounded_into(self, table: Hashes) -> int | None:
        """The recording that this one holds after a change of format."""
        new = RatedEeg()
        new.add_fingerprints(table)
        size = max(1, _COMPARED_AT_ONCE // max(len(table) * _SAMPLED, 1))
        for first in range(0, len(self._samples), size):
            together = np.concatenate(self._samples[first : first + size])
            if new.share_rounded(together, len(together)):
                for index, sample in enumerate(self._samples[first : first + size], start=first):
                    if len(sample) >= _FEWEST_WINDOWS and new.share_rounded(sample) >= _SHARE_OF_A_ROUNDED_COPY:
                        return index
        return None


def copies_among(recordings: Sequence[Hashes]) -> dict[int, int]:
    """For each recording that repeats much of an earlier one's EEG, in any format, the earlier one's place."""
    seen, originals = SeenEeg(), {}
    tables = [np.asarray(table, np.uint64).reshape(-1, HASHES) for table in recordings]
    for index, table in enumerate(tables):
        for earlier, count in Counter(n for n in seen.holders(table) if n is not None).most_common(1):
            if count >= max(_FEWEST_WINDOWS, _SHARE_OF_A_COPY * min(len(table), len(tables[earlier]))):
                originals[index] = earlier
        if index not in originals and (source := seen.rounded_into(table)) is not None:
            originals[index] = source
        seen.add(table[:0] if index in originals else table)
    return originals
