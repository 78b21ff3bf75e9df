"""The main job, through the installed `forss` alone. `make test-lowest` runs it on the lowest stated versions."""

import io
import re
import zipfile
from contextlib import ExitStack

import pandas as pd
import pyreadstat
import pytest

from tests.deployment.release_designs import DONE
from tests.support.processes import CeleryWorker, Server
from tests.support.runs import HEART_FID, ROOT, Submitted

PILOT = ROOT / "examples" / "pilot" / "synthetic_heart_failure"


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("lowest"), workers=1) as server:
        yield server.http
        assert "Traceback" not in server.log


def test_a_design_reaches_its_page_and_its_word_report(http):
    run = Submitted(http, HEART_FID)
    size = run.reaches("done")["result"]["measures"]["win_ratio"]["n_treatment"]
    assert size == pytest.approx(1239, rel=0.01)
    assert f"{size:,}" in http.get(f"/runs/{run.id}").raise_for_status().text
    with zipfile.ZipFile(io.BytesIO(http.get(f"/runs/{run.id}/report.docx").raise_for_status().content)) as report:
        assert f"{size:,}" in report.read("word/document.xml").decode()
        assert any(name.endswith(".png") for name in report.namelist())
    pages = ["/", "/design/new", "/docs", "/help", "/openapi.json", f"/runs/{run.id}"]
    html = "".join(http.get(page, follow_redirects=True).raise_for_status().text for page in pages)
    files = set(re.findall(r'"(/(?:static|vendor)/[^"]+)"', html))
    assert any("htmx" in path for path in files)
    assert [path for path in files if http.get(path).status_code != 200] == []


def test_every_part_of_a_design_is_calculated_and_shown(http):
    for design in DONE:
        run = Submitted(http, design)
        run.reaches("done")
        assert http.get(f"/runs/{run.id}").status_code == 200
    assert http.post("/api/v1/previews", json=HEART_FID).json()["n_treatment"] == pytest.approx(1239, rel=0.05)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "sav"])
def test_a_pilot_file_is_analysed(http, tmp_path, kind):
    table, file = pd.read_csv(PILOT.with_suffix(".csv"), comment="#"), tmp_path / f"pilot.{kind}"
    write = {"csv": table.to_csv, "xlsx": table.to_excel, "sav": lambda path, **_: pyreadstat.write_sav(table, path)}
    write[kind](str(file), index=False)
    files = {"file": file.read_bytes(), "columns": PILOT.with_suffix(".json").read_bytes()}
    response = http.post("/api/v1/pilot", files=files)
    assert response.status_code == 200, response.text
    assert response.json()["patients"] == len(table)


def test_a_run_goes_through_celery_redis_and_postgresql(tmp_path, redis, postgresql):
    settings = {"broker_url": redis.url, "database_url": postgresql.new_database(), "workers": 1}
    with ExitStack() as stack:
        server = stack.enter_context(Server(tmp_path, **settings))
        stack.enter_context(CeleryWorker(tmp_path, **settings))
        assert Submitted(server.http, HEART_FID).reaches("done")["result"]["status"] == "converged"
