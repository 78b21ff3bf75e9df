"""A bad design is refused with the path of the field and the rule that it breaks."""

import json
import math
from pathlib import Path

import pytest
from pydantic import ValidationError

import forss
from tests.support.designs import CASES, binary, count, death, design, gaussian, normal, ordinal

REFUSED = json.loads(Path(__file__).with_name("refused.json").read_text())


def problems(*endpoints, **more):
    with pytest.raises(ValidationError) as refusal:
        design(*endpoints, **more)
    return {problem.field: problem.message for problem in forss.problems_in(refusal.value)}


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case["why"])
def test_the_reference_refusals_name_their_field(case):
    assert any(case["message_names"] in field for field in problems(base=case["design"]))


@pytest.mark.parametrize(
    ("endpoint", "field", "rule"),
    [
        (binary(-0.1, 0.3), "control.probability", "at least 0"),
        (binary(30, 0.3), "control.probability", "for 30% write 0.3"),
        (binary("0.3", 0.3), "control.probability", "without quotes"),
        (binary(True, 0.3), "control.probability", "must be a number"),
        (binary(0.3, 0.4, threshold=1), "threshold", "only when type is time_to_event, continuous, ordinal or count"),
        (binary(0.6, 0, effect={"risk_ratio": 2}) | {"treatment": None}, "effect.risk_ratio", "probability of 1.2"),
        (binary(0.1, 0, effect={"risk_difference": -0.2}) | {"treatment": None}, "effect.risk_difference", "of -0.1"),
        (binary(0.3, 0.4) | {"treatment": None}, "effect", "is required, or else treatment"),
        (binary(0.3, 0.4, better="up"), "better", "'higher' or 'lower'"),
        (binary(0.3, 0.4, type="binery"), "type", "did you mean binary?"),
        (binary(0.3, 0.4, name=" "), "name", "must not be empty"),
        (binary(0.3, 0.4, name="a\x1b[2J"), "name", "control characters"),
        (normal(math.nan), "effect.mean_difference", "must be"),
        (normal(math.inf), "effect.mean_difference", "must be"),
        (normal(1, threshold=-1), "threshold", "at least 0"),
        (normal(1, distribution="lognormal"), "control.mean", "greater than 0"),
        (normal(-3, distribution="lognormal", control={"mean": 2, "sd": 1}), "effect.mean_difference", "mean of -1"),
        (normal(1, control={"mean": 0, "sd": -1}), "control.sd", "greater than 0"),
        (normal(1, assessed_at=2), "assessed_at", "after the end of follow-up"),
        (normal(1, missing=1.5), "missing", "between 0 and 1"),
        (normal(1, terminal=True), "terminal", "only when type is time_to_event"),
        (death(0), "effect.hazard_ratio", "greater than 0"),
        (death(0.8, 1), "control.event_probability", "less than 1"),
        (death(0.8, control={"median": 3, "rate": 0.1}), "control.median", "together with rate"),
        (death(0.8, control={"median": 3, "shape": 2}), "control.shape", "only when distribution is weibull"),
        (death(0.8, distribution="weibull"), "control.shape", "is required"),
        (
            death(0.8, distribution="weibull", control={"rate": 1, "shape": 2}),
            "control.rate",
            "only to the exponential",
        ),
        (death(0.8, terminal=True, better="lower"), "terminal", "later must be better"),
        (death(0.8, effect={"hazard_ration": 0.8}), "effect.hazard_ration", "did you mean hazard_ratio?"),
        (count(-1, 0.8), "control.mean", "at least 0"),
        (count(900, 2), "effect.rate_ratio", "the limit is 1,000"),
        (count(1, 0.8, distribution="negative_binomial"), "control.dispersion", "is required"),
        (ordinal([1.0], 2), "control.probabilities", "at least 2"),
        (ordinal([0.5, 0.4], 2), "control.probabilities", "add up to 1, not 0.9"),
        (
            ordinal([0.5, 0.5], 2, effect=None, treatment={"probabilities": [0, 0, 1]}),
            "treatment.probabilities",
            "2 cat",
        ),
    ],
)
def test_a_bad_endpoint(endpoint, field, rule):
    assert rule in problems(normal(1), endpoint)[f"endpoints[1].{field}"]


