"""A table's rate and sample times, from its time column and `--rate`."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from affectlsl.arrays import Floats
from affectlsl.data.markers import UNIX_TIME
from affectlsl.eeg.file_times import regular_times
from affectlsl.eeg.rates import GAP_SECONDS, RATES_AGREE, SLOWEST_RAW_EEG, measured_rate, nominal_rate
from affectlsl.errors import InputError
from affectlsl.formats.hints import MAX_RATE
from affectlsl.formats.tables.plan import Plan

SENSOR_RATES = (52.0, 64.0)
"""Of a Muse's motion and pulse."""
DAY = 86_400.0
SERIAL_DAYS = (20_000, 80_000)
"""A spreadsheet counts days since 1900."""

_SLOWEST_EVENED_OUT = 10.0
_ENOUGH_ROWS = 200_000
"""To tell a rate, and the steps that a clock goes in."""
_UNITS = {1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds", DAY: "days"}
_EPOCH_UNITS = ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3), (9e8, 1.0))


def unix_moment(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if UNIX_TIME < seconds < 4 * UNIX_TIME else None


def seconds_per_unit(path: Path, stamps: Floats, rate: float | None, notes: list[str]) -> float | None:
    """The unit of a time column that states none, or None where it is in doubt."""
    measured = _finite_rate(stamps)
    if measured is None:
        return None
    size = float(np.nanmedian(np.abs(stamps)))
    epoch = next((unit for least, unit in _EPOCH_UNITS if least <= size < 5 * least * (1 if unit == 1 else 10)), None)
    # Taken as seconds, even a row every few seconds would be faster than any EEG.
    if SERIAL_DAYS[0] < size < SERIAL_DAYS[1] and measured > (MAX_RATE if rate else DAY / 5):
        return DAY
    if epoch is not None:
        return epoch
    if rate is not None:
        return next((unit for unit in (1.0, *_UNITS) if abs(measured / unit / rate - 1) < RATES_AGREE), None)
    if measured >= SLOWEST_RAW_EEG:
        return 1.0
    # Steps of 1 may be seconds, milliseconds or a count of samples.
    for unit, name in _UNITS.items():
        if SLOWEST_RAW_EEG <= measured / unit <= 900:
            notes.append(f"The times in {path} are taken as {name}. If they are not, give --rate.")
            return unit
    return 1.0 if measured > 1.5 else None


def sample_clock(
    path: Path,
    stamps: Floats | None,
    counter: Floats | None,
    plan: Plan,
    count: int,
    rate: float | None,
    notes: list[str],
) -> tuple[float, Floats]:
    """The nominal rate and the samples' times. `stamps` are in seconds. The rate is 0 for what is no raw EEG."""
    measured, fault = _examine(stamps)
    given = rate or plan.stated_rate
    if stamps is None or measured is None:
        if given is None:
            raise InputError(f"The rate of {path} is unknown: {fault}.", "Give it with --rate, such as --rate 256.")
        if (counted := _counted(counter)) is not None:
            notes.append(f"In {path}, {fault}. The samples are timed by their counter, at {given:g} Hz.")
            return given, counted / given
        notes.append(f"In {path}, {fault}. The samples are spaced evenly at {given:g} Hz, so gaps cannot be seen.")
        return given, np.arange(count) / given
    stamps = _without_holes(stamps)
    if not plan.eeg:
        if measured < _SLOWEST_EVENED_OUT and rate is None:
            return 0.0, stamps
        nominal = rate or sensor_rate(measured, plan.rates)
        return nominal, regular_times(stamps, nominal)
    if nominal_rate(measured, plan.rates) < SLOWEST_RAW_EEG and (rate is None or plan.format == "mind-monitor"):
        return 0.0, stamps
    if given is not None and abs(measured / given - 1) > RATES_AGREE:
        if rate is not None:
            notes.append(
                f"The times in {path} give {measured:.4g} Hz. They are replaced by even ones at --rate {rate:g}."
            )
            return rate, np.arange(count) / rate
        notes.append(
            f"{path} states {given:g} Hz, but its times give {measured:.4g} Hz. If they are wrong, give --rate."
        )
        given = None
    nominal = given or nominal_rate(measured, plan.rates)
    if given is None and plan.rates and nominal not in plan.rates:
        notes.append(f"The times in {path} give {nominal:g} Hz, unusual for the device. If that is wrong, give --rate.")
    steps = np.diff(stamps[:_ENOUGH_ROWS])
    if np.any(steps > 0) and (tick := float(np.median(steps[steps > 0]))) > 1.9 * GAP_SECONDS:
        notes.append(f"The times in {path} go in steps of {tick:.2g} s, so shorter gaps cannot be seen.")
    return nominal, regular_times(stamps, nominal, counter)


def sensor_rate(measured: float, known: tuple[float, ...] = ()) -> float:
    """Without a `known` one, no usual rate displaces a round one: Polar's pulse has 55 Hz, and its ECG 130."""
    if not known and measured > _SLOWEST_EVENED_OUT and abs(measured / (5 * round(measured / 5)) - 1) < 0.002:
        return 5.0 * round(measured / 5)
    return nominal_rate(measured, known or tuple(rate for rate in SENSOR_RATES if abs(measured / rate - 1) < 0.04))


def _counted(counter: Floats | None) -> Floats | None:
    """Samples since the first, by a counter that only rises, and mostly by one."""
    if counter is None or len(counter) < 2 or not np.isfinite(counter).all():
        return None
    steps = np.diff(counter)
    return counter - counter[0] if steps.min() >= 1 and np.mean(steps == 1) > 0.9 else None


def _examine(stamps: Floats | None) -> tuple[float | None, str]:
    """The measured rate, or why there is none."""
    if stamps is None:
        return None, "there is no time column that advances in a known unit"
    steps = np.diff(stamps[np.isfinite(stamps)])
    if len(steps) < max(len(stamps) / 2 - 1, 1):
        return None, "too few rows have a time"
    if np.mean(steps <= -GAP_SECONDS) > 0.1 or np.mean(steps < 0) > 0.5:
        return None, "the rows are not in time order"
    whole, moving = _without_holes(stamps), steps[steps > 0]
    measured = measured_rate(whole[:_ENOUGH_ROWS]) or measured_rate(whole)
    rounded = len(moving) < len(steps) / 2 and (len(moving) < 5 or np.median(moving[:_ENOUGH_ROWS]) > 1.5)
    if measured is None or rounded:
        return None, "the times have lost their fractions, as when a spreadsheet rounds them"
    return (measured, "") if measured <= MAX_RATE else (None, "the times are too close together")


def _finite_rate(stamps: Floats) -> float | None:
    """Rows per unit, measured on a scale at which gaps and jitter look as they do in seconds."""
    finite = stamps[np.isfinite(stamps)]
    steps = np.diff(finite)
    if not np.any(steps > 0):
        return None
    scale = 0.004 / float(np.median(steps[steps > 0]))
    rate = measured_rate((finite - finite[0]) * scale)
    return rate and rate * scale


def _without_holes(stamps: Floats) -> Floats:
    known = np.isfinite(stamps)
    return stamps if known.all() else np.interp(np.arange(len(stamps)), np.flatnonzero(known), stamps[known])
