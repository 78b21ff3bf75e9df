"""Seeded designs that mix every type, direction and option, with values from the ordinary to the absurd."""

import random

from pydantic import ValidationError

from forss import Design
from forss.design import MEASURES, TESTS
from forss.design.trial import NO_EFFECT

_TUNING = {"super_sample_size": 256, "max_replicates": 3}


def _endpoint(draw, place):
    kind = draw.choice(["time_to_event", "continuous", "binary", "ordinal", "count"])
    ratio = draw.choice([1, 1, 0.999, 0.7, 1.5, 0.01, 50])
    scale = draw.choice([1, 1, 1, 1e-9, 1e9])
    control, effect, more = {
        "time_to_event": (
            draw.choice([{"median": 3 * scale}, {"event_probability": draw.choice([1e-6, 0.3, 0.999999])}]),
            {"hazard_ratio": ratio},
            {"terminal": draw.random() < 0.3},
        ),
        "continuous": (
            {"mean": 5 * scale, "sd": draw.choice([0.01, 2, 500]) * scale},
            {"mean_difference": (ratio - 1) * scale},
            {"distribution": draw.choice(["normal", "lognormal"]), "missing": draw.choice([0, 0, 0.2, 1])},
        ),
        "binary": ({"probability": draw.choice([0, 1e-5, 0.3, 1])}, {"odds_ratio": ratio}, {}),
        "ordinal": ({"probabilities": draw.choice([[0, 1, 0], [0.2, 0.8], [0.02] * 50])}, {"odds_ratio": ratio}, {}),
        "count": ({"mean": draw.choice([0, 0.001, 0.5, 15])}, {"rate_ratio": ratio}, {}),
    }[kind]
    if kind == "time_to_event" and draw.random() < 0.4:
        control["shape"], more["distribution"] = draw.choice([0.05, 1.4, 10]), "weibull"
    if kind == "count" and draw.random() < 0.4:
        control["dispersion"], more["distribution"] = draw.choice([0, 0.8, 5]), "negative_binomial"
    if draw.random() < 0.4:
        _time_course(draw, kind, control, effect, more)
    if kind != "binary":
        more["threshold"] = draw.choice([0, 0, 0.5, 1, 1e6])
    better = draw.choice(["higher", "lower"])
    return {"name": f"Endpoint {place}", "type": kind, "better": better, "control": control, "effect": effect, **more}


def _time_course(draw, kind, control, effect, more):
    if kind == "count":
        control["rate"] = control.pop("mean") / 4
    elif kind != "time_to_event":
        more["earlier_visits"] = [{"at": 1, "effect": dict.fromkeys(effect, 1)}, {"at": 2}][: draw.randint(1, 2)]
    elif "event_probability" in control:
        control["by"] = draw.choice([1, 9])
    elif "shape" not in control:
        control.clear()
        control |= {"rates": draw.choice([[0.3, 0.1], [0, 0.5], [0.01, 0]]), "changes_at": [1]}
        more["distribution"] = "piecewise_exponential"
    if kind == "time_to_event" and draw.random() < 0.6:
        effect |= {"hazard_ratios": [draw.choice([1, 2]), effect.pop("hazard_ratio")], "changes_at": [0.5]}


def _hierarchy(draw, endpoints):
    levels = []
    for endpoint in draw.choices(endpoints, k=draw.randint(1, 4)):
        rules = [{}, {"name": "My level"}]
        if endpoint["type"] != "binary":
            rules += [{"cut": 2}, {"threshold": 1, "inclusive": True}]
        if endpoint["type"] in ("time_to_event", "count"):
            rules += [{"within": 2}, {"within": 1, "cut": 2}]
        level = {"endpoint": endpoint["name"], **draw.choice(rules)}
        compare = draw.choice(["count", "rate", "first_event", "last_event"]) if endpoint["type"] == "count" else None
        if compare == "last_event":
            levels.append({"endpoint": endpoint["name"], "threshold": 0})
            level = {"endpoint": endpoint["name"]}
        levels.append(level | {"compare": compare})
    return levels


def _strata(draw, endpoints):
    shares, varied = draw.choice([[1], [0.7, 0.3], [0.01, 0.09, 0.4, 0.25, 0.25]]), draw.choice(endpoints)
    scale = next(iter(varied["effect"])).removesuffix("s")
    return [
        {"label": f"Stratum {k}", "share": share, "endpoints": {varied["name"]: {"effect": {scale: 0.5 + k / 3}}}}
        for k, share in enumerate(shares)
    ]