@pytest.mark.parametrize(
    ("change", "field", "rule"),
    [
        ({"endpoints": []}, "endpoints", "at least 1"),
        ({"endpoints": [normal(1)] * 21}, "endpoints", "at most 20"),
        ({"follow_up": 0}, "follow_up", "greater than 0"),
        ({"follow_up": None, "dropout": {"control": 0.1, "treatment": 0.1}}, "follow_up", "the design has dropout"),
        ({"folow_up": 1}, "folow_up", "did you mean follow_up?"),
        ({"format_version": 2}, "format_version", "must be 1"),
        ({"dropout": {"control": 1, "treatment": 0}}, "dropout.control", "less than 1"),
        ({"dropout": {"control": 0.1}}, "dropout.treatment", "is required"),
        ({"accrual": {"duration": 0, "minimum_follow_up": 0}}, "accrual.minimum_follow_up", "nobody is followed"),
        ({"dependence": {"copula": "gauss"}}, "dependence.copula", "did you mean gaussian?"),
        ({"dependence": gaussian()}, "dependence.correlation", "or else concordance"),
        ({"dependence": gaussian(correlation=0.1, concordance=0.1)}, "dependence.correlation", "keep one"),
        ({"dependence": gaussian(correlation=1.2)}, "dependence.correlation", "at most 1"),
        ({"dependence": gaussian(correlation=-0.6)}, "dependence.correlation", "is impossible"),
        ({"dependence": gaussian(correlation=[[1, 0], [0, 1]])}, "dependence.correlation", "3 × 3"),
        ({"dependence": gaussian(concordance=[[0] * 3] * 3)}, "dependence.concordance[0][0]", "diagonal"),
        (
            {"dependence": gaussian(correlation=[[1, 0.2, 0], [0, 1, 0], [0, 0, 1]])},
            "dependence.correlation[0][1]",
            "sym",
        ),
        ({"dependence": {"copula": "student_t", "correlation": 0}}, "dependence.degrees_of_freedom", "is required"),
        ({"dependence": {"copula": "clayton", "kendall_tau": 1}}, "dependence.kendall_tau", "less than 1"),
        ({"dependence": {"copula": "frank", "kendall_tau": -0.1}}, "dependence.kendall_tau", "at least 0"),
        ({"trial": {}}, "trial.power", "or else n_treatment"),
        ({"trial": {"power": 0.04}}, "trial.power", "greater than alpha"),
        ({"trial": {"power": 0.8, "alpha": 5}}, "trial.alpha", "for 5% write 0.05"),
        ({"trial": {"power": 0.8, "sides": 3}}, "trial.sides", "1 or 2"),
        ({"trial": {"power": 0.8, "control_ratio": 0}}, "trial.control_ratio", "at least 0.01"),
        ({"trial": {"n_treatment": 10.5}}, "trial.n_treatment", "whole number"),
        ({"trial": {"n_treatment": 1}}, "trial.n_treatment", "at least 2"),
        ({"tuning": {"max_replicates": 10**9}}, "tuning.max_replicates", "at most 200,000"),
        ({"tuning": {"min_replicates": 9, "max_replicates": 8}}, "tuning.min_replicates", "at most max_replicates"),
        ({"tuning": {"tau_tolerance": 0}}, "tuning.tau_tolerance", "greater than 0"),
        ({"tuning": {"seed": -1}}, "tuning.seed", "at least 0"),
        ({"simulation": {"trials": 10**9}}, "simulation.trials", "at most 200,000"),
        ({"scenarios": [{"label": "x"}] * 51}, "scenarios", "at most 50"),
        ({"scenarios": [{"label": "x", "trial": {}}]}, "scenarios[0].trial", "not a known key"),
        (
            {"scenarios": [{"label": "x", "dependence": gaussian(correlation=-0.9)}]},
            "scenarios[0].dependence.correlation",
            "is impossible",
        ),
    ],
)
def test_a_bad_design(change, field, rule):
    assert rule in problems(*[normal(1)] * 3, **change)[field]


def levels(*written):
    return {"hierarchy": [{"endpoint": name, **rule} for name, rule in written]}


def strata(*shares, **first):
    return {"strata": [{"label": str(place), "share": share, **first} for place, share in enumerate(shares)]}


