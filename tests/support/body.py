"""The simulated participant with a pulse and an accelerometer, and measures as a table."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from affectlsl.bridges.simulation.participant import Participant
from affectlsl.data.streams import Channel, StreamSpec
from affectlsl.eeg.intake import Signal
from affectlsl.eeg.montage import MUSE
from affectlsl.processors.engine.engine import Engine
from affectlsl.processors.pipeline import load_pipeline
from affectlsl.recording import RecordedStream


@dataclass
class Body:
    signal: Signal
    samples: np.ndarray
    times: np.ndarray
    ppg: RecordedStream
    accelerometer: RecordedStream
    beats: np.ndarray
    blinks: np.ndarray


def side(kind, values, times, rate=64.0, unit=""):
    values = np.reshape(values, (len(times), -1))
    return RecordedStream(StreamSpec("Side", kind, (Channel("", unit),) * values.shape[1], rate), values, times)


def simulated_body(seconds=60, seed=0, channels=MUSE, rate=256):
    participant, taken, light = Participant(seed, channels, rate), [], []
    for number, second in enumerate(islice(participant.seconds(), seconds)):
        taken.append(second)
        light += [2e5 * participant.pulse.light(number + tick / 64) for tick in range(64)]
    samples, beats, blinks = (np.concatenate([vars(s)[key] for s in taken]) for key in ("samples", "beats", "blinks"))
    shaking = np.random.default_rng(seed).normal((0, 0, 1), 0.005, (52 * seconds, 3))
    ppg = side("PPG", light, np.arange(len(light)) / 64)
    accelerometer = side("ACC", shaking, np.arange(len(shaking)) / 52, 52.0, "g")
    return Body(Signal(channels, rate), samples, np.arange(len(samples)) / rate, ppg, accelerometer, beats, blinks)


def columns(predictions):
    table = np.array([p.measures.row for p in predictions])
    return dict(zip(predictions[0].measures, table.T, strict=True)) | {"time": np.array([p.time for p in predictions])}


def measured(signal, samples, times=None, events=(), sides=(), pipeline=None):
    times = np.arange(len(samples)) / signal.rate if times is None else times
    return columns(Engine(pipeline or load_pipeline("default"), signal).run(samples, times, events, sides))


def beside_eeg(stream):
    """The measures of a side stream, beside the cheapest EEG that there is."""
    times = np.arange(stream.times[0], stream.times[-1], 1 / 32)
    eeg = np.random.default_rng(0).normal(0, 10, (len(times), 1))
    return measured(Signal(("Cz",), 32), eeg, times, sides=[stream])
