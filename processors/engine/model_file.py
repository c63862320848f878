"""The model file: a versioned zip of JSON and plain arrays. Opening one runs no code from it."""

import io
import json
import math
import time
import zipfile
import zlib
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, NonNegativeInt

from affectlsl import __version__
from affectlsl.arrays import Values
from affectlsl.data.targets import Target, merge_targets
from affectlsl.eeg.intake import Signal
from affectlsl.errors import InputError
from affectlsl.files import replacing
from affectlsl.interfaces import State
from affectlsl.notices import Notices

from ..own_code import OwnCode
from ..pipeline import Code, Pipeline, check_parts, is_built_in, require_code
from .engine import Engine
from .predictor import WEARING_PAUSE_SECONDS, Predictor, headset_name

FORMAT_VERSION = 3
MAX_UNPACKED_BYTES = 2**31
_MAX_MANIFEST_BYTES = 2**26
_RATE_TOLERANCE = 0.02
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError, AttributeError, RuntimeError
)  # fmt: skip


class _Manifest(BaseModel):
    format: int
    written_by: str
    pipeline: Pipeline
    channels: tuple[str, ...]
    rate: float = Field(gt=0)
    ratings_learned: NonNegativeInt
    learned: dict[str, State]
    """This and the next two hold an entry for each target."""
    scores: dict[str, State]
    rated_eeg: dict[str, State]
    heads: dict[str, State]
    """Each model, by the name of its first target."""
    feature_count: int | None = None
    code_digest: str = ""
    headset: str = ""
    worn_until: FiniteFloat | None = None
    saved_at: FiniteFloat = 0.0


def _migrated(fields: dict[str, Any]) -> dict[str, Any]:
    """Versions 1 and 2 hold valence and arousal alone, and do not say on which headset they were scored.

    Version 2 recognises the EEG that it was taught only by its exact samples, and version 1 not at all.
    """
    if fields["format"] > 2:
        return fields
    memory = fields.get("memory") or {"familiarity": None, "rated_eeg": {}}
    learned = {
        name: {"windows": windows, "trials": fields["scores"][name]["trials_rated"], "codes": [0, 1, 0]}
        for name, windows in zip(("valence", "arousal"), fields["windows_learned"], strict=True)
    }
    rated_eeg = {name: {"hashes": memory["rated_eeg"].get(name, np.empty(0, np.uint64))} for name in learned}
    heads = {"valence": {"model": fields["state"], "familiarity": memory["familiarity"]}}
    return fields | {"learned": learned, "rated_eeg": rated_eeg, "heads": heads}


