"""Observed figures, against what plain code finds in the patients who are drawn for them."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

import forss
from forss.figures import by_survival, reported, underlying
from forss.sampling.copulas import copula_of
from forss.sampling.patients import Group, Role
from forss.sampling.points import SobolPoints, Stream
from forss.sampling.population import Population
from forss.sizing.variations import population_of
from tests.support.designs import QUICK, calculate, changed, design, endpoint, gaussian, usual

OBSERVED = {"figures": "observed"}
HORIZON, PATIENTS = 2, 2**16


def time(name, control, effect=None, **more):
    return endpoint(name, "time_to_event", "higher", control, effect, **OBSERVED | more)


def events(control, effect=None, **more):
    return endpoint("Admissions", "count", "lower", control, effect, **OBSERVED | more)


def score(control, effect=None, **more):
    return endpoint("Score", "continuous", "higher", control, effect, **OBSERVED | more)


DEATH = time("Death", {"event_probability": 0.4}, {"hazard_ratio": 0.6}, terminal=True)
ADMISSIONS = events({"rate": 0.7, "any_event": 0.55}, {"rate_ratio": 0.7})
SCORE = score({"mean": 3, "sd": 18}, {"mean_difference": 4}, assessed_at=1.5)
RELAPSE = time("Relapse", {"event_probability": 0.5}, {"hazard_ratio": 0.65})
SCALE = endpoint("Scale", "ordinal", "higher", {"counts": [20, 0, 50, 30]}, {"odds_ratio": 2}, **OBSERVED)
COPULAS = {
    "independence": {"copula": "independence"},
    "gaussian": gaussian(correlation=0.5),
    "student_t": {"copula": "student_t", "correlation": 0.4, "degrees_of_freedom": 3},
    "clayton": {"copula": "clayton", "kendall_tau": 0.4},
    "gumbel": {"copula": "gumbel", "kendall_tau": 0.4, "rotated": True},
    "frank": {"copula": "frank", "kendall_tau": 0.4},
}


def trial(*endpoints, **keys):
    return design(*endpoints, **{"follow_up": HORIZON, "dependence": COPULAS["gaussian"]} | keys)


def arms_of(population):
    """Control and treatment, each with every endpoint's trajectory and the time alive."""
    arms = []
    for role in (Role.CONTROL, Role.TREATED):
        points = SobolPoints(7, Stream.TRIALS, [0], nets=1, net_size=PATIENTS, panel_size=PATIENTS, panels=range(1))
        drawn = population.draw(population.copula.scores(points), points, [Group(role, slice(0, PATIENTS))])
        own = dict(zip((each.name for each in population.design.endpoints), drawn.trajectories, strict=True))
        ends = {e.name: own[e.name].values[0][0] for e in population.design.endpoints if getattr(e, "terminal", False)}
        arms.append(SimpleNamespace(of=own, ends=ends, alive=np.min(list(ends.values()), axis=0)))
    return arms


def drawn(*endpoints, **keys):
    return arms_of(population_of(trial(*endpoints, **keys)))


def first_events(arm, name):
    own, until = arm.of[name].values[0][0], np.min([t for other, t in arm.ends.items() if other != name], axis=0)
    return np.minimum(own, until), own < until


def kaplan_meier(times, seen, by=HORIZON):
    order = np.argsort(times)
    return 1 - np.prod(1 - (seen[order] & (times[order] <= by)) / np.arange(len(times), 0, -1))


def cox(control, treatment, start=0, end=HORIZON):
    at = [np.sort(times[seen & (times > start) & (times <= end)]) for times, seen in (control, treatment)]
    y0, y1 = (len(times) - np.searchsorted(np.sort(times), np.concatenate(at)) for times, _ in (control, treatment))
    return optimize.brentq(lambda ratio: len(at[1]) - np.sum(ratio * y1 / (y0 + ratio * y1)), 0.05, 20)


def rate(times, seen, start=0, end=HORIZON):
    return np.sum(seen & (times > start) & (times <= end)) / np.sum(times.clip(start, end) - start)


