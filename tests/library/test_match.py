"""Matching an earlier trial, against closed forms for its wins and losses."""

import math

import pytest
from pydantic import ValidationError
from scipy import stats

import forss
from tests.support.designs import QUICK, ROUGH, binary, calculate, codes, count, death, design, normal

RISK, RATIO = "/endpoints/0/control/event_probability", "/endpoints/0/effect/hazard_ratio"
SD, DIFFERENCE = "/endpoints/1/control/sd", "/endpoints/1/effect/mean_difference"


def table(risk, ratio, sd, difference, threshold):
    """Of an exponential death and an independent normal score."""
    tied = (1 - risk) ** (1 + ratio)
    gap = stats.norm(difference, sd * math.sqrt(2))
    return [
        {"win": (1 - tied) / (1 + ratio), "loss": (1 - tied) * ratio / (1 + ratio)},
        {"win": tied * gap.sf(threshold), "loss": tied * gap.cdf(-threshold)},
    ]


def matched(threshold, vary, levels, **keys):
    endpoints = death(0.9, 0.1), normal(0.1, threshold=threshold)
    return calculate(*endpoints, match={"vary": vary, "levels": levels}, tuning=ROUGH, **keys)


def test_a_table_gives_back_the_figures_behind_it_and_the_rest_is_the_typed_design():
    levels = table(0.3, 0.6, 2, 0.8, 0.5)
    result = matched(0.5, [RISK, RATIO, SD, DIFFERENCE], levels)
    found = result.match
    assert found.values == pytest.approx([0.3, 0.6, 2, 0.8], rel=0.02)
    assert [level.win for level in found.levels] == pytest.approx([level["win"] for level in levels], abs=0.0005)
    assert (found.reached, found.undetermined, codes(result)) == (True, [], [])
    assert result.headline.value < 1.2 < found.value
    stored = forss.Result.model_validate_json(result.model_dump_json()).match.design
    assert stored.to_dict() == found.design.to_dict()
    assert (stored.match, stored.endpoints[1].control.sd) == (None, found.values[2])
    assert forss.calculate(stored).headline.n_treatment == pytest.approx(found.size.n_treatment, rel=0.05)


@pytest.mark.parametrize(("measure", "value"), [("win_ratio", 1.6), ("net_benefit", -0.05)])
def test_one_value_settles_a_share_of_the_effects(measure, value):
    asked = {"vary": ["effects"], "value": value}
    found = calculate(binary(0.3, 0.35), trial={"power": 0.8, "measure": measure}, match=asked, tuning=ROUGH).match
    odds = value * 0.3 / 0.7
    treated = odds / (1 + odds) if measure == "win_ratio" else 0.3 + value
    assert found.design.endpoints[0].treatment.probability == pytest.approx(treated, abs=0.001)
    assert found.value == pytest.approx(value, rel=0.005)


def test_a_table_out_of_reach_is_a_finding():
    result = matched(0.5, [RATIO, DIFFERENCE], table(0.3, 0.6, 2, 0.8, 0.5))
    assert not result.match.reached and "poor_match" in codes(result)


def test_without_a_threshold_only_the_ratio_of_difference_to_sd_is_determined():
    result = matched(0, [RISK, RATIO, SD, DIFFERENCE], table(0.3, 0.6, 2, 0.8, 0))
    found = result.match
    assert found.reached and found.undetermined == [SD, DIFFERENCE] and codes(result) == ["match_undetermined"]
    assert found.values[3] / found.values[2] == pytest.approx(0.4, rel=0.02)


LEVELS = [{"win": 0.2, "loss": 0.1}] * 2


@pytest.mark.parametrize(
    ("asked", "field", "code"),
    [
        ({"vary": [RISK]}, "match.levels", "one_required"),
        ({"vary": [RISK, RATIO], "value": 1.3}, "match.vary", "too_many_unknowns"),
        ({"vary": [RISK, RATIO, SD, DIFFERENCE, "dropout"], "levels": LEVELS}, "match.vary", "too_many_unknowns"),
        ({"vary": [RISK], "levels": LEVELS[:1]}, "match.levels", "wrong_length"),
        ({"vary": [RISK], "levels": [{"win": 0.4, "loss": 0.3}] * 2}, "match.levels", "sum"),
        ({"vary": [RISK, RISK], "levels": LEVELS}, "match.vary[1]", "repeated"),
        ({"vary": ["/hazard"], "levels": LEVELS}, "match.vary[0]", "unknown_pointer"),
        ({"vary": [RISK, "/trial/alpha"], "levels": LEVELS}, "match.vary[1]", "moves_no_share"),
        ({"vary": ["/endpoints/1/control/mean"], "levels": LEVELS}, "match.vary[0]", "moves_no_share"),
        ({"vary": [RATIO], "value": 0}, "match.value", "off_scale"),
    ],
)
def test_a_match_that_cannot_be_done_names_its_field(asked, field, code):
    with pytest.raises(ValidationError) as refusal:
        design(death(0.8), normal(0.2), match=asked)
    assert [(each.field, each.code) for each in forss.problems_in(refusal.value)] == [(field, code)]


def test_a_number_that_proves_to_move_nothing_is_refused_by_the_run():
    with pytest.raises(forss.DesignError) as refusal:
        calculate(
            count(0, 0.5), normal(0.2), match={"vary": ["/endpoints/0/effect/rate_ratio"], "value": 2}, tuning=QUICK
        )
    assert [(each.field, each.code) for each in refusal.value.problems] == [("match.vary[0]", "moves_no_share")]
