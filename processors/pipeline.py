"""A pipeline's settings, and building the registered parts that they name."""

import inspect
import typing
from collections.abc import Callable, Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, create_model, field_serializer, field_validator, model_validator

from affectlsl import plugins
from affectlsl.data.targets import (
    DEFAULT_TARGETS,
    MOST_TARGETS,
    NUMBER,
    Target,
    declare_target,
    merge_targets,
    parse_target,
)
from affectlsl.errors import InputError, suggest
from affectlsl.interfaces import Context
from affectlsl.settings import Settings, read_toml, validate

from .blame import Author, Blamed
from .own_code import OWN, OwnCode
from .rules import check_rules, parse_measure, parse_trigger

DEFAULT_PIPELINE = "default"
Code = Any
"""The path of a user's Python file, or a scikit-learn estimator."""


class Part(Settings):
    """A registered part's name. Every other key is one of its options."""

    model_config = ConfigDict(extra="allow")
    part: str
    _code: OwnCode | None = PrivateAttr(default=None)
    """Where a part named `own:…` is found. It is never stored."""


class WindowSettings(Settings):
    seconds: float = Field(default=1.0, ge=0.25, le=600)
    hop: float | None = Field(default=None, ge=0.01, le=600)
    """Seconds from one window to the next; without it they follow end to end."""
    align: Literal["stream", "trial"] = "stream"
    """With "trial", windows start again at each trial or baseline, and a shorter trial is one window."""
    drop_edges: bool = False
    """Leave a trial's first and last windows out of learning and scoring, where others remain."""

    @property
    def hop_seconds(self) -> float:
        return self.hop or self.seconds

    @model_validator(mode="after")
    def _leaves_nothing_out(self) -> Self:
        if self.hop_seconds > self.seconds:
            raise ValueError("hop cannot be longer than the window")
        return self


