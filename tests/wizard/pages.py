"""Helpers for the tests in Chromium."""

import re

import httpx
from playwright.sync_api import expect

expect.set_options(timeout=60_000)

AUDIT = """() => {
  const ids = [...document.querySelectorAll("[id]")].map((element) => element.id);
  const controls = [...document.querySelectorAll("input:not([type=hidden]), select, textarea")];
  const described = controls.flatMap((control) => control.getAttribute("aria-describedby")?.split(" ") ?? []);
  return {
    overflow: document.documentElement.scrollWidth - innerWidth,
    repeated: ids.filter((id, place) => ids.indexOf(id) !== place),
    unlabelled: controls.filter((control) => !control.labels.length).map((control) => control.name),
    dangling: described.filter((id) => !ids.includes(id)),
  };
}"""
CLEAN = {"overflow": 0, "repeated": [], "unlabelled": [], "dangling": []}


def press(page, name):
    page.get_by_role("button", name=name).click()


def expect_step(page, heading):
    expect(page.get_by_role("heading", level=1)).to_have_text(heading)
    page.wait_for_load_state()


def go_on(page, heading):
    press(page, "Continue to")
    expect_step(page, heading)


def enter_endpoint(page, key, name, kind, better, treatment_form, answers):
    card = page.locator(f"#{key}")
    card.get_by_label("Name", exact=True).fill(name)
    card.get_by_label("Type", exact=True).select_option(label=kind)
    card.get_by_label(better).check()
    card.get_by_label("Treatment given as").select_option(label=treatment_form)
    for label, text in answers.items():
        card.get_by_role("textbox", name=label).fill(text)


def hold_updates(page):
    """Live updates then wait, as on a slow network, until the function returned lets them through."""
    held = []

    def hold(route):
        if "hx-request" in route.request.headers:
            held.append(route)
        else:
            route.continue_()

    def release():
        while not held:
            page.wait_for_timeout(20)
        held.pop(0).continue_()

    page.route("**/design/*", hold)
    return release


def run(page):
    press(page, "Run the calculation")
    page.wait_for_url(re.compile("/runs/"))


def finished(page):
    """The run behind this page, once the page shows its size."""
    expect(page.get_by_role("link", name="Edit a copy").first).to_be_visible()
    address = page.url.replace("/runs/", "/api/v1/runs/")
    httpx.get(f"{address}/events", timeout=120)
    record = httpx.get(address).json()
    size = record["result"]["measures"]["win_ratio"]["n_treatment"]
    expect(page.locator("main")).to_contain_text(f"{size:,}")
    return record
