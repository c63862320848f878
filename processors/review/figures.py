"""The review's charts."""

from xml.etree.ElementTree import Element

from ..report.charts import BLUE, GREY, Axis, Estimate, estimates
from ..report.heads import reliance_figure as head_maps
from .statistics import Report
from .words import wording

__all__ = ["condition_panel", "head_maps"]
MOST_CONDITIONS_DRAWN = 16


def condition_panel(comparison: Report, measure: str) -> Element | None:
    found = {one["name"]: one["measures"].get(measure) for one in comparison["conditions"][:MOST_CONDITIONS_DRAWN]}
    rows = [Estimate(name, one["mean"], one["interval"], one["values"]) for name, one in found.items() if one]
    if not rows:
        return None
    title, unit = wording(measure)
    axis = Axis.around(unit, [value for row in rows for value in row.points])
    return estimates(title, f"By {comparison['by']}", axis, rows, {"mean": BLUE, comparison["over"]: GREY})
