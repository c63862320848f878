"""A study with a sheet and a question, and its journal, as format 3 stored it. Never write it again."""

import shutil
from pathlib import Path

from affectlsl.apps.experiment.session import Session
from affectlsl.apps.experiment.study import load_study

STORED = Path(__file__).parent / "journal-format-3"


def test_an_unfinished_study_resumes_in_its_language_with_all_its_trials(tmp_path):
    (folder := tmp_path / "study-Simulated-1").mkdir()
    shutil.copy(STORED / "journal.jsonl", folder)
    session = Session(load_study(STORED / "study.toml"), "study", "Simulated", tmp_path)
    session.close()
    progress = session.progress
    assert (session.study.language, progress.consented, progress.step.question.name) == ("de", True, "pain")
    assert [(each.trial, each.step.stimulus, each.lacked_eeg, each.repeated) for each in progress.showings] == [
        ("practice-1", "try", False, False),
        ("1", "run", False, False),
        ("2", "sea", True, False),
        ("3", "sea", False, True),
    ]
    assert [rating.values for rating in progress.ratings] == [
        {"kind": "verb", "valence": 0.8, "pain": 3},
        {"kind": "noun", "valence": 0.8},
    ]
    assert progress.showings[-1].baseline.recording[0] == "recording-2.xdf"