class Pipeline(Settings):
    """The settings of an engine: its windows, filters, features, adapters and model."""

    name: str = Field(min_length=1, max_length=200)
    description: str = ""
    seed: int = Field(default=0, ge=0, lt=2**31)
    channels: tuple[str, ...] | None = None
    """The electrodes to keep, picked before any filter; without it, all."""
    window: WindowSettings = WindowSettings()
    filters: tuple[Part, ...] = ()
    features: tuple[Part, ...] = Field(min_length=1)
    adapters: tuple[Part, ...] = ()
    model: Part
    smoothing: float = Field(default=0.0, ge=0, le=600)
    """The lag, in seconds, of the running mean of features that the model predicts from."""
    smoothed: Literal["features", "answers"] = "features"
    """With "answers", the model predicts from each window as it is, and its answers are averaged instead."""
    allowance: float = Field(default=0.0, ge=0, le=3600)
    """Seconds from a rating until it takes effect. With an allowance, learning runs beside predicting."""
    hold_minutes: float = Field(default=30.0, gt=0, le=24 * 60)
    """How long a window waits for its rating."""
    targets: tuple[Target, ...] = Field(default=(), max_length=MOST_TARGETS)
    """What is learned besides valence and arousal. A file gives them as a table."""
    measures: dict[str, str] = Field(default={})
    """The user's own measures: each name with its formula."""
    triggers: dict[str, str] = Field(default={})
    """Each name with its condition."""
    _measuring_code: OwnCode | None = PrivateAttr(default=None)

    @field_validator("targets", mode="before")
    @classmethod
    def _declared(cls, table: object) -> tuple[Target, ...]:
        if isinstance(table, Mapping):
            try:
                return merge_targets((), (declare_target(name, values) for name, values in table.items()))
            except InputError as error:
                raise ValueError(str(error).rstrip(".")) from error
        if isinstance(table, tuple | list) and all(isinstance(target, Target) for target in table):
            return tuple(table)
        raise ValueError('it must be a table with lines such as state = ["focused", "bored"] or pain = "0..10"')

    @field_serializer("targets")
    def _as_table(self, targets: tuple[Target, ...]) -> dict[str, Any]:
        return {t.name: [t.low, t.high] if t.kind == NUMBER else list(t.classes) or "" for t in targets}

    @property
    def all_targets(self) -> tuple[Target, ...]:
        return DEFAULT_TARGETS + self.targets

    def with_flags(
        self,
        *,
        targets: Iterable[str | Target] = (),
        measures: Iterable[str] = (),
        triggers: Iterable[str] = (),
        code: Code = None,
    ) -> "Pipeline":
        """This pipeline with what `--target`, `--measure`, `--trigger` and `--code` add. A name is replaced.

        Examples
        --------
        >>> load_pipeline().with_flags(targets=["state=focused,bored"]).targets[0].classes
        ('focused', 'bored')
        """
        given = [parse_target(each) if isinstance(each, str) else each for each in _several(targets)]
        changes = {
            "targets": merge_targets(self.targets, given),
            "measures": self.measures | _named(measures, parse_measure, "--measure"),
            "triggers": self.triggers | _named(triggers, parse_trigger, "--trigger"),
        }
        pipeline = self.model_copy(update=changes)
        if own := OwnCode.of(code):
            pipeline = pipeline._with_parts_of(own).with_code_found(own)
        require_code(pipeline, f"The pipeline '{self.name}'")
        if not any(target.is_bare for target in pipeline.targets):
            check_rules(pipeline.measures, pipeline.triggers, pipeline.targets, pipeline.own_measures)
        return pipeline

    def with_estimator(self, estimator: Any) -> "Pipeline":
        """This pipeline with a scikit-learn estimator as its model."""
        return self.with_flags(code=estimator)

    @property
    def parts(self) -> tuple[Part, ...]:
        return (*self.filters, *self.features, *self.adapters, self.model)

    @property
    def code(self) -> OwnCode | None:
        return next((part._code for part in self.parts if part._code), None)

    @property
    def own_measures(self) -> tuple[type, ...]:
        """The `Measure` classes that the user's code lists."""
        return self._measuring_code.measures() if self._measuring_code else ()

    def with_code_found(self, code: OwnCode) -> "Pipeline":
        """This pipeline, with its `own:…` parts taken from the code."""
        pipeline = self.model_copy(deep=True)
        for part in pipeline.parts:
            if part.part.startswith(OWN) and (code.path or part.part == f"{OWN}model"):
                part._code = code
        pipeline._measuring_code = code if code.measures() else self._measuring_code
        check_parts(pipeline)
        return pipeline

    def _with_parts_of(self, code: OwnCode) -> "Pipeline":
        """Its `model` and `features` take the place of the pipeline's. Its filters and adapters come after those."""
        named, new = [part.part for part in self.parts], dict[str, tuple[Part, ...]]()
        for group, names in code.parts().items():
            new[group] = tuple(Part(part=name) for name in names if name not in named)
        if not new and not any(name.startswith(OWN) for name in named):
            raise InputError(
                f"{code.name} defines neither `model` nor `features`, nor any part that the pipeline names.",
                "Give it a line such as: model = LogisticRegression()",
            )
        if list(new) == ["measures"]:
            return self
        changes: dict[str, Any] = {"name": f"{self.name.partition('+')[0]}+{code.name}"[:200]}
        if new.get("features"):
            # Adapters go by the names of the features that they were chosen for.
            kept = tuple(part for part in self.adapters if part.part.startswith(OWN))
            changes |= {"features": new["features"], "adapters": kept}
        if new.get("model"):
            changes |= {"model": new["model"][0], "smoothed": "answers" if code.is_estimator() else self.smoothed}
        for group in ("filters", "adapters"):
            changes[group] = changes.get(group, getattr(self, group)) + new.get(group, ())
        return self.model_copy(update=changes)

    def with_inferred_targets(self, values: Mapping[str, Iterable[object]]) -> "Pipeline":
        """Give each bare target the classes or range of its ratings, which come by target name."""
        return self.with_flags(targets=[t.inferred_from(values.get(t.name, ())) for t in self.targets])

    def check_declared(self) -> None:
        """Refuse a bare target where there is no file to take its classes or range from."""
        if bare := next((target for target in self.targets if target.is_bare), None):
            raise InputError(
                f"The target '{bare.name}' has no classes or range, and live there is no file to take them from.",
                f"Write --target {bare.name}=one,another or --target {bare.name}=0..10.",
            )

    def with_window(self, seconds: float | None = None, hop: float | None = None) -> "Pipeline":
        changes = {key: float(value) for key, value in (("seconds", seconds), ("hop", hop)) if value is not None}
        window = validate(WindowSettings, self.window.model_dump() | changes, "--window and --hop")
        return self.model_copy(update={"window": window})


def _several(given: Iterable[Any]) -> Iterable[Any]:
    return [given] if isinstance(given, str | Target) else given


