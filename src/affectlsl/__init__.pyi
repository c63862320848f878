# The public names. Each is imported on first use, so that importing the package stays quick.
from .data.affect import QUADRANTS, Affect
from .data.markers import Event
from .data.measures import Frames, Measure, Measures, Quantity
from .data.streams import Channel, StreamSpec
from .data.targets import Target, TargetValue
from .eeg.intake import Signal
from .errors import AffectError, InputError
from .formats.dispatch import read_recording
from .formats.hints import Hints
from .interfaces import Adapter, Context, Examples, Feature, Filter, Model, Window
from .lsl.subscription import Subscription, subscribe
from .recording import Eeg, Reader, RecordedStream, Recording
from .sides import recorded_sides

__version__: str
__all__ = [
    "QUADRANTS",
    "Adapter",
    "Affect",
    "AffectError",
    "Channel",
    "Context",
    "Eeg",
    "Event",
    "Examples",
    "Feature",
    "Filter",
    "Frames",
    "Hints",
    "InputError",
    "Measure",
    "Measures",
    "Model",
    "Quantity",
    "Reader",
    "RecordedStream",
    "Recording",
    "Signal",
    "StreamSpec",
    "Subscription",
    "Target",
    "TargetValue",
    "Window",
    "read_recording",
    "recorded_sides",
    "subscribe",
]
