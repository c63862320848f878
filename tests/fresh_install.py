"""Install affectlsl as a user would, outside the checkout, and use it. Too slow for the suite, and needs the network.

python tests/fresh_install.py [wheel] [git] [editable] [lowest] [timeflux] [--prefix COMMAND]

wheel      a wheel built from the committed tree, with the newest dependencies
git        a git+file URL
editable   pip install -e of a clone
lowest     the wheel, with every direct dependency at its declared minimum; then the extras too, but for torch
timeflux   a Timeflux graph, from an environment of its own, reads the demo's Affect stream
"""

import argparse
import csv
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CHECKS = ("wheel", "git", "editable", "lowest", "timeflux")
EXTRAS = ("brainflow", "dask", "mne", "muse", "plot")
NOT_IN_THE_BASE = {"torch", "mne", "dask", "distributed", "bleak", "muselsl", "brainflow", "pygatt"}
SIMULATE = """
import pathlib, runpy, sys
runpy.run_path(sys.argv[1])["simulated_session"](130).write_xdf(pathlib.Path("session.xdf"))
"""
PRESETS = """
import pathlib, affectlsl
from affectlsl.processors import Engine, load_model, load_pipeline, save_model
recording = affectlsl.read_recording("session.xdf")
eeg, path = recording.eeg(), pathlib.Path("model")
for preset in ("moontaha-arf", "moontaha-lr", "moontaha-srp", "bajada-svm", "bendrich-lda", "nandi-recs"):
    engine = Engine(load_pipeline(preset).with_window(2, 2), eeg.signal)
    assert any(p.arousal != 0.5 for p in engine.run(eeg.samples, eeg.times, recording.events())), preset
    save_model(engine, path)
    load_model(path).engine()
"""
INSIDE_THE_CLONE = """
import subprocess, sys
for code in ("from affectlsl.processors import Engine", "import affectlsl.bridges.route, affectlsl.conformance"):
    subprocess.run([sys.executable, "-c", code], cwd=sys.argv[1], check=True)
subprocess.run([sys.executable, "-m", "affectlsl", "pipelines"], cwd=sys.argv[1], check=True)
"""
WITH_DASK = """
import distributed, muselsl.devices
from affectlsl.processors import evaluate
with distributed.LocalCluster(n_workers=1, host="127.0.0.1", protocol="tcp", dashboard_address=None) as cluster:
    assert evaluate("session.xdf", scheduler=cluster.scheduler_address).summary["results"]["arousal"]
"""
PAGES = """
import queue, re, urllib.parse, urllib.request
from affectlsl.apps.session.child import Child
fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
for command in ("dashboard", "experiment"):
    lines = queue.Queue()
    server = Child([command, "--no-browser", "--port", "0"], lines.put)
    while not (url := re.search(r"http://127\\S+", lines.get(timeout=120))):
        pass
    linked = re.findall(r'(?:src|href)="([^":]+\\.(?:js|css))"', fetch(url[0]).read().decode())
    assert linked and all(fetch(urllib.parse.urljoin(url[0], path)).read() for path in linked), linked
    assert server.stop() == 0
"""
WITH_TIMEFLUX = """
import os, pathlib, subprocess, sys, pylsl.lib
library = next(path for path in pathlib.Path(pylsl.lib.__file__).parent.iterdir() if "lsl." in path.name)
graph = subprocess.Popen(sys.argv[1:], env=os.environ | {"PYLSL_LIB": str(library)}, start_new_session=True)
try:
    subprocess.run([sys.executable, "-m", "affectlsl", "demo", "--duration", "15", "--no-browser"], check=True)
finally:
    os.killpg(graph.pid, 2)
    graph.wait(60)
"""


class Environment:
    def __init__(self, folder, prefix, *requirements):
        venv.create(folder / "venv", with_pip=True, symlinks=os.name != "nt")
        self.folder, self._prefix = folder, prefix
        self.scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.scripts / "python"
        self.install(*requirements)

    def install(self, *requirements):
        subprocess.run([self.python, "-m", "pip", "install", "--quiet", *requirements], check=True)

    def run(self, *command):
        env = os.environ | {"AFFECTLSL_NETWORK": "private", "LSLAPICFG": str(ROOT / "lsl_configs" / "private.cfg")}
        done = subprocess.run(
            [*self._prefix, *command], cwd=self.folder, env=env, capture_output=True, encoding="utf-8", timeout=600
        )
        if done.returncode or "is broken" in done.stderr:
            sys.exit(f"Failed: {shlex.join(map(str, command))}\n{done.stdout}{done.stderr}")
        return done.stdout

    def affectlsl(self, *arguments):
        return self.run(self.scripts / "affectlsl", *arguments)


