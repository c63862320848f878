from dataclasses import replace

import numpy as np
import pytest

from affectlsl.errors import InputError
from affectlsl.processors.datasets import Reading, open_inputs
from affectlsl.processors.evaluation.extraction import extract
from affectlsl.processors.pipeline import load_pipeline
from support.studies import session_of, write_study, write_table


@pytest.fixture
def rows(tmp_path):
    return write_study(tmp_path, people=1)


def read(table, preset="default"):
    people, warnings = open_inputs(table, Reading())
    person = extract(people[0], load_pipeline(preset))
    return replace(person, warnings=warnings + person.warnings)


def rated(person):
    return person.windows.features[person.rated_rows].tolist(), person.labels.values[person.rated_rows].tolist()


def test_a_table_in_any_spelling_says_what_the_markers_say(rows, tmp_path):
    import openpyxl

    expected = rated(read(tmp_path / "p0.xdf"))
    assert len(expected[0]) == 48
    german = [
        {f" {key.title()} ": str(v).replace(".", ",") if key != "file" else v for key, v in r.items()} for r in rows
    ]
    book = openpyxl.Workbook()
    for cells in (["My study"], [], list(rows[0]), *(list(row.values()) for row in rows)):
        book.active.append(cells)
    book.save(tmp_path / "trials.xlsx")
    for table in (
        write_table(tmp_path / "de.csv", german, "utf-16", delimiter=";"),
        tmp_path / "trials.xlsx",
        tmp_path,
    ):
        assert rated(read(table)) == expected


@pytest.mark.parametrize(
    "change, phrase",
    [
        ({"person": ""}, "person is empty"),
        ({"arousal": "high"}, "not a number"),
        ({"arousal": 7}, "outside the scale 0–1"),
        ({"scale_max": 9}, "come together"),
        ({"start": 30, "end": 20}, "end must come after"),
        ({"start": 500, "end": 600}, "starts after"),
        ({"baseline_start": 1}, "baseline_end"),
    ],
)
def test_a_bad_row_is_named(rows, tmp_path, change, phrase):
    rows[2] |= change
    with pytest.raises(InputError, match=f"row 4.*{phrase}"):
        read(write_table(tmp_path / "t.csv", rows))


def test_names_that_look_alike_are_one_person_or_warned_of(rows, tmp_path):
    names = ("Zo\u00eb A", "Zoe\u0308\u00a0A", "zo\u00eb a")
    table = write_table(tmp_path / "t.csv", [row | {"person": name} for row, name in zip(rows, names, strict=False)])
    people, warnings = open_inputs(table, Reading())
    assert len(people) == 2 and "kept apart" in warnings[0]


def test_missing_columns_are_named(rows, tmp_path):
    with pytest.raises(InputError, match="'file'"):
        read(write_table(tmp_path / "t.csv", [{key: row[key] for key in ("person", "arousal")} for row in rows]))


def test_the_midpoint_of_a_scale_is_high_and_an_unrated_row_is_passed_over(rows, tmp_path):
    rows = [
        row | {"valence": "", "arousal": a, "scale_min": 1, "scale_max": 9}
        for row, a in zip(rows, (5, 4.9, ""), strict=False)
    ]
    assert read(write_table(tmp_path / "t.csv", rows)).labels.given(1)[2].tolist() == [0.5, 0.4875]


def test_rows_set_the_order_even_against_the_file(rows, tmp_path):
    forwards, backwards = (read(write_table(tmp_path / "t.csv", order)) for order in (rows, rows[::-1]))
    assert (np.diff(backwards.windows.ends) > 0).all() and len(backwards.windows) == 48
    assert np.allclose(rated(backwards)[0][:6], rated(forwards)[0][-6:])
    assert rated(backwards)[1] == rated(forwards)[1][::-1]


def test_the_same_eeg_in_two_rows_is_called_leaking_unless_they_are_one_trial(rows, tmp_path):
    assert any("LEAKING" in text for text in read(write_table(tmp_path / "t.csv", rows + rows[:1])).warnings)
    halves = [row | {"trial": f"film{index // 2}"} for index, row in enumerate(rows)]
    person = read(write_table(tmp_path / "t.csv", halves))
    assert [trial.name for trial in person.labels.trials] == ["film0", "film1", "film2", "film3"]
    assert [rating.event.time for rating in person.labels.ratings[:2]] == [16, 16]


def test_a_jump_back_in_time_loses_no_sample(tmp_path):
    session = session_of(0)
    times = session.times - 50 * (session.times >= 1030)
    lines = [
        f"{time:.4f}," + ",".join(f"{v:.2f}" for v in row) for time, row in zip(times, session.samples, strict=True)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["timestamps,TP9,AF7,AF8,TP10", *lines, ""]))
    person = read(write_table(tmp_path / "t.csv", [{"file": "a.csv", "arousal": 1}]))
    assert len(person.rated_rows) == 66 and any("jumps back" in text for text in person.warnings)


def test_baseline_columns_reach_the_pipeline(rows, tmp_path):
    resting = [row | {"baseline_start": row["start"] - 2, "baseline_end": row["start"]} for row in rows]
    plain, removed = (read(write_table(tmp_path / "t.csv", table), "bajada-svm") for table in (rows, resting))
    baseline = plain.windows.features[:2].mean(axis=0)
    assert np.allclose(rated(removed)[0][:6], np.array(rated(plain)[0][:6]) - baseline)


def test_rows_of_one_trial_may_differ_in_their_own_columns(rows, tmp_path):
    parts = [row | {"trial": "film", "Pain": n, "rt": n} for n, row in enumerate(rows[:2])]
    people, _ = open_inputs(write_table(tmp_path / "t.csv", parts), Reading())
    person = extract(people[0], load_pipeline().with_flags(targets=["pain=0..4"]))
    assert person.labels.given(2)[2].tolist() == [0, 0.25] and len(person.labels.trials) == 1
    assert not any("rt" in text.split("'") for text in person.warnings)
    halves = [rows[0] | {name: "", "asked": name} for name in ("valence", "arousal")]
    assert not any("LEAKING" in text for text in read(write_table(tmp_path / "t.csv", halves)).warnings)
