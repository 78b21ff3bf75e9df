"""Spending functions: how much of an error rate has been used by a given information."""

import math
from statistics import NormalDist
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from forss._numerics.arrays import Floats

Family: TypeAlias = Literal["obrien_fleming", "pocock", "hwang_shih_decani", "power"]


class Spending(NamedTuple):
    family: Literal[Family, "none"]
    parameter: float | None
    total: float

    def by(self, information: float) -> float:
        """O'Brien-Fleming and Pocock are in Lan and DeMets's forms."""
        parameter = self.parameter or 0.0
        if information >= 1:
            return self.total
        if information <= 0 or self.family == "none":
            return 0.0
        if self.family == "obrien_fleming":
            return math.erfc(-NormalDist().inv_cdf(self.total / 2) / math.sqrt(2 * information))
        if self.family == "pocock":
            return self.total * math.log1p((math.e - 1) * information)
        if self.family == "power":
            return self.total * math.pow(information, parameter)
        if abs(parameter) < 1e-9:
            return self.total * information
        return self.total * math.expm1(-parameter * information) / math.expm1(-parameter)

    def at_each(self, information: Floats) -> Floats:
        """What each look adds. One with no more information than an earlier look adds nothing."""
        return np.diff([0.0, *map(self.by, np.maximum.accumulate(information).tolist())])
