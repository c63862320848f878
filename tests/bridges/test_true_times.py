"""Sensors that do not count their samples, at rates that we do not expect and with lost packets."""

import math

import numpy as np
import pytest

from affectlsl.bridges.muse_osc import MuseDecoder
from affectlsl.bridges.osc import Message
from affectlsl.bridges.sensor_outlet import SensorOutlet
from affectlsl.bridges.simulation.link import Link, Sample
from affectlsl.notices import Notices
from support.osc import PHONE, Sink


def stamped(path, width, rate, link, seconds=20, is_lost=lambda time: False):
    """The declared rate, and each timestamp's error in seconds."""
    decoder, feed = MuseDecoder(), SensorOutlet(Sink, 0.0, Notices())
    for arrival, samples in link.carry((Sample(n, []) for n in range(round(seconds * rate))), rate, 1):
        for time in (sample.position / rate for sample in samples if not is_lost(sample.position / rate)):
            for packet in decoder.decode(Message(f"/muse/{path}", [time / 100] * width, PHONE, 100 + arrival)):
                feed.add(packet)
        feed.send(100 + arrival)
    feed.send(math.inf)
    assert (np.diff(feed.outlet.times) > 0).all()
    return feed.outlet.sensor.rate, np.abs(np.array(feed.outlet.times) - 100 - 100 * np.array(feed.outlet.rows)[:, 0])


@pytest.mark.parametrize(
    ("path", "width", "rate", "faults", "declared", "error"),
    [
        ("ppg", 3, 64, {"burst": 6}, 64, 0.005),
        ("ppg", 3, 40, {"burst": 2}, 0, 0.05),
        ("ppg", 3, 40, {"burst": 2, "drop_outs": ((8, 3),)}, 0, 0.05),
        ("ppg", 3, 64, {"burst": 6, "loss": 0.2}, 0, 0.1),
        ("optics", 16, 8.6, {}, 0, 0.05),
        ("optics", 8, 8.6, {"burst": 6}, 0, 0.15),
        ("gyro", 3, 104, {"burst": 3}, 0, 0.05),
        ("acc", 3, 1, {}, 0, 0.06),
        ("eeg", 6, 500, {"burst": 12}, 500, 0.005),
        ("eeg", 4, 1000, {"burst": 12}, 256, 0.05),
        ("eeg", 4, 128, {"burst": 12}, 128, 0.005),
        ("eeg", 5, 256, {"burst": 12, "loss": 0.3}, 256, 0.1),
    ],
)
def test_times_are_true_at_any_rate(path, width, rate, faults, declared, error):
    found, errors = stamped(path, width, rate, Link(jitter=0.01, **faults), 6 if path == "eeg" else 20)
    assert found == declared and errors.max() < error


def test_a_sensor_that_slows_down_for_a_while_is_followed_there_and_back():
    _, errors = stamped("ppg", 3, 64, Link(6, jitter=0.01), 50, lambda time: 10 < time < 25 and time * 64 % 3 == 0)
    assert np.quantile(errors, 0.95) < 0.05 and errors.max() < 0.5 and errors[-300:].max() < 0.005


@pytest.mark.parametrize(("path", "width", "rate"), [("eeg", 4, 256), ("ppg", 3, 64)])
def test_the_backlog_after_a_stall_is_not_taken_for_another_rate(path, width, rate):
    class Stalling(Link):
        def carry(self, *arguments):
            return ((max(time, 8.0) if time > 6 else time, samples) for time, samples in super().carry(*arguments))

    _, errors = stamped(path, width, rate, Stalling(6, jitter=0.01))
    assert errors[10 * rate :].max() < 0.005
