import socket
import threading
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from affectlsl.bridges.simulation.link import Link, Sample
from affectlsl.bridges.simulation.player import Player
from affectlsl.bridges.simulation.script import recorded_session, simulated_session
from affectlsl.data.markers import Event, format_marker, parse_marker
from affectlsl.data.streams import marker_spec
from affectlsl.eeg.intake import EegIntake
from affectlsl.eeg.montage import CROWN, MUSE
from affectlsl.errors import InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.lsl.discovery import find
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from affectlsl.notices import Notices
from affectlsl.ownership import is_own
from support import sessions
from support.lsl import Listener
from support.programs import free_port
from support.waiting import wait_for


def test_a_link_has_the_faults_asked_for():
    link = Link(burst=12, loss=0.05, reorder=0.02, jitter=0.02, drift=0.01, drop_outs=((10, 2),))
    sent = [
        (time, s.position) for time, batch in link.carry((Sample(n, []) for n in range(12_000)), 256, 0) for s in batch
    ]
    times, positions = np.array(sent).T
    true = positions / 256 / 1.01
    assert not ((true >= 10) & (true < 12)).any() and (np.diff(times) >= 0).all()
    assert 1 - len(sent) / (12_000 - 517) == pytest.approx(0.05, abs=0.01)
    assert (np.diff(positions) < 0).mean() == pytest.approx(0.02, abs=0.005)
    assert 0 <= (times - true).min() < 0.001 and (times - true).mean() == pytest.approx(5.5 / 256 + 0.02, abs=0.005)


def test_a_recording_keeps_its_values_gaps_and_markers(data):
    path = data / "sessions/epoc-self-rated.xdf"
    recording, session = read_recording(path), recorded_session(path)
    positions, rows = zip(*session.samples, strict=True)
    eeg = recording.eeg()
    assert np.array_equal(rows, eeg.samples) and np.allclose(np.array(positions) / 128, eeg.times - eeg.times[0])
    expected = [event.time - eeg.times[0] for event in recording.events()]
    assert [time for time, _ in session.markers] == pytest.approx(expected)
    with pytest.raises(InputError, match="simulate lsl"):
        recorded_session(path, MUSE)


def test_the_processor_takes_each_variant_of_the_lsl_simulator(name):
    stop, variants = threading.Event(), ("plain", "muselsl", "bluemuse", "bare", "volts")
    players = [Player(simulated_session(0, 1, MUSE, 256), Link(8), f"{name}-Muse-{v}", 0, None, stop) for v in variants]
    threads = [threading.Thread(target=p.over_lsl, args=(v, False)) for p, v in zip(players, variants, strict=True)]
    for thread in threads:
        thread.start()
    try:
        for variant, listener in [(v, Listener(f"{name}-Muse-{v}")) for v in variants]:
            intake = EegIntake(listener.spec, Notices())
            taken, samples = 0, ()
            # The intake holds samples back until it has watched their clock for a moment.
            while not len(samples):
                arrived = listener.has(max(1024, taken + 256)).samples[taken:]
                samples, times = intake.push(arrived, listener.times[taken : taken + len(arrived)], now())
                taken += len(arrived)
            assert intake.signal.channels == MUSE and listener.spec.simulated, variant
            assert intake.signal.channels == MUSE, variant
            assert intake.signal.rate == pytest.approx(256, rel=0.1 if variant == "bare" else 0), variant
            assert 5 < samples.std() < 60 and abs(times[-1] - now()) < 30, variant
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def test_a_simulated_crown_reaches_its_bridge_and_sends_trials(start, name):
    bridge = start("bridge", "crown-osc", "--host", "127.0.0.1", "--port", 0, "--name", name, "--device", "ab")
    port = bridge.says(r"UDP port (\d+)")[1]
    faults = ["--loss", 0.05, "--device", "abc", "--trial-seconds", 1]
    simulator = start("simulate", "crown-osc", "--port", port, "--name", name, *faults)
    eeg, markers = Listener(name).has(512), Listener(f"{name}-Markers").has(1)
    assert eeg.spec.labels == list(CROWN) and 0.02 < np.mean(np.diff(eeg.times) > 1.5 / 256) < 0.1
    assert parse_marker(markers.has(2).samples[-1, 0], 0).source == eeg.spec.source_id
    assert eeg.spec.simulated and eeg.spec.detail("acquisition/sender") == "127.0.0.1"
    simulator.stop()
    bridge.stop()


