"""Every message of the readers that advises a flag: following it gives the right result."""

import json
import re

import numpy as np
import pytest
from click.testing import CliRunner

from affectlsl import cli
from affectlsl.eeg.montage import CROWN, MUSE
from affectlsl.errors import InputError
from affectlsl.formats.tables.boards import presets_of
from affectlsl.recorders.commands.convert import convert
from affectlsl.recorders.commands.inspect import inspect
from support.tables import UNIX, brainflow_table, muselsl_rows, save, save_edf, signal
from support.xdf import save_xdf, stream_spec

NAMES = "--channels " + ",".join(MUSE)
VALUES = signal(1024)
EEG = (stream_spec(MUSE), VALUES)


def table(header, rate=None, start=0.0, scale=1.0):
    rows = [[start + n / rate, *row] if rate else row for n, row in enumerate((VALUES * scale).tolist())]
    return lambda folder: save(folder, [header] * bool(header) + rows)


def xdf(*streams):
    return lambda folder: save_xdf(folder, *streams)


def board(name, rate=None):
    return lambda folder: save(folder, brainflow_table(presets_of(name)[0], rate=rate).tolist())


def slow_muselsl(folder):
    header, *rows = muselsl_rows()
    return save(folder, [header, *([UNIX + n, *row[1:]] for n, row in enumerate(rows))])


def task(format, values, start, type="Markers"):
    return stream_spec([""], 0, "Task", type, format), values, [start, start + 1]


POWERS = np.random.default_rng(0).lognormal(0, 1, (1024, 4))
MUSE_256 = {"channels": list(MUSE), "rate": 256}
CASES = [
    (table(list(MUSE)), "rate of .* is unknown.*--rate 256", "--rate 256", MUSE_256),
    (table([]), "no header row.*its 4 columns.*--channels", f"{NAMES} --rate 256", MUSE_256),
    (table([0, 1, 2, 3]), "no header row.*its 4 columns.*--channels", f"{NAMES} --rate 256", MUSE_256),
    (table(["time", *"wxyz"], 256), "its 4 columns.*--channels", NAMES, MUSE_256),
    (table(["time", 0, 1, 2, 3], 256), "Name them with --channels", NAMES, MUSE_256),
    (table(["time", "PPG1", "PPG2", "PPG3", "PPG4"], 256), "If it does, name .* --channels", NAMES, MUSE_256),
    (table(["time", *MUSE], 10), "If it does, give --rate", "--rate 256", MUSE_256),
    (table(["time", *MUSE], 0.256), "taken as milliseconds.*--rate", "--rate 500", {"rate": 500}),
    (table(["timestamps", *MUSE], 300, UNIX), "unusual for the device.*--rate", "--rate 256", MUSE_256),
    (table(["Sample rate: 256\ntime", *MUSE], 400), "If they are wrong, give --rate", "--rate 256", MUSE_256),
    (table(["time", *MUSE], 256, scale=1e-3), "taken as millivolts.*--unit", "--unit mV", MUSE_256),
    (slow_muselsl, "If it does, give --rate", "--rate 256", MUSE_256),
    (board("notion-2"), "notion-2.*--board NAME", "--board notion-2", {"rate": 250, "first": "CP5"}),
    (board("crown", 250), "--board NAME", "--board crown", {"channels": list(CROWN), "rate": 250}),
    (board("ant-neuro-ee-411"), "such as --board ant-neuro-ee-411", "--board ant-neuro-ee-411", {"rate": 2000}),
    (board("brainbit"), "To name them, give --channels", NAMES, {"channels": list(MUSE)}),
    (xdf((stream_spec(MUSE, unit="volts"), VALUES)), "too large.*--unit uV", "--unit uV", MUSE_256),
    (xdf((stream_spec(MUSE, unit="mV"), VALUES)), "No window is usable.*--unit", "--unit uV", MUSE_256),
    (xdf((stream_spec(MUSE, 0), VALUES[:400], np.arange(400) / 256)), "too short.*--rate", "--rate 256", MUSE_256),
    (xdf((stream_spec(MUSE, 0), VALUES, np.ones(1024))), "with --rate", "--rate 256", MUSE_256),
    (xdf((stream_spec(["Time", "Acc", "AUX", "Stim"]), VALUES)), "if this is EEG.*--channels", NAMES, MUSE_256),
    (xdf((stream_spec([""] * 4), POWERS)), "If it is raw.*--channels", NAMES, MUSE_256),
    (xdf((stream_spec([*MUSE[:3], "Ear"]), VALUES)), "Ear .*To choose others, give --channels", NAMES, MUSE_256),
    (xdf((stream_spec(["F7-T7", "T7-P7", "F8-T8", "T8-P8"]), VALUES)), "If they are.*--channels", NAMES, MUSE_256),
    (xdf((stream_spec(CROWN[:4], name="A"), VALUES), EEG), "Choose another with --eeg", "--eeg 2", MUSE_256),
    (xdf(EEG, task("string", ["trial_start", "trial_end"], 901)), "--eeg-start", "--eeg-start 900", {"trials": 1}),
    (xdf(EEG, task("int32", [1, 2], 101, "")), "give --markers 2", "--markers 2 --onset 1 --epoch 0:1", {"trials": 1}),
    (
        lambda folder: save_edf(folder, dict(zip([*MUSE[:3], "EOG"], ((256, v) for v in VALUES.T), strict=True))),
        "EOG .*give --channels",
        NAMES,
        MUSE_256,
    ),
]


