import csv
import json
import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from affectlsl.apps.dashboard import history, room
from affectlsl.apps.dashboard.classroom import Student, overview, summary_csv, timeline_csv
from affectlsl.apps.dashboard.person import HeadsetId
from affectlsl.apps.dashboard.ratings import NotSentError, Ratings
from affectlsl.apps.dashboard.readings import Estimated, Fired, Measured
from affectlsl.apps.dashboard.room import Arrival, Room
from affectlsl.data.affect import Affect
from affectlsl.data.markers import Event
from affectlsl.data.measures import MEASURE_CHANNELS
from affectlsl.data.streams import Channel, StreamSpec, desc_xml
from affectlsl.data.targets import TargetValue
from support.learners import affect_spec, record, status


class Class(Room):
    """A room fed by hand, in which every prediction arrives on time."""

    def tell(self, name, news, time):
        spec = affect_spec(name)
        headset = HeadsetId.behind(spec)
        return self.update([Arrival(headset, spec), Arrival(headset, news)], time)

    def predict(self, name, time, valence=0.8, arousal=0.8, quality=1.0, hop=1.0, skill=0.9):
        return self.tell(name, Affect(name, "", hop, time, valence, arousal, quality, skill, skill), time)[-1]

    def report(self, name, time, known, **options):
        self.tell(name, json.dumps(status(known, **options)), time)

    def state(self, name, time):
        return self.people[f"{name}@id"].state(time)

    @property
    def learners(self):
        return [Student.of(person) for person in self.people.values()]


def test_poor_silent_and_late_predictions_are_not_live():
    group = Class()
    group.report("A", 0, record("untested"))
    assert group.state("A", 0) == ("waiting", "No prediction yet")
    assert group.predict("A", 1, quality=0.3)["quadrant"] == "unknown" and group.state("A", 1)[0] == "poor"
    group.predict("A", 2)
    assert group.state("A", 4)[0] == "live"
    assert [message["state"] for message in group.update([], 4.6)] == ["stale"]
    group.tell("A", Affect("A", "", 1.0, 3, 0.8, 0.8, 1, 0.5, 0.5), 10)
    assert group.state("A", 10) == ("stale", "Predictions are late")


def test_with_a_long_hop_the_status_says_at_once_that_eeg_has_stopped():
    group = Class()
    group.predict("A", 60, hop=60)
    group.report("A", 80, record("untested"))
    assert group.state("A", 81)[0] == "live" and group.state("A", 95) == ("stale", "No predictions")
    group.report("A", 96, record("untested"), waiting_for=["EEG"])
    assert group.state("A", 96) == ("stale", "No EEG")


def test_a_prediction_is_proven_only_while_the_status_and_the_sample_both_say_so():
    group = Class()

    def claim(time, skill):
        message = group.predict("A", time, skill=skill)
        return message["arousal_proven"], message["arousal_skill"], message["guess"]

    assert claim(1, 0.9) == (False, 0.5, True)
    group.report("A", 1, record("skilled"))
    assert claim(2, 0.9) == (True, 0.9, False)
    assert claim(3, 0.5) == (False, 0.5, True)


def test_the_processors_reasons_show_until_it_falls_silent():
    group = Class()
    group.report("A", 0, record("untested"), why=["The rating came too late.", 7])
    assert group.snapshot()[0]["why"] == ["The rating came too late."]
    assert group.update([], 20)[0]["why"] == []


def test_measures_go_by_label_with_null_for_what_is_missing_and_a_new_page_gets_five_minutes():
    group = Class()
    channels = (Channel("calm"), Channel("relax", "none"), Channel("id"), Channel("clenches", "count"))
    (person,) = group.tell("A", StreamSpec("A-Measures", "Measures", channels), 0)
    assert [each["label"] for each in person["measures"]] == ["calm", "relax", "id_", "clenches"]
    for time in range(1600):
        values = {"calm": 0.25, "rmssd": math.nan, "relax": 2e-6, "id": 7, "clenches": time == 1599}
        message = group.tell("A", Measured(time / 4, values), time / 4)[-1]
    assert message == {
        "type": "measures",
        "id": "A@id",
        "time": 399.75,
        **dict.fromkeys(MEASURE_CHANNELS),
        "calm": 0.25,
        "relax": 2e-6,
        "id_": 7,
        "clenches": 1,
    }
    rows = group.people["A@id"].measure_chart()["rows"]
    assert (rows[0]["time"], rows[-1]["time"], len(rows)) == (99.5, 399.5, 601)
    assert sum(row["clenches"] for row in rows) == 1


