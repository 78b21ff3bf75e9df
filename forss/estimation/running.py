"""Running averages over replicates, with their Monte Carlo errors."""

import math
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

from forss._numerics.arrays import Floats
from forss.power.plug_ins import FLAT_LENGTH, PlugIns
from forss.result import Conditional, Hypothesis, Level, StandardErrors, Xi

# Each quantity as the unit vector that picks it out of the flat list.
_UNIT: Any = PlugIns.from_flat(list(np.eye(FLAT_LENGTH)))
# No two are in a simple ratio, so their effects on a figure do not cancel.
_UNEVEN_STEPS = 1 / np.log(2 + np.pi * np.arange(FLAT_LENGTH))
Under: TypeAlias = Literal["alternative", "null"]


class RunningEstimate:
    def __init__(self, levels: int, *, pools_strata: bool = False) -> None:
        self.replicates, self._pools_strata = 0, pools_strata
        self._mean = np.zeros(FLAT_LENGTH)
        self._scatter = np.zeros((FLAT_LENGTH, FLAT_LENGTH))
        self._level_totals = np.zeros((2, levels, 2))

    def add(self, plug_ins: Floats, by_level: Floats) -> None:
        """Welford's update, which stays accurate when replicates differ only in their sixth decimal."""
        self.replicates += 1
        surprise = plug_ins - self._mean
        self._mean += surprise / self.replicates
        self._scatter += surprise[:, None] * (surprise * (1 - 1 / self.replicates))
        self._level_totals += by_level

    @property
    def mean(self) -> PlugIns:
        return PlugIns.from_flat(self._mean.tolist())

    @property
    def _pairs_of_replicates(self) -> int:
        return self.replicates * (self.replicates - 1)

    @property
    def _errors(self) -> Floats:
        return np.sqrt(self._scatter.diagonal() / self._pairs_of_replicates)

    @property
    def net_benefit_error(self) -> float:
        return self._linear_error(_UNIT.alternative.win - _UNIT.alternative.loss)

    def _tie_error(self, under: Under) -> float:
        return self._linear_error(getattr(_UNIT, under).win + getattr(_UNIT, under).loss)

    def _linear_error(self, gradient: Floats) -> float:
        return math.sqrt(max(float(gradient @ self._scatter @ gradient), 0) / self._pairs_of_replicates)

    def largest_errors(self) -> tuple[float, float]:
        """Over both hypotheses: that of the tau quantities, and that of the xi quantities."""
        alternative, null, *_ = PlugIns.from_flat(self._errors.tolist())
        ties = self._tie_error("alternative"), self._tie_error("null")
        tau = max(*ties, alternative.win, alternative.loss, null.win, null.loss)
        # Pooled, xi¹¹ is a sum over strata and no mean, so its error grows with their number.
        parts = slice(2 if self._pools_strata else 3)
        by_hypothesis = [[pairs.xi10, pairs.xi01, pairs.xi11][parts] for pairs in (alternative, null)]
        return tau, max(max(xi) for own in by_hypothesis for xi in own)

    def error_of(self, figure: Callable[[PlugIns], float | None]) -> float:
        """The standard error of a smooth function of the plug-in quantities, by the delta method."""
        mean, point, errors = self.mean, self._mean.tolist(), self._errors.tolist()
        centre, gradient = figure(mean), np.zeros(FLAT_LENGTH)
        # Most figures never look at the null or the scores, and one try shows that.
        all_moved = PlugIns.from_flat((self._mean + self._errors * _UNEVEN_STEPS).tolist())
        if figure(all_moved._replace(alternative=mean.alternative)) == centre:
            errors = errors[: len(mean.alternative.flat())]
        for index, error in enumerate(errors):
            if error == 0 or centre is None:
                continue
            step, kept = max(error / 1000, 1e-9), point[index]
            point[index] = kept + step
            moved = figure(PlugIns.from_flat(point))
            point[index] = kept
            gradient[index] = 0 if moved is None else (moved - centre) / step
        return self._linear_error(gradient)

    def hypothesis(self, under: Under, names: list[str]) -> Hypothesis:
        pairs, errors = getattr(self.mean, under), getattr(PlugIns.from_flat(self._errors.tolist()), under)
        win, loss = pairs.win, pairs.loss
        return Hypothesis(
            win=win,
            loss=loss,
            tie=_remainder(1 - win - loss),
            xi=Xi(**pairs.xi),
            se=StandardErrors(
                win=errors.win, loss=errors.loss, tie=self._tie_error(under), xi=Xi(**errors.xi), **errors.xi
            ),
            levels=_levels(names, (self._level_totals[int(under == "null")] / self.replicates).tolist()),
        )


def _remainder(share: float) -> float:
    """What is left after subtracting shares, with rounding error taken for none."""
    return share if share > 1e-13 else 0.0


def _levels(names: list[str], shares: list[list[float]]) -> list[Level]:
    levels, reaching = [], 1.0
    for name, (win, loss) in zip(names, shares, strict=True):
        tie = _remainder(reaching - win - loss)
        conditional = Conditional(win=None, loss=None, tie=None)
        if (total := win + loss + tie) > 0:
            conditional = Conditional(win=win / total, loss=loss / total, tie=tie / total)
        levels.append(Level(name=name, win=win, loss=loss, tie=tie, conditional=conditional))
        reaching = tie
    return levels
