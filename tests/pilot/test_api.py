"""`POST /api/v1/pilot`, and the promise that patient rows reach neither a disk nor a log."""

import json
import tempfile

import pytest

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

ROWS = patients()
PATH = "/api/v1/pilot"


def post(http, text, columns=MAP, **parts):
    return http.post(PATH, files={"file": ("pilot.csv", text)}, data={"columns": json.dumps(columns), **parts})


def test_the_answer_is_the_librarys_whether_the_map_is_text_or_a_file(client):
    text = as_text(ROWS)
    as_file = client.post(PATH, files={"file": ("x", text.encode("utf-16")), "columns": ("m.json", json.dumps(MAP))})
    assert as_file.json() == post(client, text).json() == report_of(text).model_dump(mode="json")
    assert as_file.headers["Cache-Control"] == "no-store"


def test_a_reestimated_design_can_be_run_as_it_comes(client):
    parts = {"design": json.dumps(planned_design()), "planned_n_treatment": "300"}
    report = post(client, blinded_text(ROWS), BLINDED_MAP, **parts).json()
    assert "analysis" not in report
    assert report["design"]["reestimation"] == {"planned_n_treatment": 300, "interim_patients": 60}
    assert Submitted(client, report["design"]).answer()["reestimation"]["n_treatment"] == 300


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
    with Server(tmp_path) as server:
        design = post(server.http, as_text(rows)).json()["design"]
        assert server.http.post("/api/v1/runs", json=design).status_code == 202
        assert secret in post(server.http, as_text(with_cell(rows, 3, "days", secret))).text
        assert secret in server.http.post("/pilot", files={"file": (f"{secret}.csv", as_text(rows))}).text
        server.stop()
    kept = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"Draft from pilot data" in kept
    assert secret.encode() not in kept
