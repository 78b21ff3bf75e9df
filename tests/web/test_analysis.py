"""The analysis of a trial on the web and by the API, against a plain comparison of all pairs."""

import io
import json

import docx
import pytest

from tests.pilot import layouts
from tests.pilot.layouts import ADMISSIONS, DEATH, SCORE, TRIAL, on_admissions, on_death, on_score, wins_and_losses
from tests.support.runs import Submitted
from tests.web.visitor import Visitor

pytestmark = pytest.mark.slow
ARMS = {"control": {"mean": 60, "sd": 11}, "effect": {"mean_difference": 4}}
PLAN = {
    "time_unit": "weeks",
    "follow_up": 72,
    "endpoints": [
        DEATH | {"control": {"median": 100}, "effect": {"hazard_ratio": 0.7}},
        ADMISSIONS | {"control": {"mean": 1}, "effect": {"rate_ratio": 0.7}},
        SCORE | ARMS | {"assessed_at": 24},
    ],
    "trial": {"power": 0.8, "test": "wald"},
}
WITH_LOOKS = PLAN | {"accrual": {"duration": 60, "minimum_follow_up": 72}, "interim": {"at_times": [70, 100]}}


def wide(patients=TRIAL):
    most = range(max(len(p.admissions) for p in patients))
    header = "id arm region entered risk days died admissions score " + " ".join(f"admission_{n + 1}" for n in most)
    rows = [
        [p.id, p.arm, p.region, p.start, p.scores[0], p.days, int(p.died), len(p.admissions), p.scores.get(24)]
        + [dict(enumerate(p.admissions)).get(n) for n in most]
        for p in patients
    ]
    return layouts.table(header, rows)


def visit(client, design, data=None):
    return Visitor(client, data or wide(), "/analyse", plan=json.dumps(design))


def by_api(client, design, columns, query="", **parts):
    parts |= {"design": json.dumps(design), "columns": json.dumps(columns)}
    return client.post(f"/api/v1/analyse{query}", files={"file": ("trial.csv", wide())}, data=parts)


def stored_runs(client):
    with client.app.state.runs._database.transaction() as connection:
        return connection.exec_driver_sql("select count(*) from runs").scalar_one()


def test_from_a_result_to_its_analysis_which_is_kept_nowhere_and_is_the_apis(client):
    run = Submitted(client, PLAN)
    run.reaches("done")
    assert f"/analyse?run={run.id}" in client.get(f"/runs/{run.id}").text
    before, visitor = stored_runs(client), Visitor(client, wide(), "/analyse", run=run.id)
    analysis = visitor.press("analyse").download("analysis.json")
    assert (analysis["wins"], analysis["losses"]) == wins_and_losses(on_death, on_admissions, on_score)
    assert (visitor.response.headers["Cache-Control"], stored_runs(client)) == ("no-store", before)

    columns, ratio = visitor.download("columns.json"), f"{analysis['measures']['win_ratio']['value']:.2f}"
    assert by_api(client, PLAN, columns).json() == analysis
    assert ratio in visitor.text()
    for response in (visitor.sent("word"), by_api(client, PLAN, columns, "?format=docx")):
        assert response.headers["Cache-Control"] == "no-store"
        assert any(ratio in each.text for each in docx.Document(io.BytesIO(response.content)).paragraphs)


def test_the_designs_strata_and_covariates_are_found_and_used(client):
    strata = [{"label": "North", "share": 0.7}, {"label": "South", "share": 0.3}]
    design = PLAN | {"strata": strata, "covariates": [{"name": "Risk", "correlation": {"Death": 0.3}}]}
    analysis = visit(client, design).press("analyse").download("analysis.json")
    for stratum in analysis["strata"]:
        own = [p for p in TRIAL if p.region == stratum["label"]]
        assert (stratum["wins"], stratum["losses"]) == wins_and_losses(on_death, on_admissions, on_score, patients=own)
    assert len(analysis["strata"]) == 2
    assert analysis["unadjusted"]["value"] != analysis["measures"]["win_ratio"]["value"]


