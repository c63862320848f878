"""One target's record with a wearer: what was rated, and how well it had been predicted."""

from collections.abc import Sequence

from affectlsl.data.levels import USABLE
from affectlsl.data.targets import Target
from affectlsl.interfaces import State

from ..targets.scores import Score, Wearing
from .fingerprints import RatedEeg
from .held import Held, claim


class Track:
    def __init__(self, target: Target, place: int, columns: slice) -> None:
        """`place` is the target's among all, and `columns` are its answers' in a prediction."""
        self.target, self.place, self._columns = target, place, columns
        self.score = Score(target)
        self.standing = self.score.standing
        self.rated_eeg = RatedEeg()

    def rate(self, code: float, inside: Sequence[Held], worn_since: float, neutral: float) -> tuple[list[int], str]:
        """Score a rating on a span's predictions. Returns the rows to learn, and if there are none, why."""
        windows = [held.prediction.window for held in inside]
        if not any(window.quality >= USABLE for window in windows):
            return [], "ratings_without_windows"
        rows, fair, repeated = claim(inside, self.place, self.rated_eeg)
        if not rows:
            return [], "repeated_trials" if repeated else "second_ratings"
        if good := [row for row in rows if windows[row].quality >= USABLE]:
            self.rated_eeg.add(windows[row] for row in good)
            # A rating that comes after a long pause belongs to the wearing before it.
            made = (inside[row].prediction for row in fair if windows[row].end >= worn_since)
            self.score.add(code, [p.answers[self._columns] for p in made if p.taught[self.place]], neutral)
            self.standing = self.score.standing
        return good, "ratings_without_windows"

    def end_wearing(self) -> None:
        self.score.wearing = Wearing(self.target)
        self.standing = self.score.standing

    def restore(self, score: State, rated_eeg: State) -> None:
        self.score.restore(score)
        self.standing = self.score.standing
        self.rated_eeg.restore(rated_eeg)
