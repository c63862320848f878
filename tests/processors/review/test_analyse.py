"""`analyse` gives the engine's own values for any file or folder, and destroys nothing."""

import csv
import json
import os
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
from click.testing import CliRunner

from affectlsl import InputError
from affectlsl.data.affect import AFFECT_CHANNELS
from affectlsl.data.markers import format_marker
from affectlsl.data.measures import MEASURE_CHANNELS
from affectlsl.data.streams import Channel, StreamSpec, desc_xml, marker_spec
from affectlsl.formats.xdf.writer import XdfWriter
from affectlsl.processors import Engine, analyse, load_pipeline, save_model
from affectlsl.processors.commands.analyse import analyse as command
from support import tables
from support.lsl import eeg_spec
from support.sessions import simulated_session, table

COLUMNS = ["time", *AFFECT_CHANNELS, *MEASURE_CHANNELS, "trial", "stimulus", "rated_valence", "rated_arousal"]


@pytest.fixture(scope="module")
def session():
    return simulated_session(58)


@pytest.fixture
def recording(session, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return session.write_xdf(Path("session.xdf"))


def invoke(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False).stdout


def test_the_table_holds_the_engines_values_and_each_windows_trial(session, recording):
    summary = json.loads(invoke(recording, "--table", "out.csv", "--features", "--json"))
    written = pandas.read_csv("out.csv")
    engine = Engine(load_pipeline(), session.signal)
    predictions = engine.run(session.samples, session.times, session.events)
    assert list(written) == [*COLUMNS, *engine.extractor.context.feature_names]
    expected = np.column_stack([table(predictions), [p.measures.row for p in predictions]])
    expected[:, 0] -= session.times[0]
    np.testing.assert_allclose(written[COLUMNS[:-4]], expected, atol=1e-6)
    np.testing.assert_allclose(written.iloc[:, len(COLUMNS) :], [p.window.features for p in predictions], atol=1e-6)
    assert written.arousal.std() > 0.1 and written.time[0] == pytest.approx(255 / 256)
    assert written.index[written.trial == 2].tolist() == list(range(10, 16))
    rating = [event for event in session.events if event.kind == "rating"][1]
    assert set(written.rated_arousal[10:16]) == {rating.arousal} and written.rated_arousal[8:10].isna().all()
    assert (summary["windows"], summary["files"][0]["trials"]) == (58, 7) and "simulated" in summary["cautions"][0]
    assert sorted(path.name for path in Path().iterdir()) == ["out.csv", "session.xdf"]
    np.testing.assert_allclose(analyse(recording).to_pandas()[COLUMNS[:-4]], expected)


@pytest.mark.parametrize(("late", "missed"), [(700, 0), (37, 20)])
def test_a_recording_of_a_live_session_gives_the_live_values(session, tmp_path, late, missed):
    """The processor starts some samples later than the recorder, which may miss its first predictions."""
    engine = Engine(load_pipeline().with_window(hop=0.5), session.signal)
    live = table(engine.run(session.samples[late:], session.times[late:], session.events))
    about = {"eeg_name": "Simulated", "eeg_source_id": "Simulated-id", "pipeline": "default", "window_seconds": 1.0}
    spec = StreamSpec(
        "A", "Affect", tuple(map(Channel, AFFECT_CHANNELS)), 2, "float32", "A", desc_xml({"processor": about})
    )
    writer = XdfWriter(tmp_path / "live.xdf")
    writer.write_samples(writer.add_stream(eeg_spec("Simulated").to_xml()), session.samples, session.times)
    texts = [[text] for _, text in session.markers]
    writer.write_samples(
        writer.add_stream(marker_spec("M", "M").to_xml()), texts, [time for time, _ in session.markers]
    )
    writer.write_samples(writer.add_stream(spec.to_xml()), live[missed:, 1:], live[missed:, 0])
    writer.close()
    found = analyse(tmp_path / "live.xdf", hop=0.5, page=False).to_pandas()
    np.testing.assert_allclose(found[COLUMNS[:6]] + [session.times[0], 0, 0, 0, 0, 0], live, rtol=0, atol=1e-6)
    assert "--hop 0.5" in analyse(tmp_path / "live.xdf", page=False).summary["files"][0]["warnings"][-1]


def test_a_mind_monitor_file_gives_its_pulse_and_motion(tmp_path):
    found = analyse(tables.save(tmp_path, tables.mind_monitor_rows(20 * 256, pulse=True)), page=False).to_pandas()
    assert found.heart_rate.iloc[-1] == pytest.approx(72, abs=3) and found.motion.iloc[-1] > 0


def test_markers_are_mapped_and_those_for_another_headset_ignored(tmp_path):
    session = simulated_session(12)
    rating = format_marker("rating", arousal=0, source="Another")
    session.markers = [(1002.0, "go"), (1006.0, "stop"), (1006.5, rating), (1007.0, "good"), (1008.0, "bad")]
    names = {
        "go": "trial_start stimulus==1+1",
        "stop": "trial_end",
        "good": "rating arousal=1",
        "bad": "rating arousal=0",
    }
    analyse(session.write_xdf(tmp_path / "a.xdf"), marker_map=names, page=False).write_table(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        rows = [[row[name] for name in COLUMNS[-4:]] for row in csv.DictReader(file)]
    assert rows == [["", "", "", ""]] * 2 + [["1", "'=1+1", "", "1"]] * 4 + [["", "", "", ""]] * 6


def test_a_bridged_headset_is_simulated_if_its_markers_are(tmp_path):
    path = simulated_session(4).write_xdf(tmp_path / "a.xdf", name="Headset-1")
    assert not analyse(path, page=False).summary["files"][0]["simulated"]
    path.write_bytes(path.read_bytes().replace(b"Headset-1-Markers", b"Simulated-Markers"))
    assert analyse(path, page=False).summary["files"][0]["simulated"]


def test_a_model_starts_every_file_and_is_never_written(session, recording):
    engine = Engine(load_pipeline(), session.signal)
    engine.run(session.samples, session.times, session.events)
    save_model(engine, "me.model")
    before = Path("me.model").read_bytes()
    found = analyse([recording, simulated_session(18, seed=3).write_xdf(Path("new.xdf"))], model="me.model", page=False)
    assert (found.to_pandas().groupby("file").arousal.first() != 0.5).all()
    assert [file["learned_before"] for file in found.summary["files"]] == [True, False]
    assert "taught on this very EEG" in repr(found) and Path("me.model").read_bytes() == before
    with pytest.raises(InputError, match="cannot be read"):
        analyse(recording, model="absent.model")
    with pytest.raises(InputError, match="trained with the pipeline 'default'"):
        analyse(recording, "moontaha-lr", "me.model")


@pytest.mark.skipif(os.name == "nt", reason="Windows opens its own browser")
def test_without_flags_it_writes_a_new_page_and_opens_it(recording, run):
    Path("session-review.html").write_text("mine", encoding="utf-8")
    script = "import pathlib, sys; pathlib.Path('opened').write_text(sys.argv[1])"
    done = run("analyse", recording, env={"BROWSER": shlex.join([sys.executable, "-c", script, "%s"])})
    assert done.code == 0 and "58 s of simulated EEG" in done.stdout
    assert Path("opened").read_text(encoding="utf-8") == Path("session-review-2.html").resolve().as_uri()
    assert Path("session-review.html").read_text(encoding="utf-8") == "mine"
    assert "affectlsl analyse session.xdf" in Path("session-review-2.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--report out.pdf", "print the page"),
        ("--table out.pdf", "is CSV"),
        ("--table mine.csv", "exists"),
        ("--report mine.html", "exists"),
        ("--features", "--table"),
    ],
)
def test_a_wrong_output_is_refused_before_any_work(recording, flags, phrase):
    for name in ("mine.csv", "mine.html"):
        Path(name).write_text("time,TP9\n", encoding="utf-8")
    with pytest.raises(InputError, match=phrase):
        invoke("absent.xdf", *flags.split())
    assert len(list(Path().iterdir())) == 3 and Path("mine.csv").read_text(encoding="utf-8") == "time,TP9\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study/more").mkdir(parents=True)
    for seed, name in enumerate(("a.xdf", "more/a.xdf")):
        simulated_session(6 + seed, seed).write_xdf(Path("study", name))
    for name in ("broken.csv", "notes.md"):
        Path("study", name).write_bytes(b"\0\1\2")
    return Path("study")


