"""`forss serve` and `forss worker` over real Redis and PostgreSQL, each of which fails in turn."""

import json
import os
import signal
import sys
import time
from pathlib import Path

import pytest

from forss_worker.broker import QUEUE
from tests.support.processes import CeleryWorker, Process, Server, wait_until
from tests.support.relay import Relay
from tests.support.runs import ENDLESS, QUICK, Submitted, calculated_here, cancels_within, events_in, lengthy
from tests.support.services import Redis

RESTART_SECONDS = 30
SPAWNING_WORKER = """
import billiard
from forss_app.cli import main
billiard.set_start_method("spawn")
raise SystemExit(main(["worker"]))
"""


def connections_of(pid):
    tcp = {f"socket:[{line.split()[9]}]" for line in Path("/proc/net/tcp").read_text().splitlines()[1:]}
    return tcp & {path.resolve().name for path in Path(f"/proc/{pid}/fd").iterdir()}


@pytest.fixture(scope="module")
def to_redis(redis):
    with Relay(redis.url) as relay:
        yield relay


@pytest.fixture(scope="module")
def shared(to_redis, postgresql):
    return {
        "broker_url": to_redis.url,
        "database_url": postgresql.new_database(),
        "workers": 1,
        "threads": 1,
        "lease_seconds": 2,
    }


@pytest.fixture(scope="module")
def server(tmp_path_factory, shared):
    with Server(tmp_path_factory.mktemp("web"), **shared) as server:
        yield server


@pytest.fixture(scope="module")
def worker(tmp_path_factory, shared):
    with CeleryWorker(tmp_path_factory.mktemp("worker"), **shared) as worker:
        yield worker


@pytest.fixture(autouse=True)
def all_is_well(redis, postgresql, server, worker):
    for part in (redis, postgresql, worker):
        if part.process is None:
            part.start()
    wait_until(lambda: server.health()["status"] == "ok", "every part to be up")


def test_a_run_streams_back_and_gives_the_numbers_of_the_library(server, worker):
    design, answer = lengthy()
    run = Submitted(server.http, design)
    with server.http.stream("GET", f"{run.path}/events") as response:
        events = events_in(response.iter_lines())
        first = next(data for name, _, data in events if name == "convergence")
        assert run.read()["status"] == "running"
        later = [data for name, _, data in events if name == "convergence"]
    assert [first, *later] == answer["convergence"]
    assert run.answer() == answer
    assert worker.logged(run, "has started")
    assert server.health()["mode"] == "celery"


@pytest.mark.skipif(not Path("/proc/self/autogroup").exists(), reason="This kernel does not share cores by session.")
def test_a_worker_in_a_session_of_its_own_gives_way_to_other_sessions(worker):
    assert Path(f"/proc/{worker.process.pid}/autogroup").read_text().split()[-1] == "10"


def test_a_second_web_server_shares_the_runs(server, shared, tmp_path):
    with Server(tmp_path, **shared) as other:
        run = Submitted(other.http, QUICK)
    run.http = server.http
    assert run.answer() == calculated_here(QUICK)


def test_kill_9_of_a_worker_child(server, worker):
    design, answer = lengthy()
    run = Submitted(server.http, design).under_way()
    os.kill(worker.working_on(run), signal.SIGKILL)
    wait_until(lambda: len(set(worker.logged(run, "has started"))) == 2, "a new child", RESTART_SECONDS)
    assert run.answer() == answer
    if sys.platform == "linux":
        assert connections_of(worker.process.pid)
        assert connections_of(worker.process.pid) & connections_of(worker.working_on(run, attempt=2)) == set()


@pytest.mark.parametrize("whom", ["every process", "the main process"])
def test_kill_9_of_the_whole_worker_is_reported_until_another_finishes_the_run(server, worker, whom):
    design, answer = lengthy()
    run = Submitted(server.http, design).under_way()
    if whom == "every process":
        worker.kill()
    elif sys.platform == "linux":
        worker.stop(signal.SIGKILL)
    else:
        pytest.skip("only Linux ends Celery's children with their parent")
    run.reaches("queued", RESTART_SECONDS)
    wait_until(lambda: server.health()["workers"] == 0, "the worker to be missed", RESTART_SECONDS)
    assert server.health()["status"] == "degraded"
    assert server.health()["problems"] == ["No worker is alive, so runs will wait."]
    assert "no worker" in server.http.get(f"/runs/{run.id}").text.lower()
    worker.start()
    assert run.answer() == answer


def test_a_worker_that_comes_back_after_losing_its_lease_gives_way(server, worker):
    design, answer = lengthy()
    run = Submitted(server.http, design).under_way()
    child = worker.working_on(run)
    os.kill(child, signal.SIGSTOP)
    try:
        run.reaches("queued", RESTART_SECONDS)
    finally:
        os.kill(child, signal.SIGCONT)
    assert run.answer() == answer
    assert worker.logged(run, "was cancelled or taken over")


def test_a_run_that_kills_its_worker_every_time_fails_and_the_queue_moves_on(server, worker):
    fatal = Submitted(server.http, ENDLESS)
    for attempt in (1, 2, 3):
        os.kill(worker.working_on(fatal, attempt), signal.SIGKILL)
    assert "stopped unexpectedly" in fatal.reaches("failed")["error"]
    Submitted(server.http, QUICK).reaches("done")
    assert len(worker.logged(fatal, "has started")) == 3


def test_redis_restarted_with_no_persistence(server, redis):
    running = Submitted(server.http, ENDLESS).under_way()
    waiting = [Submitted(server.http, QUICK) for _ in range(3)]
    assert redis.client.llen(QUEUE) >= 3
    redis.kill()
    redis.start()
    running.cancel()
    for run in waiting:
        assert run.reaches("done", RESTART_SECONDS)


