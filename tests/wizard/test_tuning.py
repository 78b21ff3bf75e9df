import pytest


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
    ("answers", "message"),
    [
        ({"trial-power": "85"}, "Target power needs a % sign if it is a percentage: write 85% or 0.85"),
        ({"trial-power": "2%"}, "Target power must be greater than alpha"),
        ({"trial-control_ratio": "2"}, "must be a ratio of treatment to control"),
        ({"trial-control_ratio": "1e300:1e-300"}, "must be between 1:100 and 100:1"),
        ({"tuning-min_replicates": "50", "tuning-max_replicates": "10"}, "no more than the most replicates (10)"),
        ({"tuning-super_sample_size": "1e9"}, "Super-sample size must be at most"),
    ],
)
def test_errors(opened, answers, message):
    (error,) = opened("s4", "tuning").press("continue", answers).errors
    assert message in error


def test_a_slip_in_alpha_is_pointed_out(opened):
    form = opened("s4", "tuning")
    assert form.update({"trial-alpha": "0.5"}).text("trial-alpha-hint") == "That is 50%, far above the usual 5%."
    assert form.update({"trial-alpha": "0.5%"}).text("trial-alpha-hint") == "Split between the two tails."
