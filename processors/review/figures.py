"""Moved."""

from ..report.heads import reliance_figure as head_maps

__all__ = ["head_maps"]
