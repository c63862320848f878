"""All that the page's time axis shows of one recording, as JSON."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from affectlsl.arrays import Flags, Floats
from affectlsl.console import printable
from affectlsl.data.markers import as_text
from affectlsl.data.targets import HIGH_OR_LOW, NUMBER, Target

from ..engine.prediction import Prediction
from ..study.cutting import Epoch
from ..study.trials import Trial
from .live_run import LiveRun
from .session import Session
from .traces import Signals, pack, thinned

# Shared among the files. Together they keep a page under 10 MB.
_EEG_BYTES = 3_400_000
_SERIES_BYTES = 1_400_000
_SPECTRA = 10_000
_MARKERS = 4000
_FEWEST_POINTS = 20
_LONGEST_TEXT = 80


def timeline_of(
    session: Session,
    predictions: Sequence[Prediction],
    signals: Signals,
    share: float,
    live: tuple[LiveRun, float] | None,
) -> dict[str, Any]:
    """With `live`, and the time of the first sample, the predictions shown are those that were made live."""
    series = {name: values for name, values in session.measures.items() if np.isfinite(values).any()}
    windows = session.windows
    shifts = signals.window_shifts(windows.starts, windows.ends, np.array([p.window.after_gap for p in predictions]))
    ends = windows.ends + shifts + 2 * windows.slack
    # Of windows that overlap, each stands for the time since the one before.
    starts = np.maximum(windows.starts + shifts, np.r_[-np.inf, ends[:-1]])

    def placed(epoch: Epoch) -> dict[str, Any]:
        return {"start": signals.place(epoch.start), "end": signals.place(epoch.end)}

    targets = []
    for place, target in enumerate(session.targets):
        lines, proven = _predicted(session, predictions, place, live)
        series |= lines
        ratings = [placed(one) | rating for one in session.epochs if (rating := _rating(one, target))]
        scale = next((one.scale for one in session.epochs if one.scale and target.kind == HIGH_OR_LOW), None)
        about = {"name": target.name, "kind": target.kind, "range": [target.low, target.high], "scale": scale}
        ended_proven = session.verdicts[target.name]["level"] == "skilled"
        drawn = {"lines": list(lines), "ratings": ratings, "proven": _spans(proven, starts, ends)}
        targets += [about | drawn | {"endedProven": ended_proven}] * bool(lines or ratings)
    fired = [(float(ends[row]), name) for name, rows in session.triggers.items() for row in rows]
    markers = [(time, text) for time, text in session.markers if 0 <= signals.place(time) <= signals.end]
    shown, shown_fired = (
        _rarest_first(found, max(_FEWEST_POINTS, int(share * _MARKERS))) for found in (markers, fired)
    )
    values = np.column_stack([*series.values(), [p.window.channel_quality for p in predictions]])
    most = int(share * _SERIES_BYTES / (4 * len(series) + 8 + len(session.signal.channels)))
    starts, ends, values = thinned(starts, ends, values, max(_FEWEST_POINTS, most))
    baselines = {one.baseline for one in session.epochs if one.baseline}
    baselines |= {(one.start, one.end) for one in session.epochs if one.role == "baseline"}
    return {
        "name": printable(session.file.name),
        "end": signals.end,
        "jumpsBack": signals.jumps_back,
        "channels": session.signal.channels,
        "starts": pack(starts, "<f4"),
        "ends": pack(ends, "<f4"),
        "windowsInPoint": -(-len(predictions) // len(starts)),
        "series": {name: pack(values[:, column], "<f4") for column, name in enumerate(series)},
        "quality": pack((255 * values[:, len(series) :]).round(), "u1"),
        "targets": targets,
        "live": live is not None,
        "trials": [
            placed(one.epoch) | {"label": _label(one), "dropped": not one.kept[-1]}
            for one in session.trials
            if one.epoch.role == "trial"
        ],
        "baselines": [placed(Epoch("", *span)) | {"label": "baseline"} for span in sorted(baselines)],
        "markers": [(round(signals.place(time), 3), printable(text[:_LONGEST_TEXT])) for time, text in shown],
        "triggers": {name: [round(at, 3) for at, own in shown_fired if own == name] for name in session.triggers},
        "markersLeftOut": len(markers) + len(fired) - len(shown) - len(shown_fired),
        "spectrogram": signals.spectrogram(max(_FEWEST_POINTS, int(share * _SPECTRA))),
        "eeg": signals.excerpts(share * _EEG_BYTES),
    }


def _predicted(
    session: Session, predictions: Sequence[Prediction], place: int, live: tuple[LiveRun, float] | None
) -> tuple[dict[str, Floats], Flags]:
    """A target's lines where it was taught, and where it was proven."""
    target = session.targets[place]
    labels = target.labels[: target.width]
    if live and target.name in live[0].verdicts:
        run, times = live[0], session.windows.ends + live[1]
        reach = float(np.median(np.diff(times, prepend=times[0] - 1))) / 2
        taught, proven = (run.standing(target.name, key, times) for key in ("taught", "proven"))
        lines = {label: run.column(label, times, reach) for label in labels}
    else:
        taught = np.array([p.taught[place] for p in predictions])
        proven = np.array([p.standings[place].proven for p in predictions])
        lines = {label: session.columns[label] for label in labels}
    return {
        label: np.where(taught & session.usable, line, np.nan) for label, line in lines.items() if taught.any()
    }, proven


def _rating(epoch: Epoch, target: Target) -> dict[str, Any] | None:
    """As it was given, and where it is drawn: at a height, or in the colour of a class."""
    if (given := epoch.columns.get(target.name)) is None:
        return None
    try:
        code = epoch.ratings[target.name] if target.kind == HIGH_OR_LOW else target.encode(given)
    except (KeyError, ValueError):
        return None
    return {"text": printable(as_text(given)), "value": target.decode(code) if target.kind == NUMBER else code}


def _label(trial: Trial) -> str:
    named = ": ".join(filter(None, (trial.epoch.name, as_text(trial.epoch.columns.get("stimulus", "")))))
    return printable(named[:_LONGEST_TEXT]) + f" (dropped: {trial.why[-1]})" * (not trial.kept[-1])


def _spans(flags: Flags, starts: Any, ends: Any) -> list[tuple[float, float]]:
    edges = np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)
    return [(float(starts[first]), float(ends[stop - 1])) for first, stop in edges]


def _rarest_first(markers: list[tuple[float, str]], most: int) -> list[tuple[float, str]]:
    """Thousands of blinks must not crowd out the one marker that a person set."""
    counts = Counter(text for _, text in markers)
    return sorted(sorted(markers, key=lambda marker: counts[marker[1]])[:most])
