import numpy as np
import pytest

from affectlsl.processors.evaluation.comparison import kruskal_wallis, paired_test
from affectlsl.processors.evaluation.intervals import Resampling
from affectlsl.processors.evaluation.scored import Scored
from affectlsl.processors.evaluation.scores import score, usual_measures, within_person


def scored(high, probability, people=0, windows=1):
    """One entry for each trial, repeated for each of its windows."""
    count = len(high)
    columns = (
        np.zeros(count, int) + people,
        np.arange(count),
        np.zeros(count),
        np.array(high, float),
        probability * 1.0,
    )
    unused = (np.ones(count, bool), np.full(count, 0.5), np.full(count, 0.5))
    return Scored(*(np.repeat(column, windows) for column in (*columns, *unused)))


def interval(table):
    return Resampling(table).interval(table, table.said)


def test_a_tie_is_half_right():
    table = scored(np.array([True, True, True, True, False, False]), np.full(6, 0.5))
    assert usual_measures(table)["accuracy"] == score(table) == 0.5
    assert usual_measures(table)["confusion"] == [[1, 1], [2, 2]]


def test_scores_agree_with_scikit_learn():
    from sklearn import metrics

    random = np.random.default_rng(0)
    truth = random.random(200) < 0.7
    table = scored(truth, np.clip(random.normal(0.4 + 0.2 * truth, 0.2), 0, 1))
    said, found = table.said >= 0.5, usual_measures(table)
    assert found.pop("confusion") == metrics.confusion_matrix(truth, said).tolist()
    assert score(table) == pytest.approx(metrics.balanced_accuracy_score(truth, said))
    assert found == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(truth, said),
            "f1": metrics.f1_score(truth, said),
            "macro_f1": metrics.f1_score(truth, said, average="macro"),
            "kappa": metrics.cohen_kappa_score(truth, said),
            "brier": metrics.brier_score_loss(truth, table.said),
        }
    )


def test_more_windows_of_the_same_trials_do_not_narrow_an_interval():
    high, said = np.arange(12) % 2, (np.arange(12) % 3 > 0) * 1.0
    assert interval(scored(high, said, windows=100)) == pytest.approx(interval(scored(high, said)))


def test_a_few_perfect_trials_are_not_certainty():
    high = np.arange(40) % 2
    assert interval(scored(high[:4], high[:4], windows=100))[0] < 0.55
    assert interval(scored(high, high))[0] > 0.85


def test_people_who_differ_widen_the_interval():
    high, right = np.arange(120) % 2, np.arange(120) < 60
    alike, unlike = (scored(high, high == right, people) for people in (0, np.arange(120) // 20))
    assert np.ptp(interval(unlike)) > 2 * np.ptp(interval(alike))


def test_a_person_with_one_class_does_not_cast_doubt_on_the_other_class():
    high = np.array([0, 1] * 15 + [1, 1])
    assert interval(scored(high, high, np.arange(32) // 30))[0] > 0.8


@pytest.mark.parametrize("people, trials", [(1, 6), (1, 20), (6, 4)])
def test_intervals_hold_the_truth_about_95_times_in_100(people, trials):
    random, high, held = np.random.default_rng(1), np.arange(people * trials) % 2, 0
    for _ in range(100):
        right = random.random(len(high)) < 0.7
        low, top = interval(scored(high, high == right, np.arange(len(high)) // trials))
        held += low <= 0.7 <= top
    assert held >= 91


def test_a_paired_interval_sees_a_small_steady_gain():
    high = np.arange(400) % 2
    better, worse = (scored(high, high == (np.arange(400) < count)) for count in (230, 210))
    assert interval(better)[0] < interval(worse)[1]
    pair = Resampling(better).difference(better, better.said, worse, worse.said)
    assert pair["difference"] == pytest.approx(0.05) and pair["ci95"][0] > 0


def test_kruskal_wallis_ranks_people():
    from scipy.stats import kruskal

    high, people = np.arange(40) % 2, np.arange(40) // 10
    good, poor = (scored(high, high == (np.arange(40) % 10 < 2 * people + more), people) for more in (4, 0))
    expected = kruskal([0.4, 0.6, 0.8, 1.0], [0.0, 0.2, 0.4, 0.6])
    assert kruskal_wallis([good, poor]) == {
        "statistic": pytest.approx(expected[0]),
        "p": pytest.approx(expected[1]),
        "over": "people",
    }
    perfect = scored(high, high, people)
    assert kruskal_wallis([perfect, perfect])["p"] == 1


def test_telling_people_apart_scores_only_when_they_are_pooled():
    people = np.arange(60) // 10
    table = scored((people % 2 == 0) != (np.arange(60) % 10 == 0), (people % 2 == 0) * 1.0, people)
    assert score(table) == pytest.approx(0.9)
    within = Resampling(table).within_person(table)
    assert (within["balanced_accuracy"], within["people"]) == (pytest.approx(0.5), 6)


def test_within_person_weighs_people_by_their_trials_and_leaves_out_those_of_one_class():
    high, said = np.array([0, 1, 1, 1, 1, 0, 0, 1, 1, 1]), np.array([0, 1, 1, 1, 1, 0, 1, 1, 0, 0])
    table = scored(high, said, np.array([0] * 6 + [1] * 2 + [2] * 2), windows=np.arange(10) + 1)
    assert within_person(table) == pytest.approx((6 * 1.0 + 2 * 0.5) / 8)
    nobody = table.take(table.people == 2)
    assert within_person(nobody) is None


@pytest.mark.parametrize("people, trials", [(1, 8), (10, 2), (5, 6)])
def test_intervals_within_person_hold_the_truth(people, trials):
    random, high, held = np.random.default_rng(1), np.arange(people * trials) % 2, 0
    for _ in range(60):
        table = scored(high, high == (random.random(len(high)) < 0.7), np.arange(len(high)) // trials)
        low, top = Resampling(table).within_person(table)["ci95"]
        held += low <= 0.7 <= top
    assert held >= 55


def test_identical_pipelines_do_not_differ_at_all():
    table = scored(np.arange(8) % 2, (np.arange(8) % 3 > 0) * 1.0)
    resampling = Resampling(table)
    nothing = {"difference": 0, "ci95": [0, 0]}
    assert resampling.difference(table, table.said, table, table.said) == nothing
    assert paired_test(table, table)["within_person"] == nothing and paired_test(table, table)["p"] == 1


def test_the_paired_test_sees_what_kruskal_wallis_cannot():
    from scipy.stats import wilcoxon

    high, people = np.arange(160) % 2, np.arange(160) // 20
    better, worse = (scored(high, high == (np.arange(160) % 20 < 2 * people + more), people) for more in (4, 2))
    exact = wilcoxon(np.arange(1, 9)).pvalue
    found = paired_test(better, worse)
    assert (found["p"], found["over"]) == (pytest.approx(exact, abs=0.003), "people")
    assert kruskal_wallis([better, worse])["p"] > 0.3
