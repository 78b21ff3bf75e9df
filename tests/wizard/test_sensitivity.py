import math

import pytest

from forss import Design
from forss.design import Scenario
from forss.limits import MAX_SCENARIOS
from forss_app.wizard.dependence.scenarios import at_effects
from forss_app.wizard.filling import draft_of
from forss_app.wizard.steps import Steps
from tests.wizard.designs import random_designs
from tests.wizard.forms import Form, figures_of

EVERYTHING = {f"sensitivity-vary-{group}": "yes" for group in ("strengths", "families", "effects", "dropouts")}


def by_label(design):
    return {scenario["label"]: scenario for scenario in design["scenarios"]}


def test_scenarios_from_every_range(opened):
    form = opened("heart_fid", "dependence").update(EVERYTHING)
    scenarios = by_label(form.design({"sensitivity-strengths": "0,4", "sensitivity-effects": "50%"}))
    assert len(scenarios) == 1 + 5 + 1 + 3
    signed = [[1, -0.4, 0.4], [-0.4, 1, -0.4], [0.4, -0.4, 1]]
    assert scenarios["Correlation 0.4"]["dependence"]["correlation"] == signed
    assert scenarios["Clayton, tau 0.3"]["dependence"] == {"copula": "clayton", "kendall_tau": 0.3}
    latent = scenarios["Gaussian, tau 0.3"]["dependence"]["correlation"][0][2]
    assert 2 / math.pi * math.asin(latent) == pytest.approx(0.3)
    assert scenarios["Dropout 20%"]["dropout"] == {"control": 0.2, "treatment": 0.2}

    death, admissions, walk = (each["treatment"] for each in scenarios["Effects at 50%"]["endpoints"])
    assert death["rate"] == pytest.approx(math.sqrt(math.log(1 - 0.103) * math.log(1 - 0.086)))
    assert (admissions, walk) == ({"mean": 0.2945}, {"mean": -23.12, "sd": 106.83})


def test_no_scenario_repeats_the_main_design(opened):
    form = opened("heart_fid_calibrated", "dependence", dropout={"control": 0.1, "treatment": 0.1}).update(EVERYTHING)
    scenarios = by_label(form.design({"sensitivity-strengths": "0"}))
    assert scenarios["Correlation 0"]["dependence"] == {"copula": "independence"}
    assert {"Frank, calibrated", "Dropout 5%"} <= set(scenarios)
    assert not {"Gaussian, calibrated", "Dropout 10%"} & set(scenarios)


def test_ratios_are_scaled_on_the_log_scale(example):
    endpoints = at_effects(Design.model_validate(example("incomplete_follow_up")), 2)["endpoints"]
    effects = [endpoint["effect"] for endpoint in endpoints]
    assert effects == [{"hazard_ratio": 0.64}, {"rate_ratio": 0.5625}, {"mean_difference": 8}]


def test_the_whole_effect_is_the_design_itself_and_none_is_the_control_arm():
    def level(margin, horizon):
        return margin.event_probability(horizon / 2) if hasattr(margin, "event_probability") else margin.mean

    for design in random_designs(40, seed=5):
        horizon = design.follow_up
        for share, arm in ((0, "control"), (1, "treatment")):
            scaled = Scenario.model_validate(at_effects(design, share)).endpoints
            expected = [level(getattr(each.marginals(horizon), arm), horizon) for each in design.endpoints]
            assert [level(each.marginals(horizon).treatment, horizon) for each in scaled] == pytest.approx(expected)


def test_families_can_be_calibrated_to_the_same_concordances(opened, example):
    form = opened("heart_fid_calibrated", "dependence").update({"sensitivity-vary-families": "yes"})
    unticked = {f"sensitivity-{family}": None for family in ("gaussian", "student_t", "clayton", "gumbel")}
    (scenario,) = form.design(unticked)["scenarios"]
    assert scenario["dependence"] == example("heart_fid_calibrated")["dependence"] | {"copula": "frank"}


