"""Any valid design passes through the wizard with nothing lost and nothing changed."""

import json
import random
import re
from pathlib import Path

import pytest

import forss
from forss import Design
from forss.limits import MAX_ENDPOINTS, MAX_SCENARIOS
from forss_app.web.assets import asset_folder
from forss_app.wizard.draft import Draft
from forss_app.wizard.filling import draft_of
from forss_app.wizard.steps import Steps
from tests.support.designs import normal, trial_of
from tests.wizard.designs import endpoint, random_designs
from tests.wizard.forms import Form

EXAMPLES = sorted(asset_folder("examples").rglob("*.json"))
EXAMPLES = [path for path in EXAMPLES if path.parent.name != "pilot"]
CASES = sorted((Path(forss.__file__).parent / "validation" / "cases").rglob("*.json"))
# Each token, and the design that it made, was written by FORSS 0.1.0.
BOOKMARKS = json.loads(Path(__file__).with_name("drafts_of_0.1.0.json").read_text(encoding="utf-8"))


def through_every_page(client, data):
    form = Form.imported(client, data).press("go:margins")
    for step in ("dependence", "tuning", "review"):
        form = form.press("continue")
        assert (form.step, form.errors) == (step, [])
    return form.post("download").json()


def in_full(data):
    """With every default filled in, since the wizard may spell one out."""
    return Design.model_validate(data).model_dump()


def through_the_answers(data):
    return Steps(Draft.from_token(draft_of(data).token())).design.model_dump()


@pytest.mark.slow
def test_examples_and_reference_cases():
    designs = [json.loads(path.read_text(encoding="utf-8")) for path in (*EXAMPLES, *CASES)]
    designs = [each.get("design", each) for each in designs]
    for data in designs:
        assert through_the_answers(data) == in_full(data), data.get("title")


@pytest.mark.slow
def test_a_design_of_many_strata_opens_and_posts_on_every_step(client):
    arms = [
        {"control": {"mean": place, "sd": 2 + place}, "effect": {"mean_difference": 1 + place}} for place in range(25)
    ]
    endpoints = [normal(0.2, name=f"E{number}") for number in range(14)]
    own = [{"endpoints": {each["name"]: figures for each in endpoints}} for figures in arms]
    data = trial_of(*endpoints, strata=[{"label": f"Site {i}", "share": 0.04} | each for i, each in enumerate(own)])
    assert len(Form.imported(client, data).press("go:margins").values) > 1000
    assert in_full(through_every_page(client, data)) == in_full(data)


@pytest.mark.slow
def test_random_designs_with_studies_and_scenarios_open_on_every_step(client):
    for design in random_designs(8, seed=1, calibrated=True):
        assert in_full(through_every_page(client, design.to_dict())) == design.model_dump()


@pytest.mark.slow
def test_random_designs_with_every_key_through_the_answers():
    designs = random_designs(100, seed=2)
    for design in designs:
        assert through_the_answers(design.to_dict()) == design.model_dump()
    # A key that is added to the design fails here until the wizard is shown to keep it.
    parts = [Design.model_json_schema(), *Design.model_json_schema()["$defs"].values()]
    used = set(re.findall(r'"(\w+)":', json.dumps([design.to_dict() for design in designs])))
    assert not {key for part in parts for key in part.get("properties", ())} - used
    # So does a choice, such as a distribution: one that the wizard does not offer would give way to its default.
    chosen = set(re.findall(r'": "(\w+)"', json.dumps([design.model_dump(mode="json") for design in designs])))
    choices = re.findall(r'"(?:enum|const)": (\[.*?]|"\w+")', json.dumps(parts[0]))
    assert not set(re.findall(r'"(\w+)"', " ".join(choices))) - chosen


@pytest.mark.parametrize("name", BOOKMARKS)
def test_a_draft_bookmarked_in_the_first_release_is_the_same_design(client, name):
    token, design = BOOKMARKS[name].values()
    review = Form(client, client.get("/design/review", params={"draft": token}))
    assert in_full(review.post("download").json()) == in_full(design)


@pytest.mark.slow
def test_twenty_endpoints_fit_in_an_address(client):
    rng = random.Random(3)
    size = range(MAX_ENDPOINTS)
    upper = [[round(rng.uniform(-0.05, 0.05), 3) for _ in size] for _ in size]
    score = {"type": "continuous", "better": "higher", "effect": {"mean_difference": 1}}
    data = {
        "endpoints": [score | {"name": f"Score {i}", "control": {"mean": rng.random(), "sd": 1 + i}} for i in size],
        "dependence": {
            "copula": "gaussian",
            "correlation": [[1 if i == j else upper[min(i, j)][max(i, j)] for j in size] for i in size],
        },
        "trial": {"power": 0.8},
    }
    assert "draft" in Form.imported(client, data).url.params
    assert in_full(through_every_page(client, data)) == in_full(data)


@pytest.mark.slow
def test_a_design_too_long_for_an_address_travels_in_the_form(client, example):
    rng = random.Random(4)
    safe = (
        each for each in iter(lambda: endpoint(rng), None) if each["type"] == "binary" and "assessed_at" not in each
    )
    scenarios = [{"label": f"Case {index}", "endpoints": [next(safe)]} for index in range(MAX_SCENARIOS)]
    data = example("heart_fid") | {"notes": rng.randbytes(5000).hex(), "scenarios": scenarios}
    assert not Form.imported(client, data).url.query
    assert in_full(through_every_page(client, data)) == in_full(data)


def test_a_partial_design_leaves_its_gaps_open():
    pain = {"name": "Pain", "type": "continuous", "control": {"mean": 5, "sd": 2}}
    errors = Steps(draft_of({"endpoints": [pain]})).errors("margins")
    assert [error.name for error in errors] == ["e1-continuous-better", "e1-continuous-effect-mean_difference"]
