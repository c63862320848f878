"""`subscribe(measures=True)`, and the example that is built on it."""

import math
import sys
from pathlib import Path

import affectlsl
from affectlsl.data.affect import AFFECT_CHANNELS
from affectlsl.data.streams import PROCESSOR_PREFIX, Channel, StreamSpec, marker_spec
from affectlsl.data.targets import TargetValue, parse_target
from affectlsl.lsl.liblsl import now
from affectlsl.lsl.outlets import Outlet
from support.waiting import wait_for


class Processor:
    """Its `Measures` have only some labels, in another order, and one from a later release."""

    def __init__(self, name, source="a"):
        identity = f"{PROCESSOR_PREFIX}{name}{source}:"
        self.affect, self.measures = (
            Outlet(StreamSpec(f"{name}-{kind}", kind, tuple(map(Channel, labels)), 1.0, "float32", identity + kind))
            for kind, labels in (("Affect", AFFECT_CHANNELS), ("Measures", ("motion", "breathing", "calm")))
        )

    def send(self, time, calm, motion=math.nan, arousal=0.5):
        if calm is not None:
            self.measures.push_one([motion, 12, calm], time)
        self.affect.push_one([0.5, arousal, 1, 0.5, 0.5], time)


def test_each_prediction_gets_its_own_headsets_measures(name):
    twins, paired = (Processor(name, "a"), Processor(name, "b")), set()
    with affectlsl.subscribe(f"{name}-Affect", measures=True) as live:

        def both_are_paired():
            for twin in twins:
                twin.send(now(), 0)
            paired.update(each.source_id for each in live.poll(0.1) if each.measures["calm"] == 0)
            return len(paired) == 2

        wait_for(both_are_paired)
        start, found = now() + 2, []
        for second, (first_calm, second_calm) in enumerate([(0.125, 0.25), (None, 0.375), (0.75, 0.875)]):
            twins[0].send(start + second, first_calm, arousal=first_calm or 1)
            twins[1].send(start + second, second_calm, arousal=second_calm)
        wait_for(lambda: found.extend(each for each in live.poll(0.1) if each.time > start - 1) or len(found) == 6)
    assert all(math.isnan(e.measures["calm"]) if e.arousal == 1 else e.measures["calm"] == e.arousal for e in found)
    assert all(math.isnan(each.measures["heart_rate"]) for each in found)
    assert all(each.measures["breathing"] == 12 for each in found if each.arousal != 1)


def test_targets_and_triggers_come_unasked_and_a_late_trigger_is_not_lost(name):
    processor, identity = Processor(name), f"{PROCESSOR_PREFIX}{name}a:"
    channels = tuple(map(Channel, parse_target("state=a,b").labels))
    targets = Outlet(StreamSpec(f"{name}-Targets", "Targets", channels, 1.0, "float32", f"{identity}Targets"))
    own, namesakes = (Outlet(marker_spec(f"{name}-Triggers", f"{identity[:-2]}{x}:Triggers")) for x in "ab")
    found = []

    def step(*names, late=None):
        time = now()
        for outlet, each in [*((own, each) for each in names), (namesakes, "theirs")]:
            outlet.push_one([each], time)
        targets.push_one([0.25, 0.75, 0.875, 1], time)
        processor.send(time, 0.5)
        found.extend(live.poll(0.2))
        if late:
            own.push_one([late], time)
        return [name for each in found for name in each.triggers]

    with affectlsl.subscribe(f"{name}-Affect") as live:
        wait_for(lambda: step() or (found and own.has_consumers and namesakes.has_consumers))
        step("jump", "duck", late="late")
        wait_for(lambda: "late" in step())
        assert step() == ["jump", "duck", "late"]
    assert found[-1].targets["state"] == TargetValue("b", {"a": 0.25, "b": 0.75}, 0.875, True)
    assert not found[-1].targets["valence"].proven and math.isnan(found[-1].measures["calm"])


def test_the_calm_example_settles_holds_and_rewards(start, name):
    processor = Processor(name)
    example = Path(__file__).parents[2] / "examples/calm_feedback.py"
    loop = start(example, f"{name}-Affect", command=(sys.executable,))
    wait_for(lambda: processor.send(now(), 0.25) or "storm 0.50" in loop.stdout)
    processor.send(now() + 1, 0.9, motion=0.2)
    processor.send(now() + 2, 0.325)
    loop.says("holding: the head is moving\nstorm 0.25")