def admissions(arm, by=HORIZON):
    """Each patient's events while alive, and that time."""
    drawn, until = arm.of["Admissions"].events, np.minimum(arm.alive, by)
    whose = np.repeat(np.arange(PATIENTS), drawn.totals[0])
    return np.bincount(whose, drawn.times <= until[whose], PATIENTS), until


def among_the_living(arm, name="Score", at=HORIZON, visit=-1):
    return arm.of[name].values[visit][0][arm.alive >= at]


def close(value, within=0.004):
    return pytest.approx(value, rel=within)


@pytest.mark.parametrize("copula", COPULAS)
def test_drawn_patients_give_back_what_was_typed_under_every_copula(copula):
    control, treated = arms = drawn(DEATH, ADMISSIONS, SCORE, RELAPSE, SCALE, dependence=COPULAS[copula])
    assert [counts.sum() / years.sum() for counts, years in map(admissions, arms)] == close([0.7, 0.49], 0.008)
    assert np.mean(admissions(control)[0] > 0) == close(0.55, 0.006)
    scores = [among_the_living(arm, at=1.5) for arm in arms]
    assert [each.mean() for each in scores] == pytest.approx([3, 7], abs=0.05)
    assert [each.std() for each in scores] == close([18, 18])
    relapses = [first_events(arm, "Relapse") for arm in arms]
    assert (kaplan_meier(*relapses[0]), cox(*relapses)) == close((0.5, 0.65), 0.006)
    for arm, shares in ((control, [0.2, 0, 0.5, 0.3]), (treated, [1 / 9, 0, 7 / 13 - 1 / 9, 6 / 13])):
        categories = among_the_living(arm, "Scale").astype(int)
        assert np.bincount(categories) / len(categories) == pytest.approx(shares, abs=0.003)


def test_each_stratum_shows_its_own_figures_at_every_visit():
    visits = {"earlier_visits": [{"at": 0.5, "control": {"mean": 1, "sd": 10}}, {"at": 1}], "visit_correlation": 0.8}
    sicker = {"Death": {"control": {"event_probability": 0.7}}, "Admissions": {"control": {"mean": 2, "dispersion": 1}}}
    strata = [{"label": "Well", "share": 0.7}, {"label": "Ill", "share": 0.3, "endpoints": sicker}]
    population = population_of(trial(DEATH, ADMISSIONS, SCORE | visits, strata=strata))
    well, ill = (arms_of(stratum) for _, stratum in population.strata)
    for arms in (well, ill):
        for visit, (at, mean, sd) in enumerate([(0.5, 1, 10), (1, 3, 18), (1.5, 3, 18)]):
            scores = [among_the_living(arm, at=at, visit=visit) for arm in arms]
            assert [each.mean() for each in scores] == pytest.approx([mean, mean + 4], abs=0.1)
            assert [each.std() for each in scores] == close([sd, sd], 0.006)
    assert admissions(ill[0])[0].mean() == close(2, 0.008)
    together = 0.7 * admissions(well[1])[0].mean() + 0.3 * admissions(ill[1])[0].mean()
    figures = reported(population.design)
    assert figures[1].treatment.mean == close(together, 0.008)
    mixed = arms_of(Population(population.design, population.copula))[0]
    assert figures[0].control.event_probability == close(np.mean(mixed.alive < HORIZON))
    quartiles = np.quantile(among_the_living(mixed, at=1.5), [0.25, 0.75])
    assert figures[2].control.quartiles == pytest.approx(quartiles, abs=0.2)


def test_hazards_and_their_ratios_hold_in_each_piece_of_time():
    pieces = {"rates": [0.6, 0, 0.3], "changes_at": [0.5, 0.75]}
    course = {"hazard_ratios": [1.2, 0.5], "changes_at": [1]}
    arms = drawn(DEATH, time("Relapse", pieces, course, distribution="piecewise_exponential"))
    relapses = [first_events(arm, "Relapse") for arm in arms]
    assert [rate(*relapses[0], *span) for span in ((0, 0.5), (0.5, 0.75), (0.75, 2))] == close([0.6, 0, 0.3], 0.008)
    assert [cox(*relapses, 0, 1), cox(*relapses, 1, 2)] == close([1.2, 0.5], 0.012)


