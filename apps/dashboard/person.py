"""What the dashboard knows of one headset's wearer."""

import math
import re
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from affectlsl.data.affect import AFFECT_CHANNELS, QUADRANTS, Affect
from affectlsl.data.levels import MIDDLE, USABLE
from affectlsl.data.markers import DIMENSIONS, Event
from affectlsl.data.streams import StreamSpec
from affectlsl.ownership import address_of, is_own, owner_of

from ..web.skill import verdict
from .history import History, Marks
from .readings import CHART_SECONDS, Estimated, Fired, Measured, MeasureLog, Targets

_STALE_SECONDS = 1.5
_LATE_SECONDS = 5.0
_STATUS_SECONDS = 12.0
_MOOD_SECONDS = 5.0
_SUFFIX = re.compile(r"-(Affect|Measures|Targets|Triggers|Status|Link)$")


@dataclass(frozen=True)
class HeadsetId:
    name: str
    source_id: str

    @classmethod
    def of(cls, eeg: StreamSpec) -> "HeadsetId":
        return cls(eeg.name, eeg.source_id)

    @classmethod
    def behind(cls, spec: StreamSpec) -> "HeadsetId":
        """The headset that a processor's or a bridge's stream is about. A Link leaves out the device."""
        name = spec.detail("processor/eeg_name") or _SUFFIX.sub("", spec.name)
        bridged = owner_of(spec) if spec.name.endswith("-Link") else None
        return cls(name, bridged or spec.detail("processor/eeg_source_id"))

    @property
    def id(self) -> str:
        return f"{self.name}@{self.source_id}" if self.source_id else self.name

    @property
    def eeg(self) -> StreamSpec:
        """As much of its stream as `affectlsl.ownership` needs."""
        return StreamSpec(self.name, "EEG", (), source_id=self.source_id)

    @property
    def address(self) -> str:
        return address_of(self.eeg)

    def has_link(self, link: "HeadsetId") -> bool:
        """Whether the Link stream behind `link` is that of this headset's bridge."""
        if not link.source_id:
            return link.name == self.name
        return is_own(StreamSpec(f"{link.name}-Link", "Status", (), source_id=f"{link.source_id}:Link"), self.eeg)


