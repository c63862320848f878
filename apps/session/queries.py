"""The LSL queries that keep one wearer's streams apart from another's."""

from affectlsl.data.streams import PROCESSOR_PREFIX, StreamSpec
from affectlsl.lsl.discovery import any_of, literal

_SIMULATOR = "affectlsl-simulator:"


def exactly(spec: StreamSpec) -> str:
    return f"name={literal(spec.name)} and source_id={literal(spec.source_id)}"


def outputs_query(eeg: StreamSpec) -> str:
    return f"starts-with(source_id,{literal(f'{PROCESSOR_PREFIX}{eeg.source_id or eeg.name}:')})"


def markers_query(eeg: StreamSpec) -> str:
    others = [PROCESSOR_PREFIX, *([] if eeg.simulated else [_SIMULATOR])]
    excluded = (f"not(starts-with(source_id,{literal(prefix)}))" for prefix in others)
    return " and ".join(["translate(type,'MARKES','markes')='markers'", *excluded])


def streams_query(eeg: StreamSpec) -> str:
    sides = f"type!='Markers' and starts-with(source_id,{literal(f'{eeg.source_id}:')})"
    return any_of([exactly(eeg), outputs_query(eeg), sides, f"name={literal(f'{eeg.name}-Link')}"])
