"""Seeded designs that mix every type, direction and option, with values from the ordinary to the absurd."""

import random

from pydantic import ValidationError

from forss import Design
from forss.design import MEASURES, TESTS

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
    if kind != "binary":
        more["threshold"] = draw.choice([0, 0, 0.5, 1, 1e6])
    better = draw.choice(["higher", "lower"])
    return {"name": f"Endpoint {place}", "type": kind, "better": better, "control": control, "effect": effect, **more}


def random_endpoints(draw):
    return [_endpoint(draw, place) for place in range(draw.randint(1, 3))]


def _variation(draw):
    options = {
        "dependence": draw.choice(
            [{"copula": "gaussian", "correlation": -0.3}, {"copula": "gumbel", "kendall_tau": 0.5}]
        ),
        "dropout": {"control": draw.choice([0, 0.2]), "treatment": draw.choice([0, 0.9])},
        "accrual": {"duration": draw.choice([0, 2]), "minimum_follow_up": draw.choice([0, 1, 9])},
        "endpoints": random_endpoints(draw),
    }
    return {key: value for key, value in options.items() if draw.random() < 0.35}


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
        data = {"follow_up": 4, "endpoints": random_endpoints(draw), "trial": trial, "tuning": _TUNING}
        data["scenarios"] = [{"label": f"Case {k}", **_variation(draw)} for k in range(draw.choice([0, 0, 2]))]
        if "n_treatment" in trial and draw.random() < 0.3:
            data["simulation"] = {"trials": 10, "find_size": False}
        try:
            return Design.model_validate(data | _variation(draw))
        except ValidationError:
            continue
