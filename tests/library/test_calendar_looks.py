"""Looks at calendar times, against closed forms and simulated trials."""

import math

import numpy as np
import pytest
from scipy import integrate

import forss
from forss._runtime.budget import Budget
from forss.design import TESTS
from forss.estimation.algorithm import estimate
from forss.sampling.copulas import copula_of
from forss.sampling.population import Population
from tests.support.designs import CASES, QUICK, calculate, count, death, design, normal

ONE_SIDED = {"power": 0.9, "test": "wald", "sides": 1, "alpha": 0.025}
ACCRUAL = {"duration": 2, "minimum_follow_up": 1}
CALENDAR = CASES["interim/calendar_times"].design
ROUGH = {"super_sample_size": 4096, "min_replicates": 4, "max_replicates": 4}
STRATA = [
    {"label": "Low", "share": 0.7},
    {"label": "High", "share": 0.3, "endpoints": {"Death": {"control": {"event_probability": 0.6}}}},
]


@pytest.mark.parametrize("futility", [{"z": [0, 0.5]}, {"spending": "pocock"}])
def test_with_a_single_visit_dates_are_shares_of_completed_patients(futility):
    shared = {"trial": ONE_SIDED | {"control_ratio": 0.5}, "accrual": ACCRUAL, "tuning": ROUGH}
    by_date, by_patients = (
        calculate(normal(0.2), interim=looks | {"futility": futility}, **shared)
        for looks in ({"at_times": [1.6, 2.4]}, {"at_patients": [0.3, 0.7]})
    )
    assert by_date.headline.n_treatment_unrounded == pytest.approx(by_patients.headline.n_treatment_unrounded, rel=3e-3)
    for found, expected in zip(by_date.interim.looks, by_patients.interim.looks, strict=True):
        for key in ("time", "information", "critical_z", "futility_z", "value", "efficacy_value", "stop_for_efficacy"):
            assert getattr(found, key) == pytest.approx(getattr(expected, key), abs=0.01)
        assert found.enrolled == pytest.approx(expected.enrolled, rel=5e-3)


def test_the_events_and_the_effect_on_a_date_are_those_of_exponential_times():
    control, treated, date = -math.log(0.7), -0.6 * math.log(0.7), 1.5
    trial = {"n_treatment": 1000, "measure": "net_benefit"}
    look = calculate(death(0.6), trial=trial, accrual=ACCRUAL, interim={"at_times": [date]}).interim.looks[0]

    def share_with_event(hazard, density):
        def by(time):
            return 1 - math.exp(-hazard * min(time, 1))

        return integrate.quad(lambda time: density(time) * by(time), 0, date, points=[1])[0]

    events = [750 * share_with_event(hazard, lambda time: 1 / date) for hazard in (treated, control)]
    assert (look.patients, look.events[0].treatment, look.events[0].control) == pytest.approx((1500, *events), rel=0.01)
    # A pair is observed for the shorter of two uniform times.
    decided = share_with_event(treated + control, lambda time: 2 * (date - time) / date**2)
    assert look.value == pytest.approx(decided * (control - treated) / (control + treated), abs=3e-4)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_looks_leave_the_final_analysis_as_it_was(sampler):
    shared = {"base": CALENDAR, "strata": STRATA, "tuning": QUICK | {"sampler": sampler}}
    with_looks, without = calculate(**shared), calculate(**shared, interim=None)
    assert with_looks.plug_ins.flat() == pytest.approx(without.plug_ins.flat(), abs=1e-12)
    assert with_looks.strata[1].alternative.levels[1].win == pytest.approx(without.strata[1].alternative.levels[1].win)
    assert with_looks.interim.single_analysis.n_treatment == without.headline.n_treatment
    stored = forss.Result.model_validate_json(with_looks.model_dump_json())
    assert stored.power_at(stored.planned.n_treatment) == pytest.approx(with_looks.headline.power)
    assert stored.size_for(0.9) == with_looks.headline.n_treatment


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trial", "interim"),
    [
        (
            {"power": 0.8, "test": "finkelstein_schoenfeld", "stratification": "pairs", "control_ratio": 0.5},
            {"at_times": [1.5, 2.2], "efficacy": {"spending": "pocock"}},
        ),
        (
            ONE_SIDED | {"test": "null_variance", "measure": "door", "stratification": "none"},
            {"at_times": [1.8], "futility": {"spending": "power", "parameter": 1}},
        ),
        (
            ONE_SIDED | {"measure": "win_odds", "margin": 0.95, "control_ratio": 2},
            {"at_patients": [0.5, 0.75], "futility": {"z": [0, 0.8]}},
        ),
        (
            ONE_SIDED | {"power": 0.7, "small_sample": True},
            {"at_patients": [0.5], "futility": {"z": [0]}, "increase": {"zone": [0.3, 0.9], "at_most": 2}},
        ),
    ],
)
def test_simulated_trials_stop_as_the_formula_says(trial, interim):
    delayed = death(1, terminal=True) | {"effect": {"hazard_ratios": [1, 0.5], "changes_at": [0.2]}}
    plan = {"trial": trial, "interim": interim, "accrual": ACCRUAL, "strata": STRATA, "tuning": ROUGH}
    result = calculate(delayed, count(1, 0.75), **plan, simulation={"trials": 5000, "find_size": False})
    for rates in (rates for test in TESTS for rates in getattr(result.simulation, test).values()):
        assert rates.power == pytest.approx(rates.formula_power, abs=0.005 + 3 * rates.power_se)
        if rates.coverage:
            assert rates.coverage.rate == pytest.approx(0.95, abs=0.01)
        else:
            assert rates.type_1_error == pytest.approx(result.trial.alpha, abs=3.5 * rates.type_1_error_se)
    for found, expected in zip(result.simulation.looks, result.interim.looks, strict=True):
        for key, share in found:
            assert share is None or share == pytest.approx(getattr(expected, key), abs=0.025)
    assert result.simulation.expected_patients == pytest.approx(result.interim.expected_patients.alternative, rel=0.01)


