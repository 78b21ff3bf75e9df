import pytest

from forss_app.wizard.draft import Draft
from forss_app.wizard.filling import draft_of
from forss_app.wizard.steps import Steps
from tests.wizard.forms import Form


def test_solving_for_power_with_unequal_arms(opened):
    form = opened("s4", "tuning").update({"trial-goal": "power", "trial-control_ratio": "2 : 1"})
    assert "The treatment arm is larger" in form.text("trial-control_ratio-hint")
    answers = {"trial-n_treatment": "1,244", "trial-sides": "1", "trial-alpha": "2,5%", "trial-test": "wald"}
    assert "1,244 on treatment and 622 on control" in form.press("continue", answers).text()
    expected = {"n_treatment": 1244, "control_ratio": 0.5, "sides": 1, "alpha": 0.025, "test": "wald"}
    assert form.design(answers)["trial"] == expected | {"measure": "win_ratio", "variance": "finite_sample"}


def test_a_preset_fills_the_settings_and_an_edit_makes_them_custom(opened):
    form = opened("s4", "tuning").update({"tuning-preset": "paper", "tuning-seed": "7"})
    assert form.values["tuning-preset"] == "paper"
    assert form.design()["tuning"] == {
        "sampler": "random",
        "super_sample_size": 2000,
        "min_replicates": 100,
        "max_replicates": 3000,
        "tau_tolerance": 0.0005,
        "xi_tolerance": 0.0001,
        "seed": 7,
    }
    form = form.update({"tuning-tau_tolerance": "1e-4"})
    assert form.values["tuning-preset"] == "custom"
    assert form.design({"tuning-preset": "standard"})["tuning"] == {"sampler": "sobol", "seed": 7}


def test_the_simulation_check_is_optional(opened):
    form = opened("s4", "tuning")
    assert "simulation" not in form.design()
    assert form.design({"simulation-wanted": "yes"})["simulation"] == {"trials": 10_000}


@pytest.mark.parametrize(
    ("answers", "refusal"),
    [
        ({"trial-power": "85"}, ("trial-power", "unreadable", "85%", "0.85")),
        ({"trial-power": "2%"}, ("trial-power", "power_below_alpha", "5%")),
        ({"trial-control_ratio": "2"}, ("trial-control_ratio", "unreadable", "1", "1", "2", "1")),
        ({"trial-control_ratio": "1e300:1e-300"}, ("trial-control_ratio", "unreadable", "1", "100", "100", "1")),
        (
            {"tuning-min_replicates": "50", "tuning-max_replicates": "10"},
            ("tuning-min_replicates", "out_of_order", "10"),
        ),
        ({"tuning-super_sample_size": "1e9"}, ("tuning-super_sample_size", "less_than_equal", "131,072")),
    ],
)
def test_errors(opened, answers, refusal):
    assert opened("s4", "tuning").press("continue", answers).refusal == refusal


def test_a_new_design_has_the_wald_test_and_a_file_without_a_test_keeps_its_own(client, opened):
    blank = Form(client, client.get("/design/tuning", params={"draft": Form.blank(client).values["draft"]}))
    assert (blank.values["trial-test"], blank.values["trial-power"]) == ("wald", "90%")
    assert not blank.page.xpath("//details[@open]")
    assert opened("s4", "tuning", trial={"power": 0.8}).values["trial-test"] == "null_variance"


def test_a_margin_is_explained_and_one_click_gives_it_the_test_that_it_needs(opened):
    form = opened("s4", "tuning").update({"trial-measure": "win_odds", "trial-margin": "0.8"})
    assert "the control patient would do better in 11.1 more of every 100 pairs" in form.text("margin-in-words")
    assert form.press("continue").page.xpath("//*[@aria-invalid='true']/@id") == ["trial-margin"]
    trial = form.press("one-sided").design()["trial"]
    assert {"margin": 0.8, "sides": 1, "alpha": 0.025, "test": "wald"}.items() <= trial.items()


