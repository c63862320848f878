"""Media made on the spot, and a participant who works the experiment's page."""

import asyncio
import base64
import json
import time
import wave

import numpy as np

from affectlsl.lsl.liblsl import now
from support.waiting import PATIENCE
from support.xdf import AS_SENT, load_cleanly

_FILM = """async (seconds) => {
  const canvas = Object.assign(document.createElement("canvas"), {width: 160, height: 90});
  const pen = canvas.getContext("2d");
  const recorder = new MediaRecorder(canvas.captureStream(), {mimeType: "video/webm;codecs=vp8"});
  const parts = [];
  recorder.ondataavailable = (event) => parts.push(event.data);
  recorder.start(100);
  for (let frame = 0, left = 10 * seconds; left > 0; frame++, left -= parts.length > 1) {
    pen.fillStyle = `hsl(${200 + frame} 45% 45%)`;
    pen.fillRect(0, 0, 160, 90);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  await new Promise((resolve) => { recorder.onstop = resolve; recorder.stop(); });
  return btoa(String.fromCharCode(...new Uint8Array(await new Blob(parts).arrayBuffer())));
}"""
_PIXEL = "R0lGODlhAQABAIAAAEB4qAAAACwAAAAAAQABAAACAkQBADs="


def write_video(page, path, seconds):
    """At least this long, encoded by the browser."""
    path.write_bytes(base64.b64decode(page.evaluate(_FILM, seconds)))


def write_sound(path, seconds):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes((3000 * np.sin(np.arange(8000 * seconds) / 3)).astype("<i2").tobytes())


def write_picture(path):
    path.write_bytes(base64.b64decode(_PIXEL))


def journal(folder, kind=None):
    lines = (folder / "journal.jsonl").read_text().split("\n")[:-1]
    return [record for record in map(json.loads, lines) if kind in (None, record["record"])]


def markers_in(path, event):
    stream = load_cleanly(path, **AS_SENT)["Experiment-P01"]
    markers = [
        json.loads(text) | {"time": t} for (text,), t in zip(stream["time_series"], stream["time_stamps"], strict=True)
    ]
    return [marker for marker in markers if marker["event"] == event]


class Person:
    def __init__(self, page):
        self.page = page

    def at(self, kind):
        """Wait for a step to be on the stage, ready for an answer."""
        stage = self.page.locator(f"#stage[data-step={kind}]:not([inert])")
        stage.wait_for()
        return stage

    def press(self, kind):
        self.at(kind).locator("button.primary").click()

    def carry_on(self):
        self.page.locator("#cover button.primary").click()

    def set_sliders(self, kind, **values):
        for dimension, value in values.items():
            self.at(kind).locator(f"#{dimension}").fill(str(value))

    def rate(self, valence, arousal, kind="rating"):
        self.set_sliders(kind, valence=valence, arousal=arousal)
        self.press(kind)

    def choose(self, kind, *levels):
        click = (
            "(groups, levels) => groups.forEach((group, n) => group.querySelector(`[value='${levels[n]}']`).click())"
        )
        self.at(kind).locator("[role=radiogroup]").evaluate_all(click, list(levels))
        self.press(kind)


def clock_origin(page):
    """When the page's clock read 0, on the system's monotonic clock, which on Linux is also LSL's."""
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable")
    metrics = tools.send("Performance.getMetrics")["metrics"]
    tools.detach()
    return next(metric["value"] for metric in metrics if metric["name"] == "NavigationStart")


class Page:
    """Answers round trips, and keeps the latest message of each type."""

    def __init__(self, link):
        self.link, self.latest = link, {}
        self._listening = asyncio.create_task(self._listen())

    async def _listen(self):
        async for frame in self.link:
            message = json.loads(frame.data)
            self.latest[message["type"]] = message
            if message["type"] == "ping":
                await self.send("pong", trip=message["trip"])

    async def send(self, kind, **fields):
        await self.link.send_json({"type": kind, "at": 1000 * time.perf_counter(), **fields})

    async def hears(self, sort, condition=lambda _: True, **fields):
        deadline = now() + PATIENCE
        while not ((last := self.latest.get(sort)) and fields.items() <= last.items() and condition(last)):
            assert now() < deadline, self.latest
            await asyncio.sleep(0.02)
        return last

    async def do(self, kind, answer=None, seconds=0, condition=lambda _: True):
        turn = (await self.hears("step", condition, kind=kind, held=None))["turn"]
        await self.send("shown", turn=turn)
        await asyncio.sleep(seconds)
        await self.send("done", turn=turn, answer=answer)
