"""Seeded random designs that reach every key of the design file."""

import random
from contextlib import suppress

import numpy as np
from pydantic import ValidationError

from forss import Design, DesignError, check
from forss.design.variables import variables

NAMES = ["Death", " padded ", "Tab\there", "Two\nlines", '<b>"R&D"</b>', "体重 🙂", "=1+1", "Score"]


def random_designs(count, seed, calibrated=False):
    """Every other one has only the keys of the first release."""
    rng = random.Random(seed)
    designs = []
    while len(designs) < count:
        try:
            data = _design(rng)
            design = Design.model_validate(data)
            if len(designs) % 2:
                design = _with_additions(rng, data)
            if calibrated:
                check(design)
        except (ValidationError, DesignError):
            continue
        designs.append(design)
    return designs


def _some(rng, **values):
    return {key: value for key, value in values.items() if rng.random() < 0.5}


def _value(rng, low, high):
    return round(rng.uniform(low, high), rng.choice([2, 3, 17]))


def _design(rng):
    size = rng.choice([1, 2, 2, 3, 3, 4, 7])
    goal = rng.choice([{"power": _value(rng, 0.6, 0.95)}, {"n_treatment": 1244}, {"power": 0.8, "n_treatment": 50}])
    return {
        "follow_up": _value(rng, 2, 40),
        "endpoints": [endpoint(rng) for _ in range(size)],
        "dependence": _dependence(rng, size),
        "trial": goal
        | _some(
            rng,
            measure=rng.choice(["net_benefit", "win_odds", "door"]),
            alpha=0.025,
            sides=1,
            control_ratio=rng.choice([0.5, 2 / 3, 0.667, _value(rng, 0.1, 5)]),
            test=rng.choice(["wald", "finkelstein_schoenfeld"]),
            variance="large_sample",
        ),
        **_some(
            rng,
            title=rng.choice(NAMES),
            notes="\nFirst line\r\n  second line \n",
            time_unit=rng.choice(["months", "28-day cycles"]),
            dropout={"control": rng.choice([0, 0.1]), "treatment": rng.choice([0, 0.1, 0.2])},
            accrual={"duration": rng.choice([0, 12]), "minimum_follow_up": _value(rng, 1, 2)},
            tuning=_some(
                rng,
                sampler="random",
                super_sample_size=rng.choice([100, 2000, 8192]),
                min_replicates=5,
                max_replicates=rng.choice([10, 3000]),
                tau_tolerance=1e-5,
                xi_tolerance=0.0001,
                size_tolerance=0.01,
                seed=rng.choice([0, 2**64 - 1]),
            ),
            simulation=_some(rng, trials=500, find_size=rng.random() < 0.5),
            reestimation={"planned_n_treatment": 300, "interim_patients": 150},
            scenarios=[_scenario(rng, size) for _ in range(rng.randint(1, 3))],
        ),
    }