@dataclass(frozen=True)
class SavedModel:
    """An opened model file, with the pipeline and the signal that it was trained on."""

    path: Path
    pipeline: Pipeline
    signal: Signal
    _manifest: _Manifest

    def with_flags(
        self,
        *,
        targets: Iterable[str | Target] = (),
        measures: Iterable[str] = (),
        triggers: Iterable[str] = (),
        pipeline: Pipeline | None = None,
    ) -> "SavedModel":
        """This model with further targets, which start untaught, and with measures and triggers.

        A `pipeline` that was named beside the model must be the model's own, and gives its targets and rules too.
        """
        wanted = pipeline or self.pipeline
        self.check_pipeline(wanted)
        both = merge_targets(self.pipeline.targets, wanted.targets)
        changes = {"targets": both, "measures": wanted.measures, "triggers": wanted.triggers}
        pipeline = self.pipeline.model_copy(update=changes)
        pipeline = pipeline.with_flags(targets=targets, measures=measures, triggers=triggers)
        declared = {target.name: target for target in pipeline.targets}
        for known in self.pipeline.targets:
            asked, declared[known.name] = declared[known.name], known
            if set(asked.classes) != set(known.classes) or replace(asked, classes=known.classes) != known:
                raise InputError(
                    f"{self.path} has learned {known}, not {asked}.",
                    "Leave out that --target, give the new one another name, or name another model file.",
                )
        return replace(self, pipeline=pipeline.model_copy(update={"targets": tuple(declared.values())}))

    def check_pipeline(self, wanted: Pipeline) -> None:
        """Refuse another pipeline. A preset of the same name may have changed since; the model's own holds."""
        have = self.pipeline
        if wanted.name not in (have.name, have.name.partition("+")[0]) or wanted.window.seconds != have.window.seconds:
            raise InputError(
                f"{self.path} was trained with the pipeline '{have.name}' on {have.window.seconds:g} s windows, "
                f"not '{wanted.name}' on {wanted.window.seconds:g} s.",
                "Leave out --pipeline and --window, or name another model file.",
            )

    def engine(
        self,
        signal: Signal | None = None,
        hop: float | None = None,
        notices: Notices | None = None,
        executor: Executor | None = None,
        *,
        source: str | Iterable[str] | None = None,
        headset: str | None = None,
    ) -> Engine:
        """An engine that carries on from this model, on EEG with its channels in any order.

        Proof carries on only if `headset`, or else `source`, is the one that the model was last used with.
        """
        source = source if source is None or isinstance(source, str) else list(source)
        signal = signal or self.signal
        pipeline = self.pipeline.with_window(hop=hop)
        if not same_headset(signal, self.signal):
            raise InputError(
                f"{self.path} is a model for {self.signal}, and this EEG has {signal}.",
                "Use the headset that it was trained on, or name another model file.",
            )
        if signal.channels != self.signal.channels and not pipeline.channels:
            pipeline = pipeline.model_copy(update={"channels": self.signal.channels})
        engine = Engine(pipeline, Signal(signal.channels, self.signal.rate), notices, executor, source=source)
        count, stored = len(engine.extractor.context.feature_names), self._manifest.feature_count
        if stored not in (None, count):
            raise InputError(
                f"{self.path} was taught {stored} features of each window, and its pipeline gives {count} here.",
                "Use the code and the plugins that it was made with, or name a new model file.",
            )
        try:
            self._restore(engine.predictor, count)
        except _DAMAGE as error:
            raise _damaged(self.path, error) from error
        if pipeline.code and pipeline.code.digest != self._manifest.code_digest:
            engine.predictor.end_wearing()
            engine.notices.add(
                "code_changed",
                f"{pipeline.code.name} is not the code that {self.path} was saved with, so skill must be proven again. "
                "If its features have changed, start a new model.",
            )
        engine.predictor.wear(headset_name(source) if headset is None else headset)
        return engine

    def _restore(self, predictor: Predictor, feature_count: int) -> None:
        manifest, learner = self._manifest, predictor.learner
        stored = {target.name for target in manifest.pipeline.all_targets}
        for head in learner.heads:
            if head.name in stored:
                head.restore(manifest.heads[head.name])
        for lessons in learner.lessons:
            if (name := lessons.target.name) in stored:
                lessons.restore(manifest.learned[name])
                predictor.tracks[name].restore(manifest.scores[name], manifest.rated_eeg[name])
        learner.ratings_learned, predictor.headset = manifest.ratings_learned, manifest.headset
        # LSL's clock starts again with the computer, so only the calendar can tell a pause across a reboot.
        if manifest.worn_until is None or abs(time.time() - manifest.saved_at) >= WEARING_PAUSE_SECONDS:
            predictor.end_wearing()
        else:
            predictor.worn_until = manifest.worn_until
        # Arrays that do not fit should fail now. Someone else's model may rightly refuse such a made-up window.
        probe = np.ones((1, feature_count))
        learner.familiarity(probe)
        if is_built_in(self.pipeline.model) and not self.pipeline.code:
            learner.predict(probe)


def same_headset(one: Signal, other: Signal) -> bool:
    """Whether one model can take both: the same channels in any order, at nearly the same rate."""
    same_rate = math.isclose(one.rate, other.rate, rel_tol=_RATE_TOLERANCE)
    return same_rate and sorted(one.channels) == sorted(other.channels)