def test_a_margin_that_no_trial_would_use_gets_no_size_until_it_is_said_to_be_meant(client, opened):
    form = opened("antibiotic_door", "tuning").press("continue", {"trial-margin": "10%"})
    assert form.refusal == ("trial-margin", "unusual_margin")
    assert client.post("/design/rough", data=form.values).status_code == 422
    assert Form(client, client.post("/design/review", data={"draft": form.values["draft"], "do": "run"})).errors
    (box,) = form.page.xpath("//*[@id='margin']//*[@type='checkbox']/@name")
    assert "0.4" in form.text(f"{box}-hint")
    form = form.update({box: "yes"})
    assert form.findings["unusual_margin"] == ["#trial-margin"]
    design = form.design()
    assert design["trial"]["margin"] == 0.1
    assert Form.imported(client, design).post("download").json() == design
    assert form.press("continue", {"trial-margin": "5%"}).only_error_at("trial-margin")
    assert form.design({"trial-margin": "40%"})["trial"]["margin"] == 0.4


def test_an_unusual_margin_in_a_link_of_an_earlier_release_still_opens(example):
    draft = draft_of(example("antibiotic_door")).answered({"trial-margin": "0.3"}).model_copy(update={"edition": 2})
    assert Steps(Draft.from_token(draft.token())).design.trial.margin == 0.3


def test_a_trial_can_be_sized_for_precision_alone(opened):
    form = opened("s4", "tuning").update({"trial-interval_width": "0.3", "trial-whole_blocks": "yes"})
    trial = form.design({"trial-power": ""})["trial"]
    assert (trial["interval_width"], trial["whole_blocks"], "power" in trial) == (0.3, True, False)


@pytest.mark.parametrize(
    ("answers", "refusal"),
    [
        ({"interim-at_times": "20; 10"}, ("interim-at_times", "out_of_order", "2", "20")),
        ({"interim-at_times": "1; 4 years"}, ("interim-at_times", "look_too_late", "2", "36")),
        ({"interim-futility-z": "0"}, ("interim-futility-z", "bound_for_each_look", "2", "1")),
        ({"trial-sides": "2"}, ("interim-futility", "needs_one_side", "0.025")),
        ({"trial-margin": "-1"}, ("trial-margin", "margin_off_scale", "0", "1")),
    ],
)
def test_errors_in_looks_and_margins_land_on_their_fields(opened, answers, refusal):
    interim = {"at_times": [15, 22], "futility": {"z": [0, 0.5]}}
    form = opened("incomplete_follow_up", "tuning", interim=interim, trial={"power": 0.9, "sides": 1})
    assert form.press("continue", answers).refusal == refusal


def test_calendar_looks_lead_to_the_accrual_that_they_need(opened):
    form = opened("heart_fid", "tuning").update({"interim-timing": "at_times"})
    form = form.press("continue", {"interim-at_times": "6; 12 months"})
    assert form.refusal == ("interim-at_times", "needs_accrual")
    form = form.press("ask:margins:accrual-duration")
    assert form.page.xpath("//details[@open]//*[@id='accrual-duration']")
    design = form.design({"accrual-duration": "18 months", "accrual-minimum_follow_up": "1"})
    assert (design["interim"]["at_times"], design["accrual"]["duration"]) == ([0.5, 1], 1.5)


def test_studies_choose_figures_by_name_and_follow_an_endpoint_that_moves(client, usual):
    form = Form.imported(client, usual).press("go:tuning").press("add-row:grid").press("add-row:assurance")
    names = {each.text: each.get("value") for each in form.page.get_element_by_id("grid-1-vary")}
    assert not any("/" in name for name in names)
    ratio, risk = names["Death: hazard ratio (now 0.8)"], next(names[name] for name in names if "(now 20%)" in name)
    form = form.update({"grid-1-vary": ratio, "assurance-1-vary": risk, "trial-goal": "detectable"})
    answers = {"grid-1-values": "0,7; 0,9", "assurance-1-low": "15", "assurance-1-high": "25 percent"}
    form = form.press("continue", answers | {"trial-n_treatment": "400 patients", "studies-alternatives": "yes"})
    assert form.refusal == ("assurance-1-low", "unreadable", "15%")
    margins = form.press("go:margins", {"assurance-1-low": "15%"}).press("down:e1")
    design = margins.design()
    assert design["grid"] == [{"vary": "/endpoints/1/effect/hazard_ratio", "values": [0.7, 0.9]}]
    assert design["assurance"] == [{"vary": "/endpoints/1/control/event_probability", "low": 0.15, "high": 0.25}]
    assert (design["detectable"], design["alternatives"]) == ({"vary": "effects"}, True)
    gone = margins.press("remove:e1").press("go:review")
    assert gone.page.xpath("//*[@aria-invalid='true']/@id") == ["grid-1-vary", "assurance-1-vary"]
