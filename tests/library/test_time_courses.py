"""Hazards that change, ramped recruitment, crossover, visits and ways to compare counts, against closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.designs import QUICK, binary, calculate, count, death, normal, ordinal

ROUGH = {"tuning": {"max_replicates": 4}, "trial": {"n_treatment": 300}}


def shares(*endpoints, **more):
    found = calculate(*endpoints, **ROUGH | more).alternative
    return found.win, found.loss


def steps(figures, changes_at):
    return lambda t: figures[np.searchsorted(changes_at, t)]


def time_shares(treated, control, horizon, observed=lambda t: 1):
    """From each arm's hazard, and the chance that both of a pair are still observed."""
    t = (np.arange(200_000) + 0.5) * (step := horizon / 200_000)
    hazards = np.array([np.broadcast_to(hazard(t), t.shape) for hazard in (control, treated)])
    at_risk = np.exp(-np.cumsum(hazards.sum(0)) * step) * observed(t)
    return pytest.approx(hazards @ at_risk * step, abs=3e-4)


def test_piecewise_hazards_with_early_harm():
    rates, ratios = steps(np.array([0.6, 0, 0.2]), [0.5, 1]), steps(np.array([1.8, 0.5]), [0.25])
    endpoint = death(1, distribution="piecewise_exponential") | {
        "control": {"rates": [0.6, 0, 0.2], "changes_at": [0.5, 1]},
        "effect": {"hazard_ratios": [1.8, 0.5], "changes_at": [0.25]},
    }
    assert shares(endpoint, follow_up=3) == time_shares(lambda t: rates(t) * ratios(t), rates, 3)


def test_a_delayed_effect_on_a_weibull_time():
    def hazard(t):
        return np.log(2) * 1.5 * t**0.5 / 8**1.5

    effect = {"hazard_ratios": [1, 0.6], "changes_at": [4]}
    endpoint = death(1, distribution="weibull", control={"median": 8, "shape": 1.5}, effect=effect)
    assert shares(endpoint, follow_up=12) == time_shares(lambda t: hazard(t) * np.where(t < 4, 1, 0.6), hazard, 12)


def test_probabilities_by_another_time_and_ramped_recruitment():
    def observed(t):
        enrolled = np.interp(2.5 - t, [0, 1, 2], [0, 0.2, 1])
        return enrolled**2 * (0.95 * 0.9) ** (t / 0.5)

    endpoint = death(1, control={"event_probability": 0.2, "by": 1}, effect=None, treatment={"event_probability": 0.1})
    found = shares(
        endpoint,
        follow_up=2.5,
        accrual={"duration": 2, "minimum_follow_up": 0.5, "relative_rates": [1, 4], "changes_at": [1]},
        dropout={"control": 0.05, "treatment": 0.1, "by": 0.5},
    )
    assert found == time_shares(lambda t: -np.log(0.9), lambda t: -np.log(0.8), 2.5, observed)


def test_a_rate_is_a_mean_for_each_unit_of_time():
    asked = {"follow_up": 2.5, "tuning": QUICK}
    assert shares(count(1, 0.7, control={"rate": 0.4}), **asked) == shares(count(1, 0.7), **asked)


def test_crossover_mixes_the_arms_and_leaves_the_null_alone():
    result = calculate(binary(0.2, 0.6), crossover={"control": 0.1, "treatment": 0.25}, **ROUGH)
    control, treated = 0.9 * 0.2 + 0.1 * 0.6, 0.75 * 0.6 + 0.25 * 0.2
    expected = treated * (1 - control), control * (1 - treated), 0.2 * 0.8
    assert (result.alternative.win, result.alternative.loss, result.null.win) == pytest.approx(expected, abs=3e-4)


def test_a_pair_is_compared_at_the_last_visit_that_both_attended():
    visits = [{"at": 0.25, "effect": {"mean_difference": 0}}, {"at": 0.5, "effect": {"mean_difference": 0.3}}]
    win, _ = shares(normal(0.8, earlier_visits=visits, missing=0.3), dropout={"control": 0.2, "treatment": 0.2})
    # Both are still observed at a visit with chance 0.8^2t, and both come to it with chance 0.49.
    still, expected = [*(0.8 ** (2 * t) for t in (0.25, 0.5, 1)), 0], 0
    for last in range(3):
        for visit, difference in enumerate([0, 0.3, 0.8][: last + 1]):
            chance = (still[last] - still[last + 1]) * 0.49 * 0.51 ** (last - visit)
            expected += chance * stats.norm.cdf(difference / 2**0.5)
    assert win == pytest.approx(expected, abs=1e-3)


