"""Seeded ordinary trials raise no false alarm, and one slip in any of them raises a warning that names it."""

import random

import pytest

from tests.findings.calculating import calculate
from tests.findings.ordinary import ordinary_trial
from tests.results.random_designs import random_design
from tests.support.designs import changed, codes

_WHY_NO_SIZE = {
    "every_pair_ties", "favours_control", "no_effect", "effect_too_small", "margin_not_cleared", "no_losses", "no_wins",
    "null_variance_zero", "futility_stops_often", "early_stop_for_harm",
}  # fmt: skip


@pytest.mark.parametrize("seed", range(40))
def test_an_ordinary_trial_has_a_size_and_no_warning(seed):
    result = calculate(ordinary_trial(seed))
    assert result.warnings == []
    assert result.headline.n_treatment


@pytest.mark.parametrize("seed", range(12))
def test_even_an_absurd_design_is_told_why_it_has_no_size(seed):
    data = random_design(seed).to_dict()
    result = calculate(changed(data, {"trial/power": 0.9, "simulation": {"trials": 10, "find_size": False}}))
    assert result.headline.n_treatment or _WHY_NO_SIZE & set(codes(result))


def _harm(draw, data):
    place = draw.randrange(len(data["endpoints"]))
    endpoint = data["endpoints"][place]
    [scale] = endpoint["effect"]
    return {f"endpoints/{place}/effect/{scale}": -3 if scale == "mean_difference" else 1.3}, endpoint["name"]


def _missed_visit(draw, data):
    visits = [place for place, each in enumerate(data["endpoints"]) if each["type"] not in ("time_to_event", "count")]
    if not visits:
        return _harm(draw, data)
    return {f"endpoints/{visits[-1]}/missing": 0.9}, data["endpoints"][visits[-1]]["name"]


def _wrong_sign(draw, data):
    if len(data["endpoints"]) == 1:
        return _harm(draw, data)
    first, second, *_ = endpoints = data["endpoints"]
    matrix = [[float(one is other) for other in endpoints] for one in endpoints]
    matrix[0][1] = matrix[1][0] = -0.3 if first["better"] == second["better"] else 0.3
    return {"dependence": {"copula": "gaussian", "correlation": matrix}}, second["name"]


def _harmful_scenario(draw, data):
    endpoints = changed(data, _harm(draw, data)[0])["endpoints"]
    return {"scenarios": [{"label": "What if", "endpoints": endpoints}]}, "What if"


@pytest.mark.parametrize("slip", [_harm, _missed_visit, _wrong_sign, _harmful_scenario])
@pytest.mark.parametrize("seed", range(102, 108))
def test_a_slip_is_warned_of_by_name(seed, slip):
    data = ordinary_trial(seed)
    changes, name = slip(random.Random(seed), data)
    result = calculate(changed(data, changes))
    assert any(f"“{name}" in warning for warning in result.warnings), codes(result)
    names = [f"“{each}" for each in (name, "More dropout", *(endpoint["name"] for endpoint in data["endpoints"]))]
    for finding in result.findings:
        if finding.severity == "warning" and finding.section not in ("convergence", "measures"):
            assert any(each in finding.message for each in names), finding
