"""The OSC decoders, and the loop around them."""

import contextlib
import json
import math
import pickle
import socket
import struct
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pythonosc.osc_message_builder import build_msg

from affectlsl.bridges.crown_osc import CrownDecoder
from affectlsl.bridges.loop import MAX_HEADSETS, Bridge
from affectlsl.bridges.muse_osc import MuseDecoder
from affectlsl.bridges.osc import SIMULATED, OscReceiver, decode_datagram
from affectlsl.bridges.osc_markers import MarkerDecoder
from affectlsl.bridges.sensor_outlet import SensorOutlet
from affectlsl.bridges.simulation.link import Link
from affectlsl.bridges.simulation.wires import CrownWire, MuseWire
from affectlsl.data.markers import parse_marker
from affectlsl.eeg.montage import CROWN, MUSE
from affectlsl.lsl.discovery import find
from affectlsl.notices import Notices
from support.lsl import Listener
from support.osc import PHONE, Sink, carry, decode
from support.waiting import wait_for

DECODERS = (MuseDecoder, CrownDecoder, MarkerDecoder)


def noise(seconds, width, rate=256):
    return np.random.default_rng(0).normal(0, 20, (seconds * rate, width)).astype(np.float32)


@pytest.mark.parametrize(
    "variant",
    [{"rate": 220.0}, {}, {"values": 5, "prefix": "p1"}, {"values": 6, "per_message": 4}, {"values": 8, "nan": 0.1}],
    ids=str,
)
def test_each_muse_variant(variant):
    wire = MuseWire(add_level=False, **variant)
    table = noise(4, 4, int(wire.rate))
    eeg = carry(MuseDecoder(), wire, Link(burst=12, jitter=0.01), table)[""]
    assert (eeg.sensor.rate, len(eeg.sensor.channels)) == (wire.rate, wire.values)
    rows = np.array(eeg.rows)[:, :4]
    real = ~np.isnan(rows[:, 0])
    assert np.array_equal(rows[real], table[real]) and real.mean() == pytest.approx(1 - wire.nan, abs=0.03)
    assert np.abs(np.array(eeg.times) - 100 - np.arange(len(table)) / wire.rate).max() < 0.02


@pytest.mark.parametrize(("values", "light", "width"), [(5, "PPG", 3), (8, "Optics", 16)])
def test_a_muses_other_sensors_get_outlets_of_their_own(values, light, width):
    streams = carry(MuseDecoder(), MuseWire(values=values, sensors=True), Link(burst=12), noise(1, 4))
    shapes = {suffix: np.shape(sink.rows) for suffix, sink in streams.items()}
    assert shapes == {
        "": (256, values),
        "Accelerometer": (52, 3),
        "Gyroscope": (52, 3),
        light: (64, width),
        "Contact": (10, 4),
        "OnHead": (10, 1),
        "Battery": (1, 1),
    }
    assert streams["Battery"].rows == [[90]]


@pytest.mark.parametrize("variant", ["hardware", "seconds", "milliseconds", "batched"])
def test_each_crown_variant_keeps_its_samples_in_place_through_loss_and_reordering(variant):
    table = noise(4, 8)
    table[:, 0] = np.arange(len(table))
    link = Link(burst=16, loss=0.03, reorder=0.03, drop_outs=((2, 0.25),))
    eeg = carry(CrownDecoder(), CrownWire(CROWN, variant=variant, info=variant != "seconds"), link, table)[""]
    positions = np.array(eeg.rows)[:, 0].astype(int)
    assert ([channel.label for channel in eeg.sensor.channels], eeg.sensor.rate) == (list(CROWN), 256)
    assert np.array_equal(eeg.rows, table[positions]) and len(positions) > 850 and (np.diff(positions) > 0).all()
    assert np.abs(np.array(eeg.times) - 100 - positions / 256).max() < 0.005


def test_info_gives_names_and_rate_even_when_it_comes_late():
    labels = ("CP5", "F5", "C3", "CP3", "CP6", "F6", "C4", "CP4")
    eeg = carry(CrownDecoder(), CrownWire(labels, 250.0), Link(drop_outs=((0, 0.1),)), noise(2, 8, 250))[""]
    assert (tuple(channel.label for channel in eeg.sensor.channels), eeg.sensor.rate) == (labels, 250)
    assert len(eeg.rows) == 475


