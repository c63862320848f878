"""EEG and markers as EDF+ or BDF+, through edfio."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from affectlsl.eeg.content import Content
from affectlsl.eeg.grid import on_grid, without_missing
from affectlsl.eeg.units import microvolts_in
from affectlsl.files import new_file
from affectlsl.formats.xdf.writer import WRITTEN_BY

_LARGEST = 9_999_998
"""A header's eight characters, with a sign, hold no more."""
_COARSE_MICROVOLTS = 0.5
_APART_SECONDS = 1e-6


def write_edf(content: Content, path: Path, notes: list[str], bdf: bool = False) -> None:
    record = Fraction(content.rate).limit_denominator(60) or Fraction(1, 60)
    grid = on_grid(content, notes, record.numerator)
    samples = without_missing(grid.samples, notes)
    if (beyond := int(np.sum(np.abs(samples) > _LARGEST))) > 0:
        notes.append(f"This format holds values up to ±{_LARGEST}, so {beyond} are clipped.")
    kind: Any = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals, coarsest = [], 0.0
    for channel, column in zip(content.channels, np.clip(samples, -_LARGEST, _LARGEST).T, strict=True):
        low, high = math.floor(column.min()), math.floor(column.max()) + 1
        label = "".join(c if c.isascii() and c.isprintable() else "_" for c in channel.label)[:16]
        unit = "uV" if microvolts_in(channel.unit) == 1 else ""
        signals.append(kind[1](column, float(record), label=label, physical_dimension=unit, physical_range=(low, high)))
        coarsest = max(coarsest, (high - low) / 2**16 * (channel.type == "EEG"))
    if not bdf and coarsest > _COARSE_MICROVOLTS:
        notes.append(f"EDF's 16 bits round this EEG to steps of up to {coarsest:.2g} µV. Write .bdf or .fif for finer.")
    annotations, onset = [], -math.inf
    for annotation in grid.annotations:
        # Readers sort equal onsets by text, which would put a rating before its trial's end.
        onset = round(max(annotation.onset, onset + _APART_SECONDS), 6)
        annotations.append(edfio.EdfAnnotation(onset, annotation.duration or None, annotation.text))
    made_by = edfio.Recording(equipment_code=WRITTEN_BY.replace(" ", "_"))
    with new_file(path):
        kind[0](signals, data_record_duration=record.denominator, annotations=annotations, recording=made_by).write(
            path
        )
