"""The result page in a real browser. Any console error fails a test."""

import io
import json
import re
from contextlib import contextmanager
from functools import cache

import docx
import httpx
import pytest
from playwright.sync_api import expect

from tests.results.designs import DESIGNS, QUICK
from tests.results.reading import Finished
from tests.support.chromium import watched_page
from tests.support.designs import example
from tests.support.processes import PATIENCE, wait_until
from tests.support.relay import Relay
from tests.support.runs import ENDLESS, Submitted

LONG = {"timeout": PATIENCE * 1000}
PLOTS = ("#chart-convergence-estimate", "#chart-convergence-errors")


@pytest.fixture(scope="module")
def http(live_server):
    with httpx.Client(base_url=live_server, timeout=PATIENCE, trust_env=False) as client:
        yield client


@pytest.fixture(scope="module")
def link(http, live_server):
    return cache(lambda name: live_server + Finished(http, DESIGNS[name]).path)


@contextmanager
def endless(http):
    run = Submitted(http, ENDLESS)
    try:
        yield run
    finally:
        run.cancel()


def plots_move(page):
    for plot in PLOTS:
        line = page.locator(f"{plot} polyline:is([stroke-width='2'], [stroke-width='3.5'])").first
        expect(line).to_be_attached(**LONG)
        expect(line).not_to_have_attribute("points", line.get_attribute("points"), **LONG)


def test_the_plots_move_until_the_owner_cancels(page, browser, live_server):
    started = page.request.post(f"{live_server}/start", form={"design": json.dumps(ENDLESS)})
    try:
        page.goto(started.url)
        plots_move(page)
        with watched_page(browser) as visitor:
            visitor.goto(started.url)
            expect(visitor.get_by_role("progressbar")).to_be_visible(**LONG)
            expect(visitor.get_by_role("button", name="Cancel run")).to_have_count(0)
            page.get_by_role("button", name="Cancel run").click()
            for tab in (page, visitor):
                expect(tab.get_by_role("heading", name="This run was cancelled")).to_be_visible(**LONG)
                expect(tab.locator(PLOTS[0])).to_be_visible(**LONG)
    finally:
        page.request.post(f"{started.url}/cancel")


def test_a_queued_run_turns_into_its_result_and_keeps_its_plots(page, http, live_server):
    with endless(http) as first, endless(http) as second:
        first.reaches("running"), second.reaches("running")
        waiting = Submitted(http, DESIGNS["heart_fid"])
        page.goto(f"{live_server}/runs/{waiting.id}")
        expect(page.locator("#progress-detail")).to_contain_text("number 1 in the queue", **LONG)
    size = waiting.answer()["planned"]["n_treatment"]
    expect(page.locator("#size")).to_have_text(f"{size:,} patients per arm", **LONG)
    page.locator("#convergence > summary").click()
    for plot in PLOTS:
        expect(page.locator(f"{plot} svg")).to_be_visible(**LONG)


def test_a_dropped_connection_resumes_where_it_left_off(browser, http, live_server):
    errors = []
    with Relay(live_server) as network, endless(http) as run:
        context = browser.new_context()
        context.on("console", lambda message: message.type == "error" and errors.append(message.text))
        context.on("weberror", lambda failure: errors.append(str(failure.error)))
        page = context.new_page()
        page.goto(f"{network.url}/runs/{run.id}", **LONG)
        plots_move(page)
        network.cut()
        expect(page.locator("#connection-lost")).to_be_visible(**LONG)
        network.mend()
        expect(page.locator("#connection-lost")).to_be_hidden(**LONG)
        wait_until(lambda: re.search(rb"(?i)last-event-id: [1-9]", b"".join(network.requests)), "the stream to resume")
        plots_move(page)
    # Chromium logs each request that the cut made fail.
    assert [error for error in errors if "net::ERR_" not in error] == []


def test_a_run_that_ends_does_not_pull_back_a_visitor_who_is_leaving(page, http, live_server):
    def end_the_run_first(route):
        run.cancel()
        # Time for a wrong reload to happen. On a slow machine the test can only miss it.
        page.wait_for_timeout(1500)
        route.continue_()

    with endless(http) as run:
        page.goto(f"{live_server}/runs/{run.id}")
        page.route(f"{live_server}/", end_the_run_first)
        page.get_by_role("link", name="FORSS").click()
        expect(page).to_have_url(f"{live_server}/", **LONG)


def test_the_copy_buttons_copy(browser, link):
    with watched_page(browser, permissions=["clipboard-read", "clipboard-write"]) as page:
        page.goto(link("hostile"))
        for fold in ("Text for the protocol", "Download and reproduce", "Reproduce with curl"):
            page.get_by_text(fold).click()
        for source, expected in {
            "protocol-text": "\n\n".join(page.locator("#protocol-text p").all_text_contents()),
            "share-link": link("hostile"),
            "curl-command": page.locator("#curl-command").text_content(),
        }.items():
            page.locator(f"[data-copy={source}]").click()
            wait_until(lambda text=expected: page.evaluate("navigator.clipboard.readText()") == text, "the copy")
        expect(page.locator("#announcement")).to_have_text("Copied", **LONG)