def test_a_crown_that_sends_each_channel_to_its_own_address_keeps_them_apart_through_a_loss():
    decoder, table, rows = CrownDecoder(), noise(1, 8)[:5], []
    for n, row in enumerate(table.tolist()):
        for column, label in enumerate(CROWN):
            if (n, column) not in ((1, 0), (2, 7), (3, 4)):
                packets = decode(decoder, f"/neurosity/notion/ab/{label.lower()}", [row[column]])
                rows += [row for packet in packets for row in packet.rows]
    table[[1, 2, 3], [0, 7, 4]] = np.nan
    assert np.array_equal(rows, table, equal_nan=True)


def test_museio_has_milli_g_and_may_add_the_time():
    decoder, time = MuseDecoder(), [1_700_000_000, 250_000]
    (eeg,), (motion,) = (
        decode(decoder, "/muse/eeg", [1.0] * 4 + time),
        decode(decoder, "/muse/acc", [0.0, 500.0, 875.0, *time]),
    )
    assert (eeg.rows, motion.rows) == ([[1] * 4], [[0, 0.5, 0.875]])
    assert (motion.sensor.channels[0].unit, motion.sensor.rate) == ("g", 50)


def test_a_crown_that_loses_two_percent_still_gets_good_predictions():
    from affectlsl.eeg.intake import Signal
    from affectlsl.processors.engine.engine import Engine
    from affectlsl.processors.pipeline import load_pipeline

    link = Link(burst=16, loss=0.02, reorder=0.01, jitter=0.02)
    eeg = carry(CrownDecoder(), CrownWire(CROWN), link, noise(10, 8))[""]
    engine = Engine(load_pipeline("moontaha-arf"), Signal(CROWN, 256.0))
    predictions = engine.run(np.array(eeg.rows), np.array(eeg.times), [])
    assert len(eeg.rows) < 2540 and len(predictions) >= 9
    assert min(prediction.quality for prediction in predictions) > 0.9


def test_prefixes_phones_and_rival_ports_are_other_headsets_but_a_restarted_app_is_not():
    decoder, seen = MuseDecoder(), {}
    for n in range(600):
        port = 1 if n < 300 else 2
        origins = [("", "127.0.0.1", port), ("/b", "127.0.0.1", 7), ("", "127.0.0.2", 7), ("", "127.0.0.2", 8)]
        for who, (prefix, *sender) in enumerate(origins):
            for path, values in (("eeg", [who] * 4), ("acc", [who] * 3))[: 1 + (n % 5 == 0)]:
                for packet in decode(decoder, f"{prefix}/muse/{path}", values, tuple(sender), 1 + n / 256):
                    seen.setdefault(packet.device, []).append(packet.rows[0][0])
    devices = ["127.0.0.1", "b@127.0.0.1", "127.0.0.2", "127.0.0.2#2"]
    assert seen == {device: [who] * 720 for who, device in enumerate(devices)}


@pytest.mark.parametrize(
    ("address", "values", "expected"),
    [
        ("/trial_start", [3, "clip-07"], {"kind": "trial_start", "trial": "3", "stimulus": "clip-07"}),
        ("/lab/trial/end", [], {"kind": "trial_end"}),
        ("/baseline_start", [1.0], {"kind": "baseline_start"}),
        ("/rating", [0.8, 0.2], {"valence": 0.8, "arousal": 0.2}),
        ("/rating", [7, 3, 1, 9], {"valence": 0.75, "arousal": 0.25}),
        ("/rating", ["arousal", 9, "scale=1-9", "trial", 2.0], {"valence": None, "arousal": 1, "trial": "2"}),
        ("/valence", [0.25], {"kind": "rating", "valence": 0.25, "arousal": None}),
        ("/rating", ["state", "focused", "pain", 3], {"valence": None, "ratings": {"state": "focused", "pain": 3}}),
        ("/rating", [0.8, 0.2, "kind=eyes closed"], {"arousal": 0.2, "ratings": {"kind": "eyes closed"}}),
        ("/rating", ["state=focused pain=3"], {"ratings": {"state": "focused", "pain": 3}}),
        ("/lab/rating/pain", [3, "trial", 2], {"kind": "rating", "trial": "2", "ratings": {"pain": 3}}),
        ("/trial_start", ["one", "clip", "state", "left"], {"stimulus": "clip", "columns": {"state": "left"}}),
        ("/trial_start", [1, "state=left"], {"trial": "1", "stimulus": None, "columns": {"state": "left"}}),
        ("/trial_end", ["one"], {"trial": "one", "columns": {}}),
        ("/marker", ['{"event": "rating", "arousal": 1}'], {"arousal": 1}),
        ("/marker", ["rating valence=7 scale=1-9"], {"valence": 0.75}),
    ],
)
def test_osc_becomes_the_marker_grammar(address, values, expected):
    (packet,) = decode(MarkerDecoder(), address, values)
    event = parse_marker(packet.rows[0][0], 1.0)
    assert {key: getattr(event, key) for key in expected} == expected


