import codecs
import json
import re

import pytest

from tests.support.runs import HEART_FID, QUICK, Submitted, calculated_here, numbers_in


def test_a_run_is_accepted_and_then_read_with_the_numbers_of_the_library(client):
    response = client.post("/api/v1/runs", json=QUICK)
    accepted = response.json()
    assert response.status_code == 202
    assert accepted.keys() == {"id", "status", "owner_key", "links"}
    assert response.headers["Location"] == accepted["links"]["self"]
    assert client.get(accepted["links"]["events"]).status_code == 200
    assert client.get(accepted["links"]["page"]).status_code == 200
    text = client.get(accepted["links"]["self"]).text
    run = json.loads(text, parse_constant=pytest.fail)
    assert (run["status"], run["error"], run["design"]) == ("done", None, {"format_version": 1, **QUICK})
    assert numbers_in(run["result"]) == calculated_here(QUICK)
    assert accepted["owner_key"] not in text


def test_waiting_gives_the_whole_run_with_its_key(client):
    response = client.post("/api/v1/runs?wait=240", json=QUICK)
    run = response.json()
    assert (response.status_code, run["status"]) == (200, "done")
    assert run.pop("owner_key")
    assert run == client.get(run["links"]["self"]).json()


def test_a_wait_that_runs_out_still_gives_the_id_and_the_key(idle_client):
    response = idle_client().post("/api/v1/runs?wait=0.1", json=QUICK)
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    assert response.json()["owner_key"]


def test_ids_hold_128_random_bits(idle_client):
    client = idle_client()
    ids = [Submitted(client, QUICK).id for _ in range(20)]
    assert all(re.fullmatch("[0-9a-f]{32}", run_id) for run_id in ids)
    assert all(len(set(digits)) > 3 for digits in zip(*ids, strict=True))


def test_a_design_with_no_effect_is_stored_with_nulls_and_a_warning(client):
    endpoint = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0}}
    design = {**QUICK, "endpoints": [{**endpoint, "effect": {"risk_difference": 0}}]}
    result = json.loads(client.post("/api/v1/runs?wait=240", json=design).text, parse_constant=pytest.fail)["result"]
    assert result["measures"]["win_ratio"]["n_treatment"] is None
    assert result["warnings"]


@pytest.mark.parametrize(
    "encode", [str.encode, lambda text: codecs.BOM_UTF8 + text.encode(), lambda t: t.encode("utf-16")]
)
def test_a_file_is_taken_as_windows_saves_it_and_as_curl_labels_it(idle_client, encode):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert idle_client().post("/api/v1/runs", content=encode(json.dumps(QUICK)), headers=form).status_code == 202


def test_a_bad_design_gets_every_path_and_a_plain_message(idle_client):
    death, count, walk = HEART_FID["endpoints"]
    design = {"endpoints": [death, count, {**walk, "control": {"mean": 0, "sd": -1}}], "trial": {"powr": 0.8}}
    client = idle_client()
    response = client.post("/api/v1/runs", json=design)
    problems = {problem["field"]: problem for problem in response.json()["problems"]}
    assert response.status_code == 422
    assert problems["endpoints[2].control.sd"]["path"] == ["endpoints", 2, "control", "sd"]
    assert problems["endpoints[2].control.sd"]["message"] == "must be greater than 0"
    assert "did you mean power?" in problems["trial.powr"]["message"]
    assert "endpoints[2].control.sd: must be greater than 0" in response.json()["detail"]
    assert client.get("/healthz").json()["queued"] == 0


def test_a_concordance_out_of_reach_is_refused_before_it_is_queued(idle_client):
    design = {**HEART_FID, "dependence": {"copula": "gaussian", "concordance": -0.99}}
    response = idle_client().post("/api/v1/runs", json=design)
    assert response.status_code == 422
    assert response.json()["problems"][0]["path"][:2] == ["dependence", "concordance"]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"[]",
        b"null",
        b"\xff\xfe\xfd",
        b'{"trial": {"power": NaN}}',
        b'{"follow_up": 1e999}',
        b'{"title": "\\ud800", "\\udfff\\u0000": 1}',
        pytest.param(b'{"follow_up": ' + b"9" * 5000 + b"}", id="5000 digits"),
    ],
)
def test_a_body_that_is_no_design_gets_422(idle_client, body):
    response = idle_client().post("/api/v1/runs", content=body)
    assert response.status_code == 422
    assert response.json()["problems"]


@pytest.mark.parametrize("wait", ["-1", "soon", "nan", "inf", "3601"])
def test_a_bad_wait_is_named(idle_client, wait):
    response = idle_client().post(f"/api/v1/runs?wait={wait}", json=QUICK)
    assert (response.status_code, response.json()["problems"][0]["field"]) == (422, "wait")


def test_only_the_owner_key_cancels_and_deletes(idle_client):
    client = idle_client()
    run, other = Submitted(client, QUICK), Submitted(client, QUICK)
    for headers in ({}, {"X-Owner-Key": run.id}, {"X-Owner-Key": other.key}):
        assert client.post(f"{run.path}/cancel", headers=headers).status_code == 403
        assert client.delete(run.path, headers=headers).status_code == 403
    assert run.read()["status"] == "queued"
    assert run.cancel() == run.cancel() == run.read()
    assert client.delete(run.path, headers={"X-Owner-Key": run.key}).status_code == 204
    assert client.delete(run.path, headers={"X-Owner-Key": run.key}).status_code == 404
    assert other.read()["status"] == "queued"


def test_a_finished_run_cannot_be_cancelled(client):
    run = Submitted(client, QUICK)
    finished = run.reaches("done")
    assert client.post(f"{run.path}/cancel", headers={"X-Owner-Key": run.key}).status_code == 409
    assert run.read() == finished


@pytest.mark.parametrize("run_id", ["0" * 32, "short", "%00", "%3Cscript%3E"])
def test_an_unknown_run_gets_json_for_programs_and_help_for_people(idle_client, run_id):
    client = idle_client()
    for path in (f"/api/v1/runs/{run_id}", f"/api/v1/runs/{run_id}/events"):
        response = client.get(path)
        assert response.status_code == 404
        assert "No run has this id" in response.json()["detail"]
    page = client.get(f"/runs/{run_id}")
    assert page.status_code == 404
    assert "There is no run at this link" in page.text


def test_health_says_when_no_worker_is_alive(idle_client):
    client = idle_client()
    assert client.get("/healthz").json()["problems"] == ["No worker is alive, so runs will wait."]
    client.leases.report_alive("worker")
    health = client.get("/healthz").json()
    assert (health["status"], health["workers"], health["problems"]) == ("ok", 1, [])


@pytest.mark.parametrize("path", ["/healthz", "/", "/docs"])
def test_monitors_and_link_checkers_may_ask_for_the_head_alone(idle_client, path):
    assert idle_client().head(path).status_code == 200
