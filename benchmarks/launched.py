"""What the reliability benchmarks share: a chain under `affectlsl run`, watched from outside."""

import json
import os
import re
import socket
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self

import psutil

from affectlsl.apps.session.child import Child
from affectlsl.lsl import network

os.environ.setdefault("LSLAPICFG", str(network.profile_path("private")))

PATIENCE = 60.0


class Launched:
    def __init__(self, folder: Path, programs: Mapping[str, Sequence[object]]) -> None:
        entries = (
            f"[[program]]\nname = '{name}'\ncommand = {json.dumps(list(map(str, command)))}\n"
            for name, command in programs.items()
        )
        (folder / "launch.toml").write_text("".join(entries), encoding="utf-8")
        self.lines: list[str] = []
        self.exit_code: int | None = None
        self._launcher = Child(["run", str(folder / "launch.toml")], self.lines.append)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.exit_code = self._launcher.stop()

    @property
    def pid(self) -> int:
        return self._launcher.pid

    def said(self, program: str, pattern: str, since: int = 0) -> list[re.Match[str]]:
        expression = re.compile(rf"\S+ {program} +\| {pattern}")
        return [match for line in self.lines[since:] if (match := expression.match(line))]

    def process(self, program: str) -> psutil.Process:
        self.wait_for(lambda: self.said(program, "Started"), f"{program} to start")
        return psutil.Process(int(self.said(program, r"Started \(pid (\d+)")[-1][1]))

    def wait_for(self, condition: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise SystemExit("\n".join([*self.lines[-30:], f"Gave up waiting for {what}."]))
            time.sleep(0.02)


def free_port(kind: int = socket.SOCK_DGRAM) -> int:
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
