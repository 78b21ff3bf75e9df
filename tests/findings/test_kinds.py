"""Each kind of finding: a design that has it, the field that it leads to, and what it must say."""

import pytest

import forss
from forss.findings import design_findings, explain_result
from forss.findings.kinds import SECTIONS
from tests.findings.calculating import MISLEADING, calculate
from tests.support.designs import (
    ROUGH,
    binary,
    codes,
    count,
    death,
    endpoint,
    gaussian,
    normal,
    ordinal,
    trial_of,
    usual,
)
from tests.support.manual import names

DEATH, STAYS, KCCQ = "Death", "Hospitalisations", "KCCQ change"
ONE_SIDED = {"sides": 1, "alpha": 0.025}
NON_INFERIORITY = {**ONE_SIDED, "measure": "win_odds", "margin": 0.9}
FIXED = {"power": None, "n_treatment": 300}
HAZARD_RATIO = "/endpoints/0/effect/hazard_ratio"
SHARES = {"win": 0.05, "loss": 0.02}
FEW_TRIALS = {"trials": 1000, "find_size": False}


def levels(*rules):
    return [{"endpoint": rule} if isinstance(rule, str) else rule for rule in rules]


def changing(ratios, at):
    return death(1, 0.5, effect={"hazard_ratios": ratios, "changes_at": [at]})


def looking(at, spending="obrien_fleming", **more):
    accrual = {"duration": 1, "minimum_follow_up": 1}
    return {"accrual": accrual, "interim": {"at_times": [at], "efficacy": {"spending": spending}, **more}}


def scenario(**changes):
    return [{"label": "Other", **changes}]


def strata(share, **own):
    return [{"label": "Old", "share": share, "endpoints": own}, {"label": "Young", "share": 1 - share}]


AS_TYPED = {"endpoints/1/figures": "underlying", "endpoints/2/figures": "underlying"}
HARMFUL = {"endpoints/0/effect/hazard_ratio": 1.3, "endpoints/2/effect/mean_difference": 12}
DEADLY = HARMFUL | AS_TYPED
SELECTED = binary(0.5, 0.7), ordinal([0.3, 0.4, 0.3], 1)