def _with_additions(rng, data):
    """Each addition is kept if the design stays valid with it."""

    def add(**keys):
        with suppress(ValidationError):
            Design.model_validate(data | keys)
            data.update(keys)

    data.pop("scenarios", None)
    endpoints = [each | {"name": f"{each['name']}/{place}.~"} for place, each in enumerate(data["endpoints"])]
    add(endpoints=[_with_time_course(rng, each) for each in endpoints])
    endpoints = data["endpoints"]
    for key, value in _some(rng, hierarchy=_hierarchy(rng, endpoints), strata=_strata(rng, endpoints)).items():
        add(**{key: value})
    add(
        **_some(
            rng, crossover=_some(rng, control=0.1, treatment=0.05), dropout={"control": 0.1, "treatment": 0, "by": 1}
        )
    )
    ramp = {"duration": 12, "minimum_follow_up": 50, "relative_rates": [1, 0, 2.5], "changes_at": [3, 4]}
    add(**_some(rng, accrual=ramp))
    margin = rng.choice([{}, {"sides": 1}, {"sides": 1, "test": "wald", "measure": "win_odds", "margin": 0.8}])
    further = _some(rng, interval_width=0.25, whole_blocks=True, stratification=rng.choice(["pairs", "none"]))
    add(trial=data["trial"] | margin | further)
    if rng.random() < 0.1:
        add(trial={"interval_width": 0.3})
    spending = [
        {"spending": "pocock"},
        {"spending": ("power", "hwang_shih_decani")[len(data["endpoints"]) % 2], "parameter": 2},
    ]
    rules = _some(
        rng, efficacy=rng.choice([*spending, {"spending": "none"}]), futility=rng.choice([*spending, {"z": [-0.5, 0]}])
    )
    add(interim=rng.choice([{"at_patients": [0.4, 0.75]}, {"at_times": [5, 8.5]}]) | rules)
    _with_later_additions(rng, data, add)
    changes = _some(
        rng,
        covariates=None,
        hierarchy=rng.choice([None, _hierarchy(rng, endpoints)]),
        strata=rng.choice([None, _strata(rng, endpoints)]),
        crossover=rng.choice([None, {"control": 0.2}]),
        accrual=ramp,
    )
    add(scenarios=[{"label": "Otherwise", **changes}])
    known = variables(Design.model_validate(data))
    ranges = [{"vary": each.pointer, "low": each.low, "high": each.high} for each in rng.sample(known, 4)]
    grid = [{"vary": each["vary"], "values": [each["low"], each["high"]]} for each in ranges[: rng.randint(1, 2)]]
    studies = {"grid": grid, "detectable": {"vary": ranges[0]["vary"]}, "assurance": ranges[2:], "alternatives": True}
    for key, value in _some(rng, **studies, target_assurance=0.7, influences=rng.choice([True, ranges])).items():
        add(**{key: value})
    levels = [{"win": 0.04, "loss": 0.03}] * len(Design.model_validate(data).levels)
    match = rng.choice([{"value": 0.55}, {"levels": levels}]) | {"vary": [ranges[0]["vary"]]}
    add(**_some(rng, match=match))
    return Design.model_validate(data)


def _with_later_additions(rng, data, add):
    """The keys of the third release."""
    for place in range(len(data["endpoints"])):
        for keys in _as_printed(rng, data["endpoints"][place]):
            kept = {key: value for key, value in (data["endpoints"][place] | keys).items() if value is not None}
            add(endpoints=[kept if other == place else each for other, each in enumerate(data["endpoints"])])
    for each in data["endpoints"]:
        if "earlier_visits" in each and data.get("strata"):
            own = {each["name"]: {"earlier_visits": each["earlier_visits"]}}
            add(**_some(rng, strata=[data["strata"][0] | {"endpoints": own}, *data["strata"][1:]]))
    covariate = {"name": rng.choice(NAMES)} | _some(rng, correlation={data["endpoints"][-1]["name"]: -0.25})
    if rng.random() < 0.5:
        add(trial=data["trial"] | {"test": "wald"} | _some(rng, small_sample=rng.random() < 0.7))
        add(covariates=[covariate])
    raised = {"at_patients": [0.5], "increase": {"zone": [0.36, 0.9], "at_most": 2}}
    bounds = {"at_patients": [0.4, 0.75], "efficacy": {"z": [None, 3]}} | _some(rng, futility={"z": [0, None]})
    refitted = {"refit_margins": True, "interval": [250, 400], "few_data": True}
    further = _some(
        rng,
        interim=rng.choice([raised, bounds]),
        crossover={"control": 0.2, "treatment": 0.1, "by": 1.5},
        cautions=["The fit is poor."],
        simulation_report=_some(rng, trials=500),
        reestimation={"planned_n_treatment": 300, "interim_patients": 150} | refitted,
    )
    for key, value in further.items():
        add(**{key: value})


def _as_printed(rng, endpoint):
    """Changes to try, each by itself."""
    median = {"median": 6, "quartiles": [3, 10.5]}
    changes = {
        "count": [
            {"control": {"mean": 0.5, "any_event": 0.3} | _some(rng, by=1.5), "distribution": "negative_binomial"},
            {"effect": None, "treatment": {"rate": 0.1, "by": 1}},
        ],
        "continuous": [
            {"control": median, "distribution": rng.choice([None, "gamma"])},
            {"treatment": None, "effect": {"ratio": 0.8}},
            {"effect": None, "treatment": rng.choice([median, {"median": 5}])},
            {"round_to": 0.5, "limits": [-100, 2000]},
        ],
        "ordinal": [{"control": {"counts": [12, 0, 30]}}, {"categories": rng.choice([["A", "B", "C; D"], NAMES[:3]])}],
    }.get(endpoint["type"], [])
    changes += [{"figures": rng.choice(["observed", "underlying"])}, {"missing": {"control": 0.1, "treatment": 0}}]
    return [each for each in changes if rng.random() < 0.4]


