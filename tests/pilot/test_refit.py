"""Drafts that give back their data, and blinded re-estimation, on patients drawn from a known design."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import forss
from forss.pilot import ColumnMap, PilotError, analyse
from tests.pilot.drawn import analysed, columns_of
from tests.pilot.samples import shared
from tests.support.designs import binary, changed, count, death, design, example, gaussian, normal, ordinal, trial_of

pytestmark = pytest.mark.slow
FILES = Path(__file__).parent / "files"
STARTING_POINTS = ["acute_heart_failure", "antibiotic_door", "chronic_heart_failure", "device_trial"]
STARTING_POINTS += ["kidney_disease", "organ_support_free_days", "outcomes_trial"]


def case(name):
    given = json.loads((FILES / f"{name}.json").read_text())
    return (
        (FILES / given["files"][0]).read_bytes(),
        ColumnMap.found_in(given),
        design(base=given["design"]),
        given["expected"],
    )


def roughly(trial):
    return forss.calculate(
        design(base=trial.to_dict(), tuning={"size_tolerance": 0.005, "min_replicates": 4}), threads=1
    )


def figures_of(report):
    return {each.name: each for each in report.reestimate.figures}


def test_the_reference_draft_gives_the_files_own_table():
    data, columns, _, expected = case("draft_of_its_data")
    report = analyse(data, columns)
    table = np.array([(each["win"], each["loss"]) for each in expected["alternative"]["levels"]])
    assert [(each.file_win, each.file_loss) for each in report.level_fit.levels] == pytest.approx(table, abs=1e-4)
    assert [(each.win, each.loss) for each in roughly(report.design).alternative.levels] == pytest.approx(
        table, abs=0.002
    )
    assert (report.design.dropout.control, report.design.endpoints[2].missing) == pytest.approx((0.15, 0.05), abs=0.003)
    assert (report.level_fit.differs, report.warnings) == (False, [])


def test_the_reference_refit_finds_what_changed_and_the_size():
    data, columns, plan, expected = case("blinded_wider_and_fewer")
    report = analyse(data, columns, plan, refit_margins=True, planned_n_treatment=637)
    size, found = expected["measures"]["win_ratio"]["n_treatment_unrounded"], report.reestimate
    assert roughly(report.design).headline.n_treatment == pytest.approx(size, rel=0.02)
    assert found.lower < size < found.upper < 1.15 * found.lower
    contradicted = {each.name: each.seen for each in found.figures if each.contradicts}
    truth = {"Death: event probability": 0.12, "Admissions: event rate": 0.25, "KCCQ: standard deviation": 24}
    assert contradicted == pytest.approx(truth, rel=0.015)
    assert sum(each.change for each in found.figures) == pytest.approx(found.n_treatment - 637, abs=5)
    assert [each.effect for each in report.design.endpoints] == [each.effect for each in plan.endpoints]

    kept = analyse(data, columns, plan)
    [warning] = kept.design.cautions
    assert all(name in warning for name in truth)
    assert kept.design.endpoints == plan.endpoints


def varied(seed):
    """Each type of endpoint, with and without death and dropout."""
    rng = np.random.default_rng(seed)
    spread = {
        "distribution": "negative_binomial",
        "control": {"mean": rng.uniform(0.5, 3), "dispersion": rng.uniform(0.5, 2)},
    }
    visit = {"assessed_at": float(rng.choice([0.5, 1])), "missing": rng.uniform(0, 0.15)}
    kinds = [
        death(rng.uniform(0.6, 1), rng.uniform(0.2, 0.5), name="Relapse"),
        count(1, rng.uniform(0.6, 1), **spread),
        binary(0.4, rng.uniform(0.4, 0.6), **visit),
        ordinal(rng.dirichlet([5] * 4).tolist(), rng.uniform(1, 2), **visit),
        normal(rng.uniform(0, 0.5), threshold=0.3, **visit),
    ]
    endpoints = [kinds[place] for place in sorted((seed % 5, (seed + 2) % 5))]
    endpoints[:0] = [death(rng.uniform(0.6, 1), rng.uniform(0.2, 0.45), terminal=True)] * (seed % 4 > 0)
    loadings = rng.uniform(0.5, 0.8, len(endpoints)) * [1 if each["better"] == "higher" else -1 for each in endpoints]
    correlation = np.where(np.eye(len(endpoints)), 1, np.outer(loadings, loadings)).tolist()
    dropout = {"dropout": {"control": rng.uniform(0, 0.2), "treatment": rng.uniform(0, 0.2)}} if seed % 3 else {}
    accrual = {"accrual": {"duration": 1, "minimum_follow_up": 0.4}} if seed == 7 else {}
    return design(base=trial_of(*endpoints, dependence=gaussian(correlation=correlation), **dropout, **accrual))


@pytest.mark.parametrize("seed", range(8))
def test_a_draft_gives_back_the_level_shares_of_any_design(seed):
    fit = analysed(truth := varied(seed), *columns_of(truth, 2048)).level_fit
    for level in fit.levels:
        assert (level.draft_win, level.draft_loss) == pytest.approx((level.file_win, level.file_loss), abs=0.005)
    assert not fit.differs


@pytest.mark.parametrize(("distribution", "mean", "limits"), [("normal", 24, [0, 28]), ("lognormal", 6, [1, 14])])
def test_a_draft_of_whole_and_capped_values_ties_as_often(distribution, mean, limits):
    days = normal(1, distribution=distribution, control={"mean": mean, "sd": 5}, round_to=1, limits=limits)
    report = analysed(truth := design(days), *columns_of(truth, 2048))
    [level], [drafted] = report.level_fit.levels, report.design.endpoints
    assert (drafted.round_to, drafted.limits[1]) == (1, limits[1])
    assert (level.draft_win, level.draft_loss) == pytest.approx((level.file_win, level.file_loss), abs=0.005)


@pytest.mark.parametrize("refit_margins", [True, False])
@pytest.mark.parametrize("name", STARTING_POINTS)
def test_a_starting_points_own_patients_give_back_its_size(name, refit_margins):
    plan = design(base=example(name)).read_as_observed()
    columns, endpoints = columns_of(plan, 8192 if name == "outcomes_trial" else 4096)
    found = analysed(plan, columns, endpoints, plan, refit_margins=refit_margins).reestimate
    assert found.n_treatment == pytest.approx(found.planned_n_treatment, rel=0.03)
    assert not any(each.contradicts for each in found.figures)


def test_a_correlation_that_death_hides_stays_as_planned():
    plan = design(base=example("organ_support_free_days"))
    report = analysed(plan, *columns_of(plan, 1024), plan)
    assert report.design == plan
    assert report.reestimate.figures[0].seen is None
    assert report.reestimate.n_treatment == pytest.approx(738, rel=0.015)


INTERIM = trial_of(
    death(0.8, 0.3, terminal=True),
    count(1.0, 0.75),
    normal(0.2, assessed_at=0.5),
    dependence={"copula": "clayton", "kendall_tau": 0.2},
    dropout={"control": 0.05, "treatment": 0.05},
)


def test_patients_who_are_still_followed_have_not_dropped_out():
    changes = {
        "endpoints/0/control/event_probability": 0.2,
        "endpoints/1/control/mean": 0.6,
        "endpoints/2/missing": 0.1,
    }
    changes |= {"dependence/kendall_tau": 0.4, "dropout": {"control": 0.2, "treatment": 0.2}}
    truth = design(base=changed(INTERIM, changes), accrual={"duration": 1, "minimum_follow_up": 1})
    columns, endpoints = columns_of(truth, at=0.9)
    expected = [0.4, 0.2, 0.6, 0, 1, 0.1]
    for keys, dropout in (({}, None), ({"entry_column": "entered"}, 0.2)):
        report = analysed(truth, columns, endpoints, design(base=INTERIM), keys, refit_margins=True)
        figures = figures_of(report)
        assert figures.pop("Admissions: dispersion").lower == 0
        assert [each.seen for each in figures.values()] == pytest.approx([*expected, dropout], abs=0.03)
        assert report.design.dropout.control == pytest.approx(dropout or 0.05, abs=0.02)


@pytest.mark.parametrize("visit", [normal(0.2), binary(0.3, 0.4), ordinal([0.2, 0.3, 0.5], 1.5)])
def test_a_visit_that_nobody_has_reached_stays_as_planned(visit):
    plan = design(base=changed(INTERIM, {"endpoints/2": visit}), accrual={"duration": 1, "minimum_follow_up": 1})
    report = analysed(plan, *columns_of(plan, 256, at=0.9), plan, refit_margins=True)
    assert report.design.endpoints[2] == plan.endpoints[2]
    assert {each.used for each in report.reestimate.figures if each.name.startswith(visit["name"])} == {False}
    assert figures_of(report)["Death: event probability"].used


@pytest.mark.parametrize("refit_margins", [True, False])
def test_no_events_where_many_are_expected_give_no_rate_and_a_warning(refit_margins):
    plan = design(base=INTERIM)
    columns, endpoints = columns_of(plan, 256)
    report = analysed(plan, columns | {"e0": 0 * columns["e0"]}, endpoints, plan, refit_margins=refit_margins)
    assert report.design.endpoints[0] == plan.endpoints[0]
    # 512 patients, with a risk of 30% on control and 24.8% on treatment.
    [expected] = re.findall(r"about (\d+) events of Death", " ".join(report.design.cautions))
    assert int(expected) == pytest.approx(140, abs=6)


@pytest.mark.parametrize("seed", range(3))
def test_twelve_patients_advise_no_cut(seed):
    plan = design(base=example("chronic_heart_failure"))
    columns, endpoints = columns_of(plan, 64, seed=seed)
    few = {name: values[::11] for name, values in columns.items()}
    report = analysed(plan, few, endpoints, plan, refit_margins=True, planned_n_treatment=664)
    assert report.design.reestimation.few_data
    assert report.reestimate.verdict in report.design.cautions
    assert forss.preview(report.design, time_budget=60).planned.n_treatment >= 0.98 * 664
    assert figures_of(report)["Death: event probability"].reason
    assert report.design.endpoints[0] == plan.endpoints[0]


def test_a_real_trials_arm_is_named_in_a_refusal_or_a_warning():
    folder = shared("additions/pilot")
    data, columns = (
        (folder / "hf_action_events.csv").read_bytes(),
        ColumnMap.found_in(json.loads((folder / "hf_action_events.json").read_text())),
    )
    plan, blinded = analyse(data, columns).design, columns.model_copy(update={"arm": None})
    with pytest.raises(PilotError, match="trt_ab"):
        analyse(data, blinded, plan, refit_margins=True)
    assert "trt_ab" in analyse(data, blinded, plan).warnings[0]


def test_a_covariates_correlations_are_found_whoever_dies():
    latent, rng = np.array([-0.5, 0.0, 0.4]), np.random.default_rng(1)
    among = np.array([[1, -0.4, 0.3], [-0.4, 1, -0.3], [0.3, -0.3, 1]])
    truth = design(base=INTERIM, dependence=gaussian(correlation=among.tolist()))
    columns, endpoints = columns_of(truth)
    slopes = np.linalg.solve(among, latent)
    risk = slopes @ columns.pop("scores").T + np.sqrt(1 - slopes @ latent) * rng.normal(size=8192)
    columns |= {"risk": 60 + 10 * risk, "site": rng.choice(["North", "South", "East"], 8192)}
    keys = {"covariates": [{"name": "Risk", "column": "risk"}, {"name": "Site", "column": "site"}]}
    risk, site = (
        list(each.correlation.values()) for each in analysed(truth, columns, endpoints, keys=keys).design.covariates
    )
    assert (risk, site) == (pytest.approx(latent, abs=0.04), pytest.approx([0, 0, 0], abs=0.05))
    plan = design(base=truth.to_dict(), covariates=[{"name": "Risk", "correlation": {"Death": -0.1}}])
    [refitted] = analysed(truth, columns, endpoints, plan, keys, refit_margins=True).design.covariates
    assert list(refitted.correlation.values()) == pytest.approx(latent, abs=0.04)
