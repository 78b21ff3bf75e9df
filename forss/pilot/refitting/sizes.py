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
    """Rough sizes are scaled so that the plan's is the precise one."""

    def __init__(self, plan: Design) -> None:
        self._variations, self._trial, self._correction = Variations(Budget(1)), plan.trial, 1.0
        fine = to_within(Tuning(seed=plan.tuning.seed, max_replicates=_MOST_REPLICATES), _TOLERANCE)
        characteristics = self._variations.estimate(plan, fine, headline_only=True).characteristics
        replicates = max(characteristics.estimate.replicates // 8, 2)
        self._fine, self._rough = (
            fine,
            fine.model_copy(update={"min_replicates": replicates, "max_replicates": replicates}),
        )
        self.planned = characteristics.own_planned_size()
        if precise := characteristics.leading_size():
            self._correction = precise[1] / (self.size(lambda: plan) or precise[1])
        elif not plan.trial.power and (power := characteristics.power(self.planned)):
            # A plan of a fixed size keeps the power that it had.
            self._trial = plan.trial.model_copy(update={"power": min(max(power[0], 0.5), 0.999)})

    def size(self, design: Callable[[], Design], *, fine: bool = False) -> float | None:
        """Treated patients, unrounded. None if there is no such design, or no size."""
        require_time()
        with suppress(DesignError, ValidationError):
            changed = design().model_copy(update={"trial": self._trial})
            tuning, correction = (self._fine, 1.0) if fine else (self._rough, self._correction)
            found = self._variations.estimate(changed, tuning, headline_only=True).characteristics.leading_size()
            return found[1] * correction if found else None
        return None
