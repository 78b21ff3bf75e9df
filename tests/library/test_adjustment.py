"""Covariates and the small-sample test in the formula, against closed forms and simulated trials."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

import forss
from forss.design.covariates import QUARTER_GAP, chance_by_quarter
from forss.findings import small_sample_matters
from tests.support.designs import QUICK, ROUGH, binary, calculate, codes, count, death, design, gaussian, normal

WALD = {"power": 0.9, "test": "wald"}
ONE_SIDED = WALD | {"sides": 1, "alpha": 0.025}
ACCRUAL = {"duration": 2, "minimum_follow_up": 1}
STRATA = [
    {"label": "Low", "share": 0.7},
    {"label": "High", "share": 0.3, "endpoints": {"Death": {"control": {"event_probability": 0.6}}}},
]


def covariates(*correlations):
    return [{"name": f"Baseline {index}", "correlation": each} for index, each in enumerate(correlations)]


def equal_strata(number):
    return [{"label": f"Site {index}", "share": 1 / number} for index in range(number)]


@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_a_normal_endpoint_loses_the_variance_that_its_ranks_share_with_the_covariates(sampler):
    trial, tuning = WALD | {"control_ratio": 0.5}, ROUGH | {"sampler": sampler, "max_replicates": 8}
    result = calculate(normal(0.05), covariates=covariates({"Score": 0.6}, {"Score": -0.4}), trial=trial, tuning=tuning)
    # A normal variable and its rank have the correlation √(3/π).
    removed, size = 3 / math.pi * 0.52, result.unadjusted.n_treatment_unrounded
    assert result.adjustment.variance_removed == pytest.approx(removed, abs=0.01)
    assert result.headline.n_treatment_unrounded / size == pytest.approx(1 - removed, abs=0.01)
    assert result.adjustment.half_as_strong.n_treatment_unrounded / size == pytest.approx(1 - removed / 4, abs=0.003)


@pytest.mark.parametrize("risk", [0.3, 0.01])
def test_a_binary_endpoint_loses_the_square_of_its_point_biserial_correlation(risk):
    trial = WALD | {"measure": "net_benefit"}
    result = calculate(binary(risk, 1.3 * risk), covariates=covariates({"Response": 0.7}), trial=trial, tuning=ROUGH)
    risks = np.array([risk, 1.3 * risk])
    removed = (0.7 * stats.norm.pdf(stats.norm.ppf(risks)).mean()) ** 2 / (risks * (1 - risks)).mean()
    assert result.adjustment.variance_removed == pytest.approx(removed, rel=0.01)


@pytest.mark.parametrize("interim", [None, {"at_times": [1.5]}])
def test_the_other_sizes_are_those_of_designs_with_no_covariates_and_with_weaker_ones(interim):
    def result(*correlations):
        shared = {"trial": ONE_SIDED | {"small_sample": True}, "accrual": ACCRUAL, "strata": STRATA, "tuning": QUICK}
        return calculate(death(0.7), count(1, 0.8), covariates=covariates(*correlations), interim=interim, **shared)

    full, half, none = result({"Death": -0.6, "Admissions": 0.4}), result({"Death": -0.3, "Admissions": 0.2}), result()
    assert full.unadjusted.n_treatment_unrounded == pytest.approx(none.headline.n_treatment_unrounded)
    assert full.adjustment.half_as_strong.n_treatment_unrounded == pytest.approx(half.headline.n_treatment_unrounded)
    assert full.adjustment.patients_saved == 2 * (none.headline.n_treatment - full.headline.n_treatment) > 0
    assert (full.headline.value, none.adjustment) == (none.headline.value, None)
    stored = forss.Result.model_validate_json(full.model_dump_json())
    assert stored.power_at(full.planned.n_treatment) == pytest.approx(full.headline.power)
    assert stored.size_for(0.9) == full.headline.n_treatment


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trial", "interim"),
    [
        ({"stratification": "pairs", "control_ratio": 2}, {"at_times": [1.2, 2], "efficacy": {"spending": "pocock"}}),
        ({"measure": "win_odds", "margin": 0.9}, {"at_patients": [0.5], "efficacy": {"z": [2.5]}}),
    ],
)
def test_simulated_trials_that_adjust_from_their_own_data_agree_with_the_formula(trial, interim):
    result = calculate(
        death(0.7, terminal=True),
        normal(0.25),
        covariates=covariates({"Death": -0.7, "Score": -0.3}, {"Score": 0.7}),
        dependence=gaussian(correlation=0.3),
        trial=ONE_SIDED | {"power": 0.7, "small_sample": True} | trial,
        interim=interim,
        accrual=ACCRUAL,
        strata=STRATA,
        tuning=ROUGH,
        simulation={"trials": 5000, "find_size": False},
    )
    rates = result.simulation.wald[result.trial.measure]
    assert result.unadjusted.power < 0.55
    assert rates.power == pytest.approx(rates.formula_power, abs=0.005 + 3 * rates.power_se)
    assert rates.type_1_error is None or rates.type_1_error == pytest.approx(0.025, abs=0.007)
    for found, expected in zip(result.simulation.looks, result.interim.looks, strict=True):
        assert found.stop_for_efficacy == pytest.approx(expected.stop_for_efficacy, abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "more"),
    [(125, {"strata": equal_strata(25)}), (12, {}), (50, {"covariates": covariates(*[{"Score": 0.2}] * 10)})],
)
def test_the_small_sample_test_keeps_a_level_that_the_plain_one_is_warned_of_losing(size, more):
    def simulated(small_sample):
        trial = {"n_treatment": size, "test": "wald", "measure": "net_benefit", "small_sample": small_sample}
        tuning = QUICK | {"min_replicates": 2, "max_replicates": 2}
        result = calculate(normal(0.3), trial=trial, tuning=tuning, simulation={"trials": 8000}, **more)
        is_warned = bool({"needs_small_sample", "wald_lenient_in_strata"} & set(codes(result)))
        return result.simulation.wald["net_benefit"].type_1_error, is_warned

    assert simulated(True) == (pytest.approx(0.05, abs=0.01), False)
    level, is_warned = simulated(False)
    assert level > 0.06
    assert is_warned


def test_small_samples_take_a_t_quantile_in_the_formula():
    trial = {"n_treatment": 30, "test": "wald", "measure": "net_benefit", "small_sample": True}
    result = calculate(binary(0.3, 0.6), trial=trial, strata=equal_strata(3), tuning=ROUGH, simulation={"trials": 10})
    sd, t = math.sqrt(0.45 / 30), stats.t.ppf(0.975, 27)
    assert result.headline.power == pytest.approx(stats.norm.cdf(0.3 / sd - t), abs=0.003)
    assert (result.headline.smallest_significant, result.headline.interval.width) == pytest.approx(
        (t * sd, 2 * t * sd), rel=0.003
    )


@pytest.mark.parametrize(
    ("measure", "size", "matters"), [("door", 20, True), ("door", 100, False), ("win_ratio", 20, False)]
)
def test_one_small_stratum_needs_the_small_sample_test_unless_the_win_ratio_is_strict_enough(measure, size, matters):
    assert small_sample_matters(design(normal(0.3), trial=WALD | {"measure": measure}), size) == matters


def test_what_a_correlation_does_between_quarters_is_what_draws_show():
    covariate, noise = np.random.default_rng(0).normal(size=(2, 400_000))
    score = -0.45 * covariate + math.sqrt(1 - 0.45**2) * noise
    top, bottom = score[covariate > 0.6745], score[covariate < -0.6745]
    risks = [np.mean(each < stats.norm.ppf(0.18)) for each in (top, bottom)]
    assert chance_by_quarter(-0.45, 0.18) == pytest.approx(risks, abs=0.004)
    assert pytest.approx(top.mean() - bottom.mean(), abs=0.01) == -0.45 * QUARTER_GAP


@pytest.mark.parametrize(
    ("changes", "field", "code"),
    [
        ({"trial": {"power": 0.9}}, "covariates", "needs_wald"),
        ({"dependence": {"copula": "frank", "kendall_tau": 0.2}}, "covariates", "needs_gaussian"),
        ({"covariates": covariates({"Scor": 0.2})}, "covariates[0].correlation.Scor", "unknown_endpoint"),
        ({"covariates": covariates({}) * 2}, "covariates[1].name", "repeated_name"),
        ({"covariates": covariates(*[{}] * 11)}, "covariates", "too_long"),
        (
            {"covariates": covariates({"Score": 0.8}, {"Score": -0.9})},
            "covariates[1].correlation",
            "impossible_correlation",
        ),
    ],
)
def test_bad_covariates_name_their_field(changes, field, code):
    with pytest.raises(ValidationError) as refusal:
        design(normal(0.3), death(0.8), **{"trial": WALD, "covariates": covariates({"Score": 0.5})} | changes)
    [problem] = forss.problems_in(refusal.value)
    assert (problem.field, problem.code) == (field, code)
    # 0.8² + 0.6² = 1
    assert code != "impossible_correlation" or problem.parameters["most"] == -0.6


@pytest.mark.slow
def test_what_only_the_calibration_or_the_sampler_shows_is_refused_too():
    shared = {"trial": WALD, "covariates": covariates({"Score": 0.6, "Death": -0.6}), "tuning": QUICK}
    for work in (forss.calculate, lambda asked: forss.check(asked, time_budget=None)):
        with pytest.raises(forss.DesignError) as refusal:
            work(design(normal(0.3), death(0.8), dependence=gaussian(concordance=0.5), **shared))
        assert [each.code for each in refusal.value.problems] == ["impossible_correlation"]
    own = design(normal(0.3), death(0.8), **shared | {"tuning": QUICK | {"sampler": "random"}})
    with pytest.raises(forss.DesignError) as refusal:
        forss.calculate(own, joint_sampler=lambda generator, size: generator.random((size, 2)))
    assert [each.code for each in refusal.value.problems] == ["needs_gaussian"]
