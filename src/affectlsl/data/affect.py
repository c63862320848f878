"""One sample of an `Affect` stream, as its consumers see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from affectlsl.arrays import Floats, Values
from affectlsl.console import log
from affectlsl.data.levels import MIDDLE, USABLE
from affectlsl.data.measures import Measures
from affectlsl.data.streams import StreamSpec
from affectlsl.data.targets import TargetValue

AFFECT_CHANNELS = ("valence", "arousal", "quality", "valence_skill", "arousal_skill")
QUADRANTS = {1: "excited", 2: "angry", 3: "sad", 4: "relaxed", 5: "unknown"}
UNKNOWN = 5


@dataclass(frozen=True)
class Affect:
    """One prediction from an `Affect` stream. All five values run from 0 to 1, and times are seconds."""

    stream: str
    """The name of the stream that it came on."""
    source_id: str
    hop: float
    """Seconds from one prediction to the next; 0 where the stream does not say."""
    time: float
    """That of its window's last EEG sample, on this computer's LSL clock."""
    valence: float
    arousal: float
    quality: float
    valence_skill: float
    arousal_skill: float
    measures: Measures = field(default_factory=Measures, compare=False, repr=False)
    """Of the body, by label. They are NaN unless the subscription asked for them."""
    targets: Mapping[str, TargetValue] = field(default_factory=dict, compare=False, repr=False)
    """By name: valence, arousal, and each further target that the processor has."""
    triggers: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The names of those that have fired since the prediction before."""
    bands: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)
    """In µV², by labels such as "AF7:alpha". They come with the measures, from a processor that has `--bands`."""

    @property
    def quadrant(self) -> int:
        return quadrant_of(self.valence, self.arousal, self.quality)


def fits_affect(spec: StreamSpec) -> bool:
    """Whether a stream of type `Affect` can be read. If not, a warning says why."""
    absent = [label for label in AFFECT_CHANNELS if label not in spec.labels]
    if absent:
        log.warning("The stream '%s' is left out: it has no channel labelled %s.", spec.name, absent[0])
    return not absent


def read_affect(spec: StreamSpec, samples: Values, times: Floats) -> list[Affect]:
    """An `Affect` stream's samples, by their labels."""
    hop, found = 1 / spec.rate if spec.rate else 0.0, []
    rows = samples[:, [spec.labels.index(label) for label in AFFECT_CHANNELS]].tolist()
    for time, (valence, arousal, quality, *skills) in zip(times.tolist(), rows, strict=True):
        targets = {
            name: TargetValue(value, {}, skill, skill > MIDDLE)
            for name, value, skill in zip(("valence", "arousal"), (valence, arousal), skills, strict=True)
        }
        origin = spec.name, spec.source_id, hop, time
        found.append(Affect(*origin, valence, arousal, quality, skills[0], skills[1], targets=targets))
    return found


def quadrant_of(valence: float, arousal: float, quality: float) -> int:
    """A key of `QUADRANTS`. Exactly 0.5, which an untaught model gives, is on neither side."""
    if MIDDLE in (valence, arousal) or not quality >= USABLE:
        return UNKNOWN
    if arousal > MIDDLE:
        return 1 if valence > MIDDLE else 2
    return 4 if valence > MIDDLE else 3
