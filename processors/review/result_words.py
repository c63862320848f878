"""A study's results in sentences: plain ones for a session's review, and full ones for a paper."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.measures import BANDS

from ..report.words import counted, listed
from ..study.results import PAIRED, SAME_ORDER, WELCH, Comparison, Result
from ..study.statistics import ALPHA
from ..study.study import Study
from ..study.values import ALL
from .session import Session


class Wording(NamedTuple):
    title: str
    unit: str
    plain: str = ""


MEASURES = {
    "delta": Wording("Delta power", "dB", "delta waves (the slowest)"),
    "theta": Wording("Theta power", "dB", "theta waves (which grow with drowsiness)"),
    "alpha": Wording("Alpha power", "dB", "alpha waves (which grow at rest)"),
    "beta": Wording("Beta power", "dB", "beta waves (which grow with effort or tension)"),
    "gamma": Wording("Gamma power", "dB", "gamma waves (the fastest, and often muscle)"),
    "alpha_asymmetry": Wording("Alpha asymmetry", "ln right − ln left", "alpha waves on the right of the forehead"),
    "calm": Wording("Calm", "0 to 1"),
    "engagement": Wording("Engagement", "beta / (alpha + theta)"),
    "heart_rate": Wording("Heart rate", "beats a minute"),
    "rmssd": Wording("Heart rate variability", "ms RMSSD"),
    "blinks": Wording("Blink count", "in a window"),
    "blink_rate": Wording("Blink rate", "a minute"),
    "muscle": Wording("Muscle activity", "µV"),
    "motion": Wording("Head motion", "g"),
    "clenches": Wording("Jaw clench count", "in a window"),
    "double_blinks": Wording("Double blink count", "in a window"),
}
_UNITLESS = ("alpha_asymmetry", "calm", "engagement")
_NOUNS = {"people": "person", "recordings": "recording", "trials": "trial", "days": "day"}
_MOST_PLAIN = 2


def how_many(count: int, over: str) -> str:
    return counted(count, _NOUNS[over])


def number(value: float) -> str:
    """Three digits at most, and two decimals for what is near 1."""
    text = f"{value:.2f}" if 0.1 <= abs(value) < 10 else f"{value:.2g}" if abs(value) < 0.1 else f"{value:.1f}"
    return text.replace("-", "−", 1) if value < 0 else text


def p_value(p: float) -> str:
    """Never rounded across alpha."""
    return "< 0.001" if p < 0.001 else f"= {min(p, 0.049):.3f}" if p < ALPHA else f"= {p:.2f}"


def clearest(comparison: Comparison) -> Result:
    """What a page leads with: a band before other measures, and the whole head before one electrode."""
    return min(
        comparison.results,
        key=lambda r: (not r.claimed, r.channel != ALL, not r.withheld, r.measure not in BANDS, r.test.p),
    )


class Sentences:
    def __init__(self, study: Study, sessions: Sequence[Session]) -> None:
        self.study = study
        declared = {
            q.label: Wording(q.label, "" if q.unit == "none" else q.unit) for s in sessions for q in s.quantities
        }
        self.measures = declared | MEASURES
        people = {trial.origin.who for trial in study.trials}
        self.is_study = study.asked or len(people) > 1
        """Whether the page is a study's, and leads with its result."""

    def title(self, measure: str) -> str:
        return self.measures[measure].title

    def unit(self, measure: str) -> str:
        return self.measures[measure].unit

    def verdict(self, comparison: Comparison) -> str:
        if not comparison.results:
            return self._untested(comparison)
        if comparison.same_as:
            return f"By {comparison.by}, the trials divide just as they do by {comparison.same_as.by}."
        lead, tests = clearest(comparison), counted(len(self.study.results), "test")
        if lead.claimed:
            return (
                self._full(comparison, lead)
                if self.is_study or comparison.kind != "conditions"
                else self._plain(comparison)
            )
        if lead.doubt == SAME_ORDER or any(one.withheld for one in comparison.results):
            why = next((one.doubt for one in comparison.results if one.withheld), lead.doubt)
            return f"No effect of {comparison.by} is claimed, because {why}. {self._full(comparison, lead)}"
        what = {
            "conditions": f"By {comparison.by}, no measure differs",
            "correlation": f"No measure goes with {comparison.by}",
            "trend": f"By {comparison.by}, no measure rises or falls",
        }[comparison.kind]
        nothing = f"{what} by more than chance would give over {tests}. An effect may still exist."
        return (
            f"{nothing} The nearest, which may be chance: {self._full(comparison, lead)}" if self.is_study else nothing
        )

    def others(self, comparison: Comparison) -> str:
        """What is claimed besides the clearest result."""
        lead = clearest(comparison)
        claimed = [one for one in comparison.results if one.claimed and one is not lead]
        whole = {one.measure for one in comparison.results if one.claimed and one.channel == ALL}
        names = [self._name(one) for one in claimed if one.channel == ALL or one.measure not in whole]
        names = [name for name in dict.fromkeys(names) if name != self._name(lead)]
        return f"Also beyond chance: {listed(names)}." if names else ""

    def _name(self, result: Result) -> str:
        title = self.title(result.measure)
        return (title.lower() if result.measure in MEASURES else title) + f" at {result.channel}" * (
            result.channel != ALL
        )

    def _full(self, comparison: Comparison, result: Result) -> str:
        test, name = result.test, self.title(result.measure) + f" at {result.channel}" * (result.channel != ALL)
        name += ", against the baseline," * (comparison.against_baseline and result.measure in BANDS)
        name += ", by Mind Monitor's own figures," * any(trial.origin.from_app for trial in comparison.trials)
        unit = "" if result.measure in _UNITLESS else f" {self.unit(result.measure)}".rstrip()
        over = "runs of trials" if comparison.in_runs else comparison.over
        rising = test.estimate > 0
        low, high = (test.low, test.high) if rising or comparison.kind == "correlation" else (-test.high, -test.low)
        size = "r" if result.method not in (PAIRED, WELCH) else "dz" if result.method == PAIRED else "d"
        facts = f"95% interval {number(low)} to {number(high)}"
        if comparison.kind == "conditions":
            named = (
                "" if comparison.by in ("stimulus", "file name") or not result.a[:1].isdigit() else f"{comparison.by} "
            )
            named = f"{comparison.by} " if comparison.by.startswith("rated ") else named
            side = "higher" if rising else "lower"
            said = f"was {number(abs(test.estimate))}{unit} {side} for {named}'{result.a}' than for '{result.b}'"
            facts += f"; {size} = {number(abs(test.effect_size))}"
        elif comparison.kind == "trend":
            said = f"{'rose' if rising else 'fell'} by {number(abs(test.estimate))}{unit} a day"
        else:
            where = "across people" if not len(result.points) and over != "trials" else "within person"
            said = f"{'rose' if rising else 'fell'} as {comparison.by} rose: r = {number(test.estimate)} {where}"
        statistic = f"t({round(test.df, 1):g}) = {number(abs(test.t))}, p {p_value(test.p)}"
        statistic += f", corrected p {p_value(result.p_corrected)}"
        return f"{name} {said} ({facts}; {statistic}; {test.n} {over})."

    def _plain(self, comparison: Comparison) -> str:
        lead = clearest(comparison)
        same = [r for r in comparison.results if r.claimed and (r.a, r.b, r.channel) == (lead.a, lead.b, lead.channel)]
        same.sort(key=lambda one: (not self.measures[one.measure].plain, one.measure == "gamma", one.test.p))
        waves = [one for one in same if self.measures[one.measure].plain]
        changes = [
            f"{self.measures[one.measure].plain} were {'stronger' if one.test.estimate > 0 else 'weaker'}"
            if waves
            else f"{self.title(one.measure).lower()} was {'higher' if one.test.estimate > 0 else 'lower'}"
            for one in (waves or same)[:_MOST_PLAIN]
        ]
        rated = comparison.by.removeprefix("rated ")
        when = f"In trials rated {lead.a} in {rated}" if rated in DIMENSIONS else f"During '{lead.a}'"
        than = f"in those rated {lead.b}" if rated in DIMENSIONS else f"during '{lead.b}'"
        place = f" at {lead.channel}" * (lead.channel != ALL)
        changes = [text + ", relative to the left," * ("on the right" in text) for text in changes]
        return f"{when}, {' and '.join(changes)}{place} than {than}. Chance would seldom give that."

    def _untested(self, comparison: Comparison) -> str:
        if comparison.kind == "conditions":
            count = len(comparison.conditions)
            return (
                f"By {comparison.by}, {count} conditions are described and not tested, because {comparison.untested}."
            )
        what = "trend" if comparison.kind == "trend" else "correlation"
        return f"The {what} with {comparison.by} is not tested, because {comparison.untested}."

    def limits(self) -> Iterator[str]:
        comparisons = self.study.distinct
        for text in dict.fromkeys(one.order for one in comparisons if one.order):
            yield f"{text}, so tiredness, practice or drying electrodes could explain a difference. Vary the order."
        if any(one.kind == "trend" for one in comparisons):
            yield "From day to day the headset also sits differently. A trend does not say what caused it."
        if any(one.over in ("trials", "days") and one.results for one in comparisons) and self.is_study:
            yield "The data are taken as one person's, so the result holds for that person only."
        if any(one.kind == "conditions" and not one.order for one in comparisons):
            yield "Conditions can also differ in their order, in eye and muscle activity, and in how the headset sat."
