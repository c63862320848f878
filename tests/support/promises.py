"""What users may rely on, as one line of text for each fact. An addition gives new lines; a change loses an old one.

python tests/support/promises.py     adds today's new facts to promises.txt, and never removes one
"""

import importlib
import inspect
import sys
from dataclasses import replace
from pathlib import Path

import click

from affectlsl import plugins

PINNED = Path(__file__).parents[1] / "ecosystem" / "promises.txt"
MODULES = ("affectlsl", "affectlsl.processors", "affectlsl.bridges.route", "affectlsl.conformance")
MEMBERS = {
    "Adapter": "__call__ baseline",
    "Affect": "stream source_id hop time valence arousal quality valence_skill arousal_skill quadrant measures "
    "targets triggers bands",
    "AffectError": "__init__",
    "Analysis": "summary to_pandas write_table write_report to_epochs",
    "Channel": "__init__ label unit type",
    "Context": "__init__ channels rate window_seconds hop_seconds feature_names seed",
    "Eeg": "spec signal samples times",
    "Engine": "__init__ mark push settle run",
    "Evaluation": "predictions write_predictions",
    "Event": "__init__ kind time trial stimulus valence arousal start end ratings columns",
    "Examples": "features ratings trials people rated",
    "Feature": "__call__",
    "Filter": "__call__ reset",
    "Hints": "__init__",
    "Model": "learn predict state restore",
    "Packet": "__init__",
    "Pipeline": "name description with_window targets with_flags",
    "Prediction": "time valence arousal quality valence_skill arousal_skill valence_rating arousal_rating quadrant "
    "valence_proven arousal_proven measures targets triggers",
    "Reader": "accepts read",
    "Reading": "__init__",
    "RecordedStream": "__init__ spec samples times",
    "Recording": "__init__ format streams warnings eeg events markers started to_mne",
    "Route": "__init__",
    "SavedModel": "pipeline signal engine",
    "Sensor": "__init__",
    "Signal": "__init__ channels rate",
    "StreamSpec": "__init__ name type channels rate format source_id labels",
    "Subscription": "poll close __iter__ __enter__",
    "Target": "name kind classes low high",
    "TargetValue": "value probabilities skill proven",
    "Window": "start end features quality channel_quality after_gap",
}
_BETWEEN_OUR_PROGRAMS = ("check", "instance", "one_session")
_FIRST_MEASURES = 14
_PRIVATE_PARAMETERS = ("self", "notices", "executor", "progress", "command", "own_clock")


def public_names():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield module.__name__, name, getattr(module, name)


def api():
    for module, name, thing in public_names():
        yield f"api {module}.{name}"
        if inspect.isfunction(thing):
            yield from _signature(f"api {name}", thing)
        for member in MEMBERS.get(name, "").split():
            found = thing if member == "__init__" else getattr(thing, member, None)
            if callable(found):
                yield from _signature(f"api {name}.{member}", found)
            elif found is not None or member in thing.__annotations__:
                yield f"api {name}.{member}"


