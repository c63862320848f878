"""Tables of simulated EEG, as headsets' programs write them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from affectlsl.eeg.montage import MUSE

UNIX = 1_700_000_000.0


def signal(count=600, channels=4, seed=0):
    return np.random.default_rng(seed).normal(0, 30, (count, channels)).round(3)


def as_text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def muselsl_rows(count=600):
    """With the marker 2 at sample 100."""
    rows = [["timestamps", *MUSE, "Right AUX", "Marker0"]]
    for index, values in enumerate(signal(count)):
        rows.append([f"{UNIX + index / 256:.3f}", *(f"{v:.3f}" for v in values), "0.000", 2 * (index == 100)])
    return rows


def pulse_at(seconds):
    """Three light sensors, with 72 beats a minute."""
    return [round(level + 1000 * np.sin(2 * np.pi * 1.2 * seconds)) for level in (5e3, 1e6, 5e5)]


def motion_at(seconds):
    """An accelerometer's and a gyroscope's three axes."""
    return [round(value, 4) for value in (np.sin(seconds) / 9, 0.1, 0.99, np.cos(5 * seconds), -2.0, 3.0)]


def mind_monitor_rows(
    count=1200, spell=lambda t: t.isoformat(" ", "milliseconds"), rate=256, aux=("AUX_RIGHT",), pulse=False
):
    """Arriving in bursts of 12 across midnight, with a blink after sample 300. Slower sensors repeat their value."""
    motion = [f"{sensor}_{axis}" for sensor in ("Accelerometer", "Gyro") for axis in "XYZ"]
    sensors = [*motion, "PPG_Ambient", "PPG_IR", "PPG_Red"] * pulse
    rows = [["TimeStamp", "Alpha_TP9", *(f"RAW_{name}" for name in MUSE), *aux, *sensors, "HSI_TP9", "Elements"]]
    for index, values in enumerate(signal(count)):
        stamp = spell(datetime(2024, 2, 1, 23, 59, 58) + timedelta(seconds=(index // 12 + 1) * 12 / rate))
        held = [*motion_at(index // 15 * 15 / rate), *pulse_at(index // 24 * 24 / rate)] if pulse else []
        rows.append([stamp, 0.5 + index // 26, *values, *[800.0] * len(aux), *held, 1])
        if index == 300:
            rows.append([stamp, *[""] * (len(rows[0]) - 2), "/muse/elements/blink"])
    return rows


def muse_direct_rows(count=1800):
    """Times in whole seconds, and each sensor on rows of its own."""
    groups = {"eeg": 6, "acc": 3, "gyro": 3, "drlref": 2, "alpha_absolute": 4, "ppg": 3}
    names = [f"{group}_{n + 1}" for group, width in groups.items() for n in range(width)]
    rows = [["timestamps", *names, "config"]]

    def add(index, first, values):
        before = rows[0].index(first) - 1
        rows.append(
            [int(UNIX + 0.3 + index / 256), *[""] * before, *values, *[""] * (len(names) + 1 - before - len(values))]
        )

    add(0, "config", ['"""{\'eeg_output_frequency_hz\': 256, \'drlref_sample_frequency_hz\': 16}"""'])
    for index, values in enumerate(signal(count)):
        add(index, "eeg_1", [*values, "nan", "nan"])
        if index % 4 == 0:
            add(index, "ppg_1", pulse_at(index / 256))
        if index * 52 // 256 != (index - 1) * 52 // 256:
            add(index, "acc_1", motion_at(index / 256)[:3])
            add(index, "gyro_1", motion_at(index / 256)[3:])
        if index % 26 == 0:
            add(index, "alpha_absolute_1", [0.5, 0.6, "nan", 0.7])
    return rows


def unicorn_rows(count=600):
    """As its recorder writes them, with the trigger 3 from sample 100 to 109."""
    motion = [f"{sensor} {axis}" for sensor in ("ACC", "GYR") for axis in "XYZ"]
    rows = [[*(f"EEG {n + 1}" for n in range(8)), *motion, "BAT", "CNT", "VALID", "DT", "TRIG"]]
    for index, values in enumerate(signal(count, 8)):
        rows.append([*values, *motion_at(index / 250), 60.0, index + 1.0, 1.0, 4.0, 3.0 * (100 <= index < 110)])
    return rows


def check(recording, values, channels=MUSE, rate=256):
    eeg = recording.eeg()
    assert (eeg.signal.channels, eeg.signal.rate) == (tuple(channels), rate)
    assert eeg.samples == pytest.approx(values, abs=1e-3)
    assert np.diff(eeg.times) == pytest.approx(1 / rate, rel=0.3)


def markers(recording):
    """Each marker, with the number of its sample."""
    times = recording.eeg().times
    streams = [stream for stream in recording.streams if stream.spec.is_markers]
    return [(np.abs(times - t).argmin(), v) for s in streams for (v,), t in zip(s.samples, s.times, strict=True)]


def save(folder, content, name="recording.dat"):
    """Rows, text or bytes, under a name that says nothing of the format."""
    content = as_text(content) if isinstance(content, list) else content
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def brainflow_table(preset, count=600, rate=None):
    """Every column as its role would have it, with the marker 5 at row 50."""
    random, table = np.random.default_rng(0), np.zeros((count, len(preset.roles)))
    for column, role in enumerate(preset.roles):
        if role == "counter":
            table[:, column] = np.arange(count) % 256
        elif role == "time":
            table[:, column] = UNIX + np.arange(count) / (rate or preset.rate)
        elif role == "battery":
            table[:, column] = random.uniform(80, 100, count) if preset.board == "synthetic" else 87
        elif role == "marker":
            table[50, column] = 5
        elif role not in ("other", "resistance"):
            table[:, column] = random.normal(0, 30, count).round(3)
    return table


def save_edf(folder, signals, bdf=False, annotations=()):
    """`signals` has the rate and the values in µV of each label."""
    import edfio

    file, channel = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    made = [
        channel(np.asarray(values, float), rate, label=label, physical_dimension="uV", physical_range=(-2000, 2000))
        for label, (rate, values) in signals.items()
    ]
    notes = [edfio.EdfAnnotation(onset, None, text) for onset, text in annotations]
    return save(folder, file(made, annotations=notes).to_bytes())
