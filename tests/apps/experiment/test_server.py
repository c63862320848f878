"""The experiment's server, spoken to as its pages do."""

import asyncio
import contextlib
import json
import socket
import threading
from dataclasses import replace

import aiohttp
import numpy as np
import pytest

from affectlsl.apps.experiment.acquisition import Acquisition
from affectlsl.apps.experiment.options import ExperimentOptions, choose_options
from affectlsl.apps.experiment.pages import Pages
from affectlsl.apps.experiment.runner import Runner
from affectlsl.apps.experiment.server import build_app, run_experiment
from affectlsl.apps.experiment.session import Session
from affectlsl.apps.experiment.study import Study
from affectlsl.apps.web.server import serving
from affectlsl.eeg.electrodes import ADVICE
from affectlsl.eeg.montage import CROWN, MUSE
from affectlsl.errors import InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from support.experiment import Page, journal, markers_in
from support.lsl import Listener, eeg_spec
from support.programs import free_port

BARE = {"relaxation_seconds": 0, "baseline_seconds": 0, "counter_seconds": 0, "mood": False, "familiarity": False}
SOUNDS = Study(clips=[{"file": f"{name}.wav", "columns": {"kind": "tone"}} for name in "ab"], parts=1, **BARE)
RATING = {"valence": 0.9, "arousal": 0.1}


def opened(study, tmp_path):
    return contextlib.closing(Session(study, "study", "P01", tmp_path))


def advance(session, kind):
    while session.progress.step.kind != kind:
        session.note("shown")
        session.note("done", answer=RATING if session.progress.step.sliders else {})


def test_a_restart_resumes_at_the_same_step_and_repeats_no_marker(tmp_path):
    with opened(SOUNDS, tmp_path) as session:
        advance(session, "rating")
        advance(session, "clip")
        session.note("shown")
        position, source_id = session.progress.position, session.outlet.spec.source_id
    with opened(SOUNDS, tmp_path) as session:
        assert (session.progress.position, session.progress.running) == (position, False)
        listener = Listener(f"source_id='{source_id}'")
        session.note("headset", part=1, name="Muse", source_id="left")
        session.note("shown")
        session.send_markers()
        first = json.loads(listener.has(1).samples[0, 0])
        assert [first[key] for key in ("event", "trial", "source", "kind")] == ["trial_start", "3", "left", "tone"]
    with pytest.raises(InputError, match="steps have changed"):
        opened(SOUNDS.model_copy(update={"mood": True}), tmp_path)
    with opened(SOUNDS, tmp_path) as session:
        session.note("closed")
    for study, folder in [(SOUNDS, "study-P01-2"), (SOUNDS.model_copy(update={"mood": True}), "study-P01-3")]:
        with opened(study, tmp_path) as session:
            assert (session.folder.name, session.resumed) == (folder, False)


def test_flags_that_cannot_work_are_refused(tmp_path):
    training = Study(clips=SOUNDS.clips, in_break="train")
    for study, eeg, record, remote, phrase in [
        (SOUNDS, ("A", "B"), True, None, "too often"),
        (training, (), False, None, "needs the recording"),
        (SOUNDS, (), True, "here:99999", "not an address"),
    ]:
        with pytest.raises(InputError, match=phrase):
            choose_options(study, tmp_path / "study.toml", eeg, None, record, remote)
    with pytest.raises(InputError, match="folder's name"):
        Session(SOUNDS, "study", "../P01", tmp_path)


def test_guards_and_acknowledgements(tmp_path, monkeypatch):
    (tmp_path / "a.wav").write_bytes(b"0123456789")
    (tmp_path / "secret.wav").write_bytes(b"secret")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    async def talk(session):
        app = build_app(Pages(Runner(Acquisition(session, ExperimentOptions()))), [tmp_path / "a.wav"], "the-key")
        async with serving(app, 0) as site, aiohttp.ClientSession(site.url("")) as http:
            assert await (await http.get("/media/0", headers={"Range": "bytes=7-"})).read() == b"789"
            for path in ("/media/1", "/media/-1", "/media/secret.wav", "/media/..%2Fsecret.wav", "/static/texts.toml"):
                assert (await http.get(path)).status == 404
            assert (await http.get("/media/0", headers={"Host": "other.example"})).status == 403
            for path, origin in [("/ws/participant", "http://other.example"), ("/ws/experimenter?key=ü", None)]:
                with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                    await http.ws_connect(path, origin=origin)
            await http.ws_connect("/ws/experimenter?key=the-key")

            old = Page(await http.ws_connect("/ws/participant"))
            await old.do("check")
            assert "have not passed" in (await old.hears("refused"))["reason"]
            advance(session, "rating")
            page = Page(await http.ws_connect("/ws/participant"))
            turn = (await page.hears("step", kind="rating"))["turn"]
            await old.hears("elsewhere")
            await old.send("done", turn=turn, answer={"valence": 0, "arousal": 0})
            await page.send("skip", turn=turn)
            await page.send("done", turn=turn, answer={"valence": 2, "arousal": 0})
            await page.hears("refused")
            with monkeypatch.context() as patch:
                patch.setattr("os.fsync", disk_full)
                await page.send("done", turn=turn, answer={"valence": 1, "arousal": 1})
                await page.hears("not_saved")
            assert session.progress.turn == turn
            for _ in range(2):
                await page.send("done", turn=turn, answer=RATING)
            await page.send("done")
            await page.hears("refused", reason="'turn'")
            await page.hears("step", turn=turn + 1)

    with opened(SOUNDS, tmp_path) as session:
        asyncio.run(talk(session))
    assert [record["answer"] for record in journal(session.folder, "done") if record["answer"]] == [RATING]


