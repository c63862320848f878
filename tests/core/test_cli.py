import sys

import pytest

from affectlsl import __version__, cli, plugins
from affectlsl.lsl.outlets import Outlet
from support.lsl import eeg_spec

HELP_WITHOUT_NUMBERS = """
import sys
from affectlsl.cli import affectlsl
for arguments in sys.argv[1:]:
    assert affectlsl.main(arguments.split(), standalone_mode=False) == 0
heavy = {"numpy", "scipy", "river", "pylsl", "sklearn", "pyxdf", "torch"} & set(sys.modules)
assert not heavy, heavy
"""


def test_all_help_and_version_import_no_numerical_library_nor_liblsl(run):
    lines = [f"{name.replace('.', ' ')} --help" for name in plugins.names("commands")]
    result = run(HELP_WITHOUT_NUMBERS, "--help", "--version", *lines, command=(sys.executable, "-c"))
    assert result.code == 0, result.stderr
    assert __version__ in result.stdout
    assert "Usage: -c process" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        (["proces"], ["no command 'proces'", "Did you mean 'process'"]),
        (["replay", "absent.xdf"], ["absent.xdf cannot be read", "Check the path"]),
        (["replay", "junk"], ["junk is damaged"]),
        (["replay", "junk", "--speed", "nan"], ["not a finite number"]),
        (["record", "junk"], ["never overwritten", "another name"]),
        (["record", "out.xdf", "type=EEG"], ["not a valid LSL predicate", "Quote"]),
        (["process", "--pipeline", "moontaha-arv"], ["Did you mean 'moontaha-arf'"]),
        (["process", "--model", "junk"], ["not an affectlsl model"]),
    ],
)
def test_bad_input_names_cause_and_remedy(run, tmp_path, arguments, phrases):
    (tmp_path / "junk").write_bytes(b"\x00\x01 precious")
    run(*arguments).refused(*phrases)
    assert (tmp_path / "junk").read_bytes() == b"\x00\x01 precious"
    assert not (tmp_path / "out.xdf").exists()


def test_streams_lists_what_is_live(run, name):
    odd = f'{name} O\'Neil "<&>" [red]ü'
    outlet = Outlet(eeg_spec(odd))
    [row] = run("streams", odd, "--json").json["streams"]
    assert (row["name"], row["type"], row["channel_count"], row["rate"]) == (odd, "EEG", 4, 256)
    assert odd in run("streams").stdout
    outlet.close()


def test_a_code_page_that_lacks_a_character_is_no_error(run, name):
    outlet = Outlet(eeg_spec(f"{name} 5 µV ü"))
    result = run("streams", outlet.spec.name, env={"PYTHONIOENCODING": "cp932"})
    assert rf"{name} 5 uV \xfc" in result.stdout, result.stderr
    outlet.close()


def test_a_percent_sign_reaches_the_command(run):
    run("replay", "a%%b%PATH%.xdf").refused("a%%b%PATH%.xdf cannot be read")


def test_on_windows_a_wildcard_is_expanded_as_other_systems_shells_do(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for file in ("b.xdf", "a.xdf", "[a].xdf"):
        (tmp_path / file).touch()
    monkeypatch.setattr(sys, "argv", ["affectlsl", "?.xdf", "[a].xdf", "none*", "%%"])
    monkeypatch.setattr(sys, "platform", "win32")
    assert cli._arguments() == ["a.xdf", "b.xdf", "[a].xdf", "none*", "%%"]
