"""The notes in a session's folder, as format 1 stored them. Never write them again."""

from pathlib import Path

from affectlsl.apps.start.library import SessionFolder


def test_a_stored_session_keeps_its_person_targets_and_figures():
    folder = SessionFolder(Path(__file__).parent / "session-format-1")
    assert folder.person == "Simulated Ann"
    assert folder.flags == ["--target=state=eyes closed,mental sums", "--measure=relax=alpha / theta"]
    assert (folder.summary["missing_seconds"], folder.summary["verdicts"]["state"]["level"]) == (40, "skilled")
