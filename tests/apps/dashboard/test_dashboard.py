"""The dashboard's program, seen through real Chromium."""

import csv
import json
import re
import socket
import threading

import numpy as np
import pytest

from affectlsl.data.affect import AFFECT_CHANNELS
from affectlsl.data.markers import format_marker
from affectlsl.data.streams import marker_spec
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from support.browser import chromium
from support.learners import LearnerOutlets, record
from support.lsl import Listener, eeg_spec
from support.programs import free_port
from support.waiting import wait_for

INKED = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
    .filter((value, index) => index % 4 == 3 && value).length"""
READ_FEED = """url => new Promise((resolve) => {
    const socket = new WebSocket(url), seen = {};
    socket.onopen = () => socket.send(JSON.stringify({type: "rate"}));
    socket.onclose = () => resolve("refused");
    socket.onmessage = ({data}) => {
        const message = JSON.parse(data);
        seen[message.type] ??= message;
        if (seen.tick && seen.prediction) resolve(seen);
    };
})"""


@pytest.fixture(scope="module")
def browser():
    with chromium(viewport={"width": 1200, "height": 760}) as context:
        yield context


@pytest.fixture
def page(browser):
    yield browser.pages[0]
    browser.pages[0].goto("about:blank")


@pytest.fixture
def expect():
    from playwright.sync_api import expect

    return expect


@pytest.fixture
def keep():
    """Calls a function five times a second, in the background, until the test ends."""
    stop, threads = threading.Event(), []

    def keep(step):
        def repeat():
            while not stop.wait(0.2):
                step()

        threads.append(threading.Thread(target=repeat))
        threads[-1].start()

    yield keep
    stop.set()
    for thread in threads:
        thread.join()


def address(dashboard):
    return dashboard.says(r"Dashboard: (\S+)")[1]


@pytest.mark.needs("playwright")
def test_it_follows_a_replayed_real_recording_and_greys_out_when_that_stops(data, start, page, expect):
    from affectlsl.formats.dispatch import read_recording

    recording = data / "sessions" / "muse-rest-or-game.xdf"
    eeg = read_recording(recording).eeg().spec.name
    dashboard = start("dashboard", "--port", 0, "--no-browser", "--only", eeg)
    processor = start("process", "--eeg", eeg)
    url = address(dashboard)
    processor.says("Waiting for")
    replay = start("replay", recording, "--speed", 30, "--lead-in", 4)
    processor.says("Receiving EEG")
    page.goto(url)
    expect(page.locator("#eeg-note")).to_contain_text("last 8 s")
    expect(page.locator("#bands")).to_contain_text(re.compile(r"Alpha8–13 Hz\d"))
    assert page.locator("#eeg").evaluate(INKED) > 2000
    expect(page.locator("[data-measure=calm] .value")).to_contain_text(re.compile(r"[01]\.\d\d"))
    expect(page.locator("[data-measure=heart_rate]")).to_be_hidden()
    wait_for(lambda: page.locator("[data-measure=calm] canvas").evaluate(INKED) > 500, "calm over time")
    expect(page.locator("#knows-arousal")).to_contain_text(re.compile(r"on \d+ of \d+ trial"))
    expect(page.locator("#knows-valence")).to_have_text("Waiting for a low and a high valence rating.")
    expect(page.locator("#simulated")).to_be_hidden()
    replay.stop()
    expect(page.locator("#state")).to_have_text(re.compile("No EEG|No predictions"))
    expect(page.locator("#eeg")).to_have_class("greyed")
    rows = list(csv.DictReader(page.request.get(f"{url}timeline.csv").text().splitlines()))
    assert {row["valence"] for row in rows} == {"0.5"} and len({row["arousal"] for row in rows}) > 10
    dashboard.stop()


@pytest.mark.needs("playwright")
def test_the_pad_and_the_keyboard_teach_a_real_processor(start, page, expect, keep, name):
    dashboard = start("dashboard", "--port", 0, "--no-browser", "--only", name)
    processor = start("process", "--eeg", name)
    headset, random, sent = Outlet(eeg_spec(name)), np.random.default_rng(0), [now()]

    def send_eeg():
        times = sent[-1] + np.arange(1, int((now() - sent[-1]) * 256) + 1) / 256
        headset.push(random.normal(0, 20, (len(times), 4)) * [1, 1, 1, 0], times)
        sent.extend(times[-1:])

    keep(send_eeg)
    url = address(dashboard)
    ratings = Listener(
        f"starts-with(source_id,'affectlsl-dashboard:') and contains(source_id,':{url.split(':')[2][:-1]}')"
    )
    processor.says("Listening to markers from 'Dashboard-Ratings'")
    page.goto(url)
    expect(page.locator("#state")).to_have_text("Live")
    expect(page.locator("#advice")).to_contain_text("TP10: No signal")
    page.get_by_role("button", name="Send rating").click()
    expect(page.locator("#rate-result")).to_have_text("Not sent. Set valence, arousal or both.")

    before = now()
    page.locator("#pad").click(position={"x": 2, "y": 2})
    page.get_by_role("button", name="Send rating").dblclick(delay=100)
    expect(page.locator("#rate-result")).to_have_text("Sent, and learned.")
    expect(page.locator("#not-saving")).to_be_visible()
    expect(page.locator("#knows-valence")).to_have_text("Waiting for a high valence rating.")
    first = json.loads(ratings.has(1).samples[0, 0])
    assert (first["valence"], first["arousal"], first["source"]) == (0, 1, f"{name}-id")
    assert before < first["end"] == ratings.times[0] < now() and first["end"] - first["start"] == pytest.approx(30)

    wait_for(lambda: now() > first["end"] + 2.5, "a window that has no rating yet")
    page.locator("#rate-valence").focus()
    for key in ("End", "Tab", "Tab", "Home", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#knows-valence")).to_contain_text("Not yet tested")
    second = json.loads(ratings.has(2).samples[1, 0])
    assert second["valence"] == 1 and "arousal" not in second and second["end"] - second["start"] == pytest.approx(5)
    expect(page.locator("#reading")).to_have_text(re.compile("Guess: |Unknown"))


@pytest.mark.needs("playwright")
def test_a_class_its_downloads_its_feed_and_a_restart(start, page, expect, keep, name):
    markup = f"={name}<img src=x onerror=alert(1)>"
    names = [f"{name}-1", f"{name}-2", f"{name}-3", f"{name}-4", markup]
    port = free_port(socket.SOCK_STREAM)
    only = [f"--only={each}" for each in names]
    arguments = ["dashboard", "--port", port, "--no-browser", *only, "--markers", name]
    dashboard = start(*arguments, "--allow-origin", f"http://LOCALHOST:{port}/")
    page.goto(address(dashboard))
    expect(page.get_by_text("Waiting for a headset")).to_be_visible()

    # Each sample stands for a second, so that a spell grows five times as fast as the clock.
    learners = [LearnerOutlets(each, record("guessing") if each == names[1] else record("skilled")) for each in names]
    values = [(0.8, 0.8), (0.2, 0.8), (0.2, 0.2), (0.2, 0.2, 0.1), (0.8, 0.2)]
    lesson = Outlet(marker_spec(name, name))
    wait_for(lambda: lesson.has_consumers and all(learner.connected for learner in learners), "the dashboard")
    lesson.push_one([format_marker("trial_start", stimulus="<b>Quiz</b>")])
    keep(lambda: [learner.push(*value) for learner, value in zip(learners, values, strict=True)])
    tiles = page.locator(".tile")
    ordered = [
        f"{names[3]}Poor signal",
        f"{names[2]}Sadnegative ",
        f"{names[1]}Guess: angrynegative? ",
        f"{markup}Relaxed",
    ]
    expect(tiles).to_contain_text([*ordered, f"{names[0]}Excited"])
    expect(page.locator(".tile.trouble")).to_have_count(1)
    expect(page.locator("#since")).not_to_contain_text("incomplete")
    expect(page.locator("#simulated")).to_be_visible()
    expect(page.locator("#contents th")).to_have_text("<b>Quiz</b>")
    assert page.locator("img, #contents b").count() == 0 and page.locator("#timeline").evaluate(INKED) > 2000
    with page.expect_download() as download:
        page.get_by_text("Download summary CSV").click()
    assert download.value.path().read_bytes().startswith(b'\xef\xbb\xbf"content"')
    rows = {row["learner"]: row for row in csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())}
    assert rows[f"'{markup}"]["relaxed_seconds"] == rows[f"'{markup}"]["seconds"] != "0.0"

    # To a browser, localhost and 127.0.0.1 are different sites.
    game = page.context.new_page()
    game.route("**/game", lambda route: route.fulfill(body="A game"))
    game.goto(f"http://localhost:{port}/game")
    page.context.grant_permissions(["local-network-access"])
    assert game.evaluate(READ_FEED, f"ws://127.0.0.1:{port}/page") == "refused"
    feed = game.evaluate(READ_FEED, f"ws://127.0.0.1:{port}/feed/v1")
    game.close()
    assert {kind: " ".join(message) for kind, message in feed.items()} == {
        "hello": "type version time",
        "person": "type id name simulated state reason knowledge ratings_learned link link_advice battery why",
        "prediction": f"type id time {' '.join(AFFECT_CHANNELS)} quadrant guess negative_seconds "
        "valence_proven arousal_proven",
        "tick": "type time",
    }

    tiles.nth(1).press("Enter")
    expect(page.locator("#reading")).to_have_text("Sad (0.20, 0.20)")
    dashboard.stop()
    expect(page.locator("#state")).to_have_text("No connection")
    start(*arguments)
    expect(page.locator("#reading")).to_have_text("Sad (0.20, 0.20)")
    expect(page.locator("#offline")).to_be_hidden()
    page.get_by_role("link", name="Classroom").click()
    expect(page.locator("#since")).to_contain_text("The downloads are incomplete.")


@pytest.mark.needs("playwright")
def test_targets_formulas_and_triggers_show_and_a_button_teaches_a_class(start, page, expect, name):
    dashboard = start("dashboard", "--port", 0, "--no-browser", "--only", name)
    start("simulate", "lsl", "--name", name, "--follow")
    own = ["--target", "state=<b>a,eyes closed", "--target", "pain=0..10", "--measure", "relax=log(power(alpha))"]
    processor = start("process", "--eeg", name, *own, "--trigger", "blinked: blinks > 0", "--model", "me.model")
    processor.says("Listening to markers from 'Dashboard-Ratings'")
    page.goto(address(dashboard))
    expect(page.locator("[data-measure=relax] .value")).to_contain_text(re.compile(r"\d\.\d\d"))
    expect(page.locator("#triggers")).to_contain_text(re.compile("blinked ×[2-9]"))
    expect(page.locator("#rate-targets fieldset").last.get_by_role("button")).to_have_count(11)
    state = page.locator("[data-target=state]")
    expect(state.locator(".number")).to_have_text(["–", "–"])
    for answer in ("<b>a", "eyes closed"):
        clicked_at = now()
        page.get_by_role("button", name=answer).dblclick(delay=100)
        expect(page.locator("#rate-result")).to_have_text("Sent, and learned.")
        wait_for(lambda at=clicked_at: now() > at + 4, "windows that have no rating yet")
    expect(state.locator(".number")).to_have_text([re.compile(r"\d+%")] * 2)
    expect(state).to_have_class("target guess")
    expect(page.locator("#learned")).to_have_text("Learned from 2 ratings.")
    expect(page.locator("#not-saving")).to_be_hidden()


def test_an_origin_that_would_let_every_site_in_is_refused():
    from click.testing import CliRunner

    from affectlsl.apps.commands.dashboard import dashboard

    for origin in ("*", "null", "http://localhost/game.html"):
        result = CliRunner().invoke(dashboard, ["--allow-origin", origin])
        assert result.exit_code == 2 and "is not an origin" in result.output