def _named(texts: Iterable[str], parse: Callable[[str], tuple[str, str]], flag: str) -> dict[str, str]:
    named: dict[str, str] = {}
    for name, rest in map(parse, _several(texts)):
        if named.setdefault(name, rest) != rest:
            raise InputError(f"{flag} gives '{name}' twice.", "Give each its own name.")
    return named


def presets() -> dict[str, Path]:
    return _shipped("pipelines")


def variants() -> dict[str, Path]:
    """The papers' comparisons and alternatives, each a small change to a preset."""
    return _shipped("pipelines/variants")


def _shipped(folder: str) -> dict[str, Path]:
    paths = Path(str(resources.files("affectlsl.lsl_configs")), folder).glob("*.toml")
    return {path.stem: path for path in sorted(paths)}


def load_pipeline(name_or_file: str | Path = DEFAULT_PIPELINE) -> Pipeline:
    """A preset or variant by name, or a TOML file."""
    path = (presets() | variants()).get(str(name_or_file), Path(name_or_file))
    if not path.is_file():
        raise InputError(
            f"'{name_or_file}' is neither a pipeline preset nor a file.", suggest(str(name_or_file), presets())
        )
    pipeline = validate(Pipeline, {"name": path.stem} | _with_base(path), str(name_or_file))
    check_parts(pipeline)
    return pipeline


def _with_base(path: Path) -> dict[str, Any]:
    """A file's settings, over those of the preset that it `extends`. A top-level key is replaced whole."""
    values = read_toml(path)
    if "extends" not in values:
        return values
    base, shipped = str(values.pop("extends")), presets() | variants()
    if base not in shipped:
        raise InputError(f"{path} extends '{base}', which is no preset.", suggest(base, presets()))
    inherited = _with_base(shipped[base])
    return {key: value for key, value in inherited.items() if key not in ("name", "description")} | values


def check_parts(pipeline: Pipeline) -> None:
    """Refuse an unknown part or option now, before any EEG is waited for. A user's own part waits for its code."""
    groups = {"filters": pipeline.filters, "features": pipeline.features, "adapters": pipeline.adapters}
    for group, parts in (groups | {"models": (pipeline.model,)}).items():
        for part in parts:
            if part._code or not part.part.startswith(OWN):
                _options(load_part(group, part), part)


def require_code(pipeline: Pipeline, subject: str) -> None:
    own = [part for part in pipeline.parts if part.part.startswith(OWN)]
    if missing := [part.part.removeprefix(OWN) for part in own if not part._code]:
        raise InputError(
            f"{subject} needs code of your own, which defines {' and '.join(f'`{name}`' for name in missing)}.",
            "Give that Python file with --code. Opening a model or a pipeline never runs code by itself.",
        )


def is_built_in(model: Part) -> bool:
    return not model.part.startswith(OWN) and plugins.package_of("models", model.part) is None


def load_part(group: str, part: Part) -> Any:
    """What builds the part. If it is not ours, its errors name its file and line."""
    if part.part.startswith(OWN):
        if part._code is None:
            raise InputError(f"The part '{part.part}' needs code of your own.", "Give its Python file with --code.")
        return part._code.factory(part.part)
    factory = plugins.load(group, part.part)
    if package := plugins.package_of(group, part.part):
        path = Path(getattr(inspect.getmodule(factory), "__file__", None) or "")
        name = f"The plugin '{part.part}' failed in {path.name}"
        return Blamed(factory, Author(path, None, name, f"Check its options, or repair or upgrade {package}."))
    return factory


def build_part(group: str, part: Part, context: Context) -> Any:
    factory = load_part(group, part)
    try:
        return factory(context, **_options(factory, part))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The part '{part.part}' cannot be built: {error}.", "Correct its options in the pipeline."
        ) from error


def _options(factory: Any, part: Part) -> dict[str, Any]:
    """The part's options, checked against the keyword-only arguments of its class."""
    factory = factory.inner if isinstance(factory, Blamed) else factory
    hints = typing.get_type_hints(factory.__init__, include_extras=True)
    fields: dict[str, Any] = {
        name: (hints.get(name, Any), ... if argument.default is argument.empty else argument.default)
        for name, argument in inspect.signature(factory).parameters.items()
        if argument.kind is argument.KEYWORD_ONLY
    }
    model = create_model("Options", __base__=Settings, **fields)
    return dict(validate(model, part.model_extra or {}, f"the part '{part.part}'"))
