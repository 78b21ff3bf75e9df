"""A bad design is refused with the path of the field and the rule that it breaks."""

import json
import math
import pickle
from pathlib import Path
from typing import ClassVar

import pytest
from pydantic import ValidationError

import forss
from forss.problems import Wording
from tests.support.designs import CASES, binary, count, death, design, endpoint, gaussian, normal, ordinal

REFUSED = json.loads(Path(__file__).with_name("refused.json").read_text())


def problems(*endpoints, **more):
    with pytest.raises(ValidationError) as refusal:
        design(*endpoints, **more)
    return {problem.field: problem for problem in forss.problems_in(refusal.value)}


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case["why"])
def test_the_reference_refusals_name_their_field(case):
    assert any(case["message_names"] in field for field in problems(base=case["design"]))


@pytest.mark.parametrize(
    ("endpoint", "field", "code"),
    [
        (binary(-0.1, 0.3), "control.probability", "greater_than_equal"),
        (binary(30, 0.3), "control.probability", "percentage"),
        (binary("0.3", 0.3), "control.probability", "float_type"),
        (binary(True, 0.3), "control.probability", "float_type"),
        (binary(0.3, 0.4, threshold=1), "threshold", "only_when"),
        (binary(0.6, 0, effect={"risk_ratio": 2}) | {"treatment": None}, "effect.risk_ratio", "no_probability"),
        (
            binary(0.1, 0, effect={"risk_difference": -0.2}) | {"treatment": None},
            "effect.risk_difference",
            "no_probability",
        ),
        (binary(0.3, 0.4) | {"treatment": None}, "effect", "one_required"),
        (binary(0.3, 0.4, better="up"), "better", "literal_error"),
        (binary(0.3, 0.4, type="binery"), "type", "unknown_choice"),
        (binary(0.3, 0.4, name=" "), "name", "string_too_short"),
        (binary(0.3, 0.4, name="a\x1b[2J"), "name", "control_characters"),
        (normal(math.nan), "effect.mean_difference", "finite_number"),
        (normal(math.inf), "effect.mean_difference", "finite_number"),
        (normal(1, threshold=-1), "threshold", "greater_than_equal"),
        (normal(1, distribution="lognormal"), "control.mean", "not_positive"),
        (normal(-3, distribution="lognormal", control={"mean": 2, "sd": 1}), "effect.mean_difference", "not_positive"),
        (normal(1, control={"mean": 0, "sd": -1}), "control.sd", "greater_than"),
        (normal(1, assessed_at=2), "assessed_at", "after_follow_up"),
        (normal(1, missing=1.5), "missing", "percentage"),
        (normal(1, terminal=True), "terminal", "only_when"),
        (death(0), "effect.hazard_ratio", "greater_than"),
        (death(0.8, 1), "control.event_probability", "less_than"),
        (death(0.8, control={"median": 3, "rate": 0.1}), "control.median", "only_one"),
        (death(0.8, control={"median": 3, "shape": 2}), "control.shape", "only_when"),
        (death(0.8, distribution="weibull"), "control.shape", "required_when"),
        (death(0.8, distribution="weibull", control={"rate": 1, "shape": 2}), "control.rate", "rate_of_weibull"),
        (death(0.8, terminal=True, better="lower"), "terminal", "terminal_direction"),
        (death(0.8, effect={"hazard_ration": 0.8}), "effect.hazard_ration", "unknown_key"),
        (count(-1, 0.8), "control.mean", "greater_than_equal"),
        (count(900, 2), "effect.rate_ratio", "too_many_events"),
        (count(1, 0.8, distribution="negative_binomial"), "control.dispersion", "required_when"),
        (ordinal([1.0], 2), "control.probabilities", "too_short"),
        (ordinal([0.5, 0.4], 2), "control.probabilities", "wrong_total"),
        (
            ordinal([0.5, 0.5], 2, effect=None, treatment={"probabilities": [0, 0, 1]}),
            "treatment.probabilities",
            "categories_mismatch",
        ),
    ],
)
def test_a_bad_endpoint(endpoint, field, code):
    assert problems(normal(1), endpoint)[f"endpoints[1].{field}"].code == code


