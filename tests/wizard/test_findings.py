"""The wizard shows the library's findings, and each leads to its question."""

import random

import pytest

from forss import Design
from forss.design.variables import variables
from forss.findings import design_findings
from forss.problems import Problem
from forss_app.wizard.draft import Draft
from forss_app.wizard.filling import draft_of
from forss_app.wizard.steps import Steps
from tests.support.designs import usual
from tests.wizard.designs import random_designs
from tests.wizard.forms import Form


def test_the_steps_and_the_review_show_the_librarys_findings(client, usual):
    assert not Form.imported(client, usual).page.get_element_by_id("main").find_class("warning")
    usual["endpoints"][0]["effect"]["hazard_ratio"] = 1.5
    usual["dependence"]["correlation"] = 0.3
    usual |= {"trial": {"power": 0.9, "alpha": 0.5}, "scenarios": [{"label": "Longer", "follow_up": 3}]}
    findings = design_findings(Design.model_validate(usual))
    review = Form.imported(client, usual)
    assert len(findings) >= 4
    assert all(finding.message in review.text("findings") for finding in findings)

    asked = set()
    for code, (address, *_) in review.findings.items():
        step = Form(client, client.get(address))
        name = step.form.get("data-focus")
        assert step.findings[code][0] == f"#{name}"
        assert step.press("continue").step == "review"
        asked.add(name)
    assert {
        "e1-time_to_event-effect-hazard_ratio",
        "dependence-correlation",
        "trial-alpha",
        "sensitivity-keep-0",
    } <= asked


def test_each_number_of_a_design_leads_to_the_question_that_gives_it():
    for design in random_designs(12, seed=3):
        steps = Steps(draft_of(design.to_dict()))
        asked = {
            question.path: question
            for step in ("margins", "dependence", "tuning")
            for question in steps.questions(step)
        }
        for path in (each.path for each in variables(design) if each.path in asked):
            _, question = steps.place_of(Problem(path, "").field)
            assert question == asked[path], path


@pytest.mark.parametrize(
    ("field", "step", "name"),
    [
        ("endpoints[2].assessed_at", "margins", "e3-continuous-assessed_at"),
        ("hierarchy[2]", "margins", "e2-count-tie_break"),
        ("dependence.correlation[2][0]", "dependence", "dependence-correlation-e1-e3"),
        ("tuning.max_replicates", "tuning", "tuning-max_replicates"),
        ("simulation", "tuning", "simulation-wanted"),
        ("nothing[", "margins", None),
    ],
)
def test_a_results_finding_opens_a_copy_on_its_field(client, finished_run, field, step, name):
    form = Form(client, client.get(f"{finished_run}/edit", params={"field": field}))
    assert (form.step, form.form.get("data-focus")) == (step, name)
    assert not form.page.xpath("//details[not(@open)]//*[@id=$name]", name=name or "")


def test_a_copy_knows_its_run_without_holding_its_link(client, finished_run):
    form = Form(client, client.get(f"{finished_run}/edit"))
    assert finished_run.removeprefix("/runs/") not in Draft.from_token(form.values["draft"]).model_dump_json()
    review = form.press("go:review", {"e1-time_to_event-effect-hazard_ratio": "0.85"})
    assert "from 0.8 to 0.85" in review.text("changes")
    copy = review.post("run")
    assert "A copy of a run" in copy.text
    assert finished_run not in copy.text


@pytest.mark.slow
@pytest.mark.parametrize("notes", ["a" * 7000, random.Random(1).randbytes(5000).hex()], ids=["address", "form"])
def test_a_copy_that_is_drawn_in_the_pool_lists_its_changes_links_its_terms_and_runs(client, finished_run, notes):
    form = Form(client, client.get(f"{finished_run}/edit"))
    large = form.update({"notes": notes})
    terms, in_the_pool = (each.page.xpath("//a[@class='term']/@href") for each in (form, large))
    assert in_the_pool == terms != []
    review = large.press("go:review", {"e1-time_to_event-effect-hazard_ratio": "0.85"})
    assert "0.85" in review.text("changes")
    assert review.post("run").url.path.startswith("/runs/")


@pytest.fixture(scope="module")
def finished_run(shared_client):
    levels = [{"endpoint": "Death"}, {"endpoint": "Hospitalisations"}]
    levels += [{"endpoint": "Hospitalisations", "compare": "first_event"}, {"endpoint": "KCCQ change"}]
    design = usual() | {"hierarchy": levels, "tuning": {"super_sample_size": 256, "max_replicates": 2}}
    run = Form.imported(shared_client, design).post("run").url.path
    shared_client.get(f"/api/v1{run}/events")
    return run
