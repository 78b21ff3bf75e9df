"""What the wizard's script must never do: lose an answer, drop a character or take the focus."""

import json
import random

import pytest
from playwright.sync_api import expect

from tests.support.chromium import watched_page
from tests.wizard.pages import AUDIT, CLEAN, expect_step, go_on, hold_updates, press


@pytest.fixture
def margins(page, live_server):
    page.goto(f"{live_server}/examples/heart_fid")
    return page


def headings(page):
    return page.locator(".endpoint h2")


def test_back_and_forward_keep_every_step(margins):
    page = margins
    page.get_by_label("Title").fill("Typed at the last moment")
    go_on(page, "Dependence")
    page.get_by_label("Assumed correlations").check()
    page.get_by_label("Use one value for every pair").check()
    page.get_by_label("Correlation of every pair").fill("0.25")
    go_on(page, "Tuning")
    page.get_by_label("Alpha").fill("1%")
    page.go_back()
    expect(page.get_by_label("Correlation of every pair")).to_have_value("0.25")
    page.go_forward()
    expect(page.get_by_label("Alpha")).to_have_value("1%")
    page.go_back()
    page.go_back()
    expect(page.get_by_label("Title")).to_have_value("Typed at the last moment")

    page.get_by_label("Length of follow-up").fill("2")
    press(page, "Review")
    for answer in ("Typed at the last moment", "2 years", "0.25 for every pair", "two-sided at 1%"):
        expect(page.locator("main")).to_contain_text(answer)


def test_reload_keeps_what_was_just_typed_and_a_second_tab_never_overwrites_it(margins):
    press(margins, "Add an endpoint")
    margins.locator("#e4-name").fill("Not yet sent")
    margins.reload()
    expect(margins.locator("#e4-name")).to_have_value("Not yet sent")
    expect(headings(margins).last).to_contain_text("Not yet sent")
    margins.locator("#e4").get_by_role("button", name="Remove").click()
    expect(headings(margins)).to_have_count(3)

    margins.locator("#e1-name").fill("First tab")
    expect(headings(margins).first).to_contain_text("First tab")
    second = margins.context.new_page()
    second.goto(margins.url)
    expect(second.locator("#e1-name")).to_have_value("First tab")
    second.locator("#e1-name").fill("Second tab")
    go_on(second, "Dependence")
    margins.reload()
    for tab, name in ((margins, "First tab"), (second, "Second tab")):
        press(tab, "Review")
        expect(tab.locator(".ranked").first).to_contain_text(name)


def test_the_home_page_leads_back_to_a_design_whose_tab_was_closed(margins, live_server):
    home = margins.context.new_page()
    home.goto(live_server)
    unfinished = home.get_by_role("region", name="Unfinished designs")
    expect(unfinished).to_be_hidden()
    margins.get_by_label("Title").fill("<b>Half done</b>")
    go_on(margins, "Dependence")
    margins.close()
    unfinished.get_by_role("link", name="<b>Half done</b>").click()
    expect_step(home, "Dependence")
    home.goto(live_server)
    press(home, "Discard")
    expect(unfinished).to_be_hidden()


def test_a_double_click_starts_one_run_and_finishes_the_design(margins, live_server):
    margins.get_by_label("Title").fill("Run once")
    press(margins, "Review")
    expect_step(margins, "Review and run")
    margins.get_by_role("button", name="Run the calculation").dblclick(delay=30)
    margins.wait_for_url("**/runs/*")
    margins.goto(live_server)
    expect(margins.get_by_role("link", name="Run once")).to_have_count(1)


def test_a_slow_update_drops_no_characters_and_leaves_the_caret(margins):
    release = hold_updates(margins)
    name = margins.locator("#e1-name")
    with margins.expect_request(lambda request: request.method == "POST"):
        name.fill("Stroke")
    margins.keyboard.press("Home")
    margins.keyboard.type("First ")
    release()
    release()
    expect(headings(margins).first).to_contain_text("First Stroke")
    margins.keyboard.type("major ")
    expect(name).to_have_value("First major Stroke")


def test_a_button_pressed_on_a_slow_network_does_not_take_the_focus_later(margins):
    release = hold_updates(margins)
    press(margins, "Add an endpoint")
    margins.get_by_label("Title").fill("Typing on")
    release()
    release()
    expect(headings(margins)).to_have_count(4)
    expect(margins.get_by_label("Title")).to_be_focused()
    expect(margins.get_by_label("Title")).to_have_value("Typing on")