class PersonState:
    """Every `moment` is a reading of this computer's LSL clock."""

    def __init__(self, headset: HeadsetId, moment: float) -> None:
        self.headset = headset
        self.simulated = headset.eeg.simulated
        self.has_appeared = False
        """False for a desk that is known only by its bridge."""
        self.missed_predictions = False
        """Whether its processor was predicting well before we listened."""
        self.window_seconds = 0.0
        self.heard_at = moment
        self.history = History()
        self.marks = Marks()
        self.measures = MeasureLog()
        self.targets = Targets()
        self.latest: Affect | None = None
        self._predicted_at = self._status_at = self._link_at = -math.inf
        self._status: Mapping[str, Any] = {}
        self._link: Mapping[str, Any] = {}
        self._knowledge = {name: verdict(None, name) for name in DIMENSIONS}
        self._recent: deque[Affect] = deque(maxlen=200)
        self._negative_seconds = 0.0

    def meet(self, spec: StreamSpec) -> None:
        """Take what a stream's description says of this person."""
        if self.simulated and not spec.simulated and spec.detail("acquisition/simulated") == "false":
            # A real headset has taken a simulator's place, and must not inherit its past.
            self.simulated, self.history, self.marks = False, History(), Marks()
        self.simulated |= spec.simulated
        if spec.type == "Measures":
            self.measures.declare(spec)
        try:
            seconds = float(spec.detail("processor/window_seconds"))
        except ValueError:
            return
        self.window_seconds = seconds if 0 < seconds < math.inf else 0.0

    def predict(self, affect: Affect, moment: float) -> dict[str, object]:
        """Take a prediction, and return the feed's message for it."""
        step = affect.hop or min(moment - self._predicted_at, 1.0)
        if self.latest and not 0 <= affect.time - self.latest.time <= step + _MOOD_SECONDS:
            self._recent.clear()
            self._negative_seconds = 0.0
        self.latest, self.heard_at, self._predicted_at = affect, moment, moment
        if affect.quality >= USABLE:
            # Averaged, so that one stray window neither starts a negative spell nor ends it.
            self._recent.append(affect)
            mood = [earlier.valence for earlier in self._recent if affect.time - earlier.time < _MOOD_SECONDS]
            self._negative_seconds = self._negative_seconds + step if sum(mood) / len(mood) < MIDDLE else 0.0
        # The sample knows first when a proof ends, and only the `Status` shows that its skill rests on a proof at all.
        skills = {name: getattr(affect, f"{name}_skill") for name in DIMENSIONS}
        proven = {name: self._knowledge[name].proven and skills[name] > MIDDLE for name in DIMENSIONS}
        guesses = [not each for each in proven.values()]
        self.history.add(affect, step, guesses)
        return {
            "type": "prediction",
            "id": self.headset.id,
            "time": affect.time,
            **{name: round(getattr(affect, name), 4) for name in AFFECT_CHANNELS},
            **{f"{name}_skill": MIDDLE for name in DIMENSIONS if not proven[name]},
            "quadrant": QUADRANTS[affect.quadrant],
            "guess": any(guesses),
            "negative_seconds": round(self._negative_seconds, 1),
            **{f"{name}_proven": proven[name] for name in DIMENSIONS},
        }

    def take(self, reading: Measured | Estimated | Fired) -> dict[str, object]:
        """Take what goes with a prediction, and return the feed's message for it."""
        if isinstance(reading, Measured):
            return {"type": "measures", "id": self.headset.id, **self.measures.add(reading)}
        if isinstance(reading, Estimated):
            return {"type": "targets", "id": self.headset.id, **self.targets.message(reading)}
        return {"type": "trigger", "id": self.headset.id, "time": reading.time, "name": reading.name[:200]}

    def report(self, status: Mapping[str, Any], moment: float) -> None:
        """Take the processor's `Status`."""
        self._status, self._status_at = status, moment
        self._knowledge = {name: verdict(status.get(name), name) for name in DIMENSIONS}
        self.targets = Targets(status.get("targets"))

    def report_link(self, status: Mapping[str, Any], moment: float) -> None:
        """Take the bridge's `Status`."""
        self._link, self._link_at = status, moment
        self.simulated |= status.get("simulated") is True

    def mark(self, event: Event) -> bool:
        """Take an event, and say whether it was for this person."""
        if concerned := event.concerns(self.headset.eeg):
            self.marks.note(event)
        return concerned

    def has_processor(self, moment: float) -> bool:
        return moment - self._status_at < _STATUS_SECONDS

    def outcome_of(self, trial: str) -> Mapping[str, object] | None:
        """What the processor says became of the rating of this trial."""
        listed = self._status.get("ratings")
        entries = (entry for entry in listed if isinstance(entry, dict)) if isinstance(listed, list) else ()
        return next((entry for entry in entries if entry.get("trial") == trial), None)

    def state(self, moment: float) -> tuple[str, str]:
        """`waiting`, `live`, `poor` or `stale`, and why it is not live."""
        waiting_for = self._status.get("waiting_for")
        has_processor = self.has_processor(moment)
        lacks_eeg = has_processor and isinstance(waiting_for, list) and "EEG" in waiting_for
        if not self.has_appeared:
            return "waiting", "Not connected" if moment - self._link_at < _STATUS_SECONDS else "No bridge"
        if self.latest is None:
            return "waiting", "No EEG" if lacks_eeg else "No prediction yet" if has_processor else "No processor"
        if lacks_eeg and self._status_at > self._predicted_at:
            return "stale", "No EEG"
        silence = moment - self._predicted_at
        if silence > self.latest.hop + _STALE_SECONDS or (self._status and not has_processor and silence > 1.0):
            return "stale", "No predictions"
        if self._predicted_at - self.latest.time > _LATE_SECONDS:
            return "stale", "Predictions are late"
        return ("live", "") if self.latest.quality >= USABLE else ("poor", "Poor signal")

    def describe(self, moment: float) -> dict[str, object]:
        """The feed's `person` message."""
        state, reason = self.state(moment)
        bridge = self._link if moment - self._link_at < _STATUS_SECONDS else {}
        why = self._status.get("why") if self.has_processor(moment) else None
        battery, learned = bridge.get("battery"), self._status.get("ratings_learned")
        saving = self._status.get("saving") if self._status.get("frozen") is not True else None
        return {
            "type": "person",
            "id": self.headset.id,
            "name": self.headset.name,
            "simulated": self.simulated,
            "state": state,
            "reason": reason,
            "knowledge": {name: vars(known) for name, known in self._knowledge.items()},
            "ratings_learned": learned if isinstance(learned, int) else None,
            "link": _text(bridge.get("link")),
            "link_advice": _text(bridge.get("advice")),
            "battery": round(battery) if isinstance(battery, int | float) and 0 <= battery <= 100 else None,
            "why": list(filter(None, map(_text, why[:5]))) if isinstance(why, list) else [],
            **({"saving": saving} if isinstance(saving, bool) else {}),
            **({"measures": self.measures.declared} if self.measures.declared else {}),
            **({"targets": self.targets.describe()} if self.targets.known else {}),
        }

    def chart(self) -> dict[str, object]:
        """The recent past, for a page that has just turned to this person."""
        end = self.latest.time if self.latest else 0.0
        rows = self.history.rows
        rows = rows[(rows["time"] >= end - CHART_SECONDS) & (rows["time"] <= end)]
        columns = [rows[name] for name in ("time", *DIMENSIONS, "quality", "guesses")]
        return {"type": "history", "id": self.headset.id, "rows": np.round(np.column_stack(columns), 3).tolist()}

    def measure_chart(self) -> dict[str, object]:
        return {"type": "measure_history", "id": self.headset.id, "rows": self.measures.chart()}

    def recent_marks(self, moment: float) -> dict[str, object]:
        since = min(moment, self.latest.time if self.latest else moment) - CHART_SECONDS
        trials = [vars(trial) for trial in self.marks.trials if trial.end is None or trial.end >= since]
        ratings = [vars(rating) for rating in self.marks.ratings if rating.end >= since]
        return {"type": "marks", "id": self.headset.id, "trials": trials[-200:], "ratings": ratings[-200:]}


def _text(value: object) -> str | None:
    return value[:300] if isinstance(value, str) else None