def test_a_target_is_proven_only_while_the_status_and_the_sample_both_say_so():
    group = Class()

    def claim(level, proven):
        entry = record(level) | {"classes": ["a", "b"]}
        group.tell("A", json.dumps(status(record("untested")) | {"targets": {"state": entry}}), 1)
        value = TargetValue("b", {"a": 0.25, "b": 0.75}, 0.9, proven)
        return group.tell("A", Estimated(1, {"state": value}), 1)[-1]["targets"]["state"]

    said = {"value": "b", "probabilities": {"a": 0.25, "b": 0.75}}
    assert claim("unproven", True) == claim("skilled", False) == said | {"skill": 0.5, "proven": False}
    assert claim("skilled", True) == said | {"skill": 0.9, "proven": True}
    assert group.tell("A", Fired(2, "jump"), 2)[-1] == {"type": "trigger", "id": "A@id", "time": 2, "name": "jump"}


def test_a_desk_has_a_tile_from_its_bridge_alone_and_a_link_never_reaches_a_namesake():
    group, ours, theirs = Class(), "affectlsl-crown-osc:pc:Crown", "affectlsl-crown-osc:pc#9001:Crown"

    def link(stem, **fields):
        status = json.dumps({"program": "bridge", "eeg": "Crown", "link": "waiting", **fields})
        return group.update(
            [Arrival(HeadsetId.behind(StreamSpec("Crown-Link", "Status", (), source_id=f"{stem}:Link")), status)], 1
        )

    assert [(each["name"], each["reason"]) for each in link(ours) + link(theirs)] == [("Crown", "Not connected")] * 2
    eeg = StreamSpec("Crown", "EEG", (), source_id=f"{ours}:ab")
    assert group.update([Arrival(HeadsetId.of(eeg), eeg)], 1)[-1] == {"type": "gone", "id": f"Crown@{ours}"}
    link(ours, eeg_source_id=eeg.source_id, battery=50, simulated=True)
    link(theirs, battery=10)
    shown = {each["id"]: (each["battery"], each["simulated"]) for each in group.snapshot()}
    assert shown == {f"Crown@{ours}:ab": (50, True), f"Crown@{theirs}": (10, False)}


def test_a_real_headset_in_a_simulators_place_starts_afresh():
    group = Class()
    group.predict("A", 1)
    real = replace(affect_spec("A"), desc=desc_xml({"acquisition": {"simulated": "false"}}))
    (person,) = group.update([Arrival(HeadsetId("A", "id"), real)], 1)
    assert not person["simulated"] and not len(group.learners[0].rows)


def test_a_page_hears_what_became_of_its_own_rating_alone():
    group, ratings, sent = Class(), Ratings(), []
    ratings.outlet = SimpleNamespace(
        has_consumers=True, push_one=lambda *each: sent.append(each), spec=affect_spec("B")
    )
    request = {"id": "A@id", "seconds": 5, "valence": 1}
    group.predict("A", 96)
    with pytest.raises(NotSentError, match="No processor"):
        ratings.send("mine", request, group.people, 100)
    group.predict("A", 100)
    with pytest.raises(NotSentError, match="does not learn"):
        ratings.send("mine", request | {"targets": {"source": "B"}}, group.people, 100)
    mine, other = (ratings.send(page, request, group.people, 100) for page in ("mine", "other"))
    assert len(sent) == 2 and mine.source == "id"

    def news(time, **outcomes):
        listed = [{"trial": trial, "outcome": outcome, "why": ""} for trial, outcome in outcomes.items()]
        group.tell("A", json.dumps(status(record("untested")) | {"ratings": listed}), time)
        return [(page, message["text"][:27]) for page, message in ratings.news(time)]

    assert news(101, **{other.trial: "learned"}) == [("other", "Sent, and learned.")]
    assert news(110) == [("mine", "No answer from the processo")]
    assert news(111, **{mine.trial: "nothing"}) == [("mine", "Sent, but it taught nothing")]


def test_a_negative_spell_outlasts_a_stray_window_but_not_a_change_or_a_pause():
    group = Class()
    spells = [group.predict("A", t, 0.7 if t == 6 else 0.2, quality=t != 8)["negative_seconds"] for t in range(1, 12)]
    assert spells == [1, 2, 3, 4, 5, 6, 7, 7, 8, 9, 10]
    assert group.predict("A", 30, 0.2)["negative_seconds"] == 1
    assert [group.predict("A", t, 0.9)["negative_seconds"] for t in (31, 32)] == [0, 0]