def _hypothesis(draw, trial):
    """A margin, a precision, whole blocks or interim looks, with what each needs of the rest."""
    more = {}
    if draw.random() < 0.25:
        no_effect = NO_EFFECT[trial["measure"]]
        trial |= {"margin": no_effect + draw.choice([-0.1, 0, 0.05]), "sides": 1, "test": "wald"}
    if draw.random() < 0.25:
        trial["interval_width"] = draw.choice([0.001, 0.3])
        if draw.random() < 0.5:
            trial |= {"power": None, "n_treatment": None}
    trial |= {"whole_blocks": draw.random() < 0.3, "stratification": draw.choice(["mantel_haenszel", "pairs", "none"])}
    if draw.random() < 0.35:
        spending = draw.choice([{"spending": "pocock"}, {"spending": "power", "parameter": 3}, {"spending": "none"}])
        interim = {"efficacy": spending, **draw.choice([{"at_patients": [0.02, 0.6]}, {"at_times": [1, 2.5]}])}
        if trial["sides"] == 1:
            interim["futility"] = draw.choice([None, {"z": [-1, 0]}, {"spending": "obrien_fleming"}])
        more = {"interim": interim, "accrual": {"duration": 2, "minimum_follow_up": 4}}
    return more


def random_endpoints(draw):
    return [_endpoint(draw, place) for place in range(draw.randint(1, 3))]


def _variation(draw, endpoints):
    options = {
        "dependence": draw.choice(
            [{"copula": "gaussian", "correlation": -0.3}, {"copula": "gumbel", "kendall_tau": 0.5}]
        ),
        "dropout": {"control": draw.choice([0, 0.2]), "treatment": draw.choice([0, 0.9])},
        "accrual": {"duration": draw.choice([0, 2]), "minimum_follow_up": draw.choice([0, 1, 9])},
        "crossover": {"control": draw.choice([0, 0.1]), "treatment": draw.choice([0, 0.4])},
        "hierarchy": _hierarchy(draw, endpoints),
        "strata": _strata(draw, endpoints),
    }
    if draw.random() < 0.4:
        options["dropout"]["by"] = 1
        options["accrual"] = {"duration": 2, "minimum_follow_up": 1, "relative_rates": [1, 4], "changes_at": [1]}
    return {key: value for key, value in options.items() if draw.random() < 0.35}


def _as_printed_and_adapting(draw, data):
    for each in data["endpoints"]:
        if each["type"] == "continuous" and draw.random() < 0.5:
            each |= {"control": {"median": 6, "quartiles": [3, 11]}, "effect": {"ratio": draw.choice([1, 0.8])}}
            each |= {"distribution": draw.choice(["normal", "gamma"]), "missing": {"control": 0.2, "treatment": 0}}
            each |= draw.choice([{}, {"round_to": 1}, {"limits": [0, 28]}, {"round_to": 50, "limits": [0, 100]}])
        elif each["type"] == "ordinal":
            each["categories"] = [f"Grade {k}" for k in range(len(each["control"]["probabilities"]))]
        elif each["type"] == "count" and draw.random() < 0.5:
            each |= {"control": {"mean": 0.8, "any_event": 0.4, "by": 3}, "distribution": "negative_binomial"}
        elif each["type"] != "time_to_event":
            each["figures"] = "observed"
    if data["trial"]["test"] == "wald":
        data["trial"]["small_sample"] = draw.random() < 0.5
        data["covariates"] = [{"name": "Age", "correlation": {"Endpoint 0": draw.choice([0, 0.5])}}]
    if "crossover" in data:
        data["crossover"]["by"] = 2
    if "interim" in data:
        increase = {"zone": [0.3, 0.8], "at_most": 3}
        data["interim"] = {"at_patients": [0.5], "efficacy": {"z": [draw.choice([None, 6])]}, "increase": increase}


def random_design(seed):
    draw = random.Random(seed)
    while True:
        trial = {
            **draw.choice([{"power": 0.9}, {"n_treatment": 2}, {"n_treatment": 400, "power": 0.6}]),
            "measure": draw.choice(MEASURES),
            "test": draw.choice(TESTS),
            "sides": draw.choice([1, 2]),
            "alpha": draw.choice([0.05, 1e-8, 0.5]),
            "control_ratio": draw.choice([1, 1, 0.01, 2 / 3, 3]),
        }
        endpoints = random_endpoints(draw)
        data = {"follow_up": 4, "endpoints": endpoints, "trial": trial, "tuning": _TUNING}
        data |= _variation(draw, endpoints) | _hypothesis(draw, trial)
        if draw.random() < 0.3:
            replaced = {"endpoints": random_endpoints(draw), "hierarchy": None, "strata": None, "crossover": None}
            data["scenarios"] = [{"label": "Varied", **_variation(draw, endpoints)}, {"label": "Other", **replaced}]
        if trial.get("n_treatment") and draw.random() < 0.3:
            data["simulation"] = {"trials": 10, "find_size": False}
        if seed % 2:
            _as_printed_and_adapting(random.Random(draw.random()), data)
        try:
            return Design.model_validate(data)
        except ValidationError:
            continue
