"""The demo, a replay and the reports, as a user runs them. Only Wine runs this: the suite covers the parts."""

import numpy as np

from affectlsl.processors.engine.model_file import load_model
from support.lsl import Listener
from support.sessions import simulated_session
from support.xdf import AS_SENT, load_cleanly


def test_the_demo_predicts_and_leaves_a_whole_recording(run, tmp_path):
    demo = run("demo", "--no-browser", "--duration", 5, "--out", "Démo 脳波")
    assert demo.code == 0, demo.stderr
    [file] = (tmp_path / "Démo 脳波").glob("*.xdf")
    streams = load_cleanly(file, **AS_SENT).values()
    assert all("footer" in stream for stream in streams)
    assert {"EEG", "Affect"} <= {stream["info"]["type"][0] for stream in streams if len(stream["time_stamps"])}


def test_a_replay_is_recorded_sample_for_sample_and_teaches_a_model_that_ctrl_c_leaves_saved(start, name, tmp_path):
    session = simulated_session(40)
    recorder = start("record", "out.xdf", f"starts-with(name,'{name}')")
    processor = start("process", "--eeg", name, "--model", "me.zip")
    for program in (recorder, processor):
        program.says("Waiting for")
    replay = start("replay", session.write_xdf(tmp_path / "in.xdf", name), "--speed", 4, "--lead-in", 20)
    Listener(f"{name}-Affect").has(1)
    assert replay.finish().code == 0, replay.stderr
    processor.stop()
    recorder.stop()
    recorded = load_cleanly(tmp_path / "out.xdf", **AS_SENT)[name]
    assert np.array_equal(recorded["time_series"], session.samples.astype(np.float32)) and "footer" in recorded
    assert load_model(tmp_path / "me.zip").signal == session.signal


def test_a_recording_is_analysed_and_evaluated(run, tmp_path):
    file = simulated_session(130).write_xdf(tmp_path / "Séance.xdf")
    assert run("analyse", file, "--table", "table.csv", "--report", "review.html", "--no-browser").code == 0
    assert len((tmp_path / "table.csv").read_bytes().splitlines()) == 131
    assert "Séance" in (tmp_path / "review.html").read_text(encoding="utf-8")
    result = run("evaluate", file, "--report", "report.html", "--json").json["results"]["arousal"]
    assert result["trials"] >= 10 and result["balanced_accuracy"] > 0.7
