import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from affectlsl.apps.start.headsets import FoundHeadset
from affectlsl.apps.start.library import Library, describe, safe_name
from affectlsl.apps.start.receivers import Receivers
from affectlsl.data.streams import Channel, StreamSpec, desc_xml
from affectlsl.errors import InputError

NAMES = st.text() | st.text("aA./\\ :%-", max_size=5) | st.sampled_from(["CON", "com1", "..", "x" * 300])


@given(NAMES, NAMES)
def test_any_name_is_one_harmless_part_of_a_path_and_two_people_never_share_it(one, other):
    assert re.fullmatch(r"\w[\w-]{0,48}", safe_name(one)) and safe_name(one) not in ("con", "com1")
    if one.isascii() and other.isascii():
        assert (safe_name(one) == safe_name(other)) == (one.lower() == other.lower())


def test_a_plain_name_stays_readable():
    assert [safe_name(name) for name in ("P07", "Zoë", "Zoe\u0308")] == ["p07", "zoë", "zoë"]


def test_only_the_persons_own_sessions_are_found_and_deleted(tmp_path):
    ann, bo = Library(tmp_path, "Ann"), Library(tmp_path, "Bo")
    ann.model("muse").write_text("learned")
    first, second, others = (each.new_session("../Muse", each.model("muse")) for each in (ann, ann, bo))
    notes = ann.path / "my_notes"
    notes.mkdir()
    for path in (first.path, second.path, others.path, notes):
        (path / "recording.xdf").write_text("EEG")
    assert ann.sessions() == [second, first] and first.first_model.read_text() == "learned"
    assert describe(first)["headset"] == "Muse" and describe(first)["bytes"] == 3
    assert [ann.find(name) for name in (f"../bo/{others.name}", "my_notes", "", None)] == [None] * 4
    ann.delete(ann.find(first.name))
    assert ann.sessions() == [second] and ann.model("muse").exists() and bo.sessions() == [others]


def test_a_folder_or_an_address_that_cannot_be_used_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="another --out"):
        Library(tmp_path / "file", "me")
    with pytest.raises(InputError, match="--host"):
        Receivers.listening("no\0where", 5000, 9000)


def test_a_name_in_other_letters_is_the_same_person_as_first_written_and_people_are_listed(tmp_path):
    anna = Library(tmp_path, "Anna O'Neil")
    anna.new_session("Muse", anna.model("muse")).recording.write_text("EEG")
    (tmp_path / "a-study-P01-1").mkdir()
    again, ben = Library(tmp_path, "ANNA O'NEIL"), anna.of_another(" Ben ", None)
    assert (again.path, again.person, again.typed) == (anna.path, "Anna O'Neil", "ANNA O'NEIL")
    assert ben.people() == [{"name": "Anna O'Neil", "folder": anna.path.name}, {"name": "Ben", "folder": "ben"}]
    assert ben.of_another(None, anna.path.name).path == anna.path
    with pytest.raises(InputError, match="printable"):
        ben.of_another(None, "..")


@pytest.mark.parametrize(
    "notes", ["", "[]", '{"summary": {"seconds": "long"}}', '{"flags": ["--code=x.py", "--table=x"]}']
)
def test_a_sessions_notes_may_be_damaged_and_never_name_code_to_run(tmp_path, notes):
    library = Library(tmp_path, "me")
    folder = library.new_session("Muse", library.model("muse"), ["--target=s=a,b", "--code=mine.py", "--bands"])
    folder.recording.write_text("EEG")
    assert folder.flags == ["--target=s=a,b"]
    (folder.path / "session.json").write_text(notes)
    assert folder.flags == [] and describe(folder)["summary"] is None


def test_the_stream_says_whether_a_headset_is_simulated_and_so_which_model_it_teaches():
    def found(name, source_id, desc="<desc/>"):
        headset = FoundHeadset(StreamSpec(name, "EEG", (Channel(""),) * 4, 256.0, "float32", source_id, desc))
        return headset.label, headset.kind

    bridge, simulated = "affectlsl-muse-osc:pc:", desc_xml({"acquisition": {"simulated": "true"}})
    assert found("Muse-2", f"{bridge}Muse-2") == ("Muse-2", "muse-256hz")
    assert found("Muse", f"{bridge}Muse", simulated) == ("Simulated Muse", "simulated-muse-256hz")
    assert found("Muse", "another program's") == ("Muse", "muse-4ch-256hz")