def use(installed):
    packages = json.loads(installed.run(installed.python, "-m", "pip", "list", "--format=json"))
    assert not NOT_IN_THE_BASE & {package["name"].lower() for package in packages}
    for arguments in (
        "--help",
        "bridge --help",
        "pipelines",
        "run muse-osc --check",
        "demo --duration 20 --no-browser",
    ):
        installed.affectlsl(*arguments.split())
    [recorded] = (installed.folder / "recordings").glob("*.xdf")
    streams = json.loads(installed.affectlsl("inspect", recorded, "--json"))["streams"]
    assert next(stream["samples"] for stream in streams if stream["type"] == "Affect") >= 15
    for suffix in (".csv", ".edf"):
        installed.affectlsl("convert", recorded, f"converted{suffix}")
        assert json.loads(installed.affectlsl("inspect", f"converted{suffix}", "--json"))["eeg"]["rate"] == 256
    installed.run(installed.python, "-c", SIMULATE, ROOT / "tests" / "support" / "sessions.py")
    report = installed.affectlsl("evaluate", "session.xdf", "--report", "report.html", "--json")
    assert json.loads(report)["results"]["arousal"]["windows"]
    installed.run(installed.python, "-c", PRESETS)
    installed.run(installed.python, "-c", PAGES)


def use_extras(installed):
    installed.affectlsl("inspect", "session.xdf", "--plot", "session.png")
    installed.affectlsl("convert", "session.xdf", "bids")
    installed.affectlsl("convert", "session.xdf", "session_raw.fif")
    assert json.loads(installed.affectlsl("inspect", "session_raw.fif", "--json"))["eeg"]["rate"] == 256
    installed.affectlsl("bridge", "brainflow", "synthetic", "--duration", "3")
    installed.run(installed.python, "-c", WITH_DASK)


def at_their_lowest(requirements):
    return [requirement.replace(">=", "==") for requirement in requirements]


def feed_timeflux(folder, prefix, wheel):
    ours = Environment(folder / "ours", prefix, wheel)
    # Timeflux 0.17 needs numpy 1, and a call that pylsl 1.17 removed.
    theirs = Environment(folder / "theirs", prefix, "timeflux", "pylsl==1.16.2")
    ours.run(ours.python, "-c", WITH_TIMEFLUX, theirs.scripts / "timeflux", ROOT / "examples" / "timeflux.yaml")
    with (ours.folder / "affect.csv").open() as file:
        rows = [list(map(float, row)) for row in csv.reader(file)]
    assert len(rows) >= 5 and all(0 <= value <= 1 for row in rows for value in row[:5]), rows


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help="without any, all")
    parser.add_argument("--prefix", type=shlex.split, default=[], help="runs what was installed, as in a sandbox")
    options = parser.parse_args()
    if set(options.checks) - set(CHECKS):
        parser.error(f"the checks are {', '.join(CHECKS)}")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        source = folder / "source"
        subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
        subprocess.run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, source], check=True)
        [wheel] = folder.glob("*.whl")
        project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        extras = [requirement for extra in EXTRAS for requirement in project["optional-dependencies"][extra]]
        requirements = {
            "wheel": [wheel],
            "git": [f"git+{source.as_uri()}"],
            "editable": ["-e", source],
            "lowest": [wheel, *at_their_lowest(project["dependencies"])],
        }
        for check in options.checks or CHECKS:
            began = time.monotonic()
            if check == "timeflux":
                feed_timeflux(folder / check, options.prefix, wheel)
            else:
                use(installed := Environment(folder / check, options.prefix, *requirements[check]))
                installed.run(installed.python, "-c", INSIDE_THE_CLONE, source)
            if check == "lowest":
                installed.install(*at_their_lowest(project["dependencies"] + extras))
                use_extras(installed)
            print(f"{check}: passed in {time.monotonic() - began:.0f} s", flush=True)


if __name__ == "__main__":
    main()
