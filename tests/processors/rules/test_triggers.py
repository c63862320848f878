import math
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from affectlsl import Event, InputError, Measures, Window
from affectlsl.data.measures import MEASURE_CHANNELS
from affectlsl.data.targets import TargetValue, parse_target
from affectlsl.processors import Engine, load_pipeline
from affectlsl.processors.rules import RuleBook, check_rules, parse_trigger
from support.body import simulated_body

STATE = parse_target("state=focused,bored")
BODY = simulated_body(40)


def fired(rules, hop=1.0, measures=None, **columns):
    """For each trigger, the windows at which it fires. `focused` and `proven` are of the target `state`."""
    book = RuleBook(measures or {}, dict(map(parse_trigger, rules)), [STATE], None, hop)
    found = {name: [] for name in book.trigger_names}
    for number, values in enumerate(zip(*columns.values(), strict=True)):
        row = {"quality": 1.0, "focused": 0.5, "proven": True, "step": number} | dict(zip(columns, values, strict=True))
        window = Window(0, hop * row["step"], np.empty(0), row["quality"], np.ones(4))
        window.measures = Measures([row.get(label, math.nan) for label in MEASURE_CHANNELS])
        state = TargetValue(None, {"focused": row["focused"], "bored": 1 - row["focused"]}, 0.5, row["proven"])
        book.apply(prediction := SimpleNamespace(window=window, triggers=(), targets={"state": state}))
        for name in prediction.triggers:
            found[name].append(number)
    return found


def test_it_fires_once_for_each_spell_and_its_end_can_be_had():
    rules = ["over: ended(up)", "up: calm > 0.6", "held: calm > 0.6 for 2", "down: not calm > 0.6"]
    found = fired(rules, calm=[0.2, 0.2, 0.9, 0.9, 0.2, 0.2, 0.9, 0.9, 0.9, 0.9, 0.2])
    assert found == {"up": [2, 6], "over": [4, 10], "held": [8], "down": [0, 4, 10]}


def test_and_or_and_not_have_the_usual_order():
    rules = [
        "a: alpha > 1 or beta > 1 and theta > 1",
        "b: not (alpha > 1 or 1 < beta)",
        "c: not alpha > 1 and beta > 1",
    ]
    for bits in np.ndindex(2, 2, 2):
        alpha, beta, theta = bits
        found = fired(rules, alpha=[2 * alpha], beta=[2 * beta], theta=[2 * theta])
        assert [bool(each) for each in found.values()] == [alpha or (beta and theta), not (alpha or beta), beta > alpha]


@pytest.mark.parametrize("hop", [0.125, 1.0])
@pytest.mark.parametrize("level", [0.0, 0.7, 300.0])
def test_it_does_not_chatter_at_the_threshold(hop, level):
    values = level + np.random.default_rng(0).normal(0, 0.02 * level or 1, round(60 / hop))
    found = fired([f"above: alpha > {level}", f"below: alpha < {level}"], hop, alpha=values)
    assert np.count_nonzero(np.diff(values > level)) > 20 and all(1 <= len(each) <= 3 for each in found.values())


def test_a_slight_but_lasting_fall_ends_it():
    found = fired(["up: calm > 0.6", "over: ended(up)"], calm=[0.7] * 3 + [0.599] * 11 + [0.61])
    assert found["up"] == [0, 14] and 3 < found["over"][0] <= 11


def test_poor_signal_neither_starts_nor_ends_it_and_starts_the_wait_again():
    rules = ["up: calm > 0.6", "over: ended(up)", "held: calm > 0.6 for 2", "low: not calm > 0.6"]
    found = fired(rules, calm=[0.9, 0.9, 0.9, 0.1, math.nan, 0.9, 0.9, 0.9], quality=[0, 1, 1, 0, 1, 1, 1, 1])
    assert found == {"up": [1], "over": [], "held": [7], "low": []}
    assert fired(["held: calm > 0.6 for 2"], calm=[0.9] * 5, step=[0, 1, 9, 10, 11]) == {"held": [4]}


