import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from affectlsl.data.marker_map import MarkerReader, captures, load_marker_map, unlearned_fields, with_onsets
from affectlsl.data.markers import parse_marker
from affectlsl.data.trials import spans_of
from affectlsl.errors import InputError
from affectlsl.notices import Notices


def events_of(marker_map, *markers):
    reader = MarkerReader(Notices(), marker_map)
    events = [event for stamp, marker in markers for event in reader.events(marker, stamp)]
    return sorted(events, key=lambda event: event.time)


def trials_of(marker_map, *markers):
    return [span for span, _ in spans_of("trial_end", events_of(marker_map, *markers))]


def test_a_rating_keeps_further_targets_as_they_were_written():
    text = parse_marker("rating state=focused pain=3 room=007 valence=7 scale=1-9", 0)
    json = parse_marker('{"event": "rating", "state": "focused", "pain": 3, "room": "007", "valence": 0.75}', 0)
    assert text == json and len({text, json}) == 1
    assert [text.value(name) for name in ("state", "pain", "room", "valence", "arousal")] == [
        "focused",
        3,
        "007",
        0.75,
        None,
    ]
    assert text.scale == (1, 9)


def test_onsets_give_trials_with_columns_and_baselines_even_when_they_overlap():
    marker_map = with_onsets({}, ["stim_onset/{image}"], "-0.5:3", "-1:0")
    trials = trials_of(marker_map, (10, "stim_onset/cat 1.png"), (11, "fixation"), (12, "stim_onset/dog"))
    assert [(t.start, t.end, t.columns, t.baseline) for t in trials] == [
        (9.5, 13, {"image": "cat 1.png"}, (9, 10)),
        (11.5, 15, {"image": "dog"}, (11, 12)),
    ]


def test_the_code_pattern_takes_plain_numbers_from_any_kind_of_stream():
    trials = trials_of(with_onsets({}, ["{code}"], "0:1"), (0, 1), (2, 2.0), (4, "3.0"), (6, "block_start"))
    assert [trial.columns["code"] for trial in trials] == [1, 2, 3]


def test_a_value_in_the_map_is_a_rating_only_once_its_trial_has_ended():
    marker_map = {"1": "trial_start duration=3 state=right", "10-19": "trial_start epoch=1:2 valence=9 scale=1-9"}
    rated = list(spans_of("rating", events_of(marker_map, (5, 1), (10, 12), (20, 20)), ["state"]))
    assert [(span[:2], rating.time, rating.ratings, rating.valence) for span, rating in rated] == [
        ((5, 8), 8, {"state": "right"}, None),
        ((11, 12), 12, {}, 1),
    ]


def test_a_stimulus_norm_and_a_duration_in_our_own_markers_stay_mere_columns():
    events = events_of({}, (0, "trial_start valence=0.9 duration=3000"), (4, "trial_end"))
    assert [span[:2] for span, _ in spans_of("trial_end", events)] == [(0, 4)]
    assert not list(spans_of("rating", events, ["valence", "arousal"]))


def test_a_rating_is_for_the_latest_onset_though_its_epoch_is_not_over():
    marker_map = with_onsets({"key/{answer}": "rating pain={answer}"}, ["go"], "-1:3")
    events = events_of(marker_map, (0, "go"), (2.5, "key/7"), (10, "go"), (19.5, "key/2"), (20, "go"))
    assert [(span[:2], rating.value("pain")) for span, rating in spans_of("rating", events)] == [
        ((-1, 3), 7),
        ((9, 13), 2),
    ]


def test_an_epoch_replaces_the_ends_of_our_own_trials():
    trials = trials_of(with_onsets({}, epoch="1:2"), (0, "trial_start trial=a"), (5, "trial_end trial=a"))
    assert [trial[:3] for trial in trials] == [(1, 2, "a")]


def test_captured_text_cannot_add_a_key():
    [event] = events_of({"say {what}": "rating state={what}"}, (0, "say x valence=1 source='Ben"))
    assert (event.valence, event.source, event.ratings) == (None, None, {"state": "x valence=1 source='Ben"})


def test_unmatched_patterns_and_unused_fields_are_named_with_the_markers_found():
    marker_map = with_onsets({"1": "trial_start durration=3", "2": "baseline_start colour=red"}, ["stim/{x}"], "0:1")
    reader = MarkerReader(Notices(), marker_map)
    for marker in (1, 2, "stimulus/a", "stimulus/a"):
        reader.events(marker, 0)
    [warning] = reader.warnings()
    for part in ("No marker matches 'stim/{x}'", "Did you mean 'duration'", "'colour' of '2'", "'stimulus/a' (2)"):
        assert part in warning
    assert "'state'" in unlearned_fields({"1": "trial_start duration=3 state=a"}, [])[0]
    assert not unlearned_fields({"1": "trial_start duration=3 state=a"}, ["state"])


@pytest.mark.parametrize(
    ("onsets", "epoch", "baseline", "cause"),
    [
        (["a"], None, None, "needs --epoch"),
        (["a"], "3", None, "two numbers"),
        (["a"], "3:1", None, "the earlier first"),
        (["a"], "0:inf", None, "two numbers"),
        (["a"], "0:3", "-0.2:0", "at least 0.5 s"),
        (["a"], "0:3", "3:4", "cannot end later"),
        (["a/{x"], "0:3", None, "braces"),
        (["{x}/{x}"], "0:3", None, "repeated"),
    ],
)
def test_faulty_flags_are_refused(onsets, epoch, baseline, cause):
    with pytest.raises(InputError, match=cause):
        with_onsets({}, onsets, epoch, baseline)


def test_a_file_may_hold_patterns_and_is_checked_as_far_as_it_can_be(tmp_path):
    path = tmp_path / "map.toml"
    path.write_text('[markers]\n"v/{n}" = "rating valence={n} scale=1-9"\n1 = "trial_start duration=3 baseline=-1:0"')
    assert events_of(load_marker_map(path), (0, "v/9"))[0].valence == 1
    path.write_text('[markers]\n1 = "trial_start duration=soon"')
    with pytest.raises(InputError, match="'1' maps to no valid event"):
        load_marker_map(path)


@given(st.lists(st.sampled_from(["a", "b", "/", "*/", "{x}/", "{y}a"]), max_size=4), st.text("ab/", max_size=8))
def test_a_pattern_matches_what_the_same_regular_expression_does(parts, text):
    pattern = "".join(parts) + "{z}"
    expression = re.sub(r"\{.\}", ".+", pattern.replace("*", ".*"))
    assert (captures(pattern, text) is not None) == bool(re.fullmatch(expression, text))


def test_an_aborted_trial_teaches_nothing():
    ends = ("trial_end", '{"event": "trial_end", "aborted": true}')
    events = [events_of({}, (0, "trial_start state=a"), (4, end)) for end in ends]
    assert [len(list(spans_of("rating", each, ["state"]))) for each in events] == [1, 0]


def test_only_a_rule_in_json_sets_a_trigger_and_patterns_leave_our_markers_alone():
    markers = ['{"event": "trigger", "rule": "up: calm > 0.5"}', "rating pain=1", '{"event": "trigger"}', "trigger 5"]
    events = events_of({"{word}": "baseline_start"}, *enumerate(markers))
    assert [event.kind for event in events] == ["trigger", "rating", "baseline_start", "baseline_start"]
    assert events[0].rule == "up: calm > 0.5"


def test_the_stimulus_can_be_a_target():
    events = events_of({}, (0, "trial_start stimulus=left"), (4, "trial_end"))
    assert [rating.value("stimulus") for _, rating in spans_of("rating", events, ["stimulus"])] == ["left"]
