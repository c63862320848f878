"""The public API, the flags and the stream layouts only ever grow."""

import re
import runpy
from pathlib import Path

import click
import pytest

import affectlsl
from affectlsl import plugins
from support import promises
from support.affect import affect_outlet
from support.sessions import simulated_session
from support.waiting import wait_for

DOCS = Path(__file__).parents[2] / "docs"


def test_no_promise_is_broken():
    assert len(promises.pinned()) > 500
    assert sorted(promises.pinned() - promises.current()) == []


def test_an_addition_keeps_the_promises_and_a_change_or_removal_breaks_them(monkeypatch):
    command = plugins.load("commands", "bridge.osc-out")
    original, before = command.params, set(promises.commands())

    def kept(parameters):
        monkeypatch.setattr(command, "params", parameters)
        return before <= set(promises.commands())

    others = [parameter for parameter in original if parameter.name != "port"]
    assert kept([click.Option(["--new"]), *original])
    assert not kept([click.Option(["--new"], required=True), *original])
    assert not kept([click.Option(["--port"], default=9001), *others])
    assert not kept(others)


def undocumented(manual):
    """A name is described by one row or paragraph that has it in code, with its members."""
    passages = [re.findall(r"`([^`]+)`", text) for text in re.split(r"\n\n|\n(?=\||- )", manual)]
    missing = []
    for _, name, _ in promises.public_names():
        about = [" ".join(code) for code in passages if any(re.match(rf"([\w.]+\.)?{name}\b", c) for c in code)]
        members = [member for member in promises.MEMBERS.get(name, "").split() if "__" not in member]
        if not any(set(members) <= set(re.findall(r"\w+", passage)) for passage in about):
            missing.append(name)
    return missing


def test_each_public_name_is_described_together_with_its_members():
    manual = "\n\n".join(
        (DOCS / page).read_text(encoding="utf-8") for page in ("python-api.md", "plugins.md", "measures.md")
    )
    assert undocumented(manual) == []
    # Other rows have a `rate` too.
    assert undocumented(manual.replace("`Signal(channels, rate)`", "`Signal(channels)`")) == ["Signal"]


def test_the_reference_pages_are_up_to_date():
    pages = runpy.run_path(str(DOCS / "reference" / "generate.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "Run: python docs/reference/generate.py"


def test_a_name_that_is_not_public_is_an_attribute_error():
    with pytest.raises(AttributeError, match="attribute Engine"):
        _ = affectlsl.Engine


def test_the_manuals_offline_code_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated_session(130).write_xdf(tmp_path / "session.xdf")
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "python-api.md").read_text(encoding="utf-8"), re.S)
    (tmp_path / "manual.py").write_text("\n".join(block for block in blocks if "subscribe" not in block))
    made = runpy.run_path("manual.py")
    assert len(made["predictions"]) == 130
    assert made["evaluation"].summary["results"]["arousal"]["trials"] >= 10
    assert (tmp_path / "me.model").exists()


def test_a_subscription_follows_several_streams_by_their_labels(name):
    labels = ("arousal_skill", "valence_skill", "quality", "arousal", "valence")
    outlets = [affect_outlet(f"{name}A"), affect_outlet(f"{name}B", labels), affect_outlet(f"{name}C", "abcde")]
    with affectlsl.subscribe(f"starts-with(name,'{name}')") as predictions:
        wait_for(lambda: all(outlet.has_consumers for outlet in outlets))
        for outlet in outlets:
            outlet.push_one([0.25, 0.5, 1.0, 0.75, 0.875], 123.0)
        live = iter(predictions)
        got = {(a.stream, a.time, a.hop, a.valence, a.arousal) for a in (next(live), next(live))}
        assert got == {(f"{name}A-Affect", 123.0, 1.0, 0.25, 0.5), (f"{name}B-Affect", 123.0, 1.0, 0.875, 0.75)}
        assert predictions.poll(0.2) == []
    assert list(live) == []
