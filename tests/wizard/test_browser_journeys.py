"""Whole designs, entered and run in Chromium."""

import math
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.chromium import watched_page
from tests.wizard.pages import enter_endpoint, expect_step, finished, go_on, press, run


def test_heart_fid_from_a_blank_form(browser, page, live_server):
    page.goto(live_server)
    page.get_by_role("link", name="Start a new design").click()
    page.get_by_label("Length of follow-up").fill("1 year")
    death = {"Control event probability": "10.3%", "Treatment event probability": "0,086"}
    enter_endpoint(page, "e1", "Death", "Time to event", "Later", "Event probability", death)
    expect(page.locator("#e1-preview")).to_contain_text(
        "8.6% on treatment and 10.3% on control die by 1 year: hazard ratio 0.83, favours treatment"
    )
    expect(page.locator("#e1-chart svg")).to_be_visible()
    page.get_by_label("No, patients are still followed").check()
    press(page, "Add an endpoint")
    admissions = {"Control mean": " 0.332 ", "Treatment mean": "2.57e-1"}
    enter_endpoint(page, "e2", "Hospitalisations", "Count", "Fewer events", "Mean count", admissions)
    press(page, "Add an endpoint")
    walk = {
        "Control mean": "−24.02",
        "Control standard deviation": "101.17",
        "Treatment mean": "-22,22",
        "Treatment standard deviation": "106.83",
    }
    enter_endpoint(page, "e3", "Walk distance", "Continuous", "Higher values", "Mean and SD", walk)
    go_on(page, "Dependence")
    go_on(page, "Tuning")
    page.get_by_label("Target power").fill("85%")
    page.get_by_label("Null-variance test").check()
    page.get_by_label("The paper’s settings").check()
    page.get_by_text("Every setting").click()
    expect(page.get_by_label("Most replicates")).to_have_value("3000")
    page.get_by_label("Tolerance for tau").fill("1e-4")
    page.get_by_label("Most replicates").fill("5000")
    go_on(page, "Review and run")

    # Recorded in the page itself, so that no drawing is missed however busy the machine is.
    page.context.add_init_script(
        """window.drawings = new Set();
        new MutationObserver(() => {
          const line = document.querySelector("#live svg polyline, #live svg path");
          if (line) drawings.add(line.outerHTML);
        }).observe(document, { subtree: true, childList: true, attributes: true });"""
    )
    run(page)
    page.wait_for_function("() => window.drawings.size >= 2")
    size = finished(page)["result"]["measures"]["win_ratio"]
    assert size["n_treatment"] == pytest.approx(1238.4, abs=4 * size["n_treatment_se"] + 1)

    with watched_page(browser) as colleague:
        colleague.goto(page.url)
        expect(colleague.locator("main")).to_contain_text(f"{size['n_treatment']:,}")


def test_sensitivity_shows_the_papers_fall_in_power(page, live_server):
    page.goto(f"{live_server}/design/new")
    response = {"Control probability": "30%", "Risk difference": "10%"}
    enter_endpoint(page, "e1", "Response", "Binary", "Having the outcome", "Risk difference", response)
    press(page, "Add an endpoint")
    score = {"Control mean": "4", "Control standard deviation": "10", "Mean difference": "2"}
    enter_endpoint(page, "e2", "Score", "Continuous", "Higher values", "Mean difference", score)
    page.get_by_label("Threshold").fill("8")
    go_on(page, "Dependence")
    page.get_by_role("heading", name="Sensitivity analysis").click()
    page.get_by_label("A range of correlation strengths").check()
    expect(page.locator("#scenario-list")).to_contain_text("4 scenarios")
    go_on(page, "Tuning")
    page.get_by_label("Target power").fill("0.85")
    page.get_by_label("Null-variance test").check()
    go_on(page, "Review and run")
    run(page)
    strongest = finished(page)["result"]["scenarios"][-1]
    assert strongest["measures"]["win_ratio"]["power"] == pytest.approx(0.69, abs=0.015)
    expect(page.locator("main")).to_contain_text("Correlation 0.8")