def changed(place, **keys):
    endpoints = [death(0.8), count(1, 0.8), normal(1)]
    return {"endpoints": [endpoint | keys if index == place else endpoint for index, endpoint in enumerate(endpoints)]}


def pieces(rates, changes_at):
    return changed(0, distribution="piecewise_exponential", control={"rates": rates, "changes_at": changes_at})


@pytest.mark.parametrize(
    ("change", "field", "rule"),
    [
        (levels(("Deth", {})), "hierarchy[0].endpoint", "did you mean Death?"),
        (levels(("Death", {})) | changed(2, name="Death"), "hierarchy[0].endpoint", "is ambiguous"),
        (levels(("Score", {"compare": "rate"})), "hierarchy[0].compare", "only to a count"),
        (levels(("Admissions", {"compare": "last_event"})), "hierarchy[0].compare", "directly after"),
        (
            levels(("Admissions", {"threshold": 1}), ("Admissions", {"compare": "last_event"})),
            "hierarchy[1].compare",
            "no threshold",
        ),
        (levels(("Death", {"within": 2})), "hierarchy[0].within", "after the end of follow-up"),
        (levels(("Score", {"within": 0.5})), "hierarchy[0].within", "assessed_at"),
        (levels(("Score", {"cut": 1, "threshold": 1})), "hierarchy[0].threshold", "together with cut"),
        (levels(*[("Score", {})] * 41), "hierarchy", "at most 40"),
        (strata(0.5, 0.4), "strata", "add up to 1, not 0.9"),
        (strata(0.5, 0.5, label="Same"), "strata[1].label", "earlier stratum"),
        (strata(1, endpoints={"Scor": {}}), "strata[0].endpoints.Scor", "did you mean Score?"),
        (
            strata(1, endpoints={"Death": {"effect": {"hazard_ratio": 0}}}),
            "strata[0].endpoints.Death.effect.hazard_ratio",
            "greater than 0",
        ),
        (pieces([1, 2, 3], [0.6, 0.3]), "endpoints[0].control.changes_at", "ascending"),
        (pieces([1, 2], [3]), "endpoints[0].control.changes_at", "beyond follow_up"),
        (pieces([1, 2, 3], [0.5]), "endpoints[0].control.rates", "one more entry"),
        (changed(0, effect={"hazard_ratios": [1, 0.6]}), "endpoints[0].effect.changes_at", "is required"),
        (changed(0, control={"median": 2, "by": 1}), "endpoints[0].control.by", "event_probability"),
        (changed(1, control={"mean": 1, "rate": 1}), "endpoints[1].control.mean", "together with rate"),
        (changed(2, earlier_visits=[{"at": 0.5}, {"at": 0.2}]), "endpoints[2].earlier_visits[1].at", "later than"),
        (changed(2, earlier_visits=[{"at": 1}]), "endpoints[2].earlier_visits[0].at", "before"),
        ({"crossover": {"control": 0.5, "treatment": 0.5}}, "crossover.treatment", "less than 1"),
        (
            {"accrual": {"duration": 1, "minimum_follow_up": 1, "relative_rates": [1, 2], "changes_at": [2]}},
            "accrual.changes_at",
            "beyond the duration",
        ),
        ({"scenarios": [{"label": "x"} | levels(("Deth", {}))]}, "scenarios[0].hierarchy[0].endpoint", "no endpoint"),
    ],
)
def test_bad_levels_strata_and_time_courses(change, field, rule):
    assert rule in problems(**changed(0) | change)[field]


def test_a_key_of_another_copula_is_refused_with_what_is_needed_instead():
    assert problems(normal(1), normal(1), dependence={"copula": "clayton", "correlation": 0.3}) == {
        "dependence.correlation": "applies only when copula is gaussian or student_t",
        "dependence.kendall_tau": "is required, or else concordance",
    }


def test_every_problem_is_reported_at_once():
    found = problems(binary(2, 0.3), normal(1, treshold=1), trial={"power": 80})
    assert list(found) == ["endpoints[0].control.probability", "endpoints[1].treshold", "trial.power"]


@pytest.mark.parametrize("name", CASES)
def test_a_stored_design_opens_unchanged(name):
    original = CASES[name].to_design()
    assert forss.Design.model_validate_json(json.dumps(original.to_dict())) == original
    assert forss.Design.model_validate(original.model_dump()) == original
