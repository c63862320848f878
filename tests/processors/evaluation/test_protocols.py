import json
from dataclasses import replace

import numpy as np
import pytest

from affectlsl.eeg.montage import CROWN
from affectlsl.errors import InputError
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.engine.model_file import load_model
from affectlsl.processors.evaluation import Reading, evaluate, train
from affectlsl.processors.pipeline import load_pipeline
from support.sessions import Session, simulated_session
from support.studies import session_of, write_study, write_table


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return write_table(folder / "trials.csv", write_study(folder))


def arousal_of(outcome):
    return {(r["person"], r["time"]): r["probability"] for r in outcome.predictions() if r["dimension"] == "arousal"}


@pytest.mark.parametrize("preset, hop", [("default", None), ("default", 0.25), ("bajada-svm", None)])
def test_delayed_gives_what_the_engine_gives_live(study, preset, hop):
    session, pipeline = session_of(0), load_pipeline(preset).with_window(hop=hop)
    live = {
        round(p.time, 6): p
        for p in Engine(pipeline, session.signal).run(session.samples, session.times, session.events)
    }
    outcome = evaluate(study.parent / "p0.xdf", pipeline)
    rows = list(outcome.predictions())
    assert len(rows) > 60
    assert all(row["probability"] == getattr(live[row["time"]], row["dimension"]) for row in rows)
    # The first two trials differ in valence alone, and the third brings the other arousal.
    first = {name: min(int(r["trial"]) for r in rows if r["dimension"] == name) for name in ("valence", "arousal")}
    assert sorted(first.values()) == [3, 4]


def test_a_delay_holds_ratings_back_as_if_they_were_sent_later(study, tmp_path):
    session = session_of(0)
    late = [(time + 9 * ("rating" in text), text) for time, text in session.markers]
    replace(session, markers=sorted(late)).write_xdf(tmp_path / "p0.xdf")
    delayed, prompt = (arousal_of(evaluate(study.parent / "p0.xdf", delay=delay)) for delay in (9, 0))
    assert delayed == arousal_of(evaluate(tmp_path / "p0.xdf"))
    assert len(delayed) == len(prompt) - 6


@pytest.mark.parametrize(
    "protocol, across",
    [("trial", None), ("person", None), ("stimulus", True), ("stimulus", False), ("person-stimulus", None)],
)
def test_honest_protocols_find_a_real_effect_in_every_window(study, protocol, across):
    summary = evaluate(study, protocol=protocol, across_people=across).summary
    arousal = summary["results"]["arousal"]
    assert (arousal["windows"], arousal["trials"], arousal["people"], summary["leaking"]) == (144, 24, 3, False)
    assert 0.5 < arousal["ci95"][0] <= arousal["balanced_accuracy"] <= arousal["ci95"][1] <= 1
    assert arousal["verdict"].startswith("Better than chance")
    assert any("simulated" in text for text in summary["warnings"])


def test_immediate_counts_its_delay_in_windows_and_shows_what_the_last_rating_achieves(study):
    prompt, late = (evaluate(study.parent / "p0.xdf", protocol="immediate", delay=d).summary for d in (0, 10))
    assert prompt["leaking"] and "LEAKING" in prompt["warnings"][0]
    assert late["results"]["arousal"]["windows"] == prompt["results"]["arousal"]["windows"] - 10
    assert prompt["results"]["arousal"]["baselines"]["last_rating"] > 0.85
    pooled = evaluate(study, protocol="immediate", across_people=True).summary["results"]["arousal"]
    assert pooled["windows"] == 96 + prompt["results"]["arousal"]["windows"]


def test_poor_windows_are_scored_and_the_good_ones_reported_beside_them(tmp_path):
    session = session_of(0)
    flat = np.where((session.times >= 1058)[:, None], 0.0, session.samples)
    arousal = evaluate(replace(session, samples=flat).write_xdf(tmp_path / "a.xdf")).summary["results"]["arousal"]
    assert arousal["windows"] == 6 * arousal["trials"] == arousal["good_windows"]["windows"] + 6


def test_five_trials_prove_nothing_however_well_they_go(study, tmp_path):
    results = evaluate(study.parent / "p0.xdf").summary["results"].values()
    five = min(results, key=lambda result: result["trials"])
    assert five["trials"] == 5 and five["balanced_accuracy"] > 0.85
    assert five["verdict"].startswith("No proof of skill") and "so few trials" in five["verdict"]
    many = evaluate(session_of(0, 24).write_xdf(tmp_path / "long.xdf")).summary["results"]["arousal"]
    assert many["better_than_chance"] and many["verdict"].startswith("Better than chance")


def test_ratings_within_a_trial_are_held_out_with_it(tmp_path):
    session, markers = session_of(0), []
    for trial, start in enumerate((1000, 1016, 1032, 1048)):
        markers += [(start, f"trial_start trial=t{trial}"), (start + 16, "trial_end")]
        markers += [(start + 16, f"rating arousal={n} start={start + 8 * n} end={start + 8 * n + 8}") for n in (0, 1)]
    outcome = evaluate(replace(session, markers=markers).write_xdf(tmp_path / "a.xdf"), protocol="trial")
    assert outcome.summary["results"]["arousal"]["trials"] == 4
    assert [row["truth"] for row in outcome.predictions() if row["trial"] == "t1"] == [0] * 8 + [1] * 8


def test_what_cannot_be_scored_is_null_with_the_reason(study, tmp_path):
    rows = [
        {"file": study.parent / "p0.xdf", "start": 8 * n, "end": 8 * n + 8, "valence": 1, "arousal": n} for n in (0, 1)
    ]
    for protocol, reason in (("delayed", "before which"), ("trial", "training part")):
        summary = evaluate(write_table(tmp_path / "t.csv", rows), protocol=protocol).summary
        assert summary["results"] == {"valence": None, "arousal": None}
        assert "ratings are all high" in summary["warnings"][-2] and reason in summary["warnings"][-1]


