"""Classes and numbers claim skill only when it is real. benchmarks/targets.py runs the same cases at size."""

import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score

from affectlsl import read_recording
from affectlsl.processors import Engine, load_pipeline
from affectlsl.processors.targets.accuracy import balanced_accuracy
from affectlsl.processors.targets.proofs import ClassProof, NumberProof
from support import claims, targets

ORDERS = ("independent", "sticky", "blocks", "drifting", "rare")


def is_ever_proven(proof, codes, answers, neutrals):
    for code, answer, neutral in zip(codes, answers, neutrals, strict=True):
        proof.add(*proof.bet(code, [answer], neutral))
        if proof.evidence.proven:
            return True
    return False


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS)
def test_echoing_the_earlier_ratings_or_knowing_their_mean_proves_nothing(order):
    random, claimed = np.random.default_rng(0), np.zeros(2)
    for number in range(20):
        classes, numbers = targets.CLASS_ORDERS[order](random, 61, 3), targets.NUMBER_ORDERS[order](random, 61)
        previous, means = np.eye(3)[classes[:-1]], np.cumsum(numbers[:-1]) / np.arange(1, 61)
        echo = (previous, 1 - previous, np.tile(previous.mean(axis=0), (60, 1)))[number % 3]
        guess = (numbers[:-1], 1 - numbers[:-1], np.full(60, numbers.mean()))[number % 3]
        claimed[0] += is_ever_proven(ClassProof(3), classes[1:], echo, np.zeros(60))
        neutrals = guess - 0.1 if number % 3 == 2 else means
        claimed[1] += is_ever_proven(NumberProof(), numbers[1:], guess[:, None], neutrals)
    assert claimed.max() <= 1


def test_a_cautious_model_is_proven_as_soon_as_a_bold_one():
    codes = np.random.default_rng(0).integers(3, size=20)
    for boldness in (1.0, 1e-4):
        assert is_ever_proven(ClassProof(3), codes, 1 / 3 + boldness * (np.eye(3)[codes] - 1 / 3), np.zeros(20))
        assert is_ever_proven(NumberProof(), codes / 2, 0.5 + boldness * (codes[:, None] / 2 - 0.5), np.full(20, 0.5))


@pytest.mark.slow
def test_on_real_eeg_levels_of_alpha_are_proven_and_unrelated_ratings_are_not(data):
    random, eeg = np.random.default_rng(0), read_recording(data / "sessions/muse-rest-or-game.xdf").eeg()
    pipeline, samples = load_pipeline().with_flags(targets=targets.TARGETS), eeg.samples[: 200 * 256]

    def proven(samples, classes, numbers):
        extractor = Engine(pipeline, eeg.signal).extractor
        windows = extractor.push(samples, np.arange(len(samples)) / 256)
        ratings = {"state": [targets.STATES[code] for code in classes], "level": 10 * numbers}
        return list(targets.ever_proven(pipeline, extractor.context, windows, ratings, 5, marked=False).values())

    levels = random.integers(3, size=40)
    assert all(proven(targets.with_alpha(samples, 256, levels, 5), levels, levels / 2))
    for order in ORDERS:
        unrelated = targets.CLASS_ORDERS[order](random, 40, 3), targets.NUMBER_ORDERS[order](random, 40)
        assert proven(claims.drifting(samples, random), *unrelated) == [None, None], order


def test_balanced_accuracy_is_scikit_learns_and_shares_ties():
    random = np.random.default_rng(0)
    truth, said = random.choice(4, 200, p=[0.6, 0.2, 0.1, 0.1]), random.random((200, 4))
    assert balanced_accuracy(truth, said) == pytest.approx(balanced_accuracy_score(truth, said.argmax(axis=1)))
    assert balanced_accuracy(truth, np.ones((200, 4))) == 0.25 and balanced_accuracy([0, 1], [0.5, 0.9]) == 0.75
    assert np.isnan(balanced_accuracy([1, 1], [0.9, 0.9]))
