"""Every layout of every BrainFlow board, in simulated files."""

import re
from importlib.metadata import version

import numpy as np
import pytest

from affectlsl.errors import InputError
from affectlsl.formats.dispatch import read_recording
from affectlsl.formats.hints import Hints
from affectlsl.formats.tables.boards import presets, presets_of
from support.tables import brainflow_table, save


def saved(folder, table, header=""):
    np.savetxt(folder / "board", table, "%f", "\t", header=header, comments="")
    return folder / "board"


def holds(recording, preset, table):
    """Whether the recording has exactly that board's EEG and its one marker."""
    eeg = [stream for stream in recording.streams if stream.spec.is_eeg]
    values = [s.samples[:, [channel.type == "EEG" for channel in s.spec.channels]] for s in eeg]
    wanted = [table[:, preset.columns("eeg")].astype(np.float32)] * bool(preset.columns("eeg"))
    same = len(values) == len(wanted) and all(map(np.array_equal, values, wanted))
    return same and all(s.spec.rate == preset.rate for s in eeg) and [text for _, text in recording.markers()] == ["5"]


@pytest.mark.slow
@pytest.mark.parametrize("preset", presets(), ids=lambda preset: f"{preset.board}-{preset.rate:g}-{len(preset.roles)}")
def test_a_file_is_read_rightly_or_its_board_is_among_those_asked_about(tmp_path, preset):
    path = saved(tmp_path, table := brainflow_table(preset, 300))
    assert holds(read_recording(path, Hints(board=preset.board)), preset, table)
    try:
        recording = read_recording(path)
        said, right = " ".join(recording.warnings), holds(recording, preset, table)
        names = recording.eeg().signal.channels if preset.columns("eeg") else ()
    except InputError as error:
        said, right, names = str(error), False, ()
    assert right or ("--board" in said and re.search(rf" {preset.board}[,.]", said))
    assert preset.fixed or all(name.startswith("Ch") for name in names)


@pytest.mark.parametrize(
    ("board", "place", "streams"),
    [
        ("brainbit", 0, {"EEG": ["T7", "T8", "O1", "O2"]}),
        ("brainbit-bled", 0, {"EEG": ["T7", "T8", "O1", "O2"]}),
        ("pieeg", 0, {"EEG": [f"Ch{n}" for n in range(1, 9)]}),
        ("emotibit", 0, {"Accelerometer": list("XYZ"), "Gyroscope": list("XYZ"), "Magnetometer": 3}),
        ("emotibit", 2, {"EDA": 1, "Temperature": 1}),
        ("athena", 2, {"PPG": 16}),
    ],
)
def test_boards_of_one_width_are_told_apart(tmp_path, board, place, streams):
    preset = presets_of(board)[place]
    recording = read_recording(saved(tmp_path, brainflow_table(preset)))
    found = {s.spec.type: s.spec for s in recording.streams if s.spec.type not in ("Misc", "Markers")}
    assert {
        kind: s.labels if isinstance(streams[kind], list) else len(s.labels) for kind, s in found.items()
    } == streams
    assert {spec.rate for spec in found.values()} == {preset.rate}
    assert [text for _, text in recording.markers()] == ["5"]


def test_the_synthetic_board_is_called_simulated_and_a_daisy_is_not(tmp_path):
    for board, simulated in (("synthetic", True), ("cyton-daisy", False)):
        table = brainflow_table(presets_of(board)[0], rate=250)
        assert read_recording(saved(tmp_path, table)).eeg().spec.simulated == simulated


@pytest.mark.parametrize("indexed", [False, True])
def test_as_pandas_saves_it(tmp_path, indexed):
    table = brainflow_table(preset := presets_of("muse-2")[0])
    rows = [["", *range(table.shape[1])], *([number, *row] for number, row in enumerate(table.tolist()))]
    assert holds(read_recording(save(tmp_path, [row[not indexed :] for row in rows])), preset, table)


def test_a_table_without_a_counter_is_no_boards(tmp_path):
    table = brainflow_table(presets_of("muse-2016")[0])[:, 1:-1]
    with pytest.raises(InputError, match="its 4 columns"):
        read_recording(saved(tmp_path, table))


@pytest.mark.slow
def test_the_layouts_and_spellings_are_those_of_brainflow():
    from affectlsl.bridges.brainflow_boards import boards, describe, find_board

    for spelling in ("MUSE_2_BOARD", "muse", "Athena", "38", "-1", "cyton daisy"):
        assert presets_of(spelling)[0].board == find_board(spelling)[0]
    known = {preset.board: preset for preset in reversed(presets())}
    assert all(known[name].id == number for name, number in boards().items() if name in known)
    if version("brainflow").startswith("5.24."):
        assert set(boards()) - set(known) == {"playback", "streaming"}
        for preset in known.values():
            described = describe(preset.id)
            assert preset.columns("eeg") == described.get("eeg_channels", [])
            assert preset.columns("time") == [described["timestamp_channel"]]
