import math
import re

import numpy as np
import pytest
from scipy import stats

from tests.wizard.forms import Form

PAIRS = [f"dependence-correlation-{pair}" for pair in ("e1-e2", "e1-e3", "e2-e3")]


def figures(form):
    return [float(cell.text.replace("−", "-")) for cell in form.page.xpath("//*[@class='pair-figures']//dd")]


def test_the_sign_is_explained_for_each_pair(opened):
    form = opened("incomplete_follow_up", "dependence")
    assert form.text(f"{PAIRS[0]}-hint") == "Negative: longer survival goes with fewer hospitalisations."
    assert form.update({PAIRS[0]: "0.3"}).findings == {"correlation_sign": [f"#{PAIRS[0]}"]}


def test_words_give_each_pair_its_sign_and_numbers_read_back_as_words(opened):
    form = opened("heart_fid", "dependence")
    assert form.page.xpath("(//input[@type='radio'])[1][@checked]/@name") == ["dependence-strength"]
    form = form.update({"dependence-strength": "moderate"})
    assert (form.values["dependence-basis"], form.values["dependence-strength"]) == ("correlation", "moderate")
    assert [form.values[pair] for pair in PAIRS] == ["-0.4", "0.4", "-0.4"]
    form = form.update({"dependence-strength-e1-e2": "strong", PAIRS[1]: "0.15", PAIRS[2]: "0.1"})
    assert [form.values[pair] for pair in PAIRS] == ["-0.6", "0.15", "0.1"]
    words = [form.values[pair.replace("correlation", "strength")] for pair in PAIRS]
    assert (words, "dependence-strength" in form.values) == (["strong", "weak", "reverse"], False)
    assert form.design({"dependence-strength": "none"})["dependence"] == {"copula": "independence"}
    design = form.update({"dependence-copula": "frank"}).design({"dependence-strength": "weak"})
    assert design["dependence"]["correlation"] == [[1, -0.2, 0.2], [-0.2, 1, -0.2], [0.2, -0.2, 1]]


def test_a_change_of_direction_or_type_keeps_what_the_correlations_mean(client, usual):
    matrix, turned = usual["dependence"]["correlation"], [[1, 0.4, 0.3], [0.4, 1, 0.3], [0.3, 0.3, 1]]
    start = Form.imported(client, usual | {"scenarios": [{"label": "Mine", "dependence": usual["dependence"]}]})
    form = start.press("go:margins").update({"e2-count-better": "higher"})
    assert "the signs of its correlations have changed too" in form.text("change")
    assert form.press("undo").design()["dependence"]["correlation"] == matrix
    form = start.press("go:margins").update({"e2-count-better": "higher"})
    design = form.design()
    assert [each["dependence"]["correlation"] for each in (design, *design["scenarios"])] == [turned, turned]

    form = form.update({"e2-count-better": "lower"})
    assert form.design()["dependence"]["correlation"] == matrix

    first = {"better": "higher", "terminal": "no", "control-event_probability": "40%", "effect-hazard_ratio": "0.75"}
    form = form.update({"e2-type": "time_to_event"})
    design = form.design({f"e2-time_to_event-{name}": text for name, text in first.items()})
    assert design["dependence"]["correlation"] == turned


def test_studies_of_a_correlation_turn_with_it(client, usual):
    pair = {"vary": "/dependence/correlation/0/1"}
    usual |= {"grid": [pair | {"values": [-0.2, -0.5]}], "assurance": [pair | {"low": -0.6, "high": -0.1}]}
    design = Form.imported(client, usual).press("go:margins").design({"e2-count-better": "higher"})
    assert design["grid"] == [pair | {"values": [0.2, 0.5]}]
    assert design["assurance"] == [pair | {"low": 0.1, "high": 0.6}]


def test_a_shared_correlation_splits_and_an_observed_concordance_stays(opened, example):
    form = opened("heart_fid", "margins", dependence={"copula": "gaussian", "correlation": 0.2})
    design = form.design({"e3-continuous-better": "lower"})
    assert design["dependence"]["correlation"] == [[1, 0.2, -0.2], [0.2, 1, -0.2], [-0.2, -0.2, 1]]
    form = opened("heart_fid_calibrated", "margins").update({"e3-continuous-better": "lower"})
    assert not form.text("change")
    assert form.design()["dependence"] == example("heart_fid_calibrated")["dependence"]


def test_dependence_on_death_is_shown_by_what_it_does_and_other_copulas_are_folded_away(client, usual):
    form = Form.imported(client, usual).press("go:dependence")
    admissions, score = (re.findall(r"−?[\d.]*\d", each.text) for each in form.page.find_class("by-survival"))
    assert float(admissions[0]) > 0.3 > float(admissions[1])
    # A normal score, given that a normal correlated with it by 0.3 is among its lowest fifth, or is not.
    tail = 18 * 0.3 * stats.norm.pdf(stats.norm.ppf(0.2))
    assert [float(each.replace("−", "-")) for each in score] == pytest.approx(
        [3 - tail / 0.2, 3 + tail / 0.8], abs=0.02
    )
    assert len(figures(form)) == 1
    assert form.page.xpath("//details[not(@open)]//*[@id='dependence-copula']")


