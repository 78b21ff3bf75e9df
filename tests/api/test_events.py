import pytest

import forss
from forss_worker.database import Database
from forss_worker.leases import Leases
from forss_worker.settings import Settings
from tests.support.processes import Server
from tests.support.runs import QUICK, Submitted, events_in

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def finished(shared_client):
    run = Submitted(shared_client, QUICK)
    run.reaches("done")
    return run


@pytest.fixture(scope="module")
def unstaffed(tmp_path_factory, dead_port):
    """A real server that no worker serves, and the leases with which a test plays one."""
    folder = tmp_path_factory.mktemp("events")
    with Server(folder, broker_url=f"redis://127.0.0.1:{dead_port}") as server:
        settings = Settings(data_dir=folder, lease_seconds=600)
        yield server.http, Leases(Database(settings), settings)


@pytest.mark.parametrize(("last_id", "skipped"), [(None, 0), ("2", 2), ("9999", 9999), ("-3", 0), ("what", 0)])
def test_a_finished_run_replays_its_points_and_then_its_end(client, finished, last_id, skipped):
    response = client.get(f"{finished.path}/events", headers={"Last-Event-ID": last_id} if last_id else {})
    assert response.headers["Content-Type"].startswith("text/event-stream")
    run = finished.read()
    points = [("convergence", str(place), point) for place, point in enumerate(run["result"]["convergence"], 1)]
    assert len(points) > 2
    assert list(events_in(response.iter_lines())) == [*points[skipped:], ("end", None, run)]


def test_a_stream_tells_each_change_as_it_happens(unstaffed):
    http, leases = unstaffed
    ahead, run = Submitted(http, QUICK), Submitted(http, QUICK)
    point = forss.calculate(forss.Design.model_validate(QUICK)).convergence[0]
    stage = forss.Stage(name="scenarios", label="Scenario 1", done=0, total=2)
    with http.stream("GET", f"{run.path}/events") as response:
        events = events_in(response.iter_lines())
        assert next(events) == ("status", None, {"status": "queued", "queue_position": 2, "workers_alive": False})
        ahead.cancel()
        assert next(events)[2]["queue_position"] == 1
        leases.report_alive("worker")
        assert next(events)[2]["workers_alive"]
        claim = leases.claim("worker")
        assert next(events)[2] == {"status": "running", "queue_position": None, "workers_alive": True}
        leases.renew(claim, [point], stage)
        assert next(events) == ("convergence", "1", point.model_dump())
        assert next(events) == ("stage", None, stage.model_dump())
        leases.fail(claim, "A reason.")
        [(name, _, ended)] = events
    assert (name, ended["status"], ended["error"]) == ("end", "failed", "A reason.")


def test_a_stream_ends_when_its_run_is_deleted(unstaffed):
    http, _ = unstaffed
    run = Submitted(http, QUICK)
    with http.stream("GET", f"{run.path}/events") as response:
        http.delete(run.path, headers={"X-Owner-Key": run.key})
        assert list(events_in(response.iter_lines()))[-1] == ("end", None, {"id": run.id, "status": "deleted"})


def test_a_line_separator_in_a_title_does_not_split_an_event(idle_client):
    client = idle_client()
    run = Submitted(client, {**QUICK, "title": "one\u2028two"})
    run.cancel()
    [(_, _, ended)] = events_in(client.get(f"{run.path}/events").iter_lines())
    assert ended["design"]["title"] == "one\u2028two"


def test_a_quiet_stream_is_kept_alive_with_comments(idle_client, monkeypatch):
    monkeypatch.setattr("forss_app.api.events.KEEPALIVE_SECONDS", 0)
    client = idle_client()
    run = Submitted(client, QUICK)
    run.cancel()
    lines = client.get(f"{run.path}/events").text.splitlines()
    assert lines[:3] == [": ping", "", "event: end"]
