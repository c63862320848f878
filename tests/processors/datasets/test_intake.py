import gzip
import shutil

import numpy as np
import pytest

from affectlsl.data.marker_map import with_onsets
from affectlsl.data.trials import spans_of
from affectlsl.errors import InputError
from affectlsl.processors.datasets import Reading, find_recordings, open_inputs, open_recording
from support.studies import session_of, write_marked, write_table

IMAGES = ("cat", "dog", "gun", "sea")
ONSET = with_onsets({}, ["stim/{image}"], "0:3")


def trials(path, **flags):
    """Each as (person, start, end, columns), and all the warnings."""
    reading = Reading(**flags)
    found, rows = find_recordings([path], reading), []
    for file in found.files:
        opened = open_recording(file, reading)
        found.warnings += opened.warnings
        for span, _ in spans_of("trial_end", opened.events):
            edges = (round(edge - opened.origin, 3) for edge in span[:2])
            rows.append((file.person, *edges, dict(span.columns)))
    return rows, " ".join(found.warnings)


@pytest.fixture
def study(tmp_path):
    for seed, person in enumerate(("sub-1", "sub-10")):
        write_marked(tmp_path / f"{person}_eeg.xdf", [(5 + 10 * n, f"stim/{x}") for n, x in enumerate(IMAGES)], seed)
    (tmp_path / "beh").mkdir()
    return tmp_path


def psychopy(study, person, images=IMAGES, column="image", rating=1):
    header = f"\ufeff{column},valence,practice.thisN,trials.thisN,slider.response,participant,expName,\r\n"
    practice = f",,,,,{person[4:]},faces,\r\nimages/cat.jpg,5,0,,0,{person[4:]},faces,\r\n,,,,,,,\r\n"
    rows = [f"images/{x}.jpg,{1 + 8 * (n % 2)},,{n},{rating + n},{person[4:]},faces,\r\n" for n, x in enumerate(images)]
    (study / "beh" / f"{person}_faces_2026-03-14.csv").write_text(header + practice + "".join(rows), "utf-8")


def test_a_table_needs_no_rating_and_keeps_its_other_columns(study):
    (study / "t.csv").write_text("file,person,stimulus,start,end,Task Kind,rt\nsub-1_eeg.xdf,Ann,cat,1,4,none,0.5\n")
    assert trials(study / "t.csv")[0] == [("Ann", 1, 4, {"Task Kind": "none", "rt": 0.5})]


@pytest.mark.parametrize(
    "header, cells",
    [
        ("Start (s),End (s)", "2,5"),
        ("start_time,stop", "2,5"),
        ("onset,offset", "2,5"),
        ("onset,duration", "2,3"),
        ("offset,duration", "2,3"),
        ("Onset [ms],Duration [ms]", "2000,3000"),
    ],
)
def test_times_are_understood_under_their_usual_names(study, header, cells):
    (study / "t.csv").write_text(f"Filename,Participant,{header}\nsub-1_eeg.xdf,Ann,{cells}\n")
    assert trials(study / "t.csv")[0] == [("Ann", 2, 5, {})]


def test_rows_that_cannot_be_used_are_named_and_the_rest_are_kept(study):
    rows = ["sub-1_eeg.xdf,n/a,4,", "gone.xdf,0,4,", "sub-1_eeg.xdf,n/a,9,", ",,,1", "sub-1_eeg.xdf,10,14,0"]
    (study / "t.csv").write_text("\n".join(["file,start,end,skipped", *rows]))
    found, warnings = trials(study / "t.csv")
    assert [row[1:3] for row in found] == [(0, 4), (10, 14)]
    for phrase in ("row 2, start is 'n/a', which is taken for 0", "row 3, the file 'gone.xdf'", "row 4", "1 of 5"):
        assert phrase in warnings


