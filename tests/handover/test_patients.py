"""Simulated patients go through their files, and come out with the simulation's own statistics."""

import csv
import io

import numpy as np
import pytest

import forss
from forss import pilot
from forss.analysis.statistics import WinStatistics
from forss.handover import simulated_patients
from forss.handover.drawn import population_of
from forss.simulation.cohorts import summed_trials
from tests.support.designs import QUICK, binary, death, design, trial_of, usual


def _without_looks(plan):
    return plan.model_copy(update={"interim": None})


def _simulations_own(plan, result, null):
    """The first simulated trial's statistics at each look."""
    size, trial = result.planned, plan.trial
    sums = summed_trials(
        population_of(plan, result), (size.n_treatment, size.n_control), range(1), null=null, scores=True
    )
    statistics = WinStatistics.of(sums, trial.stratification, small_sample=trial.small_sample)
    effect, error = (each[0, int(null)] for each in statistics.effect(trial.measure))
    return effect, error, statistics.z("finkelstein_schoenfeld", trial.measure)[0, int(null)]


@pytest.mark.parametrize(("layout", "null"), [("row_per_patient", False), ("adam", True)])
def test_the_files_give_the_statistics_of_the_simulated_trial(varied, layout, null):
    plan, result = varied
    files, columns = simulated_patients(plan, result, layout=layout, null=null)
    found = forss.analyse(files, columns, _without_looks(plan), threads=1)
    assert (found.n_treatment, found.n_control) == (result.planned.n_treatment, result.planned.n_control)
    assert all(b"synthetic" in content.lower() for content in files.values())
    if plan.strata and not plan.is_stratified:
        # Such a simulation draws each patient's stratum with their outcomes, and the files draw it beforehand.
        return
    effect, error, pooled = _simulations_own(plan, result, null)
    z = (effect - (0 if plan.trial.margin is None else np.log(plan.trial.margin))) / error
    if plan.trial.test != "null_variance":
        assert found.test.z == pytest.approx((z if plan.trial.test == "wald" else pooled)[-1], abs=1e-6)
    if plan.interim and plan.interim.at_times:
        at_look = forss.analyse(files, columns, plan, at=plan.interim.at_times[0], threads=1)
        assert at_look.test.z == pytest.approx(z[0], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["row_per_patient", "adam"])
def test_pilot_data_read_the_files_as_they_are(layout):
    plan = design(base=usual(tuning=QUICK, trial={"n_treatment": 200}))
    files, columns = simulated_patients(plan, forss.calculate(plan), layout=layout)
    report, analysis = pilot.analyse(files, columns), forss.analyse(files, columns, plan)
    assert (report.analysis.wins, report.analysis.losses) == (analysis.wins, analysis.losses)


def test_a_seed_gives_one_trial_and_the_null_has_no_effect():
    plan = design(base=trial_of(binary(0.2, 0.8), trial={"n_treatment": 400}, tuning=QUICK))
    result = forss.calculate(plan)

    def treated_share(**options):
        rows = csv.DictReader(io.StringIO(simulated_patients(plan, result, **options).files["trial.csv"].decode()))
        return np.mean([int(row["response"]) for row in rows if row["arm"] == "Treatment"])

    assert treated_share() == treated_share() != treated_share(seed=2)
    assert (treated_share(), treated_share(null=True)) == pytest.approx((0.8, 0.2), abs=0.06)


def test_names_become_distinct_plain_columns_and_no_cell_is_a_formula():
    names = "=cmd()", "死亡", "Death", "Death time", "arm"
    strata = [{"label": "=1+1", "share": 0.5}, {"label": "-2", "share": 0.5}]
    endpoints = (death(0.7, name=name) for name in names)
    plan = design(base=trial_of(*endpoints, strata=strata, trial={"n_treatment": 200}, tuning=QUICK))
    for layout in ("row_per_patient", "adam"):
        files, columns = simulated_patients(plan, forss.calculate(plan), layout=layout)
        for content in files.values():
            header, *rows = csv.reader(io.StringIO(content.decode()))
            assert len(set(header)) == len(header)
            assert not [cell for row in (header, *rows) for cell in row if cell.startswith(("=", "-"))]
        assert [each.n_treatment for each in forss.analyse(files, columns, plan).strata] == [100, 100]
