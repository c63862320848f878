"""What was found, as the JSON of `analyse`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from affectlsl.data.levels import credit
from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.measures import MEASURE_CHANNELS
from affectlsl.errors import AffectError

from ..pipeline import Pipeline
from .conditions import by_rating, find_conditions, person_of
from .inputs import Source
from ..study.reliance import ARTEFACTS, artefact_warning, mean_pattern, rival_artefacts
from .session import Session
from .statistics import Report, compare, mean_of_known
from .words import cautions, findings

Results = Sequence[tuple[Source, Session | AffectError]]


def summarise(results: Results, pipeline: Pipeline, warnings: Sequence[str]) -> Report:
    sessions = [result for _, result in results if isinstance(result, Session)]
    patterns = {name: [s.patterns[name] for s in sessions if name in s.patterns] for name in DIMENSIONS}
    summary = {
        "pipeline": pipeline.name,
        "seconds": round(sum(session.seconds for session in sessions), 3),
        "windows": sum(len(session.usable) for session in sessions),
        "usable": round(float(np.concatenate([session.usable for session in sessions]).mean()), 4),
        "files": [
            _describe(result) if isinstance(result, Session) else {"file": source.name, "error": str(result)}
            for source, result in results
        ],
        "comparisons": compare(find_conditions(sessions), MEASURE_CHANNELS),
        "reliance": {name: mean_pattern(found) if found else None for name, found in patterns.items()},
        "artefacts": list(_artefacts(sessions)),
        "warnings": list(warnings),
    }
    return summary | {"findings": list(findings(summary)), "cautions": list(cautions(summary))}


def _describe(session: Session) -> Report:
    measures = np.column_stack(list(session.measures.values()))
    electrodes = zip(session.signal.channels, session.electrodes, strict=False)
    return {
        "file": session.source.name,
        "error": None,
        "format": session.format,
        "started": session.started and session.started.isoformat(timespec="seconds"),
        "simulated": session.simulated,
        "channels": list(session.signal.channels),
        "rate": session.signal.rate,
        "seconds": round(session.seconds, 3),
        "windows": len(session.usable),
        "usable": round(float(session.usable.mean()), 4),
        "electrodes": {label: asdict(one) | {"grade": one.grade, "advice": one.advice} for label, one in electrodes},
        "measures": {
            name: None if np.isnan(mean) else mean
            for name, mean in zip(MEASURE_CHANNELS, mean_of_known(measures).tolist(), strict=True)
        },
        "trials": len(session.trials),
        "ratings": len(session.rated),
        **session.verdicts,
        "learned_before": session.learned_before,
        "warnings": session.warnings,
    }


def _artefacts(sessions: Sequence[Session]) -> Iterator[Report]:
    """Within each person. The model's accuracy is that of the predictions in the table, made before each rating."""
    people = defaultdict(list)
    for session in sessions:
        people[person_of(session) or session.source.name].append(session)
    for who, own in people.items():
        for dimension in DIMENSIONS:
            trials = [
                [
                    level == "high",
                    *mean_of_known(np.column_stack([s.columns[n][rows] for n in (dimension, *ARTEFACTS)])),
                ]
                for s in own
                for level, rows in by_rating(s, dimension)
            ]
            if not trials:
                continue
            sides, said, *means = np.array(trials).T
            high, took_a_side = sides == 1, said != 0.5
            scored = [credit(side, said[took_a_side & (high == side)]) for side in (False, True)]
            accuracy = float(np.mean([right.mean() for right in scored])) if all(map(len, scored)) else None
            if rivals := rival_artefacts(high, dict(zip(ARTEFACTS, means, strict=True)), accuracy or 0.5):
                text = f"{who}: " * (len(people) > 1) + artefact_warning(dimension, rivals, accuracy)
                yield {"who": who, "dimension": dimension, "model": accuracy, "alone": rivals, "text": text}
