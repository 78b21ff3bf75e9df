"""Sizes of nearby designs on the same random numbers, so that their differences are precise."""

from collections.abc import Callable
from contextlib import suppress

from pydantic import ValidationError

from forss._runtime.budget import Budget, require_time
from forss.design import Design, Tuning
from forss.problems import DesignError
from forss.sizing.variations import Variations, to_within

_TOLERANCE, _MOST_REPLICATES = 0.005, 32


class Sizer:
    def __init__(self, plan: Design) -> None:
        self._variations = Variations(Budget(1))
        rough = to_within(Tuning(seed=plan.tuning.seed, max_replicates=_MOST_REPLICATES), _TOLERANCE)
        characteristics = self._variations.estimate(plan, rough).characteristics
        replicates = characteristics.estimate.replicates
        self._tuning = rough.model_copy(update={"min_replicates": replicates, "max_replicates": replicates})
        self._trial, self.planned = plan.trial, characteristics.own_planned_size()
        # A plan of a fixed size keeps the power that it had.
        if not (plan.trial.power or plan.trial.interval_width) and (power := characteristics.power(self.planned)):
            self._trial = plan.trial.model_copy(update={"power": min(max(power[0], 0.5), 0.999)})

    def size(self, design: Callable[[], Design]) -> float | None:
        """Treated patients, unrounded. None if there is no such design, or no size."""
        require_time()
        with suppress(DesignError, ValidationError):
            estimate = self._variations.estimate(design().model_copy(update={"trial": self._trial}), self._tuning)
            return (estimate.characteristics.leading_size() or (None, None))[1]
        return None