def test_an_earlier_visit_is_tied_to_other_endpoints_through_the_last():
    """Nobody reaches the last visit, so a tie on the response is broken at a visit correlated 0.8 × 0.5 with it."""
    score = normal(0, earlier_visits=[{"at": 0.2}], visit_correlation=0.5)
    asked = {"accrual": {"duration": 0, "minimum_follow_up": 0.5}, **ROUGH}
    response = binary(0.3, 0.6, assessed_at=0.2)
    found = calculate(response, score, dependence={"copula": "gaussian", "correlation": 0.8}, **asked)
    direct = calculate(
        response, normal(0, assessed_at=0.2), dependence={"copula": "gaussian", "correlation": 0.4}, **asked
    )
    assert found.alternative.win == pytest.approx(direct.alternative.win, abs=1e-3)
    assert found.alternative.levels[1].loss > 1.2 * found.alternative.levels[1].win


def test_the_first_event_of_a_count_is_an_exponential_time():
    found = shares(count(1.5, 0.6), hierarchy=[{"endpoint": "Admissions", "compare": "first_event", "within": 0.8}])
    assert found == time_shares(lambda t: 0.9, lambda t: 1.5, 0.8)


def test_the_last_event_breaks_half_of_the_ties_each_way():
    levels = [{"endpoint": "Admissions"}, {"endpoint": "Admissions", "compare": "last_event"}]
    last = calculate(count(1.5, 0.6), hierarchy=levels, **ROUGH).alternative.levels[1]
    ties = stats.skellam.pmf(0, 1.5, 0.9) - np.exp(-2.4)
    assert (last.win, last.loss) == pytest.approx((ties / 2, ties / 2), abs=1e-3)


def test_rates_are_compared_over_each_patients_own_time():
    """Of times uniform on (0.5, 1), k events in s are a lower rate than j in t when k t < j s."""
    events, (nodes, weights) = np.arange(14), np.polynomial.legendre.leggauss(60)
    times, weights = 0.75 + nodes / 4, weights / 2
    treated, control = (weights * stats.poisson.pmf(events[:, None], mean * times) for mean in (0.9, 1.5))
    rates = (events[:, None] / times).ravel()
    lower = (rates[:, None] < rates) + 0.5 * ((rates[:, None] == rates) & (rates > 0))
    asked = {"accrual": {"duration": 0.5, "minimum_follow_up": 0.5}}
    win, _ = shares(count(1.5, 0.6), hierarchy=[{"endpoint": "Admissions", "compare": "rate"}], **asked)
    assert win == pytest.approx(treated.ravel() @ lower @ control.ravel(), abs=1e-3)


@pytest.mark.parametrize(
    ("endpoint", "level", "treated", "control"),
    [
        (normal(0.4), {"cut": 0.5}, stats.norm.sf(0.1), stats.norm.sf(0.5)),
        (ordinal([0.5, 0.3, 0.2], 4), {"cut": 3}, 0.5, 0.2),
        (death(0.5, 0.36), {"cut": 0.5}, 0.8**0.5, 0.8),
    ],
)
def test_a_cut_makes_responders(endpoint, level, treated, control):
    found = shares(endpoint, hierarchy=[{"endpoint": endpoint["name"], **level}])
    assert found == pytest.approx((treated * (1 - control), control * (1 - treated)), abs=3e-4)


def test_an_inclusive_threshold_of_two_categories_is_a_strict_one_of_one():
    scale = ordinal([0.2, 0.3, 0.3, 0.2], 2)
    inclusive = shares(scale, hierarchy=[{"endpoint": "Scale", "threshold": 2, "inclusive": True}], tuning=QUICK)
    assert inclusive == shares(scale | {"threshold": 1}, tuning=QUICK)


def test_an_endpoint_on_no_level_still_ends_follow_up():
    other = death(1, 0.4, terminal=True, name="Other death")
    found = shares(death(0.6), other, hierarchy=[{"endpoint": "Death"}])
    assert found == time_shares(lambda t: -0.6 * np.log(0.7), lambda t: -np.log(0.7), 1, lambda t: 0.36**t)


def test_falling_thresholds_on_one_endpoint_share_out_its_wins():
    levels = [{"endpoint": "Score", "threshold": threshold} for threshold in (2, 1, 0)]
    found = calculate(normal(0.5), hierarchy=levels, **ROUGH).alternative.levels
    density = stats.norm(0.5, 2**0.5).pdf
    expected = [integrate.quad(density, *between)[0] for between in ((2, np.inf), (1, 2), (0, 1))]
    assert [level.win for level in found] == pytest.approx(expected, abs=3e-4)
