"""Margins, precision, whole blocks and looks by patients, against closed forms and rpact."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import norm, qmc

import forss
from forss.design import MEASURES, Trial
from tests.library.test_sequential import RPACT
from tests.support.designs import QUICK, binary, calculate, design, normal

Z, Z_POWER = norm.ppf(0.975), norm.ppf(0.9)
ONE_SIDED = {"power": 0.9, "test": "wald", "sides": 1, "alpha": 0.025, "variance": "large_sample"}
NON_INFERIORITY = ONE_SIDED | {"measure": "net_benefit", "margin": -0.1}
ZONE = {"zone": [0.3, 0.85], "at_most": 2.5}
ACCRUAL = {"duration": 2, "minimum_follow_up": 1}


@pytest.mark.parametrize(("treated", "margin"), [(0.7, -0.1), (0.66, -0.1), (0.85, 0.05)])
def test_a_margin_on_one_binary_endpoint_is_blackwelders_formula(treated, margin):
    result = calculate(binary(0.7, treated), trial=NON_INFERIORITY | {"margin": margin, "control_ratio": 0.5})
    variance = treated * (1 - treated) + 0.21 / 0.5
    size = (Z + Z_POWER) ** 2 * variance / (treated - 0.7 - margin) ** 2
    assert result.clears_margin
    assert result.headline.n_treatment_unrounded == pytest.approx(size, rel=0.005)
    assert result.headline.smallest_significant == pytest.approx(margin + Z * math.sqrt(variance / size), abs=3e-4)
    assert result.size_for(0.9) == result.headline.n_treatment


def test_a_margin_converts_between_all_measures_but_the_win_ratio():
    margins = {"net_benefit": -0.2, "win_odds": 2 / 3, "door": 0.4}
    for measure, margin in margins.items():
        trial = Trial(**ONE_SIDED, measure=measure, margin=margin)
        assert {other: trial.margin_as(other) for other in MEASURES} == pytest.approx(margins | {"win_ratio": None})
    for measure, sized in (("door", list(margins)), ("win_ratio", ["win_ratio"])):
        result = calculate(normal(0), trial=ONE_SIDED | {"measure": measure, "margin": 0.4}, tuning=QUICK)
        assert [name for name, found in result.measures.items() if found.n_treatment] == sized
        assert [test for test, found in result.tests.items() if found.power] == ["wald"]
        assert not any(found.power for formula in result.approximations.values() for found in formula.values())


@pytest.mark.parametrize(("treated", "margin"), [(0.6, -0.1), (0.5, -0.1), (0.7, 0), (0.72, 0.05)])
def test_an_effect_at_or_beyond_the_margin_has_no_size(treated, margin):
    result = calculate(binary(0.7, treated), trial=NON_INFERIORITY | {"margin": margin})
    assert (result.clears_margin, result.headline.n_treatment, result.size_for(0.8)) == (False, None, None)
    assert result.status == "converged"


@pytest.mark.slow
def test_simulation_under_a_margin_gives_coverage_and_on_it_the_type_1_error():
    def simulated(treated):
        trial = NON_INFERIORITY | {"n_treatment": 300}
        return calculate(binary(0.7, treated), trial=trial, simulation={"trials": 5000, "find_size": False}).simulation

    alike, on_margin = simulated(0.7), simulated(0.6).wald["net_benefit"]
    rates = alike.wald["net_benefit"]
    assert (alike.null_variance, list(alike.wald)) == ({}, ["net_benefit", "win_odds", "door"])
    assert rates.type_1_error is None
    assert rates.power == pytest.approx(norm.cdf(0.1 / math.sqrt(0.42 / 300) - Z), abs=0.02)
    assert (rates.coverage.rate, rates.coverage.nominal) == pytest.approx((0.95, 0.95), abs=0.01)
    assert on_margin.type_1_error == pytest.approx(0.025, abs=0.008)


def test_precision_is_the_usual_formula_for_a_difference_of_proportions():
    trial = {"interval_width": 0.1, "measure": "net_benefit", "variance": "large_sample"}
    result = calculate(binary(0.3, 0.45), trial=trial)
    assert result.precision.n_treatment_unrounded == pytest.approx((2 * Z / 0.1) ** 2 * (0.21 + 0.2475), rel=1e-3)
    assert (
        result.planned.n_treatment == result.precision.n_treatment == math.ceil(result.precision.n_treatment_unrounded)
    )
    interval = result.headline.interval
    assert (interval.lower, interval.upper, interval.level) == pytest.approx((0.1, 0.2, 0.95), abs=5e-4)
    woolf = Z * math.sqrt((1 / 0.21 + 1 / 0.2475) / result.planned.n_treatment)
    assert result.measures["win_ratio"].interval.upper == pytest.approx(
        0.45 / 0.55 / (3 / 7) * math.exp(woolf), rel=2e-3
    )

    with_power = calculate(binary(0.3, 0.45), trial=trial | {"power": 0.8})
    assert with_power.planned.n_treatment == with_power.headline.n_treatment < with_power.precision.n_treatment
    assert calculate(binary(0.3, 0.45), trial=trial | {"interval_width": 1e-5}).planned is None


@pytest.mark.parametrize(("ratio", "block"), [(0.5, (2, 1)), (0.6667, (3, 2)), (1.5, (2, 3)), (0.7, (10, 7))])
def test_whole_blocks_are_the_fewest_that_reach_the_target(ratio, block):
    trial = {"power": 0.8, "control_ratio": ratio, "whole_blocks": True}
    result = calculate(normal(0.3), trial=trial, tuning=QUICK)
    blocks = result.planned.n_treatment // block[0]
    assert (result.planned.n_treatment, result.planned.n_control) == (blocks * block[0], blocks * block[1])
    assert result.power_at((blocks - 1) * block[0]) < 0.8 <= result.headline.power
    given = calculate(normal(0.3), trial=trial | {"n_treatment": 301}, tuning=QUICK)
    assert given.planned.n_treatment == 300 + block[0]


@pytest.mark.parametrize(
    ("ratio", "controls"), [(0.6667, 200), (0.667, 200), (0.333, 100), (1.3333, 400), (0.67, 201), (1.001, 301)]
)
def test_a_ratio_cut_short_is_read_as_its_fraction(ratio, controls):
    assert Trial(n_treatment=300, control_ratio=ratio).n_control_for(300) == controls


@pytest.mark.parametrize("test", ["null_variance", "wald", "finkelstein_schoenfeld"])
def test_a_trial_sized_for_harm_shows_the_boundary_for_harm(test):
    harm, benefit = (
        calculate(normal(effect), trial={"n_treatment": 200, "test": test}, tuning=QUICK) for effect in (-0.3, 0.3)
    )
    assert harm.headline.smallest_significant == pytest.approx(1 / benefit.headline.smallest_significant, abs=1e-3)


@pytest.mark.parametrize("rpact", RPACT, ids=range(len(RPACT)))
def test_looks_by_patients_cost_and_save_what_rpact_says(rpact):
    trial = ONE_SIDED | rpact["trial"]
    result = calculate(normal(0.05), trial=trial, interim=rpact["interim"], tuning=QUICK)
    interim = result.interim
    assert interim.inflation == pytest.approx(rpact["inflationFactor"], abs=3e-4)
    assert [look.critical_z for look in interim.looks] == pytest.approx(rpact["criticalValues"], abs=1e-4)
    assert sum(look.stop_for_efficacy for look in interim.looks) == pytest.approx(result.headline.power)
    assert interim.looks[-1].alpha_spent == trial["alpha"]
    single = 2 * interim.single_analysis.n_treatment_unrounded
    assert interim.expected_patients.null / single == pytest.approx(rpact["averageSampleNumber0"], abs=1e-3)
    assert interim.expected_patients.alternative / single == pytest.approx(rpact["averageSampleNumber1"], abs=1e-3)


@pytest.mark.slow
def test_the_committees_table_for_one_binary_endpoint():
    interim = {"at_patients": [0.4], "efficacy": {"spending": "pocock"}, "futility": {"z": [0.5]}}
    trial = ONE_SIDED | {"measure": "net_benefit", "n_treatment": 250}
    result = calculate(binary(0.3, 0.45), trial=trial, interim=interim, accrual=ACCRUAL, simulation={"trials": 8000})
    first, final = result.interim.looks
    sd, spent = math.sqrt(0.4575 / 100), 0.025 * math.log(1 + (math.e - 1) * 0.4)
    assert (first.time, first.patients, first.enrolled, final.time) == pytest.approx((1.8, 200, 450, 3))
    assert (first.events[0].treatment, first.events[0].control) == pytest.approx((45, 30), abs=0.1)
    assert (first.nominal_p, first.null_stop_for_efficacy) == pytest.approx((spent, spent))
    assert (first.efficacy_value, first.futility_value) == pytest.approx((norm.isf(spent) * sd, 0.5 * sd), rel=1e-3)
    decided = 0.45 * 0.7 + 0.3 * 0.55
    assert first.efficacy_win_ratio == pytest.approx(
        (decided + first.efficacy_value) / (decided - first.efficacy_value), rel=1e-3
    )
    stops = norm.cdf(0.15 / sd - norm.isf(spent)), norm.cdf(0.5 - 0.15 / sd)
    assert (first.stop_for_efficacy, first.stop_for_futility) == pytest.approx(stops, abs=2e-3)
    assert result.interim.expected_duration.alternative == pytest.approx(3 - 1.2 * sum(stops), abs=5e-3)
    assert result.headline.smallest_significant == final.efficacy_value
    assert result.interim.power_without_futility > result.headline.power

    simulation = result.simulation
    assert (simulation.looks[0].stop_for_efficacy, simulation.looks[0].stop_for_futility) == pytest.approx(
        stops, abs=0.025
    )
    assert simulation.looks[0].null_stop_for_futility == pytest.approx(norm.cdf(0.5), abs=0.03)
    assert simulation.expected_patients == pytest.approx(result.interim.expected_patients.alternative, abs=1.5)
    assert simulation.wald["net_benefit"].power == pytest.approx(result.headline.power, abs=0.015)


def test_null_is_no_stop_of_that_kind_at_that_look():
    interim = {"at_patients": [0.3, 0.6], "efficacy": {"z": [None, 3]}, "futility": {"z": [0, None]}}
    first, second, final = calculate(normal(0.3), trial=ONE_SIDED, interim=interim, tuning=QUICK).interim.looks
    assert (first.critical_z, first.stop_for_efficacy, second.futility_z, second.stop_for_futility) == (
        None,
        0,
        None,
        0,
    )
    assert [look.alpha_spent for look in (first, second, final)] == pytest.approx([0, norm.sf(3), 0.025])


def test_the_promising_zone_matches_plain_draws_of_two_normal_stages():
    interim = {"at_patients": [0.4], "efficacy": {"z": [2.6]}, "futility": {"z": [0]}, "increase": ZONE}
    trial = ONE_SIDED | {"measure": "net_benefit", "n_treatment": 200}
    result = calculate(binary(0.3, 0.4), trial=trial, interim=interim)
    found, final = result.interim.increase, result.interim.looks[-1].critical_z
    per_patient, noise = 0.1 / math.sqrt(0.45), norm.ppf(qmc.Sobol(2, seed=0).random(2**16)).T
    z = per_patient * math.sqrt(80) + noise[0]
    needed = (final - math.sqrt(0.4) * z) / math.sqrt(0.6)
    trend, goes_on = norm.sf(needed - z * math.sqrt(1.5)), (z >= 0) & (z <= 2.6)
    is_raised = goes_on & (trend >= 0.3) & (trend < 0.85)
    second = np.where(is_raised, np.minimum(80 * ((needed + norm.ppf(0.85)) / z) ** 2, 420), 120) * goes_on
    power = np.mean((z > 2.6) | goes_on & (per_patient * np.sqrt(second) + noise[1] > needed))
    assert (result.headline.power, found.chance) == pytest.approx((power, is_raised.mean()), abs=0.001)
    assert found.expected_n_treatment == pytest.approx(80 + second.mean(), rel=0.001)
    assert result.interim.expected_patients.alternative == pytest.approx(2 * found.expected_n_treatment)
    assert found.fixed_power == pytest.approx(norm.cdf(per_patient * math.sqrt(80 + second.mean()) - Z), abs=0.001)
    assert max(point.n_treatment for point in found.curve) == found.largest_n_treatment == 500
    stored = forss.Result.model_validate_json(result.model_dump_json())
    assert stored.power_at(stored.planned.n_treatment) == pytest.approx(result.headline.power)
    assert stored.power_at(result.headline.n_treatment - 1) < 0.9 <= stored.power_at(result.headline.n_treatment)


def test_a_margin_typed_as_a_hazard_ratio_is_told_its_inverse():
    with pytest.raises(ValidationError) as refusal:
        design(normal(0), trial={"power": 0.9, "margin": 1.38})
    assert forss.problems_in(refusal.value)[0].parameters["inverse"] == 1 / 1.38


def test_a_plan_that_leaves_no_alpha_for_the_final_analysis_has_no_interval():
    interim = {"at_patients": [0.99], "efficacy": {"spending": "hwang_shih_decani", "parameter": 40}}
    result = calculate(normal(0.3), trial=ONE_SIDED, interim=interim, tuning=QUICK)
    assert (result.interim.looks[-1].critical_z, result.headline.interval) == (None, None)


def test_power_at_another_size_and_level_follows_the_plan():
    plan = {"interim": {"at_patients": [0.3, 0.6], "futility": {"spending": "pocock"}}, "tuning": QUICK}
    stored = forss.Result.model_validate_json(calculate(normal(0.3), trial=ONE_SIDED, **plan).model_dump_json())
    again = calculate(normal(0.3), trial=ONE_SIDED | {"n_treatment": 150, "alpha": 0.01}, **plan)
    assert stored.power_at(150, alpha=0.01) == pytest.approx(again.headline.power)
    assert again.headline.power < again.interim.single_analysis.power - 0.03


@pytest.mark.parametrize(
    ("changes", "field", "code"),
    [
        ({"interim": {}}, "interim.at_patients", "one_required"),
        ({"interim": {"at_patients": [0.6, 0.3]}}, "interim.at_patients[1]", "out_of_order"),
        ({"interim": {"at_patients": [0.5, 1]}}, "interim.at_patients[1]", "look_too_late"),
        ({"interim": {"at_patients": [50]}}, "interim.at_patients[0]", "percentage"),
        ({"interim": {"at_patients": [k / 12 for k in range(1, 12)]}}, "interim.at_patients", "too_long"),
        ({"interim": {"at_times": [1]}}, "interim.at_times", "needs_accrual"),
        ({"interim": {"at_times": [1, 3]}, "accrual": ACCRUAL}, "interim.at_times[1]", "look_too_late"),
        (
            {"interim": {"at_patients": [0.5]}, "accrual": {"duration": 2, "minimum_follow_up": 0.5}},
            "interim.at_patients",
            "needs_dates",
        ),
        (
            {"interim": {"at_patients": [0.5], "efficacy": {"spending": "power"}}},
            "interim.efficacy.parameter",
            "required_when",
        ),
        ({"interim": {"at_patients": [0.5], "futility": {"z": [0, 1]}}}, "interim.futility.z", "bound_for_each_look"),
        ({"interim": {"at_patients": [0.5], "futility": {"z": [3]}}}, "interim.futility.z[0]", "bounds_cross"),
        (
            {"interim": {"at_patients": [0.5], "futility": {"z": [0]}}, "trial": {"power": 0.9}},
            "interim.futility",
            "needs_one_side",
        ),
        (
            {
                "interim": {"at_patients": [0.5], "futility": {"spending": "pocock"}},
                "trial": {"n_treatment": 9, "sides": 1},
            },
            "interim.futility.spending",
            "needs_power",
        ),
        ({"interim": {"at_events": [200], "at_patients": [0.5]}}, "interim.at_events", "not_offered"),
        ({"interim": {"at_patients": [0.5], "efficacy": {"z": [3, 3]}}}, "interim.efficacy.z", "bound_for_each_look"),
        (
            {"interim": {"at_patients": [0.2, 0.7], "efficacy": {"z": [2.1, 2.1]}}},
            "interim.efficacy.z[1]",
            "alpha_overspent",
        ),
        (
            {"interim": {"at_times": [2], "efficacy": {"z": [1.9]}}, "accrual": ACCRUAL},
            "interim.efficacy.z[0]",
            "alpha_overspent",
        ),
        (
            {"interim": {"at_patients": [0.5], "increase": ZONE | {"zone": [0.9, 0.3]}}},
            "interim.increase.zone",
            "out_of_order",
        ),
        ({"interim": {"at_patients": [0.3, 0.5], "increase": ZONE}}, "interim.increase", "needs_one_look"),
        ({"trial": {"power": 0.9, "small_sample": True}}, "trial.small_sample", "needs_wald"),
        ({"trial": ONE_SIDED | {"margin": -0.1}}, "trial.margin", "margin_off_scale"),
        ({"trial": ONE_SIDED | {"measure": "door", "margin": 1.2}}, "trial.margin", "margin_off_scale"),
        ({"trial": ONE_SIDED | {"margin": 0.8, "sides": 2}}, "trial.margin", "needs_one_side"),
        ({"trial": ONE_SIDED | {"margin": 0.8, "test": "null_variance"}}, "trial.margin", "needs_wald"),
        ({"trial": {"measure": "door", "interval_width": 1}}, "trial.interval_width", "too_wide"),
        (
            {"trial": {"power": 0.9, "control_ratio": 0.7321, "whole_blocks": True}},
            "trial.whole_blocks",
            "no_small_block",
        ),
        (
            {"trial": {"n_treatment": 10**7, "control_ratio": 0.667, "whole_blocks": True}},
            "trial.n_treatment",
            "too_many_blocks",
        ),
    ],
)
def test_a_bad_plan_names_its_field(changes, field, code):
    with pytest.raises(ValidationError) as refusal:
        design(normal(0.3), **{"trial": ONE_SIDED} | changes)
    [problem] = forss.problems_in(refusal.value)
    assert (problem.field, problem.code) == (field, code)
