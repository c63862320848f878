"""What became of each rating, in words for its sender."""

from collections import deque
from collections.abc import Sequence

from affectlsl.data.markers import Event
from affectlsl.data.targets import Target
from affectlsl.notices import Notices

from ..targets.ratings import codes_of

_MOST_LISTED = 20
_MOST_TROUBLES = 20
_UNTAUGHT = {
    "ratings_without_trial": "Skipped a rating for a trial that was not seen. Send trial_start and trial_end first.",
    "ratings_without_windows": "A rating covers no good, unrated window, so it taught nothing. "
    "Check signal and trial length.",
    "second_ratings": "A trial was rated twice. The first rating counts, and the second taught nothing.",
    "repeated_trials": "This EEG was already learned: the same trial is neither scored nor learned again.",
}


class Outcomes:
    def __init__(self, notices: Notices) -> None:
        self.latest: deque[dict[str, object]] = deque(maxlen=_MOST_LISTED)
        """As `Status` lists them, the oldest first."""
        self._notices = notices
        self._troubles: list[str] = []
        self._left_out = ""

    def read(self, rating: Event, targets: Sequence[Target]) -> list[float]:
        """A rating's code for each target. Each different key or value that is not understood gives a warning."""
        codes, troubles = codes_of(rating, targets)
        for text in troubles:
            if text not in self._troubles and len(self._troubles) < _MOST_TROUBLES:
                self._troubles.append(text)
            number = self._troubles.index(text) if text in self._troubles else _MOST_TROUBLES
            self._notices.add(f"unreadable_ratings_{number + 1}", text)
        self._left_out = " ".join(troubles[:3])
        return codes

    def taught(self, rating: Event, targets: list[str], frozen: bool) -> str:
        """Returns why a part of the rating that was last read was left out, if one was."""
        return self._list(rating, "scored" if frozen else "learned", targets, self._left_out)

    def taught_nothing(self, rating: Event, reason: str) -> str:
        """Returns why. Without a `reason`, nothing in the rating that was last read was understood."""
        if reason:
            self._notices.add(reason, _UNTAUGHT[reason])
        return self._list(rating, "nothing", [], _UNTAUGHT[reason] if reason else self._left_out)

    def _list(self, rating: Event, outcome: str, targets: list[str], why: str) -> str:
        about = {
            "trial": rating.trial and rating.trial[:200],
            "time": rating.time,
            "start": rating.start,
            "end": rating.end,
        }
        self.latest.append(about | {"targets": targets, "outcome": outcome, "why": why})
        return why
