import contextlib
import math
from dataclasses import replace

import pytest

from affectlsl.bridges.osc_out.addresses import address_table
from affectlsl.bridges.osc_out.messages import Translator
from affectlsl.data.affect import AFFECT_CHANNELS, Affect
from affectlsl.data.measures import MEASURE_CHANNELS, Measures
from affectlsl.data.targets import TargetValue
from affectlsl.errors import InputError
from support.affect import OscInbox, affect_outlet
from support.waiting import wait_for


def affect(stream="Muse-Affect", valence=0.9, arousal=0.1, quality=1.0, hop=1.0):
    return Affect(stream, f"{stream}-id", hop, 0.0, valence, arousal, quality, 0.5, 0.5)


def test_predictions_arrive_as_osc_then_a_silence_then_the_return(start, name):
    with contextlib.closing(OscInbox()) as inbox:
        flags = ["--address", "valence=/avatar/parameters/Valence", "--address", "valence_skill=", "--stale", 1]
        bridge = start("bridge", "osc-out", "--port", inbox.port, "--affect", f"{name}-Affect", *flags)
        bridge.says("Waiting for")
        for valence, quadrant, code in ((0.75, "relaxed", 4), (0.25, "sad", 3)):
            outlet = affect_outlet(name)
            wait_for(lambda outlet=outlet: outlet.has_consumers)
            outlet.push_one([valence, 0.125, 1.0, 0.5, 0.625])
            got = inbox.take(8)
            assert got == {
                "/avatar/parameters/Valence": valence,
                "/affect/arousal": 0.125,
                "/affect/quality": 1.0,
                "/affect/arousal_skill": 0.625,
                "/affect/quadrant": quadrant,
                "/affect/quadrant_code": code,
                "/affect/valence_proven": 0,
                "/affect/arousal_proven": 1,
            }
            assert (type(got["/affect/quality"]), type(got["/affect/quadrant_code"])) == (float, int)
            outlet.close()
            assert inbox.take(3) == {"/affect/quality": 0.0, "/affect/quadrant": "unknown", "/affect/quadrant_code": 5}
        bridge.stop()


@pytest.mark.parametrize(
    ("values", "quadrant"),
    [
        ((0.9, 0.9, 1.0), "excited"),
        ((0.1, 0.9, 1.0), "angry"),
        ((0.1, 0.1, 0.5), "sad"),
        ((0.9, 0.1, 1.0), "relaxed"),
        ((0.5, 0.9, 1.0), "unknown"),
        ((0.9, 0.9, 0.4), "unknown"),
    ],
)
def test_the_quadrant(values, quadrant):
    messages = dict(Translator(address_table("")).messages(affect("Muse-Affect", *values), 0.0))
    assert messages["/quadrant"] == quadrant


def test_two_people_never_share_an_address():
    shared, apart = Translator(address_table("/affect")), Translator(address_table("/class/{name}/"))
    assert shared.messages(affect("Ann-Affect"), 0.0) and not shared.messages(affect("Bo-Affect"), 0.0)
    assert "'Bo-Affect' is not sent" in shared.notices.take()[0]
    assert apart.messages(affect("Ann-Affect"), 0.0)[0] == ("/class/Ann/valence", 0.9)
    assert apart.messages(affect("B/* ö-Affect"), 0.0)[0] == ("/class/B____/valence", 0.9)
    assert not apart.messages(affect("B/* ü-Affect"), 0.0)


def test_someone_who_gives_every_prediction_an_address_gets_no_others():
    own = [f"{value}=/{{name}}/{value}" for value in (*AFFECT_CHANNELS, "quadrant", "quadrant_code")]
    translator = Translator(address_table("/affect", own))
    assert [len(translator.messages(affect(name), 0.0)) for name in ("Ann-Affect", "Bo-Affect")] == [7, 7]


def test_measures_are_sent_while_they_have_a_value_and_then_once_as_nan():
    translator = Translator(address_table("/a", ["calm=/avatar/Calm"]))

    def sent(**values):
        measures = Measures([values.get(label, math.nan) for label in MEASURE_CHANNELS])
        return dict(translator.messages(replace(affect(), measures=measures), 0.0)[9:])

    assert sent(calm=0.75, heart_rate=61.0) == {"/avatar/Calm": 0.75, "/a/heart_rate": 61.0}
    assert sent(calm=0.5) == pytest.approx({"/avatar/Calm": 0.5, "/a/heart_rate": math.nan}, nan_ok=True)
    assert sent(calm=0.25) == {"/avatar/Calm": 0.25}
    assert math.isnan(dict(translator.silences(10.0))["/avatar/Calm"])


def test_whatever_is_declared_is_sent_with_triggers_first_and_silence_takes_it_back():
    translator = Translator(address_table("/a", ["relax=/mine", "trigger/jump=/space"]))
    targets = {
        "state": TargetValue("eyes closed", {"größe/*": 0.25, "eyes closed": 0.75}, 0.8, True),
        "pain": TargetValue(7.0),
    }
    further = {"measures": Measures([0.5], ["relax"]), "targets": targets, "bands": {"AF7:alpha": 12.0}}
    messages = translator.messages(replace(affect(), triggers=("jump", "relaxed"), **further), 0.0)
    assert messages[:2] == [("/space", 1), ("/a/trigger/relaxed", 1)]
    assert dict(messages[11:]) == {
        "/mine": 0.5,
        "/a/state": "eyes closed",
        "/a/state_code": 2,
        "/a/state/gr%C3%B6%C3%9Fe%2F%2A": 0.25,
        "/a/state/eyes_closed": 0.75,
        "/a/state_skill": 0.8,
        "/a/state_proven": 1,
        "/a/pain": 7,
        "/a/pain_skill": 0,
        "/a/pain_proven": 0,
        "/a/bands/AF7/alpha": 12,
    }
    lost = dict(translator.silences(10.0))
    assert (lost["/a/state"], lost["/a/state_proven"]) == ("unknown", 0) and math.isnan(lost["/a/pain"])
    assert not translator.triggers(replace(affect("Bo-Affect"), triggers=("jump",)))


def test_an_address_for_a_value_that_never_comes_is_reported():
    translator = Translator(address_table("/a", ["clam=/calm"]))
    for _ in range(10):
        translator.messages(affect(), 0.0)
    assert "Did you mean 'calm'" in translator.notices.take()[0]


def test_a_slow_stream_is_given_three_hops():
    translator = Translator(address_table("/a"))
    translator.messages(affect(hop=10.0), 100.0)
    assert [len(translator.silences(now)) for now in (129.0, 131.0, 132.0)] == [0, 3, 0]


@pytest.mark.parametrize(
    ("prefix", "override", "phrase"),
    [
        ("affect", "valence=/v", "not an OSC address"),
        ("/a", "valence=/two words", "not an OSC address"),
        ("/a", "valence=/{nome}", "not an OSC address"),
        ("/a", "valance=/v", "Did you mean 'valence'"),
        ("/a", "/v", "has no '='"),
    ],
)
def test_a_wrong_address_is_refused(prefix, override, phrase):
    with pytest.raises(InputError, match=phrase):
        address_table(prefix, [override])
