"""Moving between the pages, and the home page, as a browser without JavaScript does."""

import random
import re

import lxml.html
import pytest

from tests.wizard.forms import Form


def test_going_back_keeps_unfinished_answers(opened):
    form = opened("s4", "tuning").press("go:margins", {"trial-alpha": "five"})
    assert (form.step, form.errors) == ("margins", [])
    form = form.press("go:review")
    assert (form.step, form.values["trial-alpha"]) == ("tuning", "five")
    assert form.errors


def test_change_comes_straight_back_to_the_review(opened):
    form = opened("s4", "review").press("change:margins").press("continue", {"e1-name": ""})
    assert form.step == "margins"
    assert form.press("continue", {"e1-name": "Remission"}).step == "review"


def test_the_review_gives_each_arm_its_own_figures(opened):
    margins = opened("heart_fid", "review").text()
    assert re.search(r"−22.22.{,3}\(SD 106.83\) on treatment .*−24.02.{,3}\(SD 101.17\) on control", margins)


def test_an_earlier_address_shows_the_latest_answers(opened):
    margins = opened("s4", "margins")
    margins.press("continue", {"title": "Renamed"}).press("continue").press("continue", {"trial-alpha": "1%"})
    design = margins.reload().design()
    assert (design["title"], design["trial"]["alpha"]) == ("Renamed", 0.01)


def test_two_tabs_on_one_draft_go_their_own_ways(opened):
    first = opened("s4", "margins")
    second = first.reload().update({"title": "Second"})
    first = first.update({"title": "First"})
    assert [tab.reload().values["title"] for tab in (first, second)] == ["First", "Second"]


def test_the_review_of_an_unfinished_draft_is_its_first_error(client):
    form = Form(client, client.get("/design/review", params={"draft": Form.blank(client).values["draft"]}))
    assert form.step == "margins"
    assert form.page.xpath("//*[@aria-invalid='true']/@id") == ["e1-name", "e1-type"]


def test_a_link_cut_short_says_so(client, opened):
    token = opened("s4", "margins").values["draft"]
    for damaged in (token[:-3], token[:40], "", "é"):
        response = client.get("/design/margins", params={"draft": damaged})
        assert (response.status_code, "This link is incomplete" in response.text) == (400, True)


@pytest.mark.slow
@pytest.mark.parametrize("step", ["margins", "dependence", "tuning"])
def test_no_answer_breaks_a_page(client, opened, step):
    rng = random.Random(step)
    odd = ["", " ", "0", "1", "-1", "1e12", "1e-12", "1e999", "1e-320", "nan", "100%", "0.5", "\x00", "x" * 600, "yes"]
    start = opened("incomplete_follow_up", "dependence").update({"sensitivity-vary-effects": "yes"}).press(f"go:{step}")
    names = [name for name in start.values if name not in ("draft", "step")]
    for _ in range(25):
        answers = {name: rng.choice(odd) for name in rng.sample(names, 2)}
        form = start.press("go:review", answers)
        assert form.step == "review" or form.errors, answers


def test_an_example_is_one_click_from_its_result_and_then_a_recent_run(client):
    assert "Recent runs" not in client.get("/").text
    run = client.post("/examples/heart_fid").url.path
    assert run.startswith("/runs/")
    assert f'href="{run}"' in client.get("/").text
    assert client.post("/examples/nothing").status_code == 404


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (None, "Choose a design file"),
        ({"file": ("design.json", "{not json")}, "not valid JSON at line 1"),
        ({"file": ("pilot.csv", "id,arm\n1,Placebo")}, "For patient data"),
        ({"file": ("design.json", '{"endpionts": []}')}, "did you mean endpoints?"),
    ],
)
def test_a_bad_import_names_its_cause(client, files, message):
    response = client.post("/design/import", files=files)
    assert response.status_code == 422
    assert message in response.text


def test_recent_runs_of_one_title_can_be_told_apart(client, opened):
    tuning = {"super_sample_size": 512, "min_replicates": 2, "max_replicates": 2}
    opened("s4", "review", tuning=tuning, scenarios=[], simulation={"trials": 100}).post("run")
    assert "With simulation" in client.get("/").text


def test_recent_runs_name_only_the_studies_that_they_have(client, opened):
    tuning = {"super_sample_size": 512, "min_replicates": 2, "max_replicates": 2}
    for study in ({}, {"alternatives": True}):
        opened("s4", "review", title="Studied", tuning=tuning, scenarios=[], **study).post("run")
    (said,) = lxml.html.fromstring(client.get("/").text).find_class("differs")
    assert ":" not in said.text
