"""Schemathesis against the real server: no 5xx, and every answer as the schema describes it."""

import shutil
import subprocess
from pathlib import Path

import pytest
import schemathesis

import forss
from tests.deployment.write_release import OWNER_KEY, RELEASES
from tests.support.processes import FORSS, Server
from tests.support.runs import QUICK, Submitted

pytestmark = pytest.mark.slow

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_schemathesis_finds_nothing(tmp_path):
    with Server(tmp_path, workers=1, time_budget=0.2) as server:
        run = Submitted(server.http, QUICK)
        run.reaches("done")
        # Half of the requests about a run name a real one, where a random id would only ever find 404.
        (tmp_path / "schemathesis.toml").write_text(
            f'[dictionaries.runs]\nvalues = ["{run.id}"]\n'
            '[parameters]\n"path.id" = { dictionary = "runs", probability = 0.5 }\n'
        )
        command = [Path(FORSS).with_name("schemathesis"), "run", f"{server.url}/openapi.json", "--checks", CHECKS]
        options = ["--phases", "examples,fuzzing", "--max-examples", "12", "--seed", "1", "--request-timeout", "240"]
        finished = subprocess.run(
            [*command, *options, "--suppress-health-check", "all"], cwd=tmp_path, capture_output=True, text=True
        )
        assert finished.returncode == 0, finished.stdout + finished.stderr
        assert "Traceback" not in server.log


def test_runs_that_use_every_part_of_a_design_and_a_result_are_as_the_schema_says(idle_client, tmp_path):
    release = RELEASES / f"{forss.__version__}.sqlite3"
    shutil.copy(release, tmp_path / "forss.sqlite3")
    client = idle_client()
    operation = schemathesis.openapi.from_dict(client.get("/openapi.json").json())["/api/v1/runs/{id}"]["GET"]
    runs = client.app.state.runs.owned_by(OWNER_KEY, limit=100)
    assert any(run.result and run.result.grid for run in runs)
    for run in runs:
        operation.validate_response(client.get(f"/api/v1/runs/{run.id}").raise_for_status())
