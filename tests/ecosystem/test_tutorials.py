"""The tutorials' commands and code, as printed. Live ones only gain flags that keep them to this test."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from support.browser import chromium
from support.programs import free_port
from support.waiting import wait_for

ROOT = Path(__file__).parents[2]


def blocks(tutorial, language):
    text = (ROOT / "docs" / "tutorials" / f"{tutorial}.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def commands(tutorial):
    return [shlex.split(block.removeprefix("affectlsl ")) for block in blocks(tutorial, "sh")]


def apart(muse_port):
    return ["--host", "127.0.0.1", "--port", 0, "--muse-port", muse_port, "--crown-port", free_port(), "--no-browser"]


def test_old_recordings(run, tmp_path):
    write = runpy.run_path(str(ROOT / "benchmarks" / "reading.py"))["write_mind_monitor"]
    (tmp_path / "muse").mkdir()
    for seed, condition in enumerate(("rest", "task")):
        write(tmp_path / "muse" / f"p01-{condition}.csv", 1 / 60, seed)
    for command in commands("old-recordings"):
        done = run(*command, *["--no-browser"] * (command[0] == "analyse"))
        assert done.code == 0, done.stderr
    assert len(list(tmp_path.glob("*.html"))) == 2 and len((tmp_path / "all.csv").read_bytes().splitlines()) > 100
    assert "p01-task" in run(*blocks("old-recordings", "python"), command=(sys.executable, "-c")).stdout


@pytest.mark.needs("playwright")
@pytest.mark.timeout(300)
def test_first_session(start, tmp_path):
    from playwright.sync_api import expect

    (guide, phone), port = commands("first-session"), free_port()
    program = start(*guide, *apart(port))
    with chromium() as browser:
        browser.pages[0].goto(program.says(r"Start page: (\S+)")[1])
        expect(browser.pages[0].locator("dd")).to_have_text(["127.0.0.1", str(port)])
    start(*phone, "--port", port)
    recording = Path(program.says(r"Recording to (.*\.xdf)")[1])
    wait_for(lambda: list(recording.parents[1].glob("*.model")), "a rating to be learned")
    program.stop()
    assert recording.with_name("review.html").exists() and recording.parents[1].name == "me"
