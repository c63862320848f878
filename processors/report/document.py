"""A page as one file that loads nothing: its style, scripts and data are inside, and its policy allows only those."""

import base64
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from xml.etree.ElementTree import Element, tostring

from affectlsl import __version__
from affectlsl.console import printable

from .markup import tag


def document(
    signature: str,
    title: str,
    body: Iterable[Element],
    styles: Sequence[str] = (),
    scripts: Sequence[str] = (),
    data: Mapping[str, object] | None = None,
) -> str:
    """`signature` opens the file. `styles` and `scripts` are texts, beyond the common look and the figures' buttons.

    Each item of `data` becomes a block of JSON with that id.
    """
    style = "\n".join([static("page.css"), *styles])
    script = "\n".join([static("save.js"), *scripts])
    policy = (
        f"default-src 'none'; style-src '{_digest(style)}'; script-src '{_digest(script)}'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name="generator", content=f"affectlsl {__version__}"),
        tag("link", rel="icon", href="data:,"),
        tag("title", printable(title)),
        tag("style", style),
    )
    # Nothing inside a script is escaped for us, and without "<" no text can end one.
    blocks = (
        tag("script", json.dumps(value, allow_nan=False).replace("<", "\\u003c"), type="application/json", id=name)
        for name, value in (data or {}).items()
    )
    page = tag("html", head, tag("body", *body, *blocks, tag("script", script)), lang="en")
    return signature + tostring(page, "unicode", method="html") + "\n"


def static(name: str, package: str | None = None) -> str:
    return (resources.files(package or __name__.rpartition(".")[0]) / "static" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
