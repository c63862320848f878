"""What exports say of their origin, and what `inspect` says of BIDS events and of models."""

import json
import zipfile
from dataclasses import replace

import pytest
import pyxdf
from click.testing import CliRunner

from affectlsl import __version__
from affectlsl.data.streams import desc_xml
from affectlsl.eeg.montage import MUSE
from affectlsl.formats.dispatch import read_recording
from affectlsl.recorders.commands.convert import convert
from affectlsl.recorders.commands.inspect import inspect
from support.tables import save, save_edf, signal
from support.xdf import save_xdf, stream_spec


@pytest.mark.slow
@pytest.mark.parametrize("maker", ["Neurosity", None])
def test_exports_name_our_version_and_the_headsets_own_maker(tmp_path, maker):
    import edfio
    import mne

    spec = replace(stream_spec(MUSE), desc=desc_xml({"acquisition": {"manufacturer": maker}}))
    source = save_xdf(tmp_path, (spec, signal()))
    for name in ("out.edf", "out_raw.fif", "bids"):
        assert CliRunner().invoke(convert, [str(source), str(tmp_path / name)]).exit_code == 0
    sidecar = json.loads(next(tmp_path.rglob("*_eeg.json")).read_text("utf-8"))
    assert sidecar["Manufacturer"] == (maker or "n/a")
    for said in (
        pyxdf.load_xdf(source)[1]["info"]["written_by"][0],
        edfio.read_edf(tmp_path / "out.edf").recording.equipment_code,
        mne.io.read_info(tmp_path / "out_raw.fif", verbose="error")["description"],
        sidecar["SoftwareVersions"],
    ):
        assert "affectlsl" in said and said.endswith(__version__)


def test_bids_codes_of_one_trial_type_stay_apart(tmp_path):
    path = save_edf(tmp_path, {"C3": (100, signal()[:, 0])}).rename(tmp_path / "sub-01_eeg.edf")
    rows = ["onset duration trial_type value", "1 0 face 11", "2 0 face 12", "3 0 rest 9", "4 0 n/a 7"]
    save(tmp_path, "\n".join(rows).replace(" ", "\t") + "\n", "sub-01_events.tsv")
    assert [text for _, text in read_recording(path).markers()] == ["face/11", "face/12", "rest", "7"]


@pytest.mark.parametrize(
    ("fields", "shown"),
    [
        (
            {
                "pipeline": {"name": "default", "targets": {"state": ["calm", "busy"]}},
                "learned": {"state": {"trials": [9, 10], "windows": [90, 100]}},
            },
            ["trials rated", "9 calm, 10 busy"],
        ),
        (
            {
                "pipeline": {"name": "default"},
                "scores": {"valence": {"trials_rated": [0, 0]}, "arousal": {"trials_rated": [0, 0]}},
                "windows_learned": [[0, 0], [90, 100]],
            },
            ["windows learned", "90 low, 100 high"],
        ),
    ],
)
def test_a_trained_model_shows_what_it_was_taught(tmp_path, fields, shown):
    about = {"format": 3, "written_by": "affectlsl", "channels": MUSE, "rate": 256, "ratings_learned": 19}
    with zipfile.ZipFile(tmp_path / "model", "w") as archive:
        archive.writestr("model.json", json.dumps(about | fields))
    output = CliRunner().invoke(inspect, [str(tmp_path / "model")]).stdout
    assert all(text in output for text in ("Ratings learned: 19", *shown))
