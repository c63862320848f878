"""A study's stimuli, and its wording in two languages."""

import json
import zlib
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from affectlsl.settings import Settings

# Formats that browsers play. SVG and HTML are left out, because they can hold scripts.
MEDIA_TYPES = {
    ".mp4": "video/mp4",
    ".m4v": "video/mp4",
    ".mov": "video/mp4",
    ".webm": "video/webm",
    ".ogv": "video/ogg",
    ".mp3": "audio/mpeg",
    ".m4a": "audio/mp4",
    ".wav": "audio/wav",
    ".flac": "audio/flac",
    ".ogg": "audio/ogg",
    ".opus": "audio/ogg",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".png": "image/png",
    ".gif": "image/gif",
    ".webp": "image/webp",
    ".avif": "image/avif",
    ".bmp": "image/bmp",
}

Language = Literal["en", "de"]
Words = str | dict[Language, str]
"""One wording, or one for each language."""
Seconds = Annotated[float, Field(ge=0, le=86_400)]
Task = Literal[
    "rest", "breathing", "arithmetic", "sums", "reaction", "own-media",
    "calm-memory", "exciting-memory", "sad-memory", "annoying-memory",
    "calm-sound", "lively-sound", "gloomy-sound", "tense-sound",
]  # fmt: skip
OWN_MEDIA = "own-media"
"""A picture or piece of music that the participant picks on their page. It never leaves their browser."""
_LONGEST_TEXT_NAME = 60
_LONGEST_COLUMNS = 7000


def media_type(file: str) -> str:
    return MEDIA_TYPES[Path(file).suffix.lower()]


def check_format(file: str | None) -> None:
    if file is not None and Path(file).suffix.lower() not in MEDIA_TYPES:
        raise ValueError(f"browsers cannot play {file}; convert it to one of {', '.join(MEDIA_TYPES)}")


def as_stored(words: Words) -> str:
    """The wording that stands in markers and tables, whatever the participant's language: English if there is any."""
    return words if isinstance(words, str) else words.get("en") or words.get("de", "")


class Clip(Settings):
    """One stimulus: a video, a sound, a picture, a text, or a task that needs no media."""

    file: str | None = None
    text: Words | None = None
    task: Task | None = None
    name: str | None = Field(None, min_length=1, max_length=200)
    seconds: Seconds | None = Field(None, gt=0)
    """How long a picture, text or task lasts. A video or sound is cut off there."""
    expected: Literal["excited", "angry", "sad", "relaxed"] | None = None
    part: Literal[1, 2] | None = None
    practice: bool = False
    columns: dict[str, str | int | float] = Field({})
    """Its conditions, which go into markers and tables."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if sum(source is not None for source in (self.file, self.text, self.task)) != 1:
            raise ValueError("give either a file or a task or a text")
        if self.text is not None and not as_stored(self.text).strip():
            raise ValueError("its text is empty")
        if len(json.dumps(self.columns)) > _LONGEST_COLUMNS:
            raise ValueError("its columns hold too much text for a marker; shorten them, or leave some out")
        check_format(self.file)
        if self.seconds is None and (self.file is None or media_type(self.file).startswith("image")):
            raise ValueError(f"{self.file or self.stimulus} has no end of its own, so it needs seconds")
        return self

    @property
    def source(self) -> str:
        return self.file or self.task or as_stored(self.text or "")

    @property
    def stimulus(self) -> str:
        if self.name or self.text is None:
            return self.name or self.task or Path(self.file or "").stem
        line = " ".join(self.source.split())
        if len(line) <= _LONGEST_TEXT_NAME:
            return line
        # The checksum keeps apart texts that begin alike.
        return f"{line[: _LONGEST_TEXT_NAME - 10]}… {zlib.crc32(line.encode()):08x}"
