"""States that a person typed, cued inside another app, with a simulated participant who follows the cues."""

import asyncio
import contextlib
import threading

import pytest

from affectlsl.apps.experiment.hosted import HostedCalibration
from affectlsl.apps.web.server import make_app, serving, until
from affectlsl.data.targets import parse_target
from affectlsl.lsl.discovery import find, summary
from support.browser import chromium
from support.experiment import Person, journal
from support.waiting import wait_for

STATES = "state=eyes closed,<i>sums</i>"


@contextlib.contextmanager
def host(folder, eeg):
    """On a thread of its own, since Playwright has this one's event loop."""
    stop, ready = threading.Event(), []

    async def serve():
        app = make_app(folder)
        hosted = HostedCalibration(app, lambda: (eeg, folder), lambda: parse_target(STATES))
        async with serving(app, 0) as site:
            ready.append((site.url("/teach/"), hosted.markers))
            await until(stop)

    (thread := threading.Thread(target=asyncio.run, args=[serve()])).start()
    try:
        yield wait_for(lambda: ready)[0]
    finally:
        stop.set()
        thread.join()


@pytest.mark.slow
@pytest.mark.timeout(500)
@pytest.mark.needs("playwright")
def test_it_runs_by_itself_until_proof_and_a_reload_keeps_the_result(start, tmp_path, name, monkeypatch):
    from playwright.sync_api import expect

    monkeypatch.setattr("affectlsl.apps.experiment.study._CUED_SECONDS", 4)
    monkeypatch.setattr("affectlsl.apps.experiment.plan._CUE_SECONDS", 0.5)
    start("simulate", "lsl", "--name", name, "--follow")
    eeg = summary(wait_for(lambda: find([name], 0.3))[0])
    with host(tmp_path, eeg) as (url, markers), chromium() as context:
        start("process", "--eeg", name, "--markers", f"source_id='{markers.source_id}'", "--target", STATES)
        person = Person(page := context.pages[0])
        page.goto(url)
        expect(person.at("check")).to_contain_text("“<i>sums</i>”")
        expect(person.at("check")).to_contain_text("Eye movements and muscle")
        expect(page.locator("#headset")).to_contain_text(name)
        person.press("check")
        page.locator("#stage[data-step=end] .proof").wait_for(timeout=400_000)
        result = page.locator("#stage").text_content()
        assert "✓ state100% of a proof" in result and "better than guessing" in result
        page.reload()
        expect(person.at("end")).to_have_text(result)
    (folder,) = tmp_path.glob("teach-*")
    assert [record["reason"] for record in journal(folder, "ended")] == ["proven"]
