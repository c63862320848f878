"""Charts as inline SVG. Each holds its own title, n, units, key and look, so that it can be saved by itself."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self
from xml.etree.ElementTree import Element

import numpy as np

from .markup import tag

INK, FAINT, RULE, GREY, BLUE, ORANGE = "#1c2128", "#59636e", "#d8dde3", "#9aa5b1", "#0b63b6", "#b8480a"
COLOURS = (BLUE, ORANGE, "#00875f", "#7b4ab8", "#b5478f", "#8a6d00", "#008b9e", FAINT)
"""For series, in order."""
WIDTH = 324
"""Three fit a page, and one fits a telephone without shrinking."""

_LINE, _LETTER = 14, 6.0
_LEFT, _RIGHT = 56, WIDTH - 16
_LABELS, _ROW, _LONGEST_LABEL = 116, 24, 18
_MOST_POINTS = 300

Key = Mapping[str, str]
"""Each entry's text, and its colour."""


class Axis(NamedTuple):
    title: str
    """With its unit."""
    low: float
    high: float
    ticks: Mapping[float, str] | None = None

    @classmethod
    def around(cls, title: str, values: Iterable[float]) -> Self:
        known = [value for value in values if math.isfinite(value)] or [0.0]
        margin = (max(known) - min(known) or abs(known[0]) or 1.0) / 12
        return cls(title, min(known) - margin, max(known) + margin)

    def labels(self) -> Mapping[float, str]:
        if self.ticks is not None:
            return self.ticks
        power = 10 ** math.floor(math.log10((self.high - self.low) / 4))
        step = next(size * power for size in (1, 2, 5, 10) if (self.high - self.low) / (size * power) <= 5.5)
        steps = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return {n * step: f"{n * step:.5g}".replace("-", "−") for n in steps}

    def place(self, value: float, first: float, last: float) -> float:
        return first + (last - first) * min(max((value - self.low) / (self.high - self.low), 0.0), 1.0)


class Plot:
    """Lines, bands and dots on two axes. Whatever is given a `label` appears in the key."""

    def __init__(self, title: str, note: str, across: Axis, up: Axis, height: int = 170) -> None:
        self._title, self._note, self._across, self._up, self._bottom = title, note, across, up, height
        self._key: dict[str, str] = {}
        self._marks = _across_marks(across, _LEFT, height)
        for value, text in up.labels().items():
            y = up.place(value, height, 4)
            self._marks.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y, stroke=RULE))
            self._marks.append(tag("text", text, x=_LEFT - 4, y=y + 4, text_anchor="end", fill=FAINT))
        turned = f"translate(12 {height / 2}) rotate(-90)"
        self._marks.append(tag("text", up.title, transform=turned, text_anchor="middle"))

    def line(
        self, xs: Iterable[float], ys: Iterable[float], colour: str = BLUE, label: str = "", dashed: bool = False
    ) -> None:
        look = {"stroke_width": 1, "stroke_dasharray": "4 3"} if dashed else {"stroke_width": 2}
        self._add([tag("polyline", points=self._points(xs, ys), fill="none", stroke=colour, **look)], colour, label)

    def band(self, xs: Sequence[float], lows: Sequence[float], highs: Sequence[float], colour: str = BLUE) -> None:
        outline = self._points([*xs, *reversed(xs)], [*lows, *reversed(highs)])
        self._marks.append(tag("polygon", points=outline, fill=colour, fill_opacity="0.15"))

    def dots(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        colour: str = BLUE,
        label: str = "",
        radius: float = 3.0,
        tip: str = "",
    ) -> None:
        look = {"r": radius, "fill": colour, "fill_opacity": "0.75"}
        tips = [tag("title", tip)] * bool(tip)
        self._add([tag("circle", *tips, cx=x, cy=y, **look) for x, y in self._placed(xs, ys)], colour, label)

    def svg(self) -> Element:
        return chart(self._title, self._note, self._marks, self._bottom + 34, self._key)

    def _add(self, marks: Sequence[Element], colour: str, label: str) -> None:
        self._marks += marks
        if label:
            self._key[label] = colour

    def _placed(self, xs: Iterable[float], ys: Iterable[float]) -> list[tuple[float, float]]:
        known = ((float(x), float(y)) for x, y in zip(xs, ys, strict=True) if math.isfinite(x + y))
        return [(self._across.place(x, _LEFT, _RIGHT), self._up.place(y, self._bottom, 4)) for x, y in known]

    def _points(self, xs: Iterable[float], ys: Iterable[float]) -> str:
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in self._placed(xs, ys))


class Estimate(NamedTuple):
    label: str
    value: float
    interval: Sequence[float] | None = None
    points: Sequence[float] = ()
    """What it is the mean of, such as each person's value."""
    colour: str = BLUE


