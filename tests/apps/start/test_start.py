"""`affectlsl start` as a whole, with a simulator in place of the phone."""

import contextlib
import re
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from affectlsl.apps.start.guide import Guide
from affectlsl.apps.start.library import Library
from affectlsl.apps.start.receivers import Receivers
from affectlsl.apps.start.session import SessionSetup
from affectlsl.data.streams import marker_spec
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from support.bluetooth import NEARBY
from support.browser import chromium
from support.lsl import eeg_spec
from support.phone import Phone
from support.programs import free_port
from support.waiting import PATIENCE, wait_for
from support.xdf import load_cleanly

PERSON = "../<b>O'Neil</b> 100%"


@pytest.fixture
def guided(start):
    """Starts it on ports of its own, and gives the program, its page's address and Mind Monitor's port."""

    def guided(*flags, crown_port=None, **options):
        port = free_port()
        ports = ["--port", 0, "--muse-port", port, "--crown-port", crown_port or free_port()]
        program = start("start", "--host", "127.0.0.1", *ports, *flags, **options)
        return program, program.says(r"Start page: (\S+)")[1], port

    return guided


@contextlib.contextmanager
def sending(name):
    """Another program's headset."""
    outlet, off = Outlet(eeg_spec(name)), threading.Event()

    def send():
        stamps = now() + np.arange(16) / 256
        while not off.wait(stamps[-1] - now()):
            outlet.push(np.random.default_rng().normal(0, 10, (16, 4)), stamps)
            stamps = stamps + 16 / 256

    with ThreadPoolExecutor(1) as pool, contextlib.closing(outlet):
        sender = pool.submit(send)
        try:
            yield outlet
        finally:
            off.set()
            sender.result()


def test_with_no_page_open_it_processes_and_records_and_ctrl_c_leaves_a_review(guided, start, tmp_path):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        flags = ["--person", PERSON, "--out", "50% off", "--no-browser"]
        program, _, port = guided(*flags, crown_port=taken.getsockname()[1])
        program.says(rf"Not listening for a Crown: UDP port \d+ is in use(?s:.*)127\.0\.0\.1 and its port to {port}")
        start("simulate", "muse-osc", "--port", port, "--sensors", "--trial-seconds", 3, "--rest-seconds", 1)
        recording = Path(program.says(r"Found 'Simulated Muse'. Recording to (.*)")[1])
        wait_for(lambda: b"-Measures" in recording.read_bytes() if recording.exists() else False, "the measures")
        wait_for(lambda: list(recording.parent.parent.glob("*.model")), "a rating to be learned")
        children = psutil.Process(program.process.pid).children(recursive=True)
        program.stop()
    assert not [child for child in children if child.is_running()]
    assert recording.parents[2] == tmp_path.resolve() / "50% off"
    said = dict(line.split(": ", 1) for line in program.stdout.splitlines())
    assert said == {
        "Recording": str(recording),
        "Model": str(recording.parents[1] / "simulated-muse-256hz.model"),
        "Review": str(recording.with_name("review.html")),
    }
    assert "recording.xdf" in Path(said["Review"]).read_text(encoding="utf-8")
    filled = {name for name, stream in load_cleanly(recording).items() if len(stream["time_stamps"])}
    assert {"Muse", "Muse-PPG", "Muse-Affect", "Muse-Measures", "Simulated-Markers"} <= filled
    # A lone `start` keeps its streams' identities, whatever its ports.
    assert load_cleanly(recording)["Muse"]["info"]["source_id"] == [f"affectlsl-muse-osc:{socket.gethostname()}:Muse"]