def test_a_folder_gives_one_table_and_a_bad_file_stops_nothing(folder):
    for _ in range(2):  # The second time, the folder holds the first one's table and page.
        shown = invoke(folder, "--table", folder / "out.csv", "--report", folder / "out.html")
        written = pandas.read_csv(folder / "out.csv")
        assert list(written) == ["file", *COLUMNS]
        assert written.file.value_counts().to_dict() == {"a.xdf": 6, "more/a.xdf": 7}
        assert "1 file could not be analysed: broken.csv." in shown and "each occurs only once" in shown
    summary = analyse(folder, page=False).summary
    assert summary["files"][1]["error"].startswith("broken.csv ") and "notes.md" in summary["warnings"][0]
    with pytest.raises(InputError, match="None of the 2 files"):
        analyse([folder / "broken.csv", "absent.xdf"])


@pytest.mark.needs("distributed")
def test_jobs_and_a_cluster_give_the_same_results(folder, run):
    from distributed import LocalCluster

    here = analyse(folder)
    assert run("analyse", folder, "--jobs", 2, "--json").json == json.loads(json.dumps(here.summary))
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, **options, **quiet) as cluster:
        there = analyse(folder, scheduler=cluster.scheduler_address)
        assert all(worker.state.executed_count for worker in cluster.workers.values())
    assert there.summary == here.summary and there.to_pandas().equals(here.to_pandas())


