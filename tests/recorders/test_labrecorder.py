"""LabRecorder's habits, and the real LabRecorder beside ours."""

import socket
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from affectlsl.data.streams import marker_spec
from affectlsl.errors import AffectError, InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.lsl.labrecorder_client import RemoteRecorder
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from affectlsl.recorders.commands.labrecorder import labrecorder
from affectlsl.recorders.labrecorder_config import read_config
from affectlsl.recorders.naming import Naming, split_template
from support.lsl import Listener, eeg_spec
from support.programs import free_port
from support.sessions import simulated_session, table
from support.waiting import PATIENCE
from support.xdf import AS_SENT, load_cleanly

CONFIG = """; As LabRecorder's own file is written
[General]
StudyRoot="Études\\\\one"   ; a comment
PathTemplate=exp%n\\\\block_%b.xdf
SessionBlocks="Go, or not", "Test"
RequiredStreams = "Muse (00:55) (lab-pc)","Jo's"
OnlineSync="Muse (lab-pc) post_ALL"
RCSEnabled=1
RCSPort=22346  # not the usual one
AutoStrat=1
"""

REAL_RECORDER = """
import pathlib, sys, time, labrecorder, pylsl
with labrecorder.Recording("real.xdf", pylsl.resolve_bypred(sys.argv[1], int(sys.argv[2]), 60)):
    while not pathlib.Path("stop").exists():
        time.sleep(0.1)
    time.sleep(2)  # It pulls twice a second, and not once more at the end.
"""


def test_bids_runs_count_up_past_the_files_that_exist(tmp_path):
    naming = Naming(tmp_path, participant="%b", acquisition="dry")
    first = tmp_path / "sub-%b/ses-S001/eeg/sub-%b_ses-S001_task-Default_acq-dry_run-001_eeg.xdf"
    assert naming.next_path() == first
    first.parent.mkdir(parents=True)
    first.touch()
    assert naming.next_path().name.endswith("_run-002_eeg.xdf")
    assert Naming(tmp_path).next_path().name == "sub-P001_ses-S001_task-Default_run-001_eeg.xdf"
    assert Naming(*split_template("a/b/exp%n/100%%_%b.xdf"), run=7).next_path() == Path("a/b/exp007/100%_Default.xdf")


def test_no_remote_name_leaves_the_study_root(tmp_path):
    root = tmp_path / "study"
    root.mkdir()
    (root / "link").symlink_to(tmp_path)
    for fields in (
        {"root": str(tmp_path)},
        {"root": f"{root}-2"},
        {"root": "link"},
        {"template": "../x.xdf"},
        {"template": "..\\x.xdf"},
        {"template": "/x.xdf"},
        {"participant": "a/../../../../../.."},
        {"template": "%b/x", "task": ".."},
        {"task": "a\0"},
    ):
        with pytest.raises(InputError, match="outside the study root"):
            Naming(root).changed_remotely(fields, root)
    inside = Naming(root).changed_remotely({"root": str(root / "a"), "template": "Exp%n\\%b", "task": "Go"}, root)
    assert inside.path_within(root) == root.resolve() / "a/exp001/Go.xdf"


@pytest.mark.parametrize("label", ["../../x", "..", "a/b", "..\\x", "/tmp/x", ""])
def test_no_label_leaves_its_folder(tmp_path, label):
    for part, template in (("participant", "%p/x.xdf"), ("session", "%s/x.xdf"), ("modality", "%m/%m.xdf")):
        with pytest.raises(InputError, match="outside the study root"):
            Naming(tmp_path, template, **{part: label}).next_path()


