"""The example study in real Chromium: two people, a restart, a lost headset, double clicks, and the preview."""

import csv
import json
import shlex
import shutil
import socket

import pytest

from support.browser import chromium
from support.experiment import Person, journal, markers_in
from support.programs import free_port
from support.xdf import load_cleanly

pytestmark = [pytest.mark.timeout(400), pytest.mark.needs("playwright")]

ITEMS = """name,text,seconds,practice,kind
try,Try it,0.3,yes,x
first,<b>One</b>,2.2,,a
long,Two,600,,b
longer,Three,600,,b
last,Four,2.2,,a
"""
IS_TOO_WIDE = "document.documentElement.scrollWidth > innerWidth"


@pytest.fixture
def study(tmp_path, pytestconfig):
    shutil.copytree(pytestconfig.rootpath / "examples/rating_study", tmp_path, dirs_exist_ok=True)
    text = (path := tmp_path / "study.toml").read_text("utf-8").replace("[1, 2]", "[0.1, 0.2]")
    path.write_text("shuffle = false\n" + text.replace("baseline_seconds = 10", "baseline_seconds = 0.5"), "utf-8")
    return path


def agree(person):
    person.at("welcome").locator("button").dblclick()
    person.at("consent").locator("#agree").click()
    person.press("check")


def answer(person, valence, intensity):
    person.rate(valence, valence)
    person.choose("question", intensity)
    person.page.locator(".list").wait_for()
    person.choose("question", 2)


def test_two_people_and_all_that_goes_wrong(start, study, tmp_path, name):
    from playwright.sync_api import expect

    (tmp_path / "items.csv").write_text(ITEMS)
    headset, out = start("simulate", "lsl", "--name", name), tmp_path / "recordings"
    command = ("experiment", study, "--eeg", name, "--port", free_port(socket.SOCK_STREAM), "--no-browser")
    server = start(*command, "--language", "de")
    with chromium(viewport={"width": 340, "height": 600}) as context:
        desk, page = context.pages[0], context.new_page()
        person = Person(page)
        desk.goto(server.says(r"Experimenter: (\S+)")[1])
        page.goto(server.says(r"Participant: (\S+)")[1])
        expect(person.at("welcome").locator(".prose p")).to_have_count(2)
        assert {path.name for path in out.glob("*/*")} <= {"journal.jsonl", ".lock"}
        agree(person)
        person.at("questionnaire")
        assert not page.evaluate(IS_TOO_WIDE)
        person.choose("questionnaire", 7, 1)
        person.press("instructions")
        answer(person, 0.5, 5)
        person.press("practised")
        person.press("briefing")
        expect(person.at("clip")).to_have_text("<b>One</b>")
        answer(person, 0.9, 0)

        # Double clicks act once, and the buttons keep their places.
        places = [desk.locator(control).bounding_box() for control in ("#pause", "#repeat", "#skip")]
        for control, text in [("#repeat", "Two"), ("#skip", "Three")]:
            expect(desk.locator("#step")).to_contain_text("Showing ·")
            desk.dblclick(control, delay=150)
            person.carry_on()
            expect(person.at("clip")).to_have_text(text)
        expect(desk.locator("#step")).to_contain_text("Showing ·")
        headset.kill()
        expect(page.locator("#cover")).to_contain_text("Kein Signal")
        expect(desk.locator("#recording")).to_be_hidden()
        start("simulate", "lsl", "--name", name)
        person.carry_on()
        expect(person.at("clip")).to_have_text("Three")
        expect(desk.locator("#step")).to_contain_text("Showing ·")
        assert places == [desk.locator(control).bounding_box() for control in ("#pause", "#repeat", "#skip")]
        server.stop()

        # The next person gets a session of their own, and withdraws.
        server = start(*command)
        expect(page.locator("#cover")).to_contain_text("Die Versuchsleitung beginnt gleich")
        expect(desk.locator("#code")).to_have_value("P02")
        desk.get_by_text("Begin a new session").dblclick()
        agree(person)
        person.choose("questionnaire", 2, 2)
        assert (out / "study-P02-1" / "recording.xdf").exists()
        for control in ("#withdraw", "#withdraw_delete", "#delete_yes"):
            page.dblclick(control)
        expect(person.at("end")).to_contain_text("have been deleted")
        expect(person.at("end")).to_contain_text("Half of the items")
        assert "P02 withdrew" in server.finish().stdout and [path.name for path in out.iterdir()] == ["study-P01-1"]

        server = start(*command)
        desk.get_by_text("Resume P01").click()
        page.reload()
        expect(person.at("briefing")).to_contain_text("Augen geschlossen")
        person.press("briefing")
        expect(desk.locator("#step")).to_contain_text("Showing ·")
        desk.click("#skip")
        person.carry_on()
        answer(person, 0.1, 9)
        desk.click("#end")
        desk.click("#end-keep")
        expect(person.at("end")).to_contain_text("Die Hälfte der Reize")
    assert "ended early. Rated trials: 2" in server.finish().stdout

    folder = out / "study-P01-1"
    assert [record["answer"] for record in journal(folder, "done")][1] == {"consent": True}
    rows = list(csv.DictReader((folder / "trials.csv").read_text("utf-8-sig").splitlines()))
    columns = ("stimulus", "kind", "intensity", "repeated", "skipped", "lacked_eeg")
    assert [[row[column] for column in columns] for row in rows] == [
        ["first", "a", "0", "0", "0", "0"],
        ["long", "b", "", "1", "1", "0"],
        ["longer", "b", "", "0", "0", "1"],
        ["longer", "b", "", "1", "1", "0"],
        ["last", "a", "9", "0", "0", "0"],
    ]
    assert all(row["baseline_end"] for row in rows) and float(rows[0]["intensity_rt"]) > 0
    (rating,) = markers_in(folder / "recording.xdf", "rating")
    assert (rating["trial"], rating["intensity"]) == ("1", 0)
    status = load_cleanly(folder / "recording-2.xdf")[f"{name}-Status"]["time_series"][-1][0]
    assert json.loads(status)["targets"]["intensity"]["rated"] == 2
    printed = shlex.split(server.says("To score it: affectlsl (.*)")[1].replace("\\", "/"))
    assert start(*printed, "--protocol", "shuffled", "--json").finish().json["results"]["intensity"]["trials"] == 2


