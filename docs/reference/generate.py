"""Writes the two reference pages from the code, so that they can be read in the repository too.

python docs/reference/generate.py
"""

import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from affectlsl import plugins

MODULES = ("affectlsl", "affectlsl.processors", "affectlsl.bridges.route", "affectlsl.conformance")
_ESCAPES = {"|": r"\|", "*": r"\*", "<": "&lt;"}
_NOTE = "<!-- Written by docs/reference/generate.py. Change the code, and run that. -->"


def pages() -> dict[Path, str]:
    blocks = {"commands.md": _commands(), "api.md": _api()}
    return {Path(__file__).with_name(name): "\n\n".join([_NOTE, *each]) + "\n" for name, each in blocks.items()}


def _commands() -> Iterator[str]:
    entries = [name for name in plugins.names("commands") if _is_ours(name)]
    commands = {entry.replace(".", " "): plugins.load("commands", entry) for entry in sorted(entries)}
    yield "# Commands and flags"
    yield "`affectlsl COMMAND --help` prints the same. The exit code is 0 on success, 2 on bad input and 1 on failure."
    links = ([f"[`{n}`](#{n.replace(' ', '-')})", _text(c.get_short_help_str(200))] for n, c in commands.items())
    yield _table(["command", "what it does"], list(links))
    for name, command in commands.items():
        yield f"## {name}"
        yield f"    affectlsl {name} {' '.join(command.collect_usage_pieces(click.Context(command)))}"
        yield from map(_paragraph, inspect.cleandoc(command.help or "").split("\n\n"))
        options = [p for p in command.params if isinstance(p, click.Option) and not p.hidden]
        if options:
            yield _table(["flag", "meaning", "default"], [_flag(option) for option in options])


def _is_ours(entry: str) -> bool:
    return str(plugins.load("commands", entry).callback.__module__).startswith("affectlsl.")


def _flag(option: click.Option) -> list[str]:
    value = "" if option.is_flag else option.metavar or option.type.name.split()[0].upper()
    if choices := getattr(option.type, "choices", None):
        value = option.metavar or "|".join(map(str, choices))
    default = option.to_info_dict()["default"]
    is_shown = isinstance(default, str | int | float) and not option.is_flag and default != ""
    spelling = f"{' / '.join(option.opts + option.secondary_opts)} {value}".strip()
    # A bar would end the cell, and inside code its escape is shown by some readers.
    code = " or ".join(f"`{part}`" for part in spelling.split("|"))
    return [code, _text(option.help or ""), f"`{default}`" * is_shown]


def _paragraph(text: str) -> str:
    if text.startswith("\b"):
        return "\n".join(f"    {line}" for line in text.splitlines()[1:])
    return _text(text)


def _text(text: str) -> str:
    return re.sub(r"([|*<])(?=(?:[^`]*`[^`]*`)*[^`]*$)", lambda m: _ESCAPES[m[1]], " ".join(text.split()))


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _api() -> Iterator[str]:
    yield "# API reference"
    yield "Every public name. [The Python API](../python-api.md) shows them in use, and says which members are stable."
    for module in map(importlib.import_module, MODULES):
        yield f"## {module.__name__}"
        for name in sorted(module.__all__):
            thing = getattr(module, name)
            yield f"### {name}"
            yield _described(name, thing) if callable(thing) else f"`{thing!r}`"
            for member, function in vars(thing).items() if inspect.isclass(thing) else ():
                if inspect.isfunction(function) and function.__doc__ and not re.match("_(?!_call)", member):
                    yield _described(f"{name}.{member}", function)


def _described(name: str, thing: Any) -> str:
    is_bare = inspect.isclass(thing) and (issubclass(thing, Exception) or getattr(thing, "_is_protocol", False))
    parameters = () if is_bare else inspect.signature(thing).parameters.values()
    call = ", ".join(_parameter(p) for p in parameters if p.name != "self" and not p.name.startswith("_"))
    return f"**`{name}{'' if is_bare else f'({call})'}`**\n\n```text\n{inspect.getdoc(thing)}\n```"


def _parameter(parameter: inspect.Parameter) -> str:
    plain = parameter.default is parameter.empty or isinstance(parameter.default, str | int | float | None)
    return str(parameter.replace(annotation=parameter.empty)) if plain else f"{parameter.name}=…"


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
