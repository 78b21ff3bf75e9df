"""Boundaries against rpact and against other integrators, with no endpoint in sight."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from forss.design import Interim, Trial
from forss.sequential.boundaries import Statistics, classical_bounds, efficacy_bounds, next_bound
from forss.sequential.conditional import PromisingZone, conditional_power
from forss.sequential.crossing import first_crossings, independent_increments, rough_crossings
from forss.sequential.spending import Spending

RPACT = json.loads((Path(__file__).parent / "rpact.json").read_text())["designs"]
CALENDAR = np.array([[1.0, 0.7426, 0.5775], [0.7426, 1.0, 0.8353], [0.5775, 0.8353, 1.0]])


def not_quite(correlation):
    """Enough of a change that the recursion for independent increments no longer applies."""
    changed = correlation.copy()
    changed[0, -1] = changed[-1, 0] = correlation[0, -1] + 1e-9
    return changed


@pytest.mark.parametrize("rpact", RPACT, ids=lambda rpact: json.dumps(rpact["interim"]))
def test_bounds_and_chances_of_stopping_are_rpacts(rpact):
    trial, interim = Trial(**rpact["trial"]), Interim(**rpact["interim"])
    times = np.array([*interim.at_patients, 1])
    efficacy, futility = map(
        np.array,
        classical_bounds(tuple(times), interim.alpha_spending(trial), trial.sides, interim.beta_spending(trial)),
    )
    assert efficacy == pytest.approx([z or math.inf for z in rpact["criticalValues"]], abs=5e-5)
    if interim.beta_spending(trial):
        assert futility[:-1] == pytest.approx(rpact["futilityBounds"], abs=5e-5)

    single = stats.norm.isf(trial.alpha / trial.sides) + stats.norm.ppf(0.9)
    means = single * np.sqrt(rpact["inflationFactor"] * times)
    lower = -efficacy if trial.sides == 2 else np.array([*(rpact["futilityBounds"] or futility[:-1]), -math.inf])
    for correlation in (independent_increments(times), not_quite(independent_increments(times))):
        below, above = Statistics.standard(correlation, means).stops(lower, efficacy)
        assert above + (trial.sides == 2) * below == pytest.approx(rpact["rejectionProbabilities"], abs=5e-4)
        if interim.futility:
            assert below[:-1] == pytest.approx(rpact["futilityProbabilities"], abs=5e-5)


@pytest.mark.parametrize("family", ["obrien_fleming", "pocock"])
@pytest.mark.parametrize("sides", [1, 2])
def test_the_two_integrators_agree_on_ten_interim_looks_however_far_out(family, sides):
    times = np.array([0.01, 0.012, 0.05, 0.1, 0.3, 0.5, 0.52, 0.7, 0.8, 0.95, 1])
    spent, correlation = Spending(family, None, 0.025).at_each(times), independent_increments(times)
    assert efficacy_bounds(not_quite(correlation), spent, sides) == pytest.approx(
        efficacy_bounds(correlation, spent, sides), abs=1e-3
    )


@pytest.mark.parametrize("bounds", [(2.0, 2.1), (7.0, 6.5), (22.0, 20.0)])
def test_a_far_tail_keeps_its_relative_accuracy(bounds):
    rho, (first, second) = 0.95, bounds

    def density(z):
        return stats.norm.pdf(z) * stats.norm.cdf((first - rho * z) / math.sqrt(1 - rho**2))

    exact, _ = integrate.quad(density, second, second + 8, epsabs=0, epsrel=1e-10)
    two = np.array([[1, rho], [rho, 1]])
    three = np.array([[1, rho, 0.5], [rho, 1, 0.6], [0.5, 0.6, 1]])
    for correlation, tolerance in ((two, 1e-6), (three, 1e-4)):
        upper = np.array([*bounds, math.inf])[: len(correlation)]
        _, above = first_crossings(correlation, np.full(len(upper), -math.inf), upper)
        assert above[1] == pytest.approx(exact, rel=tolerance, abs=0)


def test_any_correlation_agrees_with_scipys_multivariate_normal():
    lower, upper = np.array([-1.5, -0.5, -math.inf]), np.array([0.8, 0.3, -0.2])
    below, above = first_crossings(CALENDAR, lower, upper)
    normal = stats.multivariate_normal(cov=CALENDAR, seed=1)
    assert above[2] == pytest.approx(normal.cdf([0.8, 0.3, 9], lower_limit=[-1.5, -0.5, -0.2]), abs=5e-5)
    assert below[1] == pytest.approx(normal.cdf([0.8, -0.5, 9], lower_limit=[-1.5, -9, -9]), abs=5e-5)
    assert np.ravel(rough_crossings(CALENDAR, np.array([[lower, upper]]))) == pytest.approx(
        [below.sum(), above.sum()], abs=1e-3
    )


def test_looks_that_see_nothing_or_nothing_new_leave_the_level_at_alpha():
    correlation = np.array([[1, 0, 0, 0], [0, 1, 1, 0.7], [0, 1, 1, 0.7], [0, 0.7, 0.7, 1.0]])
    alpha = Spending("pocock", None, 0.025)
    bounds = efficacy_bounds(correlation, alpha.at_each(correlation[-1] ** 2), 1)
    (middle, last), _ = classical_bounds((0.7**2, 1), alpha, 1)
    assert bounds == pytest.approx([math.inf, middle, math.inf, last], abs=1e-4)


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("used", [[2.4, 2.6], [None, 3], [2.1, None]])
def test_the_bound_after_those_used_brings_scipys_level_up_to_what_is_asked(used, sides):
    bound, spent = next_bound(CALENDAR, used, 0.025, sides)
    upper = np.array([*(z or 9 for z in used), bound])
    inside = stats.multivariate_normal(cov=CALENDAR, seed=1).cdf(upper, lower_limit=-upper if sides == 2 else [-9] * 3)
    assert (1 - inside) / sides == pytest.approx(spent, abs=5e-5)
    assert spent == 0.025


def test_a_look_cannot_stop_while_given_bounds_are_ahead_of_the_spending():
    alpha = Spending("obrien_fleming", None, 0.025)
    (_, second, *later), _ = classical_bounds((0.2, 0.4, 0.8, 1), alpha, 1, None, (2.5,))
    assert second == math.inf
    times = np.array([0.2, 0.8, 1])
    _, above = first_crossings(independent_increments(times), np.full(3, -math.inf), np.array([2.5, *later]))
    assert above.cumsum()[1:] == pytest.approx([alpha.by(0.8), 0.025])
    assert next_bound(CALENDAR[:2, :2], [2.5], 0.001, 1) == pytest.approx((math.inf, stats.norm.sf(2.5)))


def test_a_promising_size_brings_conditional_power_up_to_the_zones_end():
    zone = PromisingZone(0.5, 1.96, 0.36, 0.8, 2)
    # Mehta and Pocock's equation 6, at half the patients.
    assert conditional_power(1.2, 0.5, 1.96) == pytest.approx(stats.norm.sf((1.96 * 2**0.5 - 1.2) - 1.2))
    assert conditional_power(1.2, 0.5, 1.96, drift=0) == pytest.approx(stats.norm.sf(1.96 * 2**0.5 - 1.2))
    assert [zone.factor(z) for z in (1.2, 1.21, 1.81)] == [1, 2, 1]
    second_stage = (zone.factor(1.6) - 0.5) / 0.5
    assert stats.norm.sf(1.96 * 2**0.5 - 1.6 - 1.6 * second_stage**0.5) == pytest.approx(0.8)
