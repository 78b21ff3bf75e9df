"""The analysis plan and the simulation report."""

import pytest

import forss
from forss.handover import analysis_plan, simulation_report
from tests.support.designs import QUICK, ROUGH, design, normal, trial_of, usual


def chapters(text):
    return {chapter.title: chapter for chapter in text.chapters}


def test_a_plan_has_the_five_attributes_a_step_for_each_level_and_its_looks(varied):
    plan, result = varied
    found = chapters(text := analysis_plan(plan, result))
    attributes = [row[0] for row in found["Estimand"].table[1:]]
    assert attributes == ["Population", "Treatments", "Variable", "Intercurrent events", "Population-level summary"]
    assert [row[1].startswith("[SPONSOR") for row in found["Estimand"].table[1:4]] == [True, True, False]
    assert len(found["Comparing a pair"].steps) == len(plan.levels)
    assert len(found["Worked pairs"].table) > 2
    bounds = [row[3] for row in found["Interim looks"].table[1:]] if plan.interim else []
    assert bounds == [f"{look.critical_z:.3f}" for look in (result.interim.looks if result.interim else [])]
    assert not {"nan", "inf", "None}"} & set(str(text).split())


def test_a_worked_pair_has_the_verdict_of_the_numbers_that_it_shows():
    plan = design(
        base=trial_of(normal(0.2, threshold=0.5), normal(0.2, name="Pain", better="lower", threshold=1), tuning=QUICK)
    )
    _, win, loss, tie = chapters(analysis_plan(plan, forss.calculate(plan)))["Worked pairs"].table

    def differences(row):
        treated, control = ([float(part.split(": ")[1]) for part in cell.split("; ")] for cell in row[1:])
        return [round(t - c, 9) for t, c in zip(treated, control, strict=True)]

    assert differences(win)[0] > 0.5
    assert abs(differences(loss)[0]) <= 0.5 and differences(loss)[1] > 1
    assert abs(differences(tie)[0]) <= 0.5 and abs(differences(tie)[1]) <= 1


@pytest.mark.slow
def test_a_simulation_report_holds_the_size_and_varies_the_nuisance_values():
    keys = {"scenarios": [{"label": "No dropout", "dropout": None}], "simulation_report": {"trials": 400}}
    plan, stages = design(base=usual(tuning=ROUGH, trial={"n_treatment": 150, "test": "wald"}, **keys)), []
    result = forss.calculate(plan, stages=stages.append, threads=1)
    found = {each.label: each for each in result.simulation_report}
    assert {"As planned", "Fewer events", "More events", "A wider spread", "More dropout", "No dropout"} <= set(found)
    for each in found.values():
        assert each.rates.power == pytest.approx(each.rates.formula_power, abs=0.09)
        assert each.rates.type_1_error == pytest.approx(0.05, abs=0.035)
    assert found["No dropout"].rates.formula_power == pytest.approx(result.scenarios[0].headline.power, abs=0.01)
    assert found["50% of the effect"].value == pytest.approx(result.headline.value**0.5, abs=0.01)
    shares = [stage.done / stage.total for stage in stages if stage.name == "simulation_report"]
    assert shares == sorted(shares) and shares[-1] == 1
    report = chapters(simulation_report(plan, result))
    assert [row[0] for row in report["Results"].table[1:]] == list(found)
    assert forss.Design.model_validate_json(report["Code: the design"].code) == plan
    assert "n_treatment <- 150" in report["Code: a check in R"].code


def test_a_result_with_no_simulated_scenarios_has_no_report():
    plan = design(base=trial_of(normal(0.2), tuning=QUICK))
    with pytest.raises(forss.DesignError) as refusal:
        simulation_report(plan, forss.calculate(plan))
    assert refusal.value.problems[0].code == "not_simulated"
