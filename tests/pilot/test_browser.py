"""Whole journeys in Chromium. Any console error fails the test."""

import io
import json
import re

import httpx
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.pilot import layouts
from tests.pilot.samples import (
    HEADER,
    as_text,
    blinded_text,
    changed,
    patients,
    planned_design,
    real_trial,
    report_of,
    with_cell,
)
from tests.support.chromium import watched_page
from tests.support.processes import PATIENCE
from tests.support.runs import Submitted
from tests.web.test_analysis import PLAN, WITH_LOOKS, wide

ROWS = patients(120)
SEVERITIES = ["None", "Mild", "Moderate", "Severe"]


@pytest.fixture(autouse=True)
def patient_page(page):
    page.set_default_timeout(PATIENCE * 1000)
    expect.set_options(timeout=15_000)


@pytest.fixture
def http(live_server):
    with httpx.Client(base_url=live_server, timeout=PATIENCE, trust_env=False) as client:
        yield client


def press(page, name):
    """And wait until the reply has taken the page's place."""
    old = page.query_selector("main")
    page.get_by_role("button", name=name).first.click()
    page.wait_for_function("old => !old.isConnected", arg=old)


def confirm(page):
    """Once the page shows what the answers make of the file."""
    page.evaluate("document.activeElement.blur()")
    expect(page.locator(".htmx-request")).to_have_count(0)
    press(page, "Confirm and")


def upload(page, data, name="pilot.csv"):
    data = data.encode() if isinstance(data, str) else data
    page.set_input_files("#file", {"name": name, "mimeType": "application/octet-stream", "buffer": data})
    press(page, "Upload and preview")


def card(page, number):
    return page.get_by_role("region", name=f"Endpoint {number}")


def say_what_is_better(page, *choices):
    for number, choice in enumerate(choices, 1):
        card(page, number).get_by_role("radio", name=choice).check()


def map_as_usual(page):
    say_what_is_better(page, "Later", "Lower", "Lower")
    card(page, 3).get_by_label("Threshold").fill("0,7")


def expect_usual_counts(page):
    analysis = report_of(as_text(ROWS)).analysis
    expect(page.locator("main")).to_contain_text(f"wins {analysis.wins:,} and loses {analysis.losses:,}")


def download(page, name):
    page.get_by_text("Downloads, and the same").click()
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    return json.loads(started.value.path().read_text(encoding="utf-8"))


def run_at(page, http):
    page.wait_for_url(re.compile("/runs/"))
    run_id = page.url.rpartition("/")[2]
    page.get_by_role("link", name="Word report").first.wait_for()
    return http.get(f"/api/v1/runs/{run_id}").json()


def test_from_the_synthetic_file_through_the_wizard_to_a_size(page, live_server, http):
    page.goto(f"{live_server}/pilot")
    page.get_by_role("link", name="Try the synthetic file").click()
    page.wait_for_url("**/example")
    card(page, 4).get_by_label("Threshold").fill("20")
    confirm(page)
    expect(page.locator("figure svg")).to_have_count(4)
    draft = download(page, "The design")
    page.get_by_role("button", name="Open the draft in the wizard").click()
    page.wait_for_url("**/design/**")
    page.go_back()
    expect(card(page, 4).get_by_label("Threshold")).to_have_value("20")
    confirm(page)
    page.get_by_role("button", name="Open the draft in the wizard").click()
    for step in ("dependence", "tuning", "review"):
        page.get_by_role("button", name=f"Continue to {step}").click()
    page.get_by_role("button", name="Run the calculation").click()
    through_wizard = run_at(page, http)["result"]["measures"]["win_ratio"]["n_treatment"]
    assert through_wizard == Submitted(http, draft).answer()["measures"]["win_ratio"]["n_treatment"]


def test_a_real_three_arm_trial(page, live_server):
    data, _, expected = real_trial("colon")
    page.goto(f"{live_server}/pilot")
    upload(page, data.read_bytes())
    page.get_by_label("Treatment arm").select_option("Lev+5FU")
    say_what_is_better(page, "Later", "Later")
    confirm(page)
    expect(page.locator("main")).to_contain_text("wins {wins:,} and loses {losses:,}".format(**expected["analysis"]))
    expect(page.locator(".notice.warning").first).to_contain_text('"Lev" (310 rows)')


def test_adam_is_recognised_and_its_whole_map_proposed(page, live_server):
    page.goto(f"{live_server}/pilot")
    files = layouts.adam()
    page.set_input_files("#file", [{"name": name, "mimeType": "text/csv", "buffer": files[name]} for name in files])
    press(page, "Upload and preview")
    expect(page.get_by_text("Recognised as CDISC ADaM")).to_be_visible()
    expect(page.locator("#understood")).to_contain_text("60 patients")
    expect(page.locator("#understood")).to_contain_text("adsl.csv: 60 of 61 rows used. Left out: 1 outside")
    press(page, "Remove endpoint 2")
    card(page, 2).get_by_role("radio", name="Higher").check()
    card(page, 2).get_by_label("Threshold").fill("5 points")
    page.get_by_label("Follow-up of the planned trial").fill("52 weeks")
    confirm(page)
    wins, losses = layouts.wins_and_losses(layouts.on_death, layouts.on_score)
    expect(page.locator("main")).to_contain_text(f"wins {wins} and loses {losses}")
    again = report_of(files, download(page, "The column map"))
    assert (layouts.counts(again), again.design.follow_up) == ((wins, losses), 364)
    assert again.design.endpoints[0].terminal


