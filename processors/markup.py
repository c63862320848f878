"""Moved."""

from .report.markup import table, tag

__all__ = ['table', 'tag']
