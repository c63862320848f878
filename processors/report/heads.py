"""Head maps: a dot for each electrode. Nothing is drawn between electrodes, since nothing was measured there."""

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

import numpy as np

from affectlsl.eeg.montage import position

from ..parts.features.log_bands import BANDS
from .charts import FAINT, INK, WIDTH, blend, centred, chart, figure, shortened
from .markup import tag

Maps = Mapping[str, Mapping[str, float]]
"""For each head's name, a value at each electrode."""

_DIVERGING = [(33, 102, 172), (146, 197, 222), (247, 247, 247), (244, 165, 130), (178, 24, 43)]
_RISING = [(255, 247, 225), (250, 190, 110), (215, 90, 40), (130, 20, 30)]
_RADIUS, _HEIGHT = 64, 178
_MOST_NAMED = 21


def heads(
    title: str, note: str, maps: Maps, unit: str, signed: bool = False, limit: float | None = None
) -> list[Element]:
    """Two heads to a chart, all on one scale. If `signed`, it runs from -`limit` to `limit`, with white at zero."""
    values, named = [value for one in maps.values() for value in one.values()], list(maps.items())
    high = limit or max(map(abs, values)) or 1.0
    scale = (-high, high) if signed else (min(values), max(max(values), min(values) + 1e-9))
    return [_pair(title, note, dict(named[n : n + 2]), unit, scale, signed) for n in range(0, len(named), 2)]


def _pair(title: str, note: str, maps: Maps, unit: str, scale: tuple[float, float], signed: bool) -> Element:
    (low, high), stops = scale, _DIVERGING if signed else _RISING
    marks = []
    for number, (name, one) in enumerate(maps.items()):
        shares = {label: (value - low) / (high - low) for label, value in one.items()}
        dots = {
            label: (blend(stops, share), abs(share - 0.5) > 0.35 if signed else share > 0.6, f"{one[label]:.3g}")
            for label, share in shares.items()
        }
        across = WIDTH / 2 if len(maps) == 1 else WIDTH * (1 + 2 * number) / 4
        marks.append(tag("g", *_head(name, dots), transform=f"translate({across} 0)"))
    y, left = _HEIGHT, WIDTH / 2 - 60
    for step, share in enumerate(np.linspace(0, 1, 24).tolist()):
        marks.append(tag("rect", x=left + 5 * step, y=y, width=5.5, height=10, fill=blend(stops, share)))
    marks.append(tag("text", f"{low:.3g}".replace("-", "−"), x=left - 5, y=y + 9, text_anchor="end"))
    marks += [tag("text", f"{high:.3g}".replace("-", "−"), x=left + 125, y=y + 9), centred(unit, WIDTH / 2, y + 24)]
    return chart(title, f"{note} Seen from above, nose up.", marks, y + 28)


def reliance_figure(target: str, pattern: Maps, note: str = "") -> Element:
    """An activation pattern, with a head for each band. `note` says what it rests on, such as '12 people.'."""
    named = {f"{band.replace('_', ' ')}, {BANDS[band][0]}–{BANDS[band][1]} Hz": one for band, one in pattern.items()}
    title, unit = f"What the model of {target} relies on", "correlation with the model’s output"
    caption = (
        f"Red: more power goes with a higher prediction of {target}. Blue: with a lower one. The colours are "
        "correlations with the model’s output (activation patterns), not its weights. They show what the model "
        "listens to, not that it is right, nor where in the brain a signal arises."
    )
    return figure(heads(title, note, named, unit, signed=True, limit=1.0), caption)


def _head(name: str, dots: Mapping[str, tuple[str, bool, str]]) -> list[Element]:
    """Each dot is its colour, whether that is dark, and its value."""
    level = _RADIUS + 32
    marks = [centred(shortened(name, 25), 0, 12, font_weight=600)]
    places = [place for label in dots if (place := position(label))]
    if len(places) == len(dots):
        outline = {"fill": "none", "stroke": FAINT}
        marks.append(tag("circle", cx=0, cy=level, r=_RADIUS, **outline))
        marks.append(tag("path", d=f"M-8 {level - _RADIUS}l8 -10l8 10", **outline))
    else:
        side = math.ceil(math.sqrt(len(dots)))
        places = [(2 * (n % side + 0.5) / side - 1, 1 - 2 * (n // side + 0.5) / side) for n in range(len(dots))]
    nearest = min((math.dist(one, other) for one in places for other in places if one != other), default=1.0)
    named = len(dots) <= _MOST_NAMED
    radius = min(15.0, max(10.0 if named else 4.0, nearest * _RADIUS * 0.55))
    for (label, (colour, dark, value)), (right, front) in zip(dots.items(), places, strict=True):
        x, y, tip = right * _RADIUS, level - front * _RADIUS, tag("title", f"{label}: {value}")
        marks.append(tag("circle", tip, cx=x, cy=y, r=radius, fill=colour, stroke=FAINT, stroke_width=0.5))
        if named:
            look = {"fill": "#fff" if dark else INK, "font_size": max(radius * 0.7, 9.0), "pointer_events": "none"}
            marks.append(centred(shortened(label, 5), x, y + 3.5, **look))
    return marks
