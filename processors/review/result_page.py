"""A comparison on the page: its sentence, its effect with each person's points, spectra, head maps and numbers."""

from collections.abc import Iterator, Sequence
from datetime import date
from xml.etree.ElementTree import Element

import numpy as np

from affectlsl.data.measures import BANDS

from ..report.charts import BLUE, COLOURS, FAINT, GREY, ORANGE, Axis, Estimate, Plot, estimates, figure
from ..report.heads import heads
from ..report.markup import folded, table, tag
from ..study import conditions
from ..study.correlations import daily
from ..study.powers import HERTZ
from ..study.results import Comparison, Result
from ..study.statistics import interval, mean_of_known
from ..study.values import ALL, groups
from .result_words import Sentences, clearest, how_many, number, p_value
from .session import Report

MOST_DRAWN = 8
_MOST_LISTED = 200
_MOST_LINES, _MOST_DOTS = 60, 600
_DAILY = ("alpha", "calm", "theta", "beta", "alpha_asymmetry", "heart_rate")


def comparison_section(comparison: Comparison, words: Sentences, titled: bool) -> Iterator[Element]:
    lead = clearest(comparison) if comparison.results else None
    band = lead.measure if lead and lead.measure in BANDS else "alpha"
    described = conditions.describe(comparison)
    if titled:
        yield tag("h3", f"By {comparison.by}")
    yield tag("p", words.verdict(comparison), class_="lead" if words.is_study else "")
    if lead and words.is_study and (others := words.others(comparison)):
        yield tag("p", others)
    charts = list(_effects(comparison, lead, words)) if lead else []
    if comparison.kind == "trend":
        charts += _days(comparison, lead, words)
    elif comparison.kind == "correlation":
        charts += [_scatter(comparison, lead, words)] if lead else []
    else:
        charts += _means(comparison, described, [lead.measure if lead else band], words)
        charts += _spectra_and_maps(comparison, band)
    yield figure(charts, _caption(comparison))
    if described:
        yield folded("Every measure, by condition", figure(_means(comparison, described, list(words.measures), words)))
    yield folded("The numbers", *_numbers(comparison, described, words))


def _caption(comparison: Comparison) -> str:
    short = any(trial.length < 30 for trial in comparison.trials)
    return " ".join(
        filter(
            None,
            [
                "Intervals are not corrected for the number of tests, so one can miss zero without a claim."
                * bool(comparison.results),
                "A short baseline’s dB is too low on average, which lifts every condition alike by up to about 1 dB."
                * (
                    comparison.against_baseline
                    and not comparison.by_segment
                    and any(t.epoch.own_baseline for t in comparison.trials)
                ),
                "Each condition lasts from its marker to the next." * (comparison.by == "marker"),
                "Calm, heart rate and blink rate follow slowly, and carry over from one short trial to the next."
                * short,
                f"The first {MOST_DRAWN} conditions are drawn." * (len(comparison.conditions) > MOST_DRAWN),
            ],
        )
    )


def _unit(comparison: Comparison, measure: str, words: Sentences) -> str:
    if measure not in BANDS:
        return words.unit(measure)
    if any(trial.origin.from_app for trial in comparison.trials):
        return "dB, Mind Monitor’s own"
    return "dB against baseline" if comparison.against_baseline else "dB of µV²"


def _effects(comparison: Comparison, lead: Result, words: Sentences) -> Iterator[Element]:
    """The bands side by side; then the clearest result by itself, unless it is among them."""
    pair = [one for one in comparison.results if (one.a, one.b) == (lead.a, lead.b)]
    bands = [one for one in pair if one.measure in BANDS and one.channel == lead.channel]
    for results in ([] if lead.measure in BANDS else [lead], bands):
        if not results:
            continue
        first, where = results[0], "all electrodes" if lead.channel == ALL else lead.channel
        name = f"Band power at {where}" if first.measure in BANDS else words.title(first.measure)
        title, unit = {
            "conditions": (f"{name}: '{lead.a}' − '{lead.b}'", words.unit(first.measure)),
            "correlation": (f"{name} with {comparison.by}", "correlation, r"),
            "trend": (f"{name}: change by day", f"{words.unit(first.measure)} a day"),
        }[comparison.kind]
        rows = [
            Estimate(
                r.measure, r.test.estimate, (r.test.low, r.test.high), r.points.tolist(), ORANGE if r.claimed else BLUE
            )
            for r in results
        ]
        axis = Axis.around(unit, [0.0, *(x for row in rows for x in (*(row.interval or ()), *row.points))])
        key = {"claimed": ORANGE} if any(one.claimed for one in results) else {}
        key |= {} if all(one.claimed for one in results) else {"not claimed": BLUE}
        key |= {f"each {how_many(1, comparison.over)[2:]}": GREY} if len(first.points) else {}
        over = "runs of trials" if comparison.in_runs else comparison.over
        yield estimates(title, f"n = {first.test.n} {over}; lines are 95% intervals", axis, rows, key, 0.0)


