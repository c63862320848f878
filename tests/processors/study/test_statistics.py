"""The tests are SciPy's, and nothing is claimed that order, drift or length could give."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from affectlsl import InputError
from affectlsl.processors.study.cutting import Epoch
from affectlsl.processors.study.statistics import holm
from affectlsl.processors.study.study import study_of
from affectlsl.processors.study.trials import Origin, Trial

DAY = datetime(2026, 3, 1)


def trial(value, kind, place=0, person="p", file=None, started=None):
    """With alpha of `value` dB at each electrode, and no other band."""
    value = np.atleast_1d(value)
    levels = np.full((2, len(value), 5), np.nan)
    levels[..., 2] = value
    origin = Origin(file or person, person, started, ("Fz", "Pz")[: len(value)], seconds=10.0)
    epoch = Epoch(str(place), 5.0 * place, 5.0 * place + 4, columns={"kind": kind})
    kept = np.r_[np.isfinite(value), True]
    return Trial(
        origin,
        epoch,
        10 ** (levels[0] / 10),
        levels,
        levels * np.nan,
        np.zeros(44),
        np.full(len(value), 4.0),
        4.0,
        kept,
        [""] * len(kept),
    )


def people(values, kinds):
    return [
        trial(v, k, n, f"p{who}")
        for who, row in enumerate(zip(values, kinds, strict=True))
        for n, (v, k) in enumerate(zip(*row, strict=True))
    ]


def results(trials, compare="kind"):
    return [one for one in study_of(trials, [compare]).results if one.channel == "all"]


def assert_is(result, expected):
    assert result.test[5:] == pytest.approx((expected.statistic, expected.df, expected.pvalue))
    assert result.test[2:4] == pytest.approx(tuple(expected.confidence_interval()))


def test_paired_and_welch_tests_are_scipys():
    a, b = np.random.default_rng(0).normal([[3], [0]], size=(2, 8))
    (paired,) = results(people([pair[:: (-1) ** n] for n, pair in enumerate(zip(a, b, strict=True))], ["ab", "ba"] * 4))
    assert_is(paired, stats.ttest_rel(a, b))
    assert paired.claimed and paired.test.effect_size == pytest.approx((a - b).mean() / (a - b).std(ddof=1))
    (groups,) = results(people(np.r_[a, b][:, None], "a" * 8 + "b" * 8))
    (alone,) = results(people([np.column_stack([a, b]).ravel()], ["ab" * 8]), "kind=b,a")
    assert_is(groups, stats.ttest_ind(a, b, equal_var=False))
    assert_is(alone, stats.ttest_ind(b, a, equal_var=False))
    assert (paired.test.n, groups.test.n, alone.a) == (8, 16, "b")


def test_holms_correction():
    assert holm(np.array([0.04, 0.01, 0.03, 0.5])) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_a_number_is_correlated_within_each_person():
    random = np.random.default_rng(1)
    x = random.integers(1, 10, (10, 20)).astype(float) + 10 * np.arange(10)[:, None]
    y = random.normal(size=x.shape) + 0.3 * x - 20 * np.arange(10)[:, None]
    (found,) = results(people(y, x))
    z = np.arctanh([stats.pearsonr(*own).statistic for own in zip(x, y, strict=True)])
    assert found.claimed and found.test.estimate == pytest.approx(np.tanh(z.mean())) and found.test.estimate > 0.4
    assert found.test.p == pytest.approx(stats.ttest_1samp(z, 0).pvalue)


def test_days_give_a_slope_and_count_once_each():
    days, y = np.array([0, 1, 3, 4, 8, 9]), np.array([0.1, 0.4, 1.6, 1.9, 4.1, 4.4])
    trials = [
        trial(v, "", 0, "p", f"{d}-{n}", DAY + timedelta(int(d), n))
        for d, v in zip(days, y, strict=True)
        for n in (0, 60)
    ]
    (found,) = results(trials, "day")
    line = stats.linregress(days, y)
    assert (found.test.n, found.test.estimate, found.test.p) == pytest.approx((6, line.slope, line.pvalue))


def test_a_rejected_electrode_does_not_move_the_mean():
    noise = np.random.default_rng(2).normal(0, 0.01, (6, 2))
    values = [[[n, 20 + n], [np.nan, 20 + m]][:: (-1) ** who] for who, (n, m) in enumerate(noise)]
    assert abs(results(people(values, ["ab", "ba"] * 3))[0].test.estimate) < 0.05


def test_one_order_for_everyone_is_reported_and_not_claimed():
    values = np.random.default_rng(3).normal([5, 0], size=(12, 2))
    study = study_of(people(values, ["ab"] * 12), ["kind"])
    assert all(one.p_corrected < 0.001 and not one.claimed for one in study.results)
    assert study.comparisons[0].order == "'a' came before 'b' in the order of all 12 people"


@pytest.mark.slow
@pytest.mark.parametrize("order", ["abab", "aabbaabb", "aababb", [1.0, 2.0, 4.0, 3.0, 6.0, 5.0]])
def test_drift_under_a_shared_sequence_is_no_effect_but_an_effect_is(order):
    drifting = np.random.default_rng(4).normal(np.arange(len(order)), 0.2, (200, 10, len(order)))
    found = [results(people(values, [order] * 10))[0] for values in drifting]
    assert all(one.p_corrected < 0.05 for one in found) and np.mean([one.claimed for one in found]) <= 0.05
    assert results(people(drifting[0] + np.unique(list(order), return_inverse=True)[1], [order] * 10))[0].claimed


@pytest.mark.parametrize(
    ("starts", "why"),
    [(range(0, 100, 10), "slow drift"), ([None] * 10, "one sitting"), ([0, 2, 4, 6, 8, 1, 3, 5, 7, 9], "one sitting")],
    ids=["dated", "undated", "dated when they were cut"],
)
def test_pieces_of_one_recording_are_not_tested(starts, why):
    dates = [start if start is None else DAY + timedelta(0, start) for start in starts]
    trials = [trial(n, ("rest", "music")[n // 5], 0, None, str(n), date) for n, date in enumerate(dates)]
    (found,) = study_of(trials, ["kind"]).comparisons
    assert not found.results and why in found.untested


@pytest.mark.slow
@pytest.mark.parametrize("stickiness", [0.5, 0.65, 0.8])
@pytest.mark.parametrize("levels", ["ab", [1.0, 2.0, 3.0, 4.0, 5.0]])
def test_drift_and_sticky_ratings_give_few_claims(stickiness, levels):
    random, claims = np.random.default_rng(1), []
    for _ in range(300):
        steps = (random.random(30) > stickiness) * random.integers(1, len(levels), 30)
        kinds = [levels[n] for n in np.cumsum(steps) % len(levels)]
        values = np.cumsum(random.normal(size=(30, 2)), axis=0) + random.normal(size=(30, 2))
        claims.append(
            len(set(kinds)) > 1 and any(r.claimed for r in study_of(people([values], [kinds]), ["kind"]).results)
        )
    assert np.mean(claims) <= 0.05


@pytest.mark.parametrize(
    ("compare", "phrase"),
    [("knid", "Did you mean 'kind'"), ("kind=a,c", "No trial has 'c'"), ("kind=a", "Name two"), ("day", "needs dates")],
)
def test_a_wrong_comparison_is_refused(compare, phrase):
    with pytest.raises(InputError, match=phrase):
        results(people([[0, 1]], ["ab"]), compare)