def _with_time_course(rng, endpoint):
    arms = _arms(rng, endpoint)
    if endpoint["type"] == "time_to_event" and "shape" not in endpoint["control"] and rng.random() < 0.4:
        endpoint = endpoint | {
            "distribution": "piecewise_exponential",
            "control": {"rates": [0.1, 0], "changes_at": [1]},
        }
        arms = _arms(rng, endpoint) | {"control": endpoint["control"]}
        arms.setdefault("treatment" if "effect" not in arms else "effect", {"rates": [0.2, 0.1]})
    if "effect" in arms or "treatment" in arms:
        endpoint = {key: value for key, value in endpoint.items() if key not in ("effect", "treatment")}
    endpoint = endpoint | arms
    if endpoint["type"] in ("time_to_event", "count"):
        return endpoint
    visits = [{"at": at, **_arms(rng, endpoint)} for at in (0.25, 0.5)]
    unit = {"unit": "points"} if endpoint["type"] == "continuous" else {}
    return endpoint | _some(rng, earlier_visits=visits, visit_correlation=0.7, **unit)


def _arms(rng, endpoint):
    """Other arms for it, in any of the forms that its distribution has."""
    control = endpoint["control"]
    extra = {key: rng.choice([control[key], 1.1]) for key in ("shape", "dispersion", "sd") if key in control}
    forms, effects = {
        "time_to_event": (
            [{"event_probability": 0.3}, {"event_probability": 0.2, "by": 1.5}, {"median": 9}],
            [{"hazard_ratio": 0.7}, {"hazard_ratios": [1.2, 0.6], "changes_at": [0.5]}],
        ),
        "count": ([{"mean": 0.5}, {"rate": 0.04}], [{"rate_ratio": 0.9}]),
        "continuous": ([{"mean": 33}], [{"mean_difference": 2}]),
        "binary": ([{"probability": 0.5}], [{"risk_difference": 0.1}, {"risk_ratio": 0.9}, {"odds_ratio": 2}]),
        "ordinal": ([{"probabilities": [0.5, 0.25, 0.25]}], [{"odds_ratio": 2}]),
    }[endpoint["type"]]
    treatments = forms
    if "rates" in control:
        forms = [{"rates": [0.1, 0.2, 0.3], "changes_at": [1, 1.5]}, {"rates": [0.3, 0.1], "changes_at": [1]}]
        treatments = [*forms, {"rates": [0.1], "changes_at": []}]
    other = rng.choice(
        [{}, {"effect": rng.choice(effects)}, {"treatment": rng.choice(treatments) | _some(rng, **extra)}]
    )
    return other | _some(rng, control=rng.choice([control, rng.choice(forms) | extra]))


def _hierarchy(rng, endpoints):
    levels, is_plain = [], rng.random() < 0.3
    for endpoint in endpoints if is_plain else rng.choices(endpoints, k=3):
        level = {"endpoint": endpoint["name"]}
        if not is_plain:
            level |= _some(rng, name=rng.choice(NAMES), inclusive=True)
            if endpoint["type"] != "binary":
                level |= rng.choice([{}, {"threshold": rng.choice([0, 1])}, {"cut": 2}])
            if endpoint["type"] in ("time_to_event", "count"):
                level |= _some(rng, within=2)
            if endpoint["type"] == "count":
                level |= _some(rng, compare=rng.choice(["count", "rate", "first_event"]))
        levels.append(level)
        if endpoint["type"] == "count" and rng.random() < 0.7:
            levels.append({"endpoint": endpoint["name"], "compare": rng.choice(["first_event", "last_event"])})
    return levels


def _strata(rng, endpoints):
    return [
        {"label": label, "share": share}
        | _some(rng, endpoints={each["name"]: arms for each in endpoints if (arms := _arms(rng, each))})
        for label, share in zip(rng.sample(NAMES, 3), (0.333, 0.333, 0.333), strict=True)
    ]


