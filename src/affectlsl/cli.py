"""The `affectlsl` command: finds the subcommands, and turns errors into a message and an exit code."""

import contextlib
import os
import sys
from glob import glob
from typing import Any, NoReturn

import click

from affectlsl import __version__, lifecycle, plugins
from affectlsl.console import log, show_messages
from affectlsl.errors import AffectError, InputError, suggest
from affectlsl.limits import out_of_memory
from affectlsl.lsl.network import network_option

_GROUP_HELP = {
    "bridge": "Carry a headset or a protocol to or from LSL.",
    "simulate": "Stand in for a participant and a headset, with simulated data.",
}


class PluginGroup(click.Group):
    """Commands from entry points, imported on use. The entry `bridge.x` is the command `bridge x`."""

    def __init__(self, *args: Any, prefix: str = "", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._prefix = prefix

    def list_commands(self, ctx: click.Context) -> list[str]:
        below = (n.removeprefix(self._prefix) for n in plugins.names("commands") if n.startswith(self._prefix))
        return sorted({name.partition(".")[0] for name in below})

    def _load(self, name: str) -> click.Command:
        path = self._prefix + name
        if path in _GROUP_HELP or path not in plugins.names("commands"):
            return PluginGroup(name, prefix=f"{path}.", help=_GROUP_HELP.get(path))
        command = plugins.load("commands", path)
        if not isinstance(command, click.Command):
            raise plugins.broken("commands", path, TypeError("it is not a click command"))
        return command

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """For listings, where a broken plugin must not hide the others."""
        try:
            return self._load(cmd_name) if cmd_name in self.list_commands(ctx) else None
        except AffectError as error:
            log.warning("%s", error)
            return None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        known = self.list_commands(ctx)
        if args[0] not in known:
            raise InputError(f"There is no command '{self._prefix}{args[0]}'.", suggest(args[0], known))
        return args[0], self._load(args[0]), args[1:]


@click.group(cls=PluginGroup, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="affectlsl")
@network_option
def affectlsl() -> None:
    """Live valence and arousal from wearable EEG, as Lab Streaming Layer (LSL) streams.

    Each command is a small program of its own. They meet on LSL, and start in any order.
    To see them work together on a simulated participant, run: affectlsl demo
    """


def _arguments() -> list[str]:
    """Windows' shells leave `~` and `*` to the program. click would also read a path's `%` as a variable's."""
    if sys.platform != "win32" or lifecycle.has_parent():
        return sys.argv[1:]
    arguments = []
    for word in map(os.path.expanduser, sys.argv[1:]):
        matches = [] if os.path.lexists(word) else glob(word, recursive=True)  # noqa: PTH207
        arguments += sorted(matches) or [word]
    return arguments


def _run() -> int:
    try:
        code = affectlsl.main(_arguments(), prog_name="affectlsl", standalone_mode=False)
        sys.stdout.flush()
        return code if isinstance(code, int) else 0
    except (KeyboardInterrupt, click.Abort):
        return 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except AffectError as error:
        log.error("%s", error)
        lifecycle.tell_parent("error", str(error))
        return error.exit_code
    except MemoryError:
        log.error("%s", shortage := out_of_memory())
        lifecycle.tell_parent("error", str(shortage))
        return shortage.exit_code
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            sys.stdout.close()
        return 1
    except Exception as error:
        if os.environ.get("AFFECTLSL_DEBUG"):
            raise
        log.error("Unexpected %r. Run again with AFFECTLSL_DEBUG=1, and report the traceback.", error)
        lifecycle.tell_parent("error", f"Unexpected {error!r}.")
        return 1


def main() -> NoReturn:
    show_messages()
    lifecycle.interrupt_on_signals()
    sys.exit(_run())
