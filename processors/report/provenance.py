"""Where a page came from: its inputs, command, version, pipeline and date, and a paragraph for a paper."""

import hashlib
import shlex
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from affectlsl import __version__
from affectlsl.console import printable
from affectlsl.data.levels import USABLE

from ..pipeline import Part, Pipeline
from .markup import folded, tag

_LISTED_OPENLY = 3


def command_line() -> str:
    """The running command, for a command to hand to `provenance`."""
    return shlex.join(["affectlsl", *map(_without_home, sys.argv[1:])])


def provenance(inputs: Sequence[Path], command: str, pipelines: Sequence[Pipeline], methods: str) -> list[Element]:
    """The page's last section."""
    files = tag("ul", *(tag("li", printable(path.name), " ", tag("small", _identity(path))) for path in inputs))
    facts: dict[str, Element | str] = {
        "Inputs": files if len(inputs) <= _LISTED_OPENLY else folded(f"{len(inputs)} files", files),
        "Command": tag("code", printable(command)),
        "Version": f"affectlsl {__version__}",
        "Pipeline": tag("div", *(folded(p.name, tag("pre", p.model_dump_json(indent=2))) for p in pipelines)),
        "Date": datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
    }
    listed = tag(
        "dl", *(tag(name, part) for fact in facts.items() for name, part in zip(("dt", "dd"), fact, strict=True))
    )
    paragraph = tag("blockquote", printable(methods), class_="methods")
    return [tag("h2", "Provenance", id="provenance"), listed, tag("h3", "Methods, to paste into a paper"), paragraph]


def pipeline_methods(pipeline: Pipeline, with_model: bool = True) -> str:
    """The sentences of a methods paragraph that follow from a pipeline's settings."""
    window = pipeline.window
    sentences = [
        f"Data were processed with affectlsl {__version__}, using the pipeline '{pipeline.name}'.",
        f"The signal was filtered causally ({_parts(pipeline.filters)})." * bool(pipeline.filters),
        f"The signal was cut into windows of {window.seconds:g} s, one every {window.hop_seconds:g} s.",
        f"A window counted as usable if its quality, judged from missing, flat, clipped and implausibly large signal, "
        f"was at least {USABLE:g} on a scale from 0 to 1.",
        f"The features were {_parts(pipeline.features)}"
        + f", adjusted by {_parts(pipeline.adapters)}" * bool(pipeline.adapters)
        + f", and smoothed with a lag of {pipeline.smoothing:g} s" * bool(pipeline.smoothing)
        + f"; the classifier was {_parts([pipeline.model])}.",
    ]
    return " ".join(filter(None, sentences if with_model else sentences[:-1]))


def _parts(parts: Sequence[Part]) -> str:
    options = (", ".join(f"{key} = {value}" for key, value in (part.model_extra or {}).items()) for part in parts)
    return ", ".join(part.part + f" [{own}]" * bool(own) for part, own in zip(parts, options, strict=True))


def _identity(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return f"{path.stat().st_size:,} bytes, SHA-256 {hashlib.file_digest(file, 'sha256').hexdigest()}"
    except OSError:
        return "a folder" if path.is_dir() else "cannot be read"


def _without_home(word: str) -> str:
    """A page is mailed, and a home folder names its owner."""
    home = Path.home()
    return word.replace(str(home), "~") if home != home.parent else word