def _scenario(rng, size):
    return {"label": rng.choice(["Worst case", "Correlation 0.2", "Dropout 10%", "Effects at x"])} | _some(
        rng,
        endpoints=[endpoint(rng) for _ in range(size)],
        dependence=_dependence(rng, size),
        follow_up=50,
        dropout=rng.choice([None, {"control": 0.1, "treatment": 0.1}]),
        accrual=None,
    )


def _dependence(rng, size):
    copula = rng.choice(["independence", "gaussian", "gaussian", "student_t", "clayton", "gumbel", "frank"])
    if copula == "independence":
        return {"copula": copula}
    upper = np.triu([[_value(rng, 0, 0.08) for _ in range(size)] for _ in range(size)], 1)
    pairwise = rng.choice([0.05, (upper + upper.T + np.eye(size)).tolist()])
    if copula in ("gaussian", "student_t"):
        extra = {"degrees_of_freedom": 4.5} if copula == "student_t" else {}
        return {"copula": copula, rng.choice(["correlation"] * 8 + ["concordance"]): pairwise, **extra}
    strength = rng.choice([{"kendall_tau": _value(rng, 0, 0.9)}] * 8 + [{"concordance": pairwise}])
    return {"copula": copula, **strength, **_some(rng, rotated=rng.random() < 0.7)}


def endpoint(rng):
    make = rng.choice([_time_to_event, _continuous, _binary, _ordinal, _count])
    fields, effect, treatment = make(rng)
    arms = rng.choice([{"effect": effect}, {"treatment": treatment}])
    common = {"name": rng.choice(NAMES), "better": rng.choice(["higher", "lower"])}
    return common | fields | arms | _some(rng, source="Smith 2020,\ntable 2")


def _visit(rng):
    return _some(rng, assessed_at=_value(rng, 1, 2), missing=rng.choice([0, 0.1]))


def _time_to_event(rng):
    weibull = rng.random() < 0.5

    def arm():
        forms = [{"event_probability": _value(rng, 0.1, 0.6)}, {"median": _value(rng, 5, 30)}]
        return rng.choice(forms if weibull else [*forms, {"rate": _value(rng, 0.02, 0.1)}])

    fields = {"type": "time_to_event", "control": arm() | ({"shape": 1.3} if weibull else {})}
    fields |= {"distribution": "weibull"} if weibull else _some(rng, distribution="exponential")
    fields |= _some(rng, threshold=0.5, terminal=rng.random() < 0.3)
    return fields, {"hazard_ratio": _value(rng, 0.5, 1.5)}, arm() | (_some(rng, shape=0.9) if weibull else {})


def _continuous(rng):
    fields = {"type": "continuous", "control": {"mean": rng.choice([0, -24.02, 1244.5, 30]), "sd": _value(rng, 1, 20)}}
    fields |= _some(rng, distribution="lognormal", threshold=5) | _visit(rng)
    return fields, {"mean_difference": rng.choice([0, -1.5, 1e-7])}, {"mean": 31} | _some(rng, sd=12)


def _binary(rng):
    effect = rng.choice([{"risk_difference": -0.05}, {"risk_ratio": rng.choice([0, 1.2])}, {"odds_ratio": 1.7}])
    fields = {"type": "binary", "control": {"probability": _value(rng, 0.2, 0.6)}} | _visit(rng)
    return fields, effect, {"probability": rng.choice([0, 0.4])}


def _ordinal(rng):
    fields = {"type": "ordinal", "control": {"probabilities": rng.choice([[0.2, 0, 0.8], [0.333, 0.333, 0.333]])}}
    return fields | _some(rng, threshold=1) | _visit(rng), {"odds_ratio": 1.5}, {"probabilities": [0.1, 1e-5, 0.9]}


def _count(rng):
    spread = rng.random() < 0.5
    control = {"mean": _value(rng, 0.3, 3)} | ({"dispersion": rng.choice([0, 0.6])} if spread else {})
    fields = {"type": "count", "control": control} | ({"distribution": "negative_binomial"} if spread else {})
    return (
        fields | _some(rng, threshold=1),
        {"rate_ratio": 0.75},
        {"mean": 0.3} | _some(rng, dispersion=0.2 if spread else None),
    )