def test_impossible_requests_are_refused(study, tmp_path):
    one = study.parent / "p0.xdf"
    crown = simulated_session(18, channels=CROWN, rate=128).write_xdf(tmp_path / "crown.xdf")
    bare = replace(session_of(0), markers=[(1000, "hello")]).write_xdf(tmp_path / "bare.xdf")
    (tmp_path / "empty").mkdir()
    nameless = write_table(tmp_path / "t.csv", [{"file": one, "arousal": 1}])
    for inputs, options, phrase in [
        (one, {"protocol": "persons"}, "Did you mean 'person'"),
        (one, {"protocol": "person"}, "only one"),
        (one, {"protocol": "trial", "delay": 5}, "delayed or immediate"),
        (one, {"across_people": True}, "--across-people"),
        ([one, one], {}, "twice"),
        ([one, crown], {"protocol": "person"}, "CP3"),
        (nameless, {"protocol": "stimulus"}, "no stimulus"),
        (bare, {}, "no rated trial"),
        (tmp_path / "empty", {}, "holds no recording"),
        (one, {"report": crown}, "not a report"),
        (one, {"report": tmp_path / "out.PDF"}, "is a web page"),
    ]:
        with pytest.raises(InputError, match=phrase):
            evaluate(inputs, **options)


def test_people_are_told_by_file_and_channels_by_name(study, tmp_path):
    session = session_of(1)
    turned = Session(
        replace(session.signal, channels=session.signal.channels[::-1]),
        session.samples[:, ::-1],
        session.times,
        session.markers,
    )
    first, second = study.parent / "p0.xdf", study.parent / "p1.xdf"
    expected = arousal_of(evaluate([first, second], protocol="person"))
    assert arousal_of(evaluate([first, turned.write_xdf(tmp_path / "p1.xdf")], protocol="person")) == expected
    runs = [session_of(run).write_xdf(tmp_path / f"sub-P1_run-{run}_eeg.xdf") for run in (1, 2)]
    for outcome in (evaluate(runs), evaluate([first, second], reading=Reading(same_person=True))):
        assert outcome.summary["results"]["arousal"]["people"] == 1
        assert "8#2" in {row["trial"] for row in outcome.predictions()}


def test_pipelines_are_compared_on_the_same_trials(study):
    summary = evaluate(study, ["default", load_pipeline().with_window(3), "default"]).summary
    results = [report["results"]["arousal"] for report in summary["pipelines"]]
    assert [report["pipeline"] for report in summary["pipelines"]] == ["default", "default#2", "default#3"]
    assert len({result["trials"] for result in results}) == 1 and results[0]["windows"] > results[1]["windows"]
    pairs = summary["comparison"]["arousal"]["pairs"]
    assert pairs[0]["difference"] == results[0]["balanced_accuracy"] - results[1]["balanced_accuracy"]
    assert pairs[1]["difference"] == 0 and "not distinguishable" in pairs[1]["verdict"]
    assert summary["comparison"]["arousal"]["kruskal_wallis"]["over"] == "people"
    json.dumps(summary, allow_nan=False)


def test_selection_is_counted_over_the_folds(study):
    pipeline = load_pipeline("bendrich-lda")
    pipeline = pipeline.model_copy(update={"model": pipeline.model.model_copy(update={"select_at_most": 2})})
    chosen = evaluate(study, pipeline, "person").summary["results"]["arousal"]["chosen"]
    assert chosen["fits"] == 3 == sum(entry["first"] for entry in chosen["features"])


@pytest.mark.needs("distributed")
def test_a_dask_cluster_gives_the_same_results(study):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=2, **options, **quiet) as cluster:
        for protocol in ("delayed", "person"):
            here, there = (
                evaluate(study, ["default", "moontaha-lr"], protocol, scheduler=address)
                for address in (None, cluster.scheduler_address)
            )
            assert here.summary == there.summary and list(here.predictions()) == list(there.predictions())
        assert all(worker.state.executed_count for worker in cluster.workers.values())
        with pytest.raises(InputError, match=r"no such EEG|no EEG"):
            evaluate(study, reading=Reading(eeg="Absent"), scheduler=cluster.scheduler_address)


def test_a_trained_model_predicts_a_new_person_and_starts_with_no_skill_claimed(study, tmp_path):
    summary = train(study, tmp_path / "m")
    assert (summary["people"], summary["trials"]) == (3, 24)
    session, engine = session_of(3), load_model(tmp_path / "m").engine()
    predictions = engine.run(session.samples, session.times)
    assert {p.arousal_skill for p in predictions} == {0.5} and engine.predictor.scores["arousal"].trials_scored == 0
    ratings = [event.arousal >= 0.5 for event in session.events if event.kind == "rating"]
    assert np.mean([(predictions[8 * n + 7].arousal > 0.5) == high for n, high in enumerate(ratings)]) > 0.8


def test_training_shuffles_repeatably_and_numbers_the_people(study, tmp_path):
    def history(inputs):
        train(inputs, tmp_path / "m", "moontaha-lr")
        return load_model(tmp_path / "m").engine().predictor.learner.model.history[0]

    many, again, one = history(study), history(study), history(study.parent / "p0.xdf")
    assert np.array_equal(many.features, again.features) and (np.diff(many.trials) < 0).mean() > 0.3
    assert set(many.people) == {1, 2, 3} and set(one.people) == {0}
    assert np.array_equal(many.trials // 8 + 1, many.people)
