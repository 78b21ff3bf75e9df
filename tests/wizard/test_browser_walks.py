"""Two statisticians who have not read the manual, with every typed field and click counted."""

import re

import pytest
from playwright.sync_api import expect

from forss import Design
from tests.support.chromium import watched_page
from tests.wizard.pages import AUDIT, CLEAN, expect_step, finished

WIDE, NARROW = {"width": 1280, "height": 900}, {"width": 390, "height": 800}
# What the usual trial took in 0.2.0, from the home page to the protocol text.
TYPED, CLICKS = 17, 16


class Statistician:
    """Can use only what is on show. Choosing from a list counts as a click."""

    def __init__(self, page, address):
        self.page, self.typed, self.clicks = page, 0, 0
        page.goto(address)

    def types(self, answers, within="main"):
        for label, text in answers.items():
            self.page.locator(within).get_by_role("textbox", name=label).fill(text)
            self.typed += 1

    def clicks_on(self, role, name, within="main"):
        self.page.locator(within).get_by_role(role, name=name).click()
        self.clicks += 1

    def chooses(self, label, option, within="main"):
        self.page.locator(within).get_by_role("combobox", name=label).select_option(label=option)
        self.clicks += 1

    def goes_on(self, heading, by="Continue to"):
        assert self.page.evaluate(AUDIT) == CLEAN
        self.clicks_on("button", by)
        expect_step(self.page, heading)

    def enters_the_usual_endpoints(self):
        self.clicks_on("link", "Start a new design")
        self.types({"Title": "The usual heart-failure trial", "Length of follow-up": "2 years"})
        self.adds("#e1", "Death", "Time to event", "Later")
        self.clicks_on("radio", "Yes, as death does")
        self.types({"Control event probability": "20 percent", "Hazard ratio": "0.8"})
        self.adds("#e2", "Hospitalisations", "Count", "Fewer events")
        self.types({"Control mean": "0.6", "Dispersion": "1.5", "Rate ratio": "0.75"}, "#e2")
        self.adds("#e3", "KCCQ change", "Continuous", "Higher values")
        score = {"Control mean": "3", "Control standard deviation": "18", "Mean difference": "3"}
        self.types({"Threshold": "5 points", **score}, "#e3")
        self.clicks_on("heading", "Incomplete follow-up")
        self.types({"Dropout on control": "10%"})

    def adds(self, card, name, kind, better):
        if card != "#e1":
            self.clicks_on("button", "Add an endpoint")
        self.types({"Name": name}, card)
        self.chooses("Type", kind, card)
        self.clicks_on("radio", better, card)

    def runs(self):
        self.clicks_on("button", "Run the calculation")
        self.page.wait_for_url("**/runs/*")
        return finished(self.page)


def rough_size(page):
    expect(page.locator("#rough:not(.stale)")).to_contain_text(re.compile(r"About [\d,]+ an arm"))
    return int(re.sub(r"\D", "", page.locator("#rough-size").inner_text()))


def expect_the_protocol_text(page, record, usual):
    observed = usual | {"endpoints": [each | {"figures": "observed"} for each in usual["endpoints"]]}
    entered, wanted = (Design.model_validate(each) for each in (record["design"], observed))
    aside = {"notes": True, "endpoints": {2: {"unit"}}}
    assert entered.model_dump(exclude=aside) == wanted.model_dump(exclude=aside)
    assert not record["result"]["warnings"]
    size = record["result"]["measures"]["win_ratio"]["n_treatment"]
    page.goto(f"{page.url.partition('#')[0]}#protocol")
    expect(page.locator("#protocol-text")).to_be_visible()
    expect(page.locator("#protocol-text")).to_contain_text(f"{2 * size:,} patients ({size} an arm)")
    return size


def test_the_blank_form_is_no_longer_than_in_the_first_release(page, live_server):
    page.goto(f"{live_server}/design/new")
    page.evaluate("document.fonts.ready")
    for viewport, height_in_the_first_release in ((WIDE, 912), (NARROW, 1337)):
        page.set_viewport_size(viewport)
        assert page.locator("#wizard").bounding_box()["height"] <= height_in_the_first_release


def test_from_a_blank_form_to_the_protocol_text(browser, live_server, usual):
    with watched_page(browser, viewport=WIDE) as page:
        user = Statistician(page, live_server)
        user.enters_the_usual_endpoints()
        user.goes_on("Dependence")
        user.clicks_on("radio", "Moderately")
        expect(page.get_by_role("textbox", name="Death with Hospitalisations")).to_have_value("-0.4")
        page.locator(".pair-words .pair-title").first.click(trial=True)
        user.types({"Death with KCCQ": "0.3", "Hospitalisations with KCCQ": "-0.3"})
        user.goes_on("Tuning")
        user.goes_on("Review and run")
        rough = rough_size(page)
        assert rough == pytest.approx(expect_the_protocol_text(page, user.runs(), usual), rel=0.05)
    assert user.typed <= TYPED
    assert user.clicks <= CLICKS


