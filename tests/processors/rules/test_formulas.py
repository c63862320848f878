import math
import random
import re

import numpy as np
import pytest

from affectlsl import InputError, Signal
from affectlsl.data.targets import parse_target
from affectlsl.processors import Engine, load_pipeline
from affectlsl.processors.rules import check_rules, parse_measure, parse_trigger
from affectlsl.processors.rules.recipes import RECIPES
from support.body import measured, simulated_body

BODY = simulated_body(20)
TARGETS = [parse_target("state=focused,bored"), parse_target("pain=0..10")]


def pipeline(hop=None, **formulas):
    return load_pipeline().with_window(None, hop).model_copy(update={"measures": formulas})


def worked_out(samples=BODY.samples, times=None, hop=None, **formulas):
    return measured(BODY.signal, samples, times, pipeline=pipeline(hop, **formulas))


def test_arithmetic_has_the_usual_order_and_no_answer_is_nan():
    cases = {"1 + 2 * 3 - 8 / 4 / 2": 6, "-2^2": -4, "2^3^2": 512, "2**-1": 0.5, "(1 - 3) * -.5e1": 10, "3 - 2 - 1": 0}
    cases |= {"max(abs(-3), sqrt(4))": 3, "log(exp(2)) + log10(100)": 4}
    nothing = ("1 / 0", "log(0)", "(-1)^0.5", "9^9^9", "1e300", "max(1, heart_rate)", "heart_rate^0", "10^40")
    cases |= dict.fromkeys(nothing, math.nan)
    found = worked_out(BODY.samples[:256], **{f"f{number}": text for number, text in enumerate(cases)})
    np.testing.assert_allclose([found[f"f{number}"][0] for number in range(len(cases))], list(cases.values()))


def test_formulas_follow_the_measures_and_may_use_each_other_in_any_order():
    found, plain = worked_out(twice="2 * ratio", ratio="alpha / theta", mood="valence"), worked_out()
    assert list(found)[-4:-1] == ["twice", "ratio", "mood"] and (found["mood"] == 0.5).all()
    np.testing.assert_allclose(found["twice"], 2 * plain["alpha"] / plain["theta"])
    for label, values in plain.items():
        np.testing.assert_array_equal(found[label], values)


def test_power_is_in_square_microvolts_over_the_usable_electrodes():
    samples = BODY.samples / 10 + np.outer(np.sin(20 * np.pi * BODY.times), [10, 20, 0, 20])
    samples[:, 2] = 0
    found = worked_out(samples, one="power(alpha, tp9)", two="power(8, 13, TP9, AF7)", every="power(8-13)")
    assert [found[name].mean() for name in ("one", "two", "every")] == pytest.approx([50, 125, 150], rel=0.05)
    assert np.isnan(worked_out(samples, dead="power(alpha, AF8)")["dead"]).all()
    engine = Engine(pipeline(), BODY.signal)
    bands = dict(zip(engine.band_labels, engine.run(samples, BODY.times)[-1].window.bands, strict=True))
    assert bands["TP9:alpha"] == pytest.approx(found["one"][-1]) and math.isnan(bands["AF8:alpha"])


def test_smooth_and_rank_look_back_for_their_seconds():
    found = worked_out(hop=0.25, mean="smooth(alpha, 2)", place="rank(alpha, 10)", tie="rank(1, 10)")
    alpha = found["alpha"]
    np.testing.assert_allclose(found["mean"], [alpha[max(0, n - 7) : n + 1].mean() for n in range(len(alpha))])
    expected = [(alpha[max(0, n - 40) : n] < alpha[n]).mean() for n in range(20, len(alpha))]
    np.testing.assert_allclose(found["place"], [math.nan] * 20 + expected)
    assert found["tie"][-1] == 0.5


@pytest.mark.parametrize("jump", [60, -10])
def test_a_gap_or_a_new_clock_empties_the_memory(jump):
    found = worked_out(times=BODY.times + jump * (BODY.times >= 10), mean="smooth(alpha, 30)")
    assert found["mean"][10] == found["alpha"][10]


