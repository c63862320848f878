import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from affectlsl.data.marker_map import MarkerReader, load_marker_map
from affectlsl.data.markers import KINDS, Event, MarkerError, parse_marker, shift_marker
from affectlsl.data.trials import spans_of
from affectlsl.errors import InputError
from affectlsl.notices import Notices


def test_json_and_plain_text_mean_the_same():
    expected = Event("rating", 5.0, trial="3", valence=0.75, arousal=0.125)
    assert parse_marker('{"event": "rating", "trial": 3, "valence": 7, "arousal": 2, "scale": [1, 9]}', 5) == expected
    assert parse_marker("rating trial=3 valence=7 arousal=2 scale=1-9", 5) == expected
    assert parse_marker("trial_start stimulus='clip 7'", 1) == Event("trial_start", 1, stimulus="clip 7")


@pytest.mark.parametrize("text", ["valence=5 scale=1-9", "valence=0 scale=-4-4", "valence=0.4 scale=0.1-0.7"])
def test_the_midpoint_is_high(text):
    assert parse_marker(f"rating {text}", 0).valence == 0.5


@pytest.mark.parametrize("text", ["", "stimulus on", "17", '{"event": "blink"}', '{"event": []}', "[1]", "ratings"])
def test_other_markers_are_ignored(text):
    assert parse_marker(text, 0) is None


@pytest.mark.parametrize(
    "text",
    [
        "rating",
        "rating valence=7",
        "rating valence=nan",
        "rating valence=1 scale=9-1",
        "rating valence=1 start=3",
        "rating valence=1 start=3 end=2",
        '{"event": "rating", "valence": true}',
        '{"event": "rating", "valence"',
    ],
)
def test_malformed_markers_are_counted_and_reported_once(text):
    notices = Notices()
    reader = MarkerReader(notices)
    assert [reader.read(text, 0), reader.read(text, 1)] == [None, None]
    assert notices.counts["malformed_markers"] == 2
    assert len(notices.take()) == 1


@pytest.mark.parametrize("text", ["rating arousal=1 start=1 end=2", '{"event":"rating","arousal":1,"start":1,"end":2}'])
def test_start_and_end_move_with_the_clock(text):
    expected = Event("rating", 13, arousal=1, start=11, end=12)
    assert parse_marker(text, 3, offset=10) == parse_marker(shift_marker(text, 10), 13) == expected


VALUES = st.recursive(st.none() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=3)
KEYS = st.sampled_from(["valence", "arousal", "scale", "start", "end", "trial", "source"])


@given(
    st.text()
    | st.builds(lambda k, f: json.dumps({"event": k} | f), st.sampled_from(KINDS), st.dictionaries(KEYS, VALUES))
)
def test_any_text_gives_a_valid_event_or_a_marker_error(text):
    assert isinstance(shift_marker(text, 1.5), str)
    try:
        event = parse_marker(text, 0)
    except MarkerError:
        return
    assert event is None or all(value is None or 0 <= value <= 1 for value in (event.valence, event.arousal))


def test_a_marker_map_saved_on_windows_turns_codes_into_events(tmp_path):
    path = tmp_path / "map.toml"
    path.write_text('[markers]\r\n11 = "trial_start"\r\n"fröh" = "rating valence=1"\r\n', encoding="utf-16")
    reader = MarkerReader(Notices(), load_marker_map(path))
    assert [reader.read(value, 0).kind for value in (11, 11.0, "fröh")] == ["trial_start", "trial_start", "rating"]
    path.write_text('[markers]\n11 = "trail_start"')
    with pytest.raises(InputError, match="'11' maps to no valid event"):
        load_marker_map(path)


def test_ratings_find_their_trials():
    texts = ["trial_start trial=a", "trial_end", "trial_start trial=b", "rating arousal=1", "rating arousal=1 trial=b"]
    texts += ["trial_end trial=b", "rating arousal=1 trial=a", "rating arousal=1", "rating arousal=1 trial=c"]
    spans = spans_of("rating", (parse_marker(text, time) for time, text in enumerate(texts)))
    assert [span[:2] for span, _ in spans] == [(0, 1), (2, 4), (0, 1), (2, 5)]


def test_unknown_markers_are_a_trouble_only_until_one_is_understood():
    reader = MarkerReader(Notices())
    for text in ("blink", '{"event": "screen", "name": "welcome"}'):
        assert reader.read(text, 1.0) is None and not reader.trouble
    assert reader.read(7, 1.0) is None and "--marker-map" in reader.trouble
    assert reader.read("trial_start", 2.0) and reader.read(7, 3.0) is None and not reader.trouble
