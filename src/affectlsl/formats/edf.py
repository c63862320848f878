"""EDF, EDF+, BDF and BDF+ as streams: one for each rate, and the markers."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from affectlsl.data.streams import Channel
from affectlsl.eeg.channels import candidate_columns, is_trigger, listing, scalp_columns
from affectlsl.eeg.grid import PADDING
from affectlsl.eeg.rates import SLOWEST_RAW_EEG
from affectlsl.eeg.trigger_lines import Onsets, code_onsets, no_codes_warning
from affectlsl.eeg.units import microvolts_in
from affectlsl.errors import InputError
from affectlsl.formats.archives import read_head
from affectlsl.formats.bids_events import bids_events
from affectlsl.formats.build_streams import marker_stream, numeric_stream, unit_from_size, without_padding
from affectlsl.formats.edf_file import BDF, EdfFile, EdfSignal, is_edf
from affectlsl.formats.hints import Hints
from affectlsl.recording import RecordedStream, Recording

_EMOTIV_MARKERS = "markervalueint"


class EdfReader:
    def accepts(self, head: bytes) -> bool:
        return is_edf(head)

    def read(self, path: Path) -> Recording:
        return self.read_hinted(path, Hints())

    def read_hinted(self, path: Path, hints: Hints) -> Recording:
        head = read_head(path)
        notes: list[str] = []
        try:
            file = EdfFile(path, head, notes)
            return Recording(file.kind.lower(), _streams(path, file, hints, notes), notes, file.started)
        except (ValueError, ArithmeticError) as error:
            kind = "BDF" if head.startswith(BDF) else "EDF"
            raise InputError(f"{path} is a damaged {kind} file ({error}).", "Use another copy of it.") from error


def _streams(path: Path, file: EdfFile, hints: Hints, notes: list[str]) -> list[RecordedStream]:
    if file.damaged_annotations:
        if not file.is_whole:
            raise ValueError("its data records are not where its lengths say")
        notes.append(f"Some annotations in {path} are damaged ({file.damaged_annotations}), and are left out.")
    spans = bids_events(path, notes) or file.annotations
    codes: Onsets = []
    by_rate = defaultdict(list)
    for signal in file.signals:
        if is_trigger(Channel(signal.label)) or signal.label.lower() == _EMOTIV_MARKERS:
            if (onsets := _codes(file, signal)) is not None:
                codes += onsets
                continue
            notes.append(no_codes_warning(signal.label, str(path)))
            signal = replace(signal, label=f"AUX {signal.label}")
        by_rate[signal.rate].append(signal)
    groups = sorted(by_rate.values(), key=_likeness_to_eeg, reverse=True)
    streams = [without_padding(_eeg(path, file, main, hints, notes), spans) for main in groups[:1]]
    for signals in (signals for signals in by_rate.values() if signals is not groups[0]):
        rate, channels = signals[0].rate, [Channel(signal.label, signal.unit) for signal in signals]
        samples, name = file.read(signals, [1.0] * len(signals)), f"{file.kind}-{rate:g}Hz"
        streams.append(numeric_stream(name, "Misc", channels, rate, samples, file.times(signals[0])))
        if lost := [channels[index].label for index in _scalp(channels)]:
            notes.append(f"Left out of the EEG, as their rate of {rate:g} Hz is another: {listing(lost)}.")
    markers = [(onset, text) for onset, _, text in spans if text != PADDING]
    for name, found in ((f"{file.kind}-Markers", markers), (f"{file.kind}-Triggers", sorted(codes))):
        if found:
            streams.append(marker_stream(name, found))
    return streams


def _codes(file: EdfFile, signal: EdfSignal) -> Onsets | None:
    digital = file.digital(signal)
    if file.kind == "BDF" and (signal.label.lower() == "status" or signal.gain in (None, 1.0)):
        # BioSemi keeps its own state in the bits above the 16 trigger lines.
        return code_onsets(digital & 0xFFFF, file.times(signal))
    values = signal.physical(digital)
    # A code is stored as the nearest of the digital steps.
    is_code = np.abs(values - np.rint(values)) <= abs(signal.gain or 1.0)
    return code_onsets(np.where(is_code, np.rint(values), values), file.times(signal))


def _scalp(channels: list[Channel]) -> list[int]:
    """By 10-20 names, or else by labels that start with EEG, or else all that may be."""
    candidates = candidate_columns(channels)
    declared = [index for index in candidates if channels[index].label.upper().startswith("EEG")]
    return list(scalp_columns(channels).values()) or declared or candidates


def _likeness_to_eeg(signals: list[EdfSignal]) -> tuple[bool, int, int, int, int]:
    channels = [Channel(signal.label) for signal in signals]
    scalp = _scalp(channels)
    declared = sum(channels[index].label.upper().startswith("EEG") for index in scalp)
    fast_enough = bool(scalp) and signals[0].rate >= SLOWEST_RAW_EEG
    return fast_enough, len(scalp_columns(channels)), declared, len(scalp), len(signals)


def _eeg(path: Path, file: EdfFile, signals: list[EdfSignal], hints: Hints, notes: list[str]) -> RecordedStream:
    scalp = _scalp([Channel(signal.label) for signal in signals])
    for index in scalp:
        if signals[index].gain is None:
            raise ValueError(f"the signal {signals[index].label} has no range to scale it by")
    units = [signal.unit if hints.unit is None else "" for signal in signals]
    unknown = [index for index in scalp if microvolts_in(units[index]) is None]
    if unknown and hints.unit is None:
        found = unit_from_size(path, file.read([signals[index] for index in unknown], [1.0] * len(unknown)), notes)
        units = [found if index in unknown else unit for index, unit in enumerate(units)]
    scales = [microvolts_in(unit) for unit in units]
    channels = [
        Channel(signal.label, "microvolts" if scale else unit, "EEG" if index in scalp else "AUX")
        for index, (signal, unit, scale) in enumerate(zip(signals, units, scales, strict=True))
    ]
    samples = file.read(signals, [scale or 1.0 for scale in scales])
    return numeric_stream(file.kind, "EEG", channels, signals[0].rate, samples, file.times(signals[0]))
