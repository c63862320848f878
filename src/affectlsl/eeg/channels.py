"""What a channel is: scalp EEG, a trigger line, or something else."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from affectlsl.data.streams import Channel, StreamSpec
from affectlsl.eeg.montage import CROWN, MUSE, UNICORN, bipolar_label, scalp_label
from affectlsl.notices import Notices

BAND = re.compile(r"(?<![a-z])(low|high)?(delta|theta|alpha|beta|gamma)", re.IGNORECASE)
"""In the label of a band's power, as in `Alpha_TP9` and `AF3/betaH`."""

_HOUSEKEEPING = re.compile(
    r"aux|time|count|marker|trig|acc|gyr|magnet|batt|valid|stim|status|interpol|quality|impedance|resistance"
    r"|(?<![a-z])(sti|events?|index|cnt|[ce]q|sync)(?![a-z])",
    re.IGNORECASE,
)
_BODY = re.compile(
    r"eog|ecg|ekg|emg|ppg|bvp|gsr|resp|pleth|pulse|spo2|optic|heart|(?<![a-z])(eda|temp(erature)?|hr)(?![a-z])",
    re.IGNORECASE,
)
_TRIGGER = re.compile(
    r"trig(gers?)?[\s_]*\d*|(hardware[\s_]*)?markers?([\s_]*(hardware|\d+))?|sti(m|[\s_]*\d+)?|events?|status",
    re.IGNORECASE,
)
_EXTERNAL = re.compile(r"(\d-)?(ex[gt]?|erg)\d", re.IGNORECASE)
"""BioSemi's leads beside the cap."""
_BANK = re.compile(r"(?:\d-)?([A-H])(\d{1,3})")
_NUMBERED = re.compile(r"(\d-)?(eeg|exg|ch|chan|channel|electrode|[a-z]{0,2})[\s_.-]*\d{1,3}[a-z]{0,2}", re.IGNORECASE)
_UNICORN_COLUMNS = 17
_MOST_LISTED = 12


def is_auxiliary(channel: Channel) -> bool:
    """Whether its label or type says that it is not scalp EEG, as `PPG`, `GSR`, `Alpha` and `Counter` do."""
    said = f"{channel.type} {channel.label}"
    return channel.type == "bad" or any(pattern.search(said) for pattern in (_HOUSEKEEPING, _BODY, BAND))


def is_housekeeping(channel: Channel) -> bool:
    """Whether it calls itself a counter, a trigger, motion, an auxiliary or the like."""
    return bool(_HOUSEKEEPING.search(f"{channel.type} {channel.label}"))


def is_trigger(channel: Channel) -> bool:
    """Whether its label or type promises event codes beside the EEG, as `TRIG` does."""
    return bool(_TRIGGER.fullmatch(channel.label.strip()) or _TRIGGER.fullmatch(channel.type))


def candidate_columns(channels: Sequence[Channel]) -> list[int]:
    """Those that may be scalp EEG."""
    found = [index for index, channel in enumerate(channels) if not is_auxiliary(channel)]
    on_cap = [index for index in found if not _EXTERNAL.fullmatch(channels[index].label.strip())]
    return on_cap if 2 * len(on_cap) > len(found) else found


def positions(labels: Sequence[str]) -> list[str | None]:
    """Each label's 10-20 name. BioSemi counts its electrodes in banks, A1, A2… B1…, so its C3 and F4 are none."""
    banks = defaultdict(set)
    for match in filter(None, (_BANK.fullmatch(label.strip()) for label in labels)):
        banks[match[1]].add(int(match[2]))
    counted = {letter for letter, numbers in banks.items() if numbers >= {1, 2, 3, 4}}
    in_banks = bool(counted & {"C", "F"}) and (bool(counted & {"A", "B"}) or max(banks["C"] | banks["F"]) > 10)
    in_banks = in_banks and "cz" not in (label.strip().lower() for label in labels)
    return [None if in_banks and _BANK.fullmatch(label.strip()) else scalp_label(label) for label in labels]


