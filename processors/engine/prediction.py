"""What the engine says of one window."""

from collections.abc import Sequence
from dataclasses import dataclass

from affectlsl.data.affect import UNKNOWN, quadrant_of
from affectlsl.data.measures import Measures
from affectlsl.data.targets import TargetValue
from affectlsl.interfaces import Window

from ..targets.scores import Standing


@dataclass(slots=True)
class Prediction:
    """What the engine says of one window. `valence` and `arousal` are the probabilities of a high rating."""

    window: Window
    answers: list[float]
    """Each target's, side by side: valence, arousal, and then each class's probability or a number's code."""
    standings: Sequence[Standing]
    taught: tuple[bool, ...]
    """For each target, whether two different ratings had been learned. If not, its answer is neutral."""
    reliability: float = 1.0
    """Below 1, the window was strange or ruled by an artefact, and answers were drawn towards neutral."""
    triggers: tuple[str, ...] = ()
    """The names of those that fired at this window."""

    @property
    def targets(self) -> dict[str, TargetValue]:
        """Each target by name, with its `value`, `probabilities`, `skill` and `proven`."""
        values, first = {}, 0
        for standing in self.standings:
            answer = self.answers[first : (first := first + standing.target.width)]
            values[standing.target.name] = standing.target.value_of(answer, standing.skill, standing.proven)
        return values

    @property
    def valence(self) -> float:
        return self.answers[0]

    @property
    def arousal(self) -> float:
        return self.answers[1]

    @property
    def valence_skill(self) -> float:
        """Balanced accuracy in this wearing, and exactly 0.5 until it is proven."""
        return self.standings[0].skill

    @property
    def arousal_skill(self) -> float:
        return self.standings[1].skill

    @property
    def valence_proven(self) -> bool:
        """Whether, in this wearing, it has predicted the ratings better than the earlier ratings do."""
        return self.standings[0].proven

    @property
    def arousal_proven(self) -> bool:
        return self.standings[1].proven

    @property
    def valence_rating(self) -> float:
        """An estimate of the rating itself, from 0 to 1."""
        return self.standings[0].expected(self.valence)

    @property
    def arousal_rating(self) -> float:
        return self.standings[1].expected(self.arousal)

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
