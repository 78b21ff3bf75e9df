"""What the page says is true of the design in hand."""

import math
import os
import re
from pathlib import Path
from statistics import NormalDist
from urllib.parse import unquote

import pytest

import forss
from forss_app.report.build import build_report
from forss_app.report.power_curve import PowerCurve
from forss_app.report.wording.protocol import protocol_paragraphs
from tests.results.designs import DESIGNS, EVERY_TYPE, QUICK
from tests.results.reading import NUMBER, figures_in
from tests.support.designs import binary, normal

pytestmark = pytest.mark.slow

SNAPSHOTS = Path(__file__).parent / "protocols"


@pytest.mark.parametrize("name", sorted(file.stem for file in SNAPSHOTS.glob("*.txt")))
def test_a_whole_protocol_reads_as_its_snapshot(finished, name):
    """The words must be the same, and the figures close. UPDATE_SNAPSHOTS=1 writes them again."""
    paragraphs = [each.text for each in finished(name).page.get_element_by_id("protocol-text")]
    text = re.sub(r"FORSS [\d.]+|(?<=required size is )[^p]+(?= patients)", "…", "\n\n".join(paragraphs)) + "\n"
    file = SNAPSHOTS / f"{name}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        file.write_text(text, encoding="utf-8")
    expected = file.read_text(encoding="utf-8")
    assert NUMBER.sub("#", text) == NUMBER.sub("#", expected)
    assert figures_in(text) == pytest.approx(figures_in(expected), rel=0.03)


@pytest.mark.parametrize(
    ("name", "element", "figures"),
    [
        # The boundaries of Lan and DeMets's function at half the information, as tabulated.
        ("two_sided_look", "protocol-text", [2.963, 1.969, 0.00305, 95.1]),
        ("heart_fid", "summary", [53, 47, 85, 1.15]),
        ("heart_fid", "protocol-text", [8.6, 10.3, 0.83, -22.22, 106.83, -24.02, 101.17, 1.05, 1.26]),
        ("no_effect", "meaning", [100, 50]),
        ("no_effect_fixed_size", "summary", [5.0]),
        ("harm", "summary", [0.72]),
        ("no_losses", "summary", [30.0]),
        ("no_wins", "summary", [-30.0]),
        ("power_only", "protocol-text", [450, 300, 150]),
        # A pair is won with the chance 0.9999 × 0.0002, and lost with the chance 0.0001 × 0.9998.
        ("rare_event", "meaning", [100_000, 20, 10]),
        ("rare_event", "protocol-text", [0.02, 0.01]),
        ("twenty_endpoints", "protocol-text", [0.4, 0.1]),
        ("simulated", "simulation", [2000]),
    ],
)
def test_the_page_gives_the_figures_that_are_known(finished, name, element, figures):
    assert set(figures) <= set(finished(name).figures(element))


@pytest.mark.parametrize(
    ("name", "absent"),
    [
        ("two_sided_look", ["approximations", "follow-up", "table-look-levels"]),
        ("non_inferiority", ["table-tests", "warnings"]),
        ("heart_fid", ["warnings", "interim", "strata", "scenarios", "reestimation"]),
        ("no_effect", ["approximations", "table-targets"]),
        ("small", ["dependence"]),
    ],
)
def test_a_section_with_nothing_to_say_is_left_out(finished, name, absent):
    assert [element for element in absent if finished(name).has(element)] == []


@pytest.mark.parametrize("name", ["beyond_the_margin", "no_effect", "harm_one_sided", "controls_always_tie"])
def test_where_no_size_can_be_given_none_is_shown(finished, name):
    run = finished(name)
    assert run.figures("size") == [] and run.has("warnings")
    assert run.figures("protocol-text")[0] == 100 * run.result["trial"]["power"]


def test_a_trial_with_a_margin_never_speaks_of_a_benefit_or_of_no_effect(finished):
    run = finished("non_inferiority")
    text = " ".join(map(run.text, ["summary", "protocol-text", "power"]))
    assert not re.search("benefit|no effect|no difference|to detect", text)


def test_the_power_under_a_smaller_effect_is_that_of_a_design_with_it(finished):
    run = finished("two_sided_look")
    weaker = DESIGNS["two_sided_look"] | {
        "endpoints": [normal(0.75 * 0.3)],
        "trial": {"n_treatment": run.result["planned"]["n_treatment"], "test": "wald"},
    }
    power = forss.calculate(forss.Design.model_validate(weaker)).headline.power
    assert run.figures("risks")[-1] / 100 == pytest.approx(power, abs=0.015)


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
        # The other reading changes the size, so it is offered beside it.
        home = "risks" if note["section"] == "reported" else note["section"]
        assert note["message"] in run.text(home) and run.text("main").count(note["message"]) == 1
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


