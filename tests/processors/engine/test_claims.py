"""The engine claims skill only when it is real. benchmarks/claims.py runs the same cases at size."""

import time
from dataclasses import replace

import numpy as np
import pytest

from affectlsl import Event, read_recording
from affectlsl.processors import Engine, load_model, load_pipeline, save_model
from affectlsl.processors.engine.status import status_of
from affectlsl.processors.targets.evidence import Evidence
from support import claims
from support.sessions import simulated_session, table

EASY = simulated_session(8 * 26 + 2)


def play(engine, session, shift=0.0, skip=0):
    events = [replace(event, time=event.time + shift) for event in session.events]
    return engine.run(session.samples[skip:], session.times[skip:] + shift, events)


def status(engine):
    return status_of(engine, "EEG", True)


@pytest.fixture(scope="module")
def proven_model(tmp_path_factory):
    engine = Engine(load_pipeline(), EASY.signal)
    predictions = play(engine, EASY)
    assert predictions[-1].arousal_proven and predictions[-1].valence_proven and predictions[-1].arousal_skill > 0.8
    assert all((p.arousal_skill != 0.5) == p.arousal_proven for p in predictions)
    assert all(p.proven_quadrant == 5 for p in predictions[:60]) and predictions[-1].proven_quadrant != 5
    save_model(engine, path := tmp_path_factory.mktemp("proof") / "model")
    return path


@pytest.fixture(scope="module")
def muse(data):
    eeg = read_recording(data / "sessions/muse-rest-or-game.xdf").eeg()
    return eeg.signal, eeg.samples


def ever_proven(high, said):
    evidence = Evidence()
    return any(evidence.add(*bet) or evidence.proven for bet in zip(high, said, strict=True))


@pytest.mark.parametrize("order", claims.ORDERS)
def test_echoing_the_earlier_ratings_proves_nothing(order):
    random, claimed = np.random.default_rng(0), 0
    for number in range(40):
        high = claims.ORDERS[order](random, 100).astype(bool)
        earlier = 2.0 * np.r_[0.5, high[:-1]] - 1
        echoes = (earlier, -earlier, np.ones(100), np.sign(np.convolve(earlier, np.ones(5))[:100]))
        claimed += ever_proven(high, echoes[number % 4])
    assert claimed <= 2


def test_real_skill_is_found_and_its_loss_is_noticed():
    random = np.random.default_rng(0)
    high = random.random((40, 40)) < 0.5
    said = np.where(random.random(high.shape) < 0.92, 1, -1) * (2 * high - 1)
    assert sum(map(ever_proven, high, said)) >= 36
    evidence = Evidence()
    for number, value in enumerate(random.random(115) < 0.5):
        evidence.add(value, 2.0 * value - 1 if number < 100 else 1.0)
    assert not evidence.proven


@pytest.mark.parametrize("marked", [False, True])
def test_real_eeg_with_unrelated_ratings_claims_nothing(muse, marked):
    random, (signal, samples) = np.random.default_rng(0), muse
    windows = claims.windows_of(signal, claims.drifting(samples, random))
    for order in ("sticky", "sticky", "sticky", "blocked", "unbalanced", "coin", "mood"):
        assert not claims.ever_claims(*windows, claims.events_of(claims.ORDERS[order](random, 49), marked)), order


def test_a_planted_rhythm_is_proven_and_scores_alike_with_and_without_markers(muse):
    (signal, samples), high = muse, claims.ORDERS["coin"](np.random.default_rng(0), 40)
    windows = claims.windows_of(signal, claims.with_rhythm(samples[: 400 * 256], 256, high))
    (free, _), (marked, _) = (claims.predicted(*windows, claims.events_of(high, marks)) for marks in (False, True))
    assert free[-1].arousal_proven and np.array_equal(table(free), table(marked))


@pytest.mark.parametrize("artefact", claims.ARTEFACTS)
def test_artefacts_do_not_make_it_confidently_wrong(muse, artefact):
    random, (signal, samples) = np.random.default_rng(0), muse
    high = np.concatenate([random.permutation([0, 0, 1, 1]) for _ in range(6)])
    eeg = claims.with_rhythm(samples[: 240 * 256], 256, high, 6.0)
    right, wrong = claims.confidence(signal, eeg, high, artefact, random)
    assert wrong <= 0.1
    assert {"none": right >= 0.6, "white noise": right + wrong <= 0.1}.get(artefact, True)