def _signature(subject, function):
    """Only call sites matter: what must be given, and each parameter's name, place and default."""
    every = list(enumerate(p for p in inspect.signature(function).parameters.values() if p.name != "self"))
    needed = [p.name for _, p in every if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    yield f"{subject}({', '.join(needed)})"
    for place, p in every:
        if p.name not in needed and p.name not in _PRIVATE_PARAMETERS:
            default = f"={p.default!r}" if isinstance(p.default, str | int | float | None) else ""
            where = "by name" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else f"at {place}"
            yield f"{subject} takes {p.name}{default} {where}"


def commands():
    for entry in plugins.names("commands"):
        command, subject = plugins.load("commands", entry), f"command {entry.replace('.', ' ')}"
        needed = [p.opts[0] if isinstance(p, click.Option) else "ARGUMENT" for p in command.params if p.required]
        yield " ".join([subject, "needs", *(needed or ["nothing"])])
        for place, parameter in enumerate(p for p in command.params if isinstance(p, click.Argument)):
            yield f"{subject} takes argument {place + 1}{'...' * (parameter.nargs < 0)}"
        for option in (p for p in command.params if isinstance(p, click.Option)):
            if not (option.hidden and option.name in _BETWEEN_OUR_PROGRAMS):
                yield from _option(subject, option)


def _option(subject, option):
    default = option.to_info_dict()["default"]
    for flag in option.opts + option.secondary_opts:
        yield f"{subject} {flag}{'' if option.is_flag else ' VALUE'}{'...' * option.multiple}"
    if not option.is_flag and isinstance(default, str | int | float):
        yield f"{subject} {option.opts[0]} is {f'{default:g}' if isinstance(default, float) else default} by default"
    for choice in getattr(option.type, "choices", ()):
        if option.opts != ["--network"] or subject == "command streams":
            yield f"{subject} {option.opts[0]} may be {choice}"


def names():
    """Pipelines, model files and scripts refer to these."""
    from affectlsl.apps.launcher.launch_file import shipped
    from affectlsl.bridges.osc_out.addresses import address_table
    from affectlsl.processors.pipeline import presets

    groups = {
        group: plugins.names(group) for group in ("filters", "features", "adapters", "models", "readers", "measures")
    }
    groups |= {"presets": presets(), "launches": shipped(), "osc": address_table("/affect").values()}
    return (f"name {group} {name}" for group, found in groups.items() for name in found)


def streams():
    from affectlsl import QUADRANTS, Signal, StreamSpec
    from affectlsl.bridges import sensors
    from affectlsl.bridges.route import eeg_sensor
    from affectlsl.processors import Engine, load_pipeline
    from affectlsl.processors.engine.status import status_of
    from affectlsl.processors.live.options import EngineOptions
    from affectlsl.processors.live.outputs import Outputs

    eeg = eeg_sensor(("AF7", "AF8"), 256, auxiliaries=1)
    pipeline = load_pipeline().with_flags(targets=["state=a,b", "pain=0..10"], triggers=["up: calm > 0.7"])
    engine, options = Engine(pipeline, Signal(("AF7", "AF8"), 256)), EngineOptions(with_features=True, with_bands=True)
    for outlet in Outputs(StreamSpec("NAME", "EEG", eeg.channels, 256, source_id="ID"), engine, options).outlets:
        # The features' names are the pipeline's own.
        spec = replace(outlet.spec, channels=()) if outlet.spec.type == "Features" else outlet.spec
        # Measures alone may gain channels, at the end.
        for count in range(_FIRST_MEASURES, len(spec.channels) + 1) if spec.type == "Measures" else [None]:
            layout = _layout(replace(spec, channels=spec.channels[:count]))
            yield f"stream {spec.name} {layout} with the source_id {spec.source_id}"
        outlet.close()
    motion = (sensors.accelerometer(), sensors.gyroscope(), sensors.light("PPG", 3))
    for sensor in (eeg, *motion, sensors.BATTERY, sensors.CONTACT, sensors.ON_HEAD, sensors.EVENTS):
        yield f"stream {f'NAME-{sensor.suffix}'.rstrip('-')} {_layout(sensor)}"
    for key, value in status_of(engine, "NAME", True).items():
        yield from (f"status {key}.{inner}" for inner in value) if isinstance(value, dict) else [f"status {key}"]
    yield from (f"quadrant {code} {name}" for code, name in QUADRANTS.items())


def _layout(stream):
    channels = " ".join(f"{c.label}[{c.unit}]" if c.unit else c.label for c in stream.channels)
    return f"is {stream.type}, {stream.format}, {stream.rate:g} Hz: {channels}"


def current():
    return {*api(), *commands(), *names(), *streams()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    new = current() - pinned()
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | new)), encoding="utf-8", newline="\n")
    sys.stdout.write(f"Added {len(new)} promises.\n")
