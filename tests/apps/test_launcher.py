import os
import re
from types import SimpleNamespace

import psutil
import pytest

from affectlsl import heartbeat
from affectlsl.apps.launcher.launch_file import load_launch, shipped
from affectlsl.apps.session.supervisor import BackOff
from affectlsl.errors import InputError
from support.programs import free_port
from support.waiting import wait_for


def write(folder, *commands, head=""):
    text = head + "".join(f"\n[[program]]\ncommand = {command}\n" for command in commands)
    (folder / "launch.toml").write_text(text, encoding="utf-8")
    return str(folder / "launch.toml")


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_crashed_recorder_returns_with_a_new_file_and_stops_last(start, tmp_path, name):
    (tmp_path / "out.xdf").write_text("precious")
    sender = f"'bridge osc-out --port {free_port()} --affect {name}'"
    launcher = start("run", write(tmp_path, f"'record out.xdf {name}'", sender))
    launcher.says(r"record  \| Recording to .*out-2\.xdf")
    psutil.Process(int(launcher.says(r"record  \| Started \(pid (\d+)")[1])).kill()
    launcher.says(r"(?s)Starting it again in 0.25 s.*Recording to \S*out-3\.xdf")
    launcher.says(r"osc-out \| Waiting for")
    children = psutil.Process(launcher.process.pid).children()
    launcher.stop()
    assert re.findall(r"(\S+) +\| Stopped", launcher.stderr) == ["osc-out", "record"]
    assert len(children) == 2 and all(map(is_gone, children))
    assert (tmp_path / "out.xdf").read_text() == "precious"


def test_a_hung_processor_is_ended_and_started_again_with_the_recording(start, tmp_path, name):
    launcher = start("run", write(tmp_path, f"'process --eeg {name}'", f"'record run-%n.xdf {name}'"))
    launcher.says(r"(?s)(?=.*process \| Waiting for)(?=.*Recording to)")
    hung = psutil.Process(int(launcher.says(r"process \| Started \(pid (\d+)")[1]))
    hung.suspend()
    again = psutil.Process(int(launcher.says(r"(?s)process \| Hangs.*process \| Started \(pid (\d+)")[1]))
    assert is_gone(hung) and re.fullmatch(r"--catch-up=.*run-0*1\.xdf", again.cmdline()[-1])
    assert launcher.stderr.count("Hangs") == 1


def test_a_main_loop_that_stands_still_stops_the_heartbeat(monkeypatch):
    stop, pulses, naps = heartbeat.WatchedStop(), [], iter(range(100))

    def sleep(_):
        if next(naps) < 20:
            stop.wait(0)

    monkeypatch.setattr(heartbeat, "time", SimpleNamespace(sleep=sleep))
    with pytest.raises(StopIteration):
        heartbeat.keep_pulsing(lambda: pulses.append(1))
    assert len(pulses) == 20 + 30


def test_any_file_takes_a_model(tmp_path):
    for name, values in (("muse-osc", []), ("replay", ["file=a.xdf"])):
        [processor] = [p for p in load_launch(name, [*values, "model=my own"]).programs if p.command == "process"]
        assert processor.arguments[-2:] == ("--model", "my own") and processor.arguments.count("--model") == 1
    with pytest.raises(InputError, match="has 0"):
        load_launch(write(tmp_path, "'streams'"), ["model=m"])


def test_no_child_outlives_a_killed_launcher(start, tmp_path, name):
    launcher = start("run", write(tmp_path, f"'record out.xdf {name}'"))
    launcher.says("Recording to")
    [child] = psutil.Process(launcher.process.pid).children()
    launcher.kill()
    wait_for(lambda: is_gone(child), "the recorder to stop")


def test_a_refusal_at_the_start_or_a_last_program_ends_the_run(start, tmp_path, name):
    waiting = f"'bridge osc-out --port {free_port()} --affect {name}'"
    start("run", write(tmp_path, "'replay absent.xdf'", waiting)).refused("absent.xdf cannot", "'replay' refused")
    launcher = start("run", write(tmp_path, f"'streams {name}'\nends_run = true", waiting)).finish()
    assert launcher.code == 0
    assert re.search(r"(?s)streams \| Finished.*osc-out \| Stopped", launcher.stderr)


def test_the_delay_doubles_up_to_a_limit_and_starts_over_after_a_healthy_run():
    back_off = BackOff()
    assert [back_off.after(1.0) for _ in range(9)] == [0.25, 0.5, 1, 2, 4, 8, 16, 30, 30]
    assert back_off.after(60.0) == 0.25


@pytest.mark.parametrize(
    ("command", "head", "phrase"),
    [
        ("'process'\nrestrat = false", "", "Did you mean 'restart'"),
        ("'process'", "descripton = ''", "Did you mean 'description'"),
        ("'process'", "network = 'labb'", "Did you mean 'lab'"),
        ("'process'", "version = 2", "'version' is wrong"),
        ("'proces'", "", "program 2: .*Did you mean 'process'"),
        ("'bridge osc-owt'", "", "Did you mean 'osc-out'"),
        ("'bridge'", "", "incomplete"),
        ("''", "", "incomplete"),
        ("'process --modle m'", "", "--model"),
        ("'process --help'", "", "No such option"),
        ("'process --hop fast'", "", "'fast' is not"),
        ("'process --eeg \"Muse'", "", "not closed"),
        ("'process --eeg {hedset}'", "[values]\nheadset = 'a'", "Did you mean 'headset'"),
        ("'replay {file}'", "[values]\nfile = ''", "--set file="),
        ("'process'\nname = 'streams'", "", "used twice"),
        ("'run launch.toml'", "", "cannot start another"),
    ],
)
def test_a_mistake_anywhere_is_found_before_anything_starts(tmp_path, command, head, phrase):
    with pytest.raises(InputError, match=phrase):
        load_launch(write(tmp_path, "'streams'", command, head=head))


def test_a_value_stays_one_argument_and_a_programs_network_stays_its_own(tmp_path):
    commands = (r"'replay C:\data\{file} --network lab'", "['replay', '{here}/b c.xdf']", "'record run-%n.xdf'")
    path = write(tmp_path, *commands, head="[values]\nfile = 'x'")
    first, second, recorder = load_launch(path, ["file=it's {here} --speed 2"]).programs
    assert first.arguments == ("replay", r"C:\data\it's {here} --speed 2", "--network", "lab")
    assert (second.name, second.arguments[1]) == ("replay-2", f"{tmp_path.resolve()}/b c.xdf")
    assert recorder.recording == ""
    assert "AFFECTLSL_NETWORK" not in os.environ
    with pytest.raises(InputError, match="Did you mean 'file'"):
        load_launch(path, ["fiel=a"])


def test_every_shipped_file_is_valid():
    needs = {"replay": ["file=session.xdf"], "experiment": ["study=study.toml"]}
    launches = {name: load_launch(name, needs.get(name, [])) for name in shipped()}
    assert {"muse-osc", "muse-ble", "crown-osc", "crown-brainflow", "experiment", "classroom", "replay"} <= {*launches}
    assert [program.name for program in launches["muse-osc"].programs] == ["muse-osc", "process", "dashboard", "record"]