def inspected(path, flags=""):
    result = CliRunner().invoke(inspect, [str(path), "--json", *flags.split()])
    if isinstance(result.exception, InputError):
        return None, str(result.exception)
    assert result.exit_code == 0, result.exception
    report = json.loads(result.stdout)
    return report, " ".join(report["warnings"])


@pytest.mark.parametrize(("make", "advice", "flags", "right"), CASES, ids=[case[1][:30] for case in CASES])
def test_advice_works_when_it_is_followed(tmp_path, make, advice, flags, right):
    path = make(tmp_path)
    assert re.search(advice, inspected(path)[1])
    report, said = inspected(path, flags)
    assert report and report["eeg"], said
    found = report["eeg"] | {"trials": len(report["trials"]), "first": report["eeg"]["channels"][0]}
    assert {key: found[key] for key in right} == right
    assert not re.search(advice, said) and "too large" not in said


@pytest.mark.parametrize(
    ("make", "wrong", "advice", "right"),
    [
        (board("brainbit"), "--board pieeg", "It fits brainbit. Give that", "--board brainbit"),
        (board("brainbit"), "--board brainbits", "Did you mean 'brainbit'", "--board brainbit"),
        (xdf(EEG), "--rate 100", "Leave out --rate", ""),
        (xdf(EEG), "--markers Task", "Leave out --markers", ""),
        (xdf(EEG, task("int32", [1, 2], 101)), "--markers Tusk", r"'Task' \(2\)", "--markers 2"),
        (xdf(EEG), "--channels C3,C4", "give a name or - for each", "--channels C3,C4,-,-"),
        (xdf(EEG), "--eeg Muse", r"'Headset' \(1\).*--eeg", "--eeg 1"),
    ],
)
def test_so_does_the_advice_on_a_wrong_flag(tmp_path, make, wrong, advice, right):
    report, said = inspected(path := make(tmp_path), wrong)
    assert report is None and re.search(advice, said)
    assert inspected(path, right)[0]["quality"]["usable"] == 1


def test_no_flag_is_advised_for_samples_that_come_once_a_second(tmp_path):
    for count in (5, 100):
        path = save_xdf(tmp_path, (stream_spec(MUSE, 0), VALUES[:count], np.arange(count)), name=f"{count}.xdf")
        assert "raw EEG" in (said := inspected(path)[1]) and "--" not in said


def test_a_file_without_eeg_is_converted_as_what_it_is(tmp_path):
    def converted(path, name, *flags):
        return CliRunner().invoke(convert, [str(path), str(tmp_path / name), *flags]).exception

    assert not converted(table(["time", "PPG1", "PPG2", "PPG3", "PPG4"], 64)(tmp_path), "pulse.csv")
    assert inspected(tmp_path / "pulse.csv")[0]["streams"][0]["type"] == "PPG"
    path = board("emotibit")(tmp_path)
    assert re.search(r"XDF.*--stream.*'BrainFlow-Gyroscope' \(3\)", str(converted(path, "motion.csv")))
    assert not converted(path, "motion.csv", "--stream", "3") and not converted(path, "motion.xdf")


def test_values_that_are_too_large_are_not_called_missing(tmp_path):
    from affectlsl.eeg.electrodes import judge_electrodes

    report, _ = inspected(save_xdf(tmp_path, (stream_spec(MUSE, unit="volts"), VALUES)))
    assert {channel["fault"] for channel in report["quality"]["channels"].values()} == {"too_large"}
    windows = VALUES.T[None, :2] * np.array([1e6, np.nan])[:, None]
    assert [electrode.faults for electrode in judge_electrodes(windows, 256)] == [("too_large",), ("missing",)]


@pytest.mark.parametrize("failing", ["formats.edf_file.EdfFile.read", "recorders.summary.summarise"])
def test_running_out_of_memory_is_said_plainly(tmp_path, monkeypatch, failing):
    said = []
    monkeypatch.setattr(f"affectlsl.{failing}", lambda *_: np.empty(2**60, np.uint8))
    monkeypatch.setattr(cli.log, "error", lambda _, error: said.append(str(error)))
    monkeypatch.setattr("sys.argv", ["affectlsl", "inspect", str(save_edf(tmp_path, {"C3": (256, VALUES[:, 0])}))])
    assert cli._run() == 1 and said[0].startswith("There is not enough memory")