def estimates(
    title: str, note: str, axis: Axis, rows: Sequence[Estimate], key: Key, reference: float | None = None
) -> Element:
    """A row for each estimate. `reference` is a dashed line, such as zero or chance."""

    def x(value: float) -> float:
        return axis.place(float(value), _LABELS, _RIGHT)

    bottom = _ROW * len(rows) + 4
    marks = _across_marks(axis, _LABELS, bottom)
    if reference is not None:
        marks.append(tag("path", d=f"M{x(reference):.1f} 0V{bottom}", stroke=INK, stroke_dasharray="4 3"))
    for number, row in enumerate(rows):
        y = _ROW * number + 14
        name = tag("title", row.label)
        marks.append(tag("text", shortened(row.label, _LONGEST_LABEL), name, x=_LABELS - 6, y=y + 4, text_anchor="end"))
        if len(row.points):
            shown = row.points[:: math.ceil(len(row.points) / _MOST_POINTS)]
            path = "".join(f"M{x(value):.1f} {y + (n * 5) % 15 - 7}h0" for n, value in enumerate(shown))
            marks.append(tag("path", d=path, stroke=GREY, stroke_width=4, stroke_linecap="round"))
        if row.interval:
            left, right = map(x, row.interval)
            path = f"M{left:.1f} {y}H{right:.1f}"
            path += f"M{left + 5:.1f} {y - 4}l-5 4l5 4" * bool(row.interval[0] < axis.low)
            path += f"M{right - 5:.1f} {y - 4}l5 4l-5 4" * bool(row.interval[1] > axis.high)
            marks.append(tag("path", d=path, fill="none", stroke=row.colour, stroke_width=2))
        marks.append(tag("circle", tag("title", f"{row.value:.3g}"), cx=x(row.value), cy=y, r=4, fill=row.colour))
    return chart(title, note, marks, bottom + 34, key)


def matrix(
    title: str, note: str, down: str, across: str, labels: Sequence[str], counts: Sequence[Sequence[int]]
) -> Element:
    """A confusion matrix. Each cell is shaded by its share of its row; with many classes, columns go by number."""
    left, top = _LABELS - 16, 34
    size = min((_RIGHT + 12 - left) / len(labels), 70.0)
    height, numbered = min(size, 30.0), any(len(label) * _LETTER > size for label in labels)
    marks = [centred(across, left + size * len(labels) / 2, 12), tag("text", down, x=4, y=top - 6, fill=FAINT)]
    for row, (label, cells) in enumerate(zip(labels, counts, strict=True)):
        y = top + height * row
        name = shortened(f"{row + 1} {label}" if numbered else label, 15)
        marks.append(centred(str(row + 1) if numbered else label, left + size * (row + 0.5), top - 6))
        marks.append(tag("text", name, tag("title", label), x=left - 5, y=y + height / 2 + 4, text_anchor="end"))
        for column, count in enumerate(cells):
            x, share = left + size * column, count / max(sum(cells), 1)
            box = {
                "x": x,
                "y": y,
                "width": size - 1,
                "height": height - 1,
                "fill_opacity": f"{0.04 + 0.96 * share:.2f}",
            }
            marks.append(tag("rect", tag("title", f"{count:,}"), fill=BLUE, **box))
            if len(str(count)) * _LETTER < size:
                marks.append(centred(str(count), x + size / 2, y + height / 2 + 4, fill="#fff" if share > 0.6 else INK))
    return chart(title, note, marks, top + height * len(labels) + 4, {"darker: more of the row": BLUE})


def chart(title: str, note: str, marks: Sequence[Element], height: float, key: Key | None = None) -> Element:
    """`marks`, which fill `WIDTH` by `height`, under a title and a note and above their key."""
    parts, y = [], 2.0
    for text, letters, look in ((title, 42, {"font_size": 12.5, "font_weight": 600}), (note, 54, {"fill": FAINT})):
        for line in textwrap.wrap(text, letters, max_lines=4):
            parts.append(tag("text", line, x=4, y=(y := y + _LINE + 1), **look))
    parts.append(tag("g", *marks, transform=f"translate(0 {y + 8})"))
    x, y = float(WIDTH), y + height + 4
    for label, colour in (key or {}).items():
        text = shortened(label, 48)
        if x + 14 + _LETTER * len(text) > WIDTH:
            x, y = 4, y + _LINE + 1
        parts += [tag("circle", cx=x + 5, cy=y - 4, r=4, fill=colour), tag("text", text, x=x + 13, y=y)]
        x += 24 + _LETTER * len(text)
    size = {"width": WIDTH, "height": round(y + 8), "viewBox": f"0 0 {WIDTH} {round(y + 8)}"}
    font = {"font_family": "system-ui, Arial, sans-serif", "font_size": 11, "fill": INK}
    return tag("svg", *parts, role="img", aria_label=title, **size, **font)


def figure(charts: Iterable[Element], caption: str = "") -> Element:
    """Charts that flow with the page's width. The page's script gives each its own buttons to save it."""
    drawn = tag("div", *(tag("div", one, class_="chart") for one in charts), class_="panels")
    return tag("figure", drawn, *[tag("figcaption", caption)] * bool(caption))


def centred(text: str, x: float, y: float, **look: object) -> Element:
    return tag("text", text, x=x, y=y, text_anchor="middle", **look)


def shortened(text: str, most: int) -> str:
    """Without its middle, since names often differ only at their ends."""
    return text if len(text) <= most else f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"


def blend(stops: Sequence[tuple[int, int, int]], share: float) -> str:
    places = np.linspace(0, 1, len(stops))
    return "#" + "".join(f"{round(np.interp(share, places, part)):02x}" for part in np.transpose(stops))


def _across_marks(axis: Axis, left: float, bottom: float) -> list[Element]:
    marks = [centred(axis.title, min((left + _RIGHT) / 2, WIDTH - _LETTER * len(axis.title) / 2), bottom + 29)]
    for value, text in axis.labels().items():
        x = axis.place(value, left, _RIGHT)
        marks += [tag("line", x1=x, x2=x, y1=0, y2=bottom, stroke=RULE), centred(text, x, bottom + 14, fill=FAINT)]
    return marks