def test_calibration(page, live_server):
    page.goto(f"{live_server}/examples/heart_fid")
    go_on(page, "Dependence")
    page.get_by_label("Known concordances").check()
    pairs = page.get_by_role("textbox", name="Concordance of")
    for index, text in enumerate(["−0.22", "0.52", "−0.10"]):
        pairs.nth(index).fill(text)
    expect(page.locator("#dependence-status")).to_contain_text("The largest gap")
    expect(page.locator(".pair").first).to_contain_text(re.compile(r"Latent correlation\s*−0\.(29|30|31)"))
    press(page, "Review")
    run(page)
    assert finished(page)["result"]["dependence"]["calibration_error"] < 0.001


def test_dropout_and_editing_a_copy(page, live_server):
    page.goto(f"{live_server}/examples/heart_fid")
    page.get_by_role("heading", name="Incomplete follow-up").click()
    page.get_by_label("Dropout on control").fill("20%")
    page.get_by_label("Yes, as death does").check()
    page.get_by_label("Share missing").fill("5%")
    press(page, "Tuning")
    page.get_by_text("Every setting").click()
    page.get_by_label("Super-sample size").fill("1024")
    page.get_by_label("Most replicates").fill("16")
    go_on(page, "Review and run")
    run(page)
    record = finished(page)
    assert record["design"]["dropout"] == {"control": 0.2, "treatment": 0.2}
    assert record["result"]["complete_follow_up"]["extra_patients"] > 0

    page.get_by_role("link", name="Edit a copy").first.click()
    expect_step(page, "Margins")
    expect(page.get_by_label("Dropout on control")).to_have_value("20%")
    expect(page.get_by_label("Yes, as death does")).to_be_checked()


def test_an_ordinal_trial_from_a_blank_form_agrees_with_the_exact_win_ratio(page, live_server):
    page.goto(f"{live_server}/design/new")
    answers = {"Control probabilities": "10 15 15 20 20 10 10", "Odds ratio": "1.5"}
    enter_endpoint(page, "e1", "Modified Rankin scale", "Ordinal", "Lower categories", "Odds ratio", answers)
    expect(page.locator("#e1-preview")).to_contain_text("favours control")
    page.get_by_role("textbox", name="Odds ratio").fill("0.7")
    expect(page.locator("#e1-preview")).to_contain_text("favours treatment")
    go_on(page, "Dependence")
    expect(page.locator("main")).to_contain_text("nothing to set")
    go_on(page, "Tuning")
    page.get_by_label("Allocation").fill("2:1")
    expect(page.locator("main")).to_contain_text("The treatment arm is larger")
    expect(page.get_by_label("Wald test")).to_be_checked()
    page.get_by_label("Check the answer by simulation").check()
    page.get_by_label("Simulated trials").fill("200")
    go_on(page, "Review and run")
    run(page)
    result = finished(page)["result"]

    control = np.array([0.1, 0.15, 0.15, 0.2, 0.2, 0.1, 0.1])
    at_most = np.cumsum(control)
    treatment = np.diff(at_most / (at_most + 0.7 * (1 - at_most)), prepend=0)
    pairs = np.outer(treatment, control)
    win_ratio = result["measures"]["win_ratio"]
    assert win_ratio["value"] == pytest.approx(np.triu(pairs, 1).sum() / np.tril(pairs, -1).sum(), abs=0.003)
    assert win_ratio["n_control"] == math.ceil(win_ratio["n_treatment"] / 2)
    assert result["simulation"]["trials"] == 200


def test_without_javascript(browser, live_server):
    with watched_page(browser, java_script_enabled=False) as page:
        page.goto(f"{live_server}/design/new")
        page.get_by_label("Name", exact=True).fill("Response")
        page.get_by_label("Type", exact=True).select_option(label="Binary")
        press(page, "Update")
        page.get_by_label("Having the outcome").check()
        page.get_by_label("Control probability").fill("30%")
        page.get_by_role("textbox", name="Risk difference").fill("10%")
        go_on(page, "Dependence")
        go_on(page, "Tuning")
        page.get_by_label("Target power").fill("80%")
        go_on(page, "Review and run")
        for _ in range(3):
            page.go_back()
        expect(page.get_by_label("Control probability")).to_have_value("30%")
        press(page, "Review")
        expect(page.locator("main")).to_contain_text("The sample size for 80% power")
        run(page)
