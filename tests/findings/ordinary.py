"""Seeded trials such as people plan: plausible figures, effects that help or are nil, and no slip in any field."""

import random

from forss.design import MEASURES

_FOLLOW_UPS = [(1, "years"), (3, "years"), (24, "months"), (90, "days")]


def _death(draw):
    return {
        "name": "Death",
        "type": "time_to_event",
        "better": "higher",
        "terminal": True,
        "control": {"event_probability": draw.uniform(0.05, 0.35)},
        "effect": {"hazard_ratio": draw.choice([1, 0.9, 0.8, 0.7])},
    }


def _stroke(draw):
    shape = draw.choice([{}, {"shape": 0.8}, {"shape": 1.3}])
    return {
        "name": "Stroke",
        "type": "time_to_event",
        "better": "higher",
        "distribution": "weibull" if shape else "exponential",
        "control": {"event_probability": draw.uniform(0.05, 0.3), **shape},
        "effect": {"hazard_ratio": draw.choice([1, 0.8, 0.7])},
    }


def _admissions(draw):
    return {
        "name": "Admissions",
        "type": "count",
        "better": "lower",
        "distribution": "negative_binomial",
        "control": {"mean": draw.uniform(0.3, 2), "dispersion": draw.uniform(0.3, 2)},
        "effect": {"rate_ratio": draw.choice([1, 0.8, 0.7])},
    }


def _bleeding(draw):
    return {
        "name": "Bleeding",
        "type": "binary",
        "better": "lower",
        "control": {"probability": draw.uniform(0.1, 0.4)},
        "effect": {"risk_ratio": draw.choice([1, 0.8, 0.7])},
    }


def _symptom_class(draw):
    return {
        "name": "Symptom class",
        "type": "ordinal",
        "better": "lower",
        "control": {"probabilities": [0.15, 0.4, 0.35, 0.1]},
        "effect": {"odds_ratio": draw.choice([1, 0.75, 0.6])},
    }


def _score(draw):
    return {
        "name": "Score",
        "type": "continuous",
        "better": "higher",
        "control": {"mean": 3, "sd": 18},
        "effect": {"mean_difference": draw.uniform(3, 7)},
        "threshold": draw.choice([0, 5]),
        "missing": draw.choice([0, 0.05, 0.15]),
    }


def _endpoints(draw):
    kinds = [_death, _stroke, _admissions, _bleeding, _symptom_class, _score]
    while True:
        endpoints = [kinds[place](draw) for place in sorted(draw.sample(range(len(kinds)), draw.randint(1, 4)))]
        if any(value not in (1, 0.9) for each in endpoints for value in each["effect"].values()):
            return endpoints


def _dependence(draw, endpoints):
    strength = draw.choice([0.1, 0.3, 0.5])
    matrix = [
        [1 if one is other else strength if one["better"] == other["better"] else -strength for other in endpoints]
        for one in endpoints
    ]
    gaussian = {"copula": "gaussian", "correlation": matrix}
    return draw.choice([gaussian, gaussian, {"copula": "gumbel", "kendall_tau": strength / 2}])


def _hierarchy(draw, endpoints):
    levels = []
    for endpoint in endpoints:
        rules = {
            "Admissions": [[{}, {"compare": "first_event"}], [{}, {"compare": "last_event"}], [{"compare": "rate"}]],
            "Score": [[{"cut": 15}, {"cut": 5}], [{"threshold": 10}, {"threshold": 5, "inclusive": True}]],
        }.get(endpoint["name"], [[{}]])
        levels += [{"endpoint": endpoint["name"], **rule} for rule in draw.choice(rules)]
    return levels


def _strata(endpoints):
    first = endpoints[0]
    milder = {"probabilities": [0.3, 0.4, 0.25, 0.05]}
    if first["type"] != "ordinal":
        milder = {key: value * (1 if key == "shape" else 0.7) for key, value in first["control"].items()}
    return [
        {"label": "Milder", "share": 0.4, "endpoints": {first["name"]: {"control": milder}}},
        {"label": "Worse", "share": 0.6},
    ]


def ordinary_trial(seed):
    """As the data of a design file."""
    draw = random.Random(seed)
    (horizon, unit), endpoints, dropout = draw.choice(_FOLLOW_UPS), _endpoints(draw), draw.choice([0.05, 0.15])
    trial = {
        "power": draw.choice([0.8, 0.85, 0.9]),
        "measure": draw.choice(MEASURES),
        "test": draw.choice(["wald", "wald", "finkelstein_schoenfeld"]),
        "control_ratio": draw.choice([1, 1, 1, 0.5]),
        **draw.choice([{}, {}, {"sides": 1, "alpha": 0.025}, {"alpha": 0.01}]),
    }
    if trial["test"] == "finkelstein_schoenfeld":
        trial["stratification"] = "pairs"
    options = {
        "dependence": (0.7 * (len(endpoints) > 1), _dependence(draw, endpoints)),
        "dropout": (0.5, {"control": dropout, "treatment": dropout}),
        "crossover": (0.15, {"control": 0.05, "treatment": 0.05}),
        "hierarchy": (0.4, _hierarchy(draw, endpoints)),
        "strata": (0.25, _strata(endpoints)),
        "accrual": (0.25, {"duration": horizon, "minimum_follow_up": horizon / 2}),
        "scenarios": (0.2, [{"label": "More dropout", "dropout": {"control": 0.2, "treatment": 0.2}}]),
    }
    data = {key: value for key, (chance, value) in options.items() if draw.random() < chance}
    for endpoint in endpoints:
        endpoint["figures"] = "observed" if seed % 2 and "crossover" not in data else "underlying"
    if "accrual" in data:
        for endpoint in endpoints:
            if endpoint["type"] not in ("time_to_event", "count"):
                endpoint["assessed_at"] = horizon / 2
    elif draw.random() < 0.2:
        data["interim"] = {"at_patients": [0.5], "efficacy": {"spending": "obrien_fleming"}}
    return {"follow_up": horizon, "time_unit": unit, "endpoints": endpoints, "trial": trial, **data}
