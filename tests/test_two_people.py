"""Two people on one computer: nobody's EEG, ratings or proof reach the other."""

import contextlib
import itertools
import json
import random
import re
import socket
import time
import zipfile
from dataclasses import dataclass
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

from affectlsl.data.streams import marker_spec
from affectlsl.formats.dispatch import read_recording
from affectlsl.lsl.outlets import Outlet
from support.browser import chromium
from support.phone import Phone
from support.programs import Program, free_port
from support.waiting import wait_for

TRIAL_SECONDS, MOST_TRIALS = 3, 40
RATE = """(rating) => new Promise((done) => {
  const socket = new WebSocket(`ws://${location.host}/page`);
  socket.onmessage = ({ data }) => {
    const { type, id, error } = JSON.parse(data);
    if (type === "person" && !socket.asked) socket.send(JSON.stringify({ type: "rate", id, ...rating }));
    socket.asked ||= type === "person";
    if (type === "rated") socket.close(), done(error);
  };
})"""


def arguments_of(process):
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:  # The one that was killed just before.
        return []


@dataclass
class Person:
    program: Program
    url: str
    port: int
    offset: float
    page: object = None
    phone: Phone = None
    sent: int = 0
    learned: int = 0

    def rate(self, high):
        """A trial on their own dashboard. On a busy computer its EEG may have gaps, and it is then done again."""
        self.phone.feel("high" if high else "low")
        level = 0.9 if high else 0.1
        rating = {"seconds": TRIAL_SECONDS, "valence": level, "arousal": level}
        for _ in range(3):
            time.sleep(1 + TRIAL_SECONDS)
            wait_for(lambda: self.page.evaluate(RATE, rating) is None, "the rating to be taken")
            self.sent += 1
            with contextlib.suppress(AssertionError):
                return self.has_learned(self.learned + 1, timeout=20_000)
        raise AssertionError("Three ratings taught nothing.")

    def has_learned(self, count, timeout=None):
        from playwright.sync_api import expect

        expect(self.page.locator("#learned")).to_have_text(re.compile(f"Learned from {count} rating"), timeout=timeout)
        self.learned = count

    def step(self, name):
        self.page.locator("nav").get_by_text(name).click()

    def kill(self, command):
        children = psutil.Process(self.program.process.pid).children()
        [child] = [each for each in children if command in arguments_of(each)]
        child.kill()


def can_be_sent_from(address):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe, contextlib.suppress(OSError):
        probe.bind((address, 0))
        return True
    return False


def model_notes(folder):
    [model] = folder.glob("*.model")
    with zipfile.ZipFile(model) as archive:
        return model.name, archive.read("model.json").decode()


