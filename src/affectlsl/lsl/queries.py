"""`affectlsl.ownership` and `StreamSpec.is_markers` as LSL predicates, for programs that are told what to listen to."""

from collections.abc import Iterable
from string import ascii_lowercase, ascii_uppercase

from affectlsl.data.streams import MARKER_WORDS, PROCESSOR_PREFIX, StreamSpec
from affectlsl.lsl.discovery import any_of, literal
from affectlsl.ownership import OUR_PREFIX, SIMULATOR_PREFIX, lasting_id

_TYPE = f"translate(type,'{ascii_uppercase}','{ascii_lowercase}')"
_TYPED = " or ".join(f"contains({_TYPE},'{word}')" for word in MARKER_WORDS)
ANY_MARKERS = (
    f"(not(starts-with(source_id,'{PROCESSOR_PREFIX}')) and {_TYPE}!='status' "
    f"and ({_TYPE}='marker' or {_TYPE}='markers' "
    f"or number(channel_format='string') + number(nominal_srate=0) + number({_TYPED}) >= 2))"
)
_FOR_EVERYONE = ("osc-markers", "dashboard", "replay")
"""Our programs whose marker streams are nobody's."""


def eeg_query(eeg: StreamSpec) -> str:
    """This headset's EEG, also when it returns."""
    name = f"name={literal(eeg.name)} and type={literal(eeg.type)}"
    return f"{name} and source_id={literal(eeg.source_id)}" if lasting_id(eeg) else name


def own_query(eeg: StreamSpec) -> str:
    """The further streams that are certainly this headset's: its sensors, events, link and predictions."""
    kind = f"substring-after(name,{literal(f'{eeg.name}-')})"
    named = f"starts-with(name,{literal(f'{eeg.name}-')})"
    if not lasting_id(eeg):
        return f"{named} and not(contains({kind},'-')) and starts-with(source_id,'{PROCESSOR_PREFIX}')"
    stems = [f"{PROCESSOR_PREFIX}{eeg.source_id}:", *[f"{eeg.source_id}:"] * eeg.source_id.startswith(OUR_PREFIX)]
    queries = [f"{named} and source_id=concat({literal(stem)},{kind})" for stem in stems]
    if eeg.source_id.startswith(SIMULATOR_PREFIX):
        queries.append(f"source_id={literal(f'{eeg.source_id}:lsl')}")
    elif eeg.source_id.startswith(OUR_PREFIX):
        bridge = "concat(substring(source_id,1,string-length(source_id)-5),':')"
        queries.append(f"name={literal(f'{eeg.name}-Link')} and starts-with({literal(f'{eeg.source_id}:')},{bridge})")
    if eeg.simulated and (port := eeg.detail("acquisition/port")).isdigit():
        ending = f"substring(source_id,string-length(source_id)-{len(port)})"
        queries.append(f"starts-with(source_id,'{SIMULATOR_PREFIX}') and {ending}=':{port}'")
    return any_of(queries)


def marker_query(eeg: StreamSpec, source_ids: Iterable[str] = ()) -> str:
    """The marker streams of one wearer's session: the headset's own, those that are nobody's, and these.

    Another session's experiment or calibration is left out, though its markers name their headset anyway.
    """
    nobodys = [f"not(starts-with(source_id,'{OUR_PREFIX}'))"]
    nobodys += [f"starts-with(source_id,'{OUR_PREFIX}{program}:')" for program in _FOR_EVERYONE]
    given = [f"source_id={literal(source_id)}" for source_id in source_ids]
    return f"{ANY_MARKERS} and {any_of([own_query(eeg), *nobodys, *given])}"
