"""The check before a run is accepted, which computes in the web process."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import pytest

import forss
from forss_app.web.serving import Server, listen
from tests.support.processes import PATIENCE, wait_until
from tests.support.runs import QUICK, posted, with_replicates


@pytest.fixture
def slow_checks(monkeypatch):
    """The designs whose checks have begun, and the event that lets them end."""
    begun, may_end = [], threading.Event()
    monkeypatch.setattr(forss, "check", lambda design, **_: (begun.append(design), may_end.wait(PATIENCE)))
    yield begun, may_end
    may_end.set()


@pytest.mark.parametrize(
    ("path", "body"),
    [("/api/v1/runs", json.dumps(QUICK)), ("/start", urlencode({"design": json.dumps(QUICK)}))],
    ids=["API", "browser"],
)
def test_no_run_is_stored_for_a_caller_who_left_during_the_check(idle_client, slow_checks, monkeypatch, path, body):
    app, (begun, may_end), stored = idle_client().app, slow_checks, []
    monkeypatch.setattr(app.state.runs, "submit", lambda *run: stored.append(run))
    server = Server(app)
    server.config.lifespan = "off"
    with listen("127.0.0.1", 0) as listener, ThreadPoolExecutor(1) as pool:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        pool.submit(server.run, [listener])
        try:
            with posted(url, path, body):
                wait_until(lambda: begun, "the check to begin")
            wait_until(lambda: not server.server_state.connections, "the server to see the caller leave")
            may_end.set()
            wait_until(lambda: not server.server_state.tasks, "the request to end")
        finally:
            server.should_exit = True
    assert stored == []


def test_only_two_checks_compute_at_once_and_further_designs_are_left_to_their_runs(idle_client, slow_checks):
    client, (begun, may_end) = idle_client(), slow_checks
    with ThreadPoolExecutor(2) as pool:
        slow = [pool.submit(client.post, "/api/v1/runs", json=QUICK) for _ in range(2)]
        wait_until(lambda: len(begun) == 2, "two checks to begin")
        third = client.post("/api/v1/runs", json=QUICK)
        may_end.set()
    assert [response.status_code for response in (third, *(each.result() for each in slow))] == [202] * 3
    assert len(begun) == 2


def test_a_design_above_the_servers_ceiling_on_memory_is_refused_at_once(idle_client):
    design = with_replicates(2, size=131_072)
    assert idle_client().post("/api/v1/runs", json=design).status_code == 202
    refused = idle_client(max_memory_mb=64).post("/api/v1/runs", json=design)
    assert refused.status_code == 422
    assert "memory" in refused.json()["detail"]
