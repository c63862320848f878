"""The real sets are licence-gated, so these are generated files in their published layouts."""

import io
import os
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from affectlsl.eeg.montage import CROWN, EPOC, MUSE
from affectlsl.errors import InputError
from affectlsl.notices import Notices
from affectlsl.processors.datasets import Reading, open_inputs
from affectlsl.processors.datasets.array_pickles import load_arrays
from affectlsl.processors.evaluation import evaluate


def noise(*shape):
    return np.random.default_rng(shape).normal(0, 10, shape)


def cells(*items, column=False):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array[:, None] if column else array[None]


def save(path, variables, **options):
    from scipy.io import savemat

    path.parent.mkdir(exist_ok=True)
    savemat(path, variables, **options)


def takes_of(path, **reading):
    notices = Notices()
    people, _ = open_inputs(path, Reading(**reading))
    return {person.name: list(person.segments(notices)) for person in people}, notices.take()


def ratings(segment):
    return [(e.valence, e.arousal, e.start, e.end) for e in segment.events if e.kind == "rating"]


def python2_pickle(arrays):
    """As Python 2 and its numpy wrote a dictionary of float64 arrays, with byte strings."""

    def text(raw):
        return b"T" + len(raw).to_bytes(4, "little") + raw

    parts = [b"\x80\x02}("]
    for key, array in arrays.items():
        shape = b"".join(b"J" + size.to_bytes(4, "little") for size in array.shape)
        parts += [
            text(key.encode()) + b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\nK\x00\x85U\x01b\x87R",
            b"(K\x01(" + shape + b"tcnumpy\ndtype\nU\x02f8K\x00K\x01\x87R",
            b"(K\x03U\x01<NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\x00tb\x89" + text(array.tobytes()) + b"tb",
        ]
    return b"".join([*parts, b"u."])


def test_deap(tmp_path):
    data = noise(4, 40, 384 + 256)
    labels = np.array([[9.0, 1, 5, 5], [1, 9, 5, 5], [5, 3, 5, 5], [0.5, 7, 5, 5]])
    (tmp_path / "s01.dat").write_bytes(python2_pickle({"data": data, "labels": labels}))
    save(tmp_path / "matlab" / "s02.mat", {"data": data, "labels": labels})
    people, warnings = takes_of(tmp_path)
    assert list(people) == ["s01", "s02"] and "outside 1–9" in warnings[0]
    for segments in people.values():
        assert np.array_equal(segments[1].samples, data[1, :32].T) and segments[1].signal.channels[16] == "Fp2"
        assert [ratings(segment) for segment in segments] == [
            [(1, 0, 3, 5)],
            [(0, 1, 3, 5)],
            [(0.5, 0.25, 3, 5)],
            [(None, 0.75, 3, 5)],
        ]
    summary = evaluate(tmp_path, "bajada-svm", "person-stimulus").summary
    assert summary["results"]["arousal"]["windows"] == 16
    assert not any("baseline" in text for text in summary["warnings"] if "order" not in text)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_arrays_are_read_from_every_pickle_protocol(protocol):
    arrays = {
        "c": noise(2, 3),
        "f": noise(2, 3).T,
        "big": noise(4).astype(">f4"),
        "turned": noise(2, 3, 4).transpose(1, 2, 0),
    }
    loaded = load_arrays(io.BytesIO(pickle.dumps(arrays, protocol)))
    assert all(np.array_equal(loaded[key], array) for key, array in arrays.items())


def test_a_pickle_with_anything_but_arrays_is_refused_and_not_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    for content in (Trap(), np.array([1, None]), np.array(["text"])):
        (tmp_path / "s01.dat").write_bytes(pickle.dumps({"data": content}))
        with pytest.raises(InputError, match="are admitted"):
            takes_of(tmp_path)
    assert not (tmp_path / "ran").exists()


@settings(max_examples=60)
@given(st.integers(0, 170), st.binary(min_size=1, max_size=1))
def test_a_damaged_pickle_gives_arrays_or_a_value_error(place, byte):
    whole = python2_pickle({"data": np.ones((2, 2))})
    try:
        loaded = load_arrays(io.BytesIO(whole[:place] + byte + whole[place + 1 :]))
    except ValueError:
        return
    assert all(array.dtype.kind in "fiu" for array in loaded.values())


