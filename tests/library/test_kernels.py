"""The rules of comparison and the compiled kernels against plain all-pairs versions."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.stats

from forss.comparison.columns import cohort_of
from forss.design import ResolvedLevel
from forss.pairwise.bits import BLOCK
from forss.pairwise.cohort import CENSORED, MISSING
from forss.pairwise.concordance import concordance_matrix
from forss.pairwise.ranking import sort_order
from forss.pairwise.tally import tally
from tests.library import oracle
from tests.library.outcomes import ANY, COMPLETE, random_outcome, random_trial


def assert_matches_all_pairs(levels, outcomes, bounds, complete=False):
    weights, cohort = (0.3, 1.1), cohort_of(levels, outcomes, bounds, complete=complete)
    result = tally(cohort, score_weights=weights)
    # Without the levels, one walk counts for both arms.
    np.testing.assert_array_equal(tally(cohort, score_weights=weights, by_level=False).sums, result.sums)
    groups = [slice(*bounds[group : group + 2]) for group in range(3)]
    for sample in range(len(cohort.values)):
        by_level = oracle.decisions(levels, outcomes, sample)
        outcome = by_level.sum(0)
        for hypothesis, (treated, control) in enumerate([groups[:2], groups[:0:-1]]):
            decided = by_level[:, treated, control]
            expected = np.stack([(decided == 1).sum((1, 2)), (decided == -1).sum((1, 2))], axis=1)
            np.testing.assert_array_equal(result.by_level[sample, hypothesis], expected)
            score = weights[0] * outcome[:, treated].sum(1) + weights[1] * outcome[:, control].sum(1)
            for arm, (own, other) in enumerate([(treated, control), (control, treated)]):
                won, lost = (outcome[own, other] == 1).sum(1), (outcome[own, other] == -1).sum(1)
                sums = [won.sum(), lost.sum(), won @ won, won @ lost, lost @ lost]
                sums += [score[own] @ score[own], (outcome[own, own] == 1).sum()]
                np.testing.assert_allclose(result.sums[sample, hypothesis, arm], sums, rtol=1e-11, atol=1e-8)
    return cohort


@pytest.mark.parametrize("seed", range(15))
def test_any_hierarchy_matches_all_pairs(seed):
    rng = np.random.default_rng(seed)
    for _ in range(12):
        sizes = rng.choice([1, 2, 7, 63, 64, 65], 3)
        assert_matches_all_pairs(*random_trial(rng, sizes, rng.choice(ANY, rng.integers(1, 4)), samples=2))


@pytest.mark.parametrize("kind", ["censored", "visits", "recurrent"])
def test_each_rule_matches_all_pairs_when_it_comes_first(kind):
    rng = np.random.default_rng(0)
    for _ in range(60):
        assert_matches_all_pairs(*random_trial(rng, (30, 25, 5), [kind]))


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(BLOCK + 1, 70, 0), (30, BLOCK, 45), (9, 2 * BLOCK + 37, 3)])
def test_blocks_of_opponents_match_all_pairs(sizes):
    _, outcomes, bounds = random_trial(np.random.default_rng(sizes), sizes, ["censored", "recurrent", "visits"])
    rules = [(0, {"threshold": 2}), (1, {"compare": "count"}), (1, {"compare": "last_event"}), (2, {})]
    assert_matches_all_pairs([ResolvedLevel(place, "", **rule) for place, rule in rules], outcomes, bounds)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(256, 257, 512), (513, 768, 0), (769, 3, BLOCK), (BLOCK + 300, BLOCK + 1, 1)])
def test_blocks_of_every_width_match_all_pairs(sizes):
    _, outcomes, bounds = random_trial(np.random.default_rng(sizes), sizes, ["censored", "recurrent"])
    rules = [(0, {"threshold": 2}), (1, {"compare": "count"}), (1, {"compare": "last_event"}), (0, {})]
    assert_matches_all_pairs([ResolvedLevel(place, "", **rule) for place, rule in rules], outcomes, bounds)


def test_forty_levels():
    _, outcomes, bounds = random_trial(np.random.default_rng(1), (50, 40, 30), ["censored", "visits"] * 10)
    levels = [ResolvedLevel(place % 20, "", threshold=5 - place // 8 / 2) for place in range(40)]
    assert_matches_all_pairs(levels, outcomes, bounds)


@pytest.mark.parametrize("seed", range(10))
def test_the_lexicographic_kernel_matches_all_pairs(seed):
    rng = np.random.default_rng(seed)
    for _ in range(6):
        levels, *rest = random_trial(rng, rng.integers(1, 100, 3), rng.choice(COMPLETE, rng.integers(1, 5)), 2)
        # A time that is censored before a cut has no value, which the other kernel deals with.
        levels = [level if (level.cut or 0) <= 2 else replace(level, cut=2) for level in levels]
        levels[:-1] = [replace(level, threshold=0) for level in levels[:-1]]
        assert assert_matches_all_pairs(levels, *rest, complete=True).transitive


@pytest.mark.parametrize("seed", range(10))
def test_reversing_every_direction_swaps_wins_and_losses(seed):
    rng = np.random.default_rng(seed)
    levels, outcomes, bounds = random_trial(rng, (90, 70, 50), rng.choice(ANY, 4))
    reversed_ = tally(cohort_of(levels, [replace(outcome, sign=-outcome.sign) for outcome in outcomes], bounds))
    np.testing.assert_array_equal(tally(cohort_of(levels, outcomes, bounds)).by_level, reversed_.by_level[..., ::-1])


@pytest.mark.parametrize("spread", [0, 1, 3, 30])
@pytest.mark.parametrize("size", [1, 2, 5000])
def test_sorting_survives_skewed_values(size, spread):
    values = np.exp(spread * np.random.default_rng(0).normal(size=size))
    order, ranked = np.empty(size, np.uint32), np.empty(size)
    sort_order(values, -1.0, order, ranked)
    np.testing.assert_array_equal(ranked, np.sort(-values))
    np.testing.assert_array_equal(ranked, -values[order])
    assert len(set(order)) == size


def readings(rng, kinds, size):
    return map(np.concatenate, zip(*(random_outcome(rng, kind, (1, size)).readings[0] for kind in kinds), strict=True))


@pytest.mark.parametrize("seed", range(25))
def test_concordance_matches_all_pairs(seed):
    rng = np.random.default_rng(seed)
    kinds = ["censored", "horizon", "missing", "binary", "smooth", "constant"]
    (values, status), is_time = readings(rng, kinds, rng.integers(2, 200)), [True, True, False, False, False, False]
    weights = rng.choice([1.0, 2.5], values.shape[1])
    matrix = concordance_matrix(values, status, is_time, weights)
    for x, y in zip(*np.triu_indices(len(kinds), 1), strict=True):
        expected = oracle.concordance(values[x], status[x], values[y], status[y], is_time[x], is_time[y], weights)
        np.testing.assert_allclose([matrix[x, y], matrix[y, x]], expected, atol=1e-12)


def test_concordance_of_uncensored_endpoints_is_scipys_tau_b():
    values, status = readings(np.random.default_rng(0), ["grid", "missing"], 3000)
    values[1] += values[0]
    assert CENSORED not in status
    expected = scipy.stats.kendalltau(*values[:, status[1] != MISSING]).statistic
    assert concordance_matrix(values, status, [False, False])[0, 1] == pytest.approx(expected, abs=1e-12)
