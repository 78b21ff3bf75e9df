"""Designs whose bare answer would mislead: the right figure, and the one thing that must be said beside it."""

import math
import re

import pytest
from scipy.stats import norm

from tests.findings.calculating import MISLEADING, calculate
from tests.support.designs import changed, codes, usual

Z = norm.ppf(0.975) + norm.ppf(0.8)


def calculated(name, changes=None):
    return calculate(changed(MISLEADING[name], changes or {}), tuning={})


def wald_size_for_log_odds_ratio(p, q):
    """With one binary endpoint the win ratio is the odds ratio."""
    return Z**2 * (1 / (p * (1 - p)) + 1 / (q * (1 - q))) / math.log(p * (1 - q) / (q * (1 - p))) ** 2


def test_the_usual_trial_has_no_warning():
    result = calculate(usual(), tuning={})
    assert (result.status, result.warnings) == ("converged", [])


def test_harm_on_death_is_named_with_its_shares():
    result = calculated("harm_on_death")
    [finding] = [each for each in result.findings if each.severity == "warning"]
    assert (result.direction, finding.code) == ("benefit", "level_favours_control")
    assert finding.fields[0] == "endpoints[0].effect"
    # Under proportional hazards, the pairs with a death divide as the hazards do.
    decided = 1 - 0.85**2.5
    assert f"“Death” favours control: there treatment loses {0.6 * decided:.1%} of pairs" in finding.message
    assert f"wins {0.4 * decided:.1%}. The total favours treatment" in finding.message


def test_a_visit_that_few_reach_and_its_remedy():
    result = calculated("visit_seldom_reached")
    [warning] = result.warnings
    assert warning.startswith("“N” is missing for 96% of patients")
    assert result.expected[1].control.missing == pytest.approx(0.96, abs=0.01)
    assert result.headline.n_treatment == pytest.approx(2585, rel=0.01)
    moved = calculated("visit_seldom_reached", {"endpoints/1/assessed_at": 1})
    assert (moved.headline.n_treatment, moved.warnings) == (pytest.approx(176, abs=2), [])


def test_a_scenarios_bias_reaches_the_result_and_its_remedy_ends_it():
    [warning] = calculated("biased_scenario").warnings
    level = re.match(r"In scenario “unequal”: .* threshold of “T” .* type I error of about ([\d.]+)%", warning)
    assert float(level[1]) == pytest.approx(22.6, abs=0.5)
    assert "remove the threshold" in warning
    assert calculated("biased_scenario", {"endpoints/0/threshold": 0}).warnings == []


def test_longer_follow_up_says_how_to_keep_the_hazard():
    result = calculated("longer_follow_up")
    [warning] = result.warnings
    assert re.match(r'Scenario “Follow for 3 years” .* “T” .* \("by": 1\)', warning)
    assert [each.headline.n_treatment for each in (result, *result.scenarios)] == pytest.approx([1093, 1093], rel=0.005)
    kept = calculated("longer_follow_up", {"endpoints/0/control/by": 1})
    assert (kept.scenarios[0].headline.n_treatment, kept.warnings) == (pytest.approx(448, abs=3), [])


def test_the_remedy_serves_a_shorter_follow_up_a_count_and_dropout():
    scenario = {"scenarios": [{"label": "Shorter", "follow_up": 1}]}
    assert codes(calculate(usual(**scenario))) == ["scenario_changes_hazard"]
    remedy = {"endpoints/0/control/by": 2, "dropout/by": 2, "endpoints/1/control": {"rate": 0.3, "dispersion": 1.5}}
    assert calculate(changed(usual(**scenario), remedy)).warnings == []


def test_a_default_test_that_needs_more_than_the_wald_test():
    [warning] = calculated("default_test_too_large").warnings
    wald, default = (int(size.replace(",", "")) for size in re.findall(r"needs ([\d,]+\d)", warning))
    assert wald == pytest.approx(Z**2 * (0.05 * 0.95 + 0.025 * 0.975) / 0.025**2, abs=3)
    assert default == pytest.approx(1102, abs=3)


def test_a_default_test_that_needs_fewer_than_the_wald_test():
    [warning] = calculated("default_test_too_small").warnings
    needed = re.match(r"If the trial is analysed by the Wald test, .*? it needs (\d+)", warning)
    assert int(needed[1]) == pytest.approx(wald_size_for_log_odds_ratio(0.05, 0.025), rel=0.005)


@pytest.mark.parametrize(("name", "risks"), [("rare_event", (2e-4, 1e-4)), ("rare_event_small_effect", (2e-3, 1.9e-3))])
def test_a_rare_event_is_not_no_effect(name, risks):
    result = calculated(name)
    assert (result.direction, result.warnings) == ("benefit", [])
    assert result.headline.n_treatment == pytest.approx(wald_size_for_log_odds_ratio(*risks), rel=0.01)


def test_a_huge_effect_is_simulated_unasked():
    result = calculated("huge_effect")
    simulation, power = result.simulation, result.simulation.rates("wald", "win_ratio").power
    assert (simulation.unasked, power) == (True, pytest.approx(0.3, abs=0.03))
    assert f"{power:.1%} power in simulated trials" in result.warnings[0]
    assert f"needs {simulation.size.n_treatment} treated patients" in result.warnings[0]


def test_a_trial_sized_for_harm_says_so_and_shows_that_boundary():
    result = calculated("boundary_for_harm")
    assert codes(result) == ["favours_control"]
    assert result.headline.smallest_significant == pytest.approx(0.852, abs=0.002)


def test_three_to_two():
    assert calculated("three_to_two").planned.n_control == 200
