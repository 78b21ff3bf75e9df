"""Designs that between them reach every state of the result page."""

from tests.support.designs import binary, endpoint, example, normal, trial_of

QUICK = {
    "super_sample_size": 1024,
    "min_replicates": 4,
    "tau_tolerance": 0.01,
    "xi_tolerance": 0.01,
    "size_tolerance": 0.1,
}
HOSTILE = '=HYPERLINK("x") <script>alert(1)</script> & \'"$(touch owned)`touch owned` \\ {{7*7}} %s\nDESIGN\n;@a 死亡 ü'


def ordinal(control, treatment):
    return endpoint("Scale", "ordinal", "higher", {"probabilities": control}, treatment={"probabilities": treatment})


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
    """With no times, and a tuning that soon converges."""
    return trial_of(*endpoints, follow_up=None, tuning=QUICK) | {"trial": trial or {"power": 0.8}} | more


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
    "two_sided_look": design(normal(0.3), trial={"power": 0.9, "test": "wald"}, interim={"at_patients": [0.5]}),
    "non_inferiority": design(
        normal(0), trial=ONE_SIDED | {"measure": "win_odds", "margin": 0.8}, simulation={"trials": 200}
    ),
    "beyond_the_margin": design(normal(-0.5), trial=ONE_SIDED | {"margin": 0.8}),
    "precision": design(normal(0.3), trial={"measure": "net_benefit", "interval_width": 0.1}),
    "precision_in_scenarios": design(
        normal(0),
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
    "simulated": design(binary(0.3, 0.4), normal(0.3), simulation={"trials": 2000}),
    "small": design(binary(0.1, 0.7)),
    "no_effect": design(binary(0.3, 0.3), normal(0), simulation={"trials": 100}),
    "no_effect_fixed_size": design(normal(0), trial={"n_treatment": 100, "power": 0.8}),
    "harm": design(binary(0.4, 0.3), normal(-0.2)),
    "harm_one_sided": design(normal(-0.3), trial={"power": 0.8, "sides": 1, "alpha": 0.025}),
    "all_ties": design(binary(1, 1), binary(0, 0), trial={"power": 0.8, "n_treatment": 50}, simulation={"trials": 100}),
    "no_losses": design(binary(0.7, 1), simulation={"trials": 200}),
    "all_wins": design(binary(0, 1), normal(1)),
    "rare_event": design(binary(0.0002, 0.0001) | {"better": "lower"}, tuning={}),
    "biased_scenario": design(
        EVERY_TYPE[0] | {"control": {"event_probability": 0.5}, "threshold": 6},
        follow_up=24,
        scenarios=[{"label": "Unequal", "dropout": {"control": 0.4, "treatment": 0.05}}],
    ),
    "tiny_effect": design(binary(0.3, 0.3001)),
    "power_only": design(
        binary(0.3, 0.4),
        normal(0.2, threshold=0.5),
        trial={"n_treatment": 300, "control_ratio": 0.5, "measure": "net_benefit", "test": "wald"},
        dependence={"copula": "clayton", "kendall_tau": 0.3, "rotated": True},
        scenarios=[{"label": "Independent", "dependence": {"copula": "independence"}}],
    ),
    "odd_scenarios": design(
        binary(0.3, 0.4),
        normal(0.2),
        trial={"power": 0.9, "control_ratio": 1.5, "measure": "door", "test": "finkelstein_schoenfeld"},
        dependence={"copula": "student_t", "correlation": 0.3, "degrees_of_freedom": 4},
        scenarios=[
            {"label": "No effect", "endpoints": [binary(0.3, 0.3), normal(0)]},
            {"label": "Harm", "endpoints": [normal(-0.3)]},
            {"label": "Three", "endpoints": [normal(0.2), binary(0.3, 0.4), normal(0.1, name="Other")]},
        ],
    ),
    "no_wins": design(binary(0.3, 0), normal(-0.1, threshold=1000)),
    "controls_always_tie": design(ordinal([0, 1, 0], [0.1, 0.4, 0.5])),
    "controls_always_tie_fixed_size": design(ordinal([0, 1, 0], [0.1, 0.4, 0.5]), trial={"n_treatment": 80}),
    "fixed_and_target": design(normal(0.3), trial={"n_treatment": 100, "power": 0.9, "alpha": 0.001, "sides": 1}),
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
        *(normal(0.2, name=f"Score {place}", threshold=2) for place in range(1, 21)),
        dependence={
            "copula": "gaussian",
            "correlation": [[{0: 1, 10: 0.4}.get(abs(i - j), 0.1) for j in range(20)] for i in range(20)],
        },
    ),
    "many_scenarios": design(
        normal(0.3), scenarios=[{"label": f"Effect {k}", "endpoints": [normal(0.2 + k / 100)]} for k in range(20)]
    ),
    "unconverged": design(normal(0.3), tuning={"sampler": "random", "super_sample_size": 500, "max_replicates": 2}),
    "hostile": design(
        binary(0.3, 0.4, name=HOSTILE) | {"source": HOSTILE},
        normal(0.3, name="W" * 200),
        ordinal([0.5, 0.5], [0.4, 0.6]) | {"categories": [HOSTILE, "W" * 200]},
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


AS_PRINTED = [
    HEART_FAILURE["endpoints"][0],
    endpoint("Admissions", "count", "lower", {"rate": 0.03, "any_event": 0.35}, {"rate_ratio": 0.75}),
    endpoint("Days in hospital", "continuous", "lower", {"median": 6, "quartiles": [3, 11]}, {"ratio": 0.85})
    | {"distribution": "gamma", "round_to": 1, "limits": [0, 28], "threshold": 2},
    endpoint("NYHA class", "ordinal", "lower", {"counts": [20, 50, 25, 5]}, {"odds_ratio": 0.8})
    | {"categories": ["No limit", "Slight", "Marked", "At rest"]},
    HEART_FAILURE["endpoints"][2],
]
LOADINGS = [0.7, -0.6, -0.4, -0.3, 0.5]
DESIGNS["underlying"] = HEART_FAILURE | {
    "endpoints": AS_PRINTED,
    "dependence": {"copula": "gaussian", "correlation": [[a * b if a != b else 1 for b in LOADINGS] for a in LOADINGS]},
}
DESIGNS["as_printed"] = DESIGNS["underlying"] | {"endpoints": [each | {"figures": "observed"} for each in AS_PRINTED]}


DESIGNS["adapting"] = HEART_FAILURE | {
    "endpoints": [*HEART_FAILURE["endpoints"][:2], AS_PRINTED[-1] | {"missing": {"control": 0.1, "treatment": 0.05}}],
    "covariates": [{"name": "Risk score", "correlation": {"Death": -0.5, "Admissions": 0.4}}],
    "crossover": {"control": 0.1, "treatment": 0.2, "by": 12},
    "trial": ONE_SIDED | {"small_sample": True},
    "interim": {"at_patients": [0.5], "efficacy": {"z": [3]}, "increase": {"zone": [0.4, 0.9], "at_most": 2}},
}
DESIGNS["idle_looks"] = design(
    normal(0.3),
    trial=ONE_SIDED,
    interim={"at_patients": [0.3, 0.5, 0.7], "efficacy": {"z": [None, 2.9]}, "futility": {"z": [0, None, None]}},
)
