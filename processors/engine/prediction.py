"""What the engine says of one window."""

from dataclasses import dataclass

from affectlsl.data.affect import UNKNOWN, quadrant_of
from affectlsl.data.measures import Measures
from affectlsl.data.targets import TargetValue
from affectlsl.interfaces import Window


@dataclass(slots=True)
class Prediction:
    """What the engine says of one window. `valence` and `arousal` are the probabilities of a high rating."""

    window: Window
    valence: float
    arousal: float
    valence_skill: float
    """Balanced accuracy in this wearing, and exactly 0.5 until it is proven."""
    arousal_skill: float
    taught: tuple[bool, bool]
    """Whether valence and arousal each had both classes learned. If not, 0.5 stands in."""
    valence_rating: float
    """An estimate of the rating itself, from 0 to 1."""
    arousal_rating: float
    valence_proven: bool = False
    """Whether, in this wearing, it has predicted the ratings better than the earlier ratings do."""
    arousal_proven: bool = False
    credence: float = 1.0
    """Below 1, the window was strange or ruled by an artefact, and both probabilities were drawn towards 0.5."""
    triggers: tuple[str, ...] = ()
    """The names of those that fired at this window."""

    @property
    def targets(self) -> dict[str, TargetValue]:
        return {
            "valence": TargetValue(self.valence, {}, self.valence_skill, self.valence_proven),
            "arousal": TargetValue(self.arousal, {}, self.arousal_skill, self.arousal_proven),
        }

    @property
    def time(self) -> float:
        return self.window.end

    @property
    def quality(self) -> float:
        return self.window.quality

    @property
    def measures(self) -> Measures:
        """Measures of the body by label, such as `measures["calm"]`. What cannot be measured is NaN."""
        return self.window.measures

    @property
    def quadrant(self) -> int:
        return quadrant_of(self.valence, self.arousal, self.quality)

    @property
    def proven_quadrant(self) -> int:
        return self.quadrant if self.valence_proven and self.arousal_proven else UNKNOWN
