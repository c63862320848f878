"""The demo's live view in the terminal."""

from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from affectlsl.console import printable
from affectlsl.data.markers import DIMENSIONS

from .session.readout import Readout
from .web.skill import verdict


class DemoView:
    def __init__(self, title: str) -> None:
        self.title = printable(title)
        self.readout: Readout | None = None

    def line(self) -> str:
        """The latest prediction, for a log."""
        return "  ".join(f"{name} {value:.2f}" for name, value in (self.readout.affect if self.readout else {}).items())

    def verdicts(self) -> list[str]:
        """The processor's last word on each dimension."""
        known = {name: verdict(self.readout and self.readout.status.get(name), name) for name in DIMENSIONS}
        return [
            f"{name.capitalize()} is {'proven' if each.proven else 'not proven'}. {printable(each.text)}"
            for name, each in known.items()
        ]

    def __rich__(self) -> RenderableType:
        if not (self.readout and self.readout.affect):
            return Text(f"{self.title}\nStarting the programs…")
        table = Table.grid(padding=(0, 2))
        for name in (*DIMENSIONS, "quality"):
            value = self.readout.affect[name]
            words = verdict(self.readout.status.get(name), name).text if name in DIMENSIONS else ""
            table.add_row(name, ProgressBar(1.0, value, width=24), f"{value:.2f}", words)
        return Group(Text(self.title, style="bold"), table, Text("Ctrl-C ends the demo.", style="dim"))
