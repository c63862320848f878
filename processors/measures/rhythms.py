"""Moved to affectlsl.data.measures."""

from affectlsl.data.measures import BANDS

__all__ = ["BANDS"]
