"""The planning studies, against the closed forms for two proportions and against each variation run alone."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import forss
from forss.sizing import variations
from forss.studies import detectable, prior_draws
from tests.support.designs import QUICK, binary, calculate, count, death, design, gaussian, normal, without_timings

pytestmark = pytest.mark.slow

CONTROL, TREATED = "/endpoints/0/control/probability", "/endpoints/0/treatment/probability"
RATIO = "/endpoints/0/effect/hazard_ratio"
# For one binary endpoint this is the usual test of two proportions.
PROPORTIONS = {"measure": "net_benefit", "test": "wald", "variance": "large_sample", "power": 0.8}
ONE_SIDED = {"sides": 1, "alpha": 0.025}
Z = stats.norm.ppf(0.975)


def benefit_power(control, treated, size, margin=0):
    return stats.norm.cdf((treated - control - margin) / math.sqrt(variance(control, treated) / size) - Z)


def needed(control, treated, margin=0):
    return (Z + stats.norm.ppf(0.8)) ** 2 * variance(control, treated) / (treated - control - margin) ** 2


def variance(control, treated):
    return control * (1 - control) + treated * (1 - treated)


def test_a_grid_gives_the_textbook_sizes_and_says_why_a_cell_has_none():
    axes = [{"vary": CONTROL, "values": [0.2, 0.3]}, {"vary": TREATED, "values": [0.3, 0.45, 1.2]}]
    stages = []
    result = forss.calculate(design(binary(0.3, 0.45), trial=PROPORTIONS, grid=axes), stages=stages.append)
    cells = {tuple(cell.values): cell for cell in result.grid.cells}
    assert list(cells) == [(control, treated) for control in (0.2, 0.3) for treated in (0.3, 0.45, 1.2)]
    for values in ((0.2, 0.3), (0.2, 0.45), (0.3, 0.45)):
        assert cells[values].n_treatment_unrounded == pytest.approx(needed(*values), rel=0.01)
        assert cells[values].power == pytest.approx(benefit_power(*values, result.planned.n_treatment), abs=0.005)
        assert cells[values].value == pytest.approx(values[1] - values[0], abs=0.001)
    alike, impossible = cells[0.3, 0.3], cells[0.3, 1.2]
    assert (alike.n_treatment, alike.direction) == (None, "none") and "no effect" in alike.reason
    assert impossible.direction is None and "Response: probability on treatment must be" in impossible.reason
    assert (result.grid.axes[0].name, result.grid.axes[0].assumed) == ("Response: probability on control", 0.3)
    assert [(stage.name, stage.done, stage.total) for stage in stages] == [("grid", done, 6) for done in range(7)]


def test_along_an_axis_of_sizes_the_power_is_at_each_size():
    axes = [{"vary": "/trial/n_treatment", "values": [100, 0.5, 400]}, {"vary": TREATED, "values": [0.4]}]
    small, impossible, large = calculate(binary(0.3, 0.45), trial=PROPORTIONS, grid=axes).grid.cells
    assert [small.power, large.power] == pytest.approx([benefit_power(0.3, 0.4, n) for n in (100, 400)], abs=0.005)
    assert "Patients on treatment must be a whole number" in impossible.reason


def test_a_size_on_an_axis_is_rounded_up_to_whole_blocks_as_a_runs_is():
    trial = PROPORTIONS | {"control_ratio": 0.25, "whole_blocks": True}
    axes = [{"vary": "/trial/n_treatment", "values": [41, 44, 45]}]
    rounded, whole, above = calculate(binary(0.3, 0.6), trial=trial, grid=axes, tuning=QUICK).grid.cells
    assert rounded.power == whole.power < above.power


def test_a_cell_blames_the_futility_bound_that_leaves_it_no_size():
    plan = {"accrual": {"duration": 1, "minimum_follow_up": 1}, "interim": {"at_times": [0.9], "futility": {"z": [0]}}}
    trial, axes = ONE_SIDED | {"power": 0.8}, [{"vary": RATIO, "values": [1]}]
    [cell] = calculate(death(0.7), normal(0.5), trial=trial, grid=axes, tuning=QUICK, **plan).grid.cells
    assert (cell.direction, cell.n_treatment) == ("benefit", None) and "interim looks stop" in cell.reason


def test_a_grid_is_smooth_over_steps_far_below_its_error():
    values = np.linspace(0.7, 0.7012, 5).tolist()
    cells = calculate(death(0.7), normal(0.1), grid=[{"vary": RATIO, "values": values}], tuning=QUICK).grid.cells
    steps = np.diff([cell.n_treatment_unrounded for cell in cells])
    assert (steps > 0).all() and steps.max() < cells[0].n_treatment_se


def test_the_detectable_value_solves_the_textbook_formula():
    trial = PROPORTIONS | {"n_treatment": 200}
    found = calculate(binary(0.3, 0.35), trial=trial, detectable={"vary": TREATED}).detectable
    exact = optimize.brentq(lambda treated: benefit_power(0.3, treated, 200) - 0.8, 0.3, 0.9)
    assert found.value == pytest.approx(exact, abs=0.001)
    assert found.measure_value == pytest.approx(exact - 0.3, abs=0.001)
    assert (found.enough, found.nearest, found.reason) == ("at_least", None, None)
    assert found.value_se < 0.001


def test_the_shortest_follow_up_keeps_the_hazard():
    trial = {"power": 0.8, "n_treatment": 400, "test": "wald"}
    found = calculate(death(0.7, 0.1), trial=trial, detectable={"vary": "/follow_up"}).detectable
    by_then = calculate(death(0.7, 1 - 0.9**found.value), trial=trial)
    assert found.value > 3 and by_then.headline.power == pytest.approx(0.8, abs=0.004)


@pytest.mark.parametrize(
    ("size", "words", "nearest"), [(100, "No value from 0% to", 0), (10**6, "Every value from 0% to", None)]
)
def test_where_no_value_has_the_target_power_the_nearest_is_given(size, words, nearest):
    trial = PROPORTIONS | {"n_treatment": size}
    timed = {"endpoints": [binary(0.3, 0.4, missing=0.2)], "trial": trial}
    pointer = "/endpoints/0/missing" if nearest is not None else "/endpoints/0/assessed_at"
    found = calculate(base=timed, follow_up=1, detectable={"vary": pointer}).detectable
    assert found.value is None and words.split()[0] in found.reason
    if nearest is not None:
        assert found.reason.startswith(words) and found.nearest.value == nearest
        assert found.nearest.power == pytest.approx(benefit_power(0.3, 0.4, size), abs=0.005)


@pytest.mark.parametrize("error", [-0.04, 0.04])
@pytest.mark.parametrize("size", [348, 358])
def test_the_error_of_rough_estimates_neither_hides_a_value_nor_invents_one(monkeypatch, size, error):
    """With nothing missing 353 patients are needed. The rough estimates are made wrong by more than the difference."""
    evaluate = detectable._Search._evaluate

    def biased(search, position, tuning):
        point = evaluate(search, position, tuning)
        return point._replace(gap=point.gap + error) if point and tuning != search.planning.own_tuning else point

    monkeypatch.setattr(detectable._Search, "_evaluate", biased)
    trial, asked = PROPORTIONS | {"n_treatment": size}, {"vary": "/endpoints/0/missing"}
    tuning = {"super_sample_size": 4096}
    found = calculate(binary(0.3, 0.4), trial=trial, detectable=asked, tuning=tuning).detectable
    if size < needed(0.3, 0.4):
        assert found.value is None and found.reason.startswith("No value from 0%")
        assert found.nearest.power == pytest.approx(benefit_power(0.3, 0.4, size), abs=0.002)
    else:
        assert found.value == pytest.approx(1 - needed(0.3, 0.4) / size, abs=0.005)


def test_a_power_that_moves_in_steps_has_no_exact_value():
    trial = {"power": 0.8, "n_treatment": 200, "test": "wald"}
    asked = {"vary": "/endpoints/0/threshold"}
    found = calculate(count(0.5, 0.55), trial=trial, detectable=asked, tuning=QUICK).detectable
    assert found.value is None and "in a step" in found.reason
    assert found.nearest.value == pytest.approx(1, abs=0.02) and found.nearest.power > 0.8


@pytest.fixture(scope="module")
def assured():
    prior = [{"vary": TREATED, "low": 0.28, "high": 0.6}]
    return calculate(binary(0.3, 0.45), trial=PROPORTIONS, assurance=prior, target_assurance=0.85, tuning=QUICK)


def test_assurance_is_the_integral_of_the_chance_of_a_benefit(assured):
    low, high = stats.logistic.ppf([0.28, 0.6])
    prior = stats.norm((low + high) / 2, (high - low) / 2 / Z)

    def exact(size):
        return integrate.quad(lambda x: prior.pdf(x) * benefit_power(0.3, stats.logistic.cdf(x), size), -4, 3)[0]

    found = assured.assurance
    assert found.probability == pytest.approx(exact(assured.planned.n_treatment), abs=0.004)
    assert 0 < found.probability_se < 0.002 and found.excluded == 0
    assert found.ceiling == pytest.approx(prior.sf(stats.logistic.ppf(0.3)), abs=0.002 + 3 * found.ceiling_se)
    assert exact(found.size.n_treatment) == pytest.approx(0.85, abs=0.006) and found.size.probability >= 0.85
    by_slope = found.probability_se / (exact(found.size.n_treatment + 0.5) - exact(found.size.n_treatment - 0.5))
    assert by_slope / 4 < found.size_se < by_slope * 4
    assert abs(found.size.n_treatment - optimize.brentq(lambda n: exact(n) - 0.85, 100, 2000)) < 4 * found.size_se
    assert [point.probability for point in found.curve] == pytest.approx(
        [exact(point.n_treatment) for point in found.curve], abs=0.008
    )


def test_no_size_passes_the_ceiling_and_impossible_draws_are_left_out(monkeypatch):
    monkeypatch.setattr(prior_draws, "_POINTS", (64,))
    endpoint = binary(0.9, 0) | {"treatment": None, "effect": {"risk_difference": 0.05}}
    prior = [{"vary": "/endpoints/0/effect/risk_difference", "low": -0.1, "high": 0.1}]
    coarse = {"super_sample_size": 256, "max_replicates": 2}
    found = calculate(endpoint, trial=PROPORTIONS, assurance=prior, tuning=coarse).assurance
    assert found.excluded == pytest.approx(0.025, abs=0.006)
    assert found.ceiling == pytest.approx(0.475 / 0.975, abs=0.03)
    assert (found.target, found.size) == (0.8, None)


def test_the_first_levels_are_the_shorter_trials():
    first, second = binary(0.3, 0.4), normal(0.1) | {"name": "Response"}
    result = calculate(first, second, trial=PROPORTIONS, dependence=gaussian(correlation=0.3), alternatives=True)
    alone, both = result.alternatives.first_levels
    assert (alone.name, alone.levels) == ("Response", 1)
    assert alone.n_treatment_unrounded == pytest.approx(needed(0.3, 0.4), rel=0.01)
    assert alone.power == pytest.approx(benefit_power(0.3, 0.4, result.planned.n_treatment), abs=0.005)
    assert both.n_treatment == result.headline.n_treatment
    assert result.alternatives.log_rank is None


def test_the_assumptions_that_move_the_size_most_come_first():
    found = calculate(binary(0.3, 0.45, missing=0.01), trial=PROPORTIONS, influences=True).influences
    assert [each.vary for each in found][:2] == [CONTROL, TREATED]
    assert {each.vary for each in found[2:]} == {"dropout", "/endpoints/0/missing"}
    own = [{"vary": CONTROL, "low": 0.29, "high": 0.31}, {"vary": TREATED, "low": 0.4, "high": 0.5}]
    wide, narrow = calculate(binary(0.3, 0.45), trial=PROPORTIONS, influences=own).influences
    assert (wide.vary, narrow.vary) == (TREATED, CONTROL)
    sizes = [end.n_treatment_unrounded for end in (wide.low, wide.high)]
    assert sizes == pytest.approx([needed(0.3, 0.4), needed(0.3, 0.5)], rel=0.01)


def test_studies_keep_to_the_margin():
    trial = PROPORTIONS | ONE_SIDED | {"margin": -0.1, "n_treatment": 300}
    axes = [{"vary": TREATED, "values": [0.7, 0.55]}]
    result = calculate(binary(0.7, 0.7), trial=trial, grid=axes, detectable={"vary": TREATED})
    alike, beyond = result.grid.cells
    assert alike.n_treatment_unrounded == pytest.approx(needed(0.7, 0.7, -0.1), rel=0.01)
    assert beyond.n_treatment is None and "margin" in beyond.reason
    assert benefit_power(0.7, result.detectable.value, 300, -0.1) == pytest.approx(0.8, abs=0.004)


def test_a_preview_is_near_the_answer_and_can_be_sent_between_processes():
    calibrated = design(death(0.7), normal(0.2), dependence=gaussian(concordance=0.2))
    rough, result = pickle.loads(pickle.dumps(forss.preview(calibrated, time_budget=60))), forss.calculate(calibrated)
    assert rough.n_treatment == pytest.approx(result.headline.n_treatment, rel=0.04)
    assert rough.power_at(150) == pytest.approx(result.power_at(150), abs=0.015)
    assert rough.planned.n_treatment == rough.n_treatment
    late = forss.preview(calibrated, time_budget=0)
    assert (late.direction, late.n_treatment, late.power_at(150)) == (None, None, None) and "too long" in late.reason


def test_one_more_question_costs_only_itself():
    scenarios = [{"label": "Weaker", "endpoints": [death(0.8), normal(0.2)]}]
    shared = {"dependence": gaussian(concordance=0.2), "scenarios": scenarios, "tuning": QUICK}
    first = design(death(0.7), normal(0.2), grid=[{"vary": RATIO, "values": [0.6]}], **shared)
    second = design(base=first.to_dict(), title="With trials", simulation={"trials": 50, "find_size": False})
    earlier, stages = (first, forss.calculate(first)), []
    result = forss.calculate(second, earlier=earlier, stages=stages.append)
    assert {stage.name for stage in stages} == {"simulation"}
    afresh = forss.calculate(second)
    assert result.scenarios[0].underlying.model_dump() == afresh.scenarios[0].underlying.model_dump()
    result.scenarios[0].underlying = afresh.scenarios[0].underlying
    assert without_timings(result) == without_timings(afresh)
    other = design(base=first.to_dict(), trial={"power": 0.9})
    assert forss.calculate(other, earlier=earlier).grid.cells[0].n_treatment > result.grid.cells[0].n_treatment


STRATA = [
    {"label": "Ill", "share": 0.4, "endpoints": {"Death": {"control": {"event_probability": 0.6}}}},
    {"label": "Well", "share": 0.6},
]


@pytest.mark.parametrize(
    "plan",
    [
        {"interim": {"at_patients": [0.5], "futility": {"spending": "pocock"}}},
        {"interim": {"at_times": [1.2]}, "accrual": {"duration": 1, "minimum_follow_up": 0.8}},
    ],
    ids=["by patients", "by calendar time"],
)
def test_with_strata_a_margin_and_looks_each_answer_is_that_of_its_own_run(plan):
    trial = ONE_SIDED | {"test": "wald", "measure": "win_odds", "margin": 0.9, "power": 0.8, "n_treatment": 200}
    base = design(death(0.8), normal(0.1), strata=STRATA, trial=trial, **plan).to_dict()
    result = calculate(base=base, grid=[{"vary": RATIO, "values": [0.6]}], detectable={"vary": RATIO})

    def alone(ratio):
        tuning = {"seed": 1, "xi_tolerance": 0.01, "min_replicates": 6}
        return calculate(base=base, endpoints=[death(ratio), normal(0.1)], tuning=tuning).headline

    [cell], own = result.grid.cells, alone(0.6)
    assert cell.n_treatment_unrounded == pytest.approx(own.n_treatment_unrounded, rel=0.01)
    assert cell.power == pytest.approx(own.power, abs=0.004)
    assert alone(result.detectable.value).power == pytest.approx(0.8, abs=0.004)


def test_the_log_rank_test_needs_schoenfelds_events_and_has_its_power_in_plain_trials():
    endpoints = death(0.8, 0.2, terminal=True), count(0.4, 0.8), normal(0.1)
    found = calculate(*endpoints, alternatives=True).alternatives.log_rank
    assert (found.endpoints, found.hazard_ratio) == (["Death", "Admissions"], pytest.approx(0.8, abs=0.002))
    assert found.events == pytest.approx(4 * (Z + stats.norm.ppf(0.8)) ** 2 / math.log(0.8) ** 2, rel=0.015)

    # The first of two independent events with constant hazards has the sum of their hazards.
    treated = np.repeat([True, False], found.n_treatment)
    hazards = (0.4 - math.log(0.8)) * np.where(treated, 0.8, 1)
    times = np.random.default_rng(0).exponential(1 / hazards, (4000, len(hazards)))
    arms, seen = treated[times.argsort(axis=1)], np.sort(times, axis=1) < 1
    share = arms[:, ::-1].cumsum(axis=1)[:, ::-1] / np.arange(len(hazards), 0, -1)
    z = (seen * (share - arms)).sum(axis=1) / np.sqrt((seen * share * (1 - share)).sum(axis=1))
    assert np.mean(z > Z) == pytest.approx(0.8, abs=0.02)


def test_a_log_rank_test_says_why_it_has_no_size_for_an_intervals_width():
    found = calculate(death(0.7), trial={"interval_width": 0.8}, alternatives=True, tuning=QUICK).alternatives.log_rank
    assert found.n_treatment is None and found.power and "width" in found.reason


def test_the_concordances_are_calibrated_once_for_all_that_has_the_same_patients(monkeypatch):
    calibrations, calibrated = [], variations.calibrated
    monkeypatch.setattr(variations, "calibrated", lambda *a, **k: calibrations.append(a) or calibrated(*a, **k))
    scenarios = [{"label": "Score first", "hierarchy": [{"endpoint": "Score"}, {"endpoint": "Death"}]}]
    asked = {"scenarios": scenarios, "alternatives": True, "simulation": {"trials": 20}, "tuning": QUICK}
    grid = [{"vary": "/trial/alpha", "values": [0.01, 0.1]}]
    calculate(death(0.7), normal(0.2), dependence=gaussian(concordance=0.2), grid=grid, **asked)
    assert len(calibrations) == 1


def test_where_the_formula_is_in_doubt_trials_are_simulated_unasked_and_first():
    stages = []
    asked = design(normal(4), trial={"power": 0.8, "test": "wald"}, scenarios=[{"label": "Same"}], tuning=QUICK)
    result = forss.calculate(asked, stages=stages.append)
    assert result.simulation.unasked and result.simulation.size.n_treatment > 2 * result.headline.n_treatment
    assert (stages[0].name, stages[-1].name) == ("simulation", "scenarios")
