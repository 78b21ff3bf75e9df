"""Copulas, the concordances that they imply, and calibration to given concordances."""

import numpy as np
import pytest
from scipy import stats

import forss
from forss.sampling.copulas import copula_of
from forss.sampling.points import RandomPoints, SobolPoints, Stream
from tests.library import oracle
from tests.support.designs import (
    CASES,
    HEART_FID,
    QUICK,
    binary,
    calculate,
    codes,
    count,
    death,
    design,
    gaussian,
    normal,
    ordinal,
)

HEART_FID_TARGETS = [[1, -0.22, 0.52], [-0.22, 1, -0.1], [0.52, -0.1, 1]]
WAYS_TO_DRAW = [("clayton", False), ("gumbel", False), ("gumbel", True), ("frank", False)]
IMPOSSIBLE = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]


def uniforms(dependence, sampler="sobol", better="higher", in_turn=False):
    plan = design(normal(0), normal(0), normal(0, better=better), dependence=dependence)
    points = RandomPoints(1, Stream.TRIALS, [0], 32_768)
    if sampler == "sobol":
        points = SobolPoints(1, Stream.TRIALS, [0], nets=1, net_size=32_768, panel_size=32_768, panels=range(1))
    copula = copula_of(plan).reordered([0, 1, 2])[0] if in_turn else copula_of(plan)
    return stats.norm.cdf(copula.scores(points)[0]).T


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize("tau", [0.05, 0.4, 0.8])
@pytest.mark.parametrize(("family", "in_turn"), WAYS_TO_DRAW)
def test_a_one_parameter_family_has_its_distribution_function(family, in_turn, tau, rotated):
    drawn = uniforms({"copula": family, "kendall_tau": tau, "rotated": rotated}, better="lower", in_turn=in_turn)
    drawn[:, 2] = 1 - drawn[:, 2]
    drawn = 1 - drawn if rotated else drawn
    for corner in np.array([[0.1, 0.2, 0.15], [0.5, 0.6, 0.4], [0.9, 0.8, 0.95], [0.3, 1, 1]]):
        expected = oracle.archimedean_cdf(family, tau, corner)
        assert np.mean(np.all(drawn <= corner, axis=1)) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("tau", [1e-6, 0.999])
@pytest.mark.parametrize(("family", "in_turn"), WAYS_TO_DRAW)
def test_extreme_parameters_keep_uniform_margins(family, in_turn, tau):
    drawn = uniforms({"copula": family, "kendall_tau": tau}, in_turn=in_turn)
    assert stats.kendalltau(drawn[:, 0], drawn[:, 2]).statistic == pytest.approx(tau, abs=0.002)
    assert max(stats.kstest(column, "uniform").statistic for column in drawn.T) < 0.005


@pytest.mark.parametrize("freedom", [1, 2.5, 30])
def test_student_t_matches_scipys_sampler(freedom):
    correlation = [[1, 0.6, -0.3], [0.6, 1, 0], [-0.3, 0, 1]]
    copula = {"copula": "student_t", "correlation": correlation, "degrees_of_freedom": freedom}
    by_tolerance = {0.002: uniforms(copula, "sobol"), 0.01: uniforms(copula, "random")}
    reference = stats.multivariate_t(shape=correlation, df=freedom).rvs(1_000_000, random_state=1)
    for corner in ([0.1, 0.1, 1], [0.5, 0.7, 0.4], [1, 0.1, 0.1]):
        expected = np.mean(np.all(reference <= stats.t.ppf(corner, freedom), axis=1))
        for tolerance, drawn in by_tolerance.items():
            assert np.mean(np.all(drawn <= corner, axis=1)) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("correlation", [-1, -0.6, 0, 0.3, 1])
def test_a_gaussian_copula_implies_the_arcsine_law(correlation):
    result = calculate(normal(0.2), normal(0.2), dependence=gaussian(correlation=correlation), tuning=QUICK)
    implied = result.dependence.implied_concordance
    assert implied.control[0][1] == pytest.approx(2 / np.pi * np.arcsin(correlation), abs=0.001)


def test_pooling_the_arms_changes_the_concordance():
    implied = calculate(base=CASES["paper/s3_rho_0.8"].design).dependence.implied_concordance
    assert (implied.treatment[0][1], implied.pooled[0][1]) == pytest.approx((0.742, 0.724), abs=0.002)


@pytest.mark.slow
def test_a_joint_sampler_stands_in_for_the_copula():
    case = CASES["paper/s4_rho_0.8"]

    def sampler(rng, patients):
        return stats.norm.cdf(rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], patients))

    result = forss.calculate(design(base=case.design, dependence={"copula": "independence"}), joint_sampler=sampler)
    assert result.dependence.copula == "custom"
    assert result.headline.power == pytest.approx(0.6943, abs=4 * result.headline.power_se)
    assert result.dependence.implied_concordance.treatment[0][1] == pytest.approx(0.533, abs=0.004)


