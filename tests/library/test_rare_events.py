"""Events too rare for a plain super sample to hold many, against closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.library import oracle
from tests.support.designs import binary, calculate, count, death, gaussian, normal

WALD = {"power": 0.8, "test": "wald"}


def size_for(control, treated):
    """For values of which fewer is better, with these probabilities."""
    values = np.arange(len(control))
    fewer = np.sign(values - values[:, None])
    return oracle.win_ratio_size(*oracle.exact_plug_ins(fewer, np.array(treated), np.array(control)))


@pytest.mark.parametrize(("control", "treated"), [(2e-4, 1e-4), (1e-3, 9e-4), (1e-5, 1e-6), (0.03, 0.028)])
@pytest.mark.parametrize("kind", ["binary", "common binary", "timed", "counted"])
def test_a_rare_event_gets_its_size(kind, control, treated):
    ratio, arms = np.log1p(-treated) / np.log1p(-control), [[1 - risk, risk] for risk in (control, treated)]
    endpoint = {
        "binary": binary(control, treated, "lower"),
        "common binary": binary(1 - control, 1 - treated),
        "timed": death(ratio, control),
        "counted": count(-np.log1p(-control), ratio),
    }[kind]
    result = calculate(endpoint, trial=WALD)
    # Times and counts also decide the few pairs in which both have an event.
    tolerance = 0.006 + (0 if "binary" in kind else control)
    assert result.headline.n_treatment_unrounded == pytest.approx(size_for(*arms), rel=tolerance)
    assert result.status == "converged"
    assert result.alternative.loss == pytest.approx(treated * (1 - control), rel=tolerance)


def assert_two_rare_events(both, dependence):
    def kinds(first, second):
        together = both(first, second)
        return [1 - first - second + together, second - together, first - together, together]

    endpoints = binary(2e-4, 1.5e-4, "lower"), binary(4e-4, 2e-4, "lower")
    result = calculate(*endpoints, dependence=dependence, trial=WALD, tuning={"super_sample_size": 4096})
    expected = size_for(kinds(2e-4, 4e-4), kinds(1.5e-4, 2e-4))
    assert result.headline.n_treatment_unrounded == pytest.approx(expected, rel=0.008)


@pytest.mark.parametrize("rho", [0, 0.8, -0.4])
def test_two_rare_events_keep_their_correlation(rho):
    def both(*risks):
        first, second = stats.norm.ppf(risks)
        given = stats.norm(second, np.sqrt(1 - rho**2))
        return integrate.quad(lambda z: stats.norm.pdf(z) * given.sf(rho * z), -10, first)[0]

    assert_two_rare_events(both, gaussian(correlation=rho))


def test_a_rare_effect_above_a_common_endpoint_with_none():
    result = calculate(binary(0.004, 0.002, "lower"), normal(0), trial=WALD | {"measure": "net_benefit"})
    assert result.headline.value == pytest.approx(0.002, rel=0.01)
    variance = 2 / 3  # Of a difference of two arms' mean ranks, on the scale from −1 to 1.
    expected = (stats.norm.ppf(0.975) + stats.norm.ppf(0.8)) ** 2 * variance / 0.002**2
    assert result.headline.n_treatment_unrounded == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize("family", ["clayton", "gumbel", "frank"])
def test_rare_events_under_a_one_parameter_copula(family, rotated):
    def both(*risks):
        if not rotated:
            return oracle.archimedean_cdf(family, 0.5, np.array(risks))
        return sum(risks) - 1 + oracle.archimedean_cdf(family, 0.5, 1 - np.array(risks))

    assert_two_rare_events(both, {"copula": family, "kendall_tau": 0.5, "rotated": rotated})