def _means(
    comparison: Comparison, described: dict[str, conditions.Described], measures: Sequence[str], words: Sentences
) -> Iterator[Element]:
    for measure in measures:
        found = {name: one.measures[measure] for name, one in described.items() if measure in one.measures}
        rows = [
            Estimate(f"{name} ({one['n']})", one["mean"], one["interval"], one["values"] if one["n"] > 1 else ())
            for name, one in list(found.items())[:MOST_DRAWN]
        ]
        values = [value for row in rows for value in (row.value, *row.points)]
        if any(values):
            # With no spread for scale, any two values would look far apart.
            scale = [] if any(row.points for row in rows) else [0.0]
            axis = Axis.around(_unit(comparison, measure, words), values + scale)
            key = (
                {"mean": BLUE}
                if scale
                else {"mean, 95% interval": BLUE, f"each {how_many(1, comparison.over)[2:]}": GREY}
            )
            yield estimates(
                f"{words.title(measure)} by {comparison.by}", f"n {comparison.over} in brackets", axis, rows, key
            )


def _spectra_and_maps(comparison: Comparison, band: str) -> Iterator[Element]:
    spectra = dict(list(conditions.spectra(comparison).items())[:MOST_DRAWN])
    if spectra:
        means = {name: rows.mean(axis=0) for name, rows in spectra.items()}
        up = Axis.around("dB of µV²/Hz", np.concatenate(list(means.values())).clip(-60).tolist())
        note = f"Mean of electrodes and {comparison.over}" + "; shade: 95% interval" * (len(spectra) < 4)
        plot = Plot(f"Spectrum by {comparison.by}", note, Axis("frequency, Hz", 0, 45), up)
        for (name, rows), colour in zip(spectra.items(), COLOURS, strict=False):
            if len(rows) > 2 and len(spectra) < 4:
                lows, highs = np.transpose([interval(column) or [] for column in rows.T]).tolist()
                plot.band(HERTZ.tolist(), lows, highs, colour)
            plot.line(HERTZ, means[name], colour, f"{name} (n = {len(rows)})")
        yield plot.svg()
    maps = dict(list(conditions.maps(comparison, band).items())[:MOST_DRAWN])
    if maps:
        unit = "dB against baseline" if comparison.against_baseline else "dB of µV²"
        named = {f"{name} ({len(spectra.get(name, ()))})": one for name, one in maps.items()}
        title = f"{band.capitalize()} power by {comparison.by}"
        yield from heads(title, f"n {comparison.over} in brackets.", named, unit, signed=comparison.against_baseline)


