"""From any EEG stream to what the engine takes: scalp channels, in microvolts, at their real rate, on our clock."""

from dataclasses import dataclass

import numpy as np

from affectlsl.arrays import Floats, Values
from affectlsl.data.chunks import Chunk, HeldChunks
from affectlsl.data.markers import UNIX_TIME
from affectlsl.data.streams import StreamSpec
from affectlsl.eeg import not_raw
from affectlsl.eeg.channels import candidate_columns, is_trigger, left_out_warning, named_columns
from affectlsl.eeg.clock import DROP_OUT_SECONDS
from affectlsl.eeg.rates import RATES_AGREE, always_off, contradicting_rate, likely_rate
from affectlsl.eeg.sender_clock import SenderClock, arrival_warning, in_seconds
from affectlsl.eeg.timestamps import BurstSmoother
from affectlsl.eeg.trigger_lines import TriggerLine, no_codes_warning
from affectlsl.eeg.units import microvolts_in, microvolts_in_declared, unit_from_amplitude
from affectlsl.errors import InputError
from affectlsl.notices import Notices

_RATE_SECONDS = 3.0
_MOST_RATE_TRIES = 4
_SETTLED_WITHIN = 0.015
_UNIT_SAMPLES = 64
_MOST_HELD = 100_000


@dataclass(frozen=True)
class Signal:
    """The shape of the EEG that a pipeline works on: 10-20 labels, and samples a second."""

    channels: tuple[str, ...]
    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "channels", tuple(map(str, self.channels)))
        object.__setattr__(self, "rate", float(self.rate))

    def __str__(self) -> str:
        return f"{', '.join(self.channels)} at {self.rate:g} Hz"


