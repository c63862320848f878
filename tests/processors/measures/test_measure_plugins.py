import math
from importlib import metadata

import numpy as np
import pytest

from affectlsl import plugins
from affectlsl.conformance import ConformanceError
from affectlsl.conformance.measure import check_measure
from affectlsl.data.measures import MEASURE_CHANNELS, Measures, Quantity
from affectlsl.processors import Engine, load_pipeline
from affectlsl.processors.measures.installed import _plugins
from support.body import columns, simulated_body

BODY = simulated_body(8)


class Peak:
    quantities = (Quantity("alpha_peak", "Hz"), Quantity("frames", "count", "sum", "body"))
    inputs = ("eeg",)

    def __init__(self, context):
        pass

    def __call__(self, frames):
        peak = 7 + frames.power[..., 7:14].sum(axis=1).argmax(axis=1)
        return np.column_stack((np.where(frames.usable.any(axis=1), peak, np.nan), np.ones(len(peak))))


def variant(call=Peak.__call__, **attributes):
    return type("Variant", (Peak,), {"__call__": call, "__module__": __name__, **attributes})


@pytest.fixture
def install(monkeypatch):
    def installing(factory):
        entry = type("Entry", (), {"name": "mine", "value": "mine:Mine", "load": lambda _: factory})()
        ours = {each.name: each for each in metadata.entry_points(group="affectlsl.measures")}
        entries = plugins._entries
        monkeypatch.setattr(plugins, "_entries", lambda g: ours | {"mine": entry} if g == "measures" else entries(g))
        _plugins.cache_clear()

    yield installing
    _plugins.cache_clear()


@pytest.mark.parametrize("name", plugins.names("measures"))
def test_the_built_in_measures_conform(name):
    check_measure(plugins.load("measures", name))


def scaled_in_place(self, frames):
    frames.power[...] *= 2


BROKEN = {
    "list its `quantities`": variant(quantities=["peak"]),
    "list its `inputs`": variant(inputs=("gaze",)),
    "letters, digits": variant(quantities=(Quantity("a/b"),)),
    "built-in measure's label": variant(quantities=(Quantity("calm"),)),
    "however frames are batched": variant(lambda self, f: np.full((len(f.ends), 2), f.samples.mean())),
    "Expected": variant(lambda self, f: np.zeros(len(f.ends))),
    "input unchanged": variant(scaled_in_place),
    "no electrode is usable": variant(lambda self, f: np.zeros((len(f.ends), 2))),
}


@pytest.mark.parametrize(("rule", "factory"), BROKEN.items(), ids=BROKEN)
def test_a_broken_rule_is_named(rule, factory):
    with pytest.raises(ConformanceError, match=rule):
        check_measure(factory)


def test_a_plugins_channels_follow_the_built_in_ones_and_serve_formulas(install):
    check_measure(Peak)
    install(Peak)
    engine = Engine(load_pipeline().with_window(2).with_flags(measures=["double=2 * alpha_peak"]), BODY.signal)
    found = columns(engine.run(BODY.samples + 40 * np.sin(2 * np.pi * 11 * BODY.times)[:, None], BODY.times))
    assert [quantity.label for quantity in engine.quantities] == [*MEASURE_CHANNELS, "alpha_peak", "frames", "double"]
    assert (found["double"] == 22).all() and (found["frames"] == 2).all()


def test_a_plugin_that_fails_or_takes_a_label_stops_nothing(install, caplog):
    install(variant(lambda self, frames: 1 / 0))
    engine = Engine(load_pipeline(), BODY.signal)
    found = columns(engine.run(BODY.samples, BODY.times))
    assert np.isnan(found["alpha_peak"]).all() and np.isfinite(found["calm"]).all()
    assert "'mine' is broken" in engine.notices.take()[0]
    install(variant(quantities=(Quantity("calm"),)))
    assert np.array_equal(
        columns(Engine(load_pipeline(), BODY.signal).run(BODY.samples, BODY.times))["calm"], found["calm"]
    )
    assert "'calm' is taken" in caplog.text


def test_measures_carry_their_own_labels():
    measures = Measures([1.0, 2.0], ["breathing", "calm"])
    assert dict(measures) == {"breathing": 1, "calm": 2} and math.isnan(measures["heart_rate"])
    assert measures.get("other") is None and list(Measures()) == list(MEASURE_CHANNELS)
