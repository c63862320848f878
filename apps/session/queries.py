"""What a session takes: the streams that `affectlsl.ownership` gives to its headset, and its side streams."""

from collections.abc import Sequence

from affectlsl.data.streams import PROCESSOR_PREFIX, StreamSpec
from affectlsl.lsl.discovery import any_of, literal
from affectlsl.lsl.queries import ANY_MARKERS, own_query
from affectlsl.ownership import OUR_PREFIX, SIMULATOR_PREFIX, lasting_id
from affectlsl.sides import own_sides


def exactly(spec: StreamSpec) -> str:
    return f"name={literal(spec.name)} and source_id={literal(spec.source_id)}"


def outputs_query(eeg: StreamSpec) -> str:
    source = literal(f"{PROCESSOR_PREFIX}{eeg.source_id or eeg.name}:")
    return f"source_id=concat({source},substring-after(name,{literal(f'{eeg.name}-')}))"


def streams_query(eeg: StreamSpec, nearby: Sequence[StreamSpec] = ()) -> str:
    """The EEG with its sensors, events and predictions. `nearby` are the streams that are there now."""
    queries = [f"{exactly(eeg)} and type={literal(eeg.type)}", outputs_query(eeg)]
    if lasting_id(eeg):
        # A simulator's ratings are labels, which the session's choice of markers takes or leaves.
        queries.append(f"{own_query(eeg)} and not(type='Markers' and starts-with(source_id,'{SIMULATOR_PREFIX}'))")
    queries += [f"{exactly(side)} and type={literal(side.type)}" for side in own_sides(eeg, nearby) if side is not eeg]
    # Other programs do not say whose their streams are, so names must do, unless another headset has the same.
    names, name = [spec.name for spec in nearby if spec.is_eeg], literal(eeg.name)
    if not eeg.source_id.startswith(OUR_PREFIX) and names.count(eeg.name) < 2:
        sides = any_of([f"name={name}", f"name=concat({name},'-',type)", *["type='PPG'"] * (len(names) == 1)])
        queries.append(f"{sides} and type!='EEG' and not({ANY_MARKERS} or starts-with(source_id,'{OUR_PREFIX}'))")
    return any_of(queries)
