"""Named classes and numbers, offline."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from affectlsl.data.targets import parse_target
from affectlsl.errors import InputError
from affectlsl.processors import evaluate, load_model, load_pipeline, train
from affectlsl.processors.evaluation.chance import against_chance
from affectlsl.processors.evaluation.comparison import paired_test
from affectlsl.processors.evaluation.intervals import Resampling
from affectlsl.processors.evaluation.protocols import MEANINGS, Protocol
from affectlsl.processors.evaluation.scored import Scored
from affectlsl.processors.evaluation.scores import chance_within
from support.sessions import Session
from support.studies import session_of, write_table

NULLS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "evaluate_nulls.py"))
STATES, TRIALS, BOTH = ("none", "some", "much"), 24, ["state", "level"]


def write_person(folder, seed):
    """Noise with 0, 10 or 20 µV of alpha in trials of 2 s, and the rows that say which."""
    random, signal = np.random.default_rng(seed), session_of(0).signal
    levels, times = random.permutation(TRIALS) % 3, np.arange(TRIALS * 256) / 128
    samples = (
        random.normal(0, 10, (len(times), 4)) + (np.repeat(10 * levels, 256) * np.sin(20 * np.pi * times))[:, None]
    )
    Session(signal, samples, times, [(0.0, "hello")]).write_xdf(folder / f"p{seed}.xdf")
    where = {"file": folder / f"p{seed}.xdf", "person": f"p{seed}", "duration": 2}
    return [
        where | {"onset": 2 * n, "stimulus": f"s{n % 4}", "State": STATES[x], "level": 10 * x}
        for n, x in enumerate(levels)
    ]


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("targets")
    return [row for seed in range(3) for row in write_person(folder, seed)]


@pytest.fixture
def table(rows, tmp_path):
    return write_table(tmp_path / "t.csv", rows[: 2 * TRIALS])


def test_classes_and_numbers_are_found_scored_and_written_in_the_users_terms(table):
    outcome = evaluate(table, targets=BOTH)
    results = outcome.summary["results"]
    assert list(results) == [*BOTH, "valence", "arousal"] and outcome.summary["unrated"] == ["valence", "arousal"]
    assert results["state"]["classes"] == sorted(STATES) and results["level"]["range"] == [0, 20]
    assert results["state"]["better_than_chance"] and results["level"]["better_than_chance"]
    state, level = ([row for row in outcome.predictions() if row["dimension"] == name] for name in BOTH)
    truth, said = ([row[key] for row in state] for key in ("truth", "predicted"))
    assert results["state"]["balanced_accuracy"] == pytest.approx(metrics.balanced_accuracy_score(truth, said))
    assert results["state"]["confusion"] == metrics.confusion_matrix(truth, said).tolist()
    for person in results["level"]["per_person"]:
        pairs = [(row["truth"], row["predicted"]) for row in level if row["person"] == person["person"]]
        assert person["r"] == pytest.approx(np.corrcoef(np.transpose(pairs))[0, 1])
    each, trials = ([person[key] for person in results["level"]["per_person"]] for key in ("r", "trials"))
    assert results["level"]["within_person"]["r"] == pytest.approx(np.average(each, weights=trials))


@pytest.mark.slow
@pytest.mark.parametrize("protocol", [name for name in MEANINGS if name != "frozen"])
def test_every_protocol_scores_both_kinds(table, protocol):
    summary = evaluate(table, protocol=protocol, targets=BOTH).summary
    state, level = (summary["results"][name] for name in BOTH)
    # `immediate` hears of no trial, so the default's smoothing blurs these short ones.
    least = (1 / 3, 0) if protocol == "immediate" else (0.5, 0.5)
    assert state["within_person"]["balanced_accuracy"] > least[0] and level["within_person"]["r"] > least[1]
    assert state["better_than_chance"] == level["better_than_chance"] == (not summary["leaking"])


@pytest.mark.parametrize("protocol, hidden", [("delayed", [23]), ("trial", [5]), ("person", range(TRIALS))])
def test_a_trials_own_column_changes_nothing_in_its_prediction(rows, tmp_path, protocol, hidden):
    count = TRIALS * (1 + (protocol == "person"))
    changed = [row | {"State": "other", "level": 7} if n in hidden else row for n, row in enumerate(rows)]
    said = []
    for own in (rows, changed):
        table = write_table(tmp_path / "t.csv", own[:count])
        found = evaluate(table, protocol=protocol, targets=["state=none,some,much,other", "level=0..20"]).predictions()
        said.append(
            [(r["probability"], r["predicted"]) for r in found if r["person"] == "p0" and int(r["trial"]) - 1 in hidden]
        )
    assert said[0] == said[1] and len(said[0]) == 4 * len(hidden)


def test_a_model_remembers_its_targets_and_an_estimator_needs_no_file(rows, table, tmp_path):
    assert train(table, tmp_path / "m", targets=BOTH)["windows"]["state"] == dict.fromkeys(STATES, 32)
    assert [str(t) for t in load_model(tmp_path / "m").pipeline.targets] == ["state=much,none,some", "level=0..20"]
    new = write_table(tmp_path / "new.csv", rows[-TRIALS:])
    assert all(evaluate(new, model=tmp_path / "m").summary["results"][name]["better_than_chance"] for name in BOTH)
    with pytest.raises(InputError, match="has not learned 'pain'"):
        evaluate(new, model=tmp_path / "m", targets="pain=0..10")
    estimator = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.3)
    assert evaluate(table, estimator, "person", targets="state").summary["results"]["state"]["accuracy"] > 0.7
    assert train(table, tmp_path / "own", estimator, targets="state")["trials"] == 2 * TRIALS


def test_a_missing_target_is_refused_with_the_columns_that_there_are(table):
    with pytest.raises(InputError, match=r"--target State\. The trials have State and level"):
        evaluate(table)
    with pytest.raises(InputError, match="Did you mean 'level'"):
        evaluate(table, targets="levl")


@pytest.mark.slow
def test_the_report_leads_with_what_was_rated_and_counts_what_was_scored(table, tmp_path):
    state = evaluate(table, targets=BOTH, report=tmp_path / "r.html").summary["results"]["state"]
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.index("<h2>") == page.index("<h2>state") and "<h2>Valence" not in page
    assert "Confusion matrix of state" in page and "Scatter plot of level" in page
    assert state["trials"] < 2 * TRIALS and f"in {state['trials']} trials of 2 people" in page


def scored(target, truth, said):
    """From (people, trials) ratings."""
    people, trials = np.indices(truth.shape).reshape(2, -1)
    said, target = said.reshape(len(people), *said.shape[2:]), parse_target(target)
    last = np.roll(np.eye(3)[truth.ravel()] if target.classes else truth.ravel(), 1, axis=0)
    return Scored(people, trials, trials * 1.0, truth.ravel() * 1.0, said, people >= 0, last, last, target)


def test_someone_who_rated_two_of_three_classes_has_a_chance_of_a_half():
    truth = np.array([[0, 1, 2] * 2, [0, 1] * 3])
    assert chance_within(scored("s=a,b,c", truth, np.eye(3)[truth])) == pytest.approx((1 / 3 + 1 / 2) / 2)


def test_three_blocks_or_a_steady_rise_prove_nothing_however_well_they_are_predicted():
    blocks, rise = np.arange(60)[None] // 20, np.linspace(0, 1, 60)[None]
    for table in (scored("s=a,b,c", blocks, np.eye(3)[blocks]), scored("x=0..1", rise, rise)):
        assert against_chance(table, Protocol("frozen", False)).obstacle == "too few"


def test_a_comparisons_interval_excludes_zero_exactly_when_its_test_says_so():
    random, found = np.random.default_rng(0), set()
    for people, trials in [(1, 8), (1, 30), (4, 6), (6, 6), (9, 10)] * 4:
        truth = random.random((people, trials))
        test = paired_test(*(scored("x=0..1", truth, truth + random.normal(0, s, truth.shape)) for s in (0.2, 0.6)))
        low, high = test["within_person"]["ci95"]
        found.add((test["p"] < 0.05, low > 0 or high < 0))
    assert found == {(True, True), (False, False)}


@pytest.mark.slow
@pytest.mark.parametrize("people, trials", [(1, 12), (1, 40), (6, 10)])
def test_intervals_of_r_hold_the_truth(people, trials):
    random, held = np.random.default_rng(0), 0
    for _ in range(100):
        truth, noise = random.normal(size=(2, people, trials))
        table = scored("x=0..1", truth, 0.4 * truth + np.sqrt(1 - 0.4**2) * noise)
        low, high = Resampling(table).within_person(table)["ci95"]
        held += low <= 0.4 <= high
    assert held >= 90


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["classes", "number"])
def test_real_eeg_with_unrelated_targets_is_rarely_better_than_chance(data, kind):
    pipeline, random = load_pipeline().with_flags(targets=NULLS["TARGETS"][kind]), np.random.default_rng(0)
    study, design = NULLS["read_study"](data / "studies" / "lab-arithmetic", pipeline, people=6), NULLS["Design"]
    designs = (design("delayed", 1, 30, free_running=True), design("delayed", 3, 10), design("person", 6, 6)) * 2
    ways = NULLS["RATINGS"][kind].values()
    assert np.mean([NULLS["claims"](study, pipeline, one, way, random) for one in designs for way in ways]) <= 0.05
