"""Giving a design the concordances seen in the data, as far as its margins allow."""

from itertools import combinations
from typing import Any

import numpy as np

from forss._numerics.arrays import Floats
from forss.checking import check
from forss.design import Design
from forss.pilot.errors import Remarks
from forss.problems import DesignError
from forss.result import Matrix

_DECIMALS = 5
_ATTEMPTS = 8
_RETREAT = 0.9


def with_concordances(design: Design, observed: Matrix, remarks: Remarks) -> Design:
    """The design's copula family stays; independence becomes Gaussian. The result passes `forss.check`."""
    if len(design.endpoints) == 1:
        return design
    wanted = np.array(observed, dtype=np.float64).round(_DECIMALS)
    np.fill_diagonal(wanted, 1.0)
    pairs = list(combinations(range(len(wanted)), 2))
    names = {(i, j): f"{design.endpoints[i].name} and {design.endpoints[j].name}" for i, j in pairs}
    if (undefined := np.isnan(wanted)).any():
        wanted[undefined] = 0
        remarks.notes += [
            f"The data give no concordance of {names[pair]}, as no two patients can be ordered on both. "
            "The design assumes none."
            for pair in pairs
            if undefined[pair]
        ]
    targets = _within_reach(design, wanted)
    remarks.warnings += [
        f"The concordance of {names[pair]}, {wanted[pair]:.3f}, is out of reach with the design's margins "
        f"and follow-up. The design has {targets[pair]:.3f} instead."
        for pair in pairs
        if targets[pair] != wanted[pair]
    ]
    return _calibrated_to(design, targets)


def _calibrated_to(design: Design, targets: Floats) -> Design:
    family: dict[str, Any] = design.dependence.model_dump(
        include={"copula", "degrees_of_freedom", "rotated"}, exclude_defaults=True
    )
    if family["copula"] == "independence":
        family["copula"] = "gaussian"
    return Design.model_validate(design.to_dict() | {"dependence": family | {"concordance": targets.tolist()}})


def _within_reach(design: Design, wanted: Floats) -> Floats:
    """Targets out of reach move to the end of their range."""
    targets = wanted.copy()
    # Under a terminal event one pair's range depends on the others, so moving one can put another out of reach.
    for attempt in range(_ATTEMPTS):
        try:
            check(_calibrated_to(design, targets), time_budget=None)
        except DesignError as error:
            for problem in error.problems:
                if problem.code != "out_of_reach":
                    raise
                (i, j), reach = problem.parameters["pair"], problem.parameters
                nearest = np.clip(targets[i, j], reach["lowest"], reach["highest"]) * _RETREAT**attempt
                targets[i, j] = targets[j, i] = np.trunc(nearest * 1000) / 1000
        else:
            return targets
    check(_calibrated_to(design, targets), time_budget=None)
    return targets