@pytest.mark.parametrize(
    ("change", "field", "code"),
    [
        ({"endpoints": []}, "endpoints", "too_short"),
        ({"endpoints": [normal(1)] * 21}, "endpoints", "too_long"),
        ({"follow_up": 0}, "follow_up", "greater_than"),
        ({"follow_up": None, "dropout": {"control": 0.1, "treatment": 0.1}}, "follow_up", "missing"),
        ({"folow_up": 1}, "folow_up", "unknown_key"),
        ({"format_version": 2}, "format_version", "literal_error"),
        ({"dropout": {"control": 1, "treatment": 0}}, "dropout.control", "less_than"),
        ({"dropout": {"control": 0.1}}, "dropout.treatment", "missing"),
        ({"accrual": {"duration": 0, "minimum_follow_up": 0}}, "accrual.minimum_follow_up", "nobody_followed"),
        ({"dependence": {"copula": "gauss"}}, "dependence.copula", "unknown_choice"),
        ({"dependence": gaussian()}, "dependence.correlation", "one_required"),
        ({"dependence": gaussian(correlation=0.1, concordance=0.1)}, "dependence.correlation", "only_one"),
        ({"dependence": gaussian(correlation=1.2)}, "dependence.correlation", "less_than_equal"),
        ({"dependence": gaussian(correlation=-0.6)}, "dependence.correlation", "impossible_correlations"),
        ({"dependence": gaussian(correlation=[[1, 0], [0, 1]])}, "dependence.correlation", "matrix_size"),
        ({"dependence": gaussian(concordance=[[0] * 3] * 3)}, "dependence.concordance[0][0]", "diagonal"),
        (
            {"dependence": gaussian(correlation=[[1, 0.2, 0], [0, 1, 0], [0, 0, 1]])},
            "dependence.correlation[0][1]",
            "asymmetric",
        ),
        ({"dependence": {"copula": "student_t", "correlation": 0}}, "dependence.degrees_of_freedom", "missing"),
        ({"dependence": {"copula": "clayton", "kendall_tau": 1}}, "dependence.kendall_tau", "less_than"),
        ({"dependence": {"copula": "frank", "kendall_tau": -0.1}}, "dependence.kendall_tau", "greater_than_equal"),
        ({"trial": {}}, "trial.power", "one_required"),
        ({"trial": {"power": 0.04}}, "trial.power", "power_below_alpha"),
        ({"trial": {"power": 0.8, "alpha": 5}}, "trial.alpha", "percentage"),
        ({"trial": {"power": 0.8, "sides": 3}}, "trial.sides", "literal_error"),
        ({"trial": {"power": 0.8, "control_ratio": 0}}, "trial.control_ratio", "greater_than_equal"),
        ({"trial": {"n_treatment": 10.5}}, "trial.n_treatment", "int_from_float"),
        ({"trial": {"n_treatment": 1}}, "trial.n_treatment", "greater_than_equal"),
        ({"tuning": {"max_replicates": 10**9}}, "tuning.max_replicates", "less_than_equal"),
        ({"tuning": {"min_replicates": 9, "max_replicates": 8}}, "tuning.min_replicates", "out_of_order"),
        ({"tuning": {"tau_tolerance": 0}}, "tuning.tau_tolerance", "greater_than"),
        ({"tuning": {"seed": -1}}, "tuning.seed", "greater_than_equal"),
        ({"simulation": {"trials": 10**9}}, "simulation.trials", "less_than_equal"),
        ({"scenarios": [{"label": "x"}] * 51}, "scenarios", "too_long"),
        ({"scenarios": [{"label": "x", "trial": {}}]}, "scenarios[0].trial", "unknown_key"),
        (
            {"scenarios": [{"label": "x", "dependence": gaussian(correlation=-0.9)}]},
            "scenarios[0].dependence.correlation",
            "impossible_correlations",
        ),
    ],
)
def test_a_bad_design(change, field, code):
    assert problems(*[normal(1)] * 3, **change)[field].code == code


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
    ("change", "field", "code"),
    [
        (levels(("Deth", {})), "hierarchy[0].endpoint", "unknown_endpoint"),
        (levels(("Death", {})) | changed(2, name="Death"), "hierarchy[0].endpoint", "ambiguous_endpoint"),
        (levels(("Score", {"compare": "rate"})), "hierarchy[0].compare", "wrong_type"),
        (levels(("Admissions", {"compare": "last_event"})), "hierarchy[0].compare", "tie_break_misplaced"),
        (
            levels(("Admissions", {"threshold": 1}), ("Admissions", {"compare": "last_event"})),
            "hierarchy[1].compare",
            "tie_break_misplaced",
        ),
        (levels(("Death", {"within": 2})), "hierarchy[0].within", "after_follow_up"),
        (levels(("Score", {"within": 0.5})), "hierarchy[0].within", "wrong_type"),
        (levels(("Score", {"cut": 1, "threshold": 1})), "hierarchy[0].threshold", "only_one"),
        (levels(*[("Score", {})] * 41), "hierarchy", "too_long"),
        (strata(0.5, 0.4), "strata", "wrong_total"),
        (strata(0.5, 0.5, label="Same"), "strata[1].label", "repeated"),
        (strata(1, endpoints={"Scor": {}}), "strata[0].endpoints.Scor", "unknown_endpoint"),
        (
            strata(1, endpoints={"Death": {"effect": {"hazard_ratio": 0}}}),
            "strata[0].endpoints.Death.effect.hazard_ratio",
            "greater_than",
        ),
        (pieces([1, 2, 3], [0.6, 0.3]), "endpoints[0].control.changes_at", "not_ascending"),
        (pieces([1, 2], [3]), "endpoints[0].control.changes_at", "change_too_late"),
        (pieces([1, 2, 3], [0.5]), "endpoints[0].control.rates", "pieces_mismatch"),
        (changed(0, effect={"hazard_ratios": [1, 0.6]}), "endpoints[0].effect.changes_at", "missing"),
        (changed(0, control={"median": 2, "by": 1}), "endpoints[0].control.by", "only_with"),
        (changed(1, control={"mean": 1, "rate": 1}), "endpoints[1].control.mean", "only_one"),
        (changed(2, earlier_visits=[{"at": 0.5}, {"at": 0.2}]), "endpoints[2].earlier_visits[1].at", "not_ascending"),
        (changed(2, earlier_visits=[{"at": 1}]), "endpoints[2].earlier_visits[0].at", "after_last_visit"),
        ({"crossover": {"control": 0.5, "treatment": 0.5}}, "crossover.treatment", "arms_exchanged"),
        (
            {"accrual": {"duration": 1, "minimum_follow_up": 1, "relative_rates": [1, 2], "changes_at": [2]}},
            "accrual.changes_at",
            "change_too_late",
        ),
        (
            {"scenarios": [{"label": "x"} | levels(("Deth", {}))]},
            "scenarios[0].hierarchy[0].endpoint",
            "unknown_endpoint",
        ),
    ],
)
def test_bad_levels_strata_and_time_courses(change, field, code):
    assert problems(**changed(0) | change)[field].code == code


