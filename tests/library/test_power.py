"""Sizes and powers against closed forms and published figures."""

import itertools
import json
import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import norm

import forss
from forss.design import MEASURES, TESTS
from tests.support.designs import CASES, HEART_FID, QUICK, binary, calculate, codes, death, gaussian, normal

TWO_BINARY = CASES["kinds/two_binary_null_variance"].design


@pytest.mark.parametrize(("ratio", "sides"), list(itertools.product([0.5, 1, 3], [1, 2])))
def test_one_binary_endpoints_net_benefit_is_a_difference_of_proportions(ratio, sides):
    p, q, m = 0.45, 0.3, 120
    trial = {"n_treatment": m, "measure": "net_benefit", "control_ratio": ratio, "sides": sides}
    tests, n = calculate(binary(q, p), trial=trial).tests, m * ratio
    spread, pooled = math.sqrt(p * (1 - p) / m + q * (1 - q) / n), (p + ratio * q) / (1 + ratio)
    boundaries = {
        "wald": spread,
        "null_variance": math.sqrt(q * (1 - q) * (1 / m + 1 / n)),
        "finkelstein_schoenfeld": math.sqrt(pooled * (1 - pooled) * (1 / m + 1 / n)),
    }
    for test, boundary in boundaries.items():
        critical = norm.isf(0.05 / sides) * boundary
        expected = norm.cdf((p - q - critical) / spread) + (sides == 2) * norm.cdf((q - p - critical) / spread)
        assert tests[test].power == pytest.approx(expected, abs=5e-4)


def test_one_binary_endpoints_win_ratio_is_an_odds_ratio():
    trial = {"power": 0.9, "test": "wald", "sides": 1, "alpha": 0.025, "variance": "large_sample"}
    found = calculate(binary(0.3, 0.45), trial=trial).headline
    odds_ratio, woolf = (0.45 / 0.55) / (0.3 / 0.7), 1 / (0.45 * 0.55) + 1 / (0.3 * 0.7)
    assert found.value == pytest.approx(odds_ratio, rel=5e-4)
    size = (norm.ppf(0.975) + norm.ppf(0.9)) ** 2 * woolf / math.log(odds_ratio) ** 2
    assert found.n_treatment_unrounded == pytest.approx(size, rel=2e-3)


