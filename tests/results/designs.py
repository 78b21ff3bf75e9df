"""Designs that between them reach every state of the result page."""

import json
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
QUICK = {
    "super_sample_size": 1024,
    "min_replicates": 4,
    "tau_tolerance": 0.01,
    "xi_tolerance": 0.01,
    "size_tolerance": 0.1,
}
HOSTILE = '=HYPERLINK("x") <script>alert(1)</script> & \'"$(touch owned)`touch owned` \\ {{7*7}} %s\nDESIGN\n;@a 死亡 ü'


def example(name, **changes):
    return json.loads((EXAMPLES / f"{name}.json").read_text(encoding="utf-8")) | changes


def binary(control, treatment, name="Response"):
    arms = {"control": {"probability": control}, "treatment": {"probability": treatment}}
    return {"name": name, "type": "binary", "better": "higher", **arms}


def score(difference, name="Score", **more):
    arms = {"control": {"mean": 0, "sd": 1}, "effect": {"mean_difference": difference}}
    return {"name": name, "type": "continuous", "better": "higher", **arms, **more}


def ordinal(control, treatment):
    arms = {"control": {"probabilities": control}, "treatment": {"probabilities": treatment}}
    return {"name": "Scale", "type": "ordinal", "better": "higher", **arms}


def endpoint(name, kind, better, control, effect, **more):
    return {"name": name, "type": kind, "better": better, "control": control, "effect": effect, **more}


EVERY_TYPE = [
    endpoint("Death", "time_to_event", "higher", {"event_probability": 0.1234}, {"hazard_ratio": 0.75}, terminal=True),
    endpoint("Recovery", "time_to_event", "lower", {"median": 14, "shape": 1.4}, {"hazard_ratio": 1.25})
    | {"distribution": "weibull", "threshold": 6},
    endpoint("Stroke", "binary", "lower", {"probability": 0.2}, {"odds_ratio": 0.8}, assessed_at=12, missing=0.05),
    endpoint("Disability", "ordinal", "lower", {"probabilities": [0.2, 0.3, 0.5]}, {"odds_ratio": 0.75}, threshold=1),
    endpoint("Admissions", "count", "lower", {"mean": 1.4, "dispersion": 0.8}, {"rate_ratio": 0.75})
    | {"distribution": "negative_binomial"},
    endpoint("CRP", "continuous", "lower", {"mean": 40, "sd": 35}, {"mean_difference": -6}, distribution="lognormal"),
]


def design(*endpoints, trial=None, **more):
    return {"endpoints": list(endpoints), "trial": trial or {"power": 0.8}, "tuning": QUICK, **more}


HEART_FAILURE = {
    "follow_up": 24,
    "time_unit": "months",
    "endpoints": [
        endpoint("Death", "time_to_event", "higher", {"event_probability": 0.1, "by": 12}, {"hazard_ratio": 0.8})
        | {"terminal": True},
        endpoint("Admissions", "count", "lower", {"rate": 0.04}, {"rate_ratio": 0.7}),
        endpoint("KCCQ", "continuous", "higher", {"mean": 5, "sd": 20}, {"mean_difference": 4}, threshold=5),
    ],
    "trial": {"power": 0.9, "test": "wald"},
    "tuning": QUICK,
}
STRATA = [
    {"label": "Mild", "share": 0.7, "endpoints": {"Death": {"control": {"event_probability": 0.12}}}},
    {"label": "Severe", "share": 0.3, "endpoints": {"Death": {"control": {"event_probability": 0.6}}}},
]
ONE_SIDED = {"power": 0.9, "test": "wald", "sides": 1, "alpha": 0.025}

