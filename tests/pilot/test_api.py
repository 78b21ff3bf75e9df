"""`POST /api/v1/pilot`, and the promise that patient rows reach neither a disk nor a log."""

import json
import signal
import tempfile

import pytest

from tests.pilot.layouts import ADAM_MAP, adam
from tests.pilot.samples import (
    BLINDED_MAP,
    HEADER,
    MAP,
    as_text,
    blinded_text,
    changed,
    patients,
    planned_design,
    report_of,
    with_cell,
)
from tests.support.processes import Server
from tests.support.runs import Submitted

pytestmark = pytest.mark.slow
ROWS = patients()
PATH = "/api/v1/pilot"


def post(http, text, columns=MAP, **parts):
    return http.post(PATH, files={"file": ("pilot.csv", text)}, data={"columns": json.dumps(columns), **parts})


def test_the_answer_is_the_librarys_whether_the_map_is_text_or_a_file(client):
    text = as_text(ROWS)
    as_file = client.post(PATH, files={"file": ("x", text.encode("utf-16")), "columns": ("m.json", json.dumps(MAP))})
    assert as_file.json() == post(client, text).json() == report_of(text).model_dump(mode="json")
    assert as_file.headers["Cache-Control"] == "no-store"


def test_several_files_are_joined(client):
    response = client.post(
        PATH, files=[("file", each) for each in adam().items()], data={"columns": json.dumps(ADAM_MAP)}
    )
    assert response.json() == report_of(adam(), ADAM_MAP).model_dump(mode="json")


def test_a_reestimated_design_keeps_its_looks_and_margin_and_can_be_run_as_it_comes(client):
    trial = {"power": 0.9, "measure": "win_odds", "margin": 0.9, "sides": 1, "alpha": 0.025, "test": "wald"}
    plan = planned_design(trial=trial, interim={"at_patients": [0.5], "efficacy": {"spending": "pocock"}})
    parts = {"design": json.dumps(plan), "planned_n_treatment": "300"}
    report = post(client, blinded_text(ROWS), BLINDED_MAP, **parts).json()
    assert "analysis" not in report
    assert report["design"]["reestimation"].items() >= {"planned_n_treatment": 300, "interim_patients": 60}.items()
    assert "cannot allow for a look that has already been taken" in str(report["warnings"])
    result = Submitted(client, report["design"]).answer()
    assert result["reestimation"]["n_treatment"] == 300
    by_hand = Submitted(client, plan | {"dependence": report["design"]["dependence"]}).answer()
    assert (result["measures"], result["interim"]) == (by_hand["measures"], by_hand["interim"])


def test_an_analysis_that_overruns_is_refused_and_a_killed_one_may_be_tried_again(client, monkeypatch):
    pool = client.app.state.pools.patient_data
    with monkeypatch.context() as patch:
        patch.setattr(pool, "seconds", 0.001)
        response = post(client, as_text(ROWS))
    assert (response.status_code, response.json()["problems"][0]["field"]) == (422, "file")
    assert "0.001 seconds" in response.text
    with monkeypatch.context() as patch:
        call = pool.call
        patch.setattr(pool, "call", lambda *_, **__: call(signal.raise_signal, signal.SIGKILL))
        response = post(client, as_text(ROWS))
    assert (response.status_code, response.headers["Retry-After"], response.json()["problems"]) == (503, "1", [])
    assert post(client, as_text(ROWS)).json()["patients"] == 60


@pytest.mark.parametrize(
    ("text", "columns", "parts", "field", "message"),
    [
        (as_text(with_cell(ROWS, 3, "days", "soon")), MAP, {}, "file", 'row 3, column "days"'),
        ("", MAP, {}, "file", "is empty"),
        (as_text(ROWS), [], {}, "columns", "must be an object"),
        (as_text(ROWS), MAP | {"arms": 1}, {}, "columns.arms", "did you mean arm"),
        (as_text(ROWS), MAP, {"design": "["}, "design", "not valid JSON"),
        (as_text(ROWS), MAP, {"colums": "{}"}, "colums", "not a known part"),
        (as_text(ROWS), MAP, {"planned_n_treatment": "many"}, "planned_n_treatment", "must be a whole number"),
    ],
    ids=range(7),
)
def test_bad_input_gets_422_with_its_field(text, columns, parts, field, message, client):
    response = post(client, text, columns, **parts)
    [problem] = response.json()["problems"]
    assert (response.status_code, problem["field"]) == (422, field)
    assert message in problem["message"]


def test_a_body_that_is_no_multipart_form_is_told_so(client):
    assert [problem["field"] for problem in client.post(PATH, json=MAP).json()["problems"]] == ["file", "columns"]
    assert client.post(PATH, content=b"x", headers={"Content-Type": "multipart/form-data"}).status_code == 400


def test_a_large_upload_is_not_spooled_to_a_temporary_file(client, monkeypatch):
    spooled = []
    monkeypatch.setattr(tempfile.SpooledTemporaryFile, "rollover", lambda file: spooled.append(file))
    text = as_text([[*row, "x" * 50_000] for row in ROWS], [*HEADER, "comment"])
    assert post(client, text).json()["patients"] == 60
    assert "60 rows" in client.post("/pilot", files={"file": ("large.csv", text)}).text
    assert not spooled


def test_a_real_server_keeps_no_trace_of_a_patient(tmp_path):
    secret = "Patient-7f3a9c"
    rows = changed(ROWS, "id", lambda number: f"{secret}-{number}")
    with Server(tmp_path, workers=1) as server:
        design = post(server.http, as_text(rows)).json()["design"]
        assert server.http.post("/api/v1/runs", json=design).status_code == 202
        assert secret in post(server.http, as_text(with_cell(rows, 3, "days", secret))).text
        assert secret in server.http.post("/pilot", files={"file": (f"{secret}.csv", as_text(rows))}).text
        server.stop()
    kept = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"Draft from pilot data" in kept
    assert secret.encode() not in kept