def test_a_row_for_each_event_with_levels_strata_and_a_better_fit(page, live_server):
    # Deaths come early or not at all, which no exponential fits.
    trial = [p._replace(died=p.died and p.days < 150) for p in layouts.trial(200)]
    page.goto(f"{live_server}/pilot")
    upload(page, layouts.events(trial))
    expect(page.locator("#understood")).to_contain_text("200 patients")
    card(page, 1).get_by_label("Name").fill("Death")
    card(page, 1).get_by_role("checkbox", name="1", exact=True).check()
    card(page, 2).get_by_role("checkbox", name="2", exact=True).check()
    expect(page.locator("#understood")).to_contain_text("rows used.")
    say_what_is_better(page, "Later", "Fewer")
    page.get_by_text("Levels of comparison").click()
    press(page, "Add a level")
    page.locator("#l2-endpoint").select_option("1")
    page.locator("#l2-compare").select_option("last_event")
    page.get_by_text("Strata", exact=True).click()
    page.get_by_label("Stratum column").select_option("region")
    expect(page.get_by_label("Pairs")).to_be_visible()
    confirm(page)
    expect(page.locator("#error-summary li")).to_have_text(["Say whether Death ends follow-up"])
    card(page, 1).get_by_role("radio", name="Yes").check()
    confirm(page)
    levels = layouts.on_death, layouts.on_admissions, layouts.on_last_admission
    wins = sum(
        layouts.wins_and_losses(*levels, patients=[p for p in trial if p.region == region])[0]
        for region in ("North", "South")
    )
    expect(page.locator("main")).to_contain_text(f"within strata, the treated patient wins {wins:,} ")
    draft = download(page, "The design")
    assert draft["endpoints"][0]["distribution"] in ("weibull", "piecewise_exponential")
    assert (len(draft["hierarchy"]), len(draft["strata"])) == (3, 2)
    assert (draft["trial"]["test"], draft["trial"]["power"]) == ("wald", 0.9)
    page.get_by_role("button", name="Open the draft in the wizard").click()
    page.get_by_role("button", name="Continue to dependence").click()
    expect(page.get_by_role("button", name="Continue to tuning")).to_be_visible()


def test_an_open_order_of_dates_is_asked_and_a_busy_server_loses_no_answer(browser, live_server):
    trial = layouts.with_ambiguous_dates()
    # The console reports the 503, so this page is not watched.
    page = browser.new_page()
    page.goto(f"{live_server}/pilot")
    upload(page, layouts.dated("%d/%m/%Y", trial))
    say_what_is_better(page, "Later", "Higher")
    page.route("**/columns", lambda route: route.fulfill(status=503, body="<main>Busy</main>"), times=1)
    page.get_by_role("button", name="Summarise the data").click()
    expect(page.get_by_text("The server is busy")).to_be_visible()
    confirm(page)
    expect(page.locator("#error-summary")).to_contain_text("could be 2 January 2021 or 1 February 2021")
    page.get_by_label("Order of dates").select_option("dmy")
    card(page, 2).get_by_label("Threshold").fill("5")
    confirm(page)
    wins, losses = layouts.wins_and_losses(layouts.on_death, layouts.on_score, patients=trial)
    expect(page.locator("main")).to_contain_text(f"wins {wins} and loses {losses}")


def test_labels_are_asked_about_and_no_error_loses_an_answer(page, live_server):
    rows = changed(changed(ROWS, "stage", lambda stage: SEVERITIES[stage - 1]), "died", lambda died: died + 1)
    text = as_text(with_cell(rows, 7, "marker", "not done"), delimiter=";").replace("died", "status")
    page.goto(f"{live_server}/pilot")
    upload(page, text.encode("utf-16"))
    map_as_usual(page)
    confirm(page)
    expect(page.locator("#error-summary")).to_be_focused()
    expect(page.locator("#error-summary li")).to_have_count(2)
    page.get_by_role("link", name="Tick the values").click()
    card(page, 1).get_by_role("checkbox", name="2", exact=True).check()
    for place, label in enumerate(SEVERITIES):
        expect(page.locator(".htmx-request")).to_have_count(0)
        page.locator(f"#e1-levels-{place}").select_option(label)
    confirm(page)
    expect(page.locator("#error-summary")).to_contain_text('row 7, column "marker": "not done" is not a number')
    page.get_by_label("Codes for missing values").fill("not done")
    confirm(page)
    expect_usual_counts(page)
    assert report_of(text, download(page, "The column map")).analysis == report_of(as_text(ROWS)).analysis