def test_each_gesture_fires_even_on_poor_signal():
    rules = [
        "jump: clenches > 0",
        "also: bite >= 1",
        "both: clenches > 0 and calm > 0",
        "any: 0 < clenches or calm > 2",
    ]
    found = fired(rules, measures={"bite": "clenches"}, clenches=[0, 1, 1, 0, 1], calm=[1] * 5, quality=[0, 0, 0, 0, 1])
    assert found == {"jump": [1, 2, 4], "also": [1, 2, 4], "both": [4], "any": [1, 2, 4]}


def test_a_target_counts_only_once_it_is_proven():
    rules = ["a: state=focused > 0.7", "b: state == focused", "c: not state.bored > 0.3", "d: x > 0.7", "e: x < 2"]
    found = fired(rules, measures={"x": "smooth(state='focused', 1)"}, focused=[0.9] * 3, proven=[False, False, True])
    assert found == {name: [2] for name in "abcde"}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("t: calm", "no comparison"),
        ("t: calm > 1 for ever", "character 14 .*number of seconds"),
        ("t: calm = 1", "Compare with"),
        ("t: calm > 1 && alpha > 1", "Write 'and'"),
        ("t: 0 < calm < 1", "joined by 'and'"),
        ("t: ended(t)", "no trigger that can end"),
        ("t: state == focussed", "Did you mean 'focused'"),
        ("a/b: calm > 1", "cannot name a trigger"),
    ],
)
def test_a_mistake_is_refused(rule, message):
    with pytest.raises(InputError, match=message):
        check_rules({}, dict([parse_trigger(rule)]), [STATE])


def engine(*triggers):
    measures = ["relax=smooth(log(power(alpha, TP9, TP10) / power(theta, TP9, TP10)), 1)"]
    pipeline = load_pipeline().with_window(None, 0.125).with_flags(measures=measures, triggers=triggers)
    return Engine(pipeline, BODY.signal)


def firings(predictions):
    return [(p.time, name) for p in predictions for name in p.triggers]


@pytest.mark.slow
def test_live_chunks_give_the_files_triggers():
    rules = ("relaxed: rank(relax, 120) > 0.7 for 0.5", "over: ended(relaxed)", "wink: blinks > 0", "v: valence > 0")
    whole, live, predictions = engine(*rules).run(BODY.samples, BODY.times), engine(*rules), []
    for first, stop in pairwise([0, *np.unique(np.random.default_rng(0).integers(1, 10_000, 200)), len(BODY.times)]):
        predictions += live.push(BODY.samples[first:stop], BODY.times[first:stop], measure=False)
        live.measure()
    assert firings(predictions) == firings(whole)
    assert {name for _, name in firings(whole)} == {"relaxed", "over", "wink"}
    assert live.notices.take() == ["No trigger fires on valence while it is not proven."]


def test_half_a_step_in_alpha_shows_after_half_a_window():
    samples = BODY.samples + (40 * np.sin(20 * np.pi * BODY.times) * (BODY.times >= 20.05))[:, None]
    ((time, _),) = firings(engine("up: power(alpha) > 500").run(samples, BODY.times))
    assert 0.4 < time - 20.05 < 0.7


def test_a_marker_sets_moves_and_removes_a_trigger():
    rules = {
        5: "t: power(beta) > 0",
        8: "t: power(beta) > 0.1",
        12: "t: calm > 2",
        15: "t: calm > 0",
        16: "t: clam > 0",
    }
    rules |= {20: "t:", 25: "w: blinks > 0", 26: "w:"}
    running = engine()
    found = firings(running.run(BODY.samples, BODY.times, [Event("trigger", t, rule=r) for t, r in rules.items()]))
    assert [round(time) for time, name in found if name == "t"] == [5, 15] and all(time < 26 for time, _ in found)
    assert running.trigger_names == ("t", "w") and "Did you mean 'calm'" in running.notices.take()[0]
