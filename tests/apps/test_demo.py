from pathlib import Path

import psutil
import pytest

from affectlsl.apps.demo import HOP_SECONDS, REST_SECONDS, TRIAL_SECONDS
from affectlsl.apps.demo_scores import demo_scores
from affectlsl.bridges.simulation.participant import Schedule
from affectlsl.data.streams import Channel, StreamSpec, desc_xml
from affectlsl.formats.dispatch import read_recording
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.live.outputs import AFFECT_CHANNELS
from affectlsl.processors.pipeline import load_pipeline
from affectlsl.recording import RecordedStream
from support.browser import chromium
from support.sessions import simulated_session, table
from support.waiting import wait_for
from support.xdf import load_cleanly


def running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_it_opens_the_dashboard_starts_to_learn_and_leaves_a_recording_and_no_process(start):
    demo = start("demo", "--out", "100% here", env={"BROWSER": "echo Opened %s"})
    assert demo.says(r"Opened (\S+)")[1] == demo.says(r"Dashboard: (\S+)")[1]
    demo.says(r"arousal (?!0\.50)\d")
    children = psutil.Process(demo.process.pid).children(recursive=True)
    demo.stop()
    assert len(children) == 5 and not any(map(running, children))
    assert "simulated" in demo.stdout and "baseline" in demo.stdout and "Arousal is not proven" in demo.stdout
    assert Path(demo.says(r"Review: (.*)")[1]).is_file()
    types = [stream["info"]["type"][0] for stream in load_cleanly(demo.says(r"Recording: (.*)")[1]).values()]
    assert {"EEG", "Markers", "Affect", "Status", "Measures", "PPG"} <= set(types)


@pytest.mark.needs("playwright")
def test_it_ends_by_itself_with_its_page_on_the_review(start, tmp_path):
    from playwright.sync_api import expect

    with chromium() as browser:
        demo, page = start("demo", "--duration", 15, "--out", "a&lt;b"), browser.pages[0]
        page.goto(demo.says(r"Dashboard: (\S+)")[1])
        expect(page.locator("#saved-in")).to_have_text(f"The files are in {tmp_path.resolve() / 'a&lt;b'}")
        assert demo.finish().code == 0
        page.reload()
        expect(page.locator("h1")).to_contain_text("demo-")


def test_it_replays_a_file_as_described_and_even_when_killed_leaves_no_process(start, name, tmp_path):
    file = simulated_session(60).write_xdf(tmp_path / "in.xdf", name)
    demo = start("demo", file, "--no-browser", "--channels", "AF7,AF8")
    demo.says("quality 1.00")
    assert "Dashboard" not in demo.stderr
    children = psutil.Process(demo.process.pid).children(recursive=True)
    demo.kill()
    wait_for(lambda: not any(map(running, children)), "the children to stop")
    [recording] = (tmp_path / "recordings").glob("*.xdf")
    streams = load_cleanly(recording)
    assert "footer" in streams[f"{name}-Affect"] and streams[f"{name}-Quality"]["info"]["channel_count"] == ["2"]


@pytest.mark.parametrize("missed", [0.4, 1.7, 3.1, 6.3])
def test_it_proves_both_dimensions_in_its_90_seconds_however_late_the_processor_joins(missed):
    session = simulated_session(90, origin=0.0, schedule=Schedule(TRIAL_SECONDS, REST_SECONDS))
    heard, events = session.times >= missed, [event for event in session.events if event.time >= missed]
    pipeline = load_pipeline()
    pipeline = pipeline.model_copy(update={"window": pipeline.window.model_copy(update={"hop": HOP_SECONDS})})
    last = Engine(pipeline, session.signal).run(session.samples[heard], session.times[heard], events)[-1]
    assert last.valence_proven and last.arousal_proven


def test_its_closing_score_is_the_processors_skill(tmp_path):
    session = simulated_session(98)
    engine = Engine(load_pipeline(), session.signal)
    rows = table(engine.run(session.samples, session.times, session.events))
    desc = desc_xml({"processor": {"window_seconds": load_pipeline().window.seconds}})
    spec = StreamSpec("A", "Affect", tuple(map(Channel, AFFECT_CHANNELS)), desc=desc)
    recording = read_recording(session.write_xdf(tmp_path / "in.xdf"))
    recording.streams.append(RecordedStream(spec, rows[:, 1:], rows[:, 0]))
    scores = demo_scores(recording)
    assert (scores["valence"].model, scores["arousal"].model) == pytest.approx(
        [each.skill for each in engine.predictor.scores.values()]
    )
    assert scores["arousal"].trials == 10
