"""`forss serve` alone, as real processes that are killed, stopped and overloaded."""

import json
import os
import signal

import pytest

from tests.support.processes import Server, wait_until
from tests.support.runs import ENDLESS, HEART_FID, QUICK, Submitted, cancels_within, events_in, lengthy, posted

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="these tests send POSIX signals")]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    settings = {"workers": 1, "threads": 1, "max_queue": 2, "max_attempts": 2, "lease_seconds": 4}
    with Server(tmp_path_factory.mktemp("embedded"), **settings) as server:
        yield server


def test_kill_9_of_the_server_and_its_workers_loses_no_finished_running_or_queued_run(server):
    finished = Submitted(server.http, HEART_FID)
    before = finished.reaches("done")
    size = before["result"]["measures"]["win_ratio"]
    assert size["n_treatment"] == pytest.approx(1239, abs=1 + 4 * size["n_treatment_se"])
    design, answer = lengthy()
    running, queued = Submitted(server.http, design).under_way(), Submitted(server.http, QUICK)
    server.kill()
    server.start()
    assert finished.read() == before
    assert f"{size['n_treatment']:,}" in server.http.get(f"/runs/{finished.id}").text
    wait_until(lambda: len(server.logged(running, "has started")) == 2, "the lost run to restart", timeout=60)
    queued.reaches("done")
    assert running.answer() == answer


def test_kill_9_of_a_worker_process_leaves_an_open_stream_whole(server):
    design, answer = lengthy()
    run = Submitted(server.http, design).under_way()
    with server.http.stream("GET", f"{run.path}/events") as response:
        os.kill(server.working_on(run), signal.SIGKILL)
        events = list(events_in(response.iter_lines()))
    assert [data for name, _, data in events if name == "convergence"] == answer["convergence"]
    assert run.answer() == answer
    assert len(set(server.logged(run, "has started"))) == 2


def test_a_run_that_kills_its_worker_every_time_fails_and_the_queue_moves_on(server):
    fatal, next_run = Submitted(server.http, ENDLESS), Submitted(server.http, QUICK)
    for attempt in (1, 2):
        os.kill(server.working_on(fatal, attempt), signal.SIGKILL)
    assert "stopped unexpectedly" in fatal.reaches("failed")["error"]
    next_run.reaches("done")


@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_worker_hands_its_run_back_when_the_server_process_ends(server, how):
    run = Submitted(server.http, ENDLESS).under_way()
    earlier = len(server.log)
    with server.http.stream("GET", f"{run.path}/events"):
        status = server.stop(signal.Signals[how])
    assert status == (0 if how == "SIGINT" else -signal.Signals[how])
    server.start()
    server.working_on(run, attempt=2)
    run.cancel()
    assert "went silent" not in server.log[earlier:]
    assert "Traceback" not in server.log[earlier:]


def test_cancel_stops_the_calculation_within_two_seconds(server):
    assert cancels_within(2, server.http, server)
    Submitted(server.http, QUICK).reaches("done")


def test_pages_answer_during_a_long_run_and_a_full_queue_says_when_to_come_back(server):
    runs = [Submitted(server.http, ENDLESS).under_way(), Submitted(server.http, QUICK), Submitted(server.http, QUICK)]
    for path in ("/", "/healthz", *(f"/runs/{run.id}" for run in runs)):
        assert server.http.get(path).status_code == 200
    refused = server.http.post("/api/v1/runs", json=QUICK)
    assert refused.status_code == 429
    assert int(refused.headers["Retry-After"]) > 0
    assert server.health()["queued"] == 2
    runs[0].cancel()
    runs[2].reaches("done")


def test_a_caller_who_stops_waiting_leaves_no_run_behind(server):
    started = server.log.count("has started")
    with posted(server.url, "/api/v1/runs?wait=600", json.dumps(ENDLESS)):
        wait_until(lambda: server.log.count("has started") > started, "the run to start")
    Submitted(server.http, QUICK).reaches("done", 60)
