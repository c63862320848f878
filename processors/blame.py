"""Errors in code that is not ours, reported with its file and line in place of a traceback."""

import copy
import inspect
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any

from affectlsl.errors import AffectError, InputError


@dataclass(frozen=True)
class Author:
    """A file of someone else's. As a context manager, it turns whatever is raised into an `InputError`."""

    path: Path | None
    line: int | None
    """Blamed for an error that never passes through the file, as when a library rejects what is defined here."""
    name: str
    remedy: str = "Correct it there. AFFECTLSL_DEBUG=1 shows the whole traceback."

    def line_of(self, error: BaseException) -> int | None:
        """The innermost line of the file that an error came through."""
        if isinstance(error, SyntaxError) and error.filename == str(self.path):
            return error.lineno
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == str(self.path)]
        return lines[-1] if lines else None

    def place(self, error: BaseException | None = None) -> str:
        line = (error and self.line_of(error)) or self.line
        return f"{self.name}, line {line}" if line else self.name

    def describe(self, error: BaseException) -> str:
        text = error.msg if isinstance(error, SyntaxError) else " ".join(str(error).split())
        return f"{self.place(error)}: {type(error).__name__}: {text[:400]}".rstrip(" .:") + "."

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if isinstance(error, Exception | SystemExit) and not isinstance(error, AffectError):
            raise InputError(self.describe(error), self.remedy) from error


class Blamed:
    """Stands for a part, or for its class, and blames its author for what its calls raise."""

    def __init__(self, inner: Any, author: Author) -> None:
        self.inner, self.author = inner, author

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        with self.author:
            result = self.inner(*arguments, **options)
        return Blamed(result, self.author) if inspect.isclass(self.inner) else result

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name in ("inner", "author"):
            raise AttributeError(name)
        try:
            value = getattr(self.inner, name)
        except AttributeError:
            if name not in _CONTRACT:
                raise
            with self.author:
                raise
        return Blamed(value, self.author) if inspect.ismethod(value) else value

    def __deepcopy__(self, memo: dict[int, Any]) -> "Blamed":
        with self.author:
            return Blamed(copy.deepcopy(self.inner, memo), self.author)


_CONTRACT = ("names", "learn", "predict", "state", "restore", "reset")
"""What we ask of parts without looking whether they have it."""
