"""Checks that plugin authors run on their own parts. Each raises `ConformanceError` at the first broken rule."""

from affectlsl.conformance.checks import (
    check_adapter,
    check_bridge,
    check_feature,
    check_filter,
    check_model,
    check_reader,
)
from affectlsl.conformance.measure import check_measure
from affectlsl.conformance.rules import ConformanceError

__all__ = [
    "ConformanceError",
    "check_adapter",
    "check_bridge",
    "check_feature",
    "check_filter",
    "check_measure",
    "check_model",
    "check_reader",
]
