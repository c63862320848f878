"""Targets, onsets, formulas and triggers of the user's own, and whose model and proof they are."""

from dataclasses import replace

import numpy as np
import pytest

from affectlsl.data.streams import marker_spec
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from affectlsl.processors import Engine, load_model, load_pipeline, save_model
from support.lsl import Listener, eeg_spec
from support.sessions import Session, simulated_session
from support.waiting import wait_for

RULES = ("--measure", "loud=log(power(alpha, TP9, TP10))", "--trigger", "up: power(alpha) > 1500")


def alpha_trials(count, origin):
    """Trials of 3 s in a random order, with strong alpha under the code 2."""
    session, codes = simulated_session(4 * count + 2, origin=origin), np.random.default_rng(1).integers(1, 3, count)
    samples, onsets = session.samples.copy(), origin + 1 + 4 * np.arange(count)
    for onset in onsets[codes == 2]:
        rows = (session.times >= onset) & (session.times < onset + 3)
        samples[rows] += 70 * np.sin(2 * np.pi * 10 * session.times[rows])[:, None]
    markers = [
        (onset, f"cue/{'rest' if code == 1 else 'eyes closed'}") for onset, code in zip(onsets, codes, strict=True)
    ]
    return Session(session.signal, samples, session.times, markers)


def test_a_state_is_learned_from_onsets_and_goes_out_with_measures_bands_and_triggers(start, name):
    eeg, markers = Outlet(eeg_spec(name)), Outlet(replace(marker_spec(f"{name}-Task", name), type="LSL_Marker_Strings"))
    question = ("--target", "state=rest,eyes closed", "--onset", "cue/{state}", "--onset", "none/{x}", "--epoch", "0:3")
    processor = start("process", "--eeg", name, "--bands", *question, *RULES)
    processor.says("(?s)Nothing is being saved.*Listening to markers")
    kinds = ("Targets", "Measures", "Bands", "Triggers", "Status")
    targets, measures, bands, triggers, status = (Listener(f"{name}-{kind}") for kind in kinds)
    session = alpha_trials(40, now() - 170)
    for time, text in [*session.markers, (session.times[0], "rating arousal=7")]:
        markers.push_one([text], time)
    status.reports(lambda report: report["malformed_markers"])
    eeg.push(session.samples, session.times)
    report = status.reports(lambda report: report["ratings_learned"] == 40)
    assert report["targets"]["state"]["proven"] and not report["saving"]

    assert targets.spec.labels == ["state=rest", "state=eyes closed", "state_skill", "state_proven"]
    assert targets.has(162).samples[0].tolist() == [0.5, 0.5, 0.5, 0] and targets.samples[-1, 3] == 1
    columns = [bands.spec.labels.index(f"{site}:alpha") for site in ("TP9", "TP10")]
    assert measures.spec.labels[-1] == "loud"
    expected = np.log(bands.has(162).samples[10:, columns].mean(axis=1))
    assert measures.has(162).samples[10:, -1] == pytest.approx(expected, rel=1e-3)
    closed = np.array([time for time, text in session.markers if "closed" in text])
    assert set(triggers.has(5).samples[:, 0]) == {"up"}
    assert all(((closed < time) & (time < closed + 3)).any() for time in triggers.times)
    processor.stop()
    for sentence in ("not saved", "No marker matches 'none/{x}'", f"{name}, state: Right on"):
        assert sentence in processor.stderr


@pytest.mark.slow
def test_proof_stays_with_its_headset_and_a_model_has_one_writer(start, name, tmp_path):
    ann, ben = (Outlet(replace(eeg_spec(name), source_id=f"{name}-{who}")) for who in ("ann", "ben"))
    markers, session = Outlet(marker_spec(f"{name}-Task", name)), simulated_session(330, origin=now() - 330)

    def processor_of(headset, *flags):
        return start("process", "--eeg", f"source_id='{headset.spec.source_id}'", "--model", "m", *flags)

    def skill_on(headset, *flags):
        processor = processor_of(headset, *flags)
        processor.says("Processing")
        affect = Listener(f"source_id='affectlsl-processor:{headset.spec.source_id}:Affect'")
        later = simulated_session(2, seed=5, origin=now())
        headset.push(later.samples, later.times)
        skill = affect.has(1).samples[0, 4]
        processor.stop()
        return skill

    first = processor_of(ann)
    first.says("Listening to markers")
    status = Listener(f"{name}-Status")
    for time, text in [*session.markers, (session.times[0], "{")]:
        markers.push_one([text], time)
    status.reports(lambda report: report["malformed_markers"])
    ann.push(session.samples, session.times)
    status.reports(lambda report: report["ratings_learned"] == 41 and report["arousal"]["proven"])
    processor_of(ben).refused("Another processor is learning into m", "--frozen")
    assert skill_on(ben, "--frozen") == 0.5
    first.kill()
    assert skill_on(ann) > 0.5
    assert skill_on(ben) == 0.5


@pytest.mark.slow
def test_another_crown_of_the_same_name_never_takes_a_lost_ones_place(start, name):
    def crown(device):
        return Outlet(replace(eeg_spec(name), source_id=f"affectlsl-crown-osc:pc:{name}:{device}"))

    ann, processor = crown("ann"), start("process", "--eeg", name)
    processor.says("Processing")
    ann.close()
    ben = crown("ben")
    processor.says("is left out, since another headset is being served")
    wait_for(lambda: not ben.has_consumers)


@pytest.mark.slow
def test_a_restart_learns_each_recorded_onset_once(start, name, tmp_path):
    session, question = alpha_trials(6, now() - 30), ("--target", "state=rest,eyes closed", "--onset", "cue/{state}")
    session.write_xdf(tmp_path / "session.xdf", name)
    eeg = Outlet(replace(eeg_spec(name), source_id=name))
    for _ in range(2):
        flags = ("--epoch", "0:3", "--model", "m", "--catch-up", "session.xdf")
        processor = start("process", "--eeg", eeg.spec.name, *question, *flags)
        processor.says("Processing")
        assert "again" not in processor.stop().stderr
        assert load_model(tmp_path / "m").engine().predictor.learner.ratings_learned == 6


@pytest.mark.slow
def test_mistakes_are_refused_before_any_eeg_is_waited_for(start, tmp_path):
    pipeline = load_pipeline().with_flags(targets=["state=a,b"])
    save_model(Engine(pipeline, simulated_session(1).signal), tmp_path / "m")
    mistakes = {
        ("--measure", "relax=alpah / theta"): "Did you mean 'alpha'",
        ("--target", "state"): "no classes or range",
        ("--onset", "{code}"): "needs --epoch",
        ("--model", "m", "--target", "state=a,c"): "has learned state=a,b",
    }
    for flags, phrase in mistakes.items():
        start("process", *flags).refused(phrase)
    assert start("process", "--check", "--model", "m", "--trigger", "go: state.a > 0.8").finish().code == 0


@pytest.mark.slow
def test_status_says_once_why_the_measures_are_withheld(start, name):
    eeg = Outlet(eeg_spec(name))
    start("process", "--eeg", name).says("Processing")
    status = Listener(f"{name}-Status")
    eeg.push(np.random.default_rng(0).normal(0, 20, (2560, 4)), now() - 10 + np.arange(2560) / 256)
    report = status.reports(lambda report: report["measures_withheld"])
    assert report["why"].count(report["measures_withheld"]) == 1
