import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import LinearSVC

from affectlsl import InputError
from affectlsl.processors import Engine, load_model, load_pipeline, save_model
from support.targets import STATES, TARGETS, three_levels

SESSION, LATER = three_levels(18), three_levels(6, seed=1, origin=1100)
FOREST = """
from pathlib import Path
import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
Path(__file__).with_name("ran").touch()
print("chatter")
model = ExtraTreesClassifier(3)
def features(windows):
    return np.log(np.abs(np.fft.rfft(np.diff(windows), 128))[:, :, 10])
"""
PARTS = """
import numpy as np
class Halve:
    def __init__(self, context, *, by: float = 2):
        self.by = by
    def __call__(self, samples):
        return samples / self.by
    def reset(self):
        pass
def features(windows):
    return windows[:, :, 0]
"""


def pipeline_with(tmp_path, text, base="default"):
    (tmp_path / "mine.py").write_text(text, encoding="utf-8")
    return load_pipeline(base).with_flags(targets=TARGETS, code=tmp_path / "mine.py")


def taught(pipeline):
    engine = Engine(pipeline, SESSION.signal)
    SESSION.play(engine)
    return engine


def check_follows_the_levels(engine):
    ends = LATER.play(engine)[2:-1:3]
    assert sum(p.targets["state"].value == STATES[level] for p, level in zip(ends, LATER.levels, strict=True)) >= 4
    assert np.corrcoef([p.targets["level"].value for p in ends], LATER.levels)[0, 1] > 0.7


@pytest.mark.parametrize("estimator", [LogisticRegression(), Ridge(), LinearSVC()], ids=lambda e: type(e).__name__)
def test_any_estimator_serves_classes_and_numbers_and_is_left_unfitted(estimator):
    check_follows_the_levels(taught(load_pipeline().with_flags(targets=TARGETS).with_estimator(estimator)))
    assert not hasattr(estimator, "coef_")


@pytest.mark.needs("pyriemann")
def test_the_pyriemann_example_learns():
    example = Path(__file__).parents[2] / "examples" / "own_model" / "riemann_pipeline.py"
    check_follows_the_levels(taught(load_pipeline().with_flags(targets=TARGETS, code=example)))


def test_a_model_file_needs_its_code_and_never_runs_it(tmp_path, capsys):
    engine = taught(pickle.loads(pickle.dumps(pipeline_with(tmp_path, FOREST))))
    assert capsys.readouterr().out == "" and engine.pipeline.name == "default+mine.py"
    save_model(engine, tmp_path / "model")
    (tmp_path / "ran").unlink()
    with pytest.raises(InputError, match=r"`features` and `model`.*--code"):
        load_model(tmp_path / "model")
    assert not (tmp_path / "ran").exists() and str(tmp_path).encode() not in (tmp_path / "model").read_bytes()
    again = load_model(tmp_path / "model", tmp_path / "mine.py").engine()
    assert [p.answers for p in LATER.play(again)] == [p.answers for p in LATER.play(engine)]

    (tmp_path / "mine.py").write_text(FOREST.replace("(3)", "(4)"), encoding="utf-8")
    assert "proven again" in load_model(tmp_path / "model", tmp_path / "mine.py").engine().notices.take()[0]
    (tmp_path / "mine.py").write_text(FOREST.replace("10]", "10:12]"), encoding="utf-8")
    with pytest.raises(InputError, match=r"taught 4 features.*gives 8"):
        load_model(tmp_path / "model", tmp_path / "mine.py").engine()


