"""Pages, text clips, sheets of conditions, questions, practice and pauses."""

import csv
import io
import itertools
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from affectlsl.apps.experiment.answers import checked_answer
from affectlsl.apps.experiment.conditions import read_conditions
from affectlsl.apps.experiment.plan import plan
from affectlsl.apps.experiment.study import Study, cued_study, load_study
from affectlsl.data.targets import parse_target
from affectlsl.errors import InputError

TEXT = "parts = 1\nclips = [{text = 'a', seconds = 1}]\n"
ASKS = TEXT + "[[questions]]\ntext = 'Well?'\n"
WORDS = [{"text": f"word {n}", "seconds": 1} for n in range(8)]


@pytest.fixture
def example(pytestconfig):
    return pytestconfig.rootpath / "examples/rating_study/study.toml"


def test_the_example_runs_in_the_order_that_the_manual_gives(example):
    study = load_study(example, "de")
    trial = ["pause", "clip", "rating", "question", "question"]
    assert [step.kind for step in plan(study, "P01")] == [
        *["welcome", "consent", "check", "questionnaire", "instructions", *trial, "practised"],
        *["briefing", "baseline", *trial * 8, "questionnaire", "debriefing", "end"],
    ]
    assert study.targets == {"intensity": "intensity=0..10"} and study.columns == ["kind", "tone"]
    assert study.say(study.clips[0].text) == "Der Bus hält an der Ecke."


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("parts = 1\nclips = [{text = 'a'}]", "needs seconds"),
        ("parts = 1\nclips = [{text = ' ', seconds = 1}]", "text is empty"),
        ("parts = 1\nclips = [{text = 'a', seconds = 1, practice = true}]", "all clips are for practice"),
        ("parts = 1\nclips = [{text = {de = 'a'}, seconds = 1}]", "clip 'a' has no wording for 'en'"),
        ("parts = 1\nclips = [{text = 'a', seconds = 1, columns = {valence = 3}}]", "'valence' is taken"),
        (TEXT + "consent = {de = 'Ja?'}", "consent page has no wording for 'en'"),
        (TEXT + "consent = ''", "consent page is empty"),
        (TEXT + "pause_seconds = [2, 1]", "shortest pause first"),
        (TEXT + "target = 'kind'", "which the clip 'a' lacks"),
        (TEXT + "valence = false\narousal = false\ncalibration = true", "nothing is learned"),
        (TEXT + "conditions = 'absent.csv'", "absent.csv"),
        (ASKS + "name = 'q'", "either a scale"),
        (ASKS + "name = 'q'\nscale = [3, 3]", "lower number"),
        (ASKS + "name = 'q'\nchoices = ['a', 'a']", "are the same"),
        (ASKS + "name = 'q'\nchoices = ['a', 'b, c']\ntarget = true", "cannot hold a comma"),
        (ASKS + "name = 'Trial'\nscale = [0, 1]", "'Trial' is taken"),
        (ASKS + "name = 'q'\nscale = [0, 1]\n[[questions]]\nname = 'q_rt'\ntext = 'b'\nscale = [0, 1]", "is taken"),
        (ASKS + "name = 'q'\nscales = [0, 1]", "'scale'"),
    ],
)
def test_a_faulty_study_is_refused_by_name(tmp_path, text, phrase):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(phrase)):
        load_study(tmp_path / "study.toml")


def test_a_sheet_reads_alike_from_csv_and_excel(tmp_path):
    (tmp_path / "a.csv").write_text(
        'Items\nText;Seconds;Practice;Valence;Item ID;Load\n"Ja; nein";1,5;x;7,25;007;none\nzwei;2;;3;8;2\n',
        "cp1252",
    )
    book = openpyxl.Workbook()
    book.active.append(["text", "seconds", "practice", "valence", "item_id", "load"])
    book.active.append(["Ja; nein", 1.5, True, 7.25, "007", "none"])
    book.active.append(["zwei", 2, False, 3, 8, 2])
    book.save(tmp_path / "a.xlsx")
    for sheet in ("a.csv", "a.xlsx"):
        (tmp_path / "study.toml").write_text(f"parts = 1\nconditions = '{sheet}'")
        first, second = load_study(tmp_path / "study.toml").clips
        assert (first.text, first.seconds, first.practice, second.practice) == ("Ja; nein", 1.5, True, False)
        # A stimulus's norm must never pass for the participant's rating.
        assert first.columns == {"clip_valence": 7.25, "item_id": "007", "load": "none"}
        assert second.columns == {"clip_valence": 3, "item_id": "8", "load": "2"}


