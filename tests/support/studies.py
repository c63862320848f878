"""Simulated studies, as files with a trials table."""

import csv
import functools
from dataclasses import replace

from support.sessions import simulated_session


@functools.cache
def session_of(seed, trials=8):
    return simulated_session(8 * trials + 2, seed, rate=128)


def write_study(folder, people=3, trials=8):
    """Each person's XDF file, and the rows of a table that says what its markers say."""
    rows = []
    for seed in range(people):
        session = session_of(seed, trials)
        file = session.write_xdf(folder / f"p{seed}.xdf").name
        starts = [event for event in session.events if event.kind == "trial_start"]
        for start, rating in zip(starts, (e for e in session.events if e.kind == "rating"), strict=False):
            second = start.time - session.times[0]
            where = {"file": file, "person": f"p{seed}", "stimulus": start.stimulus, "start": second, "end": second + 6}
            rows.append(where | {"valence": rating.valence, "arousal": rating.arousal})
    return rows


def write_table(path, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        writer = csv.DictWriter(file, dict.fromkeys(key for row in rows for key in row), **dialect)
        writer.writeheader()
        writer.writerows(rows)
    return path


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_marked(path, markers, seed=0):
    """A simulated recording of 66 s with a lab's own markers, each as (seconds, text)."""
    session = session_of(seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    return replace(session, markers=[(session.times[0] + at, text) for at, text in markers]).write_xdf(path)
