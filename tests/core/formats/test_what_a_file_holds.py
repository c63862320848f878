"""Channels, markers and signals are told by what they are, in every format."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from affectlsl.data.streams import Channel
from affectlsl.eeg import whole
from affectlsl.eeg.intake import EegIntake
from affectlsl.eeg.montage import EPOC, MUSE
from affectlsl.eeg.trigger_lines import TriggerLine, code_onsets
from affectlsl.errors import InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.formats.hints import Hints
from affectlsl.notices import Notices
from support.tables import UNIX, check, mind_monitor_rows, save, save_edf, signal
from support.xdf import save_xdf, stream_spec

COUNT = 512
TIMES = np.arange(COUNT) / 256
NOISE = signal(COUNT, 1, seed=5)[:, 0]


def write(folder, kind, labels, values):
    if kind == "xdf":
        return save_xdf(folder, (stream_spec(labels), values, TIMES))
    if kind == "csv":
        return save(folder, [["time", *labels], *np.column_stack([TIMES, values]).tolist()])
    return save_edf(folder, {label: (256, own) for label, own in zip(labels, values.T, strict=True)}, kind == "bdf")


def banks(letters, size):
    return [f"{letter}{number + 1}" for letter in letters for number in range(size)]


@pytest.mark.parametrize("kind", ["xdf", "csv", "edf"])
@pytest.mark.parametrize(
    ("labels", "count", "named", "said"),
    [
        ([*banks("ABC", 12), "EXG1", "EXG2"], 36, [], "EXG1, EXG2"),
        (banks("ABCDEF", 4), 24, [], ""),
        ([*banks("E", 20), "Cz"], 21, ["Cz"], ""),
        (["EEG Fpz-Cz", "EEG Pz-Oz"], 2, ["Fpz-Cz", "Pz-Oz"], ""),
        (["C1", "C2", "C3", "C4", "F3", "F4", "A1", "A2"], 6, ["C1", "C2", "C3", "C4", "F3", "F4"], "A1, A2"),
        ([*MUSE, "Nose"], 4, list(MUSE), "Nose"),
    ],
)
def test_a_few_10_20_names_push_no_electrode_out(tmp_path, kind, labels, count, named, said):
    recording = read_recording(write(tmp_path, kind, labels, values := signal(COUNT, len(labels))))
    eeg = recording.eeg()
    assert eeg.samples == pytest.approx(values[:, :count], abs=0.05)
    assert [name for name in eeg.signal.channels if not name.startswith("Ch")] == named
    assert said in " ".join(recording.warnings)


@pytest.mark.parametrize("labels", [("EEG Fpz-Cz", "EEG Pz-Oz"), ("EEG", "EEG(sec)"), ("left", "right")])
def test_slow_channels_never_beat_the_eeg(tmp_path, labels):
    slow = {label: (1, [1, 2]) for label in ("Light", "Position", "SaO2")}
    recording = read_recording(save_edf(tmp_path, slow | dict.fromkeys(labels, (256, NOISE))))
    assert recording.eeg().samples.shape == (COUNT, 2)
    assert "Light, Position, SaO2" in recording.warnings[0]


SIGNALS = {
    "analog": 900 + NOISE,
    "whole numbers": np.rint(NOISE / 30),
    "sampled and held": 900 + np.repeat(NOISE[:16], 32),
    "counter": np.arange(COUNT) % 128.0,
    "battery": 87.0 - np.arange(COUNT) // 200,
}


@pytest.mark.parametrize("kind", ["xdf", "csv", "bdf"])
@pytest.mark.parametrize("line", SIGNALS)
def test_a_signal_named_trigger_gives_no_markers(tmp_path, kind, line):
    values = np.column_stack([signal(COUNT, 2), SIGNALS[line]])
    recording = read_recording(write(tmp_path, kind, ["C3", "C4", "Trigger"], values))
    assert recording.markers() == [] and recording.eeg().signal.channels == ("C3", "C4")
    assert any("'Trigger'" in text and "no markers" in text for text in recording.warnings)


@pytest.mark.parametrize("kind", ["xdf", "csv", "edf", "bdf"])
@pytest.mark.parametrize("held", [1, 8, 32])
def test_codes_are_markers_however_long_they_are_held(tmp_path, kind, held):
    line, codes = np.zeros(COUNT), [11 + number % 2 for number in range(16)]
    for number, code in enumerate(codes):
        line[32 * number : 32 * number + held] = code
    recording = read_recording(write(tmp_path, kind, ["C3", "C4", "Trigger"], np.c_[signal(COUNT, 2), line]))
    assert recording.markers() == [(pytest.approx(number / 8), str(code)) for number, code in enumerate(codes)]


@settings(max_examples=30, derandomize=True)
@given(st.lists(st.integers(0, COUNT), max_size=12), st.sampled_from(["analog", "whole numbers", "counter", "codes"]))
def test_live_a_trigger_line_is_judged_alike_in_any_chunks(cuts, kind):
    values, line = SIGNALS.get(kind, 7.0 * (np.arange(COUNT) % 100 < 3)), TriggerLine()
    chunks = zip(np.split(values, sorted(cuts)), np.split(TIMES, sorted(cuts)), strict=True)
    onsets = [onset for chunk in chunks for onset in line.push(*chunk)]
    assert onsets == (code_onsets(values, TIMES) or []) and len(onsets) == 6 * (kind == "codes")


@pytest.mark.parametrize("codes", [[769], [32, 31], [101, 102, 103, 104]])
def test_a_code_for_each_block_is_no_level(tmp_path, codes):
    values = np.c_[signal(COUNT, 2), np.repeat(codes, COUNT // len(codes))]
    markers = read_recording(write(tmp_path, "csv", ["C3", "C4", "event"], values)).markers()
    assert [int(text) for _, text in markers] == codes


def test_without_a_header_a_battery_is_no_marker_and_a_row_number_no_channel(tmp_path):
    rows = signal().tolist()
    assert not read_recording(save(tmp_path, [[UNIX + n / 256, *row, 87] for n, row in enumerate(rows)])).markers()
    path = save(tmp_path, [["", 0, 1, 2, 3], *([n, *row] for n, row in enumerate(rows))])
    check(read_recording(path, Hints(256, MUSE)), signal())


def test_a_marker_stream_that_is_sampled_all_the_time_gives_its_onsets(tmp_path):
    line = (stream_spec(["code"], name="Port", type="Markers"), 3 * (np.arange(COUNT) // 10 == 7))
    assert read_recording(save_xdf(tmp_path, line)).markers() == [(100 + 70 / 256, "3")]


def test_markers_chooses_streams_by_name_number_or_predicate(tmp_path):
    def task(name, type, format, values, start):
        return stream_spec([""], 0, name, type, format), values, [start, start + 0.5]

    streams = (
        task("Unity", "Events", "string", ["trial_start", "trial_end"], 100),
        task("Box", "", "int32", [1, 2], 101),
    )
    path, codes = save_xdf(tmp_path, (stream_spec(MUSE), signal()), *streams), {"1": "trial_start", "2": "trial_end"}
    for query, times in ((None, [100, 100.5]), ("Box", [101, 101.5]), ("3", [101, 101.5]), ("type!='x'", None)):
        recording = read_recording(path, Hints(markers=query))
        expected = times or [100, 100.5, 101, 101.5]
        assert (
            [event.time for event in recording.events(codes)] == [time for time, _ in recording.markers()] == expected
        )
        assert any("leaves out the markers of 'Unity'" in text for text in recording.warnings) == (expected[0] == 101)


def test_only_other_programs_streams_are_offered_as_markers(tmp_path):
    box = stream_spec([""], 0, "Box", "", "int32")
    ours = replace(box, name="Muse-OnHead", source_id="affectlsl-muse-osc:1:OnHead")
    recording = read_recording(save_xdf(tmp_path, (ours, [1], [100]), (box, [1], [100])))
    assert not recording.events() and [text[:5] for text in recording.warnings] == ["'Box'"]


POWERS = np.random.default_rng(0).lognormal(0, 0.3, (1000, 8))


@pytest.mark.parametrize(
    ("labels", "values", "rate", "kind"),
    [
        ([""] * 8, POWERS * np.tile([30, 12, 8, 5, 2], 200)[:, None], 125, "BandPowers"),
        ([""] * 5, POWERS[:, :5] * [30, 12, 8, 5, 2], 200, "BandPowers"),
        ([""] * 8, POWERS, 10, "BandPowers"),
        (["AF3/theta", "AF3/alpha", "AF3/betaL"], signal(1000, 3), 128, "BandPowers"),
        (["PPG1", "PPG2"], signal(1000, 2), 64, "PPG"),
        (["ECG"], signal(1000, 1), 130, "ECG"),
    ],
)
def test_what_is_typed_eeg_and_is_none_live_and_in_a_file(tmp_path, labels, values, rate, kind):
    spec, times = stream_spec(labels, 250), np.arange(1000) / rate
    recording = read_recording(save_xdf(tmp_path, (spec, values, times)))
    assert recording.streams[0].spec.type == kind
    with pytest.raises(InputError, match="no raw EEG"):
        recording.eeg()
    with pytest.raises(InputError, match="no raw EEG"):
        EegIntake(spec, Notices()).push(values, times)


@pytest.mark.parametrize(
    "values",
    [
        800 + signal(1000),
        np.clip(840 + 900 * np.sin(np.arange(1000) * 2 * np.pi / 5)[:, None] + signal(1000), 0, 1682),
        200 + 50_000 * np.exp(-np.arange(1000) / 150)[:, None] + signal(1000),
        np.array([200, 2000, 9000, 80_000]) + signal(1000),
    ],
    ids=["offset", "railing with hum", "settling", "unlike offsets"],
)
def test_raw_eeg_that_is_never_negative_stays_eeg(tmp_path, values):
    assert read_recording(save_xdf(tmp_path, (stream_spec([""] * 4, 250), values))).eeg().samples.shape == (1000, 4)


@pytest.mark.parametrize(
    ("header", "row", "rate", "kind", "first"),
    [
        ("channel 0;channel 1;channel 2;ambient", "{0};{0};{0};-640;", 55, "PPG", [1000] * 3),
        ("channel 0;channel 1;channel 2;ambient", "{0};{0};{0};-640;", 135, "PPG", [1000] * 3),
        ("ecg [uV]", "{0}", 130, "ECG", [1000]),
        ("X [mg];Y [mg];Z [mg]", "0;500;{0}", 52, "Accelerometer", [0, 0.5, 1]),
    ],
)
def test_polars_logger(tmp_path, header, row, rate, kind, first):
    lines = [f"Phone timestamp;sensor timestamp [ns];{header}"]
    for n in range(500):
        lines.append(f"2022-01-01T12:00:{n / rate:06.3f};{694 * 10**15 + n * 10**9 // rate};{row.format(1000 + n)}")
    (stream,) = [s for s in read_recording(save(tmp_path, "\n".join(lines) + "\n")).streams if s.spec.type != "Misc"]
    assert (stream.spec.type, stream.spec.rate, stream.samples[0].tolist()) == (kind, rate, first)


@pytest.mark.parametrize(
    ("rate", "row", "kind", "first"),
    [
        (64, "-19.5", "PPG", [-19.5]),
        (64, "-19.500000000", "PPG", [-19.5]),
        (4, "0.5", "EDA", [0.5]),
        (4, "33", "Temperature", [33]),
        (32, "0,32,64", "Accelerometer", [0, 0.5, 1]),
    ],
)
def test_an_empaticas_tables(tmp_path, rate, row, kind, first):
    top = [", ".join([f"{value:f}"] * len(first)) for value in (UNIX, rate)]
    (stream,) = read_recording(save(tmp_path, "\n".join([*top, *[row] * 100]) + "\n")).streams
    assert (stream.spec.type, stream.samples[0].tolist(), stream.times[-1]) == (kind, first, UNIX + 99 / rate)


@pytest.mark.parametrize("muselab", [True, False])
def test_logs_of_osc_messages_keep_two_wearers_apart(tmp_path, muselab):
    def line(n, address, values):
        cells = ",".join(map(str, values))
        if muselab:
            return f'{round(1000 * (UNIX + n / 220))},{address},{"f" * len(values)},"{cells}"\n'
        return f"{UNIX + n / 220:f}, {address}, {cells.replace(',', ', ')}\n"

    text = "timestamp,osc_address,osc_type,osc_data\n" if muselab else f'{UNIX}, /muse/config, \'{{"a": "b}}\'\n'
    for n, (own, other) in enumerate(zip(signal(), signal(seed=1), strict=True)):
        text += line(n, "/muse/eeg", own) + line(n, "Person1/eeg", other) + line(n, "/muse/eeg/quantization", [1] * 4)
        text += line(n, "/muse/acc", [0, 0, 1000]) * (n % 4 == 0) + line(n, "/Marker/2", [1]) * (n == 220)
    recording = read_recording(save(tmp_path, text))
    for name, seed in (("Muse", 0), ("Muse-Person1", 1)):
        eeg = recording.eeg(name)
        assert (eeg.signal.channels, eeg.signal.rate) == (MUSE, 220)
        assert eeg.samples == pytest.approx(signal(seed=seed), abs=1e-3)
    assert recording.streams[2].samples[0].tolist() == [0, 0, 1]
    assert recording.markers() == [(UNIX + 1, "/Marker/2")]


def test_emokit_and_a_header_of_numbers(tmp_path):
    names = [f"{label} {word}" for label in EPOC for word in ("Value", "Quality")]
    rows = [[UNIX + n / 128, *np.c_[row, np.zeros(14)].ravel(), "?"] for n, row in enumerate(signal(channels=14))]
    check(read_recording(save(tmp_path, [["Timestamp", *names, "Z Value"], *rows])), signal(channels=14), EPOC, 128)
    for first in (0, 1):
        rows = [["timestamp", *range(first, first + 4)], *([UNIX + n / 200, *row] for n, row in enumerate(signal()))]
        check(read_recording(save(tmp_path, rows)), signal(), ["Ch1", "Ch2", "Ch3", "Ch4"], 200)


@pytest.mark.parametrize(("rate", "digits"), [(256, 10), (256, 5), (12, 10), (1, 8), (1, 5), (0.1, 8)])
def test_mind_monitor_with_a_spreadsheets_serial_times(tmp_path, rate, digits):
    rows = mind_monitor_rows(3000 if rate == 256 else 240, rate=rate)
    for number, row in enumerate(rows[1:]):
        row[0] = f"{45323.5 + (number - (number > 300)) / rate / 86400:.{digits}f}"
    recording = read_recording(save(tmp_path, rows))
    assert recording.started.isoformat() == "2024-02-01T12:00:00"
    if rate == 256:
        check(recording, signal(3000))
    else:
        (bands,) = [stream for stream in recording.streams if stream.spec.type == "BandPowers"]
        assert bands.spec.channels == (Channel("Alpha_TP9", "bels", "BandPowers"),)
        assert "Recording Interval" in recording.warnings[-1]


def test_an_edf_with_a_date_for_its_version_and_a_latin_1_letter(tmp_path):
    path = save_edf(tmp_path, {"C3": (256, NOISE)}, annotations=[(0.5, "gr#n"), (1, "grün")])
    recording = read_recording(save(tmp_path, b"20160817" + path.read_bytes()[8:].replace(b"gr#n", b"gr\xfcn")))
    assert recording.markers() == [(0.5, "grün"), (1, "grün")]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.ahdr", "renamed"])
def test_a_v_amp_has_a_channel_more_than_it_declares(tmp_path, name):
    signal(channels=3).astype("<f4").tofile(tmp_path / "a.eeg")
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
    save(tmp_path, f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n", "a.amrk")
    header = (
        f"Brain Vision V-Amp Data Header File Version 1.0\n{common}MarkerFile=a.amrk\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=2000\n[Binary Infos]\n"
        "BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=O1,,1,µV\nCh2=O2,,1,µV\n"
    )
    check(read_recording(save(tmp_path, header, name)), signal(channels=3)[:, :2], ["O1", "O2"], 500)


def test_a_clock_that_finds_its_pace_late_gives_the_true_rate_in_any_chunks():
    times = np.cumsum(1 / np.r_[[427.0] * 700, [533.0] * 1800, [500.0] * 3500])
    for size in (50, 6000):
        intake, values = EegIntake(stream_spec(MUSE), Notices()), signal(6000)
        given = [intake.push(values[n : n + size], times[n : n + size])[0] for n in range(0, 6000, size)]
        assert intake.signal.rate == 500 and np.array_equal(np.vstack(given), values)


@pytest.mark.parametrize("declared", [256, 128, 0])
def test_lazy_samples_are_those_of_the_intake(tmp_path, monkeypatch, declared):
    monkeypatch.setattr(whole, "_BLOCK_VALUES", 500)
    values = signal(1500, 5) / 1e6
    values[:200] = 1e-5
    spec, times = stream_spec(["C3", "AUX", "C4", "Cz", "Pz"], declared, unit=""), np.arange(1500) / 256
    recording = read_recording(save_xdf(tmp_path, (spec, values, times)))
    samples, stamps = EegIntake(spec, Notices()).push(recording.streams[0].samples, times, last=True)
    lazy = recording.eeg(lazy=True)
    assert lazy.samples.shape == samples.shape and np.array_equal(lazy.times, stamps)
    for key in (slice(None), slice(100, 300), (slice(None), 2), (slice(5, 900, 7), [3, 0]), [1, 400], 700, (700, 1)):
        assert np.array_equal(lazy.samples[key], samples[key])
