"""Commands, parts and readers, found through entry points. Built-in ones come the same way as any other."""

import contextlib
import functools
import sys
from collections.abc import Iterator
from importlib import metadata
from typing import Any

from affectlsl.console import log
from affectlsl.errors import AffectError, InputError, suggest


@functools.cache
def _installed() -> Any:
    return metadata.entry_points()


def _is_built_in(entry: metadata.EntryPoint) -> bool:
    return entry.value.startswith("affectlsl.")


def _entries(group: str) -> dict[str, metadata.EntryPoint]:
    found = _installed().select(group=f"affectlsl.{group}")
    # Ours go in last, so that a plugin cannot take over a built-in name.
    return {entry.name: entry for entry in sorted(found, key=_is_built_in)}


def names(group: str) -> list[str]:
    """The registered names in a group such as "features"."""
    return sorted(_entries(group))


def package_of(group: str, name: str) -> str | None:
    """The package that a plugin comes from, and None for one of ours."""
    entry = _entries(group)[name]
    return None if _is_built_in(entry) else entry.dist.name if entry.dist else entry.value


def broken(group: str, name: str, error: BaseException) -> InputError:
    """The error for a plugin that raised where it should not. It names the package to blame."""
    entry = _entries(group)[name]
    package = entry.dist.name if entry.dist else entry.value
    return InputError(
        f"The plugin '{name}' ({group}, from {package}) is broken: {error!r}.",
        f"Repair, upgrade or uninstall {package}.",
    )


def load(group: str, name: str) -> Any:
    entry = _entries(group).get(name)
    if entry is None:
        raise InputError(f"There is no '{name}' among the {group}.", suggest(name, names(group)))
    try:
        if _is_built_in(entry):
            return entry.load()
        # What a plugin prints as it loads must not end up in a JSON report.
        with contextlib.redirect_stdout(sys.stderr):
            return entry.load()
    except (Exception, SystemExit) as error:
        if isinstance(error, AffectError) and _is_built_in(entry):
            raise
        raise broken(group, name, error) from error


def load_all(group: str) -> Iterator[tuple[str, Any]]:
    """Every plugin in a group that loads. A broken one gives a warning."""
    for name in names(group):
        try:
            yield name, load(group, name)
        except AffectError as error:
            log.warning("%s", error)
