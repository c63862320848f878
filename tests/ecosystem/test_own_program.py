"""The tutorial "Feeding your own program", as printed. Its commands only gain flags that keep them to this test."""

import contextlib
import math
import re
import shlex
import socket
import sys
from pathlib import Path

import pytest

from support.affect import OscInbox
from support.browser import chromium
from support.programs import free_port
from support.waiting import wait_for

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs/tutorials/own-program.md").read_text(encoding="utf-8")


def blocks(language):
    return [block.replace("\\\n", "") for block in re.findall(rf"```{language}\n(.*?)```", TUTORIAL, re.S)]


@pytest.mark.needs("playwright")
@pytest.mark.timeout(400)
def test_python_osc_and_the_game_get_numbers_and_triggers(start, run):
    from playwright.sync_api import expect

    site = str(free_port(socket.SOCK_STREAM))
    guide, osc, server = (shlex.split(block.replace("8000", site))[1:] for block in blocks("sh"))
    apart = ["--host", "127.0.0.1", "--port", 0, "--muse-port", free_port(), "--crown-port", free_port()]
    program = start(*guide, *apart, "--no-browser")
    port = program.says(r"Start page: http://127\.0\.0\.1:(\d+)")[1]
    start("-u", *server[:-1], ROOT / server[-1], command=(sys.executable,)).says("Serving")
    program.says("Recording to")

    with contextlib.closing(OscInbox()) as inbox:
        sender, got = start(*osc, "--port", inbox.port), []
        wanted = {"/affect/trigger/jump", "/affect/relax", "/affect/calm"}
        wait_for(lambda: got.extend(inbox.take(20).items()) or wanted <= dict(got).keys(), f"OSC at {wanted}")
        sender.stop()
    assert all(math.isfinite(value) for address, value in got if address in wanted)
    assert 0 < dict(got)["/affect/calm"] < 1

    printed = run(*blocks("python"), command=(sys.executable, "-c"))
    assert printed.code == 0 and printed.stdout.count("jump") >= 3
    assert all(math.isfinite(float(line.split()[1])) for line in printed.stdout.splitlines())

    with chromium() as browser:
        browser.grant_permissions(["local-network-access"])
        game = browser.pages[0]
        game.goto(f"http://localhost:{site}/?port={port}")
        expect(game.locator("#state")).to_contain_text("(simulated)")
        expect(game.locator("#calm")).to_have_text(re.compile(r"0\.\d\d"))
        expect(game.locator("#jumps")).not_to_have_text("0")
        program.stop()
        expect(game.locator("#state")).to_contain_text("No feed")
        expect(game.locator("#calm")).to_have_text("–")
