"""What a processor says of itself on its `Status` stream."""

from typing import Any

from affectlsl.data.levels import USABLE, is_high
from affectlsl.data.targets import CLASSES, HIGH_OR_LOW

from ..targets.verdicts import lacking, verdict
from .engine import Engine
from .prediction import Prediction
from .predictor import Predictor

_DOUBTED = 0.5
_LASTING_SECONDS = 3.0
_STATE_NAMES = {"valence": ("bored", "happy"), "arousal": ("sleepy", "frustrated")}
"""What Nandi et al. 2021 call each side of one dimension. Their names for both at once are the quadrants'."""


def status_of(engine: Engine, eeg_name: str, receiving: bool) -> dict[str, object]:
    predictor = engine.predictor
    latest = predictor.latest if receiving and predictor.latest and predictor.latest.quality >= USABLE else None
    waiting_for = [] if receiving else ["EEG"]
    for lessons in predictor.learner.lessons:
        name = lessons.target.name
        waiting_for += [f"a {kind} {name} rating" for kind in lacking(lessons.target, lessons.windows, lessons.taught)]
    withheld = engine.withheld if receiving else ""
    targets = {name: standing_of(predictor, name, latest) for name in predictor.tracks}
    return {
        "program": "processor",
        "eeg": eeg_name,
        "pipeline": engine.pipeline.name,
        "waiting_for": waiting_for,
        **{name: targets.pop(name) for name in _STATE_NAMES},
        "targets": targets,
        "ratings": list(predictor.outcomes.latest),
        "ratings_learned": predictor.learner.ratings_learned,
        "late_ratings": predictor.late_ratings,
        "frozen": predictor.frozen,
        "measures_withheld": withheld,
        "why": [text for text in (withheld, predictor.untaught_because, _doubt(engine) if receiving else "") if text],
    }


def standing_of(predictor: Predictor, name: str, latest: Prediction | None = None) -> dict[str, Any]:
    """What `Status` says of one target. Its `state` is that of the `latest` prediction."""
    track = predictor.tracks[name]
    target, score, lessons = track.target, track.score, predictor.learner.lessons[track.place]
    state = latest.targets[name].value if latest and latest.taught[track.place] else None
    own: dict[str, Any]
    if target.kind == HIGH_OR_LOW:
        own = {"low": score.trials_rated[0], "high": score.trials_rated[1], "skill": score.skill}
        state = None if state is None else _STATE_NAMES[name][is_high(state)]
    else:
        own = {"kind": target.kind, "rated": sum(score.trials_rated), "chance": target.chance}
        own["skill"] = score.standing.skill
        if target.kind == CLASSES:
            own |= {
                "classes": list(target.classes),
                "counts": dict(zip(target.classes, score.trials_rated, strict=True)),
            }
        else:
            own["range"] = [target.low, target.high]
    return own | {
        "scored": score.trials_scored,
        "right": score.trials_right,
        "taught": lessons.taught,
        "proven": score.proven,
        "evidence": min(score.wearing.evidence.progress, 1.0 if score.proven else 0.99),
        "wearing": {"scored": score.wearing.trials_scored, "right": score.wearing.trials_right},
        "verdict": verdict(score, lessons.taught, lacking(target, lessons.windows, lessons.taught)),
        "state": state,
    }


def _doubt(engine: Engine) -> str:
    """Why the latest predictions are withheld or drawn towards 0.5. A single blink is no news."""
    latest, recent = engine.predictor.latest, engine.predictor.recent(_LASTING_SECONDS)
    if latest is None or any(p.reliability > _DOUBTED and p.quality >= USABLE for p in (*recent, latest)):
        return ""
    qualities = zip(engine.extractor.context.channels, latest.window.channel_quality, strict=True)
    if loose := [label for label, quality in qualities if quality < USABLE]:
        return f"Predictions are withheld: poor contact or a loose electrode at {', '.join(loose)}. Seat it again."
    if latest.window.artefact >= 1 - _DOUBTED:
        return "Predictions are withheld: muscle or noise rules the signal. Relax the jaw, and check the fit."
    if latest.quality < USABLE:
        return "Predictions are withheld: the signal is poor. Sit still, and check the fit."
    return "Predictions are withheld: this EEG is unlike any that the model was taught. Check the fit, or rate it."
