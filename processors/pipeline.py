"""A pipeline's settings, and building the registered parts that they name."""

import inspect
import typing
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, create_model, field_serializer, field_validator, model_validator

from affectlsl import plugins
from affectlsl.data.targets import (
    DEFAULT_TARGETS,
    MOST_TARGETS,
    NUMBER,
    Target,
    declare_target,
    parse_target,
    target_labels,
)
from affectlsl.errors import InputError, suggest
from affectlsl.interfaces import Context
from affectlsl.settings import Settings, read_toml, validate

DEFAULT_PIPELINE = "default"
Code = str | Path | Sequence[str | Path] | None


class Part(Settings):
    """A registered part's name. Every other key is one of its options."""

    model_config = ConfigDict(extra="allow")
    part: str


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

    @field_validator("targets", mode="before")
    @classmethod
    def _declared(cls, table: object) -> tuple[Target, ...]:
        if isinstance(table, Mapping):
            try:
                return _merged((), (declare_target(name, values) for name, values in table.items()))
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
            "targets": _merged(self.targets, given),
            "measures": self.measures | _named(measures, "=", "--measure", "relax=alpha / theta"),
            "triggers": self.triggers | _named(triggers, ":", "--trigger", "relaxed: calm > 0.7 for 3"),
        }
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


def _merged(known: Iterable[Target], given: Iterable[Target]) -> tuple[Target, ...]:
    """A bare name keeps what is known of it."""
    targets, declared = {target.name: target for target in known}, dict[str, Target]()
    for target in given:
        if target in DEFAULT_TARGETS or (target.is_bare and target.name in targets):
            continue
        if not target.is_bare and declared.setdefault(target.name, target) != target:
            raise InputError(f"The target '{target.name}' is declared twice, differently.", "Declare it once.")
        targets[target.name] = target
    if len(targets) > MOST_TARGETS:
        raise InputError(f"There are {len(targets)} targets.", f"Declare at most {MOST_TARGETS}.")
    labels = target_labels((*DEFAULT_TARGETS, *targets.values()))
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(f"Two targets would both have a channel '{twice}'.", "Rename one of them.")
    return tuple(targets.values())


def _named(texts: Iterable[str], joint: str, flag: str, example: str) -> dict[str, str]:
    named: dict[str, str] = {}
    for text in _several(texts):
        name, _, rest = (piece.strip() for piece in text.partition(joint))
        if not name or not rest:
            raise InputError(f"{flag} {text[:80]!r} lacks a name or its '{joint}'.", f'Write {flag} "{example}".')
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
    """Refuse an unknown part or option now, before any EEG is waited for."""
    for group in ("filters", "features", "adapters"):
        for part in getattr(pipeline, group):
            _options(plugins.load(group, part.part), part)
    _options(plugins.load("models", pipeline.model.part), pipeline.model)


def load_part(group: str, part: Part) -> Any:
    return plugins.load(group, part.part)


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
    hints = typing.get_type_hints(factory.__init__, include_extras=True)
    fields: dict[str, Any] = {
        name: (hints.get(name, Any), ... if argument.default is argument.empty else argument.default)
        for name, argument in inspect.signature(factory).parameters.items()
        if argument.kind is argument.KEYWORD_ONLY
    }
    model = create_model("Options", __base__=Settings, **fields)
    return dict(validate(model, part.model_extra or {}, f"the part '{part.part}'"))
