"""The review page, in Chromium and as data."""

import base64
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from affectlsl.data.markers import format_marker
from affectlsl.processors import analyse
from affectlsl.processors.review import timeline
from support.browser import chromium
from support.sessions import simulated_session

MARKUP = "</script><b id=x>&amp;<!--"


def drawn_of(session, folder):
    analyse(session.write_xdf(folder / "a.xdf")).write_report(folder / "a.html")
    page = (folder / "a.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'id="recording-0">(.*?)</script>', page)[1])


def unpack(text, kind):
    return np.frombuffer(base64.b64decode(text), kind)


def test_the_eeg_shown_is_in_its_place_without_offset_or_hum(tmp_path):
    session = simulated_session(20)
    waves = [size * np.sin(2 * np.pi * hertz * session.times) for size, hertz in ((20, 10), (400, 50))]
    session.samples[:, 1] = 800 + sum(waves)
    session.samples[2560:2570, 0] = np.nan
    drawn = drawn_of(session, tmp_path)
    (excerpt,), (knee, steps) = drawn["eeg"]["excerpts"], drawn["eeg"]["code"]
    codes = unpack(excerpt["values"], "i1").reshape(4, -1)
    times = np.linspace(excerpt["start"], excerpt["end"], codes.shape[1])
    assert np.abs(knee * np.sinh(codes[1] / steps) - 20 * np.sin(2 * np.pi * 10 * times))[256:-256].max() < 1
    assert times[codes[0] == -128] == pytest.approx(10 + np.arange(5) / 128)


def test_a_long_recording_keeps_within_its_room_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "_EEG_BYTES", 35_000)
    monkeypatch.setattr(timeline, "_SERIES_BYTES", 3000)
    drawn = drawn_of(simulated_session(180), tmp_path)
    assert [round(excerpt["start"]) for excerpt in drawn["eeg"]["excerpts"]] == [30, 120]
    assert drawn["eeg"]["share"] == pytest.approx(1 / 3) and drawn["windowsInPoint"] > 1
    assert unpack(drawn["ends"], "<f4")[-1] == 180


def test_the_axis_goes_on_where_the_clock_jumps_back(tmp_path):
    session = simulated_session(20)
    session.times[2560:] -= 8
    drawn = drawn_of(session, tmp_path)
    assert unpack(drawn["starts"], "<f4") == pytest.approx([*range(10), *range(11, 21)], abs=0.01)
    assert drawn["jumpsBack"] and drawn["end"] == pytest.approx(21, abs=0.01)


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    folder, session = tmp_path_factory.mktemp("review"), simulated_session(242)
    session.markers += [(1100.0, MARKUP)]
    for start in (1000.0, 1008.0):
        session.markers += [(start, format_marker("trial_start", trial=MARKUP, stimulus=f"{start:.0f}{MARKUP}"))]
        session.markers += [(start + 2, format_marker("trial_end", trial=MARKUP))]
    session.markers.sort()
    session.write_xdf(folder / "a&amp;.xdf")
    simulated_session(2).write_xdf(folder / "b.xdf")
    found = analyse(folder)
    found.write_report(folder / "review.html")
    (folder / "notebook.html").write_text(found._repr_html_(), encoding="utf-8")
    return folder / "review.html"


@pytest.mark.needs("playwright")
@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_zooms_drags_and_saves_offline_and_text_stays_text(review, width):
    from playwright.sync_api import expect

    with chromium(viewport={"width": width, "height": 800}) as browser:
        page, asked = browser.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(review.as_uri())
        shown = page.locator(".ruler output")
        expect(shown).to_contain_text("0:00 to 4:02")
        titles = page.locator(".row-title strong").all_inner_texts()
        assert {"Trials", "Markers", "Arousal", "Quality", "EEG", "Spectrogram", "Bands", "Calm"} <= set(titles)
        expect(page.locator(".row-title", has_text="Arousal")).to_contain_text("green: proven")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("#x").count() == 0 and MARKUP in page.locator("table").nth(1).text_content()

        markers = page.locator(".u-over").nth(2)
        markers.scroll_into_view_if_needed()

        def point(share):
            box = markers.bounding_box()
            page.mouse.move(box["x"] + share * box["width"], box["y"] + 5)

        def drag(start, end):
            point(start), page.mouse.down(), point(end), page.mouse.up()

        point(100 / 242)
        expect(page.locator(".row-title", has_text="Markers")).to_contain_text(MARKUP)
        drag(60 / 242, 120 / 242)
        expect(shown).to_have_text("1:00 to 2:00")
        drag(0.75, 0.25)
        expect(shown).to_have_text("1:30 to 2:30")
        page.get_by_label("Zoom in").click()
        expect(shown).to_contain_text(re.compile(r"^1:52\.\d to 2:07\.\d"))

        for place in (page.locator(".ruler"), page.locator(".chart").first, page.locator(".chart").last):
            for kind in ("SVG", "PNG"):
                with page.expect_download() as saved:
                    place.get_by_label(f"Save {kind}").click()
                content = saved.value.path().read_bytes()
                assert len(content) > 2000 and saved.value.suggested_filename.endswith(kind.lower())
                assert content[1:4] == b"PNG" if kind == "PNG" else ElementTree.fromstring(content).tag.endswith("svg")

        assert page.get_by_label("Recording").locator("option").all_inner_texts() == ["a&amp;.xdf", "b.xdf"]
        page.get_by_label("Recording").select_option("b.xdf")
        expect(shown).to_have_text("0:00.0 to 0:02.0")
        assert [url for url in asked if not url.startswith("blob:")] == [review.as_uri()]

        page.goto(review.with_name("notebook.html").as_uri())
        expect(page.frame_locator("iframe").locator(".ruler output")).to_contain_text("0:00 to 4:02")
