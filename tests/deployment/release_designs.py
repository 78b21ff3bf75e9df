"""What a release's database holds: between them, these designs use every part of the design and of the result."""

import json

from tests.support.runs import ENDLESS, HEART_FID, QUICK, ROOT

_COARSE = {"super_sample_size": 512, "min_replicates": 4, "max_replicates": 4}


def _endpoint(name, kind, better, control, **more):
    return {"name": name, "type": kind, "better": better, "control": control, **more}


_DEATH = _endpoint("Death", "time_to_event", "higher", {"rate": 0.1}, effect={"hazard_ratio": 0.8}, terminal=True)
_RECOVERY = _endpoint(
    "Recovery", "time_to_event", "lower", {"median": 1, "shape": 1.5}, distribution="weibull", treatment={"median": 0.9}
)
_ADMISSIONS = _endpoint(
    "Admissions",
    "count",
    "lower",
    {"mean": 1, "dispersion": 0.5},
    distribution="negative_binomial",
    effect={"rate_ratio": 0.8},
)
_RESPONSE = _endpoint("Response", "binary", "higher", {"probability": 0.3}, effect={"risk_ratio": 1.2}, missing=0.1)
_GRADE = _endpoint("Grade", "ordinal", "lower", {"probabilities": [0.5, 0.3, 0.2]}, effect={"odds_ratio": 0.7})
_MARKER = _endpoint(
    "Größe ≥ 5",
    "continuous",
    "lower",
    {"mean": 10, "sd": 4},
    distribution="lognormal",
    effect={"mean_difference": -1},
    threshold=0.5,
    assessed_at=1,
)

