import numpy as np
import pytest

from affectlsl import Context
from affectlsl.conformance import check_feature
from affectlsl.processors.parts.features.covariances import BandCovariances

CONTEXT = Context(("C3", "Cz", "C4"), 250)


def test_it_conforms_and_leaves_out_bands_that_the_rate_cannot_hold():
    check_feature(BandCovariances)
    assert len(BandCovariances(Context(("C3", "C4"), 64)).names) == 3 * 3


def test_a_rhythm_shows_in_its_band_with_its_variance():
    amplitudes = np.array([10.0, 0.0, -20.0])
    window = 800 + np.outer(amplitudes, np.sin(2 * np.pi * 21 * np.arange(250) / 250))
    bands = BandCovariances(CONTEXT, shrinkage=0).covariances(window[None])[0]
    assert bands[2] == pytest.approx(np.outer(amplitudes, amplitudes) / 2, rel=0.01, abs=0.01)
    assert np.abs(bands[[0, 1, 3]]).max() < 0.5


@pytest.mark.needs("pyriemann")
def test_its_rows_and_their_distances_are_pyriemanns():
    from pyriemann.geometry.distance import distance_logeuclid
    from pyriemann.geometry.tangentspace import tangent_space

    random, feature = np.random.default_rng(0), BandCovariances(CONTEXT)
    windows = random.normal(size=(3, 3)) @ random.normal(0, 10, (5, 3, 250))
    matrices, rows = feature.covariances(windows), feature(windows).reshape(5, 4, -1)
    for band in range(4):
        assert rows[:, band] == pytest.approx(tangent_space(matrices[:, band], np.eye(3)))
        assert np.linalg.norm(rows[0, band] - rows[1, band]) == pytest.approx(distance_logeuclid(*matrices[:2, band]))
