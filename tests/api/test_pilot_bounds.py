"""Pilot analyses cannot be queued, so the server bounds their time and their number."""

import threading
from concurrent.futures import ThreadPoolExecutor

from forss_app.pilot import apart, turns
from tests.support.processes import PATIENCE
from tests.support.runs import ROOT

PILOT = ROOT / "examples" / "pilot" / "synthetic_heart_failure"
FILES = {"file": PILOT.with_suffix(".csv").read_bytes(), "columns": PILOT.with_suffix(".json").read_bytes()}


def test_an_analysis_that_overruns_is_refused_and_the_next_one_works(idle_client):
    refused = idle_client(pilot_seconds=0.001).post("/api/v1/pilot", files=FILES)
    assert refused.status_code == 422
    assert "0.001 seconds" in refused.json()["detail"]
    assert idle_client().post("/api/v1/pilot", files=FILES).json()["patients"] > 100


def test_one_analysis_too_many_is_told_when_to_come_back_while_pages_are_served(idle_client, monkeypatch):
    client, begun, may_end, take = idle_client(pilot_at_once=1), threading.Event(), threading.Event(), apart._take
    monkeypatch.setattr(apart, "_take", lambda: (begun.set(), may_end.wait(PATIENCE), take())[-1])
    monkeypatch.setattr(turns, "_SECONDS_TO_WAIT", 0.1)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(client.post, "/api/v1/pilot", files=FILES)
        try:
            assert begun.wait(PATIENCE)
            second, page = client.post("/api/v1/pilot", files=FILES), client.get("/")
        finally:
            may_end.set()
    assert (first.result().status_code, second.status_code, page.status_code) == (200, 503, 200)
    assert int(second.headers["Retry-After"]) > 0


def test_a_page_gives_up_guessing_and_counting_when_time_is_up_and_still_asks_for_the_columns(idle_client):
    hurried, patient = (
        idle_client(pilot_seconds=seconds).post("/pilot", files={"file": FILES["file"]}) for seconds in (1e-9, 60)
    )
    assert (hurried.status_code, patient.status_code) == (200, 200)
    assert ["Endpoint 1" in hurried.text, "Endpoint 2" in hurried.text, "Endpoint 2" in patient.text] == [
        True,
        False,
        True,
    ]
    assert "too large to count while you answer" in idle_client(pilot_seconds=1e-9).get("/pilot/example").text
