"""Trouble that strata, a margin, a scenario or a stopping rule could hide."""

import pytest

import forss
from forss.findings import design_findings
from tests.findings.calculating import MISLEADING, calculate
from tests.support.designs import changed, codes, trial_of

DEATH, KCCQ = MISLEADING["harm_on_death"]["endpoints"]
ONE_SIDED = {"sides": 1, "alpha": 0.025, "power": 0.9}


def death(hazard_ratio):
    return DEATH | {"effect": {"hazard_ratio": hazard_ratio}}


def test_deaths_in_strata_keep_patients_from_a_visit():
    strata = [
        {"label": label, "share": share, "endpoints": {"Death": {"control": {"event_probability": risk}}}}
        for label, share, risk in (("Sick", 0.25, 0.8), ("Sicker", 0.75, 0.96))
    ]
    [warning] = calculate(trial_of(death(1), KCCQ, strata=strata)).warnings
    assert warning.startswith(f"“KCCQ” is missing for {0.25 * 0.8 + 0.75 * 0.96:.0%} of patients")


@pytest.mark.parametrize(("hazard_ratio", "severity"), [(1.05, "note"), (1.5, "warning")])
def test_non_inferiority_does_not_excuse_many_more_deaths(hazard_ratio, severity):
    trial = ONE_SIDED | {"measure": "win_odds", "margin": 0.7}
    data = trial_of(death(hazard_ratio), KCCQ | {"treatment": {"mean": 0}}, trial=trial)
    for findings in (calculate(data).findings, design_findings(forss.Design.model_validate(data))):
        assert [each.severity for each in findings if each.code == "level_favours_control"] == [severity]


def test_a_scenario_with_more_harm_than_the_main_design_is_named():
    scenarios = [
        {"label": "Toxic", "endpoints": [death(1.8), KCCQ]},
        {"label": "Same", "endpoints": [death(1.05), KCCQ]},
    ]
    main, scenario = calculate(trial_of(death(1.02), KCCQ, scenarios=scenarios)).warnings
    assert main.startswith("“Death” favours control")
    assert scenario.startswith("In scenario “Toxic”: “Death” favours control") and "Same" not in scenario


def test_a_wider_interval_in_a_scenario_is_no_warning():
    data = trial_of(KCCQ, scenarios=[{"label": "Missed", "endpoints": [KCCQ | {"missing": 0.2}]}])
    result = calculate(changed(data, {"trial": {"interval_width": 0.8, "test": "wald"}}))
    assert result.scenarios[0].precision.n_treatment > result.planned.n_treatment
    assert result.warnings == []


def test_a_futility_bound_that_swells_the_size_says_so():
    data = trial_of(KCCQ | {"treatment": {"mean": 4}}, trial=ONE_SIDED)
    result = calculate(data | {"interim": {"at_patients": [0.3], "futility": {"z": [1.5]}}})
    needed, single = result.headline.n_treatment, result.interim.single_analysis.n_treatment
    # To pass z = 1.5 nine times in ten, the look alone needs a drift of 1.5 + 1.28; one analysis needs 1.96 + 1.28.
    assert needed / single == pytest.approx((2.78 / 3.24) ** 2 / 0.3, rel=0.03)
    assert codes(result) == ["futility_stops_often"]
    assert f"needs {needed:,} treated patients, against {single:,} with one analysis" in result.warnings[0]


def test_scenarios_are_checked_before_a_run_only_while_that_is_quick():
    scores = [KCCQ | {"name": f"Score {place}", "threshold": 5} for place in range(20)]
    strata = [{"label": f"Site {place}", "share": 0.02} for place in range(50)]
    scenarios = [{"label": str(place), "endpoints": [scores[0] | {"missing": 0.9}, *scores[1:]]} for place in range(6)]
    [finding] = design_findings(forss.Design.model_validate(trial_of(*scores, strata=strata, scenarios=scenarios)))
    assert finding.message.endswith("Likewise in “1”, “2” and “3”.")