@pytest.mark.parametrize(
    ("artefact", "words"), [("jaw clench", "muscle"), ("white noise", "noise"), ("movement", "unlike any")]
)
def test_status_says_why_it_abstains(proven_model, artefact, words):
    engine, later = load_model(proven_model).engine(), simulated_session(4, origin=1300)
    samples = claims.ARTEFACTS[artefact](later.samples, 256, np.random.default_rng(0))
    samples += (artefact == "movement") * 100 * np.sin(2 * np.pi * 5 * later.times)[:, None]
    assert abs(engine.push(samples, later.times)[-1].arousal - 0.5) < 0.1
    assert words in status(engine)["why"][0]


@pytest.mark.parametrize(("origin", "kept"), [(1250, True), (1800, True), (1820, False), (20, False)])
def test_proof_belongs_to_a_wearing(proven_model, origin, kept):
    engine = load_model(proven_model).engine()
    before, later = status(engine), simulated_session(2, origin=origin)
    prediction = engine.push(later.samples, later.times)[0]
    assert (prediction.arousal_proven, prediction.arousal_skill > 0.5) == (kept, kept) and prediction.arousal != 0.5
    after = status(engine)["arousal"]
    assert after["verdict"]["level"] == ("skilled" if kept else "untested")
    assert all(after[key] == before["arousal"][key] for key in ("low", "high", "scored", "right", "skill"))


def test_the_calendar_ends_a_wearing_that_the_timestamps_would_not(proven_model, monkeypatch):
    afterwards = time.time() + 700
    monkeypatch.setattr(time, "time", lambda: afterwards)
    later = simulated_session(2, origin=1250)
    assert not load_model(proven_model).engine().push(later.samples, later.times)[0].arousal_proven


def test_a_long_unrated_spell_is_saved_so_that_a_restart_keeps_the_proof(proven_model, tmp_path):
    engine, later = load_model(proven_model).engine(), simulated_session(2)
    for origin in range(1300, 2300, 100):
        revision = engine.predictor.revision
        engine.push(later.samples, later.times - 1000 + origin)
        if engine.predictor.revision != revision:
            save_model(engine, tmp_path / "model")
    assert load_model(tmp_path / "model").engine().push(later.samples, later.times + 1260)[0].arousal_proven


@pytest.mark.parametrize(("shift", "skip", "hop"), [(0, 0, None), (300, 0, None), (9000, 77, None), (300, 130, 0.3)])
def test_the_same_eeg_is_never_evidence_twice(proven_model, shift, skip, hop):
    engine = load_model(proven_model).engine(hop=hop)
    before = status(engine)
    play(engine, EASY, shift, skip)
    after = status(engine)
    assert engine.predictor.revision == 0 and after["ratings_learned"] == before["ratings_learned"]
    assert after["arousal"]["scored"] == before["arousal"]["scored"]
    assert "already learned" in after["why"][0] and "already learned" in engine.notices.take()[0]


def test_other_eeg_is_not_mistaken_for_a_repeat_and_a_frozen_model_is_only_scored(proven_model):
    learning, frozen = (load_model(proven_model).engine() for _ in range(2))
    frozen.predictor.frozen = True
    for engine, learned in ((learning, 31), (frozen, 26)):
        scored = status(engine)["arousal"]["scored"]
        play(engine, simulated_session(seed=1, origin=1300))
        assert (status(engine)["ratings_learned"], status(engine)["arousal"]["scored"]) == (learned, scored + 5)


def test_the_first_of_two_ratings_counts_and_other_headsets_ratings_do_not():
    engine = Engine(load_pipeline(), EASY.signal, source="Mine")
    first = Event("rating", 1010, arousal=1, start=1000, end=1008, source="Mine")
    others = [
        replace(first, time=1011, arousal=0),
        Event("rating", 1020, arousal=0, start=1010, end=1019, source="Yours"),
    ]
    engine.run(EASY.samples[:6000], EASY.times[:6000], [first, *others])
    assert engine.predictor.learner.windows_learned[1] == [0, 8]
    assert "first rating counts" in status(engine)["why"][0]