def test_endpoints_are_added_moved_and_removed_and_back_loses_nothing(page, live_server):
    page.goto(f"{live_server}/pilot")
    upload(page, as_text(ROWS))
    press(page, "Remove endpoint 1")
    press(page, "Add an endpoint")
    expect(card(page, 3).get_by_label("Name")).to_be_focused()
    card(page, 3).get_by_label("Type").select_option("Time to event")
    card(page, 3).get_by_label("Event or censoring column").select_option("died")
    expect(card(page, 3)).to_contain_text("“0” in")
    card(page, 3).get_by_label("Column", exact=True).select_option("days")
    expect(card(page, 3)).to_contain_text("Numbers from")
    card(page, 3).get_by_label("In that column").select_option("events")
    press(page, "Move up endpoint 3")
    press(page, "Move up endpoint 2")
    map_as_usual(page)
    confirm(page)
    expect_usual_counts(page)
    page.go_back()
    expect(card(page, 3).get_by_label("Threshold")).to_have_value("0,7")
    page.go_forward()
    press(page, "Change the mapping")
    confirm(page)
    expect_usual_counts(page)


def test_back_from_the_draft_says_why_the_file_is_gone_and_keeps_its_mapping(page, live_server):
    page.goto(f"{live_server}/pilot")
    page.reload()
    expect(page.get_by_text("Your file was not kept")).to_be_hidden()
    upload(page, as_text(ROWS))
    map_as_usual(page)
    confirm(page)
    page.get_by_role("button", name="Open the draft in the wizard").click()
    page.wait_for_url("**/design/**")
    page.go_back()
    expect(page.get_by_text("Your file was not kept")).to_be_visible()
    upload(page, as_text(ROWS))
    confirm(page)
    expect_usual_counts(page)


def test_another_sheet_of_a_workbook_on_a_phone(page, live_server):
    file = io.BytesIO()
    with pd.ExcelWriter(file) as book:
        pd.DataFrame({"visit": range(500), "pulse": 70}).to_excel(book, sheet_name="Visits", index=False)
        pd.DataFrame(ROWS, columns=HEADER).to_excel(book, sheet_name="Outcomes", index=False)
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{live_server}/pilot")
    upload(page, file.getvalue(), "a_long_name_" * 6 + ".xlsx")
    page.get_by_label("Sheet").select_option("Outcomes")
    press(page, "Read the file again")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    map_as_usual(page)
    confirm(page)
    expect_usual_counts(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_without_javascript(browser, live_server):
    with watched_page(browser, java_script_enabled=False) as page:
        page.goto(f"{live_server}/pilot")
        page.set_input_files("#file", {"name": "p.csv", "mimeType": "text/csv", "buffer": as_text(ROWS).encode()})
        page.get_by_role("button", name="Upload and preview").click()
        map_as_usual(page)
        card(page, 3).get_by_label("Threshold").press("Enter")
        expect_usual_counts(page)


def test_a_blinded_reestimation_shows_the_old_and_new_size(page, live_server, http):
    run = Submitted(http, planned_design(trial={"n_treatment": 300}))
    run.answer()
    page.goto(f"{live_server}/pilot?run={run.id}")
    upload(page, blinded_text(ROWS))
    confirm(page)
    page.get_by_role("button", name="Re-estimate the size").click()
    new = run_at(page, http)
    planned, refitted = (each["design"]["endpoints"] for each in (run.read(), new))
    assert [each["effect"] for each in refitted] == [each["effect"] for each in planned]
    assert refitted[0]["control"] != planned[0]["control"]
    size = new["result"]["measures"]["win_ratio"]["n_treatment"]
    expect(page.get_by_role("row", name=re.compile(rf"Treatment arm\s+300\s+{size:,}"))).to_be_visible()


def test_a_look_is_analysed_and_downloaded_in_word(page, live_server):
    page.goto(f"{live_server}/analyse")
    design = json.dumps(WITH_LOOKS).encode()
    page.set_input_files("#plan", {"name": "design.json", "mimeType": "application/json", "buffer": design})
    upload(page, wide())
    page.get_by_label("Cut the data at").fill("2022-05-15")
    confirm(page)
    with page.expect_download() as started:
        page.get_by_role("button", name="Word report").click()
    assert started.value.path().read_bytes().startswith(b"PK")
    expect(page.get_by_role("link", name="The design for the next look")).to_be_visible()


def test_the_calculator(page, live_server):
    page.goto(f"{live_server}/calculator")
    page.get_by_label("Win ratio").fill("1.25")
    page.get_by_label("Probability of a tie").fill("10%")
    page.keyboard.press("Enter")
    expect(page.locator("#total")).to_have_text("1,376")


def test_a_trials_verdict_fits_a_phone(page, live_server, http):
    run = Submitted(http, PLAN)
    run.answer()
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{live_server}/analyse?run={run.id}")
    upload(page, wide())
    page.get_by_role("button", name="Confirm and analyse the trial").click()
    expect(page.locator("#result .headline")).to_be_visible(timeout=60_000)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
