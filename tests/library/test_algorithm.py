"""Algorithm 1: its estimators, its stopping rule, its errors and its independence of threads."""

import threading

import numpy as np
import pytest
from scipy.stats import norm

import forss
from forss._runtime.budget import Budget
from forss.estimation.algorithm import estimate
from forss.sampling.calendar import observe
from forss.sampling.copulas import copula_of
from forss.sampling.points import Stream
from forss.sampling.population import Population
from tests.library import oracle
from tests.support.designs import (
    CASES,
    HEART_FID,
    QUICK,
    binary,
    calculate,
    codes,
    design,
    normal,
    ordinal,
    usual,
    without_timings,
)

ALONE = Budget(threads=1)
ENDLESS = {"min_replicates": 100_000, "max_replicates": 100_000}


@pytest.mark.parametrize("name", ["paper/heart_fid_direct", "kinds/lower_is_better", "hierarchy/then_first_event"])
def test_the_random_sampler_gives_the_mean_of_the_papers_all_pairs_replicates(name):
    tuning = {"sampler": "random", "super_sample_size": 64, "min_replicates": 5, "max_replicates": 5, "seed": 3}
    plan = design(base=CASES[name].design, tuning=tuning, dropout=None)
    patients = Population(plan, copula_of(plan)).trials(3, range(5), 64, 64, stream=Stream.SUPER_SAMPLES)
    outcomes = [oracle.decisions(plan.levels, observe(plan, patients), index).sum(0) for index in range(5)]
    result = forss.calculate(plan)
    for found, rows in ((result.alternative, slice(0, 64)), (result.null, slice(128, 192))):
        wins, losses, xis = zip(*(oracle.plug_ins(outcome[rows, 64:128]) for outcome in outcomes), strict=True)
        assert (found.win, found.loss) == pytest.approx((np.mean(wins), np.mean(losses)))
        assert found.se.win == pytest.approx(np.std(wins, ddof=1) / 5**0.5)
        for key, value in found.xi:
            assert value == pytest.approx(np.mean([xi[key] for xi in xis]))
            assert getattr(found.se, key) == pytest.approx(np.std([xi[key] for xi in xis], ddof=1) / 5**0.5, abs=1e-12)


def test_the_papers_defaults_apply_to_the_random_sampler():
    tuning = calculate(binary(0.3, 0.4), tuning={"sampler": "random"}).tuning
    assert (tuning.super_sample_size, tuning.min_replicates, tuning.max_replicates) == (2000, 100, 3000)
    assert (tuning.tau_tolerance, tuning.xi_tolerance, tuning.size_tolerance) == (0.0005, 0.0001, None)


@pytest.mark.parametrize("binding", [{"tau_tolerance": 0.002}, {"xi_tolerance": 0.0005}, {"size_tolerance": 0.02}])
def test_it_stops_at_the_first_replicate_that_meets_every_tolerance(binding):
    loose = {"sampler": "random", "super_sample_size": 500, "min_replicates": 10, "tau_tolerance": 0.5}
    tuning = loose | {"xi_tolerance": 0.5} | binding
    result = calculate(normal(0.3, threshold=0.5), tuning=tuning)
    one_fewer = calculate(normal(0.3, threshold=0.5), tuning=tuning | {"max_replicates": result.replicates - 1})
    assert (result.status, one_fewer.status) == ("converged", "max_replicates")
    assert "not_converged" in codes(one_fewer)

    def errors(point):
        size = point.n_treatment_se / result.headline.n_treatment_unrounded
        return {"tau_tolerance": point.max_se_tau, "xi_tolerance": point.max_se_xi, "size_tolerance": size}

    [(name, tolerance)] = binding.items()
    assert errors(result.convergence[-1])[name] <= tolerance < errors(one_fewer.convergence[-1])[name] * 1.01


def test_it_never_stops_before_the_least_number_of_replicates():
    assert calculate(normal(0.3), tuning={"min_replicates": 37, "super_sample_size": 1024}).replicates == 37


@pytest.mark.slow
def test_progress_gets_the_history_which_ends_at_the_result():
    seen = []
    result = forss.calculate(design(base=HEART_FID, tuning={"sampler": "random"}), seen.append)
    counts = [point.replicates for point in seen]
    assert seen == result.convergence
    assert counts == sorted(set(counts))
    assert 20 < len(counts) < 200
    last = seen[-1]
    assert (last.replicates, last.n_treatment, last.fraction_done) == (
        result.replicates,
        result.headline.n_treatment,
        1,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "sampler"), [("strata/mantel_haenszel", "sobol"), ("follow_up/recurrent_and_missing", "random")]
)
def test_the_answer_does_not_depend_on_the_threads(name, sampler):
    tuning = {"sampler": sampler, "super_sample_size": 1024, "min_replicates": 20, "max_replicates": 40}
    scenarios = [{"label": "Clayton", "dependence": {"copula": "clayton", "kendall_tau": 0.3}}]
    simulation = {"trials": 200, "find_size": False}
    plan = design(base=CASES[name].design, tuning=tuning, scenarios=scenarios, simulation=simulation)
    alone, together = (without_timings(forss.calculate(plan, threads=threads)) for threads in (1, 5))
    assert together == alone


