"""A live session's review says what was shown live, and what is missing; and it has the declared targets and rules."""

import json
import re

import numpy as np
import pandas
import pytest

from affectlsl.data.markers import format_marker
from affectlsl.data.streams import PROCESSOR_PREFIX, Channel, StreamSpec, desc_xml, marker_spec
from affectlsl.formats.xdf.writer import XdfWriter
from affectlsl.processors import analyse
from support.lsl import eeg_spec
from support.sessions import simulated_session

PROVEN = {"level": "skilled", "text": "Right on 12 of 12 trials: better than guessing."}
UNTAUGHT = {"level": "untaught", "text": "Waiting for a low rating."}


def write_live(path, session, statuses, owner="Muse-id", markers=None):
    """`statuses` holds each one's time and its verdict on arousal."""
    writer = XdfWriter(path)
    writer.write_samples(writer.add_stream(eeg_spec("Muse").to_xml()), session.samples, session.times)
    about = desc_xml({"processor": {"pipeline": "default"}})
    spec = StreamSpec(
        "Muse-Status", "Status", (Channel("status"),), 0, "string", f"{PROCESSOR_PREFIX}{owner}:Status", about
    )
    said = [
        [
            json.dumps(
                {"valence": {"verdict": UNTAUGHT}, "arousal": {"verdict": one, "taught": True, "proven": one is PROVEN}}
            )
        ]
        for _, one in statuses
    ]
    writer.write_samples(writer.add_stream(spec.to_xml()), said, [time for time, _ in statuses])
    if markers:
        texts, times = [[text] for _, text in session.markers], [time for time, _ in session.markers]
        writer.write_samples(writer.add_stream(markers.to_xml()), texts, times)
    writer.close()
    return path


def page_of(found, folder):
    found.write_report(folder / "a.html")
    return (folder / "a.html").read_text(encoding="utf-8")


def test_the_verdict_is_the_last_one_shown_live_across_restarts(tmp_path):
    first = write_live(tmp_path / "recording.xdf", simulated_session(10), [(1001.0, UNTAUGHT)])
    later = [(1021.0, UNTAUGHT), (1025.0, PROVEN)]
    second = write_live(tmp_path / "recording-2.xdf", simulated_session(10, 1, origin=1020.0), later)
    found = analyse([second, first], one_session=True)
    assert found.summary["verdicts"]["arousal"] == PROVEN and found.summary["comparisons"] == []
    assert (found.summary["missing_seconds"], found.summary["usable"]) == pytest.approx((10, 2 / 3), abs=0.02)
    page = page_of(found, tmp_path)
    assert "Predictions of arousal: right on 12 of 12" in page
    (drawn,) = json.loads(re.search(r'id="recording-0">(.*?)</script>', page)[1])["targets"][-1:]
    assert drawn["proven"] == [pytest.approx([5, 10], abs=0.01)]
    assert analyse(second, page=False).summary["files"][0]["arousal"] == PROVEN
    other = analyse(second, frozen=True, page=False).summary
    assert (
        other["verdicts"]["arousal"]["level"] == "untaught" and other["files"][0]["live_verdicts"]["arousal"] == PROVEN
    )


def test_another_headsets_verdict_and_markers_stay_out(tmp_path):
    theirs = marker_spec("Simulated-Markers", "affectlsl-simulator:other:Markers")
    path = write_live(tmp_path / "a.xdf", simulated_session(20), [(1060.0, PROVEN)], "other-id", theirs)
    (file,) = analyse(path, page=False).summary["files"]
    assert (file["arousal"]["level"], file["trials"], file["missing_seconds"], file["simulated"]) == (
        "untaught",
        0,
        0,
        False,
    )


def test_a_session_that_goes_on_without_its_eeg_says_how_much_is_missing(tmp_path):
    found = analyse(write_live(tmp_path / "a.xdf", simulated_session(12), [(1000.0, UNTAUGHT), (1052.0, UNTAUGHT)]))
    assert "40 of the 52 s are missing, and 23% of the whole is usable" in repr(found)
    assert "100%" not in re.sub(r"<(script|style).*?</\1>", "", page_of(found, tmp_path), flags=re.S)


def test_lost_packets_count_against_the_usable_share(tmp_path):
    session = simulated_session(40)
    arrived = np.repeat(np.random.default_rng(0).random(len(session.times) // 32) > 0.14, 32)
    session.samples, session.times = session.samples[arrived], session.times[arrived]
    found = analyse(session.write_xdf(tmp_path / "a.xdf"), page=False)
    assert found.summary["missing_seconds"] == pytest.approx(40 - arrived.sum() / 256, abs=0.3)
    assert found.summary["usable"] == pytest.approx((found.to_pandas().quality >= 0.5).sum() / 40, abs=0.03)


def test_calm_has_one_scale_and_ratings_keep_theirs(tmp_path):
    session = simulated_session(40, effect=0)
    session.samples += 25 * np.sin(2 * np.pi * 10 * session.times)[:, None]
    marks = [(1000, "baseline_start"), (1020, "baseline_end"), (1021, "trial_start"), (1030, "trial_end")]
    session.markers = [*((float(t), kind) for t, kind in marks), (1031.0, "rating valence=7 scale=1-9")]
    found = analyse(session.write_xdf(tmp_path / "a.xdf"))
    assert np.ptp(found.to_pandas().calm) > 0.3 and found.summary["calm"] == pytest.approx(0.5, abs=0.08)
    assert found.to_pandas("trials").valence.tolist() == [7] * 5
    assert '"scale": [1.0, 9.0]' in page_of(found, tmp_path)


def test_targets_measures_triggers_and_bands_reach_the_table_and_the_page(tmp_path):
    session = simulated_session(62, effect=0)
    session.markers = []
    for n in range(12):
        start, shut = 1001.0 + 5 * n, n % 2
        during = (start <= session.times) & (session.times < start + 4)
        session.samples[during] += 30 * shut * np.sin(2 * np.pi * 10 * session.times[during])[:, None]
        session.markers += [
            (start, format_marker("trial_start", state=("open", "shut")[shut])),
            (start + 4, "trial_end"),
        ]
    rules = {"measures": "big=power(alpha)", "triggers": "closed: big > 300"}
    found = analyse(session.write_xdf(tmp_path / "a.xdf"), targets="state", bands=True, **rules)
    found.write_table(tmp_path / "a.csv")
    table = pandas.read_csv(tmp_path / "a.csv")
    assert {"state=open", "state=shut", "state_skill", "state_proven", "big", "AF7:alpha"} <= set(table)
    assert table["state=shut"][table.rated_state == "shut"].iloc[-1] > 0.5
    assert table.time[table.triggers == "closed"].round().tolist() == [7, 17, 27, 37, 47, 57]
    assert "closed fired 6 times" in repr(found) and "Predictions of state" in repr(found)
    assert "valence" not in repr(found).lower() and "big" in found.to_pandas("trials")
    drawn = json.loads(re.search(r'id="recording-0">(.*?)</script>', page_of(found, tmp_path))[1])
    assert [one["name"] for one in drawn["targets"]] == ["state"] and len(drawn["triggers"]["closed"]) == 6
    assert {"big", "state=open"} <= set(drawn["series"])


def test_a_simulated_session_is_told_in_plain_words(tmp_path):
    found = analyse(simulated_session(194).write_xdf(tmp_path / "a.xdf"))
    assert "In trials rated high in arousal" in repr(found) and "dB" not in repr(found)
    page = page_of(found, tmp_path)
    assert "affectlsl start" in page and "Valence is how pleasant" in page and "Warnings" not in page
