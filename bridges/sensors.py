"""The streams that headsets have beside their EEG, alike on every route."""

import functools

from affectlsl.data.streams import Channel
from affectlsl.eeg.montage import MUSE

from .packets import Sensor


def marker_sensor(suffix: str) -> Sensor:
    return Sensor(suffix, "Markers", (Channel("marker", type="Marker"),), format="string")


@functools.cache
def accelerometer(rate: float = 52.0, unit: str = "g") -> Sensor:
    return _sampled("Accelerometer", "Accelerometer", [Channel(axis, unit, "ACC") for axis in "XYZ"], rate)


@functools.cache
def gyroscope(rate: float = 52.0, unit: str = "degrees/s") -> Sensor:
    return _sampled("Gyroscope", "Gyroscope", [Channel(axis, unit, "GYRO") for axis in "XYZ"], rate)


@functools.cache
def light(suffix: str, width: int, rate: float = 64.0) -> Sensor:
    """`PPG` or `Optics`, with numbered channels."""
    return _sampled(suffix, "PPG", [Channel(f"{suffix}{n + 1}", type="PPG") for n in range(width)], rate)


def _sampled(suffix: str, kind: str, channels: list[Channel], rate: float) -> Sensor:
    """Apps, presets and firmware all change these sensors' rates, so `rate` is only the likely one."""
    return Sensor(suffix, kind, tuple(channels), rate, possible_rates=(rate,) if rate else ())


BATTERY = Sensor("Battery", "Battery", (Channel("charge", "percent"),))
CONTACT = Sensor("Contact", "Contact", tuple(Channel(label) for label in MUSE))
ON_HEAD = Sensor("OnHead", "Contact", (Channel("on_head"),))
EVENTS = marker_sensor("Events")