# fmt: off
# The code, the first field, the names and figures that it gives, and the design.
KNOWN_BEFOREHAND = [
    ("no_effect", "endpoints[0].effect", "“Death”", trial_of(death(1))),
    ("level_favours_control", "endpoints[1].effect", "“Hospitalisations”",
     usual(AS_TYPED | {"endpoints/1/effect/rate_ratio": 1.2, "endpoints/2/effect/mean_difference": 12})),
    ("level_favours_control", "endpoints[2].effect", "“KCCQ change”",
     usual({"endpoints/2/effect/mean_difference": -1})),
    ("level_favours_control", "strata[0].endpoints.Death.effect", "“Old”",
     usual(strata=strata(0.3, Death={"effect": {"hazard_ratio": 1.3}}))),
    ("level_favours_control", "scenarios[0].endpoints[0].effect", "“Other”; “Death”",
     usual(scenarios=scenario(endpoints=usual(DEADLY)["endpoints"]))),
    ("harm_not_compared", "endpoints[0].effect", "“Death”",
     usual(DEADLY, hierarchy=levels(STAYS, KCCQ))),
    ("unusual_alpha", "trial.alpha", "50%", usual({"trial/alpha": 0.5})),
    ("unusual_alpha", "trial.alpha", "0.05%", usual({"trial/alpha": 0.0005})),
    ("unusual_alpha", "trial.alpha", "5%; 10%", usual({"trial/sides": 1})),
    ("unusual_alpha", "trial.alpha", "0.000005%", usual({"trial/alpha": 5e-8})),
    ("unusual_power", "trial.power", "20%; 80%", usual({"trial/power": 0.2})),
    ("win_ratio_margin", "trial.measure", "", trial_of(death(1), trial={**ONE_SIDED, "margin": 0.8})),
    ("non_inferiority_flattered", "dropout", "",
     trial_of(death(1), trial=NON_INFERIORITY, dropout={"control": 0.1, "treatment": 0.1},
              crossover={"control": 0.1, "treatment": 0})),
    ("visit_seldom_reached", "endpoints[2].missing", "“KCCQ change”; 85%",
     usual({"endpoints/2/missing": 0.8})),
    ("visit_seldom_reached", "endpoints[2].assessed_at", "2",
     usual(dropout={"control": 0.7, "treatment": 0.7})),
    ("visit_seldom_reached", "endpoints[2].assessed_at", "",
     usual({"endpoints/0/control/event_probability": 0.9})),
    ("visit_seldom_reached", "scenarios[0].accrual.minimum_follow_up", "“Other”",
     usual(scenarios=scenario(accrual={"duration": 1, "minimum_follow_up": 0.5}))),
    ("level_never_decides", "hierarchy[3].threshold", "4; 3",
     usual(hierarchy=levels(DEATH, STAYS, KCCQ, {"endpoint": KCCQ, "threshold": 10}))),
    ("level_never_decides", "hierarchy[0].threshold", "2",
     usual(hierarchy=levels({"endpoint": DEATH, "threshold": 3}, STAYS, KCCQ))),
    ("level_never_decides", "hierarchy[2].cut", "",
     usual(hierarchy=levels(DEATH, STAYS, {"endpoint": KCCQ, "cut": 500}))),
    ("level_never_decides", "endpoints[0].threshold", "“Score”; “Response”",
     trial_of(normal(0.3), binary(0.3, 0.4))),
    ("correlation_sign", "dependence.correlation[0][1]", "“Death”; “Hospitalisations”; 0.1",
     usual(dependence=gaussian(correlation=[[1, 0.1, 0.3], [0.1, 1, -0.3], [0.3, -0.3, 1]]))),
    ("correlation_sign", "dependence.correlation", "",
     usual({"dependence/correlation": 0.3})),
    ("scenario_changes_hazard", "scenarios[0].follow_up", "“Death”; “Hospitalisations”",
     usual(scenarios=scenario(follow_up=3))),
    ("treatment_kept", "strata[0].endpoints.Response.control", "“Response”; “Old”",
     trial_of(binary(0.3, 0.5), strata=strata(0.5, Response={"control": {"probability": 0.4}}))),
    ("from_data", "cautions[0]", "The fit is poor.", trial_of(normal(0.3), cautions=["The fit is poor."])),
    ("difference_of_skewed", "endpoints[0].effect.mean_difference", "“Score”; median; 3.9; 2.91; 0.833",
     trial_of(normal(-1, better="lower", distribution="lognormal", control={"mean": 6, "sd": 7}))),
    ("skewed_quartiles", "endpoints[0].distribution", "“Score”; 5.5; 22.5",
     trial_of(normal(3, control={"median": 14, "quartiles": [8, 25]}))),
    ("small_super_sample", "tuning.super_sample_size", "256",
     trial_of(normal(0.3), tuning=ROUGH | {"super_sample_size": 256})),
]
WARNINGS = [
    ("poisson_default", "endpoints[0].control.any_event", "“Admissions”; Poisson",
     trial_of(endpoint("Admissions", "count", "lower", {"mean": 2}, {"rate_ratio": 0.8}))),
    ("figures_underlying", "endpoints[1].figures", "“Hospitalisations”", usual(HARMFUL)),
    ("needs_small_sample", "trial.small_sample", "20",
     trial_of(normal(0.3), trial=FIXED | {"n_treatment": 20, "measure": "door"})),
    ("strata_weights", "trial.stratification", "",
     trial_of(normal(0.3), trial={"test": "finkelstein_schoenfeld"}, strata=strata(0.3))),
    ("poor_match", "match.vary", "", trial_of(death(0.7), match={"vary": [HAZARD_RATIO], "levels": [SHARES]})),
    ("unusual_margin", "trial.margin", "0.4",
     trial_of(normal(0), trial=NON_INFERIORITY | {"measure": "door", "margin": 0.1}, simulation=FEW_TRIALS)),
    ("match_undetermined", "match.vary", "",
     trial_of(normal(0.3), binary(0.3, 0.4),
              match={"vary": ["/endpoints/0/control/sd", "/endpoints/0/effect/mean_difference"],
                     "levels": [{"win": 0.6, "loss": 0.4}, {"win": 0, "loss": 0}]})),
    ("diluted_twice", "crossover", "“KCCQ change”",
     usual({"endpoints/2/figures": "observed"}, crossover={"control": 0.1, "treatment": 0.2, "by": 2})),
    ("every_pair_ties", "endpoints[0]", "“Score”", trial_of(normal(1, threshold=100))),
    ("favours_control", "endpoints[0].effect", "“Death”", trial_of(death(1.5), trial=ONE_SIDED)),
    ("effect_too_small", "endpoints[0].treatment", "10,000,000; “Response”", trial_of(binary(1e-6, 2e-6))),
    ("margin_not_cleared", "trial.margin", "0.9",
     trial_of(death(1.6), trial=NON_INFERIORITY)),
    ("margin_not_cleared", "trial.margin", "0.725", trial_of(death(1), trial={**ONE_SIDED, "margin": 1.38})),
    ("no_losses", "trial.measure", "“Death”", trial_of(death(1, effect=None, treatment={"event_probability": 0}))),
    ("no_losses", "trial.measure", "“Response”", trial_of(binary(0.95, 1))),
    ("no_losses", "trial.measure", "“Score”", trial_of(normal(14), trial=FIXED)),
    ("no_wins", "trial.measure", "“Response”", trial_of(binary(0.05, 0))),
    ("null_variance_zero", "trial.test", "“Response”", trial_of(binary(0, 0.05), trial={"test": "null_variance"})),
    ("width_not_reached", "trial.interval_width", "0.1", usual({"trial/interval_width": 0.1})),
    ("unequal_dropout", "dropout.treatment", "“Hospitalisations”",
     usual(hierarchy=levels(DEATH, {"endpoint": STAYS, "compare": "rate"}, KCCQ),
           dropout={"control": 0.4, "treatment": 0.05})),
    ("level_favours_control", "endpoints[0].effect", "“Death”",
     trial_of(changing([3, 0.1], 0.2), count(4, 0.3), accrual={"duration": 0.5, "minimum_follow_up": 0})),
    ("simulation_disagrees", "trial.test", "", MISLEADING["huge_effect"]),
    ("no_statistic", "trial.measure", "", MISLEADING["huge_effect"]),
    ("simulated_type_1_error", "trial.test", "",
     trial_of(normal(1), trial={**FIXED, "n_treatment": 5, "measure": "net_benefit"})),
    ("simulated_coverage", "trial.margin", "",
     trial_of(normal(0), trial={**ONE_SIDED, **FIXED, "n_treatment": 5, "measure": "net_benefit", "margin": -0.3})),
    ("no_simulated_size", "simulation.find_size", "",
     trial_of(normal(14), trial={"measure": "net_benefit"}, simulation={"trials": 50})),
    ("formula_in_doubt", "simulation", "",
     trial_of(binary(1e-4, 1 - 1e-4), trial={"power": 0.99})),
    ("small_strata", "strata[0].share", "“Old”; 6",
     trial_of(normal(0.3), trial=FIXED, strata=strata(0.02))),
    ("wald_lenient_in_strata", "trial.small_sample", "10 strata",
     trial_of(normal(0.3), trial=FIXED | {"n_treatment": 200},
              strata=[{"label": f"Site {number}", "share": 0.1} for number in range(10)])),
    ("other_test_falls_short", "trial.test", "", MISLEADING["default_test_too_small"]),
    ("wald_test_needs_fewer", "trial.test", "", MISLEADING["default_test_too_large"]),
    ("look_decided_by_other_levels", "interim.at_times[0]", "“KCCQ change”; 0%",
     usual(**looking(1.5) | {"accrual": {"duration": 2, "minimum_follow_up": 2}})),
    ("futility_stops_often", "interim.futility", "1; 0.9",
     trial_of(changing([1, 0.5], 0.4), trial=ONE_SIDED, **looking(0.9, futility={"z": [0]}))),
    ("futility_stops_often", "interim.futility", "",
     trial_of(changing([2, 0.3], 0.2), trial=ONE_SIDED, **looking(0.6, futility={"z": [0]}))),
    ("futility_stops_often", "interim.futility", "",
     trial_of(death(0.7, 0.5), trial=ONE_SIDED | FIXED, **looking(0.9, futility={"z": [1.5]}))),
    ("early_stop_for_harm", "interim.at_times[0]", "",
     trial_of(changing([2, 0.3], 0.2), **looking(0.6, "pocock"))),
    ("early_stop_for_harm", "interim.at_times[0]", "",
     trial_of(changing([2, 0.3], 0.2), trial=FIXED | {"n_treatment": 900}, **looking(0.6, "pocock"))),
    ("margin_passed_early", "interim.at_times[0]", "2.5%",
     trial_of(death(1), trial=NON_INFERIORITY, **looking(0.9, "pocock"))),
    ("look_too_early", "interim.at_times[0]", "1", usual(**looking(0.02))),
    ("calibration_gap", "dependence.concordance[0][1]", "“A”; “B”",
     trial_of(*(normal(0.2, name=name, threshold=1) for name in "ABC"),
              dependence={"copula": "gumbel", "concordance": [[1, 0.6, 0.1], [0.6, 1, 0.1], [0.1, 0.1, 1]]})),
    ("not_calibrated", "dependence.concordance", "“Death”; “Score”",
     trial_of(death(0.8, terminal=True), normal(0.3), dependence=gaussian(concordance=0.2))),
    ("extreme_calibration", "dependence.concordance", "“A”; “B”",
     trial_of(normal(0.2, name="A", threshold=1), normal(0.2, name="B"), dependence=gaussian(concordance=0.85))),
    ("scenario_left_out", "scenarios[0]", "“Other”",
     trial_of(death(0.7), scenarios=scenario(endpoints=[death(1)]))),
    ("scenario_not_converged", "scenarios", "“Other”",
     trial_of(death(0.7), scenarios=scenario(endpoints=[death(0.8)]),
              tuning={"super_sample_size": 512, "max_replicates": 2, "size_tolerance": 1e-6})),
    ("not_detectable", "detectable.vary", "“Death: hazard ratio”; 80%; 10",
     trial_of(death(0.8, 0.05), trial={"n_treatment": 10}, detectable={"vary": HAZARD_RATIO})),
    ("assurance_out_of_reach", "assurance", "95%",
     trial_of(death(0.7), assurance=[{"vary": HAZARD_RATIO, "low": 0.5, "high": 1.4}], target_assurance=0.95)),
    ("priors_cut_off", "assurance", "",
     trial_of({"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.7},
               "effect": {"risk_difference": 0.1}},
              assurance=[{"vary": "/endpoints/0/control/probability", "low": 0.4, "high": 0.97}])),
    ("not_simulated", "simulation", "", trial_of(binary(1e-4, 2e-4), simulation=FEW_TRIALS)),
    ("not_converged", "tuning.max_replicates", "2",
     trial_of(death(0.7), tuning={"super_sample_size": 512, "max_replicates": 2, "size_tolerance": 1e-6})),
    ("imprecise_size", "tuning.size_tolerance", "",
     trial_of(normal(0.15), tuning={"sampler": "random", "min_replicates": 8, "tau_tolerance": 0.05,
                                    "xi_tolerance": 0.01})),
]
NOTES = [
    ("level_favours_control", "endpoints[1].effect", "",
     trial_of(*SELECTED, dependence=gaussian(correlation=0.2))),
    ("level_favours_control", "endpoints[0].effect", "“Death”",
     trial_of(death(1.05), trial=NON_INFERIORITY)),
    ("non_inferiority_flattered", "trial.margin", "", trial_of(death(1), trial=NON_INFERIORITY)),
    ("figures_underlying", "endpoints[1].figures", "“Hospitalisations”; 0.6; “KCCQ change”; 3", usual()),
    ("varied_figure", "grid", "“Score”",
     trial_of(normal(0.3), grid=[{"vary": "/endpoints/0/missing", "values": [0, 0.8]}])),
    ("endpoint_unused", "endpoints[2]", "“KCCQ change”", usual(hierarchy=levels(DEATH, STAYS))),
    ("death_not_terminal", "endpoints[0].terminal", "“Hospitalisations”; “KCCQ change”",
     usual({"endpoints/0/terminal": False})),
    ("no_concordance", "dependence", "“Death”; “KCCQ change”", usual()),
    ("grid_cells_empty", "grid", "1; 2",
     trial_of(death(0.7), grid=[{"vary": "/endpoints/0/control/event_probability", "values": [0.3, 1.5]}])),
    ("super_sample_raised", "tuning.super_sample_size", "4,096",
     trial_of(normal(0.3), tuning=ROUGH | {"super_sample_size": 3000})),
]
# fmt: on


