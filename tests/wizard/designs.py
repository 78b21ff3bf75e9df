"""Seeded random designs that reach every key of the design file."""

import random

import numpy as np
from pydantic import ValidationError

from forss import Design, DesignError, check

NAMES = ["Death", " padded ", "Tab\there", "Two\nlines", '<b>"R&D"</b>', "体重 🙂", "=1+1", "Score"]


def random_designs(count, seed):
    rng = random.Random(seed)
    designs = []
    while len(designs) < count:
        try:
            design = Design.model_validate(_design(rng))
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
