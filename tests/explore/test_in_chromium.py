"""The meeting, in a real browser. Each line that starts with `page.` and is no `goto` is one action."""

import re

import httpx
import pytest
from playwright.sync_api import expect

from tests.explore.pages import USUAL
from tests.results.reading import Finished
from tests.support.chromium import watched_page
from tests.support.processes import PATIENCE

LONG = {"timeout": PATIENCE * 1000}
PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True}


@pytest.fixture(scope="module")
def link(live_server):
    with httpx.Client(base_url=live_server, timeout=PATIENCE, trust_env=False) as http:
        return live_server + Finished(http, USUAL).path


def what_if(page):
    return page.locator("#what-if-answer tbody td:last-child")


def test_three_questions_take_at_most_four_actions_each(page, link):
    page.goto(link)
    page.get_by_text("What if an assumption changes?").click()
    page.get_by_role("textbox", name="Death: hazard ratio").fill("0.85")
    expect(what_if(page).first).to_have_text(re.compile(r"about 1,[78]\d0"), **LONG)
    expect(what_if(page).nth(1)).to_have_text(re.compile("about 8[45]%"))

    page.goto(link)
    page.get_by_text("What can a given size detect?").click()
    page.locator("#ask-detectable").get_by_label("Patients in all").fill("800")
    page.get_by_role("button", name="Find what it can detect").click()
    expect(page.locator("#detectable")).to_contain_text(
        re.compile(r"800 in all.*every effect is 13\d% or more"), **LONG
    )
    expect(page.locator("#detectable")).to_contain_text(re.compile(r"a hazard ratio of 0\.7[34]\d? for death"))
    expect(page.locator("#detectable")).to_be_in_viewport()

    page.goto(link)
    page.get_by_text("How do size and power vary over a range?").click()
    page.get_by_label("Vary", exact=True).select_option(label="Death: hazard ratio")
    page.get_by_label("And", exact=True).select_option(label="KCCQ change: mean difference")
    page.get_by_role("button", name="Draw the grid").click()
    expect(page.locator("#chart-grid")).to_be_in_viewport(**LONG)
    expect(page.locator("#chart-grid")).to_contain_text("The design (0.8 and 3) is marked")
    expect(page.locator("#table-grid td")).to_have_count(49)


def test_on_a_phone_the_answer_stays_in_sight_and_one_tap_keeps_it(browser, link):
    with watched_page(browser, **PHONE) as page:
        page.goto(link)
        page.get_by_text("What if an assumption changes?").tap()
        keep = page.get_by_role("button", name="Keep as a new run")
        expect(keep).to_be_disabled()

        slider = page.get_by_role("slider", name="Dropout in both arms")
        slider.tap(position={"x": slider.bounding_box()["width"] - 3, "y": 16})
        expect(page.get_by_role("textbox", name="Dropout in both arms")).to_have_value("30%")
        expect(what_if(page).first).to_have_text(re.compile("about"), **LONG)
        expect(what_if(page).first).to_be_in_viewport()
        expect(slider).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

        keep.tap()
        expect(page.locator("#size")).to_be_visible(**LONG)
        expect(page).not_to_have_url(link, **LONG)
        expect(page.locator("#origin")).to_contain_text("from 10% to 30%")
        assert link.rpartition("/")[2] not in page.content()


def test_an_old_answer_never_stands_for_a_new_question(page, link):
    page.goto(link)
    page.get_by_text("What if an assumption changes?").click()
    total = page.locator("#what-if").get_by_role("textbox", name="Patients in all")
    total.fill("800")
    expect(what_if(page).nth(1)).to_contain_text("with 800")

    total.fill("eight")
    expect(total).to_have_attribute("aria-invalid", "true")
    expect(what_if(page).nth(1)).to_be_empty()

    page.route("**/what-if?*", lambda route: route.fulfill(status=429, body="<div>Busy</div>"), times=1)
    total.fill("900")
    expect(what_if(page).nth(1)).to_contain_text("with 900")

    page.route("**/what-if?*", lambda route: route.fulfill(status=401), times=1)
    total.fill("1000")
    expect(page.locator("#what-if-answer")).to_contain_text("access token")
    expect(what_if(page).nth(1)).to_be_empty()

    page.get_by_role("button", name="Reset").click()
    expect(page.locator("#what-if-answer")).not_to_contain_text("access token")
    expect(total).to_have_value(total.get_attribute("placeholder"))
