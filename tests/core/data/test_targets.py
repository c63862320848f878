import pytest
from hypothesis import given
from hypothesis import strategies as st

from affectlsl import InputError
from affectlsl.data.targets import Target, merge_targets, parse_target, read_targets_row, target_labels, targets_row

STATE, PAIN = parse_target("state=eyes closed, 2, a=b"), parse_target("pain=-2..8")


def test_ratings_become_codes_however_they_are_spelled():
    assert [STATE.encode(value) for value in ("eyes closed", " Eyes Closed", 2.0, "2.0", "a=b")] == [0, 0, 1, 1, 2]
    assert [PAIN.encode(value) for value in (-2, "3", 8.0)] == [0, 0.5, 1] and PAIN.decode(0.25) == 0.5
    with pytest.raises(ValueError, match="Did you mean 'eyes closed'"):
        STATE.encode("eyes clsed")
    for value in (9, "much", float("nan")):
        with pytest.raises(ValueError, match="from -2 to 8"):
            PAIN.encode(value)


@pytest.mark.parametrize(
    "text",
    ["", "=a,b", "s=", "s=a", "s=a,", "s=a,A", "s=1,1.0", "s=5..5", "s=9..0", "s=0..inf", "s=0-10", "valence=a,b",
     "trial=a,b", "s=a,b\nc", "s=" + ",".join("abcdefghijklm")],
)  # fmt: skip
def test_a_bad_declaration_is_refused(text):
    with pytest.raises(InputError):
        parse_target(text)


@given(st.text("ab1.,=- e", max_size=12))
def test_any_text_is_refused_or_can_be_written_again(text):
    try:
        target = parse_target("s=" + text)
    except InputError:
        return
    assert parse_target(str(target)) == target


def test_a_bare_target_takes_classes_from_words_and_a_range_from_numbers():
    assert str(Target("s").inferred_from(["right", "Left", None, "", "left", "n/a"])) == "s=Left,right"
    assert str(Target("s").inferred_from(["3", 7.5, 5, float("nan")])) == "s=3..7.5"
    for values in ([], ["a", "A"], list("abcdefghijklm")):
        with pytest.raises(InputError):
            Target("s").inferred_from(values)


def test_a_stream_row_is_read_back_by_its_labels():
    values = {"state": STATE.value_of([0.2, 0.7, 0.1], 0.8, True), "pain": PAIN.value_of([0.5], 0.0, False)}
    labels, row = target_labels([STATE, PAIN]), targets_row([STATE, PAIN], values)
    assert labels[2:] == ("state=a=b", "state_skill", "state_proven", "pain", "pain_skill", "pain_proven")
    assert row == [0.2, 0.7, 0.1, 0.8, 1, 3, 0, 0] and read_targets_row(labels, row) == values
    assert values["state"].value == "2" and STATE.value_of(STATE.neutral, 0, False).value is None


def test_targets_may_not_collide():
    assert merge_targets([PAIN], [Target("pain"), parse_target("arousal")]) == (PAIN,)
    for other in ("pain=0..1", "pain_skill=0..1", "valence_skill=0..1"):
        with pytest.raises(InputError):
            merge_targets([], [PAIN, parse_target(other)])
