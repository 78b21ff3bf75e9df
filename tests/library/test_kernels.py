"""The compiled kernels against plain all-pairs versions."""

import numpy as np
import pytest
import scipy.stats

from forss.pairwise.bits import BLOCK
from forss.pairwise.cohort import CENSORED, MISSING
from forss.pairwise.concordance import concordance_matrix
from forss.pairwise.ranking import sort_order
from forss.pairwise.tally import tally
from tests.library import oracle

COMPLETE = ["binary", "grid", "smooth", "skewed", "constant", "horizon"]
ANY = [*COMPLETE, "censored", "censored", "missing", "recurrent", "recurrent"]


def assert_matches_all_pairs(cohort, rules, **options):
    weights = (0.3, 1.1)
    result = tally(cohort, rules, score_weights=weights, **options)
    groups = [slice(*cohort.bounds[group : group + 2]) for group in range(3)]
    for replicate in range(len(cohort.values)):
        by_level = oracle.decisions(cohort, rules, replicate)
        outcome = by_level.sum(0)
        for hypothesis, (treated, control) in enumerate([groups[:2], groups[:0:-1]]):
            decided = by_level[:, treated, control]
            expected = np.stack([(decided == 1).sum((1, 2)), (decided == -1).sum((1, 2))], axis=1)
            np.testing.assert_array_equal(result.by_level[replicate, hypothesis], expected)
            score = weights[0] * outcome[:, treated].sum(1) + weights[1] * outcome[:, control].sum(1)
            for arm, (own, other) in enumerate([(treated, control), (control, treated)]):
                won, lost = (outcome[own, other] == 1).sum(1), (outcome[own, other] == -1).sum(1)
                sums = [won.sum(), lost.sum(), won @ won, won @ lost, lost @ lost]
                sums += [score[own] @ score[own], (outcome[own, own] == 1).sum()]
                np.testing.assert_allclose(result.sums[replicate, hypothesis, arm], sums, rtol=1e-11, atol=1e-8)


@pytest.mark.parametrize("seed", range(80))
def test_bit_sets_match_all_pairs(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 2, 7, 63, 64, 65, 130], 3)
    assert_matches_all_pairs(*oracle.random_cohort(rng, sizes, rng.choice(ANY, rng.integers(1, 6)), replicates=2))


@pytest.mark.parametrize("sizes", [(BLOCK + 1, 70, 0), (30, BLOCK, 45), (9, 2 * BLOCK + 37, 3)])
def test_bit_sets_match_all_pairs_across_blocks(sizes):
    kinds = ["censored", "recurrent", "missing", "smooth"]
    assert_matches_all_pairs(*oracle.random_cohort(np.random.default_rng(sizes), sizes, kinds))


def test_twenty_levels():
    assert_matches_all_pairs(*oracle.random_cohort(np.random.default_rng(1), (50, 40, 30), ["binary", "missing"] * 10))


@pytest.mark.parametrize("seed", range(40))
def test_lexicographic_kernel_matches_all_pairs(seed):
    rng = np.random.default_rng(seed)
    cohort, rules = oracle.random_cohort(rng, rng.integers(1, 150, 3), rng.choice(COMPLETE, rng.integers(1, 6)), 2)
    rules.thresholds[:-1] = 0
    assert_matches_all_pairs(cohort, rules, transitive=True)


@pytest.mark.parametrize("seed", range(10))
def test_reversing_every_direction_swaps_wins_and_losses(seed):
    rng = np.random.default_rng(seed)
    cohort, rules = oracle.random_cohort(rng, (90, 70, 50), rng.choice(ANY, 4))
    reversed_ = tally(cohort, rules._replace(signs=-rules.signs))
    np.testing.assert_array_equal(tally(cohort, rules).by_level, reversed_.by_level[..., ::-1])


@pytest.mark.parametrize("spread", [0, 1, 3, 30])
@pytest.mark.parametrize("size", [1, 2, 5000])
def test_sorting_survives_skewed_values(size, spread):
    values = np.exp(spread * np.random.default_rng(0).normal(size=size))
    order, ranked = np.empty(size, np.uint32), np.empty(size)
    sort_order(values, -1.0, order, ranked)
    np.testing.assert_array_equal(ranked, np.sort(-values))
    np.testing.assert_array_equal(ranked, -values[order])
    assert len(set(order)) == size


@pytest.mark.parametrize("seed", range(25))
def test_concordance_matches_all_pairs(seed):
    rng = np.random.default_rng(seed)
    kinds = ["censored", "horizon", "missing", "binary", "smooth", "constant"]
    cohort, _ = oracle.random_cohort(rng, (rng.integers(2, 200), 0, 0), kinds)
    values, status, is_time = cohort.values[0], cohort.status[0], [True, True, False, False, False, False]
    weights = rng.choice([1.0, 2.5], values.shape[1])
    matrix = concordance_matrix(values, status, is_time, weights)
    for x, y in zip(*np.triu_indices(len(kinds), 1), strict=True):
        expected = oracle.concordance(values[x], status[x], values[y], status[y], is_time[x], is_time[y], weights)
        np.testing.assert_allclose([matrix[x, y], matrix[y, x]], expected, atol=1e-12)


def test_concordance_of_uncensored_endpoints_is_scipys_tau_b():
    cohort, _ = oracle.random_cohort(np.random.default_rng(0), (3000, 0, 0), ["grid", "missing"])
    values, status = cohort.values[0], cohort.status[0]
    values[1] += values[0]
    assert CENSORED not in status
    expected = scipy.stats.kendalltau(*values[:, status[1] != MISSING]).statistic
    assert concordance_matrix(values, status, [False, False])[0, 1] == pytest.approx(expected, abs=1e-12)
