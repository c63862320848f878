"""The real studies with arousal, each read once, and a pipeline's score within person on them."""

import functools
import os
import tempfile
from pathlib import Path

from accuracy import TWO_CONDITIONS, write_table

from affectlsl.notices import Notices
from affectlsl.processors.datasets import Person, Reading, open_inputs
from affectlsl.processors.evaluation.extraction import extract
from affectlsl.processors.evaluation.protocols import Protocol
from affectlsl.processors.evaluation.running import answer_protocol
from affectlsl.processors.evaluation.scores import within_person
from affectlsl.processors.pipeline import Part, Pipeline, load_pipeline

STUDIES = Path(os.environ.get("AFFECTLSL_DATA", Path(__file__).parents[3] / "shared/data")).resolve() / "studies"
MANY_TRIALS = ("epoc-self-rated", "muse-rest-or-game")
CASES = [(study, "person") for study in MANY_TRIALS + TWO_CONDITIONS] + [(study, "delayed") for study in MANY_TRIALS]


def changed(**changes):
    return load_pipeline().model_copy(update=changes)


@functools.cache
def people_of(study):
    with tempfile.TemporaryDirectory() as folder:
        write_table(STUDIES / study, Path(folder, "trials.csv"))
        segments = {person.name: list(person.segments(Notices())) for person in open_inputs(folder, Reading())[0]}
    return [Person(name, (lambda _, mine=mine: iter(mine),)) for name, mine in segments.items()]


@functools.lru_cache(maxsize=6)
def extracted(study, settings):
    return [extract(person, Pipeline.model_validate_json(settings)) for person in people_of(study)]


def scores(pipeline, adjust=lambda person: person):
    """For each of `CASES`. `adjust` changes a person's extracted features first."""
    studies = dict.fromkeys(study for study, _ in CASES)
    found = {study: list(map(adjust, extracted(study, pipeline.model_dump_json()))) for study in studies}
    return [within_person(answer_protocol(found[s], pipeline, Protocol.named(p))["arousal"]) for s, p in CASES]


def print_header():
    print("| |", " | ".join(f"{study}, {protocol}" for study, protocol in CASES), "| mean, person |")


def print_row(name, row):
    mean = sum(row[:6]) / 6
    print(f"| {name} |", " | ".join(f"{value:.2f}" for value in row), f"| {mean:.3f} |", flush=True)


def ablations():
    print_header()
    for name, pipeline in {
        "nothing above 30 Hz": changed(features=(Part(part="log-bands", highest=30),)),
        "1–4 Hz alone": changed(
            features=(Part(part="log-bands", highest=4),), model=Part(part="trial-lda", ignore_gain=False)
        ),
        "no smoothing": changed(smoothing=0),
        "gain not ignored": changed(model=Part(part="trial-lda", ignore_gain=False)),
        "diagonal shrinkage": changed(model=Part(part="trial-lda", shrink_to="diagonal")),
        "average reference": changed(filters=(Part(part="average-reference"),)),
    }.items():
        print_row(name, scores(pipeline))