DESIGNS = {
    "stratified_with_looks": HEART_FAILURE
    | {
        "hierarchy": [
            {"endpoint": "Death"},
            {"endpoint": "Admissions"},
            {"endpoint": "Admissions", "compare": "first_event"},
            {"endpoint": "KCCQ"},
        ],
        "strata": STRATA,
        "accrual": {"duration": 18, "minimum_follow_up": 24},
        "trial": ONE_SIDED | {"control_ratio": 0.5, "whole_blocks": True},
        "interim": {"at_times": [18, 30], "futility": {"z": [-0.5, 0.5]}},
    },
    "two_sided_look": design(score(0.3), trial={"power": 0.9, "test": "wald"}, interim={"at_patients": [0.5]}),
    "non_inferiority": design(
        score(0), trial=ONE_SIDED | {"measure": "win_odds", "margin": 0.8}, simulation={"trials": 200}
    ),
    "beyond_the_margin": design(score(-0.5), trial=ONE_SIDED | {"margin": 0.8}),
    "precision": design(score(0.3), trial={"measure": "net_benefit", "interval_width": 0.1}),
    "precision_in_scenarios": design(
        score(0),
        trial={"measure": "net_benefit", "test": "wald", "interval_width": 0.1},
        scenarios=[
            {"label": "Ties", "endpoints": [binary(0.5, 0.5)]},
            {"label": "Ranks", "endpoints": [ordinal([0.2, 0.3, 0.5], [0.2, 0.3, 0.5])]},
        ],
    ),
    "heart_fid": example("heart_fid"),
    "calibrated": example("heart_fid_calibrated"),
    "scenarios": example("s4", tuning=QUICK | {"size_tolerance": 0.005}),
    "follow_up": example("incomplete_follow_up", tuning=QUICK),
    "reestimated": example(
        "heart_fid_calibrated", tuning=QUICK, reestimation={"planned_n_treatment": 1239, "interim_patients": 600}
    ),
    "simulated": design(binary(0.3, 0.4), score(0.3), simulation={"trials": 2000}),
    "small": design(binary(0.1, 0.7)),
    "no_effect": design(binary(0.3, 0.3), score(0), simulation={"trials": 100}),
    "no_effect_fixed_size": design(score(0), trial={"n_treatment": 100, "power": 0.8}),
    "harm": design(binary(0.4, 0.3), score(-0.2)),
    "harm_one_sided": design(score(-0.3), trial={"power": 0.8, "sides": 1, "alpha": 0.025}),
    "all_ties": design(binary(1, 1), binary(0, 0), trial={"power": 0.8, "n_treatment": 50}, simulation={"trials": 100}),
    "no_losses": design(binary(0.7, 1), simulation={"trials": 200}),
    "all_wins": design(binary(0, 1), score(1)),
    "rare_event": design(binary(0.0002, 0.0001) | {"better": "lower"}, tuning={}),
    "biased_scenario": design(
        EVERY_TYPE[0] | {"control": {"event_probability": 0.5}, "threshold": 6},
        follow_up=24,
        scenarios=[{"label": "Unequal", "dropout": {"control": 0.4, "treatment": 0.05}}],
    ),
    "tiny_effect": design(binary(0.3, 0.3001)),
    "power_only": design(
        binary(0.3, 0.4),
        score(0.2, threshold=0.5),
        trial={"n_treatment": 300, "control_ratio": 0.5, "measure": "net_benefit", "test": "wald"},
        dependence={"copula": "clayton", "kendall_tau": 0.3, "rotated": True},
        scenarios=[{"label": "Independent", "dependence": {"copula": "independence"}}],
    ),
    "odd_scenarios": design(
        binary(0.3, 0.4),
        score(0.2),
        trial={"power": 0.9, "control_ratio": 1.5, "measure": "door", "test": "finkelstein_schoenfeld"},
        dependence={"copula": "student_t", "correlation": 0.3, "degrees_of_freedom": 4},
        scenarios=[
            {"label": "No effect", "endpoints": [binary(0.3, 0.3), score(0)]},
            {"label": "Harm", "endpoints": [score(-0.3)]},
            {"label": "Three", "endpoints": [score(0.2), binary(0.3, 0.4), score(0.1, "Other")]},
        ],
    ),
    "no_wins": design(binary(0.3, 0), score(-0.1, threshold=1000)),
    "controls_always_tie": design(ordinal([0, 1, 0], [0.1, 0.4, 0.5])),
    "controls_always_tie_fixed_size": design(ordinal([0, 1, 0], [0.1, 0.4, 0.5]), trial={"n_treatment": 80}),
    "fixed_and_target": design(score(0.3), trial={"n_treatment": 100, "power": 0.9, "alpha": 0.001, "sides": 1}),
    "every_type": design(
        *EVERY_TYPE,
        follow_up=24,
        time_unit="months",
        dropout={"control": 0.1, "treatment": 0.15},
        dependence={"copula": "frank", "kendall_tau": 0.2},
        scenarios=[
            {"label": "No dropout", "dropout": None},
            {"label": "Longer", "follow_up": 36, "accrual": {"duration": 12, "minimum_follow_up": 24}},
            {"label": "Weaker", "endpoints": [EVERY_TYPE[0] | {"effect": {"hazard_ratio": 0.9}}, *EVERY_TYPE[1:]]},
        ],
    ),
    "twenty_endpoints": design(
        *(score(0.2, f"Score {place}", threshold=2) for place in range(1, 21)),
        dependence={
            "copula": "gaussian",
            "correlation": [[{0: 1, 10: 0.4}.get(abs(i - j), 0.1) for j in range(20)] for i in range(20)],
        },
    ),
    "many_scenarios": design(
        score(0.3), scenarios=[{"label": f"Effect {k}", "endpoints": [score(0.2 + k / 100)]} for k in range(20)]
    ),
    "unconverged": design(score(0.3), tuning={"sampler": "random", "super_sample_size": 500, "max_replicates": 2}),
    "hostile": design(
        binary(0.3, 0.4, HOSTILE) | {"source": HOSTILE},
        score(0.3, "W" * 200),
        title=HOSTILE + "x" * 300,
        notes=HOSTILE,
        follow_up=1,
        time_unit=HOSTILE,
        scenarios=[{"label": HOSTILE, "dependence": {"copula": "gaussian", "correlation": 0.5}}],
    ),
}
DESIGNS["shared_with_a_clinician"] = DESIGNS["stratified_with_looks"] | {
    "title": "Heart failure in strata, with a tie-break and two looks",
    "notes": "Drafted for the steering committee. " * 20,
    "endpoints": [HEART_FAILURE["endpoints"][0] | {"effect": {"hazard_ratio": 1.1}}, *HEART_FAILURE["endpoints"][1:]],
    "trial": ONE_SIDED | {"n_treatment": 400},
    "interim": {"at_times": [30, 36]},
}
