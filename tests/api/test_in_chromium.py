"""What only a real browser shows: the reference page under the security policy, and the headers on form posts."""

import html
import json

import pytest
from playwright.sync_api import expect

from tests.support.chromium import launched
from tests.support.processes import Server
from tests.support.runs import QUICK

TOKEN = "correct horse"


@pytest.fixture
def browser(playwright):
    # A plain-HTTP name such as an intranet's, to which Chromium sends no Sec-Fetch-Site.
    with launched(playwright, "--host-resolver-rules=MAP *.test 127.0.0.1", "--no-proxy-server") as chromium:
        yield chromium


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("guarded"), workers=1, access_token=TOKEN) as server:
        yield server


@pytest.fixture(params=["127.0.0.1", "forss.test"])
def site(request, server):
    return server.url.replace("127.0.0.1", request.param)


def post_design(page, to):
    field = f'<input name="design" value="{html.escape(json.dumps(QUICK))}">'
    form = f'<form method="post" action="{to}/start">{field}<button>Send</button></form>'
    page.evaluate("form => { document.body.innerHTML = form }", form)
    page.get_by_role("button", name="Send").click()


def test_the_reference_works_with_nothing_from_another_site(page, server):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{server.url}/docs")
    page.get_by_role("button", name="Authorize").click()
    page.locator(".modal-ux input").fill(TOKEN)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".close-modal").click()
    page.get_by_text("Start a run", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("owner_key", timeout=60_000)
    assert [url for url in requested if not url.startswith((server.url, "data:", "blob:"))] == []


def test_own_forms_pass_and_the_token_is_asked_once(page, site):
    page.goto(site)
    post_design(page, site)
    page.get_by_label("Access token").fill(TOKEN)
    page.get_by_role("button", name="Start the run").click()
    page.wait_for_url("**/runs/*")
    page.goto(site)
    post_design(page, site)
    page.wait_for_url("**/runs/*")


def test_a_form_on_another_site_is_refused(page, site, server):
    other = server.url.replace("127.0.0.1", "other.test")
    page.route(f"{other}/**", lambda route: route.fulfill(content_type="text/html", body="<body>"))
    page.goto(other)
    post_design(page, site)
    expect(page.get_by_text("came from a page of another site")).to_be_visible(timeout=60_000)
