"""Levels, strata, earlier visits and figures that change with time."""

import pytest

from tests.wizard.forms import Form

RISK = "e1-time_to_event-control-event_probability"


@pytest.fixture
def margins(client, usual):
    return lambda **changes: Form.imported(client, usual | changes).press("go:margins")


def in_words(form):
    return form.page.xpath("//ol[@id='hierarchy-in-words']/li/text()")


def test_the_blank_form_asks_no_more_than_that_of_the_first_release(client):
    page = Form.blank(client).page
    controls = "(self::input or self::select or self::textarea) and not(@type='hidden')"
    shown = page.xpath(f"//form//*[{controls}][not(ancestor::details)]/@name")
    assert shown == ["title", "follow_up", "time_unit", "e1-name", "e1-type"]
    assert (
        page.xpath("//form//details[not(@open)]/@id")
        == page.xpath("//form//details/@id")
        == ["notes-fold", "follow-up"]
    )


def test_a_tie_break_is_one_choice_and_reads_back_as_a_level(client, margins):
    form = margins()
    assert (len(in_words(form)), "hierarchy" in form.design()) == (3, False)
    form = form.update({"e2-count-tie_break": "first_event"})
    assert "the later first event wins" in in_words(form)[2]
    design = form.design()
    assert design["hierarchy"][1:3] == [
        {"endpoint": "Hospitalisations"},
        {"endpoint": "Hospitalisations", "compare": "first_event"},
    ]
    again = Form.imported(client, design).press("go:margins")
    assert (again.values["e2-count-tie_break"], again.page.xpath("//table")) == ("first_event", [])


def test_levels_set_one_by_one_follow_their_endpoints(margins):
    form = margins().press("own-levels").press("add-row:levels").update({"levels-4-endpoint": "e3"})
    answers = {"levels-4-cut": "15 points", "levels-3-inclusive": "yes", "levels-2-within": "6 months"}
    form = form.press("raise-row:levels:4", answers | {"e2-count-tie_break": "first_event", "e3-name": "KCCQ"})
    hierarchy = [
        {"endpoint": "Hospitalisations", "within": 0.5},
        {"endpoint": "Hospitalisations", "compare": "first_event", "within": 0.5},
        {"endpoint": "KCCQ", "cut": 15},
        {"endpoint": "KCCQ", "inclusive": True},
    ]
    form = form.press("remove-row:levels:1")
    assert (form.design()["hierarchy"], len(form.design()["endpoints"])) == (hierarchy, 3)
    assert form.press("remove:e3").design()["hierarchy"] == hierarchy[:2]
    assert form.press("remove:e3").press("undo").design()["hierarchy"] == hierarchy
    assert len(in_words(form.press("plain-levels"))) == 4


def test_the_levels_account_for_a_tie_break_an_unused_threshold_and_an_unused_endpoint(margins):
    form = margins().press("own-levels", {"e2-count-tie_break": "last_event", "e3-continuous-threshold": "5"})
    assert form.page.xpath("//*[@id='levels-table']//*[@class='rank']/text()") == ["1", "2", "3", "4"]
    assert form.page.xpath("//*[@id='levels-table']//a/@href") == ["#e2-count-tie_break"]
    form = form.press("remove-row:levels:1", {"levels-3-cut": "10"})
    assert "“Death” is on no level: it only ends follow-up." in form.text("hierarchy")
    assert form.text("e3-continuous-threshold-hint").startswith("Not used")
    assert "e3-continuous-threshold" not in form.update({"e3-continuous-threshold": ""}).values


def test_strata_show_only_what_differs_and_follow_the_endpoint_in_the_rest(client, margins):
    form = margins().press("add-row:strata").update({"strata-figure": RISK})
    form = form.update({"strata-figure": "e3-continuous-control-mean"}).update(
        {"strata-figure": "e2-count-control-mean"}
    )
    answers = {"1-label": "Mild", "1-share": "70%", "2-label": "Severe", "2-share": "30%", f"2-{RISK}": "45%"}
    answers["1-e3-continuous-control-mean"] = "9"
    form = form.press("tidy:strata", {f"strata-{name}": text for name, text in answers.items()})
    design = form.design({"e3-continuous-control-sd": "20"})
    assert design["strata"] == [
        {"label": "Mild", "share": 0.7, "endpoints": {"KCCQ change": {"control": {"mean": 9, "sd": 20}}}},
        {"label": "Severe", "share": 0.3, "endpoints": {"Death": {"control": {"event_probability": 0.45}}}},
    ]
    for each in (form, Form.imported(client, design).press("go:margins")):
        headings = ["Label", "Share", "Death: control event probability", "KCCQ change: control mean"]
        assert each.page.xpath("//*[@id='strata-table']//thead//th/text()") == headings