def test_the_quick_power_curve_of_looks_by_date_is_the_exact_one(finished):
    result = forss.Result.model_validate(finished("stratified_with_looks").result)
    curve, sizes = PowerCurve(result), range(20, 900, 20)
    assert curve.along(sizes) == pytest.approx([result.power_at(size) for size in sizes], abs=0.005)
    assert [curve.size_for(target) for target in (0.8, 0.95)] == [result.size_for(target) for target in (0.8, 0.95)]


def test_a_run_that_used_up_its_time_says_so():
    design = forss.Design.model_validate(DESIGNS["heart_fid"])
    method = protocol_paragraphs(design, forss.calculate(design, time_budget=1e-9))[-1]
    assert "used up its time budget" in method
    design = forss.Design.model_validate(DESIGNS["scenarios"])
    report = build_report(design, forss.calculate(design, time_budget=1e-9))
    assert "Correlation 0.8" in report["protocol"].paragraphs[-1] and "scenarios" not in report.tables
    assert any("Correlation 0.8" in warning.text for warning in report.warnings)


def test_warnings_come_before_the_size(finished):
    ids = finished("harm").page.xpath("//@id")
    assert ids.index("warnings") < ids.index("size")
    assert finished("harm").result["warnings"][0] in finished("harm").text("warnings")


def test_the_protocol_names_the_software_and_the_seed(finished):
    run = finished("heart_fid")
    assert run.result["version"] in run.text("protocol-text")
    assert run.result["tuning"]["seed"] in run.figures("protocol-text")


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
    for element in ("risks", "protocol-text", "scenarios"):
        assert int(largest) in run.figures(element)
    assert int(own) in run.figures("scenarios")
    assert {f"/charts/scenario-{key}.svg" for key in ("sizes", "powers", "shares-1", "shares-2")} <= set(
        run.downloads(".svg")
    )


def test_at_a_fixed_size_independence_costs_power(finished):
    run = finished("power_only")
    dependent, independent = (float(row["Power"]) for row in run.table("scenarios"))
    said = figures_in(run.page.xpath("//*[@id='scenarios']/p")[0].text_content())
    assert said[-2:] == [round(100 * dependent, 1), round(100 * independent, 1)]


def test_power_to_show_harm_is_not_counted_as_power(finished):
    run = finished("odd_scenarios")
    harm = f"{run.result['scenarios'][1]['measures']['door']['power']:.1%}"
    assert harm in run.text("table-scenarios")
    assert harm not in run.text("chart-scenario-powers") + run.text("protocol-text")


def test_many_scenarios_are_all_drawn_in_charts_that_fit_a_page(finished):
    run = finished("many_scenarios")
    labels = run.page.xpath("//figure[starts-with(@id, 'chart-scenario-sizes')]//text/text()")
    assert {f"Effect {k}" for k in range(20)} <= set(labels)
    assert max(map(float, run.page.xpath("//svg/@height"))) < 1100


def test_calibration_shows_target_achieved_and_latent_values(finished):
    run = finished("calibrated")
    rows = run.table("dependence")
    for column, expected in {
        "Target concordance": [-0.22, 0.52, -0.10],
        "Achieved concordance": [-0.22, 0.52, -0.10],
        "Latent correlation": [-0.305, 0.496, -0.169],
    }.items():
        assert [float(row[column]) for row in rows] == pytest.approx(expected, abs=0.004)


