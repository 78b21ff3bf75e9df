"""What the page says is true of the design in hand."""

import math
from statistics import NormalDist
from urllib.parse import unquote

import pytest

import forss
from forss_app.report.build import build_report
from forss_app.report.wording.protocol import protocol_paragraphs
from tests.results.designs import DESIGNS, EVERY_TYPE, QUICK, binary, score

SAID = {
    "stratified_with_looks": [
        "with every control patient in the same stratum",
        "(3) admissions (if the counts tie, the later first event wins)",
        "pooled with Mantel-Haenszel weights",
        "Stratifying saves about",
        "will be 2:1, and the size is rounded up to whole blocks",
        "Two interim analyses will take place 18 and 30 months after the first patient enters",
        "stop for futility if z is below −0.5 at the first analysis and 0.5 at the second; this rule is non-binding",
        "stopping early saves no patients",
        "level. This is the maximum size",
        "months with no effect",
        "Which levels decide the pairs",
    ],
    # The boundaries of Lan and DeMets's function at half the information, as tabulated.
    "two_sided_look": ["z = ±2.963", "z = ±1.969", "two-sided p-value of 0.00305", "the 95.1% confidence interval"],
    "non_inferiority": [
        "to give 90% power to show non-inferiority (a win odds above 0.80)",
        "the confidence interval held the true value in",
        "would show non-inferiority",
    ],
    "beyond_the_margin": ["No sample size can be given for 90% power", "no better than the margin of 0.80"],
    "precision": ["will be randomised, to give a 95% confidence interval for the net benefit with an expected width"],
    "heart_fid": [
        "Of 100 pairs, the treated patient does better in 53 and the control patient in 47.",
        "85.0% power to detect a win ratio of 1.15 by the null-variance test at the two-sided 5% level",
        "(1) death (longer survival wins); (2) heart-failure hospitalisations (the lower count wins)",
        "For death, we assume a risk by 1 year of 8.6% on treatment and 10.3% on control: a hazard ratio of 0.83",
        "at 1 year, we assume a mean of −22.22 m (SD 106.83) on treatment and −24.02 m (SD 101.17) on control",
        "Source for these figures: HEART-FID",
        "1 year; no allowance for dropout.",
        "The endpoints are assumed to be independent.",
        "Tau is the chance that a pair is won, lost or tied; xi is",
        "Allocation to treatment and control will be 1:1.",
        "This ratio will be tested on the log scale.",
        "Zhang, Barnhart, Wu and Matsouaka (2026)",
        "arXiv:2605.17240",
        "the 95% confidence interval for the win ratio will be about 1.05 to 1.26",
    ],
    "every_type": [
        "12.34% on control: a hazard ratio of 0.75",
        "recovery (the earlier event wins, if by more than 6 months)",
        "stroke at 12 months (the patient without the outcome wins)",
        "disability at 24 months (the lower category wins, if by more than 1 category)",
        "dropout, at a constant rate, of 15% on treatment and 10% on control by 24 months.",
        "Observation of a patient ends at death.",
        "We expect stroke to be missing for 5% of the patients still followed",
        "the win measures depend on the pattern of follow-up",
        "(numbered 1 to 3)",
        "a Frank copula with a latent Kendall’s tau of 0.2",
        "without dropout or missed visits, the trial would need",
        "In the scenario “Weaker”, we assume a hazard ratio of 0.90 for death. Then the planned size gives",
        "Mean 34 on treatment and 40 on control",
    ],
    "twenty_endpoints": ["latent correlation of 0.4 for (1, 11), (2, 12)", "0.1 for every other pair"],
    "no_effect": ["No sample size can be given for 80% power", "does better in 50 and the control patient in 50"],
    "no_effect_fixed_size": ["there is no effect to detect", "is significant in 5.0% of trials"],
    "harm": [
        "power to detect harm (a win ratio of 0.72, which favours control)",
        "smallest observed harm that would be significant is a win ratio of about 0.",
    ],
    "harm_one_sided": ["the one-sided test looks only for a benefit", "one-sided 2.5% level, in favour of treatment"],
    "all_ties": ["No power can be given for 50 patients per arm (100 in all): every pair ties."],
    "no_losses": ["loses no pair, so the win ratio cannot be tested", "to detect a net benefit of 30.0%"],
    "no_wins": ["wins no pair, so the win ratio cannot be tested", "harm (a net benefit of −30.0%"],
    "controls_always_tie": ["the null-variance test of the win ratio has no statistic here"],
    "controls_always_tie_fixed_size": ["No power can be given for 80 patients per arm"],
    "power_only": [
        "Allocation to treatment and control will be 2:1.",
        "450 patients (300 on treatment and 150 on control) will be",
        "With 300 treated and 150 control patients",
    ],
    "shared_with_a_clinician": ["may stop at an interim analysis. The target of 90% power would need"],
    "fixed_and_target": ["With 100 patients per arm", "The target of 90% power would need 44"],
    "odd_scenarios": [
        "It leaves out the scenario “No effect” and the scenario “Harm”",
        "These assumptions favour control.",
    ],
    # A pair is won with the chance 0.9999 × 0.0002, and lost with the chance 0.0001 × 0.9998.
    "rare_event": [
        "Of 100,000 pairs, the treated patient does better in 20 and the control patient in 10; the rest are ties.",
        "wins 0.020% of pairs and loses 0.010%",
    ],
    "biased_scenario": ["Unequal (biased test)", "patients in all. Unequal dropout biases this comparison"],
    "unconverged": ["Not converged", "had not converged when it reached its limit of 2 replicates"],
    "simulated": ["In 2,000 simulated trials under each hypothesis", "The simulated power agrees", "Every trial had"],
    "small": [
        "By the formula, with 18 patients per arm",
        "Simulation and formula disagree",
        "size found by simulation",
        "power, by simulation, to detect",
        "The formula alone would give 18 patients per arm",
    ],
}
UNSAID = {
    "two_sided_look": ["futility", "Older formulas", "Follow-up and events", "Which levels decide"],
    "non_inferiority": ["no difference between the arms", "no effect", "to detect a", "The three tests", "Warning"],
    "beyond_the_margin": ["will be randomised", "harm"],
    "heart_fid": ["Planning under independence", "Warning", "Incomplete follow-up"],
    "every_type": ["no allowance", "staggered entry", "the event in"],
    "no_effect": ["power to detect", "Older formulas", "Size for other powers"],
    "harm_one_sided": ["power to detect"],
    "controls_always_tie": ["too small"],
    "controls_always_tie_fixed_size": ["no pair", "the size is also sought"],
    "power_only": ["target power", "Sizes are for"],
    "small": ["hierarchical", "Pairs of endpoints", "re-estimate", "(18 an arm) will be randomised"],
    "biased_scenario": ["level. Unequal dropout biases", "Main design (biased", "ranges from"],
    "unconverged": ["The calculation converged"],
    "simulated": ["No statistic"],
}