async def wear(name, channels, dead=(), **identity):
    outlet, noise, sent = Outlet(replace(eeg_spec(name, channels), **identity)), np.random.default_rng(0), now()
    try:
        while True:
            await asyncio.sleep(0.1)
            times = np.arange(sent, now(), 1 / 256)
            samples = noise.normal(0, 4, (len(times), len(channels))) + 20 * np.sin(2 * np.pi * 10 * times)[:, None]
            samples[:, list(dead)] = 0
            outlet.push(samples, times)
            sent += len(times) / 256
    finally:
        outlet.close()


@pytest.mark.timeout(300)
def test_a_change_of_headset_with_a_remote_recorder(start, tmp_path, name):
    from affectlsl.processors.engine.model_file import load_model

    study = Study(clips=SOUNDS.clips, in_break="change-headset", **BARE)
    port, remote_port = free_port(socket.SOCK_STREAM), free_port(socket.SOCK_STREAM)
    start("record", "--remote", "--port", remote_port).says(str(remote_port))
    options = choose_options(
        study, tmp_path, (f"{name}'s Muse", f"{name}-Crown"), None, True, f"127.0.0.1:{remote_port}"
    )

    async def take_part():
        async with aiohttp.ClientSession(f"http://127.0.0.1:{port}") as http:
            page, desk = [Page(await http.ws_connect(f"/ws/{role}")) for role in ("participant", "experimenter")]
            await page.send("media", turn=(await page.hears("step"))["turn"], unplayable=[])
            headsets = [asyncio.create_task(wear(f"{name}'s Muse", MUSE, dead=[1]))]
            state = await desk.hears("state", lambda state: state["check"]["only_poor"])
            assert dict(state["check"]["electrodes"])["AF7"] == 0 and not state["check"]["passed"]
            assert state["check"]["grades"][1] == "poor" and f"AF7: {ADVICE['flat']}" in state["check"]["advice"]
            await desk.send("accept", turn=state["turn"])
            for part in (1, 2):
                await page.do("check", condition=lambda step: step["check"]["passed"])
                await page.do("clip", seconds=2.2)
                await page.do("rating", {"valence": part / 4, "arousal": 1})
                if part == 1:
                    await desk.hears("state", doing=f"Waiting for EEG that matches {name}-Crown.")
                    headsets.append(asyncio.create_task(wear(f"{name}-Crown", CROWN)))
                    await page.do("break")
                    step = await page.hears("step", kind="check")
                    assert step["check"]["states"]["media"] == "waiting"
                    await page.send("media", turn=step["turn"], unplayable=[])
            await page.hears("step", closed=True)

    async def both(session):
        server = run_experiment(session, tmp_path / "study.toml", options, port, False, False, threading.Event())
        await asyncio.gather(server, take_part())

    with opened(study, tmp_path) as session:
        asyncio.run(both(session))
    for file, table, model, valence, headset, channels in [
        ("recording.xdf", "trials.csv", "model.zip", 0.25, f"{name}'s Muse", MUSE),
        ("recording-2.xdf", "trials-part2.csv", "model-part2.zip", 0.5, f"{name}-Crown", CROWN),
    ]:
        (rating,) = markers_in(session.folder / file, "rating")
        assert (rating["valence"], rating["source"]) == (valence, f"{headset}-id")
        assert file in (session.folder / table).read_text("utf-8")
        assert load_model(session.folder / model).signal.channels == tuple(channels)


@pytest.mark.slow
@pytest.mark.timeout(300)
def test_a_neighbours_headset_of_the_same_name_is_only_taken_when_chosen(tmp_path, name):
    port = free_port(socket.SOCK_STREAM)

    async def take_part():
        async with aiohttp.ClientSession(f"http://127.0.0.1:{port}") as http:
            page, desk = [Page(await http.ws_connect(f"/ws/{role}")) for role in ("participant", "experimenter")]
            await page.send("media", turn=(await page.hears("step"))["turn"], unplayable=[])
            headsets = [asyncio.create_task(wear(name, MUSE, source_id="left"))]
            await page.do("check", condition=lambda step: step["check"]["passed"])
            headsets.append(asyncio.create_task(wear(name, MUSE, source_id="right")))
            # The clip ends before the silence has lasted long enough to break it off.
            headsets[0].cancel()
            await page.do("clip", seconds=2.2)
            await page.hears("step", kind="clip", again=True, held="no_eeg")
            state = await desk.hears("state", lambda state: "right" in [each["source_id"] for each in state["others"]])
            assert not state["live"] and not state["recording"]
            await desk.send("headset", id=next(each["id"] for each in state["others"] if each["source_id"] == "right"))
            await page.do("clip", seconds=2.2)
            await page.do("rating", RATING)
            await page.hears("step", kind="clip")
            await desk.send("end")
            await page.hears("step", closed=True)

    async def both(session):
        options = ExperimentOptions((name,))
        server = run_experiment(session, tmp_path / "study.toml", options, port, False, False, threading.Event())
        await asyncio.gather(server, take_part())

    with opened(SOUNDS, tmp_path) as session:
        asyncio.run(both(session))
    for file, source, aborted in [("recording.xdf", "left", True), ("recording-2.xdf", "right", None)]:
        (end,) = markers_in(session.folder / file, "trial_end")
        assert (end["source"], end.get("aborted")) == (source, aborted)
        assert read_recording(session.folder / file).eeg().spec.source_id == source
