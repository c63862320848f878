import json
from dataclasses import replace

import numpy as np
import pytest

from affectlsl import Event, InputError
from affectlsl.data.markers import parse_marker
from affectlsl.processors import Engine, load_model, load_pipeline, save_model
from affectlsl.processors.engine.status import status_of
from affectlsl.processors.pipeline import presets
from support.sessions import simulated_session, table
from support.targets import STATES, TARGETS, three_levels

PIPELINE = load_pipeline().with_flags(targets=TARGETS)
SESSION, LATER = three_levels(30), three_levels(6, seed=1, origin=1100)


def status(engine):
    return json.loads(json.dumps(status_of(engine, "EEG", True), allow_nan=False))


@pytest.fixture(scope="module")
def proven(tmp_path_factory):
    engine = Engine(PIPELINE, SESSION.signal, source="Ann")
    predictions = SESSION.play(engine)
    save_model(engine, path := tmp_path_factory.mktemp("targets") / "model")
    return predictions, status(engine), path


def test_classes_and_a_number_are_learned_and_claim_nothing_before_proof(proven):
    predictions, report, _ = proven
    first, last, level = predictions[0].targets, predictions[-2].targets, SESSION.levels[-1]
    assert (first["state"].value, first["level"].value) == (None, 5)
    assert last["state"].value == STATES[level] and last["level"].value == pytest.approx(5 * level, abs=2.5)
    assert all(last[name].proven and last[name].skill > 0.7 for name in ("state", "level"))
    for values in (prediction.targets for prediction in predictions):
        assert sum(values["state"].probabilities.values()) == pytest.approx(1)
        assert (values["state"].skill != 1 / 3, values["level"].skill != 0) == (
            values["state"].proven,
            values["level"].proven,
        )
        assert values["valence"].value == 0.5
    state, number = report["targets"].values()
    assert state["counts"] == dict.fromkeys(STATES, 10) and number["range"] == [0, 10]
    assert state["verdict"]["level"] == number["verdict"]["level"] == "skilled"
    assert [report["ratings"][-1][key] for key in ("trial", "outcome", "targets")] == [
        "29",
        "learned",
        ["state", "level"],
    ]


def test_a_trials_columns_teach_as_a_rating_at_its_end_does_and_no_sooner(proven):
    in_columns = three_levels(30, in_columns=True).play(Engine(PIPELINE, SESSION.signal))
    assert [p.answers for p in in_columns] == [p.answers for p in proven[0]]
    engine = Engine(PIPELINE, SESSION.signal)
    engine.run(SESSION.samples[:1000], SESSION.times[:1000], [Event("trial_start", 1000, columns={"state": "low"})])
    assert engine.predictor.learner.ratings_learned == 0


def test_further_targets_leave_valence_and_arousal_as_they_are():
    session = simulated_session()
    events = [
        replace(e, ratings={"state": STATES[n % 3]}) if e.kind == "rating" else e for n, e in enumerate(session.events)
    ]
    plain = Engine(load_pipeline(), session.signal).run(session.samples, session.times, session.events)
    assert np.array_equal(
        table(Engine(PIPELINE, session.signal).run(session.samples, session.times, events)), table(plain)
    )


@pytest.mark.parametrize(
    ("marker", "words", "outcome"),
    [
        ("valence=0.9 arousl=0.8", "Did you mean 'arousal'?", "learned"),
        ("state=mch", "Did you mean 'much'?", "nothing"),
        ("level=11 state=low", "from 0 to 10", "learned"),
        ("pain=3", "declare it with --target", "nothing"),
    ],
)
def test_what_is_not_understood_is_said(marker, words, outcome):
    engine = Engine(PIPELINE, SESSION.signal)
    engine.run(SESSION.samples[:700], SESSION.times[:700], [parse_marker(f"rating {marker} start=1000 end=1003", 1003)])
    (warning,), report = engine.notices.take(), status(engine)
    assert words in warning and warning in report["why"] and report["ratings"][0]["outcome"] == outcome


def test_a_model_remembers_its_targets_and_takes_more(proven):
    saved = load_model(proven[2])
    assert saved.pipeline.targets == PIPELINE.targets and saved.with_flags(targets=["state"]).pipeline == PIPELINE
    more = saved.with_flags(targets=["state=much,low,some", "pain=0..3"])
    assert [p.answers[:-1] for p in LATER.play(more.engine())] == [p.answers for p in LATER.play(saved.engine())]
    for other in ("state=low,some", "level=0..5", "level=a,b"):
        with pytest.raises(InputError, match="has learned"):
            saved.with_flags(targets=[other])


@pytest.mark.parametrize(("headset", "kept"), [("Ann", True), ("Ben", False), (None, False)])
def test_proof_stays_with_the_headset(proven, headset, kept):
    engine = load_model(proven[2]).engine(headset=headset)
    state = engine.push(LATER.samples[:128], LATER.times[:128])[0].targets["state"]
    assert (state.proven, state.skill > 1 / 3, state.value) == (kept, kept, STATES[LATER.levels[0]])
    report = status(engine)["targets"]["state"]
    assert report["verdict"]["level"] == ("skilled" if kept else "untested")
    assert (report["scored"] == 0) == (headset == "Ben")


def test_a_pipeline_file_holds_targets(tmp_path):
    path = tmp_path / "p.toml"
    path.write_text(
        'extends = "default"\n[targets]\nstate = ["low", "some", "much"]\nlevel = "0..10"', encoding="utf-8"
    )
    assert load_pipeline(path).targets == PIPELINE.targets
    path.write_text('extends = "default"\n[targets]\nstate = ["low"]', encoding="utf-8")
    with pytest.raises(InputError, match=r"p\.toml.*2 to 12 classes"):
        load_pipeline(path)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["riemann", "moontaha-arf", "nandi-recs", "bendrich-lda", "bajada-svm"])
def test_other_models_serve_them_too_and_are_stored_whole(preset, tmp_path):
    pipeline = load_pipeline(presets()[preset]).with_flags(targets=TARGETS).with_window(1, 1)
    pipeline = pipeline.model_copy(update={"allowance": 0, "adapters": (), "filters": ()})
    engine = Engine(pipeline, SESSION.signal)
    SESSION.play(engine)
    save_model(engine, tmp_path / "model")
    later = three_levels(18, seed=2, origin=1100)
    again = load_model(tmp_path / "model").engine()
    engine.predictor.frozen = again.predictor.frozen = True
    said = [p.targets for p in later.play(engine)[1::3]]
    assert np.mean([each["state"].value == STATES[n] for each, n in zip(said, later.levels, strict=True)]) > 0.5
    assert np.corrcoef([each["level"].value for each in said], later.levels)[0, 1] > 0.5
    assert [p.targets["level"].value for p in later.play(again)[1::3]] == pytest.approx(
        [s["level"].value for s in said]
    )
