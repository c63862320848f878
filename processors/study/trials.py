"""One trial of a study, measured: its band powers at each electrode, against its baseline too."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.data.measures import BANDS
from affectlsl.eeg.montage import row_and_column, symmetric_pairs

from .cutting import Epoch
from .powers import SEGMENT_SECONDS, SHORTEST_SECONDS, CleanEeg, Powers
from .statistics import mean_of_known

_FRONTAL_ROW = 2


@dataclass(frozen=True)
class Origin:
    """The recording that a trial is from."""

    file: str
    person: str | None
    started: datetime | None
    channels: tuple[str, ...]
    from_app: bool = False
    """Whether the powers are an app's own, and not from raw EEG."""
    seconds: float = 0.0

    @property
    def who(self) -> str:
        return self.person or self.file


@dataclass
class Trial:
    origin: Origin
    epoch: Epoch
    bands: Floats
    """(channels, bands) in µV², NaN where too little is clean."""
    levels: Floats
    """(2, channels, bands) in dB: of `bands`, and `Powers.mean_db`."""
    changes: Floats
    """The same, less the baseline's."""
    spectrum: Floats
    """(HERTZ,) in dB of µV²/Hz, over the kept electrodes."""
    seconds: Floats
    """(channels,): how much is clean."""
    length: float
    kept: Flags
    """For each channel, and then for the trial as a whole."""
    why: list[str]
    """The same."""
    measures: dict[str, float] = field(default_factory=dict)
    """The means over its windows."""
    counts: dict[str, float] = field(default_factory=dict)
    """The sums, of measures that count."""
    left_out: bool = False

    def leave_out(self, why: str) -> None:
        self.left_out, self.kept, self.why = True, np.zeros_like(self.kept), [why] * len(self.why)


def measure_trials(eeg: CleanEeg, origin: Origin, zero: float, epochs: Sequence[Epoch]) -> Iterator[Trial]:
    """`zero` is the time of the first sample."""
    baselines: dict[tuple[tuple[float, float], float], Powers] = {}

    def powers(span: tuple[float, float], segment: float = SEGMENT_SECONDS) -> Powers:
        return eeg.powers(eeg.rows(zero + span[0], zero + span[1]), span[1] - span[0], segment)

    for epoch in epochs:
        span, length = (epoch.start, epoch.end), eeg.seconds if epoch.role == "whole" else epoch.end - epoch.start
        own = eeg.powers(eeg.all_rows, length) if epoch.role == "whole" else powers(span)
        why, kept = list(own.why), np.array([not text for text in own.why])
        changes = np.full((2, *own.bands.shape), np.nan)
        if epoch.baseline:
            # Both are cut alike, since a shorter segment blurs the bands more.
            segment = round(
                max(SHORTEST_SECONDS, min(SEGMENT_SECONDS, length, epoch.baseline[1] - epoch.baseline[0])), 3
            )
            if (before := baselines.get((epoch.baseline, segment))) is None:
                before = baselines[epoch.baseline, segment] = powers(epoch.baseline, segment)
            changes = _levels(own if segment == SEGMENT_SECONDS else powers(span, segment)) - _levels(before)
            why = [text or (other and f"baseline: {other}") for text, other in zip(why, before.why, strict=True)]
            if epoch.own_baseline:
                kept = np.array([not text for text in why])
            changes[:, ~kept] = np.nan
        # A dead electrode is no reason to drop every trial.
        whole = 2 * kept.sum() > eeg.working.sum() and kept.any()
        working = [text for text, works in zip(why, eeg.working, strict=True) if works]
        reason = "" if whole else _commonest(working) or _commonest(why)
        spectrum = mean_of_known(10 * np.log10(own.spectrum[kept] + 1e-12))
        yield Trial(
            origin,
            epoch,
            own.bands,
            _levels(own),
            changes,
            spectrum,
            own.seconds,
            length,
            np.r_[kept, whole],
            [*why, reason],
        )


def rhythms(trial: Trial) -> dict[str, float]:
    """The engine's shares, asymmetry and engagement, from the clean powers."""
    channels, bands = (
        trial.origin.channels,
        np.where(trial.kept[:-1, None] & trial.kept[-1], trial.bands, np.nan) + 1e-12,
    )
    shares = dict(zip(BANDS, mean_of_known(bands / np.nansum(bands, axis=1, keepdims=True)).tolist(), strict=True))
    alpha = np.log(bands[:, list(BANDS).index("alpha")])
    pairs = [
        pair for pair in symmetric_pairs(channels) if (row_and_column(channels[pair[0]]) or (0, 0))[0] >= _FRONTAL_ROW
    ]
    return shares | {
        "alpha_asymmetry": float(mean_of_known(np.array([alpha[right] - alpha[left] for left, right in pairs]))),
        "engagement": shares["beta"] / (shares["alpha"] + shares["theta"]),
    }


def _levels(powers: Powers) -> Floats:
    return np.stack([10 * np.log10(powers.bands + 1e-12), powers.mean_db])


def _commonest(texts: Iterable[str]) -> str:
    return next((text for text, _ in Counter(filter(None, texts)).most_common(1)), "")