def save_model(engine: Engine, path: str | Path) -> None:
    """Write what an engine has learned. Whatever happens, the path holds the old model or the new one, whole.

    Examples
    --------
    >>> save_model(Engine(load_pipeline(), Signal(("AF7", "AF8"), 256)), "me.model")
    >>> load_model("me.model").engine().signal.channels
    ('AF7', 'AF8')
    """
    predictor, learner = engine.predictor, engine.predictor.learner
    arrays: dict[str, Values] = {}
    manifest = {
        "format": FORMAT_VERSION,
        "written_by": f"affectlsl {__version__}",
        "pipeline": engine.pipeline.model_dump(mode="json", exclude={"measures", "triggers"}),
        "feature_count": len(engine.extractor.context.feature_names),
        "code_digest": engine.pipeline.code.digest if engine.pipeline.code else "",
        "channels": engine.signal.channels,
        "rate": engine.signal.rate,
        "ratings_learned": learner.ratings_learned,
        "learned": {lessons.target.name: lessons.state() for lessons in learner.lessons},
        "scores": {name: score.state() for name, score in predictor.scores.items()},
        "heads": _set_arrays_aside({head.name: head.state() for head in learner.heads}, arrays),
        "rated_eeg": _set_arrays_aside({name: rated.state() for name, rated in predictor.rated_eeg.items()}, arrays),
        "headset": predictor.headset,
        "worn_until": predictor.worn_until if math.isfinite(predictor.worn_until) else None,
        "saved_at": time.time(),
    }
    with replacing(Path(path)) as temporary:
        temporary.touch(0o600)
        with zipfile.ZipFile(temporary, "w") as archive:
            archive.writestr("model.json", json.dumps(manifest))
            for name, array in arrays.items():
                with archive.open(name, "w", force_zip64=True) as entry:
                    np.save(entry, array, allow_pickle=False)


def load_model(path: str | Path, code: Code = None) -> SavedModel:
    """Open a model file. Its `engine()` carries on from where it was saved.

    A model that was made with `--code` needs that `code` again, since opening a model never runs any.
    """
    path = Path(path)
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            if sum(sizes.values()) > MAX_UNPACKED_BYTES or sizes["model.json"] > _MAX_MANIFEST_BYTES:
                raise ValueError("it unpacks to more than any model")
            fields = json.loads(archive.read("model.json"))
            if fields["format"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer affectlsl.", "Upgrade affectlsl to open it.")
            stored = {key: fields[key] for key in ("state", "memory", "heads", "rated_eeg") if key in fields}
            manifest = _Manifest.model_validate(_migrated(fields | _put_arrays_back(stored, archive, {})))
    except OSError as error:
        raise InputError(f"The model {path} cannot be read ({error.strerror}).", "Check the path.") from error
    except _DAMAGE as error:
        raise _damaged(path, error) from error
    pipeline = manifest.pipeline
    check_parts(pipeline)
    if own := OwnCode.of(code):
        pipeline = pipeline.with_code_found(own)
        if pipeline.code is None and not pipeline.own_measures:
            raise InputError(f"{path} was made without code of your own.", "Leave out --code, or name a new model.")
    require_code(pipeline, f"{path}, with the pipeline '{pipeline.name}',")
    return SavedModel(path, pipeline, Signal(manifest.channels, manifest.rate), manifest)


def _damaged(path: Path, error: Exception) -> InputError:
    reason = str(error).partition("\n")[0]
    return InputError(
        f"{path} is damaged, or not an affectlsl model ({reason}).",
        "Restore a copy, or name a new model file.",
    )


def _set_arrays_aside(value: Any, arrays: dict[str, Values]) -> Any:
    if isinstance(value, np.ndarray):
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = value
        return {"$array": name}
    if isinstance(value, dict):
        return {key: _set_arrays_aside(item, arrays) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_set_arrays_aside(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _put_arrays_back(value: Any, archive: zipfile.ZipFile, read: dict[str, Values]) -> Any:
    if isinstance(value, dict) and "$array" in value:
        name = value["$array"]
        if name not in read:
            read[name] = _read_array(archive.read(name))
        return read[name]
    if isinstance(value, dict):
        return {key: _put_arrays_back(item, archive, read) for key, item in value.items()}
    if isinstance(value, list):
        return [_put_arrays_back(item, archive, read) for item in value]
    return value


def _read_array(raw: bytes) -> Values:
    """Unlike `np.load`, this never allocates what a lying header asks for."""
    file = io.BytesIO(raw)
    np.lib.format.read_magic(file)
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "biuf":
        raise ValueError("an array is not numeric")
    return np.frombuffer(raw, dtype, offset=file.tell()).reshape(shape, order="F" if fortran else "C").copy("K")