@pytest.mark.parametrize("name", SAID)
def test_the_page_says_what_holds_and_not_what_does_not(finished, name):
    text = finished(name).text("main")
    assert [phrase for phrase in SAID[name] if phrase not in text] == []
    assert [phrase for phrase in UNSAID.get(name, []) if phrase in text] == []


def test_the_committee_s_table_has_the_figures_of_the_result(finished):
    run = finished("stratified_with_looks")
    looks, rows = run.result["interim"]["looks"], {row.pop("At each look"): row for row in run.table("looks")}
    for heading, key in {
        "Time since the first patient (months)": "time",
        "Patients analysed": "patients",
        "Information": "information",
        "Expected win ratio": "value",
        "Nominal p-value, one-sided": "nominal_p",
        "Efficacy boundary, z": "critical_z",
        "Efficacy boundary, win ratio": "efficacy_value",
        "Futility bound, win ratio": "futility_value",
        "Chance of stopping for efficacy": "stop_for_efficacy",
    }.items():
        assert [float(cell) if cell else None for cell in rows[heading].values()] == [look[key] for look in looks]
    futile = [*(str(look["stop_for_futility"]) for look in looks[:-1]), ""]
    assert list(rows["Chance of stopping for futility"].values()) == futile
    deaths = [float(cell) for cell in rows["Events: Death"].values()]
    assert deaths == sorted(deaths) and deaths[0] > 0