def test_the_protocol_does_not_claim_a_concordance_that_only_survivors_could_show():
    design = forss.Design.model_validate(
        {
            "endpoints": [EVERY_TYPE[0], normal(0.3), normal(0.2, name="Early score", assessed_at=6)],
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
    assert 2 * (new - 1239) in run.figures("protocol-text")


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
    assert 2 * (size - complete) in run.figures("follow-up")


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
    assert max(int(row["In all, for the width"]) for row in run.table("scenarios")) in run.figures("risks")
    assert "power" not in (run.text("summary") + run.text("protocol-text")).lower()


def test_each_loss_of_follow_up_has_the_cost_of_a_design_without_it(finished):
    run = finished("follow_up")
    costs = {row["Cause"]: int(row["Cost in patients"]) for row in run.table("follow-up-costs")}
    without = forss.calculate(forss.Design.model_validate(DESIGNS["follow_up"] | {"dropout": None})).planned
    size = run.result["planned"]["n_treatment"]
    assert costs["Dropout"] == pytest.approx(2 * (size - without.n_treatment), abs=0.01 * size)
    for element in ("risks", "protocol-text"):
        assert {abs(costs[cause]) for cause in ("Dropout", "Missed visits")} <= set(run.figures(element))
    assert 2 * size - costs["Missed visits"] in run.figures("protocol-text")


def test_observed_figures_come_back_as_they_were_typed(finished):
    rows = {row["Figure"]: row for row in finished("as_printed").table("reported")}
    for figure, typed in {
        "Death: by 24 months": 1 - 0.9**2,
        "Admissions: rate a year": 0.03 * 12,
        "Admissions: patients with any": 0.35,
        "Days in hospital at 24 months: median": 6,
        "NYHA class: Slight": 0.5,
        "KCCQ at 24 months: mean": 5,
        "KCCQ: SD": 20,
    }.items():
        assert float(rows[figure]["Control"]) == pytest.approx(typed, rel=0.005), figure
    effects = [figures_in(row["Effect"]) for row in rows.values() if row["Effect"]]
    assert [effects[place] for place in (0, 1, -1)] == [[0.8], [0.75], [4]]
    assert "At rest" in finished("as_printed").page.xpath("//*[@id='chart-endpoint-4']//text/text()")


def test_underlying_figures_that_a_paper_would_print_otherwise_offer_the_other_reading(finished, client):
    assert finished("as_printed").page.xpath("//form[contains(@action, '/observed')]") == []
    assert client.post(f"{finished('as_printed').path}/observed").status_code == 409
    (form,) = finished("underlying").page.xpath("//form[contains(@action, '/observed')]")
    copy = client.get(f"{client.post(form.action).url.path}/design.json").json()
    assert [copy["endpoints"][place].get("figures") for place in (1, 4)] == ["observed", "observed"]


@pytest.mark.parametrize(("few_data", "cut_is_named"), [(False, True), (True, False)])
def test_a_refit_gives_its_interval_and_no_cut_on_few_data(few_data, cut_is_named):
    refit = {"planned_n_treatment": 400, "interim_patients": 12, "refit_margins": True, "interval": [101, 523]}
    design = forss.Design.model_validate(DESIGNS["two_sided_look"] | {"reestimation": refit | {"few_data": few_data}})
    result = forss.calculate(design)
    said = figures_in(build_report(design, result)["reestimation"].paragraphs[0])
    assert {202, 1046} <= set(said) and (2 * (400 - result.planned.n_treatment) in said) == cut_is_named


def test_adjustment_is_set_beside_designs_without_it_and_with_half_of_it(finished):
    run, data = finished("adapting"), DESIGNS["adapting"]
    half = [{"name": "Risk score", "correlation": {"Death": -0.25, "Admissions": 0.2}}]
    _, weaker, unadjusted = (int(row["In all"]) for row in run.table("adjustment"))
    for total, covariates, element in ((weaker, half, "risks"), (unadjusted, None, "assumed")):
        alone = forss.calculate(forss.Design.model_validate(data | {"covariates": covariates}))
        assert total == pytest.approx(2 * alone.planned.n_treatment, rel=0.03)
        assert total in run.figures(element) and total in run.figures("protocol-text")


def test_the_promising_zone_stands_beside_a_plain_trial_of_its_expected_size(finished):
    run = finished("adapting")
    found, (zone, plain, _) = run.result["interim"]["increase"], run.table("increase")
    assert float(zone["Expected patients"]) == float(plain["At most"]) == 2 * found["expected_n_treatment"]
    assert float(plain["Power"]) == found["fixed_power"]
    for element in ("risks", "protocol-text"):
        assert round(100 * found["fixed_power"], 1) in run.figures(element)
    assert run.has("chart-increase")


@pytest.mark.parametrize(("name", "status"), [("adapting", 422), ("idle_looks", 200)])
def test_the_r_script_is_offered_only_where_there_is_one(finished, shared_client, name, status):
    run = finished(name)
    assert shared_client.get(f"/api/v1{run.path}/check.R").status_code == status
    assert ("/check.R" in run.get().text, run.has("no-script")) == (status == 200, status == 422)