def test_a_trials_table_names_the_people_and_conditions_of_its_folder(folder):
    rows = "file,person,stimulus,start,end,arousal\na.xdf,Ann,rest,0,3,0\na.xdf,Ann,game,3,,1\nmore/a.xdf,Bo,rest,,,\n"
    (folder / "labels.csv").write_text(rows, encoding="utf-8")
    found = analyse(folder, page=False)
    assert found.to_pandas().stimulus.tolist() == ["rest"] * 3 + ["game"] * 3 + ["rest"] * 7
    by_stimulus = found.summary["comparisons"][0]
    assert (by_stimulus["over"], [one["count"] for one in by_stimulus["conditions"]]) == ("people", [2, 1])


def test_an_identical_file_has_its_windows_and_no_trials(folder):
    (folder / "more" / "b.xdf").write_bytes((folder / "a.xdf").read_bytes())
    found = analyse(folder, page=False)
    assert found.to_pandas().file.value_counts().to_dict() == {"a.xdf": 6, "more/a.xdf": 7, "more/b.xdf": 6}
    assert "more/b.xdf" not in set(found.to_pandas("trials").file)


def test_progress_counts_files_or_the_seconds_of_one(folder):
    told = []
    for given in (folder, folder / "a.xdf"):
        analyse(given, page=False, progress=lambda *step: told.append(step))
    assert told[-2:] == [("Files", 3, 3), ("Seconds of EEG", 6, 6)]


@pytest.mark.needs("nbclient")
@pytest.mark.filterwarnings("ignore:Jupyter is migrating:DeprecationWarning")
def test_the_example_notebook_runs_and_draws_the_page(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(Path(__file__).parents[3] / "examples" / "analyse.ipynb", 4)
    nbclient.NotebookClient(notebook, startup_timeout=120).execute(cwd=tmp_path)
    shown = [output["data"] for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assert shown[0]["text/html"].startswith("<iframe") and "Predictions of arousal: right on" in shown[0]["text/plain"]
