"""The evaluator cannot fool its user."""

import numpy as np
import pytest

from affectlsl.data.markers import Event
from affectlsl.notices import Notices
from affectlsl.processors.datasets import Person, Reading, open_inputs
from affectlsl.processors.datasets.people import Segment, baseline_events, trial_events
from affectlsl.processors.evaluation import evaluate
from affectlsl.processors.evaluation.extraction import extract
from affectlsl.processors.evaluation.folds import folds_of
from affectlsl.processors.evaluation.protocols import Protocol
from affectlsl.processors.evaluation.running import run_protocols
from affectlsl.processors.evaluation.summary import summarise
from affectlsl.processors.pipeline import load_pipeline, presets
from affectlsl.processors.workers import Workers
from support.methods import small, with_needs
from support.studies import read_rows, session_of, write_table

TRIALS = 6
LAST = TRIALS - 1
# For each protocol: the fold that predicts the first person's last trial, and the ratings that it may not see.
HIDDEN = {
    "delayed": (0, lambda person, trial: trial == LAST),
    "trial": (LAST, lambda person, trial: trial == LAST),
    "person": (0, lambda person, trial: person == 0),
    "stimulus": (LAST, lambda person, trial: trial == LAST),
    "person-stimulus": (LAST, lambda person, trial: person == 0 or trial == LAST),
}


def person_with(seed, flipped):
    session, events = session_of(seed), baseline_events(0, 2)
    for trial in range(TRIALS):
        start, high = 8 * trial + 2, float(trial % 2 != flipped(seed, trial))
        events += trial_events(None, f"clip{trial}", start, start + 3)
        events.append(Event("rating", start + 3, valence=high, arousal=1 - high))
    length = (8 * LAST + 5) * 128
    segment = Segment("take", session.signal, session.samples[:length], np.arange(length) / 128, events)
    return Person(f"p{seed}", (lambda _: iter([segment]),))


def last_trial(pipeline, people, protocol, fold):
    protocol = Protocol.named(protocol)
    group = people if protocol.across_people else people[:1]
    answers = list(folds_of(protocol, group))[fold](pipeline, group, Notices())[0]
    return answers.said[people[0].labels.window_trials[answers.rows] == LAST]


@pytest.mark.parametrize("preset", list(map(with_needs, presets())))
def test_the_ratings_of_the_predicted_trials_change_no_prediction(preset):
    pipeline = small(load_pipeline(preset))
    true = [extract(person_with(seed, lambda *_: False), pipeline) for seed in range(2)]
    for protocol, (fold, hidden) in HIDDEN.items():
        count = 2 if Protocol.named(protocol).across_people else 1
        flipped = [extract(person_with(seed, hidden), pipeline) for seed in range(count)]
        assert not np.array_equal(true[0].labels.values, flipped[0].labels.values, equal_nan=True)
        before, after = (last_trial(pipeline, people, protocol, fold) for people in (true, flipped))
        assert (before != 0.5).any(), protocol
        assert np.array_equal(before, after), protocol


@pytest.mark.parametrize("protocol", ["immediate", "shuffled", "shuffled-immediate"])
def test_the_same_check_catches_each_leaking_protocol(protocol):
    pipeline = load_pipeline("moontaha-lr")
    true, flipped = ([extract(person_with(0, f), pipeline)] for f in (lambda *_: False, HIDDEN["trial"][1]))
    folds = range(len(list(folds_of(Protocol.named(protocol), true))))
    before, after = (np.vstack([last_trial(pipeline, p, protocol, fold) for fold in folds]) for p in (true, flipped))
    assert before.shape == (3, 2) and not np.array_equal(before, after)


def test_random_labels_score_high_only_when_shuffled(data, tmp_path):
    folder, random = data / "studies" / "epoc-self-rated", np.random.default_rng(0)
    protocols = [Protocol.named(name) for name in ("shuffled", "delayed", "trial", "person")]
    results = {protocol.name: [] for protocol in protocols}
    for _ in range(2):
        # The two dimensions are learned apart, so each is a draw of its own.
        rows = [
            row | {"file": folder / row["file"], "valence": random.choice([1, 9]), "arousal": random.choice([1, 9])}
            for row in read_rows(folder / "trials.csv")[:36]
        ]
        people, _ = open_inputs(write_table(tmp_path / "random.csv", rows), Reading())
        study, found = run_protocols(people, [load_pipeline("bajada-svm")], protocols, Workers(1, None))
        for protocol in protocols:
            results[protocol.name] += summarise(study, ["svm"], protocol, found[protocol])["results"].values()
    means = {name: np.mean([result["balanced_accuracy"] for result in draws]) for name, draws in results.items()}
    assert means.pop("shuffled") > 0.72
    assert max(means.values()) < 0.56, means
    assert all(result["verdict"].startswith("Leaking") for result in results.pop("shuffled"))
    for result in (result for draws in results.values() for result in draws):
        low, high = result["ci95"]
        assert low < 0.5 and high - low > 0.15 and not result["verdict"].startswith("Better")


def test_the_windows_and_the_baseline_are_those_of_an_independent_script(data):
    arousal = evaluate(data / "studies" / "epoc-self-rated").summary["results"]["arousal"]
    assert arousal["windows"] == 780
    assert arousal["baselines"]["last_rating"] == pytest.approx(0.42, abs=0.01)