def test_an_epoch_counts_from_a_rows_onset(study):
    (study / "t.csv").write_text("file,onset\nsub-1_eeg.xdf,5\nsub-1_eeg.xdf,15\n")
    reading = Reading(marker_map=with_onsets({}, (), "1:3", "-1:0"))
    found = find_recordings([study / "t.csv"], reading)
    spans = [span for span, _ in spans_of("trial_end", open_recording(found.files[0], reading).events)]
    assert [(*span[:2], *span.baseline) for span in spans] == [(1006, 1008, 1004, 1005), (1016, 1018, 1014, 1015)]
    assert not found.warnings


def test_psychopy_sheets_are_joined_by_the_captured_column(study):
    psychopy(study, "sub-1", IMAGES[::-1])
    psychopy(study, "sub-10", rating=11)
    found, warnings = trials(study, marker_map=ONSET, join="beh/{person}*.csv")
    assert [(row[0], row[3]["image"], row[3]["slider.response"]) for row in found] == [
        *zip(["sub-1"] * 4, IMAGES, (4, 3, 2, 1), strict=True),
        *zip(["sub-10"] * 4, IMAGES, (11, 12, 13, 14), strict=True),
    ]
    assert "scale of 1 to 9" in warnings and "Check that" not in warnings
    reading = Reading(marker_map=ONSET, join="beh/{person}*.csv")
    events = open_recording(find_recordings([study], reading).files[1], reading).events
    assert [event.valence for event in events if event.kind == "rating"] == [0, 1, 0, 1]


def test_without_a_capture_rows_follow_the_trials_order_even_in_a_workbook(study):
    import openpyxl

    for person in ("sub-1", "sub-10"):
        book = openpyxl.Workbook()
        for cells in (["My ratings"], [], ["kind", "pain"], *([person, n / 2] for n in range(4))):
            book.active.append(cells)
        book.save(study / "beh" / f"{person}.xlsx")
    found, _ = trials(study, marker_map=with_onsets({}, ["stim/*"], "0:3"), join=str(study / "beh/{person}.xlsx"))
    assert [row[3] for row in found] == [{"kind": p, "pain": n / 2} for p in ("sub-1", "sub-10") for n in range(4)]


@pytest.mark.parametrize(
    "onset, images, phrase",
    [
        ("stim/{image}", ("cat", "dog", "sea"), r"'sub-10'.*trial 3 \(image gun\) has no row"),
        ("stim/{picture}", ("cat", "dog", "fox", "sea"), r"'sub-10'.*trial 3 \(picture gun\) has no row"),
        ("stim/*", ("cat", "dog"), "'sub-10'.*4 trials and 3 rows"),
        ("stim/{image}", None, "no sheet for 'sub-10'"),
    ],
)
def test_a_sheet_that_does_not_fit_is_refused(study, onset, images, phrase):
    psychopy(study, "sub-1")
    if images:
        psychopy(study, "sub-10", images)
    with pytest.raises(InputError, match=phrase):
        trials(study, marker_map=with_onsets({}, [onset], "0:3"), join="beh/{person}*.csv")


def test_repeated_codes_must_come_in_the_sheets_order(tmp_path):
    file = write_marked(tmp_path / "p1.xdf", [(5, "1"), (15, "2"), (25, "1"), (35, "2")])
    sheet = write_table(tmp_path / "s.csv", [{"code": code, "rt": n} for n, code in enumerate((1, 1, 2, 2))])
    with pytest.raises(InputError, match=r"trial 2 \(code 2\) meets row 3 of s.csv"):
        trials(file, marker_map=with_onsets({}, ["{code}"], "0:3"), join=str(sheet))


def test_one_sheet_may_hold_everyone(study):
    rows = [{"participant": p, "image": x, "rt": p + n} for p in (10, 1) for n, x in enumerate(IMAGES)]
    found, _ = trials(study, marker_map=ONSET, join=str(write_table(study / "all.csv", rows)))
    assert [row[3]["rt"] for row in found] == [1, 2, 3, 4, 10, 11, 12, 13]