def test_the_strata_pool_to_the_whole(finished):
    *strata, pooled = finished("stratified_with_looks").table("strata")
    assert [row["Stratum"] for row in strata] == ["Mild", "Severe"]
    assert sum(float(row["Weight"]) * float(row["Won"]) for row in strata) == pytest.approx(float(pooled["Won"]))


def test_a_doubtful_formula_has_the_simulated_power_and_size_beside_the_headline(finished):
    run = finished("small")
    simulation, stats = run.result["simulation"], run.page.xpath("//dl[@class='stats']//text()")
    shown = dict(zip(stats[::2], stats[1::2], strict=True))
    assert shown["Simulated power"] == f"{simulation['null_variance']['win_ratio']['power']:.1%}"
    assert shown["Size by simulation, per arm"] == str(simulation["size"]["n_treatment"])
    assert simulation["unasked"] and "Sample size, by formula" in run.word_paragraphs
    assert any(f"Simulated power: {shown['Simulated power']}" in text for text in run.word_paragraphs)


def test_a_warning_links_to_its_field_and_a_note_stays_in_its_section(finished):
    run = finished("harm")
    first = run.result["findings"][0]
    (link, *_) = run.page.xpath("//*[@id='warnings']//a/@href")
    assert unquote(link) == f"{run.path}/edit?field={first['fields'][0]}"
    run = finished("every_type")
    notes = [finding for finding in run.result["findings"] if finding["severity"] == "note"]
    assert notes
    for note in notes:
        assert note["message"] in run.text(note["section"]) and note["message"] not in run.text("summary")
        assert f"Note. {note['message']}" in run.word_paragraphs


def test_a_result_with_warnings_but_no_findings_still_shows_them(finished):
    stored = finished("harm").result
    report = build_report(
        forss.Design.model_validate(DESIGNS["harm"]), forss.Result.model_validate(stored | {"findings": []})
    )
    assert [(each.text, each.field) for each in report.warnings] == [(text, None) for text in stored["warnings"]]


def test_the_power_curve_of_a_trial_with_looks_passes_through_its_power(finished):
    chart = finished("stratified_with_looks").page.get_element_by_id("chart-power")
    (dot,), (curve,) = chart.xpath(".//circle"), chart.xpath(".//polyline[@stroke-width='2.5']/@points")
    assert f"{float(dot.get('cx')):.1f},{float(dot.get('cy')):.1f}" in curve.split()


def test_a_run_that_used_up_its_time_says_so():
    design = forss.Design.model_validate(DESIGNS["heart_fid"])
    method = protocol_paragraphs(design, forss.calculate(design, time_budget=1e-9))[-1]
    assert "used up its time budget" in method
    design = forss.Design.model_validate(DESIGNS["scenarios"])
    report = build_report(design, forss.calculate(design, time_budget=1e-9))
    assert "Correlation 0.8" in report.protocol[-1] and "scenarios" not in report.sections
    assert any("Correlation 0.8" in warning.text for warning in report.warnings)


def test_warnings_come_before_the_size(finished):
    ids = finished("harm").page.xpath("//@id")
    assert ids.index("warnings") < ids.index("size")
    assert "favour control" in finished("harm").text("warnings")


def test_the_protocol_names_the_software_and_the_seed(finished):
    run = finished("heart_fid")
    assert f"FORSS version {run.result['version']}" in run.text("protocol-text")
    assert f"(seed {run.result['tuning']['seed']})" in run.text("protocol-text")


