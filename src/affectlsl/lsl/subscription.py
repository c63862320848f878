"""Live predictions for a program that consumes them."""

import time
from collections.abc import Iterator
from typing import Self

from affectlsl.data.affect import Affect
from affectlsl.lsl.predictions import PredictionReader

_BLOCK_SECONDS = 0.25


class Subscription:
    """Follows `Affect` streams as they appear, leave and return. Use it as a context manager."""

    def __init__(self, query: str | None = None, *, measures: bool = False) -> None:
        self._reader = PredictionReader(query, measures)
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Affect]:
        """Every prediction, until the subscription is closed."""
        while not self._closed:
            yield from self.poll(1.0)

    def poll(self, timeout: float = 0.0) -> list[Affect]:
        """The predictions since the last call. It waits up to `timeout` seconds for the first."""
        deadline = time.monotonic() + timeout
        while True:
            found = self._reader.pull(min(max(deadline - time.monotonic(), 0.0), _BLOCK_SECONDS))
            if found or time.monotonic() >= deadline:
                return found

    def close(self) -> None:
        self._closed = True
        self._reader.close()


def subscribe(query: str | None = None, *, measures: bool = False) -> Subscription:
    """Follow live `Affect` streams. The result is a context manager that yields `Affect` samples.

    Each sample also has the processor's `targets`, and the names of the `triggers` that have fired.

    Parameters
    ----------
    query : str, optional
        A stream's name or an LSL predicate. Without it, every `Affect` stream.
    measures : bool
        Whether to fill in each sample's `measures`, such as `measures["calm"]`, and its `bands`.
    """
    return Subscription(query, measures=measures)
