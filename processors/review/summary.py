"""What was found, as the JSON of `analyse`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from affectlsl import __version__
from affectlsl.data.markers import DIMENSIONS
from affectlsl.data.measures import BANDS
from affectlsl.errors import AffectError

from ..datasets import Found, RecordingFile
from ..study.conditions import describe
from ..study.reliance import ARTEFACTS, artefact_warning, mean_pattern, rival_artefacts
from ..study.results import Comparison
from ..study.statistics import mean_of_known
from ..study.study import Study
from ..study.tables import APP_NOTE, results_table
from ..study.values import ALL
from ..targets.accuracy import balanced_accuracy
from .coverage import between
from .result_words import Sentences
from .running import Job
from .session import AppSession, Report, Session
from .words import cautions, findings

Outcome = Session | AppSession | AffectError
Results = Sequence[tuple[RecordingFile, Outcome]]


def summarise(results: Results, study: Study, job: Job, found: Found) -> Report:
    sessions = [result for _, result in results if isinstance(result, Session)]
    labels = dict.fromkeys([*DIMENSIONS, *(label for session in sessions for label in session.patterns)])
    patterns = {label: [s.patterns[label] for s in sessions if label in s.patterns] for label in labels}
    apart = between([session.coverage for session in sessions]) if job.one_session else 0.0
    possible = sum(_possible(session, job) for session in sessions) + int(apart / job.pipeline.window.hop_seconds)
    calm = np.concatenate([[], *(session.measures["calm"] for session in sessions)])
    last = sorted(sessions, key=lambda s: (s.verdicts_are_live, s.coverage.extent[1]))[-1:]
    table, words = results_table(study), Sentences(study, sessions)
    summary = {
        "version": __version__,
        "pipeline": job.pipeline.name,
        "seconds": round(sum(session.coverage.seconds for session in sessions), 3),
        "missing_seconds": round(sum(session.coverage.missing for session in sessions) + apart, 3),
        "windows": sum(len(session.usable) for session in sessions),
        "usable": round(sum(int(session.usable.sum()) for session in sessions) / max(possible, 1), 4),
        "calm": _known(float(mean_of_known(calm))),
        "verdicts": last[0].verdicts if last and (job.one_session or len(results) == 1) else None,
        "files": [_describe(file, result, job) for file, result in results],
        "naming": "" if job.one_session else found.naming,
        "excluded": study.excluded,
        "comparisons": [_comparison(one, words) for one in study.comparisons],
        "results": [dict(zip(table.header, row, strict=True)) for row in table.rows],
        "reliance": {label: mean_pattern(own) if own else None for label, own in patterns.items()},
        "artefacts": list(_artefacts([session for session in sessions if not session.is_demonstration])),
        "warnings": list(found.warnings),
    }
    return summary | {"findings": list(findings(summary, words)), "cautions": list(cautions(summary, words))}


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value


def _possible(session: Session, job: Job) -> int:
    window = job.pipeline.window
    return session.coverage.possible_windows(len(session.usable), window.seconds, window.hop_seconds, session.skipped)


def _describe(file: RecordingFile, session: Outcome, job: Job) -> Report:
    if isinstance(session, AffectError):
        return {"file": file.name, "error": str(session)}
    named = {"file": file.name, "error": None, "person": file.person, "format": session.format}
    if isinstance(session, AppSession):
        (trial,) = session.trials
        date = trial.origin.started and trial.origin.started.isoformat(timespec="seconds")
        return named | {"source": APP_NOTE, "started": date, "seconds": round(trial.length, 3), "warnings": []}
    electrodes = zip(session.signal.channels, session.electrodes, strict=False)
    return named | {
        "source": "raw EEG",
        "started": session.started and session.started.isoformat(timespec="seconds"),
        "simulated": session.simulated,
        "channels": list(session.signal.channels),
        "rate": session.signal.rate,
        "seconds": round(session.coverage.seconds, 3),
        "missing_seconds": round(session.coverage.missing, 3),
        "windows": len(session.usable),
        "usable": round(int(session.usable.sum()) / _possible(session, job), 4),
        "saw_no_blink": session.saw_no_blink,
        "no_head": session.no_head,
        "electrodes": {label: asdict(one) | {"grade": one.grade, "advice": one.advice} for label, one in electrodes},
        "measures": {name: _known(float(mean_of_known(values))) for name, values in session.measures.items()},
        "triggers": {name: len(rows) for name, rows in session.triggers.items()},
        "trials": sum(epoch.role == "trial" for epoch in session.epochs),
        "ratings": sum(any(t.name in epoch.columns for t in session.targets) for epoch in session.epochs),
        "rated": [target.name for target in session.targets if session.is_rated(target.name)],
        **{name: session.verdicts[name] for name in DIMENSIONS},
        "predicted": session.predicted,
        "verdicts": session.verdicts,
        "verdicts_are_live": session.verdicts_are_live,
        "live_verdicts": session.live_verdicts,
        "learned_before": session.learned_before,
        "warnings": session.warnings,
    }


def _comparison(comparison: Comparison, words: Sentences) -> Report:
    differences = [
        {
            "measure": one.measure,
            "higher": one.a if one.test.estimate > 0 else one.b,
            "lower": one.b if one.test.estimate > 0 else one.a,
            "difference": abs(one.test.estimate),
            "unit": words.unit(one.measure),
            "p": one.p_corrected,
        }
        for one in comparison.results
        if one.claimed and one.channel == ALL and comparison.kind == "conditions"
    ]
    conditions = []
    for name, (count, measures, shares) in describe(comparison).items():
        powers = {band: measures[band] for band in BANDS if band in measures}
        conditions.append({"name": name, "count": count, "measures": measures | shares, "power_db": powers})
    tested = {name for one in comparison.results for name in (one.a, one.b)}
    return {
        "by": comparison.by,
        "kind": comparison.kind,
        "over": comparison.over,
        "conditions": conditions,
        "tested": [name for name in comparison.conditions if name in tested],
        "differences": differences,
        "text": words.verdict(comparison),
    }


def _artefacts(sessions: Sequence[Session]) -> Iterator[Report]:
    """Within each person. The model's accuracy is that of the predictions in the table, made before each rating."""
    people = defaultdict(list)
    for session in sessions:
        people[session.file.person or session.file.name].append(session)
    for who, own in people.items():
        for dimension in DIMENSIONS:
            trials = [
                [level == "high", *(mean_of_known(s.columns[name][rows]) for name in (dimension, *ARTEFACTS))]
                for s in own
                for epoch in s.epochs
                if (level := epoch.level(dimension)) and len(rows := s.windows.inside(epoch))
            ]
            if not trials:
                continue
            sides, said, *means = np.array(trials).T
            high, took_a_side = sides == 1, said != 0.5
            accuracy = _known(balanced_accuracy(high[took_a_side], said[took_a_side]))
            if rivals := rival_artefacts(high, dict(zip(ARTEFACTS, means, strict=True)), accuracy or 0.5):
                text = f"{who}: " * (len(people) > 1) + artefact_warning(dimension, rivals, accuracy)
                yield {"who": who, "dimension": dimension, "model": accuracy, "alone": rivals, "text": text}