def test_sizes_for_other_powers_follow_the_normal_rule(finished):
    sizes = {row["Power"]: int(row["Size per arm"]) for row in finished("heart_fid").table("targets")}
    z = NormalDist().inv_cdf
    for name, target in {"80%": 0.8, "90%": 0.9, "95%": 0.95}.items():
        assert sizes[name] == pytest.approx(1238.4 * ((z(0.975) + z(target)) / (z(0.975) + z(0.85))) ** 2, rel=0.01)


def test_the_sensitivity_analysis_shows_the_papers_fall_in_power(finished):
    run = finished("scenarios")
    rows = run.table("scenarios")
    assert [float(rows[place]["Power"]) for place in (0, -1)] == pytest.approx([0.85, 0.69], abs=0.01)
    own, largest = (rows[place]["Size per arm"] for place in (0, -1))
    conservative = f"The scenario “Correlation 0.8” needs the most patients, so the conservative size is {largest} "
    cost = f"In the scenario “Correlation 0.8”, planning under independence would have given {own} patients per arm"
    for text in (run.text("summary"), run.text("protocol-text"), " ".join(run.word_paragraphs)):
        assert conservative in text and cost in text
    assert {f"/charts/scenario-{key}.svg" for key in ("sizes", "powers", "shares-1", "shares-2")} <= set(
        run.downloads(".svg")
    )


def test_at_a_fixed_size_independence_costs_power(finished):
    run = finished("power_only")
    dependent, independent = (float(row["Power"]) for row in run.table("scenarios"))
    assert f"The main design has {dependent:.1%} power, where independence would promise {independent:.1%}" in run.text(
        "summary"
    )


def test_power_to_show_harm_is_not_counted_as_power(finished):
    run = finished("odd_scenarios")
    harm = f"{run.result['scenarios'][1]['measures']['door']['power']:.1%}"
    assert harm in run.text("table-scenarios")
    assert harm not in run.text("chart-scenario-powers") + run.text("protocol-text")


def test_each_scenario_says_what_it_changes(finished):
    changes = dict(row.values() for row in finished("every_type").table("scenario-changes"))
    assert changes["No dropout"] == "There is no dropout."
    assert changes["Longer"].startswith("Patients will be followed for up to 36 months. Recruitment will take 12")
    assert changes["Weaker"] == "We assume a hazard ratio of 0.90 for death."


def test_many_scenarios_are_all_drawn_in_charts_that_fit_a_page(finished):
    run = finished("many_scenarios")
    labels = run.page.xpath("//figure[starts-with(@id, 'chart-scenario-sizes')]//text/text()")
    assert {f"Effect {k}" for k in range(20)} <= set(labels)
    assert max(map(float, run.page.xpath("//svg/@height"))) < 1100


def test_the_detail_of_many_scenarios_starts_folded(finished):
    few, many = (finished(name).page.get_element_by_id("scenario-details") for name in ("scenarios", "many_scenarios"))
    assert "open" in few.attrib and "open" not in many.attrib
    assert many.xpath(".//*[@id='table-scenario-changes']")


def test_calibration_shows_target_achieved_and_latent_values(finished):
    run = finished("calibrated")
    rows = run.table("dependence")
    for column, expected in {
        "Target concordance": [-0.22, 0.52, -0.10],
        "Achieved concordance": [-0.22, 0.52, -0.10],
        "Latent correlation": [-0.305, 0.496, -0.169],
    }.items():
        assert [float(row[column]) for row in rows] == pytest.approx(expected, abs=0.004)
    assert "The largest discrepancy" in run.text("dependence")


def test_the_protocol_does_not_claim_a_concordance_that_only_survivors_could_show():
    design = forss.Design.model_validate(
        {
            "endpoints": [EVERY_TYPE[0], score(0.3), score(0.2, "Early score", assessed_at=6)],
            "follow_up": 24,
            "dependence": {"copula": "gaussian", "concordance": 0.3},
            "trial": {"power": 0.8},
            "tuning": QUICK,
        }
    )
    assert "which was not matched" in " ".join(protocol_paragraphs(design, forss.calculate(design)))