class EegIntake:
    """Conditions one stream chunk by chunk, the same way live and from a file. Chunk sizes change nothing.

    Until `rate_is_checked`, `signal` holds the declared rate. Should the first seconds of timestamps contradict it,
    `signal` changes, and `push` gives the samples again from the first.
    """

    def __init__(self, spec: StreamSpec, notices: Notices, trust_rate: bool = False) -> None:
        self._spec, self._notices = spec, notices
        if found := not_raw.by_description(spec):
            raise found.error
        self._candidates = candidate_columns(spec.channels)
        self._named = named_columns(spec, notices)
        self._note_left_out()
        self._lines = {index: TriggerLine() for index, channel in enumerate(spec.channels) if is_trigger(channel)}
        self._triggers: list[tuple[float, str]] = []
        self._rate = spec.rate
        self._opening, self._passed = HeldChunks(), 0
        self._unscaled = HeldChunks()
        self._scale: Floats | None = None
        self.flat_rows = 0
        """The samples that were given before an undeclared unit could be told."""
        self._smoother = BurstSmoother(spec.name, spec.rate, notices)
        self.clock = SenderClock()
        self._trusts_rate = trust_rate and bool(spec.rate)
        self.rate_is_checked = False
        self.signal = Signal(tuple(self._named), spec.rate) if self._named and spec.rate else None
        """None while it is still being found from the samples; until then `push` holds them back."""

    @property
    def columns(self) -> list[int]:
        """Where the channels of `signal` lie in the stream."""
        return list(self._named.values())

    @property
    def declared_scale(self) -> Floats:
        """Microvolts in each channel's declared unit, and 1 without one."""
        return np.array([microvolts_in_declared(self._spec.channels[index].unit) or 1.0 for index in self.columns])

    @property
    def scale(self) -> Floats:
        return self.declared_scale if self._scale is None else self._scale

    def push(
        self, samples: Values, times: Floats, now: float | None = None, offset: float = 0.0, last: bool = False
    ) -> tuple[Floats, Floats]:
        """Scalp samples (samples, channels) and their times.

        Live, `now` is our clock when the last sample arrived, and `offset` is LSL's for the sender. Without `now`, the
        times stay on their clock. With `last`, no more will come, and nothing is held back that can be given.
        """
        times = in_seconds(times)
        if now is not None:
            samples, times = self.clock.push(samples, times, now, offset)
            if self.clock.by_arrival:
                self._notices.add("eeg_clock", arrival_warning(self._spec.name, self.clock.kind == "unix"))
        if not self.rate_is_checked:
            samples, times = self._while_checking_rate(samples, times, last)
        if len(times):
            if not self._named:
                self._named = self._numbered_columns(samples[0])
                self._note_left_out()
            self.signal = self.signal or Signal(tuple(self._named), self._rate)
            times = self._smoother.push(times)
            self._note_triggers(samples, times, last)
            samples = samples[:, self.columns].astype(np.float64)
        if self._scale is None and self.signal:
            samples, times = self._while_finding_unit(samples, times, last)
        elif self._scale is not None and len(times):
            samples *= self._scale
        if not len(times):
            return np.empty((0, len(self.signal.channels) if self.signal else 0)), np.empty(0)
        return samples, times

    def take_triggers(self) -> list[tuple[float, str]]:
        """The time and code of each onset in the stream's trigger channels, since the last call."""
        taken, self._triggers = self._triggers, []
        return taken

    def _while_checking_rate(self, samples: Values, times: Floats, last: bool) -> Chunk:
        """Samples pass at the declared rate for as long as their timestamps agree with it."""
        self._opening.add(samples, times)
        samples, times = self._opening.peek()
        stamps, declared = times[:_MOST_HELD][np.isfinite(times[:_MOST_HELD])], self._spec.rate
        steps = np.diff(stamps)
        breaks = np.abs(steps) > DROP_OUT_SECONDS
        elapsed = np.cumsum(np.where(breaks, 0, steps))
        enough = np.flatnonzero(elapsed >= _RATE_SECONDS)
        most = min(_MOST_HELD, 10 * _RATE_SECONDS * declared or _MOST_HELD)
        hopeless = len(times) >= most or (len(breaks) >= 8 and breaks[:8].all())
        if len(enough) or hopeless or (last and declared):
            opening = stamps[: enough[0] + 2] if len(enough) else stamps[: 0 if hopeless else None]
            if found := not_raw.by_values(self._spec, samples[: len(opening)], opening):
                raise found.error
            rate = contradicting_rate(opening, declared) if declared else likely_rate(opening)
            if rate is None and not self._trusts_rate and always_off(opening, declared):
                rate = _settled_rate(stamps[1:], elapsed, declared, bool(last or hopeless))
                if rate is None:
                    return samples[:0], times[:0]
            if not (rate or declared):
                raise _without_rate(self._spec.name, steps)
            self._settle_rate(rate, opening)
            self._opening = HeldChunks()
        elif not declared or (len(steps) and abs(elapsed[-1] * declared / len(steps) - 1) > RATES_AGREE):
            return samples[:0], times[:0]
        first, self._passed = self._passed, len(times)
        return samples[first:], times[first:]

    def _settle_rate(self, rate: float | None, times: Floats) -> None:
        name, declared = self._spec.name, self._spec.rate
        self.rate_is_checked = True
        if rate and self._trusts_rate:
            self._notices.add("wrong_rate", f"'{name}' is stamped at {rate:g} Hz, but --rate {declared:g} is used.")
        if not rate or self._trusts_rate:
            return
        stated = f"{declared:g} Hz" if declared else "no rate"
        text = f"'{name}' declares {stated}. Its timestamps say {rate:g} Hz, and that rate is used."
        self._notices.add("wrong_rate" if declared else "no_rate", text)
        self._rate, self.signal, self._passed = rate, None, 0
        self._unscaled, self.flat_rows = HeldChunks(), 0
        self._triggers, self._lines = [], {index: TriggerLine() for index in self._lines}
        dated_back = declared > 0 and np.median(np.diff(times)) < 0.75 / rate
        self._smoother = BurstSmoother(name, rate, self._notices, in_bursts=bool(dated_back))

    def _numbered_columns(self, first: Values) -> dict[str, int]:
        self._notices.add(
            "numbered_channels",
            f"'{self._spec.name}' has no 10-20 labels, so its channels are taken by number. Name them with --channels.",
        )
        not_times = [index for index in self._candidates if not first[index] > UNIX_TIME]
        return {f"Ch{index + 1}": index for index in not_times or self._candidates}

    def _note_left_out(self) -> None:
        if self._named and (warning := left_out_warning(self._spec, self.columns)):
            self._notices.add("left_out", warning)

    def _note_triggers(self, samples: Values, times: Floats, last: bool) -> None:
        for column, line in self._lines.items():
            self._triggers += line.push(samples[:, column], times, last)
            if line.is_signal:
                self._notices.add("no_codes", no_codes_warning(self._spec.labels[column], f"'{self._spec.name}'"))
        del self._triggers[:-_MOST_HELD]

    def _while_finding_unit(self, samples: Floats, times: Floats, last: bool) -> Chunk:
        """An undeclared unit is told from the first block of samples that varies. Flat blocks before it pass."""
        scale = self.declared_scale
        unknown = np.array([not microvolts_in_declared(self._spec.channels[index].unit) for index in self.columns])
        self._unscaled.add(samples, times)
        samples, times = self._unscaled.take()
        if not len(times):
            return samples, times
        stop = len(times) if last or not unknown.any() else len(times) // _UNIT_SAMPLES * _UNIT_SAMPLES
        flat = stop if unknown.any() else 0
        for first in range(0, flat, _UNIT_SAMPLES):
            if found := unit_from_amplitude(f"'{self._spec.name}'", samples[first : first + _UNIT_SAMPLES, unknown]):
                flat = first
                break
        self.flat_rows += flat
        if flat == stop:
            self._unscaled.add(samples[stop:], times[stop:])
            return samples[:stop] * scale, times[:stop]
        self._scale = scale.copy()
        if unknown.any() and found:
            self._scale[unknown] = microvolts_in(found[0])
            if found[1]:
                self._notices.add("no_unit", found[1])
        samples[:flat] *= scale
        samples[flat:] *= self._scale
        return samples, times


def _without_rate(name: str, steps: Floats) -> InputError:
    if len(steps) and (step := float(np.median(steps))) > DROP_OUT_SECONDS:
        cause = f"The stream '{name}' declares no rate, and has a sample every {step:.2g} s, so it is no raw EEG."
        return InputError(cause, "Choose the headset's raw signal.")
    return InputError(
        f"The stream '{name}' declares no rate, and its timestamps are not those of raw EEG.",
        "Choose raw EEG, or give its rate with --rate.",
    )


def _settled_rate(stamps: Floats, elapsed: Floats, declared: float, last: bool) -> float | None:
    """The rate of timestamps that opened unsteadily and far from the declared one, as while a sender's clock finds
    its pace. None while more may tell, and 0 if the declared rate stands."""
    end = 0.0
    for tries in range(2, _MOST_RATE_TRIES + 1):
        if elapsed[-1] < tries * _RATE_SECONDS and not last:
            return None
        end = min(tries * _RATE_SECONDS, float(elapsed[-1]))
        recent = stamps[(elapsed > end - _RATE_SECONDS) & (elapsed <= end)]
        if not always_off(recent, declared):
            return 0.0
        if rate := contradicting_rate(recent, declared, _SETTLED_WITHIN):
            return rate
    rate = likely_rate(stamps[elapsed <= end])
    return rate if declared / 10 < rate < declared * 10 else 0.0
