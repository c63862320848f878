"""The JSON report: each score with its interval, its baselines and a plain sentence."""

import json
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from affectlsl import __version__
from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.targets import NUMBER, Target

from .chance import ChanceTest, against_chance
from .comparison import kruskal_wallis, paired_test
from .intervals import Resampling
from .protocols import LEAK_WARNING, Protocol
from .roster import Roster
from .running import Results
from .scored import Scored
from .scores import accuracies, errors, score, score_name, trial_count, usual_measures
from .verdicts import BASELINES, left_out, pair_verdict, verdict, why_not_scored

Report = dict[str, Any]


def summarise(study: Roster, names: Sequence[str], protocol: Protocol, results: Results) -> Report:
    """The first pipeline's results are at the top. With several, `pipelines` holds each one's."""
    warnings = [LEAK_WARNING] * protocol.leaking + study.warnings + list(dict.fromkeys(study.fold_warnings[protocol]))
    reports: list[Report] = [{"pipeline": name, "results": {}} for name in names]
    comparison: Report = {}
    for target in sorted(results, key=lambda name: (not study.is_rated(name), name in DIMENSIONS)):
        every = results[target]
        resampling = Resampling(every[0]) if all(scored.varies for scored in every) else None
        if resampling is None and (study.is_rated(target) or target not in DIMENSIONS):
            warnings.append(f"{titled(target)} cannot be scored: {why_not_scored(study, protocol, every)}")
        for index, (report, scored) in enumerate(zip(reports, every, strict=True)):
            fits = [fit[target] for fit in study.fits.get((protocol, index), []) if fit.get(target)]
            report["results"][target] = resampling and _result(scored, resampling, protocol, study) | _choices(fits)
        if len(names) > 1:
            comparison[target] = resampling and _comparison(names, every, resampling)
    return {
        "pipeline": names[0],
        "protocol": protocol.name,
        "leaking": protocol.leaking,
        "across_people": protocol.across_people,
        "delay": protocol.delay,
        "free_running": protocol.free_running,
        "model": protocol.model and str(protocol.model.path),
        "results": reports[0]["results"],
        **({"pipelines": reports, "comparison": comparison} if comparison else {}),
        "unrated": [target for target in results if not study.is_rated(target)],
        "naming": study.naming,
        "warnings": warnings,
        "version": __version__,
    }


def titled(target: str) -> str:
    """A user's name keeps its spelling."""
    return target.capitalize() if target in DIMENSIONS else f"'{target}'"


def described(target: Target) -> Report:
    scale = {"range": [target.low, target.high]} if target.kind == NUMBER else {}
    return {"kind": target.kind, **scale, **({"classes": list(target.classes)} if target.classes else {})}


def _result(scored: Scored, resampling: Resampling, protocol: Protocol, study: Roster) -> Report:
    good = scored.take(scored.good)
    within, test = resampling.within_person(scored), against_chance(scored, protocol)
    if study.shares_eeg and not protocol.leaking:
        test = ChanceTest(1.0, "shared")
    versus = {name: resampling.difference(scored, scored.said, scored, getattr(scored, name)) for name in BASELINES}
    measures = errors if scored.is_number else accuracies
    people = [{"person": study.people[n], **_counts(mine), **measures(mine)} for n, mine in scored.by_person.items()]
    return {
        **described(scored.target),
        "within_person": within,
        "p": test.p,
        "better_than_chance": test.better_than_chance,
        "verdict": verdict(test, within, versus),
        "left_out": left_out(study, scored, protocol),
        **_counts(scored),
        "people": len(people),
        "ci95": resampling.interval(scored, scored.said),
        **usual_measures(scored),
        **({} if scored.is_number else {"mean_macro_f1": float(np.mean([person["macro_f1"] for person in people]))}),
        "versus": versus,
        "good_windows": {"windows": len(good), score_name(scored): score(good)},
        "per_person": people,
    }


def _choices(fits: Sequence[Report]) -> Report:
    """How often each feature was selected and each setting of a grid was chosen, the commonest first."""
    selections = [fit["features"] for fit in fits if fit.get("features")]
    first = Counter(features[0] for features in selections)
    chosen = Counter(name for features in selections for name in features)
    grids = Counter(json.dumps(fit["parameters"], sort_keys=True) for fit in fits if fit.get("parameters"))
    found = {
        "features": [{"feature": name, "fits": count, "first": first[name]} for name, count in chosen.most_common()],
        "parameters": [{"values": json.loads(values), "fits": count} for values, count in grids.most_common()],
    }
    return {"chosen": {"fits": len(fits), **found}} if chosen or grids else {}


def _counts(scored: Scored) -> Report:
    return {
        "windows": len(scored),
        "trials": trial_count(scored),
        score_name(scored): score(scored),
        "baselines": {name: score(scored, getattr(scored, name)) for name in BASELINES},
    }


def _comparison(names: Sequence[str], every: Sequence[Scored], resampling: Resampling) -> Report:
    pairs = []
    for (first, one), (second, other) in combinations(zip(names, every, strict=True), 2):
        test, pooled = paired_test(one, other), resampling.difference(one, one.said, other, other.said)
        sentence = pair_verdict(first, second, test["within_person"], test["p"])
        pairs.append({"first": first, "second": second, **pooled, **test, "verdict": sentence})
    return {"pairs": pairs, "kruskal_wallis": kruskal_wallis(every)}