def cases(table):
    return pytest.mark.parametrize(("code", "field", "facts", "data"), table, ids=[case[0] for case in table])


def assert_among(findings, severity, code, field, facts):
    alike = [each for each in findings if (each.severity, each.code, each.fields[0]) == (severity, code, field)]
    assert any(all(fact in each.message for fact in facts.split("; ")) for each in alike), findings


@cases(KNOWN_BEFOREHAND)
def test_a_slip_is_the_one_warning_both_before_and_after_calculating(code, field, facts, data):
    result = calculate(data)
    assert codes(result) == [code]
    for findings in (design_findings(forss.Design.model_validate(data)), result.findings):
        assert_among(findings, "warning", code, field, facts)


@pytest.mark.slow
@cases(WARNINGS)
def test_a_warning_of_the_result(code, field, facts, data):
    assert_among(calculate(data).findings, "warning", code, field, facts)


@cases(NOTES)
def test_a_note_stays_out_of_the_warnings(code, field, facts, data):
    result = calculate(data)
    assert result.warnings == []
    assert_among(result.findings, "note", code, field, facts)


def test_what_the_time_budget_left_undone_is_named():
    result = calculate(usual(scenarios=scenario(dropout=None), simulation=FEW_TRIALS), time_budget=1e-6)
    assert_among(result.findings, "warning", "unfinished", "scenarios", "“Other”")
    assert_among(result.findings, "warning", "not_simulated", "simulation", "")


