"""The reference cases: an independent all-pairs calculation, and the figures that their sources print."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

import forss
from forss.validation.comparisons import compare
from tests.support.designs import CASES, calculate

pytestmark = pytest.mark.slow

SHARED = Path(__file__).parents[3] / "shared"


def disagreements(case, result):
    return [comparison for comparison in compare(case, result) if not comparison.agrees]


# One of each kind of trial; `forss validate` simulates them all.
SIMULATED = {
    "paper/heart_fid_direct",
    "paper/s3_rho_0.4",
    "kinds/two_binary_wald",
    "follow_up/dropout_and_accrual",
    "hierarchy/annualised_rate",
    "hierarchy/early_harm_and_crossover",
    "strata/pairs",
    "hypotheses/non_inferiority",
    "figures/observed_amyloidosis",
}


@pytest.mark.parametrize("name", CASES)
def test_default_tuning_and_simulated_trials_agree(name):
    assert CASES.keys() >= SIMULATED
    result = forss.calculate(CASES[name].to_design(simulate=name in SIMULATED), threads=1)
    assert disagreements(CASES[name], result) == []
    assert name not in SIMULATED or result.simulation.trials == 10_000
    assert result.status == "converged"
    if result.trial.power:
        assert result.headline.n_treatment_se <= 0.002 * result.headline.n_treatment_unrounded


@pytest.mark.parametrize("name", [name for name in CASES if re.match(r"paper/(heart_fid|s._rho_0.[08])", name)])
def test_the_papers_settings_agree_within_their_reported_errors(name):
    case = CASES[name]
    tuning = {"sampler": "random", "tau_tolerance": 0.001 if "heart_fid" in name else 0.0005}
    result = calculate(base=case.design, tuning=tuning)
    for hypothesis in ("alternative", "null"):
        found, expected = getattr(result, hypothesis), case.expected[hypothesis]
        assert found.win == pytest.approx(expected["win"], abs=4 * found.se.win)
        assert found.loss == pytest.approx(expected["loss"], abs=4 * found.se.loss)
        for key, value in expected["xi"].items():
            # The paper's estimators subtract a squared mean, which biases them by that mean's variance.
            bias = found.se.win**2 * result.replicates
            assert getattr(found.xi, key) == pytest.approx(value, abs=4 * getattr(found.se, key) + bias)
    for measure, expected in case.expected["measures"].items():
        found = result.measures[measure]
        size = expected["n_treatment_unrounded"]
        assert found.n_treatment_unrounded == pytest.approx(size, abs=4 * found.n_treatment_se)
        assert found.power == pytest.approx(expected["power"], abs=4 * found.power_se)


@pytest.mark.parametrize("name", [name for name in CASES if "_rho_" in name])
def test_the_treatment_arms_concordance_is_the_one_that_the_paper_prints(name):
    implied = forss.describe_dependence(CASES[name].to_design()).implied_concordance
    assert implied.treatment[0][1] == pytest.approx(CASES[name].published["concordance"], abs=0.004)


def test_heart_fid_needs_1239_an_arm():
    found = calculate(base=CASES["paper/heart_fid_independent"].design).headline
    assert found.n_treatment_se < 2.5
    assert abs(found.n_treatment - 1239) <= math.ceil(found.n_treatment_se)


def test_a_wrong_result_does_not_agree():
    case = CASES["paper/s2_rho_0.4"]
    neighbour = forss.calculate(CASES["paper/s2_rho_0.6"].to_design(simulate=True))
    failing = {comparison.kind for comparison in disagreements(case, neighbour)}
    assert failing >= {"probability", "xi", "size", "power", "published power", "simulated Wald power"}
    assert not replace(compare(case, neighbour)[0], computed=None).agrees


@pytest.mark.skipif(not SHARED.is_dir(), reason="the original cases, in ../shared, are not here")
def test_the_packaged_cases_are_the_originals():
    folders = "cases/*", "additions/*", "next/figures", "next/adjusted"
    paths = [path for folder in folders for path in SHARED.glob(f"{folder}/*.json")]
    originals = {f"{p.parent.name}/{p.stem}": json.loads(p.read_text()) for p in paths if p.parent.name != "pilot"}
    assert set(originals) == set(CASES)
    for name, case in CASES.items():
        assert (case.design, case.expected) == (originals[name]["design"], originals[name]["expected"])
        assert originals[name].get("published", {}).items() <= case.published.items()
