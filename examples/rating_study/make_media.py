"""Make this study's two pictures and two sounds, in media/ beside this file. They need no licence."""

import struct
import wave
import zlib
from pathlib import Path

import numpy as np

MEDIA = Path(__file__).parent / "media"
RATE, SECONDS = 8000, 6


def write_picture(name: str, pixels: np.ndarray) -> None:
    """A PNG, from (rows, columns, 3) values between 0 and 255."""

    def chunk(kind: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    height, width, _ = pixels.shape
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    rows = b"".join(b"\0" + row.tobytes() for row in pixels.astype(np.uint8))
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows, 9)) + chunk(b"IEND", b"")
    (MEDIA / name).write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)


def write_sound(name: str, samples: np.ndarray) -> None:
    """All are equally loud."""
    with wave.open(str(MEDIA / name), "wb") as file:
        file.setparams((1, 1, RATE, 0, "NONE", ""))
        file.writeframes(np.clip(128.5 + 20 * samples / samples.std(), 0, 255).astype(np.uint8).tobytes())


def main() -> None:
    MEDIA.mkdir(exist_ok=True)
    y, x = (axis[..., None] / 540 for axis in np.mgrid[:540, :960])

    sky = (1 - y) * [90, 150, 220] + y * [255, 215, 170]
    sun = np.where(np.hypot(x - 1.1, y - 0.55) < 0.13, [255, 235, 150], sky)
    write_picture("sunrise.png", np.where(y > 0.7 + 0.06 * np.sin(4 * x), [80, 140, 100], sun))
    teeth = abs(6 * x % 1 - 0.5)
    write_picture("spikes.png", np.where(abs(y - 0.5) > 0.05 + 0.6 * teeth, [20, 15, 15], [170, 25, 20]))

    time = np.arange(RATE * SECONDS) / RATE
    fade = np.minimum(1, 4 * np.minimum(time, SECONDS - time))
    notes = np.array([262, 330, 392, 523, 392, 330])[time.astype(int)]
    write_sound("chimes.wav", np.sin(2 * np.pi * notes * time) * np.sin(np.pi * (time % 1) ** 0.4) * fade)
    write_sound("buzz.wav", sum(np.sign(np.sin(2 * np.pi * hertz * time)) for hertz in (110, 117, 156)) * fade)


if __name__ == "__main__":
    main()
