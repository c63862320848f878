"""Moved."""

from ..study.statistics import mean_of_known

__all__ = ["mean_of_known"]