@pytest.mark.needs("playwright")
@pytest.mark.timeout(300)
def test_from_a_phones_first_packet_to_the_review_and_the_list_of_sessions(guided, start, tmp_path):
    from playwright.sync_api import expect

    program, url, port = guided("--person", PERSON, "--no-browser")
    with chromium() as browser:
        page = browser.pages[0]
        page.goto(url)
        expect(page.locator("dd")).to_have_text(["127.0.0.1", str(port)])
        expect(page.locator("#who")).to_have_text(PERSON)
        start("simulate", "muse-osc", "--port", port, "--sensors")

        expect(page.locator("#advice")).to_have_text("Every electrode gives a good signal.")
        expect(page.locator("#recording")).to_contain_text("Recording 0:")
        expect(page.locator("#simulated")).to_be_visible()
        page.get_by_role("button", name="Start, then close them").click()
        expect(page.locator("#check-blink")).to_have_class(re.compile("seen"))
        expect(page.locator("#check-eyes")).to_contain_text(re.compile(r"from \d+% to \d+%"))

        page.get_by_role("link", name="Watch the measures").click()
        expect(page.locator("#calm-value")).to_have_text(re.compile(r"[01]\.\d\d"))
        expect(page.locator("[data-measure=heart_rate] .value")).to_have_text(re.compile(r"\d\d bpm"))
        page.get_by_role("button", name="Play a soft sound").click()
        expect(page.locator("#sound")).to_have_attribute("aria-pressed", "true")

        page.locator("nav").get_by_text("Calibrate").click()
        expect(page.locator("#learned")).to_have_text(re.compile("Learned from [1-9]"))
        page.locator("#calibrate").click()
        expect(page.get_by_role("button").first).to_be_visible()
        assert page.url == f"{url}calibration/"
        page.goto(url)
        expect(page.locator("nav [aria-current]")).to_have_text("Calibrate")

        page.locator("nav").get_by_text("Finish").click()
        page.get_by_role("button", name="Stop and open the review").click()
        folder = Path(program.says("Review: (.*)")[1]).parent
        expect(page.locator("#saved-in code")).to_have_text(str(folder))
        expect(page.locator("h1")).to_contain_text("recording")

        (folder / "review.html").unlink()
        page.get_by_role("link", name="All sessions").click()
        page.get_by_role("button", name="Open").click()
        page.get_by_role("link", name="All sessions").click()
        for answer in ("Keep it", "Delete for good"):
            assert (folder / "review.html").exists()
            page.get_by_role("button", name="Delete", exact=True).click()
            page.get_by_role("button", name=answer).click()
        expect(page.locator("#no-sessions")).to_be_visible()
        assert [path.name for path in folder.parent.iterdir()] == ["simulated-muse-256hz.model"]

        page.get_by_role("button", name="Start a new session").click()
        page.locator("nav").get_by_text("Calibrate").click()
        expect(page.locator("#learned")).to_have_text(re.compile("Learned from [1-9]"))
        expect(page.locator("#recording")).to_contain_text(re.compile(r"Recording 0:[1-5]"))
        program.process.terminate()
        expect(page.locator("#saved-in")).to_contain_text("The files are in")
    assert program.finish().code == 0


@pytest.mark.needs("playwright")
def test_with_several_headsets_it_asks_and_other_sites_cannot_answer(guided, name, tmp_path):
    from playwright.sync_api import expect

    names = [f"{name}'s <i>2</i>", f"{name}-1"]
    with sending(names[0]), sending(names[1]), chromium() as browser:
        program, url, _ = guided("--no-browser")
        page = browser.pages[0]
        for path in ("", "guide", "sessions/x", "calibration/"):
            for headers in ({"Origin": "http://localhost:1"}, {"Host": "elsewhere.invalid"}):
                assert page.request.get(url + path, headers=headers).status == 403
        assert page.request.get(f"{url}sessions/..%2F..").status == 404
        page.goto(url)
        expect(page.locator("#headsets b")).to_have_text(names)
        program.says("There are several headsets")
        assert not list(tmp_path.glob("recordings/me/*"))
        page.get_by_role("button", name="Use this one").first.click()
        expect(page.locator("#recording")).to_contain_text(re.compile("Recording 0:0[3-9]|0:[1-5]"))
        expect(page.locator("#others")).to_contain_text(f"Another headset is on: {names[1]}")
        program.stop()
    [recording] = tmp_path.glob("recordings/me/*/recording.xdf")
    assert names[0] in load_cleanly(recording) and names[1] not in load_cleanly(recording)


@pytest.mark.needs("playwright")
def test_a_simulated_participant_is_measured_even_if_the_stored_model_is_damaged(guided, tmp_path):
    from playwright.sync_api import expect

    model = tmp_path / "recordings" / "me" / "simulated-lsl-4ch-256hz.model"
    model.parent.mkdir(parents=True)
    model.write_text("damaged")
    program, url, _ = guided("--simulate", "--no-browser")
    with chromium() as browser:
        page = browser.pages[0]
        page.goto(url)
        expect(page.locator("#notices")).to_contain_text("what it learns is not kept")
        page.locator("nav").get_by_text("Watch").click()
        expect(page.locator("[data-measure=heart_rate] .value")).to_have_text(re.compile(r"\d\d bpm"))
    assert "Review: " in program.stop().stdout and model.read_text() == "damaged"


