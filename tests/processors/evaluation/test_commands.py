import hashlib
import re
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from affectlsl.data.trials import spans_of
from affectlsl.errors import InputError
from affectlsl.processors.commands.evaluate import evaluate as evaluate_command
from affectlsl.processors.commands.train import train as train_command
from affectlsl.processors.datasets import Reading, open_inputs
from affectlsl.processors.engine.model_file import load_model
from affectlsl.processors.evaluation import evaluate
from affectlsl.processors.evaluation.extraction import extract
from affectlsl.processors.evaluation.protocols import Protocol
from affectlsl.processors.evaluation.reliance import pattern_of, read_bands
from affectlsl.processors.evaluation.running import answer_protocol
from affectlsl.processors.pipeline import load_pipeline
from affectlsl.processors.workers import Workers
from support.studies import read_rows, session_of, write_study, write_table

HOSTILE = '=1+1,"</td><script>alert(1)</script>'


def call(command, *arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False).stdout


def test_local_cores_give_the_same_report_and_the_files_keep_text_as_text(run, tmp_path):
    rows = [row | {"person": HOSTILE} if row["person"] == "p0" else row for row in write_study(tmp_path, people=2)]
    table = write_table(tmp_path / "trials.csv", rows)
    report = run("evaluate", table, "--json", "--jobs", 2, "--predictions", "p.csv", "--report", "r.html").json
    assert report == evaluate(table).summary
    arousal, rows = report["results"]["arousal"], read_rows(tmp_path / "p.csv")
    assert list(rows[0]) == ["person", "trial", "time", "dimension", "truth", "probability", "predicted"]
    assert {row["person"] for row in rows} == {f"'{HOSTILE}", "p1"}
    right = [(float(r["probability"]) >= 0.5) == int(r["truth"]) for r in rows if r["dimension"] == "arousal"]
    assert len(right) == arousal["windows"] and sum(right) / len(right) == pytest.approx(arousal["accuracy"])
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page and not re.search(r'<script>alert|src="|href="(?!data:)|https:', page)
    assert hashlib.sha256(table.read_bytes()).hexdigest() in page and "--predictions p.csv" in page
    for part in ("What the model relies on", "the model of arousal relies on", "Methods, to paste", "is no error"):
        assert part in page
    for part in ("Per-person", "Learning curve", "Confusion", "Calibration", "shuffled (within a person, LEAKING)"):
        assert part in page
    within, pooled = (f"{s['balanced_accuracy']:.2f} ({s['ci95'][0]:.2f}" for s in (arousal["within_person"], arousal))
    assert 0 < page.index(within) <= page.index(pooled)


def test_every_output_of_a_leaking_protocol_says_so(tmp_path):
    file, csv, html = session_of(0).write_xdf(tmp_path / "a.xdf"), tmp_path / "p.csv", tmp_path / "r.html"
    flags = ("--protocol", "shuffled", "--pipeline", "default", "--pipeline", "default", "--window", 2)
    text = call(evaluate_command, file, *flags, "--predictions", csv, "--report", html)
    assert "LEAKING" in text and "Kruskal–Wallis" in text and "last rating" in text
    assert {(row["pipeline"], row["leaking"]) for row in read_rows(csv)} == {("default", "True"), ("default#2", "True")}
    assert 'class="alarm">LEAKING' in html.read_text(encoding="utf-8") and ">delayed<" in html.read_text("utf-8")
    call(evaluate_command, file, "--predictions", csv, "--report", html)
    assert "leaking" not in read_rows(csv)[0]


def test_no_output_replaces_an_input(tmp_path):
    table = write_table(tmp_path / "trials.csv", write_study(tmp_path, people=1))
    for victim in (table, tmp_path / "p0.xdf"):
        before = victim.read_bytes()
        for command, flag in (
            (evaluate_command, "--predictions"),
            (evaluate_command, "--report"),
            (train_command, "--out"),
        ):
            with pytest.raises(InputError, match="Choose another name"):
                call(command, table, flag, victim)
        assert victim.read_bytes() == before


def test_train_takes_a_marker_map_and_saves_though_a_dimension_is_unrated(tmp_path):
    codes = [(1000 + 8 * n + at, code) for n in range(4) for at, code in ((0, "11"), (6, "12"), (7, f"2{n % 2}"))]
    file = replace(session_of(0), markers=codes).write_xdf(tmp_path / "a.xdf")
    (tmp_path / "map.toml").write_text(
        '[markers]\n11 = "trial_start"\n12 = "trial_end"\n20 = "rating arousal=0"\n21 = "rating arousal=1"\n'
    )
    text = call(train_command, file, "--out", tmp_path / "m", "--marker-map", tmp_path / "map.toml", "--window", 2)
    assert "4 trials of one person" in text
    saved = load_model(tmp_path / "m")
    assert saved.pipeline.window.seconds == 2 and saved.engine().predictor.learner.taught == (False, True)


def test_the_head_map_shows_where_the_effect_is_whatever_the_features(tmp_path):
    session, random = session_of(0, 12), np.random.default_rng(0)
    samples = random.normal(0, 10, session.samples.shape)
    for (start, end, *_), rating in spans_of("rating", session.events):
        rows = (session.times >= start) & (session.times < end)
        samples[rows, 2] += 12 * (rating.arousal < 0.5) * np.sin(2 * np.pi * 10 * session.times[rows])
    people, _ = open_inputs(replace(session, samples=samples).write_xdf(tmp_path / "a.xdf"), Reading())
    pipeline = load_pipeline("bajada-svm-no-baseline").model_copy(update={"filters": ()})
    scored = answer_protocol([extract(people[0], pipeline)], pipeline, Protocol.named("delayed"))["arousal"]
    pattern = pattern_of(scored, read_bands(people, (), Workers(1, None)))
    strongest = min((value, band, channel) for band, row in pattern.items() for channel, value in row.items())
    assert strongest[0] < -0.5 and strongest[1:] == ("alpha", session.signal.channels[2])
