"""Variations of a design for a sensitivity analysis, each as the `scenarios` of a design file hold it."""

import math
from typing import Any, TypeAlias

from forss.design import Binary, Continuous, Count, Design, Endpoint, Ordinal, StudentT, TimeToEvent
from forss.margins import Weibull
from forss_app.wizard.numbers import as_text

Data: TypeAlias = dict[str, Any]

FAMILIES: dict[str, tuple[str, Data]] = {
    "gaussian": ("Gaussian", {"copula": "gaussian"}),
    "student_t": ("Student t (4 df)", {"copula": "student_t", "degrees_of_freedom": 4}),
    "frank": ("Frank", {"copula": "frank"}),
    "clayton": ("Clayton", {"copula": "clayton"}),
    "gumbel": ("Gumbel", {"copula": "gumbel"}),
    "rotated_clayton": ("Rotated Clayton", {"copula": "clayton", "rotated": True}),
    "rotated_gumbel": ("Rotated Gumbel", {"copula": "gumbel", "rotated": True}),
}


def at_strength(design: Design, strength: float) -> Data:
    """Every pair at one latent correlation, signed so that doing well on one goes with doing well on the other."""
    label = f"Correlation {as_text(strength)}"
    if strength == 0:
        return {"label": label, "dependence": {"copula": "independence"}}
    copula: Data = {"copula": "gaussian"}
    if isinstance(design.dependence, StudentT):
        copula = {"copula": "student_t", "degrees_of_freedom": design.dependence.degrees_of_freedom}
    return {"label": label, "dependence": copula | {"correlation": _following_benefit(design, strength)}}


def in_family(design: Design, family: str, kendall_tau: float | None) -> Data:
    """Another copula, of the same latent Kendall's tau or else calibrated to the design's own concordances."""
    name, copula = FAMILIES[family]
    if kendall_tau is None:
        return {"label": f"{name}, calibrated", "dependence": copula | {"concordance": design.dependence.concordance}}
    strength: Data = {"kendall_tau": kendall_tau}
    if copula["copula"] in ("gaussian", "student_t"):
        strength = {"correlation": _following_benefit(design, _tidy(math.sin(math.pi / 2 * kendall_tau)))}
    return {"label": f"{name}, tau {as_text(kendall_tau)}", "dependence": copula | strength}


def with_effects(design: Design, share: float) -> Data:
    endpoints = [_scaled(endpoint, share, design.follow_up) for endpoint in design.endpoints]
    return {"label": f"Effects at {_percent(share)}", "endpoints": endpoints}


def with_dropout(design: Design, share: float) -> Data:
    return {"label": f"Dropout {_percent(share)}", "dropout": {"control": share, "treatment": share}}


def differs(scenario: Data, design: Design) -> bool:
    main = design.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return any(value != main.get(key) for key, value in scenario.items() if key != "label")


def _following_benefit(design: Design, strength: float) -> float | list[list[float]]:
    signs = [1 if endpoint.better == "higher" else -1 for endpoint in design.endpoints]
    if len(set(signs)) == 1:
        return strength
    return [[1.0 if i == j else a * b * strength for j, b in enumerate(signs)] for i, a in enumerate(signs)]


def _scaled(endpoint: Endpoint, share: float, follow_up: float | None) -> Data:
    """Ratios are scaled on the log scale; differences, and arms that are given directly, in a straight line."""
    data = endpoint.model_dump(exclude_unset=True, exclude_none=True, exclude={"source"})

    def between(control: float, treatment: float) -> float:
        return _tidy(control + share * (treatment - control))

    if endpoint.effect:
        ((name, value),) = data["effect"].items()
        data["effect"] = {name: _tidy(value**share if name.endswith("_ratio") else value * share)}
    elif isinstance(endpoint, TimeToEvent):
        data["treatment"] = _scaled_times(*endpoint.margins(follow_up), share, endpoint.distribution == "weibull")
    elif isinstance(endpoint, Ordinal):
        arms = [arm.probabilities for arm in endpoint.margins()]
        data["treatment"] = {"probabilities": [between(*both) for both in zip(*arms, strict=True)]}
    elif isinstance(endpoint, Binary):
        data["treatment"] = {"probability": between(*(arm.mean for arm in endpoint.margins()))}
    elif isinstance(endpoint, Continuous | Count):
        data["treatment"]["mean"] = between(*(arm.mean for arm in endpoint.margins()))
    return data


def _scaled_times(control: Weibull, treatment: Weibull, share: float, weibull: bool) -> Data:
    """The log cumulative hazards of the arms stay `share` times as far apart at every time."""
    rate = control.rate * (treatment.rate / control.rate) ** share
    if not weibull:
        return {"rate": _tidy(rate)}
    shape = control.shape + share * (treatment.shape - control.shape)
    # A shape that has been pushed to zero or below is refused by name, whatever the median.
    return {"median": _tidy(Weibull(rate, max(shape, 0.05)).median), "shape": _tidy(shape)}


def _tidy(value: float) -> float:
    """Short enough to read in the design file, and the same on every machine."""
    return float(f"{value:.10g}")


def _percent(share: float) -> str:
    return f"{as_text(_tidy(share * 100))}%"
