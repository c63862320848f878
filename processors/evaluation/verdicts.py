"""The sentences that say what a score shows, and who has no part in it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.markers import as_text
from affectlsl.data.targets import HIGH_OR_LOW, Target

from .chance import LEVEL, ChanceTest
from .protocols import Protocol
from .roster import Roster
from .scored import Scored

BASELINES = {"last_rating": "repeating the last rating", "majority": "guessing the commonest rating"}
NOT_RATED = "no trial has a rating for it."
_OBSTACLES = {
    "shared": "the same EEG stands under several people's names, and would count twice. Give each recording once",
    "one class": "nobody has two different ratings scored, so the pooled score may only tell people apart",
    "same order": (
        "everyone's ratings come in the same order, so time in the session could explain any score. "
        "Vary the order between people"
    ),
    "too few": "on so few trials, or with ratings in so regular an order, even perfect predictions could be luck",
}


def p_text(p: float) -> str:
    """Never rounded across the level."""
    if p < 0.001:
        return "p < 0.001"
    return f"p = {min(p, LEVEL - 0.001) if p < LEVEL else p:.{3 if p < 2 * LEVEL else 2}f}"


def verdict(test: ChanceTest, within: Mapping[str, Any], versus: Mapping[str, Any]) -> str:
    """It rests on the test. Where an interval seems to say otherwise, it explains why."""
    if test.obstacle == "leaking":
        return "Leaking, so no evidence of skill: this protocol can score high on noise."
    chance = within["chance"]
    low, high = within["ci95"] or (chance, chance)
    if test.obstacle:
        opening = "Not distinguishable from chance" if low <= chance <= high else "No proof of skill"
        return f"{opening}: {_OBSTACLES[test.obstacle]}."
    p = p_text(test.p)
    if not test.better_than_chance:
        if low > chance:
            return f"No proof of skill ({p}). The score is high, but drift and the ratings' order could explain it."
        if high < chance:
            return f"No better than chance ({p}). A model without skill can score below it, by leaning on other trials."
        return f"Not distinguishable from chance ({p})."
    sentences = [f"Better than chance ({p})."]
    if low <= chance:
        sentences.append("That holds for these recordings; the interval is wide, so the gain may be small in others.")
    phrases = BASELINES | ({"majority": "guessing the mean rating"} if "r" in within else {})
    if beaten := [phrase for name, phrase in phrases.items() if versus[name]["ci95"][0] > 0]:
        sentences.append(f"Its pooled score also beats {' and '.join(beaten)}.")
    return " ".join(sentences)


def pair_verdict(first: str, second: str, within: Mapping[str, Any] | None, p: float) -> str:
    if within is None:
        return f"{first} cannot be compared with {second}: nobody has two different ratings scored."
    relation = "not distinguishable from" if p >= LEVEL else "better than" if within["difference"] > 0 else "worse than"
    return f"{first} is {relation} {second} ({p_text(p)})."


def left_out(study: Roster, scored: Scored, protocol: Protocol) -> list[dict[str, str]]:
    """The people who have no part in the score within person."""
    people, within, target = scored.by_person, scored.within, scored.target
    return [
        {"person": name, "reason": _reason(target, study.rated[target.name][number], people.get(number), protocol)}
        for number, name in enumerate(study.people)
        if number not in within
    ]


def _reason(target: Target, rated: Floats, mine: Scored | None, protocol: Protocol) -> str:
    if len(rated) < 2:
        return f"every rating is {_named(target, rated[0])}" if len(rated) else "there is no rating"
    if mine is not None:
        return f"every scored trial is {_named(target, mine.truth[0])}"
    if protocol.name == "delayed":
        return f"no trial follows {_two_ratings(target)}"
    return "no window is new to the model" if protocol.name == "frozen" else "no window could be predicted"


def why_not_scored(study: Roster, protocol: Protocol, every: Sequence[Scored]) -> str:
    target = every[0].target
    rated, two = np.unique(np.concatenate(study.rated[target.name])), _two_ratings(target)
    if not len(rated):
        return NOT_RATED
    if len(rated) == 1:
        return f"its ratings are all {_named(target, rated[0])}, and scoring needs {two}."
    if all(map(len, every)):
        only = next(scored.truth[0] for scored in every if not scored.varies)
        return f"the trials that can be predicted are all {_named(target, only)}. It needs more trials."
    if protocol.name == "delayed":
        hint = " With few trials from each person, try --protocol person." * (len(study.people) > 1)
        return f"no window lies in a trial before which its person had given {two}.{hint}"
    if protocol.name == "frozen":
        return f"the model was not taught {two} of it, or was taught these very trials."
    return f"no window can be predicted from a training part with {two}."


def _named(target: Target, truth: float) -> str:
    if target.kind == HIGH_OR_LOW:
        return "high" if truth else "low"
    value = target.decode(truth)
    return f"'{value}'" if target.classes else as_text(round(float(value), 6))


def _two_ratings(target: Target) -> str:
    return "both a high and a low rating" if target.kind == HIGH_OR_LOW else "two different ratings"