@pytest.mark.slow
def test_nobody_is_recorded_under_the_last_name(start, name, tmp_path):
    assert start("record", "study/", "--participant", "../../x").finish().code == 2
    recorder = start("record", "study/%p.xdf", name, "--remote", "--port", 0)
    port = int(recorder.says(r"Remote control on 127\.0\.0\.1:(\d+)")[1])

    def recorded_after(*lines):
        before = set(tmp_path.rglob("*.xdf"))
        for text in (*lines, "start\n"):
            with socket.create_connection(("127.0.0.1", port), PATIENCE) as link:
                link.sendall(text.encode())
                link.shutdown(socket.SHUT_WR)
                link.makefile("rb").read()
        (path,) = set(tmp_path.rglob("*.xdf")) - before
        assert path.parent == tmp_path / "study"
        return path.stem.partition("-")[0]

    for number, faulty in enumerate(
        [
            ["filename {participant:../ben}\n"],
            ["filename {participant:ben} {run:two}\n", "filename {task:next} {run:2}\n"],
            ["filename {participant:ben\n"],
            ["filename {subject:ben}\n"],
            ["filname {participant:ben}\n"],
            ["filename {participant:ben}"],
        ]
    ):
        assert recorded_after(f"filename {{participant:anna{number}}}\n") == f"anna{number}"
        assert recorded_after(*["stop\n"] * (number % 2), *faulty) == "unnamed"
    recorder.stop()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_config_file_as_windows_saves_it(tmp_path, encoding):
    (path := tmp_path / "LabRecorder.cfg").write_text(CONFIG, encoding, newline="\r\n")
    config = read_config(path)
    assert config.naming.next_path() == Path("Études/one/exp001/block_Go, or not.xdf")
    assert config.required == ("name='Muse (00:55)' and hostname='lab-pc'", "name=concat('Jo', \"'\", 's')")
    assert (config.remote, config.port, config.auto_start) == (True, 22346, False)
    assert "Did you mean 'AutoStart'" in config.warnings[-2] and "OnlineSync" in config.warnings[-1]


@pytest.mark.parametrize("text", ["StorageLocation=a/%n.xdf\nStudyRoot=b", "RCSPort=many", "AutoStart=maybe", 'a="b'])
def test_a_faulty_config_file_is_refused(tmp_path, text):
    (path := tmp_path / "LabRecorder.cfg").write_text(text)
    with pytest.raises(InputError, match=r"LabRecorder\.cfg"):
        read_config(path)


def test_a_script_for_labrecorder_and_our_command_drive_our_recorder(start, name, tmp_path):
    (tmp_path / "lab.cfg").write_text(
        f'StorageLocation=study/%b.xdf\nRCSEnabled=1\nRCSPort=0\nRequiredStreams="{name}"'
    )
    outlet, recorder = Outlet(marker_spec(name, name)), start("record", "--config", "lab.cfg")
    port = int(recorder.says(r"Remote control on 127\.0\.0\.1:(\d+)")[1])

    def send(*lines):
        with socket.create_connection(("127.0.0.1", port), PATIENCE) as link:
            link.sendall("".join(f"{line}\r\n" for line in lines).encode())
            link.shutdown(socket.SHUT_WR)
            return link.makefile("rb").read()

    def mark(text):
        recorder.says(rf"(?s)(Recording '{name}'.*){{{text}}}")
        outlet.push_one([str(text)])

    assert send("POST / HTTP/1.1", "start") == b""
    assert send("update", "select all", "nonsense", "filename {task:Go}", "filename {template:../out}") == b"OK" * 5
    recorder.says("outside the study root")
    assert not (tmp_path / "study").exists()
    send("filename {template:%b.xdf}")
    for number in (1, 2):
        assert send("start", "start") == b"OKOK"
        mark(number)
        assert send("stop", "stop") == b"OKOK"
    begin = ["start", "--port", port, "--study-root", tmp_path / "study/b", "--template", "%p-%n.xdf", "--run", 4]
    assert CliRunner().invoke(labrecorder, [*map(str, begin), "--participant", "Zoë"]).exit_code == 0
    mark(3)
    assert CliRunner().invoke(labrecorder, ["stop", "--port", str(port)]).exit_code == 0
    files = {path.relative_to(tmp_path).as_posix(): load_cleanly(path)[name] for path in tmp_path.rglob("*.xdf")}
    marks = {file: stream["time_series"] for file, stream in files.items()}
    assert marks == {"study/Go_old1.xdf": [["1"]], "study/Go.xdf": [["2"]], "study/b/Zoë-004.xdf": [["3"]]}
    recorder.stop()