def test_a_key_of_another_copula_is_refused_with_what_is_needed_instead():
    found = problems(normal(1), normal(1), dependence={"copula": "clayton", "correlation": 0.3})
    assert {field: problem.message for field, problem in found.items()} == {
        "dependence.correlation": "applies only when copula is gaussian or student_t",
        "dependence.kendall_tau": "is required, or else concordance",
    }


def days(control=None, **more):
    return normal(1, control=control or {"median": 14, "quartiles": [8, 25]}) | more


def clustered(any_event, **more):
    return endpoint("Admissions", "count", "lower", {"mean": 0.7, "any_event": any_event}, {"rate_ratio": 0.8}, **more)


@pytest.mark.parametrize(
    ("given", "field", "code", "parameters"),
    [
        (days({"median": 14, "quartiles": [25, 8]}), "control.quartiles", "out_of_order", {"low": 25, "high": 8}),
        (days({"median": 30, "quartiles": [8, 25]}), "control.quartiles", "median_outside", {"median": 30}),
        (days({"median": 14}), "control.quartiles", "missing", {}),
        (days({"median": 14, "sd": 3}), "control.sd", "only_with", {"other": "mean"}),
        (days({"median": 2, "quartiles": [0, 6]}, distribution="gamma"), "control.quartiles", "not_positive", {}),
        (days({"mean": 1, "sd": 9}, distribution="gamma"), "control.sd", "too_skewed", {"most": 5}),
        (days(limits=[0, 13]), "limits", "limits_exclude", {"what": "median", "value": 14}),
        (days({"mean": 72, "sd": 22}, limits=[0, 50]), "limits", "limits_exclude", {"value": 72}),
        (
            days({"mean": 99.5, "sd": 9}, limits=[0, 100], figures="observed"),
            "limits",
            "limits_exclude",
            {"value": 100.5},
        ),
        (days(limits=[28, 0]), "limits", "out_of_order", {}),
        (days(effect={"ratio": 0.8, "mean_difference": 1}), "effect.mean_difference", "only_one", {}),
        (clustered(0.6), "control.any_event", "figure_out_of_reach", {"highest": round(1 - math.exp(-0.7), 3)}),
        (clustered(0.01), "control.any_event", "figure_out_of_reach", {"lowest": round(1 - 36**-0.02, 4)}),
        (clustered(0.6, figures="observed"), "control.any_event", "figure_out_of_reach", {}),
        (clustered(0.3, distribution="poisson"), "control.any_event", "only_when", {}),
        (count(1, 0.8, control={"mean": 1, "median": 1}), "control.median", "not_offered", {}),
        (death(0.8, control={"median": 3, "scale": 2}), "control.scale", "not_offered", {}),
        (ordinal(list(range(10, 35)), 2), "control.probabilities", "counts_as_probabilities", {}),
        (ordinal(None, 2, control={"counts": [0, 0]}), "control.counts", "all_zero", {}),
        (ordinal([0.5, 0.5], 2, categories=["a", "b", "c"]), "control.probabilities", "categories_mismatch", {}),
        (binary(30, 0.3), "control.probability", "percentage", {"meant": 0.3}),
        (normal(1, treshold=1), "treshold", "unknown_key", {"nearest": "threshold"}),
    ],
)
def test_a_figure_from_a_paper_has_one_problem(given, field, code, parameters):
    [problem] = problems(given).values()
    assert (problem.field, problem.code) == (f"endpoints[0].{field}", code)
    assert parameters.items() <= problem.parameters.items()


