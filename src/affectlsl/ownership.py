"""Whose a stream or a marker is. One rule, live and in files: by `source_id`, since two headsets may share a name.

Our bridges, simulators and processors build the source_id of each further stream from that of the headset's EEG. Any
other stream is nobody's, and its markers count for everyone unless they name a `source`.
"""

from dataclasses import replace

from affectlsl.data.markers import Event
from affectlsl.data.streams import PROCESSOR_PREFIX, StreamSpec

OUR_PREFIX = "affectlsl-"
SIMULATOR_PREFIX = "affectlsl-simulator:"
_SHARED_ID = "BlueMuse"
"""BlueMuse gives every headset this one source_id."""
_MADE_UP_DIGITS = 15


def address_of(eeg: StreamSpec) -> str:
    """What to put in a marker's `source`, so that it reaches this headset alone."""
    return lasting_id(eeg) or eeg.name


def lasting_id(spec: StreamSpec) -> str:
    """Its source_id, if that tells it from others and survives a restart. pylsl makes one up at each start."""
    digits = spec.source_id.removeprefix("-")
    is_made_up = digits.isdigit() and len(digits) >= _MADE_UP_DIGITS
    return "" if is_made_up or spec.source_id == _SHARED_ID else spec.source_id


def headset_key(eeg: StreamSpec) -> str:
    """What a model's proof is kept under. It differs between headsets, and survives a restart."""
    return " ".join(filter(None, (eeg.name, lasting_id(eeg), "(simulated)" * eeg.simulated)))


def is_same_headset(one: StreamSpec, other: StreamSpec) -> bool:
    return (one.name, one.type, lasting_id(one)) == (other.name, other.type, lasting_id(other))


def is_another_device(one: StreamSpec, other: StreamSpec) -> bool:
    """Whether two EEG streams of one name are certainly not one person's: one bridge names two devices in them."""
    ids = [spec.source_id.partition(f":{spec.name}:") for spec in (one, other)]
    is_one_bridge = ids[0][0] == ids[1][0] and ids[0][0].startswith(OUR_PREFIX)
    return one.simulated != other.simulated or (is_one_bridge and ids[0][2] != ids[1][2])


def owner_of(spec: StreamSpec) -> str | None:
    """The source_id of the EEG that this stream goes with, or None if it does not say."""
    stem, _, kind = spec.source_id.rpartition(":")
    if spec.is_eeg:
        return spec.source_id or None
    if spec.from_processor:
        return stem.removeprefix(PROCESSOR_PREFIX)
    if stem.startswith(SIMULATOR_PREFIX):
        return None if _port_played_to(spec) else stem
    is_bridged = stem.startswith(OUR_PREFIX) and stem.count(":") >= 2 and spec.name.endswith(f"-{kind}")
    return stem if is_bridged else None


def is_own(spec: StreamSpec, eeg: StreamSpec) -> bool:
    """Whether this stream is certainly that headset's."""
    if spec.is_eeg:
        return is_same_headset(spec, eeg)
    if port := _port_played_to(spec):
        return eeg.simulated and eeg.detail("acquisition/port") == port
    if (owner := owner_of(spec)) is None:
        return False
    if spec.from_processor:
        return spec.name.rpartition("-")[0] == eeg.name and (not lasting_id(eeg) or owner == eeg.source_id)
    # A bridge opens its Link before it knows the device, which ends the EEG's source_id.
    return owner == eeg.source_id or (spec.name == f"{eeg.name}-Link" and eeg.source_id.startswith(f"{owner}:"))


def counts_for(spec: StreamSpec, eeg: StreamSpec) -> bool:
    """Whether this stream is that headset's, or nobody's."""
    if _port_played_to(spec) and not eeg.detail("acquisition/port"):
        # Stored recordings do not say which port their bridge had.
        return eeg.simulated or "-osc:" in eeg.source_id
    return is_own(spec, eeg) or not (spec.is_eeg or _port_played_to(spec) or owner_of(spec))


def addressed(event: Event, stream: StreamSpec) -> Event:
    """An event on a headset's own stream is for that headset, and not for another of the same name."""
    owner = owner_of(stream)
    is_open = event.source in (None, stream.name if stream.is_eeg else stream.name.rpartition("-")[0])
    return replace(event, source=owner) if owner and is_open else event


def _port_played_to(spec: StreamSpec) -> str:
    """A simulator that plays a phone cannot know its bridge's source_id, so its marker stream names the port."""
    stem, _, port = spec.source_id.rpartition(":")
    return port if stem.startswith(SIMULATOR_PREFIX) and port.isdigit() and not spec.is_eeg else ""
