"""For benchmarks/default_pipeline."""

from ..targets.accuracy import balanced_accuracy
from .scores import within_person

__all__ = ["balanced_accuracy", "within_person"]
