"""Headers, cross-site posts, body limits and the reverse proxy."""

import json
import random
import re
import socket
from urllib.parse import urlsplit

import pytest

from forss_app.web.middleware.body_limits import MAX_BODY_BYTES, MAX_NESTING, MAX_UPLOAD_BYTES, Nesting
from tests.support.processes import Server
from tests.support.runs import QUICK, Submitted

pytestmark = pytest.mark.slow

FORM = {"design": json.dumps(QUICK)}
FORWARDED = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "trials.test, inner", "X-Forwarded-Prefix": "/forss/"}


def test_a_server_listens_on_loopback_and_logs_no_link_key_or_design(tmp_path):
    with Server(tmp_path, workers=1) as server:
        # The greeting gives the address that the socket itself reports.
        assert f"FORSS is at {server.url}\n" in server.log
        run = Submitted(server.http, {**QUICK, "title": "Unpublished"})
        run.reaches("done")
        assert server.http.get(f"/runs/{run.id}").status_code == 200
        assert [secret for secret in (run.id, run.key, "Unpublished") if secret in server.log] == []


def test_every_response_has_a_strict_policy_and_neither_referrer_nor_index(idle_client):
    client = idle_client("https://trials.test")
    run = Submitted(client, QUICK)
    for path in ("/", "/docs", f"/runs/{run.id}", run.path, "/nowhere", "/static/css/base.css"):
        headers = client.get(path).headers
        assert "default-src 'none'" in headers["Content-Security-Policy"]
        assert not re.search(r"unsafe|\*|https?:", headers["Content-Security-Policy"])
        assert headers["Referrer-Policy"] == "no-referrer"
        assert "noindex" in headers["X-Robots-Tag"]
        assert headers["X-Content-Type-Options"] == "nosniff"


def test_a_fault_gives_a_plain_answer_with_no_details(idle_client, monkeypatch):
    client = idle_client()
    client = type(client)(client.app, raise_server_exceptions=False)
    monkeypatch.setattr(client.app.state.runs, "get", lambda _: {}["an internal detail"])
    for prefix, media_type in (("", "text/html"), ("/api/v1", "application/json")):
        response = client.get(f"{prefix}/runs/{'0' * 32}")
        assert (response.status_code, response.headers["Content-Type"].split(";")[0]) == (500, media_type)
        assert "The fault is in FORSS" in response.text
        assert "an internal detail" not in response.text
        assert "Content-Security-Policy" in response.headers


@pytest.mark.parametrize(
    ("headers", "allowed"),
    [
        ({}, True),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "null"}, True),
        ({"Origin": "http://testserver"}, True),
        ({"Sec-Fetch-Site": "cross-site"}, False),
        ({"Sec-Fetch-Site": "same-site", "Origin": "http://testserver"}, False),
        ({"Origin": "http://other.test"}, False),
        ({"Origin": "http://testserver:8080"}, False),
        ({"Origin": "null"}, False),
    ],
)
def test_posts_from_other_sites_are_refused(idle_client, headers, allowed):
    client = idle_client()
    assert client.post("/start", data=FORM, headers=headers).status_code == (303 if allowed else 403)
    assert client.post("/api/v1/runs", json=QUICK, headers=headers).status_code == (202 if allowed else 403)
    assert client.get("/healthz", headers=headers).json()["queued"] == (2 if allowed else 0)


def chunk(data):
    return b"%x\r\n%s\r\n" % (len(data), data)


@pytest.mark.parametrize(
    ("path", "header", "start", "status"),
    [
        ("/api/v1/runs", f"Content-Length: {MAX_BODY_BYTES + 1}", b"", 413),
        ("/api/v1/pilot", f"Content-Length: {MAX_UPLOAD_BYTES + 1}", b"", 413),
        ("/api/v1/runs", "Transfer-Encoding: chunked", chunk(b" " * (MAX_BODY_BYTES + 1)), 413),
        ("/start", "Transfer-Encoding: chunked", chunk(b"a=" + b"b" * 4000 + b"&") * 300, 413),
        ("/api/v1/runs", "Transfer-Encoding: chunked", chunk(b"[") * (MAX_NESTING + 1), 422),
    ],
    ids=["declared", "declared upload", "streamed", "streamed form", "nested"],
)
def test_a_body_is_refused_before_it_has_all_arrived(live_server, path, header, start, status):
    address = urlsplit(live_server)
    kind = "multipart/form-data; boundary=x" if "pilot" in path else "application/x-www-form-urlencoded"
    with socket.create_connection((address.hostname, address.port), timeout=60) as connection:
        connection.sendall(
            f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Type: {kind}\r\n{header}\r\n\r\n".encode() + start
        )
        assert connection.recv(12) == b"HTTP/1.1 %d" % status


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_nesting_is_counted_exactly_however_the_text_is_cut(encoding):
    generator = random.Random(1)
    for depth in [MAX_NESTING, MAX_NESTING + 1] * 50:
        value = 0
        for _ in range(depth):
            text = "".join(generator.choices('[]{}"\\a', k=6))
            value = generator.choice([[text, value], {text: value}])
        body, step, nesting = json.dumps(value).encode(encoding), generator.randint(1, 9), Nesting()
        refused = any(nesting.too_deep_after(body[start : start + step]) for start in range(0, len(body), step))
        assert refused == (depth > MAX_NESTING)


def test_deep_json_inside_a_form_is_refused_too(idle_client):
    assert idle_client().post("/start", data={"design": "[" * 100_000}).status_code == 422


@pytest.mark.parametrize("kept_prefix", ["", "/forss"])
@pytest.mark.parametrize("told_by", ["setting", "headers"])
def test_links_are_right_behind_a_reverse_proxy(idle_client, told_by, kept_prefix):
    client = idle_client(public_url="https://trials.test/forss/" if told_by == "setting" else None)
    client.headers.update({"Origin": "https://trials.test", **(FORWARDED if told_by == "headers" else {})})
    accepted = client.post(f"{kept_prefix}/api/v1/runs", json=QUICK).json()
    assert accepted["links"]["page"] == f"https://trials.test/forss/runs/{accepted['id']}"
    started = client.post(f"{kept_prefix}/start", data=FORM)
    assert started.headers["Location"].startswith("/forss/runs/")
    assert re.search("Path=/forss;.*Secure", started.headers["Set-Cookie"])
    assert client.get(f"{kept_prefix}/openapi.json").json()["servers"] == [{"url": "/forss"}]
    assert client.get(f"{kept_prefix}/static/css/base.css").status_code == 200
    for path in ("/", "/docs", "/pilot", "/calculator", "/nowhere", f"/runs/{accepted['id']}"):
        page = client.get(kept_prefix + path).text
        links = re.findall(r'(?:href|src|action|hx-\w+|data-[\w-]+)="((?:/|http)[^"]*)"', page)
        assert links
        assert [link for link in links if not link.startswith(("/forss/", "https://trials.test/forss/"))] == []


@pytest.mark.parametrize(
    ("options", "headers"),
    [
        ({"peer": "192.0.2.1"}, FORWARDED),
        ({"trusted_proxies": "192.0.2.0/24"}, FORWARDED),
        ({}, {"X-Forwarded-Proto": "javascript", "X-Forwarded-Host": 'a"b/', "X-Forwarded-Prefix": "//other.test"}),
    ],
)
def test_forwarded_headers_count_only_if_trusted_and_well_formed(idle_client, options, headers):
    accepted = idle_client(**options).post("/api/v1/runs", json=QUICK, headers=headers).json()
    assert accepted["links"]["page"] == f"http://testserver/runs/{accepted['id']}"
