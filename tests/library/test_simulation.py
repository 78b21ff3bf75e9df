"""Simulated trials against exact rejection rates, and the search for a size."""

import threading

import numpy as np
import pytest
from scipy import stats

import forss
from forss._runtime.budget import Budget, OutOfTime
from forss.design import Trial
from forss.pairwise.tally import tally
from forss.simulation.search import search_size
from tests.support.designs import HEART_FID, QUICK, binary, calculate, codes, count, death, design, normal

Z = stats.norm.ppf(0.975)


def two_by_two(m, n, p, q):
    """Every outcome of a trial with one binary endpoint, and its probability."""
    a, b = np.meshgrid(np.arange(m + 1), np.arange(n + 1), indexing="ij")
    return a / m, b / n, stats.binom.pmf(a, m, p) * stats.binom.pmf(b, n, q)


@pytest.mark.slow
@pytest.mark.parametrize("sides", [1, 2])
def test_rates_match_the_exact_ones_of_a_two_by_two_table(sides):
    m, n, trials = 20, 30, 40_000
    trial = {"n_treatment": m, "control_ratio": 1.5, "sides": sides, "alpha": 0.025 * sides}
    simulation = calculate(binary(0.1, 0.35), trial=trial, simulation={"trials": trials}).simulation
    assert (simulation.n_treatment, simulation.n_control, simulation.trials) == (m, n, trials)
    for rate, undefined, p in (("power", "undefined_alternative", 0.35), ("type_1_error", "undefined_null", 0.1)):
        treated, control, chance = two_by_two(m, n, p, 0.1)
        pooled = (m * treated + n * control) / (m + n)
        variances = {
            "null_variance": 0.09 * (1 / m + 1 / n),
            # With one binary endpoint, Finkelstein-Schoenfeld is the N − 1 chi-squared test.
            "finkelstein_schoenfeld": pooled * (1 - pooled) * (m + n) ** 2 / (m * n * (m + n - 1)),
        }
        for test, variance in variances.items():
            difference = np.abs(treated - control) if sides == 2 else treated - control
            exact = chance[difference > Z * np.sqrt(variance)].sum()
            found = simulation.rates(test, "net_benefit")
            assert getattr(found, rate) == pytest.approx(exact, abs=3.5 * getattr(found, f"{rate}_se"))
        no_ratio = chance[(treated * (1 - control) == 0) | (control * (1 - treated) == 0)].sum()
        assert getattr(simulation.null_variance["win_ratio"], undefined) / trials == pytest.approx(no_ratio, abs=0.005)


@pytest.mark.slow
def test_a_doubtful_formula_is_flagged_and_simulation_finds_the_size():
    result = calculate(normal(3))
    assert result.formula_in_doubt
    assert result.simulation.unasked
    assert {"simulation_disagrees", "no_statistic"} <= set(codes(result))
    assert "formula_in_doubt" in codes(result, "note")
    size = result.simulation.size.n_treatment
    assert size > 2 * result.headline.n_treatment

    def power(n_treatment):
        rerun = calculate(normal(3), trial={"n_treatment": n_treatment}, simulation={"trials": 4000})
        return rerun.simulation.null_variance["win_ratio"].power

    assert power(size - 1) < 0.8 <= power(size)


def test_a_doubtful_formula_is_not_simulated_unasked_where_that_is_costly():
    result = calculate(death(0.9, terminal=True), *[count(100, 0.9)] * 3, trial={"n_treatment": 10}, tuning=QUICK)
    assert result.simulation is None
    assert "formula_in_doubt" in codes(result)


def test_a_sound_formula_is_confirmed_without_a_search():
    stages = []
    result = forss.calculate(design(normal(0.3), simulation={"trials": 3000}), stages=stages.append)
    assert result.simulation.wald["door"].power_agrees
    assert (result.simulation.size, result.warnings) == (None, [])
    assert [stage.done for stage in stages] == sorted({stage.done for stage in stages})
    assert (stages[0].done, stages[-1].done) == (0, 3000)


@pytest.mark.parametrize("start", [5, 150, 190, 3000])
def test_the_search_ends_within_a_percent_of_the_true_size(start):
    def power(size):
        return stats.norm.cdf(0.2 * size**0.5 - Z)

    truth = np.ceil(((Z + stats.norm.ppf(0.8)) / 0.2) ** 2)
    assert truth <= search_size(power, start, Trial(power=0.8), 100_000) <= truth * 1.01


def test_the_search_gives_up_where_no_size_is_enough():
    assert search_size(lambda size: 0.3, 100, Trial(power=0.8), 100_000) is None


def test_the_time_budget_cuts_a_simulation_short(monkeypatch):
    def spend_the_budget(stage):
        if stage.name == "simulation" and stage.done:
            monkeypatch.setattr(Budget, "out_of_time", lambda self: True)

    asked = design(base=HEART_FID, tuning=QUICK, simulation={"trials": 10_000})
    result = forss.calculate(asked, stages=spend_the_budget)
    assert (result.status, result.unfinished) == ("time_budget", ["part of the simulation"])
    assert 0 < result.simulation.trials < 1000
    assert "simulation_cut_short" in codes(result)


@pytest.mark.slow
def test_a_cancelled_simulation_gives_up_in_the_middle_of_a_trial(monkeypatch):
    cancel, ended = threading.Event(), []

    def cancelled_as_it_starts(cohort, **how):
        cancel.set()
        try:
            return tally(cohort, **how)
        except OutOfTime:
            ended.append("halted")
            raise

    monkeypatch.setattr("forss.simulation.cohorts.tally", cancelled_as_it_starts)
    levels = [normal(0.1, threshold=2.5)] * 20
    huge = design(*levels, trial={"n_treatment": 100_000}, tuning=QUICK, simulation={"trials": 200_000})
    with pytest.raises(forss.Cancelled):
        forss.calculate(huge, threads=1, cancel=cancel)
    for thread in threading.enumerate():
        if thread.name.startswith("forss_"):
            thread.join()
    assert ended == ["halted"]


@pytest.mark.parametrize(("endpoint", "trial"), [(normal(0), {"power": 0.8}), (normal(0.1), {"n_treatment": 500_000})])
def test_a_simulation_that_cannot_run_says_so(endpoint, trial):
    result = calculate(endpoint, trial=trial, simulation={})
    assert result.simulation is None
    assert "not_simulated" in codes(result)
