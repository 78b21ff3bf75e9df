"""The access token, and what a browser is remembered by."""

import html
import json
import re

import pytest

from tests.support.runs import QUICK

TOKEN = "correct horse"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
DESIGN = {**QUICK, "title": '"><script>alert(1)</script> & ü', "notes": "two\nlines"}
FORM = {"design": json.dumps(DESIGN)}


def kept_design(page):
    return html.unescape(re.search('name="design" value="([^"]*)"', page.text)[1])


def run_behind(client, redirect):
    assert redirect.status_code == 303
    return client.get("/api/v1" + redirect.headers["Location"]).json()


@pytest.mark.parametrize("path", ["/api/v1/runs", "/api/v1/pilot"])
@pytest.mark.parametrize("header", ["", "Bearer", "Bearer wrong", f"Basic {TOKEN}", b"Bearer \xe9"])
def test_the_api_needs_the_token_to_start_or_upload(idle_client, path, header):
    response = idle_client(access_token=TOKEN).post(path, json=QUICK, headers={"Authorization": header})
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_share_links_open_without_the_token(idle_client):
    client = idle_client(access_token=TOKEN)
    links = client.post("/api/v1/runs", json=QUICK, headers=BEARER).json()["links"]
    for link in (links["self"], links["page"], "/healthz", "/openapi.json"):
        assert client.get(link).status_code == 200


def test_a_browser_is_asked_once_and_loses_nothing(idle_client):
    client = idle_client(access_token=TOKEN)
    asked = client.post("/start", data=FORM)
    wrong = client.post("/access", data={"token": "wrong", "design": kept_design(asked)})
    assert (asked.status_code, wrong.status_code) == (401, 401)
    assert "<script>alert" not in asked.text
    assert "not this server" in wrong.text
    assert client.get("/healthz").json()["queued"] == 0
    started = client.post("/access", data={"token": f" {TOKEN} ", "design": kept_design(wrong)})
    assert run_behind(client, started)["design"] == {"format_version": 1, **DESIGN}
    assert TOKEN not in str(started.headers)
    assert client.post("/start", data=FORM).status_code == 303


def test_a_new_token_shuts_out_browsers_that_knew_the_old_one(idle_client):
    before, after = idle_client(access_token=TOKEN), idle_client(access_token="another")
    before.post("/access", data={"token": TOKEN})
    after.cookies = before.cookies
    assert [client.post("/start", data=FORM).status_code for client in (before, after)] == [303, 401]


def test_an_upload_page_asks_for_the_token_and_comes_back(idle_client):
    client = idle_client(access_token=TOKEN)
    asked = client.get("/pilot?from=here")
    assert asked.status_code == 401
    then = html.unescape(re.search('name="then" value="([^"]*)"', asked.text)[1])
    assert client.post("/access", data={"token": TOKEN, "then": then}).headers["Location"] == "/pilot?from=here"
    assert client.get("/pilot").status_code == 200


@pytest.mark.parametrize("then", ["//other.test", "/\\other.test", "https://other.test", "/\t/other.test"])
def test_the_token_page_leads_only_to_this_site(idle_client, then):
    location = idle_client(access_token=TOKEN).post("/access", data={"token": TOKEN, "then": then}).headers["Location"]
    assert re.match(r"/[\w%]", location)


def test_a_full_queue_keeps_the_design_for_another_try(idle_client):
    client = idle_client(max_queue=1)
    client.post("/start", data=FORM)
    full = client.post("/start", data=FORM)
    assert (full.status_code, full.headers["Retry-After"]) == (429, "10")
    client.leases.claim("worker")
    assert (
        run_behind(client, client.post("/start", data={"design": kept_design(full)}))["design"]["notes"] == "two\nlines"
    )


def test_only_the_browser_that_started_a_run_lists_it_and_holds_its_key(idle_client):
    owner, visitor = idle_client(), idle_client()
    started = owner.post("/start", data=FORM)
    visitor.post("/start", data=FORM)
    link, key = started.headers["Location"], owner.cookies["forss_owner"]
    assert re.search("HttpOnly.*SameSite=lax", started.headers["Set-Cookie"])
    assert link in owner.get("/").text
    assert link not in visitor.get("/").text
    assert key not in owner.get(link).text
    assert visitor.delete(f"/api/v1{link}", headers={"X-Owner-Key": visitor.cookies["forss_owner"]}).status_code == 403
    assert owner.delete(f"/api/v1{link}", headers={"X-Owner-Key": key}).status_code == 204


def test_a_copy_keeps_its_original_through_the_token_page_and_a_full_queue(idle_client):
    client, field = idle_client(access_token=TOKEN, max_queue=1), f'name="copied_from" value="{"a" * 32}"'
    form = {**FORM, "copied_from": "a" * 32}
    assert field in client.post("/start", data=form).text
    run = run_behind(client, client.post("/access", data={**form, "token": TOKEN}))
    assert client.app.state.runs.get(run["id"]).copied_from == "a" * 32
    assert "copied_from" not in run
    assert field in client.post("/start", data=form).text
