"""What the command line asks of the live processor."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from affectlsl.formats.hints import Hints

from ..engine.model_file import SavedModel, load_model
from ..pipeline import DEFAULT_PIPELINE, Pipeline, load_pipeline
from ..rules import check_rules


@dataclass(frozen=True)
class Inputs:
    """Which streams to take, and how to read them."""

    eeg_query: str | None = None
    marker_query: str | None = None
    marker_map: Mapping[str, str] = field(default_factory=dict)
    hints: Hints = field(default_factory=Hints)
    recordings: tuple[Path, ...] = ()
    """To catch up from."""


@dataclass(frozen=True)
class EngineOptions:
    """How to make an engine. What is None comes from the model file, or the default."""

    pipeline: str | None = None
    window: float | None = None
    hop: float | None = None
    with_features: bool = False
    frozen: bool = False
    proven_only: bool = False
    with_bands: bool = False
    targets: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    triggers: tuple[str, ...] = ()
    code: Path | None = None

    def prepare(self, model_path: Path | None) -> Pipeline | SavedModel:
        """All that can be checked before there is EEG."""
        flags: dict[str, Any] = {"targets": self.targets, "measures": self.measures, "triggers": self.triggers}
        start: Pipeline | SavedModel
        if model_path and model_path.exists():
            saved = load_model(model_path, self.code)
            asked = load_pipeline(self.pipeline) if self.pipeline else saved.pipeline
            start = saved.with_flags(**flags, pipeline=asked.with_window(self.window, self.hop))
        else:
            asked = load_pipeline(self.pipeline or DEFAULT_PIPELINE).with_window(self.window, self.hop)
            start = asked.with_flags(**flags, code=self.code)
        pipeline = pipeline_of(start)
        pipeline.check_declared()
        check_rules(pipeline.measures, pipeline.triggers, pipeline.targets)
        return start


def pipeline_of(start: Pipeline | SavedModel) -> Pipeline:
    return start.pipeline if isinstance(start, SavedModel) else start
