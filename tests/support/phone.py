"""Mind Monitor as a bridge sees it: OSC from an address of its own, with nothing that marks it as simulated."""

import socket
import threading
import time

from affectlsl.bridges.simulation.link import Sample
from affectlsl.bridges.simulation.participant import Participant
from affectlsl.bridges.simulation.wires import MuseWire
from affectlsl.data.markers import Event

_BURST, _RATE = 16, 256


class Phone:
    """`offset` is added to every sample, so that a recording shows whose EEG it holds."""

    def __init__(self, port, address, seed=0, offset=0.0):
        self._port, self._offset, self._wearer = port, offset, Participant(seed)
        self._seconds = self._wearer.following()
        self.switch_on(address)

    def feel(self, state):
        """Such as "high-low", for valence and arousal."""
        self._wearer.follow(Event("trial_start", 0.0, stimulus=state))

    def switch_on(self, address):
        self._off = threading.Event()
        self._thread = threading.Thread(target=self._send, args=(address,), daemon=True)
        self._thread.start()

    def close(self):
        self._off.set()
        self._thread.join()

    def _send(self, address):
        wire, began, position = MuseWire(per_message=_BURST, sensors=True), time.monotonic(), 0
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            sender.bind((address, 0))
            for second in self._seconds:
                for rows in (second.samples + self._offset).reshape(-1, _BURST, 4).tolist():
                    if self._off.wait(began + position / _RATE - time.monotonic()):
                        return
                    for datagram in wire.datagrams([Sample(position + n, row) for n, row in enumerate(rows)]):
                        sender.sendto(datagram, ("127.0.0.1", self._port))
                    position += _BURST