def test_the_implied_concordance_is_that_of_a_gaussian_copula(opened, example):
    no_effect = [endpoint | {"effect": {"mean_difference": 0}} for endpoint in example("s1")["endpoints"]]
    form = opened("s1", "dependence", endpoints=no_effect).update({"dependence-basis": "correlation"})
    assert figures(form.update({PAIRS[0]: "0,6"})) == pytest.approx([2 / math.pi * math.asin(0.6)], abs=0.01)


def test_impossible_correlations_are_refused_and_the_nearest_offered(opened):
    form = opened("incomplete_follow_up", "dependence").press(
        "continue", dict(zip(PAIRS, ["0.9", "0.9", "-0.9"], strict=True))
    )
    assert form.only_error_at(PAIRS[0])
    assert figures(form) == pytest.approx([0.5, 0.5, -0.5], abs=0.002)
    matrix = np.array(form.press("nearest").design()["dependence"]["correlation"])
    assert matrix[np.triu_indices(3, 1)].tolist() == figures(form)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-10


def test_an_empty_pair_is_not_taken_for_zero(opened):
    form = opened("heart_fid", "dependence").update({"dependence-basis": "correlation"})
    form = form.press("continue", {PAIRS[0]: "-0.3"})
    assert len(form.errors) == 2
    assert form.press("zeros").design()["dependence"]["correlation"] == [[1, -0.3, 0], [-0.3, 1, 0], [0, 0, 1]]


def test_a_pair_shows_its_concordance_before_the_others_are_given(opened):
    form = opened("heart_fid", "dependence").update({"dependence-basis": "correlation"}).update({PAIRS[1]: "0.496"})
    before, given, after = form.page.xpath("//*[@class='pair-figures']//dd/text()")
    assert (before, float(given), after) == ("–", pytest.approx(0.52, abs=0.01), "–")


def test_a_one_parameter_family(opened):
    form = opened("heart_fid", "dependence").update({"dependence-basis": "correlation"})
    form = form.update({"dependence-copula": "gumbel"})
    form = form.update({"dependence-kendall_tau": "0.3", "dependence-rotated": "yes"})
    assert np.sign(figures(form)).tolist() == [-1, 1, -1]
    assert form.design()["dependence"] == {"copula": "gumbel", "kendall_tau": 0.3, "rotated": True}


def test_calibration_shows_target_achieved_and_latent(opened):
    form = opened("heart_fid_calibrated", "dependence")
    achieved, latent = np.reshape(figures(form), (3, 2)).T
    target = [float(form.values[pair.replace("correlation", "concordance")]) for pair in PAIRS]
    assert target == [-0.22, 0.52, -0.1]
    assert achieved == pytest.approx(target, abs=0.005)
    assert latent == pytest.approx([-0.305, 0.496, -0.169], abs=0.02)
    assert "Its best fit is" in form.update({"dependence-copula": "frank"}).text("dependence-status")


def test_a_concordance_out_of_reach_is_refused_at_its_pair(opened):
    form = opened("heart_fid_calibrated", "dependence").update({"dependence-concordance-e2-e3": "0.95"})
    assert "reach" in form.text("dependence-status")
    form = form.press("continue")
    assert form.page.xpath("//*[@aria-invalid='true']/@id") == ["dependence-concordance-e2-e3"]


def test_a_preview_that_ran_out_of_time_blames_no_target_and_is_not_remembered(opened, monkeypatch):
    form = opened("heart_fid_calibrated", "dependence")
    with monkeypatch.context() as busy:
        busy.setattr("forss_app.wizard.calculations.SECONDS", 1e-9)
        form = form.update({"dependence-concordance-e2-e3": "0.94"})
    assert "ran out of time" in form.text("dependence-status")
    assert "calibration_gap" not in form.findings
    assert "reach" in form.press("update:dependence-basis").text("dependence-status")


@pytest.mark.parametrize(
    ("visit", "with_admissions", "caution"),
    [
        (12, 0.1, None),
        (None, 0.1, "not_calibrated"),
        (12, -0.25, "extreme_calibration"),
    ],
)
def test_a_close_fit_is_no_success_if_a_target_is_unused_or_extreme(opened, example, visit, with_admissions, caution):
    death, admissions, score = example("incomplete_follow_up")["endpoints"]
    targets = [[1, with_admissions, 0.3], [with_admissions, 1, -0.15], [0.3, -0.15, 1]]
    form = opened(
        "incomplete_follow_up",
        "dependence",
        endpoints=[death, admissions, score | {"assessed_at": visit}],
        accrual=None,
        dependence={"copula": "gaussian", "concordance": targets},
    )
    (notice,) = form.page.get_element_by_id("dependence-status")
    assert ("success" in notice.classes) == (caution is None)
    assert "The largest gap" in form.text("dependence-status")
    assert caution in form.findings if caution else not form.findings
