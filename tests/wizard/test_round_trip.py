"""Any valid design passes through the wizard with nothing lost and nothing changed."""

import json
import random

import pytest

from forss import Design
from forss.limits import MAX_ENDPOINTS, MAX_SCENARIOS
from forss_app.web.assets import asset_folder
from forss_app.wizard.draft import Draft
from forss_app.wizard.filling import draft_of
from forss_app.wizard.steps import Steps
from tests.wizard.designs import endpoint, random_designs
from tests.wizard.forms import Form

EXAMPLES = sorted(asset_folder("examples").glob("*.json"))


def through_every_page(client, data):
    form = Form.imported(client, data).press("go:margins")
    for step in ("dependence", "tuning", "review"):
        form = form.press("continue")
        assert (form.step, form.errors) == (step, [])
    return form.post("download").json()


def in_full(data):
    """With every default filled in, since the wizard may spell one out."""
    return Design.model_validate(data).model_dump()


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_examples(client, path):
    data = json.loads(path.read_text(encoding="utf-8"))
    assert in_full(through_every_page(client, data)) == in_full(data)


def test_random_designs_through_the_pages(client):
    for design in random_designs(15, seed=1):
        assert in_full(through_every_page(client, design.to_dict())) == design.model_dump()


def test_many_random_designs_through_the_answers():
    for design in random_designs(150, seed=2):
        draft = Draft.from_token(draft_of(design.to_dict()).token())
        assert Steps(draft).design.model_dump() == design.model_dump()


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
    assert [error.in_summary for error in errors] == ["Pain: Say which is better", "Pain: Mean difference is required"]
