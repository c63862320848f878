"""Moved."""

from ..report.provenance import command_line, pipeline_methods, provenance

__all__ = ["command_line", "pipeline_methods", "provenance"]