def test_from_a_starting_point_on_a_phone_with_the_size_following(browser, live_server, usual):
    with watched_page(browser, viewport=NARROW) as page:
        user = Statistician(page, live_server)
        user.clicks_on("link", re.compile("Start here.*Chronic heart failure"))
        expect(page.get_by_role("textbox", name="Notes")).to_have_value(re.compile("illustrative"))
        before = rough_size(page)
        user.types({"Title": usual["title"], "Control event probability": "20%", "Mean difference": "3"})
        user.types({"Control mean": "0.6"}, "#e2")
        expect(page.locator("#rough")).not_to_contain_text(str(before))
        expect(page.locator("#rough-size")).to_have_text(re.compile(r"About [67]\d\d an arm"))
        expect(page.locator("#rough-size")).to_be_in_viewport()
        user.goes_on("Review and run", by="Review")
        expect_the_protocol_text(page, user.runs(), usual)
    assert user.typed < TYPED / 2
    assert user.clicks < CLICKS / 2


def test_strata_a_tie_break_and_two_looks_then_what_800_patients_can_detect(browser, live_server):
    with watched_page(browser, viewport=NARROW) as page:
        user = Statistician(page, live_server)
        user.enters_the_usual_endpoints()
        user.types({"Length of recruitment": "18 months", "Minimum follow-up": "1 year"})
        user.chooses("If the counts tie", "The later first event wins")
        expect(page.locator("#hierarchy li").nth(2)).to_contain_text("the later first event wins")
        expect(page.locator("#recruitment svg")).to_be_visible()
        user.clicks_on("heading", "Strata")
        user.clicks_on("button", "Add strata")
        user.chooses("Add a figure that differs", "Death: control event probability")
        user.types({"Share": "60%", "Label": "Outpatients"}, "#strata-1")
        user.types({"Share": "40%", "event probability": "30%", "Label": "Inpatients"}, "#strata-2")
        user.goes_on("Dependence")
        user.clicks_on("radio", "Moderately")
        user.goes_on("Tuning")
        user.clicks_on("heading", "Interim looks")
        user.chooses("Interim looks", "At calendar times")
        user.types({"Times of the looks": "15; 24 months"})
        page.get_by_text("Every setting").click()
        user.types({"Super-sample size": "4096", "Fewest replicates": "4", "Tolerance for the size": "1%"})
        user.types({"Tolerance for tau": "0.01", "Tolerance for xi": "0.01"})
        user.goes_on("Review and run")
        record = user.runs()
        design = record["design"]
        assert (design["interim"]["at_times"], design["hierarchy"][2]["compare"]) == ([1.25, 2], "first_event")
        assert design["strata"][1]["endpoints"] == {"Death": {"control": {"event_probability": 0.3}}}
        assert len(record["result"]["interim"]["looks"]) == 3

        first = page.url
        page.get_by_text("What can a given size detect?").click()
        user.types({"Patients in all": "800"}, "#ask-detectable")
        user.clicks_on("button", "Find what it can detect")
        page.wait_for_url(lambda address: "/runs/" in address and not address.startswith(first))
        result = finished(page)["result"]
        expect(page.locator("#detectable")).to_contain_text("800")
    # The size needed goes nearly with the inverse square of the effects.
    needed = record["result"]["measures"]["win_ratio"]["n_treatment"]
    assert result["detectable"]["value"] == pytest.approx((needed / 400) ** 0.5, rel=0.06)


def test_the_same_questions_without_javascript(browser, live_server):
    with watched_page(browser, viewport=WIDE, java_script_enabled=False) as page:
        user = Statistician(page, f"{live_server}/examples/chronic_heart_failure")
        user.chooses("If the counts tie", "The later last event wins")
        user.types({"Length of recruitment": "18 months", "Minimum follow-up": "1 year"})
        user.clicks_on("heading", "Strata")
        user.clicks_on("button", "Add strata")
        user.chooses("Add a figure that differs", "Death: hazard ratio")
        user.clicks_on("button", "Update", "#strata")
        user.types({"Share": "60%", "Label": "Outpatients"}, "#strata-1")
        user.types({"Share": "40%", "hazard ratio": "0.9", "Label": "Inpatients"}, "#strata-2")
        user.goes_on("Dependence")
        user.clicks_on("radio", "Weakly")
        user.goes_on("Tuning")
        user.types({"Alpha": "0.5"})
        user.clicks_on("heading", "Interim looks")
        user.chooses("Interim looks", "At calendar times")
        user.clicks_on("button", "Update", "#further")
        user.types({"Times of the looks": "2"})
        user.goes_on("Review and run")
        user.clicks_on("link", "Alpha", ".finding-links")
        expect(page.get_by_role("textbox", name="Alpha")).to_be_in_viewport()
        user.types({"Alpha": "5%"})
        user.goes_on("Review and run")
        user.clicks_on("button", "Show a rough size")
        assert rough_size(page) > 400
        for words in ("the later last event wins", "Inpatients", "−0.2", "two-sided at 5%", "after the first patient"):
            expect(page.locator("main")).to_contain_text(words)
        user.clicks_on("button", "Run the calculation")
        page.wait_for_url("**/runs/*")
