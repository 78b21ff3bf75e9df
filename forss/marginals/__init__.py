"""Stage 1 of the method: the distribution of one endpoint in one arm.

Copulas hand over normal scores z, so a quantile function is written in terms of z = Φ⁻¹(u).
"""

from typing import Generic, NamedTuple, TypeAlias, TypeVar

from forss.marginals.continuous import ContinuousMarginal, Gamma, LogNormal, Normal
from forss.marginals.discrete import Categorical, NegativeBinomial
from forss.marginals.times import PiecewiseHazard, TimeMarginal, Weibull

__all__ = [
    "Arms",
    "Categorical",
    "ContinuousMarginal",
    "Gamma",
    "LogNormal",
    "Marginal",
    "NegativeBinomial",
    "Normal",
    "PiecewiseHazard",
    "TimeMarginal",
    "Weibull",
]

Marginal: TypeAlias = TimeMarginal | ContinuousMarginal | Categorical | NegativeBinomial
M_co = TypeVar("M_co", bound=Marginal, covariant=True)


class Arms(NamedTuple, Generic[M_co]):
    control: M_co
    treatment: M_co