def test_a_run_is_accepted_while_redis_is_down_and_starts_when_it_is_back(server, redis):
    redis.kill()
    run = Submitted(server.http, QUICK)
    health = server.health()
    assert (health["status"], health["broker"], health["queued"]) == ("degraded", "unavailable", 1)
    redis.start()
    assert run.reaches("done", RESTART_SECONDS)


def test_a_worker_whose_run_ends_while_redis_is_down_takes_more_when_it_is_back(server, worker, redis):
    running = Submitted(server.http, ENDLESS).under_way()
    # Longer than a worker waits on Redis for a call, so that it learns of the outage only as the run ends.
    time.sleep(1.5)
    redis.kill()
    running.cancel()
    wait_until(lambda: worker.logged(running, "was cancelled"), "the run to end")
    time.sleep(0.5)
    redis.start()
    assert Submitted(server.http, QUICK).reaches("done", RESTART_SECONDS)


def test_a_run_is_accepted_while_redis_hangs(server, redis):
    redis.process.send_signal(signal.SIGSTOP)
    try:
        run = Submitted(server.http, QUICK)
        assert server.health()["broker"] == "unavailable"
    finally:
        redis.process.send_signal(signal.SIGCONT)
    assert run.reaches("done", RESTART_SECONDS)


def test_silent_connections_to_redis_show_in_the_health_and_are_replaced(server, worker, to_redis):
    Submitted(server.http, QUICK).reaches("done")
    # Frozen, the worker cannot recover before the health is read. Its child lives on, and idles.
    worker.process.send_signal(signal.SIGSTOP)
    try:
        to_redis.silence()
        run = Submitted(server.http, QUICK)
        wait_until(lambda: "a worker is idle" in str(server.health()["problems"]), "the stall to show", RESTART_SECONDS)
        assert server.health()["status"] == "degraded"
    finally:
        worker.process.send_signal(signal.SIGCONT)
    run.reaches("done", 2 * RESTART_SECONDS)


def test_a_read_only_spell_refuses_new_runs_and_kills_no_loop(server, worker, postgresql):
    running = Submitted(server.http, ENDLESS).under_way()
    with postgresql.read_only():
        wait_until(lambda: server.health()["database"] == "read_only", "the spell to show", RESTART_SECONDS)
        refused = server.http.post("/api/v1/runs", json=QUICK)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "10")
        assert server.http.get(f"/runs/{running.id}").status_code == 200
        wait_until(lambda: server.health()["workers"] == 0, "the heartbeat to be missed", RESTART_SECONDS)
        assert server.health()["status"] == "degraded"
    wait_until(lambda: server.health()["status"] == "ok", "the heartbeat to resume", RESTART_SECONDS)
    running.cancel()
    Submitted(server.http, QUICK).reaches("done")
    assert "Exception in thread" not in server.log + worker.log


def test_a_database_that_is_down_refuses_new_runs_and_loses_no_old_one(server, postgresql):
    design, answer = lengthy()
    run = Submitted(server.http, design).under_way()
    postgresql.kill()
    refused = server.http.post("/api/v1/runs", json=QUICK)
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "10")
    assert "cannot reach its database" in refused.json()["detail"]
    form = server.http.post("/start", data={"design": json.dumps({**QUICK, "title": "Kept for later"})})
    assert form.status_code == 503
    assert "Kept for later" in form.text
    health = server.http.get("/healthz")
    assert (health.status_code, health.json()["database"]) == (503, "unavailable")
    postgresql.start()
    assert run.answer() == answer


def test_a_message_delivered_twice_runs_once(server, worker, redis):
    blocker = Submitted(server.http, ENDLESS).under_way()
    run = Submitted(server.http, QUICK)
    redis.client.lpush(QUEUE, redis.client.lindex(QUEUE, 0))
    blocker.cancel()
    finished = run.reaches("done")
    wait_until(lambda: redis.client.llen(QUEUE) == 0, "both messages to be delivered")
    Submitted(server.http, QUICK).reaches("done")
    assert len(worker.logged(run, "has started")) == 1
    assert run.read() == finished


def test_cancel_stops_the_calculation_within_two_seconds(server, worker):
    assert cancels_within(2, server.http, worker)
    Submitted(server.http, QUICK).reaches("done")


def test_a_worker_that_is_told_to_stop_finishes_its_run_and_signs_off_though_redis_is_silent(server, worker, to_redis):
    design, answer = lengthy()
    run = Submitted(server.http, design).under_way()
    to_redis.silence()
    assert worker.stop() == 0
    worker.kill()
    assert server.health()["workers"] == 0
    assert run.answer() == answer


def test_a_spawning_pool_on_sqlite_that_starts_before_redis_beside_another_applications_celery(tmp_path, monkeypatch):
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL"):
        monkeypatch.setenv(f"CELERY_{name}", "memory://")
    with Redis(tmp_path) as redis:
        settings = {"broker_url": redis.url, "workers": 1, "time_budget": 0.5}
        redis.kill()
        command = [sys.executable, "-c", SPAWNING_WORKER]
        with Server(tmp_path, **settings) as server, Process(command, tmp_path, **server.options) as worker:
            run = Submitted(server.http, ENDLESS)
            wait_until(lambda: "Redis is unavailable" in worker.log, "the worker to miss Redis")
            redis.start()
            result = run.reaches("done")["result"]
            assert worker.logged(run, "has started")
            assert "CELERY_BROKER_URL is ignored" in worker.log
    assert result["status"] == "time_budget"
    assert 2 <= result["replicates"] < ENDLESS["tuning"]["min_replicates"]
    assert result["measures"]["win_ratio"]["n_treatment"] > 0
    assert any("time" in warning for warning in result["warnings"])