def test_a_look_hands_back_the_design_that_the_next_one_needs(client):
    visitor = visit(client, WITH_LOOKS).press("analyse", {"at": "100 weeks"})
    assert visitor.response.status_code == 422
    first = visitor.press("analyse", {"at": "2022-05-15"}).download("analysis.json")
    handed_back = visitor.download("design.json")
    assert (first["look"]["number"], first["date"]) == (1, "2022-05-15")
    assert handed_back["interim"]["efficacy"]["z"] == [pytest.approx(first["look"]["critical_z"], abs=1e-3)]
    second = visit(client, handed_back).press("analyse", {"at": "700 days", "look": "2"}).download("analysis.json")
    assert second["look"] == by_api(client, handed_back, visitor.download("columns.json"), at="100").json()["look"]


def test_an_earlier_visit_is_chosen_among_the_rows(client):
    score = SCORE | ARMS | {"name": "KCCQ score", "assessed_at": 24, "earlier_visits": [{"at": 12}]}
    design = PLAN | {"endpoints": [PLAN["endpoints"][0], score]}
    files = [("file", each) for each in layouts.adam().items()]
    visitor = Visitor(client, files, "/analyse", plan=json.dumps(design))
    analysis = visitor.confirm({"e1-visit_rows-0": "AVISIT is Week 12"}).download("analysis.json")

    def on_last_shared_visit(a, b):
        week = max(a.scores.keys() & b.scores.keys())
        difference = round(a.scores[week] - b.scores[week], 6) if week else 0
        return int(difference > 5) - int(difference < -5)

    assert (analysis["wins"], analysis["losses"]) == wins_and_losses(on_death, on_last_shared_visit)


@pytest.mark.parametrize("named", [True, False])
def test_a_design_may_have_categories_that_nobody_is_in(named, client):
    grade = {"name": "Grade", "type": "ordinal", "better": "lower", "control": {"probabilities": [0.4, 0.2, 0.4]}}
    grade |= {"effect": {"odds_ratio": 0.5}} | ({"categories": ["Mild", "Moderate", "Severe"]} if named else {})
    data = layouts.table("arm grade", [[p.arm, "Severe" if p.died else "Mild"] for p in TRIAL])
    visitor = visit(client, {"endpoints": [grade], "trial": PLAN["trial"]}, data)
    assert visitor.table("readings")["Grade"]["Patients"] == "60"
    found = visitor.confirm({} if named else {"e0-levels-0": "Mild", "e0-levels-2": "Severe"}).download("analysis.json")
    assert (found["wins"], found["losses"]) == wins_and_losses(lambda a, b: int(b.died) - int(a.died))


def test_what_is_wanting_is_named_and_gives_no_number(client):
    assert Visitor(client, wide(), "/analyse").page.xpath("//*[@id='plan-error']")
    assert Visitor(client, wide(), "/analyse", plan="{}").page.xpath("//*[@id='plan-error']")
    visitor = visit(client, WITH_LOOKS).press("analyse", {"entry_column": "", "e2-column": ""})
    assert visitor.page.xpath("//*[@class='field-error']/@id") == ["e2-column-error", "entry_column-error"]
    visitor.press("update", {"entry_column": "entered", "e2-column": "score"}).press("analyse", {"at": "2020-01-01"})
    assert visitor.page.xpath("//*[@class='field-error']/@id") == ["at-error"]
    for parts, field in [({"look": "first"}, "look"), ({"at": "5"}, "columns.endpoints"), ({"when": "5"}, "when")]:
        response = by_api(client, WITH_LOOKS, layouts.TIDY_MAP, **parts)
        assert (response.status_code, response.json()["problems"][0]["field"]) == (422, field)
    assert client.post("/api/v1/analyse", files={"file": wide()}, data={"columns": "{}"}).status_code == 422
