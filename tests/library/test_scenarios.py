"""Sensitivity scenarios, and re-estimation."""

import pytest

import forss
from tests.support.designs import CASES, QUICK, binary, calculate, codes, death, design, gaussian, normal

S4 = CASES["paper/s4_rho_0.0"].design
STRENGTHS = ("0.2", "0.4", "0.6", "0.8")


def test_the_papers_fall_in_power_appears_in_one_run():
    scenarios = [{"label": rho, "dependence": gaussian(correlation=float(rho))} for rho in STRENGTHS]
    stages = []
    result = forss.calculate(design(base=S4, trial={"power": 0.85}, scenarios=scenarios), stages=stages.append)
    powers = [each.headline.power for each in (result, *result.scenarios)]
    assert powers == pytest.approx([0.8514, 0.8138, 0.7747, 0.7343, 0.6931], abs=0.003)
    assert {scenario.planned.n_treatment for scenario in result.scenarios} == {result.headline.n_treatment}
    conservative, independence = result.sensitivity.conservative, result.sensitivity.independence
    assert (conservative.label, conservative.n_treatment) == ("0.8", result.scenarios[-1].headline.n_treatment)
    assert (independence.n_treatment, independence.power) == (result.headline.n_treatment, powers[-1])
    assert [(stage.label, stage.done) for stage in stages] == [*zip(STRENGTHS, range(4), strict=True), ("0.8", 4)]


@pytest.mark.parametrize(
    "change",
    [
        {"dependence": {"copula": "independence"}},
        {"endpoints": [death(0.6), normal(0.1)]},
        {"follow_up": 0.5},
        {"dropout": None},
        {"accrual": {"duration": 1, "minimum_follow_up": 0.5}},
    ],
)
def test_a_scenario_is_its_own_design_on_the_same_random_numbers(change):
    tuning = {"sampler": "random", "super_sample_size": 200, "max_replicates": 10}
    timed = death(0.7) | {"control": {"rate": 0.4}}
    shared = {"dependence": gaussian(correlation=0.5), "dropout": {"control": 0.2, "treatment": 0.1}, "tuning": tuning}
    base = design(timed, normal(0.3), **shared).to_dict()
    stored = design(base=base, scenarios=[{"label": "Variation", **change}]).to_dict()
    result, alone = calculate(base=stored), calculate(base=base, **change)
    assert result.scenarios[0].alternative == alone.alternative != result.alternative


def test_common_random_numbers_make_small_differences_visible():
    scenarios = [{"label": "Slightly stronger", "endpoints": [normal(0.301)]}]
    result = calculate(normal(0.3), scenarios=scenarios, tuning={"sampler": "random", "max_replicates": 20})
    fall = result.headline.n_treatment_unrounded - result.scenarios[0].headline.n_treatment_unrounded
    assert 0 < fall < result.headline.n_treatment_se / 3


def test_a_harmful_scenario_is_not_the_conservative_size():
    result = calculate(normal(0.3), scenarios=[{"label": "Harm", "endpoints": [normal(-0.1)]}], tuning=QUICK)
    assert result.sensitivity.conservative.label is None
    assert "scenario_left_out" in codes(result)


def test_a_scenario_out_of_reach_is_refused_by_its_path():
    scenarios = [{"label": label, "dependence": gaussian(concordance=tau)} for label, tau in (("a", 0.1), ("b", 0.9))]
    with pytest.raises(forss.DesignError, match=r"scenarios\[1\]\.dependence\.concordance"):
        calculate(binary(0.1, 0.2), normal(0.1), scenarios=scenarios)


def test_a_reestimation_gives_the_old_sizes_power_under_the_new_dependence():
    case = CASES["paper/s4_rho_0.8"]
    old = {"planned_n_treatment": 239, "interim_patients": 100}
    result = calculate(base=case.design, trial={"power": 0.85}, reestimation=old)
    assert result.reestimation.n_treatment == 239
    assert result.reestimation.power == pytest.approx(case.expected["measures"]["win_ratio"]["power"], abs=0.003)