@pytest.mark.needs("playwright")
@pytest.mark.slow
@pytest.mark.timeout(900)
def test_two_people_with_headsets_of_one_name(start, tmp_path):
    from playwright.sync_api import expect

    if not can_be_sent_from("127.0.0.2"):
        pytest.skip("this system has one loopback address")

    def begin(name, offset):
        port = free_port()
        ports = ["--port", 0, "--muse-port", port, "--crown-port", free_port()]
        program = start("start", "--person", name, "--host", "127.0.0.1", "--no-browser", "--hop", 0.5, *ports)
        return Person(program, program.says(r"Start page: (\S+)")[1], port, offset)

    anna, ben = begin("Anna", -300.0), begin("Ben", 300.0)
    with chromium() as browser, contextlib.ExitStack() as stack:
        task = stack.enter_context(contextlib.closing(Outlet(marker_spec("PsychoPy", "a-task-of-nobodys"))))
        for person in (anna, ben):
            person.page = browser.new_page()
            person.page.goto(person.url)
        for number, person in enumerate((anna, ben)):
            person.phone = Phone(person.port, f"127.0.0.{2 + number}", number, person.offset)
            stack.callback(person.phone.close)
            expect(person.page.locator("#recording")).to_contain_text("Recording")
            expect(person.page.locator("#headset")).to_have_text("Muse")
            person.step("Calibrate")
            person.has_learned(0)

        # Anna rates until she is proven. Ben rates once, and a task that is nobody's rates both of them.
        ben.rate(high=True)
        task.push_one(["a word of the task's own"])
        task.push_one(["trial_start trial=shared"])
        time.sleep(TRIAL_SECONDS)
        task.push_one(["trial_end trial=shared"])
        task.push_one(["rating trial=shared valence=0.6"])
        anna.has_learned(1)
        ben.has_learned(2)
        order = random.Random(1)
        blocks = (order.sample([True, True, False, False], 4) for _ in itertools.count())
        for high in itertools.islice(itertools.chain.from_iterable(blocks), MOST_TRIALS):
            anna.rate(high)
            if "better than guessing." in anna.page.locator("#knows-arousal").inner_text():
                break
        expect(anna.page.locator("#knows-arousal")).to_have_text(re.compile(r"Right on .*: better than guessing\."))
        verdict = anna.page.locator("#knows-arousal").inner_text()

        # Anna's programs crash, and Ben's phone comes back with another address.
        for command in ("record", "process"):
            anna.kill(command)
        ben.phone.close()
        expect(ben.page.locator("#lost-title")).to_have_text("No EEG from Muse")
        expect(ben.page.locator("#recording")).to_be_hidden()
        expect(ben.page.locator("#lost-for")).to_have_text(re.compile(r"for ([5-9]|\d\d) s"))
        ben.phone.switch_on("127.0.0.4")
        expect(ben.page.locator("#others")).to_contain_text("Muse-2, from 127.0.0.4")
        expect(anna.page.locator("#others li")).to_have_count(0)
        ben.page.get_by_role("button", name="Yes, go on with it").click()
        expect(ben.page.locator("#headset")).to_have_text("Muse-2")
        for person in (anna, ben):
            expect(person.page.locator("#recording")).to_contain_text("Recording")
            expect(person.page.locator("#state")).to_be_hidden()
        ben.rate(high=False)
        assert ben.learned == 3
        anna.has_learned(anna.learned)
        expect(anna.page.locator("#knows-arousal")).to_have_text(verdict)
        dashboard = browser.new_page()
        dashboard.goto(f"{anna.url}dashboard")
        expect(dashboard.locator("#knows-arousal")).to_have_text(verdict)
        dashboard.close()
        bens_verdict = ben.page.locator("#knows-arousal").inner_text()
        assert "better than guessing." not in bens_verdict

        def finish(person, shown, listed):
            person.step("Finish")
            person.page.get_by_role("button", name="Stop and open the review").click()
            expect(person.page.locator("#saved-in")).to_be_visible()
            expect(person.page.locator("body")).to_contain_text(shown, ignore_case=True)
            assert (verdict.lower() in person.page.locator("body").inner_text().lower()) == (person is anna)
            person.page.get_by_role("link", name="All sessions").click()
            expect(person.page.locator("#sessions li").first).to_contain_text(listed)

        finish(anna, verdict, "arousal proven")
        finish(ben, "missing", "arousal not proven")
        ben.program.stop()

        # A new session on the same head keeps the proof, and so does its review.
        anna.page.get_by_role("button", name="Start a new session").click()
        expect(anna.page.locator("#recording")).to_contain_text(re.compile(r"Recording 0:(0[6-9]|[1-5])"))
        anna.step("Calibrate")
        expect(anna.page.locator("#knows-arousal")).to_have_text(verdict)
        finish(anna, verdict, "arousal proven")
        anna.program.stop()

    bridges = {}
    for name, person, other in (("anna", anna, ben), ("ben", ben, anna)):
        recordings = [read_recording(path) for path in (tmp_path / "recordings" / name).glob("*/recording*.xdf")]
        assert len(recordings) == (3 if person is anna else 2)
        streams = [stream for recording in recordings for stream in recording.streams]
        levels = [np.median(stream.samples) - 820 for stream in streams if stream.spec.is_eeg]
        assert levels == pytest.approx([person.offset] * len(recordings), abs=20)
        ids = [stream.spec.source_id for stream in streams]
        assert not [source_id for source_id in ids if source_id.endswith(f":{urlsplit(other.url).port}")]
        ratings = [event for recording in recordings for event in recording.events() if event.kind == "rating"]
        assert len(ratings) == person.sent + 1
        assert any("a word of the task's own" in s.samples for s in streams if s.spec.name == "PsychoPy")
        model, notes = model_notes(tmp_path / "recordings" / name)
        assert model == "muse-256hz.model"
        bridges[name] = set(re.findall(r"affectlsl-muse-osc:[^:]+", " ".join([*ids, notes])))
    assert len(bridges["anna"]) == len(bridges["ben"]) == 1 and bridges["anna"] != bridges["ben"]
    [summary] = [json.loads(path.read_bytes())["summary"] for path in tmp_path.glob("*/ben/*/session.json")]
    assert summary["missing_seconds"] >= 4 and summary["usable"] < 0.99
