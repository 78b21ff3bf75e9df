"""Variations of a design for a sensitivity analysis, each as the `scenarios` of a design file hold it."""

import math
from collections.abc import Iterator
from itertools import islice

from forss.design import Data, Design, StudentT, numbers_in, tidy, with_effects
from forss_app.forms.numbers import as_text

FAMILIES: dict[str, tuple[str, Data]] = {
    "gaussian": ("Gaussian", {"copula": "gaussian"}),
    "student_t": ("Student t (4 df)", {"copula": "student_t", "degrees_of_freedom": 4}),
    "frank": ("Frank", {"copula": "frank"}),
    "clayton": ("Clayton", {"copula": "clayton"}),
    "gumbel": ("Gumbel", {"copula": "gumbel"}),
    "rotated_clayton": ("Rotated Clayton", {"copula": "clayton", "rotated": True}),
    "rotated_gumbel": ("Rotated Gumbel", {"copula": "gumbel", "rotated": True}),
}
# Fewer than a scenario's numbers keep, so that what was typed comes back through their rounding.
_PLACES = 6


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
        strength = {"correlation": _following_benefit(design, tidy(math.sin(math.pi / 2 * kendall_tau)))}
    return {"label": f"{name}, tau {as_text(kendall_tau)}", "dependence": copula | strength}


def at_effects(design: Design, share: float) -> Data:
    return {"label": f"Effects at {_percent(share)}", **with_effects(design, share)}


def at_dropout(design: Design, share: float) -> Data:
    return {"label": f"Dropout {_percent(share)}", "dropout": {"control": share, "treatment": share}}


def strengths_in(design: Design, scenario: Data) -> Iterator[float]:
    """Those from which the scenario may have been built, as with the functions below. Building it again decides."""
    match scenario.get("dependence"):
        case {"copula": "independence"}:
            yield 0.0
        case {"correlation": float(strength)} | {"correlation": [[_, strength, *_], *_]}:
            yield from (strength, -strength)


def taus_in(design: Design, scenario: Data) -> Iterator[float | None]:
    match scenario.get("dependence"):
        case {"kendall_tau": tau}:
            yield tau
        case {"concordance": _}:
            yield None
    yield from (round(2 / math.pi * math.asin(strength), _PLACES) for strength in strengths_in(design, scenario))


def effect_shares_in(design: Design, scenario: Data) -> Iterator[float]:
    """A number goes from no effect to the whole effect in a line, or in a line on the log scale."""
    if not (own := dict(numbers_in(scenario.get("endpoints"), ("endpoints",)))):
        return
    own |= numbers_in(scenario.get("strata"), ("strata",))
    none, whole = (dict(numbers_in(with_effects(design, share))) for share in (0, 1))
    moving = ((none[at], whole[at], own[at]) for at in own if at in none and whole.get(at, none[at]) != none[at])
    # A Weibull median does neither while its shape moves too, but the shape does.
    for start, end, value in islice(moving, 3):
        yield round((value - start) / (end - start), _PLACES) + 0.0
        if min(start, end, value) > 0:
            yield round(math.log(value / start) / math.log(end / start), _PLACES) + 0.0


def dropouts_in(design: Design, scenario: Data) -> Iterator[float]:
    if dropout := scenario.get("dropout"):
        yield dropout["control"]


def differs(scenario: Data, design: Design) -> bool:
    main = design.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return any(value != main.get(key) for key, value in scenario.items() if key != "label")


def _following_benefit(design: Design, strength: float) -> float | list[list[float]]:
    signs = [1 if endpoint.better == "higher" else -1 for endpoint in design.endpoints]
    if len(set(signs)) == 1:
        return strength
    return [[1.0 if i == j else a * b * strength for j, b in enumerate(signs)] for i, a in enumerate(signs)]


def _percent(share: float) -> str:
    return f"{as_text(tidy(share * 100))}%"