@pytest.mark.needs("playwright")
def test_bluetooth_is_used_only_when_asked_and_its_troubles_show_on_the_page(guided, tmp_path):
    from playwright.sync_api import expect

    radio = tmp_path / "radio" / "muselsl"
    radio.mkdir(parents=True)
    (radio / "__init__.py").touch()
    (radio / "backends.py").write_text(
        f"class BleakBackend:\n start = stop = lambda _: None\n scan = lambda _, timeout: {NEARBY!r}", encoding="utf-8"
    )
    program, url, _ = guided("--no-browser", env={"PYTHONPATH": str(radio.parent)})
    with chromium() as browser:
        page = browser.pages[0]
        page.goto(url)
        expect(page.locator("#look")).to_have_text("Look for it")
        assert "Bluetooth" not in program.stderr
        page.locator("#look").click()
        expect(page.locator("#bluetooth-trouble")).to_contain_text("Several Muses are in range: Muse-1A2B")
        page.locator("#device").fill("--list")
        page.get_by_role("button", name="Look for it").click()
        expect(page.locator("#bluetooth-trouble")).to_contain_text("No Muse named '--list' is in range")
    program.stop()


def test_a_second_headset_just_after_the_first_turns_its_session_into_a_question(name, tmp_path, monkeypatch):
    monkeypatch.setattr("affectlsl.apps.start.guide._TOGETHER_SECONDS", PATIENCE)
    library, stop = Library(tmp_path, "me"), threading.Event()
    guide = Guide(library, Receivers("", []), SessionSetup(Outlet(marker_spec("Ratings", name))))
    with ThreadPoolExecutor(1) as pool, contextlib.ExitStack() as stack:
        running = pool.submit(guide.run, stop)
        stack.callback(stop.set)
        stack.enter_context(sending(f"{name}-1"))
        wait_for(lambda: guide.session, "the first headset's session")
        stack.enter_context(sending(f"{name}-2"))
        wait_for(lambda: len(guide.state.get("headsets", ())) == 2 and not guide.state["session"], "the question")
        assert not guide.state["waiting"]
    assert running.result() is None and not list(library.path.iterdir())


@pytest.mark.slow
def test_a_mistaken_formula_is_refused_before_any_headset_is_on(run):
    run("start", "--simulate", "--no-browser", "--port", 0, "--trigger", "up: clam > 0.5").refused("calm")


@pytest.mark.needs("playwright")
@pytest.mark.timeout(300)
def test_the_wrong_headset_is_deleted_and_unlearned_and_a_person_is_added(guided, start, tmp_path):
    from playwright.sync_api import expect

    program, url, port = guided("--no-browser")
    start("simulate", "muse-osc", "--port", port, "--trial-seconds", 3, "--rest-seconds", 1)
    with chromium() as browser:
        page, folder = browser.pages[0], tmp_path / "recordings"
        page.goto(url)
        expect(page.locator("#headset")).to_have_text("Simulated Muse")
        wait_for(lambda: list(folder.glob("me/*.model")), "a rating to be learned")
        with contextlib.closing(Phone(port, "127.0.0.1")):
            page.get_by_role("button", name="See which is mine").click()
            expect(page.locator("#headsets")).to_contain_text("from 127.0.0.1")
            page.get_by_role("button", name="Switch to this one").click()
            page.get_by_role("button", name="Delete it and switch").click()
            expect(page.locator("#headset")).to_have_text("Muse-2")
            expect(page.locator("#recording")).to_contain_text(re.compile("Recording 0:0[5-9]|0:[1-5]"))
            expect(page.locator("#simulated")).to_be_hidden()
            assert [path.name[18:] for path in folder.glob("me/*") if path.name[0] != "."] == ["Muse-2"]

            page.locator("#who").click()
            page.locator("#new-person").fill("Zoë")
            page.get_by_role("button", name="Add").click()
            page.get_by_role("button", name="Keep it and switch").click()
            expect(page.locator("#whose")).to_contain_text(f"“Zoë” are kept in {folder.resolve() / 'zoë'}. Their model")
            expect(page.locator("#recording")).to_contain_text(re.compile("Recording 0:0[5-9]|0:[1-5]"))
        expect(page.locator("#lost")).to_contain_text("No EEG from Muse-2")
        expect(page.locator("#recording")).to_be_hidden()
        page.locator("nav").get_by_text("Finish").click()
        page.get_by_role("button", name="Stop and open the review").click()
        page.get_by_role("link", name="All sessions").click()
        expect(page.locator("#sessions")).to_contain_text(re.compile(r"\d+ s, \d+% usable"))
        page.get_by_role("button", name="Start a new session").click()
        page.locator("#headsets li", has_text="Muse-2").get_by_role("button").click()
        expect(page.locator("#connect-title")).to_have_text("Waiting for your headset")
    program.stop()
    assert [len(list(folder.glob(f"{person}/*/review.html"))) for person in ("me", "zoë")] == [1, 1]
    assert len(list(folder.glob("*/*_*"))) == 2