@pytest.mark.parametrize(
    ("sheet", "phrase"),
    [
        ("word,seconds\na,1\n", "no column named file, text or task"),
        ("text,seconds\n", "no rows"),
        ("text,seconds\na,1\nb,\n", "row 3.*needs seconds"),
        ("text,seconds\na,long\n", "row 2, seconds 'long'"),
        ("text,seconds,practice\na,1,maybe\n", "row 2, practice"),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_row(tmp_path, sheet, phrase):
    (tmp_path / "items.csv").write_text(sheet)
    with pytest.raises(InputError, match=phrase):
        read_conditions(tmp_path / "items.csv", ())


@given(
    st.lists(st.text('ab ,;"\tü?', max_size=12).map(lambda text: f"w{text}."), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
)
def test_any_sentence_comes_through_a_sheet(tmp_path_factory, sentences, delimiter):
    sheet, path = io.StringIO(), tmp_path_factory.getbasetemp() / "sentences.csv"
    csv.writer(sheet, delimiter=delimiter).writerows([("text", "seconds"), *((text, 1) for text in sentences)])
    path.write_bytes(sheet.getvalue().encode("utf-8-sig"))
    assert [clip.text for clip in read_conditions(path, ())] == sentences


def test_long_texts_that_begin_alike_are_different_stimuli():
    study = Study(clips=[{"text": "word " * 50 + ending, "seconds": 1} for ending in "ab"])
    assert len({clip.stimulus for clip in study.clips}) == 2 and len(study.clips[0].stimulus) <= 60


def test_pauses_and_practice_leave_the_order_as_it_was():
    plain = [step.stimulus for step in plan(Study(clips=WORDS), "P01") if step.kind == "clip"]
    study = Study(clips=[{"text": "try", "seconds": 1, "practice": True}, *WORDS], pause_seconds=[1, 2])
    steps = plan(study, "P01")
    assert [step.stimulus for step in steps if step.kind == "clip"] == ["try", *plain]
    pauses = [step.seconds for step in steps if step.kind == "pause"]
    assert len(pauses) == 9 and 1 <= min(pauses) < max(pauses) - 0.5 and max(pauses) <= 2
    assert steps == plan(study, "P01")


def test_valence_and_arousal_can_be_switched_off():
    def sliders(**switches):
        return {step.sliders for step in plan(Study(clips=WORDS, **switches), "P01") if step.kind in ("mood", "rating")}

    assert sliders(valence=False) == {("arousal",)} and sliders(valence=False, arousal=False) == set()


def test_an_answer_must_lie_on_its_scale_and_is_stored_alike_in_both_languages(example):
    steps = {step.question.name: step for step in plan(load_study(example, "de"), "P01") if step.question}
    assert checked_answer(steps["intensity"], {"intensity": 0}, None) == {"intensity": 0}
    assert checked_answer(steps["attention"], {"attention": 3}, None) == {"attention": "on the room"}
    for name, value in [("intensity", 11), ("intensity", 2.5), ("intensity", None), ("attention", 0)]:
        with pytest.raises(ValueError, match="levels run"):
            checked_answer(steps[name], {name: value}, None)


def test_states_are_cued_once_each_and_then_at_random():
    study = cued_study(states := parse_target("state=eyes closed,mental sums,<b>"))
    assert study.targets == {"state": str(states)} and study.learned == ("state",)
    steps = plan(study, "me", "1")
    assert {step.kind for step in steps} == {"check", "cue", "clip", "end"}
    order = [step.clip.columns["state"] for step in steps if step.kind == "clip"]
    assert set(order[:3]) == set(states.classes)
    assert 0.25 < sum(a == b for a, b in itertools.pairwise(order)) / len(order) < 0.42


def test_the_manuals_calibration_is_cued(tmp_path, pytestconfig):
    text = re.search(r"```toml\n(.*?)```", (pytestconfig.rootpath / "docs/calibration.md").read_text("utf-8"), re.S)[1]
    (tmp_path / "study.toml").write_text(text, "utf-8")
    study = load_study(tmp_path / "study.toml")
    assert study.cued and study.targets == {"state": "state=closed,sums"}
