"""Runs side by side, with only the assumptions that differ."""

import copy
import json

import pytest

from forss import Design, DesignError
from forss.design.variables import variables
from forss.design.variation import vary
from forss_app.report.differences import differences
from tests.explore.pages import SCORE, USUAL, with_effect
from tests.results.reading import Finished, parsed, text_of
from tests.support.runs import ROOT

pytestmark = pytest.mark.slow


def differing(*designs):
    return {row.name: row.values for row in differences([Design.model_validate(design) for design in designs])}


def test_only_what_differs_is_shown(client, score):
    weaker = Finished(client, with_effect(SCORE, 0, mean_difference=2) | {"title": "<i>Weaker</i>"})
    response = client.get("/compare", params={"run": [score.submitted.id, f"http://testserver{weaker.path}#power", ""]})
    assert response.url.params.get_list("run") == [score.submitted.id, weaker.submitted.id]
    page = parsed(response)
    [row] = page.xpath("//*[@id='differences']//tbody/tr")
    assert [cell.text for cell in row] == ["Score: mean difference", "3", "2"]
    totals = " ".join(f"{2 * run.result['planned']['n_treatment']:,}" for run in (score, weaker))
    assert f"Patients in all {totals}" in text_of(page, "outcomes")
    assert "<i>Weaker</i>" in text_of(page, "compared")


def test_too_few_too_many_and_missing_runs_are_explained(client, score):
    assert "Choose two to four runs" in client.get("/compare", params={"run": score.submitted.id}).text
    page = parsed(client.get("/compare", params={"run": [score.submitted.id, "0" * 32, "nonsense"]}), 422)
    assert "no run at link 2" in text_of(page, "error-summary")
    assert "Entry 3 is not a run’s link" in text_of(page, "error-summary")
    assert score.path in page.xpath("//a/@href")

    five = [Finished(client, SCORE).submitted.id for _ in range(5)]
    assert "these runs have the same assumptions" in client.get("/compare", params={"run": five[:4]}).text
    assert "only the first 4 of these 5" in text_of(
        parsed(client.get("/compare", params={"run": five}), 422), "error-summary"
    )


def test_one_design_written_in_two_ways_does_not_differ():
    plain = USUAL | {"dependence": {"copula": "gaussian", "correlation": 0.2}}
    matrix = [[1 if row == column else 0.2 for column in range(3)] for row in range(3)]
    spelt_out = USUAL | {
        "title": "Another title",
        "dependence": {"copula": "gaussian", "correlation": matrix},
        "trial": USUAL["trial"] | {"alpha": 0.05, "sides": 2},
        "tuning": {"sampler": "sobol"},
    }
    assert differing(plain, spelt_out) == {}


def test_endpoints_are_followed_through_a_move_or_a_new_name():
    independent = {key: value for key, value in USUAL.items() if key != "dependence"}
    death, admissions, kccq = copy.deepcopy(USUAL["endpoints"])
    for endpoints, order in [
        ([death, kccq, admissions], "Death; KCCQ change; Hospitalisations"),
        ([death, admissions | {"name": "Admissions"}, kccq], "Death; Admissions; KCCQ change"),
    ]:
        assert differing(independent, independent | {"endpoints": endpoints}) == {
            "Endpoints, in order": ["Death; Hospitalisations; KCCQ change", order]
        }


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.json")), ids=lambda path: path.stem)
def test_no_changed_number_goes_unreported(path):
    design = Design.model_validate(json.loads(path.read_bytes())).plain()
    tried = 0
    for each in variables(design):
        try:
            changed = vary(design, {each.pointer: each.low if each.low != each.value else each.high})
        except DesignError:
            continue
        rows = differences([design, changed])
        assert rows or changed.arms_are_alike, each.name
        assert all(row.values[0] != row.values[1] and "_" not in row.name for row in rows), rows
        tried += 1
    assert tried > 5