def test_the_keyboard_alone_and_errors_that_take_the_focus_lead_to_their_fields_and_clear(margins):
    page = margins
    page.locator("#e1-down").focus()
    page.keyboard.press("Enter")
    expect(headings(page).nth(1)).to_contain_text("Death")
    expect(page.locator("#e1-down")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Undo")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#e1-name")).to_be_focused()
    page.keyboard.press("Enter")
    expect_step(page, "Dependence")
    press(page, "Back")
    expect(headings(page)).to_have_count(3)
    page.wait_for_load_state()

    deviation = page.get_by_label("Control standard deviation")
    deviation.fill("1,244")
    page.get_by_label("Length of follow-up").fill("")
    press(page, "Continue to")
    summary = page.get_by_role("alert")
    expect(summary).to_be_focused()
    page.wait_for_load_state()
    summary.get_by_role("link", name="ambiguous").click()
    expect(deviation).to_be_focused()
    expect(deviation).to_have_value("1,244")
    deviation.fill("101")
    expect(summary.get_by_role("link")).to_have_text(["Length of follow-up is required"])
    expect(deviation).to_be_focused()


def test_the_nearest_valid_correlations_are_one_click_away(margins):
    go_on(margins, "Dependence")
    margins.get_by_label("Assumed correlations").check()
    pairs = margins.get_by_role("textbox", name="Correlation of")
    for index, text in enumerate(["0.9", "0.9", "-0.9"]):
        pairs.nth(index).fill(text)
    press(margins, "Use the nearest valid correlations")
    expect(margins.locator(".pair").first).to_contain_text("Implied concordance")
    assert float(pairs.first.input_value()) == pytest.approx(0.5, abs=0.002)
    go_on(margins, "Tuning")


def test_a_design_too_long_for_an_address_survives_reload_back_and_a_new_tab(page, live_server, example):
    notes = random.Random(1).randbytes(5000).hex()
    design = json.dumps(example("heart_fid") | {"notes": notes}).encode()
    page.goto(live_server)
    page.get_by_label("Design file").set_input_files({"name": "d.json", "mimeType": "text/plain", "buffer": design})
    page.get_by_role("button", name="Import").click()
    expect_step(page, "Review and run")
    press(page, "Change tuning")
    expect_step(page, "Tuning")
    page.get_by_label("Alpha").fill("1%")
    page.reload()
    expect(page.get_by_label("Alpha")).to_have_value("1%")
    page.go_back()
    expect(page.locator("main")).to_contain_text("two-sided at 1%")
    second = page.context.new_page()
    second.goto(page.url)
    expect(second.locator("main")).to_contain_text("two-sided at 1%")
    expect(second.locator("main")).to_contain_text(notes)


def test_the_starting_points_fit_a_phone_and_name_their_controls(browser, live_server):
    with watched_page(browser, viewport={"width": 360, "height": 800}) as page:
        for path in ("/", "/examples/acute_heart_failure", "/examples/device_trial", "/examples/outcomes_trial"):
            page.goto(live_server + path)
            assert page.evaluate(AUDIT) == CLEAN, path
        press(page, "Review")
        expect_step(page, "Review and run")
        assert page.evaluate(AUDIT) == CLEAN


def unfinished(page, live_server):
    home = page.context.new_page()
    home.goto(live_server)
    return home, home.locator("#drafts li a")


def test_an_older_tab_and_many_other_drafts_lose_no_unfinished_design(margins, live_server):
    margins.get_by_label("Title").fill("Older")
    expect(margins.locator("#wizard")).to_have_attribute("data-title", "Older")
    newer = margins.context.new_page()
    newer.goto(margins.url)
    newer.get_by_label("Title").fill("Newer")
    expect(newer.locator("#wizard")).to_have_attribute("data-title", "Newer")
    margins.reload()
    _, listed = unfinished(margins, live_server)
    expect(listed).to_have_text(["Newer"])
    margins.get_by_label("Title").fill("Older, going on")
    expect(listed).to_have_text(["Older, going on", "Newer"])
    for number in range(4):
        newer.goto(f"{live_server}/design/new")
        newer.get_by_label("Title").fill(f"Draft {number}")
    expect(listed).to_have_count(6)


def test_neither_the_logo_straight_after_typing_nor_a_failed_run_loses_a_design(margins, live_server):
    hold_updates(margins)
    margins.get_by_label("Control standard deviation").fill("77")
    margins.get_by_role("link", name="FORSS", exact=True).click()
    home, listed = unfinished(margins, live_server)
    listed.click()
    expect(home.get_by_label("Control standard deviation")).to_have_value("77")
    press(home, "Review")
    expect(home.locator("main")).to_contain_text("SD 77")
    home.route("**/design/review", lambda route: route.abort())
    with home.expect_event("requestfailed"):
        press(home, "Run the calculation")
    expect(unfinished(margins, live_server)[1]).to_have_count(1)


def test_the_rough_size_covers_no_chart_and_a_loss_is_listed_in_view(page, live_server):
    page.goto(f"{live_server}/examples/acute_heart_failure")
    expect(page.locator("#rough-size")).to_contain_text("an arm")
    rough, chart = (page.locator(each).first.bounding_box() for each in ("#rough", ".preview"))
    assert rough["x"] + rough["width"] <= chart["x"]
    page.locator("#e3-type").select_option("ordinal")
    expect(page.get_by_role("button", name="Undo")).to_be_in_viewport()
    press(page, "Undo")
    expect(page.locator("#levels-3-threshold")).to_have_value("5")
