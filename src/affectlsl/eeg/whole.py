"""A whole recorded stream through the intake, a block at a time, without a second copy of its samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg.intake import EegIntake, Signal
from affectlsl.eeg.quality import LARGEST_MICROVOLTS
from affectlsl.eeg.rates import SLOWEST_RAW_EEG, measured_rate
from affectlsl.errors import InputError
from affectlsl.notices import Notices

_BLOCK_VALUES = 2**19
_ROWS_SAMPLED, _ROWS_TIMED = 2000, 200_000
_OTHER_RATE = 1.3


@dataclass(frozen=True)
class ScalpSamples:
    """Indexed like an array (samples, scalp channels) of microvolts. Each answer is made from the recorded values."""

    recorded: Values
    columns: list[int]
    scale: Floats
    flat_rows: int
    """These came before an undeclared unit could be told."""
    flat_scale: Floats

    def __len__(self) -> int:
        return len(self.recorded)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.recorded), len(self.columns)

    def __getitem__(self, key: Any) -> Floats:
        rows, channels = key if isinstance(key, tuple) else (key, slice(None))
        values: Floats = self.recorded[rows][..., np.array(self.columns)[channels]].astype(np.float64)
        scale = self.scale[channels]
        if self.flat_rows and (self.scale != self.flat_scale).any():
            flat = np.arange(len(self))[rows] < self.flat_rows
            scale = np.where(flat[..., None] if np.ndim(scale) else flat, self.flat_scale[channels], scale)
        values *= scale
        return values

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return self[:].astype(dtype or np.float64, copy=False)


def take_in(
    spec: StreamSpec, recorded: Values, stamps: Floats, notices: Notices
) -> tuple[Signal, ScalpSamples, Floats]:
    """The signal, samples and times that `EegIntake` gives for all of a stream."""
    intake, times, given = EegIntake(spec, notices), np.empty(len(stamps)), 0
    size = max(1, _BLOCK_VALUES // len(spec.channels))
    for first in range(0, len(stamps), size):
        stop, signal = first + size, intake.signal
        _, block = intake.push(recorded[first:stop], stamps[first:stop], last=stop >= len(stamps))
        # With another rate, the intake gives the samples again from the first.
        given *= intake.signal is signal
        times[given : (given := given + len(block))] = block
    if intake.signal is None or not given:
        if len(stamps) > 1 and np.median(np.diff(stamps)) > 1 / SLOWEST_RAW_EEG:
            raise InputError(f"'{spec.name}' has too few samples a second for raw EEG.", "Record the raw signal.")
        raise InputError(f"'{spec.name}' is too short to tell its rate.", "Give it with --rate.")
    samples = ScalpSamples(recorded[:given], intake.columns, intake.scale, intake.flat_rows, intake.declared_scale)
    _check_size(spec.name, samples, notices)
    _check_rate(spec.name, stamps, intake.signal.rate, notices)
    return intake.signal, samples, times[:given]


def _check_size(name: str, samples: ScalpSamples, notices: Notices) -> None:
    sizes = np.abs(samples[:: max(1, len(samples) // _ROWS_SAMPLED)])
    sizes = sizes[np.isfinite(sizes)]
    if len(sizes) and np.mean(sizes >= LARGEST_MICROVOLTS) > 0.05:
        notices.add(
            "too_large",
            f"The values of '{name}' are too large for EEG: they reach {sizes.max():.2g} µV. Their unit is probably "
            "stated wrongly. Give the true one with --unit, most likely --unit uV. If that is stated, try nV.",
        )


def _check_rate(name: str, stamps: Floats, rate: float, notices: Notices) -> None:
    """The rate is settled in the first seconds, which the rest may belie."""
    with np.errstate(all="ignore"):
        late = measured_rate(stamps[len(stamps) // 2 :][:_ROWS_TIMED]) if len(stamps) > 10 * rate else None
    if late and not 1 / _OTHER_RATE < late / rate < _OTHER_RATE:
        notices.add(
            "changing_rate",
            f"'{name}' is taken at {rate:g} Hz, but in its second half the timestamps give {late:.4g} Hz. "
            "Frequencies there may be wrong by that ratio.",
        )
