"""The home page, the manual and the API reference, by axe's rules, with nothing from another site."""

from axe_playwright_python.sync_playwright import Axe

from tests.support.chromium import watched_page


def assert_accessible(page):
    found = Axe().run(page).response["violations"]
    assert {each["id"]: each["nodes"][0]["html"] for each in found} == {}, page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url


def test_a_phone_goes_from_a_term_to_its_entry_offline(browser, live_server):
    with watched_page(browser, viewport={"width": 375, "height": 740}) as page:
        requested = []
        page.context.on("request", lambda request: requested.append(request.url))
        page.goto(live_server)
        assert_accessible(page)
        with page.context.expect_page() as opened:
            page.get_by_role("link", name="win odds", exact=True).click()
        glossary = opened.value
        glossary.wait_for_load_state()
        assert glossary.locator(":target").inner_text() == "Win odds"
        for path in ("help", "help/clinicians"):
            page.goto(f"{live_server}/{path}")
            assert_accessible(page)
    assert [url for url in requested if not url.startswith(live_server)] == []


def test_the_api_reference_with_an_operation_open(browser, live_server):
    with watched_page(browser, viewport={"width": 375, "height": 800}) as page:
        page.goto(f"{live_server}/docs#/Runs/start_run")
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").wait_for()
        assert_accessible(page)
