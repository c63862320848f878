"""A stream's rate, from its timestamps."""

from itertools import pairwise

import numpy as np

from affectlsl.arrays import Flags, Floats

GAP_SECONDS = 0.05
"""More missing than this is a gap. Less is interpolated."""
RATES_AGREE = 0.1
"""Two rates that differ by no more than this share are the same."""
SLOWEST_RAW_EEG = 50.0
"""Samples a second. What is slower holds snapshots or summaries."""

_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 2000, 2048, 4000, 4096)
_USUAL_WITHIN, _KNOWN_WITHIN = 0.02, 0.06
_FEWEST_STEPS, _FAR_OFF = 48, 1.3
_BLOCK_SAMPLES, _BLOCKS_APART = 256, 8


def measured_rate(times: Floats) -> float | None:
    """Samples a second between the gaps and jumps, or None where the times do not tell."""
    steps = np.diff(times[np.isfinite(times)])
    if not np.any(steps > 0):
        return None
    if are_even(steps):
        typical = float(np.median(steps))
        return 1 / float(steps[(steps > 0.3 * typical) & (steps < 1.7 * typical)].mean())
    tick = float(np.median(steps[steps > 0]))
    pause = max(0.3, 5 * tick, 3 * float(np.quantile(steps, 0.997, method="lower")))
    period = _period_beneath(steps, (steps < -max(GAP_SECONDS, 0.5 * pause)) | (steps > pause))
    return 1 / period if period > 0 else None


def are_even(steps: Floats) -> bool:
    """Whether timestamps with these steps keep a beat. Samples may be missing, but none are crowded together."""
    typical = float(np.median(steps))
    on_beat = np.abs(steps - typical) < 0.35 * typical
    crowded = (steps < 0.3 * typical) & (steps > -10 * GAP_SECONDS)
    # Within a burst, too, the steps may be alike. But then most of the time passes between the bursts.
    holes = steps[steps > 1.7 * typical]
    in_bursts = len(holes) > 1 and len(holes) * np.median(holes) > 4 * typical * len(steps)
    return bool(on_beat.mean() > 0.9 and crowded.mean() < 0.005 and not in_bursts)


def _period_beneath(steps: Floats, breaks: Flags) -> float:
    """Delay only makes a sample late, so the earliest samples of a series of blocks lie along the true clock."""
    elapsed, stretch = np.cumsum(np.r_[0, np.where(breaks, 0, steps)]), np.cumsum(np.r_[0, breaks])
    moves = np.flatnonzero(steps > np.mean(steps[~breaks])) if not breaks.all() else np.empty(0, int)
    # Between the first and the last pause, the bursts are whole.
    first, last = (moves[0], moves[-1]) if len(moves) > 1 else (0, len(steps))
    period = float(elapsed[last] - elapsed[first]) / max(1, last - first - int(breaks[first:last].sum()))
    burst = len(steps) / max(1, len(moves))
    size = int(max(2 * burst, min(_BLOCK_SAMPLES, len(steps) / 6)))
    count = len(elapsed) // size
    apart = min(_BLOCKS_APART, (count + 1) // 2)
    for _ in range(3 if count >= 3 else 0):
        lateness = (elapsed - np.arange(len(elapsed)) * period)[: count * size].reshape(count, size)
        earliest = lateness.argmin(axis=1) + size * np.arange(count)
        # A loss too short to be a break shows as a step between two blocks. No slope is taken across it.
        spans, counts = np.diff(elapsed[earliest]), np.diff(earliest)
        surprise = np.abs(spans - counts * np.median(spans / counts))
        lost = surprise > max(0.8 * GAP_SECONDS, 5 * float(np.median(surprise)))
        part = stretch[earliest] + np.cumsum(np.r_[0, lost])
        for lag in range(apart, 0, -1):
            before, after = (side[part[:-lag] == part[lag:]] for side in (earliest[:-lag], earliest[lag:]))
            if len(before) >= min(3, count - apart) or (lag == 1 and len(before)):
                period = float(np.median((elapsed[after] - elapsed[before]) / (after - before)))
                break
    return period


def nominal_rate(measured: float, known: tuple[float, ...] = ()) -> float:
    """The rate that a device would declare: one `known` for it within 6%, a usual one within 2%, or else this."""
    for rates, tolerance in ((known, _KNOWN_WITHIN), (_USUAL_RATES, _USUAL_WITHIN), ((round(measured),), 0.001)):
        nearest = min(rates, key=lambda rate: abs(rate - measured), default=0)
        if abs(nearest - measured) <= tolerance * nearest:
            return float(nearest)
    return float(f"{measured:.6g}")


def likely_rate(times: Floats) -> float:
    """The nominal rate, from a few seconds of timestamps. 0 when it cannot be told."""
    measured = measured_rate(times)
    if measured is None:
        return 0.0
    rate = nominal_rate(measured)
    # So short a stretch of bursts does not show fractions.
    return rate if are_even(np.diff(times[np.isfinite(times)])) else float(round(rate))


def contradicting_rate(times: Floats, declared: float, within: float = RATES_AGREE) -> float | None:
    """The real rate, where a few seconds of timestamps contradict the declared one, steadily `within` a share."""
    times = times[np.isfinite(times)]
    if len(times) <= _FEWEST_STEPS:
        return None
    thirds = _thirds(times)
    rate, parts = likely_rate(times), [measured_rate(third) or 0.0 for third in thirds]
    if abs(rate / declared - 1) <= RATES_AGREE:
        # LSL dates the samples of a chunk back at the declared rate, which leaves a hole after each chunk.
        # Lost packets leave holes too, but not a third of the time, and not so steadily.
        rate, parts = _rate_of_chunks(times, declared), [_rate_of_chunks(third, declared) for third in thirds]
        if not 0 < rate < declared / 1.5 or nominal_rate(rate) not in _USUAL_RATES:
            return None
        rate = nominal_rate(rate)
    steady = all(abs(part - rate) <= within * rate for part in parts)
    return rate if steady and declared / 10 < rate < declared * 10 else None


def always_off(times: Floats, declared: float) -> bool:
    """Whether these timestamps, steady or not, are from first to last far too fast or far too slow for a rate."""
    times = times[np.isfinite(times)]
    ratios = [(measured_rate(third) or declared) / declared for third in _thirds(times)]
    return len(times) > _FEWEST_STEPS and (min(ratios) > _FAR_OFF or max(ratios) < 1 / _FAR_OFF)


def _thirds(times: Floats) -> list[Floats]:
    return [times[a:b] for a, b in pairwise(np.linspace(0, len(times), 4).astype(int))]


def _rate_of_chunks(times: Floats, declared: float) -> float:
    ends = np.flatnonzero(np.diff(times) > 1.5 / declared)
    span = float(times[ends[-1]] - times[ends[0]]) if len(ends) > 1 else 0.0
    return float(ends[-1] - ends[0]) / span if span > 0 else 0.0
