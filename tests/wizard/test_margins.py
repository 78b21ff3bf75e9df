import re

import pytest

from forss.limits import MAX_ENDPOINTS
from tests.wizard.forms import Form

TYPES = ["time_to_event", "count", "continuous", "binary", "ordinal"]


@pytest.mark.parametrize("kind", TYPES)
def test_the_direction_is_never_guessed(client, kind):
    form = Form.blank(client).update({"e1-name": "Outcome", "e1-type": kind})
    assert f"e1-{kind}-better" not in form.values
    assert "Outcome: Say which is better" in form.press("continue").errors


def test_each_event_is_asked_whether_it_ends_follow_up(client):
    form = Form.blank(client).update({"e1-name": "Death", "e1-type": "time_to_event"})
    assert "Death: Say whether the event ends follow-up" in form.press("continue").errors
    assert not form.update({"e1-time_to_event-better": "lower"}).page.xpath("//*[@name='e1-time_to_event-terminal']")


def test_changing_the_type_asks_the_direction_again_and_loses_nothing(opened):
    form = opened("heart_fid", "margins").update({"e2-type": "continuous"})
    assert "e2-continuous-better" not in form.values
    assert form.values["e2-continuous-control-mean"] == ""
    assert form.update({"e2-type": "count"}).values["e2-count-control-mean"] == "0.332"


def test_all_errors_come_at_once_beside_their_fields_with_every_answer_kept(opened):
    typed = {
        "follow_up": "",
        "e1-time_to_event-control-event_probability": "10.3",
        "e2-count-control-mean": "1,244",
        "e3-continuous-control-sd": "−5",
    }
    form = opened("heart_fid", "margins").press("continue", typed)
    assert form.errors == [
        "Length of follow-up is required",
        "Death: Control event probability needs a % sign if it is a percentage: write 10.3% or 0.103",
        "Heart-failure hospitalisations: Control mean count is ambiguous: 1,244 could mean 1244 or 1.244; "
        "write one of those",
        "Change in 6-minute walk (m): Control standard deviation must be greater than 0",
    ]
    assert form.page.xpath("//*[@id='error-summary']//a/@href") == [f"#{name}" for name in typed]
    assert form.page.xpath("//*[@aria-invalid='true']/@id") == list(typed)
    assert typed.items() <= form.reload().values.items()
    assert form.reload().errors == form.errors


@pytest.mark.parametrize(
    ("answers", "refusal"),
    [
        ({"e3-continuous-assessed_at": "40"}, ("e3-continuous-assessed_at", "after_follow_up", "36")),
        ({"accrual-minimum_follow_up": ""}, ("accrual-minimum_follow_up", "missing")),
        ({"dropout-control": "", "dropout-treatment": "5%"}, ("dropout-control", "missing")),
        ({"dropout-control": "a lot"}, ("dropout-control", "unreadable", "0.25", "25%")),
        ({"dropout-control": "1"}, ("dropout-control", "less_than", "1", "100%")),
        (
            {"accrual-relative_rates": "1; 2", "accrual-changes_at": "30"},
            ("accrual-changes_at", "change_too_late", "30", "24"),
        ),
        ({"e1-time_to_event-threshold": "3 cycles"}, ("e1-time_to_event-threshold", "unreadable")),
    ],
)
def test_an_error_in_a_fold_opens_it(opened, answers, refusal):
    form = opened("incomplete_follow_up", "margins").press("continue", answers)
    assert form.refusal == refusal
    assert form.page.xpath("//details[@open]//*[@aria-invalid='true']")


def test_the_preview_says_who_is_favoured(opened):
    form = opened("heart_fid", "margins")
    assert form.text("e1-sentence").startswith("8.6% on treatment and 10.3% on control die by 1 year: hazard ratio")
    form = form.update({"e2-count-better": "higher", "e1-time_to_event-control-event_probability": "x"})
    assert "favours control." in form.text("e2-preview")
    assert "must be a number" in form.text("e1-preview")
    assert form.page.xpath("//*[@class='preview'][.//*[@class='chart']]/@id") == ["e2-preview", "e3-preview"]


