"""A study: everyone's trials, who is left out, and what the comparisons found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from affectlsl.data.targets import Target

from .choosing import asked_for, found_in
from .results import Comparison, Result, correct
from .trials import Trial
from .values import groups


@dataclass(frozen=True)
class Study:
    trials: list[Trial]
    """The rows of the trial table."""
    comparisons: list[Comparison]
    excluded: dict[str, str]
    """Each person or file that is left out, and why."""
    asked: bool
    """Whether the user chose what to compare."""

    @property
    def distinct(self) -> list[Comparison]:
        return [comparison for comparison in self.comparisons if not comparison.same_as]

    @property
    def results(self) -> list[Result]:
        return [result for comparison in self.distinct for result in comparison.results]


def study_of(
    trials: Sequence[Trial],
    compare: Sequence[str] = (),
    targets: Sequence[Target] = (),
    excluded: Mapping[str, str] | None = None,
    min_usable: float = 0.0,
    by_file: bool = True,
) -> Study:
    """`excluded` names people or files. Without `by_file`, the files' names are no conditions."""
    excluded = dict(excluded or {})
    for trial in trials:
        if why := excluded.get(trial.origin.file) or excluded.get(trial.origin.who):
            trial.leave_out(why)
    left = [trial for trial in trials if not trial.left_out]
    for who, places in groups([trial.origin.who for trial in left]).items():
        if (share := clean_share([left[place] for place in places])) < min_usable:
            excluded[str(who)] = f"{share:.0%} clean, which is below --min-usable"
            for place in places:
                left[place].leave_out(excluded[str(who)])
    left = [trial for trial in left if not trial.left_out]
    if not left:
        comparisons = []
    elif compare:
        comparisons = [one for text in dict.fromkeys(compare) for one in asked_for(text, left)]
    else:
        comparisons = found_in(left, targets, by_file)
    correct(comparisons)
    return Study([trial for trial in trials if trial.epoch.is_row], comparisons, excluded, bool(compare))


def clean_share(trials: Sequence[Trial]) -> float:
    """Of the trials' time, over all electrodes."""
    rows = [trial for trial in trials if trial.epoch.is_row]
    return min(1.0, sum(float(t.seconds.mean()) for t in rows) / sum(t.length for t in rows)) if rows else 0.0
