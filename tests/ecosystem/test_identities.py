"""Users' queries and bookmarks rest on the names, source_ids and routes that real programs give. None may change."""

import socket
import sys
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest

from affectlsl.lsl.discovery import find
from support import bluetooth
from support.programs import free_port
from support.waiting import wait_for

pytestmark = pytest.mark.slow
LOCAL = "--host 127.0.0.1 --port {port} --name {name}"
MUSE, CROWN = "affectlsl-muse-osc:{host}:{name}", "affectlsl-crown-osc:{host}:{name}"
BRAINFLOW, BLUETOOTH = "affectlsl-brainflow:{host}:{name}", "affectlsl-muse-ble:{host}:{name}"
DEVICE = "0123456789abcdef0123456789abcdef"
# Each has the programs to run, and each stream's source_id by the ending of its name.
IDENTITIES = {
    "muse-osc": (
        [f"bridge muse-osc {LOCAL}", f"simulate muse-osc {LOCAL} --sensors"],
        {
            "": MUSE,
            "-Link": f"{MUSE}:Link",
            **{f"-{kind}": f"{MUSE}:{kind}" for kind in ("Blinks", "Buttons", "JawClenches", "PPG", "Accelerometer")},
            "-Markers": "affectlsl-simulator:{name}:{port}",
        },
    ),
    "crown-osc": (
        [f"bridge crown-osc {LOCAL}", f"simulate crown-osc {LOCAL} --device {DEVICE}"],
        {"": f"{CROWN}:{DEVICE}", "-Link": f"{CROWN}:Link", "-Events": f"{CROWN}:{DEVICE}:Events"},
    ),
    "brainflow crown": (
        ["bridge brainflow crown --ip-port {port} --name {name}", f"simulate crown-osc {LOCAL} --variant seconds"],
        {"": f"{BRAINFLOW}:{'5170' * 8}", "-Link": f"{BRAINFLOW}:Link"},
    ),
    "brainflow synthetic": (
        ["bridge brainflow synthetic --name {name}"],
        {"": BRAINFLOW, "-Link": f"{BRAINFLOW}:Link"},
    ),
    "osc-markers": ([f"bridge osc-markers {LOCAL}"], {"": "affectlsl-osc-markers:{host}:{name}"}),
    "simulator and processor": (
        ["simulate lsl --name {name}", "process --eeg {name}"],
        {
            "": "affectlsl-simulator:{name}",
            "-Markers": "affectlsl-simulator:{name}:lsl",
            "-Affect": "affectlsl-processor:affectlsl-simulator:{name}:Affect",
        },
    ),
}


def streams(name):
    return {info.name().removeprefix(name): info.source_id() for info in find([f"starts-with(name,'{name}')"], 0.5)}


def assert_identities(name, expected, port):
    found = wait_for(lambda: (found := streams(name)).keys() >= expected.keys() and found, lambda: str(streams(name)))
    values = {"host": socket.gethostname(), "name": name, "port": port}
    assert {ending: found[ending] for ending in expected} == {e: text.format(**values) for e, text in expected.items()}


@pytest.mark.parametrize("case", IDENTITIES)
def test_streams_keep_their_names_and_source_ids(case, start, name):
    (commands, expected), port = IDENTITIES[case], free_port()
    for command in commands:
        start(*command.format(name=name, port=port).split())
    assert_identities(name, expected, port)


def test_a_muse_by_bluetooth_keeps_its_source_id(start, name):
    port, path = free_port(), {"PYTHONPATH": str(Path(bluetooth.__file__).parents[1])}
    radio = (sys.executable, "-m", "support.bluetooth", "2", str(port))
    bridge = start("bridge", "muse-ble", "--device", "77f0", "--name", name, command=radio, env=path)
    bridge.says("Waiting for samples")
    packets = iter(range(1, 10_000))

    def is_streaming():
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as air:
            for datagram in bluetooth.eeg_notifications(next(packets), np.full((12, 5), 2048)):
                air.sendto(datagram, ("127.0.0.1", port))
        return "Streaming" in bridge.stderr

    wait_for(is_streaming)
    assert_identities(name, {"": f"{BLUETOOTH}:00:55:DA:B0:77:F0", "-Link": f"{BLUETOOTH}:Link"}, port)


@pytest.mark.parametrize(
    ("command", "routes", "outlet"),
    [
        ("dashboard", "/ /page /feed/v1 /summary.csv /timeline.csv", "affectlsl-dashboard:{host}:{port}"),
        ("experiment --participant p1", "/ /experimenter /ws/participant /ws/experimenter", "affectlsl-experiment:"),
        (
            "start --host 127.0.0.1 --muse-port {} --crown-port {}",
            "/ /guide /page /feed/v1 /summary.csv /timeline.csv /calibration/ /calibration/ws/participant",
            "affectlsl-dashboard:{host}:{port}",
        ),
    ],
)
def test_servers_keep_their_routes_and_marker_streams(start, command, routes, outlet):
    server = start(*command.format(free_port(), free_port()).split(), "--no-browser", "--port", 0)
    port = server.says(r"http://127\.0\.0\.1:(\d+)")[1]
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open

    def is_missing(route):
        try:
            with fetch(f"http://127.0.0.1:{port}{route}"):
                return False
        except urllib.error.HTTPError as error:
            with error:
                return error.code == 404

    assert [route for route in [*routes.split(), "/no-such-page"] if is_missing(route)] == ["/no-such-page"]
    source_id = outlet.format(host=socket.gethostname(), port=port)
    wait_for(lambda: find([f"starts-with(source_id,'{source_id}')"], 0.5), source_id)
    server.stop()
