import random

import pytest

from affectlsl.processors.datasets.names import how_read, near_twins, read_names


def told(names):
    return " ".join(f"{one.person or '?'}:{one.condition or '?'}" for one in read_names(names.split()))


@pytest.mark.parametrize(
    "names, expected",
    [
        ("anna-open.csv anna-closed.csv ben-open.csv ben-closed.csv", "anna:open anna:closed ben:open ben:closed"),
        ("open-anna.csv closed-anna.csv open-ben.csv closed-ben.csv", "anna:open anna:closed ben:open ben:closed"),
        ("anna/jazz.xdf anna/rock.xdf ben/jazz.xdf ben/rock.xdf", "anna:jazz anna:rock ben:jazz ben:rock"),
        ("anna-open.csv anna-closed.csv", "anna:open anna:closed"),
        ("01_open.csv 01_closed.csv 02_open.csv 02_closed.csv", "01:open 01:closed 02:open 02:closed"),
        ("p01_cond1.edf p01_cond2.edf P02_cond1.edf p02_cond2.edf", "p01:cond1 p01:cond2 P02:cond1 P02:cond2"),
        ("al_cond1.edf al_cond2.edf bo_cond1.edf bo_cond2.edf", "al:cond1 al:cond2 bo:cond1 bo:cond2"),
        ("p1_0back.edf p1_2back.edf p10_0back.edf", "p1:0back p1:2back p10:0back"),
        ("p1-eyes-open.csv.gz p1-eyes-closed.csv.gz", "p1:open p1:closed"),
        ("p1_day1.xdf p1_day2.xdf p2_day1.xdf p2_day2.xdf", "p1:day1 p1:day2 p2:day1 p2:day2"),
        ("sub-01/eeg/sub-01_task-a_eeg.edf sub-01/eeg/sub-01_task-b_eeg.edf", "sub-01:a sub-01:b"),
        ("sub-P0_ses-S004_run-001_eeg.xdf sub-P0_ses-S004_run-002_eeg.xdf", "sub-P0:? sub-P0:?"),
        ("rest-1.csv rest-2.csv music-1.csv music-2.csv", "?:rest ?:rest ?:music ?:music"),
        ("jazz1.csv jazz2.csv rock1.csv rock2.csv", "?:jazz ?:jazz ?:rock ?:rock"),
        ("jazz-1.csv jazz-2.csv rock-1.csv rock-2.csv", "?:jazz ?:jazz ?:rock ?:rock"),
        ("1-rest.csv 2-music.csv 3-rest.csv 4-music.csv", "?:rest ?:music ?:rest ?:music"),
        ("study-anna.xdf study-ben.xdf", "?:anna ?:ben"),
        ("anna_s1.xdf anna_s2.xdf", "?:? ?:?"),
        ("2026-03-14_093000_Muse/recording.xdf 2026-03-15_101500_Muse-2/recording.xdf", "?:? ?:?"),
        ("2026-03-14_rest.csv 2026-03-14_game.csv 2026-03-15_rest.csv", "?:rest ?:game ?:rest"),
    ],
)
def test_person_and_condition_are_told_from_names(names, expected):
    assert told(names) == expected


def test_the_reading_is_said():
    names = ["anna-open.csv", "anna-closed.csv", "ben-open.csv", "ben-closed.csv"]
    assert how_read(names, read_names(names)) == (
        "The files' names give 2 people (anna, ben) and 2 conditions (open, closed): "
        "anna-open.csv is read as person 'anna' and condition 'open'."
    )


def test_near_twins_are_warned_of_and_numbered_people_are_not():
    for pair in (("Anna", "anna"), ("Anna", "Ana"), ("p1", "P01"), ("José", "Jose"), ("Maria", "Maira")):
        assert len(list(near_twins(pair))) == 1, pair
    assert not list(near_twins(["p01", "p02", "p11", "anna", "ben", "group a", "group b", "subject1", "subject2"]))


def test_any_names_can_be_read_and_their_order_does_not_matter():
    chance = random.Random(0)
    pieces = ["p1", "sub-", "anna", "open", "01", "-", "_", "/", ".", " ", "(", "²", "é", "cond2", "2026-01-02", ""]
    for _ in range(300):
        names = ["".join(chance.choices(pieces, k=4)) for _ in range(chance.randint(1, 5))]
        read = read_names(names)
        assert read_names(names[::-1])[::-1] == read
        how_read(names, read)
