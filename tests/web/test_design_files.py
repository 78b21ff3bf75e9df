"""Whatever FORSS writes that holds a design gives it back."""

import json

import pytest

from forss import DesignError
from forss_app.web.design_files import read_design
from tests.pilot.samples import as_text, patients, planned_design, report_of
from tests.support.runs import Submitted


@pytest.mark.slow
def test_a_result_a_run_and_a_pilot_report_give_their_design(client):
    run = Submitted(client, planned_design())
    stored = run.reaches("done")
    for path in (f"/runs/{run.id}/result.json", f"/api/v1/runs/{run.id}"):
        assert read_design(client.get(path).content).to_dict() == stored["design"]
    report = report_of(as_text(patients()))
    assert read_design(report.model_dump_json().encode()).to_dict() == report.design.to_dict()
    with pytest.raises(DesignError) as refusal:
        read_design(json.dumps(stored["result"] | {"design": None}).encode())
    assert [problem.path for problem in refusal.value.problems] == [()]