def test_a_form_words_a_problem_with_its_own_labels_and_units():
    class OnAPage(Wording):
        templates: ClassVar = {"unknown_endpoint": "is not on this page: {word:text}"}

        def key(self, name):
            return name.replace("_", "-")

        def time(self, value):
            return f"{12 * value:g} months"

    [late] = problems(normal(1, assessed_at=2)).values()
    assert late.message.endswith("follow_up (1)") and late.worded(OnAPage()).endswith("follow-up (12 months)")
    [unknown] = problems(normal(1), hierarchy=[{"endpoint": "{follow_up:key} {code}"}]).values()
    assert unknown.message.startswith("is “{follow_up:key} {code}”")
    assert pickle.loads(pickle.dumps(unknown)).worded(OnAPage()) == "is not on this page: “{follow_up:key} {code}”"
    assert forss.Problem(("title",), "has a {brace}").worded(OnAPage()) == "has a {brace}"


def test_every_problem_is_reported_at_once():
    found = problems(binary(2, 0.3), normal(1, treshold=1), trial={"power": 80})
    assert list(found) == ["endpoints[0].control.probability", "endpoints[1].treshold", "trial.power"]


@pytest.mark.parametrize("name", CASES)
def test_a_stored_design_opens_unchanged(name):
    original = CASES[name].to_design()
    assert forss.Design.model_validate_json(json.dumps(original.to_dict())) == original
    assert forss.Design.model_validate(original.model_dump()) == original