def test_a_simulation_cut_short_says_how_many_trials_it_has():
    design = forss.Design.model_validate(trial_of(normal(0.5), simulation=FEW_TRIALS, tuning=ROUGH))
    result = forss.calculate(design)
    result.status, result.simulation.trials = "time_budget", 400
    explain_result(design, result)
    assert_among(result.findings, "warning", "simulation_cut_short", "simulation.trials", "400")


def test_a_scenario_repeats_nothing_that_the_main_design_has():
    scenarios = [{"label": label, "dropout": None} for label in ("One", "Two")]
    assert codes(calculate(usual(DEADLY, scenarios=scenarios))) == ["level_favours_control"]


@pytest.mark.parametrize(
    "data",
    [
        trial_of(death(0.7, 0.5), trial=ONE_SIDED, **looking(0.9, futility={"z": [0]})),
        trial_of(changing([2, 0.5], 0.1)),
        trial_of(normal(0.3), scenarios=scenario(endpoints=[normal(3)])),
        trial_of(death(0.7, control={"median": 2}), scenarios=scenario(follow_up=3)),
        usual(dropout={"control": 0.4, "treatment": 0.05}),
        usual(hierarchy=levels(STAYS, {"endpoint": DEATH, "cut": 1}, {"endpoint": DEATH, "within": 1}, KCCQ)),
    ],
    ids=["futility", "early harm repaid", "sure scenario", "hazard kept", "fair dropout", "cut, then time"],
)
def test_what_only_looks_like_a_fault_has_no_warning(data):
    assert calculate(data).warnings == []


