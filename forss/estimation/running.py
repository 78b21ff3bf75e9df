"""Running averages over replicates, with their Monte Carlo errors."""

import math
from collections.abc import Callable

import numpy as np

from forss.arrays import Floats
from forss.power.plug_ins import ALTERNATIVE, LENGTH, LOSS, NULL, TAU, WIN, XI, XI_NAMES, PlugIns
from forss.result import Conditional, Hypothesis, Level, StandardErrors, Xi


class RunningEstimate:
    def __init__(self, levels: int) -> None:
        self.replicates = 0
        self._mean = np.zeros(LENGTH)
        self._scatter = np.zeros((LENGTH, LENGTH))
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
        values: PlugIns = self._mean.tolist()
        return values

    @property
    def _pairs_of_replicates(self) -> int:
        return self.replicates * (self.replicates - 1)

    @property
    def _errors(self) -> Floats:
        return np.sqrt(self._scatter.diagonal() / self._pairs_of_replicates)

    @property
    def net_benefit_error(self) -> float:
        scatter = self._scatter[WIN, WIN] + self._scatter[LOSS, LOSS] - 2 * self._scatter[WIN, LOSS]
        return math.sqrt(max(scatter, 0) / self._pairs_of_replicates)

    def _tie_error(self, hypothesis: int) -> float:
        both = slice(hypothesis + WIN, hypothesis + LOSS + 1)
        return math.sqrt(max(self._scatter[both, both].sum(), 0) / self._pairs_of_replicates)

    def largest_errors(self) -> tuple[float, float]:
        """Over both hypotheses: that of the tau quantities, and that of the xi quantities."""
        errors = self._errors.tolist()
        ties = self._tie_error(ALTERNATIVE), self._tie_error(NULL)
        return max(*ties, *(errors[index] for index in TAU)), max(errors[index] for index in XI)

    def error_of(self, figure: Callable[[PlugIns], float | None]) -> float:
        """The standard error of a smooth function of the plug-in quantities, by the delta method."""
        point, centre = self.mean, figure(self.mean)
        gradient = np.zeros(LENGTH)
        for index, error in enumerate(self._errors.tolist()):
            if error == 0 or centre is None:
                continue
            step, kept = max(error / 1000, 1e-9), point[index]
            point[index] = kept + step
            moved = figure(point)
            point[index] = kept
            gradient[index] = 0 if moved is None else (moved - centre) / step
        return math.sqrt(max(float(gradient @ self._scatter @ gradient), 0) / self._pairs_of_replicates)

    def hypothesis(self, offset: int, names: list[str]) -> Hypothesis:
        win, loss, *xi = self.mean[offset : offset + 2 + len(XI_NAMES)]
        win_se, loss_se, *xi_se = self._errors[offset : offset + 2 + len(XI_NAMES)].tolist()
        errors = dict(zip(XI_NAMES, xi_se, strict=True))
        return Hypothesis(
            win=win,
            loss=loss,
            tie=_remainder(1 - win - loss),
            xi=Xi(**dict(zip(XI_NAMES, xi, strict=True))),
            se=StandardErrors(win=win_se, loss=loss_se, tie=self._tie_error(offset), xi=Xi(**errors), **errors),
            levels=_levels(names, (self._level_totals[int(offset == NULL)] / self.replicates).tolist()),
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