@pytest.mark.parametrize("variance", ["finite_sample", "large_sample"])
def test_the_null_variance_of_a_continuous_endpoint_is_mann_and_whitneys(variance):
    trial = {"n_treatment": 8, "control_ratio": 1.5, "measure": "door", "variance": variance}
    found = calculate(normal(1), trial=trial).headline
    sd = math.sqrt((8 + 12 + (variance == "finite_sample")) / (12 * 8 * 12))
    assert found.smallest_significant == pytest.approx(0.5 + norm.ppf(0.975) * sd, abs=1e-5)
    assert found.value == pytest.approx(norm.cdf(1 / math.sqrt(2)), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_the_size_is_the_smallest_that_reaches_the_target(seed):
    rng = np.random.default_rng(seed)
    ratio, target = float(rng.choice([0.1, 1 / 3, 0.5, 1, 1.1, 2.5])), float(rng.uniform(0.5, 0.99))
    trial = {"power": target, "control_ratio": ratio, "sides": int(rng.integers(1, 3)), "test": TESTS[seed % 3]}
    result = calculate(death(0.7), normal(rng.uniform(0.1, 0.6)), trial=trial, tuning=QUICK)
    for measure, found in result.measures.items():
        size = found.n_treatment
        assert result.power_at(size - 1, measure=measure) < target <= result.power_at(size, measure=measure)
        assert found.n_control == math.ceil(round(ratio * size, 9))


def test_near_integers_are_snapped():
    assert math.ceil(1.1 * 100) == 111
    assert (
        calculate(normal(0.3), trial={"n_treatment": 100, "control_ratio": 1.1}, tuning=QUICK).planned.n_control == 110
    )


def test_power_at_another_size_and_level_is_what_a_new_run_gives():
    first = calculate(base=HEART_FID, tuning=QUICK)
    again = calculate(base=HEART_FID, tuning=QUICK, trial={"n_treatment": 900, "alpha": 0.01})
    stored = forss.Result.model_validate_json(first.model_dump_json())
    assert stored.power_at(900, alpha=0.01) == pytest.approx(again.headline.power)


@pytest.mark.parametrize(("correlation", "null_variance", "wald"), [(0, 0.851, 0.824), (0.8, 0.675, 0.636)])
def test_the_gap_between_two_tests_is_reported(correlation, null_variance, wald):
    result = calculate(base=TWO_BINARY, dependence=gaussian(correlation=correlation))
    assert result.tests["null_variance"].power == pytest.approx(null_variance, abs=0.002)
    assert result.tests["wald"].power == pytest.approx(wald, abs=0.002)
    assert "other_test_falls_short" in codes(result)


def test_tests_that_agree_give_no_warning():
    assert not {"other_test_falls_short", "wald_test_needs_fewer"} & set(codes(calculate(base=HEART_FID)))


def test_finkelstein_schoenfeld_is_one_test_for_all_measures():
    result = calculate(base=TWO_BINARY, trial={"power": 0.8, "test": "finkelstein_schoenfeld"})
    assert len({found.n_treatment for found in result.measures.values()}) == 1


def test_barnharts_formula_is_the_ties_only_one_under_independence():
    dependent, independent = (calculate(base=CASES[f"paper/s4_rho_{rho}"].design) for rho in ("0.8", "0.0"))
    for measure, expected in independent.approximations["ties_only"].items():
        assert dependent.approximations["independence_ties_only"][measure].power == pytest.approx(
            expected.power, abs=1e-3
        )
        assert dependent.approximations["ties_only"][measure].power < expected.power - 0.05


def test_yu_ganju_gives_what_wrestimates_prints():
    size = forss.yu_ganju(1.25, 0.1, power=0.9)
    assert size.n_treatment + size.n_control == 1376


def test_yu_ganju_with_unequal_arms_is_their_closed_form():
    total = 4 * 1.3 / (3 * (2 / 3) * (1 / 3) * 0.7) * (norm.ppf(0.975) + norm.ppf(0.8)) ** 2 / math.log(1.5) ** 2
    size = forss.yu_ganju(1.5, 0.3, power=0.8, alpha=0.025, sides=1, control_ratio=0.5)
    assert size.n_treatment == pytest.approx(total * 2 / 3, abs=1.5)


@pytest.mark.parametrize(("win_ratio", "ties", "field"), [(1, 0.1, "win_ratio"), (1.2, 1, "tie_probability")])
def test_yu_ganju_refuses_what_has_no_size(win_ratio, ties, field):
    with pytest.raises(ValidationError) as refusal:
        forss.yu_ganju(win_ratio, ties, power=0.9)
    assert forss.problems_in(refusal.value)[0].field == field


UNEQUAL_SPREAD = normal(0) | {"effect": None, "treatment": {"mean": 0, "sd": 2}}


@pytest.mark.parametrize(
    ("endpoint", "sides", "warning", "sized"),
    [
        (normal(0), 2, "There is no effect: both arms", ()),
        (UNEQUAL_SPREAD, 2, "no effect that can be told from zero", ()),
        (normal(0.001), 2, "The effect is too small", ()),
        (normal(-0.3), 2, "favour control", MEASURES),
        (normal(-0.3), 1, "one-sided test of benefit has no size", ()),
        (normal(0.1, threshold=100), 2, "Every pair ties", ()),
        (binary(0, 0), 2, "Every pair ties", ()),
        (binary(0.5, 1), 2, "There are no losses", ("net_benefit", "win_odds", "door")),
        (binary(0, 1), 2, "There are no losses", ("net_benefit", "door")),
    ],
)
@pytest.mark.parametrize("trial", [{"power": 0.8}, {"power": 0.8, "n_treatment": 60}])
def test_a_degenerate_design_is_prompt_explained_and_strict_json(endpoint, sides, warning, sized, trial):
    result = calculate(endpoint, trial=trial | {"sides": sides}, simulation={"trials": 50, "find_size": False})
    assert warning in result.warnings[0]
    assert tuple(measure for measure, found in result.measures.items() if found.n_treatment) == sized
    assert result.status == "converged"
    assert result.replicates < 100
    json.dumps(result.model_dump(), allow_nan=False)


def test_with_no_effect_two_sided_power_is_alpha():
    assert calculate(normal(0), trial={"n_treatment": 200}).headline.power == pytest.approx(0.05, abs=1e-4)