def test_a_bridges_link_and_battery_show_until_it_falls_silent():
    group = Class()
    group.predict("A", 1)
    link = json.dumps({"program": "bridge", "eeg": "A", "link": "streaming", "battery": 71.6})
    [person] = group.update([Arrival(HeadsetId("A", ""), link)], 1)
    assert (person["id"], person["link"], person["battery"]) == ("A@id", "streaming", 72)
    assert group.update([], 20)[0]["battery"] is None


def test_content_gets_the_windows_wholly_inside_it_and_guesses_are_counted_apart():
    group = Class()
    group.mark([Event("trial_start", 2, "1", "=1+1"), Event("trial_end", 6, "1")])
    group.mark([Event("trial_start", 8, "2", "quiz", source="B")])
    group.report("A", 0, record("skilled"))
    for time in range(1, 12):
        group.predict("A", time, *((0.2, 0.2) if time < 5 else (0.9, 0.1)), quality=time != 6)
        group.predict("B", time, 0.2, 0.8)
    rows = list(csv.DictReader(summary_csv(group.learners).splitlines()))
    columns = ("content", "learner", "seconds", "guess_seconds", "sad_seconds", "relaxed_seconds", "angry_seconds")
    assert [[row[name] for name in columns] for row in rows] == [
        ["'=1+1", "A", "4.0", "0.0", "2.0", "1.0", "0.0"],
        ["'=1+1", "B", "4.0", "4.0", "0.0", "0.0", "4.0"],
        ["quiz", "B", "3.0", "3.0", "0.0", "0.0", "3.0"],
    ]
    assert float(rows[0]["mean_valence"]) == pytest.approx((0.2 + 0.2 + 0.9) / 3, abs=1e-3)

    timeline = list(csv.DictReader("".join(timeline_csv(group.learners, 86_400)).splitlines()))
    assert len(timeline) == 22 and timeline[2]["time"] == "1970-01-02T00:00:03.000+00:00"
    assert [row["content"] for row in timeline[1:7]] == ["", *["'=1+1"] * 4, ""]

    shown = overview(group.learners, 11)
    assert list(dict.fromkeys(shown["strips"]["A@id"])) == list("345 ") and set(shown["strips"]["B@id"]) == set("b ")
    assert [(row["content"], row["learners"]) for row in shown["contents"]] == [("=1+1", 2), ("quiz", 1)]


def test_memory_is_bounded_and_the_longest_silent_leaves(monkeypatch):
    monkeypatch.setattr(room, "MAX_PEOPLE", 2)
    monkeypatch.setattr(history, "MAX_ROWS", 300)
    group = Class()
    group.predict("Early", 0)
    for step in range(800):
        group.predict("A", step / 4, hop=1 / 4)
    rows = group.people["A@id"].history.rows
    assert 270 <= len(rows) <= 300 and set(rows["seconds"]) == {0.5} and rows["time"][-1] == 799 / 4
    assert group.predict("B", 500) == {"type": "gone", "id": "Early@id"}


NUMBERS = st.floats() | st.floats(0, 1) | st.just(math.nan)
VALUES = st.none() | st.integers() | NUMBERS | st.text(max_size=3) | st.lists(st.just("EEG"), max_size=1)
VALUES |= st.fixed_dictionaries({"a": st.dictionaries(st.sampled_from(["classes", "range"]), st.lists(VALUES))})
KEYS = st.sampled_from(["waiting_for", "valence", "ratings_learned", "link", "battery", "advice", "why", "targets"])


@given(st.lists(st.tuples(*[NUMBERS] * 7), max_size=4), st.dictionaries(KEYS, VALUES), st.text(max_size=5))
def test_whatever_a_stream_sends_the_pages_get_valid_json(samples, fields, text):
    group = Class()
    group.mark([Event("trial_start", 0, stimulus=text)])
    statuses = [json.dumps(fields | {"program": program, "eeg": "A"}) for program in ("processor", "bridge")]
    news = [*(Affect("A", "", abs(hop), *values) for hop, *values in samples), text, *statuses]
    news += [Measured(time, {"calm": calm}) for time, calm, *_ in samples]
    messages = [message for item in news for message in group.tell("A", item, 1.0)]
    json.dumps([messages, overview(group.learners, 2.0), group.people["A@id"].chart()], allow_nan=False)
    assert all(0 <= message["valence"] <= 1 for message in messages if message["type"] == "prediction")
    assert "".join(timeline_csv(group.learners, 0.0)).startswith("time,")