def test_a_refusal_records_nothing(start, study, tmp_path, name):
    from playwright.sync_api import expect

    start("simulate", "lsl", "--name", name)
    server = start("experiment", study, "--eeg", name, "--port", 0, "--no-browser")
    with chromium() as context:
        person = Person(page := context.pages[0])
        page.goto(server.says(r"Participant: (\S+)")[1])
        person.press("welcome")
        person.at("consent").locator("#disagree").click()
        expect(person.at("end")).to_contain_text("No EEG was recorded")
    assert server.finish().code == 0
    folder = tmp_path / "recordings" / "study-P01-1"
    assert {path.name for path in folder.iterdir()} - {".lock"} == {"journal.jsonl", "answers.csv"}
    assert '"consent",0' in (folder / "answers.csv").read_text("utf-8-sig")


def test_the_preview_jumps_to_every_step_and_writes_nothing(start, study, tmp_path):
    from playwright.sync_api import expect

    before = sorted(tmp_path.rglob("*"))
    server = start("experiment", study, "--preview", "--port", 0, "--no-browser")
    with chromium() as context:
        person = Person(page := context.pages[0])
        page.goto(server.says(r"Participant: (\S+)")[1])
        person.press("welcome")
        person.at("consent").locator("#disagree").click()
        person.at("end")
        steps = page.locator("#preview option").all_text_contents()
        for step, kind in [("End", "end"), ("sunrise · clip", "clip"), ("attention", "question"), ("Signal", "check")]:
            page.select_option("#preview select", label=[label for label in steps if step in label][-1])
            person.at(kind)
        person.press("check")
        expect(person.at("questionnaire")).to_contain_text("I am wide awake.")
    server.stop()
    assert sorted(tmp_path.rglob("*")) == before

    study.write_text("pipeline = 'defualt'\n" + study.read_text("utf-8"), "utf-8")
    refused = [
        start("experiment", study, "--port", 0, "--no-browser", *flags).finish() for flags in ([], ["--preview"])
    ]
    assert [each.code for each in refused] == [2, 2] and all("'default'" in each.stderr for each in refused)
