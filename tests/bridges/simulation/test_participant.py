from itertools import islice

import numpy as np
import pytest
from scipy import signal

from affectlsl.bridges.simulation.participant import Participant, Schedule
from affectlsl.data.markers import Event
from support.sessions import simulated_session


def test_a_seed_repeats_the_session():
    first, again, other = (simulated_session(20, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.samples, again.samples) and first.markers == again.markers
    assert not np.array_equal(first.samples, other.samples)


def test_it_has_a_falling_spectrum_mains_hum_and_blinks():
    samples = simulated_session(120).samples
    _, density = signal.welch(samples[:, 0], 256, nperseg=256)
    assert density[2] > 3 * density[14] > 9 * density[70]
    assert density[50] > 10 * density[55]
    assert samples[:, 1].min() < -100


def test_rhythms_follow_the_rated_state():
    session = simulated_session(322)
    ratings = [event for event in session.events if event.kind == "rating"]
    trials = session.samples[: 320 * 256].reshape(40, 8 * 256, 4)[:, 512:]
    power = np.log(signal.welch(trials, 256, nperseg=256, axis=1)[1])
    beta, alpha = power[:, 16:28].mean(axis=(1, 2)), power[:, 9:12].mean(axis=1)
    assert np.corrcoef(beta, [event.arousal for event in ratings])[0, 1] > 0.8
    assert np.corrcoef(alpha[:, 3] - alpha[:, 0], [event.valence for event in ratings])[0, 1] > 0.8


def rated(seconds, **options):
    """Each trial's arousal rating, and its log beta power."""
    session = simulated_session(seconds, rate=128, schedule=Schedule(2, 1), **options)
    ratings = np.array([event.arousal for event in session.events if event.kind == "rating"])
    trials = session.samples[: len(ratings) * 384].reshape(-1, 384, 4)[:, 128:]
    return ratings, np.log(signal.welch(trials, 128, nperseg=128, axis=1)[1][:, 16:28].mean(axis=(1, 2)))


def test_trials_are_balanced_and_earlier_ratings_say_little_of_the_next():
    high = rated(301)[0] >= 0.5
    assert high.mean() == 0.5
    assert all(0.3 < np.mean(high[lag:] == high[:-lag]) < 0.7 for lag in (1, 2, 3, 4))


@pytest.mark.parametrize(("readable", "least", "most"), [(0, 0.35, 0.65), (0.8, 0.8, 0.97)])
def test_only_a_share_of_trials_is_readable(readable, least, most):
    ratings, beta = rated(301, readable=readable)
    assert least < np.mean((ratings >= 0.5) == (beta > np.median(beta))) < most


def test_it_follows_another_programs_stimuli():
    participant = Participant()
    seconds, beta = participant.following(), {}
    for stimulus in ("low.png", "slow-breathing", "low-high", "high_arousal", "high-valence-low-arousal"):
        participant.follow(Event("trial_start", 0, stimulus=stimulus))
        taken = list(islice(seconds, 10))
        assert not any(second.markers for second in taken)
        settled = np.array([second.samples for second in taken[2:]])
        beta[stimulus] = signal.welch(settled, 256, axis=1)[1][:, 16:28].mean()
    lows, highs = ("low.png", "high-valence-low-arousal"), ("low-high", "high_arousal")
    assert max(map(beta.get, lows)) < beta["slow-breathing"] < min(map(beta.get, highs))


def cued(participant, **columns):
    """Log power in each band at each electrode, once a cue has taken hold."""
    participant.follow(Event("trial_start", 0, columns=columns))
    return band_powers(participant)


def band_powers(participant):
    settled = np.array([second.samples for second in islice(participant.following(), 14)][2:])
    density = np.median(signal.welch(settled, 256, axis=1)[1], axis=0)
    return np.log([density[low:high].mean(axis=0) for low, high in ((9, 12), (16, 28), (32, 42))]).ravel()


def test_each_class_has_a_pattern_that_lasts_from_session_to_session():
    states = ("eyes closed", "mental sums", "left", "right")
    first, later = (np.array([cued(each, state=state) for state in states]) for each in map(Participant, (1, 2)))
    distances = np.linalg.norm(first[:, None] - later[None], axis=2)
    assert distances.argmin(axis=1).tolist() == [0, 1, 2, 3]


def test_left_alone_it_goes_through_the_classes_that_it_has_met():
    participant = Participant()
    met = np.array([cued(participant, state=state) for state in ("left", "right")])
    participant.follow(Event("trial_end", 0))
    list(islice(participant.following(), 10))
    assert [np.linalg.norm(met - band_powers(participant), axis=1).argmin() for _ in range(3)] == [0, 1, 0]


def test_a_number_scales_its_pattern():
    participant = Participant()
    low, *between, high = (cued(participant, pain=level) for level in (0.0, 2.0, 5.0, 10.0))
    places = [(each - low) @ (high - low) / np.sum((high - low) ** 2) for each in between]
    assert 0.2 < places[0] < places[1] < 1
