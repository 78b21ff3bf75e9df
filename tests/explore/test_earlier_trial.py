"""From an earlier trial's table to a design in the wizard."""

import pytest

from tests.explore.pages import DIFFERENCE, Started, submit
from tests.results.reading import parsed, text_of

pytestmark = pytest.mark.slow

TABLE = {
    "follow_up": "18 months",
    "match-pairs": "10,000",
    "1-name": "Death",
    "1-win": "1,500",
    "1-loss": "1000",
    "2-name": "Admissions",
    "2-win": "20%",
    "2-loss": "15%",
    "3-name": "KCCQ",
    "3-threshold": "5 points",
    "3-win": "1800",
    "3-loss": "1400",
}


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """The first guess must not depend on how busy the machine is."""
    monkeypatch.setattr("forss_app.explore.earlier_trial._SECONDS", 120)


def sent(client, form, typed):
    own = dict(parsed(client.get("/match")).forms[form].form_values())
    return client.post("/match", data=own | typed, follow_redirects=False)


def test_a_table_becomes_a_design_that_gives_it_back_and_opens_in_the_wizard(client):
    run = Started(client, sent(client, 0, TABLE))
    asked = [0.15, 0.1, 0.2, 0.15, 0.18, 0.14]
    for levels, within in ((run.result["match"]["levels"], 0.0005), (run.result["alternative"]["levels"], 0.003)):
        assert [level[side] for level in levels for side in ("win", "loss")] == pytest.approx(asked, abs=within)
    assert run.design["follow_up"] == 1.5
    assert "15.00%" in text_of(run.page, "table-match")
    [link] = run.page.xpath("//*[@id='match']//a[contains(@href, '/matched')]/@href")
    ratio = run.result["match"]["design"]["endpoints"][0]["effect"]["hazard_ratio"]
    assert str(ratio) in parsed(client.get(link)).xpath("//input/@value")


def test_a_win_ratio_alone_scales_a_starting_points_effects(client):
    run = Started(client, sent(client, 1, {"value": "1.36"}))
    assert run.result["match"]["value"] == pytest.approx(1.36, abs=0.003)
    assert run.result["measures"]["win_ratio"]["value"] == pytest.approx(1.36, abs=0.02)


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"match-pairs": ""}, "1-win"),
        ({"2-loss": ""}, "2-loss"),
        ({"1-win": "9000"}, "1-win"),
        ({"2-kind": "higher"}, "2-threshold"),
        ({"3-kind": "yes"}, "3-threshold"),
        ({"follow_up": "0"}, "follow_up"),
    ],
)
def test_a_bad_table_is_named_and_kept(client, typed, field):
    page = parsed(sent(client, 0, TABLE | typed), 422)
    assert page.get_element_by_id(page.xpath("//*[@id='error-summary']//a/@href")[0][1:]).name == field
    assert (TABLE | typed).items() <= set(page.forms[0].form_values())


def test_any_result_can_be_matched(client, score):
    run = Started(client, submit(client, score.page, "/studies/match", {"match-net_benefit": "0.2763"}))
    assert run.design["match"] == {"vary": [DIFFERENCE], "value": 0.2763}
    assert run.result["match"]["values"] == pytest.approx([5], rel=0.005)