def test_the_result_leaves_the_page_as_text_as_a_word_file_and_in_print(page, link):
    # As over plain HTTP on a hospital's network.
    page.add_init_script("delete Navigator.prototype.clipboard")
    page.goto(link("heart_fid") + "#protocol")
    page.get_by_role("button", name="Copy text").click()
    expect(page.locator("#announcement")).to_have_text("Copied", **LONG)
    page.locator("#power > summary").click()
    page.locator("#power-n").fill("")
    page.keyboard.press("ControlOrMeta+V")
    expect(page.locator("#power-n")).to_have_value(re.compile(r"^[\d,]+ patients .* will be randomised"), **LONG)

    with page.expect_download() as download:
        page.get_by_role("link", name="Word report").click()
    assert download.value.suggested_filename == "heart-fid-report.docx"
    assert docx.Document(io.BytesIO(download.value.path().read_bytes())).paragraphs[0].text == "HEART-FID"

    expect(page.locator("#table-tau-xi")).to_be_hidden(**LONG)
    page.emulate_media(media="print")
    expect(page.locator("#table-tau-xi")).to_be_visible(**LONG)
    expect(page.locator("button:visible, input:visible, a[download]:visible")).to_have_count(0)


@pytest.mark.parametrize("java_script", [True, False])
def test_power_at_another_size_needs_no_new_run(browser, link, java_script):
    with watched_page(browser, java_script_enabled=java_script) as page:
        page.goto(link("heart_fid"))
        size = page.locator("#size").inner_text()
        page.locator("#power > summary").click()
        page.get_by_label("Patients per arm", exact=True).fill("lots")
        page.get_by_role("button", name="Calculate power").click()
        expect(page.locator("#power-n-error")).to_be_visible(**LONG)
        page.get_by_label("Patients per arm", exact=True).fill("2000")
        page.get_by_label("Alpha, two-sided").fill("1%")
        page.keyboard.press("Enter")
        expect(page.locator("#power-answer")).to_contain_text(re.compile(r"89\.\d% power with 2,000"), **LONG)
        assert page.url.partition("?")[0] == link("heart_fid") and page.locator("#size").inner_text() == size


def test_one_button_checks_the_size_by_simulation(page, link):
    page.goto(link("harm") + "#simulation")
    size = page.locator("#size").inner_text()
    page.get_by_role("button", name="Check by simulation").click()
    expect(page.locator("#table-simulation tbody tr")).to_have_count(12, **LONG)
    expect(page.locator("#risks a[href='#simulation']")).to_be_visible(**LONG)
    assert page.url != link("harm") and page.locator("#size").inner_text() == size


def bottom_of(page, selector):
    page.evaluate("document.fonts.ready.then(() => {})")
    box = page.locator(selector).first.bounding_box()
    return box["y"] + box["height"]


def test_the_usual_trial_opens_short_with_its_answer_on_a_phone_s_first_screen(page, http, live_server):
    page.goto(live_server + Finished(http, example("chronic_heart_failure", tuning=QUICK)).path)
    assert bottom_of(page, "body") <= 3000
    expect(page.locator(".plus-minus:visible, #table-levels:visible, #table-measures:visible")).to_have_count(0)
    expect(page.locator("svg.chart:visible")).to_have_count(1)
    page.set_viewport_size({"width": 390, "height": 740})
    assert max(bottom_of(page, part) for part in ("#size", "#meaning", "#risks dd")) <= 740


def test_on_a_phone_a_warning_is_on_the_first_screen_and_links_lead_into_folds(page, link):
    page.set_viewport_size({"width": 390, "height": 740})
    page.goto(link("shared_with_a_clinician"))
    assert bottom_of(page, "#size") < bottom_of(page, "#warnings-title") <= 740
    expect(page.locator("#table-looks")).to_be_hidden()
    page.locator("#assumed").get_by_role("link", name="Interim looks", exact=True).click()
    expect(page.locator("#table-looks")).to_be_visible(**LONG)
    page.goto(link("shared_with_a_clinician") + "#table-tau-xi")
    expect(page.locator("#table-tau-xi")).to_be_in_viewport(**LONG)
    page.locator("#warnings").get_by_role("link", name="Change this in a copy").first.click()
    expect(page.locator("input:focus")).to_have_value("1.1", **LONG)


def test_nothing_spills_out_of_the_page_or_its_chart(page, link):
    for name in ("stratified_with_looks", "hostile", "odd_scenarios", "adapting", "as_printed", "rare_event"):
        check_for_spills(page, link(name))


def check_for_spills(page, address):
    page.goto(address)
    page.evaluate("document.querySelectorAll('details').forEach((fold) => { fold.open = true; })")
    page.evaluate("document.fonts.ready.then(() => {})")
    for width in (1280, 768, 390):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        spilt = page.evaluate(
            """[...document.querySelectorAll("svg text")].filter((text) => {
                const box = text.getBBox();
                return box.x < -2 || box.x + box.width > text.ownerSVGElement.viewBox.baseVal.width + 2;
            }).map((text) => text.textContent)"""
        )
        assert spilt == []
