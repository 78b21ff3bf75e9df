"""The paper's Table 3: each win measure, the scale on which it is tested, and its variance there."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forss.design import Measure
from forss.design.trial import MEASURE_LIMITS
from forss.power.plug_ins import Pairs

_LARGEST_LOGARITHM = 300


class Variance(NamedTuple):
    """The parts of an estimator's variance from pairs that share the treated patient, the control, or both."""

    treated: float
    control: float
    both: float

    def sd(self, m: float, n: float, *, finite_sample: bool = True) -> float:
        """Equation 3 of the paper, or its large-sample form."""
        if finite_sample:
            return math.sqrt(max((n - 1) * self.treated + (m - 1) * self.control + self.both, 0) / (m * n))
        return math.sqrt(max(self.treated / m + self.control / n, 0))


@dataclass(frozen=True)
class Scale:
    """Each function takes the probabilities of a win and of a loss. `effect` and `gradient` also take arrays."""

    exists: Callable[[float, float], bool]
    effect: Callable[[float, float], float]  # Δ with its sign: 0 for no effect.
    gradient: Callable[[float, float], tuple[float, float]]
    from_effect: Callable[[float], float]
    to_effect: Callable[[float], float]
    value: Callable[[float, float], float | None]
    limits: tuple[float, float]

    def variance(self, pairs: Pairs) -> Variance:
        """By the delta method."""
        by_win, by_loss = self.gradient(pairs.win, pairs.loss)
        ww, wl, ll = by_win * by_win, 2 * by_win * by_loss, by_loss * by_loss
        return Variance(*(ww * xi.ww + wl * xi.wl + ll * xi.ll for xi in (pairs.xi10, pairs.xi01, pairs.xi11)))

    def within_limits(self, effect: float) -> float:
        """The measure's value for an effect, or the nearest that it can take."""
        return min(max(self.from_effect(min(effect, _LARGEST_LOGARITHM)), self.limits[0]), self.limits[1])


def _log(ratio: Any) -> Any:
    return np.log(ratio) if isinstance(ratio, np.ndarray) else math.log(ratio)


def _log_win_odds(win: Any, loss: Any) -> Any:
    return 2 * (np.arctanh if isinstance(win, np.ndarray) else math.atanh)(win - loss)


def _win_odds_gradient(win: float, loss: float) -> tuple[float, float]:
    slope = 2 / (1 - (win - loss) ** 2)
    return slope, -slope


SCALES: dict[Measure, Scale] = {
    "win_ratio": Scale(
        exists=lambda win, loss: win > 0 and loss > 0,
        effect=lambda win, loss: _log(win / loss),
        gradient=lambda win, loss: (1 / win, -1 / loss),
        from_effect=math.exp,
        to_effect=math.log,
        value=lambda win, loss: win / loss if loss > 0 else None,
        limits=MEASURE_LIMITS["win_ratio"],
    ),
    "net_benefit": Scale(
        exists=lambda win, loss: True,
        effect=lambda win, loss: win - loss,
        gradient=lambda win, loss: (1, -1),
        from_effect=lambda effect: effect,
        to_effect=lambda value: value,
        value=lambda win, loss: win - loss,
        limits=MEASURE_LIMITS["net_benefit"],
    ),
    "win_odds": Scale(
        exists=lambda win, loss: abs(win - loss) < 1,
        effect=_log_win_odds,
        gradient=_win_odds_gradient,
        from_effect=math.exp,
        to_effect=math.log,
        value=lambda win, loss: (1 + win - loss) / (1 - win + loss) if win - loss < 1 else None,
        limits=MEASURE_LIMITS["win_odds"],
    ),
    "door": Scale(
        exists=lambda win, loss: True,
        effect=lambda win, loss: (win - loss) / 2,
        gradient=lambda win, loss: (0.5, -0.5),
        from_effect=lambda effect: 0.5 + effect,
        to_effect=lambda value: value - 0.5,
        value=lambda win, loss: (1 + win - loss) / 2,
        limits=MEASURE_LIMITS["door"],
    ),
}
