"""From a researcher's own markers and sheets to the trial table, the results and the page."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest
from scipy import stats

from affectlsl import InputError
from affectlsl.processors import analyse
from support.browser import chromium
from support.sessions import simulated_session

ROOT = Path(__file__).parents[3]
write_study = runpy.run_path(str(ROOT / "examples" / "own_study.py"))["write_study"]
TRIALS = {"onset": "stim_onset/{image}", "epoch": "0:3", "baseline": "-1:0", "join": "beh/{person}*.csv"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_study(folder := tmp_path_factory.mktemp("own"), 4)
    return folder


@pytest.fixture(scope="module")
def found(folder):
    return analyse(folder / "study", **TRIALS, compare="kind=negative,neutral")


def test_the_results_follow_from_the_trial_table(found, tmp_path):
    for rows in ("trials", "results"):
        found.write_table(tmp_path / f"{rows}.csv", rows)
    trials, results = (pandas.read_csv(tmp_path / f"{rows}.csv") for rows in ("trials", "results"))
    assert list(trials)[:12] == [
        *(
            "person",
            "file",
            "trial",
            "start",
            "end",
            "channel",
            "image",
            "kind",
            "slider.response",
            "kept",
            "why",
            "delta",
        )
    ]
    assert len(trials) == 4 * 24 * 5 and trials.channel[:5].tolist() == ["TP9", "AF7", "AF8", "TP10", "all"]
    assert (trials.start[0], trials.end[0]) == (3, 6) and (trials.why.notna() == (trials.kept == 0)).all()
    assert (trials.calm.notna() == ((trials.channel == "all") & (trials.kept == 1))).all()
    np.testing.assert_allclose(found.to_pandas("trials").alpha, trials.alpha, rtol=1e-7)
    means = trials[(trials.channel == "TP9") & (trials.kept == 1)].pivot_table("alpha_db", "person", "kind")
    expected = stats.ttest_rel(means.negative, means.neutral)
    row = results.set_index(["measure", "channel"]).loc["alpha", "TP9"]
    assert (row.a, row.b, row.n, row.df) == ("negative", "neutral", 4, 3)
    assert (row.t, row.p, row.low, row.high) == pytest.approx((*expected[:2], *expected.confidence_interval()))
    with pytest.raises(InputError, match="not a table of results"):
        found.write_table(tmp_path / "trials.csv", "results")


@pytest.mark.needs("mne")
def test_the_trials_become_mnes_epochs(found):
    epochs, table = found.to_epochs(), found.to_pandas("trials")
    assert (len(epochs), epochs.tmin, len(epochs.times)) == (96, -1, 4 * 256)
    assert len(epochs["kind == 'neutral'"]) == 48
    options = {"tmin": 0, "n_fft": 256, "n_overlap": 128, "window": "hann", "verbose": "error"}
    theirs = 1e12 * epochs.compute_psd("welch", 8, 12, **options).get_data().sum(axis=2)[:, 0]
    own = table[table.channel == "TP9"]
    whole = (own.clean_seconds == 3).to_numpy()
    assert whole.sum() > 60 and own.alpha[whole].to_numpy() == pytest.approx(theirs[whole], rel=1e-4)


@pytest.mark.slow
def test_copies_and_excluded_and_noisy_people_do_not_count(folder, tmp_path, run):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    study = tmp_path / "study"
    first = next(study.glob("sub-01*"))
    shutil.copy(first, study / "sub-05_eeg.xdf")
    assert run("convert", first, study / "sub-06_eeg.edf").code == 0
    noisy = simulated_session(30)
    noisy.samples[2560:] *= 30
    noisy.markers = [(1002.0 + 4 * n, f"stim_onset/{('neg', 'neu')[n % 2]}01.jpg") for n in range(6)]
    noisy.write_xdf(study / "sub-07_eeg.xdf")
    flags = ["--onset", "stim_onset/{image}.jpg", "--epoch", "0:3", "--compare", "image=neg01,neu01", "--json"]
    summary = run("analyse", study, *flags, "--exclude", "2", "--min-usable", "60%", "--report", "a.html").json
    assert list(summary["excluded"]) == ["sub-02", "sub-06_eeg.edf", "sub-07"]
    assert {row["n"] for row in summary["results"]} == {3}
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "sub-02 (by --exclude)" in page and "over 3 people, by paired t tests" in page
    refused = run("analyse", study, *flags, "--exclude", "sub-09")
    assert refused.code == 2 and "names no one person" in refused.stderr


@pytest.mark.slow
@pytest.mark.needs("distributed")
def test_jobs_and_a_cluster_give_identical_tables(folder, found, tmp_path):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    same = TRIALS | {"compare": "kind=negative,neutral", "page": False}
    with LocalCluster(n_workers=1, **options, **quiet) as cluster:
        others = [
            analyse(folder / "study", **same, **how) for how in ({"jobs": 2}, {"scheduler": cluster.scheduler_address})
        ]
    for rows in ("trials", "results"):
        assert all(other.to_pandas(rows).equals(found.to_pandas(rows)) for other in others)


@pytest.mark.slow
def test_the_tutorials_command_prints_what_the_tutorial_shows(tmp_path, run):
    write_study(tmp_path)
    text = (ROOT / "docs" / "tutorials" / "own-study.md").read_text(encoding="utf-8").replace("\\\n", "")
    command = next(line for line in text.splitlines() if "--compare kind " in line)
    done = run(*shlex.split(command)[1:], "--json")
    assert done.json["findings"][0] in " ".join(text.replace("\n>", " ").split())
    claimed = pandas.read_csv(tmp_path / "results.csv").query("claimed == 1 and channel == 'all'")
    assert "alpha" in set(claimed.measure) and not {"delta", "beta", "gamma"} & set(claimed.measure)


def mind_monitor_day(path, day, alpha, random):
    bands = [
        f"{band}_{site}"
        for band in ("Delta", "Theta", "Alpha", "Beta", "Gamma")
        for site in ("TP9", "AF7", "AF8", "TP10")
    ]
    table = pandas.DataFrame(random.normal(0.5, 0.05, (40, 20)), columns=bands)
    table[bands[8:12]] += alpha
    table.insert(0, "TimeStamp", [f"2026-03-{day:02} 09:00:{second:02}.250" for second in range(40)])
    for site in ("TP9", "AF7", "AF8", "TP10"):
        table[f"RAW_{site}"], table[f"HSI_{site}"] = random.normal(800, 20, 40), 1
    table.loc[:9, ["Alpha_TP9", "HSI_TP9"]] = [3.0 + random.random(), 4]
    table.assign(HeadBandOn=1, Elements="").to_csv(path / f"mindMonitor_2026-03-{day:02}--09-00-00.csv", index=False)


def test_days_of_mind_monitors_own_band_powers_give_a_trend(tmp_path):
    random = np.random.default_rng(0)
    for day in (1, 2, 4, 5, 8, 9, 10, 12):
        mind_monitor_day(tmp_path, day, 0.03 * day, random)
    days = analyse(tmp_path, compare="day")
    row = days.to_pandas("results").set_index(["measure", "channel"]).loc["alpha", "TP9"]
    assert (row.n, row.claimed, row.note) == (8, 1, "Mind Monitor's own band powers")
    assert row.difference == pytest.approx(0.3, abs=0.03)
    days.write_report(tmp_path / "days.html")
    assert "Alpha power, day by day" in (tmp_path / "days.html").read_text(encoding="utf-8")
    json.dumps(days.summary, allow_nan=False)
    with pytest.raises(InputError, match="--compare day"):
        analyse(tmp_path)


def test_dated_folders_of_one_person_give_a_trend(tmp_path):
    for day in range(1, 6):
        session = simulated_session(12, day)
        session.samples += (10 * 1.3**day * np.sin(2 * np.pi * 10 * session.times))[:, None]
        (home := tmp_path / f"2026-03-0{day}_093000_Muse").mkdir()
        session.write_xdf(home / "recording.xdf")
    (trend,) = analyse(tmp_path, compare="day", same_person=True, page=False).summary["comparisons"]
    assert re.match(r"Alpha power.* rose by [12]\.\d+ dB a day", trend["text"]) and trend["text"].endswith("5 days).")


@pytest.mark.needs("playwright")
def test_the_page_leads_with_the_result_and_each_chart_saves_and_prints(found, tmp_path):
    found.write_report(tmp_path / "study.html")
    with chromium(viewport={"width": 390, "height": 800}) as browser:
        page = browser.new_page()
        page.goto((tmp_path / "study.html").as_uri())
        assert (
            page.locator("h2").first.inner_text() == "Result" and "95% interval" in page.locator(".lead").inner_text()
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        charts = page.locator(".chart:visible").all()
        assert len(charts) >= 4
        for chart in charts:
            assert chart.locator("svg").bounding_box()["width"] == 324
            with page.expect_download() as saved:
                chart.get_by_label("Save SVG").click()
            words = " ".join(ElementTree.parse(saved.value.path()).getroot().itertext())
            assert "dB" in words and "people" in words and "4" in words
        page.set_viewport_size({"width": 680, "height": 1000})
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator(".chart:visible").count() == page.locator(".chart").count() > len(charts)
        edges = page.locator("table, svg, canvas").evaluate_all("all => all.map(e => e.getBoundingClientRect().right)")
        assert max(edges) <= 680
