"""The nginx configuration of docs/deployment.md, in front of a real server that is published under a path."""

import socket
from contextlib import suppress

import httpx
import pytest
from playwright.sync_api import expect

from tests.support.manual import aimed_at, code_blocks
from tests.support.needs import find_program
from tests.support.processes import PATIENCE, Process, Server, free_port
from tests.support.runs import ENDLESS, ROOT, Submitted

pytestmark = pytest.mark.slow


class Nginx(Process):
    def __init__(self, program, folder, port, location):
        self._port = port
        # With no folder for temporary files, a request fails if nginx tries to write any of it to disk.
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        self._temporary = folder / "temporary"
        paths = "".join(f"{kind}_temp_path {self._temporary};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
            f"http {{ access_log off; {paths} server {{ listen 127.0.0.1:{port};\n{location} }} }}"
        )
        super().__init__([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder)

    def is_ready(self):
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", self._port)):
            if self._temporary.exists():
                self._temporary.rmdir()
                return True
        return False


@pytest.fixture(scope="module")
def program():
    return find_program("nginx", package="nginx", folders=["/usr/sbin"])


@pytest.fixture(scope="module")
def site(tmp_path_factory, program):
    folder, port = tmp_path_factory.mktemp("proxy"), free_port()
    public_url = f"http://127.0.0.1:{port}/forss"
    [location] = code_blocks("deployment.md", "Behind a reverse proxy")
    with (
        Server(folder, workers=1, public_url=public_url) as server,
        Nginx(program, folder, port, aimed_at(server.url, location)),
    ):
        yield public_url


@pytest.fixture
def http(site):
    with httpx.Client(base_url=site, timeout=PATIENCE, trust_env=False) as client:
        yield client


def test_a_browser_starts_a_run_and_stays_under_the_path(site, page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{site}/")
    page.locator('form[action$="/examples/heart_fid"] button').first.click()
    expect(page.locator('a[href$="report.docx"]').first).to_be_attached(timeout=1000 * PATIENCE)
    assert page.url.startswith(f"{site}/runs/")
    page.locator('a[href$="/edit"]').first.click()
    page.wait_for_url(f"{site}/design/**")
    assert [url for url in requested if not url.startswith((f"{site}/", "data:"))] == []


def test_events_come_through_while_the_run_goes_on(site, http):
    run = Submitted(http, ENDLESS).under_way()
    assert run.cancel()["links"]["page"] == f"{site}/runs/{run.id}"


def test_a_large_upload_passes_without_touching_the_disk(http):
    pilot = ROOT / "examples" / "pilot" / "synthetic_heart_failure"
    # This is far more than nginx keeps in memory.
    data = pilot.with_suffix(".csv").read_bytes() + (b" " * 1000 + b"\n") * 3000
    response = http.post("/api/v1/pilot", files={"file": data, "columns": pilot.with_suffix(".json").read_bytes()})
    assert response.status_code == 200, response.text
    assert response.json()["patients"] > 100


def test_no_address_reaches_the_error_log_while_the_server_is_down(program, tmp_path, dead_port):
    [location] = code_blocks("deployment.md", "Behind a reverse proxy")
    location, port = aimed_at(f"http://127.0.0.1:{dead_port}", location), free_port()
    unguarded = f"location /other/ {{ proxy_pass http://127.0.0.1:{dead_port}; }}"
    with Nginx(program, tmp_path, port, location + unguarded) as nginx:
        for path in ("forss/runs/share-link", "forss/design/review?draft=unpublished", "other/logged"):
            assert httpx.get(f"http://127.0.0.1:{port}/{path}", trust_env=False).status_code == 502
    assert [word for word in ("share-link", "unpublished", "logged") if word in nginx.log] == ["logged"]