def test_the_client_says_when_nobody_answers_and_sends_no_stray_command():
    with pytest.raises(AffectError, match="No recorder answers"):
        RemoteRecorder(port=free_port(socket.SOCK_STREAM)).stop()
    with pytest.raises(InputError, match="brace or a control character"):
        RemoteRecorder(port=free_port(socket.SOCK_STREAM)).start(task="a}\nstop")


@pytest.mark.timeout(240)
@pytest.mark.needs("labrecorder")
def test_side_by_side_with_the_real_labrecorder(start, name, tmp_path):
    """A simulated headset, its markers and a processor, in both recorders at once."""
    from affectlsl.processors.engine.engine import Engine
    from affectlsl.processors.pipeline import load_pipeline

    names = [name, f"{name}-Markers", f"{name}-Affect"]
    query = " or ".join(f"name='{each}'" for each in names)
    eeg, markers = Outlet(eeg_spec(name)), Outlet(marker_spec(names[1], names[1]))
    processor = start("process", "--eeg", name, "--markers", names[1])
    ours, real = start("record", "ours.xdf", query), start(query, 3, command=(sys.executable, "-c", REAL_RECORDER))
    affect = Listener(names[2])
    processor.says("Listening to markers")
    ours.says(r"(?s)(Recording '.*){3}")
    real.says(r"(?s)(Started data collection.*){3}")

    # Stamped near the clock measurements, since pyxdf extrapolates their noise.
    session = simulated_session(12, origin=now() - 6)
    markers.push([[text] for _, text in session.markers], [time for time, _ in session.markers])
    eeg.push(session.samples, session.times)
    expected = table(Engine(load_pipeline(), session.signal).run(session.samples, session.times, session.events))
    affect.has(len(expected))
    ours.stop()

    (tmp_path / "stop").touch()
    assert real.finish().code == 0
    processor.stop()

    for options, tolerance in ((AS_SENT, 1e-9), ({"dejitter_timestamps": False}, 1e-3)):
        mine, theirs = (load_cleanly(tmp_path / file, **options) for file in ("ours.xdf", "real.xdf"))
        assert set(mine) == set(theirs) == set(names)
        for each in names:
            assert mine[each]["clock_values"] and theirs[each]["clock_values"]
            assert np.array_equal(mine[each]["time_series"], theirs[each]["time_series"])
            np.testing.assert_allclose(mine[each]["time_stamps"], theirs[each]["time_stamps"], rtol=0, atol=tolerance)
            for key in mine[each]["info"].keys() - {"stream_id", "effective_srate"}:
                assert mine[each]["info"][key] == theirs[each]["info"][key]
    assert np.array_equal(mine[name]["time_series"], session.samples)
    assert [len(mine[each]["time_stamps"]) for each in names[1:]] == [len(session.markers), len(expected)]

    eeg.close()
    markers.close()
    for file in ("ours.xdf", "real.xdf"):
        recording = read_recording(tmp_path / file)
        signal = recording.eeg()
        result = Engine(load_pipeline(), signal.signal).run(signal.samples, signal.times, recording.events())
        np.testing.assert_allclose(table(result)[:, 1:], expected[:, 1:], atol=1e-6)
    replay = start("replay", "real.xdf", "--speed", 50)
    replayed, marks = Listener(name), Listener(names[1])
    assert np.array_equal(replayed.has(len(session.times)).samples, session.samples)
    assert marks.has(len(session.markers)).samples[:, 0].tolist() == [text for _, text in session.markers]
    assert replay.finish().code == 0