def test_a_look_that_sees_nothing_has_no_boundary_and_stops_nobody():
    interim = {"at_times": [0.5], "efficacy": {"spending": "pocock"}, "futility": {"z": [0.5]}}
    result = calculate(normal(0.3), trial=ONE_SIDED, accrual=ACCRUAL, interim=interim, tuning=QUICK)
    look = result.interim.looks[0]
    assert (look.critical_z, look.futility_z, look.stop_for_futility, look.null_stop_for_futility) == (None, None, 0, 0)
    assert result.interim.inflation == pytest.approx(1)
    assert result.interim.expected_duration.null == 3


@pytest.mark.slow
def test_early_dates_let_a_treatment_on_the_margin_pass_unless_it_is_a_win_ratio():
    hazards = -math.log(0.7) * np.array([1, 1.3])
    net_benefit = float((hazards[0] - hazards[1]) / hazards.sum() * (1 - math.exp(-hazards.sum())))

    def on(measure, margin, hazard_ratio=1.3, **more):
        trial = ONE_SIDED | {"measure": measure, "margin": margin, "n_treatment": 800}
        return calculate(death(hazard_ratio), trial=trial, accrual=ACCRUAL, interim={"at_times": [1, 2]}, **more)

    simulation = {"trials": 3000, "find_size": False}
    result = on("net_benefit", net_benefit, simulation=simulation)
    simulated = result.simulation.wald["net_benefit"].type_1_error
    assert simulated > 0.15
    assert result.interim.type_1_error_on_margin == pytest.approx(simulated, abs=0.025)
    alike = on("win_odds", (1 + net_benefit) / (1 - net_benefit), 1, tuning=ROUGH)
    assert alike.interim.type_1_error_on_margin == pytest.approx(simulated, abs=0.05)

    result = on("win_ratio", 1 / 1.3, simulation=simulation)
    assert result.interim.type_1_error_on_margin is None
    assert result.simulation.wald["win_ratio"].type_1_error == pytest.approx(0.025, abs=0.009)


@pytest.mark.slow
def test_sizes_scatter_over_seeds_as_their_errors_say():
    def size(seed):
        own = design(base=CALENDAR, tuning={"seed": seed, "super_sample_size": 512, "max_replicates": 6})
        return estimate(Population(own, copula_of(own)), own.tuning.resolved(), Budget(1)).characteristics.size()[1:]

    sizes, errors = np.array([size(seed) for seed in range(30)]).T
    assert sizes.std(ddof=1) == pytest.approx(math.sqrt((errors**2).mean()), rel=0.35)


def test_a_futility_bound_above_its_efficacy_bound_names_its_field():
    crossed = design(base=CALENDAR, interim={"at_times": [15, 22], "futility": {"z": [0, 3]}}, tuning=QUICK)
    with pytest.raises(forss.DesignError) as refusal:
        forss.calculate(crossed)
    assert [problem.field for problem in refusal.value.problems] == ["interim.futility.z[1]"]


def test_given_bounds_stay_when_recruitment_changes_and_may_not_overspend():
    def bounds(given, duration):
        interim, accrual = {"at_times": [1.2, 2], "efficacy": {"z": given}}, ACCRUAL | {"duration": duration}
        result = calculate(death(0.7), trial=ONE_SIDED, accrual=accrual, interim=interim, tuning=QUICK)
        assert sum(look.null_stop_for_efficacy for look in result.interim.looks) == pytest.approx(0.025, abs=1e-5)
        return [look.critical_z for look in result.interim.looks]

    assert bounds([2.62], 2)[0] == bounds([2.62], 3)[0] == 2.62
    with pytest.raises(forss.DesignError) as refusal:
        bounds([2.1, 2.1], 2)
    assert [(each.field, each.code) for each in refusal.value.problems] == [
        ("interim.efficacy.z[1]", "alpha_overspent")
    ]