def test_another_seed_gives_other_samples():
    first, second = (calculate(base=HEART_FID, tuning=QUICK | {"seed": seed}) for seed in (1, 2))
    assert first.alternative.win != second.alternative.win


def estimated(plan, seed):
    return estimate(Population(plan, copula_of(plan)), plan.tuning.resolved().model_copy(update={"seed": seed}), ALONE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "tuning",
    [
        {"sampler": "sobol", "super_sample_size": 1024, "min_replicates": 16, "max_replicates": 16},
        {"sampler": "random", "super_sample_size": 500, "min_replicates": 60, "max_replicates": 60},
    ],
    ids=["sobol", "random"],
)
def test_two_standard_errors_cover_the_truth_about_19_times_in_20(tuning):
    case = CASES["paper/heart_fid_independent"]
    shares, expected = case.expected["alternative"], case.expected["measures"]["win_ratio"]
    plan, truths = design(base=case.design, tuning=tuning), (expected["n_treatment_unrounded"], expected["power"])
    scores = []
    for characteristics in (estimated(plan, seed).characteristics for seed in range(120)):
        found = (
            characteristics.leading_size()[1:],
            characteristics.power(plan.trial.n_treatment),
            characteristics.value("win_ratio"),
        )
        pairs = zip(found, (*truths, shares["win"] / shares["loss"]), strict=True)
        scores.append([(value - truth) / error for (value, error), truth in pairs])
    assert np.all(np.mean(np.abs(scores) < norm.ppf(0.975), axis=0) > 0.88)
    assert np.std(scores, axis=0) == pytest.approx([1, 1, 1], abs=0.25)


@pytest.mark.slow
def test_tau_and_xi_scatter_about_their_exact_values_as_their_errors_say():
    first, second = (([0.5, 0.3, 0.2], [0.45, 0.3, 0.25]), ([0.4, 0.3, 0.3], [0.3, 0.3, 0.4]))
    scales = (ordinal(own, 1, effect=None, treatment={"probabilities": other}) for own, other in (first, second))
    plan, kinds = design(*scales, tuning={"super_sample_size": 8192}), np.arange(9)
    control, treated = (np.outer(*arms).ravel() for arms in zip(first, second, strict=True))
    win, loss, xi = oracle.exact_plug_ins(np.sign(kinds[:, None] - kinds), treated, control)
    scores = []
    for seed in range(50):
        found = estimated(plan, seed).characteristics.estimate.hypothesis("alternative", ["", ""])
        scores.append([(found.win - win) / found.se.win, (found.loss - loss) / found.se.loss])
        scores[-1] += [(value - xi[key]) / getattr(found.se, key) for key, value in found.xi]
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx(np.ones(11), abs=0.35)


def test_levels_add_up_and_match_the_papers_decomposition():
    alternative = calculate(base=CASES["paper/s1_rho_0.8"].design).alternative
    first, second = alternative.levels
    assert (first.win, first.loss, first.tie) == pytest.approx((0.3103, 0.2624, 0.4273), abs=0.0005)
    assert tuple(dict(second.conditional).values()) == pytest.approx((0.4695, 0.2155, 0.3151), abs=0.001)
    assert (first.win + second.win, second.tie) == pytest.approx((alternative.win, alternative.tie))


def test_a_spent_time_budget_returns_what_there_is():
    result = forss.calculate(design(base=HEART_FID, tuning=ENDLESS), time_budget=0)
    assert (result.status, result.replicates) == ("time_budget", 2)
    assert result.headline.n_treatment == pytest.approx(1239, rel=0.05)
    assert "not_converged" in codes(result)


def test_cancelling_stops_the_calculation():
    cancel = threading.Event()
    with pytest.raises(forss.Cancelled):
        forss.calculate(design(base=HEART_FID, tuning=ENDLESS), lambda point: cancel.set(), cancel=cancel)


def test_a_sobol_sample_is_raised_to_a_power_of_two():
    result = calculate(normal(0.3), tuning={"super_sample_size": 2000})
    assert result.tuning.super_sample_size == 2048
    assert any("raised to 2,048" in finding.message for finding in result.findings)


def test_the_stated_limits_run():
    twenty = calculate(*[binary(0.05, 0.06)] * 19, normal(0.2), tuning=QUICK)
    assert len(twenty.alternative.levels) == 20
    large = calculate(normal(0.3, threshold=1), normal(0.1), tuning={"super_sample_size": 65_536, "max_replicates": 2})
    assert large.alternative.levels[0].win == pytest.approx(norm.sf(0.7 / 2**0.5), abs=1e-5)


@pytest.mark.parametrize("interim", [None, {"at_times": [2]}])
def test_an_estimate_for_the_headline_alone_has_the_same_size_and_no_other_test(interim):
    own = design(
        base=usual(covariates=[{"name": "Risk", "correlation": {"Death": -0.4}}], tuning=QUICK),
        interim=interim,
        accrual={"duration": 2, "minimum_follow_up": 1},
    )
    full, lean = (
        estimate(Population(own, copula_of(own)), own.tuning.resolved(), Budget(1), headline_only=only).characteristics
        for only in (False, True)
    )
    assert lean.size() == pytest.approx(full.size())
    assert lean.size(test="null_variance") is lean.size(test="finkelstein_schoenfeld") is None