def test_code_is_not_ignored_for_a_model_made_without_it(tmp_path):
    pipeline_with(tmp_path, PARTS)
    save_model(Engine(load_pipeline(), SESSION.signal), tmp_path / "model")
    with pytest.raises(InputError, match="without code"):
        load_model(tmp_path / "model", tmp_path / "mine.py")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1\nmodel = (", "mine.py, line 2: SyntaxError"),
        ("\n\nimport absent_package", "mine.py, line 3: ModuleNotFoundError"),
        ("import sys\nsys.exit(3)", "mine.py, line 2: SystemExit"),
        ("x = 1", "neither `model` nor `features`"),
        ("\nmodel = 'svm'", "line 2: `model` is a str"),
        ("def features(windows):\n    x = 0\n    return 1 / x", "mine.py, line 3: ZeroDivisionError"),
        ("def features(windows):\n    return windows.mean()", r"line 1: `features` got .* gave \(\)"),
        ("def features(w):\n    return w.var(-1) / w.var()", "when it comes with other windows"),
        ("from sklearn.svm import SVC\nmodel = SVC(C=-1)", "mine.py, line 2: InvalidParameterError"),
        ("class model:\n    def fit(self, x, y):\n        {}['k']\n    predict = fit", "mine.py, line 3: KeyError"),
    ],
)
def test_an_error_names_the_file_and_line(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        taught(pipeline_with(tmp_path, text))


def test_a_file_may_hold_any_part_and_a_pipeline_may_set_its_options(tmp_path):
    def first_features(pipeline):
        return Engine(pipeline, SESSION.signal).push(SESSION.samples[:128], SESSION.times[:128])[0].window.features

    assert np.allclose(first_features(pipeline_with(tmp_path, PARTS + "filters = [Halve]")), SESSION.samples[0] / 2)
    (tmp_path / "p.toml").write_text('extends = "default"\n[[filters]]\npart = "own:Halve"\nby = 5', encoding="utf-8")
    assert np.allclose(first_features(pipeline_with(tmp_path, PARTS, tmp_path / "p.toml")), SESSION.samples[0] / 5)
    with pytest.raises(InputError, match="--code"):
        load_pipeline(tmp_path / "p.toml").with_flags()


def test_a_pipeline_cannot_reach_what_the_file_merely_imports(tmp_path):
    (tmp_path / "p.toml").write_text('extends = "default"\n[[filters]]\npart = "own:Path"', encoding="utf-8")
    with pytest.raises(InputError, match="does not define `Path`"):
        pipeline_with(tmp_path, FOREST, tmp_path / "p.toml")


PLUGIN = """
import numpy as np
class Picky:
    def __init__(self, context):
        pass
    def learn(self, examples):
        pass
    def predict(self, features):
        assert features.std() > 0
        return np.full((len(features), 2), 0.6)
    def state(self):
        return {}
    def restore(self, state):
        pass
class Forgetful(Picky):
    def restore(self, state):
        state["weights"]
"""


def test_a_plugins_exception_is_not_called_damage(tmp_path, monkeypatch):
    from affectlsl import plugins

    (info := tmp_path / "picky-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: picky\nVersion: 1\n", encoding="utf-8")
    (info / "entry_points.txt").write_text("[affectlsl.models]\na = picky:Picky\nb = picky:Forgetful", encoding="utf-8")
    (tmp_path / "picky.py").write_text(PLUGIN, encoding="utf-8")
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    monkeypatch.setattr(plugins, "_installed", plugins._installed.__wrapped__)
    for name in "ab":
        (tmp_path / "p.toml").write_text(f'extends = "default"\n[model]\npart = "{name}"', encoding="utf-8")
        save_model(taught(load_pipeline(tmp_path / "p.toml").with_flags(targets=TARGETS)), tmp_path / name)
    assert load_model(tmp_path / "a").engine().predictor.learner.ratings_learned == 18
    with pytest.raises(InputError, match=r"plugin 'b' failed in picky.py, line 17: KeyError"):
        load_model(tmp_path / "b").engine()


MEASURE = """
from affectlsl import Quantity
class Seven:
    quantities, inputs = (Quantity("seven"),), ("eeg",)
    def __init__(self, context):
        self.left = [7.0]
    def __call__(self, frames):
        return [[self.left.pop()]]
measures = [Seven]
"""


def test_a_file_may_hold_a_measure_for_formulas_to_use(tmp_path):
    pipeline = pipeline_with(tmp_path, MEASURE).with_flags(measures=["twice=2 * seven"])
    engine = Engine(pickle.loads(pickle.dumps(pipeline)), SESSION.signal)
    assert engine.push(SESSION.samples[:128], SESSION.times[:128])[0].measures["twice"] == 14
    engine.push(SESSION.samples[128:256], SESSION.times[128:256])
    assert "mine.py, line 8: IndexError" in engine.notices.take()[-1]
    save_model(engine, tmp_path / "model")
    assert len(load_model(tmp_path / "model", tmp_path / "mine.py").pipeline.own_measures) == 1
