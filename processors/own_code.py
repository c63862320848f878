"""A user's own Python file, as `--code` gives it. It runs only because they named it, never because a model does."""

import ast
import contextlib
import functools
import hashlib
import inspect
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from affectlsl.errors import InputError, suggest, unreadable

from .blame import Author, Blamed

OWN = "own:"
"""Begins the name of a part that comes from such a file."""
_LISTS = ("filters", "adapters", "measures")


@dataclass(frozen=True)
class OwnCode:
    """A file, or an estimator that was given in Python. It pickles, so that workers can have it too."""

    path: Path | None = None
    source: bytes = field(default=b"", repr=False)
    """As it was when it was named. Editing the file does not disturb a run."""
    estimator: Any = field(default=None, compare=False)

    @classmethod
    def of(cls, code: Any) -> "OwnCode | None":
        if code is None or isinstance(code, OwnCode):
            return code
        if not isinstance(code, str | Path):
            return cls(estimator=code)
        try:
            return cls(Path(code).absolute(), Path(code).read_bytes())
        except OSError as error:
            raise unreadable(Path(code), error) from error

    @property
    def name(self) -> str:
        return self.path.name if self.path else type(self.estimator).__name__

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source).hexdigest() if self.path else ""

    def parts(self) -> dict[str, list[str]]:
        """For "model", "features", "filters", "adapters" and "measures", the parts that it sets."""
        defined = self._definitions()
        parts = {name: [OWN + name] for name in ("model", "features") if name in defined}
        listed = {group: [OWN + each.__name__ for each in self._listed(group)] for group in _LISTS}
        return parts | {group: names for group, names in listed.items() if names}

    def measures(self) -> tuple[type, ...]:
        return tuple(self._listed("measures"))

    def is_estimator(self) -> bool:
        return hasattr(self._definitions().get("model"), "fit")

    def factory(self, part: str) -> Callable[..., Any]:
        """What builds a part. Whatever goes wrong inside it is reported with the user's file and line."""
        from .parts.features.own_function import OwnFunction
        from .parts.models.estimator import EstimatorFactory

        name, defined = part.removeprefix(OWN), self._definitions()
        classes = {key: value for key, value in defined.items() if self._is_own_class(value)}
        classes |= {each.__name__: each for group in _LISTS for each in self._listed(group)}
        found = defined.get(name) if name in ("model", "features") else classes.get(name)
        if found is None:
            remedy = f"Give the file that does. {suggest(name, classes) if classes else ''}".strip()
            raise InputError(f"{self.name} does not define `{name}`.", remedy)
        author = Author(self.path, self._line_of(name), self.name)
        if name == "model" and hasattr(found, "fit") and hasattr(found, "predict"):
            with author:
                return EstimatorFactory(found() if inspect.isclass(found) else found, author)
        if name == "features" and callable(found) and not inspect.isclass(found):
            return lambda context: OwnFunction(context, found, author)
        if not inspect.isclass(found):
            wanted = "an estimator with `fit` and `predict`" if name == "model" else "a function of windows"
            raise InputError(f"{author.place()}: `{name}` is a {type(found).__name__}.", f"Make it {wanted}.")
        return Blamed(found, author)

    def _definitions(self) -> dict[str, Any]:
        return vars(_run(self.path, self.source)) if self.path else {"model": self.estimator}

    def _is_own_class(self, value: object) -> bool:
        return inspect.isclass(value) and value.__module__ == self._definitions().get("__name__")

    def _listed(self, group: str) -> list[type]:
        given = self._definitions().get(group, [])
        classes = list(given) if isinstance(given, list | tuple) else [given]
        return classes if all(map(inspect.isclass, classes)) else []

    def _line_of(self, name: str) -> int | None:
        """Where the file last defines a name."""
        nodes = ast.walk(ast.parse(self.source)) if self.path else ()
        lines = [
            node.lineno
            for node in nodes
            if isinstance(node, ast.Name | ast.FunctionDef | ast.ClassDef) and node.col_offset == 0
            if (node.id if isinstance(node, ast.Name) else node.name) == name
        ]
        return max(lines, default=None)


@functools.cache
def _run(path: Path, source: bytes) -> types.ModuleType:
    module = types.ModuleType(f"affectlsl_own_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}")
    # What it prints must not end up in a JSON report.
    vars(module).update(__file__=str(path), print=_print_aside)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    with Author(path, None, path.name), contextlib.redirect_stdout(sys.stderr):
        exec(compile(source, str(path), "exec"), vars(module))
    return module


def _print_aside(*values: object, **options: Any) -> None:
    options.setdefault("file", sys.stderr)
    print(*values, **options)
