"""Variations of a design for a sensitivity analysis, each as the `scenarios` of a design file hold it."""

import math

from forss.design import Design, StudentT, effects
from forss.design.pointers import Data, tidy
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


def with_effects(design: Design, share: float) -> Data:
    return {"label": f"Effects at {_percent(share)}", **effects.with_effects(design, share)}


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


def _percent(share: float) -> str:
    return f"{as_text(tidy(share * 100))}%"