@pytest.mark.parametrize("figures", ["underlying", "observed"])
def test_an_explicit_choice_has_no_finding(figures):
    days = normal(1, control={"median": 14, "quartiles": [8, 25]}, distribution="normal", threshold=1)
    ratio = normal(1, name="Days", control={"mean": 6, "sd": 7}, distribution="gamma", effect={"ratio": 1.2})
    endpoints = [each | {"figures": figures} for each in (count(1, 0.8), days, ratio)]
    data = trial_of(death(0.8, terminal=True), *endpoints, dependence={"copula": "clayton", "kendall_tau": 0.3})
    assert {each.code for each in calculate(data).findings} <= {"no_concordance"}


@pytest.mark.slow
def test_the_other_reading_has_the_size_that_the_finding_gives():
    result = calculate(usual(), tuning={})
    [finding] = [each for each in result.findings if each.code == "figures_underlying"]
    other = result.comparator("observed_figures").n_treatment
    assert f"{other:,}" in finding.message
    observed = forss.calculate(forss.Design.model_validate(usual()).read_as_observed())
    assert observed.headline.n_treatment == pytest.approx(other, rel=0.015)


def test_the_other_reading_reaches_the_scenarios_and_keeps_an_explicit_choice():
    data = usual(scenarios=scenario(endpoints=usual({"endpoints/1/figures": "underlying"})["endpoints"]))
    read = forss.Design.model_validate(data).read_as_observed().to_dict()
    readings = [[each.get("figures") for each in part["endpoints"]] for part in (read, *read["scenarios"])]
    assert readings == [[None, "observed", "observed"], [None, "underlying", "observed"]]


def test_every_kind_is_tested_and_documented():
    tested = {case[0] for case in (*KNOWN_BEFOREHAND, *WARNINGS, *NOTES)} | {"unfinished", "simulation_cut_short"}
    assert tested == SECTIONS.keys() == names("findings.md", "Codes")