def test_a_following_participant_hears_other_programs_and_sends_its_pulse(name):
    stop, heard = threading.Event(), []
    script = replace(simulated_session(0, 1, MUSE, 256, follows=True), follow=heard.append)
    thread = threading.Thread(
        target=Player(script, Link(8), name, 0, None, stop, sends_markers=False).over_lsl, args=("plain", False, True)
    )
    thread.start()
    try:
        task = Outlet(marker_spec(f"{name}-Task", name))
        ppg = Listener(f"{name}-PPG").has(128)
        assert 0.005 < np.ptp(ppg.samples) / ppg.samples.mean() < 0.02

        def followed():
            for source in ("another desk", name):
                task.push_one([format_marker("trial_start", stimulus=name, source=source)])
            return {event.source for event in heard if event.stimulus == name}

        assert wait_for(followed) == {name}
    finally:
        stop.set()
        thread.join()


def test_a_recordings_markers_do_not_name_its_old_stream(tmp_path):
    session = sessions.simulated_session(4)
    session.markers = [(1001, f"rating arousal=9 scale=1-9 source={source}") for source in ("Old", "Neighbour")]
    ((_, text),) = recorded_session(session.write_xdf(tmp_path / "in.xdf", "Old")).markers
    assert parse_marker(text, 0) == Event("rating", 0, arousal=1)


@pytest.mark.slow
def test_simulators_of_one_name_address_their_trials_to_their_own_headsets(start, name):
    quick, ports = ["--name", name, "--trial-seconds", 1], [free_port(), free_port()]
    for port in ports:
        start("bridge", "muse-osc", "--host", "127.0.0.1", "--port", port, "--name", name).says("UDP port")
        start("simulate", "muse-osc", "--port", port, *quick)
        start("simulate", "lsl", *quick)

    def all_four(query):
        found = wait_for(lambda: len(each := find([query], 0.5)) == 4 and each, query)
        return [Listener(f"uid='{info.uid()}'") for info in found]

    eegs = [listener.spec for listener in all_four(name)]
    assert len({eeg.source_id for eeg in eegs}) == 4 and all(eeg.simulated for eeg in eegs)
    plain = {f"affectlsl-simulator:{name}", f"affectlsl-muse-osc:{socket.gethostname()}:{name}"}
    assert plain < {eeg.source_id for eeg in eegs}
    for markers in all_four(f"{name}-Markers"):
        (own,) = [eeg for eeg in eegs if is_own(markers.spec, eeg)]
        wait_for(lambda m=markers, own=own: own.source_id in "".join(m.pull().samples[-1:, 0]), "its own trials")


def test_a_simulator_gives_way_to_trials_that_are_addressed_to_it(name):
    stop, script = threading.Event(), simulated_session(0, 1, MUSE, 256)
    heard, follow = [], script.follow
    script.follow = lambda event: (heard.append(event), follow(event))
    thread = threading.Thread(target=Player(script, Link(8), name, 0, None, stop).over_lsl, args=("plain", False))
    thread.start()
    try:
        task, own = Outlet(marker_spec(f"{name}-Task", f"affectlsl-calibration:{name}")), f"affectlsl-simulator:{name}"

        def followed():
            for source in (None, "another desk", own):
                task.push_one([format_marker("trial_start", stimulus=name, source=source)])
            return heard

        assert wait_for(followed)[0].source == own
    finally:
        stop.set()
        thread.join()
    list(islice(script.samples, 10 * 256))
    assert not script.markers
