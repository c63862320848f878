"""HTML and inline SVG as a tree, so that every name and warning is escaped."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from affectlsl.console import printable


def tag(name: str, /, *children: Element | str, **attributes: object) -> Element:
    """An element. In an attribute's name `_` stands for `-`, and `class_` for `class`."""
    element = Element(name, {key.rstrip("_").replace("_", "-"): _spelled(value) for key, value in attributes.items()})
    for child in children:
        if not isinstance(child, str):
            element.append(child)
            continue
        text = child if name in ("script", "style") else printable(child)
        if len(element):
            element[-1].tail = (element[-1].tail or "") + text
        else:
            element.text = (element.text or "") + text
    return element


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Element:
    """Each row's first cell is its heading."""
    head = tag("thead", tag("tr", *(tag("th", text, scope="col") for text in header)))
    body = (tag("tr", tag("th", str(row[0]), scope="row"), *(tag("td", str(c)) for c in row[1:])) for row in rows)
    return tag("div", tag("table", head, tag("tbody", *body)), class_="table")


def bullets(texts: Iterable[str]) -> Element:
    return tag("ul", *(tag("li", text) for text in texts))


def folded(title: str, *content: Element, unfolded: bool = False) -> Element:
    """A section that opens on a click, and in print."""
    return tag("details", tag("summary", title), *content, **({"open": ""} if unfolded else {}))


def _spelled(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else printable(str(value))
