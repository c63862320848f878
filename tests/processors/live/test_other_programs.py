"""Other programs' streams as they really come, in real time, into one processor and one recorder."""

import time
from dataclasses import dataclass, replace

import numpy as np
import pytest

from affectlsl.bridges.simulation.participant import Participant
from affectlsl.data.marker_map import load_marker_map
from affectlsl.data.streams import Channel, StreamSpec, marker_spec
from affectlsl.formats.dispatch import read_recording
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.pipeline import load_pipeline
from affectlsl.sides import recorded_sides
from support.lsl import Listener, eeg_spec
from support.sessions import simulated_session

SECONDS = 16
CODES = {2: 11, 8: 12, 9: 13}
"""At which second each of trial_start, trial_end and the rating is sent."""
TEXTS = {11: "trial_start", 12: "trial_end", 13: "rating arousal=1"}


@dataclass(frozen=True)
class Row:
    eeg_clock: str = "lsl"
    marker_clock: str = "lsl"
    markers: str = "text"
    declared: float = 256.0
    rate: int = 256
    type: str = "EEG"


ROWS = {
    "UnixMarkers": Row(marker_clock="unix"),
    "UnixEeg": Row("unix"),
    "BothUnix": Row("unix", "unix"),
    "FromZero": Row("zero", type="signal"),
    "Milliseconds": Row("milliseconds"),
    "Slower": Row(declared=250.0, rate=125),
    "Emotiv": Row(markers="three numbers"),
    "Trigger": Row(markers="channel", type="Data"),
}


class Sender:
    def __init__(self, name, row, seed):
        self.name, self.row = name, row
        spec = replace(eeg_spec(name, rate=row.declared), type=row.type)
        self.eeg = Outlet(replace(spec, channels=(*spec.channels, Channel("TRIG"))))
        self.samples = np.c_[simulated_session(SECONDS, seed, rate=row.rate).samples, np.zeros(SECONDS * row.rate)]
        if row.markers == "channel":
            self.samples[[second * row.rate for second in CODES], -1] = list(CODES.values())
        markers = marker_spec(f"{name}-Task", f"{name}-Task")
        numbers = replace(markers, channels=(Channel(""),) * 3, format="double64")
        self.markers = Outlet(numbers if row.markers == "three numbers" else markers)
        self.sent = 0

    def send_until(self, second, stamp):
        rows = np.arange(self.sent, min(int(second * self.row.rate), len(self.samples)))
        if not len(rows):
            return
        self.sent = rows[-1] + 1
        self.eeg.push(self.samples[rows], stamp(self.row.eeg_clock, (rows + 1) / self.row.rate))
        for at, code in CODES.items():
            if at * self.row.rate in rows and self.row.markers != "channel":
                text = self.row.markers == "text"
                marker = [f"{TEXTS[code]} source={self.name}"] if text else [time.time(), code + 10, 1]
                self.markers.push_one(marker, stamp(self.row.marker_clock, at))


def test_each_is_learned_live_and_its_recording_gives_the_live_values(start, name, tmp_path):
    senders = [Sender(f"{name}{label}", row, seed) for seed, (label, row) in enumerate(ROWS.items())]
    pulse = Outlet(StreamSpec(f"{name}UnixEeg", "PPG", (Channel("IR"),), 64, "float32", f"{name}UnixEeg-id"))
    emotiv = {code + 10: f"{text} source={name}Emotiv" for code, text in TEXTS.items()}
    lines = [f'{code} = "{text}"' for code, text in (TEXTS | emotiv).items()]
    (tmp_path / "map.toml").write_text("\n".join(["[markers]", *lines]), encoding="utf-8")
    processor = start("process", "--all", "--marker-map", "map.toml")
    recorder = start("record", "all.xdf", "type!='Status' and not(contains(source_id,'affectlsl-processor'))")
    for sender in senders:
        processor.says(f"Listening to markers from '{sender.name}-Task'")
        recorder.says(f"(?s)(?=.*Recording '{sender.name}-Task')(?=.*Recording '{sender.name}' .{sender.row.type})")
    status = [Listener(f"{sender.name}-Status") for sender in senders]
    measures = Listener(f"{name}UnixEeg-Measures")
    recorder.says("PPG")
    processor.says("Measuring")

    begin, calendar = now(), time.time()
    origins = {"lsl": begin, "unix": calendar, "milliseconds": calendar, "zero": 0.0}
    person, pulses = Participant(), []
    for second, _ in zip(range(SECONDS), person.seconds(), strict=False):
        pulses += [person.pulse.light(second + index / 64) for index in range(64)]
    light, lit = np.array(pulses).reshape(len(pulses), -1)[:, -1:], 0

    def stamp(clock, seconds):
        return (origins[clock] + seconds) * (1000 if clock == "milliseconds" else 1)

    while (second := now() - begin) < SECONDS + 0.1:
        if len(rows := np.arange(lit, min(int(second * 64), len(light)))):
            pulse.push(light[rows], stamp("unix", (rows + 1) / 64))
            lit = rows[-1] + 1
        for sender in senders:
            sender.send_until(second, stamp)
        time.sleep(0.03)
    for listener in status:
        report = listener.reports(lambda report: report["ratings_learned"] == 1)
        assert report["arousal"]["high"] == 1
    measures.has(SECONDS - 1)
    processor.stop()
    recorder.stop()

    recording = read_recording(tmp_path / "all.xdf")
    events = recording.events(load_marker_map(tmp_path / "map.toml"))
    for sender in senders:
        eeg = recording.eeg(sender.name)
        own = [event.time - eeg.times[0] for event in events if event.concerns(eeg.spec)]
        assert eeg.signal.rate == sender.row.rate and own == pytest.approx(list(CODES), abs=0.15), sender.name
    for text in recording.warnings:
        assert text in processor.stderr
    assert recorder.stderr.count("The file holds that alignment") == 7

    eeg = recording.eeg(f"{name}UnixEeg")
    engine = Engine(load_pipeline(), eeg.signal, source=eeg.spec.name)
    offline = engine.run(eeg.samples, eeg.times, events, recorded_sides(recording, eeg))[: len(measures.times)]
    assert [p.time for p in offline] == pytest.approx(measures.times, abs=0.1)
    alpha, heart = (measures.spec.labels.index(label) for label in ("alpha", "heart_rate"))
    assert [p.measures["alpha"] for p in offline] == pytest.approx(measures.samples[:, alpha], abs=0.02)
    assert offline[-1].measures["heart_rate"] == pytest.approx(measures.samples[-1, heart], abs=1)
