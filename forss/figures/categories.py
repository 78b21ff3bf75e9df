"""A binary or ordinal value among those alive at the visit. Its cuts are simply moved, so nothing is searched for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import Binary, Ordinal
from forss.figures.solving import Figure, Solver
from forss.figures.survival import NOBODY, Living
from forss.marginals import Categorical
from forss.result import ReportedArm


def _probabilities(exceedance: Floats) -> list[float]:
    return [float(share) for share in np.clip(-np.diff([1.0, *exceedance, 0.0]), 0, 1)]


def _exceedance(strata: Sequence[tuple[float, Categorical, Living]]) -> Floats:
    alive = sum(share * living.share[0] for share, _, living in strata)
    return np.asarray(sum(share * living.within(own.exceedance)[0] for share, own, living in strata) / alive)


def _arm(endpoint: Binary | Ordinal, exceedance: Floats) -> dict[str, Any]:
    probabilities = _probabilities(exceedance)
    return {"probability": probabilities[1]} if isinstance(endpoint, Binary) else {"probabilities": probabilities}


def shown(endpoint: Binary | Ordinal, strata: Sequence[tuple[float, Categorical, Living]]) -> ReportedArm:
    return ReportedArm(**_arm(endpoint, _exceedance(strata)))


def solved(endpoint: Binary | Ordinal, living: Sequence[Living], solver: Solver) -> dict[str, Any]:
    arms = dict(zip(("control", "treatment"), zip(endpoint.marginals(), living, strict=True), strict=True))
    typed = _figures(endpoint, *(marginal.exceedance for marginal, _ in arms.values()))

    def show() -> list[float]:
        figures = _figures(endpoint, *(_exceedance([(1.0, *arm)]) for arm in arms.values()))
        return [figures.get(path, value) for path, value in typed.items()]

    solver.inverted([Figure(path, value, unit=0.1) for path, value in typed.items()], show)
    return {name: _arm(endpoint, own.tops_holding(marginal.exceedance)) for name, (marginal, own) in arms.items()}


def _figures(endpoint: Binary | Ordinal, control: Floats, treatment: Floats) -> dict[tuple[str | int, ...], float]:
    """In the form that was typed. An odds ratio is taken at the cut that comes nearest to halving the controls."""
    figures: dict[tuple[str | int, ...], float] = {}
    for name, exceedance in (("control", control), ("treatment", treatment)):
        if getattr(endpoint, name) and isinstance(endpoint, Binary):
            figures[name, "probability"] = float(exceedance[0])
        elif getattr(endpoint, name):
            figures |= {(name, "probabilities", k): share for k, share in enumerate(_probabilities(exceedance))}
    cut = np.abs(endpoint.marginals().control.exceedance - 0.5).argmin()
    p, q = float(control[cut]), float(treatment[cut])
    if endpoint.effect and min(p, 1 - q) > NOBODY:
        effects = {"risk_difference": q - p, "risk_ratio": q / p, "odds_ratio": q * (1 - p) / (p * (1 - q))}
        figures |= {("effect", key): effects[key] for key in endpoint.effect.model_dump(exclude_none=True)}
    return figures
