"""What the report's charts show. `report.charts` draws them."""

import math
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

import numpy as np

from affectlsl.arrays import Floats

from ..report.charts import BLUE, FAINT, GREY, ORANGE, Axis, Estimate, Plot, estimates, matrix
from ..report.words import counted
from .protocols import Protocol
from .scored import Scored
from .scores import score, trial_count
from .summary import Report
from .wording import chance_text, measure_of, score_of

_BINS = 10
_MOST_STEPS, _MOST_DOTS = 60, 1500


def scores_by_protocol(target: str, results: Mapping[Protocol, Report]) -> Iterator[Element]:
    """The first is the chosen protocol."""
    results = {protocol: result for protocol, result in results.items() if result["within_person"]["people"]}
    if not results:
        return
    rows, counts = [], []
    for protocol, result in results.items():
        within = result["within_person"]
        people = [value for person in result["per_person"] if (value := score_of(person)) is not None]
        rows.append(Estimate(protocol.name, score_of(within) or 0.0, within["ci95"], people, _colour(protocol)))
        counts.append(f"{protocol.name} {within['trials']:,} trials of {counted(within['people'], 'person')}")
    first = next(iter(results.values()))
    key = {"honest, with 95% interval": BLUE, "leaking": ORANGE, "each person": GREY}
    key = {text: colour for text, colour in key.items() if colour in (GREY, *map(_colour, results))}
    note = f"Dashed: chance, {chance_text(first)}. Scored: {'; '.join(counts)}."
    yield estimates(f"{target}: score within person", note, _scale(first), rows, key, first["within_person"]["chance"])


def agreement(result: Report, scored: Scored, protocol: Protocol) -> Iterator[Element]:
    """Ratings against predictions: a scatter plot, or a confusion matrix and the calibration."""
    name, note = scored.target.name, _rests_on(scored, protocol)
    if scored.is_number:
        yield _scatter(scored, protocol)
        return
    note = f"Counts are windows. {note} Accuracy {result['accuracy']:.2f}, kappa {result['kappa']:.2f}."
    yield matrix(f"Confusion matrix of {name}", note, "rated", "predicted", scored.classes, result["confusion"])
    yield _calibration(scored, protocol)


def learning_curve(result: Report, scored: Scored, protocol: Protocol) -> Element:
    """The pooled score over everyone's trials up to each one, beside that of repeating the last rating."""
    counts = np.unique(scored.trials) + 1
    counts = counts[::-1][:: math.ceil(len(counts) / _MOST_STEPS)][::-1]
    across = Axis("trials of each person so far", 0, max(float(counts[-1]), 5))
    plot = Plot(
        f"Learning curve of {scored.target.name}", f"Pooled. {_rests_on(scored, protocol)}", across, _scale(result)
    )
    plot.line((0, across.high), (scored.target.chance,) * 2, FAINT, "chance (dashed)", dashed=True)
    so_far = [scored.take(scored.trials < count) for count in counts]
    for guess, colour, label in (("last_rating", GREY, "repeating the last rating"), ("said", BLUE, "the model")):
        values = [math.nan if (value := score(part, getattr(part, guess))) is None else value for part in so_far]
        plot.line(counts, values, colour, label)
        plot.dots(counts, values, colour, radius=2)
    return plot.svg()


def _scatter(scored: Scored, protocol: Protocol) -> Element:
    target, trials = scored.target, np.unique(scored.keys, return_inverse=True)[1]
    step = math.ceil(trial_count(scored) / _MOST_DOTS)

    def by_trial(codes: Floats) -> Floats:
        return (target.low + (target.high - target.low) * np.bincount(trials, codes) / np.bincount(trials))[::step]

    edges = (target.low, target.high)
    across, up = (
        Axis.around(f"{how} {target.name} ({edges[0]:g} to {edges[1]:g})", edges) for how in ("rated", "predicted")
    )
    plot = Plot(f"Scatter plot of {target.name}", _rests_on(scored, protocol), across, up, height=220)
    plot.line(edges, edges, FAINT, "perfect (dashed)", dashed=True)
    label = "a trial's mean" + f", one in {step}" * (step > 1)
    plot.dots(by_trial(scored.truth), by_trial(scored.said), _colour(protocol), label, radius=2.5)
    return plot.svg()


def _calibration(scored: Scored, protocol: Protocol) -> Element:
    """How often a class was the rating, for each tenth of the probability that it was given."""
    named = scored.said.ndim > 1
    said, rated = (
        scored.said.ravel(),
        np.eye(len(scored.classes))[scored.truth.astype(int)].ravel() if named else scored.truth,
    )
    what = "a class" if named else "high"
    across, up = Axis(f"predicted probability of {what}", 0, 1), Axis(f"share rated {'so' if named else what}", 0, 1)
    plot = Plot(f"Calibration of {scored.target.name}", _rests_on(scored, protocol), across, up)
    plot.line((0, 1), (0, 1), FAINT, "trustworthy (dashed)", dashed=True)
    bins = np.minimum((said * _BINS).astype(int), _BINS - 1)
    for mine in (bins == number for number in np.unique(bins)):
        radius, tip = 2 + 10 * float(mine.mean()) ** 0.5, f"{mine.sum()} predictions, {rated[mine].mean():.0%} so rated"
        plot.dots([said[mine].mean()], [rated[mine].mean()], _colour(protocol), "larger: more windows", radius, tip)
    return plot.svg()


def _scale(result: Report) -> Axis:
    return Axis(measure_of(result), -1.0 if "r" in result else 0.0, 1.0)


def _rests_on(scored: Scored, protocol: Protocol) -> str:
    people = counted(len(scored.by_person), "person")
    return f"{counted(trial_count(scored), 'trial')} of {people}, protocol {protocol}."


def _colour(protocol: Protocol) -> str:
    return ORANGE if protocol.leaking else BLUE
