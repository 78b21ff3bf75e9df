"""Blinded re-estimation by the page, the API and the command, which must agree."""

import json

import pytest

from forss_app.cli import main
from tests.pilot.samples import as_text, blinded_text, changed, patients, planned_design
from tests.support.runs import Submitted
from tests.web.visitor import Visitor

pytestmark = pytest.mark.slow
# The marker is twice as spread as the plan's SD of 1.1.
ROWS = changed(patients(400), "marker", lambda value: round(5 + 2 * (value - 5), 1))
PLAN = planned_design(time_unit="days")


@pytest.fixture(scope="module")
def run(shared_client):
    run = Submitted(shared_client, PLAN)
    run.reaches("done")
    return run


def test_the_page_refits_the_margins_unless_told_not_to_and_the_api_and_command_agree(client, run, tmp_path, capsys):
    text, planned = blinded_text(ROWS), run.answer()["planned"]["n_treatment"]
    visitor = Visitor(client, text, run=run.id).confirm()
    design, columns = visitor.download("design.json"), visitor.download("columns.json")
    assert design["endpoints"][2]["control"]["sd"] == pytest.approx(2.2, rel=0.1)

    parts = {"columns": json.dumps(columns), "design": json.dumps(PLAN), "planned_n_treatment": str(planned)}
    report = client.post("/api/v1/pilot", files={"file": text}, data=parts | {"refit_margins": "true"}).json()
    found = report["reestimate"]
    assert report["design"] == design
    assert all(f"{found[key]:,}" in visitor.text("size") for key in ("n_treatment", "lower", "upper"))
    assert list(visitor.table("figures")) == [each["name"] for each in found["figures"] if each["seen"] is not None]

    for name, content in (parts | {"file": text}).items():
        (tmp_path / name).write_text(content)
    files = [tmp_path / "file", "--columns", tmp_path / "columns", "--design", tmp_path / "design"]
    assert main(["pilot", *map(str, files), "--planned-n-treatment", str(planned), "--refit-margins"]) == 0
    assert f"{found['lower']:,} to {found['upper']:,}" in capsys.readouterr().out

    only_dependence = visitor.press("update").confirm({"refit": "dependence"}).download("design.json")
    assert only_dependence["endpoints"] == PLAN["endpoints"]


@pytest.mark.parametrize("heading", ["trt_ab", "randomized_to", "Study arm (A/B)"])
def test_a_file_with_the_allocation_is_refused_by_its_column_and_shows_no_arm(heading, client, run):
    text = as_text(ROWS).replace("arm", heading, 1).replace("Drug", "Qa").replace("Placebo", "Qb")
    visitor = Visitor(client, text, run=run.id)
    assert visitor.response.status_code == 422
    assert heading in visitor.errors[0]
    assert "Qa" not in visitor.text()


def test_a_blinded_page_shows_no_row_and_its_report_no_effect(client, run):
    text = as_text(ROWS).replace("arm", "kit", 1).replace("Drug", "Qa").replace("Placebo", "Qb")
    visitor = Visitor(client, text, run=run.id)
    assert "Qa" not in visitor.text() and "arm_column" not in visitor.answers
    assert not visitor.confirm().table("measures")


def test_a_drafts_report_leads_with_its_wins_and_losses_beside_the_files(client):
    visitor = Visitor(client, as_text(ROWS))
    visitor.confirm({"e0-better": "higher", "e1-better": "lower", "e2-better": "lower"})
    parts = {"columns": json.dumps(visitor.download("columns.json"))}
    levels = client.post("/api/v1/pilot", files={"file": as_text(ROWS)}, data=parts).json()["level_fit"]["levels"]
    assert visitor.page.xpath("//main/section[@class='card']/@id")[0] == "fit"
    shown = [(row["Wins in the file"], row["Losses in the draft"]) for row in visitor.table("level-fit").values()]
    assert shown == [(f"{each['file_win']:.1%}", f"{each['draft_loss']:.1%}") for each in levels]
