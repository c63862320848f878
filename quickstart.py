"""Run the demo, a session or the tests from a fresh clone, in an environment of their own under .venv/.

python3 quickstart.py demo [FLAGS]           the demo
python3 quickstart.py start [FLAGS]          a session with your own headset
python3 quickstart.py test [FLAGS]           the tests
python3 quickstart.py test --all [FLAGS]     also the slow ones, and those that need heavy packages or a browser
python3 quickstart.py lint                   ruff, mypy and the layers of imports
python3 quickstart.py docs                   the manual as a site, in build/site; a broken link fails
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def prepare(name: str, requirement: str) -> str:
    """The Python of an environment with the project installed. It installs again when pyproject changes."""
    folder = ROOT / ".venv" / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
        # Every program would compile NumPy and SciPy anew. The cache stays out of the source folders.
        os.environ.setdefault("PYTHONPYCACHEPREFIX", str(folder / "bytecode"))
    stamp, wanted = folder / "installed-from.toml", (ROOT / "pyproject.toml").read_bytes()
    if not stamp.exists() or stamp.read_bytes() != wanted:
        print(f"Installing into {folder}. This happens once.", file=sys.stderr)
        try:
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
            subprocess.run(
                [python, "-m", "pip", "install", "--quiet", "--no-compile", "-e", requirement], cwd=ROOT, check=True
            )
        except subprocess.CalledProcessError:
            sys.exit("Installing failed. Check the network; on Debian or Ubuntu, install python3-venv first.")
        stamp.write_bytes(wanted)
    return str(python)


def run(command: list[str], folder: Path) -> int:
    child = subprocess.Popen(command, cwd=folder)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The terminal sends Ctrl-C to the child too.
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    return child.wait()


def check_layers(python: str) -> int:
    """import-linter reads folders, so it is given the tree as it is installed."""
    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(ROOT / "src" / "affectlsl", Path(folder, "affectlsl"))
        for name in ("apps", "bridges", "processors", "recorders"):
            shutil.copytree(ROOT / name, package / name)
        linter = str(Path(python).with_name("lint-imports"))
        return run([linter, "--no-cache", "--config", str(ROOT / "pyproject.toml")], Path(folder))


def main(task: str = "", *flags: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("affectlsl needs Python 3.11 or newer. Run this with a newer one.")
    if task in ("demo", "start"):
        return run([prepare("demo", "."), "-m", "affectlsl", task, *flags], Path.cwd())
    if task == "docs":
        return run([prepare("docs", ".[docs]"), "-m", "mkdocs", "build", *flags], ROOT)
    if task not in ("test", "lint"):
        print(__doc__, file=sys.stderr)
        return 2
    python = prepare("all", ".[test-all]") if "--all" in flags else prepare("test", ".[test,lint]")
    if task == "test":
        others = [flag for flag in flags if flag != "--all"]
        workers = "3" if "--all" in flags else "6"  # Most tests wait, but a browser keeps a core busy.
        chosen = [] if "--all" in flags else ["-m", "not slow"]
        return run([python, "-m", "pytest", "-n", workers, "--maxschedchunk", "1", *chosen, *others], ROOT)
    checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"])
    return any(run([python, "-m", *check], ROOT) for check in checks) or check_layers(python)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
