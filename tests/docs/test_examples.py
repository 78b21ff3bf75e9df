"""The example files, the home page that offers them, and the citation."""

import json

import lxml.html
import pytest
import yaml

import forss
from forss_app.wizard.home import STARTING_POINTS, examples
from tests.findings.calculating import calculate
from tests.support.runs import ROOT
from tests.wizard.forms import Form

_READING_OF_THE_FIRST = {"endpoints": {0: {"figures"}}}
OF_THE_FIRST_RELEASE = ["heart_fid", "heart_fid_calibrated", "incomplete_follow_up", "s1", "s2", "s3", "s4"]


def test_the_home_page_leads_with_starting_points_and_keeps_the_first_examples(client):
    offered = lxml.html.fromstring(client.get("/").text).xpath("//li//a[starts-with(@href, '/examples/')]/@href")
    assert offered == [f"/examples/{name}" for name in (*STARTING_POINTS, *OF_THE_FIRST_RELEASE)]


@pytest.mark.parametrize("name", STARTING_POINTS)
def test_a_starting_point_opens_whole_in_the_wizard_and_has_no_warning(client, name):
    form = Form(client, client.get(f"/examples/{name}"))
    review = form.press("go:review")
    assert "illustrative" in form.text()
    assert not review.page.get_element_by_id("findings").find_class("warning")
    opened, read_as_observed = forss.Design.model_validate(form.design()), examples()[name].read_as_observed()
    # With one terminal event, its own reading changes nothing.
    assert opened.model_dump(exclude=_READING_OF_THE_FIRST) == read_as_observed.model_dump(
        exclude=_READING_OF_THE_FIRST
    )
    result = calculate(json.loads((ROOT / "examples" / f"{name}.json").read_text(encoding="utf-8")))
    assert (result.warnings, result.trial.test) == ([], "wald")
    assert 200 < result.planned.n_treatment < 5000


def test_the_citation_gives_this_version_and_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    paper = citation["preferred-citation"]
    assert citation["version"] == forss.__version__
    assert [author["family-names"] for author in paper["authors"]] == ["Zhang", "Barnhart", "Wu", "Matsouaka"]
    assert paper["url"].endswith("/2605.17240")
