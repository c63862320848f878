"""OSC into a bridge's decoders and outlets, in simulated time."""

import math

from pythonosc.osc_message_builder import build_msg

from affectlsl.bridges.osc import decode_datagram
from affectlsl.bridges.sensor_outlet import SensorOutlet
from affectlsl.bridges.simulation.link import Sample
from affectlsl.notices import Notices

PHONE = ("127.0.0.1", 40000)


def decode(decoder, address, values, sender=PHONE, arrival=1.0):
    return decode_datagram(decoder, build_msg(address, values).dgram, sender, arrival, Notices())


class Sink:
    """Takes an outlet's place, to keep what a feed sends in simulated time."""

    def __init__(self, sensor):
        self.sensor, self.rows, self.times = sensor, [], []

    def push(self, rows, times):
        self.rows += rows
        self.times += times

    def push_one(self, row, time):
        self.push([row], [time])

    def close(self):
        pass


def carry(decoder, wire, link, table):
    """Each stream that comes of a simulated headset's samples, by its suffix."""
    feeds, notices = {}, Notices()
    for time, samples in link.carry(map(Sample._make, enumerate(table.tolist())), wire.rate, 0, wire.per_message):
        for datagram in wire.datagrams(samples) if samples else ():
            for packet in decode_datagram(decoder, datagram, PHONE, 100 + time, notices):
                feed = feeds.setdefault(packet.sensor.suffix, SensorOutlet(Sink, 0.0, notices))
                feed.add(packet)
                feed.send(100 + time)
    for feed in feeds.values():
        feed.send(math.inf)
    assert not notices.counts
    return {suffix: feed.outlet for suffix, feed in feeds.items()}
