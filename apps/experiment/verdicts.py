"""What the processor's `Status` means for a session: when a calibration may end, its verdict, and what to try next."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from affectlsl.data.levels import is_high
from affectlsl.data.markers import DIMENSIONS

from ..web.skill import verdict
from .answers import Answer
from .progress import Progress
from .study import Study
from .texts import texts

Status = Mapping[str, Any]
_LEAST_RATINGS = 4
"""Someone who calibrates a model that is proven already still wants to teach it something."""
_READING_AND_RATING_SECONDS = 10.0
_LOPSIDED = 0.2
_FAIR_TRY = 12
"""With fewer ratings, a model that only guesses may just need more of them."""
_CLOCK_SLACK_SECONDS = 0.5


def standing(status: Status, name: str) -> Mapping[str, Any]:
    """What the processor says of one target. Empty if it does not learn it."""
    found: Mapping[str, Any] = (status if name in DIMENSIONS else status.get("targets", {})).get(name, {})
    return found


def has_scored_the_last(status: Status, progress: Progress) -> bool:
    """Whether its verdicts include this session's latest rating. Other sessions use the same trial names."""
    return not progress.ratings or any(
        rating["trial"] == progress.ratings[-1].trial and rating["time"] >= progress.rated_at - _CLOCK_SLACK_SECONDS
        for rating in status.get("ratings", [])
    )


def reason_to_end(study: Study, progress: Progress, status: Status) -> str | None:
    """Why an open-ended calibration needs no further trial: "proven" or "time". None while it goes on."""
    step = progress.step
    if study.until_proven_minutes is None or step.kind not in ("briefing", "cue") or step.clip is None:
        return None
    proven = all(standing(status, name).get("proven") for name in study.learned)
    if proven and len(progress.ratings) >= _LEAST_RATINGS:
        return "proven"
    needed = (step.clip.seconds or 0) + (step.seconds or _READING_AND_RATING_SECONDS)
    return "time" if progress.seconds_spent + needed > 60 * study.until_proven_minutes else None


def verdicts(status: Status, language: str = "en", names: Sequence[str] = DIMENSIONS) -> dict[str, dict[str, Any]]:
    """The engine's verdict on each target. In English the words are its own; other languages follow its level."""
    found, words = {}, texts(language)
    for name in names:
        said = verdict(entry := standing(status, name), name)
        key = f"verdict_{said.level}"
        if name not in DIMENSIONS:
            key = next((own for own in (f"{key}_{entry.get('kind')}", f"{key}_target") if own in words), key)
        translated = words.get(key, "").format(**{"right": 0, "scored": 0} | entry.get("wearing", {}))
        title = words[name] if name in DIMENSIONS else name
        found[name] = asdict(said) | {"text": translated or said.text, "proven": said.proven, "title": title}
    return found


def results(
    status: Status, ratings: Sequence[Answer], language: str = "en", names: Sequence[str] = DIMENSIONS
) -> dict[str, dict[str, Any]]:
    """The verdicts, each with what to try `next`."""
    return {
        name: said | {"next": texts(language)[f"next_{_next(said['level'], ratings, name)}"]}
        for name, said in verdicts(status, language, names).items()
    }


def _next(level: str, ratings: Sequence[Answer], name: str) -> str:
    values = [answer.values[name] for answer in ratings if name in answer.values]
    fair_try = level == "guessing" and len(values) >= _FAIR_TRY
    if name not in DIMENSIONS:
        return "target_use" if level == "skilled" else "target_change" if fair_try else "target_more"
    if level == "skilled":
        return "use"
    if not values:
        return "rate"
    high_share = sum(map(is_high, values)) / len(values)
    if not _LOPSIDED <= high_share <= 1 - _LOPSIDED:
        return f"{'low' if high_share > _LOPSIDED else 'high'}_{name}"
    return "change" if fair_try else "signal" if level == "untaught" else "more"
