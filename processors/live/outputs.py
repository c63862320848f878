"""A processor's outlets for one headset."""

from collections.abc import Iterable, Mapping, Sequence

from affectlsl.data.affect import AFFECT_CHANNELS, QUADRANTS
from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.streams import PROCESSOR_PREFIX, Channel, StreamSpec, desc_xml, marker_spec
from affectlsl.data.targets import target_labels, targets_row
from affectlsl.lifecycle import has_parent
from affectlsl.lsl.outlets import Outlet, StatusOutlet

from ..engine.engine import Engine
from ..engine.prediction import Prediction
from .options import EngineOptions


class Outputs:
    def __init__(self, eeg: StreamSpec, engine: Engine, options: EngineOptions) -> None:
        context = engine.extractor.context
        self._eeg = eeg
        self._proven_only = options.proven_only
        self._further = engine.pipeline.targets
        self._layout = _layout(engine)
        self._rate = self._layout[0]
        self._desc = desc_xml(
            {
                "acquisition": {"simulated": str(eeg.simulated).lower()},
                "processor": {
                    "eeg_name": eeg.name,
                    "eeg_source_id": eeg.source_id,
                    "pipeline": engine.pipeline.name,
                    "window_seconds": context.window_seconds,
                },
            }
        )
        self._affect = self._numbers("Affect", AFFECT_CHANNELS)
        self._rating = self._numbers("Rating", DIMENSIONS)
        self._quality = self._numbers("Quality", context.channels)
        self._measures = self._numbers("Measures", {quantity.label: quantity.unit for quantity in engine.quantities})
        self._targets = self._numbers("Targets", target_labels(self._further)) if self._further else None
        bands = dict.fromkeys(engine.band_labels, "microvolts^2")
        self._bands = self._numbers("Bands", bands) if options.with_bands else None
        self._features = self._numbers("Features", context.feature_names) if options.with_features else None
        self._quadrant = Outlet(marker_spec(*self._identity("Quadrant"), "string", self._desc))
        self._code = Outlet(marker_spec(*self._identity("QuadrantCode"), "int32", self._desc))
        # A page may set a trigger at any moment, and its listeners must be connected by then.
        self._triggers = self._trigger_outlet() if engine.trigger_names or has_parent() else None
        self.status = StatusOutlet(*self._identity("Status"), self._desc)
        self._last_quadrant: int | None = None

    @property
    def outlets(self) -> list[Outlet]:
        numbers = (self._affect, self._rating, self._quality, self._measures, self._targets, self._bands)
        return [*filter(None, (*numbers, self._features, self._triggers)), self._quadrant, self._code, self.status]

    def fit(self, engine: Engine) -> bool:
        """Whether another engine's predictions can go out through these outlets."""
        return _layout(engine) == self._layout

    def publish(self, predictions: Sequence[Prediction]) -> None:
        for prediction in predictions:
            time = prediction.time
            self._affect.push_one([getattr(prediction, name) for name in AFFECT_CHANNELS], time)
            if self._targets:
                self._targets.push_one(targets_row(self._further, prediction.targets), time)
            self._rating.push_one([prediction.valence_rating, prediction.arousal_rating], time)
            self._quality.push_one(prediction.window.channel_quality.tolist(), time)
            if self._features:
                self._features.push_one(prediction.window.features.tolist(), time)
            quadrant = prediction.proven_quadrant if self._proven_only else prediction.quadrant
            if quadrant != self._last_quadrant:
                self._last_quadrant = quadrant
                self._quadrant.push_one([QUADRANTS[quadrant]], time)
                self._code.push_one([quadrant], time)

    def publish_measures(self, engine: Engine, predictions: Sequence[Prediction]) -> None:
        if self._triggers is None and engine.trigger_names:
            self._triggers = self._trigger_outlet()
        for prediction in predictions:
            for name in prediction.triggers:
                assert self._triggers
                self._triggers.push_one([name], prediction.time)
            self._measures.push_one(list(prediction.measures.row), prediction.time)
            if self._bands:
                self._bands.push_one(list(prediction.window.bands), prediction.time)

    def _trigger_outlet(self) -> Outlet:
        return Outlet(marker_spec(*self._identity("Triggers"), "string", self._desc))

    def _identity(self, kind: str) -> tuple[str, str]:
        return f"{self._eeg.name}-{kind}", f"{PROCESSOR_PREFIX}{self._eeg.source_id or self._eeg.name}:{kind}"

    def _numbers(self, kind: str, labels: Iterable[str]) -> Outlet:
        name, source_id = self._identity(kind)
        units = labels if isinstance(labels, Mapping) else {}
        channels = tuple(Channel(label, units.get(label, "none"), "misc") for label in labels)
        return Outlet(StreamSpec(name, kind, channels, self._rate, "float32", source_id, self._desc).keeping_gaps())


def _layout(engine: Engine) -> tuple[float, tuple[object, ...]]:
    """Predictions a second, and whatever decides the streams' channels."""
    context = engine.extractor.context
    rate = context.rate / max(1, round(context.hop_seconds * context.rate))
    return rate, (
        context.channels,
        context.feature_names,
        engine.pipeline.targets,
        engine.quantities,
        engine.band_labels,
    )
