"""A result's power at other sizes, from few evaluations: with looks, each is an integral that a reader waits for."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from forss.design import SMALLEST_ARM
from forss.limits import MAX_ARM_SIZE
from forss.result import Calculation

_NORMAL = NormalDist()
_MOST_EXACT_WITH_LOOKS = 7


def _probit(power: float) -> float:
    return _NORMAL.inv_cdf(min(max(power, 1e-9), 1 - 1e-9))


class PowerCurve:
    """The probit of power is all but straight in the root of the size, so that is where it is interpolated."""

    def __init__(self, result: Calculation) -> None:
        self._result = result
        power = result.measures[result.shown_measure].power
        self._known = {result.planned.n_treatment: power} if result.planned and power is not None else {}

    def at(self, size: int) -> float:
        if size not in self._known:
            self._known[size] = self._result.power_at(size, measure=self._result.shown_measure) or 0.0
        return self._known[size]

    def along(self, sizes: Sequence[int]) -> list[float]:
        """For drawing. `sizes` ascend."""
        if not self._result.interim:
            return list(map(self.at, sizes))
        for size in (*sizes[:: math.ceil(len(sizes) / (_MOST_EXACT_WITH_LOOKS - 1))], sizes[-1]):
            self.at(size)
        known = sorted(self._known)
        probits = np.interp(np.sqrt(sizes), np.sqrt(known), [_probit(self._known[size]) for size in known])
        return list(map(_NORMAL.cdf, probits.tolist()))

    def size_for(self, target: float) -> int | None:
        """With looks by date the bounds stay as planned, which matters only to futility bounds that spend beta."""
        result, measure = self._result, self._result.shown_measure
        if not (result.interim and result.interim.plan.at_times and (own := result.measures[measure].n_treatment)):
            return result.size_for(target, measure=measure)
        ends = max(own // 8, SMALLEST_ARM), min(4 * own, MAX_ARM_SIZE)
        high = min((size for size, power in self._known.items() if power >= target), default=ends[1])
        low = max((size for size in self._known if size < high), default=ends[0])
        if not self.at(low) < target <= self.at(high):
            return None
        while high - low > 1:
            root = np.interp(_probit(target), [_probit(self.at(low)), _probit(self.at(high))], np.sqrt([low, high]))
            size = min(max(math.ceil(root**2), low + 1), high - 1)
            low, high = (low, size) if self.at(size) >= target else (size, high)
        return result.trial.in_whole_blocks(high)
