import itertools

import numpy as np
import pytest

from affectlsl.data.streams import Channel, StreamSpec, desc_xml
from affectlsl.lsl.discovery import matches
from affectlsl.lsl.queries import ANY_MARKERS, eeg_query, marker_query, own_query
from affectlsl.ownership import counts_for, is_own
from affectlsl.recording import RecordedStream, Recording


def spec(name, kind, source_id, rate=0.0, **acquisition):
    format = "string" if kind in ("Markers", "Status") else "float32"
    return StreamSpec(name, kind, (Channel("x"),), rate, format, source_id, desc_xml({"acquisition": acquisition}))


def headset(name, bridge, device="", **acquisition):
    own = ":".join(filter(None, (bridge, device)))
    return [
        spec(name, "EEG", own, 256, **acquisition),
        spec(f"{name}-Events", "Markers", f"{own}:Events"),
        spec(f"{name}-PPG", "PPG", f"{own}:PPG", 64),
        spec(f"{name}-Link", "Status", f"{bridge}:Link"),
        spec(f"{name}-Triggers", "Markers", f"affectlsl-processor:{own}:Triggers"),
    ]


HEADSETS = [
    headset("Crown", "affectlsl-crown-osc:pc:Crown", "ann's"),
    headset("Crown", "affectlsl-crown-osc:laptop:Crown", "ben"),
    headset("Muse", "affectlsl-muse-osc:pc:Muse", port=5000),
    [
        *headset("Muse-2", "affectlsl-muse-osc:pc:Muse-2", simulated="true", port=5001),
        spec("Muse-Markers", "Markers", "affectlsl-simulator:Muse:5001"),
    ],
    [spec("Sim", "EEG", "affectlsl-simulator:Sim", 256), spec("Sim-Markers", "Markers", "affectlsl-simulator:Sim:lsl")],
    [spec("Blue", "EEG", "BlueMuse", 256), spec("Blue-Affect", "Affect", "affectlsl-processor:BlueMuse:Affect", 1)],
]
NOBODYS = [spec("PsychoPy", "Markers", "task"), spec("OSC-Markers", "Markers", "affectlsl-osc-markers:pc:OSC-Markers")]


@pytest.mark.parametrize("streams", HEADSETS[:5])
def test_each_headset_has_its_own_streams_alone_by_the_rule_and_by_its_queries(streams):
    eeg, everything = streams[0], [*itertools.chain(*HEADSETS), *NOBODYS]
    assert [s for s in everything if is_own(s, eeg)] == streams
    assert [s for s in everything if matches(s, eeg_query(eeg)) or matches(s, own_query(eeg))] == streams
    markers = [s for s in streams if s.is_markers] + NOBODYS
    assert [s for s in everything if matches(s, marker_query(eeg))] == markers
    if eeg.detail("acquisition/port"):
        assert [s for s in everything if counts_for(s, eeg)] == streams + NOBODYS


def test_a_headset_without_an_id_of_its_own_goes_by_name():
    eeg, affect = HEADSETS[5]
    assert is_own(affect, eeg) and matches(affect, own_query(eeg))
    assert not is_own(affect, spec("Red", "EEG", "BlueMuse", 256))


def test_markers_on_a_headsets_stream_reach_no_namesake_and_a_task_reaches_both():
    ann, ben = HEADSETS[:2]
    sent = [(ann[1], "rating valence=0"), (ben[1], "rating valence=1 source=Crown"), (NOBODYS[0], "rating arousal=1")]
    streams = [RecordedStream(s, np.array([[text]], object), np.array([1.0])) for s, text in sent]
    recording = Recording("xdf", streams)
    for own, valence in ((ann, 0), (ben, 1)):
        assert [event.valence for event in recording.events() if event.concerns(own[0])] == [valence, None]
        assert len(recording.of_headset(own[0]).markers()) == 2


@pytest.mark.parametrize(
    ("kind", "format", "rate", "expected"),
    [
        ("LSL_Marker_Strings", "string", 0, True),
        ("Marker", "int32", 100, True),
        ("Events", "int32", 0, True),
        ("stim", "string", 60, True),
        ("", "string", 0, True),
        ("Status", "string", 0, False),
        ("Battery", "float32", 0, False),
        ("Trigger", "float32", 1000, False),
        ("Gaze", "string", 90, False),
    ],
)
def test_a_marker_stream_is_known_by_what_it_is(kind, format, rate, expected):
    stream = StreamSpec("S", kind, (Channel(""),), rate, format, "id")
    assert stream.is_markers == matches(stream, ANY_MARKERS) == expected
