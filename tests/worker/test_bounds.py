"""Costly designs on a real server, by CPU time, which load cannot inflate. benchmarks.bounds uses the clock."""

import sys
import time

import pytest

from tests.support.bounds import CappedServer, cancel, offer, see_through
from tests.support.costly import COSTLY
from tests.support.runs import QUICK, Submitted, events_in

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="these tests read /proc")]

BUDGET = 1


@pytest.fixture(scope="module")
def hurried(tmp_path_factory):
    with CappedServer(tmp_path_factory.mktemp("hurried"), threads=1, time_budget=BUDGET) as server:
        yield server
        assert "Traceback" not in server.log


@pytest.fixture(scope="module")
def patient(tmp_path_factory):
    with CappedServer(tmp_path_factory.mktemp("patient"), threads=1) as server:
        yield server


@pytest.mark.parametrize(
    ("name", "left"),
    [
        ("many_calibrations", "“49”"),
        ("many_scenarios", "“49”"),
        ("huge_simulation", "simulation"),
        ("grid_of_looks", "grid"),
        ("priors_in_strata", "assurance"),
    ],
)
def test_it_is_answered_in_its_budget_with_the_rest_named_while_others_are_served(hurried, name, left):
    run, check = offer(hurried, COSTLY[name])
    assert check.cpu_seconds < 2.5
    spent, _ = see_through(hurried, run)
    result = run.reaches("done")["result"]
    assert spent.cpu_seconds < BUDGET + 5
    assert spent.peak_megabytes < 2048
    assert result["status"] == "time_budget"
    assert result["measures"]["win_ratio"]["value"] > 0
    assert any(left in part for part in result["unfinished"])
    assert hurried.http.get(f"/runs/{run.id}").status_code == 200


@pytest.mark.parametrize("name", ["many_large_counts", "large_counts_in_a_scenario", "every_part_calibrated"])
def test_it_is_refused_at_once_with_what_to_reduce(hurried, name):
    refusal, check = offer(hurried, COSTLY[name])
    assert check.cpu_seconds < 2.5
    assert "reduce" in refusal.lower() or "fewer" in refusal


@pytest.mark.parametrize(
    ("name", "stage"),
    [("many_calibrations", "calibration"), ("many_scenarios", None), ("huge_simulation", "simulation")],
)
def test_cancelling_stops_it_within_two_seconds_at_any_stage(patient, name, stage):
    run, _ = offer(patient, COSTLY[name])
    patient.working_on(run)
    if stage:
        with patient.http.stream("GET", f"{run.path}/events") as response:
            assert any(kind == "stage" and data["name"] == stage for kind, _, data in events_in(response.iter_lines()))
    time.sleep(0.5)
    Submitted(patient.http, QUICK).reaches("done")
    assert run.read()["status"] == "running"
    assert cancel(patient, run).cpu_seconds < 2