_EVERY_KIND = {
    "title": "Every kind of endpoint",
    "follow_up": 2,
    "time_unit": "years",
    "endpoints": [_DEATH, _RECOVERY, _ADMISSIONS, _RESPONSE, _GRADE, _MARKER],
    "dependence": {"copula": "student_t", "correlation": 0.2, "degrees_of_freedom": 5},
    "dropout": {"control": 0.1, "treatment": 0.05},
    "accrual": {"duration": 1, "minimum_follow_up": 1.5},
    "trial": {"power": 0.9, "measure": "net_benefit", "test": "wald", "sides": 1, "alpha": 0.025, "control_ratio": 2},
    "tuning": _COARSE,
    "simulation": {"trials": 100, "find_size": True},
}
_EVERY_COPULA = {
    **HEART_FID,
    "dependence": {"copula": "gaussian", "concordance": [[1, -0.1, 0.2], [-0.1, 1, -0.1], [0.2, -0.1, 1]]},
    "trial": {"power": 0.85, "n_treatment": 1000, "test": "finkelstein_schoenfeld", "variance": "large_sample"},
    "tuning": _COARSE,
    "scenarios": [
        {"label": "Independence", "dependence": {"copula": "independence"}},
        {"label": "Clayton", "dependence": {"copula": "clayton", "kendall_tau": 0.2}},
        {"label": "Gumbel", "dependence": {"copula": "gumbel", "kendall_tau": 0.2, "rotated": True}},
        {"label": "Frank", "dependence": {"copula": "frank", "kendall_tau": 0.2}, "dropout": None},
    ],
    "reestimation": {"planned_n_treatment": 1239, "interim_patients": 400},
}
_NO_EFFECT = {"endpoints": [{**_RESPONSE, "effect": {"risk_ratio": 1}}], "trial": {"power": 0.8}, "tuning": _COARSE}
_CHANGING_IN_TIME = {
    "follow_up": 2,
    "endpoints": [
        {**_DEATH, "distribution": "piecewise_exponential", "control": {"rates": [0.2, 0.1], "changes_at": [0.5]}},
        _ADMISSIONS,
        {**_MARKER, "missing": 0.2, "earlier_visits": [{"at": 0.5}], "visit_correlation": 0.6},
    ],
    "hierarchy": [
        {"endpoint": "Death", "within": 1},
        {"endpoint": "Admissions", "compare": "rate"},
        {"endpoint": "Größe ≥ 5"},
    ],
    "crossover": {"control": 0.1, "treatment": 0.05},
    "trial": {"interval_width": 0.5, "test": "wald"},
    "tuning": _COARSE,
}
_LOOKS_BY_PATIENTS = {
    **HEART_FID,
    "trial": {"power": 0.9, "sides": 1, "alpha": 0.025},
    "interim": {"at_patients": [0.5, 0.75], "efficacy": {"spending": "pocock"}, "futility": {"spending": "pocock"}},
    "tuning": _COARSE,
    "simulation": {"trials": 100, "find_size": False},
}
_HAZARD_RATIO = "/endpoints/0/effect/hazard_ratio"
_EVERY_STUDY = {
    "follow_up": 2,
    "endpoints": [_DEATH, _ADMISSIONS, _RESPONSE],
    "dropout": {"control": 0.1, "treatment": 0.1},
    "trial": {"power": 0.9, "n_treatment": 800},
    "tuning": _COARSE,
    "grid": [{"vary": _HAZARD_RATIO, "values": [0.7, 0.8]}, {"vary": "dropout", "values": [0, 0.2]}],
    "detectable": {"vary": "effects"},
    "assurance": [{"vary": _HAZARD_RATIO, "low": 0.6, "high": 1}],
    "target_assurance": 0.8,
    "alternatives": True,
    "influences": True,
}
_AS_PRINTED = {
    "follow_up": 2,
    "time_unit": "years",
    "cautions": ["Few deaths lie behind this hazard."],
    "endpoints": [
        _DEATH,
        {**_ADMISSIONS, "control": {"rate": 0.5, "any_event": 0.4}, "figures": "observed"},
        {**_GRADE, "control": {"counts": [50, 30, 20]}, "categories": ["Mild", "Moderate", "Severe"]},
        {
            **_MARKER,
            "distribution": "gamma",
            "control": {"median": 6, "quartiles": [3, 11]},
            "effect": {"ratio": 0.8},
            "round_to": 1,
            "limits": [0, 28],
            "missing": {"control": 0.1, "treatment": 0.05},
        },
    ],
    "dependence": {"copula": "gaussian", "correlation": -0.2},
    "crossover": {"control": 0.1, "treatment": 0.2, "by": 2},
    "trial": {"power": 0.9, "test": "wald"},
    "tuning": _COARSE,
    "match": {"vary": ["effects"], "value": 1.3},
}
_ADJUSTED_AND_ADAPTIVE = {
    "follow_up": 2,
    "endpoints": [_DEATH, _RESPONSE],
    "covariates": [{"name": "Risk score", "correlation": {"Death": -0.4, "Response": -0.3}}],
    "trial": {"n_treatment": 100, "test": "wald", "sides": 1, "alpha": 0.025, "small_sample": True},
    "interim": {"at_patients": [0.5], "efficacy": {"z": [3]}, "increase": {"zone": [0.3, 0.8], "at_most": 2}},
    "tuning": _COARSE,
    "simulation_report": {"trials": 100},
}
_STARTING_POINTS = [
    json.loads((ROOT / "examples" / f"{name}.json").read_text(encoding="utf-8"))
    | {"tuning": _COARSE, "simulation": {"trials": 100, "find_size": False}}
    for name in ("acute_heart_failure", "antibiotic_door", "device_trial", "outcomes_trial")
]

DONE = [
    HEART_FID,
    QUICK,
    _EVERY_KIND,
    _EVERY_COPULA,
    _NO_EFFECT,
    _CHANGING_IN_TIME,
    _LOOKS_BY_PATIENTS,
    _EVERY_STUDY,
    _AS_PRINTED,
    _ADJUSTED_AND_ADAPTIVE,
    *_STARTING_POINTS,
]
# Its budget is too short for its scenario.
CUT_SHORT = {**ENDLESS, "scenarios": [{"label": "Longer", "follow_up": 2}]}
COPY_OF_THE_FIRST = {**HEART_FID, "alternatives": True}
FAILING = {**HEART_FID, "dependence": {"copula": "gaussian", "concordance": -0.99}}
