"""Moved."""

from ..report.document import static

__all__ = ["static"]