def test_built_scenarios_follow_the_margins_when_the_design_is_opened_again(client, opened):
    design = opened("incomplete_follow_up", "dependence").update(EVERYTHING).design()
    form = Form.imported(client, design)
    assert form.post("download").json() == design
    edited = form.press("go:margins").design({"e3-continuous-effect-mean_difference": "10"})
    assert by_label(edited)["Effects at 80%"]["endpoints"][2]["effect"] == {"mean_difference": 8}


@pytest.mark.slow
def test_built_scenarios_are_known_again_by_their_values():
    typed = {"strengths": "0; 0.15; -0.05", "effects": "0%; 37.5%; 110%", "tau": "0.25"}
    typed = EVERYTHING | {f"sensitivity-{name}": text for name, text in typed.items()}
    built = [Steps(draft_of(each.plain().to_dict()).answered(typed)).design for each in random_designs(20, seed=5)]
    assert sum(map(bool, built)) >= 8
    for design in filter(None, built):
        assert draft_of(design.to_dict()).kept.scenarios == []


def test_a_label_does_not_make_a_scenario_one_of_a_range(usual):
    scenario = at_effects(Design.model_validate(usual), 0.5) | {"label": "Effects at 80%"}
    draft = draft_of(usual | {"scenarios": [scenario]})
    assert (len(draft.kept.scenarios), "sensitivity-effects" in draft.answers) == (1, False)


def test_scenarios_written_by_hand_follow_their_endpoints(opened, example):
    design = example("incomplete_follow_up")
    scenario = {"label": "Mine", "endpoints": design["endpoints"], "dependence": design["dependence"]}
    form = opened("incomplete_follow_up", "margins", scenarios=[scenario]).press("down:e1").press("remove:e3")
    (moved,) = form.design()["scenarios"]
    assert [endpoint["name"] for endpoint in moved["endpoints"]] == ["Hospitalisations", "Death"]
    assert moved["dependence"]["correlation"] == [[1, -0.35], [-0.35, 1]]


def test_a_scenario_that_lacks_a_new_endpoint_must_be_dropped_knowingly(opened, example):
    scenario = {"label": "Mine", "endpoints": example("s4")["endpoints"]}
    form = opened("s4", "margins", scenarios=[scenario]).press("add").update({"e3-name": "Cure", "e3-type": "binary"})
    answers = {"better": "higher", "control-probability": "20%", "effect-risk_difference": "5%"}
    form = form.press("continue", {f"e3-binary-{name}": text for name, text in answers.items()}).press("continue")
    assert "Cure" in form.only_error_at("sensitivity-keep-0")
    assert "scenarios" not in form.design({"sensitivity-keep-0": None})


@pytest.mark.parametrize(
    ("name", "text", "figures"),
    [
        ("effects", "80; 120", ["0%", "300%", "80%", "120%"]),
        ("strengths", "0.2; high", ["0.2", "0.3", "0.5"]),
        ("tau", "1", ["0", "1"]),
    ],
)
def test_a_bad_range_is_refused(opened, name, text, figures):
    form = opened("heart_fid", "dependence").update(EVERYTHING).press("continue", {f"sensitivity-{name}": text})
    assert figures_of(form.only_error_at(f"sensitivity-{name}")) == figures


def test_the_number_of_scenarios_is_limited(opened):
    strengths = {"sensitivity-strengths": "; ".join(str(step / 100) for step in range(1, 61))}
    (error,) = opened("heart_fid", "dependence").update(EVERYTHING).press("continue", strengths).errors
    assert figures_of(error) == [str(60 + 5 + 2 + 3), str(MAX_SCENARIOS)]


def test_dropout_needs_a_length_of_follow_up(opened):
    form = opened("s4", "dependence").press("continue", {"sensitivity-vary-dropouts": "yes"})
    assert figures_of(form.only_error_at("sensitivity-dropouts")) == ["5%"]