def test_sheets_results_and_copies_are_no_recordings(study):
    psychopy(study, "sub-1")
    write_table(study / "ratings.csv", [{"trial": n, "valence": 3, "arousal": 4} for n in range(40)])
    (study / "trials.csv").write_text("person,file,trial,start,end,channel,kept\nsub-1,sub-1_eeg.xdf,1,0,3,all,1\n")
    shutil.copy(study / "sub-1_eeg.xdf", study / "sub-22_eeg.xdf")
    (study / "sub-3.csv.gz").write_bytes(gzip.compress(b"timestamps,TP9,AF7\n0,1,2\n"))
    people, warnings = open_inputs(study, Reading())
    assert [person.name for person in people] == ["sub-1", "sub-3", "sub-10"]
    assert "sheets without EEG" in warnings[0] and "sub-22_eeg.xdf is a copy of" in warnings[1]


def test_a_bids_folder_needs_no_flags(tmp_path):
    import edfio

    session, folder = session_of(0), tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    labels = session.signal.channels
    signals = [
        edfio.EdfSignal(x, 128, label=n, physical_dimension="uV")
        for n, x in zip(labels, session.samples.T, strict=True)
    ]
    edfio.Edf(signals).write(folder / "sub-01_task-faces_eeg.edf")
    shutil.copytree(tmp_path / "sub-01", tmp_path / "derivatives" / "sub-02")
    (folder / "sub-01_task-faces_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\trt\n2\t3\tface\t7\t0.4\n4\t9\tBAD_blink\t9\tn/a\n10\t3\thouse\t8\tn/a\n"
    )
    kinds = zip(labels, ("EEG\tgood", "EEG\tbad", "VEOG\tgood", "EEG\tn/a"), strict=True)
    (folder / "sub-01_task-faces_channels.tsv").write_text(
        "name\ttype\tstatus\n" + "".join(f"{a}\t{b}\n" for a, b in kinds)
    )
    face = {"trial_type": "face", "value": 7, "rt": 0.4}
    assert trials(tmp_path)[0] == [("sub-01", 2, 5, face), ("sub-01", 10, 13, {"trial_type": "house", "value": 8})]
    assert trials(tmp_path, marker_map=with_onsets({}, ["face"], "0:1"))[0] == [("sub-01", 2, 3, face)]
    eeg = open_recording(find_recordings([tmp_path], Reading()).files[0], Reading()).eeg
    assert eeg.signal.channels == ("TP9", "TP10") and np.allclose(eeg.samples, session.samples[:, ::3], atol=0.1)


def test_a_table_can_only_say_whose_each_file_is(tmp_path):
    write_marked(tmp_path / "a.xdf", [(5, "trial_start"), (9, "trial_end"), (20, "go")])
    assert trials(write_table(tmp_path / "t.csv", [{"file": "a.xdf", "person": "Ann"}]))[0] == [("Ann", 5, 9, {})]
    table = write_table(tmp_path / "t.csv", [{"file": "a.xdf", "person": "Ann", "dose": 2}])
    assert trials(table)[0] == [("Ann", 0, 66, {"dose": 2})]
    assert ("Ann", 20, 21, {"dose": 2}) in trials(table, marker_map=with_onsets({}, ["go"], "0:1"))[0]


def test_psychopys_missing_answers_and_lists_do_not_turn_numbers_into_words(tmp_path):
    file = write_marked(tmp_path / "p1.xdf", [(5, "go"), (15, "go"), (25, "go")])
    (tmp_path / "s.csv").write_text(
        "key.keys,key.rt,kind\n['left'],[0.5],none\nNone,None,cafe\u0301\n[],1,2\n", "utf-8"
    )
    found, _ = trials(file, marker_map=with_onsets({}, ["go"], "0:3"), join=str(tmp_path / "s.csv"))
    assert [row[3] for row in found] == [
        {"key.keys": "left", "key.rt": 0.5, "kind": "none"},
        {"key.keys": "None", "kind": "caf\u00e9"},
        {"key.rt": 1, "kind": 2},
    ]