def test_a_formula_size_that_simulation_contradicts_is_not_offered_as_it_stands():
    trial = {"power": 0.9, "n_treatment": 46, "test": "wald"}
    data = DESIGNS["small"] | {"endpoints": [binary(0.05, 0.6)], "trial": trial}
    design = forss.Design.model_validate(data | {"simulation": {"trials": 1000, "find_size": False}})
    protocol = " ".join(protocol_paragraphs(design, forss.calculate(design)))
    assert "in all), but simulation shows that the formula does not hold here." in protocol


def test_reestimation_sets_the_old_size_beside_the_new(finished):
    run = finished("reestimated")
    new = run.result["planned"]["n_treatment"]
    assert run.table("reestimation")[0] == {"Size": "Treatment arm", "Planned before": "1239", "Re-estimated": str(new)}
    assert run.text("summary").startswith("Re-estimated sample size")
    assert f"needs {2 * (new - 1239):,} more patients in all" in run.text("protocol-text")


def test_expected_events_are_the_risks_times_the_size(finished):
    run = finished("heart_fid")
    size, deaths = run.result["planned"]["n_treatment"], run.table("expected")[0]
    assert [float(deaths["Treatment"]), float(deaths["Control"])] == pytest.approx([0.086 * size, 0.103 * size], 0.01)


def test_incomplete_follow_up_shows_its_missing_values_and_its_cost(finished):
    run = finished("follow_up")
    size, complete = run.result["planned"]["n_treatment"], run.result["complete_follow_up"]["n_treatment"]
    # At a third of the horizon: alive, not dropped out, and at the visit.
    seen = math.cbrt(0.7 * 0.88) * 0.9
    missing = next(row for row in run.table("expected") if row["Expected"] == "Missing values")
    assert float(missing["Control"]) == pytest.approx((1 - seen) * size, rel=0.03)
    assert f"calls for about {2 * (size - complete):,} more patients in all" in run.text("summary")


def test_the_simulation_table_has_every_test_and_measure(finished):
    run = finished("small")
    rows, rates = run.table("simulation"), run.result["simulation"]["wald"]["win_ratio"]
    assert len({(row["Test"], row["Measure"]) for row in rows}) == 12
    wald = next(row for row in rows if row["Test"] == "Wald")
    assert (float(wald["Simulated power"]), float(wald["Type I error"])) == (rates["power"], rates["type_1_error"])
    assert int(wald["No statistic, null"]) == rates["undefined_null"] > 0
    assert wald["Verdict"].startswith("Disagrees")


def test_an_older_formula_shows_the_power_that_its_size_would_give(finished):
    barnhart = finished("calibrated").table("approximations")[3]
    assert "Barnhart" in barnhart["Formula"]
    # The normal rule, from the reference sizes for 85% power: 1,239 under independence and 1,623 as calibrated.
    z = NormalDist().inv_cdf
    power = NormalDist().cdf((z(0.975) + z(0.85)) * (1239 / 1623) ** 0.5 - z(0.975))
    assert float(barnhart["Power at its own size"]) == pytest.approx(power, abs=0.01)


def test_scenarios_of_a_trial_sized_for_precision_give_their_sizes_for_the_width(finished):
    run = finished("precision_in_scenarios")
    # With like arms, the net benefit has the variance 2 (1 − Σp³) / 3n, with n patients an arm.
    cubes = {"Main design": 0, "Ties": 2 * 0.5**3, "Ranks": 0.2**3 + 0.3**3 + 0.5**3}
    for row in run.table("scenarios"):
        total, cubed = int(row["In all, for the width"]), cubes.pop(row["Scenario"])
        assert total / 2 == pytest.approx((2 * 1.96 / 0.1) ** 2 * 2 * (1 - cubed) / 3, rel=0.01)
        assert float(row["Interval width"]) == pytest.approx(0.1 * math.sqrt(1 - cubed), abs=0.002)
        assert f"{total:,} patients" in run.text("protocol-text")
    assert not cubes
    assert "The main design needs the most patients, so the conservative size for the interval" in run.text("summary")
    assert "power" not in (run.text("summary") + run.text("protocol-text").partition("The calculation")[0]).lower()