def test_a_median_beyond_follow_up_is_that_of_patients_followed_until_then():
    relapse = time("Relapse", {"median": 3, "shape": 0.7}, treatment={"event_probability": 0.3, "by": 1})
    solved = underlying(trial(DEATH | {"control": {"median": 3}}, relapse | {"distribution": "weibull"}))
    arms = arms_of(Population(longer := solved.model_copy(update={"follow_up": 4.0}), copula_of(longer)))
    shown = [kaplan_meier(*first_events(arm, "Relapse"), by) for arm, by in zip(arms, (3, 1), strict=True)]
    assert shown == close([0.5, 0.3])


@pytest.mark.parametrize("terminals", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_terminal_events_censor_each_other(terminals):
    ends = [DEATH, RELAPSE | {"terminal": True}, time("Transplant", {"rate": 0.1}, {"hazard_ratio": 1}, terminal=True)]
    arms = drawn(*ends[:terminals], SCORE)
    for name, typed in (("Death", (0.4, 0.6)), ("Relapse", (0.5, 0.65))):
        both = [first_events(arm, name) for arm in arms]
        assert (kaplan_meier(*both[0]), cox(*both)) == close(typed, 0.008)
    assert [among_the_living(arm, at=1.5).mean() for arm in arms] == pytest.approx([3, 7], abs=0.1)


@pytest.mark.parametrize(
    "copula", [*list(COPULAS.values())[1:], gaussian(correlation=[[1, -0.3, 0.6], [-0.3, 1, 0.4], [0.6, 0.4, 1]])]
)
def test_survivors_of_two_terminal_events_are_those_whom_the_copula_draws(copula):
    arms = drawn(DEATH, RELAPSE | {"terminal": True}, SCORE, dependence=copula)
    scores = [among_the_living(arm, at=1.5) for arm in arms]
    assert [figure for each in scores for figure in (each.mean(), each.std())] == pytest.approx(
        [3, 18, 7, 18], abs=0.12
    )


def test_two_terminal_events_leave_the_share_of_a_trivariate_normal():
    correlation = np.array([[1, 0.5, 0.3], [0.5, 1, 0.4], [0.3, 0.4, 1]])
    cure = endpoint("Cure", "binary", "higher", {"probability": 0.5}, {"odds_ratio": 1})
    halves = [time(name, {"median": 2}, {"hazard_ratio": 1}, terminal=True, figures="underlying") for name in "AB"]
    shown = reported(trial(*halves, cure, dependence=gaussian(correlation=correlation)))[2].control.probability
    orthant = 1 / 8 + np.arcsin([0.5, 0.3, 0.4]).sum() / (4 * np.pi)
    assert shown == close(orthant / (1 / 4 + np.arcsin(0.5) / (2 * np.pi)), 2e-5)


def test_a_count_holds_over_the_follow_up_of_its_source():
    counts, _ = admissions(drawn(DEATH, events({"mean": 0.6, "any_event": 0.35, "by": 1}, {"rate_ratio": 1}))[0], by=1)
    assert (counts.mean(), np.mean(counts > 0)) == close((0.6, 0.35), 0.008)


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma"])
def test_a_mean_holds_after_rounding_and_limits_and_a_median_before(family):
    days = score({"mean": 9, "sd": 7}, {"mean_difference": -2}, distribution=family, round_to=2, limits=[0, 28])
    values = [among_the_living(arm) for arm in drawn(DEATH, days)]
    assert [figure for each in values for figure in (each.mean(), each.std())] == close([9, 7, 7, 7])
    assert set(values[0]) <= set(range(0, 29, 2))

    days = score({"median": 14, "quartiles": [8, 25]}, {"ratio": 0.8}, distribution=family)
    control, treated = (np.quantile(among_the_living(arm), [0.25, 0.5, 0.75]) for arm in drawn(DEATH, days))
    spread = (lambda q: q[2] - q[0]) if family == "normal" else lambda q: q[2] / q[0]
    assert (control[1], spread(control)) == close((14, spread([8, 14, 25])), 0.006)
    assert (treated[1], spread(treated)) == close((11.2, spread(0.8 * control)), 0.006)


def test_survivors_of_a_gaussian_copula_have_the_moments_of_a_truncated_normal():
    plain = trial(DEATH, SCORE | {"figures": "underlying", "assessed_at": 2})
    mean, variance = stats.truncnorm.stats(stats.norm.ppf(0.4), np.inf)
    shown = reported(plain)[1]
    assert (shown.control.mean, shown.control.sd) == close((3 + 9 * mean, 18 * np.sqrt(0.75 + variance / 4)), 1e-6)
    assert {(each.arm, each.key) for each in shown.differs} == {
        ("control", "mean"), ("control", "sd"), ("effect", "mean_difference"),
    }  # fmt: skip
    (contrast,) = by_survival(plain)
    assert (contrast.died, contrast.lived) == close((3 - 9 * mean * 0.6 / 0.4, 3 + 9 * mean), 1e-6)


def test_those_who_die_are_admitted_more_often_while_they_live():
    solved = population_of(trial(DEATH, ADMISSIONS, dependence=gaussian(correlation=-0.5)))
    control = arms_of(solved)[0]
    (counts, years), died = admissions(control), control.alive < HORIZON
    (contrast,) = by_survival(solved.design)
    assert (contrast.died, contrast.lived) == close(
        [counts[who].sum() / years[who].sum() for who in (died, ~died)], 0.01
    )


def test_arms_that_are_typed_alike_are_solved_alike():
    alike = [
        each | {"effect": effect}
        for each, effect in [
            (DEATH, {"hazard_ratio": 1}), (ADMISSIONS, {"rate_ratio": 1}), (SCORE, {"mean_difference": 0}),
            (RELAPSE, {"hazard_ratio": 1}), (SCALE, {"odds_ratio": 1}),
        ]
    ]  # fmt: skip
    assert underlying(trial(*alike)).arms_are_alike


def test_the_solution_is_smooth_in_the_dependence():
    designs = [trial(DEATH, ADMISSIONS, dependence=gaussian(correlation=r)) for r in np.linspace(-0.41, -0.4, 6)]
    steps = np.diff([underlying(each).endpoints[1].effect.rate_ratio for each in designs])
    assert steps == close([steps.mean()] * 5, 0.02)


@pytest.mark.parametrize(
    ("second", "field"),
    [
        (events({"rate": 0.7, "any_event": 0.9}, {"rate_ratio": 0.7}), "control.any_event"),
        (score({"mean": 90, "sd": 35}, {"mean_difference": 1}, limits=[0, 100]), "control.sd"),
    ],
)
def test_a_figure_out_of_reach_is_named_with_a_range_whose_end_is_just_reached(second, field):
    for entry_point in (forss.calculate, forss.preview, forss.check):
        with pytest.raises(forss.DesignError) as refusal:
            entry_point(trial(DEATH, second), time_budget=60)
    problem = refusal.value.problems[0]
    assert (problem.field, problem.code) == (f"endpoints[1].{field}", "figure_out_of_reach")

    def codes_at(factor):
        nearer = changed(second, {field.replace(".", "/"): problem.parameters["highest"] * factor})
        try:
            underlying(trial(DEATH, nearer))
        except forss.DesignError as error:
            return {each.code for each in error.problems if each.parameters.get("arm") == "control"}
        return set()

    assert (codes_at(0.995), codes_at(1.005)) == (set(), {"figure_out_of_reach"})


def test_a_refusal_names_the_stratum_whose_deaths_put_a_figure_out_of_reach():
    strata = [
        {"label": "Well", "share": 0.5},
        {"label": "Ill", "share": 0.5, "endpoints": {"Death": {"control": {"event_probability": 0.99}}}},
    ]
    with pytest.raises(forss.DesignError) as refusal:
        underlying(trial(DEATH, ADMISSIONS, strata=strata))
    (problem,) = refusal.value.problems
    assert (problem.field, problem.parameters["stratum"]) == ("endpoints[1].control.any_event", "Ill")


def test_patients_are_never_drawn_from_figures_that_are_still_observed():
    typed = trial(DEATH, SCORE)
    with pytest.raises(ValueError, match="solved"):
        Population(typed, copula_of(typed)).trials(1, range(1), 5, 5)


@pytest.mark.slow
def test_the_underlying_design_has_the_same_size_and_every_variation_solves_again():
    data = usual({"endpoints/1/figures": "observed", "endpoints/2/figures": "observed"}, tuning=QUICK)
    scenarios = [
        {"label": "Calibrated", "dependence": gaussian(concordance=[[1, 0, 0.1], [0, 1, -0.2], [0.1, -0.2, 1]])}
    ]
    data = changed(data, {"endpoints/2/assessed_at": 1})
    result = forss.Result.model_validate_json(calculate(base=data, scenarios=scenarios).model_dump_json())
    for each in (result, *result.scenarios):
        shown = each.reported
        assert (shown[1].control.mean, shown[2].control.mean, shown[2].treatment.mean) == close((0.6, 3, 6), 1e-5)
        again = forss.calculate(each.underlying)
        assert (again.headline.value, again.underlying) == (each.headline.value, None)
    assert result.scenarios[0].dependence.calibration_error < 0.003
    independent = calculate(base=data, dependence=COPULAS["independence"])
    assert result.independence.n_treatment == close(independent.headline.n_treatment, 0.02)


@pytest.mark.slow
def test_a_joint_sampler_of_the_caller_gives_the_figures_of_its_copula():
    def sampler(generator, patients):
        return stats.norm.cdf(generator.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], patients))

    typed = trial(DEATH, SCORE, tuning=QUICK)
    solved = forss.calculate(typed, joint_sampler=sampler).underlying.endpoints[1]
    assert solved.control.mean == pytest.approx(underlying(typed).endpoints[1].control.mean, abs=0.05)


