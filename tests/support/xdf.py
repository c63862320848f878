"""Reading XDF files with pyxdf, the reference."""

import logging

import numpy as np
import pyxdf

from affectlsl.data.streams import DTYPES, Channel, StreamSpec
from affectlsl.recorders.exports.to_xdf import write_xdf
from affectlsl.recording import RecordedStream, Recording


def load_cleanly(path, **options):
    """The streams by name, with their own timestamps. Any warning from pyxdf fails the test."""
    warnings = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: warnings.append(record.getMessage())
    logging.getLogger("pyxdf").addHandler(handler)
    try:
        streams, _ = pyxdf.load_xdf(path, **options)
    finally:
        logging.getLogger("pyxdf").removeHandler(handler)
    assert not warnings
    return {stream["info"]["name"][0]: stream for stream in streams}


AS_SENT = {"synchronize_clocks": False, "dejitter_timestamps": False}


def save_xdf(folder, *streams, name="streams.xdf"):
    """Each stream is (spec, samples, times). Without times, its samples come at its rate from 100 s on."""
    recorded = []
    for spec, samples, *times in streams:
        values = np.array(samples, object if spec.format == "string" else DTYPES[spec.format]).reshape(len(samples), -1)
        stamps = np.array(times[0], float) if times else 100 + np.arange(len(values)) / spec.rate
        recorded.append(RecordedStream(spec, values, stamps))
    write_xdf(Recording("xdf", recorded), folder / name)
    return folder / name


def stream_spec(labels, rate=256.0, name="Headset", type="EEG", format="float32", unit="microvolts"):
    return StreamSpec(name, type, tuple(Channel(label, unit) for label in labels), rate, format, name)
