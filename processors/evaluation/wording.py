"""The JSON report's figures as the cells and lines that the terminal and the page share."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from affectlsl.data.targets import NUMBER

from .summary import Report


def pipelines_in(summary: Report) -> list[Report]:
    """Each pipeline's `pipeline` and `results`, whether there is one or several."""
    reports: list[Report] = summary.get("pipelines", [summary])
    return reports


def rated_targets(summary: Report) -> list[str]:
    return [target for target in summary["results"] if target not in summary["unrated"]]


def closing_lines(summary: Report) -> list[str]:
    unrated = [f"Nobody rated {' or '.join(summary['unrated'])}."] if summary["unrated"] else []
    return [*unrated, *filter(None, [summary["naming"]])]


def score_of(entry: Mapping[str, object]) -> float | None:
    value = entry.get("r", entry.get("balanced_accuracy"))
    return value if isinstance(value, float) else None


def measure_of(result: Report) -> str:
    return "correlation (r)" if result["kind"] == NUMBER else "balanced accuracy"


def chance_text(result: Report) -> str:
    return f"{result['within_person']['chance']:.2f}".removesuffix("0").removesuffix(".0")


def chance_sentence(result: Report) -> str:
    fewer = result["within_person"]["chance"] > 1 / len(result.get("classes", "?")) + 1e-9
    return f"Chance is {chance_text(result)}{', since not every class was scored for everyone' if fewer else ''}."


def score_cells(result: Report) -> dict[str, str]:
    """A row, by its columns' headings."""
    others = {"mean error": "mae"} if result["kind"] == NUMBER else {"F1": "f1", "Brier": "brier"}
    return {
        "within person (95%)": score_text(result["within_person"]),
        "people": str(result["within_person"]["people"]),
        "pooled (95%)": score_text(result),
        **baseline_cells(result, result),
        "good windows": figure(score_of(result["good_windows"])),
        **{heading: figure(result[key]) for heading, key in others.items()},
        "windows": str(result["windows"]),
        "trials": str(result["trials"]),
    }


def baseline_cells(entry: Report, result: Report) -> dict[str, str]:
    usual, baselines = "mean rating" if result["kind"] == NUMBER else "majority", entry["baselines"]
    return {usual: figure(baselines["majority"]), "last rating": figure(baselines["last_rating"])}


def comparison_lines(summary: Report, target: str) -> list[str]:
    comparison = summary.get("comparison", {}).get(target)
    if not comparison:
        return []
    test, lines = comparison["kruskal_wallis"], []
    for pair in comparison["pairs"]:
        if found := pair["within_person"]:
            difference = with_interval(found["difference"], found["ci95"], "+")
            lines.append(f"{pair['verdict']} Difference within person: {difference}, paired over {pair['over']}.")
        else:
            lines.append(pair["verdict"])
    return [*lines, f"Kruskal–Wallis over {test['over']}: H = {test['statistic']:.2f}, p = {test['p']:.3g}."]


def left_out_lines(result: Report) -> list[str]:
    names = defaultdict(list)
    for entry in result["left_out"]:
        names[entry["reason"]].append(entry["person"])
    return [f"Left out within person, as {reason}: {', '.join(people)}." for reason, people in names.items()]


def score_text(score: Report) -> str:
    value = score_of(score)
    return "–" if value is None else with_interval(value, score["ci95"])


def with_interval(value: float, interval: Sequence[float], sign: str = "") -> str:
    joint = " to " if sign or interval[0] < 0 else "–"
    return f"{value:{sign}.2f} ({interval[0]:{sign}.2f}{joint}{interval[1]:{sign}.2f})"


def figure(value: float | None) -> str:
    return "–" if value is None else f"{value:.2f}"