SWITCHING = {"control": 0.3, "treatment": 0.5, "by": 1}


def test_patients_who_switch_have_the_other_arms_hazard_rate_and_visit_from_then_on():
    plain = [each | {"figures": "underlying"} for each in (DEATH, ADMISSIONS, SCORE)]
    arms = drawn(*plain, crossover=SWITCHING)
    hazards, rates, means = -np.log(0.6) / 2 * np.array([1, 0.6]), (0.7, 0.49), (3, 7)
    for own, (arm, switching) in enumerate(zip(arms, -np.log([0.7, 0.5]), strict=True)):
        total, other = hazards[own] + switching, hazards[1 - own]
        stayed_alive = np.exp(-total * 2) + switching * (np.exp(-other * 2) - np.exp(-total * 2)) / (total - other)
        assert np.mean(arm.alive == HORIZON) == close(stayed_alive)
        for by in (0.5, 2):
            on_own = -np.expm1(-switching * by) / switching
            expected = rates[own] * on_own + rates[1 - own] * (by - on_own)
            assert np.sum(arm.of["Admissions"].events.times <= by) / PATIENTS == close(expected, 0.008)
        stayed = np.exp(-switching * 1.5)
        expected = means[own] * stayed + means[1 - own] * (1 - stayed)
        assert arm.of["Score"].values[0].mean() == pytest.approx(expected, abs=0.02)


def test_switching_changes_nothing_under_the_null_and_keeps_each_patient_in_their_stratum():
    strata = [
        {"label": "Low", "share": 0.5},
        {"label": "High", "share": 0.5, "endpoints": {"Score": {"control": {"mean": 1000, "sd": 18}}}},
    ]
    keys = {"strata": strata, "trial": {"power": 0.8, "stratification": "none"}}
    population = population_of(trial(SCORE, crossover=SWITCHING, **keys))
    patients = population.trials(1, range(2), 20_000, 20_000)
    by_role = patients.trajectories[0].values[0].reshape(2, 4, -1).swapaxes(0, 1).reshape(4, -1)
    treated, control = 4 * 0.5**1.5, 4 * (1 - 0.7**1.5)
    assert [np.where(each > 500, each - 1000, each - 3).mean() for each in by_role] == pytest.approx(
        [treated, control, 0, 0], abs=0.3
    )
    assert (by_role > 500).mean(axis=1) == pytest.approx([0.5] * 4, abs=0.01)