def _scatter(comparison: Comparison, lead: Result, words: Sentences) -> Element:
    values, x = comparison.values(), np.array(comparison.labels, float)
    column, y = values.keys.index((lead.measure, lead.channel)), np.full(len(x), np.nan)
    people = list(groups([trial.origin.who for trial in comparison.trials]).values()) if len(lead.points) else []
    for own in people or [list(range(len(x)))]:
        y[own] = values.finished(values.rows[own])[:, column]
        y[own] -= mean_of_known(y[own]) if people else 0.0
    known = np.isfinite(y)
    step = -(-int(known.sum()) // _MOST_DOTS)
    title = f"{words.title(lead.measure)}{f' at {lead.channel}' * (lead.channel != ALL)} by {comparison.by}"
    note = (
        f"n = {known.sum()} trials"
        + ", each less its person’s mean" * bool(people)
        + f"; 1 in {step} drawn" * (step > 1)
    )
    plot = Plot(
        title, note, Axis.around(comparison.by, x.tolist()), Axis.around(_unit(comparison, lead.measure, words), y)
    )
    plot.dots(x[known][::step], y[known][::step], GREY, "each trial", 2.0)
    for own in people[:_MOST_LINES] or [list(range(len(x)))]:
        if np.ptp(across := x[own][known[own]] if known[own].any() else [0.0]) > 0:
            ends = np.array([np.min(across), np.max(across)])
            fitted = np.polyval(np.polyfit(across, y[own][known[own]], 1), ends)
            plot.line(ends, fitted, BLUE, "each person’s line" if people else "fitted line", dashed=len(people) > 1)
    return plot.svg()


def _days(comparison: Comparison, lead: Result | None, words: Sentences) -> Iterator[Element]:
    values, days = comparison.values(), [float(day) for day in comparison.labels]
    people = [daily(values, own, days) for own in groups([t.origin.person for t in comparison.trials]).values()]
    across = Axis.around("day", days)
    if min(days) > date(1900, 1, 1).toordinal():
        ticks = np.unique(np.linspace(min(days), max(days), 3).round()).tolist()
        margin = max(1.0, (max(days) - min(days)) / 8)
        across = Axis("day", min(days) - margin, max(days) + margin, {t: str(date.fromordinal(int(t))) for t in ticks})
    keys = [(lead.measure, lead.channel)] if lead else []
    for key in dict.fromkeys([*keys, *((name, ALL) for name in _DAILY if (name, ALL) in values.keys)]):
        lines = [(x, rows[:, values.keys.index(key)]) for x, rows in people]
        lines = [(x[np.isfinite(y)], y[np.isfinite(y)]) for x, y in lines if np.isfinite(y).any()]
        if not lines:
            continue
        every = np.concatenate([y for _, y in lines])
        title = f"{words.title(key[0])}{f' at {key[1]}' * (key[1] != ALL)}, day by day"
        note = f"n = {how_many(len(every), 'days')}" + f" of {len(lines)} people" * (len(lines) > 1)
        plot = Plot(title, note, across, Axis.around(_unit(comparison, key[0], words), every))
        for x, y in lines[:_MOST_LINES]:
            plot.dots(x, y, BLUE, "each day")
            if len(x) > 1:
                plot.line(
                    x,
                    y if len(lines) > 1 else np.polyval(np.polyfit(x - x[0], y, 1), x - x[0]),
                    FAINT,
                    "each person" if len(lines) > 1 else "fitted line",
                    dashed=True,
                )
        yield plot.svg()


def _numbers(comparison: Comparison, described: dict[str, conditions.Described], words: Sentences) -> Iterator[Element]:
    def cells(one: Report | None) -> list[str]:
        if one is None:
            return ["0", "–", "–"]
        edges = one["interval"]
        return [str(one["n"]), number(one["mean"]), " to ".join(map(number, edges)) if edges else "–"]

    shown = [one for one in comparison.results if one.channel == ALL or one.claimed]
    if shown:
        paired = comparison.kind == "conditions"
        header = [
            "measure",
            "electrode",
            *["a − b"] * paired,
            "n",
            "effect",
            "95% interval",
            "size",
            "p",
            "corrected p",
            "claimed",
        ]
        rows = (
            [
                *(one.measure, one.channel, *[f"{one.a} − {one.b}"] * paired, one.test.n, number(one.test.estimate)),
                *(f"{number(one.test.low)} to {number(one.test.high)}", number(one.test.effect_size)),
                *(p_value(p).removeprefix("= ") for p in (one.test.p, one.p_corrected)),
                "yes" if one.claimed else "no, order" if one.withheld else "no",
            ]
            for one in shown[:_MOST_LISTED]
        )
        yield table(header, rows)
        if len(comparison.results) > len(shown[:_MOST_LISTED]):
            yield tag(
                "p", f"--results gives all {len(comparison.results):,} tests, with each electrode’s.", class_="note"
            )
    means = [
        [f"{measure}, {_unit(comparison, measure, words)}".rstrip(", "), name, *cells(one.measures.get(measure))]
        for measure in words.measures
        if any(measure in one.measures for one in described.values())
        for name, one in list(described.items())[: 2 * MOST_DRAWN]
    ]
    if means:
        yield table(["measure", "condition", comparison.over, "mean", "95% interval"], means)
    if len(described) > 2 * MOST_DRAWN:
        yield tag("p", f"These are the first {2 * MOST_DRAWN} conditions. --json gives all.", class_="note")