@pytest.mark.slow
def test_a_joint_sampler_works_with_strata_looks_and_simulation():
    asked = {
        "strata": [{"label": "Mild", "share": 0.5}, {"label": "Severe", "share": 0.5}],
        "accrual": {"duration": 1, "minimum_follow_up": 1},
        "interim": {"at_times": [1.2]},
        "simulation": {"trials": 100, "find_size": False},
        "tuning": {"sampler": "random", "max_replicates": 40},
    }
    plan = design(death(0.6), normal(0.4), **asked)
    own = forss.calculate(plan, joint_sampler=lambda rng, patients: rng.random((patients, 2))).headline
    assert own.n_treatment == pytest.approx(forss.calculate(plan).headline.n_treatment, abs=6 * own.n_treatment_se)


@pytest.mark.parametrize(
    ("sampler", "complaint"),
    [
        (lambda rng, patients: rng.random((patients, 3)), "shape"),
        (lambda rng, patients: rng.normal(size=(patients, 2)), "between 0 and 1"),
        (lambda rng, patients: rng.beta(5, 1, (patients, 2)), "uniform margins"),
    ],
)
def test_a_wrong_joint_sampler_is_refused(sampler, complaint):
    with pytest.raises(ValueError, match=complaint):
        forss.calculate(design(death(0.7), normal(0.2)), joint_sampler=sampler)


def test_the_nearest_correlation_matrix_is_highams_example():
    nearest = forss.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    assert [nearest[0][1], nearest[0][2]] == pytest.approx([0.7607, 0.1573], abs=0.002)


@pytest.mark.parametrize("seed", range(10))
def test_the_nearest_correlation_matrix_is_accepted(seed):
    upper = np.triu(np.random.default_rng(seed).uniform(-1, 1, (8, 8)), 1)
    nearest = forss.nearest_correlation(upper + upper.T + np.eye(8))
    assert design(*[normal(0.1)] * 8, dependence=gaussian(correlation=nearest)).dependence.correlation == nearest


@pytest.mark.slow
def test_heart_fid_calibrates_to_the_reference_correlations():
    found = calculate(base=HEART_FID, dependence=gaussian(concordance=HEART_FID_TARGETS), tuning=QUICK).dependence
    assert np.array(found.correlation)[np.triu_indices(3, 1)] == pytest.approx([-0.305, 0.496, -0.169], abs=0.002)
    assert found.calibration_error == np.abs(np.subtract(found.implied_concordance.pooled, HEART_FID_TARGETS)).max()
    assert found.calibration_error < 0.001


@pytest.mark.parametrize(
    ("dependence", "latent"),
    [
        (gaussian(correlation=0.4), "correlation"),
        ({"copula": "student_t", "correlation": 0.4, "degrees_of_freedom": 3}, "correlation"),
        ({"copula": "gumbel", "kendall_tau": 0.4, "rotated": True}, "kendall_tau"),
    ],
)
@pytest.mark.slow
def test_calibration_recovers_the_parameters_behind_implied_concordances(dependence, latent):
    visits = ordinal([0.2, 0.3, 0.5], 1.3, missing=0.1), binary(0.4, 0.5)
    endpoints = death(0.8, terminal=True), count(1.5, 0.8), *(visit | {"assessed_at": 0.3} for visit in visits)
    shared = {
        "tuning": QUICK,
        "dropout": {"control": 0.1, "treatment": 0.2},
        "trial": {"power": 0.8, "control_ratio": 2},
    }
    targets = forss.describe_dependence(design(*endpoints, dependence=dependence, **shared)).implied_concordance.pooled
    found = calculate(*endpoints, dependence=dependence | {latent: None, "concordance": targets}, **shared).dependence
    recovered = found.kendall_tau or np.array(found.correlation)[np.triu_indices(4, 1)]
    assert recovered == pytest.approx(0.4, abs=0.025)


def test_a_target_out_of_reach_names_the_pair_and_its_range():
    plan = design(binary(0.1, 0.1), normal(0), dependence=gaussian(concordance=0.6))
    for entry_point in (forss.check, forss.calculate):
        with pytest.raises(forss.DesignError) as refusal:
            entry_point(plan)
        [problem] = refusal.value.problems
        reach = np.sqrt(2 * 0.1 * 0.9)
        assert (problem.parameters["lowest"], problem.parameters["highest"]) == pytest.approx(
            (-reach, reach), abs=0.002
        )
        assert (problem.field, problem.code, problem.parameters["pair"]) == (
            "dependence.concordance",
            "out_of_reach",
            (0, 1),
        )


@pytest.mark.slow
def test_targets_that_conflict_get_the_best_valid_matrix_and_a_warning():
    result = calculate(*[normal(0.1, threshold=1)] * 3, dependence=gaussian(concordance=IMPOSSIBLE), tuning=QUICK)
    assert np.linalg.eigvalsh(result.dependence.correlation)[0] > -1e-9
    assert result.dependence.calibration_error == pytest.approx(0.9 - 1 / 3, abs=0.02)
    assert "calibration_gap" in codes(result)


@pytest.mark.slow
def test_a_one_parameter_family_says_how_far_off_it_is():
    targets = [[1, 0.2, 0.4], [0.2, 1, 0.6], [0.4, 0.6, 1]]
    result = calculate(*[normal(0.01)] * 3, dependence={"copula": "frank", "concordance": targets}, tuning=QUICK)
    assert (result.dependence.kendall_tau, result.dependence.calibration_error) == pytest.approx((0.4, 0.2), abs=0.003)
    assert "calibration_gap" in codes(result)