def test_other_markers_pass_as_text_and_a_bad_rating_is_refused():
    assert decode(MarkerDecoder(), "/marker", [11])[0].rows == [["11"]]
    assert decode(MarkerDecoder(), "/stimulus/on", [2, "left"])[0].rows == [["/stimulus/on 2 left"]]
    assert decode(MarkerDecoder(), "/rating", [7, 2]) == []


ADDRESSES = st.sampled_from(
    [f"/muse/{path}" for path in ("eeg", "acc", "optics", "batt", "elements/horseshoe", "elements/blink")]
    + [f"/neurosity/notion/a/{path}" for path in ("raw", "raw", "info", "markers", "cp3", "cp4")]
    + ["/rating", "/marker", "/trial_start"]
)
ATOMS = st.floats(width=32) | st.integers(-(2**63), 2**63 - 1).filter(lambda n: n != -(2**63)) | st.binary(min_size=1)
ATOMS |= st.sampled_from(["", "nan", "1e999", "-1", "1.7e12", "a,b", "trial", True, None])
MESSAGES = st.builds(
    lambda address, values: build_msg(address, values).dgram,
    ADDRESSES,
    st.lists(ATOMS | st.lists(ATOMS, max_size=9), max_size=12),
)
RAW = st.builds(lambda rest: build_msg("/raw", [[1.0] * 8, *rest]).dgram, st.lists(ATOMS, max_size=3))
CUT = st.builds(lambda whole, at, junk: whole[:at] + junk, MESSAGES, st.integers(0, 80), st.binary(max_size=8))
BUNDLES = st.builds(
    lambda size, body: b"#bundle\0" + bytes(8) + struct.pack(">i", size) + body, st.integers(-8, 64), MESSAGES
)


@settings(max_examples=60)
@given(st.lists(st.binary() | MESSAGES | RAW | CUT | BUNDLES, max_size=6))
def test_no_datagram_stops_a_decoder_or_its_feed(datagrams):
    for decoder in (kind() for kind in DECODERS):
        feeds, notices = {}, Notices()
        for number, datagram in enumerate(datagrams):
            for packet in decode_datagram(decoder, datagram, PHONE, 1.0 + number, notices):
                assert {len(row) for row in packet.rows} == {len(packet.sensor.channels)}
                feeds.setdefault(packet.sensor.suffix, SensorOutlet(Sink, 0.0, notices)).add(packet)
        for feed in feeds.values():
            assert np.isfinite(feed.send(math.inf).times).all()


@pytest.mark.parametrize(
    ("kind", "address", "values"),
    [(MuseDecoder, "/{}/muse/eeg", [1.0] * 4), (CrownDecoder, "/neurosity/notion/{}/raw", [[1.0] * 8, "1", 1, ""])],
)
def test_a_flood_of_new_ids_does_not_grow_a_decoder(kind, address, values):
    decoder, sizes = kind(), []
    for batch in range(3):
        for n in range(400):
            decode(decoder, address.format(f"{batch}-{n}"), values)
        sizes.append(len(pickle.dumps(decoder)))
    assert sizes[2] <= sizes[0] * 1.05


@contextlib.contextmanager
def running(decoder, name):
    """A real bridge in this process. Yields a way to send to it, and its notices."""
    notices, stop = Notices(), threading.Event()
    with contextlib.closing(OscReceiver("127.0.0.1", 0)) as receiver, socket.socket(type=socket.SOCK_DGRAM) as phone:
        bridge = Bridge(receiver.route("test", decoder, notices, None), name, notices=notices)
        thread = threading.Thread(target=bridge.run, args=(stop,))
        thread.start()
        try:
            yield lambda *message: phone.sendto(build_msg(*message).dgram, ("127.0.0.1", receiver.port)), notices
        finally:
            stop.set()
            thread.join()


