"""Designs that between them have every part which is handed over."""

from tests.support.designs import ROUGH, binary, count, death, gaussian, normal, ordinal, trial_of, usual

_SIZE = {"n_treatment": 90, "power": None}
_LOST = {"dropout": {"control": 0.2, "treatment": 0.1}}
_ENTRY = {"accrual": {"duration": 1, "minimum_follow_up": 0.5, "relative_rates": [1, 3], "changes_at": [0.4]}}
_DEATH = death(0.7, terminal=True)
_STRATA = [
    {"label": "=Mild", "share": 0.6},
    {"label": 'Severe, or "worse"', "share": 0.4, "endpoints": {"Death": {"control": {"event_probability": 0.6}}}},
]
_VISITS = {"earlier_visits": [{"at": 0.3, "effect": {"mean_difference": 0}}, {"at": 0.6}], "assessed_at": 0.9}
_RISK = [
    {"name": "Risk", "correlation": {"Death": -0.5, "Score": -0.5}},
    {"name": "Age", "correlation": {"Death": -0.2}},
]


def _of(*endpoints, trial=None, **keys):
    return trial_of(*endpoints, trial=_SIZE | (trial or {}), tuning=ROUGH, **keys)


VARIED = {
    "observed figures": usual(
        {f"endpoints/{place}/figures": "observed" for place in range(3)}, trial=_SIZE, tuning=ROUGH
    ),
    "last events in strata": _of(
        _DEATH,
        count(2, 0.7),
        hierarchy=[
            {"endpoint": "Death", "threshold": 0.1},
            {"endpoint": "Admissions", "within": 0.8},
            {"endpoint": "Admissions", "compare": "last_event"},
        ],
        strata=_STRATA,
        trial={"test": "finkelstein_schoenfeld", "stratification": "pairs"},
        dependence={"copula": "clayton", "kendall_tau": 0.4},
        **_LOST,
    ),
    "cuts, rates and first events": _of(
        death(0.7, terminal=True, distribution="weibull", control={"median": 1.5, "shape": 1.6}),
        count(1.5, 0.7),
        hierarchy=[
            {"endpoint": "Death", "cut": 0.5},
            {"endpoint": "Admissions", "cut": 3},
            {"endpoint": "Admissions", "compare": "first_event", "threshold": 0.3},
            {"endpoint": "Admissions", "compare": "rate"},
        ],
        dependence={"copula": "gumbel", "kendall_tau": 0.3, "rotated": True},
        trial={"measure": "win_odds", "control_ratio": 0.5},
        **_LOST,
    ),
    "visits, and strata that are ignored": _of(
        _DEATH,
        normal(0.5, threshold=0.3, missing={"control": 0.3, "treatment": 0.1}, **_VISITS),
        strata=_STRATA,
        trial={"stratification": "none", "test": "null_variance"},
        dependence={"copula": "student_t", "correlation": 0.5, "degrees_of_freedom": 3},
        crossover={"control": 0.1, "treatment": 0.2},
    ),
    "complete follow-up": _of(
        death(1.5, 0.4, name="Recovery", better="lower"),
        ordinal([0.2, 0.3, 0.3, 0.2], 1.8, threshold=1),
        count(0.5, 1.5, better="higher"),
        binary(0.3, 0.2, "lower"),
        normal(2, control={"mean": 8, "sd": 5}, distribution="gamma", round_to=1, limits=[2, 12]),
        dependence={"copula": "frank", "kendall_tau": 0.3},
        trial={"measure": "door"},
    ),
    "adjusted, with looks by date": _of(
        _DEATH,
        count(1, 0.7),
        normal(0.4, assessed_at=0.4),
        covariates=_RISK,
        dependence=gaussian(correlation=[[1, -0.3, 0.4], [-0.3, 1, 0], [0.4, 0, 1]]),
        interim={"at_times": [0.9], "futility": {"z": [-0.5]}},
        trial={"sides": 1, "alpha": 0.025},
        **_ENTRY,
    ),
    "small strata, with a look by patients": _of(
        _DEATH,
        normal(3, control={"mean": 5, "sd": 4}, distribution="lognormal"),
        strata=_STRATA,
        interim={"at_patients": [0.5]},
        trial={"n_treatment": 20, "small_sample": True, "measure": "net_benefit"},
    ),
    "a margin": _of(
        normal(0, name="Pain\n#? x"), trial={"sides": 1, "alpha": 0.025, "margin": 0.7, "n_treatment": 120}
    ),
}