@pytest.mark.needs("playwright")
@pytest.mark.timeout(300)
def test_the_slider_sets_a_trigger_of_the_processors_that_outlasts_a_crash_and_is_recorded(guided, tmp_path):
    from playwright.sync_api import expect

    flags = ["--measure", "relax=log(power(alpha))", "--trigger", "awake: relax > -9", "--hop", 0.25, "--bands"]
    program, url, _ = guided("--simulate", "--no-browser", "--target", "pain=0..10", *flags)
    with chromium() as browser:
        page = browser.pages[0]
        page.goto(url)
        expect(page.locator("#recording")).to_contain_text("Recording")
        page.locator("nav").get_by_text("Watch").click()
        page.locator("#chosen").select_option("relax")
        expect(page.locator("#chosen-about")).to_have_text(re.compile("^Over the last"))
        page.locator("#threshold").fill("0")
        expect(page.locator("#fired")).to_contain_text("“threshold” fired")
        page.reload()
        expect(page.locator("#rule")).to_contain_text('--trigger "threshold: relax > ')
        expect(page.locator("#chosen")).to_have_value("relax")
        next(each for each in psutil.Process(program.process.pid).children() if "process" in each.cmdline()).kill()
        expect(page.locator("#fired")).to_contain_text("“threshold” fired")
    program.stop()
    streams = {name.rpartition("-")[2]: each for name, each in load_cleanly(program.says("Recording: (.*)")[1]).items()}
    assert len(streams["Bands"]["time_stamps"]) and len(streams["Targets"]["time_stamps"])
    assert ["threshold"] in streams["Triggers"]["time_series"]


@pytest.mark.needs("playwright")
@pytest.mark.slow
@pytest.mark.timeout(400)
def test_typed_states_are_cued_and_learned_and_found_again_next_time(guided):
    from playwright.sync_api import expect

    states = ["<b>eyes</b> closed", "mental sums"]

    def open_the_step(page):
        program, url, _ = guided("--simulate", "--no-browser")
        page.goto(url)
        expect(page.locator("#recording")).to_contain_text("Recording")
        page.locator("nav").get_by_text("Teach it").click()
        return program, url

    with chromium() as browser:
        page = browser.pages[0]
        program, url = open_the_step(page)
        for second, refusal in (("a, b", "comma"), (states[0].upper(), "twice"), (states[1], None)):
            page.get_by_label("First state").fill(states[0])
            page.get_by_label("Second state").fill(second)
            page.get_by_role("button", name="Start the cues").click()
            if refusal:
                expect(page.locator("#notices")).to_contain_text(refusal)
        page.get_by_role("button", name="Begin").click()
        for count in range(1, 4):
            expect(page.locator("body")).to_contain_text(f"Trials so far: {count}.")
        page.goto(f"{url}#teach")
        expect(page.locator("#targets")).to_contain_text(re.compile(r"mental sums\s*\d+%"))
        program.stop()

        program, _ = open_the_step(page)
        expect(page.locator("#whose")).to_contain_text("goes on learning")
        expect(page.locator("#targets")).to_contain_text(re.compile(r"mental sums\s*\d+%"))
        page.get_by_role("button", name=f"Prove again: {' · '.join(states)}").click()
        expect(page.locator("body")).to_contain_text(states[0])
        page.wait_for_url("**/teach/")
        program.stop()
