"""A stream's description, the same for a live stream and a recorded one."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

from defusedxml.ElementTree import fromstring

from affectlsl.errors import InputError

DTYPES = {
    "int8": "<i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "double64": "<f8",
    "string": "O",
}
MAX_CHANNELS = 65_536
PROCESSOR_PREFIX = "affectlsl-processor:"
"""Starts the source_id of a processor's outlets. Unlike `desc`, discovery shows it without connecting."""
MARKER_WORDS = ("marker", "event", "trig", "stim", "annot")
"""In the types that programs give their marker streams."""

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Channel:
    """One column of a stream: its label, and its unit and type as LSL's metadata words them."""

    label: str
    unit: str = ""
    type: str = ""


@dataclass(frozen=True)
class StreamSpec:
    """An LSL stream's description. `rate` is samples a second, and 0 for an irregular stream."""

    name: str
    type: str
    channels: tuple[Channel, ...]
    rate: float = 0.0
    """Samples a second, as declared; 0 for an irregular stream."""
    format: str = "float32"
    source_id: str = ""
    desc: str = "<desc/>"
    """Further metadata as XML. Its own `channels` element, if any, is kept in place of `channels`."""

    @property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.channels]

    @property
    def from_processor(self) -> bool:
        return self.source_id.startswith(PROCESSOR_PREFIX)

    @property
    def is_eeg(self) -> bool:
        """Some programs type their EEG `Data` (Unicorn) or `signal` (OpenViBE). Those count at the rates of raw EEG."""
        kind = self.type.lower()
        return self.format != "string" and (kind == "eeg" or (kind in ("data", "signal", "exg") and self.rate >= 100))

    @property
    def is_markers(self) -> bool:
        """Whether this may carry trials and ratings: text that comes now and then, or codes that are typed as markers.

        Numbers alone prove nothing, since a battery's level also comes now and then. A processor's streams never count.
        """
        kind, is_text, is_irregular = self.type.lower(), self.format == "string", not self.rate
        if self.from_processor or kind == "status":
            return False
        is_typed = any(word in kind for word in MARKER_WORDS)
        return kind in ("marker", "markers") or is_text + is_irregular + is_typed >= 2

    @property
    def simulated(self) -> bool:
        return "simulated" in self.name.lower() or self.detail("acquisition/simulated") == "true"

    def detail(self, path: str) -> str:
        """The text at a path below `desc`, such as "acquisition/manufacturer"."""
        return _parse(self.desc).findtext(path, "")

    def keeping_gaps(self) -> "StreamSpec":
        """Marked so that pyxdf keeps its timestamps. Otherwise it fits a line through short gaps."""
        desc = _parse(self.desc)
        if (section := desc.find("synchronization")) is None:
            section = SubElement(desc, "synchronization")
        if section.find("can_drop_samples") is None:
            # pyxdf ignores case. MATLAB's load_xdf takes only "true", for a slow repair that is meant for video.
            _append(section, {"can_drop_samples": "True"})
        return replace(self, desc=tostring(desc, encoding="unicode"))

    def full_desc(self) -> Element:
        desc = _parse(self.desc)
        if desc.find("channels") is None and any(self.labels):
            parent = SubElement(desc, "channels")
            for channel in self.channels:
                fields = {key: value for key, value in vars(channel).items() if value}
                _append(SubElement(parent, "channel"), fields)
        return desc

    def to_xml(self) -> str:
        """The `info` document of LSL and XDF."""
        info = Element("info")
        _append(
            info,
            {
                "name": self.name,
                "type": self.type,
                "channel_count": len(self.channels),
                "nominal_srate": float(self.rate),
                "channel_format": self.format,
                "source_id": self.source_id,
            },
        )
        info.append(self.full_desc())
        return '<?xml version="1.0"?>' + tostring(info, encoding="unicode")

    @classmethod
    def from_xml(cls, xml: str) -> "StreamSpec":
        info = _parse(xml)
        name, sample_format = info.findtext("name", ""), info.findtext("channel_format", "").strip()
        try:
            count = int(info.findtext("channel_count", ""))
            rate = float(info.findtext("nominal_srate") or 0)
        except ValueError:
            count, rate = -1, 0.0
        if not 0 <= count <= MAX_CHANNELS or not 0 <= rate < math.inf or sample_format not in DTYPES:
            raise InputError(
                f"The stream '{name}' declares an impossible channel count, rate or format.",
                f"Check the program that made it. At most {MAX_CHANNELS} channels are accepted.",
            )
        desc = info.find("desc")
        if desc is None:
            desc = Element("desc")
        desc.tail = None
        described = [
            Channel(*(entry.findtext(key, "").strip() for key in ("label", "unit", "type")))
            for entry in desc.findall("channels/channel")[:count]
        ]
        channels = (*described, *[Channel("")] * (count - len(described)))
        kind, source_id = info.findtext("type", ""), info.findtext("source_id", "")
        return cls(name, kind, channels, rate, sample_format, source_id, tostring(desc, encoding="unicode"))


def marker_spec(name: str, source_id: str, format: str = "string", desc: str = "<desc/>") -> StreamSpec:
    return StreamSpec(name, "Markers", (Channel("marker", type="Marker"),), 0.0, format, source_id, desc)


def desc_xml(details: Mapping[str, object]) -> str:
    """A `desc` element from nested mappings. A list repeats its element."""
    desc = Element("desc")
    _append(desc, details)
    return tostring(desc, encoding="unicode")


def xml_safe(text: str) -> str:
    """Replace the characters that XML cannot hold, even escaped."""
    return _NOT_XML.sub("\ufffd", text)


def _append(parent: Element, details: Mapping[str, object]) -> None:
    for tag, content in details.items():
        for item in content if isinstance(content, list) else [content]:
            child = SubElement(parent, tag)
            if isinstance(item, Mapping):
                _append(child, item)
            elif item is not None:
                child.text = xml_safe(str(item))


def _parse(xml: str) -> Element:
    try:
        element: Element = fromstring(xml, forbid_dtd=True)
    except (ParseError, ValueError) as error:
        raise InputError(
            f"A stream's description is not plain, well-formed XML ({error}).",
            "Check the program that made it. XML entities are never expanded.",
        ) from error
    return element