def test_two_crowns_get_two_outlets_with_their_markers(name):
    with running(CrownDecoder(), name) as (send, _):
        for device in "ab":
            send(f"/neurosity/notion/{device}/raw", [[0.0] * 8, "1.5", 0, ""])
        first, second, events = Listener(name), Listener(f"{name}-2"), Listener(f"{name}-2-Events")
        send("/neurosity/notion/a/raw", [[1.0] * 8, "1.504", 1, ""])
        send("/neurosity/notion/b/raw", [[2.0] * 8, "1.504", 1, "flash"])
        send("/neurosity/notion/b/markers", ["trial_start"])
        wait_for(lambda: [1] * 8 in first.pull().samples.tolist() and [2] * 8 in second.pull().samples.tolist(), "EEG")
        stamps = dict(zip(events.has(2).samples[:, 0], events.times, strict=True))
    assert set(stamps) == {"flash", "trial_start"} and stamps["flash"] == second.times[-1]
    assert first.spec.source_id.endswith(":a") and second.spec.source_id.endswith(":b")
    assert 2 not in first.samples and 1 not in second.samples


def test_a_flood_of_new_ids_meets_the_limit_and_does_not_lock_a_headset_out(name):
    with running(CrownDecoder(), name) as (send, notices):
        for n in range(40):
            send(f"/neurosity/notion/{n}/markers", ["x"])
        wait_for(lambda: notices.counts["too_many_headsets"], "the limit")
        assert 0 < len(find([f"starts-with(name, '{name}') and type='Status'"], 1.0)) <= MAX_HEADSETS

        def let_in():
            send("/neurosity/notion/real/raw", [[1.0] * 8, "1.5", 0, ""])
            return find([f"starts-with(name, '{name}') and type='EEG'"], 0.3)

        assert wait_for(let_in, "a real headset")[0].source_id().endswith(":real")


def test_a_muse_streams_only_with_valid_samples_and_its_events_and_battery_arrive(name):
    with running(MuseDecoder(), name) as (send, _):
        link = Listener(f"{name}-Link")
        send("/muse/eeg", [math.nan] * 5)
        send("/muse/batt", [8300, 3906, -1, 41])
        assert link.reports(lambda status: status["battery"] == 83)["link"] == "waiting"
        events = {"Blinks": "/muse/elements/blink", "JawClenches": "/muse/elements/jaw_clench", "Buttons": "/Marker/2"}
        for suffix, address in events.items():
            listener = Listener(f"{name}-{suffix}")
            send(address, [1])
            assert address.endswith(listener.has(1).samples[0, 0])
        assert {json.loads(text)["link"] for text in link.pull().samples[:, 0]} == {"waiting"}
        send("/muse/eeg", [800.0] * 5)
        link.reports(lambda status: status["link"] == "streaming")
        assert Listener(name).spec.labels == [*MUSE, "AUX1"]


def test_osc_without_raw_eeg_is_named(name):
    with running(CrownDecoder(), name) as (send, notices):
        wait_for(lambda: send("/crown5170/alpha", [0.5]) and notices.counts["no_samples"], "the notice")


def test_a_real_headset_never_carries_on_a_simulators_stream(name):
    with running(MuseDecoder(256), name) as (send, _), socket.socket(type=socket.SOCK_DGRAM) as phone:
        link = Listener(f"{name}-Link")
        send("/muse/eeg", [1.0] * 4)  # The bridge began to listen within a burst.
        send(SIMULATED, ["a"])
        for _ in range(300):
            send("/muse/eeg", [1.0] * 4)
        assert link.reports(lambda status: status["simulated"])["sender"] == "127.0.0.1"
        simulated = Listener(name).spec
        target = ("127.0.0.1", int(simulated.detail("acquisition/port")))

        def real():
            phone.sendto(build_msg("/muse/eeg", [2.0] * 4).dgram, target)
            return find([f"{name}-2"], 0.1)

        wait_for(real, "the real headset")
        assert simulated.simulated and not Listener(f"{name}-2").spec.simulated


def test_the_marker_bridge_is_open_before_its_first_marker(start, name):
    bridge = start("bridge", "osc-markers", "--host", "127.0.0.1", "--port", 0, "--name", name)
    target, markers = ("127.0.0.1", int(bridge.says(r"UDP port (\d+)")[1])), Listener(name)
    with socket.socket(type=socket.SOCK_DGRAM) as phone:
        for datagram in (b"\xff", b"#bundle\0" + bytes(8) + struct.pack(">i", -4)):
            phone.sendto(datagram, target)
        for trial in range(20):
            phone.sendto(build_msg("/trial_start", [trial]).dgram, target)
    assert [json.loads(text)["trial"] for text in markers.has(20).samples[:, 0]] == [str(n) for n in range(20)]
    assert markers.spec.is_markers and (np.diff(markers.times) > 0).all()
    assert "Skipped 2 malformed packets" in bridge.stop().stderr