def test_an_earlier_visit_with_an_effect_that_builds_up(margins):
    form = margins().press("add-row:e3-continuous-visits")
    answers = {"1-at": "6 months", "1-e3-continuous-effect-mean_difference": "1.5", "correlation": "0.7"}
    score = form.design({f"e3-continuous-visits-{name}": text for name, text in answers.items()})["endpoints"][2]
    assert score["earlier_visits"] == [{"at": 0.5, "effect": {"mean_difference": 1.5}}]
    assert score["visit_correlation"] == 0.7


def test_previews_draw_a_delayed_effect_and_the_recruitment(margins):
    form = margins().update({"e1-time_to_event-treatment": "effect.hazard_ratios", "accrual-duration": "2"})
    delayed = {"e1-time_to_event-effect-hazard_ratios": "1; 0.5", "e1-time_to_event-effect-changes_at": "1"}
    ramp = {"accrual-minimum_follow_up": "1", "accrual-relative_rates": "1; 3", "accrual-changes_at": "1"}
    form = form.update(delayed | ramp)
    control, treatment = (line.split() for line in form.page.xpath("//*[@id='e1-chart']//polyline/@points")[-2:])
    assert [one == other for one, other in zip(control, treatment, strict=True)] == [True] * 31 + [False] * 30
    assert "Half have entered by 16 months" in form.text("recruitment")


@pytest.mark.parametrize(
    ("answers", "refusal"),
    [
        ({"strata-2-share": "40%"}, ("strata-1-share", "wrong_total", "100%", "90%")),
        ({"strata-2-label": "A"}, ("strata-2-label", "repeated")),
        ({f"strata-1-{RISK}": "1"}, (f"strata-1-{RISK}", "less_than", "1", "100%")),
        ({"levels-1-within": "3"}, ("levels-1-within", "after_follow_up", "2")),
        ({"levels-3-threshold": "5"}, ("levels-3-threshold", "only_one")),
        ({"e2-count-threshold": "1"}, ("e2-count-tie_break", "tie_break_misplaced")),
        ({"e3-continuous-visits-1-at": "2"}, ("e3-continuous-visits-1-at", "after_last_visit", "2")),
    ],
)
def test_errors_land_on_their_fields(margins, usual, answers, refusal):
    death, admissions, score = usual["endpoints"]
    form = margins(
        endpoints=[death, admissions, score | {"earlier_visits": [{"at": 1}]}],
        hierarchy=[
            {"endpoint": "Death"},
            {"endpoint": "Hospitalisations"},
            {"endpoint": "Hospitalisations", "compare": "last_event"},
            {"endpoint": "KCCQ change", "cut": 10},
        ],
        strata=[
            {"label": "A", "share": 0.5, "endpoints": {"Death": {"control": {"event_probability": 0.1}}}},
            {"label": "B", "share": 0.5},
        ],
    )
    assert form.press("continue", answers).refusal == refusal


def test_a_scenario_with_levels_and_strata_follows_a_new_name(margins):
    strata = [{"label": "All", "share": 1, "endpoints": {"Death": {"effect": {"hazard_ratio": 0.9}}}}]
    form = margins(scenarios=[{"label": "Mine", "hierarchy": [{"endpoint": "Death"}], "strata": strata}])
    (scenario,) = form.design({"e1-name": "Mortality"})["scenarios"]
    assert (scenario["hierarchy"], list(scenario["strata"][0]["endpoints"])) == (
        [{"endpoint": "Mortality"}],
        ["Mortality"],
    )


def test_the_usual_trial_shows_no_more_fields_than_in_the_second_release(client):
    form, shown = Form(client, client.get("/examples/chronic_heart_failure")), set()
    controls = "(self::input or self::select or self::textarea) and not(@type='hidden')"
    while form.step != "review":
        shown |= set(form.page.xpath(f"//form//*[{controls}][not(ancestor::details[not(@open)])]/@name"))
        form = form.press("continue")
    assert len(shown) <= 57