def scalp_columns(channels: Sequence[Channel]) -> dict[str, int]:
    """The EEG's columns by name, as far as labels tell. Empty if none names a place on the scalp.

    A few 10-20 names among many numbered electrodes, as on an EGI net, do not push the others out.
    """
    candidates, places = candidate_columns(channels), positions([channel.label for channel in channels])
    named: dict[str, int] = {}
    paired: dict[str, int] = {}
    numbered: dict[str, int] = {}
    for index in candidates:
        label = channels[index].label.strip()
        if place := places[index]:
            named.setdefault(place, index)
        elif pair := bipolar_label(label):
            paired.setdefault(pair, index)
        elif _NUMBERED.fullmatch(label) or (label and channels[index].type.upper() == "EEG"):
            numbered[f"Ch{index + 1}"] = index
    if not named and not paired:
        return {}
    chosen = named if len(named) >= len(paired) + len(numbered) else named | paired
    if len(numbered) > len(chosen):
        chosen = chosen | numbered
    return dict(sorted(chosen.items(), key=lambda item: item[1]))


def named_columns(spec: StreamSpec, notices: Notices) -> dict[str, int]:
    """The EEG's columns, by the labels or else by a known headset's order. Empty if neither tells."""
    candidates = candidate_columns(spec.channels)
    if any(spec.labels) or (known := _known_headset(spec, len(candidates))) is None:
        columns = scalp_columns(spec.channels)
        if unplaced := [name for name in columns if not scalp_label(name)]:
            notices.add(
                "numbered_channels",
                f"{len(unplaced)} of the {len(columns)} EEG channels of '{spec.name}' are no single 10-20 position, "
                "so asymmetry and head maps do not use them. If they are, name the channels with --channels.",
            )
        return columns
    headset, labels = known
    notices.add("no_labels", f"'{spec.name}' has no labels, so it is taken for a {headset}: {', '.join(labels)}.")
    return dict(zip(labels, candidates, strict=False))


def left_out(spec: StreamSpec, columns: Collection[int]) -> dict[str, list[str]]:
    """The labels of the channels beside these columns of EEG, by the reason why they are not used."""
    reasons, used = defaultdict(list), set(columns)
    for index, channel in enumerate(spec.channels):
        if index not in used:
            reasons[_reason(channel)].append(channel.label.strip() or f"channel {index + 1}")
    return dict(reasons)


def left_out_warning(spec: StreamSpec, columns: Collection[int]) -> str | None:
    """None where all of them call themselves counters, triggers, motion, auxiliaries and the like."""
    reasons = left_out(spec, columns)
    if reasons.keys() <= {"not EEG", "marked bad"}:
        return None
    listed = "; ".join(f"{listing(labels)} ({reason})" for reason, labels in reasons.items())
    return (
        f"{len(columns)} of the {len(spec.channels)} channels of '{spec.name}' are used as EEG. Left out: {listed}. "
        "To choose others, give --channels."
    )


def listing(labels: Sequence[str]) -> str:
    more = len(labels) - _MOST_LISTED
    return ", ".join(labels[:_MOST_LISTED]) + f" and {more} more" * (more > 0)


def _reason(channel: Channel) -> str:
    if channel.type == "bad":
        return "marked bad"
    if _BODY.search(f"{channel.type} {channel.label}"):
        return "another signal of the body"
    if BAND.search(channel.label):
        return "band power"
    if _EXTERNAL.fullmatch(channel.label.strip()):
        return "a lead beside the cap"
    if scalp_label(channel.label) and not is_trigger(channel):
        return f"typed {channel.type}" if is_auxiliary(channel) else "its position comes twice"
    # A reader types as AUX whatever it does not take for EEG.
    said = channel.label if channel.label and channel.type == "AUX" else f"{channel.type} {channel.label}"
    return "not EEG" if _HOUSEKEEPING.search(said) else "no 10-20 label"


def _known_headset(spec: StreamSpec, count: int) -> tuple[str, tuple[str, ...]] | None:
    name = spec.name.lower()
    for headset, labels in (("Muse", MUSE), ("Crown", CROWN)):
        if len(labels) <= count <= 8 and headset.lower() in name:
            return headset, labels
    # A Unicorn's stream is named by its user, or after its serial number. Motion and counters follow its EEG.
    named = name.startswith("un-") or "unicorn" in name
    if (named and count >= len(UNICORN)) or (spec.type.lower(), count, spec.rate) == ("data", _UNICORN_COLUMNS, 250):
        return "Unicorn", UNICORN
    return None
