"""A copied recording is no new person and no new evidence."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..engine.fingerprints import Hashes

_SHARE_OF_A_COPY = 0.5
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


def copies_among(recordings: Sequence[Hashes]) -> dict[int, int]:
    """The same in any format, from each recording's (usable windows, hashes). Half of the shorter one must recur."""
    holders: dict[int, int] = {}
    originals = {}
    for index, hashes in enumerate(recordings):
        rows = np.asarray(hashes).tolist()
        shared = Counter(earlier for row in rows for earlier in {holders[h] for h in row if h in holders})
        for earlier, count in shared.most_common(1):
            if count >= max(_FEWEST_WINDOWS, _SHARE_OF_A_COPY * min(len(rows), len(recordings[earlier]))):
                originals[index] = earlier
        if index not in originals:
            holders |= {row[0]: index for row in rows if row[0] not in holders}
    return originals