def test_a_huge_value_leaves_no_trace_in_a_mean():
    found = worked_out(mean="smooth(alpha + blinks * 1e25, 2)")
    quiet = np.flatnonzero(found["blinks"][1:] + found["blinks"][:-1] == 0)
    assert found["blinks"].sum() > 0
    np.testing.assert_allclose(found["mean"][quiet + 1], (found["alpha"][quiet] + found["alpha"][quiet + 1]) / 2)


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_works_by_itself_and_by_name_in_a_formula(name):
    assert parse_measure(name.replace("_", "-")) == (name, RECIPES[name].formula)
    found = worked_out(mine=name, spelled=RECIPES[name].formula)
    assert np.isfinite(found["mine"][5:]).all()
    np.testing.assert_array_equal(found["mine"], found["spelled"])


MISTAKES = {
    "alhpa / theta": "character 1 .*Did you mean 'alpha'",
    "1 + smoth(calm, 2)": "character 5 .*Did you mean 'smooth'",
    "power(alfa)": "character 7 .*Did you mean 'alpha'",
    "power(alpha, TPO)": "character 14 .*no electrode.*Did you mean 'TP",
    "power(13, 8)": "lower frequency first",
    "power(8)": "two frequencies",
    "log(calm": "character 4 .*never closed",
    "calm +": "character 7 .*missing",
    "calm 2": "character 6 .*not expected",
    "smooth(calm)": r"smooth\(x, seconds\)",
    "rank(calm, 1e9)": "at most 3600",
    "calm > 1": "belong in a trigger",
    "x + 1": "made from itself",
    "state": "state=focused",
    "state=focussed": "character 7 .*Did you mean 'focused'",
    "__import__('os').system('true')": "no meaning",
    "calm.__class__": "no target with classes",
    "(" * 30 + "1" + ")" * 30: "nested too deeply",
    "1+" * 300 + "1": "the most is 500",
    "+".join(["smr"] * 9): "more than 8",
}


@pytest.mark.parametrize(("text", "message"), MISTAKES.items(), ids=range(len(MISTAKES)))
def test_a_mistake_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        check_rules({"x": text}, {}, TARGETS)


@pytest.mark.parametrize("name", ["calm", "valence", "pain_skill", "time", "log", "a/b", "2x", "x" * 41])
def test_a_name_that_is_taken_or_unsafe_is_refused(name):
    with pytest.raises(InputError, match=r"is taken|cannot name"):
        check_rules({name: "1"}, {}, TARGETS)


def test_a_circle_and_too_many_rules_are_refused():
    with pytest.raises(InputError, match="made from itself"):
        check_rules({"a": "b", "b": "a + 1"}, {}, ())
    with pytest.raises(InputError, match="more than 64"):
        check_rules({f"m{number}": "1" for number in range(65)}, {}, ())
    for parse, text in ((parse_measure, "alpha / theta"), (parse_trigger, "calm > 1")):
        with pytest.raises(InputError, match="Write --"):
            parse(text)


def test_what_the_headset_lacks_is_refused_once_it_is_known():
    with pytest.raises(InputError, match=r"no electrode 'TP7'.*Did you mean 'TP9'"):
        Engine(pipeline(x="power(alpha, TP7)"), BODY.signal)
    with pytest.raises(InputError, match="nothing above 32 Hz"):
        Engine(pipeline(x="power(gamma)"), Signal(("Cz",), 64))


def test_the_longest_chains_are_worked_out():
    chain = {f"m{number}": f"m{number + 1}" + "+1" * 248 for number in range(63)} | {"m63": "0"}
    assert worked_out(BODY.samples[:256], **chain)["m0"][0] == 63 * 248


@pytest.mark.slow
def test_any_text_is_either_refused_or_worked_out():
    pieces = re.findall(r"\S+", "calm blinks 1 0 2.5 - + * / ^ ( ( ) ) , > <= == and or not for log smooth( rank( smr")
    pieces += ["power(", "alpha", "TP9", "state", "state=bored", "pain", "'a'", "ended(t)", "ended(", "é", "\n", "."]
    chance, accepted = random.Random(0), 0
    base = load_pipeline().with_flags(targets=TARGETS)
    for _ in range(3000):
        text = " ".join(chance.choices(pieces, k=chance.choice([1, 2, 3, 3, 3, 3, 4, 5, 9])))
        for rules in ({"measures": {"x": text}}, {"triggers": {"t": "calm > 0", "u": text}}):
            try:
                check_rules(rules.get("measures", {}), rules.get("triggers", {}), TARGETS)
            except InputError:
                continue
            accepted += 1
            if accepted % 4 == 0:
                assert Engine(base.model_copy(update=rules), BODY.signal).push(BODY.samples[:256], BODY.times[:256])
    assert accepted > 100