def test_amigos(tmp_path):
    short, long, empty = noise(7 * 128, 17), noise(70 * 128, 17), np.empty((0, 0))
    own = np.array([[9.0, 3, *[1] * 10]])
    outside = np.array([[n + 1, 0.5, (-1) ** n / 4] for n in range(5)])
    variables = {
        "joined_data": cells(*[short] * 15, short * np.nan, long, empty),
        "labels_selfassessment": cells(*[own] * 17, empty),
        "labels_ext_annotation": cells(*[outside[:1]] * 16, outside, empty),
        "VideoIDs": cells(*map(str, range(16)), "N1", "P1"),
    }
    save(tmp_path / "Data_Preprocessed_P01" / "Data_Preprocessed_P01.mat", variables)
    people, warnings = takes_of(tmp_path)
    assert len(people["P01"]) == 16 and "left out" in warnings[0]
    first = people["P01"][0]
    assert first.signal.channels == EPOC and np.array_equal(first.samples, short[:, :14])
    assert ratings(first) == [(0.25, 1, 5, 7)]
    assert len(takes_of(tmp_path, videos="short")[0]["P01"]) == 15
    (film,) = takes_of(tmp_path, videos="long", annotations=True)[0]["P01"]
    assert ratings(film) == [(0.75, 0.375, 5, 25), (0.75, 0.625, 25, 45), (0.75, 0.375, 45, 65)]
    assert [event.stimulus for event in film.events if event.kind == "trial_start"] == ["N1"]


def write_dreamer(path, people, seconds=2, **options):
    def person(number):
        films = [np.random.default_rng((number, film)).normal(0, 10, (128 * seconds, 14)) for film in range(3)]
        eeg = {"baseline": cells(*[noise(128, 14)] * 3, column=True), "stimuli": cells(*films, column=True)}
        scores = {"ScoreValence": np.array([[1.0], [3], [5]]), "ScoreArousal": np.array([[4], [2], [2]], np.uint8)}
        return {"Age": "22", "EEG": eeg, **scores}

    study = {"Provider": "generated", "Data": cells(*map(person, range(people))), "EEG_SamplingRate": 128}
    save(path, {"other": np.ones(3), "DREAMER": study}, **options)


@pytest.mark.parametrize("compressed", [False, True])
def test_dreamer(tmp_path, compressed):
    file = tmp_path / "DREAMER.mat"
    write_dreamer(file, 3, do_compression=compressed)
    people, _ = takes_of(tmp_path)
    assert list(people) == ["dreamer01", "dreamer02", "dreamer03"]
    segments = people["dreamer03"]
    assert [event.kind for event in segments[0].events] == ["baseline_start", "baseline_end"]
    assert np.array_equal(segments[3].samples, np.random.default_rng((2, 1)).normal(0, 10, (256, 14)))
    assert [ratings(segment) for segment in segments[1::2]] == [
        [(0, 0.75, 0, 2)],
        [(0.5, 0.25, 0, 2)],
        [(1, 0.25, 0, 2)],
    ]
    whole = file.read_bytes()
    for damaged in (whole[:100], whole[:200], whole[: len(whole) // 2], whole[:300] + bytes(len(whole))):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match="DREAMER"):
            takes_of(file)


def test_memory_follows_one_person(tmp_path):
    def peak(people):
        write_dreamer(tmp_path / "DREAMER.mat", people, seconds=30)
        tracemalloc.start()
        try:
            assert evaluate(tmp_path, protocol="person").summary["results"]["arousal"]["people"] == people
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    raw_bytes = 3 * 30 * 128 * 14 * 8
    assert peak(8) - peak(2) < 2 * raw_bytes


def test_eegemo(tmp_path):
    runs = [("relax", "", ""), ("baseline", "", ""), ("vid4", 0.5, 0.1), ("Other", "", ""), ("vid80", 0.2, 0.9)]
    for name, channels in (("1_part1_muse", (*MUSE, "AUX1")), ("1_part2_crown", ("timeStampCrown", *CROWN))):
        lines = [",".join(("timeStamp", *channels, "time_elapsed", "Label", "Valence", "Arousal"))]
        for run in runs:
            row = ("2021-06-01 10:00:00.125", *range(len(channels)), "00:01", *run)
            lines += [",".join(map(str, row))] * 128
        (tmp_path / "subject_1").mkdir(exist_ok=True)
        (tmp_path / "subject_1" / f"{name}_labelled.csv").write_text("\n".join([*lines, ""]))
    assert list(takes_of(tmp_path)[0]) == ["subject_1_crown", "subject_1_muse"]
    baseline, first, second = takes_of(tmp_path, eeg="crown")[0]["subject_1"]
    assert baseline.events[0].kind == "baseline_start" and first.signal.channels == CROWN
    assert first.samples.tolist() == [list(range(1, 9))] * 128
    assert ratings(first) + ratings(second) == [(0.5, 0.1, 0, 0.5), (0.2, 0.9, 0, 0.5)]