def test_ordinal_probabilities_must_add_up(client):
    form = Form.blank(client).update({"e1-name": "mRS", "e1-type": "ordinal"})
    answers = {"e1-ordinal-better": "lower", "e1-ordinal-effect-odds_ratio": "0,7"}
    form = form.press("continue", answers | {"e1-ordinal-control-probabilities": "10; 20; 65"})
    assert form.refusal == ("e1-ordinal-control-probabilities", "wrong_total", "100%", "95%")
    (endpoint,) = form.design({"e1-ordinal-control-probabilities": "10% 20% 70%"})["endpoints"]
    assert (endpoint["control"], endpoint["effect"]) == ({"probabilities": [0.1, 0.2, 0.7]}, {"odds_ratio": 0.7})


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("better", ["higher", "lower"])
def test_an_effect_on_the_side_that_its_hint_names_favours_treatment(client, kind, better):
    form = Form.blank(client).update({"e1-name": "Outcome", "e1-type": kind, "follow_up": "1"})
    form = form.update({f"e1-{kind}-better": better})
    (effect,) = (name for name in form.values if "-effect-" in name)
    side, none = re.search(r"(above|below) ([01]) is a benefit", form.text(f"{effect}-hint")).groups()
    control = {name: "0.5; 0.5" if kind == "ordinal" else "0.5" for name in form.values if "-control-" in name}
    form = form.update(control | {effect: str(int(none) + (0.2 if side == "above" else -0.2))})
    assert form.text("e1-sentence").endswith("favours treatment.")


def test_a_shut_fold_says_what_it_holds(opened):
    form = opened("incomplete_follow_up", "margins").update({"e2-count-threshold": "1"})
    fold = form.page.get_element_by_id("e2-more")
    assert "open" not in fold.attrib
    assert fold.xpath("summary/span/text()") == ["Threshold 1", "As if nobody died (not stated)"]


def test_a_fold_stays_open_for_a_question_that_a_choice_brought_on(opened):
    form = opened("heart_fid", "margins").update({"e1-time_to_event-distribution": "weibull"})
    assert form.page.xpath("//details[@open]//*[@id='e1-time_to_event-control-shape']")


def test_pair_values_stay_with_their_endpoints(opened):
    form = opened("incomplete_follow_up", "margins").press("up:e3").press("up:e3")
    design = form.design()
    assert [endpoint["name"] for endpoint in design["endpoints"]] == ["KCCQ change", "Death", "Hospitalisations"]
    assert design["dependence"]["correlation"] == [[1, 0.4, -0.2], [0.4, 1, -0.35], [-0.2, -0.35, 1]]

    removed = form.press("remove:e1")
    assert removed.design()["dependence"]["correlation"] == [[1, -0.2], [-0.2, 1]]
    assert removed.press("undo").design() == design


def test_a_new_endpoint_inherits_nothing_from_a_removed_one(client):
    form = Form.blank(client).press("add").press("add", {"e2-name": "Old"}).press("remove:e2").press("remove:e3")
    assert form.press("add").values["e2-name"] == ""


def test_one_endpoint_has_no_dependence(opened):
    form = opened("incomplete_follow_up", "margins").press("remove:e2").press("remove:e3").press("continue")
    assert "With one endpoint there is nothing to set" in form.text()
    assert form.design()["dependence"] == {"copula": "independence"}


def test_the_number_of_endpoints_is_limited(client):
    form = Form.blank(client)
    for _ in range(MAX_ENDPOINTS - 1):
        form = form.press("add")
    assert f"at most {MAX_ENDPOINTS} endpoints" in form.text("add")


def test_text_stays_text(opened):
    markup = '"><script>alert(1)</script></textarea>'
    form = opened("incomplete_follow_up", "margins")
    form = form.update(dict.fromkeys(["title", "notes", "time_unit", "e1-name", "e1-source"], markup))
    for step in ("dependence", "review", "margins"):
        form = form.press(f"go:{step}")
        assert markup in form.text()
        assert not form.page.xpath("//script[not(@src)]")


def test_equal_dropout_in_an_opened_design_stays_equal(opened):
    form = opened("chronic_heart_failure", "margins")
    assert form.design({"dropout-control": "15%"})["dropout"] == {"control": 0.15, "treatment": 0.15}
